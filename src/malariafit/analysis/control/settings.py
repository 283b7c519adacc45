"""The user's terms for the control analysis."""

from itertools import combinations
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from malariafit.documents import Document, Schema
from malariafit.errors import nearest
from malariafit.model.model import Model
from malariafit.model.schema import ModelFile

MOST_CONTROLS = 6
Effect = Annotated[float | str, Field(union_mode="left_to_right")]  # a number, or else a prior


class ControlSettings(Schema):
    draws: int = Field(200, ge=8, le=2000, description="Draws to optimise over; twice as many fresh ones evaluate.")
    horizon: PositiveFloat | None = Field(
        None, description="The horizon, in the model's time unit. Default: the model file's."
    )
    weights: dict[str, PositiveFloat] = Field({}, description="Cost weight of each control. Default: the model file's.")
    max: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field({}, description="Coverage limit of each control.")
    effects: dict[str, Effect] = Field({}, description="Values or priors for control runs, such as of `net_effect`.")
    start: Annotated[str, Field(pattern="^(end_of_data|model_file)$")] = Field(
        "end_of_data", description="`end_of_data`: each draw's last state. `model_file`: the file's initial values."
    )
    prices: dict[str, NonNegativeFloat] = Field(
        {}, description="By control, the price of one person reached or covered for a year."
    )
    currency: str | None = Field(None, description="The currency of prices, budget and willingness to pay.")
    budget: PositiveFloat | None = Field(None, description="The most that a schedule may be expected to spend.")
    willingness_to_pay: PositiveFloat | None = Field(None, description="The value of one case averted.")

    def limits(self, model: ModelFile) -> dict[str, float]:
        """The greatest coverage of each control."""
        return {name: min(self.max.get(name, control.max), 1) for name, control in model.controls.items()}

    def as_stated(self) -> "ControlSettings":
        """Only the settings that appear in the problem's equations."""
        return ControlSettings(horizon=self.horizon, weights=self.weights, max=self.max, budget=self.budget)

    def check(self, model: Model, context: Document) -> None:
        for section in ("weights", "max", "prices", "effects"):
            kind, known = ("parameter", [*model.parameters]) if section == "effects" else ("control", model.controls)
            for name in getattr(self, section):
                if name not in known:
                    raise context.error(["control", section, name], f'no {kind} "{name}". {nearest(name, known)}')
        with context.blaming(["control", "effects"]):
            model.checked_values({name: value for name, value in self.effects.items() if not isinstance(value, str)})
        usable = [name for name in model.controls if self.max.get(name) != 0]
        if self.prices and (unpriced := [name for name in usable if name not in self.prices]):
            raise context.error(
                ["control", "prices"], f"{unpriced[0]} has no price. Give it one, or set its `max` to 0."
            )
        if self.prices and not self.currency:
            raise context.error(["control", "prices"], "the prices have no currency. Add `currency`, such as USD.")
        if self.budget and not self.prices:
            raise context.error(["control", "budget"], "a budget needs prices. Add `prices` for each control.")
        if len(usable) > MOST_CONTROLS:
            raise context.error(
                ["control"], f"over {MOST_CONTROLS} controls give too many combinations. Set some `max` to 0."
            )


def strategies(model: Model, usable: list[str] | None = None) -> dict[str, tuple[str, ...]]:
    """Every combination of the controls, under the model file's name for it where there is one."""
    controls = model.controls if usable is None else usable
    named = {frozenset(members): name for name, members in model.file.strategies.items()}
    chosen = [members for size in range(1, len(controls) + 1) for members in combinations(controls, size)]
    return {named.get(frozenset(members), "+".join(members)): members for members in chosen}
