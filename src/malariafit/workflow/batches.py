"""Several places in one process, which then imports, builds its model and compiles its kernels only once.

A batch is a job that reads its members, and runs those that are not done. Each member keeps its own orders, log and
receipt, so a batch that is stopped or made up anew repeats nothing.
"""

from itertools import pairwise
from pathlib import Path

from malariafit.cores import usable_cores
from malariafit.workflow.jobs import BATCH, Job, ordered

MOST_PLACES = 8  # in a batch: with more, one slow place leaves the other cores idle


def batched(results: Path, folder: str, places: list[list[Job]]) -> list[Job]:
    """As few as will do, of even size, and as many for each of this machine's cores."""
    cores = usable_cores()
    count = min(cores * -(-len(places) // (cores * MOST_PLACES)), len(places))
    edges = [len(places) * number // count for number in range(count + 1)] if places else []
    groups = [[job for own in places[first:last] for job in own] for first, last in pairwise(edges)]
    return [ordered(results, f"{folder}-{number}", BATCH, None, jobs) for number, jobs in enumerate(groups, 1)]
