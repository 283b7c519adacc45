"""Made-up files in the shapes that surveillance data really take, each with its right answer."""

import re
import shlex
from datetime import date

import numpy as np
import pytest
from conftest import FIELD

from malariafit import MalariafitError, read_series
from malariafit.reading.quality.outliers import outliers_in


def read(name, **options):
    return read_series(FIELD / name, **options)


def total(found):
    return sum(np.nansum(series.counts) for series in found)


def refusal(name, **options):
    with pytest.raises(MalariafitError) as caught:
        read(name, **options)
    return str(caught.value)


def advised(message):
    """The reading options that a message names."""
    wheres = [shlex.split(text)[0] for text in re.findall(r'--where ("[^"]*")', message)]
    flags = {name: True for name in ("sum_rows", "line_list", "cumulative") if f"--{name.replace('_', '-')}" in message}
    return flags | ({"where": wheres} if wheres else {})


@pytest.mark.parametrize(
    ("name", "options", "places", "periods", "cases"),
    [
        ("subtotal_row.csv", {"location_column": "district", "sum_rows": True}, 2, 24, 9827),
        ("doubled_rows.csv", {}, 1, 24, 1906),
        ("doubled_rows.csv", {"sum_rows": True}, 1, 24, 1906),
        ("annex_total_block.xlsx", {"cases": "Cases Point"}, 3, 6, 88440),
        ("annex_total_block.xlsx", {"cases": "Cases Point", "sum_rows": True}, 3, 6, 88440),
        ("annex_total_block.xlsx", {"cases": "Cases Point", "location": "Alvoria"}, 1, 6, 28763),
        ("other_disease.csv", {}, 1, 12, 2916),
        ("camel_case.csv", {}, 1, 12, 976),
        ("deleted_rows.csv", {}, 1, 12, 986),
        ("week_ranges.csv", {}, 1, 60, 1795),
        ("dhis2_analytics.json", {}, 1, 24, 1881),
        ("week_labels.csv", {}, 1, 30, 3629),
        ("biweeks.csv", {}, 1, 79, 8626),
        ("excel_error.csv", {}, 1, 24, 1789),
        ("blank_headers_cp949.csv", {"location": "다온시"}, 1, 8, 171),
        ("pivot_one_year.csv", {}, 6, 1, 4944),
        ("total_named_item.csv", {}, 1, 36, 10_782),
        ("total_named_item_alone.csv", {}, 1, 36, 10_782),
        ("total_named_item.json", {}, 2, 36, 25_164),
        ("total_population.csv", {}, 1, 36, 10_782),
        ("suspected_beside_positive.csv", {}, 2, 12, 5103),
        ("running_total_with_dip.csv", {"cumulative": True}, 1, 52, 3431),
        ("accent_dropped.csv", {}, 1, 72, 50_163),
        ("place_ends_early.csv", {}, 2, 36, 108_724),
        ("actual_expected_reports.csv", {}, 2, 12, 11_971),
        ("line_list_quiet_end.csv", {"line_list": True, "until": "2023-12"}, 1, 24, 7),
        ("weekday_shift.csv", {}, 2, 30, 1442),
        ("empty_rows_without_date.csv", {}, 1, 30, 711),
        ("numeric_place_codes.csv", {}, 3, 12, 1811),
        ("week_numbers_run_on.csv", {}, 1, 104, 7298),
        ("calendar_year_iso_week.csv", {}, 1, 118, 7361),
        ("upper_lower_places.csv", {}, 3, 12, 11_859),
        ("adm_counts.csv", {"covariates": str(FIELD / "adm_population.csv")}, 3, 12, 11_992),
    ],
)
def test_a_file_gives_its_counts(name, options, places, periods, cases):
    found = read(name, **options)
    assert (len(found), len(found[0].cases), total(found)) == (places, periods, cases)


@pytest.mark.parametrize(
    ("name", "given", "cases"),
    [
        ("many_diseases.csv", {}, 834),
        ("many_diseases.csv", {"sum_rows": True}, 834),
        ("line_list_month_age.csv", {}, 141),
        ("line_list_month_age.csv", {"sum_rows": True}, 141),
        ("line_list.csv", {}, 150),
        ("line_list_ones.csv", {}, 150),
        ("subtotal_row.csv", {"location_column": "district"}, 9827),
        ("confirmed_total_indicator.csv", {}, 3215),
        ("confirmed_total_indicator.csv", {"sum_rows": True}, 3215),
        ("french_many_diseases.csv", {}, 2178),
        ("running_total_with_dip.csv", {}, 3431),
        ("unlabelled_parts.csv", {}, 526),
    ],
)
def test_a_refusals_advice_leads_to_the_counts(name, given, cases):
    assert total(read(name, **given | advised(refusal(name, **given)))) == cases


