"""Learns the real programs, and checks each model on fresh runs that this script draws itself.

It needs the packages in requirements.txt, and prints a Markdown table of medians over the seeds.
"""

import argparse
import functools
import json
import random
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from serve import Adapter

SYSTEMS = [
    *(f"store {size} outputs" for size in (8, 40)),
    "store 8 outputs scrambled",
    "guarded 8 outputs",
    *(f"{name} 4 {kind}" for name in ("sqlite", "flock") for kind in ("outputs", "refusals")),
    "sockets 3 outputs",
    "cache 5 outputs",
    "http2 2 outputs",
    *(f"{name} 4 outputs" for name in ("folders", "workers", "epoll", "futures", "signals", "ledger")),
]
LONGEST_RUN = 150


def draw(adapter: Adapter, rng: random.Random) -> list[tuple[str, str]]:
    """One run, as requests with their answers. It has weights of its own, and every other one leaves inputs out."""
    names = list(adapter.calls)
    if rng.random() < 0.5:
        names = rng.sample(names, rng.randint(1, len(names)))
    weights = [rng.expovariate(1) ** 2 for _ in names]
    requests = [f"step {name}" for name in rng.choices(names, weights, k=rng.randint(1, LONGEST_RUN))]
    run = []
    for request in ["reset", *requests]:
        run.append((request, adapter.answer(request)))
        if run[-1][1] == "no":
            break
    return run


@functools.lru_cache(1)
def fresh_runs(system: str, count: int) -> list[list[tuple[str, str]]]:
    adapter, rng = Adapter(*system.split()), random.Random(system)
    return [draw(adapter, rng) for _ in range(count)]


def wrong_runs(coala: str, model: Path, runs: list[list[tuple[str, str]]]) -> int:
    requests = "".join(f"{request}\n" for run in runs for request, _ in run)
    answers = iter(subprocess.check_output([coala, "serve", model], input=requests, text=True).splitlines())
    return sum([next(answers) for _ in run] != [answer for _, answer in run] for run in runs)


def learn(system: str, seed: int, options: argparse.Namespace) -> dict[str, Any]:
    adapter = shlex.join([sys.executable, str(Path(__file__).with_name("serve.py")), *system.split()])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(options.keep or scratch) / f"{system.replace(' ', '-')}-{seed}"
        command = [options.coala, "learn", "--cmd", adapter, "--json", "--fresh", "-o", folder, "--seed", str(seed)]
        command += ["--time-limit", str(options.time_limit), "--algorithm", options.algorithm]
        stats: dict[str, Any] = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        rules = folder / "model.rules"
        stats["lines"] = len(rules.read_text().splitlines()) if rules.exists() else 0
        stats["wrong"] = wrong_runs(options.coala, folder / "model.json", fresh_runs(system, options.runs))
        return stats


def row(system: str, options: argparse.Namespace) -> list[object]:
    results = [learn(system, seed, options) for seed in range(options.seeds)]

    def middle(key: str) -> Any:
        return statistics.median_low(result[key] for result in results)

    cells = [f"`{system}`", middle("tests"), round(middle("steps") / middle("tests"))]
    cells += [f"{middle('learner_seconds'):.1f}", middle("components"), middle("lines") or ""]
    cells += [sum(result["verdict"] != "tested" for result in results), max(result["wrong"] for result in results)]
    if options.aalpy:
        from peer import learn_with_aalpy

        cells.append(learn_with_aalpy(system, options.time_limit, fresh_runs(system, options.runs)))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", default=SYSTEMS, help="such as 'store 8 outputs'")
    parser.add_argument("--coala", default="coala", help="the program to measure")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--runs", type=int, default=10_000, help="fresh runs for each check")
    parser.add_argument("--time-limit", type=int, default=600, help="seconds for each run of a learner")
    parser.add_argument("--aalpy", action="store_true", help="run AALpy's KV too")
    parser.add_argument("--keep", help="a folder for the models")
    options = parser.parse_args()
    heads = ["program", "tests", "steps a test", "learner s", "variables", "lines", "not tested", "most wrong runs"]
    heads += ["AALpy's KV"] * options.aalpy
    print(f"| {' | '.join(heads)} |\n{'| --- ' * len(heads)}|")
    for system in options.systems:
        own = f"{system} parameters" if options.algorithm == "tables" and "scrambled" not in system else system
        print(f"| {' | '.join(map(str, row(own, options)))} |", flush=True)


if __name__ == "__main__":
    main()
