"""YAML files checked against a schema, with mistakes reported by line."""

import re
import types
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from malariafit.errors import MalariafitError, SettingError, nearest

Keys = tuple[str, ...]
MOST_NODES = 100_000
MISREAD = re.compile(r"[-+]?0[0-9_]+|.*:.*|yes|no|on|off", re.IGNORECASE)
REPEATABLE = {"budgets": "scenario", "prices": "price"}  # keys whose option gives one entry at a time


class Schema(BaseModel):
    """A frozen record that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    def replaced(self, **fields: Any) -> Self:
        """A copy with those fields changed. They are not checked again."""
        return self.model_copy(update=fields)


S = TypeVar("S", bound=Schema)


def _as_list(value: Any) -> Any:
    if isinstance(value, dict):
        return [f"{column}={wanted}" for column, entries in value.items() for wanted in _as_list(entries)]
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, date) else item for item in items]


Several = Annotated[list[str], BeforeValidator(_as_list)]  # one text, or a list of them


@dataclass(frozen=True)
class Document:
    """Parsed YAML that remembers where each key stood."""

    name: str
    data: Any
    places: Mapping[Keys, str] = field(default_factory=dict)
    under: Keys = ()  # the keys that lead to the part that errors are about
    implied: Keys = ()  # leading keys that the user did not write, and that a message leaves out
    options: Collection[str] | None = None  # where it came from a command line, the keys that were given as options
    can_be_edited: bool = True  # CHAP, for one, passes on no option and no key

    def error(self, keys: Sequence[object], message: str) -> MalariafitError:
        path = (*self.under, *map(str, keys))
        place = next((self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places), self.name)
        shown = path[len(self.implied) :] if path[: len(self.implied)] == self.implied else path
        located = f"{place}, {'.'.join(shown)}: {message}" if shown else f"{place}: {message}"
        if shown and shown[0] in (self.options or ()):
            located = f"{option_for(shown[0])}: {message}"
        return SettingError(located, f"{'.'.join(map(str, keys))}: {message}" if keys else message)

    @contextmanager
    def blaming(self, keys: Sequence[object]) -> Iterator[None]:
        """Give any user's mistake that is raised within this the place of those keys."""
        try:
            yield
        except MalariafitError as error:
            raise self.error(keys, str(error)) from None

    def validate(self, schema: type[S]) -> S:
        try:
            return schema.model_validate(self.data)
        except ValidationError as failure:
            # A misspelt key also shows as a missing one; the spelling is the better clue.
            error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
        keys = error["loc"]
        if error["type"] == "extra_forbidden":
            message = f'unknown key "{keys[-1]}". {nearest(str(keys[-1]), _keys_at(schema, keys[:-1]))}'
        elif error["type"] == "missing":
            message = f'the key "{keys[-1]}" is missing. Add it.'
        elif error["type"] == "value_error":
            message = error["msg"].removeprefix("Value error, ")
        elif error["type"] in ("model_type", "dict_type"):
            message = f"expected lines of `key: value`, not {error['input']!r:.60}. Correct it."
        else:
            message = f"{error['msg'].replace('Input', 'the value')}, not {error['input']!r:.60}. Correct it."
        raise self.error(keys, message)


def option(default: Any, description: str, metavar: str = "", **constraints: Any) -> Any:
    """A key that is also an option of the commands. `metavar` stands for its value, unless it is a flag or a choice."""
    return Field(default, description=description, json_schema_extra={"metavar": metavar}, **constraints)


def option_for(key: str) -> str:
    """The command-line option for a key of the config."""
    return "--" + REPEATABLE.get(key, key).replace("_", "-")


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 010 as 8, 1:30 as 90, and NO as false. Here those stay text, and so do dates, for the schema."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        is_typed = isinstance(node, yaml.ScalarNode) and node.tag.endswith((":int", ":float", ":bool"))
        if node.tag.endswith(":timestamp") or (is_typed and MISREAD.fullmatch(node.value)):
            return node.value
        return super().construct_object(node, deep)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        """Much of the world writes 850,000 as 850.000. Where only a large number makes sense, that stays text too."""
        for key, value in node.value:
            if key.value in ("population", "budget") and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(value.value)):
                value.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def read_document(path: Path) -> Document:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise MalariafitError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from None
    places: dict[Keys, str] = {}
    try:
        _locate(yaml.compose(text, yaml.SafeLoader), (), str(path), places)
        return Document(str(path), yaml.load(text, _Loader), places)
    except MalariafitError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise MalariafitError(
            f"{place}: not valid YAML ({getattr(error, 'problem', None) or error}). "
            "Check the indentation and brackets, and quote text that holds a colon or a comma."
        ) from None


def as_written(given: Any, path: Path) -> Any:
    """Correct what another YAML reader misread in the settings `given` from that file. Later overrides are kept."""

    def mended(given: Any, theirs: Any, ours: Any) -> Any:
        if given == theirs:
            return ours
        if not all(isinstance(each, Mapping) for each in (given, theirs, ours)) or len(theirs) != len(ours):
            return given
        names = dict(zip(theirs, ours, strict=True))
        return {
            names.get(key, key): mended(value, theirs[key], ours[names[key]]) if key in names else value
            for key, value in given.items()
        }

    ours = read_document(path).data
    return mended(given, yaml.safe_load(path.read_text(encoding="utf-8-sig")), ours)


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """A recursive merge of nested mappings, in which `over` wins."""
    result = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both else value
    return result


def _locate(node: yaml.Node | None, path: Keys, name: str, places: dict[Keys, str]) -> None:
    if isinstance(node, yaml.MappingNode):
        children = [(str(key.value), key, value) for key, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(str(index), item, item) for index, item in enumerate(node.value)]
    else:
        return
    for key, marked, value in children:
        place = f"{name}, line {marked.start_mark.line + 1}"
        if (*path, key) in places:
            raise MalariafitError(f'{place}: the key "{key}" is given twice. Keep one of them.')
        if len(places) > MOST_NODES:
            raise MalariafitError(f"{name}: has more than {MOST_NODES:,} entries. Shorten it.")
        places[*path, key] = place
        _locate(value, (*path, key), name, places)


def _is_a_record(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _keys_at(kind: Any, keys: Sequence[object]) -> list[str]:
    """The keys that the schema allows under a path."""
    if get_origin(kind) is Annotated:
        return _keys_at(get_args(kind)[0], keys)
    if get_origin(kind) in (Union, types.UnionType):
        members = [each for each in get_args(kind) if each is not type(None)]
        if len(members) == 1:
            return _keys_at(members[0], keys)
        return _keys_at(next(each for each in members if _is_a_record(each)), keys[1:])  # pydantic names the member
    if get_origin(kind) in (dict, list):
        return _keys_at(get_args(kind)[-1], keys[1:])
    fields = {entry.alias or name: entry.annotation for name, entry in kind.model_fields.items()}
    return _keys_at(fields[keys[0]], keys[1:]) if keys else list(fields)
