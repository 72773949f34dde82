"""Services from their descriptions, with no edit: every operation, parts, races and mocks."""

import json
import re
import subprocess
import sys
from pathlib import Path

import test_web

ACCOUNTS = f"{sys.executable} {Path(__file__).resolve().parents[1] / 'benchmarks/web/accounts.py'}"
MOCK = "start = 'coala serve coala-out/model.rules --http {port}'"


class Whole(test_web.Web):
    def probed(self, *habit):
        return self.system(*habit, options=())


class Operations(Whole):
    def test_every_input_succeeds_whatever_the_shape_of_its_keys_and_logins(self):
        for habit, line in [
            ("makers", "given_in"),
            ("bare", 'given_in = ["POST /items ."]'),
            ("patterned", "[parameters]"),
            ("versioned", "{etag}"),
            ("csrf", "keep = "),
            ("login", "login = "),
            ("queued", "[[http.wait]]"),
        ]:
            with self.subTest(habit):
                file = self.folder / self.probed(habit)
                self.assertRegex(file.read_text(), r"# (\d+) of \1 operations succeed")
                self.assertIn(line, file.read_text())
                stats = self.coala("learn", "--system", file, "--fresh", "--effort", 0.05, "--max-length", 30)
                self.assertEqual((stats["verdict"], stats["never_succeeded"]), ("tested", []))

    def test_a_value_is_linked_to_the_input_that_has_made_it(self):
        text = (self.folder / self.probed("searched")).read_text()
        self.assertEqual(re.findall(r"given_in = \[(.*?)\]", text), ['"POST /items .id"'])
        self.assertIn("GET /items/name/{name}", text)
        self.assertNotIn('"flow_run_id": "{task_run}"', (self.folder / self.probed("runs")).read_text())

    def test_a_user_is_registered_and_logged_in_on_fastapi_users(self):
        (self.folder / "openapi.json").write_bytes(subprocess.check_output([*ACCOUNTS.split(), "spec"]))
        draft = self.coala("init", "--openapi", "openapi.json", "--start", ACCOUNTS + " {port}")
        needs_more = re.compile(r"/users/\{|/auth/(verify|reset-password|jwt/log)")
        self.assertEqual([left for left in draft["left_out"] if not needs_more.search(left["operation"])], [])
        stats = self.coala("learn", "--system", "system.toml", "--effort", 0.05, "--max-length", 30)
        self.assertEqual((stats["verdict"], stats["never_succeeded"]), ("tested", []))


