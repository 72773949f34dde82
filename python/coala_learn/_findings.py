"""Surprises, differences and races."""

from dataclasses import dataclass, field
from typing import Any

from ._errors import Error
from ._objects import Objects
from ._standalone import pytest_source, race_source


@dataclass(frozen=True)
class Surprise:
    """A short run, what the system said to each step, and what a simpler rule would have said to the last."""

    reason: str
    trace: list[str]
    outputs: list[str]
    expected: str | None
    _system: object = field(default=None, repr=False, compare=False)
    guilty: int | None = field(default=None, kw_only=True)
    script: str | None = field(default=None, kw_only=True)

    def as_pytest(self) -> str:
        """A test that needs no CoalA, and fails for as long as the last reply is not the expected one."""
        if not isinstance(self._system, Objects):
            raise Error("only a run of a class or of a factory's calls can be written as a pytest file")
        return pytest_source(self._system, self.reason, self.trace, self.outputs, self.expected)

    def __str__(self) -> str:
        exchanges = enumerate(zip(self.trace, self.outputs, strict=False))
        steps = [f"  {'!' if at == self.guilty else ' '} {line} / {reply}" for at, (line, reply) in exchanges]
        return "\n".join([self.reason, *steps] + [f"  expected: {self.expected}"] * (self.expected is not None))


@dataclass(frozen=True)
class Difference(Surprise):
    """One cause for which a system differs from a model or from another system."""

    got: str = ""
    at_fault: list[str] = field(default_factory=list)
    accepted: bool = False


def differences(found: list[dict[str, Any]], system: object) -> list[Difference]:
    return [
        Difference(f"The last reply is `{own['got']}`, and `{own['expected']}` was expected.", **own, _system=system)
        for own in found
    ]


@dataclass(frozen=True)
class Race:
    """Steps that were taken at the same instant, and whose result no order of them gives."""

    reason: str
    setup: list[str]
    setup_outputs: list[str]
    together: list[str]
    outputs: list[str]
    afterwards: list[list[str]]
    times: int
    tries: int
    accepted: bool
    shows_in_outputs: bool
    _system: object = field(default=None, repr=False, compare=False)

    def as_pytest(self) -> str:
        """A test that needs no CoalA, and fails when the calls end as they did here."""
        if not isinstance(self._system, Objects) or not self.shows_in_outputs:
            raise Error("only a race of a class that shows in what its calls return can be written as a pytest file")
        setup = list(zip(self.setup, self.setup_outputs, strict=True))
        return race_source(self._system, self.reason, setup, self.together, self.outputs)

    def __str__(self) -> str:
        lines = [f"{self.reason} It happened in {self.times} of {self.tries} tries."]
        lines += [f"  first   {line}" for line in self.setup]
        lines += [f"  at once {line} / {reply}" for line, reply in zip(self.together, self.outputs, strict=True)]
        return "\n".join(lines + [f"  then    {line} / {reply}" for line, reply in self.afterwards])
