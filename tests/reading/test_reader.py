from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt
from conftest import monthly_csv

from malariafit import MalariafitError, read_series
from malariafit.reading.calendar.parsing import parse_periods
from malariafit.reading.files import limits
from malariafit.reading.options import ReadingOptions

TWIN = {"": (date(2020, 1, 1), (1200, None, 7))}
TWO_PLACES = {"North": (date(2020, 1, 1), (5, 6)), "South": (date(2020, 1, 1), (7, None))}


def seen(*paths, **options):
    return {series.location: (series.starts[0], series.cases) for series in read_series(*paths, **options)}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("month,cases\n2020-01,1200\n2020-02,\n2020-03,7\n", {}),
        ("month,cases\r2020-03,7\r2020-01,1200\r", {}),
        (
            'Malaria report\nDistrict:,X\n\n MONTH , Cases \nJan-20,"1,200"\n\nFeb-20,n/a\nMar-20,7*\n'
            "Total,1207\n* provisional\n",
            {},
        ),
        ("sep=;\nMois;Cas;Taux\njanv. 2020;1 200;1,5\nfévr. 2020;ND;\nmars 2020;7,0;0,1\n", {}),
        ("Año\tMes\tCasos\n2020\tene\t1.200\n\tfeb\t-\n\tmzo\t7\n", {}),
        ("ano|mês|n\n2020|1|1200\n2020|2|null\n2020|3|7 [1]\n", {}),
        ("time,n\n2020,1200\n2020.0833,NA\n2020.1667,7\n", {}),
        ("date,cases\n31/01/2020,1200\n29/02/2020,\n31/03/2020,7\n,1207\n", {}),
        ("date,cases\n01/01/20,1200\n01/02/20,\n01/03/20,7\n", {"dayfirst": True}),
        ("date,cases\n43831,1200\n43862,\n43891,7\n", {}),
        (
            "periodid,periodname,a,b\n202001,January 2020,1000,200\n202002,February 2020,,\n202003,March 2020,7,\n",
            {"cases": ["a", "b"]},
        ),
        (
            ",Malaria,,Other\nmonth,under 5,over 5,under 5\n2020-01,200,1000,1\n2020-02,,,1\n2020-03,3,4,1\n",
            {"cases": "malaria"},
        ),
        ("year,Jan,Feb,Mar,Apr,Total\n2020,1200,,7,,1207\n", {}),
        ("Data,Period,Value\nA,202001,1200\nB,202001,9\nA,202003,7\n", {"where": "Data=A"}),
        ("month,sex,cases\n2020-01,f,700\n2020-01,m,500\n2020-03,f,7\n", {"sum_rows": True}),
        ("month,cases\n2019-12,4\n2020-01,1200\n2020-03,7\n2020-04,1\n", {"since": 2020, "until": "2020-03"}),
    ],
)
def test_an_ordinary_file_reads_as_its_clean_twin(written, text, options):
    assert seen(written(text), **options) == TWIN


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "time_period,location,disease_cases\n2020-01,North,5\n2020-02,north ,6\n2020-01,South,7\n2020-02,South,\n",
            {},
        ),
        (
            "Data,Period,Organisation "
            "unit,Value\nx,202001,North,5\nx,202002,North,6\nx,202001,South,7\nx,202002,South,\n",
            {},
        ),
        (
            "dataelement,period,orgunit,catoptcombo,attroptcombo,value\nd,202001,North,c,a,5\nd,202002,North,c,a,6\nd,202001,South,c,a,7\nd,202002,South,c,a,\n",
            {},
        ),
        ("name,2020-02,2020-01\nNorth,6,5\nSouth,,7\nTotal,6,12\nSource: the ministry\n", {}),
        ("periodid,RDT cases North,RDT cases South\n202001,5,7\n202002,6,\n", {"locations_as_columns": True}),
        (
            "organisationunitname,A f January 2020,A m January 2020,A f February 2020,B January "
            "2020\nNorth,2,3,6,99\nSouth,7,,,99\n",
            {"cases": "A "},
        ),
    ],
)
def test_layouts_with_several_places(written, text, options):
    assert seen(written(text), **options) == TWO_PLACES


