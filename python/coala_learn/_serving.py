"""An object as an adapter on the line protocol."""

import json
import os
import sys
from collections.abc import Iterable

from ._adapter import Adapter


def answer(adapter: Adapter, line: str) -> str:
    request, _, name = line.partition(" ")
    if request == "alphabet":
        greeting = {"refusal_keeps_state": adapter.refusal_keeps_state, "reset": adapter.can_reset}
        declared = {"parameters": adapter.parameters} if adapter.parameters else {}
        return json.dumps({"inputs" if adapter.has_outputs else "actions": adapter.names} | greeting | declared)
    if request == "reset":
        adapter.reset()
        return "ok"
    if request != "step" or not (adapter.parameters or name in adapter.letters):
        return "error unknown request"
    if adapter.has_outputs:
        return f"out {adapter.output(name)}"
    return "ok" if adapter.happens(name) else "no"


def serve(system: object, inputs: Iterable[object] | None = None) -> None:
    """Plays what `learn` would take on stdin and stdout, for `coala learn --cmd`.

    From here on, whatever is printed goes to stderr, where it cannot be taken for an answer. An exception ends the
    process, and CoalA shows its traceback.
    """
    with os.fdopen(os.dup(1), "w", encoding="utf-8") as answers, Adapter(system, inputs) as adapter:
        os.dup2(2, 1)
        for raw in sys.stdin.buffer:
            line = raw.decode().rstrip("\r\n")
            if line == "quit":
                break
            print(answer(adapter, line), file=answers, flush=True)
