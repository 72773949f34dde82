"""How strong a learned model is: faults.py FOLDER [--each N] [NAME...]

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
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from learning import HERE, PUBLIC, coala, system_file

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


def verdict(name: str, folder: Path, fault: dict[str, Any]) -> str:
    mark, system = folder / "fired", folder / "faulty.toml"
    mark.unlink(missing_ok=True)
    # A start line has holes of its own, which the input's must not be taken for.
    spelt = re.sub(r"\{(\w+)\}", r"\\u007b\1}", json.dumps(fault))
    proxy = shlex.join([sys.executable, str(HERE / "proxy.py"), "{port}", spelt, str(mark)])
    service = shlex.join([str(HERE / "start"), name.partition("-")[0], "INNER"])
    start = "start = " + json.dumps(f"{proxy} {service}")
    system.write_text(re.sub(r"(?m)^start = .*$", lambda _: start, system_file(name, folder).read_text()))
    only = ["--only", fault["part"]] if "part" in fault else []
    same = coala("test", folder / f"{name}-0/model.rules", "--system", system, "--seed", 7, *only).get("same")
    if not mark.exists():
        return "never came about" if same else "FALSE ALARM"
    return {True: "MISSED", False: "caught", None: "NO VERDICT"}[same]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=PUBLIC)
    parser.add_argument("--each", type=int, default=3, help="faults of each kind for each service")
    options = parser.parse_args()
    folder, verdicts = options.folder.resolve(), []
    controls: dict[tuple[str, str | None], str] = {}
    for name, kind in itertools.product(options.names, KINDS):
        out = folder / f"{name}-0"
        every = faults_in_parts(out) if (out / "journal.parts").exists() else possible(out / "journal.jsonl")
        faults = [fault for fault in every if fault["kind"] == kind]
        for fault in random.Random(0).sample(faults, min(options.each, len(faults))):
            # What fails behind a proxy with no fault would pass for caught.
            part = fault.get("part")
            if (name, part) not in controls:
                controls[name, part] = verdict(name, folder, fault | NO_FAULT)
            is_sound = controls[name, part] == "never came about"
            verdicts.append(verdict(name, folder, fault) if is_sound else controls[name, part])
            print(name, verdicts[-1], kind, fault["input"], *fault["path"], *fault["keys"], sep=" | ", flush=True)
    print(f"caught {verdicts.count('caught')} of {len(verdicts)}")


if __name__ == "__main__":
    main()
