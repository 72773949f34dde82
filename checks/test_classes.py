"""Business classes, as their authors would write them."""

import unittest

import classes
import coala_learn


class Unchecked(classes.Session):
    def fetch(self):
        pass


class Classes(unittest.TestCase):
    def test_a_shop_has_its_total_as_a_sum_of_products(self):
        result = coala_learn.learn(classes.Shop)
        self.assertEqual((result.verdict, result.explained, result.never_succeeded), ("tested", 1, []))
        self.assertLessEqual(result.steps, 8000)
        self.assertRegex(str(result.model), r"sum .* \* ")
        self.assertTrue(result.model.test(classes.Shop, seed=1, strict=True))

    def test_nothing_is_masked_that_does_not_vary(self):
        for seed in range(5):
            result = coala_learn.learn(classes.Session, seed=seed)
            self.assertNotIn("masked", result.stats)
            self.assertFalse(result.model.test(Unchecked, seed=seed))

    def test_a_double_booking_that_is_outvoted_is_quoted_and_is_a_surprise(self):
        result = coala_learn.learn(classes.Seats)
        self.assertEqual((result.stats["outvoted"][0]["reply"], result.stats["outvoted"][0]["usual"]), ("2", "1"))
        self.assertIn("2", [own.outputs[-1] for own in result.surprises])
        self.assertFalse(result.model.test(classes.Seats, strict=True, effort=5))
