"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc
import io
import os
import sys

import click

from malariafit.cli import data_commands, forecast_commands, model_commands, workflow_commands
from malariafit.cli.failing import exit_status


@click.group(
    commands=[
        *data_commands.COMMANDS,
        *forecast_commands.COMMANDS,
        *model_commands.COMMANDS,
        *workflow_commands.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="malariafit")
def malariafit() -> None:
    """Malaria surveillance counts to calibrated transmission models and decisions.

    Start with `malariafit example`, then: malariafit plan cases.xlsx --population 250000
    """
    from malariafit.cores import collect_rarely

    collect_rarely()


def main() -> None:
    # The matrices are small, and one thread gives the same sums on any number of cores.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    if isinstance(sys.stdout, io.TextIOWrapper):  # it carries data; messages keep the code page of whatever shows them
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.exit(exit_status(lambda: malariafit(prog_name="malariafit")))
    finally:
        gc.freeze()  # or Python searches every library's objects for cycles as it exits
