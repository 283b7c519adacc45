"""The workflow, used as a Snakemake user would use any other."""

import re
import runpy
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT, checked, command, edit, snapshot

from malariafit.workflow.jobs import file_of
from malariafit.workflow.steps import rule_outlines

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]
R0 = "results/outbreak/tables/r0.csv"
MANUSCRIPT = {"manuscript", "manuscript_figures", "manuscript_diagram_figure", "manuscript_control_figures"}
RULE_GRAPH = runpy.run_path(str(ROOT / "docs" / "rules.py"))
OWN_RULE = f"""

rule mine:
    input:
        "{R0}",
    output:
        config["custom"]["copy"],
    run:
        Path(output[0]).write_bytes(Path(input[0]).read_bytes())
"""
MODULE = f"""
configfile: "config.yaml"


rule mine:
    input:
        "{R0}",


module malariafit:
    snakefile:
        "{(ROOT / "Snakefile").as_posix()}"
    config:
        config


use rule * from malariafit as malaria_*
"""


def snakemake(*arguments, **options):
    done = command("snakemake", *arguments, **options)
    return done.stdout + done.stderr


def jobs_planned(*flags):
    """From a dry run: each job's rule, inputs and outputs."""
    printed = snakemake("--dry-run", *flags).replace(" (update)", "")
    found = re.findall(r"^rule (\w+):\n    input: (.*)\n    output: (.*)", printed, re.M)
    return [(rule, set(inputs.split(", ")), set(outputs.split(", "))) for rule, inputs, outputs in found]


@pytest.fixture
def every_rule(tmp_path, monkeypatch):
    """A study that has not been run, and needs every rule."""
    RULE_GRAPH["study_with_every_rule"](tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_rules_declare_the_files_that_their_jobs_read_and_write(every_rule):
    study, planned = checked(), {frozenset(outputs): (rule, inputs) for rule, inputs, outputs in jobs_planned()}
    for name, job in study.jobs.items():
        rule, inputs = planned.pop(frozenset(f"results/{path}" for path in job.outputs))
        read = [path for earlier in job.reads for path in study.jobs[earlier].outputs]
        assert (rule, inputs) == (job.rule, {f"results/{path}" for path in (file_of(name), *read)})
    ((rule, inputs),) = planned.values()
    assert rule == "ingest" and {"config.yaml", "data/congo.csv", "history.csv"} <= inputs
    assert {job.rule for job in study.jobs.values()} == rule_outlines().keys()
    assert not Path("results").exists()


def test_no_rule_lets_snakemake_delete_an_earlier_result(every_rule):
    outputs = [
        file for line in re.findall(r"^    output: (.*)", snakemake("--dry-run"), re.M) for file in line.split(", ")
    ]
    assert len(outputs) > 500 and [file for file in outputs if not file.endswith(" (update)")] == []


def test_the_manual_shows_the_rule_graph_as_it_is(every_rule):
    drawn = set(re.findall(r"<title>(\w+)&#45;&gt;(\w+)</title>", (ROOT / "docs" / "rules.svg").read_text()))
    real = RULE_GRAPH["arrows"](Path())
    assert drawn <= real <= RULE_GRAPH["with_longer_paths"](drawn)  # it leaves out what a longer path implies


def test_lint_asks_only_for_conda_or_containers(every_rule):
    titles = set(re.findall(r"^ +\* (.*):$", snakemake("--lint", status=1), re.M))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_a_table_or_a_figure_is_asked_for_by_name_and_only_what_it_needs_runs(copy):
    shutil.rmtree("results")
    assert [rule for rule, *_ in jobs_planned(R0)] == ["ingest", "least_squares", "mcmc", "r0"]
    snakemake(R0, "results/outbreak/figures/frontier.pdf")
    assert pd.read_csv(R0)["median"][0] == pytest.approx(3, abs=0.3)
    assert Path("results/outbreak/figures/frontier.pdf").exists() and not Path("results/report.html").exists()
    assert {rule for rule, *_ in jobs_planned()} == {
        "ingest",
        "figures",
        "statement",
        "diagram_figure",
        "report",
        *MANUSCRIPT,
    }
    assert "MissingRuleException" in snakemake("results/outbreak/sumary.json", status=1)


def test_a_rule_or_a_file_is_forced(copy):
    assert {rule for rule, *_ in jobs_planned("-f", R0)} == {"r0"}
    after = {"optimal_control", "control_figures", "manuscript_control_figures", "manuscript", "report"}
    assert {rule for rule, *_ in jobs_planned("-R", "optimal_control")} == after


def test_a_users_own_rule_follows_a_new_prior_even_without_snakemakes_records(copy):
    Path("Snakefile").write_text(Path("Snakefile").read_text() + OWN_RULE)
    Path("config.yaml").write_text(Path("config.yaml").read_text() + "custom: {copy: mine.csv}\n")
    assert "mcmc" not in snakemake("mine")
    before = Path("mine.csv").read_text()
    edit(Path("config.yaml"), "lognormal(0.25, 0.5)", "lognormal(0.2, 0.001)")
    shutil.rmtree(".snakemake")
    snakemake("mine")
    assert before != Path("mine.csv").read_text() == Path(R0).read_text()
    assert "Nothing to be done" in snakemake("mine")


def test_it_is_a_module_of_another_workflow(copy, finished):
    shutil.rmtree("results")
    shutil.rmtree("profiles")
    Path("Snakefile").write_text(MODULE)
    assert "malaria_mcmc" in snakemake("--cores", 1) and not Path("results/report.html").exists()
    assert Path(R0).read_text() == (finished / R0).read_text()
    assert "Nothing to be done" in snakemake("--cores", 1, R0)
    edit(Path("Snakefile"), "    config:", '    prefix:\n        "elsewhere"\n    config:')
    assert "Set `results` in the module's config" in snakemake("--cores", 1, status=2)


def test_a_dry_run_changes_nothing_whatever_is_out_of_date(copy):
    edit(Path("config.yaml"), "0.25, 0.5", "0.3, 0.5")
    Path(R0).write_text("edited")
    before = snapshot(Path("results"))
    assert "mcmc" in {rule for rule, *_ in jobs_planned()}
    assert snapshot(Path("results")) == before


def test_delete_all_output_removes_every_result_and_nothing_else(copy):
    Path("results/outbreak/tables/notes.csv").write_text("mine")
    snakemake("--delete-all-output")
    left = [path for path in snapshot(Path("results")) if not path.startswith((".", "logs/"))]
    assert left == ["outbreak/tables/notes.csv"]


def test_snakemakes_report_has_every_figure_with_its_caption(copy):
    snakemake("--report", "made.zip")
    with zipfile.ZipFile("made.zip") as archive:
        names = {Path(name).name for name in archive.namelist()}
        page = archive.read("made/report.html").decode()
    figures = list(Path("results/outbreak/figures").glob("*.png"))
    assert len(figures) == 16 and {path.name for path in figures} <= names
    for figure in figures:
        assert (ROOT / "workflow" / "report" / f"{figure.stem}.rst").read_text().split(".")[0][:25].split("'")[
            0
        ] in page


def test_a_rules_command_can_be_typed(copy):
    (typed,) = re.findall(r"-m malariafit (stage r0 .*)", snakemake("--dry-run", "--printshellcmds", "-f", R0))
    before = Path(R0).read_text()
    Path(R0).unlink()
    command("malariafit", *typed.split())
    assert Path(R0).read_text() == before
