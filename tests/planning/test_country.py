"""`malariafit plan` for a small country, from its files to its page."""

import json
import re
import shutil

import openpyxl
import pandas as pd
import pytest
from conftest import SIMULATED, browser, command, edit, geojson
from markupsafe import Markup

import malariafit
from malariafit.report import numbers, wording
from malariafit.results.study import Findings

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("country")]
ODD = "<b>Odd & Co"
SHOW_THE_ALLOCATION = {"report", "tables", "plan_outlook"}  # of a place's files


def plan(folder, *options, status=0):
    files = [f"--{name}={name}.csv" for name in ("history", "places", "plans")]
    return command(
        "malariafit", "plan", "counts.csv", *files, "--map=map.json", "--preview", *options, cwd=folder, status=status
    )


def text_of(page):
    return Markup(re.sub(r"(?s)<(style|script)>.*?</\1>|(?=<)", " ", page.read_text(encoding="utf-8"))).striptags()


def table(folder, name):
    return pd.read_csv(folder / "results" / name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two districts, their total, and one that reports only zeros but has had campaigns."""
    folder = tmp_path_factory.mktemp("country")
    counts, history = (pd.read_csv(SIMULATED / name) for name in ("counts.csv", "history.csv"))
    total = counts.groupby("month", as_index=False)[["population", "cases"]].sum().assign(location="Province")
    empty = counts[counts.location == "d07"].assign(location=ODD, cases=0, population=10_500)
    pd.concat([counts, total, empty]).to_csv(folder / "counts.csv", index=False)
    pd.concat([history, history.assign(location=ODD).drop_duplicates("date")]).to_csv(
        folder / "history.csv", index=False
    )
    for name in ("places.csv", "plans.csv"):
        shutil.copy(SIMULATED / name, folder)
    (folder / "map.json").write_text(geojson(["D07", "D09", ODD, "Elsewhere"]))
    plan(folder, "--budget", "150000")
    return folder


def test_the_budget_is_kept_and_no_other_choice_averts_more(folder):
    chosen, plans = table(folder, "tables/allocation.csv"), table(folder, "tables/plans.csv")
    assert list(chosen.columns[:5]) == ["location", "plan", "cost", "cases_averted", "p_chosen"]
    assert "Province" not in set(chosen.location) and chosen.cost.sum() <= 150_000
    held = chosen.set_index("location").loc[ODD]
    assert (held.plan, held.held) == ("carry_on", "not fitted") and held.cost > 0

    one, other = (plans[plans.location == name] for name in chosen.location[:2])
    pairs = one.merge(other, how="cross").query(f"cost_x + cost_y <= {150_000 - held.cost}")
    averted = (pairs.cases_averted_median_x + pairs.cases_averted_median_y).max()
    ours = plans.merge(chosen[["location", "plan"]]).cases_averted_median.sum()
    assert ours == pytest.approx(averted, rel=0.03)
    assert table(folder, "_counts/tables/order.csv").cost.sum() == pytest.approx(chosen.cost.sum())
    assert any(name.endswith(" order") for name in openpyxl.load_workbook(folder / "results/tables.xlsx").sheetnames)


def test_a_place_that_cannot_be_fitted_gives_its_reason_in_each_of_its_files(folder):
    (failed,) = (folder / "results").glob("*odd*")
    assert "every count is zero" in malariafit.read_summary(failed / "summary.json")["failure"]
    assert all("every count is zero" in pd.read_csv(path).failure[0] for path in (failed / "tables").iterdir())
    assert "every count is zero" in (failed / "report.html").read_text(encoding="utf-8")
    with pytest.raises(malariafit.MalariafitError, match="every count is zero"):
        malariafit.read_posterior(failed / "posterior.nc")


def test_the_page_has_maps_sorts_and_links_at_two_widths(folder):
    with browser() as chromium:
        for width in (390, 1100):
            page = chromium.new_page(viewport={"width": width, "height": 800}, offline=True)
            page.goto((folder / "results/report.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert (
                page.locator("svg.map").count() == 3 and page.locator("svg.map use").first.bounding_box()["width"] > 20
            )
            assert ODD in page.inner_text("body") and page.locator("body b:has-text('Odd')").count() == 0

            def names(page=page):
                return page.locator("table.places tbody th a").all_inner_texts()

            page.get_by_role("button", name="Place").click()
            assert names() == sorted(names(), key=str.lower)
            page.get_by_role("button", name="Cases next year").click()
            assert names()[0] == "Province"
            last = names()[-1]
            page.locator("table.places tbody th a").last.click()
            assert last in page.title()


def test_a_place_says_when_it_reports_more_than_the_model_makes(folder):
    assert "budget gives" not in text_of(folder / "results" / "province" / "report.html")
    findings = Findings.load(folder / "results" / "d07", ["futures.json", "plans.json"])
    for share, is_warned in ((0.6, False), (1.4, True)):
        parameters = findings.summary.parameters
        parameters["reporting"] = parameters["reporting"].model_copy(update={"median": share})
        assert any("Check the population" in warning.text for warning in wording.warnings(findings)) == is_warned


def test_a_new_budget_repeats_nothing_of_a_place_but_its_page_and_one_too_small_says_what_would_do(folder):
    def stamps():
        return {
            path: path.stat().st_mtime_ns
            for path in (folder / "results").glob("d*/**/*.*")
            if path.stem not in SHOW_THE_ALLOCATION
        }

    before = stamps()
    message = plan(folder, "--budget", "10", "--no-worse", status=2).stderr.splitlines()[-1]
    least = message.partition("--budget ")[2].partition(",")[0]
    plan(folder, "--budget", least, "--no-worse")
    chosen = table(folder, "tables/allocation.csv")
    assert chosen.cost.sum() == pytest.approx(int(least), abs=1) and stamps() == before and before
    assert (table(folder, "tables/plans.csv").merge(chosen[["location", "plan"]]).ratio_median <= 1.01).all()


def test_new_prices_remake_only_what_is_priced(folder):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in (folder / "results" / "d07").rglob("*.*")}

    before, costs = stamps(), table(folder, "d07/tables/plans.csv").cost
    plan(folder, "--currency", "XOF", "--exchange-rate", "600", "--budget", "90000000")
    remade = {path.stem for path, stamp in stamps().items() if stamp != before[path]}
    figures = {"plan_outlook", "plan_frontier", "plan_acceptability"}
    assert remade == figures | {
        "plans",
        "plan_orders",
        "plan_information",
        "prices",
        "plan_ages",
        "commodities",
        "calendar",
        "levels",
        "report",
        "tables",
    }
    assert list(table(folder, "d07/tables/plans.csv").cost) == pytest.approx(list(600 * costs))
    listed = set(pd.read_excel(folder / "results" / "d07" / "tables.xlsx", "Contents", engine="openpyxl").table)
    written = {path.stem for path in (folder / "results" / "d07" / "tables").iterdir() if len(pd.read_csv(path))}
    assert written - listed == {"draws", "prior_draws", "r0_prior", "trace", "plan_periods"}


def test_with_other_cores_nothing_is_repeated(folder):
    plan(folder, "--budget", "150000")
    assert "Nothing to be done" in plan(folder, "--budget", "150000", "--cores", "1", "--", "--dry-run").stdout


REQUEST = "--scenario", "base=250k", "--scenario", "=more=400k", "--scenario", "all=full", "--title", "=Request <i>"


def test_the_terminal_the_pages_and_the_workbook_agree(folder):
    said = plan(folder, *REQUEST, "--require", "d07=pbo").stderr
    chosen, years = table(folder, "tables/allocation.csv"), table(folder, "tables/budget_scenarios.csv")
    commodities = table(folder, "tables/commodities.csv")
    assert list(years.columns[:5]) == ["scenario", "year", "cost", "cases", "deaths"]
    assert list(commodities.columns[:5]) == ["location", "year", "item", "quantity", "cost"]
    cost, cases, deaths = chosen[["cost", "cases_averted", "deaths_averted"]].sum()
    assert (
        commodities.cost.sum() == pytest.approx(cost) == years.query("scenario == 'base'").cost.sum() and cost < 250_000
    )

    book = openpyxl.load_workbook(folder / "results/tables.xlsx")
    summary = {row[0]: row[1] for row in book["Summary"].values if row[0]}
    numbered = [row[0] for row in book["Contents"].values][1:]
    assert book.sheetnames[-len(numbered) - 1 :] == ["Contents", *numbered]
    assert book.active.title == book.sheetnames[book.views[0].firstSheet] == "Summary"
    assert book["Summary"]["A1"].value == "=Request <i>" and not any(
        cell.data_type == "f" for sheet in book for row in sheet for cell in row
    )
    figures = [
        summary[name] for name in ("Cost (USD)", "Cases averted, against stopping", "Deaths averted, against stopping")
    ]
    assert figures == pytest.approx([cost, cases, deaths], rel=1e-6)

    page = text_of(folder / "results/report.html")
    for text in (said, page, " ".join(summary)):
        assert f"The plan spends {numbers.number(cost, 3)} USD" in text
        assert re.search(rf"averts {numbers.people(cases)} \(.*?\) cases and {numbers.people(deaths)} \(", text)
    assert "=Request <i>" in page and "R0" not in page and "usual (1)" not in said

    for row in chosen.dropna(subset="cases_averted").itertuples():
        top = text_of(folder / "results" / row.analysis / "report.html").partition("What if the money stops?")[0]
        assert f"{row.label}, for {numbers.number(row.cost, 3)} USD" in top and "R0" not in top
        assert f"averts {numbers.people(row.cases_averted)} (" in top or not row.cases_averted


def test_french_and_a_comparison_repeat_no_fit(folder):
    shutil.copytree(folder / "results", folder / "earlier")
    fitted = (folder / "results/d07/posterior.nc").stat().st_mtime_ns
    plan(folder, *REQUEST, "--budget", "20000", "--language", "fr", "--compare-with", "earlier")
    page, top = (
        text_of(folder / "results/report.html"),
        text_of(folder / "results/d07/report.html").partition("La suite de")[0],
    )
    assert "modèle de langage" in page and "Ce qui a changé depuis" in page and "Que faut-il acheter" in top
    assert not {"the", "and", "cases"} & set(top.split())
    assert "Résumé" in openpyxl.load_workbook(folder / "results/tables.xlsx").sheetnames
    steps = json.loads((folder / "results/_counts/country.json").read_text())["funding"]["changes"]["steps"]
    assert steps[-1]["causes"] == ["budget"] and (folder / "results/d07/posterior.nc").stat().st_mtime_ns == fitted


def test_a_run_becomes_a_study_without_refitting(folder):
    plan(folder, "--budget", "150000", "--price", "pbo=3.9")
    command("malariafit", "init", "study", "--from", "results", cwd=folder)
    made = {path: path.stat().st_mtime_ns for path in (folder / "study/results").glob("d*/*.nc")}
    edit(folder / "study/config.yaml", "pbo=3.9", "pbo=5")
    command("snakemake", cwd=folder / "study")
    assert made and made == {path: path.stat().st_mtime_ns for path in made}
    assert table(folder / "study", "d07/tables/prices.csv").set_index("product").price["pbo"] == 5
