"""Learns one flat system with one of AALpy's learners, counted as CoalA counts, and prints the figures as JSON.

The peer gets a cache that knows that nothing follows a refusal, tests that end at the first refusal, and
shortest counterexamples, which enter the cache for free. The system's and the teacher's time is not its own.

Usage: aalpy_peer.py TABLE.json kv|lsharp|lstar SECONDS
"""

import json
import signal
import sys
import time
from collections import deque
from pathlib import Path
from typing import Any

from aalpy.base import SUL, Oracle
from aalpy.learning_algs import run_KV, run_Lsharp, run_Lstar

Output = bool | str
Trie = dict[int, "Trie"]
SINK = -1


class Table(SUL):  # type: ignore[misc]
    """A row holds each input's next state and output. A refusal leads to the sink."""

    def __init__(self, rows: list[list[tuple[int, Output]]]) -> None:
        super().__init__()
        self.rows = rows
        self.cache: Trie = {}
        self.tests = self.steps = 0
        self.seconds = 0.0
        self.pre()

    def move(self, state: int, letter: int) -> tuple[int, Output]:
        return (SINK, False) if state == SINK else self.rows[state][letter]

    def pre(self) -> None:
        self.state, self.node, self.length, self.new = 0, self.cache, 0, False

    def step(self, letter: int | None) -> Output:
        if letter is None or self.state == SINK:
            return self.state != SINK
        self.new = self.new or letter not in self.node
        self.node = self.node.setdefault(letter, {})
        self.length += 1
        self.state, output = self.rows[self.state][letter]
        return output

    def post(self) -> None:
        if self.new:
            self.tests += 1
            self.steps += self.length

    def query(self, word: tuple[int, ...]) -> Any:
        start = time.perf_counter()
        outputs = super().query(word)
        self.seconds += time.perf_counter() - start
        return outputs


class ExactTeacher(Oracle):  # type: ignore[misc]
    def __init__(self, alphabet: list[int], table: Table, mealy: bool) -> None:
        super().__init__(alphabet, table)
        self.table, self.mealy = table, mealy
        self.queries = self.states = 0
        self.started: float | None = None
        self.seconds = 0.0

    def find_cex(self, hypothesis: Any) -> tuple[int, ...] | None:
        self.started = time.perf_counter()
        self.queries += 1
        self.states = sum(self.mealy or bool(state.is_accepting) for state in hypothesis.states)
        word = self.search(hypothesis.initial_state)
        self.table.pre()
        for letter in word or ():
            self.table.step(letter)
        self.seconds += time.perf_counter() - self.started
        self.started = None
        return word

    def search(self, initial: Any) -> tuple[int, ...] | None:
        queue: deque[tuple[int, Any, tuple[int, ...]]] = deque([(0, initial, ())])
        seen = {(0, id(initial))}
        while queue:
            state, guess, word = queue.popleft()
            for letter in self.alphabet:
                (target, output), following = self.table.move(state, letter), guess.transitions[letter]
                if output != (guess.output_fun[letter] if self.mealy else following.is_accepting):
                    return (*word, letter)
                if (target, id(following)) not in seen:
                    seen.add((target, id(following)))
                    queue.append((target, following, (*word, letter)))
        return None


def expire(*_: object) -> None:
    raise TimeoutError


def main(path: str, algorithm: str, seconds: str) -> None:
    system = json.loads(Path(path).read_text(encoding="utf-8"))
    table = Table(system["rows"])
    alphabet = list(range(len(system["rows"][0])))
    teacher = ExactTeacher(alphabet, table, system["mealy"])
    learn = {"kv": run_KV, "lsharp": run_Lsharp, "lstar": run_Lstar}[algorithm]
    sys.setrecursionlimit(100_000)
    signal.signal(signal.SIGALRM, expire)
    signal.alarm(int(seconds))
    start, verdict = time.perf_counter(), "proved"
    try:
        learn(
            alphabet,
            table,
            teacher,
            "mealy" if system["mealy"] else "dfa",
            cache_and_non_det_check=False,
            print_level=0,
        )
    except TimeoutError:
        verdict = "stopped"
    signal.alarm(0)
    end = time.perf_counter()
    figures = {
        "verdict": verdict,
        "tests": table.tests,
        "steps": table.steps,
        "equivalence_queries": teacher.queries,
        "components": 1,
        "component_states": teacher.states,
        "seconds": end - start,
        "learner_seconds": (teacher.started or end) - start - teacher.seconds - table.seconds,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
