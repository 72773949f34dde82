"""Switches off one mechanism at a time, and prints what that does to systems and seeds that it was not tuned on.

The product has no switches, so this builds a copy of the source that has them. It goes on where it stopped.
"""

import argparse
import json
import os
import re
import shlex
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from data import score
from mechanisms import MECHANISMS
from varied import vary

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ["store 5", "guarded 5", "sqlite 3", "flock 2", "sockets 2", "cache 4", "folders 2", "workers 2"]
PROGRAMS += ["epoll 4", "futures 3", "signals 3", "ledger 3"]
FIRST_SEED = 100
FLAWS = "12"
FRESH_RUNS = 500
# These take the learner over ten seconds, or spend their time on something other than its search.
SLOW_WITH_DATA = ["redis", "beanstalk", "breaker", "raffle", "sets", "pool", "balancer", "lossy"]
# Larger machines take minutes for each planted flaw.
HIDDEN_TRANSITIONS = 130
TOPOLOGIES, COMPONENTS = ["multiparty", "ring", "bipartite", "star", "random"], "456"
# With this switch a refusal ends a test of a file. An adapter would do the same, and take most of the time.
RESETS = (
    "",
    "crates/systems/drivers/src/instance.rs",
    "of_behaviour",
    "Self::of_actions(behaviour.alphabet().clone(), false)",
)

Result = dict[str, Any]


