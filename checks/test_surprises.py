"""Surprises and differences in Python, and between real servers."""

import subprocess
import sys

import coala_learn
from sandbox import EXAMPLES, Sandbox

sys.path.append(str(EXAMPLES))
from refunds import Shop  # noqa: E402


class Mended(Shop):
    def cancel(self, order):
        refunded = set(self.refunded)
        try:
            super().cancel(order)
        finally:
            self.refunded = refunded


class Findings(Sandbox):
    def passes(self, source):
        (self.folder / "test_kept.py").write_text(source)
        pytest = [sys.executable, "-m", "pytest", "-q", "-o", f"pythonpath={EXAMPLES}", "test_kept.py"]
        status = subprocess.run(pytest, cwd=self.folder, capture_output=True).returncode
        self.assertIn(status, (0, 1), source)
        return status == 0

    def test_a_surprise_is_kept_as_a_pytest_file_that_the_mended_program_passes(self):
        (surprise,) = coala_learn.learn(Shop, out=self.folder).surprises
        source = (self.folder / "surprises/test_1.py").read_text()
        self.assertEqual(source, surprise.as_pytest())
        self.assertFalse(self.passes(source))
        mend = "Shop.cancel = lambda self, order: None\n"
        self.assertTrue(self.passes(source + mend))

    def test_two_classes_are_compared_and_a_known_difference_is_accepted(self):
        calls, known = ["order = create()", "pay(order)", "refund(order)", "cancel(order)"], self.folder / "known.json"
        (difference,) = coala_learn.compare(Mended, lambda: Shop(), calls=calls)
        self.assertEqual((len(difference.trace), difference.expected, difference.got), (5, "ValueError", "None"))
        self.assertFalse(self.passes(difference.as_pytest()))
        model = coala_learn.learn(Mended, calls=calls).model
        self.assertEqual([bool(model.test(Shop, calls=calls, accept=known)) for _ in range(2)], [False, True])

    def test_fakeredis_aborts_transactions_that_redis_does_not(self):
        found = self.coala(
            "compare", *(EXAMPLES / f"services/{name}.toml" for name in ("redis", "fakeredis")), status=1
        )
        aborted = [[line.split()[0] for line in own["trace"]] for own in found["differences"] if own["got"] == "nil"]
        self.assertEqual(aborted, [["WATCH", "GETEX", "MULTI", "EXEC"], ["SADD", "WATCH", "SADD", "MULTI", "EXEC"]])
