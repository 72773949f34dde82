"""The calls that a class offers, from its public methods and their annotations."""

import inspect
import keyword
import re
import types
import warnings
from collections import Counter
from collections.abc import Iterator
from enum import Enum
from typing import Any, NewType, get_args, get_origin

from ._annotations import allows_none, bare, hints, is_property, needed_fields, record_fields
from ._call import NO_ID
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
# A method whose name begins so, and which returns a plain dict, is taken to have the id of a new thing in it.
MAKING = ("create", "add", "new", "insert", "register")
# Optional arguments that are left out, since they may make a call wait.
WAITING = {"timeout", "delay", "wait", "interval", "retries"}


def snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower().strip("_")


def thing(name: str) -> str:
    """A parameter's name without its role or its number. It is empty for `src`."""
    return "_".join(word for word in snake(name).rstrip("0123456789").split("_") if word and word not in ROLES)


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """Its public methods and properties and its operators, in the order in which they were written."""
    bases = [base for base in kind.__mro__[:-1] if not base.__module__.startswith("pydantic.")]
    for name in dict.fromkeys(name for base in bases for name in vars(base)):
        member = inspect.getattr_static(kind, name)
        is_call = inspect.isroutine(member) and not isinstance(member, staticmethod | classmethod)
        is_call = is_call and not isinstance(member, types.ClassMethodDescriptorType | types.BuiltinFunctionType)
        if (is_call or is_property(member)) and (not name.startswith("_") or name in OPERATORS):
            yield name, member


def is_choice(kind: Any) -> bool:
    sort = of_annotation("", kind)
    return bool(sort and sort.choices)


def is_named(argument: inspect.Parameter) -> bool:
    return argument.kind == argument.KEYWORD_ONLY or argument.default is not argument.empty


Argument = tuple[inspect.Parameter, Any]


def all_arguments(member: Any) -> list[Argument]:
    """Each with its annotation, or else the type of its default."""
    if is_property(member):
        return []
    listed, kinds = list(inspect.signature(member).parameters.values())[1:], hints(member)
    guessed = {one.name: type(one.default) for one in listed if type(one.default) in (int, str)}
    return [
        (one, kinds.get(one.name, guessed.get(one.name, one.empty))) for one in listed if one.kind != one.VAR_KEYWORD
    ]


def is_always_given(argument: inspect.Parameter, kind: Any) -> bool:
    """Whether it is needed, or has only a few values."""
    if argument.default is argument.empty:
        return argument.kind != argument.VAR_POSITIONAL
    return is_choice(bare(kind)) and argument.kind != argument.POSITIONAL_ONLY


def is_worth_giving(argument: inspect.Parameter, kind: Any) -> bool:
    """Whether a second call gives it: `*args`, or an optional number or word."""
    if argument.kind == argument.VAR_POSITIONAL:
        return bare(kind) in (int, str) and kind is not argument.empty
    is_plain = kind is not argument.empty and bare(kind) in (int, str) and not isinstance(kind, str)
    return (
        is_plain and argument.kind != argument.POSITIONAL_ONLY and WAITING.isdisjoint(snake(argument.name).split("_"))
    )


def arguments(member: Any) -> list[Argument]:
    return [(one, bare(kind)) for one, kind in all_arguments(member) if is_always_given(one, kind)]


def returned_by(member: Any) -> Any:
    return bare(hints(member).get("return", Any))


def parts(returned: Any) -> tuple[Any, ...]:
    """The types within a tuple, or else the type itself."""
    return tuple(map(bare, get_args(returned))) if get_origin(returned) is tuple else (returned,)


def argument_names(member: Any) -> dict[str, Any]:
    try:
        return {thing(one.name): kind for one, kind in arguments(member)}
    except ValueError:
        return {}


