"""A plan, its monthly updates and its comparisons, with every reported figure checked against the input file."""

import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import SIMULATED, command, snapshot
from markupsafe import Markup

import malariafit
from malariafit.analysis import updating
from malariafit.documents import Document
from malariafit.fitting import least_squares, mcmc
from malariafit.fitting.setup import SamplingSetup
from malariafit.reading.options import ReadingOptions
from malariafit.reading.reader import read_files
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("update")]
PLAN = ["plan", "counts.csv", "--history", "history.csv", "--preview", "--require", "ITNs"]
BUDGETS = ["--budget", "900k", "--scenario", "tiny=10"]


def run(folder, *arguments, status=0):
    return command("malariafit", *arguments, cwd=folder, status=status)


def table(folder, name):
    return pd.read_csv(folder / "results" / name)


def text_of(html):
    return Markup(re.sub(r"(?s)<(style|script)>.*?</\1>|(?=<)", " ", html)).striptags()


def page(folder, name="report.html"):
    return (folder / "results" / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def counts():
    """With a gap, a typing error, and an epidemic month that lacks a fifth of its reports."""
    found = pd.read_csv(SIMULATED / "counts.csv").assign(reporting_rate=100).set_index(["location", "month"])
    found.loc[("d07", "2025-03"), "cases"] = np.nan
    found.loc[("d09", "2025-05"), "cases"] *= 10
    found.loc[("d09", "2025-10"), ["cases", "reporting_rate"]] = 3 * found.cases["d09", "2025-10"], 80
    return found


def write(counts, path, first="2000", last="2100"):
    counts.query(f"'{first}' <= month <= '{last}'").to_csv(path, float_format="%.0f")


@pytest.fixture(scope="module")
def planned(tmp_path_factory, counts):
    folder = tmp_path_factory.mktemp("planned")
    write(counts, folder / "counts.csv", last="2025-10")
    shutil.copy(SIMULATED / "history.csv", folder)
    run(folder, *PLAN, *BUDGETS, "--hindcast", "2024-06")
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    """A copy, whose run knows its files by their new paths."""
    folder = shutil.copytree(planned, tmp_path / "copy")
    config = folder / "results/.workflow/config.yaml"
    config.write_text(re.sub(r" +hindcast: .*\n", "", config.read_text().replace(str(planned), str(folder))))
    return folder


def test_every_figure_that_is_labelled_as_reported_is_in_the_input_file(planned, counts):
    cases = counts.cases.unstack("location").loc[:"2025-10"]
    last, before, people = cases[-12:], cases[-24:-12], counts.population.groupby("location").last()
    before = before.set_axis(last.index).where(last.notna())
    overview, text = table(planned, "tables/overview.csv").set_index("location"), text_of(page(planned))
    levels = table(planned, "tables/levels.csv").set_index("location")
    for place in cases:
        incidence, change = 12_000 * last[place].mean() / people[place], last[place].sum() / before[place].sum() - 1
        for end in ("median", "lower", "upper"):
            assert list(overview.loc[place, [f"incidence_{end}", f"trend_{end}"]]) == pytest.approx([incidence, change])
        assert f"{change:+.0%}".replace("-", "−") in text and levels.reported[place] == last[place].sum()
        summary = malariafit.read_summary(planned / "results" / overview.analysis[place] / "summary.json")
        assert summary["recent"]["reported"] == last[place].sum()
        assert summary["alert"]["cases"] == last[place].iloc[-1]
        fitted = table(planned, f"{overview.analysis[place]}/tables/fit.csv")
        assert fitted.cases.to_numpy() == pytest.approx(cases[place].to_numpy(), nan_ok=True)
    assert f"Reported cases, last year {last.sum().sum():,.0f}" in text and "without 1 period" in text
    assert f"Change on the year before {last.sum().sum() / before.sum().sum() - 1:+.0%}".replace("-", "−") in text
    assert f"d09 October 2025 {last.d09.iloc[-1]:,.0f}" in text

    scored = table(planned, "tables/hindcast_periods.csv").dropna(subset="cases")
    assert [cases.loc[row.start[:7], row.location] for row in scored.itertuples()] == list(scored.cases)
    assert table(planned, "tables/hindcast_years.csv").cases.sum() == scored.cases.sum()
    by_year = table(planned, "tables/incidence.csv").set_index(["year", "location"]).n0
    assert by_year[2024].to_dict() == pytest.approx((1000 * cases.loc["2024-01":"2024-12"].sum() / people).to_dict())


def test_the_calendar_adds_up_to_the_plan_and_is_on_the_page_and_in_the_workbook(planned):
    calendar, chosen = table(planned, "tables/calendar.csv"), table(planned, "tables/allocation.csv")
    assert list(calendar.columns[:6]) == ["location", "date", "intervention", "product", "quantity", "cost"]
    assert calendar.groupby("location").cost.sum().to_dict() == pytest.approx(
        dict(zip(chosen.location, chosen.cost, strict=True))
    )
    assert calendar.date.between("2025-11-01", "2028-10-31").all()
    assert all(f"({quantity:,} " in text_of(page(planned)) for quantity in calendar.quantity)
    book = openpyxl.load_workbook(planned / "results/tables.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Plans by place", "Calendar"] and book.active.title == "Summary"
    assert sorted(f"{row[1]:%Y-%m-%d}" for row in list(book["Calendar"].values)[1:]) == sorted(calendar.date)


def test_a_managers_page_has_one_plan_and_no_theory_above_its_diagnostics(planned):
    for name in ("report.html", "d07/report.html", "d09/report.html"):
        above, heading, _ = page(planned, name).partition('<h2 id="diagnostics-')
        above = re.sub(r'src="data:[^"]*"', "", above)
        assert heading and not re.search(r"R0|PRCC|<math|recommended\)|Recommended|judged alone", above)


def test_a_scenario_that_cannot_be_met_is_a_row_and_check_finds_it_first(planned):
    least = re.search(
        r"tiny 10(?:\.0)? This scenario cannot be met: its rules need at least ([\d,]+)", text_of(page(planned))
    )[1]
    said = run(planned, "check", *PLAN[1:], *BUDGETS).stdout
    about = re.search(r'"tiny" cannot be met: .* need about ([\d,]+)', said)[1]
    assert int(about.replace(",", "")) == pytest.approx(int(least.replace(",", "")), abs=1)
    assert "cannot pay for the rules" in run(planned, "check", *PLAN[1:], "--budget", "10", status=2).stderr


def test_updates_add_up_though_each_export_replaces_the_last(folder, counts):
    plan = {path: own for path, own in snapshot(folder / "results").items() if not path.startswith(".")}
    first = table(folder, "d07/tables/forecast.csv").iloc[0]
    write(counts, folder / "new.csv", "2025-11", "2025-11")
    run(folder, "update", "new.csv")
    row = table(folder, "tables/bulletin.csv").set_index("location").loc["d07"]
    assert [row.last_forecast_lower, row.last_forecast_upper] == pytest.approx([first.lower, first.upper])
    second = table(folder, "tables/bulletin_forecast.csv").query("location == 'd07'").iloc[0]

    revised = counts.copy()
    revised.loc[("d07", "2025-11"), "cases"] += 3
    revised.loc[("d09", "2025-12"), "cases"] *= 5
    write(revised, folder / "new.csv", "2025-11")
    (folder / "counts.csv").unlink()
    for _ in range(2):  # the second time, nothing is new
        said = run(folder, "update", "new.csv", "--language", "fr").stderr
        rows = table(folder, "tables/bulletin.csv").set_index("location")
        assert rows.last_forecast_upper["d07"] == pytest.approx(second.upper) and second.start == "2025-12-01"
        assert "Cases were higher in d09" in said and "Above the epidemic threshold: d09" in said
    for place, row in rows.iterrows():
        shown = [row.three_years_before, row.two_years_before, row.year_before, row.cases]
        assert shown == [revised.cases[place, f"{year}-12"] for year in range(2022, 2026)]
    text = text_of(page(folder, "bulletin.html"))
    assert "décembre 2025" in text and "trop basse" in text and not re.search(r"\b(the|of|forecast)\b", text)
    assert plan.items() <= snapshot(folder / "results").items()


def test_an_update_that_has_lost_the_earlier_counts_is_refused_with_the_remedy(folder, counts):
    write(counts, folder / "counts.csv", "2023-01")
    assert "give an export of all the years" in run(folder, "update", "counts.csv", status=2).stderr
    assert "holds no run" in run(folder, "update", "counts.csv", "--out", "elsewhere", status=2).stderr
    assert not (folder / "results/bulletin.html").exists()
    write(counts, folder / "counts.csv")
    assert "for December 2025" in run(folder, "update", "counts.csv").stderr


def test_a_new_plan_says_that_the_counts_and_the_start_changed(folder, counts):
    write(counts, folder / "new.csv", "2025-11")
    run(folder, "update", "new.csv", "--replan")
    text = text_of(page(folder))
    assert "End of the counts 2025-10-31 2025-12-31" in text and "New counts or populations, the start date" in text
    assert table(folder, "tables/calendar.csv").date.min() >= "2026-01-01" and "the random seed" not in text.lower()


def test_another_seed_is_named_as_the_cause_and_the_counts_are_not(folder, planned):
    run(folder, *PLAN, *BUDGETS, "--seed", "7", "--compare-with", planned / "results")
    text = text_of(page(folder))
    assert "The random seed 1 7" in text and not re.search("other counts|New counts|other facts", text)


def test_a_later_export_replaces_only_the_counts_that_it_has(written):
    first = written("place,month,cases\nA,2024-01,10\nA,2024-02,20\nA,2024-03,5\nB,2024-03,7\n", "first.csv")
    later = written("place,2024-02,2024-03,2024-04\nA,,30,40\nB,,,8\n", "later.csv")
    found = read_files([first], ReadingOptions(updates=[str(later)]))
    assert {each.location: each.trimmed().cases for each in found} == {"A": (10, 20, 30, 40), "B": (7, 8)}


def test_reweighting_gives_the_posterior_of_a_full_refit_and_knows_when_it_cannot():
    def setup(until, scale=1):
        files = {"data": str(SIMULATED / "counts.csv"), "history": str(SIMULATED / "history.csv")}
        analysis = Analysis(**files, location="d07", until=until, recipe="programme", noise_changes=False)
        (series,) = read_files([SIMULATED / "counts.csv"], analysis)
        series = series.model_copy(
            update={"cases": (*series.cases[:-6], *(scale * each for each in series.cases[-6:]))}
        )
        return SamplingSetup.of(places_in("a", analysis, [series], Config(), Document("test", None))[0].setup)

    earlier, later = setup("2024-12"), setup("2025-01")
    stored, full = (mcmc.run(each, least_squares.run(each)) for each in (earlier, later))
    updated = updating.reweighted(later, stored)
    for name, value in updated.parameters.items():
        assert abs(value.median - np.median(full.posterior.draws[name])) < 0.2 * full.posterior.draws[name].std(), name
    assert updating.reweighted(setup("2025-05", scale=4), stored) is None
    assert updating.reweighted(setup("2024-11"), stored) is None  # it has one knot fewer
