"""Which quantities are fitted and which fixed: the settings checked against the model and the series."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.fitting.forcing import YEAR, Forcing
from malariafit.fitting.interventions import Interventions
from malariafit.fitting.likelihood.further_series import reporting_name, scale_name
from malariafit.fitting.likelihood.noise import NOISES
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.fitting.noise_changes import FACTORS
from malariafit.fitting.priors import Prior, parse_prior
from malariafit.fitting.seasonality import seasonality
from malariafit.fitting.settings import OVER_TIME, FitSettings
from malariafit.model.expressions import names_in, parse
from malariafit.model.loading import revised
from malariafit.model.model import Model, evaluator
from malariafit.reading.series import DAYS_IN, Series

JUDGED = "malariafit's default"
ANY_SIZE = "malariafit's default: flat on the log scale, so that it does not set the level of transmission"
TUNED = "malariafit's default, chosen by forecast score on Rwandan districts"


@dataclass(frozen=True)
class FitQuantity:
    """A quantity of the calibration itself. docs/priors.md gives the reason for each default."""

    label: str
    default: str  # a prior or a value
    least: float = 0.0
    most: float = np.inf
    may_be_least: bool = False
    source: str = JUDGED


def _signed(label: str, default: str) -> FitQuantity:
    return FitQuantity(label, default, least=-np.inf)


FIT_QUANTITIES = {
    "reporting": FitQuantity("Share of cases reported", "1", most=1.0, source="Assumed"),
    "reporting_midpoint": _signed("Midpoint of the rise, in years", "normal(3, 2)"),
    "reporting_rate": FitQuantity("Speed of reporting's rise", "lognormal(0.5, 0.6)"),
    "overdispersion": FitQuantity("Negative binomial noise", "lognormal(0.25, 0.7)"),
    "noise_sd": FitQuantity("Observation noise", "lognormal(0.1, 1)"),
    "streak_persistence": FitQuantity("AR(1) persistence", "logitnormal(0.5, 1.2)", most=1.0, may_be_least=True),
    "streak_share": FitQuantity("AR(1) gain", "1", may_be_least=True),
    "season_sd": FitQuantity("Size of the season", "loguniform(0.002, 1.5)", source=ANY_SIZE),
    "trend_sd": FitQuantity("Volatility of the trend", "loguniform(0.002, 1.5)", source=ANY_SIZE),
    "trend_memory": FitQuantity("Years that a trend lasts", "0.3", source=TUNED),
    "rainfall_effect": _signed("Effect of rainfall", "normal(0, 0.3)"),
    "temperature_effect": _signed("Effect of temperature", "normal(0, 0.3)"),
    **{
        name: FitQuantity(f"Factor on the noise, at its {nth} change", "lognormal(1, 1)")
        for name, nth in FACTORS.items()
    },
} | {
    f"season_{wave}{n}": _signed(f"Season, {word} {n}", "")  # its prior follows `season_sd`
    for n in range(1, 7)
    for wave, word in (("cos", "cosine"), ("sin", "sine"))
}
# Much of a week's noise can be independent. But in an outbreak one rise foretells another, and the gain passes 1.
SHORT_PERIODS = {"streak_share": "lognormal(0.7, 0.5)"}
# Visitors and false positives are counted too, so a programme's may pass 1.
WITH_CAMPAIGNS = FIT_QUANTITIES | {"reporting": FitQuantity("Cases reported for each fever with parasites", "1")}


def fit_quantities(model: Model, programme: Interventions | None) -> dict[str, FitQuantity]:
    if not model.takes_campaigns or not programme:
        return FIT_QUANTITIES
    return WITH_CAMPAIGNS | {
        name: FitQuantity(
            each.label, each.prior, most=each.most or np.inf, may_be_least=each.may_be_zero, source=each.source
        )
        for name, each in programme.quantities.items()
    }


def series_quantities(further: Sequence[FurtherSeries]) -> dict[str, FitQuantity]:
    """The quantities of the further series: a share reported for each, and for most a scale of the noise."""
    found = {}
    for series in further:
        label = f"Share reported in the series {series.name}"
        found[f"{series.name}_reporting"] = replace(FIT_QUANTITIES["reporting"], label=label)
        if name := scale_name(series):
            default = {
                "negative_binomial": FIT_QUANTITIES["overdispersion"].default,
                "lognormal": FIT_QUANTITIES["noise_sd"].default,
                "gaussian": f"lognormal({np.std(series.observed or [1]) / 2 or 1:.3g}, 2)",
                "beta_binomial": "logitnormal(0.02, 1)",
            }[series.noise]
            most = 1.0 if series.noise == "beta_binomial" else np.inf
            found[name] = FitQuantity(f"Observation noise of {series.name}", default, most=most)
    return found


@dataclass(frozen=True)
class Unknowns:
    model: Model  # with the settings' expressions built in
    priors: dict[str, Prior]
    fixed: dict[str, float]  # the calibration's own quantities, and the facts of the series
    margins: Callable | None  # each positive where its constraint holds


_revised = lru_cache(maxsize=32)(lambda model, changes: revised(model, dict(changes)))


def unknowns(
    model: Model,
    series: Series,
    settings: FitSettings,
    forcing: Forcing,
    programme: Interventions | None,
    context: Document,
    further: Sequence[FurtherSeries] = (),
) -> Unknowns:
    campaign_quantities = programme.fitted_quantities if programme else {}
    counts = series.counts[np.isfinite(series.counts)]
    facts = {"first_count": float(counts[0])} | ({"population": series.population} if series.population else {})
    if series.population and settings.follows_the_population:
        facts |= _population_over_time(series)
    further_quantities = series_quantities(further)
    possible = fit_quantities(model, programme) | further_quantities
    defaults = _calibration_defaults(settings, forcing, float(counts.std()))
    as_the_cases = {f"{each.name}_reporting" for each in further if reporting_name(each, settings.set) == "reporting"}
    defaults |= {name: each.default for name, each in further_quantities.items() if name not in as_the_cases}
    defaults |= {name: possible[name].default for name in campaign_quantities if name not in model.names}
    texts = [*settings.set.values(), *(change.amount for change in settings.changes)]
    mentioned = {name for text in texts for name in names_in(text)}
    stated = settings.set | settings.priors
    if programme:  # it may have been cut to the products of the past
        possible = {name: FitQuantity(name, "1") for name in stated if programme.is_of_a_product(name)} | possible
    needs_population = model.file.per_head or settings.follows_the_population
    needs_population = needs_population or any("population" in names_in(text) for text in stated.values())
    if needs_population and "population" not in facts:
        advice = (
            "Give it with --population, or `population:` in config.yaml; for many places, in a column or with "
            "--covariates."
        )
        remedy = advice if context.can_be_edited else "Add its column."
        raise context.error([], f"the population is not known. {remedy}")
    valid = [*model.parameters, *model.initial, *defaults, *sorted(mentioned & stated.keys())]
    for section in ("set", "priors"):
        for name in getattr(settings, section):
            if name not in valid and name not in possible:
                raise context.error([section, name], f'model {model.name} has no "{name}". {nearest(name, valid)}')
    if twice := settings.set.keys() & settings.priors.keys():
        raise context.error(["priors", min(twice)], "it is both fixed under `set` and given a prior. Keep one.")

    priors, fixed, changes, season_size = {}, dict(facts), {}, seasonality(series)
    numbers = {name: sp.Float(value) for name, value in facts.items()}
    for name, text in (defaults | stated).items():
        section = "priors" if name in settings.priors or (name not in stated and "(" in text) else "set"
        if name in possible and name not in defaults and name not in model.names:
            continue  # inherited for a term that this analysis lacks
        with context.blaming([section, name]):
            if section == "priors":
                priors[name] = parse_prior(text, facts | {"seasonality": season_size})
                _check_range(model, name, possible[name] if name in defaults else None, *priors[name].support)
                if name not in defaults and name not in model.names:
                    changes[name] = repr(float(priors[name].value(0.0)))
            elif name in defaults or name in campaign_quantities:
                # Campaigns need it by name, and places then share one model.
                fixed[name] = float(parse(text, numbers))
                _check_range(model, name, possible[name] if name in defaults else None, fixed[name], fixed[name])
            else:
                parse(text, model.names | {other: sp.Symbol(other) for other in [*facts, *stated]})
                changes[name] = text
    if clash := defaults.keys() & model.names.keys():
        raise context.error([], f'"{min(clash)}" names a quantity of the calibration. Rename it in the model file.')
    if not any(name not in possible or name == "reporting" for name in priors) and not forcing.names:
        raise context.error([], "nothing is fitted. Name parameters under `priors`, or choose a `recipe`.")
    # The facts enter as parameters, so that many locations share one model.
    changes |= {name: "1e9" if name.endswith("population") else "1" for name in facts if name in mentioned}
    with context.blaming(["set"]):
        model = _revised(model, tuple(changes.items()))
    return Unknowns(model, priors, fixed, _margins(model, settings, context))


def _population_over_time(series: Series) -> dict[str, float]:
    first, last = (float(series.people_in(np.array([day, day]))[0]) for day in series.edges[[0, -1]])
    return dict(zip(OVER_TIME, (first, last, (last - first) / np.ptp(series.edges) * YEAR), strict=True))


def _calibration_defaults(settings: FitSettings, forcing: Forcing, spread: float) -> dict[str, str]:
    names = ["reporting", NOISES[settings.noise].scale, *forcing.climate_names]
    names += [name for name in forcing.season_names if name not in forcing.weights]
    names += ["season_sd"] * bool(forcing.weights)
    names += [change.amount for change in settings.changes if change.amount in FACTORS]
    names += ["reporting_midpoint", "reporting_rate"] * settings.reporting_rises
    names += ["trend_sd", "trend_memory"] * bool(forcing.trend_names)
    names += ["streak_persistence", "streak_share"] * settings.has_ar1
    defaults = {name: FIT_QUANTITIES[name].default for name in names if name}
    if settings.has_ar1 and forcing.series.cadence in DAYS_IN:
        defaults |= SHORT_PERIODS
    return defaults | ({"noise_sd": f"lognormal({max(spread, 1) / 2}, 2)"} if settings.noise == "gaussian" else {})


def _check_range(model: Model, name: str, quantity: FitQuantity | None, low: float, high: float) -> None:
    least, most, at_least = -np.inf, np.inf, False
    if quantity:
        least, most, at_least = quantity.least, quantity.most, high == quantity.least and not quantity.may_be_least
    elif name in model.parameters or name in model.initial:
        least, most = model.bounds(name)
    # A model's parameter may have a prior that is open above: values beyond its bound are refused as they come.
    too_high = high > most and (np.isfinite(high) or quantity is not None)
    if low < least or too_high or at_least:
        raise MalariafitError(
            f"this reaches from {low:g} to {high:g}, but {name} lies between {least:g} and {most:g}. "
            "A prior must lie wholly within that: use lognormal from 0 up, logitnormal from 0 to 1, and uniform or "
            "loguniform for any other range."
        )


def _margins(model: Model, settings: FitSettings, context: Document) -> Callable | None:
    margins = []
    for index, text in enumerate(settings.constraints):
        with context.blaming(["constraints", index]):
            if len(parts := re.split(r"([<>])=?", text)) != 3:
                raise MalariafitError(f'"{text}" is not a constraint. Write one comparison, such as a > b.')
            left, right = (parse(part, {name: model.names[name] for name in model.parameters}) for part in parts[::2])
        margins.append((left - right) / (abs(left) + abs(right)) * (1 if parts[1] == ">" else -1))
    return evaluator(margins) if margins else None
