"""Surprises and differences in Python, and between real servers."""

import subprocess
import sys
from collections import OrderedDict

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


class Cache:
    """The least recently used of three keys goes."""

    def __init__(self):
        self._rows = OrderedDict()

    def put(self, key: str, value: str):
        self._rows[key] = value
        self._rows.move_to_end(key)
        if len(self._rows) > 3:
            self._rows.popitem(last=False)

    def get(self, key: str):
        if key in self._rows:
            self._rows.move_to_end(key)
        return self._rows.get(key)

    def delete(self, key: str):
        return self._rows.pop(key, None) is not None

    def size(self):
        return len(self._rows)


class ThreeFaults(Cache):
    def put(self, key: str, value: str):
        super().put(key, self._rows.get(key, value))

    def get(self, key: str):
        return self._rows.get(key)

    def delete(self, key: str):
        return super().delete(key) or True


class Findings(Sandbox):
    def test_a_deep_cause_is_listed_beside_two_shallow_ones(self):
        for seed in range(3):
            found = coala_learn.compare(Cache, ThreeFaults, seed=seed)
            lengths = [len(difference.trace) for difference in found]
            self.assertEqual((lengths[:2], {min(length, 6) for length in lengths[2:]}), ([1, 3], {6}), found)

    def test_a_failed_guard_shows_its_run_in_pytest(self):
        coala_learn.learn(Shop).model.save(self.folder / "shop.rules")
        guard = "import coala_learn\nfrom refunds import OrderId, Shop\n"
        guard += "class Lax(Shop):\n    def refund(self, order: OrderId): pass\n"
        guard += "def test():\n    assert coala_learn.load('shop.rules').test(Lax)\n"
        (self.folder / "test_guard.py").write_text(guard)
        pytest = [sys.executable, "-m", "pytest", "-o", f"pythonpath={EXAMPLES}"]
        said = subprocess.run(pytest, cwd=self.folder, capture_output=True, text=True).stdout
        self.assertRegex(said, r"at the last step:\n(    .* / .*\n)+  expected: \w+Error\n  at fault: ")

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