class Offer:
    """`calls` are written as `learn` takes them. `sorts` has their parameters, and `records` their classes."""

    def __init__(self, kind: type, given: dict[str, Sort]) -> None:
        self.sorts, self.given = dict(given), given
        # The parameter of each type that is an id, and of each name of an argument that stands for one.
        self.ids: dict[Any, str] = {}
        self.records: dict[str, type] = {}
        owners = [("self", kind)]
        for _, owner in owners:
            returned = (part for _, member in members(owner) for part in parts(returned_by(member)))
            owners += [
                (self.ids[part], part) for part in returned if self.add_id(part, kind) and isinstance(part, type)
            ]
        for name, member in members(kind):
            self.add_ids_in_fields(name, member, kind)
        self.keys = Counter(key for _, owner in owners for key in self.first_arguments(owner))
        self.calls = [
            call
            for subject, owner in owners
            for name, member in members(owner)
            for call in self.calls_of(subject, name, member)
        ]

    def add_id(self, returned: Any, kind: type) -> bool:
        """A `NewType` that a method returns is an id, and so is an object of a class that stands beside its own."""
        is_handle = isinstance(returned, type) and returned is not kind and returned.__module__ == kind.__module__
        is_handle = is_handle and not issubclass(returned, Enum | tuple | dict) and not record_fields(returned)
        if not (is_handle or isinstance(returned, NewType)) or returned in self.ids:
            return False
        name = self.ids[returned] = snake(returned.__name__).removesuffix("_id")
        self.sorts[name] = id_sort([], int if getattr(returned, "__supertype__", None) is int else str)
        return True

    def add_ids_in_fields(self, method: str, member: Any, kind: type) -> None:
        """A field of the record that `member` returns is an id if other methods take it, as `post_id` for `Post.id`."""
        returned, taken = (
            returned_by(member),
            {name: sort for _, other in members(kind) for name, sort in argument_names(other).items()},
        )
        if record_fields(returned):
            noun, fields = snake(returned.__name__), record_fields(returned)
        elif (get_origin(returned) or returned) is dict and method.startswith(MAKING):
            noun, fields = method.partition("_")[2], {"id": str}
        else:
            return
        for field, annotation in fields.items():
            is_typed = isinstance(bare(annotation), NewType) and bare(annotation) in taken.values()
            names = [f"{noun}_id", "id"] if field == "id" else [field] * (field == f"{noun}_id")
            key = bare(annotation) if is_typed else next((name for name in names if name in taken), None)
            if (
                key is None
                or key in argument_names(member)
                or key in argument_names(member).values()
                or key in self.given
            ):
                continue
            name = self.ids.setdefault(
                key, snake(bare(annotation).__name__).removesuffix("_id") if is_typed else noun or "id"
            )
            ways = self.sorts[name].declared["given_in"] if name in self.sorts and self.sorts[name].is_id else []
            is_number = int in (taken.get(key), getattr(key, "__supertype__", None))
            self.sorts[name] = id_sort([*ways, f"{method} .{field}"], int if is_number else str)

    def first_arguments(self, owner: type) -> Iterator[tuple[str, Any]]:
        for _, member in members(owner):
            yield from (pair for pair in list(argument_names(member).items())[:1] if pair[0])

    def parameter(self, argument: str, kind: Any) -> str:
        """The parameter for an argument, or for a record an expression with one for each field."""
        if argument in self.given:
            return argument
        if name := self.ids.get(kind if isinstance(kind, NewType | type) else None) or self.ids.get(thing(argument)):
            return name
        if record_fields(kind):
            self.records[kind.__name__] = kind
            fields = (f"{name}={self.parameter(name, bare(field))}" for name, field in needed_fields(kind).items())
            return f"{kind.__name__}({', '.join(fields)})"
        # `src` and `dst` are of the sort that most methods take first.
        usual = (key for (key, other), _ in self.keys.most_common() if other == kind)
        name = snake(kind.__name__) if isinstance(kind, NewType) else thing(argument) or next(usual, "key")
        sort = of_annotation(
            name if not isinstance(kind, NewType) else "key", bare(getattr(kind, "__supertype__", kind))
        )
        if sort is None:
            raise ValueError(f"no values can be made up for its {argument!r}")
        name += "_" * keyword.iskeyword(name)
        while name not in self.given and self.sorts.setdefault(name, sort) != sort:
            name = f"other_{name}"
        return name

    def calls_of(self, subject: str, name: str, member: Any) -> list[str]:
        """Its plain call, one with its optional numbers and words too, and one with `None` wherever that may stand."""
        try:
            every = all_arguments(member)
            needed = [(one, kind) for one, kind in every if is_always_given(one, kind)]
            full = [(one, kind) for one, kind in every if is_always_given(one, kind) or is_worth_giving(one, kind)]
            ways = [[(one, self.parameter(one.name, bare(kind))) for one, kind in way] for way in (needed, full)]
        except ValueError as error:
            warnings.warn(f"{name} is left out, since {error}; name it in calls=[...]", stacklevel=2)
            return []
        nullable = {one.name for one, kind in needed if allows_none(kind)}
        ways.append([(one, "None" if one.name in nullable else text) for one, text in ways[0]])
        return list(dict.fromkeys(self.call(subject, name, member, way) for way in ways))

    def call(self, subject: str, name: str, member: Any, given: list[tuple[inspect.Parameter, str]]) -> str:
        if name in OPERATORS:
            return OPERATORS[name].format(subject, *(text for _, text in given))
        # Before `*args`, an optional argument can only go by its position.
        has_rest = any(one.kind == one.VAR_POSITIONAL for one, _ in given)
        by_name = [is_named(one) and (one.kind == one.KEYWORD_ONLY or not has_rest) for one, _ in given]
        listed = ", ".join(
            f"{one.name}={text}" if named else text for (one, text), named in zip(given, by_name, strict=True)
        )
        text = f"{subject}.{name}".removeprefix("self.") + ("" if is_property(member) else f"({listed})")
        gives = [
            self.ids.get(part, NO_ID) if isinstance(part, NewType | type) else NO_ID
            for part in parts(returned_by(member))
        ]
        return f"{', '.join(gives)} = {text}" if set(gives) - {NO_ID} else text
