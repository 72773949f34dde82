"""Learns real servers whose inputs carry data, and holds the models against fresh runs."""

import subprocess
import sys

from sandbox import EXAMPLES, Sandbox


class Services(Sandbox):
    def test_the_models_of_four_servers_are_tested_and_right(self):
        servers = ["redis", "memcached", "beanstalk", "mqtt"]
        score = [sys.executable, EXAMPLES.parent / "benchmarks/data/score.py", "--seeds", "1", "--runs", "300"]
        rows = [line.split("|")[1:-1] for line in subprocess.check_output([*score, *servers], text=True).splitlines()]
        self.assertEqual({row[0].strip(): row[4].strip() for row in rows[2:]}, dict.fromkeys(servers, "1"), rows)
