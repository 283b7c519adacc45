"""Shortened runs of the real workflow, from a wheel installed outside the checkout."""

import csv
import os
import zipfile

import openpyxl
import pytest
from conftest import ROOT, browser, command, monthly_csv

from malariafit import read_summary

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("workflow")]
HOSTILE = '<script>alert("$x$")</script> ጎንደር'


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment in which the wheel's copy of the package is found first."""
    folder = tmp_path_factory.mktemp("wheel")
    command("build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    command("compileall", "-q", folder / "site")
    return os.environ | {"PYTHONPATH": str(folder / "site")}


@pytest.fixture(scope="module")
def shipped(installed, tmp_path_factory):
    study = tmp_path_factory.mktemp("study") / "Ségou santé"
    command("malariafit", "init", study, env=installed)
    plan = "{data: data/kabridahar.csv, population: 176494, recipe: programme, backtests: 0}"
    with (study / "config.yaml").open("a") as config:
        config.write(f"  plan: {plan}\n")
    only = "only=[kabridahar,kabridahar_published,plan]"
    said = command("snakemake", "--config", "preview=true", only, cwd=study, env=installed).stderr
    (study / "said.txt").write_text(said, encoding="utf-8")
    return study / "results"


@pytest.fixture(scope="module")
def places(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    counts = [900, 1400, 1100, 2000, 3100, 2500, 1800, 1200]
    with (folder / "mes données.csv").open("w", encoding="utf-8", newline="") as stream:
        rows = [
            (name, 2010 + i, n * k, size)
            for name, k, size in ((HOSTILE, 1, 20500), ("=1+1", 0, 900))
            for i, n in enumerate(counts)
        ]
        csv.writer(stream).writerows([("district", "year", "cases", "population"), *rows])
    command("malariafit", "run", "mes données.csv", "--out", "l'année $1", "--preview", cwd=folder, env=installed)
    return folder / "l'année $1"


def test_the_contract_of_result_files(shipped):
    import arviz

    summary = read_summary(shipped / "kabridahar" / "summary.json")
    assert {"format_version", "converged", "versions", "seed", "data_hash"} <= summary.keys() and summary[
        "least_squares"
    ]["sse"] > 0
    assert (
        summary["r0"]["lower"] < summary["r0"]["median"] < summary["r0"]["upper"]
        and 0 <= summary["r0"]["p_above_1"] <= 1
    )
    assert {"median", "lower", "upper", "rhat", "ess"} <= summary["parameters"]["reporting"].keys()
    draws = arviz.from_netcdf(shipped / "kabridahar" / "posterior.nc").posterior["r0"]
    assert draws.sizes["chain"] == 4 and float(draws.median()) == pytest.approx(summary["r0"]["median"])
    forecast = (shipped / "kabridahar" / "tables" / "forecast.csv").read_text().splitlines()
    assert (
        forecast[0].startswith("start,end,median,lower,upper")
        and forecast[1].startswith("2023-07-01,2023-07-31")
        and len(forecast) == 13
    )
    figures = shipped / "kabridahar" / "figures"
    assert {p.stem for p in figures.glob("*.png")} >= {
        "fit",
        "residuals",
        "traces",
        "pairs",
        "r0",
        "prcc",
        "control_schedules",
    }


def test_snakemake_shows_its_progress_and_ends_with_the_findings(shipped):
    said = (shipped.parent / "said.txt").read_text(encoding="utf-8")
    assert len(said) < 10_000 and "%  " in said and "input:" not in said and "self-sustaining?" in said
    assert said.splitlines()[-1] == f"The report is {os.path.join('results', 'report.html')}"
    assert any("rule mcmc:" in log.read_text() for log in (shipped.parent / ".snakemake" / "log").iterdir())


def test_without_prices_the_control_problem_leads_with_its_trade_off(shipped):
    page = (shipped / "report.html").read_text(encoding="utf-8")
    assert page.index("The answer turns on the cost weights") < page.index("At the stated weights")
    assert "value of perfect information, by willingness to pay" not in page.partition("analysis-plan")[0]
    assert "A logistic curve times a yearly season" in page and "That takes everyone to be at risk" in page


def test_a_preview_says_so_on_everything(shipped):
    page = (shipped / "report.html").read_text(encoding="utf-8")
    in_order = ["This is a preview", "Poor fit", "Least squares beside the posterior", "The leading PRCCs"]
    in_order += ["in the papers' problem", "on top of campaigns that this report does not know of"]
    in_order += ["What should we buy, from July 2023", "each leading plan", "Contents", "Beside the published analysis"]
    assert sorted(in_order, key=page.replace("&#39;", "'").index) == in_order and "cannot say" not in page
    assert "It is not advice" in page and "Which strategy does best" not in page
    plans = (shipped / "tables" / "plans.csv").read_text()
    assert plans.startswith(
        "location,plan,cost,cases_median,cases_lower,cases_upper,ratio_median,ratio_lower,ratio_upper"
    )
    assert (
        (shipped / "tables" / "plan_periods.csv").read_text().startswith("location,plan,start,end,median,lower,upper")
    )
    assert "cross-validation cannot compare them" in page
    assert not read_summary(shipped / "kabridahar" / "summary.json")["converged"]
    rows = [row for path in (shipped / "kabridahar" / "tables").iterdir() for row in path.read_text().splitlines()[1:]]
    assert rows and all(row.endswith(",preview") for row in rows)


def test_a_place_that_cannot_be_fitted_is_listed_and_names_stay_text(places):
    with (places / "tables" / "overview.csv").open(encoding="utf-8") as stream:
        fitted, failed = csv.DictReader(stream)
    assert (fitted["location"], fitted["incidence_rank"], failed["location"]) == (
        HOSTILE,
        "1",
        "'=1+1",
    ) and "zero" in failed["failure"]
    for page in (places / "report.html", places / fitted["analysis"] / "report.html"):
        assert "&lt;script&gt;alert" in page.read_text(encoding="utf-8") and "<script>alert" not in page.read_text(
            encoding="utf-8"
        )
    cell = openpyxl.load_workbook(places / "tables.xlsx")["1 overview"]["B3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_run_asks_for_a_population_before_any_sampling(tmp_path):
    (tmp_path / "a.csv").write_text(monthly_csv([5, 3] * 12))
    done = command("malariafit", "run", "a.csv", cwd=tmp_path, status=2)
    assert done.stderr.startswith("malariafit: a.csv: the population is not known") and done.stderr.count("\n") == 1


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "already exists" in command("malariafit", "init", tmp_path, status=2).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_pages_work_offline_at_phone_width(shipped, places):
    with browser() as chromium:
        for path in (shipped / "report.html", places / "report.html", *places.glob("*/report.html")):
            page, events = chromium.new_page(viewport={"width": 400, "height": 800}, offline=True), []
            for kind in ("request", "pageerror", "dialog"):
                page.on(kind, lambda event, events=events: events.append(event))
            page.goto(path.as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
            assert [event.is_navigation_request() for event in events] == [True]
            assert page.evaluate("document.documentElement.scrollWidth") <= 400
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
            for link in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
                assert page.locator(link).count() == 1 if link.startswith("#") else (path.parent / link).is_file()
            assert path.stat().st_size < 10e6


def test_the_example_country_is_planned_from_the_wheel(installed, tmp_path):
    lines = command("malariafit", "example", "--preview", cwd=tmp_path, env=installed).stderr.splitlines()
    assert "made up" in lines[0] and "The plan spends" in "".join(lines[-8:]) and len(lines) < 30
    assert sum("This is a preview" in line for line in lines) == 1
    page = (tmp_path / "example" / "results" / "report.html").read_text(encoding="utf-8")
    assert "A made-up country: 6 places" in page and page.count('<svg class="map"') == 3
    command("malariafit", "chap", "init", "model", cwd=tmp_path, env=installed)
    assert "chap predict" in (tmp_path / "model" / "MLproject").read_text()
