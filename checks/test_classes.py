"""Business classes, as their authors would write them."""

import unittest

import classes
import coala_learn


class Unchecked(classes.Session):
    def fetch(self):
        pass


class Classes(unittest.TestCase):
    def test_a_dict_is_a_record_whose_fields_are_predicted(self):
        calls = ["add_product(sku, price)", "restock(sku, quantity)", "product(sku)"]
        options = {"calls": calls, "parameters": dict.fromkeys(["price", "quantity"], {"range": [1, 9]})}
        result = coala_learn.learn(classes.Shop, **options)
        self.assertEqual((result.verdict, result.explained, result.never_succeeded), ("tested", 1, []))
        trace = ["add_product(a, 3)", "restock(a, 2)", "restock(a, 5)", "product(a)"]
        self.assertEqual(result.model.run(trace)[-1], "{'price': 3, 'stock': 7}")
        self.assertTrue(result.model.test(classes.Shop, seed=1, strict=True, **options))

    def test_a_second_cancel_that_restocks_again_is_a_surprise(self):
        result = coala_learn.learn(classes.Shop)
        self.assertEqual((result.verdict, result.explained), ("tested", 1))
        self.assertLessEqual(result.stats["steps"], 8000)
        [surprise] = result.surprises
        self.assertEqual([step.partition("(")[0] for step in surprise.trace[-3:-1]], ["cancel", "cancel"])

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
