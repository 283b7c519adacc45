"""An analysis's `series`: each is read, checked against the model, and matched to the places of the counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.model.expressions import NAME
from malariafit.model.model import Model
from malariafit.reading.account import Reason
from malariafit.reading.files.opening import chosen_sheets
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.forms import cells
from malariafit.reading.forms.form import LOCATION, Form
from malariafit.reading.forms.places import rows_by_place
from malariafit.reading.forms.reading import add_page
from malariafit.reading.layout.period_choice import period_columns
from malariafit.reading.layout.place_columns import place_columns
from malariafit.reading.layout.row_selection import rows_where
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.table_finding import find_table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.placing import placed
from malariafit.reading.reader import read_files
from malariafit.reading.series import Series
from malariafit.remarks import Remark, kind_of
from malariafit.workflow.ingest.config import Analysis, SeriesKeys

Sheets = Mapping[str, Sequence[Sheet | Path]]  # what stands for a file's name, where `fit` was given a table
INCOMPLETE = Reason("as rows with no observation")
TAKEN = ("cases", "surveys", "chain", "draw", "period", "date", "all_cases", "reported_cases")  # in the results


@dataclass(frozen=True)
class _Observation:
    start: float  # day numbers
    end: float
    value: float
    out_of: float | None = None
    completeness: float = 1.0


@dataclass(frozen=True)
class _Read:
    """One place's part of a file."""

    observations: list[_Observation]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class SeriesFiles:
    def __init__(
        self, analysis: Analysis, model: Model, noise: str, places: KnownPlaces, context: Document, sheets: Sheets
    ) -> None:
        """Read and check every series. `noise` is the noise model of the cases."""
        self._analysis, self._noise, self._context, self._sheets = analysis, noise, context, sheets
        self._places = places
        self._read = {}
        for name, keys in analysis.series.items():
            _require_a_tie(name, keys, model, context)
            with context.blaming(["series", name]):
                self._read[name] = self._by_place(keys)

    def joined(self, counts: Series, first_day: float) -> tuple[Series, list[FurtherSeries]]:
        """The counts, with the other series' remarks added; and those series, from the day that the model starts."""
        further = []
        for name, keys in sorted(self._analysis.series.items()):  # so that rival analyses list them alike
            read = self._read[name].get(counts.location, _Read([]))
            full = self._series(name, keys, read.observations, counts)
            further.append(within := full.between(first_day, counts.edges[-1]))
            notes = [f"{name}: {note}" for note in read.notes if note not in counts.notes]
            known = {kind_of(text) for text in counts.warnings if text in read.warnings}
            unsaid = [text for text in read.warnings if kind_of(text) not in known]
            warnings = [Remark(f"series {kind_of(text)}", f"{name}: {text}") for text in unsaid]
            if not within.observed and len(self._places.wanted) == 1:
                raise self._context.error(["series", name], f"it has no observation {_span(first_day, counts)}.")
            if len(within.observed) < len(full.observed) or not within.observed:
                used = f"{len(within.observed)} of {len(full.observed)} observations are used"
                text = f"{name}: {used}, those {_span(first_day, counts)}."
                if min(full.starts, default=np.inf) < first_day:
                    text += " For earlier ones, raise `lead_years`."
                warnings.append(Remark("series cut", text))
            counts = counts.with_remarks(notes, warnings)
        return counts, further

    def _series(self, name: str, keys: SeriesKeys, observations: list[_Observation], counts: Series) -> FurtherSeries:
        noise = keys.noise or ("binomial" if keys.out_of else self._noise)
        for each in observations:
            if problem := _impossible(each, noise):
                raise self._context.error(["series", name], f"on {date.fromordinal(int(each.start))}, {problem}")
        values = tuple(each.value for each in observations)
        if keys.flow and any(values) and values == tuple(count for count in counts.cases if count is not None):
            message = "these are the counts that are fitted as the cases. Name another column here, or under `cases`."
            raise self._context.error(["series", name], message)
        starts, ends = [each.start for each in observations], [each.end for each in observations]
        if keys.output and not keys.data:  # a date in the cases' file stands for its period
            within = np.searchsorted(counts.edges, starts, side="right")
            for index in np.flatnonzero((within > 0) & (within < len(counts.edges))):
                starts[index], ends[index] = counts.edges[within[index] - 1 : within[index] + 1]
        if keys.output:
            starts = ends = [
                start if end - start <= 1 else (start + end) / 2 for start, end in zip(starts, ends, strict=True)
            ]
        return FurtherSeries(
            name=name,
            flow=keys.flow,
            output=keys.output,
            noise=noise,
            starts=tuple(starts),
            ends=tuple(ends),
            observed=values,
            out_of=tuple(each.out_of for each in observations if each.out_of),
            completeness=tuple(each.completeness for each in observations) if keys.flow else (),
        )

    def _by_place(self, keys: SeriesKeys) -> dict[str, _Read]:
        analysis = self._analysis
        stated = keys.model_dump(include=set(ReadingOptions.model_fields), exclude_unset=True)
        inherited = {"calendar", "dayfirst", "monthfirst"} if keys.data else set(ReadingOptions.model_fields)
        inherited -= {"cases", "tested_column", *(["blank", "cumulative"] if keys.output else [])}
        options = ReadingOptions(**analysis.model_dump(include=inherited) | stated)
        names = [keys.data] if keys.data else analysis.data
        given = [source for name in names for source in self._sheets.get(name, [Path(name)])]
        sources = [
            sheet for each in given for sheet in ([each] if isinstance(each, Sheet) else chosen_sheets(each, options))
        ]
        if not sources or options.line_list:
            raise MalariafitError("the cases come from no table with such a column. Give this series its own `data`.")
        # Surveys in a file of their own have any dates, and a level need not be a count.
        if keys.output and (keys.data or not keys.out_of) and len(sources) == 1 and not options.sum_rows:
            table = find_table(sources[0])
            dating = period_columns(table, options)[0]
            if len(dating) == 1 and (keys.data or all(map(table.named, keys.column))):
                return self._dated_rows(rows_where(table, options.where), dating[0], keys, options)
        return self._periods(sources, keys, options)

    def _periods(self, sources: list[Sheet], keys: SeriesKeys, options: ReadingOptions) -> dict[str, _Read]:
        """Read a series with one value a period, in any layout that the cases could have."""

        def read(columns: list[str]) -> list[Series]:
            return read_files(sources, options.replaced(cases=columns))

        examined: dict[tuple[str, date], float | None] = {}
        for series in read([keys.out_of]) if keys.out_of else []:
            examined |= {(series.location, day): n for day, n in zip(series.starts, series.cases, strict=True)}
        found = {}
        every = read(keys.column)
        places, notes, warnings = self._placed([series.location for series in every], keys)
        for series in every:
            rows = zip(
                series.starts, series.edges, series.edges[1:], series.cases, series.reporting_rates, strict=False
            )
            observations = [
                _Observation(first, last, count, examined.get((series.location, day)), max(share, 1e-3))
                for day, first, last, count, share in rows
                if count is not None
            ]
            if (place := places.get(series.location)) is not None:
                # The reader's doubts are about counts that accrue, and would misjudge surveys.
                doubts = series.warnings if keys.flow else ()
                found[place] = _Read(_examined(observations), [*series.notes, *notes], [*doubts, *warnings])
        return found

    def _placed(self, names: list[str], keys: SeriesKeys) -> tuple[dict[str, str], list[str], list[str]]:
        """Match the file's names to places. Return each matched name's place, the notes and the warnings."""
        wanted = list(self._places.wanted)
        if not keys.data:
            return {name: name for name in names}, [], []
        if len(wanted) == len(names) == 1 and not (names[0] and wanted[0]):
            return {names[0]: wanted[0]}, [], []
        if "" in names or self._places.are_unnamed:
            named = quoted(wanted if "" in names else names)
            raise MalariafitError(f"only one of the two files names its places ({named}). Name them in both.")
        placing = placed(names, self._places, Path(keys.data).name)
        places = {name: spelling.place for name, spelling in placing.matches.found.items()}
        problems = [f'"{name}" {problem}' for name, problem in placing.problems.items()]
        for place in (place for place, count in Counter(places.values()).items() if count > 1):
            alike = quoted(name for name in places if places[name] == place)
            problems.append(f'{alike} are all "{place}". Give its series under one name.')
        if problems:
            raise MalariafitError(" ".join(problems))
        return places, placing.notes, placing.warnings

    def _dated_rows(self, table: Table, dating: int, keys: SeriesKeys, options: ReadingOptions) -> dict[str, _Read]:
        """Read a series with a row for each survey, on any day and in any order."""
        parts = {f"part {index}": [table.find(name)] for index, name in enumerate(keys.column)}
        columns = {"date": [dating], **parts}
        columns |= {"out_of": [table.find(keys.out_of)]} if keys.out_of else {}
        if naming := place_columns(table, options, {column for used in columns.values() for column in used}):
            columns[LOCATION] = naming
        form = Form(Path(table.source).name, [], [], options)
        add_page(form, table, columns)
        form.leave_out({row: INCOMPLETE for row in form.rows if not all(form.text(row, name) for name in parts)})
        rows = rows_by_place(form, self._places)
        if rows.everywhere and len(self._places.wanted) > 1:
            form.fault(rows.everywhere[0], LOCATION, "names no place, but the counts have several. Name one.")
        spans, sizes = cells.spans(form, "date"), cells.numbers(form, "out_of", whole=True)
        observations = {}
        for row, values in enumerate(zip(*(cells.numbers(form, n, bool(keys.out_of)) for n in parts), strict=True)):
            if (span := spans[row]) and None not in values:
                observations[row] = _Observation(span[0].toordinal(), span[1].toordinal() + 1, sum(values), sizes[row])
            elif not form.text(row, "date"):
                form.fault(row, "date", "is empty. Give the day, month or year of this observation.")
        form.raise_faults()
        remarks = form.remarks if keys.data else (form.notes, form.warnings)  # the cases' file has its own account
        by_place = {}
        for place in self._places.wanted:
            in_order = sorted((observations[row] for row in rows.of(place)), key=lambda each: each.start)
            by_place[place] = _Read(_examined(in_order), *remarks)
        return by_place


