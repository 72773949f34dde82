"""Serves an AALpy SUL as a Mealy machine.

Usage: coala learn --cmd 'python3 examples/serve_aalpy_sul.py my_module:make_sul INPUT...'

`make_sul` is a class or function that gives the SUL when called with no arguments. The module is looked for
in the current folder too.
"""

import contextlib
import importlib
import sys
from pathlib import Path

# Without `pip install`, the checkout's copy will do.
sys.path.append(str(Path(__file__).parent.parent / "python"))
from coala_learn import serve  # noqa: E402

if __name__ == "__main__":
    if len(sys.argv) < 3 or ":" not in sys.argv[1]:
        sys.exit("usage: serve_aalpy_sul.py MODULE:FACTORY INPUT...")
    sys.path.insert(0, "")
    module, factory = sys.argv[1].split(":", 1)
    with contextlib.redirect_stdout(sys.stderr):
        sul = getattr(importlib.import_module(module), factory)()
    serve(sul, sys.argv[2:])
