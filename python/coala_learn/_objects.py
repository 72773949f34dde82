"""A class, or a factory with its calls, as a system. Every run has a new object."""

import copy
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ._awaiting import Awaiter
from ._call import NO_ID, SELF, Call, parsed
from ._errors import Error, Stopped
from ._methods import Offer
from ._racing import at_once
from ._sorts import UNKNOWN, Sort, handout, id_sort, of_declaration
from ._spelling import listed, result_text


class Objects:
    """It has what the native half and `serve` need of an adapter."""

    has_outputs = can_reset = finds_noise = True
    refusal_keeps_state = False
    initial_output = None

    def __init__(
        self,
        maker: Any,
        calls: Sequence[str] | None,
        parameters: Mapping[str, object] | None,
        names: Mapping[str, object] | None = None,
    ) -> None:
        self.maker: Callable[[], object] = maker if callable(maker) else lambda: copy.deepcopy(maker)
        self.awaited, self.subject = Awaiter(), object()
        # What this run was handed out, by its parameter and its text.
        self.held: dict[tuple[str, str], object] = {}
        # The calls that have had to be awaited.
        self.awaiting: set[str] = set()
        # What calls may name beside the object's members.
        self.passed = dict(names or {})
        self.reset()
        self.sorts = {name: of_declaration(name, sort) for name, sort in (parameters or {}).items()}
        if calls is None:
            offer = Offer(type(self.subject), self.sorts)
            calls, self.sorts = offer.calls, offer.sorts
            self.passed |= offer.records
        if isinstance(calls, str) or not calls:
            raise Error(f"there is nothing to call on a {type(self.subject).__name__}; pass calls=['put(key, value)']")
        self.calls = self.read(calls, parameters or {})
        self.names = [call.name for call in self.calls]
        self.readers = [(call.reader(self.sorts), call) for call in sorted(self.calls, key=lambda own: len(own.holes))]
        self.parameters = {name: sort.declared for name, sort in self.sorts.items()}
        self.declaration = json.dumps(self.parameters)

    def read(self, texts: Sequence[str], declared: Mapping[str, object]) -> list[Call]:
        gifts = [names for _, names in map(parsed, texts)]
        ids = {name for names in gifts for name in names} - {NO_ID}
        calls = [Call(text, self.subject, ids, self.passed) for text in texts]
        known = {name: self.sorts[name] for name in self.sorts if name not in ids or self.sorts[name].is_id}
        self.sorts = {hole: known.get(hole, Sort("text")) for call in calls for hole in call.holes}
        for name in sorted(ids):
            ways = [handout(names, name) for names in gifts if name in names]
            ways += [" ".join(field) for field in known[name].fields] if name in known else []
            self.sorts[name] = (
                known[name]
                if name in declared and name in known
                else id_sort(ways, known.get(name, Sort("text")).convert)
            )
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

    def hold_fields(self, call: Call, result: object) -> None:
        """Keeps the ids that stand in the fields of `result`."""
        for name, sort in self.sorts.items():
            for beginning, path in sort.fields:
                if call.name.startswith(beginning):
                    self.held |= {(name, str(value)): value for value in at_path(result, path.split(".")[1:])}

    def begin(self, line: str) -> Callable[[], object] | None:
        """What makes the call of `line`. None if it is that of an object which was never handed out."""
        call, texts = self.find(line)
        holes = list(zip(call.holes, texts, strict=True))
        if any(hole in call.subjects and (hole, text) not in self.held for hole, text in holes):
            return None
        return lambda: eval(
            call.code, {**self.passed, SELF: self.subject, "values": [self.value(*hole) for hole in holes]}
        )

    def reply(self, line: str, make: Callable[[], object] | None) -> str:
        """The output of `line`, whose call `make` makes or has made."""
        if make is None:
            return "no such object"
        call = self.find(line)[0]
        try:
            result: Any = make()
            self.awaiting.update([call.name] * inspect.isawaitable(result))
            result = self.awaited(result)
            result = result if call.gives else listed(result)
            given = [] if result is None or not call.gives else [result] if len(call.gives) == 1 else list(result)
        except Stopped:
            raise
        except Exception as error:
            return type(error).__name__
        self.hold_fields(call, result)
        ids = [self.hand_out(name, value) for name, value in zip(call.gives, given, strict=False) if name != NO_ID]
        return " ".join(ids) or self.shown(result)

    def output(self, line: str) -> str:
        return self.reply(line, self.begin(line))

    def together(self, lines: Sequence[str]) -> list[str]:
        makers = [self.begin(line) for line in lines]
        ended = at_once([make or (lambda: None) for make in makers], self.awaited)
        return [self.reply(line, make and result) for line, make, result in zip(lines, makers, ended, strict=True)]

    def shown(self, result: object) -> str:
        """An object that was handed out is shown by its id."""
        names = {id(held): text for (_, text), held in self.held.items() if text.startswith("object")}
        if type(result) is list:
            return result_text([names.get(id(item), item) for item in result])
        return names.get(id(result)) or ("self" if result is self.subject else result_text(result))


def at_path(value: object, keys: Sequence[str]) -> list[object]:
    """What a path such as `.items[].id` leads to, given as its keys."""
    if not keys:
        return [] if value is None else [value]
    key = keys[0].removesuffix("[]")
    inner = value if not key else value.get(key) if isinstance(value, Mapping) else getattr(value, key, None)
    items = inner if keys[0].endswith("[]") and isinstance(inner, list | tuple) else [inner]
    return [found for item in items for found in at_path(item, keys[1:])]


def is_equal(one: object, other: object) -> bool:
    """Whether two values that cannot change are the same, as two UUIDs may be."""
    return type(one) is type(other) and type(one).__hash__ not in (None, object.__hash__) and one == other