def test_refusals_name_what_is_at_fault():
    assert all(name in refusal("many_diseases.csv") for name in ('"disease"', '"ageband"'))
    spellings = refusal("name_case.csv")
    assert '"Orvale town"' in spellings and '"Orvale Town"' in spellings and "--" not in spellings
    assert "Week 5" in refusal("short_week.csv") and "6 days" in refusal("short_week.csv")


@pytest.mark.parametrize("name", ["line_list.csv", "line_list_ones.csv"])
def test_a_line_list_is_counted_by_week_or_month(name):
    days = [date.fromisoformat(line[:10]) for line in (FIELD / name).read_text().splitlines()[1:]]
    for cadence in ("week", "month"):
        found = read(name, line_list=cadence)
        series, together = found[0], np.sum([each.cases for each in found], axis=0)
        periods = zip(series.starts, series.ends, strict=True)
        assert series.cadence == cadence and total(found) == 150
        assert list(together) == [sum(start <= day <= end for day in days) for start, end in periods]
    assert 0 in read(name, line_list="week")[0].cases


@pytest.mark.parametrize(
    ("name", "options", "cadence", "start"),
    [
        ("ethiopian_pivot.csv", {}, "month", "2021-09-11"),
        ("ethiopian_pivot.csv", {"period": "periodid"}, "month", "2021-09-11"),
        ("ethiopian_quarters.csv", {}, "quarter", "2021-09-11"),
        ("ethiopian_quarters.csv", {"calendar": "ethiopian"}, "quarter", "2021-09-11"),
        ("ethiopian_fiscal.csv", {}, "year", "2014-07-08"),
        ("ethiopian_fiscal.csv", {"calendar": "ethiopian"}, "year", "2014-07-08"),
        ("september_years.csv", {}, "year", "2012-09-01"),
        ("mmwr_weeks.csv", {}, "week", "2026-01-04"),
        ("utc_midnight.csv", {}, "month", "2021-01-01"),
    ],
)
def test_a_calendar_is_understood(name, options, cadence, start):
    (series,) = read(name, **options)
    assert (series.cadence, series.starts[0].isoformat()) == (cadence, start) and None not in series.cases


@pytest.mark.parametrize(
    "name", ["pagume.csv", "ethiopian_pivot.csv", "ethiopian_quarters.csv", "ethiopian_fiscal.csv"]
)
def test_the_periods_ahead_are_those_that_the_file_goes_on_with(name):
    (series,) = read(name)
    for known in range(series.per_year + 1, len(series.cases)):
        assert list(series.part(slice(known)).edges_ahead(len(series.cases) - known)) == list(series.edges[known:])


@pytest.mark.parametrize(
    ("name", "cell", "missing"),
    [("error_cells.xlsx", "C3", 3), ("uncached_formulas.xlsx", "D20", 6), ("excel_error.csv", "B7", 1)],
)
def test_broken_cells_are_not_reported_and_are_named(name, cell, missing):
    (series,) = read(name, cases="cases")
    assert series.cases.count(None) == missing and any(cell in warning for warning in series.warnings)


def test_places_are_named_rightly():
    assert [s.location for s in read("pivot_description.csv", locations_as_columns=True)] == ["Orvale", "Pelmar"]
    assert read("dhis2_analytics.json")[0].location == "Orvale"
    assert [s.location for s in read("blank_headers_cp949.csv")][::3] == ["가람 / 한빛구", "나래 / 한빛구"]


def test_covariates_come_from_grids_years_censuses_and_rows():
    (series,) = read("cases_monthly.csv", covariates=str(FIELD / "nasa_power.csv"))
    assert series.climate["rainfall"][::12] == (3.76, 8.01) and series.climate["temperature"][-1] == 22.8

    def populations(name):
        return read("pivot_description.csv", locations_as_columns=True, covariates=str(FIELD / name))[0].populations

    assert populations("pop_years.csv") == (50_000,) * 12 + (51_000,) * 12
    assert np.mean(populations("pop_census.csv")[:12]) == pytest.approx(41_000 * (52 / 41) ** 0.8, rel=1e-3)
    assert read("indicator_long.csv", where="indicator=Cases")[0].population == 900_000


def test_completeness_comes_from_a_column_or_from_the_facilities():
    assert read("late_months.csv")[0].completeness[-3:] == (1, 0.6, 0.3)
    (series,) = read("late_facilities.csv", location_column="district", sum_rows=True)
    assert series.completeness[:-2] == (1,) * 22 and series.completeness[-2:] == pytest.approx([0.4, 0.4], abs=0.02)


