"""Learns a model of a black-box system by experiment, or from its logs."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import Error, Stopped
from ._findings import Difference, Race, Surprise
from ._serving import serve

__all__ = [
    "Difference",
    "Error",
    "Model",
    "Race",
    "Result",
    "Stopped",
    "Surprise",
    "TestResult",
    "compare",
    "learn",
    "load",
    "races",
    "serve",
]

if TYPE_CHECKING:
    from ._learning import Result, learn
    from ._model import Model, TestResult, compare, load, races
else:

    def __getattr__(name: str) -> object:
        """Loads the native half only when it is needed, so that `serve` works from a checkout that was not built."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("._learning" if name in ("Result", "learn") else "._model", __name__), name)

    def __dir__() -> list[str]:
        return __all__
