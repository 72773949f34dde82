"""A run of an object's calls as a pytest file, which needs no CoalA."""

import ast
import builtins
import inspect
import re
import sys
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import Any

from ._call import NO_ID, SELF, Call
from ._objects import Objects

SUBJECT = "it"
# Enough for a window that is hit once in a hundred tries.
RACE_TRIES = 2000


def import_line(name: str, value: Any) -> str:
    """A line after which `name` is `value`."""
    if inspect.ismodule(value):
        return f"import {value.__name__}" + f" as {name}" * (name != value.__name__)
    if not hasattr(value, "__qualname__"):
        return f"{name} = {value!r}"
    module: str = value.__module__
    if module == "__main__":
        module = Path(getattr(sys.modules[module], "__file__", "main")).stem
    own: str = value.__qualname__.rpartition(".")[2]
    return f"from {module} import {own}" + f" as {name}" * (name != own)


def lambda_body(maker: Any) -> ast.expr | None:
    try:
        tree = ast.parse("".join(inspect.findsource(maker)[0]))
    except (OSError, SyntaxError, TypeError):
        return None
    line = maker.__code__.co_firstlineno
    return next((node.body for node in ast.walk(tree) if isinstance(node, ast.Lambda) and node.lineno == line), None)


def construction(maker: Any) -> tuple[list[str], str]:
    """The imports, and the expression that makes an object."""
    name = getattr(maker, "__name__", "<lambda>")
    if name != "<lambda>":
        return [import_line(name, maker)], f"{name}()"
    if not (body := lambda_body(maker)):
        return [], "...  # make the object here"
    known = inspect.getclosurevars(maker)
    used = {**known.globals, **known.nonlocals}
    return [import_line(own, value) for own, value in used.items()], ast.unparse(body)


def is_exception(reply: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]\w*", reply)) and reply not in ("None", "True", "False")


class Writer:
    def __init__(self, objects: Objects) -> None:
        self.objects = objects
        self.imports, self.made = construction(objects.maker)
        self.ids: set[str] = set()

    def value(self, hole: str, text: str) -> str:
        if text in self.ids:
            return text
        value = self.objects.sorts[hole].value(text)
        if isinstance(value, Enum):
            self.imports.append(import_line(type(value).__name__, type(value)))
            return f"{type(value).__name__}.{value.name}"
        return repr(value)

    def call(self, line: str) -> str:
        call, texts = self.objects.find(line)
        source = call.written(list(map(self.value, call.holes, texts)))
        self.imports += [
            import_line(name, value) for name, value in self.objects.passed.items() if name in call.meanings
        ]
        return "await " * (call.name in self.objects.awaiting) + re.sub(rf"\b{SELF}\b", SUBJECT, source)

    def step(self, line: str, reply: str) -> list[str]:
        source, call = self.call(line), self.objects.find(line)[0]
        if is_exception(reply):
            return ["with suppress(Exception):", f"    {source}"]
        given = [pair.partition("=")[2] for pair in reply.split()] if call.gives else []
        if given and all(name.isidentifier() for name in given):
            self.ids.update(given)
            left = iter(given)
            return [f"{', '.join(name if name == NO_ID else next(left, NO_ID) for name in call.gives)} = {source}"]
        return self.with_fields(call, source, reply)

    def with_fields(self, call: Call, source: str, reply: str) -> list[str]:
        """`source`, and a line for each id that stands in a field of its result."""
        lines = []
        for name, sort in self.objects.sorts.items():
            for key in (path[1:] for beginning, path in sort.fields if call.name.startswith(beginning)):
                found = re.search(rf"\b{re.escape(key)}\W+({name}\d+)\b", reply)
                if found and found[1] not in self.ids:
                    self.ids.add(found[1])
                    lines.append(f"{found[1]} = result" + (f"[{key!r}]" if reply.startswith("{") else f".{key}"))
        return [f"result = {source}", *lines] if lines else [source]

    def check(self, line: str, expected: str | None) -> list[str]:
        source, call = self.call(line), self.objects.find(line)[0]
        if expected is None:
            return [source]
        if is_exception(expected):
            kind = expected if hasattr(builtins, expected) else "Exception"
            return [f"with pytest.raises({kind}):", f"    {source}"]
        if not call.is_expression or call.gives:
            return [source]
        try:
            value = ast.literal_eval(expected)
        except (SyntaxError, ValueError):
            return [f"assert str({source}) == " + (f"str({expected})" if expected in self.ids else repr(expected))]
        source = f"list({source})" if isinstance(value, list) else f"({source})" if " in " in source else source
        return [f"assert {source} == {'set()' if expected == '{}' else repr(value)}"]


def pytest_source(
    objects: Objects, reason: str, trace: Sequence[str], outputs: Sequence[str], expected: str | None
) -> str:
    """A test that fails on the last reply of the run, and passes on the `expected` one."""
    writer = Writer(objects)
    body = [f"{SUBJECT} = {writer.made}"]
    body += [own for line, reply in zip(trace[:-1], outputs, strict=False) for own in writer.step(line, reply)]
    body += writer.check(trace[-1], expected)
    return as_test(writer, reason, body)


def race_source(
    objects: Objects, reason: str, setup: Sequence[tuple[str, str]], together: Sequence[str], outputs: Sequence[str]
) -> str:
    """A test that makes the calls of `together` at once, again and again, and fails when they end as in `outputs`."""
    writer = Writer(objects)
    body = [f"{SUBJECT} = {writer.made}", *(own for line, reply in setup for own in writer.step(line, reply))]
    calls = [writer.call(line) for line in together]
    if any(call.startswith("await ") for call in calls):
        tasks = ", ".join(call.removeprefix("await ") for call in calls)
        body.append(f"ended = await asyncio.gather({tasks}, return_exceptions=True)")
    else:
        writer.imports.append("from concurrent.futures import ThreadPoolExecutor")
        body += [
            "with ThreadPoolExecutor() as pool:",
            f"    calls = [{', '.join(f'pool.submit(lambda: {call})' for call in calls)}]",
        ]
        body.append("ended = [call.exception() or call.result() for call in calls]")
    body.append("texts = [type(end).__name__ if isinstance(end, Exception) else str(end) for end in ended]")
    body.append(f"assert sorted(texts) != {sorted(outputs)!r}")
    return as_test(writer, reason, [f"for _ in range({RACE_TRIES}):", *(f"    {line}" for line in body)])


def as_test(writer: Writer, reason: str, body: list[str]) -> str:
    if any("await " in line for line in body):
        body = ["async def run():", *(f"    {line}" for line in body), "", "asyncio.run(run())"]
    needs = {"asyncio.": "import asyncio", "suppress(": "from contextlib import suppress", "pytest.": "import pytest"}
    imports = [line for use, line in needs.items() if any(use in own for own in body)] + writer.imports
    lines = [f"# {reason}", *dict.fromkeys(imports), "", "", "def test_run():", *(f"    {line}" for line in body)]
    return "\n".join(line.rstrip() for line in lines) + "\n"
