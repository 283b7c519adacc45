"""The report's answers and warnings, in sentences built from the results."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from malariafit.report.numbers import chance, count, estimate, month, number, percent
from malariafit.report.results import Results

POOR_FIT = 0.5  # of the variance explained
SURPRISING = 0.01  # a predictive check's tail probability
HIGH_PARETO_K = 0.7


@dataclass(frozen=True)
class Answer:
    question: str
    lead: str
    detail: str


def warnings(results: Results) -> list[str]:
    summary, control, backtest = results.summary, results.control, results.backtest
    checks, found = summary["checks"], []
    if summary["preview"]:
        found.append("This is a preview from a short run. Do not decide on it: run again without the preview setting.")
    elif not summary["converged"]:
        found.append(
            f"Sampling did not converge: {'; '.join(summary['sampler']['failures'])}. Every number from this "
            "analysis is unreliable. Raise sampler.max_steps, or fix a parameter that the counts cannot tell."
        )
    if checks["variance_explained"] < POOR_FIT:
        share = checks["variance_explained"]
        found.append(
            f"Poor fit: the model explains {'none' if share < 0.005 else 'only ' + percent(share)} of the variation "
            "in the counts."
        )
    if checks["autocorrelation_p"] < SURPRISING:
        found.append(
            "The counts run above or below the fit for several periods at a time, so intervals are probably too narrow."
        )
    if checks["dispersion_p"] < SURPRISING or checks["coverage_95"] < 0.8:
        found.append("The counts scatter more than the noise model allows, so intervals are too narrow.")
    if backtest.get("periods") and backtest["crps"] >= backtest["baseline_crps"]:
        found.append(f"In past forecasts the simple baseline ({backtest['baseline']}) beat this model.")
    if backtest.get("periods", 0) >= 20 and backtest["covered_90"] < 0.8:
        found.append(f"Its past 90% forecast intervals held only {percent(backtest['covered_90'])} of the counts.")
    if failed := summary["solver"]["failed"]:
        found.append(
            f"{failed:,} of {summary['solver']['solves']:,} solves failed, and those parameter values were left out."
        )
    if failed := summary["r0"]["failed"] + summary["solver"]["failed_forecasts"]:
        found.append(f"R0 or the forecast could not be computed for {failed:,} draws, which were left out.")
    if results.control_failure:
        found.append(f"The strategies could not be compared: {results.control_failure}")
    if control.get("failed"):
        found.append(
            f"{control['failed']:,} of {control['solves']:,} control solves did not converge; the tables say which."
        )
    return found


def answers(results: Results) -> list[Answer]:
    strategy = [_strategy(results)] if results.control else []
    return [transmission(results.summary), _outlook(results.summary), *strategy, _trust(results)]


def transmission(summary: dict[str, Any]) -> Answer:
    r0, question = summary["r0"], "Is transmission now self-sustaining?"
    if r0["assumed_above_1_at_start"] and not summary["observation"]["knots"]:
        return Answer(question, "This analysis cannot say.", f"It assumed so. Given that, R0 is {estimate(r0)}.")
    present = r0["present_population"]
    p = (present or r0)["p_above_1"]
    leads = (
        (0.95, "Very likely."),
        (0.8, "Probably."),
        (0.2, "The counts cannot tell."),
        (0.05, "Probably not."),
        (-1, "Very unlikely."),
    )
    when = " over the last twelve months" if r0["kind"] == "last twelve months" else ""
    detail = f"R0{when} is {estimate(r0)}; the chance that it is above 1 is {chance(p)}."
    if present:
        detail = (
            f"For today's population of {number(present['now'])}, R0 is {estimate(present)}; the chance that it is "
            f"above 1 is {chance(p)}. For the {number(present['at_rest'])} at which the model would settle, as R0 is "
            f"usually defined, it is {estimate(r0)}."
        )
    if r0["assumed_above_1_at_start"]:
        detail += " The model assumed R0 above 1 at the start of the series, and left this year to the counts."
    if not r0["imports"] and p > 0.2:
        detail += " It takes every case to be local: if many are imported, R0 is lower."
    if summary["observation"]["knots"] and p <= 0.2:
        detail += " A fall in reporting would look the same, and one year's conditions need not last."
    return Answer(question, next(words for least, words in leads if p >= least), detail)


def _outlook(summary: dict[str, Any]) -> Answer:
    ahead, reported = summary["forecast"], summary["recent"]["reported"]
    detail = f"That is for the year from {month(ahead['start'])}, with no added control"
    detail += f"; the last year had {count(reported)}." if reported is not None else "."
    return Answer("What is expected next?", f"{estimate(ahead['first_year'])} reported cases.", detail)


def _strategy(results: Results) -> Answer:
    control, question = results.control, "Which strategy does best?"
    if control["averts_most"] is None:
        return Answer(question, "None.", "No strategy is expected to avert any case.")
    outcomes = results.table("control_outcomes").query("schedule == 'expected'").set_index("strategy")
    most, cheapest, pay = (
        outcomes.loc[control["averts_most"]],
        outcomes.loc[control["cheapest_per_case"]],
        control["willingness_to_pay"],
    )

    def averts(row: Any) -> str:
        failed = f" ({row['failed']} of {row['solves']} solves failed)" if row["failed"] else ""
        return f"{estimate(row, 'cases_averted_')} cases{failed}"

    first, second = f"“{most['label']}”", f"“{cheapest['label']}”"
    detail = (
        f"Over {control['months']} months {'it' if most.name == cheapest.name else 'the first'} averts "
        f"{averts(most)}, reported or not."
    )
    if most.name == cheapest.name:
        lead = f"{first} averts most, and is also cheapest per case."
    else:
        lead = f"{first} averts most; {second} is cheapest per case."
        detail += (
            f" The second averts {chance(cheapest['cases_averted_mean'] / most['cases_averted_mean'])} as many for "
            f"{percent(cheapest['cost_mean'] / most['cost_mean'])} of the cost"
        )
        detail += f", and the chance that it is cheapest per case is {chance(control['p_cheapest_per_case'])}."
    if pay["stated"]:
        detail = f"{lead} {detail}"
        lead = (
            f"{results.strategy_label(pay['best'])}, at {number(pay['value'], 3)} {control['cost_unit']} a case "
            f"averted (chance {chance(pay['p_best'])})."
        )
    if not control["priced"]:
        detail += " Costs are the model's weights, not money."
    return Answer(question, lead, f"{detail} {control['note']}".strip())


def _trust(results: Results) -> Answer:
    summary, backtest = results.summary, results.backtest
    checks, main = summary["checks"], results.parameters("main")
    detail = (
        f"The fit explains {percent(max(checks['variance_explained'], 0))} of the variation, and its 95% band holds "
        f"{percent(checks['coverage_95'])} of the counts."
    )
    if backtest.get("periods"):
        ratio = backtest["crps"] / max(backtest["baseline_crps"], 1e-12)
        detail += (
            f" On {backtest['periods']} past periods its forecast error was {percent(abs(ratio - 1))} "
            f"{'lower' if ratio < 1 else 'higher'} than the {backtest['baseline']} baseline's."
        )
    else:
        detail += " Its forecasts were not backtested."
    if assumed := sum(entry["learned"] == "just the prior" for entry in main.values()):
        detail += f" For {assumed} of {len(main)} main parameters the estimate is just the prior."
    problems = warnings(results)
    lead = (
        "Not at all."
        if results.stamp
        else "With caution: see the warnings."
        if problems
        else "It passes the checks that were run."
    )
    return Answer("How far can this fit be trusted?", lead, detail)


def loo_difference(first: dict[str, Any], second: dict[str, Any], names: tuple[str, str]) -> str:
    """Compare two summaries by PSIS-LOO, but only on the same observations and the same scale."""
    a, b = first["loo"], second["loo"]
    if a["observations"] != b["observations"]:
        return "They fit different observations, so cross-validation cannot compare them."
    if a["scale"] != b["scale"]:
        return (
            "One treats the counts as whole numbers and the other as continuous, so cross-validation cannot compare "
            "them."
        )
    differences = np.subtract(a["pointwise"], b["pointwise"])
    total, error = differences.sum(), np.sqrt(len(differences)) * differences.std()
    verdict = (
        f"{names[int(total < 0)]} predicts left-out counts better"
        if abs(total) > max(2 * error, 4)
        else "Neither predicts left-out counts clearly better"
    )
    doubtful = sum(k > HIGH_PARETO_K for k in [*a["pareto_k"], *b["pareto_k"]])
    text = f"{verdict}: the difference in PSIS-LOO is {total:+.1f}, with a standard error of {error:.1f}."
    text += f" The estimate is unreliable for {doubtful} counts (Pareto k above {HIGH_PARETO_K})." if doubtful else ""
    return text + ("" if first["converged"] and second["converged"] else " A fit behind it has not converged.")


def differences(published: dict[str, Any], corrected: dict[str, Any]) -> list[str]:
    """Why two analyses of one series disagree, from how each was set up."""
    old, new, found = published["observation"], corrected["observation"], []
    if (old["observe"], new["observe"]) == ("infected", "new_cases"):
        found.append(
            "The first fits the number of people infected at one time to counts of new cases, which are a different "
            "quantity. The second fits new cases."
        )
    if "reporting" not in published["parameters"] and (share := corrected["parameters"].get("reporting")):
        rising = (
            ", reached after a rise that accounts for part of the growth in counts" if new["reporting_rises"] else ""
        )
        found.append(
            "The first takes every case to be reported. The second allows for those that are not, and puts the share "
            f"reported at {estimate(share)}{rising}."
        )
    if new["harmonics"] + new["knots"] and not old["harmonics"] + old["knots"]:
        found.append(
            "The first has constant transmission. The second lets it vary with the season and from year to year."
        )
    if old["noise"] != new["noise"]:
        found.append(f"The first has {old['noise']} noise, the second {new['noise']}.")
    return [*found, loo_difference(corrected, published, ("The second", "The first"))]
