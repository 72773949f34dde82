"""Learns the programs with data, and holds each model against fresh runs that CoalA has no part in drawing.

It prints one row for each program, and needs `coala` on the PATH.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
HOLE = re.compile(r"\{([A-Za-z_]\w*)\}")
LONGEST = 60


def programs(registers: Path | None) -> dict[str, str]:
    """The shell line of each, by its name."""
    lines = {}
    for script in "services.py", "applications.py", "clocks.py":
        for name in re.findall(r"^class (\w+).*\n(?:(?:    .*)?\n)*?    inputs =", (HERE / script).read_text(), re.M):
            lines[name.lower()] = f"{sys.executable} {HERE / script} {name}"
    return lines | {path.stem: f"coala serve {path}" for path in sorted(registers.glob("*.xml") if registers else [])}


class Live:
    def __init__(self, line: str) -> None:
        self.process = subprocess.Popen(
            line.split(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
        )
        greeting = json.loads(self.ask("alphabet"))
        self.inputs, self.parameters = greeting["inputs"], greeting.get("parameters", {})

    def ask(self, request: str) -> str:
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin)
        return str(self.process.stdout.readline()).rstrip("\n").removeprefix("out ")

    def value(self, name: str, used: list[str], pool: int, rng: random.Random) -> str:
        sort = self.parameters[name]
        if isinstance(sort, list):
            return str(rng.choice(sort))
        if "given_in" in sort:
            return str(rng.choice(used[-pool:]) if used and rng.random() < 0.9 else sort["unknown"])
        if "also" in sort and rng.random() < 0.6:
            return str(rng.choice(sort["also"]))
        if used and rng.random() < len(used) / pool:
            return rng.choice(used)
        number = rng.randint(*sort["range"]) if "range" in sort else rng.randrange(10_000, 100_000)
        used.append(f"{name}{number}" if "text" in sort else str(number))
        return used[-1]

    def given(self, reply: str) -> dict[str, str]:
        """The ids in a reply, by their parameters."""
        ids = {}
        for name, sort in self.parameters.items():
            for start in sort["given_in"] if "given_in" in sort else []:
                parts = HOLE.split(start)
                pattern = "".join(r"([\w-]+)" if at % 2 else re.escape(part) for at, part in enumerate(parts))
                if found := re.match(pattern, reply):
                    ids[name] = found[1 + parts[1::2].index(name)]
        return ids

    def run(self, rng: random.Random) -> Iterator[tuple[str, str]]:
        """Each step is drawn when the reply to the one before is known."""
        self.ask("reset")
        weights = [rng.choice([1, 2, 4, 8]) for _ in self.inputs]
        pools = {name: rng.choice([1, 2, 3, 30]) for name in self.parameters}
        used: dict[str, list[str]] = {name: [] for name in self.parameters}
        past: list[dict[str, str]] = []
        for template in rng.choices(self.inputs, weights, k=rng.randint(1, LONGEST)):
            echo = dict(rng.choice(past)) if past and rng.random() < 0.4 else {}
            parts = HOLE.split(template)
            names = parts[1::2]
            parts[1::2] = [echo.pop(name, "") or self.value(name, used[name], pools[name], rng) for name in names]
            reply = self.ask("step " + "".join(parts))
            ids = self.given(reply)
            for name, value in ids.items():
                used[name].append(value)
            past.append(dict(zip(names, parts[1::2], strict=True)) | ids)
            yield "".join(parts), reply


def record(line: str, runs: int, log: Path) -> None:
    system, rng = Live(line), random.Random(0)
    with system.process, log.open("w") as file:
        for run in range(runs):
            file.writelines(json.dumps({"run": run, "input": a, "output": b}) + "\n" for a, b in system.run(rng))


def coala(*arguments: object) -> Any:
    ran = subprocess.run(["coala", *map(str, arguments), "--json"], capture_output=True, text=True)
    return json.loads(ran.stdout) if ran.stdout else {"verdict": ran.stderr.strip()}


def measure(name: str, line: str, options: argparse.Namespace, folder: Path) -> str:
    log, results = folder / f"{name}-{options.runs}.jsonl", []
    if not log.exists():
        record(line, options.runs, log)
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        out = folder / f"{name}-{seed}"
        stats = coala("learn", "--cmd", line, "--seed", seed, "-o", out, "--fresh", "--time-limit", options.time_limit)
        if "tests" not in stats:
            return f"| {name} | {stats['verdict']} |"
        results.append(stats | {"wrong": coala("test", out / "model.rules", "--logs", log).get("differing_runs", -1)})
    tests, steps, seconds = ([result[key] for result in results] for key in ("tests", "steps", "learner_seconds"))
    misses = [f"{result['verdict']}, {result['wrong']} wrong" for result in results]
    misses = [miss for miss in misses if miss != "tested, 0 wrong"]
    cells = [name, f"{statistics.median(tests):,.0f} ({max(tests):,})", f"{statistics.median(steps):,.0f}"]
    cells += [f"{statistics.median(seconds):.1f} ({max(seconds):.1f})", str(len(results) - len(misses))]
    return "| " + " | ".join([*cells, "; ".join(misses)]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--time-limit", default="120")
    parser.add_argument("--registers", type=Path, help="a folder of RALib's XML files")
    parser.add_argument(
        "--keep", type=Path, help="a folder for the models, and for the runs, which are then used again"
    )
    options = parser.parse_args()
    print("| program | tests, median (most) | steps | learner's seconds | right | misses |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, line in programs(options.registers).items():
            if name in options.names or not options.names:
                print(measure(name, line, options, options.keep or Path(folder)), flush=True)


if __name__ == "__main__":
    main()
