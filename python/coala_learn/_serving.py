"""An object as an adapter on the line protocol."""

import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence

from ._adapter import Adapter, adapted
from ._objects import Objects


def answer(adapter: Adapter | Objects, line: str) -> str:
    request, _, name = line.partition(" ")
    if request == "alphabet":
        greeting: dict[str, object] = {"refusal_keeps_state": adapter.refusal_keeps_state, "reset": adapter.can_reset}
        greeting |= {"initial_output": first} if (first := adapter.initial_output) is not None else {}
        declared = {"parameters": adapter.parameters} if adapter.parameters else {}
        return json.dumps({"inputs" if adapter.has_outputs else "actions": adapter.names} | greeting | declared)
    if request == "reset":
        adapter.reset()
        return "ok"
    if request != "step" or not adapter.knows(name):
        return "error unknown request"
    if isinstance(adapter, Objects) or adapter.has_outputs:
        return f"out {adapter.output(name)}"
    return "ok" if adapter.happens(name) else "no"


def serve(
    system: object,
    inputs: Iterable[object] | None = None,
    *,
    calls: Sequence[str] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> None:
    """Plays what `learn` would take on stdin and stdout, for `coala learn --cmd`.

    From here on, whatever is printed goes to stderr, where it cannot be taken for an answer. An exception ends the
    process, and CoalA shows its traceback.
    """
    with os.fdopen(os.dup(1), "w", encoding="utf-8") as answers:
        os.dup2(2, 1)
        with adapted(system, inputs, calls, parameters) as adapter:
            for raw in sys.stdin.buffer:
                line = raw.decode().rstrip("\r\n")
                if line == "quit":
                    break
                print(answer(adapter, line), file=answers, flush=True)
