"""A lasting step in the counts, such as a new reporting form or a new boundary makes."""

from dataclasses import dataclass

import numpy as np

from malariafit.reading.quality.usual import Levels, median, shifted
from malariafit.reading.series import Series

LASTING_STEP = "lasting step"
LEAST_FACTOR = 8.0  # epidemics, and starting or stopping IRS, can change the cases fivefold
LEAST_CASES = 100  # on its higher side
FEWEST_PERIODS = 3  # on each side, and in which the step must be complete


@dataclass(frozen=True)
class LevelShift:
    index: int  # of the first period after it
    factor: float


def lasting_step(series: Series) -> LevelShift | None:
    """The largest step in the counts, if it is sudden and is not undone.

    Each period is compared with the same one a year earlier, so that no season is a step; or for yearly counts, with
    that three years earlier.
    """
    span, counts = max(series.per_year, FEWEST_PERIODS), series.counts
    logs = Levels(series).logs
    changes = logs - shifted(logs, span)
    fewest = max(span // 2, FEWEST_PERIODS)
    if (np.abs(changes) > np.log(LEAST_FACTOR)).sum() < fewest / 2:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(np.append(changes, np.full(span - 1, np.nan)), span)
    known = np.isfinite(windows).sum(axis=1)
    can_start = (known >= fewest) & np.isfinite(changes)
    index = int(np.argmax(np.abs(np.nansum(windows, axis=1)) / np.sqrt(known.clip(1)) * can_start))
    size = float(median(windows[index]))
    is_progress = size < 0 and series.per_year == 1  # as toward elimination; years are too coarse to show it gradual
    if not can_start[index] or abs(size) < np.log(LEAST_FACTOR) or is_progress:
        return None

    def share_of_it(start: int, stop: int) -> float:
        """The median change over those periods, as a share of the step. It is 0 where none is known."""
        within = changes[max(start, 0) : stop]
        return float(np.nan_to_num(median(within))) / size if within.size else 0.0

    jumps = np.diff(logs[np.isfinite(logs)])[max(np.isfinite(logs[:index]).sum() - 3, 0) :][:5]  # about that period
    is_sudden = (
        (jumps / size > 0.5).any()
        and share_of_it(index, index + FEWEST_PERIODS) > 0.7
        and abs(share_of_it(index - span, index)) < 0.4
    )
    later_years = [share_of_it(start, start + span) for start in range(index + span, len(changes) - fewest + 1, span)]
    lasts = (np.cumsum([1, *later_years]) > 0.6).all() and abs(share_of_it(index + span, index + 2 * span)) < 0.4
    lower, higher = sorted(np.nansum(counts[side]) for side in (slice(index - span, index), slice(index, index + span)))
    return (
        LevelShift(index, float(np.exp(size))) if is_sudden and lasts and lower > 0 and higher >= LEAST_CASES else None
    )
