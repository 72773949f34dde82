"""Surprises and differences."""

from dataclasses import dataclass, field
from typing import Any

from ._errors import Error
from ._objects import Objects
from ._standalone import pytest_source


@dataclass(frozen=True)
class Surprise:
    """A short run, what the system said to each step, and what a simpler rule would have said to the last."""

    reason: str
    trace: list[str]
    outputs: list[str]
    expected: str | None
    _system: object = field(default=None, repr=False, compare=False)

    def as_pytest(self) -> str:
        """A test that needs no CoalA, and fails for as long as the last reply is not the expected one."""
        if not isinstance(self._system, Objects):
            raise Error("only a run of a class or of a factory's calls can be written as a pytest file")
        return pytest_source(self._system, self.reason, self.trace, self.outputs, self.expected)

    def __str__(self) -> str:
        steps = [f"    {line} / {reply}" for line, reply in zip(self.trace, self.outputs, strict=False)]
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
