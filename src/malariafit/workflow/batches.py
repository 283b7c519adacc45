"""Many places in one job, with a process for each of its cores, which imports and compiles only once.

A batch is a job that reads its members, and runs those that are not done. Each member keeps its own orders, log and
receipt, so a batch that is stopped or made up anew repeats nothing.
"""

from itertools import groupby, pairwise
from pathlib import Path

from malariafit.workflow.jobs import BATCH, Job, ordered

MOST_PLACES = 32


def batched(results: Path, folder: str, places: list[list[Job]]) -> list[Job]:
    """As few as will do, of even size."""
    count = -(-len(places) // MOST_PLACES)
    edges = [len(places) * number // count for number in range(count + 1)] if places else []
    groups = [[job for own in places[first:last] for job in own] for first, last in pairwise(edges)]
    return [ordered(results, f"{folder}-{number}", BATCH, None, jobs) for number, jobs in enumerate(groups, 1)]


def places_of(batch: Job) -> list[list[Job]]:
    """Each place's jobs, in the order in which they must run."""
    return [list(own) for _, own in groupby(batch.upstream(), lambda job: job.analysis)]
