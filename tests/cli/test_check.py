"""A plan's files as programmes keep them, through `malariafit check`."""

import json
import re
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import FIELD, command, snapshot

from malariafit import MalariafitError
from malariafit.cli import checking
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.programme import business_as_usual
from malariafit.planning.interventions.rounds import Rounds

pytestmark = pytest.mark.slow
HEADER = "district,date,intervention,product,coverage\n"


@pytest.fixture
def check(capsys, monkeypatch):
    """What is printed of each file and place, by its title."""
    monkeypatch.chdir(FIELD)

    def run(counts="two_districts.csv", **options):
        checking.check(
            [FIELD / counts], {key: own if isinstance(own, list) else str(own) for key, own in options.items()}
        )
        return dict(block.partition("\n")[::2] for block in capsys.readouterr().out.split("\n\n"))

    return run


def campaigns(block):
    return re.findall(r"\d{4}-\d\d-\d\d (?:ITNs|IRS|SMC), [^\n;]*", block)


def refusal(check, *counts, **options):
    with pytest.raises(MalariafitError) as caught:
        check(*counts, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("history", "alder", "birch"),
    [
        (
            "history_merged_cells.xlsx",
            ["2020-06-01 ITNs, 80% pbo", "2022-05-01 IRS, 90% actellic", "2023-05-01 IRS, 90% actellic"],
            ["2021-06-01 ITNs, 70% pyrethroid"],
        ),
        ("history_region_first.csv", ["2021-06-01 ITNs, 80% pbo"], ["2022-05-01 IRS, 90% actellic"]),
        (
            "history_sheet_per_year.xlsx",
            ["2021-05-01 IRS, 80% actellic", "2021-11-01 ITNs, 80% pbo"],
            ["2022-05-01 IRS, 80% actellic", "2022-11-01 ITNs, 80% pbo"],
        ),
        (
            "history_trade_names.csv",
            ["2021-11-01 ITNs, 80% chlorfenapyr", "2022-05-01 IRS, 90% actellic", "2022-07-01 SMC, 90% spaq"],
            ["2021-11-01 ITNs, 80% pyriproxyfen", "2022-05-01 IRS, 90% fludora_fusion"],
        ),
        ("history_two_net_types.csv", ["2021-11-01 ITNs, 50% pbo and 30% pyrethroid"], []),
    ],
)
def test_each_campaign_reaches_its_place(check, history, alder, birch):
    shown = check(history=history)
    assert (campaigns(shown["Alder"]), campaigns(shown["Birch"])) == (alder, birch)


def test_semicolons_in_notes_are_no_delimiter(check):
    shown = check(history="history_semicolon_notes.csv")
    assert len(campaigns(shown["Alder"] + shown["Birch"])) == 24
    assert 'not used: "notes"' in shown["history_semicolon_notes.csv"]


def test_a_name_goes_to_the_district_and_not_to_its_region(check):
    shown = check("region_named_like_district.csv", history="history_short_names.csv")
    assert [len(campaigns(shown[name])) for name in ("Alder", "Alder District", "Birch District")] == [0, 1, 1]
    assert 'Warning:     history_short_names.csv: "Alder" was taken for "Alder District"' in shown["All places"]


@pytest.mark.parametrize(
    ("counts", "ended", "people", "cases"),
    [("renamed_district.csv", "Birch", "323,000", "38,832"), ("split_district.csv", "Old", "20,000", "8,541")],
)
def test_a_place_that_has_ended_is_in_no_total_and_has_no_plan(check, counts, ended, people, cases):
    shown = check(counts)
    assert f"{cases} cases" in shown["All places"] and f"Population:  {people}" in shown["All places"]
    assert "has ended" in shown[ended] and "Plans:" not in shown[ended] and "--renames" in shown[ended]
    assert f'no place "{ended}" to budget for' in refusal(check, counts, fix=[f"{ended}=stop"])


def test_every_file_and_rule_knows_a_joined_place_by_its_old_name(check, written):
    renames = written("old,new\nBirch,Birch Town\nAldar,Alder\n", "renames.csv")
    history = written(HEADER + "Birch,2021-11,nets,pbo,0.8\nAldar,2021-12,nets,pbo,0.7\n")
    shown = check("renamed_district.csv", renames=renames, history=history, map="map_plain.geojson", fix=["birch=stop"])
    assert all(text in shown["Birch Town"] for text in ("36 month", "80% pbo", 'Map:         "Birch"', "gets stop"))
    assert campaigns(shown["Alder"]) == ["2021-12-01 ITNs, 70% pbo"]


