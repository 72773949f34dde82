"""The list of mechanisms keeps up with the source."""

import subprocess
import sys
import unittest

from sandbox import EXAMPLES

SWITCH_ALL = """
from ablate import MECHANISMS, RESETS, ROOT, switched
for name, (_, file, function, value) in (MECHANISMS | {"resets": RESETS}).items():
    switched((ROOT / file).read_text(), function, name, value)
"""


class Ablation(unittest.TestCase):
    def test_each_mechanism_names_one_function(self):
        folder = EXAMPLES.parent / "benchmarks"
        ran = subprocess.run([sys.executable, "-c", SWITCH_ALL], cwd=folder, capture_output=True, text=True)
        self.assertEqual(ran.returncode, 0, ran.stderr)