def test_who_exports(written):
    wide = '"","Confirmed cases","Confirmed cases"\n"Countries"," 2021"," 2020"\n'
    wide += '"Congo","1 164",""\n"DR Congo","2 000","9"\n'
    assert seen(written(wide), location="congo") == {"Congo": (date(2020, 1, 1), (None, 1164))}
    rows = [
        ("COUNTRY", "AAA", 2001, 5),
        ("COUNTRY", "AAA", 2000, 1400),
        ("REGION", "AFR", 2000, 9),
        ("COUNTRY", "BBB", 2000, 2),
    ]
    long = "Id,SpatialDimension,SpatialDimensionValueCode,TimeDim,Value,NumericValue,Date,TimeDimensionBegin\n"
    long += "".join(
        f"{i},{kind},{code},{year},x,{n},2023-05-10T14:47:54Z,{year}-01-01\n"
        for i, (kind, code, year, n) in enumerate(rows)
    )
    first, region, _ = read_series(written(long))
    assert first.cases == (1400, 5) and not first.warnings and "total" in region.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "latin-1"])
def test_encodings(written, encoding):
    text = "région;mois;cas\nSégou;août 2020;3\nSégou;décembre 2020;4\n"
    assert seen(written(text, encoding=encoding)) == {"Ségou": (date(2020, 8, 1), (3, None, None, None, 4))}


def test_workbooks(tmp_path):
    rows = [
        ["Report"],
        [],
        ["month", "cases"],
        [date(2020, 1, 1), 1200],
        [date(2020, 2, 1), None],
        [date(2020, 3, 1), 7],
    ]
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    book.active.append(["Read me"])
    sheet, old_sheet = book.create_sheet("Data"), old.add_sheet("Data")
    for index, row in enumerate(rows):
        sheet.append(row)
        for column, cell in enumerate(row):
            old_sheet.write(
                index, column, cell, xlwt.easyxf(num_format_str="YYYY-MM-DD" if isinstance(cell, date) else "0")
            )
    book.save(tmp_path / "a.xlsx")
    old.save(tmp_path / "a.xls")
    pd.DataFrame(rows[3:], columns=rows[2]).to_excel(tmp_path / "a.ods", index=False)
    assert [seen(tmp_path / f"a.{kind}") for kind in ("xlsx", "xls", "ods")] == [TWIN] * 3
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(MalariafitError, match="--sheet"):
        seen(tmp_path / "a.xlsx")
    assert seen(tmp_path / "a.xlsx", sheet="data") == TWIN


@pytest.mark.parametrize(
    ("cells", "start", "end"),
    [
        (["2004W10"], "2004-03-01", "2004-03-07"),
        (["2020-W53"], "2020-12-28", "2021-01-03"),
        (["2015WedW5"], "2015-01-28", "2015-02-03"),
        (["2015SunW1"], "2015-01-04", "2015-01-10"),
        (["2015BiW2"], "2015-01-12", "2015-01-25"),
        (["20040315", "20040316"], "2004-03-15", "2004-03-15"),
        (["200402B"], "2004-03-01", "2004-04-30"),
        (["Q2 2004"], "2004-04-01", "2004-06-30"),
        (["April - June 2004"], "2004-04-01", "2004-06-30"),
        (["2004AprilS2"], "2004-10-01", "2005-03-31"),
        (["2004July"], "2004-07-01", "2005-06-30"),
        (["Sept. 94"], "1994-09-01", "1994-09-30"),
        (["jlt 2020"], "2020-07-01", "2020-07-31"),
        (["outubro de 2020"], "2020-10-01", "2020-10-31"),
        (["Meskerem 2011"], "2018-09-11", "2018-10-10"),
        (["201501 E.C."], "2022-09-11", "2022-10-10"),
        (["2011-13", "2012-01"], "2019-09-06", "2019-09-11"),
        (["12/29/2008", "13/1/2008", "1/1/2009"], None, None),
    ],
)
def test_period_spellings(cells, start, end):
    periods, notes = parse_periods(cells, ReadingOptions())
    if start is None:  # a month 13 alone shows the calendar
        assert "Ethiopian" in notes[0] and periods[cells[2]].start == date(2016, 9, 11)
    else:
        assert (str(periods[cells[0]].start), str(periods[cells[0]].end)) == (start, end)


