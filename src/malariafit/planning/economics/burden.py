"""Projected episodes in deaths and DALYs, for children under five and for older people."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.seeds import about_one, z_scores
from malariafit.planning.settings import CostAssumptions
from malariafit.results.plans import AgeBurden, AgeRow, Economics
from malariafit.results.projections import BAU_INDEX, USUAL_SHARE_UNDER_FIVE, CalendarYear, Simulation

AGES: tuple[Literal["under 5", "5 and over"], ...] = ("under 5", "5 and over")
# docs/economics.md gives the sources.
USUAL_FATALITY = 0.002  # of all episodes
DEATHS_UNDER_FIVE = 0.78  # their share of all deaths, where they have their usual share of the cases
YEARS_LOST_UNDER_FIVE, YEARS_LOST_OLDER = 61.0, 38.0
WITHIN = np.s_[..., :-1]  # the columns of `Health` that are the plan's own years


def economics_of(assumptions: CostAssumptions, simulations: Sequence[Simulation]) -> Economics:
    """The fatality and DALYs by age, for these places together. Known deaths scale the fatality at both ages."""
    stated = _stated_economics(assumptions)
    unscaled = [_unscaled_deaths(each, assumptions).mean() for each in simulations if each.projections.last_year]
    if assumptions.deaths_per_reported_case is None or not unscaled:
        return stated
    factor = sum(deaths_last_year(each, assumptions).mean() for each in simulations) / sum(unscaled)
    ages = {"under_five": stated.under_five, "older": stated.older}
    scaled = {
        name: age.model_copy(update={"deaths_per_case": age.deaths_per_case * factor}) for name, age in ages.items()
    }
    return stated.model_copy(update=scaled)


def deaths_last_year(simulation: Simulation, assumptions: CostAssumptions) -> Array:
    """Each draw's deaths in the last year of the counts, before the fatality's own uncertainty."""
    last_year, unscaled = simulation.projections.last_year, _unscaled_deaths(simulation, assumptions)
    if assumptions.deaths_per_reported_case is None or not last_year:
        return unscaled
    return np.full_like(unscaled, assumptions.deaths_per_reported_case * last_year.reported_in_full)


def _unscaled_deaths(simulation: Simulation, assumptions: CostAssumptions) -> Array:
    stated, draws = _stated_economics(assumptions), simulation.draws.of_last_year
    older = draws.episodes - draws.under_five
    return draws.under_five * stated.under_five.deaths_per_case + older * stated.older.deaths_per_case


def _stated_economics(assumptions: CostAssumptions) -> Economics:
    """The fatality and DALYs by age. A key for one age overrides a key for all ages, and that the default."""
    burden, rate = assumptions.burden, assumptions.discount_rate

    def of_an_age(fatality: float | None, years: float | None, relative_risk: float, usual_years: float) -> AgeBurden:
        stated_fatality = burden.deaths_per_case if fatality is None else fatality
        stated_dalys = burden.dalys_per_death if years is None else _present_value(years, rate)
        return AgeBurden(
            deaths_per_case=USUAL_FATALITY * relative_risk if stated_fatality is None else stated_fatality,
            dalys_per_death=_present_value(usual_years, rate) if stated_dalys is None else stated_dalys,
        )

    risks = DEATHS_UNDER_FIVE / USUAL_SHARE_UNDER_FIVE, (1 - DEATHS_UNDER_FIVE) / (1 - USUAL_SHARE_UNDER_FIVE)
    return Economics(
        under_five=of_an_age(
            burden.deaths_per_case_under_five, burden.years_lost_under_five, risks[0], YEARS_LOST_UNDER_FIVE
        ),
        older=of_an_age(burden.deaths_per_case_older, burden.years_lost_older, risks[1], YEARS_LOST_OLDER),
        discount_rate=rate,
    )


def _present_value(years: float, rate: float) -> float:
    """The present value of so many years of life, discounted continuously."""
    force = np.log1p(rate)
    return float(-np.expm1(-force * years) / force) if rate else years


def discount_factors(years: list[CalendarYear], rate: float) -> Array:
    """Factors that discount the middle of each year to the plan's start. The last is for the year after the plan."""
    lengths = np.array([*(year.share for year in years), 1])
    return (1 + rate) ** -(np.cumsum(lengths) - lengths / 2)


@dataclass(frozen=True)
class Health:
    """Cases, deaths and DALYs, each (plan, age, draw, calendar year). Only the DALYs are discounted.

    A last column has what each plan adds to business as usual after its years. So a difference between two plans,
    summed over all the columns, is their whole effect.
    """

    cases: Array
    deaths: Array
    dalys: Array

    @classmethod
    def of(cls, simulation: Simulation, assumptions: CostAssumptions) -> Self:
        """Value a simulation's episodes. Treatment reaches both ages alike, and prevents the same share of deaths."""
        by_year = simulation.draws.by_calendar_year
        burden, economics = assumptions.burden, _stated_economics(assumptions)
        by_age = [[age.deaths_per_case, age.dalys_per_death] for age in (economics.under_five, economics.older)]
        fatality, dalys_per_death = np.array(by_age).T[..., None, None]
        later = simulation.draws.later
        later = (later - later[:, [BAU_INDEX]] if later.size else np.zeros((2, *by_year.episodes.shape[:2])))[..., None]
        episodes, under_five = np.concatenate([np.array([by_year.episodes, by_year.under_five]), later], axis=3)
        cases = np.stack([under_five, episodes - under_five], axis=1)

        treated, spared = by_year.treated / np.maximum(by_year.episodes, 1e-300), burden.prevented_by_treatment
        over_today = (1 - spared * treated) / (1 - spared * simulation.draws.treated_now[:, None])
        over_today = np.append(over_today, np.ones(later.shape[1:]), axis=2)
        uncertain = fatality_factors(assumptions, cases.shape[2])[:, None]
        if assumptions.deaths_per_reported_case is not None and simulation.projections.last_year:
            to_known = deaths_last_year(simulation, assumptions) / _unscaled_deaths(simulation, assumptions)
            uncertain = uncertain * to_known[:, None]
        deaths = cases * fatality * (over_today * uncertain)[:, None]
        discounted = discount_factors(simulation.projections.years, assumptions.discount_rate)
        return cls(cases, deaths, discounted * (deaths * dalys_per_death + cases * burden.dalys_per_case))

    def stacked(self) -> Array:
        """(plan, measure, age, draw, calendar year), with cases, deaths and DALYs as the measures."""
        return np.stack([self.cases, self.deaths, self.dalys], axis=1)


def fatality_factors(assumptions: CostAssumptions, draws: int) -> Array:
    """Each draw's factor on the case fatality, which all places and ages share."""
    return about_one(assumptions.burden.deaths_uncertainty, z_scores(assumptions.seed, "deaths", draws))


def age_rows(plan: str, health: Array, stopped: Array) -> Iterator[AgeRow]:
    """A plan's burden by age. `health` under it, and `stopped` with no campaign, are (measure, age, draw, year)."""
    levels, averted = (each.sum(axis=3).mean(axis=2) for each in (health[WITHIN], stopped - health))
    for age, (cases, deaths, dalys), fewer in zip(AGES, levels.T, averted.T, strict=True):
        yield AgeRow(
            plan=plan,
            age=age,
            cases=cases,
            deaths=deaths,
            dalys=dalys,
            cases_averted=fewer[0],
            deaths_averted=fewer[1],
            dalys_averted=fewer[2],
        )
