"""The installed wheel, and the examples of the README."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import traceback

import coala_learn
from aalpy.SULs import AutomatonSUL
from sandbox import EXAMPLES, Sandbox


class Lamp:
    inputs = ["press", "look"]

    def __init__(self, hook=lambda runs: None):
        self.runs, self.hook = 0, hook

    def reset(self):
        self.on, self.runs = False, self.runs + 1

    def step(self, name):
        self.hook(self.runs)
        self.on ^= name == "press"
        return "click" if name == "press" else "lit" if self.on else "dark"


class Door(Lamp):
    actions = ["open", "close"]

    @property
    def inputs(self):
        raise AttributeError

    def step(self, name):
        happens = self.on == (name == "close")
        self.on ^= happens
        return happens


class Package(Sandbox):
    def test_the_readme_prints_its_rules(self):
        readme = (EXAMPLES.parent / "README.md").read_text()
        code, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", readme, re.S).groups()
        (self.folder / "readme.rules").write_text(printed)
        (self.folder / "printed.rules").write_bytes(
            subprocess.check_output([sys.executable, "-c", code], cwd=self.folder)
        )
        self.assertTrue(self.coala("diff", "readme.rules", "printed.rules")["same"])

    def test_check_finds_a_lock_that_is_lost(self):
        adapter = f"'{sys.executable}' '{EXAMPLES}/file_locks.py'"
        self.coala("learn", "--cmd", adapter)
        never = ["--never", "share_a/ok", "own_b/ok", "--unless", "unlock_a"]
        found = self.coala("check", "coala-out/model.rules", *never, "--cmd", adapter, status=1)
        self.assertEqual((found["confirmed"], found["outputs"]), (True, ["ok", "ok", "busy", "ok"]))
        self.assertTrue(self.coala("test", "coala-out/model.rules", "--cmd", adapter)["same"])

    def test_a_model_is_run_saved_compared_checked_and_tested(self):
        lamp = Lamp()
        result = coala_learn.learn(lamp, seed=1)
        self.assertEqual((result.verdict, result.tests), ("tested", lamp.runs))
        model = result.model
        self.assertEqual(model.run(["press", "look"]), ["click", "lit"])
        result.save(self.folder / "out")
        model.save(self.folder / "lamp.rules")
        self.assertIsNone(coala_learn.load(self.folder / "out/model.json").diff(self.folder / "lamp.rules"))
        self.assertEqual(model.check(["look/lit"]), ["press", "look"])
        self.assertIsNone(model.check(["look/lit", "look/dark"], unless=["press"]))
        self.assertTrue(model.test(Lamp()))
        lamp.reset = lambda: setattr(lamp, "on", True)
        failed = model.test(lamp)
        self.assertEqual((bool(failed), failed.trace, failed.expected, failed.got), (False, ["look"], "dark", "lit"))
        self.assertNotIn("<script", result._repr_html_())
        self.assertRaisesRegex(coala_learn.Error, "sede", coala_learn.learn, lamp, sede=1)

    def test_actions_logs_and_aalpy(self):
        door = coala_learn.learn(Door()).model
        self.assertEqual(door.run(["open", "open", "close"]), [True, False])
        dfa = door.to_aalpy()
        self.assertEqual(dfa.execute_sequence(dfa.initial_state, ["open", "open"]), [True, False])
        model = coala_learn.learn(Lamp()).model
        self.assertIsNone(coala_learn.learn(AutomatonSUL(model.to_aalpy()), Lamp.inputs).model.diff(model))
        with (self.folder / "log").open("w") as log:
            for run in range(256):
                inputs = [Lamp.inputs[run >> bit & 1] for bit in range(8)]
                for name, output in zip(inputs, model.run(inputs), strict=True):
                    print(json.dumps({"run": run, "input": name, "output": output}), file=log)
        fitted = coala_learn.learn(logs=self.folder / "log")
        self.assertEqual((fitted.verdict, fitted.model.diff(model)), ("fitted", None))
        self.assertTrue(model.test(logs=self.folder / "log"))

    def test_an_object_may_have_parameters(self):
        class Members:
            inputs, parameters = ["add {name}", "has {name}"], {"name": "text"}

            def reset(self):
                self.names = set()

            def step(self, line):
                verb, name = line.split()
                return self.names.add(name) or "ok" if verb == "add" else name in self.names

        model = coala_learn.learn(Members()).model
        self.assertEqual(model.run(["add ann", "has bob", "has ann"]), ["ok", "False", "True"])
        self.assertIsNone(model.check(["add {x}", "has {x}/False"], rows=2))
        self.assertEqual(len(model.check(["add {x}", "has {y}/False"])), 2)
        self.assertTrue(model.test(Members()))
        Members.parameters = {"name": {"range": [2, 1]}}
        self.assertRaisesRegex(coala_learn.Error, "range", coala_learn.learn, Members())

    def test_an_exception_keeps_its_traceback_and_no_test_is_lost(self):
        def blow_the_fuse(runs):
            if runs == 20:
                raise OSError("fuse")

        try:
            coala_learn.learn(Lamp(blow_the_fuse), out=self.folder)
            self.fail("nothing was raised")
        except OSError:
            self.assertIn("blow_the_fuse", traceback.format_exc())
        self.assertEqual(coala_learn.learn(Lamp(), out=self.folder, resume=True).stats["resumed_tests"], 19)

    def test_ctrl_c_ends_a_call_that_runs_no_python(self):
        # A shell's background job starts with this signal ignored.
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            coala_learn.learn(cmd="sleep 600", time_limit=60)
