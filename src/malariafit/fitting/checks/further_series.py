"""The fit of each further series, and its posterior predictive checks."""

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.checks.predictive import autocorrelation, coverage, variance_explained
from malariafit.fitting.likelihood.further_series import FurtherSeriesTerm
from malariafit.fitting.problem import Evaluation, Problem
from malariafit.reading.series import dates
from malariafit.results.diagnostics import SeriesChecks, SeriesFitRow
from malariafit.results.fit import Loo
from malariafit.results.records import intervals

FEWEST_IN_A_ROW = 6  # observations, for their autocorrelation


def checked_series(
    problem: Problem, draws: Evaluation, at_optimum: Evaluation, loo: Loo, rng: np.random.Generator
) -> tuple[list[SeriesFitRow], list[SeriesChecks]]:
    rows, checks, first = [], [], len(problem.observed.counts)
    for term in (each for each in problem.further if each.counts.size):
        replicated = term.replicates(draws.predicted[term.name], draws.parameters, rng)
        rows += _rows(term, draws, at_optimum, replicated)
        checks.append(_checks(term, draws, replicated, loo, range(first, first + len(term.counts))))
        first += len(term.counts)
    return rows, checks


def _rows(term: FurtherSeriesTerm, draws: Evaluation, at_optimum: Evaluation, replicated: Array) -> list[SeriesFitRow]:
    predicted = draws.predicted[term.name]
    expected, predictive = intervals(term.expected(predicted, draws.parameters)), intervals(replicated)
    best = term.expected(at_optimum.predicted[term.name], at_optimum.parameters)[0]
    residuals = np.median(term.residuals(predicted, draws.parameters), axis=0)
    starts, ends = dates(np.floor(term.starts)), dates(np.floor(np.maximum(term.ends - 1, term.starts)))
    return [
        SeriesFitRow(
            series=term.name,
            start=starts[index],
            end=ends[index],
            observed=observed,
            out_of=term.out_of[index] if term.series.out_of else None,
            least_squares=best[index],
            residual=residuals[index],
            expected=expected[index],
            predictive=predictive[index],
        )
        for index, observed in enumerate(term.counts)
    ]


def _checks(term: FurtherSeriesTerm, draws: Evaluation, replicated: Array, loo: Loo, in_loo: range) -> SeriesChecks:
    predicted, counts = draws.predicted[term.name], term.counts
    real, fake = (term.residuals(predicted, draws.parameters, each) for each in (counts, replicated))
    squares, fake_squares = ((each**2).mean(axis=1) for each in (real, fake))
    expected = np.median(term.expected(predicted, draws.parameters), axis=0)
    excess = replicated.sum(axis=1) - counts.sum()
    is_long = len(counts) >= FEWEST_IN_A_ROW
    return SeriesChecks(
        series=term.name,
        tied_to=str(term.series.flow or term.series.output),
        is_flow=bool(term.series.flow),
        noise=term.noise.label,
        observations=len(counts),
        variance_explained=variance_explained(counts / term.out_of, expected / term.out_of) if is_long else np.nan,
        coverage_95=coverage(counts, replicated, 0.95),
        dispersion=squares.mean() / fake_squares.mean(),
        dispersion_p=np.mean(fake_squares >= squares),
        autocorrelation_p=np.mean(~(autocorrelation(fake) < autocorrelation(real))) if is_long else np.nan,
        total_p=np.mean(excess > 0) + np.mean(excess == 0) / 2,
        loo_elpd=sum(loo.pointwise[index] for index in in_loo),
        high_pareto_k=len(set(loo.doubtful) & set(in_loo)),
    )
