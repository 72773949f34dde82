"""Any object with the right methods, as a system whose inputs and outputs are text."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import Error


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


class Adapter:
    """A system with `inputs` or `actions`, or an AALpy SUL. Leaving it as a context ends a SUL's last run."""

    def __init__(self, system: Any, inputs: Iterable[object] | None) -> None:
        self.system, self.is_running = system, False
        self.has_outputs = inputs is not None or hasattr(system, "inputs")
        letters = inputs if inputs is not None else getattr(system, "inputs" if self.has_outputs else "actions", None)
        if letters is None or not hasattr(system, "step"):
            raise Error("a system needs `inputs` or `actions`, and `step`; for an AALpy SUL, pass inputs=[...]")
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
        self.can_reset = bool(getattr(system, "can_reset", True))
        self.refusal_keeps_state = bool(getattr(system, "refusal_keeps_state", False))
        if self.can_reset and not self.is_sul and not hasattr(system, "reset"):
            raise Error("the system has no `reset`; add one, or set `can_reset = False`")

    def __enter__(self) -> "Adapter":
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_running:
            self.is_running = False
            self.system.post()

    def reset(self) -> None:
        if self.is_sul:
            self.__exit__()
            self.system.pre()
            self.is_running = True
        else:
            self.system.reset()

    def letter(self, name: str) -> object:
        """With parameters, a step is a whole line with its values."""
        return name if self.parameters else self.letters[name]

    def happens(self, name: str) -> bool:
        answer = self.system.step(self.letter(name))
        if answer is None or isinstance(answer, str):
            raise Error(f"step({name!r}) returned {answer!r}; return True or False, or rename `actions` to `inputs`")
        return bool(answer)

    def output(self, name: str) -> str:
        return spell(self.system.step(self.letter(name))).replace("\r", "\\r").replace("\n", "\\n")