def test_a_grid_that_starts_in_september(written):
    grid = "Year,Sep.,Oct.,Nov.,Dec.,Jan.,Feb.,Mar.,Apr.,May,June,July,Aug.\n"
    grid += "{},9,2,3,4,5,6,7,8,9,1,2,3\n{},4,5,,,,,,,,,,\n"
    expected = {"": (date(2018, 9, 1), (9, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3, 4, 5))}
    assert seen(written(grid.format("2018/19", "2019/20"))) == expected
    assert seen(written("Cases from 2011 E.C.\n" + grid.format(2011, 2012))) == expected
    assert seen(written(grid.format(2011, 2012)), calendar="ethiopian") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("month,cases\n2020-01,5\n2020-02,12O\n", ['row 3, column "cases"', '"12O" is not a number']),
        ("month,cases\n2020-01,5\n2020-02,-3\n", ["row 3", "not a count"]),
        ("month,cases\n2020-01,5\n2020-02,1.5\n", ["row 3", "not a count"]),
        ("month,cases\n2020-01,5\n2020-02,1,200\n", ["row 3", "quotation marks"]),
        ("month,cases\n2020-01,1.200\n2020-02,3.400\n", ["--decimal"]),
        ("month,cases\n2020-01,5\n2020-02,6\n2020-0x,7\n", ["row 4", "not a period"]),
        ("month,cases\n2020-01,5\n2020-02,6\n2020,7\n", ["row 4", "line up"]),
        ("date,cases\n01/02/2020,5\n01/03/2020,6\n", ["--dayfirst or --monthfirst"]),
        ("month,pf,pv\n2020-01,5,6\n2020-02,5,6\n", ['"pf", "pv"', "--cases"]),
        ("month,cases\n2020-01,5\n2020-01,6\n", ["row 2 and row 3", "Remove any repeats"]),
        (
            "region,district,month,cases\nA,X,2020-01,5\nB,X,2020-01,6\nA,Y,2020-01,1\nA,Z,2020-01,1\n",
            ['--location-column "region"'],
        ),
        ("period,cases\n2015Nov,5\n2016Nov,6\n", ["November", "disagree"]),
        ("week,cases\n2021W52,5\n2021W53,6\n", ["has 52"]),
        (monthly_csv(range(10, 250, 10)), ["--cumulative", "--no-cumulative"]),
        ("month,cumulative cases\n2020-01,5000\n2020-02,5050\n", ["--cumulative"]),
        ("month,deaths\n2020-01,5\n2020-02,6\n", ["--cases"]),
        ("month,cases\n2090-12,5\n2090-13,6\n", ["row 3", "future"]),
        ("", ["no table"]),
        ("2020-01,5\n2020-02,6\n", ["no table"]),
    ],
)
def test_an_ambiguous_or_broken_file_is_refused_with_the_mend(written, text, expected):
    with pytest.raises(MalariafitError) as error:
        seen(written(text))
    assert all(part in str(error.value) for part in ["file.csv", *expected]), error.value


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("month,Cases <5 yr,Cases 5+ yr\n2020-01,15,20\n2020-02,1,2\n", {"cases": "cases"}, (35, 3)),
        ("month,Cases <5,Cases >5\n2020-01,15,20\n2020-02,1,2\n", {"cases": "<5"}, (15, 1)),
        ("period,Cases this month,deaths\n2020-01,5,1\n2020-02,7,2\n", {}, (5, 7)),
        ("month,age,cases\n2020-01,<5,1\n2020-01,5+,5\n2020-01,Total,6\n", {"sum_rows": True}, (6,)),
        ("year,month,district,cases\n2019,Dec,B,1\n,Dec,A,3\n2020,Jan,B,5\n,Jan,A,6\n", {"location": "A"}, (3, 6)),
        ("region,district,month,cases\nN,A,2020-01,1\n,,2020-02,5\nS,B,2020-01,9\n", {"where": "region=N"}, (1, 5)),
        ("district,area type,month,cases\nSoma,urban,2020-01,1\nSoma,rural,2020-02,5\n", {}, (1, 5)),
        ("year,cases\n2008/09,10\n2009/10,20\n2010/11,15\n", {}, (10, 20, 15)),
        ("month,cases\n2020-01,2015\n2020-02,30\n2020-03,7\n", {}, (2015, 30, 7)),
        ("year,cases\n2010,1950\n2011,30\n2012,7\n", {}, (1950, 30, 7)),
        ("district,2018,2019\nA,2018,7\n", {}, (2018, 7)),
        ("Year,Q1,Q2,Q3,Q4\n2019,5,3,8,2\n", {}, (5, 3, 8, 2)),
        ("year,Apr,Feb,Jan,Mar\n2019,4,2,1,3\n", {}, (1, 2, 3, 4)),
        ("epiweek,cases\n202012,4\n202013,2\n", {}, (4, 2)),
        ("year,week,cases\n2019,52,4\n2019,53,\n2020,1,2\n", {}, (4, 2)),
        ("year,week,cases\n2014,53,4\n2015,1,2\n", {"calendar": "epiweek"}, (4, 2)),
        ("period,value,lastupdated\n202001,4,2021-03-04\n202002,2,2021-05-09\n", {}, (4, 2)),
        ("Country,Rwanda\nYear,2020\nmonth,cases\n2020-01,4\n2020-02,2\nSource: MoH, 2021\n", {}, (4, 2)),
    ],
)
def test_files_that_invite_a_silent_misreading(written, text, options, expected):
    assert [series.cases for series in read_series(written(text), **options)] == [expected]


