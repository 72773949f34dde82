"""What the checks against other programs share. They need `coala` on the PATH."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
AWKWARD = ["</script><img src=x onerror=window.hacked=1>", 'say "hi", \\N & <!--', "送信"]
TEA = """digraph { __start0 -> a; a -> b [label="coin/ok"]; a -> a [label="push/none"];
b -> b [label="coin/ok"]; b -> a [label="push/tea"] }"""


class Sandbox(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def coala(self, *arguments, status=0):
        ran = subprocess.run(["coala", *map(str, arguments), "--json"], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(ran.returncode, status, ran.stdout + ran.stderr)
        return json.loads(ran.stdout)

    def write_awkward(self):
        """An automaton and a counter, with names that mean something in HTML, XML and DOT."""
        a, b, c = AWKWARD
        turns = {"kind": "lts", "name": a, "alphabet": [a, b], "states": 2, "initial": 0}
        turns["transitions"] = [[0, a, 1], [1, b, 0]]
        pool = {"kind": "counter", "alphabet": [b, c], "initial": 2, "take": {b: 1}, "give": {c: 1}}
        model = {"format": "coala-model", "version": 1, "alphabet": AWKWARD, "components": [turns, pool]}
        (self.folder / "awkward.json").write_text(json.dumps(model))
