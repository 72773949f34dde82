"""Fits models to random logs of the real programs, beside AALpy's RPNI, and prints a Markdown table."""

import argparse
import csv
import json
import random
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from measure import draw, fresh_runs, wrong_runs
from peer import expire, is_wrong
from serve import Adapter

Run = list[tuple[str, str]]


def record(system: str, count: int, seed: int, noise: float) -> list[Run]:
    """Runs as inputs and outputs. `noise` is the share of outputs that are replaced by any of the log's."""
    adapter, rng = Adapter(*system.split()), random.Random(seed)
    drawn = (draw(adapter, rng)[1:] for _ in range(count))
    runs = [[(request.removeprefix("step "), answer.removeprefix("out ")) for request, answer in run] for run in drawn]
    outputs = sorted({output for run in runs for _, output in run})
    return [[(name, rng.choice(outputs) if rng.random() < noise else output) for name, output in run] for run in runs]


def write(runs: list[Run], path: Path) -> None:
    with path.open("w", newline="") as file:
        rows = ((number, *step) for number, run in enumerate(runs) for step in run)
        csv.writer(file).writerows([("run", "input", "output"), *rows])


def rpni(runs: list[Run], fresh: list[Run], seconds: int) -> str:
    from aalpy.learning_algs import run_RPNI

    words = ([name for name, _ in run] for run in runs)
    data = [
        (tuple(word[: at + 1]), f"out {run[at][1]}")
        for word, run in zip(words, runs, strict=True)
        for at in range(len(run))
    ]
    signal.signal(signal.SIGALRM, expire)
    signal.alarm(seconds)
    start = time.monotonic()
    try:
        machine = run_RPNI(data, "mealy", input_completeness="self_loop", print_info=False)
    except SystemExit:
        return f"none in {seconds} s"
    finally:
        signal.alarm(0)
    if machine is None:
        return "none: the log contradicts itself"
    return f"{1 - sum(is_wrong(machine, run) for run in fresh) / len(fresh):.1%} in {time.monotonic() - start:.0f} s"


def row(system: str, noise: float, options: argparse.Namespace) -> list[object]:
    runs, fresh = record(system, options.logged, options.seed, noise), fresh_runs(system, options.runs)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(options.keep or scratch)
        write(runs, folder / "log.csv")
        command = [options.coala, "learn", "--logs", folder / "log.csv", "--json", "-o", folder]
        stats = json.loads(subprocess.check_output(command))
        right = 1 - wrong_runs(options.coala, folder / "model.json", fresh) / len(fresh)
    cells = [f"`{system}`", sum(map(len, runs)), noise, f"{right:.1%}", f"{stats['seconds']:.1f}", stats["variables"]]
    return [*cells, stats["stray_records"], rpni(runs, fresh, options.aalpy) if options.aalpy else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", default=["store 8 outputs", "flock 2 outputs"])
    parser.add_argument("--coala", default="coala", help="the program to measure")
    parser.add_argument("--logged", type=int, default=300, help="runs in each log")
    parser.add_argument("--noise", type=float, nargs="+", default=[0, 0.001])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=10_000, help="fresh runs for each check")
    parser.add_argument("--aalpy", type=int, default=0, metavar="SECONDS", help="run AALpy's RPNI too, for so long")
    parser.add_argument("--keep", help="a folder for the last log and its model")
    options = parser.parse_args()
    print("| program | steps | noise | fresh runs right | seconds | variables | strays | AALpy's RPNI |")
    print(f"{'| --- ' * 8}|")
    for system in options.systems:
        for noise in options.noise:
            print(f"| {' | '.join(map(str, row(system, noise, options)))} |", flush=True)


if __name__ == "__main__":
    main()
