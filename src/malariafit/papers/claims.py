"""What a paper printed, as data, and the verdict on each claim."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from malariafit.documents import Schema, read_document
from malariafit.results.papers import Claim, PrintedR0


class PrintedClaim(Schema):
    """A published claim, or one claim per entry of `each`. Text in braces is filled in from the computed values."""

    key: str
    claim: str
    published: str | None = None
    each: dict[str, str] = {}
    from_data: tuple[str, int] | None = None  # a table of the paper, and its column
    absolute: float | None = None
    relative: float | None = None
    untestable: bool = False
    cause: str = "Unknown."  # shown when the claim does not hold
    causes: dict[str, str] = {}
    note: str = ""  # shown when the claim holds
    is_the_r0: Literal["radius", "squared"] | None = None  # set on the claim whose first value is the paper's main R0
    rests_on: str = ""


class Printed(Schema):
    title: str
    definitions: dict[str, str] = {}
    formulas: dict[str, str]
    adjoints: dict[str, str]
    controls: dict[str, str]
    data: dict[str, Any]
    claims: list[PrintedClaim]


def load_printed(name: str) -> Printed:
    return read_document(Path(__file__).parent / "printed" / f"{name}.yaml").validate(Printed)


def compared(published: str, value: float | str, entry: PrintedClaim) -> tuple[bool, str]:
    """Whether the claim holds, and by what tolerance. The default allows for rounding and for truncation."""
    if isinstance(value, str):
        return published == value, "the same in words"
    error = abs(value - float(published))
    if entry.relative is not None:
        return error <= entry.relative * abs(float(published)), f"within {100 * entry.relative:g}%"
    if entry.absolute is not None:
        return error <= entry.absolute, f"within {entry.absolute:g}"
    return error <= 10.0 ** int(Decimal(published).as_tuple().exponent), "within 1 in the last printed digit"


def printed_r0(printed: Printed, computed: Mapping[str, Any]) -> PrintedR0:
    (entry,) = (entry for entry in printed.claims if entry.is_the_r0)
    claim = next(judged(printed.replaced(claims=[entry]), computed))
    published, recomputed = float(claim.published), float(claim.recomputed)
    return PrintedR0(
        claim=claim.claim, published=published, recomputed=recomputed, is_squared=entry.is_the_r0 == "squared"
    )


def judged(printed: Printed, computed: Mapping[str, Any]) -> Iterator[Claim]:
    for entry in printed.claims:
        each = entry.each or {"": entry.published or ""}
        if entry.from_data:
            each = {name: str(row[entry.from_data[1]]) for name, row in printed.data[entry.from_data[0]].items()}
        for name, text in each.items():
            published, value = text.format_map(computed), computed[entry.key][name] if name else computed[entry.key]
            holds, tolerance = (False, "") if entry.untestable else compared(published, value, entry)
            yield Claim(
                claim=entry.claim.format(name),
                published=published,
                recomputed=value if isinstance(value, str) else f"{value:.8g}" if abs(value) > 10 else f"{value:.7g}",
                verdict="untestable" if entry.untestable else "holds" if holds else "differs",
                cause=(entry.note if holds else entry.causes.get(name, entry.cause)).format_map(computed),
                tolerance=tolerance,
                rests_on=entry.rests_on,
            )