@pytest.mark.parametrize(
    ("heading", "label", "months", "start"),
    [
        ("FY", "2018/19", ["Nov", "Dec", "Jan"], date(2018, 11, 1)),
        ("EFY", "2012", ["Hamle", "Nehase", "Meskerem"], date(2019, 7, 8)),
    ],
)
def test_fiscal_years_run_across_the_new_year(written, heading, label, months, start):
    text = f"{heading},month,cases\n" + "".join(f"{label},{month},{n}\n" for n, month in enumerate(months))
    assert seen(written(text)) == {"": (start, (0, 1, 2))}


def test_running_totals(written):
    assert seen(written(monthly_csv([5, 8, "", 20, 21])), cumulative=True)[""][1] == (5, 3, None, None, 1)
    assert seen(written(monthly_csv([*range(2, 26, 2), 3, 4])), cumulative=True)[""][1] == (*[2] * 12, 3, 1)


def test_several_files_and_a_file_of_covariates(written):
    paths = written("month,cases\n2020-03,7\n", "b.csv"), written("month,cases\n2020-01,1200\n", "a.csv")
    climate = written(
        "time,rain,rain_chirps,temp,pop\n2020,1.5,0,20,1100\n2020.0833,2.5,0,21,1200\n2020.1667,,0,22,1300\n", "c.csv"
    )
    (series,) = read_series(*paths, covariates=str(climate))
    assert seen(*paths) == TWIN and series.population == 1200
    assert series.climate == {"rainfall": (1.5, 2.5, None), "temperature": (20, 21, 22)}
    places = written("district,month,cases\nA,2020-01,1\nB,2020-01,2\n")
    assert [
        s.population
        for s in read_series(places, covariates=str(written("district,population\nB,700\na,900\n", "p.csv")))
    ] == [900, 700]


def test_oddities_are_flagged_and_kept(written):
    counts = [50, 60, 55, 5200, 48, 61, 0, 0, 0, 0, 52, 57, 49, 50]
    (series,) = read_series(written(monthly_csv(counts)))
    assert list(series.cases) == counts and "5,200 in 2018-04" in series.warnings[0] and "4 zeros" in series.warnings[1]
    (series,) = read_series(written("month,cases,population\n2020-01,5,100000\n2020-02,6,100000\n"))
    assert series.population is None and "placeholder" in series.warnings[0]


def test_input_past_the_limits_is_refused(written, monkeypatch, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 2
    book.save(tmp_path / "vast.xlsx")
    monkeypatch.setattr(limits, "MOST_ROWS", 10)
    for path in (tmp_path / "vast.xlsx", written(monthly_csv([1] * 12))):
        with pytest.raises(MalariafitError, match="over the limit"):
            seen(path)
