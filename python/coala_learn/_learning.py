"""The one call, and what it returns."""

from __future__ import annotations

import html
import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._findings import Surprise
from ._model import Model, native, on_system
from ._objects import Objects
from ._options import LearnOptions, Path
from ._progress import Progress

if TYPE_CHECKING:
    from typing import Unpack


class Result:
    """A model with what it cost. `stats` has all the keys of stats.json."""

    def __init__(self, learned: _native.Learned, system: object = None) -> None:
        self._learned, self._system = learned, system
        self.model = Model(learned.model())
        self.stats: dict[str, Any] = json.loads(learned.stats())
        self.verdict: str = self.stats["verdict"]
        self.tests: int = self.stats["tests"]
        self.steps: int = self.stats["steps"]
        self.error_bound: float | None = self.stats.get("error_bound")
        self.explained: float | None = self.stats.get("explained")
        self.open_fields: list[dict[str, str]] = self.stats.get("open_fields", [])
        self.never_succeeded: list[dict[str, str]] = self.stats["never_succeeded"]
        self.surprises = [Surprise(**own, _system=system) for own in self.stats["surprises"]]

    def save(self, folder: Path, title: str = "A system") -> None:
        """Writes model.json, stats.json, report.html, any model.rules, and the surprises."""
        self._learned.save(folder, title)
        self._save_tests(folder)

    def _save_tests(self, folder: Path) -> None:
        for number, own in enumerate(self.surprises if isinstance(self._system, Objects) else [], 1):
            _native.write(os.path.join(folder, "surprises", f"test_{number}.py"), own.as_pytest())

    def __repr__(self) -> str:
        failed = "".join(f"; {own['input']} never succeeded" for own in self.never_succeeded)
        return f"<coala_learn.Result: {self.verdict} after {self.tests} tests{failed}>"

    def _repr_html_(self) -> str:
        return f"<p><b>{self.verdict}</b>: {html.escape(self.stats['evidence'])}</p>{self.model._repr_html_()}"


def learn(
    system: object = None,
    inputs: Iterable[object] | None = None,
    *,
    start: Model | Path | None = None,
    **options: Unpack[LearnOptions],
) -> Result:
    """Learns a class, a factory's objects, a system file, an AALpy SUL, a model's file, a `cmd` or `logs`.

    Of a class, or of what a factory makes, it takes the public methods, or else `calls` such as "put(key, value)".

    An object has `inputs`, `reset()`, and `step(name)`, which returns the output. With `actions` in place of `inputs`,
    `step` returns whether the action happened. With `parameters`, `{name}` in an input stands for a value, and `step`
    gets whole lines. `start` is an earlier model. With `out`, every test goes to a journal
    in that folder as it ends, and `resume=True` goes on from there. A budget that runs out gives the verdict `stopped`.
    """
    earlier = None if start is None else native(start)
    progress = Progress()
    try:
        learned = on_system(
            system, inputs, options, lambda opened, *rest: _native.learn(opened, earlier, progress, *rest)
        )
    finally:
        progress.clear()
    result = Result(*learned)
    if out := options.get("out"):
        result._save_tests(out)
    return result
