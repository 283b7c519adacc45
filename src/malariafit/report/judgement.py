"""The report's judgements on the results. The thresholds are here, and the sentences in the templates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from malariafit.results.backtest import Backtests
from malariafit.results.comparison import ComparisonRow
from malariafit.results.control import Strategies, TradeoffRow
from malariafit.results.diagnostics import Checks, FitRow, Parameter, Plausibility, QualityRow, SeriesChecks
from malariafit.results.fit import HIGH_PARETO_K as HIGH_PARETO_K
from malariafit.results.fit import standard_error_of_sum
from malariafit.results.hindcast import HindcastRow
from malariafit.results.levels import WHO_ESTIMATES
from malariafit.results.plans import EvppiRow, PlanRow, Plans
from malariafit.results.projections import BUSINESS_AS_USUAL, ROUTINE_ONLY, STOP, ProductEffectRow
from malariafit.results.r0 import PriorShiftRow
from malariafit.results.study import Findings
from malariafit.results.summary import Summary

POOR_FIT = 0.5  # of the variance explained
AS_WELL = 0.05  # a difference in variance explained that is too small to matter
SURPRISING = 0.01  # a predictive check's tail probability
CONFLICT, CONFLICT_AMONG_MANY = 0.01, 0.0005  # tail probabilities under the prior
# The chance of being above its limit at which a check fails. The share treated is seldom known well.
IMPLAUSIBLE = {"eir": 0.5, "prevalence": 0.5, "reported_over_treated": 0.8}
LOW_COVERAGE = 0.8  # the least acceptable coverage of 90% or 95% intervals
ENOUGH_PERIODS = 20  # to judge the coverage of past forecasts
LEVEL = 0.95  # a forecast error of at least this share of the baseline's is no clear win
CLEAR_LOO = 4.0  # a smaller difference is not worth a mention, whatever its standard error
ENOUGH_DRAWS = 100  # effective draws, after reweighting
MINOR_MODE = 0.01  # a mode with a smaller share of the draws is ignored
FEW_CASES = 0.03  # episodes a person a year, below which imported ones matter
TAUGHT = 0.25  # the share of a field effect's prior variance that the counts must remove to be informative
MOST_TABLED = 12  # plans; of more, only the frontier is shown at first
LITTLE_CHANGE = 0.1  # in reported cases, from one year to the next
WELL_REPORTED = 0.8  # the share of a period's expected reports
MOST_DRIVERS = 6
MOSTLY_AT_LIMIT = 0.75  # of all scheduled coverage

Likelihood = Literal["very likely", "probable", "open", "improbable", "very unlikely"]
LIKELIHOODS: dict[Likelihood, float] = {"very likely": 0.95, "probable": 0.8, "open": 0.2, "improbable": 0.05}


def concerns(findings: Findings) -> list[str]:
    """The names of the macros in warnings.html that apply, gravest first."""
    summary, control, projections = findings.summary, findings.control, findings.projections
    checks = summary.checks
    tested = findings.backtest if findings.backtest and findings.backtest.periods else None
    applies = {
        "no_history": projections and not projections.history,
        "preview": summary.preview,
        "not_converged": not summary.converged and not summary.preview,
        "several_modes": summary.converged and len(sizeable_modes(summary)) > 1,
        "implausible_eir": implausible(summary, "eir"),
        "implausible_prevalence": implausible(summary, "prevalence"),
        "implausible_reporting": implausible(summary, "reported_over_treated") and not is_over_reported(summary),
        "prior_conflict": conflicts(summary),
        "no_r0": summary.r0.undefined and "R0" not in summary.failed_parts,
        "partial_period": summary.quality.newest_left_out,
        "outliers": summary.quality.slips,
        "incomplete": is_incomplete(summary),
        "poor_fit": checks.variance_explained < POOR_FIT,
        "autocorrelated": checks.autocorrelation_p < SURPRISING,
        "overdispersed": checks.dispersion_p < SURPRISING or checks.coverage_95 < LOW_COVERAGE,
        "dispersion_change": checks.dispersion_change_p < SURPRISING,
        "series_misfit": misfitted_series(summary),
        "baseline_wins": tested and winner(tested) == "baseline",
        "narrow_forecasts": tested and tested.periods >= ENOUGH_PERIODS and tested.covered_90 < LOW_COVERAGE,
        "poor_hindcast": findings.hindcast and is_poor(findings.hindcast.scores),
        "few_cases": findings.plans and has_few_cases(findings),
        "over_reported": projections and is_over_reported(summary),
        "survey_missed": projections and any(survey.is_missed for survey in projections.tables.surveys),
        "out_of_stratum": projections and projections.is_out_of_its_stratum,
        "implausible_fatality": findings.plans
        and any(row.has_implausible_fatality for row in findings.plans.tables.levels),
        "failed_plans": projections and projections.failed_draws,
        "failed_solves": summary.solver.failed,
        "failed_draws": summary.r0.failed + summary.solver.failed_forecasts,
        "failed_scenarios": findings.scenarios and findings.scenarios.failed_draws,
        "failed_parts": findings.failures,
        "failed_controls": control and control.failed,
    }
    return [name for name, found in applies.items() if found]


def implausible(summary: Summary, quantity: str) -> Plausibility | None:
    """The plausibility check of a quantity if it failed, or else None."""
    failed = (each for each in summary.plausibility if each.p_above > IMPLAUSIBLE[each.quantity])
    return next((each for each in failed if each.quantity == quantity), None)


def conflicts(summary: Summary) -> list[Parameter]:
    """The parameters in prior-data conflict, worst first. The many seasonal and trend terms face a stricter test."""
    levels = {
        name: CONFLICT if entry.role == "main" else CONFLICT_AMONG_MANY for name, entry in summary.parameters.items()
    }
    rejected = [entry for name, entry in summary.parameters.items() if entry.conflict_p < levels[name]]
    return sorted(rejected, key=lambda entry: entry.conflict_p)


def misfitted_series(summary: Summary) -> list[SeriesChecks]:
    """The extra series that fail a predictive check of their dispersion, autocorrelation or total."""
    return [
        each
        for each in summary.tables.series_checks
        if any(p < SURPRISING for p in (each.dispersion_p, each.autocorrelation_p, each.total_p, 1 - each.total_p))
    ]


def first_informative(control: Strategies) -> TradeoffRow | None:
    """The row with the least factor on the cost weights at which coverage is not mostly at its limit."""
    return next((row for row in control.tables.control_tradeoff if row.share_at_limit <= MOSTLY_AT_LIMIT), None)


def leads_with_the_tradeoff(control: Strategies) -> bool:
    """Whether to show the trade-off first: at the stated weights the schedules are flat, and say nothing of timing."""
    return control.share_at_limit > MOSTLY_AT_LIMIT and bool(control.tables.control_tradeoff)


def rival_does_as_well(checks: Checks) -> bool:
    return bool(checks.rival and checks.rival.variance_explained > checks.variance_explained - AS_WELL)


def close_to_the_best(rows: list[ComparisonRow]) -> list[ComparisonRow]:
    return [row for row in rows[1:] if not LooComparison(difference=row.elpd_diff, standard_error=row.se_diff).clear]


def is_poor(hindcast: HindcastRow) -> bool:
    return hindcast.periods >= ENOUGH_PERIODS and hindcast.coverage < LOW_COVERAGE


def departing_from_trials(rows: list[ProductEffectRow]) -> list[ProductEffectRow]:
    """The products that were used, and did less or more than the trials' interval allows."""
    used = [row for row in rows if row.places]
    return [row for row in used if row.ratio.median > row.trials.upper or row.ratio.median < row.trials.lower]


