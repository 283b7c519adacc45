"""What a study asks of the global sensitivity analysis."""

from pydantic import Field

from malariafit.documents import Schema

R0 = "r0"


class SensitivitySettings(Schema):
    outputs: list[str] = Field([R0], min_length=1, description="R0, or outputs or compartments at the endemic state.")
    contour: tuple[str, str] | None = Field(None, description="Two parameters. Default: those that move R0 most.")
    samples: int = Field(2048, ge=64, le=2**17, description="Rounded up to a power of two.")
