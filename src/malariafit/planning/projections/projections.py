"""A programme's posterior carried through every plan."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.pooling.joint import Pooling
from malariafit.fitting.problem import Problem
from malariafit.fitting.setup import FitSetup
from malariafit.planning.interventions.campaign import end_of_routine_nets
from malariafit.planning.interventions.intervention import Option
from malariafit.planning.interventions.kinds.itns import routine_nets_a_year
from malariafit.planning.interventions.products import potency_name
from malariafit.planning.interventions.programme import Programme, programme_of
from malariafit.planning.interventions.rounds import YEAR
from malariafit.planning.projections import draws, effects, levels
from malariafit.planning.projections import history as record
from malariafit.planning.projections import projected as model_error
from malariafit.planning.projections.packages import Packages, candidates, outline, usual_campaigns
from malariafit.planning.projections.projected import Projected, Reporter
from malariafit.planning.projections.projector import Projector, may_depart_from_trials, trials_over_local
from malariafit.planning.projections.purchases import calendar_shares, calendar_years
from malariafit.planning.seeds import generator
from malariafit.planning.settings import LATER_YEARS, LEAST_POSITIVITY, YEARS, Request
from malariafit.reading.series import Series, spans
from malariafit.results.fit import Calibration
from malariafit.results.levels import CONTRADICTED
from malariafit.results.pooling import Pool
from malariafit.results.projections import (
    STOP,
    ByCalendarYear,
    CampaignRow,
    PeriodRow,
    PlanDraws,
    Projections,
    ProjectionTables,
    Simulation,
)
from malariafit.results.records import intervals
from malariafit.step import POOL, Effort, Figure, FigureRule, Step


class ProjectionSetup(FitSetup):
    programme: Programme
    request: Request

    def reduced(self) -> Self:
        """Keep every product, since plans may use any."""
        return super().reduced().replaced(programme=self.programme)


def run(setup: ProjectionSetup, calibration: Calibration, pool: Pool | None = None) -> Simulation:
    problem, request, programme, seed = setup.problem(), setup.request, setup.programme, setup.seed
    process, location = problem.process, setup.series.location or setup.name
    projector, rng = projector_for(setup, problem, calibration, pool, YEARS + LATER_YEARS)
    projector, parameters = projector.resuming(usual_campaigns(programme, request)), projector.parameters
    packages = Packages.fitted(projector, request) if request.plans is None else None
    plans = candidates(programme, request, packages)
    schedules = [plan.campaigns + [end_of_routine_nets(request.start)] * (plan.name == STOP) for plan in plans]
    all_years, within = Projected.of(projector, schedules, seed, request.model_error), projector.within
    projected, later = all_years.in_periods(within), all_years.in_periods(slice(within.stop, None))
    edges, reporter = projector.edges[: within.stop + 1], Reporter(problem, projector)

    episodes, uncertainties = projected.episodes, _uncertainties(problem, parameters)
    scale = np.ones(episodes.shape[1])  # real episodes for each of the model's
    if projected.effect_errors is not None:
        scale = model_error.true_over_modelled(problem, parameters, seed)
        uncertainties["The model's error in effects"] = projected.effect_errors
        uncertainties["The model's error in episodes"] = scale
    past = record.averted_by_past_campaigns(process, parameters, scale)
    campaign_episodes = effects.with_and_without(process, parameters)
    product_ratios, in_trials = (effects.product_ratios(process, parameters, each) for each in (False, True))
    last_year, last_year_draws = levels.last_year_of(process, parameters, scale)
    surveys, surveyed = levels.surveys_of(problem, parameters)
    is_contradicted = any(row.is_missed for row in surveys) if surveys else last_year.is_out_of_its_stratum
    person_years = setup.series.people_in(edges) * np.diff(edges) / YEAR
    nets_a_head = routine_nets_a_year(parameters, programme.net_loss).mean() if programme.has_routine_nets else 0
    projections = Projections(
        made_from=setup.fingerprint,
        location=location,
        warning=calibration.warning or CONTRADICTED * is_contradicted,
        start=spans(edges)[0][0],
        end=spans(edges)[-1][1],
        population=setup.series.people_in(edges[:2])[0],
        draws=episodes.shape[1],
        failed_draws=projected.failed_draws,
        model_error=request.model_error,
        history=record.events(programme.history, programme.products),
        past=past[0] if past else None,
        timings=packages.timings if packages else [],
        seasonal_share=packages.seasonal_share if packages else None,
        plans=[outline(plan, programme, request, setup.series, nets_a_head * person_years.sum()) for plan in plans],
        product_sources=record.product_sources(programme.products),
        years=calendar_years(setup.series, request),
        going_ahead=record.events(request.going_ahead, programme.products),
        test_positivity=_positivity(setup.series),
        last_year=last_year,
        tables=ProjectionTables(
            plan_periods=list(_period_rows(location, reporter, projector, plans, projected.with_other_fevers, rng)),
            plan_campaigns=[row for plan in plans for row in _campaign_rows(location, plan)],
            past_campaigns=past[1] if past else [],
            assumptions=record.assumptions(problem, calibration.posterior, setup.pooled_priors),
            surveys=surveys,
            campaign_effects=list(effects.campaign_rows(process, campaign_episodes, scale, location)),
            product_effects=list(effects.product_rows(process, product_ratios, in_trials, location)),
        ),
    )
    episodes = episodes * scale[:, None]
    shares = np.array([projector.treated(each)[:, within] for each in schedules])
    more = np.maximum(shares - projector.treated([])[:, within], 0)
    reporting = np.array([np.minimum(projector.reporting(each), projector.reporting([])) for each in schedules])
    by_period = ByCalendarYear(
        episodes=episodes,
        under_five=episodes * projected.share_under_five,
        treated=episodes * shares,
        more_treated=episodes * projected.fevers_per_episode * more,
        confirmed=projected.with_other_fevers * reporting[..., within],
        more_reached=person_years * more,
    )
    in_each_year, usual_fevers = calendar_shares(edges, request), projected.with_other_fevers[0]
    usual_counts = reporter.counts(usual_fevers, schedules[0], rng)
    expected_counts = usual_fevers * projector.reporting(schedules[0])[:, within]
    if_trials_hold = trials_over_local(projector, schedules) if may_depart_from_trials(problem) else np.zeros((2, 0))
    paired = PlanDraws(
        calendar=np.array([each @ in_each_year for each in by_period], np.float32),
        episodes=_by_year(episodes),
        treated=_by_year(by_period.treated),
        more_treated=_by_year(by_period.more_treated),
        treated_now=problem.process.treated_now(parameters),
        uncertainties=uncertainties,
        last_year=np.array(last_year_draws),
        surveyed=surveyed,
        campaign_episodes=campaign_episodes * scale,
        product_ratios=np.array(list(product_ratios.values())),
        trials_over_local=if_trials_hold[0],
        later_trials_over_local=if_trials_hold[1],
        later=np.array([later.episodes, later.episodes * later.share_under_five]).sum(axis=3) * scale,
        count_noise=usual_counts @ in_each_year / np.maximum(expected_counts @ in_each_year, 1e-12),
    )
    return Simulation(projections, paired)


def projector_for(
    setup: ProjectionSetup, problem: Problem, calibration: Calibration, pool: Pool | None, years: int = YEARS
) -> tuple[Projector, np.random.Generator]:
    """A projector on the draws that plans are compared on, and the random generator of this place's future."""
    request, pooling = setup.request, Pooling.of(setup.name, pool)
    vary_products = not request.effects_are_fixed
    parameters = draws.paired_draws(problem, calibration.posterior, request.draws, setup.seed, vary_products, pooling)
    rng = generator(setup.seed, f"future of {setup.series.location}")
    return Projector.of(problem.process, parameters, request.start, rng, request.going_ahead, years), rng


