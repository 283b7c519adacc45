"""What earlier releases stored still opens, and the public API stands."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from conftest import FORMAT_1, FORMAT_1_PLAN, RELEASED_STUDY, ROOT, VERSION_0_2, command

import malariafit
from malariafit.documents import Document, read_document
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.study import Outcome
from malariafit.workflow.ingest.config import checked_config

pytestmark = pytest.mark.slow


def test_files_of_format_1_open_whole():
    assert checked_config(read_document(FORMAT_1 / "config.yaml")).analyses["outbreak"].control.prices == {"u1": 2}
    assert malariafit.load_model(FORMAT_1 / "sis.yaml").compartments == ["S", "I"]
    summary, posterior = (
        malariafit.read_summary(FORMAT_1 / "summary.json"),
        malariafit.read_posterior(FORMAT_1 / "posterior.nc"),
    )
    assert posterior.converged and posterior.draws.keys() == {"beta", "gamma", "r0"}
    assert posterior.draws["r0"] == pytest.approx(posterior.draws["beta"] / posterior.draws["gamma"])
    assert np.median(posterior.draws["r0"]) == pytest.approx(summary["r0"]["median"])


def holds(new, old):
    """Whether everything in the old JSON is in the new."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


def test_a_folder_of_format_1_opens_whole_and_saves_as_it_was(tmp_path):
    stored = RELEASED_STUDY / "results" / "outbreak"
    malariafit.read_fit(stored).save(tmp_path)
    for name in ("summary.json", "fit.json", "control.json"):
        assert holds(json.loads((tmp_path / name).read_text()), json.loads((stored / name).read_text()))
    for table in (stored / "tables").glob("*.csv"):
        pairs = zip(
            table.read_text().splitlines(), (tmp_path / "tables" / table.name).read_text().splitlines(), strict=True
        )
        assert all(new == old or new.startswith(f"{old},") for old, new in pairs), table.name
    ours, theirs = (malariafit.read_posterior(folder / "posterior.nc") for folder in (tmp_path, stored))
    assert np.array_equal(ours.points, theirs.points) and np.array_equal(ours.log_likelihood, theirs.log_likelihood)


@pytest.mark.parametrize("folder", ["fit", "study/results/outbreak", "plan/results/country"])
def test_a_fit_of_version_0_2_opens_whole(folder, tmp_path):
    stored = VERSION_0_2 / folder
    malariafit.read_fit(stored).save(tmp_path)
    of_the_workflow_alone = {"least_squares", "r0", "prcc", "forecast", "diagnostics", "figures"}
    for path in (path for path in stored.glob("*.json") if path.stem not in of_the_workflow_alone):
        assert holds(json.loads((tmp_path / path.name).read_text()), json.loads(path.read_text())), path.name
    for path in (stored / "tables").iterdir():
        if len(before := pd.read_csv(path, dtype=str) if path.stat().st_size > 1 else []):
            assert pd.read_csv(tmp_path / "tables" / path.name, dtype=str)[before.columns].equals(before), path.name
    ours, theirs = (malariafit.read_posterior(each / "posterior.nc") for each in (tmp_path, stored))
    assert np.array_equal(ours.points, theirs.points) and np.array_equal(ours.lp, theirs.lp)


def test_the_country_of_version_0_2_opens_whole():
    for kind, folder in ((Country, "plan/results/_country"), (Outcome, "plan/results"), (Outcome, "study/results")):
        stored = json.loads((VERSION_0_2 / folder / kind.FILE).read_text())
        assert holds(files.as_json(files.load(kind, VERSION_0_2 / folder)), stored)


def test_a_study_folder_of_version_0_2_runs_again_to_the_same_answer(tmp_path):
    study = shutil.copytree(VERSION_0_2 / "study", tmp_path / "study")
    command("snakemake", cwd=study)
    new, old = (
        malariafit.read_summary(each / "results/outbreak/summary.json") for each in (study, VERSION_0_2 / "study")
    )
    assert new["r0"]["median"] == pytest.approx(old["r0"]["median"], rel=0.02)


def test_a_plan_of_version_0_1_opens_whole(tmp_path):
    stored = FORMAT_1_PLAN / "results"
    fit = malariafit.read_fit(stored / "country")
    fit.save(tmp_path)
    for kind in (Country, Outcome):
        folder = stored / "_country" if kind is Country else stored
        result = files.load(kind, folder)
        files.save(result, tmp_path / "whole", getattr(result, "warning", ""))
        assert holds(
            json.loads((tmp_path / "whole" / kind.FILE).read_text()), json.loads((folder / kind.FILE).read_text())
        )
    for name in ("summary.json", "fit.json", "futures.json", "plans.json"):
        assert holds(json.loads((tmp_path / name).read_text()), json.loads((stored / "country" / name).read_text()))
    for old, new in ((stored / "country", tmp_path), (stored / "_country", tmp_path / "whole")):
        for path in (old / "tables").iterdir():  # a table may have gained columns
            before, after = (pd.read_csv(each, dtype=str) for each in (path, new / "tables" / path.name))
            assert after[before.columns].equals(before)


def test_a_stored_config_may_have_price_for_prices():
    stored = Document("config.yaml", {"analyses": {"a": {"data": "counts.csv", "price": ["pbo=3.9"]}}})
    assert checked_config(stored).analyses["a"].prices["pbo"].price == 3.9


def test_files_of_different_fits_are_not_opened_as_one(tmp_path):
    folder = shutil.copytree(RELEASED_STUDY / "results" / "outbreak", tmp_path / "fit")
    summary = json.loads((folder / "summary.json").read_text())
    summary["r0"]["median"] *= 1.01
    (folder / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(malariafit.MalariafitError, match="different fits"):
        malariafit.read_fit(folder)


def test_a_later_format_or_a_damaged_file_is_refused(written):
    with pytest.raises(malariafit.MalariafitError, match="Upgrade"):
        malariafit.read_summary(written('{"format_version": 2}'))
    with pytest.raises(malariafit.MalariafitError, match="not a whole"):
        malariafit.read_posterior(written("HDF"))


def test_the_public_api_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert all(callable(getattr(malariafit, name)) and f"`{name}" in manual for name in malariafit.__all__)