class Parts(Whole):
    def test_a_service_is_learned_in_parts_and_its_model_passes_against_its_mock(self):
        file = self.folder / self.probed("many", "4")
        stats = self.coala("learn", "--system", file, "--jobs", 2)
        self.assertEqual([part["verdict"] for part in stats["parts"]], ["tested"] * 5)
        self.assertGreater(stats["explained"], 0.98)
        self.coala("test", "coala-out/model.rules", "--system", file, "--seed", 1)
        file.write_text(re.sub(r"(?m)^start = .*$", MOCK, file.read_text()))
        self.coala("test", "coala-out/model.rules", "--system", file, "--seed", 2)

    def test_names_that_clash_within_a_parent_or_come_in_another_case_are_learned_whole_and_in_parts(self):
        file = self.probed("clubs")
        for algorithm in "tables", "parts":
            with self.subTest(algorithm):
                stats = self.coala("learn", "--system", file, "--fresh", "--algorithm", algorithm)
                self.assertEqual(stats["verdict"], "tested")
                for claim in "(other club, name, clubs[club].item)", "{lower(name)} is taken", "upper(key)":
                    self.assertIn(claim, self.rules())
                self.coala("test", "coala-out/model.rules", "--system", file, "--seed", 1)

    def test_links_renames_filters_and_keys_in_another_case_leave_nothing_open(self):
        for habit, claims, most_steps in [
            ("boards", ["for each members(board, member)", "add boards(board2)\n"], 2000),
            ("drafts", ["if draft != true"], 2000),
            ("shouting", ["200 Variable(variable)", "name: upper(variable)"], 1000),
        ]:
            with self.subTest(habit):
                file = self.probed(habit)
                stats = self.coala("learn", "--system", file, "--fresh", "--algorithm", "parts")
                self.assertEqual((stats["verdict"], stats["never_succeeded"]), ("tested", []))
                self.assertLessEqual(stats["steps"], most_steps)
                self.assertNotRegex(self.rules(), r"maybe |any (text|list|record)|opaque list")
                for claim in claims:
                    self.assertIn(claim, self.rules())
                self.coala("test", "coala-out/model.rules", "--system", file, "--seed", 1)

    def test_a_list_is_known_in_full_though_a_body_sets_it_or_it_has_a_row_from_the_start(self):
        file = self.folder / self.probed("tagged")
        self.coala("learn", "--system", file, "--algorithm", "parts")
        for claim in "[tag for each tags(item, tag) by least tag]", ", 1 other]":
            self.assertIn(claim, self.rules())
        guard, right = ("test", "coala-out/model.rules", "--system", file, "--seed", 1), file.read_text()
        self.coala(*guard)
        file.write_text(right.replace("tagged {port}", "tagged {port} crewless"))
        self.coala(*guard, status=1)
        file.write_text(re.sub(r"(?m)^start = .*$", MOCK, right))
        self.coala(*guard)

    def test_a_post_that_searches_is_one_read_of_its_collection(self):
        stats = self.coala("learn", "--system", self.probed("searched"), "--algorithm", "parts")
        self.assertEqual([(part["name"], part["verdict"]) for part in stats["parts"]], [("items", "tested")])
        listed = "[{id: item, name: items[item].name} for each items(item, _)]"
        self.assertIn('"POST /items/filter {}": 200 ' + listed, self.rules())

    def test_a_write_that_fails_halfway_is_found_with_any_seed(self):
        file = self.probed("halfway")
        for seed in range(4):
            stats = self.coala("learn", "--system", file, "--fresh", "--algorithm", "parts", "--seed", seed)
            self.assertIn("fails with 422, yet it changes", str(stats["surprises"]))

    def test_a_field_of_two_things_does_not_outlive_one_of_them(self):
        file, board = self.probed("boards"), 'POST /boards {"name": "b"}'
        member = ['POST /admin/users {"username": "u"}', board, 'PUT /boards/b/members/u {"role": "owner"}']
        for seed in range(3):
            self.coala("learn", "--system", file, "--fresh", "--only", "members", "--seed", seed)
            steps = *member, "DELETE /boards/b", board, "GET /boards/b/members/u"
            self.assertNotIn("owner", self.coala("run", "coala-out/model.rules", *steps)["outputs"][-1])

    def test_a_part_leaves_its_things_in_a_service_of_its_own_unless_they_get_in_the_way(self):
        for flags in [], ["quota"]:
            with self.subTest(flags):
                file = self.probed("projects", *flags)
                stats = self.coala("learn", "--system", file, "--fresh", "--only", "watch")
                self.assertEqual(stats["verdict"], "tested")
                self.assertEqual(stats["requests"] > 1.03 * stats["steps"], bool(flags))
                self.assertIn("table projects(project)", self.rules())
                self.assertNotRegex(self.rules(), "maybe |403")
                self.coala("test", "coala-out/model.rules", "--system", file, "--seed", 1)

    def test_a_thing_whose_name_is_not_made_up_is_not_left_in_the_way(self):
        traces = [
            json.dumps([f'POST /projects {{"name": "{name}"}}', f"{method} /projects/{name}/watch"])
            for name in ("project1", "apollo")
            for method in ("GET", "PUT")
        ]
        (self.folder / "traces").write_text("\n".join(traces))
        stats = self.coala("learn", "--system", self.probed("projects"), "--only", "watch", "--traces", "traces")
        self.assertEqual(stats["contradictions"], 0)

    def test_a_record_that_is_of_no_known_thing_keeps_what_is_constant_in_it(self):
        for habit, claim in ("projects", 'login: "admin"'), ("featured", 'kind: "item"'):
            with self.subTest(habit):
                self.coala("learn", "--system", self.probed(habit), "--fresh", "--algorithm", "parts")
                self.assertNotRegex(self.rules(), r"(any|opaque) (list|record)")
                self.assertIn(claim, self.rules())

    def test_jobs_on_one_server_say_where_they_have_seen_each_others_things(self):
        with self.running("shouting") as base:
            self.init("shouting", "--base", base)
            stats = self.coala("learn", "--system", "system.toml", "--jobs", 2, "--effort", 0.2)
        self.assertIn('things in the replies to "GET /variables"; use --jobs 1', stats["reset"])

    def test_an_update_that_resets_a_field_is_a_surprise(self):
        for flags, count in [(["wipes"], 1), ([], 0)]:
            surprises = self.coala("learn", "--system", self.probed("optional", *flags), "--fresh", "--effort", 0.1)[
                "surprises"
            ]
            self.assertEqual(["which it does not name" in surprise["reason"] for surprise in surprises], [True] * count)
            self.assertFalse([surprise for surprise in surprises if re.search(r"[a-z]\d{5}", surprise["expected"])])


