"""The keys of config.yaml that concern plans, and what the planning steps are told."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Final, Literal

from pydantic import BeforeValidator, Field, JsonValue, NonNegativeFloat, PositiveFloat, create_model

from malariafit.documents import Document, Schema, Several, option
from malariafit.errors import nearest
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.catalogue import Products
from malariafit.planning.interventions.kinds import INTERVENTIONS, intervention_named
from malariafit.planning.interventions.kinds.treatment import TREATMENT
from malariafit.planning.interventions.products import Price, Share
from malariafit.planning.interventions.programme import Facts
from malariafit.reading.options import ungrouped
from malariafit.reading.series import months_after

YEARS = 3  # of a plan, as of a grant
LATER_YEARS = 3  # through which its effects are followed after that, under business as usual
DOLLARS = "USD"
FULL: Final = "full"  # a budget with no limit
MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
LEAST_POSITIVITY = 0.001
ORDER_QUANTILE = 0.9
KNOWN_DEATHS_UNCERTAINTY = 0.15  # of the log; about that of WHO's estimates for a country
USUAL_WILLINGNESS = 250.0  # dollars for a DALY; docs/economics.md gives the reason


class Burden(Schema):
    """How cases become deaths and DALYs. `planning/economics/burden.py` has the defaults by age."""

    deaths_per_case: Share | None = Field(
        None, description="The case fatality, for any age that has no key of its own."
    )
    deaths_per_case_under_five: Share | None = Field(None, description="The case fatality under five.")
    deaths_per_case_older: Share | None = Field(None, description="The case fatality from five years up.")
    deaths_uncertainty: NonNegativeFloat = Field(0.6, description="The standard deviation of the log of the fatality.")
    prevented_by_treatment: Annotated[float, Field(ge=0, lt=1)] = Field(
        0.42, description="The share of deaths that treatment prevents."
    )
    dalys_per_death: NonNegativeFloat | None = Field(
        None, description="DALYs for one death, at any age that has no key of its own. They are not discounted."
    )
    years_lost_under_five: NonNegativeFloat | None = Field(
        None, description="Years of life lost by a death under five."
    )
    years_lost_older: NonNegativeFloat | None = Field(None, description="Years of life lost by any other death.")
    dalys_per_case: NonNegativeFloat = Field(0.0007, description="The DALYs of the illness itself.")


if TYPE_CHECKING:
    Coverage = Schema
else:
    # Of the candidate packages, by intervention. Without one: the usual, or that of business as usual if it is higher.
    Coverage = create_model("Coverage", __base__=Schema, **dict.fromkeys(INTERVENTIONS, (Share | None, None)))


def _as_price(entry: object) -> object:
    return entry if isinstance(entry, dict | Price) else {"price": entry}


def _as_money(amount: object) -> object:
    """Read a sum such as "4,000,000", "4M" or "4 million" as a number."""
    found = isinstance(amount, str) and re.fullmatch(rf"(\d+(?:\.\d\d?)?) ?({'|'.join(MULTIPLES)})", amount.lower())
    return round(float(found[1]) * MULTIPLES[found[2]]) if found else ungrouped(amount)


def _as_budget(amount: object) -> object:
    if isinstance(amount, str) and amount.strip().lower() == FULL:
        return FULL
    try:
        if 0 <= (money := float(str(_as_money(amount)))) < float("inf"):
            return money
    except ValueError:
        pass
    raise ValueError(f"{amount!r:.60} is no budget. Give a sum such as 4000000 or 4M, or `full` for no limit.")


def _as_mapping(entries: object) -> object:
    """Read a list of NAME=VALUE, as the command line gives it, as a mapping."""
    if not isinstance(entries, list):
        return entries
    found: dict[str, str] = {}
    for name, _, value in (str(entry).rpartition("=") for entry in entries):
        if not name.strip():
            raise ValueError(f'"{value}" lacks a name. Write it as NAME=VALUE.')
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise ValueError(f'"{name.strip()}" is given twice. Keep one.')
    return found


def _as_share(value: object) -> object:
    """Read a percentage such as "3%" as a share."""
    found = isinstance(value, str) and re.fullmatch(r"(\d+(?:\.\d+)?) ?%", value.strip())
    return float(found[1]) / 100 if found else value


def _as_first_day(period: object) -> object:
    """Read a year or a month as its first day."""
    found = re.fullmatch(r"(\d{4})(?:-(\d\d?))?", str(period).strip())
    return date(int(found[1]), int(found[2] or 1), 1) if found else period


def _as_scenario(entry: object) -> object:
    return entry if isinstance(entry, Mapping | RuleOptions) else {"budget": entry}


Sum = Annotated[float | Literal["full"], BeforeValidator(_as_budget)]
Percentage = Annotated[float, Field(ge=0, le=1), BeforeValidator(_as_share)]


def _as_label(period: object) -> object:
    """Turn a period back into text, since YAML reads 2022-08-01 as a date."""
    return period.isoformat() if isinstance(period, date) else period


class RuleOptions(Schema):
    """A budget and its rules. An analysis has these, and each of its `budgets` may restate any of them."""

    budget: Sum | None = option(
        None,
        "The budget for three years, such as 4M, or `full`. Default: the first scenario with a limit, or else that of "
        "business as usual.",
        "N",
    )
    maximise: Literal["cases", "dalys"] = option("cases", "What the budget is to avert.")
    require: Several = option(
        [], "Every plan has this intervention or product, as in ITNs or PLACE=ITNs.", "[PLACE=]NAME"
    )
    keep: Several = option(
        [], "This goes on wherever business as usual has it, as in IRS or PLACE=IRS.", "[PLACE=]NAME"
    )
    forbid: Several = option([], "Rule out this plan, intervention or product, as in SMC or PLACE=SMC.", "[PLACE=]NAME")
    fix: Several = option([], "PLACE=PLAN: that place gets that plan.", "PLACE=PLAN")
    no_worse: bool = option(False, "No place may have more cases than under business as usual.")


class PlanningOptions(RuleOptions):
    history: str | None = option(
        None, "The file of past campaigns: location, date, intervention, product, coverage.", "FILE"
    )
    places: str | None = option(None, "The file of each place's population, resistance, treatment and surveys.", "FILE")
    plans: str | None = option(None, "The file of plans to compare. Default: all combinations.", "FILE")
    assume_coverage: Several = option([], "The coverage of campaigns that state none, as in IRS=85%.", "NAME=SHARE")
    place: Facts = Field(Facts(), description="What holds for every place, unless the places file says otherwise.")
    field_effect: Annotated[float, Field(ge=0, le=3)] | None = option(
        None, "Fixes the field effects; 1 is the full efficacy seen in hut trials.", "X"
    )
    products: dict[str, JsonValue] = Field({}, description="Changes to the products' effects, and new products.")
    pool: bool | None = option(None, "Partial pooling across the places. Default: from five places.")
    priors_from: str | None = option(None, "An earlier pooled.csv, to take as the priors.", "FILE")
    hindcast: Annotated[str | None, BeforeValidator(_as_label)] = option(
        None,
        "Also fit up to this period, such as 2022-08, project the campaigns that followed, and score that.",
        "PERIOD",
    )
    coverage: Coverage = Field(Coverage(), description="By intervention, the coverage of the candidate plans.")
    model_error: bool = Field(True, description="Widen intervals by the model's own error.")
    plan_start: Annotated[date | None, BeforeValidator(_as_first_day)] = option(
        None, "The first day of the three years. Default: the day after the counts end.", "DATE"
    )
    prices: Annotated[dict[str, Annotated[Price, BeforeValidator(_as_price)]], BeforeValidator(_as_mapping)] = option(
        {}, "By product, the price of one unit delivered, as in pbo=3.9.", "PRODUCT=X"
    )
    buffer: Annotated[dict[str, Percentage], BeforeValidator(_as_mapping)] = option(
        {}, "By intervention, the share to order beyond the need, as in SMC=10%.", "NAME=SHARE"
    )
    test_positivity: Annotated[Percentage, Field(ge=LEAST_POSITIVITY)] = Field(
        0.5, description="The test positivity to assume where the counts lack the number tested."
    )
    order_quantile: Annotated[float, Field(ge=0.5, lt=1), BeforeValidator(_as_share)] = option(
        ORDER_QUANTILE, "The quantile of each place's yearly need for which ACTs and RDTs are ordered.", "SHARE"
    )
    discount_rate: Annotated[float, Field(ge=0, le=0.2), BeforeValidator(_as_share)] = option(
        0, "The annual discount rate of DALYs and their costs, as in 3%.", "RATE"
    )
    currency: str = option(DOLLARS, "The currency of all money, given or reported.", "NAME", min_length=1)
    exchange_rate: PositiveFloat | None = option(None, "Units of that currency to a US dollar.", "N")
    willingness_to_pay: PositiveFloat | None = option(None, "The value of one DALY averted. Default: 250 USD.", "N")
    deaths: Annotated[PositiveFloat | None, BeforeValidator(ungrouped)] = option(
        None, "The known yearly deaths in these places together, which then set the fatality.", "N"
    )
    burden: Burden = Field(Burden(), description="How cases become deaths and DALYs.")
    budgets: Annotated[
        dict[str, Annotated[RuleOptions, BeforeValidator(_as_scenario)]], BeforeValidator(_as_mapping)
    ] = option(
        {}, "Scenarios by name: a budget, `full`, or in config.yaml a `budget` with its own rules.", "NAME=BUDGET"
    )
    compare_with: str | None = option(None, "The results of an earlier run, to say what changed and why.", "DIR")


def last_day(start: date) -> date:
    """The last day of a plan that begins on `start`."""
    return months_after(start, 12 * YEARS) - timedelta(1)


class Request(Schema):
    """Which projections to simulate. No price is here, so a new one repeats no simulation."""

    start: date
    end: date
    going_ahead: list[Campaign] = []  # due before the start, though the history lacks them
    plans: dict[str, list[Campaign]] | None  # None for the packages
    coverage: Coverage
    draws: int
    effects_are_fixed: bool  # so the products are taken at their word
    model_error: bool
    forbidden_sprays: list[str] = []  # which the packages' rotation must do without


class CostAssumptions(Schema):
    """How projections are valued. Money is in the `currency`."""

    seed: int
    currency: str
    prices: dict[str, Price]
    willingness_to_pay: float
    willingness_is_stated: bool
    burden: Burden
    labels: dict[str, str]  # of the products
    buffers: dict[str, float]  # by intervention
    test_positivity: float
    discount_rate: float
    order_quantile: float = ORDER_QUANTILE
    deaths_per_reported_case: float | None = None  # in the last year of the counts, where the deaths are known
    is_allocated: bool = False  # a budget chooses the plan, so the place is not judged alone


def cost_assumptions(options: PlanningOptions, products: Products, seed: int, context: Document) -> CostAssumptions:
    if options.currency.upper() != DOLLARS and not options.exchange_rate:
        message = f"the shipped prices are in US dollars. Add `exchange_rate`: the {options.currency} in one dollar."
        raise context.error(["currency"], message)
    if options.currency.upper() == DOLLARS and options.exchange_rate not in (None, 1):
        raise context.error(["exchange_rate"], "it is to no currency. Add `currency`, such as ETB.")
    rate, priced = options.exchange_rate or 1.0, [name for _, named in products for name in named]
    priced += list(INTERVENTIONS[TREATMENT].prices)
    if unknown := options.prices.keys() - set(priced):
        name = next(iter(unknown))
        raise context.error(["prices", name], f'there is no product "{name}". {nearest(name, priced)}')
    shipped = {name: price for each in INTERVENTIONS.values() for name, price in each.prices.items()}
    converted = {name: each.replaced(price=each.price * rate) for name, each in shipped.items()}
    for name in priced:
        if priced.count(name) > 1:
            raise context.error(["products"], f'"{name}" names two products. Rename one.')
        if name not in converted | options.prices:
            raise context.error(["products"], f"{name} has no price. Add it under `prices`.")
    burden = options.burden
    if options.deaths and (stated := [name for name in burden.model_fields_set if name.startswith("deaths_per_case")]):
        raise context.error(["burden", min(stated)], "`deaths` already sets the fatality. Give only one of the two.")
    if options.deaths and "deaths_uncertainty" not in burden.model_fields_set:
        burden = burden.replaced(deaths_uncertainty=KNOWN_DEATHS_UNCERTAINTY)
    buffers = {name: each.buffer for name, each in INTERVENTIONS.items()}
    for text, share in options.buffer.items():
        if not (name := intervention_named(text) or ""):
            raise context.error(["buffer", text], f'there is no intervention "{text}". {nearest(text, buffers)}')
        buffers[name] = share
    return CostAssumptions(
        seed=seed,
        currency=options.currency,
        prices=converted | options.prices,
        willingness_to_pay=options.willingness_to_pay or USUAL_WILLINGNESS * rate,
        willingness_is_stated=options.willingness_to_pay is not None,
        burden=burden,
        labels={name: products.label(kind, name) for kind, named in products for name in named},
        buffers=buffers,
        test_positivity=options.test_positivity,
        discount_rate=options.discount_rate,
        order_quantile=options.order_quantile,
    )
