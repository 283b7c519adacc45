"""The one ingest step: a whole config, with every file that it names, to checked inputs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from malariafit.documents import Document
from malariafit.errors import Faults, MalariafitError
from malariafit.fitting.comparison import require_the_same_observations
from malariafit.planning.allocation.country import CountrySetup
from malariafit.reading.maps.matching import read_map
from malariafit.reading.reader import Reading, read_counts
from malariafit.results.maps import Map
from malariafit.workflow.ingest.config import Analysis, Config, checked_config
from malariafit.workflow.ingest.countries import country_setup, map_for, without_forbidden_sprays
from malariafit.workflow.ingest.places import PlaceToFit, places_in
from malariafit.workflow.ingest.styles import style_text


@dataclass(frozen=True)
class DataSet:
    """One analysis of the config."""

    name: str
    places: list[PlaceToFit]
    country: CountrySetup | None  # what is asked of its places together
    map: Map | None
    style: str  # the text of its style file


def data_set_of(name: str, analysis: Analysis, reading: Reading, config: Config, context: Document) -> DataSet:
    """Check one analysis's places, rules, map and style. The faults of all its files are raised together."""
    faults, known = Faults(), reading.places
    with faults.catching():
        places = places_in(name, analysis, reading.series, config, context, known=known)
    if faults.errors:
        with faults.catching():
            if analysis.map and not known.are_unnamed:
                read_map(Path(analysis.map), known.names, list(known.wanted))
        faults.raise_any()
    with faults.catching():
        is_a_country = places[0].group or analysis.asks_for_a_country
        country = country_setup(places, known, config, context) if is_a_country else None
    with faults.catching():
        drawing = map_for(places, known)
    with faults.catching():
        style = style_text(analysis.style or config.style)
    faults.raise_any()
    places = [without_forbidden_sprays(place, country.rules) for place in places] if country else places
    return DataSet(name, places, country, drawing, style)


def ingest(document: Document) -> tuple[Config, list[DataSet]]:
    config, data_sets = checked_config(document), []
    for name, analysis in config.selected().items():
        reading = read_counts([Path(file) for file in analysis.data], analysis)
        data_sets.append(data_set_of(name, analysis, reading, config, replace(document, under=("analyses", name))))
    for folder, count in Counter(place.name.lower() for each in data_sets for place in each.places).items():
        if count > 1:
            message = f'two analyses would share the folder "{folder}". Rename one, or set `prefix`.'
            raise document.error(["analyses"], message)
    require_comparable(config, {each.name: each.places for each in data_sets}, document)
    return config, _with_distinct_labels(data_sets)


def _with_distinct_labels(data_sets: list[DataSet]) -> list[DataSet]:
    """Add its name to the label of each analysis that shares a label with another."""
    uses = Counter(place.label for each in data_sets for place in each.places if not place.group)

    def labelled(place: PlaceToFit) -> PlaceToFit:
        is_shared = not place.group and uses[place.label] > 1
        return replace(place, label=f"{place.label} ({place.name})") if is_shared else place

    return [replace(each, places=list(map(labelled, each.places))) for each in data_sets]


def require_comparable(config: Config, places: Mapping[str, list[PlaceToFit]], document: Document) -> None:
    """Require that rival analyses each have one place, and the same observations. `places` are by analysis."""
    for title, names in config.selected_comparisons().items():
        with document.blaming(["comparisons", title]):
            if several := [name for name in names if places[name][0].group]:
                raise MalariafitError(f'"{several[0]}" has several places. Choose one with its key `location`.')
            problems = {name: places[name][0].setup.problem() for name in names}
            observations = {name: (problem.observations_hash, problem.measure) for name, problem in problems.items()}
            require_the_same_observations(observations)