def test_a_table_of_prevalence_is_used_under_its_own_headings(check):
    shown = check(places="places_pfpr_heading.csv")
    assert "2022-01-01 to 2022-12-31: prevalence 0.31" in shown["Alder"] and "prevalence 0.12" in shown["Birch"]
    shown = check(places="places_with_extra_district.csv")
    assert "prevalence 0.31" in shown["Alder"] and re.search('Note: .*not used: "Cedar"', shown["All places"])


def test_numbered_places_are_on_the_map(check):
    assert 'Map:         "Alder"' in check("numbered_places.csv", map="map_plain.geojson")["01 Alder"]


def test_a_spray_teams_own_table_needs_only_its_missing_coverage(check, written):
    history = written(
        "location,spray_start,spray_end,formulation,household_coverage,population_coverage,funder\n"
        "Alder District,5/25/21,6/20/21,Actellic 300 CS,95.5,91,X\n"
        "Alder District,5/2/22,6/6/22,SumiShield® 50WG,88,,X\n"
        "Birch District,3/18/22,4/15/22,Ficam,,,Y\nFar District,3/1/08,5/31/08,DDT,92,,Y\n"
    )
    assert "--assume-coverage spraying=85%" in refusal(check, history=history)
    shown = check(history=history, assume_coverage=["spraying=85%"])
    assert campaigns(shown["Alder"]) == ["2021-05-25 IRS, 91% actellic", "2022-05-02 IRS, 88% sumishield"]
    assert campaigns(shown["Birch"]) == ["2022-03-18 IRS, 85% bendiocarb"]
    assert "assumed" in shown["All places"] and '"household_coverage"' in shown["All places"]


@pytest.mark.parametrize(
    ("text", "alder", "birch", "warned"),
    [
        (HEADER + "Alder,2021-11,nets,pbo,0.8\n,2022-05,IRS,actellic,0.9\nBirch,2021-12,nets,pbo,0.8\n", 2, 1, True),
        (HEADER + ",2021-11,nets,pbo,0.8\nAlder,2022-05,IRS,actellic,0.9\n", 2, 1, False),
        (HEADER + "Alder,2022-05,IRS,actellic,0.9\n,2021-11,nets,pbo,0.8\n", 2, 1, True),
        (HEADER + "Alder,2022-05,IRS,actellic,0.9\nAll,2021-11,nets,pbo,0.8\nTotal,,,,2\n", 2, 1, False),
        ("who,date,intervention,product,coverage\nAlder,2021-11,nets,pbo,0.8\n", 1, 0, False),
        ("district,year,month,net type,use\nBirch,2021,November,Olyset Plus,80\n", 0, 1, False),
        (HEADER + "Alder,2021-11,nets,pbo,0.8\nFarawayland,2021-11,nets,pbo,0.8\n", 1, 0, True),
    ],
)
def test_rows_that_name_no_place_or_another(check, written, text, alder, birch, warned):
    shown = check(history=written(text))
    assert (len(campaigns(shown["Alder"])), len(campaigns(shown["Birch"]))) == (alder, birch)
    assert ("Warning" in shown["All places"]) == warned


def test_a_regions_rows_hold_in_its_districts_but_its_population_does_not(check, written):
    counts = pd.read_csv(FIELD / "two_districts.csv")
    counts = written(
        counts.assign(region=counts.district.map({"Alder": "North", "Birch": "South"})).to_csv(index=False)
    )
    history = written(HEADER + "North Region,2021-11,nets,pbo,0.8\n", "history.csv")
    shown = check(counts, history=history, places=written("area,population,treated\nNorth,900000,0.5\n", "places.csv"))
    assert len(campaigns(shown["Alder"])) == 1 and not campaigns(shown["Birch"])
    assert "treated 0.5" in shown["Alder"] and "Population:  150,000" in shown["Alder"]


def test_a_sheet_for_each_place(check, tmp_path):
    book = openpyxl.Workbook()
    for place, product in (("Alder", "IG2"), ("Birch", "PermaNet 3.0")):
        for row in (["date", "product", "coverage"], [date(2021, 11, 5), product, 0.8]):
            (book[place] if place in book else book.create_sheet(place)).append(row)
    book.save(tmp_path / "h.xlsx")
    shown = check(history=tmp_path / "h.xlsx")
    assert campaigns(shown["Alder"] + shown["Birch"]) == [
        "2021-11-05 ITNs, 80% chlorfenapyr",
        "2021-11-05 ITNs, 80% pbo",
    ]


