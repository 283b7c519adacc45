"""The kinds behind the files in fixtures/field, in other details."""

import json
from datetime import date

import pytest
from conftest import FIELD, command

from malariafit import MalariafitError, read_series


@pytest.mark.parametrize(
    ("periods", "cadence", "start"),
    [
        (["2020April", "2020May", "2020June"], "month", "2020-04-01"),
        (["2020Oct", "2020Nov", "2020Dec"], "month", "2020-10-01"),
        (["2020Feb", "2021Feb"], "year", "2020-02-01"),
        (["2020JulyQ1", "2020JulyQ2"], "quarter", "2020-07-01"),
        (["2021-01-01/2021-01-31", "2021-02-01/2021-02-28"], "month", "2021-01-01"),
        (["Bi-Week 1 2021-01-04 - 2021-01-17", "Bi-Week 2 2021-01-18 - 2021-01-31"], "fortnight", "2021-01-04"),
        (["EFY 2012", "EFY 2013"], "year", "2019-07-08"),
        (["Hamle 2013 - Meskerem 2014", "Tikimt - Tahsas 2014"], "quarter", "2021-07-08"),
        (["Megabit - Genbot 2014", "Sene - Pagume 2014"], "quarter", "2022-03-10"),
        (["2021-01-03T18:30:00.000Z", "2021-01-10T18:30:00.000Z"], "week", "2021-01-04"),
        (["2021-01-04T00:00:00Z", "2021-01-11T00:00:00Z"], "week", "2021-01-04"),
    ],
)
def test_a_spelling_of_periods(written, periods, cadence, start):
    (series,) = read_series(written("period,cases\n" + "".join(f"{period},5\n" for period in periods)))
    assert (series.cadence, series.starts[0].isoformat(), len(series.cases)) == (cadence, start, len(periods))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", ["파주시", "김포시"]),
        ("cp932", ["東京都", "おきなわ"]),
        ("gbk", ["云南省", "海南省"]),
        ("big5", ["台北市", "高雄市"]),
        ("cp1252", ["Ségou", "Tombouctou é"]),
        ("cp1256", ["الخرطوم", "كسلا"]),
        ("cp1252", ["Béré"]),
        ("cp1252", ["Uíge", "São Tomé"]),
        ("utf-8", ["Béré"]),
    ],
)
def test_a_code_page_is_guessed(written, encoding, names):
    text = "district,year,cases\n" + "".join(f"{name},{year},5\n" for name in names for year in range(1990, 2021))
    assert [series.location for series in read_series(written(text, encoding=encoding))] == names


def test_data_value_sets_and_other_json(written):
    values = [
        {"dataElement": "a", "period": f"20200{month}", "orgUnit": "b", "value": "7", "deleted": month == 2}
        for month in (1, 2, 3)
    ]
    assert read_series(written(json.dumps({"dataValues": values})))[0].cases == (7, None, 7)
    for text, cause in (('{"a": [1]}', "not from DHIS2"), ('{"headers": [', "line 1: not valid JSON")):
        with pytest.raises(MalariafitError, match=cause):
            read_series(written(text))


def test_a_line_list_is_not_counted_across_results_or_without_dates(written):
    path = written(
        "onset,result,age\n2020-01-05,positive,3\n2020-01-09,negative,30\n,positive,4\n2020-03-02,positive,\n"
    )
    with pytest.raises(MalariafitError, match='--where "result=positive"'):
        read_series(path, line_list=True)
    (series,) = read_series(path, line_list=True, where="result=positive")
    assert series.cases == (1, 0, 1) and "row 4" in series.warnings[0]


def test_a_bare_line_list_option_leaves_the_file_alone():
    for arguments, lines in (
        (["--line-list", FIELD / "line_list_month_age.csv"], 141),
        ([FIELD / "line_list_ones.csv", "--line-list", "week"], 150),
    ):
        printed = command("malariafit", "read", *arguments).stdout.splitlines()[1:]
        assert sum(float(line.split(",")[3]) for line in printed) == lines


def test_blanks_are_zeros_over_the_whole_file_but_marks_are_not(written):
    path = written("district,month,cases\nA,2020-01,3\nA,2020-02,n/a\nA,2020-04,\nB,2020-03,2\n")
    assert [series.cases for series in read_series(path, blank="zero")] == [(3, None, 0, 0), (0, 0, 2, 0)]
    grid = written("year,Jan,Feb,Mar,Apr\n2020,3,,1,\n")
    assert read_series(grid, blank="zero")[0].cases == (3, 0, 1)


@pytest.mark.parametrize("rates", [("100", "85", "120"), ("100%", "85 %", "100%"), ("1", "0.85", "1.0")])
def test_reporting_rates_are_shares_or_percentages(written, rates):
    rows = "".join(f"2020-0{month + 1},50,{rate},10\n" for month, rate in enumerate(rates))
    (series,) = read_series(written("month,cases,OPD - Reporting rate,OPD - Reporting rate on time\n" + rows))
    assert series.completeness == (1, 0.85, 1)


def test_nasa_powers_preamble_and_points_are_passed(written):
    months = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC"
    grid = written(
        "-BEGIN HEADER-\nNASA/POWER Monthly and Annual\nDates (month/day/year): 01/01/2022 through 12/31/2022\n"
        f"Location: Latitude 6.7, Longitude 44.3\n-END HEADER-\nPARAMETER,YEAR,LAT,LON,{months},ANN\n"
        f"T2M,2022,6.5,44,20,-999{',21' * 11}\nT2M,2022,7.0,44,30,-999{',21' * 11}\n",
        "power.csv",
    )
    (series,) = read_series(FIELD / "cases_monthly.csv", covariates=str(grid))
    assert series.starts[0] == date(2022, 1, 1) and series.climate["temperature"][:3] == (25, None, 21)
