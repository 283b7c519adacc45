"""The keys of a model file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from malariafit.documents import Schema

CASES, PREVALENCE = "_cases", "_infected"  # running totals; a model's own names cannot start with _
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}


def _short_form(key: str) -> BeforeValidator:
    """Lets `name: 3` stand for `name: {key: 3}`."""

    def expand(entry: Any) -> Any:
        return entry if isinstance(entry, dict | Schema) else {key: entry}

    return BeforeValidator(expand)


class Compartment(Schema):
    initial: str
    label: str = ""
    by: list[str] = []  # the strata that divide it


Driver = Literal[
    "season",  # with the trend and the climate
    "mosquito_biting",
    "mosquito_death",
    "incubation_survival",
    "treatment_change",
    "children_shielded",
    "children_cleared",
    "children_vaccinated",
]


class Input(Schema):
    value: float  # outside a fit, and where nothing drives it
    driver: Driver | None = Field(None, alias="from")


class ParameterEntry(Schema):
    value: str
    label: str = ""
    unit: str = ""
    source: str = ""
    bounds: tuple[float, float] | None = None
    fixed_at_start: bool = False  # though derived from others, it does not follow when they are changed or varied


class FlowEntry(Schema):
    rate: str
    name: str = ""
    origin: str | None = Field(None, alias="from")
    to: str | None = None
    new_infection: bool = False
    stages: int | None = Field(None, ge=1, le=30)  # of an Erlang delay, which this flow ends


class Control(Schema):
    max: NonNegativeFloat = 1.0
    weight: PositiveFloat
    label: str = ""
    reach: str | None = None


class Objective(Schema):
    burden: str
    horizon: PositiveFloat
    note: str = ""


class ReproductionEntry(Schema):
    period: PositiveFloat | None = None
    at: dict[str, str] = {}
    also: dict[str, dict[str, str]] = {}
    note: str = ""


class ModelFile(Schema):
    format_version: Literal[1] = 1
    name: str
    label: str = ""
    source: str = ""
    notes: list[str] = []
    time_unit: Literal["day", "week", "month", "year"]
    per_head: bool = False  # compartments and cases are shares of the population
    strata: dict[str, Annotated[dict[str, dict[str, str]], Field(min_length=1)]] = {}  # values by stratum and level
    compartments: dict[str, Annotated[Compartment, _short_form("initial")]] = Field(min_length=1)
    infected: list[str] = Field(min_length=1)
    parameters: dict[str, Annotated[ParameterEntry, _short_form("value")]] = {}
    inputs: dict[str, Annotated[Input, _short_form("value")]] = {}
    definitions: dict[str, str] = {}
    flows: list[FlowEntry] = Field(min_length=1)
    cases: list[str] = []
    incidence: str | None = None  # in place of `cases`, where they are no flow
    prevalence: str | None = None
    population: str | None = None
    outputs: dict[str, str] = {}
    controls: dict[str, Control] = {}
    strategies: dict[str, list[str]] = {}
    objective: Objective | None = None
    reproduction: ReproductionEntry = ReproductionEntry()
