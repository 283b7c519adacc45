"""The config's `comparisons`, checked before anything is fitted."""

from collections.abc import Mapping

from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.ingest.config import Config
from malariafit.ingest.places import Place
from malariafit.pipeline.comparison import require_the_same_observations


def require_comparable(config: Config, places: Mapping[str, list[Place]], document: Document) -> None:
    """`places` are by analysis."""
    for title, names in config.selected_comparisons().items():
        try:
            for name in (name for name in names if places[name][0].group):
                raise MalariafitError(f'"{name}" has several places. Choose one with its key `location`.')
            problems = {name: places[name][0].setup.problem() for name in names}
            require_the_same_observations(
                {name: (own.observations_hash, own.measure) for name, own in problems.items()}
            )
        except MalariafitError as error:
            raise document.error(["comparisons", title], str(error)) from None
