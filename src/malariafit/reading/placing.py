"""Matching the names in another file to the places of the counts, with messages for those that match none."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from malariafit.errors import MalariafitError, listed, nearest, quoted
from malariafit.reading.account import BY_LOCATION, UNKNOWN_PLACES, Reason
from malariafit.reading.place_names import KnownPlaces, Matches, Spelling
from malariafit.reading.place_spellings import finest_level, misspellings
from malariafit.remarks import Remark


@dataclass
class Placing:
    matches: Matches
    left_out: dict[str, Reason] = field(default_factory=dict)  # names whose rows are not used
    problems: dict[str, str] = field(default_factory=dict)  # the rest of a sentence that starts with the name
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def placed(names: Iterable[str], known: KnownPlaces, file: str) -> Placing:
    """Match a file's names. It may cover more places than the counts do, but is refused if it covers none of theirs."""
    names = [name for name in dict.fromkeys(names) if name]
    if known.are_unnamed:
        if len(names) > 1:
            raise MalariafitError(
                f"{file}: it names {quoted(names)}, but the counts name no place. Give --location NAME."
            )
        return Placing(Matches({name: Spelling("", "") for name in names}))

    matches = known.names.matched(names)
    placing = Placing(matches, problems=dict(matches.unclear))
    placing.warnings += [Remark(remark.kind, f"{file}: {remark}") for remark in matches.warnings]
    unknown = []
    for name in (name for name in names if name not in matches.unclear):
        places = [place for place in (matches.place(name), *matches.areas.get(name, ())) if place is not None]
        if not places:
            unknown.append(name)
        elif not any(place in known.wanted for place in places):
            placing.left_out[name] = BY_LOCATION
    if unknown and len(unknown) == len(names) and known.complete:
        hint = nearest(finest_level(unknown[0]), known.names.places)
        raise MalariafitError(
            f"{file}: none of its places is in the counts, so nothing in it can be used. It has {quoted(unknown, 4)}. "
            f"{hint} Correct the names, or join them with --renames."
        )
    _account_for_unknown(unknown, known, file, placing)
    used = {name: spelling for name, spelling in matches.found.items() if name not in placing.left_out}
    if parts := [f'"{name}" for "{each.place}"' for name, each in used.items() if each.is_part and name != each.place]:
        text = f"{file}: rows for a part of a joined place are used for that place: {listed(parts)}."
        placing.warnings.append(Remark("part of a place", f"{text} Check that they suit it."))
    return placing


def _account_for_unknown(unknown: list[str], known: KnownPlaces, file: str, placing: Placing) -> None:
    """Unknown names are typing errors if each is one letter from a known place. Else they are other places."""
    near = misspellings(unknown, known.names.places)
    if len(near) == len(unknown) and known.complete:
        mend = "Correct it; or, if it is another place, remove its rows."
        placing.problems |= {
            name: f'is not a place in the counts. Did you mean "{near[name]}"? {mend}' for name in near
        }
        return
    placing.left_out |= dict.fromkeys(unknown, UNKNOWN_PLACES if known.complete else BY_LOCATION)
    if not unknown or not known.complete:
        return
    names = quoted(map(finest_level, unknown))
    text = f"{file}: these are not places in the counts, and their rows are not used: {names}."
    reached = {spelling.place for spelling in placing.matches.found.values()}.union(*placing.matches.areas.values())
    without_rows = [place for place in known.wanted if place not in reached]
    doubts = [f'"{finest_level(name)}" is much like "{place}"' for name, place in near.items() if place in known.wanted]
    doubts += [f"it has no row for {quoted(without_rows, 6)}"] if without_rows else []
    if doubts:
        mend = "If two names mean one place, correct one, or join them with --renames."
        placing.warnings.append(Remark("unknown places", f"{text} But {listed(doubts)}. {mend}"))
    else:
        placing.notes.append(text)
