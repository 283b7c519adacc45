"""A programme's posterior carried through every plan."""

from collections.abc import Iterator

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.problem import Problem
from malariafit.campaigns.campaign import Campaign, end_of_routine_nets
from malariafit.campaigns.intervention import Option
from malariafit.campaigns.products import potency_name
from malariafit.campaigns.rounds import YEAR
from malariafit.interventions.itns import routine_nets_a_year
from malariafit.pipeline.setup import Setup
from malariafit.planning import draws, effects, levels, model_error
from malariafit.planning import history as record
from malariafit.planning.packages import Packages
from malariafit.planning.projected import Projected, Reporter
from malariafit.planning.projector import Projector
from malariafit.planning.purchases import calendar_shares, calendar_years, purchases
from malariafit.planning.seeds import generator
from malariafit.planning.settings import LEAST_POSITIVITY, YEARS, Request
from malariafit.planning.trials import may_depart_from_trials, trials_over_local
from malariafit.pooling.joint import Pooling
from malariafit.programme.products import Products
from malariafit.programme.schedule import business_as_usual
from malariafit.results.fit import Calibration
from malariafit.results.levels import CONTRADICTED
from malariafit.results.pooling import Pool
from malariafit.results.projections import (
    BUSINESS_AS_USUAL,
    LABELS,
    ROUTINE_ONLY,
    STOP,
    STOP_WITH_ROUTINE_NETS,
    ByCalendarYear,
    CampaignRow,
    PeriodRow,
    PlanDraws,
    PlanOutline,
    Projections,
    ProjectionTables,
    Simulation,
)
from malariafit.results.records import intervals
from malariafit.surveillance.series import Series, spans


def run(setup: Setup, calibration: Calibration, pool: Pool | None = None) -> Simulation:
    problem, request, programme, seed = setup.problem(), setup.request, setup.programme, setup.seed
    assert request and programme
    process, location = problem.process, setup.series.location or setup.name
    projector, rng = projector_for(setup, problem, calibration, pool)
    parameters, packages = projector.parameters, Packages(projector, request) if request.plans is None else None
    plans = _candidates(projector.history, request, packages, programme.has_routine_nets)
    schedules = [plan.campaigns + [end_of_routine_nets(request.start)] * (plan.name == STOP) for plan in plans]
    projected = Projected.of(projector, schedules, seed, request.model_error)

    episodes, uncertainties = projected.episodes, _uncertainties(problem, parameters)
    scale = np.ones(episodes.shape[1])  # real episodes for each of the model's
    if projected.effect_errors is not None:
        scale = model_error.true_over_modelled(problem, parameters, seed)
        uncertainties |= {
            "The model's error in effects": projected.effect_errors,
            "The model's error in episodes": scale,
        }
    past, campaign_episodes = (
        record.past_campaigns(process, parameters, scale),
        effects.with_and_without(process, parameters),
    )
    product_ratios, in_trials = (effects.product_ratios(process, parameters, each) for each in (False, True))
    last_year, last_year_draws = levels.last_year_of(process, parameters, scale)
    surveys, surveyed = levels.surveys_of(problem, parameters)
    is_contradicted = any(row.is_missed for row in surveys) if surveys else last_year.is_out_of_its_stratum
    person_years = setup.series.people_in(projector.edges) * np.diff(projector.edges) / YEAR
    nets_a_head = routine_nets_a_year(parameters, programme.net_loss).mean() if programme.has_routine_nets else 0
    projections = Projections(
        made_from=setup.fingerprint,
        location=location,
        warning=calibration.warning or CONTRADICTED * is_contradicted,
        start=spans(projector.edges)[0][0],
        end=spans(projector.edges)[-1][1],
        population=setup.series.people_in(projector.edges[:2])[0],
        draws=episodes.shape[1],
        failed_draws=projected.failed_draws,
        model_error=request.model_error,
        history=record.events(programme.history, programme.products),
        past=past[0] if past else None,
        timings=packages.timings if packages else [],
        seasonal_share=packages.seasonal_share if packages else None,
        plans=[_outline(plan, setup, request, programme.products, nets_a_head * person_years.sum()) for plan in plans],
        product_sources=record.product_sources(programme.products),
        years=calendar_years(setup.series, request),
        going_ahead=record.events(request.going_ahead, programme.products),
        test_positivity=_positivity(setup.series),
        last_year=last_year,
        tables=ProjectionTables(
            plan_periods=list(_period_rows(location, problem, projector, plans, projected.with_other_fevers, rng)),
            plan_campaigns=[row for plan in plans for row in _campaign_rows(location, plan)],
            past_campaigns=past[1] if past else [],
            assumptions=record.assumptions(problem, calibration.posterior, setup.pooled_priors),
            surveys=surveys,
            campaign_effects=list(effects.campaign_rows(process, campaign_episodes, scale, location)),
            product_effects=list(effects.product_rows(process, product_ratios, in_trials, location)),
        ),
    )
    episodes = episodes * scale[:, None]
    shares, usual_share = np.array([projector.treated(each) for each in schedules]), projector.treated([])
    more, as_today = np.maximum(shares - usual_share, 0), projector.reporting([])
    by_period = ByCalendarYear(
        episodes=episodes,
        under_five=episodes * projected.share_under_five,
        treated=episodes * shares,
        more_treated=episodes * projected.fevers_per_episode * more,
        confirmed=projected.with_other_fevers * [np.minimum(projector.reporting(each), as_today) for each in schedules],
        more_reached=person_years * more,
    )
    in_each_year = calendar_shares(projector.edges, request)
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
        trials_over_local=trials_over_local(projector, schedules) if may_depart_from_trials(problem) else np.zeros(0),
    )
    return Simulation(projections, paired)


