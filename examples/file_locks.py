"""The kernel's flock: three descriptors on one file.

Usage: coala learn --cmd 'python3 examples/file_locks.py'
"""

import fcntl
import sys
import tempfile
from pathlib import Path

# Without `pip install`, the checkout's copy will do.
sys.path.append(str(Path(__file__).parent.parent / "python"))
from coala_learn import serve  # noqa: E402

OPERATIONS = {"share": fcntl.LOCK_SH, "own": fcntl.LOCK_EX, "unlock": fcntl.LOCK_UN}


class Locks:
    inputs = [f"{operation}_{who}" for who in "abc" for operation in OPERATIONS]

    def __init__(self, path: str) -> None:
        self.files = {who: open(path) for who in "abc"}

    def reset(self) -> None:
        for file in self.files.values():
            fcntl.flock(file, fcntl.LOCK_UN)

    def step(self, name: str) -> str:
        operation, who = name.split("_")
        try:
            fcntl.flock(self.files[who], OPERATIONS[operation] | fcntl.LOCK_NB)
        except BlockingIOError:
            return "busy"
        return "ok"


if __name__ == "__main__":
    with tempfile.NamedTemporaryFile() as shared:
        serve(Locks(shared.name))
