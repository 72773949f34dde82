"""Systems with a clock or a choice."""

import random
import re

import classes
import coala_learn
from sandbox import EXAMPLES, Sandbox

SEEDS = range(3)


def lasting(seconds):
    class Other(classes.Expiring):
        def put(self, key: str, value: str):
            self._entries[key] = value, self._now + seconds

    return Other


class Rigged(classes.Raffle):
    def draw(self):
        return "nobody" if len(self._tickets) > 2 and random.random() < 0.5 else super().draw()


class Secretive:
    """`toss` chooses, and only a later `look` shows what."""

    def __init__(self):
        self._sides = {}

    def toss(self, coin: str):
        self._sides[coin] = random.choice(["heads", "tails"])

    def look(self, coin: str):
        return self._sides.get(coin)


class Deadlines(Sandbox):
    def test_a_deadline_is_learned_and_one_that_is_off_by_one_fails(self):
        for seed in SEEDS:
            result = coala_learn.learn(classes.Expiring, seed=seed)
            self.assertEqual((result.verdict, result.tests < 400), ("tested", True))
            self.assertIn("expires after 10\n", str(result.model))
            passes = [bool(result.model.test(lasting(seconds), seed=seed)) for seconds in (9, 10, 11)]
            self.assertEqual(passes, [False, True, False])

    def test_a_read_that_delays_an_eviction_fails_a_model_without_that(self):
        rules = """coala-rules 3 outputs
parameter key, value: text
parameter seconds: 1..9
table rows(key, value, time_left)
"wait {seconds}":
  ok
    age rows by seconds
"put {key} {value}":
  ok
    remove rows(key, _, _)
    add rows(key, value, expires after 12)
    keep last 3 in rows
"get {key}":
  miss if key not in rows
  "{rows[key].value}"
"""
        refresh = "    remove rows(key, _, _)\n    add rows(key, rows[key].value, rows[key].time_left)\n"
        (self.folder / "plain.rules").write_text(rules)
        (self.folder / "refreshing.rules").write_text(rules + refresh)
        for seed in SEEDS:
            self.coala("test", "plain.rules", "--cmd", "coala serve refreshing.rules", "--seed", seed, status=1)

    def test_real_time_is_an_input(self):
        file = self.folder / "redis.toml"
        text = (EXAMPLES / "services/redis-expiry.toml").read_text()
        file.write_text(re.sub(r"(?m)^inputs = .*", 'inputs = ["SET {key} x PX {span}", "EXISTS {key}"]', text))
        stats = self.coala("learn", "--system", file, "--jobs", 4, "--effort", 0.2)
        self.assertEqual(stats["verdict"], "tested")
        steps = ["SET k x PX 150", "pause 100ms", "EXISTS k", "pause 100ms", "EXISTS k"]
        self.assertEqual(self.coala("run", "coala-out/model.rules", *steps)["outputs"][2::2], [":1", ":0"])


class Choices(Sandbox):
    def test_any_row_may_be_taken_and_a_reply_outside_them_fails(self):
        for seed in SEEDS:
            result = coala_learn.learn(classes.Raffle, seed=seed)
            self.assertEqual((result.verdict, result.stats["choices"]), ("tested", ["draw()"]))
            self.assertIn("= any ", str(result.model))
            self.assertTrue(result.model.test(classes.Raffle, seed=seed))
            self.assertEqual(result.model.test(Rigged, seed=seed).got, "nobody")

    def test_a_choice_that_its_own_reply_does_not_show_stops_learning(self):
        with self.assertRaisesRegex(coala_learn.Stopped, "nondeterministic"):
            coala_learn.learn(Secretive)
