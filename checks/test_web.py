"""Web services with one ordinary habit each, learned from their own descriptions, and then guarded."""

import contextlib
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from sandbox import Sandbox

HABITS = [sys.executable, str(Path(__file__).resolve().parent / "web/habits.py")]


class Web(Sandbox):
    def init(self, habit, *options, out="system.toml", flags=()):
        (self.folder / "openapi.json").write_bytes(subprocess.check_output([*HABITS, habit, "spec", *flags]))
        return self.coala("init", "--openapi", "openapi.json", "--force", "-o", out, *options)

    def system(self, habit, *flags, options=("--no-probe",)):
        """The name of a system file that starts the habit. Unprobed, its inputs are the same whatever its faults."""
        name, start = "-".join([habit, *flags]) + ".toml", " ".join([shlex.join(HABITS), habit, "{port}", *flags])
        self.init(habit, "--start", start, *options, out=name, flags=flags)
        return name

    def learn(self, *habit):
        stats = self.coala("learn", "--system", self.system(*habit), "--fresh")
        self.assertEqual(stats["verdict"], "tested")
        return stats

    def guard(self, *habit, options=(), status=0):
        return self.coala("test", "coala-out/model.rules", "--system", self.system(*habit), *options, status=status)

    def text(self, *arguments):
        ran = subprocess.run(["coala", *arguments], cwd=self.folder, capture_output=True, text=True)
        return ran.stderr + ran.stdout

    @contextlib.contextmanager
    def running(self, habit, *flags):
        """The base URL of the habit, once it listens."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        with subprocess.Popen([*HABITS, habit, str(port), *flags]) as service, contextlib.ExitStack() as ending:
            ending.callback(service.terminate)
            while service.poll() is None:
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"

    def rules(self):
        return (self.folder / "coala-out/model.rules").read_text()


class Fields(Web):
    def test_each_habit_is_learned_with_no_mask_and_passes_with_another_seed(self):
        for habit, explained, claim in [
            ("pages", 1, "for first 10"),
            ("pages seeded", 0.7, "others"),
            ("derived", 0.95, "upper(name)"),
            ("optional", 1, "= false"),
            ("nested", 1, "owner: {id: 1}"),
            ("wordy", 0.85, "; create it first"),
        ]:
            with self.subTest(habit):
                stats = self.learn(*habit.split())
                self.assertLessEqual(stats["steps"], 6000)
                self.assertGreaterEqual(stats["explained"], explained)
                self.assertNotIn("masked", stats)
                self.assertIn(claim, self.rules())
                self.assertLessEqual(max(map(len, self.rules().splitlines())), 120)
                self.guard(*habit.split(), options=["--seed", 1])

    def test_a_list_that_no_table_explains_costs_only_that_list(self):
        self.learn("topics")
        self.guard("topics", options=["--seed", 1])

    def test_the_time_at_which_a_write_made_something_is_not_kept_as_that_of_its_parent(self):
        self.learn("stamps")
        self.assertRegex(self.rules(), r"created_at: any text|forget items\[item\].created_at")

    def test_a_change_is_learned_from_the_earlier_model(self):
        self.learn("shop")
        changed = self.system("shop", "recharges")
        stats = self.coala("learn", "--system", changed, "--from", "coala-out/model.rules", "-o", "next")
        self.assertEqual(stats["verdict"], "tested")
        self.assertRegex(stats["changes"][0], "pay.*pay")
        self.coala("test", "next/model.json", "--system", changed)

    def test_a_token_that_outlasts_the_learning_of_its_part_is_masked_once_a_mixed_run_sees_it_change(self):
        system = self.system("ticketed", "changed")
        stats = self.coala("learn", "--system", system, "--algorithm", "parts")
        self.assertEqual([part["verdict"] for part in stats["parts"]], ["tested"] * 2)
        (self.folder / "changed").unlink()
        self.coala("test", "coala-out/model.rules", "--system", system)

    def test_what_is_not_predicted_is_named_and_the_working_folder_is_not_stored(self):
        self.learn("wordy")
        self.assertIn("$COALA_TMP/", self.rules())
        self.assertEqual({own["path"] for own in self.guard("wordy")["open_fields"]}, {".error"})


class Assurance(Web):
    SEEDS = range(int(os.environ.get("COALA_SEEDS", 1)))

    def each_seed(self):
        return [["--seed", seed] for seed in self.SEEDS]

    def test_a_time_in_one_reply_and_a_date_that_is_constant_hide_nothing(self):
        self.learn("shop", "dates")
        for seed in self.each_seed():
            self.assertIn("again", self.guard("shop", "dates", "recharges", options=seed, status=1)["got"])
            self.assertIn("1970", self.guard("shop", "wrong-dates", options=seed, status=1)["got"])

    def test_what_varies_on_one_side_alone_is_a_difference(self):
        for seed in self.each_seed():
            plain, options = self.system("shop", "dates"), [*seed, "--effort", 0.1]
            self.coala("compare", plain, plain, *options)
            for flags in "dates huge-total", "dates random-total", "dates recharges", "wrong-dates":
                self.coala("compare", plain, self.system("shop", *flags.split()), *options, status=1)

    def test_runs_go_on_past_an_accepted_difference(self):
        self.learn("shop")
        plain, note, broken = (self.system("shop", *flags) for flags in ([], ["note"], ["note", "pay-fails"]))
        for number, command in enumerate([["test", "coala-out/model.rules", "--system"], ["compare", plain]]):
            accept = ["--accept", f"accepted/{number}.json", "--effort", 0.2]
            self.coala(*command, note, *accept, status=1)
            for seed in self.each_seed():
                self.coala(*command, note, *accept, *seed)
                found = self.coala(*command, broken, *accept, *seed, status=1)["differences"]
                self.assertEqual({own["got"][:3] for own in found if not own["accepted"]}, {"500"})

    def test_a_rare_error_of_the_server_fails(self):
        self.learn("shop")
        for seed in self.each_seed():
            self.assertEqual(self.guard("shop", "flaky", options=seed, status=1)["got"][:3], "500")

    def test_inputs_that_never_succeed_come_first_and_fail_a_strict_test(self):
        file = self.folder / self.system("versioned")
        file.write_text(re.sub(r"If-Match: \{\w+\}", "If-Match: stale", file.read_text()))
        said = self.text("learn", "--system", file.name).splitlines()
        self.assertIn("has never succeeded", said[0])
        [never] = json.loads((self.folder / "coala-out/stats.json").read_text())["never_succeeded"]
        self.assertEqual((never["input"][:3], never["reply"][:1]), ("PUT", "4"))
        guard = "test", "coala-out/model.rules", "--system", file.name
        self.assertEqual(self.coala(*guard)["never_succeeded"][0]["input"], never["input"])
        self.coala(*guard, "--strict", status=1)

    def test_where_nothing_succeeds_learning_stops_at_once(self):
        file = self.folder / self.system("pages")
        file.write_text(file.read_text().replace(':{port}"', ':{port}/v2"'))
        self.assertRegex(self.text("learn", "--system", file.name), "no input has succeeded.*no such route")
        self.assertLess(len((self.folder / "coala-out/journal.jsonl").read_text().splitlines()), 30)

    def test_a_run_that_is_stopped_still_shows_its_crashes(self):
        stats = self.coala("learn", "--system", self.system("shop", "pay-fails"), "--max-tests", 15, status=3)
        self.assertEqual([own["outputs"][-1][:3] for own in stats["surprises"]], ["500"])


class Harm(Web):
    @contextlib.contextmanager
    def stocked(self, *options):
        """A service that runs already, and that must hold at the end what it held at the start."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with self.running("stocked") as base:
            before = opener.open(f"{base}/dump").read()
            yield self.init("stocked", "--base", base, *options)
            self.assertEqual(opener.open(f"{base}/dump").read(), before)

    def test_what_init_writes_harms_nothing(self):
        with self.stocked() as draft:
            self.assertEqual([own["operation"] for own in draft["left_out"]], ["DELETE /items"])
            self.assertEqual(self.coala("learn", "--system", "system.toml")["verdict"], "tested")

    def test_trying_a_service_that_runs_already_harms_nothing(self):
        with self.stocked("--probe") as draft:
            self.assertGreaterEqual(draft["succeeded"], 4)

    def test_the_clean_up_deletes_only_what_the_run_has_created(self):
        with self.stocked():
            file = self.folder / "system.toml"
            file.write_text(file.read_text().replace('# "DELETE /items",', '"DELETE /items",'))
            said = self.text("run", "--system", file.name, "POST /users/demo/login", 'POST /items {"name": "a"}')
            self.assertRegex(said, "(?s)^warning.*whole collection.*201")

    def test_edited_rules_are_kept(self):
        for _ in range(2):
            self.learn("pages")
        self.assertEqual(list(self.folder.glob("coala-out/model.*.rules")), [])
        edited = self.rules() + "# mine\n"
        (self.folder / "coala-out/model.rules").write_text(edited)
        self.assertIn("model.1.rules", self.text("learn", "--system", "pages.toml", "--fresh", "--max-tests", "40"))
        self.assertEqual((self.folder / "coala-out/model.1.rules").read_text(), edited)
