"""Fits models to logs with no declaration, and holds each against fresh runs. It needs `coala` on the PATH.

The names are those of the programs with data, or `folders`, `noisy` and `huge`.
"""

import argparse
import json
import random
import re
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import score

Run = Iterator[tuple[str, str]]
WORDS = "apple stone river cloud table green north music paper horse light sugar chair bread ocean tiger".split()
FRESH_RUNS = 1000


class Untidy(score.Live):
    """Its keys are short numbers, and its other texts are ordinary words."""

    def value(self, name: str, used: list[str], pool: int, rng: random.Random) -> str:
        value = super().value(name, used, pool, rng)
        if re.fullmatch(rf"{name}\d+", value):
            value = used[-1] = str(rng.randint(1, 30)) if name in ("key", "account") else rng.choice(WORDS)
        return value


def folders(rng: random.Random) -> Run:
    """Three folders, each of which may hold three files and three links."""
    held: dict[int, set[tuple[str, int]]] = {}
    for _ in range(rng.randint(1, 60)):
        verb = rng.choice(["mkdir", "rmdir", "touch", "rm", "link", "unlink"])
        folder, item = rng.randrange(3), ("file" if verb in ("touch", "rm") else "link", rng.randrange(3))
        if verb == "mkdir":
            reply = "exists" if folder in held else "ok"
            held.setdefault(folder, set())
        elif folder not in held:
            reply = "missing"
        elif verb == "rmdir":
            reply = "not empty" if held[folder] else "ok"
            held = {own: items for own, items in held.items() if own != folder or items}
        elif verb in ("touch", "link"):
            reply = "exists" if item in held[folder] else "ok"
            held[folder].add(item)
        else:
            reply = "ok" if item in held[folder] else "missing"
            held[folder].discard(item)
        yield f"{verb}_{folder}" + ("" if verb.endswith("dir") else f"_{item[1]}"), reply


def shop(rng: random.Random, noise: float = 0) -> Run:
    """A hundred steps of a login and a cart, with that share of the replies replaced."""
    is_in, is_full = False, False
    for verb in rng.choices(["login", "logout", "add", "pay"], k=100):
        if verb == "login":
            reply, is_in = "already" if is_in else "welcome", True
        elif not is_in:
            reply = "denied"
        elif verb == "logout":
            reply, is_in = "bye", False
        else:
            reply, is_full = "added" if verb == "add" else "paid" if is_full else "empty", verb == "add"
        yield verb, rng.choice(["denied", "bye", "timeout"]) if rng.random() < noise else reply


def write(path: Path, draw: Callable[[random.Random], Run], runs: int, seed: int) -> Path:
    rng = random.Random(seed)
    with path.open("w") as file:
        for run in range(runs):
            file.writelines(json.dumps({"run": run, "input": a, "output": b}) + "\n" for a, b in draw(rng))
    return path


def measure(name: str, log: Path, fresh: Path, time_limit: str) -> str:
    start, out = time.monotonic(), log.with_suffix("")
    stats = score.coala("learn", "--logs", log, "-o", out, "--time-limit", time_limit)
    seconds, most = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    wrong = score.coala("test", out / "model.rules", "--logs", fresh).get("differing_runs", FRESH_RUNS)
    return f"| {name} | {stats['verdict']} | {wrong / FRESH_RUNS:.1%} | {seconds:.1f} | {most} |"


def logs(name: str, folder: Path, options: argparse.Namespace) -> tuple[Path, Path]:
    log, fresh = folder / f"{name}.jsonl", folder / f"{name}-fresh.jsonl"
    if name == "folders":
        return write(log, folders, 300, options.seed), write(fresh, folders, FRESH_RUNS, 1000)
    if name in ("noisy", "huge"):
        noise, runs = (0.01, 1000) if name == "noisy" else (0, 100_000)
        return write(log, lambda rng: shop(rng, noise), runs, options.seed), write(fresh, shop, FRESH_RUNS, 1000)
    system = (Untidy if options.untidy else score.Live)(score.programs(None)[name])
    with system.process:
        return write(log, system.run, 300, options.seed), write(fresh, system.run, FRESH_RUNS, 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--untidy", action="store_true", help=Untidy.__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--keep", type=Path, help="a folder for the logs and the models")
    options = parser.parse_args()
    print("| log | verdict | fresh runs wrong | seconds | most MiB so far |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names:
            print(measure(name, *logs(name, options.keep or Path(folder), options), options.time_limit), flush=True)


if __name__ == "__main__":
    main()
