import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from malariafit.reading.series import (
    Series,  # noqa: E402
    months_after,  # noqa: E402
)

ROOT = Path(__file__).parents[1]
FORMAT_1 = ROOT / "tests" / "fixtures" / "format_1"
RELEASED_STUDY = ROOT / "tests" / "fixtures" / "format_1_study"
FORMAT_1_PLAN = ROOT / "tests" / "fixtures" / "format_1_plan"
VERSION_0_2 = ROOT / "tests" / "fixtures" / "format_1_v0_2"  # without figures, pages or manuscripts
FAULTS = ROOT / "tests" / "fixtures" / "faults"
FIELD = ROOT / "tests" / "fixtures" / "field"
SIMULATED = ROOT / "tests" / "fixtures" / "simulated"
SIS = FORMAT_1 / "sis.yaml"
REFERENCE = json.loads((ROOT / "tests" / "fixtures" / "reference.json").read_text())
PAPERS = ["two_latency", "vector_bias", "seasonal", "climate", "immigration"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def monthly(counts, population=100_000, **more):
    starts = [months_after(date(2018, 1, 1), index) for index in range(len(counts) + 1)]
    ends = [start - timedelta(1) for start in starts[1:]]
    return Series(cadence="month", starts=starts[:-1], ends=ends, cases=list(counts), population=population, **more)


def monthly_csv(counts):
    return "month,cases\n" + "".join(f"{2018 + i // 12}-{i % 12 + 1:02},{count}\n" for i, count in enumerate(counts))


def command(module, *arguments, cwd=None, status=0, **options):
    done = subprocess.run(
        [sys.executable, "-m", module, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def sis_study(folder):
    """A study whose one analysis converges in seconds."""
    from malariafit.workflow.study_folders import init

    init(folder)
    for name in ("config.yaml", "sis.yaml", "weekly.csv"):
        shutil.copy(FORMAT_1 / name, folder)
    return folder


def checked(**changes):
    """The study of the current folder, as the Snakefile loads it."""
    from malariafit.documents import read_document
    from malariafit.workflow.loading import checked_study

    return checked_study(read_document(Path("config.yaml")).data | changes, ["config.yaml"])


def keys_of(study, folder):
    return {job.rule: job.key for job in study.jobs.values() if job.folder == folder}


def snapshot(folder):
    """Every file under it, with its contents and its time."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A study folder that held stored results with no manifest, after a run."""
    study = sis_study(tmp_path_factory.mktemp("whole") / "mon étude")
    shutil.copytree(RELEASED_STUDY, study, dirs_exist_ok=True)
    subprocess.run([Path(sys.executable).with_name("snakemake")], cwd=study, check=True, capture_output=True)
    shutil.rmtree(study / "results" / ".replaced")  # that release kept no checksums, so its results were copied aside
    return study


@pytest.fixture
def copy(finished, tmp_path, monkeypatch):
    """Of that, as the current folder."""
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))
    return tmp_path / "copy"


def geojson(names):
    """Squares in a row."""
    rings = [[[[n, 0], [n + 1, 0], [n + 1, 1], [n, 1], [n, 0]]] for n in range(len(names))]
    features = [
        {
            "type": "Feature",
            "properties": {"id": n, "NAME_2": name},
            "geometry": {"type": "Polygon", "coordinates": ring},
        }
        for n, (name, ring) in enumerate(zip(names, rings, strict=True))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def written(tmp_path):
    def write(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
