"""The manual lists what the code has, and builds as a site."""

import re
import runpy
import subprocess
import sys
import tomllib

import pytest
import yaml
from conftest import ROOT

from malariafit.model.schema import ModelFile
from malariafit.planning.settings import Coverage
from malariafit.workflow.ingest.config import Config

REFERENCE = runpy.run_path(str(ROOT / "docs" / "reference.py"))


def test_the_generated_pages_are_up_to_date():
    stale = [path.name for path, text in REFERENCE["pages"]().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run python docs/reference.py"


def test_every_key_and_every_option_has_a_description():
    listed = {schema for _, schema, _, _ in REFERENCE["SECTIONS"]}
    assert {schema.__name__ for schema in listed} >= Config.model_json_schema()["$defs"].keys() - {
        Coverage.__name__,
        "JsonValue",
    }
    assert [name for schema in listed for name, field in schema.model_fields.items() if not field.description] == []
    assert re.findall(r"^\| (.*) \|  \|$", REFERENCE["commands"](), re.M) == []


def test_every_key_of_a_model_file_is_described():
    manual = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    assert [key for key in ModelFile.model_fields if f"`{key}`" not in manual] == []


def test_the_site_has_every_page_with_its_mathematics_and_can_be_searched(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--quiet", "-d", tmp_path], cwd=ROOT, check=True)
    navigation = (ROOT / "mkdocs.yml").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if page.name not in navigation] == []
    methods = (tmp_path / "methods.html").read_text(encoding="utf-8")
    assert "<mfrac>" in methods and "arithmatex" not in methods
    index = (tmp_path / "search" / "search_index.json").read_text(encoding="utf-8")
    assert all(word in index for word in ("ITN", "IRS", "outlier", "scenario", "business as usual"))


@pytest.mark.parametrize("file", ["README.md", "results/README.md", "data/README.md"])
def test_the_links_outside_the_site_lead_to_files(file):
    links = re.findall(r"\]\(([^)#]+)", (ROOT / file).read_text(encoding="utf-8"))
    assert links and [link for link in links if not ((ROOT / file).parent / link).exists()] == []


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["title"], citation["version"], citation["license"]) == (
        project["name"],
        project["version"],
        project["license"],
    )
