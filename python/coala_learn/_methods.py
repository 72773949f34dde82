"""The calls that a class offers, from its public methods and their annotations."""

import inspect
import re
import types
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import is_dataclass
from enum import Enum
from typing import Annotated, Any, NewType, TypeVar, Union, get_args, get_origin, get_type_hints

from ._sorts import Sort, id_sort, of_annotation

OPERATORS = {
    "__setitem__": "{0}[{1}] = {2}",
    "__getitem__": "{0}[{1}]",
    "__delitem__": "del {0}[{1}]",
    "__contains__": "{1} in {0}",
    "__len__": "len({0})",
    "__iter__": "list({0})",
}
# Words that tell which of two like things is meant, as in `old_key`.
ROLES = {"src", "source", "dst", "dest", "destination", "target", "old", "new", "from", "to", "other", "sender"}
ROLES |= {"receiver", "recipient", "a", "b", "first", "second", "parent", "child"}


def bare(kind: Any) -> Any:
    """An annotation without its `None` and its notes. One that says nothing is `str`."""
    if get_origin(kind) is Annotated:
        return bare(get_args(kind)[0])
    if get_origin(kind) in (Union, types.UnionType):
        return bare(next(own for own in get_args(kind) if own is not type(None)))
    is_open = kind in (inspect.Parameter.empty, Any, object) or isinstance(kind, TypeVar | str)
    return str if is_open or getattr(kind, "__name__", "") == "Hashable" else kind


def snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower().strip("_")


def thing(name: str) -> str:
    """A parameter's name without its role or its number. It is empty for `src`."""
    return "_".join(word for word in snake(name).rstrip("0123456789").split("_") if word and word not in ROLES)


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """Its public methods and properties and its operators, in the order in which they were written."""
    for name in dict.fromkeys(name for own in kind.__mro__[:-1] for name in vars(own)):
        member = inspect.getattr_static(kind, name)
        is_call = inspect.isroutine(member) and not isinstance(member, staticmethod | classmethod)
        is_call = is_call and not isinstance(member, types.ClassMethodDescriptorType | types.BuiltinFunctionType)
        if (is_call or isinstance(member, property)) and (not name.startswith("_") or name in OPERATORS):
            yield name, member


def hints(member: Any) -> dict[str, Any]:
    function = member.fget if isinstance(member, property) else member
    try:
        return get_type_hints(function)
    except (NameError, TypeError):
        known = {kind.__name__: kind for kind in (str, int, bool, float, bytes)}
        written = getattr(function, "__annotations__", {})
        return {name: known.get(own, own) if isinstance(own, str) else own for name, own in written.items()}


def is_choice(kind: Any) -> bool:
    sort = of_annotation("", kind)
    return bool(sort and sort.choices)


def is_named(argument: inspect.Parameter) -> bool:
    return argument.kind == argument.KEYWORD_ONLY or argument.default is not argument.empty


def arguments(member: Any) -> list[tuple[inspect.Parameter, Any]]:
    """Those that it needs, and those optional ones that have only a few values, each with its annotation."""
    if isinstance(member, property):
        return []
    own, kinds = list(inspect.signature(member).parameters.values())[1:], hints(member)
    typed = [
        (one, bare(kinds.get(one.name, one.empty)))
        for one in own
        if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]
    return [
        (one, kind)
        for one, kind in typed
        if one.default is one.empty or is_choice(kind) and one.kind != one.POSITIONAL_ONLY
    ]


class Offer:
    """`calls` are written as `learn` takes them, and `sorts` has their parameters."""

    def __init__(self, kind: type, given: dict[str, Sort]) -> None:
        self.sorts, self.given = dict(given), given
        self.ids: dict[Any, str] = {}
        owners = [("self", kind)]
        for _, owner in owners:
            returned = (bare(hints(member).get("return", Any)) for _, member in members(owner))
            owners += [(self.ids[own], own) for own in returned if self.add_id(own, kind) and isinstance(own, type)]
        self.keys = Counter(key for _, owner in owners for key in self.first_arguments(owner))
        written = (self.call(subject, name, member) for subject, owner in owners for name, member in members(owner))
        self.calls = [call for call in written if call]

    def add_id(self, returned: Any, kind: type) -> bool:
        """A `NewType` that a method returns is an id, and so is an object of a class that stands beside its own."""
        is_handle = isinstance(returned, type) and returned is not kind and returned.__module__ == kind.__module__
        is_handle = is_handle and not issubclass(returned, Enum | tuple | dict) and not is_dataclass(returned)
        if not (is_handle or isinstance(returned, NewType)) or returned in self.ids:
            return False
        name = self.ids[returned] = snake(returned.__name__).removesuffix("_id")
        self.sorts[name] = id_sort(name, int if getattr(returned, "__supertype__", None) is int else str)
        return True

    def first_arguments(self, owner: type) -> Iterator[tuple[str, Any]]:
        for _, member in members(owner):
            try:
                yield from ((thing(one.name), kind) for one, kind in arguments(member)[:1] if thing(one.name))
            except ValueError:
                continue

    def parameter(self, argument: str, kind: Any) -> str:
        if argument in self.given or isinstance(kind, NewType | type) and kind in self.ids:
            return argument if argument in self.given else self.ids[kind]
        # `src` and `dst` are of the sort that most methods take first.
        usual = (key for (key, own), _ in self.keys.most_common() if own == kind)
        name = snake(kind.__name__) if isinstance(kind, NewType) else thing(argument) or next(usual, "key")
        sort = of_annotation(
            name if not isinstance(kind, NewType) else "key", bare(getattr(kind, "__supertype__", kind))
        )
        if sort is None:
            raise ValueError(f"no values can be made up for its {argument!r}")
        while name not in self.given and self.sorts.setdefault(name, sort) != sort:
            name = f"other_{name}"
        return name

    def call(self, subject: str, name: str, member: Any) -> str | None:
        try:
            own = [(one, self.parameter(one.name, kind)) for one, kind in arguments(member)]
        except ValueError as error:
            warnings.warn(f"{name} is left out, since {error}; name it in calls=[...]", stacklevel=2)
            return None
        if name in OPERATORS:
            return OPERATORS[name].format(subject, *(sort for _, sort in own))
        listed = ", ".join(f"{one.name}={sort}" if is_named(one) else sort for one, sort in own)
        text = f"{subject}.{name}".removeprefix("self.") + ("" if isinstance(member, property) else f"({listed})")
        returned = bare(hints(member).get("return", Any))
        return (
            f"{self.ids[returned]} = {text}" if isinstance(returned, NewType | type) and returned in self.ids else text
        )
