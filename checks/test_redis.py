"""Learns a real Redis server, and replays fresh traces on it."""

import random
import shlex
import subprocess
import sys

from sandbox import EXAMPLES, Sandbox


class Redis(Sandbox):
    def test_the_model_predicts_fresh_traces(self):
        adapter = [sys.executable, str(EXAMPLES / "redis_transactions.py")]
        self.coala("learn", "--cmd", shlex.join(adapter), "--jobs", 2)
        inputs = self.coala("run", "coala-out/model.json")["enabled"]
        self.assertEqual(len(inputs), 33)
        rng = random.Random(1)
        requests = "".join("reset\n" + "".join(f"step {rng.choice(inputs)}\n" for _ in range(40)) for _ in range(1000))
        real, model = (
            subprocess.check_output(command, input=requests, text=True, cwd=self.folder).splitlines()
            for command in (adapter, ["coala", "serve", "coala-out/model.json"])
        )
        self.assertIn("out [OK]", real)
        self.assertEqual(len(real), len(model))
        self.assertEqual(
            [line for line, pair in enumerate(zip(real, model, strict=True)) if pair[0] != pair[1]][:3], []
        )
