"""Several places in one process, which then imports, builds its model and compiles its kernels only once.

A batch is a job that reads its members, and runs those that are not done. Each member keeps its own orders, log and
receipt, so a batch that is stopped or made up anew repeats nothing.
"""

from pathlib import Path

from malariafit.workflow.jobs import BATCH, Job, ordered

FEWEST_BATCHES = 8  # so that cores finish at about the same time
MOST_PLACES = 8  # so that a cluster has many jobs


def batched(results: Path, folder: str, places: list[list[Job]]) -> list[Job]:
    size = min(max(len(places) // FEWEST_BATCHES, 1), MOST_PLACES)
    groups = [[job for own in places[first : first + size] for job in own] for first in range(0, len(places), size)]
    return [ordered(results, f"{folder}-{number}", BATCH, None, jobs) for number, jobs in enumerate(groups, 1)]