def test_blanks_can_be_zeros():
    (warning,) = read("zeros_dropped.csv")[0].warnings
    assert "--blank zero" in warning and "--blank" not in str(read("zeros_dropped.csv", blank="missing")[0].warnings)
    assert read("zeros_dropped.csv", blank="zero")[0].cases == read("zeros_kept.csv")[0].cases


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("busy_last_month_partial.csv", ["partial", "170 in 2024-12"]),
        ("busy_slip.csv", ["150,027 in 2022-10"]),
        ("catch_up.csv", ["0 in 2021-12-13", "362 in 2021-12-20"]),
    ],
)
def test_an_odd_count_is_named_once(name, named):
    (warning,) = read(name)[0].warnings
    assert all(text in warning for text in named)


@pytest.mark.parametrize(
    "name", ["winter_zeros.csv", "eliminated.csv", "busy_clean.csv", "late_months.csv", "zeros_kept.csv", "pagume.csv"]
)
def test_a_season_or_elimination_is_no_fault(name):
    assert read(name)[0].warnings == ()


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("total_named_item.csv", {}, ["Much of the file", "Malaria deaths"]),
        ("suspected_beside_positive.csv", {}, ['from "positive_tests"', '"suspected_cases"']),
        ("lasting_step.csv", {}, ["rose about 45-fold in 2024-01", "reporting", "--since 2024-01-01"]),
        ("population_in_thousands.csv", {}, ["Check the population", "thousands"]),
        ("place_ends_early.csv", {}, ["2023-09", "newest 3 months"]),
        ("renamed_district.csv", {}, ["ended", "--renames", "`Birch,Birch Town`"]),
        ("split_district.csv", {}, ["no budget", "`Old,Old North`, `Old,Old South`"]),
    ],
)
def test_a_fault_has_its_one_warning(name, options, named):
    (warning,) = {warning for series in read(name, **options) for warning in series.warnings}
    assert all(text in warning for text in named), warning


def test_a_lasting_step_is_no_outlier_and_its_remedy_removes_it():
    assert outliers_in(read("lasting_step.csv")[0]) == []
    assert read("lasting_step.csv", since="2024-01-01")[0].warnings == ()


def test_items_and_columns_beside_the_cases_are_used():
    assert read("total_population.csv")[0].population == 575_478
    assert {series.completeness[-1] for series in read("total_named_item.json")} == {0.75}
    assert read("actual_expected_reports.csv")[0].completeness[:2] == (0.5, 0.85)
    found = read("adm_counts.csv", covariates=str(FIELD / "adm_population.csv"))
    assert [(each.location, each.population) for each in found] == [
        ("Alder", 41_500),
        ("Birch", 63_500),
        ("Cedar", 28_500),
    ]


def test_what_was_assumed_is_noted():
    assert any('"Segou" as "Ségou"' in note for note in read("accent_dropped.csv")[0].notes)
    assert any(note.startswith("4 week(s)") and "2022-03-15" in note for note in read("weekday_shift.csv")[0].notes)
    (weeks,) = read("calendar_year_iso_week.csv")
    assert weeks.cases[weeks.starts.index(date.fromisocalendar(2025, 1, 1))] == 57
    assert read("line_list_quiet_end.csv", line_list=True, until="2023-12")[0].cases[-11:] == (1, *[0] * 10)
    assert [np.sum(series.cases) for series in read("unlabelled_parts.csv", sum_rows=True)] == [6, 520]
    assert [s.location for s in read("annex_total_block.xlsx", cases="Cases Point")] == [
        "Alvoria",
        "Brenland",
        "Corvia",
    ]
    assert total(read("annex_total_block.xlsx", cases="Cases Point", location="Alvoria1,2")) == 28763


def test_a_dip_in_a_running_total_is_taken_for_a_correction():
    warning = read("running_total_with_dip.csv", cumulative=True)[0].warnings[0]
    assert "correction" in warning and "2023-07-24" in warning


def test_one_page_of_many_is_refused():
    message = refusal("first_page_only.json", line_list=True)
    assert "page 1 of 40" in message and "paging=false" in message


def test_codes_under_any_heading_are_offered_as_places_and_never_as_parts(written):
    path = written((FIELD / "numeric_place_codes.csv").read_text().replace("ubigeo", "cve"))
    with pytest.raises(MalariafitError, match='--location-column "cve"') as caught:
        read_series(path)
    assert "--sum-rows" not in str(caught.value) and total(read_series(path, location_column="cve")) == 1811


def test_a_region_and_its_district_can_both_be_chosen():
    found = read("region_named_like_district.csv", location=["Birch", "Alder"])
    assert [series.location for series in found] == ["Birch District", "Alder"]
    assert 'also has "Alder District"' in found[1].warnings[0]
