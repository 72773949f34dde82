"""A class, or a factory with its calls, as a system. Every run has a new object."""

import copy
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ._awaiting import Awaiter
from ._call import SELF, Call, parsed
from ._errors import Error, Stopped
from ._methods import Offer
from ._sorts import UNKNOWN, Sort, id_sort, of_declaration
from ._spelling import listed, result_text


class Objects:
    """It has what the native half and `serve` need of an adapter."""

    has_outputs = can_reset = finds_noise = True
    refusal_keeps_state = False
    initial_output = None

    def __init__(self, maker: Any, calls: Sequence[str] | None, parameters: Mapping[str, object] | None) -> None:
        self.maker: Callable[[], object] = maker if callable(maker) else lambda: copy.deepcopy(maker)
        self.awaited, self.subject = Awaiter(), object()
        # What this run was handed out, by its parameter and its text.
        self.held: dict[tuple[str, str], object] = {}
        # The calls that have had to be awaited.
        self.awaiting: set[str] = set()
        self.reset()
        self.sorts = {name: of_declaration(name, sort) for name, sort in (parameters or {}).items()}
        if calls is None:
            offer = Offer(type(self.subject), self.sorts)
            calls, self.sorts = offer.calls, offer.sorts
        if isinstance(calls, str) or not calls:
            raise Error(f"there is nothing to call on a {type(self.subject).__name__}; pass calls=['put(key, value)']")
        self.calls = self.read(calls, parameters or {})
        self.names = [call.name for call in self.calls]
        self.readers = [(call.reader(self.sorts), call) for call in sorted(self.calls, key=lambda own: len(own.holes))]
        self.parameters = {name: sort.declared for name, sort in self.sorts.items()}
        self.declaration = json.dumps(self.parameters)

    def read(self, texts: Sequence[str], declared: Mapping[str, object]) -> list[Call]:
        ids = {name for _, name in map(parsed, texts) if name}
        calls = [Call(text, self.subject, ids) for text in texts]
        known = {name: self.sorts[name] for name in self.sorts if name not in ids or self.sorts[name].is_id}
        self.sorts = {hole: known.get(hole, Sort("text")) for call in calls for hole in call.holes}
        self.sorts |= {name: known.get(name, id_sort(name)) for name in sorted(ids)}
        if idle := sorted(declared.keys() - self.sorts.keys()):
            raise Error(f"no call has the parameter {idle[0]!r}; check its spelling")
        return calls

    def __enter__(self) -> "Objects":
        return self

    def __exit__(self, *_: object) -> None:
        self.close_run()
        self.awaited.close()

    def close_run(self) -> None:
        """Thousands of runs must not each leave a file open."""
        for own in [*reversed(self.held.values()), self.subject]:
            with suppress(Exception):
                self.awaited(own.close())  # type: ignore[attr-defined]
        self.held = {}

    def reset(self) -> None:
        self.close_run()
        try:
            self.subject = self.awaited(self.maker())
        except TypeError as error:
            if not isinstance(self.maker, type):
                raise
            raise Error(
                f"cannot make one: {error}; pass a factory, such as lambda: {self.maker.__name__}(4)"
            ) from error

    def find(self, line: str) -> tuple[Call, Sequence[str]]:
        """The call that `line` is, and the text in each of its holes."""
        for reader, call in self.readers:
            if found := reader.fullmatch(line):
                return call, found.groups()
        raise Error(f"{line!r} is none of the calls {self.names}")

    def knows(self, line: str) -> bool:
        return any(reader.fullmatch(line) for reader, _ in self.readers)

    def value(self, hole: str, text: str) -> object:
        sort = self.sorts[hole]
        if sort.is_id and (hole, text) not in self.held:
            return sort.convert(UNKNOWN)
        return self.held[hole, text] if sort.is_id else sort.value(text)

    def hand_out(self, name: str, result: object) -> str:
        """A number or a word is its own id. Anything else gets one."""
        text = str(result)
        if (
            isinstance(result, bool)
            or not isinstance(result, int | str)
            or not text.replace("-", "_").replace("_", "").isalnum()
        ):
            same = (
                own
                for (kind, own), held in self.held.items()
                if kind == name and (held is result or is_equal(held, result))
            )
            text = next(same, f"object{len(self.held) + 1}")
        self.held[name, text] = result
        return f"{name}={text}"

    def output(self, line: str) -> str:
        call, texts = self.find(line)
        if any(
            hole in call.subjects and (hole, text) not in self.held
            for hole, text in zip(call.holes, texts, strict=True)
        ):
            return "no such object"
        try:
            scope = {SELF: self.subject, "values": list(map(self.value, call.holes, texts))}
            result = eval(call.code, scope)
            self.awaiting.update([call.name] * inspect.isawaitable(result))
            result = self.awaited(result)
            result = result if call.gives else listed(result)
        except Stopped:
            raise
        except Exception as error:
            return type(error).__name__
        return self.hand_out(call.gives, result) if call.gives and result is not None else self.shown(result)

    def shown(self, result: object) -> str:
        """An object that was handed out is shown by its id."""
        names = {id(held): text for (_, text), held in self.held.items() if text.startswith("object")}
        if type(result) is list:
            return result_text([names.get(id(item), item) for item in result])
        return names.get(id(result)) or ("self" if result is self.subject else result_text(result))


def is_equal(one: object, other: object) -> bool:
    """Whether two values that cannot change are the same, as two UUIDs may be."""
    return type(one) is type(other) and type(one).__hash__ not in (None, object.__hash__) and one == other
