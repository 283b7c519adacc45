"""The one ingest step: a whole config, with every file that it names, to checked inputs."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from malariafit.documents import Document
from malariafit.ingest.comparisons import require_comparable
from malariafit.ingest.config import Config, checked_config
from malariafit.ingest.countries import country_setup, is_a_country, map_for
from malariafit.ingest.places import Place, places_in
from malariafit.planning.country import CountrySetup
from malariafit.results.maps import Map
from malariafit.surveillance.reader import read_files


@dataclass(frozen=True)
class DataSet:
    """One analysis of the config."""

    name: str
    places: list[Place]
    country: CountrySetup | None  # what is asked of its places together
    map: Map | None


def ingest(document: Document) -> tuple[Config, list[DataSet]]:
    config, data_sets = checked_config(document), []
    for name, analysis in config.selected().items():
        context = replace(document, under=("analyses", name))
        places = places_in(
            name, analysis, read_files([Path(file) for file in analysis.data], analysis), config, context
        )
        country = country_setup(places, config, context) if is_a_country(places) else None
        data_sets.append(DataSet(name, places, country, map_for(places)))
    for folder, count in Counter(place.name.lower() for each in data_sets for place in each.places).items():
        if count > 1:
            message = f'two analyses would share the folder "{folder}". Rename one, or set `prefix`.'
            raise document.error(["analyses"], message)
    require_comparable(config, {each.name: each.places for each in data_sets}, document)
    return config, data_sets
