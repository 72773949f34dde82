"""Counts the planted faults that surprises find with no reference, and the surprises of programs that are right.

A fault is found if a surprise's run goes otherwise on the program without the fault. It needs `coala` on the PATH.
"""

import argparse
import statistics
import sys
import tempfile
from typing import Any

from planted import FAULTS
from score import HERE, coala, programs


def surprises(line: str, seed: int, options: argparse.Namespace) -> list[Any]:
    with tempfile.TemporaryDirectory() as out:
        stats = coala("learn", "--cmd", line, "--seed", seed, "-o", out, "--time-limit", options.time_limit)
    for own in stats.get("surprises", []) if options.show else []:
        steps = "; ".join(map(" / ".join, zip(own["trace"], own["outputs"], strict=True)))
        print(f"    {stats['verdict']}: {own['reason']}\n      {steps}, not {own['expected']}", file=sys.stderr)
    return list(stats.get("surprises", []))


def is_the_faults(surprise: Any, right: str) -> bool:
    return bool(coala("run", "--cmd", right, *surprise["trace"]).get("outputs") != surprise["outputs"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="faults by their numbers, and right programs by their names")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", default="120")
    parser.add_argument("--show", action="store_true", help="print each surprise")
    options, lines, found, alarms = parser.parse_args(), programs(None), [], []
    for number, (name, fault, _, _) in enumerate(FAULTS):
        if str(number) in options.names or not options.names:
            runs = [
                surprises(f"{sys.executable} {HERE}/planted.py {number}", seed, options)
                for seed in range(options.seeds)
            ]
            hits = [[is_the_faults(own, lines[name.lower()]) for own in run] for run in runs]
            found += [any(run[:3]) for run in hits]
            alarms += [run.count(False) for run in hits]
            print(
                f"| {number} | {name}: {fault} | {sum(found[-len(runs) :])} | {sum(alarms[-len(runs) :])} |", flush=True
            )
    print(f"found among the first three: {sum(found)} of {len(found)}, beside {sum(alarms)} other surprises")
    for name, line in lines.items():
        if name in options.names or not options.names:
            counts = [len(surprises(line, seed, options)) for seed in range(options.seeds)]
            print(f"| {name} | {statistics.median(counts):g} ({max(counts)}) |", flush=True)


if __name__ == "__main__":
    main()