def _examined(observations: list[_Observation]) -> list[_Observation]:
    """The observations, without any of 0 positive out of 0 examined."""
    return [each for each in observations if (each.value, each.out_of) != (0, 0)]


def _impossible(observation: _Observation, noise: str) -> str | None:
    value, is_sampled = observation.value, noise.endswith("binomial") and noise != "negative_binomial"
    if is_sampled and observation.out_of is None:
        return f"{value:g} are positive, but the number examined is missing. Add it."
    if is_sampled and not 0 <= value <= (observation.out_of or 0):
        return f"{value:g} are positive out of {observation.out_of:g} examined. Correct one of the two."
    if noise == "lognormal" and value <= 0:
        return f"log-normal noise cannot give {value:g}. Give this series `noise: negative_binomial`."
    if noise not in ("lognormal", "gaussian") and (value < 0 or not float(value).is_integer()):
        return f"{value:g} is not a count. Give this series `noise: gaussian` or `noise: lognormal`."
    return None


def _span(first_day: float, counts: Series) -> str:
    return f"from {date.fromordinal(round(first_day))}, when the model starts, to {counts.ends[-1]}, when the cases end"


def _require_a_tie(name: str, keys: SeriesKeys, model: Model, context: Document) -> None:
    if not NAME.fullmatch(name) or name.startswith("_") or name in TAKEN:
        message = f"this starts the names of parameters. Use letters, digits and _, and not {', '.join(TAKEN)}."
        raise context.error(["series", name], message)
    if keys.flow and keys.flow not in model.named_rates:
        hint = nearest(keys.flow, model.named_rates)
        raise context.error(["series", name, "flow"], f'model {model.name} has no flow named "{keys.flow}". {hint}')
    if keys.output and keys.output not in model.levels:
        hint = nearest(keys.output, model.levels)
        raise context.error(["series", name, "output"], f'model {model.name} has no output "{keys.output}". {hint}')
