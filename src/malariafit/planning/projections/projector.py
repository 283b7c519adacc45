"""What a plan would do. Every plan runs on the same draws, from the same states, through the same weather."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values, selected
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.planning.interventions.campaign import Campaign, by_date
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.treatment import mean_treated
from malariafit.planning.interventions.programme import Programme, business_as_usual, followed_by, programme_of
from malariafit.planning.projections.episodes import Episodes, episodes_in
from malariafit.planning.settings import YEARS, last_day

TRIAL_DRAWS = slice(64)  # for the effects under the trials, of which only means are needed
GRID_DAYS = 8.0  # SMC cycles last about five of these


@dataclass(frozen=True)
class Projector:
    process: Process
    parameters: Values
    start: date
    edges: Array  # of the periods from the start, as day numbers
    days: Array  # from the end of the counts, which may be before the start
    values: Values  # with the states as the counts end
    season: Array | None
    history: list[Campaign]  # with what goes ahead before the start
    afterwards: Sequence[Campaign] = ()  # business as usual after the plan's years, which follows every plan

    @classmethod
    def of(
        cls,
        process: Process,
        parameters: Values,
        start: date,
        rng: np.random.Generator,
        going_ahead: Sequence[Campaign] = (),
        years: int = YEARS,
    ) -> Self:
        series = process.series
        years_before = int(np.ceil((start.toordinal() - series.edges[-1]) / 360))
        edges = series.edges_ahead((years_before + years) * series.per_year)
        first = int(np.abs(edges - start.toordinal()).argmin())
        edges = edges[first : first + years * series.per_year + 1]
        days = process.grid(edges, series.edges[-1], GRID_DAYS)[0]
        return cls(
            process,
            parameters,
            start,
            edges,
            days,
            process.end_values(parameters),
            process.forcing.future(parameters, days, rng, at_knots=True) if process.forcing.names else None,
            by_date([*programme_of(process).history, *going_ahead]),
        )

    def on(self, rows: slice) -> Self:
        season = None if self.season is None else self.season[rows]
        return replace(
            self, parameters=selected(self.parameters, rows), values=selected(self.values, rows), season=season
        )

    @property
    def within(self) -> slice:
        """The periods of the plan's own years."""
        return slice(YEARS * self.process.series.per_year)

    @property
    def _day_after(self) -> date:
        return last_day(self.start) + timedelta(1)

    def resuming(self, usual: list[Campaign]) -> Self:
        """A projector in which the `usual` plan's schedule is taken up again after every plan."""
        past, end = followed_by(self.history, usual, self.start), date.fromordinal(round(self.edges[-1]))
        return replace(self, afterwards=business_as_usual(past, self._day_after, end))

    def _under(self, plan: list[Campaign]) -> Programme:
        return programme_of(self.process).with_history(self.campaigns(plan))

    def campaigns(self, plan: list[Campaign]) -> list[Campaign]:
        limited = [each.replaced(until=self._day_after) for each in plan]
        return followed_by(followed_by(self.history, limited, self.start), list(self.afterwards), self._day_after)

    def totals(self, plan: list[Campaign]) -> Array:
        """(2, draw): the episodes within the plan's years, and after them."""
        return np.array([part.sum(axis=1) for part in np.split(self.episodes(plan), [self.within.stop], axis=1)])

    def episodes(self, plan: list[Campaign]) -> Array:
        """(draw, period): the episodes at all ages, reported or not."""
        return self.by_kind(plan).all_ages

    def by_kind(self, plan: list[Campaign]) -> Episodes:
        process = self.process
        inputs = process.inputs(self.season, self._under(plan).effects(self.days)(self.parameters))
        return episodes_in(process, self.values, self.days, process.positions(self.days, self.edges), inputs)

    def treated(self, plan: list[Campaign]) -> Array:
        """(draw, period): the share of episodes that are treated."""
        return mean_treated(self.campaigns(plan), self.parameters["treated"], self.edges)

    def reporting(self, plan: list[Campaign]) -> Array:
        """(draw, period): cases reported for each fever with parasites."""
        curve = self.process.reporting_curve(self.parameters, self.edges, self._under(plan))
        return curve * self.parameters["reporting"][:, None]


def may_depart_from_trials(problem: Problem) -> bool:
    """Whether counts, this place's or its country's, have had a say in a field effect of ITNs or IRS."""
    for kind, intervention in INTERVENTIONS.items():
        name, default = f"field_{kind}", intervention.field_effect
        if default and intervention.field_effect_in_trials:
            has_another_prior = problem.settings.priors.get(name, default.prior) != default.prior
            if name in problem.priors or has_another_prior:
                return True
    return False


def trials_over_local(projector: Projector, plans: list[list[Campaign]]) -> Array:
    """(2, plan): mean episodes at the trials' field effects over those at the fitted, in its years and after."""
    few = projector.on(TRIAL_DRAWS)

    def ratios(plan: list[Campaign]) -> Array:
        believed = [_as_in_trials(campaign) for campaign in plan]
        if believed == plan:
            return np.ones(2)
        in_trials, local = few.totals(believed), few.totals(plan)
        solved = np.isfinite(in_trials + local).all(axis=0)
        return in_trials[:, solved].sum(axis=1) / local[:, solved].sum(axis=1) if solved.any() else np.ones(2)

    return np.array([ratios(plan) for plan in plans]).T


def _as_in_trials(campaign: Campaign) -> Campaign:
    has_trials = bool((kind := INTERVENTIONS.get(campaign.intervention)) and kind.field_effect_in_trials)
    return campaign.replaced(as_in_trials=has_trials)
