"""Serves an AALpy SUL as a Mealy machine.

Usage: coala learn --cmd 'python3 examples/serve_aalpy_sul.py my_module:make_sul INPUT...'

`make_sul` is a class or function that gives the SUL when called with no arguments. The module is looked for
in the current folder too.
"""

import importlib
import json
import os
import sys
from collections.abc import Sequence
from typing import Protocol, TextIO


class Sul(Protocol):
    def pre(self) -> object: ...
    def step(self, letter: object) -> object: ...
    def post(self) -> object: ...


def spell(value: object, inner: bool = False) -> str:
    """Like `str`, but with the members of every set in order, since theirs differs from one process to the next."""
    if type(value) in (set, frozenset) and isinstance(value, set | frozenset) and value:
        members = "{" + ", ".join(sorted(spell(member, True) for member in value)) + "}"
        return members if isinstance(value, set) else f"frozenset({members})"
    if type(value) is dict:
        return "{" + ", ".join(f"{spell(key, True)}: {spell(item, True)}" for key, item in value.items()) + "}"
    if type(value) in (list, tuple) and isinstance(value, list | tuple):
        items = ", ".join(spell(item, True) for item in value)
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    return repr(value) if inner else str(value)


def serve(sul: Sul, inputs: Sequence[object], answers: TextIO) -> None:
    """Inputs and outputs may be any objects. CoalA sees their `str`."""
    letters = {spell(letter): letter for letter in inputs}
    running = False
    for line in sys.stdin:
        request, _, name = line.rstrip("\r\n").partition(" ")
        if request == "quit":
            break
        if request == "alphabet":
            answer = json.dumps({"inputs": list(letters)})
        elif request == "reset":
            if running:
                sul.post()
            sul.pre()
            running, answer = True, "ok"
        elif request == "step" and name in letters:
            answer = "out " + spell(sul.step(letters[name])).replace("\r", "\\r").replace("\n", "\\n")
        else:
            answer = "error unknown request"
        print(answer, file=answers, flush=True)
    if running:
        sul.post()


def main() -> None:
    if len(sys.argv) < 3 or ":" not in sys.argv[1]:
        sys.exit("usage: serve_aalpy_sul.py MODULE:FACTORY INPUT...")
    # Whatever the SUL prints goes to stderr, where it cannot be taken for an answer.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    sys.path.insert(0, os.getcwd())
    module, factory = sys.argv[1].split(":", 1)
    serve(getattr(importlib.import_module(module), factory)(), sys.argv[2:], answers)


if __name__ == "__main__":
    main()
