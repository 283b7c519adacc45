"""A programme's posterior carried through every plan."""

from collections.abc import Iterator

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.calibration.problem import Problem
from malariafit.campaigns.intervention import Option
from malariafit.campaigns.products import potency_name
from malariafit.errors import MalariafitError
from malariafit.pipeline.setup import Setup
from malariafit.planning import draws, model_error
from malariafit.planning import history as record
from malariafit.planning.packages import Packages
from malariafit.planning.projector import Projector
from malariafit.planning.purchases import purchases
from malariafit.planning.seeds import generator
from malariafit.planning.settings import YEARS, Request
from malariafit.programme.products import Products, quantities
from malariafit.programme.schedule import business_as_usual
from malariafit.results.fit import Calibration
from malariafit.results.projections import (
    BUSINESS_AS_USUAL,
    STOP,
    CampaignRow,
    PeriodRow,
    PlanDraws,
    PlanOutline,
    Projections,
    ProjectionTables,
    Simulation,
)
from malariafit.results.records import intervals
from malariafit.surveillance.series import spans


def run(setup: Setup, calibration: Calibration) -> Simulation:
    problem, request, programme, seed = setup.problem(), setup.request, setup.programme, setup.seed
    assert request and programme
    parameters = draws.paired_draws(problem, calibration.posterior, request.draws, seed, not request.effects_are_fixed)
    rng = generator(seed, f"future of {setup.series.location}")
    projector = Projector.of(problem.process, parameters, request.start, rng)
    packages = Packages(projector, request) if request.plans is None else None
    plans = _candidates(problem, request, packages)

    episodes, failed = _solved(np.array([projector.episodes(plan.campaigns) for plan in plans]))
    uncertainties, scale = _uncertainties(problem, parameters), np.ones(episodes.shape[1])
    if request.model_error:
        errors = model_error.error_z_scores(seed, "effects", setup.series.location, episodes.shape[1])
        scale = model_error.true_over_modelled(problem, parameters, seed)
        uncertainties |= {"The model's error in effects": errors, "The model's error in episodes": scale}
        ratios = episodes.sum(axis=2) / episodes[0].sum(axis=1)
        episodes *= (model_error.stretched(ratios, errors) / ratios)[..., None]
    shares, usual_share = np.array([projector.treated(plan.campaigns) for plan in plans]), projector.treated([])
    location, past = setup.series.location or setup.name, record.past_campaigns(problem.process, parameters, scale)
    projections = Projections(
        made_from=setup.fingerprint,
        location=location,
        warning=calibration.warning,
        start=spans(projector.edges)[0][0],
        end=spans(projector.edges)[-1][1],
        population=setup.series.people_in(projector.edges[:2])[0],
        draws=episodes.shape[1],
        failed_draws=failed,
        model_error=request.model_error,
        history=record.events(programme.history, programme.products),
        past=past[0] if past else None,
        timings=packages.timings if packages else [],
        seasonal_share=packages.seasonal_share if packages else None,
        plans=[_outline(plan, setup, request, programme.products) for plan in plans],
        product_sources=record.product_sources(programme.products),
        tables=ProjectionTables(
            plan_periods=list(_period_rows(location, problem, projector, plans, episodes, rng)),
            plan_campaigns=[row for plan in plans for row in _campaign_rows(location, plan)],
            past_campaigns=past[1] if past else [],
            assumptions=record.assumptions(problem, calibration.posterior),
            surveys=record.surveys(problem, parameters),
        ),
    )
    episodes *= scale[:, None]
    paired = PlanDraws(
        episodes=_by_year(episodes),
        treated=_by_year(episodes * shares),
        more_treated=_by_year(episodes * np.maximum(shares - usual_share, 0)),
        treated_now=problem.process.treated_now(parameters),
        uncertainties=uncertainties,
    )
    return Simulation(projections, paired)


def _candidates(problem: Problem, request: Request, packages: Packages | None) -> list[Option]:
    """Business as usual and stopping always come first. A package that is just the first is not listed twice."""
    assert problem.programme
    given = request.plans or {}
    usual = given.get(BUSINESS_AS_USUAL, business_as_usual(problem.programme.history, request.start, request.end))
    first = [Option(BUSINESS_AS_USUAL, "Carry on", usual), Option(STOP, "Stop", given.get(STOP, []))]
    if packages:
        return first + [package for package in packages.all() if package.campaigns != usual]
    return first + [
        Option(name, name, campaigns) for name, campaigns in given.items() if name not in (BUSINESS_AS_USUAL, STOP)
    ]


def _solved(episodes: Array) -> tuple[Array, int]:
    """Draws stay paired across places, so one that failed is filled from the nearest that did not."""
    good = np.flatnonzero(np.isfinite(episodes).all(axis=(0, 2)))
    if not good.size:
        raise MalariafitError("the plans cannot be solved for any draw. Check the products and the priors.")
    nearest = np.abs(np.arange(episodes.shape[1])[:, None] - good).argmin(axis=1)
    return episodes[:, good[nearest]], episodes.shape[1] - good.size


def _by_year(periods: Array) -> Array:
    return periods.reshape(*periods.shape[:2], YEARS, -1).sum(axis=3)


def _uncertainties(problem: Problem, parameters: Values) -> Values:
    assert problem.programme
    labels = {name: problem.label(name).removesuffix(f" ({name})") for name in [*problem.main_names, *quantities()]}
    labels |= dict.fromkeys(problem.forcing.trend_names[-1:], "The latest trend")
    for intervention, own in problem.programme.products:
        labels |= {potency_name(intervention, name): f"Potency of {each.label or name}" for name, each in own.items()}
    return {
        label: parameters[name] for name, label in labels.items() if name in parameters and np.ptp(parameters[name]) > 0
    }


def _outline(plan: Option, setup: Setup, request: Request, products: Products) -> PlanOutline:
    bought = list(purchases(plan.campaigns, setup.series, request))
    return PlanOutline(
        name=plan.name, label=plan.label, events=record.events(plan.campaigns, products), purchases=bought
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
    episodes: Array,
    rng: np.random.Generator,
) -> Iterator[PeriodRow]:
    count_noise, residual = (
        problem.observed.noise_at(projector.parameters),
        np.nan_to_num(problem.last_ar1_residual(projector.parameters)),
    )
    periods, as_today = spans(projector.edges), projector.reporting([])
    for plan, own in zip(plans, episodes, strict=True):
        counts = np.maximum(
            count_noise.draw(rng, np.maximum(own * projector.reporting(plan.campaigns), 1e-12), residual), 0
        )
        for (start, end), reported, expected in zip(periods, intervals(counts), intervals(own * as_today), strict=True):
            yield PeriodRow(
                location=location, plan=plan.name, start=start, end=end, reported=reported, expected=expected
            )
