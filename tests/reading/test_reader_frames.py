"""pandas tables, as notebooks hold them, read as their files would be."""

import io
import subprocess
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from malariafit import MalariafitError, read_series
from malariafit.reading.files import limits
from malariafit.reading.files.frames import sheet_of
from malariafit.reading.options import ReadingOptions
from malariafit.reading.reader import read_files

MONTHS = ["2020-01", "2020-02", "2020-03"]
COUNTS = [1200, None, 7]
DATES = pd.to_datetime(MONTHS)
PERIODS = pd.PeriodIndex(MONTHS, freq="M")
PLAIN = pd.DataFrame({"month": MONTHS, "cases": COUNTS})
ONE_PLACE = {"": (date(2020, 1, 1), (1200, None, 7))}

LONG = pd.DataFrame(
    {"district": ["North", "North", "South", "South"], "month": [*PERIODS[:2], *PERIODS[:2]], "cases": [5, 6, 7, None]}
)
INDEXED = LONG.set_index(["district", "month"])
TWO_PLACES = {"North": (date(2020, 1, 1), (5, 6)), "South": (date(2020, 1, 1), (7, None))}


def read(frame, **options):
    return read_files([sheet_of(frame)], ReadingOptions(**options))


def seen(frame, **options):
    return {series.location: (series.starts[0], series.cases) for series in read(frame, **options)}


@pytest.mark.parametrize("name", ["kabridahar.csv", "congo.csv"])
def test_a_table_gives_the_series_of_its_file(name):
    path = ROOT / "data" / name
    assert read(pd.read_csv(path)) == read_series(path)


@pytest.mark.parametrize(
    "months",
    [
        DATES,
        DATES + pd.offsets.MonthEnd(),
        DATES.tz_localize("Africa/Nairobi"),  # still the month before in UTC
        (DATES + pd.offsets.MonthEnd() + pd.Timedelta(hours=23)).tz_localize("America/Bogota"),  # the month after
        DATES.date,
        pd.Series(list(DATES.to_numpy()), dtype=object),
        PERIODS,
        pd.Categorical(PERIODS),
        pd.Categorical(MONTHS),
        [202001, 202002, 202003],
        [202001.0, 202002.0, 202003.0],
    ],
)
def test_kinds_of_period(months):
    assert seen(PLAIN.assign(month=months)) == ONE_PLACE


@pytest.mark.parametrize(
    "counts",
    [
        pd.array(COUNTS, dtype="Int64"),
        pd.array(COUNTS, dtype="Float32"),
        pd.array(["1,200", None, " 7 "], dtype="string"),
        pd.Categorical(COUNTS),
        pd.Series([np.int32(1200), pd.NA, np.float32(7)], dtype=object),
        pd.Series([1200, pd.NaT, 7], dtype=object),
        [Decimal("1200.000"), None, Decimal("7.000")],
    ],
)
def test_kinds_of_count(counts):
    assert seen(PLAIN.assign(cases=counts)) == ONE_PLACE


@pytest.mark.parametrize(
    "frame",
    [
        PLAIN.dropna(),
        PLAIN.sort_values("cases"),
        PLAIN.set_axis([2019, 2020, 2021]),  # what filtering leaves of a long table's index, and not years
        PLAIN.set_index("month"),
        PLAIN.set_index("month", drop=False),
        PLAIN[["cases"]].set_axis(DATES),
        PLAIN[["cases"]].set_axis(PERIODS),
        PLAIN[["cases"]].set_axis(pd.MultiIndex.from_product([[2020], [1, 2, 3]], names=["year", "month"])),
        pd.read_csv(io.StringIO(PLAIN.rename(columns={"cases": "n"}).to_csv())),
        pd.read_csv(io.StringIO("Malaria report,\nmonth,cases\n2020-01,1200\n2020-03,7\nTotal,1207\n")),
        pd.DataFrame(zip(MONTHS, COUNTS, strict=True)),
        pd.Series(COUNTS, index=DATES),
        pd.Series(COUNTS, index=PERIODS, name="confirmed"),
        pd.Series(COUNTS, index=[202001, 202002, 202003]),
        pd.Series(COUNTS, index=DATES).reset_index(),
    ],
)
def test_kinds_of_index_and_column_name(frame):
    assert seen(frame) == ONE_PLACE


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (LONG.astype({"district": "category"}), {}),
        (INDEXED, {}),
        (INDEXED["cases"], {}),
        (INDEXED["cases"].unstack("month"), {}),
        (INDEXED["cases"].unstack("month").set_axis(DATES[:2], axis="columns"), {}),
        (INDEXED["cases"].unstack("district"), {"locations_as_columns": True}),
        (INDEXED.assign(deaths=1).unstack("month"), {}),
        (INDEXED.assign(deaths=1).unstack("month").reset_index(), {}),
        (INDEXED.assign(deaths=1).unstack("month").swaplevel(axis="columns"), {}),
        (INDEXED.unstack("district"), {"locations_as_columns": True}),
        (LONG.groupby(["district", "month"]).agg({"cases": ["max", "size"]}), {"cases": "max"}),
        (pd.read_csv(io.StringIO(",Cases,Cases\ndistrict,Jan-20,Feb-20\nNorth,5,6\nSouth,7,\n"), header=[0, 1]), {}),
    ],
)
def test_several_places_and_two_level_headers(frame, options):
    assert seen(frame, **options) == TWO_PLACES


