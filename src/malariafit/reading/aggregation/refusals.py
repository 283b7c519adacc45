"""Errors for rows of one place and period that cannot be added up. Each remedy offered gives the true counts."""

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.aggregation.labels import Label
from malariafit.reading.aggregation.places import SourcedRecord
from malariafit.reading.layout.measures import likeliest_cases
from malariafit.reading.layout.row_selection import NOT_ADDED, advice_to_choose, one_of

_MOST_SHOWN = 4


def both_rows(first: SourcedRecord, second: SourcedRecord) -> str:
    period, location = first.record.period, first.record.location
    other = second.row if first.origin is second.origin else f"{second.origin.table.source}, {second.row}"
    place = f' for "{location}"' if location else ""
    return (
        f"{first.origin.table.source}, {first.row} and {other}: "
        f"both hold the {period.cadence} from {period.start}{place}"
    )


def _differing(first: SourcedRecord, second: SourcedRecord, labels: list[Label]) -> str:
    """The start of a message about two such rows, with the labels that differ. Among diseases, malaria is first."""
    shown = (dict.fromkeys([*likeliest_cases(label.values), *label.values]) for label in labels)
    named = (f'"{label.name}" ({quoted(values, _MOST_SHOWN)})' for label, values in zip(labels, shown, strict=True))
    return f"{both_rows(first, second)}. Such rows differ in {'; '.join(named)}."


def unlike_things(first: SourcedRecord, second: SourcedRecord, labels: list[Label], mixed: Label) -> MalariafitError:
    rest = [label for label in labels if label is not mixed and not _follows(label, [mixed])]
    choice = advice_to_choose(mixed.name, mixed.values, bool(rest) and all(label.divides_cases for label in rest))
    return MalariafitError(
        f"{_differing(first, second, labels)} They count different things, "
        f"which must not be added. Choose the malaria cases with {choice}."
    )


def rivals(first: SourcedRecord, second: SourcedRecord, labels: list[Label], repeating: Label) -> MalariafitError:
    return MalariafitError(f"{_differing(first, second, labels)} Choose {one_of(repeating.name, repeating.values)}.")


def parts_or_places(first: SourcedRecord, second: SourcedRecord, labels: list[Label]) -> MalariafitError:
    problem = _differing(first, second, labels)
    dividing = [label for label in labels if label.divides_cases]
    if dividing == labels and not any(label.may_name_places for label in labels):
        return MalariafitError(f"{problem} Add them up with --sum-rows.")
    # Of two that tell the same rows apart, the one with more values also changes over time, as a code with a year does.
    finest = max(labels, key=lambda each: (each.is_of_places, not each.is_of_strata, each.splits, -len(each.values)))
    levels = [finest.name, *first.origin.table.names_of(first.origin.place_columns)]
    as_places = " ".join(f'--location-column "{level}"' for level in levels)
    if finest.holds_codes and not first.origin.place_columns:
        return MalariafitError(f"{problem} These look like codes of places: give {as_places}.")
    if unclear := [label for label in labels if not _follows(label, dividing)]:
        other = f"Else choose {one_of(unclear[0].name, unclear[0].values)}."
    else:
        other = "To add them up, give --sum-rows."
    return MalariafitError(f"{problem} For separate places give {as_places}. {other}")


def _follows(label: Label, others: list[Label]) -> bool:
    """Whether one of the others determines the label, as a facility does its owner, or an indicator its code."""
    pairs = ({(row[label.column], row[other.column]) for row in label.table.rows} for other in others)
    return any(len(seen) == len({value for _, value in seen}) for seen in pairs)


def unequal_total(label: Label, value: str, others: list[str]) -> MalariafitError:
    return MalariafitError(
        f'{label.table.source}: "{value}" in "{label.name}" is named as a total, but is not the sum of '
        f"{quoted(others, _MOST_SHOWN)}, so adding them could count cases twice. Keep it alone with "
        f'--where "{label.name}={value}"; or, if it is no total, rename it.'
    )


def unlabelled(first: SourcedRecord, second: SourcedRecord, are_events: bool) -> MalariafitError:
    if are_events:
        mend = "If each is a separate report, add them up with --sum-rows"
    else:
        mend = f"Remove any repeats. {NOT_ADDED}"
    return MalariafitError(f"{both_rows(first, second)}, and nothing tells them apart. {mend}.")


def conflict(first: SourcedRecord, second: SourcedRecord) -> MalariafitError:
    return MalariafitError(
        f"{both_rows(first, second)}. Nothing tells them apart, and other periods have no such second row. "
        "Remove the one that is wrong or repeated."
    )


def two_spellings(first: SourcedRecord, second: SourcedRecord) -> MalariafitError:
    return MalariafitError(
        f'{both_rows(first, second)}, which is also spelled "{second.record.location}". '
        "If they are two places, rename one. If they are one, remove the rows that are wrong."
    )