def outliers(summary: Summary) -> list[QualityRow]:
    return [row for row in summary.tables.data_quality if row.action == "taken for a slip"]


def believed(summary: Summary, rows: list[FitRow]) -> list[FitRow]:
    """The rows whose counts were fitted and are not outliers."""
    doubted = {row.start for row in outliers(summary)}
    return [row for row in rows if row.fitted and row.start not in doubted]


def is_incomplete(summary: Summary) -> bool:
    """Whether some period had far fewer reports than it should."""
    rows = [row for row in summary.tables.data_quality if row.start <= summary.data.end]
    return any(row.completeness is not None and row.completeness < WELL_REPORTED for row in rows)


def has_few_cases(findings: Findings) -> bool:
    """Whether incidence is low enough for imported cases to matter, under business as usual or the chosen plan."""
    assert findings.plans and findings.projections
    least = min(findings.plans.row(name).cases.median for name in (BUSINESS_AS_USUAL, findings.chosen_plan))
    return least < 3 * FEW_CASES * findings.projections.population


def is_over_reported(summary: Summary) -> bool:
    """Whether more cases are reported than the model has fevers with parasites."""
    return "reporting" in summary.parameters and summary.parameters["reporting"].median > 1


def _distinct(plans: Plans, names: list[str]) -> list[str]:
    """The plan names without repeats, and without stopping where business as usual is the same thing."""
    usual = plans.row(BUSINESS_AS_USUAL)
    same = usual.cost == plans.row(STOP).cost and usual.mean_dalys_averted == 0
    return [name for name in dict.fromkeys(names) if not (same and name == STOP)]


