"""Files that were misread or wrongly refused, and the commands that refusals offer."""

import json
import re
import shlex
from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import FAULTS, FIELD, command

from malariafit import MalariafitError, read_series
from malariafit.documents import read_document
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.series import months_after
from malariafit.workflow.ingest.config import Analysis
from malariafit.workflow.ingest.places_file import PlacesFile

MONTHS = pd.period_range("2021-01", periods=24, freq="M").astype(str)
OPTION = re.compile(r'--(where|location-column) ("[^"]*")|--(sum-rows|line-list)')


def total(found):
    return sum(np.nansum(series.counts) for series in found if not series.is_total)


def refusal(file, **options):
    with pytest.raises(MalariafitError) as caught:
        read_series(file, **options)
    return str(caught.value)


def offers(message):
    """Each run of options with only spaces between them is one command."""
    commands, end = [], None
    for found in OPTION.finditer(message):
        if end is None or message[end : found.start()].strip():
            commands.append({})
        if found[3]:
            commands[-1][found[3].replace("-", "_")] = True
        else:
            commands[-1].setdefault(found[1].replace("-", "_"), []).append(shlex.split(found[2])[0])
        end = found.end()
    return commands


def endings(file, options, depth=0):
    """The total, and the options, at the end of every way of following the advice."""
    try:
        return [(total(read_series(file, **options)), options)]
    except MalariafitError as error:
        assert depth < 4, f"the advice goes round in a circle: {options}"
        added = [own | {"where": [*options.get("where", []), *own.get("where", [])]} for own in offers(str(error))]
        return [ending for own in added for ending in endings(file, options | own, depth + 1)]


def long_table(column, shares, seed=0):
    """Each value of the column has a share of the same cases."""
    rng = np.random.default_rng(seed)
    cases = rng.poisson(400 * np.exp(np.sin(np.arange(24) / 2)))
    parts = {value: rng.binomial(cases, share) for value, share in shares.items()}
    tables = [pd.DataFrame({"month": MONTHS, column: value, "cases": own}) for value, own in parts.items()]
    return pd.concat(tables, ignore_index=True), {value: own.sum() for value, own in parts.items()}


@pytest.mark.parametrize(
    ("file", "truth"),
    [
        (FAULTS / "two_sources.csv", 7786),
        (FAULTS / "mixed_infections.csv", 2256),
        (FAULTS / "code_with_year.csv", pd.read_csv(FAULTS / "code_with_year.csv").cases.sum()),
        (FAULTS / "tallied_no_zero_rows.csv", pd.read_csv(FAULTS / "tallied_no_zero_rows.csv").cases.sum()),
    ],
)
def test_the_first_command_offered_gives_the_true_total(file, truth):
    assert endings(file, {})[0][0] == truth


@pytest.mark.parametrize("file", sorted([*FAULTS.glob("*.csv"), *FIELD.glob("*.csv")]), ids=lambda file: file.name)
def test_every_command_offered_for_a_fixture_ends_at_one_total_or_at_a_part_that_was_named(file):
    found = endings(file, {})
    wholes = {cases for cases, options in found if not options.get("where") or options.get("sum_rows")}
    assert len(wholes) <= 1 and all(cases <= max(wholes, default=cases) for cases, _ in found)


@pytest.mark.parametrize(
    ("column", "shares"),
    [
        ("reported by", {"clinics": 1, "laboratory": 0.7}),
        ("feed", {"first": 0.99, "second": 0.98}),
        ("type", {"confirmed": 1, "severe": 0.1}),
        ("group", {"<5": 0.3, "<15": 0.6, "15+": 0.4}),
        ("age", {"<5": 0.3, "5+": 0.7, "Pregnant women": 0.1}),
        ("Data", {"Malaria confirmed": 1, "Malaria confirmed in pregnancy": 0.1}),
    ],
)
def test_no_sum_is_offered_that_could_count_a_case_twice(column, shares):
    table, sums = long_table(column, shares)
    assert "--sum-rows" not in refusal(table)
    chosen = {cases for cases, options in endings(table, {}) if options.get("where")}
    assert chosen == set(sums.values())


@pytest.mark.parametrize(
    ("column", "shares", "left_out"),
    [
        ("group", {"<5 years": 0.3, "5-14 years": 0.3, "15+ years": 0.4}, None),
        ("result", {"Pf": 0.5, "Pv": 0.2, "Pf+Pv": 0.05, "Mixed": 0.02, "Negative": 0.9}, "Negative"),
        ("Data", {"Malaria RDT positive": 0.6, "Malaria microscopy positive": 0.3, "Cough": 0.8}, "Cough"),
    ],
)
def test_a_sum_that_is_offered_has_every_part(column, shares, left_out):
    table, sums = long_table(column, shares)
    assert [cases for cases, _ in endings(table, {})] == [sum(sums.values()) - sums.get(left_out, 0)]


def test_rival_reports_are_added_only_if_each_is_named():
    file = FAULTS / "two_sources.csv"
    assert '--where "sourceID=journal"' in refusal(file, sum_rows=True)
    assert total(read_series(file, sum_rows=True, where=["sourceID=journal", "sourceID=ministry"])) == 13_607


