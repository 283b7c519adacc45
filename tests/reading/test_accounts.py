"""Every row is used or left out for a reason, and a total is one only if it adds up."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import FIELD, monthly_csv
from test_adding import months, untidy_table
from test_field_files import advised, total

from malariafit import MalariafitError, read_series
from malariafit.reading.options import ReadingOptions
from malariafit.reading.reader import read_counts


def following_advice(path, **options):
    for _ in range(4):
        try:
            return read_counts([path], ReadingOptions(**options))
        except MalariafitError as error:
            options |= advised(str(error))
    pytest.fail(f"the advice led nowhere: {options}")


@pytest.mark.parametrize("seed", range(40))
def test_used_and_left_out_rows_add_up_to_the_files(tmp_path, seed):
    rng = np.random.default_rng([seed, 1])
    table, _ = untidy_table(rng)
    header, *rows = table.to_csv(index=False).splitlines()
    rows.insert(rng.integers(1, len(rows)), header)
    lines = ["Malaria report", "", header, *rows, "", f"Total,,,,,{table.cases.sum()}", "Source: the ministry"]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    asked = [{}, {"location": "D0"}, {"since": "2019-03"}, {"until": "2019-05", "location": "d0"}][seed % 4]
    reading = following_advice(tmp_path / "t.csv", location_column="district", **asked)

    (account,) = reading.accounts
    left_out = [int(row) for own in account.left_out.values() for row in own]
    used = {number for number, line in enumerate(lines, 1) if line} - set(left_out)
    assert len(left_out) == len(set(left_out)) and account.used == len(used)
    tests = sum(sum(series.tested) for series in reading.series)
    assert sum(int(lines[number - 1].rpartition(",")[2]) for number in used) == total(reading.series) + tests
    assert [column.name for column in account.columns] == list(table.columns)


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(FIELD.glob("*.csv")) if not path.name.startswith(("history", "places"))],
    ids=lambda path: path.name,
)
def test_every_fixture_that_can_be_read_is_accounted_for(path):
    try:
        (account,) = read_counts([path], ReadingOptions()).accounts
    except MalariafitError as error:
        assert path.name in str(error)
    else:
        assert account.rows == sum(bool(line.strip(b',;" ')) for line in path.read_bytes().splitlines())


def long_table(counts):
    rows = [f"{month},{name},{own[index]}" for index, month in enumerate(months(8)) for name, own in counts.items()]
    return "month,facility,cases\n" + "\n".join(rows)


A, B, SMALL = np.array([[50, 61, 72, 40, 55, 90, 66, 58], [30, 22, 41, 35, 28, 33, 47, 39], [5, 9, 4, 7, 8, 3, 6, 7]])


def test_a_total_is_left_out_only_if_it_adds_up(written):
    def places(counts):
        return {series.location: series.is_total for series in read_series(written(long_table(counts)))}

    assert places({"A": A, "B": B, "Total": A + B}) == places({"Sub total": A + B, "A": A, "B": B}) == {"A": 0, "B": 0}
    assert places({"A": A, "B": B, "Total Care Clinic": SMALL}) == {"A": 0, "B": 0, "Total Care Clinic": 0}
    assert places({"A": A, "B": B, "Total": 2 * A + 5 * B}) == {"A": 0, "B": 0, "Total": 1}
    assert places({"Total": A}) == {"Total": 0}
    blocks = {"A": A, "B": B, "North total": A + B, "C": SMALL, "D": A[::-1], "South total": SMALL + A[::-1]}
    assert list(places(blocks | {"Grand total": A + B + SMALL + A[::-1]})) == ["A", "B", "C", "D"]
    assert total(read_series(written(long_table({"A": A, "B": B, "Total": A + B})), location="total")) == sum(A + B)


def test_a_total_with_unseen_parts_is_not_added_and_not_dropped(written):
    path = written(long_table({"Under five": B, "Total": A + B}).replace("facility", "age"))
    with pytest.raises(MalariafitError, match='--where "age=Total"'):
        read_series(path, sum_rows=True)
    assert total(read_series(path, sum_rows=True, where="age=Total")) == sum(A + B)


def test_a_column_named_total_is_judged_by_its_figures(written):
    for last, places in ((A + B, ["A", "B"]), (SMALL, ["A", "B", "Total Care"])):
        text = pd.DataFrame({"A": A, "B": B, "Total Care": last}, months(8)).to_csv(index_label="month")
        assert [series.location for series in read_series(written(text), locations_as_columns=True)] == places


def test_a_total_that_is_not_the_sum_warns_of_missing_rows(written):
    assert read_series(written(monthly_csv(A) + f"Total,{A.sum()}\nMean,{A.mean()}\n"))[0].warnings == ()
    (warning,) = read_series(written(monthly_csv(A) + f"Total,{A.sum() + 70}\n"))[0].warnings
    assert "row 10" in warning and "missing" in warning


def test_unused_columns_are_named_and_a_misspelt_period_is_a_warning(written):
    (series,) = read_series(written("month,cases,deaths,empty\n2020-01,5,1,\n2020-02,6,0,\n"))
    assert 'These columns are not used: "deaths".' in series.notes
    (series,) = read_series(written("district,Jan 2020,Fxx 2020,Mar 2020,Apr 2020\nA,5,6,7,8\n"))
    assert series.cases == (5, None, 7, 8) and '"Fxx 2020"' in series.warnings[0]


def test_all_faults_in_the_counts_are_listed_at_once(written):
    with pytest.raises(MalariafitError) as caught:
        read_series(
            written("month,cases\n2020-01,5\n2020-02,1O\n2020-0x,7\n2020-04,-3\n2020-05,x\n2020-06,8\n2020-07,9\n")
        )
    assert all(f"row {row}" in str(caught.value) for row in (3, 4, 5, 6)) and "row 2" not in str(caught.value)


def test_a_file_of_which_nothing_is_used_is_refused(written):
    for text, cause in (
        ("district,population\nCedar,5000\n", "none of its places"),
        ("month,rain\n1990-01,5\n1990-02,6\n", "nothing for"),
    ):
        with pytest.raises(MalariafitError, match=cause):
            read_series(FIELD / "two_districts.csv", covariates=str(written(text)))


def test_a_sheet_for_each_year_makes_one_series_if_asked(tmp_path):
    book = openpyxl.Workbook()
    for year in (2020, 2021):
        sheet = book.create_sheet(str(year))
        for row in [["month", "cases"], *([f"{year}-{month:02}", month % 5 + 9] for month in range(1, 13))]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(MalariafitError, match="--sheet all"):
        read_series(tmp_path / "a.xlsx")
    assert read_series(tmp_path / "a.xlsx", sheet="all")[0].cases == tuple(month % 5 + 9 for month in range(1, 13)) * 2


@pytest.mark.parametrize(
    "text",
    [
        "period,cases\n202401.0,5\n202402.0,6\n",
        "Cases, 2024\nmois;cas;taux\n2024-01;5;1,5\n2024-02;6;2,5\n",
        "month,cases,notes\n2024-01,5,a; b; c\n2024-02,6,d; e; f\n",
    ],
)
def test_floats_and_rival_delimiters(written, text):
    (series,) = read_series(written(text))
    assert (series.label(0), series.cases) == ("2024-01", (5, 6))


def test_zeros_after_elimination_are_likely(written):
    def warnings(counts):
        return read_series(written("year,cases\n" + "".join(f"{2008 + n},{c}\n" for n, c in enumerate(counts))))[
            0
        ].warnings

    assert warnings([130, 86, 54, *[0] * 9]) == ()
    assert "Unlikely zeros" in warnings([13_000, 8600, 9400, *[0] * 9])[0]


def monthly_columns(written, **columns):
    rows = (
        ",".join([f"2022-{month:02}", *(str(size + month % 3) for size in columns.values())]) for month in range(1, 13)
    )
    return written("\n".join([",".join(["month", *columns]), *rows]))


@pytest.mark.parametrize(
    ("columns", "cases", "message"),
    [
        ({"Malaria <5": 10, "Malaria 5+": 20, "Malaria all ages": 30}, ["Malaria"], "added to its own parts"),
        ({"Paludisme confirmé": 10, "Paludisme non confirmé": 20}, ["confirmé"], "added to the confirmed cases"),
        ({"Malaria in pregnancy": 10, "RDT pos": 200}, [], '"Malaria in pregnancy", "RDT pos"'),
        ({"Malaria incidence per 1000": 10}, [], "is a rate"),
    ],
)
def test_columns_that_overlap_or_are_a_small_part_are_a_question(written, columns, cases, message):
    with pytest.raises(MalariafitError, match=message):
        read_series(monthly_columns(written, **columns), cases=cases)


def test_a_facilitys_population_counts_once_however_many_rows_it_has(written):
    sites = {"North": 30_500, "South": 120_500}
    rows = [
        f"Alder,{site},{quarter}er trimestre 2022,{age},{7 * quarter + len(age) + people // 1000},{people}"
        for site, people in sites.items()
        for quarter in range(1, 5)
        for age in ("<5", "5 and over")
    ]
    path = written("\n".join(["district,facility,period,age,cases,population", *rows]))
    (series,) = read_series(path, sum_rows=True, location_column=["district"])
    assert (series.cadence, series.population) == ("quarter", 151_000)
