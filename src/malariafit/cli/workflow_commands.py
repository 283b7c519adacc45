"""The commands that the workflow's rules run."""

import signal
from pathlib import Path

import click

from malariafit.cli.failing import exit_status


@click.command(hidden=True)
@click.argument("rule")
@click.argument("job_file", type=click.Path(path_type=Path))
def stage(rule: str, job_file: Path) -> None:
    """Run one job of the workflow, such as: malariafit stage r0 results/.jobs/congo/r0.json"""
    from malariafit.workflow.ingesting import run_ingest
    from malariafit.workflow.runner import run_job

    if rule == "ingest":
        run_ingest(job_file)
    else:
        run_job(rule, job_file)


@click.command(hidden=True)
def worker() -> None:
    """Run the `stage` commands that a workflow hands over, until it ends."""
    from malariafit.cores import free_memory
    from malariafit.workflow.workers import serve

    def run(arguments: list[str]) -> int:
        status = exit_status(lambda: stage.main(arguments, standalone_mode=False))
        free_memory()
        return status

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for Snakemake to answer
    serve(run)


COMMANDS = [stage, worker]
