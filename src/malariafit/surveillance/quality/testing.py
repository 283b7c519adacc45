"""Whether a change in testing could explain a change in cases."""

from dataclasses import dataclass

import numpy as np

from malariafit.surveillance.series import Series

NOTABLE = np.log(1.25)  # a change in cases
EXPLAINED = 0.5  # of it, in logs


@dataclass(frozen=True)
class Testing:
    """The last year that has both counts against the first. Each figure is their ratio."""

    cases: float
    negative_tests: float
    first_positivity: float
    last_positivity: float

    @property
    def explains_trend(self) -> bool:
        """More malaria brings more tests too. But it does not bring more people who test negative."""
        change = np.log(self.cases)
        return bool(abs(change) > NOTABLE and np.log(self.negative_tests) / change > EXPLAINED)


def testing_in(series: Series) -> Testing | None:
    """The same times of year are compared. None without two years in which tests are no fewer than cases."""
    year, cases, tests = series.per_year, series.counts, np.array(series.tested, float)
    both = np.flatnonzero(tests >= cases) if len(tests) else np.array([], int)
    if not both.size or both[-1] - both[0] + 1 < 2 * year:
        return None
    apart = (both[-1] - both[0] + 1 - year) // year * year
    late = both[(both > both[-1] - year) & np.isin(both - apart, both)]
    (first, last), (first_tests, last_tests) = (
        [(figures / series.shares_in.clip(0.01))[rows].sum() for rows in (late - apart, late)]
        for figures in (cases, tests)
    )
    if not 0 < first < first_tests or not 0 < last < last_tests:
        return None
    return Testing(last / first, (last_tests - last) / (first_tests - first), first / first_tests, last / last_tests)