class Fields(Whole):
    def reasons(self, *habit):
        stats = self.coala("learn", "--system", self.probed(*habit), "--fresh", "--effort", 0.2, "--seed", 1)
        return [surprise["reason"] for surprise in stats["surprises"]]

    def test_each_bug_in_a_field_is_named(self):
        for flag, words in [
            ("miscounts", "not the length of its list"),
            ("stale", "show `name` of one thing differently"),
            ("mistyped", "own OpenAPI description"),
            ("lax", "under another parent"),
        ]:
            with self.subTest(flag):
                self.assertIn(words, "\n".join(self.reasons("sloppy", flag)))

    def test_a_refusal_that_moves_a_status_says_from_what_to_what(self):
        self.assertIn("fails with 409, yet it sets `state` from paid back to open", self.reasons("reopens")[0])

    def test_a_very_long_reply_does_not_stall_the_search_for_surprises(self):
        self.assertEqual(self.reasons("documented"), [])

    def test_a_right_service_raises_nothing(self):
        self.assertEqual([self.reasons("sloppy"), self.reasons("slots")], [[], []])


class Races(Whole):
    def test_the_last_of_a_capacity_is_raced_for_with_a_model_and_without(self):
        self.coala("learn", "--system", self.probed("room", "locked"), "--effort", 0.2)
        for model in [], ["coala-out/model.rules"]:
            with self.subTest(model):
                [race, *_] = self.coala("races", *model, "--system", self.probed("room"), "--effort", 0.2, status=1)[
                    "races"
                ]
                self.assertEqual(len(race["setup"]) + len(race["together"]), 5)
                locked = self.coala("races", *model, "--system", self.probed("room", "locked"), "--effort", 0.2)
                self.assertEqual(locked["races"], [])

    def test_two_commands_of_the_shell_race(self):
        for take, status in ("[ ! -e {name} ] && sleep 0.02 && touch {name}", 1), ("mkdir {name} 2>/dev/null", 0):
            (self.folder / "shell.toml").write_text(f"inputs = [{take!r}]\n[shell]\n")
            found = self.coala("races", "--system", "shell.toml", "--effort", 0.1, status=status)
            self.assertEqual(len(found["races"]), status)

    def test_what_a_connection_remembers_is_no_race(self):
        redis = Path(__file__).resolve().parents[1] / "examples/services/redis.toml"
        self.assertEqual(self.coala("races", "--system", redis)["races"], [])

    def test_a_check_and_a_later_write_race_unless_they_are_locked(self):
        racy = "races", "--system", self.probed("seats"), "--effort", 0.4
        [race] = self.coala(*racy, "--keep", "kept", "--accept", "known.json", status=1)["races"]
        self.assertEqual((race["together"], len(race["setup"])), (["POST /items/item1/claim"] * 2, 1))
        self.assertEqual([output[:3] for output in race["outputs"]], ["200", "200"])
        self.assertTrue(self.coala(*racy, "--accept", "known.json")["races"][0]["accepted"])
        self.assertEqual(self.coala("races", "--system", self.probed("seats", "locked"), "--effort", 0.4)["races"], [])
        for flags, status in [([], 1), (["locked"], 0)]:
            with self.running("seats", *flags) as base:
                self.assertEqual(
                    subprocess.run(["sh", self.folder / "kept/race-1.sh", base], capture_output=True).returncode, status
                )