@pytest.mark.parametrize(
    ("heading", "figure"),
    [
        ("Population ('000)", "850"),
        ("Population (in thousands)", "850.000"),
        ("pop_000s", "850"),
        ("Population x 1,000", "850"),
        ("Population (millions)", "0.85"),
        ("Population en milliers", "850"),
    ],
)
def test_a_unit_in_a_heading_is_honoured_in_every_kind_of_table(written, heading, figure):
    counts = "district,month,cases\n" + "".join(f"Alder,{month},{9 + n % 5}\n" for n, month in enumerate(MONTHS))
    places = written(f'district,"{heading}"\nAlder,{figure}\n', "places.csv")
    by_year = written(f'"{heading}"\ndistrict,2021,2022\nAlder,{figure},{figure}\n', "years.csv")
    beside = counts.replace("\n", f",{figure}\n").replace(f"cases,{figure}", f'cases,"{heading}"')
    found = [read_series(written(counts), covariates=str(file))[0].population for file in (places, by_year)]
    found.append(read_series(written(beside))[0].population)
    found.append(
        PlacesFile(places, KnownPlaces.of(["Alder"]), {}, ReadingOptions()).place("Alder", date.max).population
    )
    assert found == [850_000] * 4


def test_other_units_are_honoured_or_refused(written):
    def place(text):
        return PlacesFile(written(text), KnownPlaces.of(["Alder"]), {}, ReadingOptions()).place("Alder", date.max)

    assert place("location,Net life (months)\nAlder,9\n").net_life == 0.75
    with pytest.raises(MalariafitError, match="not a share"):
        place("location,Prevalence (per 1000),survey date\nAlder,80,2021\n")
    assert "gives a unit" in refusal(written("Cases in thousands\ncountry,2020,2021\nAlder,5,6\n"))
    assert "not in single cases" in refusal(written("year,Cases (x1000)\n2020,5\n2021,6\n"))


def test_a_population_in_thousands_is_planned_for_as_people(written):
    shown = command("malariafit", "check", FAULTS / "low_burden.csv", "--places", FAULTS / "population_thousands.csv")
    assert "850,000" in shown.stdout and "1,410,000" in shown.stdout
    assert read_document(written("{data: a, population: 850.000}")).validate(Analysis).population == 850_000


def test_an_absent_row_of_a_tally_is_a_zero():
    (series,) = read_series(FAULTS / "tallied_no_zero_rows.csv", sum_rows=True)
    assert (series.reporting_rates == 1).all()


def test_what_dhis2_says_is_passed_on(written):
    assert "HMIS 105 - Reporting rate" in refusal(FAULTS / "dhis2_rate_as_filter.json")
    assert "exceeded max limit" in refusal(FAULTS / "dhis2_error.json")
    (alder,) = read_series(FAULTS / "dhis2_place_without_rows.json")
    assert any('"Birch"' in warning for warning in alder.warnings)
    response = json.loads((FAULTS / "dhis2_rate_as_filter.json").read_text().replace("Reporting rate", "Malaria cases"))
    response["rows"] = [[*row[:2], "7"] for row in response["rows"]]
    assert set(read_series(written(json.dumps(response)))[0].cases) == {7}


def test_a_choice_that_was_made_is_not_warned_of():
    found = read_series(FAULTS / "counts_headed_incidence.csv", cases="Incidence")
    assert not any("Incidence" in warning for series in found for warning in series.warnings)


def test_a_code_with_its_year_is_not_taken_for_the_place():
    assert offers(refusal(FAULTS / "code_with_year.csv")) == [{"location_column": ["code"]}]


def test_a_week_53_that_does_not_exist_is_left_out_if_it_has_no_case(written):
    file = FAULTS / "week_53_every_year.csv"
    assert len(read_series(file, calendar="epiweek")[0].cases) == 104
    said = refusal(written(file.read_text().replace("2022,53,0", "2022,53,4")), calendar="epiweek")
    assert "2022 has 52" in said and "--calendar" not in said


@pytest.mark.parametrize("options", [{"period": ["MMWR Year", "MMWR Week"]}, {}])
def test_a_year_in_a_heading_does_not_make_a_table_wide(options):
    (series,) = read_series(FAULTS / "year_in_heading.csv", cases="Cases, Current week", **options)
    assert (len(series.cases), sum(series.cases)) == (20, 121)


def test_a_year_joined_to_its_heading():
    alder, _ = read_series(FAULTS / "two_places.csv", covariates=str(FAULTS / "pop_joined_year.csv"))
    assert alder.populations == (51_500,) * 12 + (53_045,) * 12


def test_a_smooth_rise_or_the_end_of_an_epidemic_is_no_step():
    rise = pd.read_csv(FAULTS / "smooth_rise.csv")
    ending = rise.assign(cases=np.round(30 + 3000 / (1 + np.exp((np.arange(36) - 18) / 1.6))))
    for table in (rise, ending):
        assert not read_series(table, cumulative=False)[0].warnings


def test_columns_that_spaces_separate(written):
    assert len(read_series(FAULTS / "spaces.dat")[0].cases) == 12
    aligned = "district   month    cases  rain\n" + "".join(
        f"Gulu City  2021-0{month}  {cases:>5}   6.0\n" for month, cases in enumerate([224, "", 17], 1)
    )
    (series,) = read_series(written(aligned))
    assert (series.location, series.cases) == ("Gulu City", (224, None, 17))


def test_months_keep_their_day():
    assert [months_after(date(2023, 1, 31), months) for months in (1, 12)] == [date(2023, 2, 28), date(2024, 1, 31)]
