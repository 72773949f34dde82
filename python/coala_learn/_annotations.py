"""What the annotations of a method or a record say."""

import inspect
import sys
import types
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints, is_typeddict

UNIONS = (Union, types.UnionType)


def bare(kind: Any) -> Any:
    """An annotation without its `None` and its notes. One that says nothing is `str`.

    A union of literals is one literal, and of any other union the first member counts.
    """
    if get_origin(kind) is Annotated:
        return bare(get_args(kind)[0])
    if get_origin(kind) in UNIONS:
        members = [bare(member) for member in get_args(kind) if member is not type(None)]
        if all(get_origin(member) is Literal for member in members):
            return Literal[tuple(value for member in members for value in get_args(member))]
        return members[0]
    is_open = kind in (inspect.Parameter.empty, Any, object) or isinstance(kind, TypeVar | str)
    return str if is_open or getattr(kind, "__name__", "") == "Hashable" else kind


def allows_none(kind: Any) -> bool:
    if get_origin(kind) is Annotated:
        return allows_none(get_args(kind)[0])
    return get_origin(kind) in UNIONS and type(None) in get_args(kind)


def is_property(member: Any) -> bool:
    return isinstance(member, property | cached_property)


def hints(member: Any) -> dict[str, Any]:
    """Those of a method, a property or a class. One that cannot be resolved stays a text, and spoils no other."""
    annotated: Any = member.fget if isinstance(member, property) else member.func if is_property(member) else member
    if isinstance(annotated, type):
        written = {
            name: kind for base in reversed(annotated.__mro__) for name, kind in inspect.get_annotations(base).items()
        }
    else:
        written = getattr(annotated, "__annotations__", {})
    module = sys.modules.get(getattr(annotated, "__module__", ""))
    scope = getattr(inspect.unwrap(annotated), "__globals__", getattr(module, "__dict__", {}))
    return {name: resolved(kind, scope) for name, kind in written.items()}


def resolved(kind: Any, scope: dict[str, Any]) -> Any:
    try:
        return get_type_hints(types.SimpleNamespace(__annotations__={"it": kind}), scope)["it"]
    except (NameError, TypeError, AttributeError, SyntaxError):
        return kind


def record_fields(kind: Any) -> dict[str, Any]:
    """The fields of a dataclass, a named tuple, a typed dict or a model of pydantic. Anything else has none."""
    if not isinstance(kind, type):
        return {}
    if hasattr(kind, "model_fields"):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    if is_dataclass(kind):
        return {field.name: hints(kind)[field.name] for field in fields(kind)}
    return hints(kind) if is_typeddict(kind) or issubclass(kind, tuple) and hasattr(kind, "_fields") else {}


def needed_fields(kind: type) -> dict[str, Any]:
    """Those that must be given to make one."""
    if is_typeddict(kind):
        return record_fields(kind)
    given = inspect.signature(kind).parameters
    return {
        name: field
        for name, field in record_fields(kind).items()
        if name in given and given[name].default is inspect.Parameter.empty
    }
