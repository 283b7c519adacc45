"""Places that end, begin or fall behind while the others go on, as when a district is renamed or split."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from malariafit.errors import quoted
from malariafit.reading.place_spellings import misspellings, parsed
from malariafit.reading.series import Series
from malariafit.remarks import Remark

ENDED = "ended"
KEEPING_UP = 0.75  # the quantile of the places' last periods that is the present, so that one stray date does not count
LEAST_USUAL = 10  # cases a period, beside which half a year of zeros at either end means that the place did not exist
LIKE_SIZE = 3.0  # the most by which successors' cases differ from those of the places that they replace
SAME_PEOPLE = 0.25  # by which their populations do


@dataclass(frozen=True)
class Life:
    """A place's span from first count to last, without the zeros that an export gives for the years outside it."""

    series: Series
    first: int
    last: int

    @classmethod
    def of(cls, series: Series) -> "Life | None":
        counts, year = series.counts, series.per_year
        reported, positive = np.flatnonzero(np.isfinite(counts)), np.flatnonzero(counts > 0)
        if not positive.size:
            return cls(series, reported[0], reported[-1]) if reported.size else None
        first, last, long = positive[0], positive[-1], max(year // 2, 2)
        began = first - reported[0] >= long and np.nanmean(counts[first : first + year]) >= LEAST_USUAL
        ceased = reported[-1] - last >= long and np.nanmean(counts[: last + 1][-year:]) >= LEAST_USUAL
        return cls(series, first if began else reported[0], last if ceased else reported[-1])

    @property
    def name(self) -> str:
        return self.series.location

    @property
    def start(self) -> date:
        return self.series.starts[self.first]

    @property
    def end(self) -> date:
        return self.series.ends[self.last]

    @property
    def last_reported(self) -> date:
        return self.series.trimmed().ends[-1]

    def periods_until(self, day: date) -> int:
        return round((day - self.end).days * self.series.per_year / 365.25)

    def people_at(self, index: int) -> float:
        """The population in that period, or NaN where it is not known."""
        return self.series.people_in(self.series.edges[index : index + 2])[0]


def with_changes(all_series: Sequence[Series]) -> list[Series]:
    """The series, each with a warning if it has ended, lacks the newest periods, or lost a part to a new place."""
    lives = [life for series in all_series if not series.is_total and (life := Life.of(series))]
    if len(lives) < 2:
        return list(all_series)
    ends = sorted(life.last_reported for life in lives)
    present, newest = ends[int(np.ceil(KEEPING_UP * (len(ends) - 1)))], ends[-1]
    successors = dict(_successions(lives, newest))
    replacing = {new.name for news in successors.values() for new in news}

    changed = {}
    for life in lives:
        series, reported = life.series, life.series.trimmed()
        silent = round((present - reported.ends[-1]).days * series.per_year / 365.25)
        if life.name in successors or silent >= max(series.per_year, 2):
            warning = _ended(life, successors.get(life.name, []))
            changed[life.name] = series.replaced(has_ended=True).with_remarks(warnings=[warning])
        elif silent > 0:
            changed[life.name] = series.with_remarks(warnings=[_behind(reported, silent)])
    for newcomer, parent in _carved_out([life for life in lives if life.name not in replacing], lives):
        changed[parent.name] = changed.get(parent.name, parent.series).with_remarks(
            warnings=[_shrunk(parent, newcomer)]
        )
    return [changed.get(series.location, series) for series in all_series]


def _successions(lives: list[Life], newest: date) -> Iterator[tuple[str, list[Life]]]:
    """Each place that ends just as others begin, with those that seem to take its place."""
    earliest = min(life.start for life in lives)
    ending: dict[date, list[Life]] = defaultdict(list)
    beginning: dict[date, list[Life]] = defaultdict(list)
    for life in lives:
        ending[life.end] += [life] * (life.end < newest)
        beginning[life.start] += [life] * (life.start > earliest)
    for end, olds in ending.items():
        if not olds:
            continue
        a_period = timedelta(366 / olds[0].series.per_year + 7)
        near = (starting for start, starting in beginning.items() if abs(start - end - timedelta(1)) <= a_period)
        news = [new for starting in near for new in starting if new.end > end]
        are_alike = bool(news) and olds[0].periods_until(newest) > 1 and _of_like_size(olds, news)
        respelled = misspellings((old.name for old in olds), (new.name for new in news))
        for old in olds:
            kin = [new for new in news if respelled.get(old.name) == new.name or _are_kin(old, new)]
            if kin or are_alike:
                yield old.name, kin or news


def _are_kin(old: Life, new: Life) -> bool:
    """Whether two places share a name, as "Birch" and "Birch Town" do, or have the very same population."""
    shorter, longer = sorted((parsed(life.name).bare for life in (old, new)), key=len)
    shares_its_name = not longer[-1:].isdecimal() and (longer.startswith(shorter) or longer.endswith(shorter))
    return shares_its_name or old.people_at(old.last) == new.people_at(new.first)


def _of_like_size(olds: list[Life], news: list[Life]) -> bool:
    """Whether the new places' first year, or what they have of it, is like the old ones' same periods a year before."""
    year = olds[0].series.per_year
    periods = min(year, *(new.last - new.first + 1 for new in news))
    before = sum(np.nansum(old.series.counts[: old.last + 1][-year:][:periods]) for old in olds)
    after = sum(np.nansum(new.series.counts[new.first :][:periods]) for new in news)
    return bool(abs(np.log((after + 1) / (before + 1))) < np.log(LIKE_SIZE))


def _carved_out(newcomers: list[Life], lives: list[Life]) -> Iterator[tuple[Life, Life]]:
    """Each place that begins as another loses as many people, with that other."""
    earliest, losses = min(life.start for life in lives), defaultdict(list)
    for life in lives:
        sizes = np.array(life.series.populations, float)
        for index in np.flatnonzero(sizes[1:] < sizes[:-1]).tolist():
            losses[life.series.starts[index + 1]].append((life, sizes[index] - sizes[index + 1]))
    for new in (life for life in newcomers if life.start > earliest):
        for parent, lost in losses[new.start]:
            if abs(lost / new.people_at(new.first) - 1) < SAME_PEOPLE:
                yield new, parent


def _ended(life: Life, successors: list[Life]) -> Remark:
    last, names = life.series.label(life.last), [new.name for new in successors]
    outcome = "It is taken to have ended, so it is in no current total and gets no budget."
    if not successors:
        return Remark(ENDED, f"It has no count after {last}. {outcome} If it was renamed, join it with --renames FILE.")
    return Remark(
        ENDED,
        f"Its counts end in {last}, as those of {quoted(names, 4)} begin. {outcome} If it was renamed or split, "
        f"join the series with {_renames([(life.name, name) for name in names])}.",
    )


def _behind(reported: Series, periods: int) -> Remark:
    lacking = f"the newest {reported.cadence}" if periods == 1 else f"the newest {periods} {reported.cadence}s"
    return Remark(
        "ends early",
        f"Its counts end in {reported.label(-1)}, so it lacks {lacking} that other places have. Its last year and its "
        "forecast are its own, and start earlier than theirs. Add the counts if they have come in.",
    )


def _shrunk(parent: Life, newcomer: Life) -> Remark:
    return Remark(
        "split",
        f'"{newcomer.name}" seems to have been split from it in {newcomer.series.label(newcomer.first)}, so its '
        f"earlier counts are of a larger area. To fit the two as one, give {_renames([(newcomer.name, parent.name)])}.",
    )


def _renames(pairs: list[tuple[str, str]]) -> str:
    lines = ["old,new", *(",".join(f'"{name}"' if "," in name else name for name in pair) for pair in pairs[:4])]
    return f"--renames FILE, where FILE has the lines {', '.join(f'`{line}`' for line in lines)}"
