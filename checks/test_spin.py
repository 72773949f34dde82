"""SPIN, run on our Promela, agrees with `coala info` and `coala check`."""

import re
import subprocess

from sandbox import EXAMPLES, Sandbox

STORE = EXAMPLES.parent / "coala-cli/tests/fixtures/model-1.rules"
GUARDED = STORE.with_name("guarded-1.rules")
QUEUES = """coala-rules 1 refusals
index k in 0..2
count queue[k] = 1 up to 3
  put_{k} -> +2
  get_{k} -> -1
put_{k}:
  no if at least 2 queue[other k] >= 3
  ok
get_{k}:
  ok if queue[k] >= 1
  no
"""


class Spin(Sandbox):
    def spin(self, model, *, claim="", define=(), flags=()):
        """The states that SPIN stores, and whether it finds an error."""
        self.coala("convert", model, "model.pml")
        with (self.folder / "model.pml").open("a") as file:
            file.write(claim)
        # Without -o2, SPIN would leave out the variables that nothing reads.
        for command in ["spin", *define, "-o2", "-a", "model.pml"], ["cc", "-w", "-o", "pan", "pan.c"]:
            subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        report = subprocess.run(["./pan", "-m100000", *flags], cwd=self.folder, capture_output=True, text=True).stdout
        self.assertNotIn("depth too small", report)
        return int(re.search(r"(\d+) states, stored", report)[1]), "errors: 0" not in report

    def test_states_and_deadlocks(self):
        self.coala("generate", "philosophers", 4, "-o", "table.json")
        self.coala("learn", EXAMPLES / "cloudops.pnml")
        (self.folder / "queues.rules").write_text(QUEUES)
        self.write_awkward()
        self.coala("convert", "awkward.json", "awkward.pml")
        subprocess.run(["spin", "-a", "awkward.pml"], cwd=self.folder, check=True)
        for model in "table.json", "coala-out/model.json", "queues.rules", STORE, GUARDED:
            info = self.coala("info", model)
            self.assertEqual(self.spin(model, define=["-DSTATES_ONLY"], flags=["-E"]), (info["states"], False))
            self.assertEqual(self.spin(model, define=["-DSTATES_ONLY"])[1], info["deadlock"] is not None)

    def test_temporal_properties(self):
        (self.folder / "store.rules").write_text(STORE.read_text().replace("0..7", "0..2"))
        for unless, holds in ("thaw", True), ("clear", False):
            claim = f"ltl p {{ [] (input == i_freeze -> (action != a_insert_1_ok W input == i_{unless})) }}"
            never = ["--never", "freeze", "insert_1/ok", "--unless", unless]
            self.assertEqual(self.coala("check", "store.rules", *never, status=int(not holds))["holds"], holds)
            self.assertEqual(self.spin("store.rules", claim=claim, flags=["-a"])[1], not holds)

    def test_the_command_in_the_file_reaches_a_deep_error_and_no_name_misleads(self):
        deep = 'count n = 0 up to 20000\n  inc -> +1\ninc: ok\n"log-in": no\nlog_in:\n  ok if n >= 20000\n  no\n'
        (self.folder / "deep.rules").write_text("coala-rules 1 refusals\n" + deep)
        self.coala("convert", "deep.rules", "model.pml")
        text = (self.folder / "model.pml").read_text()
        (self.folder / "model.pml").write_text(text + "ltl p { [] (action != a_log_in) }")
        command = re.search(r"spin -search.*model.pml", text)[0].split()
        report = subprocess.run(command, cwd=self.folder, capture_output=True, text=True).stdout
        self.assertIn("assertion violated", report)

    def test_a_step_with_a_thousand_cases_is_taken(self):
        ring = "".join(f'({state}, "go", {(state + 1) % 1024})\n' for state in range(1024))
        (self.folder / "ring.aut").write_text("des (0, 1024, 1024)\n" + ring)
        self.assertEqual(self.spin("ring.aut", define=["-DSTATES_ONLY"]), (1024, False))