def test_numbers_that_head_columns_can_be_periods():
    years = pd.DataFrame({2019: [5], 2020: [3]}, index=["North"])
    assert seen(years) == {"North": (date(2019, 1, 1), (5, 3))}
    counts = (5, 3) * 6
    grid = pd.DataFrame([counts], index=pd.Index([2020], name="year"), columns=range(1, 13))
    assert seen(grid) == {"": (date(2020, 1, 1), counts)}


@pytest.mark.parametrize("name", ["period", "week ending", "year", None])
@pytest.mark.parametrize("frequency", ["D", "W", "W-SAT", "W-TUE", "M", "Q", "Q-JUN", "Q-NOV", "Y", "Y-JUN"])
def test_a_period_keeps_the_days_that_pandas_gives_it(frequency, name):
    periods = pd.period_range(end="2021-02-01", periods=60, freq=frequency, name=name)
    (series,) = read(pd.Series([5, 3] * 30, index=periods), cumulative=False)
    assert list(series.starts) == list(periods.start_time.date)
    assert list(series.ends) == list(periods.end_time.date)


OUTLIER = pd.DataFrame({"month": MONTHS, "district": "North", "cases": [5, 6, "12O"]})


@pytest.mark.parametrize(
    ("frame", "row"),
    [
        (OUTLIER, "2"),
        (OUTLIER.iloc[[2, 0]], "2"),
        (OUTLIER.set_index("month"), "2020-03"),
        (OUTLIER.drop(columns="month").set_axis(DATES), "2020-03-01"),
        (OUTLIER.set_index(["district", "month"]), "(North, 2020-03)"),
        (OUTLIER.set_axis([0, 1, 0]), "0 (position 2)"),
    ],
)
def test_an_error_names_the_row_by_its_label(frame, row):
    with pytest.raises(MalariafitError) as error:
        read(frame)
    assert str(error.value).startswith(f'the table, row {row}, column "cases": "12O" is not a number.')


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(), "no table"),
        (PLAIN.iloc[:0], "no table"),
        (pd.Series([5, 3, 8]), "holds periods"),
        (PLAIN.assign(month=[DATES[0], DATES[1], pd.NaT]), 'row 2, column "month"'),
        (PLAIN.assign(cases=[True, False, True]), '"True" is not a number'),
        (PLAIN.assign(month="2020-01"), "row 0 and row 1"),
        (COUNTS, "is a list"),
    ],
)
def test_what_cannot_be_read_is_refused(frame, message):
    with pytest.raises(MalariafitError, match=f"^the table.*{message}"):
        read(frame)


def test_the_limits_hold_for_tables(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    with pytest.raises(MalariafitError, match="the table: is over the limit"):
        sheet_of(PLAIN)


def test_a_table_and_a_file_make_one_series(written):
    (series,) = read_files([sheet_of(PLAIN), written("month,cases\n2020-04,9\n")], ReadingOptions())
    assert series.cases == (1200, None, 7, 9)


def test_the_users_table_is_left_as_it_was():
    counts = pd.Series([5, 3], index=[2019, 2020])
    read(counts)
    assert (counts.name, counts.index.name) == (None, None)


def test_the_module_loads_without_pandas():
    code = "import sys, malariafit.reading.files.frames; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