def leading_plans(plans: Plans, allocated: str | None = None) -> list[str]:
    """The plans to draw: stopping, business as usual, the chosen plan and, without an allocation, its near rivals."""
    if allocated:
        return list(dict.fromkeys([*_distinct(plans, [STOP, BUSINESS_AS_USUAL]), allocated]))
    names = [STOP, BUSINESS_AS_USUAL, plans.within_present_cost, plans.recommended]
    if plans.next_step and plans.recommended in (STOP, ROUTINE_ONLY, BUSINESS_AS_USUAL):
        names.append(plans.next_step.plan)
    return _distinct(plans, names)


def steps(plans: Plans) -> list[PlanRow]:
    """The plans on the cost-effectiveness frontier, after stopping."""
    return [row for row in map(plans.row, plans.frontier) if row.icer is not None]


def tabled_plans(plans: Plans, chosen: str) -> list[PlanRow]:
    reference_plans = STOP, ROUTINE_ONLY, BUSINESS_AS_USUAL
    notable = {*reference_plans, chosen, plans.recommended, plans.within_present_cost, *plans.frontier}
    rows = [row for row in plans.tables.plans if row.plan in notable or len(plans.tables.plans) <= MOST_TABLED]
    return sorted(rows, key=lambda row: row.mean_dalys_averted)


def plan_drivers(plans: Plans) -> list[EvppiRow]:
    clear = [
        row for row in plans.tables.plan_information if row.prcc_lower * row.prcc_upper > 0 and abs(row.prcc) > 0.2
    ]
    return sorted(clear, key=lambda row: -abs(row.prcc))[:MOST_DRIVERS]


def has_informative_priors(summary: Summary) -> bool:
    fitted = summary.parameters_in("main", "forcing").values()
    return any(not entry.prior.startswith(("uniform", "loguniform")) for entry in fitted)


def sizeable_modes(summary: Summary) -> list[float]:
    return sorted((share for share in summary.sampler.mode_shares if share >= MINOR_MODE), reverse=True)


def likelihood(probability: float) -> Likelihood:
    return next((word for word, least in LIKELIHOODS.items() if probability >= least), "very unlikely")


def outbreak_ends(summary: Summary) -> bool:
    """Whether R0 above 1 would mislead, because transmission is dying out all the same."""
    return summary.r0.p_outbreak_ends > 0.5


def r0_is_assumed(summary: Summary) -> bool:
    """Whether R0 is above 1 by assumption: its prior starts it there, and no trend can carry it below."""
    return summary.r0.assumed_above_1_at_start and not summary.observation.knots


def r0s_disagree(first: Summary, second: Summary) -> bool:
    return first.r0.upper < second.r0.lower or second.r0.upper < first.r0.lower


def winner(backtest: Backtests) -> Literal["baseline", "model", "neither"]:
    if backtest.crps >= backtest.baseline_crps:
        return "baseline"
    return "model" if backtest.crps < LEVEL * backtest.baseline_crps else "neither"


def usable_shifts(summary: Summary) -> list[PriorShiftRow]:
    return [row for row in summary.tables.prior_sensitivity if row.effective_draws >= ENOUGH_DRAWS]


@dataclass(frozen=True)
class LooComparison:
    obstacle: Literal["observations", "scale"] | None = None  # what differs, if the fits cannot be compared
    difference: float = 0.0  # the first less the second
    standard_error: float = 0.0
    doubtful: int = 0
    converged: bool = True

    @property
    def clear(self) -> bool:
        return abs(self.difference) > max(2 * self.standard_error, CLEAR_LOO)


def loo_comparison(first: Summary, second: Summary) -> LooComparison:
    """Compare two fits by PSIS-LOO, which needs the same observations on the same scale."""
    if first.loo.observations != second.loo.observations:
        return LooComparison("observations")
    if first.loo.scale != second.loo.scale:
        return LooComparison("scale")
    differences = np.subtract(first.loo.pointwise, second.loo.pointwise)
    return LooComparison(
        difference=differences.sum(),
        standard_error=standard_error_of_sum(differences),
        doubtful=len(first.loo.doubtful) + len(second.loo.doubtful),
        converged=first.converged and second.converged,
    )


def who_per_confirmed_case(measure: str) -> dict[str, float]:
    """WHO's estimate of the "episodes" or the "deaths" for each confirmed case, by country."""
    return {country: getattr(who, measure) / who.confirmed for country, who in WHO_ESTIMATES.items()}
