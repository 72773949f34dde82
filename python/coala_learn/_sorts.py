"""What values a parameter of a call takes: how they are declared, and how they become Python's."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal, get_args, get_origin

from ._errors import Error

# An `int` under one of these names is a name or a position. Any other is an amount.
NAMES = {"key", "id", "item", "value", "element", "member", "node", "x", "account", "user", "token", "handle"}
POSITIONS = {"index", "idx", "position", "pos", "i", "j", "offset"}
AMOUNTS, PLACES = range(1, 10), range(4)
UNKNOWN = "999999999"


@dataclass
class Sort:
    """`declared` is as the line protocol has it. `choices` are the values by their texts, where they are listed."""

    declared: Any
    convert: Callable[[str], object] = str
    choices: dict[str, object] = field(default_factory=dict)

    @property
    def is_id(self) -> bool:
        return isinstance(self.declared, dict) and "given_in" in self.declared

    @property
    def fields(self) -> list[tuple[str, str]]:
        """For an id that stands in a record: the beginning of each call that returns one, and the field's path."""
        ways = (way.rpartition(" ") for way in self.declared["given_in"]) if self.is_id else ()
        return [(call, path) for call, _, path in ways if path.startswith(".")]

    def value(self, text: str) -> object:
        return self.choices[text] if text in self.choices else self.convert(text)


def id_sort(given_in: Iterable[str], convert: Callable[[str], object] = str) -> Sort:
    return Sort({"given_in": list(dict.fromkeys(given_in)), "unknown": UNKNOWN}, convert)


def handout(names: Iterable[str], last: str) -> str:
    """How a reply begins that hands out the ids of these `names`, up to the `last`."""
    listed = [name for name in names if name != "_"]
    return " ".join(f"{name}={{{name}}}" for name in listed[: listed.index(last) + 1])


def choice(values: Iterable[object]) -> Sort:
    own = list(values)
    texts = [value.name if isinstance(value, Enum) else str(value) for value in own]
    if len(set(texts)) < len(own) or "" in texts:
        texts = [repr(value) for value in own]
    return Sort(texts, choices=dict(zip(texts, own, strict=True)))


def of_annotation(name: str, kind: Any) -> Sort | None:
    """None if no values can be made up for it."""
    if get_origin(kind) is Literal:
        return choice(get_args(kind))
    if kind is bool or isinstance(kind, type) and issubclass(kind, Enum):
        return choice([False, True] if kind is bool else kind)
    if kind in (int, float):
        last = name.rpartition("_")[2]
        values = PLACES if last in POSITIONS else AMOUNTS
        return Sort("integer" if last in NAMES else {"range": [values[0], values[-1]]}, int)
    return Sort("text") if kind is str else Sort("text", str.encode) if kind is bytes else None


def of_declaration(name: str, given: Any) -> Sort:
    """From the `parameters` of a call of `learn`: a type, a range, a list, or what the line protocol takes."""
    if isinstance(given, range) and given and given.step == 1:
        return Sort({"range": [given[0], given[-1]]}, int)
    if isinstance(given, list | tuple | range):
        return choice(given)
    if isinstance(given, str | Mapping):
        is_number = given == "integer" or isinstance(given, Mapping) and not {"range", "integer"}.isdisjoint(given)
        return Sort(given, int if is_number else str)
    if sort := of_annotation(name, given):
        return sort
    raise Error(f"the parameter {name!r}: {given!r} is no sort of value; give str, int, bool, a range or a list")
