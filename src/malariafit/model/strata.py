"""Strata written out: `I`, by age and exposure, becomes `I_young_low`, `I_young_high` and so on.

A compartment says what it is divided `by`. Everything else is divided by whatever it mentions. In an expression a
bare name means the present level, `I[young]` names a level, and `sum(...)` adds over levels.
"""

import ast
import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from malariafit.documents import Document, Keys
from malariafit.errors import MalariafitError, nearest
from malariafit.model.expressions import NAME, syntax_tree
from malariafit.model.schema import FlowEntry, ModelFile

Levels = Mapping[str, str]  # a level for each of some strata
MOST_COMBINATIONS = 400


def written_out(document: Document, file: ModelFile) -> tuple[Document, ModelFile]:
    """The model with its strata expanded. Errors in the new document still point to the lines of the old."""
    if not file.strata:
        for name, entry in file.compartments.items():
            if entry.by:
                raise document.error(["compartments", name, "by"], "there are no `strata`. Add them, or remove `by`.")
        return document, file
    expansion = _Expansion(document, file)
    flat = expansion.file()
    return replace(document, places=expansion.places), flat


class _Expansion:
    def __init__(self, document: Document, file: ModelFile) -> None:
        self._document, self._file, self.places = document, file, dict(document.places)
        self._stratum_of = self._checked_levels()
        self._by = self._divisions()

    def _checked_levels(self) -> dict[str, str]:
        stratum_of: dict[str, str] = {}
        declared = {*self._file.compartments, *self._file.parameters, *self._file.definitions, *self._file.inputs}
        for stratum, levels in self._file.strata.items():
            names = {name for values in levels.values() for name in values}
            for level, values in levels.items():
                keys = ["strata", stratum, level]
                if not NAME.fullmatch(level) or level in stratum_of:
                    raise self._document.error(keys, "give each level a name of its own, in letters, digits and _.")
                if missing := names - values.keys():
                    raise self._document.error(keys, f'the other levels give "{min(missing)}". Give it here too.')
                stratum_of[level] = stratum
            if clash := names & declared:
                raise self._document.error(
                    ["strata", stratum], f'"{min(clash)}" is also defined elsewhere. Rename one.'
                )
            declared |= names
        if math.prod(map(len, self._file.strata.values())) > MOST_COMBINATIONS:
            raise self._document.error(["strata"], f"they combine in over {MOST_COMBINATIONS} ways. Use fewer levels.")
        return stratum_of

    def _divisions(self) -> dict[str, set[str]]:
        """The strata that divide each name. A name inherits those of the names it mentions, to a fixed point."""
        file, by = self._file, dict[str, set[str]]()
        for name, entry in file.compartments.items():
            if unknown := set(entry.by) - file.strata.keys():
                stratum = min(unknown)
                hint = nearest(stratum, file.strata)
                raise self._document.error(["compartments", name, "by"], f'there is no stratum "{stratum}". {hint}')
            by[name] = set(entry.by)
        texts: list[tuple[str, Keys, str]] = [
            (name, ("definitions", name), text) for name, text in file.definitions.items()
        ]
        texts += [(name, ("parameters", name), entry.value) for name, entry in file.parameters.items()]
        texts += [(name, ("outputs", name), text) for name, text in file.outputs.items()]
        for stratum, levels in file.strata.items():
            for level, values in levels.items():
                by |= {name: {stratum} for name in values}
                texts += [(name, ("strata", stratum, level, name), text) for name, text in values.items()]
        self._by, before = by, None
        while before != (size := sum(map(len, by.values()))):
            before = size
            for name, keys, text in texts:
                by[name] = by.get(name, set()) | self._free_in(keys, text)
        return by

    def _free_in(self, keys: Sequence[object], text: str) -> set[str]:
        with self._document.blaming(keys):
            return self._free(syntax_tree(text))

    def _free(self, node: ast.AST) -> set[str]:
        """The strata whose level the expression leaves open."""
        match node:
            case ast.Name():
                return self._by.get(_name(node), set())
            case ast.Subscript():
                return self._free(node.value) - self._chosen(node).keys()
            case ast.Call(func=ast.Name(id="_sum")):
                return self._free(node.args[0]) - self._summed(node) if node.args else set()
        return set().union(*map(self._free, ast.iter_child_nodes(node)))

    def _chosen(self, node: ast.Subscript) -> Levels:
        levels = [_name(part) for part in (node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice])]
        for level in levels:
            if level not in self._stratum_of:
                raise MalariafitError(f'there is no level "{level}". {nearest(level, self._stratum_of)}')
        return {self._stratum_of[level]: level for level in levels}

    def _summed(self, node: ast.Call) -> set[str]:
        """The strata that a sum runs over: those named, as in sum(I, age), or else all that its term leaves open."""
        named = {_name(part) for part in node.args[1:]}
        if unknown := named - self._file.strata.keys():
            stratum = min(unknown)
            raise MalariafitError(f'there is no stratum "{stratum}". {nearest(stratum, self._file.strata)}')
        return named or self._free(node.args[0])

    def _combinations(self, strata: set[str] | Mapping[str, object]) -> Iterator[Levels]:
        ordered = [stratum for stratum in self._file.strata if stratum in strata]
        for levels in itertools.product(*(self._file.strata[stratum] for stratum in ordered)):
            yield dict(zip(ordered, levels, strict=True))

    def _full_name(self, name: str, levels: Levels) -> str:
        strata = [stratum for stratum in self._file.strata if stratum in self._by.get(name, ())]
        if open_strata := [stratum for stratum in strata if stratum not in levels]:
            example = f"{name}[{next(iter(self._file.strata[open_strata[0]]))}]"
            raise MalariafitError(f'"{name}" differs by {open_strata[0]}. Put it in sum(), or name a level: {example}.')
        return "_".join([name, *(levels[stratum] for stratum in strata)])

    def _at(self, node: ast.expr, levels: Levels) -> ast.expr:
        match node:
            case ast.Name():
                return ast.Name(self._full_name(_name(node), levels))
            case ast.Subscript():
                return self._at(node.value, {**levels, **self._chosen(node)})
            case ast.Call(func=ast.Name(id="_sum"), args=[term, *_]):
                total, *others = (self._at(term, {**levels, **each}) for each in self._combinations(self._summed(node)))
                for other in others:
                    total = ast.BinOp(total, ast.Add(), other)
                return total
        node = copy.copy(node)
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.expr):
                setattr(node, field, self._at(value, levels))
            elif field == "args":
                setattr(node, field, [self._at(argument, levels) for argument in value])
        return node

    def _text(self, keys: Sequence[object], text: str, levels: Levels) -> str:
        with self._document.blaming(keys):
            return ast.unparse(self._at(syntax_tree(text), levels))

    def _each(self, section: str, name: str, keys: Keys | None = None) -> Iterator[tuple[str, Levels]]:
        """Yield each full name with its levels, and record for errors that it came from the line of `name`."""
        for levels in self._combinations(self._by.get(name, set())):
            full = self._full_name(name, levels)
            self._place((section, full), keys or (section, name))
            yield full, levels

    def _place(self, new: Keys, old: Keys) -> None:
        for keys in [keys for keys in self.places if keys[: len(new)] == new]:
            del self.places[keys]
        self.places[new] = self._document.places.get(old, self._document.name)

    def _expressions(self, section: str, texts: Mapping[str, str]) -> dict[str, str]:
        return {
            full: self._text([section, name], text, levels)
            for name, text in texts.items()
            for full, levels in self._each(section, name)
        }

    def _level_values(self) -> dict[str, str]:
        values = {}
        for stratum, levels in self._file.strata.items():
            for name in next(iter(levels.values())):
                for full, chosen in self._each("definitions", name, ("strata", stratum)):
                    level = chosen[stratum]
                    values[full] = self._text(["strata", stratum, level, name], levels[level][name], chosen)
        return values

    def _flows(self) -> list[FlowEntry]:
        flows: list[FlowEntry] = []
        for index, flow in enumerate(self._file.flows):
            keys = ("flows", str(index))
            texts = {"rate": flow.rate, "origin": flow.origin, "to": flow.to}
            given = {field: text for field, text in texts.items() if text}
            for levels in self._combinations(set().union(*(self._free_in(keys, text) for text in given.values()))):
                self._place(("flows", str(len(flows))), keys)
                flows.append(flow.replaced(**{key: self._text(keys, text, levels) for key, text in given.items()}))
        return flows

    def file(self) -> ModelFile:
        file = self._file

        def unstratified(keys: Sequence[str], text: str | None) -> str | None:
            return text and self._text(keys, text, {})

        def divided(section: str, entries: Mapping, field: str, **changes: object) -> dict[str, object]:
            made = {}
            for name, entry in entries.items():
                for full, levels in self._each(section, name):
                    label = ", ".join([entry.label, *levels.values()]) if entry.label else ""
                    text = self._text([section, name], getattr(entry, field), levels)
                    made[full] = entry.replaced(**{field: text}, label=label, **changes)
            return made

        infected = [
            (name, levels) for name in file.infected for levels in self._combinations(self._by.get(name, set()))
        ]
        changes: dict[str, object] = {
            "strata": {},
            "compartments": divided("compartments", file.compartments, "initial", by=[]),
            "infected": [self._full_name(name, levels) for name, levels in infected],
            "parameters": divided("parameters", file.parameters, "value"),
            "definitions": self._level_values() | self._expressions("definitions", file.definitions),
            "flows": self._flows(),
            "outputs": self._expressions("outputs", file.outputs),
            "controls": {
                name: control.replaced(reach=unstratified(["controls", name], control.reach))
                for name, control in file.controls.items()
            },
            **{key: unstratified([key], getattr(file, key)) for key in ("incidence", "prevalence", "population")},
        }
        if file.objective:
            burden = unstratified(["objective", "burden"], file.objective.burden)
            changes["objective"] = file.objective.replaced(burden=burden)
        return file.replaced(**changes)


def _name(node: ast.AST) -> str:
    """The node's name, without the prefix that `syntax_tree` adds."""
    if not isinstance(node, ast.Name):
        raise MalariafitError(
            "only names may stand in [ ], or after the comma of sum(). Write I[young] or sum(I, age)."
        )
    return node.id[1:]
