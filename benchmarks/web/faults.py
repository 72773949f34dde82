"""How strong a learned model is: faults.py FOLDER [--each N] [--seed N] [--jobs N] [NAME...]

FOLDER is where `learning.py` has left its models. Faults are drawn from all that a service's journal shows to be
possible, with no regard to the model. Each is planted by `proxy.py`, and `coala test` must find it.
"""

import argparse
import contextlib
import itertools
import json
import random
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from learning import HERE, PUBLIC, coala, system_file

UNFIRED = "never came about"
# By whether the fault has changed anything, and whether the test has passed.
VERDICTS = {
    (True, True): "MISSED",
    (True, False): "caught",
    (True, None): "NO VERDICT",
    (False, True): UNFIRED,
    (False, False): "FALSE ALARM",
    (False, None): "NO VERDICT",
}
KINDS = ["drop", "stale", "swap", "hide"]
NO_FAULT = {"kind": "drop", "input": "NONE /", "path": [], "keys": []}


def places(value: Any, path: list[str]) -> Iterator[tuple[list[str], Any]]:
    """The records and lists of a body that are in no list."""
    if isinstance(value, dict | list):
        yield path, value
    for key, member in value.items() if isinstance(value, dict) else []:
        yield from places(member, [*path, key])


def faults_of(name: str, body: Any, earlier: Any) -> Iterator[tuple[str, list[str], list[str]]]:
    """Those that would have changed `body`, which the same request has had as `earlier` in its run."""
    is_update = name.startswith(("PUT", "PATCH")) or re.search(r'_id": "\{.*"\{', name)
    if is_update or name.startswith("DELETE"):
        yield "drop", [], []
    before = {tuple(path): value for path, value in places(earlier, [])}
    for path, value in places(body, []) if name.startswith("GET") else []:
        if isinstance(value, list):
            yield from [("hide", path, [])] * (len(value) > 1)
            continue
        leaves = {key: own for key, own in value.items() if not isinstance(own, dict | list)}
        old = before.get(tuple(path), {})
        yield from (("stale", path, [key]) for key, own in leaves.items() if old.get(key, own) != own)
        for one, other in itertools.combinations(leaves, 2):
            if type(leaves[one]) is type(leaves[other]) and leaves[one] != leaves[other]:
                yield "swap", path, [one, other]


def possible(journal: Path) -> list[dict[str, Any]]:
    head, *runs = map(json.loads, journal.read_text().splitlines())
    found = set()
    for run in runs:
        earlier: dict[str, Any] = {}
        # A part whose inputs have no holes has no arguments.
        values = run.get("arguments", itertools.repeat([]))
        for step, arguments, output in zip(run["steps"], values, run["outputs"], strict=False):
            name, start = head["inputs"][step], re.search(r"[{\[]", output)
            if name.startswith("DELETE"):
                earlier.clear()
            if output.startswith("2"):
                body = None
                with contextlib.suppress(ValueError):
                    body = json.loads(output[start.start() :]) if start else None
                for kind, path, keys in faults_of(name, body, earlier.setdefault(f"{step} {arguments}", body)):
                    found.add(json.dumps({"kind": kind, "input": name, "path": path, "keys": keys}))
    return [json.loads(fault) for fault in sorted(found)]


def faults_in_parts(out: Path) -> list[dict[str, Any]]:
    """Those that are possible in the inputs of tested parts, each with the name of its part."""
    parts = [part for part in json.loads((out / "stats.json").read_text())["parts"] if part["verdict"] == "tested"]
    journals = [(part, max(out.glob(f"journal.parts/{part['name']}.*.jsonl"))) for part in parts]
    return [
        fault | {"part": part["name"]}
        for part, journal in journals
        for fault in possible(journal)
        if fault["input"] in part["inputs"]
    ]


def verdict(model: Path, system: Path, name: str, fault: dict[str, Any], seed: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        mark, faulty = Path(scratch, "fired"), Path(scratch, "faulty.toml")
        # A start line has holes of its own, which the input's must not be taken for.
        spelt = re.sub(r"\{(\w+)\}", r"\\u007b\1}", json.dumps(fault))
        proxy = shlex.join([sys.executable, str(HERE / "proxy.py"), "{port}", spelt, str(mark)])
        service = shlex.join([str(HERE / "start"), name.partition("-")[0], "INNER"])
        start = "start = " + json.dumps(f"{proxy} {service}")
        faulty.write_text(re.sub(r"(?m)^start = .*$", lambda _: start, system.read_text()))
        only = ["--only", fault["part"]] if "part" in fault else []
        result = coala("test", model, "--system", faulty, "--seed", seed, *only)
        found = VERDICTS[mark.exists(), result.get("same")]
        if found in ("FALSE ALARM", "NO VERDICT"):
            print(found, json.dumps(fault), json.dumps(result), file=sys.stderr)
        return found


def verdicts(name: str, options: argparse.Namespace) -> Iterator[str]:
    folder = options.folder.resolve()
    out, system, draw = folder / f"{name}-0", system_file(name, folder), random.Random(options.seed)
    every = faults_in_parts(out) if (out / "journal.parts").exists() else possible(out / "journal.jsonl")
    kinds = [[fault for fault in every if fault["kind"] == kind] for kind in KINDS]
    faults = [fault for kind in kinds for fault in draw.sample(kind, min(options.each, len(kind)))]
    controls = {fault.get("part"): fault | NO_FAULT for fault in faults}

    def judged(fault: dict[str, Any]) -> str:
        return verdict(out / "model.rules", system, name, fault, options.seed)

    def judged_after_control(fault: dict[str, Any]) -> str:
        """What fails behind a proxy with no fault would pass for caught."""
        control = unfaulted[fault.get("part")]
        return judged(fault) if control == UNFIRED else control

    with ThreadPoolExecutor(options.jobs) as pool:
        unfaulted = dict(zip(controls, pool.map(judged, controls.values()), strict=True))
        for fault, found in zip(faults, pool.map(judged_after_control, faults), strict=True):
            print(name, found, fault["kind"], fault["input"], *fault["path"], *fault["keys"], sep=" | ", flush=True)
            yield found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=PUBLIC)
    parser.add_argument("--each", type=int, default=3, help="faults of each kind for each service")
    parser.add_argument("--seed", type=int, default=7, help="of the draw, and of the tests")
    parser.add_argument("--jobs", type=int, default=1, help="faults that are tried at a time")
    options = parser.parse_args()
    found = [found for name in options.names for found in verdicts(name, options)]
    print(f"caught {found.count('caught')} of {len(found)}, of which {found.count(UNFIRED)} {UNFIRED}")


if __name__ == "__main__":
    main()
