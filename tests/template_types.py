"""A type checker for the report's templates.

It follows the type of every name through every branch, macro and include, from the annotations of the Python behind
them. So a field is accepted only on an object that has it, whether or not a test renders that line.
"""

import inspect
import types
import typing
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import or_

from jinja2 import nodes
from jinja2.runtime import LoopContext

from malariafit.report import wording
from malariafit.report.bibliography import Reference
from malariafit.report.manuscript import documents

NOTHING = typing.Never  # the elements of an empty list
SAME_ELEMENTS = {"list", "sort", "reverse", "unique", "select", "reject", "selectattr", "rejectattr"}
ONE_ELEMENT = {"first", "last", "min", "max"}


class Unknown:
    """The type of what cannot be followed. It has no fields, so any use of one is reported."""


@dataclass(frozen=True)
class Callee:
    returns: object


@dataclass
class Macro:
    node: nodes.Macro
    scope: ChainMap


@dataclass
class Imported:
    scope: Mapping


@cache
def parsed(name):
    environment = documents.environment() if name.endswith(".tex") else wording.environment()
    return environment.parse(environment.loader.get_source(environment, name)[0])


def alternatives(kind):
    """Of a union, without None."""
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        return [each for own in typing.get_args(kind) for each in alternatives(own)]
    if typing.get_origin(kind) is typing.Literal:
        return [str]
    return [] if kind in (None, type(None), NOTHING) else [kind]


def either(kinds):
    kinds = [each for kind in kinds for each in alternatives(kind)]
    return reduce(or_, kinds) if len(kinds) > 1 else kinds[0] if kinds else NOTHING


def elements(kind):
    def of_one(own):
        arguments = [each for each in typing.get_args(own) if each is not ...]
        if typing.get_origin(own) is tuple:
            return either(arguments)
        return arguments[0] if arguments else str if own is str else Unknown

    return either(map(of_one, alternatives(kind)))


def returned(function):
    return typing.get_type_hints(function).get("return", Unknown)


def field_of(kind, name):
    """None if it has no such field."""
    if isinstance(kind, Imported):
        return kind.scope.get(name)
    if inspect.ismodule(kind):
        found = getattr(kind, name, None)
        return None if found is None else Callee(returned(found)) if inspect.isfunction(found) else type(found)
    origin = typing.get_origin(kind) or kind
    if origin in (dict, Mapping):
        key, value = typing.get_args(kind) or (Unknown, Unknown)
        methods = {"items": list[tuple[key, value]], "values": list[value], "keys": list[key], "get": value}
        return Callee(methods[name]) if name in methods else None
    if not inspect.isclass(origin):
        return None
    if name in (hints := typing.get_type_hints(origin)):
        return hints[name]
    member = inspect.getattr_static(origin, name, None)
    if isinstance(member, property | cached_property):
        return returned(member.fget if isinstance(member, property) else member.func)
    if inspect.isfunction(member):
        return Callee(returned(member))
    if member is not None:
        return Callee(list[str] if origin is str else Unknown) if callable(member) else type(member)
    return None


