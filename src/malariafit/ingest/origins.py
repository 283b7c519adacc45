"""Where a hindcast's fit ends, in each place."""

from datetime import date

import numpy as np

from malariafit.documents import Document
from malariafit.errors import nearest
from malariafit.surveillance.series import Series


def origin_day(period: str, found: list[Series], context: Document) -> date:
    """The last day of that period. At least one place must be able to have a hindcast from it."""
    ends = {series.label(index): end for series in found for index, end in enumerate(series.ends)}
    if period not in ends:
        hint = nearest(period, sorted(ends))
        raise context.error(["hindcast"], f'no place has a period "{period}", as `malariafit read` labels them. {hint}')
    if not any(periods_to_fit(series, ends[period]) for series in found):
        message = f"a hindcast needs a year of counts up to {period}, and some after it. Choose another period."
        raise context.error(["hindcast"], message)
    return ends[period]


def periods_to_fit(series: Series, origin: date) -> int:
    """Up to its last count by that day; or 0, if it has under a year of them, or no count afterwards."""
    counted = np.flatnonzero(np.isfinite(series.counts))
    before = [index for index in counted.tolist() if series.ends[index] <= origin]
    return before[-1] + 1 if series.per_year <= len(before) < len(counted) else 0