def test_all_faults_of_all_files_are_listed_at_once(check, written):
    history = written(
        HEADER + "Alder,2021-11,nets,Supernet,0.8\nBirch,soon,nets,Meganet,0.8\nBrich,2022-05,IRS,actellic,lots\n"
        "Alder,2022-11,nets,Supernet,0.8\n",
        "history.csv",
    )
    places = written("district,resistance\nAlder,high\n", "places.csv")
    message = refusal(check, history=history, places=places, map=written("{}", "map.json"))
    assert all(f'"{text}"' in message for text in ("Supernet", "Meganet", "soon", "Brich", "lots", "high"))
    assert "7 faults" in message and "The same holds for row 5" in message and "map.json" in message


def test_administrative_coverage_is_not_use(check):
    message = refusal(check, history="history_over_100.csv")
    assert "Administrative coverage" in message and "who use a new net" in message and "1.06%" not in message


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("history", HEADER + "Oak,2021-11,nets,pbo,0.8\n", "none of its places"),
        ("history", HEADER, "no rows"),
        ("history", HEADER + "Alder,,,,\n", "nothing but"),
        ("history", HEADER + "Alder,2021-11,nets,pbo,0.7\nAlder,2021-11,nets,IG2,0.6\n", "130%"),
        ("places", "district,rainfall\nAlder,5\n", "none of its columns"),
        ("places", "district,year,population\nAlder,2021,150000\nAlder,2022,155000\n", "--covariates"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(check, written, option, text, cause):
    assert cause in refusal(check, **{option: written(text)})


def test_two_kinds_of_net_reach_their_own_shares_and_are_both_replaced():
    def nets(day, product, coverage):
        return Campaign(day=day, intervention="nets", product=product, coverage=coverage)

    history = [nets(date(2018, 1, 1), "pyrethroid", 1), nets(date(2021, 1, 1), "pbo", 0.5)]
    history.append(nets(date(2021, 1, 1), "pyrethroid", 0.3))
    days = np.arange(date(2020, 1, 1).toordinal(), date(2022, 1, 1).toordinal(), 5.0)
    shares = {own: share[-1] for own, _, share in Rounds(history, {}, vectors()["gambiae"], days).cohorts}
    assert [shares[each] for each in history] == pytest.approx([0.2, 0.5, 0.3])
    again = business_as_usual(history, date(2023, 1, 1), date(2025, 12, 31))
    assert again == [nets(date(2024, 1, 1), "pbo", 0.5), nets(date(2024, 1, 1), "pyrethroid", 0.3)]


def test_a_fall_that_a_campaign_explains_is_no_warning(check, written):
    counts = pd.read_csv(FIELD / "lasting_step.csv")
    counts = written(counts.assign(cases=np.roll(counts.cases, 24)).to_csv(index=False))
    assert "fell to about" in check(counts)["All places"]
    history = written(HEADER + "jump,2021-11,IRS,actellic,0.9\n", "history.csv")
    assert "fell to about" not in check(counts, history=history)["All places"]


def test_advice_on_the_command_line_is_about_the_command_line(check):
    message = refusal(check, "six_months.csv")
    assert "12 at least" in message and "harmonics" not in message
    assert "harmonics" not in command("malariafit", "forecast", FIELD / "six_months.csv", status=2).stderr
    assert refusal(check, budget="lots").startswith("--budget: ")
    assert "Alder" in check(budget="4M")


def test_the_command_writes_nothing_and_keeps_accents_in_a_code_page(tmp_path, monkeypatch):
    printed = command("malariafit", "check", FIELD / "two_districts.csv", "--budget", "4M", cwd=tmp_path).stdout
    assert "72 of 73 are used" in printed and snapshot(tmp_path) == {}
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    arguments = ["plan", FIELD / "accent_dropped.csv", "--location", "Sègu"]
    assert "Ségou" in command("malariafit", *arguments, cwd=tmp_path, status=2, encoding="cp1252").stderr


def test_a_plan_leaves_out_the_ended_place_and_uses_each_periods_people(tmp_path):
    counts = pd.read_csv(FIELD / "split_district.csv").query("period > 202200").replace("Old South", "CON")
    counts.loc[(counts.district == "CON") & (counts.period < 202500), "population"] = 7000
    counts.to_csv(tmp_path / "counts.csv", index=False)
    told = command("malariafit", "plan", "counts.csv", "--preview", "--budget", "0.1M", cwd=tmp_path).stderr
    results = tmp_path / "results"
    totals = json.loads((results / "_counts" / "country.json").read_text())["totals"]
    assert (totals["population"], totals["last_year"]["median"]) == pytest.approx((20_000, 8541))
    assert set(pd.read_csv(results / "tables" / "allocation.csv").location) == {"Old North", "CON"}
    overview = pd.read_csv(results / "tables" / "overview.csv").set_index("location")
    assert overview.incidence_median["CON"] == pytest.approx(1000 * 4272 / 9500, rel=0.08)
    assert "--renames" in told and "These have ended" in (results / "report.html").read_text(encoding="utf-8")
    assert not (results / "con").exists()


def test_a_plans_name_may_change_its_case_from_row_to_row(check, written):
    rows = ["More,Alder,2024-03-15", "MORE.,Alder,2025-03-15", "A+B,Alder,2024-03-15", "A-B,Alder,2024-03-15"]
    plans = written(f"plan,{HEADER}" + "".join(f"{row},IRS,actellic,0.8\n" for row in rows))
    found = re.findall(r"(\S+): (20.*)", check(plans=plans)["Alder"])
    assert [(name, len(campaigns(own))) for name, own in found] == [("More", 2), ("A+B", 1), ("A-B", 1)]


@pytest.mark.parametrize(
    ("text", "alder", "birch"),
    [
        (
            f"{HEADER}Alder,,,,\n,2021-03,IRS,actellic,80\n,2022-03,IRS,actellic,82\nBirch,,,,\n,2021-06,ITN,pbo,70\n",
            2,
            1,
        ),
        (f"status,{HEADER}Completed,Alder,2022-03,IRS,actellic,0.8\nCancelled,Birch,2022-03,IRS,actellic,0.8\n", 1, 0),
        ("District;Date;Intervention;Produit;Taux de couverture\nBirch;mars 2022;PID;Actellic;88\n", 0, 1),
    ],
)
def test_places_as_headings_a_status_and_french_headings(check, written, text, alder, birch):
    found = check(history=written(text))
    assert [len(campaigns(found[place])) for place in ("Alder", "Birch")] == [alder, birch]


def test_what_was_achieved_stands_over_what_was_planned(check, written):
    header = "district,planned date,actual start,intervention,product,target coverage,achieved\n"
    found = check(history=written(f"{header}Alder,2020-04-01,2021-02-10,IRS,actellic,85%,61%\n"))
    assert campaigns(found["Alder"]) == ["2021-02-10 IRS, 61% actellic"]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("history", f"cycles,{HEADER}4,Alder,2022-07-01,SMC,,0.9\n", "several rounds on one row"),
        ("history", f"channel,{HEADER}ANC,Alder,2022-07-01,ITN,pbo,0.9\n", "is not a mass campaign"),
        ("places", "district;Résistance (% mortalité)\nAlder;92\n", "is a mortality"),
    ],
)
def test_a_column_that_changes_what_a_row_means_is_a_fault(check, written, key, text, message):
    assert message in refusal(check, **{key: written(text)})


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        (
            "history",
            f"subcounty,{HEADER}Awach,Alder,2022-03,ITN,pbo,0.9\nOpit,Alder,2022-04,ITN,pbo,0.9",
            "names a smaller area",
        ),
        (
            "places",
            "district,year,diagnostic,prevalence\nAlder,2022,PCR,61%\n",
            '"PCR", under "diagnostic", is not known',
        ),
    ],
)
def test_a_column_that_puts_a_row_in_doubt_is_a_warning(check, written, key, text, message):
    assert message in check(**{key: written(text)})["All places"]


def test_the_parts_of_a_joined_place_have_their_populations_added(check, written):
    renames = written("old,new\nAlder,Alder\nAlder,Birch\n", "renames.csv")
    counts = pd.read_csv(FIELD / "two_districts.csv").drop(columns="population")
    places = written("district,population\nAlder,200000\nBirch,200000\n", "places.csv")
    assert "400,000" in check(written(counts.to_csv(index=False)), renames=renames, places=places)["Alder"]
