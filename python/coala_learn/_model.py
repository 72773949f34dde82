"""Models, and what can be done with them."""

from __future__ import annotations

import html
import json
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native
from ._adapter import Adapter, Ambiguous, adapted
from ._findings import Difference, Race, differences
from ._objects import Objects
from ._options import Path, TestOptions, request
from ._running import run
from ._spelling import spell

if TYPE_CHECKING:
    from typing import Unpack

T = TypeVar("T")


@dataclass(frozen=True)
class TestResult:
    """It is true if no test found a difference that is not accepted. Otherwise the last step of `trace` shows one.

    With `all` or `accept`, `differences` has one for each cause. `doubts` names the inputs that never succeeded or
    that the model lacks, and the replies that were outvoted. With `strict`, any of those makes it false too.
    """

    __test__ = False

    same: bool
    tests: int
    error_bound: float | None
    trace: list[str] | None = None
    expected: str | None = None
    got: str | None = None
    at_fault: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    never_succeeded: list[dict[str, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    strict: bool = False
    replies_before: list[str] = field(default_factory=list, repr=False)

    def __bool__(self) -> bool:
        agrees = self.same or bool(self.differences) and all(cause.accepted for cause in self.differences)
        passes = agrees and not (self.strict and self.doubts)
        # pytest cuts a value short, but shows in full what a test that fails has printed.
        if not passes and "PYTEST_CURRENT_TEST" in os.environ:
            print(self)
        return passes

    def __str__(self) -> str:
        lines = [str(cause) for cause in self.differences if not cause.accepted]
        if self.trace is not None and not self.differences:
            replies = [*self.replies_before, self.got]
            lines = ["The system differs from the model at the last step:"]
            lines += [f"    {line} / {reply}" for line, reply in zip(self.trace, replies, strict=False)]
            lines += [f"  expected: {self.expected}", *(f"  at fault: {rule}" for rule in self.at_fault)]
        lines = lines or [f"No new difference in {self.tests} tests."]
        return "\n".join(lines + [f"  in doubt: {doubt}" for doubt in self.doubts])


class Model:
    """Tables, variables and rules, or automata and counters. It prints as the text of `model.rules`."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @property
    def inputs(self) -> list[str]:
        """Its inputs, or its actions where it has no outputs."""
        return self._native.inputs()

    def run(self, trace: Iterable[object]) -> list[Any]:
        """The output of each step, or without outputs `True`. A refusal is `False`, and ends the list."""
        names = [spell(letter) for letter in trace]
        answers = self._native.run(names)
        refusal: list[Any] = [False] * (len(answers) < len(names))
        return [answer if self._native.has_outputs() else True for answer in answers] + refusal

    def diff(self, other: Model | Path, *, values: int | None = None, rows: int | None = None) -> list[str] | None:
        """A shortest trace on which the two differ. None is a proof that there is none.

        With data it holds only within so many `values` of each parameter (2) and `rows` of each table (3).
        """
        return run(lambda switch: self._native.diff(native(other), (values, rows), switch))

    def check(
        self, never: Sequence[str], unless: Sequence[str] = (), *, values: int | None = None, rows: int | None = None
    ) -> list[str] | None:
        """A shortest trace with the steps of `never` in order, and none of `unless` between them.

        None is a proof that there is none. A step is an input or `INPUT/OUTPUT`, in which `*` matches any text.
        With data, `{name}` is one value throughout, and None holds only within the bounds that `diff` has.
        """
        steps = [[given] if isinstance(given, str) else list(given) for given in (never, unless)]
        return run(lambda switch: self._native.check(steps[0], steps[1], (values, rows), switch))

    def test(
        self, system: object = None, inputs: Iterable[object] | None = None, **options: Unpack[TestOptions]
    ) -> TestResult:
        """Tests whatever `learn` takes against the model."""
        text, subject = on_system(system, inputs, options, self._native.test)
        result = json.loads(text)
        deviation, found = result.pop("deviation"), differences(result.pop("differences", []), subject)
        strict = options.get("strict", False)
        if deviation is not None:
            result |= deviation | {"replies_before": self._native.run(deviation["trace"][:-1])}
        return TestResult(same=deviation is None, **result, differences=found, strict=strict)

    def save(self, path: Path) -> None:
        """Writes .json, .rules, .dot, .aut, .pnml, .pml or .html, as the name ends."""
        self._native.save(path)

    def to_aalpy(self, max_states: int = 100_000) -> Any:
        """One minimal `MealyMachine`, or without outputs a `Dfa` in which a refusal leads to a rejecting sink."""
        from aalpy.automata import Dfa, DfaState, MealyMachine, MealyState

        transitions, is_mealy = self._native.transitions(max_states), self._native.has_outputs()
        names = [f"s{number}" for number in range(1 + max((target for *_, target in transitions), default=0))]
        states = [MealyState(name) if is_mealy else DfaState(name, True) for name in names]
        if not is_mealy:
            states.append(DfaState("refused", False))
            for state in states:
                state.transitions.update(dict.fromkeys(self.inputs, states[-1]))
        for source, letter, output, target in transitions:
            states[source].transitions[letter] = states[target]
            if is_mealy:
                states[source].output_fun[letter] = output
        return (MealyMachine if is_mealy else Dfa)(states[0], states)

    def __str__(self) -> str:
        return self._native.text("rules")

    def __repr__(self) -> str:
        return f"<coala_learn.Model of {len(self.inputs)} inputs>"

    def _repr_html_(self) -> str:
        page = html.escape(self._native.text("html"))
        return f'<iframe sandbox="allow-scripts" style="width:100%;height:40em;border:0" srcdoc="{page}"></iframe>'


def load(path: Path) -> Model:
    """The model in a file: PNML, .aut, DOT, model.json or model.rules."""
    model, notes = _native.Model.load(path)
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return Model(model)


def native(model: Model | Path) -> _native.Model:
    return (model if isinstance(model, Model) else load(model))._native


def opened(system: object, inputs: Iterable[object] | None, options: TestOptions) -> AbstractContextManager[object]:
    """What the native half takes for a system: nothing, the path of a system file, a model, or an adapter."""
    if isinstance(system, str | PathLike) and fspath(system).endswith(".toml"):
        return nullcontext(fspath(system))
    if isinstance(system, Model | str | PathLike):
        return nullcontext(native(system))
    return (
        nullcontext()
        if system is None
        else adapted(system, inputs, options.get("calls"), options.get("parameters"), options.get("names"))
    )


def on_system(
    system: object,
    inputs: Iterable[object] | None,
    options: TestOptions,
    work: Callable[[object, str, _native.Switch], T],
) -> tuple[T, object]:
    """Does `work` on a system, which it returns too. It starts again if outputs such as `1` and `"1"` clash."""
    with opened(system, inputs, options) as subject:
        try:
            return run(partial(work, subject, request(options)), is_object(subject)), subject
        except Ambiguous:
            if not isinstance(subject, Adapter) or not subject.can_reset:
                raise
        subject.quotes_texts = True
        return run(partial(work, subject, request(options, afresh=True)), calls_python=True), subject


def is_object(subject: object) -> bool:
    return isinstance(subject, Adapter | Objects)


def compare(first: object, second: object, **options: Unpack[TestOptions]) -> list[Difference]:
    """One difference for each cause. A system is whatever `learn` takes, and the first gives the expected replies."""
    with opened(first, None, options) as one, opened(second, None, options) as other:
        found = run(partial(_native.compare, one, other, request(options)), is_object(one) or is_object(other))
        return differences(json.loads(found), other)


def races(system: object, model: Model | Path | None = None, **options: Unpack[TestOptions]) -> list[Race]:
    """One race for each cause, the most harmful first. Calls begin at once on threads, or if `async` as tasks.

    A `model` adds the states in which one call excludes another. That none is found is no proof.
    """
    known = None if model is None else native(model)
    found, subject = on_system(system, None, options, lambda opened, *rest: _native.races(opened, known, *rest))
    return [Race(**race, _system=subject) for race in json.loads(found)]
