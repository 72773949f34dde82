"""Replies that are easily cut in the wrong place, from real servers and from one of our own."""

import json
import socket
import subprocess
import sys
from pathlib import Path

from sandbox import Sandbox

MANNERS = f"{sys.executable} {Path(__file__).resolve().parent / 'web/manners.py'} {{port}}"
REDIS = "redis-server --bind 127.0.0.1 --port {port} --save '' --dir \"$COALA_TMP\""
TCP = '[tcp]\naddress = "127.0.0.1:{port}"\ngreeting = false\n'
HTTP = '[http]\nbase = "http://127.0.0.1:{port}"\n'


class Protocols(Sandbox):
    def said(self, start, driver, *inputs):
        text = f"start = {json.dumps(start)}\ninputs = {json.dumps(inputs)}\n{driver}"
        (self.folder / "system.toml").write_text(text)
        return self.coala("run", "--system", "system.toml", *inputs)["outputs"]

    def test_redis_gives_whole_replies_and_takes_quotes(self):
        inputs = ["HELLO 3", 'SET e ""', "STRLEN e", 'SET k "a b"', "GET k", "GET none", "SUBSCRIBE a b", "PING"]
        hello, *rest = self.said(REDIS, TCP + "resp = true", *inputs)
        self.assertRegex(hello, r"^\[server, redis, .*\]$")
        self.assertEqual(rest, ["OK", ":0", "OK", "a b", "nil", "[subscribe, a, :1] | [subscribe, b, :2]", "PONG"])

    def test_what_comes_between_two_steps_is_not_taken_for_the_next_reply(self):
        inputs = ["a: SUBSCRIBE c", "b: PUBLISH c x", "b: PING", "a: PING"]
        said = self.said(REDIS, TCP + 'resp = true\nconnections = ["a", "b"]', *inputs)
        self.assertEqual(said[-1], "unasked: [message, c, x] | [pong, ]")

    def test_http_in_its_less_usual_manners(self):
        inputs = ["GET /gone", "GET /a/old", "GET /login", "GET /me", "GET /big"]
        self.assertEqual(
            self.said(MANNERS, 'noise = [".user"]\n' + HTTP, *inputs),
            [
                "204",
                '200 {"full name": "Ann", "user": {"a": #, "b": [#]}}',
                "200",
                "200 who=Ann Lee, Jr",
                "200 [12345678901234567890123]",
            ],
        )

    def test_a_kept_script_follows_redirects_and_spells_keys(self):
        self.said(MANNERS, 'reset = ["GET /me"]\n' + HTTP, "GET /a/old")
        reply = '200 {"full name": "Bob", "user": {"a": 1, "b": [2]}}'
        (self.folder / "m.rules").write_text(f'coala-rules 1 outputs\n"GET /a/old": {json.dumps(reply)}\n')
        self.coala("test", "m.rules", "--system", "system.toml", "--keep", "kept", "--junit", "new/r.xml", status=1)
        self.assertTrue((self.folder / "new/r.xml").exists())
        [script] = (self.folder / "kept").glob("*.sh")
        (self.folder / "right.sh").write_text(script.read_text().replace("Bob", "Ann"))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        with subprocess.Popen(MANNERS.format(port=port).split()) as service:
            base = f"http://127.0.0.1:{port}"
            subprocess.run(["curl", "-s", "--retry", "20", "--retry-connrefused", "--retry-delay", "1", base])
            endings = [
                subprocess.run(["sh", own, base], capture_output=True) for own in (script, self.folder / "right.sh")
            ]
            service.terminate()
        self.assertEqual([own.returncode for own in endings], [1, 0], endings)

    def test_a_shell_has_a_fresh_folder_beside_the_users_own(self):
        said = self.said("sleep 60", "[shell]", 'test "$COALA_TMP" -ef .', 'test -f "$COALA_DIR/system.toml"', "ls")
        self.assertEqual(said, ["exit 0"] * 3)
