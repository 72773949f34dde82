"""What a user sees of a long call while it lasts."""

import sys
import time
import warnings

# A call that ends within so many seconds shows no progress.
QUIET = 1.0


class Progress:
    """One line that is written over, in a terminal or a notebook."""

    def __init__(self) -> None:
        self._due, self._width = time.monotonic() + QUIET, 0
        self._is_watched = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()

    def show(self, text: str) -> None:
        if self._is_watched and time.monotonic() >= self._due:
            print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(text)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0

    def warn(self, text: str) -> None:
        self.clear()
        warnings.warn(text, stacklevel=1)
