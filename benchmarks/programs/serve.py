"""Plays a real program on the line protocol.

Usage: serve.py NAME SIZE refusals|outputs [scrambled|parameters]

With `refusals` an exception is `no`, and with `outputs` its name is the output. `scrambled` gives each input a name
that says nothing, and `parameters` declares the number in a name as a parameter, for the table learner.
"""

import errno
import json
import random
import re
import string
import sys

from systems import PROGRAMS

SCRAMBLED_LETTERS = 8


class Adapter:
    def __init__(self, name: str, size: str, kind: str, *options: str) -> None:
        self.program, self.has_outputs = PROGRAMS[name](int(size)), kind == "outputs"
        self.calls = self.program.calls
        if "scrambled" in options:
            rng = random.Random(0)
            names = ("".join(rng.choices(string.ascii_lowercase, k=SCRAMBLED_LETTERS)) for _ in self.calls)
            self.calls = dict(sorted(zip(names, self.calls.values(), strict=True)))
        self.greeting: dict[str, object] = {"inputs" if self.has_outputs else "actions": list(self.calls)}
        if "parameters" in options:
            self.calls = {re.sub(r"_?(\d+)_?", r" key\1 ", name).strip(): call for name, call in self.calls.items()}
            templates = list(dict.fromkeys(re.sub(r"key\d+", "{key}", name) for name in self.calls))
            keys = sorted(set(re.findall(r"key\d+", " ".join(self.calls))))
            self.greeting = dict.fromkeys(self.greeting, templates) | {"parameters": {"key": keys}}

    def step(self, name: str) -> str:
        call = self.calls[name]
        try:
            result = call()
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | SystemExit):
                raise
            cause = errno.errorcode.get(getattr(error, "errno", 0), type(error).__name__)
            return f"out {cause}" if self.has_outputs else "no"
        return f"out {result or 'ok'}" if self.has_outputs else "ok"

    def answer(self, line: str) -> str:
        word, _, name = line.partition(" ")
        if word == "alphabet":
            return json.dumps(self.greeting)
        if word == "reset":
            self.program.reset()
            return "ok"
        return self.step(name)


def main() -> None:
    if len(sys.argv) < 4 or sys.argv[1] not in PROGRAMS:
        sys.exit(f"{__doc__}\nNAME is one of: {' '.join(PROGRAMS)}")
    adapter = Adapter(*sys.argv[1:])
    for line in sys.stdin:
        if line.rstrip("\r\n") == "quit":
            break
        print(adapter.answer(line.rstrip("\r\n")), flush=True)


if __name__ == "__main__":
    main()
