"""Classes and factories, learned with no adapter."""

import asyncio
import contextlib
import enum
import functools
import io
import itertools
import sys
import threading
import time
import uuid
from collections import deque
from dataclasses import dataclass
from typing import Literal, NewType

import coala_learn
import pydantic
from sandbox import Sandbox

Ticket = NewType("Ticket", int)


class Level(enum.Enum):
    LOW = 1
    HIGH = 2


class Desk:
    def __init__(self):
        self.tickets, self.next = {}, 100 + int(time.time() * 1e6) % 10**6

    def open(self, title: str, level: Level) -> Ticket:
        self.next += 1
        self.tickets[self.next] = title, level
        return Ticket(self.next)

    def title(self, ticket: Ticket) -> str:
        return self.tickets[ticket][0]

    def is_urgent(self, ticket: Ticket) -> bool:
        return self.tickets[ticket][1] is Level.HIGH

    def finish(self, ticket: Ticket, how: Literal["done", "dropped"]) -> None:
        del self.tickets[ticket]

    def _hidden(self):
        raise AssertionError


class Bank:
    def __init__(self):
        self.sums = {}

    async def deposit(self, account: str, amount: int):
        await asyncio.sleep(0)
        self.sums[account] = self.sums.get(account, 0) + amount

    async def transfer(self, src: str, dst: str, amount: int):
        if self.sums.get(src, 0) < amount:
            raise ValueError(f"only {self.sums.get(src, 0)}")
        await self.deposit(src, -amount)
        await self.deposit(dst, amount)

    async def balance(self, account: str):
        return {"request": uuid.uuid4().hex, "sum": self.sums.get(account, 0)}


class Objects(Sandbox):
    def test_a_class_gets_its_sorts_from_its_annotations(self):
        result = coala_learn.learn(Desk)
        trace = ["open(a, HIGH)", "is_urgent(ticket1)", "title(ticket1)", "finish(ticket1, done)", "title(ticket1)"]
        self.assertEqual(result.verdict, "tested")
        self.assertEqual(result.model.run(trace), ["ticket=ticket1", "True", "a", "None", "KeyError"])

        class Forgetful(Desk):
            def finish(self, ticket: Ticket, how: Literal["done", "dropped"]) -> None:
                super().finish(ticket, how) if how == "done" else self.tickets[ticket]

        self.assertTrue(result.model.test(Desk))
        self.assertIn("dropped", result.model.test(Forgetful).trace[1])

    def test_async_methods_are_awaited_even_inside_a_running_loop(self):
        result = coala_learn.learn(Bank)
        outputs = result.model.run(["deposit(a, 5)", "transfer(a, b, 6)", "transfer(a, b, 2)", "balance(b)"])
        self.assertEqual(
            (result.verdict, outputs[1:]), ("tested", ["ValueError", "None", "{'request': '#', 'sum': 2}"])
        )

        async def notebook():
            return result.model.test(Bank, effort=0.05)

        self.assertTrue(asyncio.run(notebook()))

    def test_a_factory_takes_any_calls_and_can_be_served(self):
        calls = ["append(item)", "pop()", "count(item)", "len(self)", "self[index]"]
        model = coala_learn.learn(lambda: deque(maxlen=4), calls=calls, parameters={"index": range(3)}).model
        self.assertIn("keep last 4", str(model))
        self.assertEqual(model.run(["pop()", "append(a)", "self[0]", "len(self)"]), ["IndexError", "None", "a", "1"])
        serving = f"coala_learn.serve(lambda: deque(maxlen=3), calls={calls}, parameters={{'index': range(3)}})"
        (self.folder / "serve.py").write_text(f"import coala_learn\nfrom collections import deque\n{serving}")
        self.assertEqual(len(model.test(cmd=f"{sys.executable} {self.folder}/serve.py").trace), 5)

    def test_an_object_that_a_call_returns_is_an_id(self):
        calls = ["file = StringIO(text)", "file.getvalue()", "file.close()"]
        model = coala_learn.learn(lambda: io, calls=calls).model
        trace = ["StringIO(a)", "StringIO(b)", "file1.close()", "file1.getvalue()", "file2.getvalue()"]
        self.assertEqual(model.run(trace)[3:], ["ValueError", "b"])

    def test_mistakes_name_their_cause(self):
        for cause, system, options in [
            ("apend", deque, {"calls": ["apend(item)"]}),
            ("one line of Python", deque, {"calls": ["append(item"]}),
            ("itme", deque, {"calls": ["append(item)"], "parameters": {"itme": int}}),
            ("no sort", deque, {"calls": ["append(item)"], "parameters": {"item": dict}}),
            ("factory", uuid.UUID, {}),
        ]:
            with self.assertRaisesRegex(coala_learn.Error, cause):
                coala_learn.learn(system, **options)


class Turns:
    inputs = ["go"]

    def __init__(self, *outputs):
        self.outputs = outputs

    def reset(self):
        self.at = -1

    async def step(self, name):
        self.at += 1
        return self.outputs[self.at % len(self.outputs)]()


class Point:
    def __init__(self, x):
        self.x = x


