"""Public services, learned from the system files in examples/services."""

import subprocess
import sys

import coala_learn
from sandbox import EXAMPLES, Sandbox

SERVICES = EXAMPLES / "services"


class Drivers(Sandbox):
    def learned(self, name, steps, *options):
        stats = self.coala("learn", "--system", SERVICES / f"{name}.toml", *options)
        self.assertEqual(stats["verdict"], "tested")
        self.assertLessEqual(stats["steps"], steps)
        return coala_learn.load(self.folder / "coala-out/model.rules")

    def test_kinto_keeps_records_of_one_name_apart(self):
        model, trace = self.learned("kinto", 13_500), []
        for bucket in "ab":
            path = f"/buckets/{bucket}/collections/c"
            trace += [f"PUT /buckets/{bucket} {{}}", f"PUT {path} {{}}"]
            trace += [f'PUT {path}/records/r {{"data": {{"note": "in{bucket}"}}}}']
        trace += ["DELETE /buckets/a", "GET /buckets/b/collections/c/records/r", "GET /buckets/a/collections"]
        *_, kept, gone = model.run(trace)
        self.assertIn('"note": "inb"', kept)
        self.assertEqual(gone[:3], "403")

    def test_json_server_sweeps_orphans_on_a_delete_that_fails(self):
        model, read = self.learned("json-server", 10_000), "GET /comments/comment1"
        outputs = model.run(['POST /comments {"postId": 999999, "body": "b"}', read, "DELETE /posts/999999", read])
        self.assertEqual([output[:3] for output in outputs], ["201", "200", "404", "404"])

    def test_smtp_needs_its_commands_in_order(self):
        trace = ["HELO client", "DATA", "MAIL FROM:<a@example.com>", "RCPT TO:<b@example.com>", "DATA", "QUIT", "NOOP"]
        outputs = self.learned("smtp", 30_000).run(trace)
        self.assertEqual([output[:3] for output in outputs], ["250", "503", "250", "250", "354", "221", "clo"])

    def test_git_keeps_the_branch_that_is_checked_out(self):
        trace = ["git branch a", "git switch --quiet a", "git branch --delete --quiet a", "git tag b", "git tag --list"]
        outputs = self.learned("git", 10_000).run(trace)
        self.assertEqual((outputs[2][:6], outputs[4]), ("exit 1", "exit 0: b"))

    def test_a_fastapi_service_goes_from_its_description_to_a_guard(self):
        shop = f"{sys.executable} {SERVICES / 'shop.py'}"
        (self.folder / "openapi.json").write_bytes(subprocess.check_output([*shop.split(), "spec"]))
        self.assertEqual(self.coala("init", "--openapi", "openapi.json", "--start", f"{shop} {{port}}")["succeeded"], 6)
        stats = self.coala("learn", "--system", "system.toml")
        self.assertEqual((stats["verdict"], stats["tables"], stats["surprises"]), ("tested", 1, []))
        self.coala("test", "coala-out/model.rules", "--system", "system.toml")
        for fault in ["ships-unpaid", "ghost", "wrong-order", "short-list", "refusal-reopens"]:
            self.coala("init", "--openapi", "openapi.json", "--start", f"{shop} {{port}} {fault}", "--force")
            found = self.coala("test", "coala-out/model.rules", "--system", "system.toml", status=1)
            self.assertLessEqual(len(found["trace"]), 8)