def switched(source: str, function: str, name: str, value: str) -> str:
    """`source` with a switch at the start of `function`."""
    heads = list(re.finditer(rf"(?s)\bfn {function}[(<].*?\{{\n", source.partition("#[cfg(test)]")[0]))
    if len(heads) != 1:
        raise ValueError(f"{name}: there are {len(heads)} functions named {function}; correct mechanisms.py")
    is_off = f'std::env::var("WITHOUT").is_ok_and(|off| off.split(\',\').any(|own| own == "{name}"))'
    switch = f"static OFF: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {is_off});"
    return f"{source[: heads[0].end()]}{switch} if *OFF {{ return {value}; }}\n{source[heads[0].end() :]}"


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.out: Path = options.out.resolve()
        self.coala = str(self.out / "target/debug/coala")

    def build(self) -> None:
        names = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
        files = {name: (ROOT / name).read_bytes() for name in names.splitlines() if (ROOT / name).is_file()}
        for name, (_, file, function, value) in (MECHANISMS | {"resets": RESETS}).items():
            files[file] = switched(files[file].decode(), function, name, value).encode()
        for name, content in files.items():
            if not (copy := self.out / "source" / name).exists() or copy.read_bytes() != content:
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(content)
        build = ["cargo", "build", "-q", "-p", "coala-cli", "-p", "coala-benchmarks"]
        subprocess.run([*build, "--target-dir", self.out / "target"], cwd=self.out / "source", check=True)

    def systems(self, suite: str) -> list[Path]:
        if suite in ("mealy", "hidden"):
            machines = sorted(self.options.machines.glob("*.dot")) if self.options.machines else []
            return [own for own in machines if suite == "mealy" or own.read_text().count("->") <= HIDDEN_TRANSITIONS]
        if suite in ("nets", "resets"):
            if not (folder := self.out / "nets").exists() and self.options.nets:
                folder.mkdir()
                for net in sorted(self.options.nets.glob("*.pnml")):
                    vary(net, folder / net.name, "", self.coala)
            return sorted(folder.glob("*.pnml"))
        if suite == "data":
            lines = score.programs(None).items()
            return [self.fresh_runs(name, line) for name, line in lines if name not in SLOW_WITH_DATA]
        if suite == "automata":
            return [self.generated(topology, size) for topology in TOPOLOGIES for size in COMPONENTS]
        return [*map(self.model_of, PROGRAMS), *sorted((ROOT / "benchmarks/models").glob("*.rules"))]

    def fresh_runs(self, name: str, line: str) -> Path:
        """A log of the program, which stands for it here and judges its models."""
        if not (log := self.out / f"{name}.jsonl").exists():
            score.record(line, FRESH_RUNS, log)
        return log

    def generated(self, topology: str, size: str) -> Path:
        file = self.out / f"{topology} {size}.json"
        command = [self.coala, "generate", "random", topology, size, "--seed", str(FIRST_SEED), "-o", str(file)]
        run(command, "").check_returncode()
        return file

    def model_of(self, program: str) -> Path:
        """A program's model stands in for it, since `coala diff` can then judge each result exactly."""
        model = self.out / "programs" / f"{program}.rules"
        if not model.exists():
            line = f"{sys.executable} {shlex.quote(str(ROOT / 'benchmarks/programs/serve.py'))} {program} outputs"
            learn = [self.coala, "learn", "--cmd", line, "--algorithm", "rules", "--fresh", "-o", str(model.parent)]
            subprocess.run(learn, capture_output=True, check=True)
            model.with_name("model.rules").rename(model)
        return model

    def learn(self, suite: str, system: Path, seed: int, without: str) -> Result:
        folder = self.out / "models" / f"{suite} {system.stem} {seed} {without}"[:200]
        source = [str(system), "--black-box"]
        if suite == "data":
            source = ["--cmd", score.programs(None)[system.stem], "--fresh"]
        command = [self.coala, "learn", *source, "--json", "-o", str(folder), "--seed", str(seed)]
        command += ["--no-surprises", "--time-limit", str(self.options.time_limit)]
        stats = json.loads(run(command, f"{without},resets" if suite == "resets" else without).stdout)
        model = min(folder.glob("model.*"), key=lambda file: file.suffix != ".rules")
        is_done = stats["verdict"] == "tested"
        judge = ["test", str(model), "--logs"] if suite == "data" else ["diff", str(model)]
        is_wrong = is_done and run([self.coala, *judge, str(system)], "").returncode == 1
        costs = {"tests": stats["tests"], "seconds": stats["seconds"], "size": model.stat().st_size}
        return costs | {"unfinished": int(not is_done), "wrong": int(is_wrong)}

    def plant(self, system: Path, without: str) -> Result:
        said = run([self.coala + "-benchmarks", "planted", str(system), "--flaws", FLAWS], without).stdout
        numbers = [int(word) for word in said.rpartition(": ")[2].split() if word.isdigit()]
        if system.suffix == ".dot":
            return {"unfinished": 0, "wrong": numbers[0]}
        return {"tests": numbers[2], "unfinished": 0, "wrong": numbers[1] - numbers[0]}

    def result(self, suite: str, case: tuple[Path, int], without: str) -> Result:
        system, seed = case
        kept = self.out / "results" / f"{f'{suite} {system.stem} {seed} {without}'[:200]}.json"
        if not kept.exists():
            is_planted = suite in ("flaws", "hidden")
            result = self.plant(system, without) if is_planted else self.learn(suite, system, seed, without)
            kept.parent.mkdir(exist_ok=True)
            kept.write_text(json.dumps(result))
        return dict(json.loads(kept.read_text()))

    def row(self, suite: str, without: str) -> str:
        """Only the runs that finish with all mechanisms count, and costs are geometric means of their ratios."""
        seeds = range(FIRST_SEED, FIRST_SEED + (1 if suite in ("flaws", "hidden") else self.options.seeds))
        runs = [(system, seed) for system in self.systems(suite) for seed in seeds]
        with ThreadPoolExecutor(self.options.parallel) as pool:
            usual = dict(zip(runs, pool.map(lambda own: self.result(suite, own, ""), runs), strict=True))
            runs = [own for own in runs if not usual[own]["unfinished"]]
            pairs = list(pool.map(lambda own: (self.result(suite, own, without), usual[own]), runs))
        cells = [without or "nothing", suite, str(len(pairs))]
        for cost in "tests", "seconds", "size":
            ratios = [own[cost] / base[cost] for own, base in pairs if cost in own and not own["unfinished"]]
            cells.append(f"{statistics.geometric_mean(ratios) - 1:+.0%}" if ratios else "")
        cells += [str(sum(own[miss] for own, _ in pairs)) for miss in ("unfinished", "wrong")]
        return f"| {' | '.join(cells)} |"


def run(command: list[str], without: str) -> subprocess.CompletedProcess[str]:
    variables = os.environ | {"WITHOUT": without, "RAYON_NUM_THREADS": "1"}
    return subprocess.run(command, capture_output=True, text=True, env=variables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(MECHANISMS), help="mechanisms; commas join several")
    parser.add_argument("--out", type=Path, default=Path("benchmark-out/ablation"))
    parser.add_argument("--nets", type=Path, help="a folder of contest nets, of which variations are learned")
    parser.add_argument("--machines", type=Path, help="a folder of Mealy machines")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=int, default=10)
    parser.add_argument("--parallel", type=int, default=os.cpu_count())
    study = Study(parser.parse_args())
    study.build()
    print("| without | suite | runs | tests | time | model's size | unfinished | wrong |\n" + "| --- " * 8 + "|")
    rows = [(suite, name) for name in study.options.names for suite in MECHANISMS[name.split(",")[0]][0].split()]
    for suite, name in [*dict.fromkeys((suite, "") for suite, _ in rows), *rows]:
        print(study.row(suite, name), flush=True)


if __name__ == "__main__":
    main()
