"""Paths that Windows would refuse. They are checked as text, so these run anywhere."""

from pathlib import PureWindowsPath

import pytest

from malariafit import MalariafitError
from malariafit.workflow.windows import check_paths

FILE = "alder/tables/parameters.csv"


def check(results, file=FILE, long_paths=False):
    out = PureWindowsPath(results)
    return check_paths(out / ".workflow", out, "..", [file], long_paths)


@pytest.mark.parametrize(
    ("results", "file", "advice"),
    [
        (r"\\server\share\results", FILE, r"net use Z: \\server\share"),
        ("C:\\" + "x" * 230, FILE, "LongPathsEnabled"),
        ("C:\\" + "x" * 60, "y" * 100 + FILE, "shorter name"),  # only Snakemake's record of it is too long
        (r"C:\results", "CON/summary.json", "device"),
    ],
)
def test_what_windows_would_refuse_is_refused_first(results, file, advice):
    with pytest.raises(MalariafitError) as caught:
        check(results, file)
    assert advice in str(caught.value)


def test_each_remedy_passes():
    assert (
        check(r"Z:\results")
        is check("C:\\" + "x" * 230, long_paths=True)
        is check(r"C:\malaria", "y" * 60 + FILE)
        is None
    )