def projector_for(
    setup: Setup, problem: Problem, calibration: Calibration, pool: Pool | None
) -> tuple[Projector, np.random.Generator]:
    """On the draws that plans are compared on; and the generator of this place's future."""
    assert setup.request
    request, pooling = setup.request, Pooling.of(setup.name, pool)
    vary_products = not request.effects_are_fixed
    parameters = draws.paired_draws(problem, calibration.posterior, request.draws, setup.seed, vary_products, pooling)
    rng = generator(setup.seed, f"future of {setup.series.location}")
    return Projector.of(problem.process, parameters, request.start, rng, request.going_ahead), rng


def _candidates(
    history: list[Campaign], request: Request, packages: Packages | None, has_routine_nets: bool
) -> list[Option]:
    """Business as usual and stopping always come first. A package that is just the first is not listed twice."""
    given = request.plans or {}
    usual = given.get(BUSINESS_AS_USUAL, business_as_usual(history, request.start, request.end))
    first = [
        Option(BUSINESS_AS_USUAL, LABELS[BUSINESS_AS_USUAL], usual),
        Option(STOP, STOP_WITH_ROUTINE_NETS if has_routine_nets else LABELS[STOP], given.get(STOP, [])),
    ]
    if has_routine_nets or ROUTINE_ONLY in given:
        first.append(Option(ROUTINE_ONLY, LABELS[ROUTINE_ONLY], given.get(ROUTINE_ONLY, [])))
    if packages:
        return first + [package for package in packages.all() if package.campaigns != usual]
    return first + [Option(name, name, campaigns) for name, campaigns in given.items() if name not in LABELS]


def _positivity(series: Series) -> float | None:
    """In the last year of the counts."""
    if not series.tested:
        return None
    cases, tested = (each[-series.per_year :] for each in (series.counts, np.array(series.tested, float)))
    both = np.isfinite(cases) & (tested > 0)
    return float(np.clip(cases[both].sum() / tested[both].sum(), LEAST_POSITIVITY, 1)) if both.any() else None


def _by_year(periods: Array) -> Array:
    return periods.reshape(*periods.shape[:2], YEARS, -1).sum(axis=3)


def _uncertainties(problem: Problem, parameters: Values) -> Values:
    assert problem.programme
    labels = {name: problem.plain_label(name) for name in [*problem.main_names, *problem.programme.quantities]}
    labels |= dict.fromkeys(problem.forcing.trend_names[-1:], "The latest trend")
    for intervention, own in problem.programme.products:
        labels |= {potency_name(intervention, name): f"Potency of {each.label or name}" for name, each in own.items()}
    return {
        label: parameters[name] for name, label in labels.items() if name in parameters and np.ptp(parameters[name]) > 0
    }


def _outline(plan: Option, setup: Setup, request: Request, products: Products, routine_nets: float) -> PlanOutline:
    bought = list(purchases(plan.campaigns, setup.series, request))
    return PlanOutline(
        name=plan.name,
        label=plan.label,
        events=record.events(plan.campaigns, products),
        purchases=bought,
        is_package=request.plans is None and plan.name not in LABELS,
        routine_nets=0 if plan.name == STOP else routine_nets,
    )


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
    problem: Problem,
    projector: Projector,
    plans: list[Option],
    fevers: Array,
    rng: np.random.Generator,
) -> Iterator[PeriodRow]:
    reporter, periods, as_today = Reporter(problem, projector), spans(projector.edges), projector.reporting([])
    for plan, own in zip(plans, fevers, strict=True):
        counts = reporter.counts(own, plan.campaigns, rng)
        for (start, end), reported, expected in zip(periods, intervals(counts), intervals(own * as_today), strict=True):
            yield PeriodRow(
                location=location, plan=plan.name, start=start, end=end, reported=reported, expected=expected
            )
