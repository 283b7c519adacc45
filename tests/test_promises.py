"""What earlier releases stored still opens, the public API stands, and the layers and docs keep their shape."""

import re

import numpy as np
import pytest
from conftest import FORMAT_1, ROOT

import malariafit
from malariafit.calibration.settings import SamplerSettings
from malariafit.config import Analysis, Config, checked_config
from malariafit.control.settings import ControlSettings
from malariafit.documents import read_document
from malariafit.models.schema import ModelFile
from malariafit.stages.fingerprint import PACKAGE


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


def test_a_later_format_or_a_damaged_file_is_refused(written):
    with pytest.raises(malariafit.MalariafitError, match="Upgrade"):
        malariafit.read_summary(written('{"format_version": 2}'))
    with pytest.raises(malariafit.MalariafitError, match="not a whole"):
        malariafit.read_posterior(written("HDF"))


def test_the_public_api_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert all(callable(getattr(malariafit, name)) and f"`{name}" in manual for name in malariafit.__all__)


@pytest.mark.parametrize("schema", [Config, Analysis, SamplerSettings, ControlSettings, ModelFile])
def test_every_key_is_documented(schema):
    pages = ["models.md"] if schema is ModelFile else ["configuration.md", "data.md"]
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    assert [
        key for key in schema.model_fields if f"`{key}`" not in manual and f"`--{key.replace('_', '-')}" not in manual
    ] == []


def test_imports_run_one_way():
    layers = [
        {"arrays", "atomic", "errors"},
        {"documents", "formats"},
        {"engine", "models", "surveillance"},
        {"dynamics"},
        {"calibration", "control", "sensitivity", "report"},
        {"papers", "config", "api"},
        {"stages"},
        {"cli"},
        {"__main__", "__init__"},
    ]
    height = {name: index for index, layer in enumerate(layers) for name in layer}
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        used = set(re.findall(r"from malariafit\.(\w+)", path.read_text(encoding="utf-8"))) - {own}
        assert all(height[name] < height[own] for name in used), path
