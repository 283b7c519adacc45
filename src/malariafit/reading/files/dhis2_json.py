"""Reading DHIS2's `analytics` or `dataValueSets` JSON into the sheet that its CSV export would give."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.files import limits
from malariafit.reading.files.sheet import Sheet, as_cell
from malariafit.remarks import Remark

_HEADINGS = {"dx": "Data", "pe": "Period", "ou": "Organisation unit", "value": "Value"}
_WORKINGS = {"numerator", "denominator", "factor", "multiplier", "divisor"}  # of an indicator's value

_Rows = list[list[Any]]


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[{", "[\n", "[\r"))


def read_json(path: Path, text: str, notes: tuple[str, ...]) -> Sheet:
    try:
        response = json.loads(text)
    except json.JSONDecodeError as error:
        raise MalariafitError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Export it again.") from None
    except (RecursionError, ValueError):
        response = None
    if isinstance(response, dict) and "httpStatusCode" in response and "message" in response:
        raise MalariafitError(
            f'{path}: holds no counts, but an error of DHIS2\'s: "{str(response["message"])[:300]}". Mend the request, '
            "and export it again."
        )
    try:
        rows = _analytics(response) if "headers" in response else _data_values(response["dataValues"])
        absent = _places_without_rows(response) if "headers" in response else []
    except (KeyError, TypeError, AttributeError, IndexError):
        raise MalariafitError(
            f"{path}: is JSON, but not from DHIS2's analytics or dataValueSets. Export one of those, or CSV."
        ) from None
    _check_not_paged(path, response)
    limits.check_rows(path, len(rows))
    cells = [[as_cell("" if value is None else value) for value in row] for row in rows]
    text = f"{path.name}: DHIS2 was asked for {quoted(absent)} too, but gave no rows. No total or plan includes them."
    warnings = (Remark("places without rows", text),) if absent else ()
    return Sheet(str(path), cells, "", notes, ["of headers", *map(str, range(1, len(rows)))], warnings=warnings)


def _places_without_rows(response: dict[str, Any]) -> list[str]:
    about, keys = response.get("metaData") or {}, [header["name"] for header in response["headers"]]
    asked, names = about.get("dimensions", {}).get("ou", []) if "ou" in keys else [], _names(about)
    given = {row[keys.index("ou")] for row in response["rows"]} if asked else set()
    has_ids = not given.isdisjoint(asked)  # a request can ask for names in their place
    return [names.get(key, key) for key in asked if key not in given and has_ids]


def _check_not_paged(path: Path, response: dict[str, Any]) -> None:
    pager = response.get("pager") or (response.get("metaData") or {}).get("pager")
    if not isinstance(pager, dict):
        return
    page, pages = pager.get("page", 1), pager.get("pageCount")
    if page != 1 or pages not in (None, 0, 1) or pager.get("isLastPage") is False:
        raise MalariafitError(
            f"{path}: is only page {page} of {pages or 'several'}, so most of its rows may be missing. Export it again "
            "without paging: add `paging=false` to the request, or `skipPaging=true` in older versions of DHIS2."
        )


def _analytics(response: dict[str, Any]) -> _Rows:
    """The rows, with names for ids. A period keeps its id and gets its name too, as only that shows its calendar."""
    about = response.get("metaData") or {}
    names = _names(about)
    columns: dict[str, list[Any]] = {}
    for position, header in enumerate(response["headers"]):
        key, values = header["name"], [row[position] for row in response["rows"]]
        heading = _HEADINGS.get(key) or header.get("column") or key
        if key == "pe":
            columns[heading] = values
            if all(value in names for value in values):
                columns["periodname"] = [names[value] for value in values]
        elif key not in _WORKINGS:
            columns[heading] = values if key == "value" else [names.get(value, value) for value in values]
    for key in ("dx", "pe", "ou"):  # a filter is not among the headers, and its members are added up
        members = about.get("dimensions", {}).get(key, [])
        if _HEADINGS[key] not in columns and members and (len(members) == 1 or key == "dx"):
            label = members[0] if key == "pe" else " + ".join(names.get(member, member) for member in members)
            columns[_HEADINGS[key]] = [label] * len(response["rows"])
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _names(about: dict[str, Any]) -> dict[str, str]:
    """The name for each id. Two places of one name are told apart by their ids."""
    names = about.get("names") or {key: item.get("name", key) for key, item in about.get("items", {}).items()}
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 else f"{name} ({key})" for key, name in names.items()}


def _data_values(values: list[dict[str, Any]]) -> _Rows:
    keys = list(dict.fromkeys(key for value in values for key in value))
    return [[key.lower() for key in keys], *([value.get(key) for key in keys] for value in values)]
