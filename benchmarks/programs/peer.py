"""AALpy's KV on a real program, with AALpy's cache, and random words as its oracle."""

import random
import signal
from typing import Any

from aalpy.base import SUL
from aalpy.learning_algs import run_KV
from aalpy.oracles import RandomWordEqOracle
from serve import Adapter

# About as many words as CoalA's last check has.
ORACLE_WORDS = 600
ORACLE_LENGTHS = (10, 150)


class Counted(SUL):  # type: ignore[misc]
    """After a refusal, nothing more is sent, and every answer is `no`."""

    def __init__(self, adapter: Adapter) -> None:
        super().__init__()
        self.adapter, self.tests, self.is_over = adapter, 0, False

    def pre(self) -> None:
        self.tests, self.is_over = self.tests + 1, False
        self.adapter.answer("reset")

    def step(self, letter: str) -> str:
        answer = "no" if self.is_over else self.adapter.step(letter)
        self.is_over = answer == "no"
        return answer

    def post(self) -> None:
        pass


def expire(*_: object) -> None:
    # The adapter takes any other exception for an output.
    raise SystemExit


def is_wrong(machine: Any, run: list[tuple[str, str]]) -> bool:
    machine.reset_to_initial()
    return any(machine.step(request.removeprefix("step ")) != answer for request, answer in run[1:])


def learn_with_aalpy(system: str, seconds: int, runs: list[list[tuple[str, str]]]) -> str:
    """Its tests and its wrong runs, as a table's cell."""
    random.seed(0)
    counted = Counted(Adapter(*system.split()))
    inputs = list(counted.adapter.calls)
    oracle = RandomWordEqOracle(inputs, counted, ORACLE_WORDS, *ORACLE_LENGTHS)
    signal.signal(signal.SIGALRM, expire)
    signal.alarm(seconds)
    try:
        machine = run_KV(inputs, counted, oracle, "mealy", print_level=0)
    except SystemExit:
        return f"none after {counted.tests}"
    finally:
        signal.alarm(0)
    return f"{counted.tests}, {sum(is_wrong(machine, run) for run in runs)} wrong"
