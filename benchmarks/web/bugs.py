"""Counts the faults in fields and the races that are found in the services of `habits.py`: bugs.py FOLDER

Each is found if what CoalA reports has the words for its kind. A service without the fault should raise nothing.
"""

import argparse
from pathlib import Path

from learning import coala, system_file

# The command, the service with the fault, the one without, and the words.
FAULTS = [
    ("learn", "optional-wipes", "optional", "which it does not name"),
    ("learn", "sloppy-miscounts", "sloppy", "not the length of its list"),
    ("learn", "sloppy-stale", "sloppy", "of one thing differently"),
    ("learn", "sloppy-mistyped", "sloppy", "own OpenAPI description"),
    ("learn", "sloppy-lax", "sloppy", "under another parent"),
    ("learn", "reopens", "slots", "from paid back to open"),
    ("races", "seats", "seats-locked", "Both won"),
    ("races", "room", "room-locked", "won"),
]


def reasons(command: str, name: str, seed: int, folder: Path) -> list[str]:
    out = ["-o", folder / f"{name}-{seed}", "--fresh"] if command == "learn" else []
    found = coala(command, "--system", system_file(name, folder), "--seed", seed, *out)
    return [finding["reason"] for finding in found["surprises" if command == "learn" else "races"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    folder, seeds = options.folder.resolve(), range(options.seeds)
    for command, faulty, _, words in FAULTS:
        found = sum(words in "\n".join(reasons(command, faulty, seed, folder)[:3]) for seed in seeds)
        print(f"{faulty} | found on {found} of {len(seeds)} seeds", flush=True)
    for command, right in dict.fromkeys((command, right) for command, _, right, _ in FAULTS):
        print(f"{right} | raises", *(len(reasons(command, right, seed, folder)) for seed in seeds), flush=True)


if __name__ == "__main__":
    main()