class Checker:
    def __init__(self):
        self.faults, self.seen = set(), set()

    def template(self, tree, **context):
        """Returns its names, for an import."""
        scope = ChainMap({}, context, wording.environment().globals)
        self.run(tree.body, scope)
        return scope

    def run(self, body, scope):
        for node in body:
            self.statement(node, scope)

    def statement(self, node, scope):
        match node:
            case nodes.Assign():
                self.bind(node.target, self.type_of(node.node, scope), scope)
            case nodes.AssignBlock():
                self.run(node.body, scope.new_child())
                self.bind(node.target, str, scope)
            case nodes.For():
                inner = scope.new_child({"loop": LoopContext})
                self.bind(node.target, elements(self.type_of(node.iter, scope)), inner)
                self.type_of(node.test, inner)
                self.run([*node.body, *node.else_], inner)
            case nodes.If():
                self.type_of(node.test, scope)
                self.run([*node.body, *node.elif_, *node.else_], scope)
            case nodes.Macro():
                scope[node.name] = Macro(node, scope)
            case nodes.CallBlock():
                self.type_of(node.call, scope)
                self.run(node.body, scope.new_child())
            case nodes.Include():
                self.run(parsed(node.template.value).body, scope.new_child())
            case nodes.Import():
                scope[node.target] = Imported(
                    self.template(parsed(node.template.value), **(scope if node.with_context else {}))
                )
            case nodes.FromImport():
                names = self.template(parsed(node.template.value))
                scope.update({name: names[name] for name in node.names})
            case nodes.Output():
                for each in node.nodes:
                    self.type_of(each, scope)
            case _:
                raise NotImplementedError(node)

    def bind(self, target, kind, scope):
        if isinstance(target, nodes.Name):
            scope[target.name] = kind
            return
        parts = typing.get_args(kind)
        is_paired = typing.get_origin(kind) is tuple and len(parts) == len(target.items) and ... not in parts
        for index, item in enumerate(target.items):
            self.bind(item, parts[index] if is_paired else elements(kind), scope)

    def field(self, kind, name):
        found = [field_of(each, name) for each in alternatives(kind)]
        if None in found:
            self.faults.add(f"{getattr(kind, '__name__', type(kind).__name__)} has no {name}")
            return Unknown
        return found[0] if found and isinstance(found[0], Callee | Macro) else either(found)

    def type_of(self, node, scope):
        self.seen.add(id(node))
        match node:
            case None | nodes.TemplateData():
                return str
            case nodes.Const():
                return type(node.value)
            case nodes.Name():
                if node.name not in scope and node.name != "caller":
                    self.faults.add(f"{node.name} is not defined")
                return scope.get(node.name, Unknown)
            case nodes.Getattr():
                return self.field(self.type_of(node.node, scope), node.attr)
            case nodes.Getitem():
                return self.item(self.type_of(node.node, scope), node.arg, scope)
            case nodes.Call():
                return self.call(node, scope)
            case nodes.Filter():
                return self.filtered(node, scope)
        parts = [self.type_of(child, scope) for child in node.iter_child_nodes()]
        match node:
            case nodes.Tuple():
                return tuple[tuple(parts)]
            case nodes.List():
                return list[either(parts)]
            case nodes.Dict():
                return dict[str, either(self.type_of(pair.value, scope) for pair in node.items)]
            case nodes.CondExpr():
                return either(parts[1:])
            case nodes.Or() | nodes.Add():
                return either(parts)
            case nodes.And():
                return parts[1]
            case nodes.Concat():
                return str
        return float

    def item(self, kind, index, scope):
        self.type_of(index, scope)
        if isinstance(index, nodes.Slice):
            return kind
        if typing.get_origin(kind) is tuple and isinstance(index, nodes.Const) and ... not in typing.get_args(kind):
            return typing.get_args(kind)[index.value]
        is_mapping = typing.get_origin(kind) in (dict, Mapping)
        return typing.get_args(kind)[1] if is_mapping else elements(kind)

    def call(self, node, scope):
        callee = self.type_of(node.node, scope)
        positional = [self.type_of(each, scope) for each in node.args]
        keywords = {each.key: self.type_of(each.value, scope) for each in node.kwargs}
        if isinstance(callee, Macro):
            return self.macro(callee, *positional, **keywords)
        return callee.returns if isinstance(callee, Callee) else Unknown

    def macro(self, macro, *positional, **keywords):
        """Its body is checked anew for each call, with that call's types."""
        names = [each.name for each in macro.node.args]
        defaults = [self.type_of(each, macro.scope) for each in macro.node.defaults]
        given = dict(zip(reversed(names), reversed(defaults), strict=False)) | dict(
            zip(names, positional, strict=False)
        )
        self.run(macro.node.body, macro.scope.new_child(given | keywords))
        return str

    def filtered(self, node, scope):
        kind = self.type_of(node.node, scope)
        for each in (*node.args, *(keyword.value for keyword in node.kwargs)):
            self.type_of(each, scope)
        paths = [keyword.value for keyword in node.kwargs if keyword.key == "attribute"]
        paths += node.args[:1] if node.name in ("selectattr", "rejectattr", "groupby") else []
        picked = reduce(self.field, paths[0].value.split("."), elements(kind)) if paths else str
        if node.name == "reference":
            return Reference
        if node.name in SAME_ELEMENTS:
            return list[elements(kind)]
        if node.name == "groupby":
            return list[tuple[picked, list[elements(kind)]]]
        if node.name == "map":
            return list[picked]
        return elements(kind) if node.name in ONE_ELEMENT else str
