"""The tables that the report and the manuscript share."""

from collections.abc import Iterable
from dataclasses import dataclass

from malariafit.report import judgement
from malariafit.report.numbers import chance, count, estimate, mean, number, percents, period
from malariafit.results.control import Strategies
from malariafit.results.diagnostics import Parameter
from malariafit.results.papers import PrintedR0
from malariafit.results.plans import Plans
from malariafit.results.prcc import PrccRow
from malariafit.results.records import Interval
from malariafit.results.scenarios import Scenarios
from malariafit.results.statement import Span, StatedQuantity, Statement
from malariafit.results.study import Findings
from malariafit.results.summary import Summary

# Result files still store the older wording of these standard terms.
IDENTIFIED = {
    "learned from the data": "identified",
    "partly learned": "partly identified",
    "just the prior": "prior-dominated",
}
LEADING_PRCCS = {"ranges": 5, "posterior": 3}
LEAST_PRCC = 0.005  # any less would be printed as zero
PRIORS_NOTE = "A log-normal or logit-normal prior is given by its median, and its standard deviation on that scale."


@dataclass(frozen=True)
class ResultTable:
    caption: str
    columns: dict[str, float]  # each heading, with its share of the width on paper
    rows: list[list[Span]]


def _table(caption: str, columns: dict[str, float], rows: Iterable[Iterable[str | Span]]) -> ResultTable:
    cells = [[Span(kind="text", text=cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return ResultTable(caption, columns, cells)


def _math(latex: str) -> Span:
    return Span(kind="math", text=latex)


def identified(parameter: Parameter) -> str:
    return IDENTIFIED.get(parameter.learned, parameter.learned)


def _of_the_file(statement: Statement) -> str:
    return f" The model file's source is: {statement.source}." if statement.source else ""


def compartments(statement: Statement, findings: Findings | None = None) -> ResultTable:
    def start(row: StatedQuantity) -> str | Span:
        fitted = findings.summary.parameters.get(row.name) if findings else None
        return f"Fitted: {estimate(fitted)}, under the prior {fitted.prior}" if fitted else _math(row.value)

    rows = ([_math(row.symbol), row.name, row.label, start(row)] for row in statement.quantities_in("compartment"))
    return _table("The compartments.", {"Symbol": 0.13, "Name": 0.17, "Meaning": 0.3, "Initial value": 0.4}, rows)


def stated_parameters(statement: Statement) -> ResultTable:
    """The parameters as a model file states them."""
    return _table(
        f"The parameters.{_of_the_file(statement)}",
        {"Symbol": 0.15, "Name": 0.15, "Meaning": 0.22, "Unit": 0.12, "Value": 0.16, "Source": 0.2},
        (
            [_math(row.symbol), row.name, row.label, row.unit, _math(row.value), row.source]
            for row in statement.quantities_in("parameter")
        ),
    )


def all_parameters(findings: Findings) -> ResultTable:
    """Every parameter with its prior or value and its posterior, fitted ones first."""
    assert findings.statement
    fitted, pooled = findings.summary.parameters, findings.fit.pooled_priors
    rows: list[list[str | Span]] = []
    stated = findings.statement.quantities_in("parameter", "calibration")
    for row in sorted(stated, key=lambda row: row.name not in fitted):
        entry = fitted.get(row.name)
        source = f"Pooled over the places. Before pooling: {row.source}" if row.name in pooled else row.source
        given = [entry.prior, estimate(entry)] if entry else [_math(row.value), "not fitted"]
        rows.append([_math(row.symbol), row.label or row.name, row.unit, *given, source])
    named = {row.name for row in findings.statement.quantities}
    rows += [["", each.label, "", each.prior, estimate(each), ""] for name, each in fitted.items() if name not in named]
    return _table(
        f"All parameters, with posterior medians and 95% intervals. {PRIORS_NOTE}{_of_the_file(findings.statement)}",
        {"Symbol": 0.14, "Meaning": 0.18, "Unit": 0.1, "Prior or value": 0.19, "Posterior": 0.16, "Source": 0.23},
        rows,
    )


def estimates(findings: Findings) -> ResultTable:
    """The least-squares estimates beside the posterior."""
    summary = findings.summary
    errors = {row.parameter: row.standard_error for row in findings.fit.tables.least_squares}

    def least_squares(name: str) -> str:
        value = number(summary.least_squares.estimates[name], 3)
        if name in summary.least_squares.at_bound:
            return f"{value} (at a bound)"
        return f"{value} ± {number(errors[name])}" if errors.get(name) else value

    rows = (
        [f"{row.label}, {row.unit}" if row.unit else row.label, least_squares(name), estimate(row), identified(row)]
        for name, row in (summary.parameters_in("main") | summary.parameters_in("scale")).items()
    )
    return _table(
        "Least squares, with its standard error where there is one, beside the posterior median and 95% interval.",
        {"Parameter": 0.36, "Least squares": 0.2, "Posterior": 0.26, "By the data": 0.18},
        rows,
    )


def reproduction_numbers(
    summary: Summary, as_published: Summary | None = None, printed: PrintedR0 | None = None
) -> ResultTable:
    def row(label: str, r0: Interval, squared: Interval) -> list[str]:
        return [label, estimate(r0), estimate(squared)]

    def point(label: str, value: float) -> list[str]:
        radius = value**0.5 if printed and printed.is_squared else value
        return [label, number(radius, 4), number(radius**2, 4)]

    rows = [row("This fit", summary.r0, summary.r0_squared)]
    rows += [row(f"This fit: {name}", other, _squared(other)) for name, other in summary.r0.others.items()]
    if as_published:
        rows.append(row("The paper's own analysis, refitted", as_published.r0, as_published.r0_squared))
    if printed:
        rows += [
            point("As published", printed.published),
            point("The paper's equations, at its values", printed.recomputed),
        ]
    if not printed and summary.r0.prior:
        rows.append(row("The priors alone", summary.r0.prior, _squared(summary.r0.prior)))
    caption = "R0 is the spectral radius of the next-generation matrix."
    if printed and printed.is_squared:
        caption += " The paper prints the square."
    if of_people := summary.r0.type_reproduction_number:
        caption += f" The type reproduction number, from person to person by every route, is {estimate(of_people)}."
    return _table(caption, {"": 0.44, "R0": 0.28, "R0 squared": 0.28}, rows)


def _squared(r0: Interval) -> Interval:
    return Interval(median=r0.median**2, lower=r0.lower**2, upper=r0.upper**2)


def later_counts(summary: Summary) -> ResultTable:
    return _table(
        "Later counts, which the fit has not seen, beside its forecast.",
        {"Period": 0.25, "Reported": 0.25, "Forecast": 0.5},
        ([period(row), count(row.cases), estimate(row.forecast)] for row in summary.forecast.later),
    )


def leading_prccs(summary: Summary) -> ResultTable:
    outcome, called = ("cases", "cases") if summary.r0.undefined else ("r0", "R0")
    nonzero = [row for row in summary.tables.prcc if row.outcome == outcome and abs(row.prcc) >= LEAST_PRCC]
    rows = []
    for kind, most in LEADING_PRCCS.items():
        for row in sorted((row for row in nonzero if row.kind == kind), key=lambda row: -abs(row.prcc))[:most]:
            value = f"{row.prcc:+.2f} ({row.lower:+.2f} to {row.upper:+.2f})".replace("-", "−")
            over = "the posterior" if kind == "posterior" else _range_of(row)
            rows.append([row.label, over, f"{value}; {row.flag}" if row.flag else value])
    return _table(
        f"The leading partial rank correlations with {called}. Over ranges they show what drives it; over the "
        "posterior, what drives its uncertainty.",
        {"Parameter": 0.38, "Over": 0.3, "PRCC": 0.32},
        rows,
    )


def _range_of(row: PrccRow) -> str:
    ends = f"{number(row.range_low)} to {number(row.range_high)}"
    return f"{ends} ({row.range_from})" if row.range_from else ends


def strategies(control: Strategies) -> ResultTable:
    standings = {row.strategy: row for row in control.tables.cost_effectiveness}
    rows = []
    for row in sorted(control.outcomes().values(), key=lambda row: -row.cases_averted.mean):
        standing = standings[row.strategy]
        icer = standing.status if standing.icer is None else number(standing.icer)
        rows.append([row.label, estimate(row.cases_averted), percents(row.share_averted), estimate(row.cost), icer])
    return _table(
        f"The strategies over {control.months} months: medians and 95% intervals. The incremental cost-effectiveness "
        f"ratio (ICER) is a ratio of means, in {control.cost_unit} per case averted.",
        {"Strategy": 0.22, "Cases averted": 0.24, "Share averted": 0.2, "Cost": 0.2, "ICER": 0.14},
        rows,
    )


def scenarios(found: Scenarios) -> ResultTable:
    words = {"reported_cases": "Reported cases", "all_cases": "All cases"}
    return _table(
        "What each scenario averts, from its first change: medians and 95% intervals. A negative number is "
        "an increase.",
        {"Scenario": 0.25, "Quantity": 0.2, "Averted": 0.3, "Share averted": 0.25},
        (
            [row.scenario, words.get(row.quantity, row.quantity), estimate(row.averted), percents(row.share_averted)]
            for row in found.tables.scenario_totals
            if row.scenario in found.changes
        ),
    )


def plans(found: Plans, chosen: str) -> ResultTable:
    return _table(
        "The leading plans over three years. What is averted is a mean with its 95% interval, against stopping.",
        {
            "Plan": 0.3,
            f"Cost ({found.currency})": 0.14,
            "Cases averted": 0.23,
            "Deaths averted": 0.2,
            "Chance of being best": 0.13,
        },
        (
            [row.label, number(row.cost, 3), *map(mean, row.mean_averted[:2]), chance(row.p_best)]
            for row in judgement.tabled_plans(found, chosen)
        ),
    )
