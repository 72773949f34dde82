"""Any object with the right methods, as a system whose inputs and outputs are text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from ._awaiting import Awaiter
from ._errors import Error
from ._objects import Objects
from ._racing import at_once
from ._spelling import one_line, spell

LIBRARIES = ("aalpy.", "coala_learn.")


class Ambiguous(Error):
    """Two outputs of different types have one text."""


class Adapter:
    """A system with `inputs` or `actions`, or an AALpy SUL. Leaving it as a context ends a SUL's last run."""

    finds_noise = False

    def __init__(self, system: Any, inputs: Iterable[object] | None) -> None:
        self.system, self.is_running, self.awaited = system, False, Awaiter()
        # For each output's text, whether it was a `str`. Once that has gone both ways, those keep their quotes.
        self.were_texts: dict[str, bool] = {}
        self.quotes_texts = False
        self.has_outputs = inputs is not None or hasattr(system, "inputs")
        letters = inputs if inputs is not None else getattr(system, "inputs" if self.has_outputs else "actions", None)
        if letters is None or not hasattr(system, "step"):
            raise Error(
                "a system needs `inputs` or `actions`, and `step`; for an AALpy SUL, pass inputs=[...], "
                "and for any other object its class, or a factory and calls=[...]"
            )
        letters = list(letters() if callable(letters) else letters)
        self.letters = {spell(letter): letter for letter in letters}
        if len(self.letters) < len(letters):
            raise Error("two inputs have the same text; give each a name of its own")
        self.names = list(self.letters)
        parameters = getattr(system, "parameters", None)
        # Other libraries' objects may have a method or a list of that name.
        self.parameters = dict(parameters) if isinstance(parameters, Mapping) else {}
        try:
            self.declaration = json.dumps(self.parameters)
        except (TypeError, ValueError) as error:
            raise Error(f"the parameters must be plain text, numbers, lists and dicts: {error}") from None
        self.is_sul = hasattr(system, "pre") and hasattr(system, "post")
        # A SUL with a `query` of its own gets whole runs. These are this run's inputs, and its known outputs.
        self.has_query = self.is_sul and not (getattr(system, "query", self).__module__ or "").startswith(LIBRARIES)
        self.word: list[object] = []
        self.outputs: list[object] = []
        self.can_reset = bool(getattr(system, "can_reset", True))
        self.refusal_keeps_state = bool(getattr(system, "refusal_keeps_state", False))
        if self.can_reset and not self.is_sul and not hasattr(system, "reset"):
            raise Error("the system has no `reset`; add one, or set `can_reset = False`")

    def __enter__(self) -> "Adapter":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.end_run()
        finally:
            self.awaited.close()

    def end_run(self) -> None:
        if self.is_running:
            self.is_running = False
            self.awaited(self.system.post())

    def reset(self) -> None:
        if self.has_query:
            self.word, self.outputs = [], []
        elif self.is_sul:
            self.end_run()
            self.awaited(self.system.pre())
            self.is_running = True
        else:
            self.awaited(self.system.reset())

    @property
    def initial_output(self) -> str | None:
        """What a SUL of a Moore machine shows before its first input."""
        machine = getattr(self.system, "automaton", None) if self.is_sul else None
        return self.text(machine.initial_state.output) if machine and type(machine).__name__ == "MooreMachine" else None

    def knows(self, name: str) -> bool:
        return bool(self.parameters) or name in self.letters

    def step(self, name: str) -> object:
        """With parameters, a step is a whole line with its values."""
        letter = name if self.parameters else self.letters[name]
        if not self.has_query:
            return self.awaited(self.system.step(letter))
        self.word.append(letter)
        if len(self.outputs) < len(self.word):
            self.query(self.word)
        return self.outputs[len(self.word) - 1]

    def foresee(self, names: Sequence[str]) -> None:
        if names:
            self.query([self.letters[name] for name in names])

    def query(self, word: Sequence[object]) -> None:
        self.outputs = list(self.awaited(self.system.query(tuple(word))))
        if len(self.outputs) != len(word):
            raise Error(f"query returned {len(self.outputs)} outputs for {len(word)} inputs; return one for each")

    def happens(self, name: str) -> bool:
        answer = self.step(name)
        if answer is None or isinstance(answer, str):
            raise Error(f"step({name!r}) returned {answer!r}; return True or False, or rename `actions` to `inputs`")
        return bool(answer)

    def output(self, name: str) -> str:
        return self.text(self.step(name))

    def together(self, names: Sequence[str]) -> list[str]:
        calls = [partial(self.system.step, name if self.parameters else self.letters[name]) for name in names]
        return [self.text(result()) for result in at_once(calls, self.awaited)]

    def text(self, output: object) -> str:
        is_text = isinstance(output, str)
        text = one_line(spell(output, depth=is_text and self.quotes_texts))
        if self.were_texts.setdefault(text, is_text) != is_text and not self.quotes_texts:
            raise Ambiguous(f"the output {text} has come both as a str and as something else; return one of them")
        return text


def adapted(
    system: Any,
    inputs: Iterable[object] | None,
    calls: Sequence[str] | None,
    parameters: Mapping[str, object] | None,
    names: Mapping[str, object] | None = None,
) -> Adapter | Objects:
    """What `learn`, `Model.test` and `serve` take, in one form."""
    has_steps = hasattr(system, "step") and (
        inputs is not None or hasattr(system, "inputs") or hasattr(system, "actions")
    )
    if calls is not None or callable(system) and not has_steps:
        return Objects(system, calls, parameters, names)
    if parameters is not None:
        raise Error("parameters=... goes with a class or with calls; a system with `step` has its own `parameters`")
    return Adapter(system() if isinstance(system, type) else system, inputs)