def _positivity(series: Series) -> float | None:
    """The test positivity in the last year of the counts, if the number tested is known."""
    if not series.tested:
        return None
    cases, tested = (each[-series.per_year :] for each in (series.counts, np.array(series.tested, float)))
    both = np.isfinite(cases) & (tested > 0)
    return float(np.clip(cases[both].sum() / tested[both].sum(), LEAST_POSITIVITY, 1)) if both.any() else None


def _by_year(periods: Array) -> Array:
    return periods.reshape(*periods.shape[:2], YEARS, -1).sum(axis=3)


def _uncertainties(problem: Problem, parameters: Values) -> Values:
    programme = programme_of(problem.process)
    labels = {name: problem.plain_label(name) for name in [*problem.main_names, *programme.quantities]}
    labels |= dict.fromkeys(problem.forcing.trend_names[-1:], "The latest trend")
    for intervention, named in programme.products:
        labels |= {potency_name(intervention, name): f"Potency of {each.label or name}" for name, each in named.items()}
    return {
        label: parameters[name] for name, label in labels.items() if name in parameters and np.ptp(parameters[name]) > 0
    }


def _campaign_rows(location: str, plan: Option) -> list[CampaignRow]:
    rows = [
        CampaignRow(
            location=location,
            plan=plan.name,
            date=each.day,
            intervention=each.intervention,
            product=each.product,
            coverage=each.coverage,
        )
        for each in plan.campaigns
    ]
    return rows or [
        CampaignRow(location=location, plan=plan.name, date=None, intervention="", product="", coverage=None)
    ]


def _period_rows(
    location: str,
    reporter: Reporter,
    projector: Projector,
    plans: list[Option],
    fevers: Array,
    rng: np.random.Generator,
) -> Iterator[PeriodRow]:
    periods, as_today = spans(projector.edges)[projector.within], projector.reporting([])[:, projector.within]
    for plan, drawn in zip(plans, fevers, strict=True):
        counts = reporter.counts(drawn, plan.campaigns, rng)
        for (start, end), reported, expected in zip(
            periods, intervals(counts), intervals(drawn * as_today), strict=True
        ):
            yield PeriodRow(
                location=location, plan=plan.name, start=start, end=end, reported=reported, expected=expected
            )


def _had_campaigns(setup: ProjectionSetup) -> bool:
    return any(campaign.day <= setup.series.ends[-1] for campaign in setup.programme.history)


STEP = Step(
    "projections",
    run,
    ProjectionSetup,
    Simulation,
    reads=(Calibration,),
    applies=lambda setup: setup.request,
    figures=[
        FigureRule("history_figure", "Plans", [Figure("past_campaigns", "Past campaigns")], _had_campaigns),
        FigureRule(
            "timing_figure", "Plans", [Figure("plan_timing", "Timing")], lambda setup: setup.request.plans is None
        ),
    ],
    effort=Effort("simulating plans", seconds=2, mem_mb=1500),
    pooled_by=POOL,
)
