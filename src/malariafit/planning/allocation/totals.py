"""Many places' fits, added up.

Places share their weather, their supplies and their reporting, so their errors do not cancel as independent ones would.
Their draws are joined by a Gaussian copula, with the correlation that their past yearly changes show.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from malariafit.results.country import Totals
from malariafit.results.records import Interval
from malariafit.results.summary import Summary

USUAL_CORRELATION, ITS_YEARS = 0.5, 2  # before any data, and how many years of data that is worth
LEAST_CORRELATION = 0.1
DRAWS = 4000


def totals_of(summaries: Sequence[Summary], seed: int) -> Totals:
    rng, correlation = np.random.default_rng([seed, 6]), shared_change(summaries)
    common = np.sqrt(correlation) * rng.standard_normal(DRAWS)

    coming = np.zeros(DRAWS)
    for summary in summaries:
        quantiles = summary.tables.year_totals["next"]
        z_scores = common + np.sqrt(1 - correlation) * rng.standard_normal(DRAWS)
        coming += np.interp(ndtr(z_scores), (np.arange(len(quantiles)) + 0.5) / len(quantiles), quantiles)
    reported = [each.recent.reported for each in summaries if each.recent.reported is not None]
    compared = [each.recent.compared for each in summaries if each.recent.compared]
    last, before = np.sum(compared, axis=0) if len(compared) == len(summaries) else (0, 0)
    populations = [summary.recent.population or summary.data.population for summary in summaries]
    return Totals(
        places=len(summaries),
        population=sum(filter(None, populations)) if all(populations) else None,
        last_year=Interval.exactly(sum(reported)) if len(reported) == len(summaries) else None,
        change=Interval.exactly(last / before - 1) if before else None,
        missing_periods=sum(each.recent.missing for each in summaries),
        next_year=Interval.of(coming),
        correlation=correlation,
    )


def shared_change(summaries: Sequence[Summary]) -> float:
    """The mean correlation between places of the change from one year to the next. A common drift counts as shared."""
    by_year = [_yearly_changes(summary) for summary in summaries]
    years = sorted({year for place in by_year for year in place})
    changes = np.array([[place.get(year, np.nan) for year in years] for place in by_year if any(place.values())])
    if len(changes) < 2:
        return USUAL_CORRELATION
    scaled = changes / np.sqrt(np.nanmean(changes**2, axis=1, keepdims=True))
    known, scaled = np.isfinite(scaled).sum(axis=0), np.nan_to_num(scaled)
    products, pairs = (scaled.sum(axis=0) ** 2 - (scaled**2).sum(axis=0)).sum(), (known * (known - 1)).sum()
    seen = (known > 1).sum()
    estimate = (seen * products / max(pairs, 1) + ITS_YEARS * USUAL_CORRELATION) / (seen + ITS_YEARS)
    return float(np.clip(estimate, LEAST_CORRELATION, 1))


def _yearly_changes(summary: Summary) -> dict[int, float]:
    """The change in the log of the fitted cases, from each complete calendar year to the next."""
    cases, days = dict[int, float](), dict[int, int]()
    for row in summary.tables.fit:
        year = (row.start + (row.end - row.start) / 2).year
        cases[year] = cases.get(year, 1) + row.expected.median
        days[year] = days.get(year, 0) + (row.end - row.start).days + 1
    complete = {year for year in cases if days[year] > 350}
    return {year: np.log(cases[year] / cases[year - 1]) for year in complete if year - 1 in complete}
