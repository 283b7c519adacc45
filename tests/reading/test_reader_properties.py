"""Random series through every layout, and seeded fuzzing of the parsers."""

from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from malariafit import MalariafitError, read_series
from malariafit.reading.calendar.parsing import parse_periods
from malariafit.reading.numbers import parse_numbers
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import CellError

MONTHS = ["janeiro", "Février", "MAR", "abril", "May", "juin", "Jul.", "agosto", "Sept", "octobre", "nov", "Diciembre"]


@given(
    st.lists(st.none() | st.integers(0, 5_000_000), min_size=22, max_size=22),
    st.integers(1990, 2020),
    st.sampled_from(["long", "parts", "wide", "grid", "transposed"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["", ",", " ", "'"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_random_series_survive_every_layout(written, middle, year, layout, delimiter, thousands, encoding, titled):
    counts = [3, *middle, 4]
    cells = ["" if count is None else f"{count:,}".replace(",", thousands) for count in counts]
    periods = [(year + index // 12, index % 12) for index in range(24)]
    rows = {
        "long": [["period", "cases"], *([f"{y}{m + 1:02}", c] for (y, m), c in zip(periods, cells, strict=True))],
        "parts": [["cases", "month", "year"], *([c, MONTHS[m], y] for (y, m), c in zip(periods, cells, strict=True))],
        "wide": [["district", *(f"{MONTHS[m]} {y}" for y, m in periods)], ["X", *cells]],
        "grid": [["year", *MONTHS], [year, *cells[:12]], [year + 1, *cells[12:]]],
        "transposed": [["month", year, year + 1], *zip(MONTHS, cells[:12], cells[12:], strict=True)],
    }[layout]
    text = "Malaria cases\n\n" * titled + "\r\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    (series,) = read_series(written(text, encoding=encoding), cumulative=False)
    assert (series.starts[0], list(series.cases)) == (date(year, 1, 1), counts)


_PIECES = [
    "2020",
    "1999",
    "13",
    "1",
    "31",
    "0",
    "99",
    "Jan",
    "Sene",
    "W",
    "Q",
    "BiW",
    "April",
    " E.C.",
    "e9",
    "²",
    "٣",
    *"-/., *",
]
CELLS = st.lists(st.sampled_from(_PIECES), max_size=6).map("".join)


@settings(max_examples=400)
@given(st.lists(CELLS, min_size=1, max_size=3), st.sampled_from([None, "ethiopian"]), st.booleans())
def test_fuzzed_periods_and_numbers_parse_or_fail_clearly(cells, calendar, whole):
    try:
        assert all(
            period.start <= period.end for period in parse_periods(cells, ReadingOptions(calendar=calendar))[0].values()
        )
    except CellError as error:
        assert error.cell in cells
    try:
        assert parse_numbers(cells, whole, None, ",").keys() == set(cells)
    except CellError as error:
        assert error.cell in cells


_WORDS = [
    "month",
    "year",
    "week",
    "date",
    "cases",
    "district",
    "population",
    "Total",
    "Jan",
    "Feb",
    "Mar",
    "Apr",
    "2020",
    "2021",
    "2020-01",
    "2020-02",
    "1",
    "2",
    "7",
    "",
    "",
    "x",
    '"',
]


@settings(max_examples=600)
@given(st.lists(st.lists(st.sampled_from(_WORDS), min_size=1, max_size=6), max_size=6))
def test_fuzzed_layouts_read_or_fail_clearly(written, rows):
    try:
        assert all(
            len(series.cases) == len(series.starts) > 0
            for series in read_series(written("\n".join(map(",".join, rows))))
        )
    except MalariafitError as error:
        assert "file.csv" in str(error)
