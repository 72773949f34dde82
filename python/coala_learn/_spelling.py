"""Python's values as text that is the same in every process."""

import re
from collections.abc import Iterator, MappingView
from enum import Enum
from itertools import islice

from ._errors import Error

MAX_DEPTH = 32
MAX_ITEMS = 10_000
# The flag of a class that was written in Python, and whose state is therefore in its fields.
HEAP_TYPE = 1 << 9
# A text that looks like one of these keeps its quotes, or it would pass for a number, a container or an exception.
AMBIGUOUS = re.compile(r"$|[-\d\s\[{('\"<]|[A-Z]\w*$|.*\s$", re.DOTALL)


def has_default_text(value: object) -> bool:
    """Whether it prints as its address."""
    kind: type = type(value)
    return all(getattr(kind, name) is getattr(object, name) for name in ("__repr__", "__str__"))


def fields(value: object) -> dict[str, object]:
    slots = [getattr(kind, "__slots__", ()) for kind in type(value).__mro__]
    names = [name for own in slots for name in ([own] if isinstance(own, str) else own) if not name.startswith("__")]
    return {name: getattr(value, name) for name in names if hasattr(value, name)} | getattr(value, "__dict__", {})


def spell(value: object, depth: int = 0) -> str:
    """Like `str`, but with the members of every set in order, and with an object's fields in place of its address."""
    if depth > MAX_DEPTH:
        raise Error(f"an output is nested more than {MAX_DEPTH} deep, or holds itself; give its type a __repr__")
    if type(value) in (set, frozenset) and isinstance(value, set | frozenset) and value:
        members = "{" + ", ".join(sorted(spell(member, depth + 1) for member in value)) + "}"
        return members if isinstance(value, set) else f"frozenset({members})"
    if type(value) is dict:
        pairs = (f"{spell(key, depth + 1)}: {spell(item, depth + 1)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if type(value) in (list, tuple) and isinstance(value, list | tuple):
        items = ", ".join(spell(item, depth + 1) for item in value)
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if hasattr(type(value), "model_fields"):
        # A model of pydantic prints without its class.
        return repr(value)
    if has_default_text(value):
        if not type(value).__flags__ & HEAP_TYPE or type(value) is object:
            raise Error(f"the output {value!r} has no fields, only an address; return something that can be printed")
        named = ", ".join(f"{name}={spell(item, depth + 1)}" for name, item in sorted(fields(value).items()))
        return f"{type(value).__name__}({named})"
    return repr(value) if depth and type(value).__repr__ is not object.__repr__ else str(value)


def one_line(text: str) -> str:
    return text.replace("\r", "\\r").replace("\n", "\\n")


def listed(value: object) -> object:
    """What can only be gone through, as a list."""
    return list(islice(value, MAX_ITEMS)) if isinstance(value, Iterator | MappingView) else value  # type: ignore[arg-type]


def result_text(value: object) -> str:
    """What a call has returned. Values of different types differ."""
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, str):
        return one_line(repr(value) if AMBIGUOUS.match(value) else value)
    if isinstance(value, set | frozenset) and not value:
        return "{}"
    try:
        return one_line(re.sub(r" at 0x[0-9a-f]+", "", spell(value)))
    except Error:
        return f"<{type(value).__name__}>"