class Outputs(Sandbox):
    def test_objects_differ_by_their_fields_and_numbers_from_texts(self):
        points = coala_learn.learn(Turns(lambda: Point(1), lambda: Point(2))).model
        self.assertEqual(points.run(["go"] * 3), ["Point(x=1)", "Point(x=2)", "Point(x=1)"])
        mixed = coala_learn.learn(Turns(lambda: 1, lambda: "1"), out=self.folder).model
        self.assertEqual(mixed.run(["go"] * 3), ["1", "'1'", "1"])
        self.assertFalse(mixed.test(Turns(lambda: "1", lambda: 1)))
        with self.assertRaisesRegex(coala_learn.Error, "only an address"):
            coala_learn.learn(Turns(object))

    def test_a_moore_machine_keeps_its_first_output(self):
        from aalpy.automata import MooreMachine
        from aalpy.SULs import AutomatonSUL

        def sul(first):
            return AutomatonSUL(MooreMachine.from_state_setup({"a": (first, {"x": "b"}), "b": ("on", {"x": "b"})}))

        model = coala_learn.learn(sul("off"), ["x"]).model
        self.assertEqual([bool(model.test(sul(first), ["x"])) for first in ("off", "broken")], [True, False])

    def test_a_sul_with_a_query_of_its_own_gets_whole_runs(self):
        from aalpy.base import SUL

        class Batch(SUL):
            pre = post = step = None
            runs = 0

            def query(self, word):
                self.runs += 1
                return [word[: at + 1].count("x") % 3 for at in range(len(word))]

        sul = Batch()
        result = coala_learn.learn(sul, ["x", "y"])
        self.assertEqual((result.model.run(["x", "y", "x", "x"]), result.tests), (["1", "1", "2", "0"], sul.runs))


Reader, Writer = NewType("Reader", int), NewType("Writer", int)


@dataclass
class Post:
    id: str
    title: str
    published: bool = False


class Blog:
    def __init__(self):
        self._posts = {}

    def create(self, title: str) -> Post:
        post = Post(uuid.uuid4().hex, title)
        return self._posts.setdefault(post.id, post)

    def get(self, post_id: str) -> Post:
        return self._posts[post_id]

    def delete(self, post_id: str):
        del self._posts[post_id]


class Pipes:
    def __init__(self):
        self._next, self._open = 100_000, set()

    def pipe(self) -> tuple[Reader, Writer]:
        self._next += 2
        self._open |= {self._next, self._next + 1}
        return self._next, self._next + 1

    def close_reader(self, reader: Reader):
        self._open.remove(reader)

    def close_writer(self, writer: Writer):
        self._open.remove(writer)


class Item(pydantic.BaseModel):
    name: str


class Stored(Item):
    id: int


class Store:
    def __init__(self):
        self._items, self._ids = {}, itertools.count(100_000)

    def add(self, item: Item) -> Stored:
        stored = Stored(id=next(self._ids), name=item.name)
        return self._items.setdefault(stored.id, stored)

    def take(self, stored_id: int) -> Stored:
        return self._items.pop(stored_id)


class Till:
    def pay(
        self, how: Literal["cash"] | Literal["card"], tip: int | None, class_: str, *notes: str, times=1
    ) -> "Money":  # noqa: F821
        return how, len(notes)

    @functools.cached_property
    def size(self) -> int:
        return 1


class Signatures(Sandbox):
    def learned(self, system, **options):
        result = coala_learn.learn(system, effort=0.1, **options)
        self.assertEqual((result.verdict, result.never_succeeded), ("tested", []))
        return result.model

    def test_ids_stand_in_records_and_tuples(self):
        outputs = self.learned(Blog).run(["create(a)", "get(post1)", "delete(post1)", "get(post1)"])
        self.assertEqual(outputs[1:], ["Post(id='post1', title='a', published=False)", "None", "KeyError"])
        outputs = self.learned(Pipes).run(
            ["pipe()", "close_writer(writer1)", "close_writer(writer1)", "close_reader(reader1)"]
        )
        self.assertEqual(outputs, ["reader=reader1 writer=writer1", "None", "KeyError", "None"])
        outputs = self.learned(Store).run(["add(Item(name=a))", "take(stored1)", "take(stored1)"])
        self.assertEqual(outputs[1:], ["Stored(name='a', id=stored1)", "KeyError"])

    def test_every_kind_of_argument_is_given_and_one_bad_annotation_spoils_no_other(self):
        calls = [
            "pay({how}, {tip}, {class_})",
            "pay({how}, {tip}, {class_}, {notes}, times={times})",
            "pay({how}, None, {class_})",
            "size",
        ]
        self.assertCountEqual(self.learned(Till).inputs, calls)

    def test_a_call_may_use_a_name_that_is_passed(self):
        options = {"calls": ["append(item)", "size(self)", "clear()"], "names": {"size": lambda queue: len(queue) > 0}}
        self.assertEqual(
            self.learned(deque, **options).run(["size(self)", "append(a)", "size(self)"])[::2], ["False", "True"]
        )


class Seats:
    def __init__(self):
        self._taken, self._lock = set(), contextlib.nullcontext()

    def claim(self, seat: str):
        with self._lock:
            if seat in self._taken:
                return False
            time.sleep(0.001)
            self._taken.add(seat)
            return True


class LockedSeats(Seats):
    def __init__(self):
        self._taken, self._lock = set(), threading.Lock()


class AsyncSeats:
    def __init__(self):
        self._taken = set()

    async def claim(self, seat: str):
        if seat in self._taken:
            return False
        await asyncio.sleep(0)
        self._taken.add(seat)
        return True


class Races(Sandbox):
    def test_two_claims_both_win_on_threads_and_as_tasks_but_not_behind_a_lock(self):
        for kind in Seats, AsyncSeats:
            [race] = coala_learn.races(kind)
            self.assertEqual((race.setup, race.outputs), ([], ["True", "True"]))
            scope = {}
            exec(race.as_pytest(), scope)
            self.assertRaises(AssertionError, scope["test_run"])
        self.assertEqual(coala_learn.races(LockedSeats), [])
