import csv
import json
import sys

import click
import pytest
from click.testing import CliRunner
from conftest import SIS, command

from malariafit.cli import malariafit
from malariafit.reading.options import ReadingOptions


def output(*arguments):
    result = CliRunner().invoke(malariafit, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_r0_keys_and_values():
    assert "r0: 0.266167\n" in output("r0", "two_latency")
    assert "r0_squared: 1.603843\n" in output("r0", "vector_bias")
    assert json.loads(output("r0", "two_latency", "--set", "Nv=1e4", "--json"))["r0"] == pytest.approx(
        0.084169, abs=1e-6
    )
    seasonal = json.loads(output("r0", "seasonal", "--json"))
    assert seasonal["r0"] < seasonal["r0_mean_forcing"] == pytest.approx(12.94581)


def test_control_keys_and_values():
    found = json.loads(output("control", "two_latency", "--use", "u2,u3", "--set", "Nv=10000", "--json"))
    assert found == pytest.approx(
        {"J": 1563134, "J0": 1660552, "cost": 892.11, "cases_averted": 11.753, "converged": True}, rel=1e-4
    )


def test_the_other_model_commands(tmp_path):
    assert output("simulate", "climate").splitlines()[0] == "t,Sh,Eh,Ih,Rh,Sm,Em,Im,Temp,Rain,cumulative_cases"
    assert [row["stable"] for row in csv.DictReader(output("equilibria", SIS).splitlines())] == ["False", "True"]
    assert (
        "direction: forward" in output("bifurcation", SIS, "--plot", tmp_path / "b.png")
        and (tmp_path / "b.pdf").is_file()
    )
    assert json.loads(output("strategies", SIS, "--json"))[0]["status"] == "frontier"
    assert "gamma: -1.0" in output("sensitivity", SIS)
    assert output("prcc", SIS, "--range", "beta=0.1:0.5").splitlines()[1].startswith("beta,1")
    assert output("control", SIS, "--schedule").startswith("t,u1\n0,")


def test_read_prints_a_csv_that_keeps_text_as_text_and_reads_back(written):
    printed = output("read", written("district,month,cases\n=1+1,2020-01,5\n=1+1,2020-02,\n"))
    assert printed == "location,start,end,cases\n'=1+1,2020-01-01,2020-01-31,5\n'=1+1,2020-02-01,2020-02-29,\n"
    assert output("read", written(printed)) == printed


def test_every_reading_option_is_on_the_command_line():
    read = malariafit.commands["read"]
    assert {option.name for option in read.get_params(click.Context(read))[:-1]} == {
        "files",
        *ReadingOptions.model_fields,
    }


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        (["r0", "two_latancy"], '"two_latency"'),
        (["r0", SIS, "--set", "beta"], "NAME=VALUE"),
        (["read", "absent.csv"], "Check the path"),
        (["run"], "malariafit init"),
    ],
)
def test_a_mistake_exits_2_with_one_line(arguments, mend, tmp_path):
    done = command("malariafit", *arguments, status=2, cwd=tmp_path)
    assert mend in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


def test_help_imports_nothing_heavy():
    import subprocess

    script = "import sys, malariafit.cli; print({'numpy', 'sympy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
