"""One analysis of a study's config, outside the workflow."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from malariafit.cores import side_by_side, usable_cores
from malariafit.documents import read_document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.fitting.checks import recovery
from malariafit.results.recovery import Recovery
from malariafit.workflow.ingest.config import checked_config
from malariafit.workflow.ingest.study import ingest

DATA_SETS = 20


def recovery_of(config: Path, name: str, data_sets: int | None, seed: int | None, cores: int | None) -> Recovery:
    if not config.is_file():
        raise MalariafitError(f"there is no {config} here. Run this in a study's folder, or give --config FILE.")
    document = read_document(config)
    analyses = {each: analysis for each, analysis in checked_config(document).analyses.items() if analysis}
    if name not in analyses:
        raise MalariafitError(f'{config} has no analysis "{name}". {nearest(name, analyses)}')
    alone = document.data | {"only": [name], "preview": False} | ({} if seed is None else {"seed": seed})
    places = [place for place in ingest(replace(document, data=alone))[1][0].places if not place.is_comparator]
    if len(places) > 1:
        labels = quoted((place.label for place in places), 5)
        raise MalariafitError(f"{name} has {len(places)} places ({labels}). Choose one with its key `location`.")
    recoveries = data_sets or analyses[name].recover or DATA_SETS
    setup = recovery.RecoverySetup.of(places[0].setup).replaced(recoveries=recoveries)
    return recovery.run(setup, partial(side_by_side, cores=cores or usable_cores()))
