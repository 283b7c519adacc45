"""Which quantities are fitted and which fixed: the settings checked against the model and the series."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from malariafit.calibration.forcing import Forcing
from malariafit.calibration.noise import NOISES
from malariafit.calibration.priors import Prior, parse_prior
from malariafit.calibration.settings import FitSettings
from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.models.expressions import names_in, parse
from malariafit.models.loading import revised
from malariafit.models.model import Model, evaluator
from malariafit.surveillance.series import Series

# Quantities of the calibration itself: a label, and the default prior or value. docs/methods.md gives the reasons.
OWN = {
    "reporting": ("Share of cases reported", "1"),
    "reporting_midpoint": ("Midpoint of the rise, in years", "normal(3, 2)"),
    "reporting_rate": ("Speed of reporting's rise", "lognormal(0.5, 0.6)"),
    "overdispersion": ("Scatter beyond chance", "lognormal(0.25, 0.7)"),
    "noise_sd": ("Scatter of the counts", "lognormal(0.1, 1)"),
    "trend_sd": ("Pace of the trend", "lognormal(0.65, 0.4)"),
    "trend_memory": ("Years that a trend lasts", "0.3"),
    "rainfall_effect": ("Effect of rainfall", "normal(0, 0.3)"),
    "temperature_effect": ("Effect of temperature", "normal(0, 0.3)"),
} | {
    f"season_{wave}{n}": (f"Season, {word} {n}", f"normal(0, {0.4 / n})")
    for n in range(1, 7)
    for wave, word in (("cos", "cosine"), ("sin", "sine"))
}


@dataclass(frozen=True)
class Unknowns:
    model: Model  # with the settings' expressions built in
    priors: dict[str, Prior]
    fixed: dict[str, float]  # the calibration's own quantities, and the facts of the series
    margins: Callable | None  # each positive where its constraint holds


_revised = lru_cache(maxsize=32)(lambda model, changes: revised(model, dict(changes)))


def unknowns(model: Model, series: Series, settings: FitSettings, forcing: Forcing, where: Document) -> Unknowns:
    counts = series.counts[np.isfinite(series.counts)]
    facts = {"first_count": float(counts[0])} | ({"population": series.population} if series.population else {})
    own = _own_defaults(settings, forcing, float(counts.std()))
    mentioned = {name for text in settings.set.values() for name in names_in(text)}
    stated = settings.set | settings.priors
    if "population" not in facts and any("population" in names_in(text) for text in stated.values()):
        raise where.error(
            [], "the population is not known. Give it with --population, or `population:` in config.yaml."
        )
    valid = [*model.parameters, *model.initial, *own, *sorted(mentioned & stated.keys())]
    for section in ("set", "priors"):
        for name in getattr(settings, section):
            if name not in valid and name not in OWN:
                raise where.error([section, name], f'model {model.name} has no "{name}". {nearest(name, valid)}')
    if twice := settings.set.keys() & settings.priors.keys():
        raise where.error(["priors", min(twice)], "it is both fixed under `set` and given a prior. Keep one.")

    priors, fixed, changes = {}, dict(facts), {}
    numbers = {name: sp.Float(value) for name, value in facts.items()}
    for name, text in (own | stated).items():
        section = "priors" if name in settings.priors or (name not in stated and "(" in text) else "set"
        if name in OWN and name not in own and name not in model.names:
            continue  # inherited for a term that this analysis lacks
        try:
            if section == "priors":
                priors[name] = parse_prior(text, facts)
                _check_range(model, name, own, *priors[name].support)
                if name not in own and name not in model.names:
                    changes[name] = repr(float(priors[name].value(0.0)))
            elif name in own:
                fixed[name] = float(parse(text, numbers))
                _check_range(model, name, own, fixed[name], fixed[name])
            else:
                parse(text, model.names | {other: sp.Symbol(other) for other in [*facts, *stated]})
                changes[name] = text
        except MalariafitError as error:
            raise where.error([section, name], str(error)) from None
    if clash := own.keys() & model.names.keys():
        raise where.error([], f'"{min(clash)}" names a quantity of the calibration. Rename it in the model file.')
    if not any(name not in OWN or name == "reporting" for name in priors) and not forcing.names:
        raise where.error([], "nothing is fitted. Name parameters under `priors`, or choose a `recipe`.")
    # The facts enter as parameters, so that many locations share one model.
    changes |= {name: "1e9" if name == "population" else "1" for name in facts if name in mentioned}
    try:
        model = _revised(model, tuple(changes.items()))
    except MalariafitError as error:
        raise where.error(["set"], str(error)) from None
    return Unknowns(model, priors, fixed, _margins(model, settings, where))


def _own_defaults(settings: FitSettings, forcing: Forcing, spread: float) -> dict[str, str]:
    names = ["reporting", NOISES[settings.noise].scale, *forcing.season_names, *forcing.climate_names]
    names += ["reporting_midpoint", "reporting_rate"] * settings.reporting_rises
    names += ["trend_sd", "trend_memory"] * bool(forcing.trend_names)
    defaults = {name: OWN[name][1] for name in names if name}
    return defaults | ({"noise_sd": f"lognormal({max(spread, 1) / 2}, 2)"} if settings.noise == "gaussian" else {})


def _check_range(model: Model, name: str, own: dict[str, str], low: float, high: float) -> None:
    least, most = -np.inf, np.inf
    if name in own and not own[name].startswith("normal"):
        least, most = 0.0, 1.0 if name == "reporting" else np.inf
    elif name in model.parameters or name in model.initial:
        least, most = model.bounds(name)
    if low < least or (high > most and (np.isfinite(high) or name == "reporting")) or (name in own and high == least):
        raise MalariafitError(
            f"this reaches from {low:g} to {high:g}, but {name} lies between {least:g} and {most:g}. "
            "Keep within that; lognormal suits a rate and logitnormal a share."
        )


def _margins(model: Model, settings: FitSettings, where: Document) -> Callable | None:
    margins = []
    for index, text in enumerate(settings.constraints):
        try:
            if len(parts := re.split(r"([<>])=?", text)) != 3:
                raise MalariafitError(f'"{text}" is not a constraint. Write one comparison, such as a > b.')
            left, right = (parse(part, {name: model.names[name] for name in model.parameters}) for part in parts[::2])
        except MalariafitError as error:
            raise where.error(["constraints", index], str(error)) from None
        margins.append((left - right) / (abs(left) + abs(right)) * (1 if parts[1] == ">" else -1))
    return evaluator(margins) if margins else None
