"""Learns web services, and tests each model with another seed on a new service: learning.py FOLDER [NAME...]

A name is a public service, or a habit of `checks/web/habits.py` with its flags, such as pages-seeded.
"""

import argparse
import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
HABITS = ["pages", "pages-seeded", "derived", "optional", "nested", "wordy"]
PUBLIC = ["django", "gitea-orgs", "gitea-issues", "mlflow", "jupyter"]
HELD_OUT = ["consul", "vault"]


def coala(*arguments: object) -> dict[str, Any]:
    ran = subprocess.run(["coala", *map(str, arguments), "--json"], capture_output=True, text=True)
    return dict(json.loads(ran.stdout)) if ran.stdout else {"error": ran.stderr}


def system_file(name: str, folder: Path) -> Path:
    """The one that stands beside this script, or else what `coala init` makes of the service's description.

    That of the whole of Gitea is left in `folder` by `operations.py`.
    """
    if (HERE / f"{name}.toml").exists():
        return HERE / f"{name}.toml"
    if name == "gitea":
        return folder / "gitea.toml"
    habit, *flags = name.split("-")
    script = [HERE / "django_library.py"] if name == "django" else [HERE.parents[1] / "checks/web/habits.py", habit]
    command, description = [sys.executable, *map(str, script)], folder / f"{name}.json"
    description.write_bytes(subprocess.check_output([*command, "spec", *flags]))
    start = " ".join([shlex.join(command), "{port}", *flags])
    guessed = ["--no-probe"] * (name == "django")
    coala("init", "--openapi", description, "--start", start, *guessed, "-o", folder / f"{name}.toml", "--force")
    return folder / f"{name}.toml"


def row(name: str, seed: int, folder: Path) -> list[object]:
    system, out = system_file(name, folder), folder / f"{name}-{seed}"
    stats = coala(
        "learn",
        "--system",
        system,
        "-o",
        out,
        "--fresh",
        "--seed",
        seed,
        *([] if name == "gitea" else ["--time-limit", 300]),
    )
    tested = coala("test", out / "model.rules", "--system", system, "--seed", seed + 100)
    figures = [stats.get(key) for key in ("verdict", "tests", "steps", "learner_seconds", "explained")]
    return [name, seed, *(round(own, 3) if isinstance(own, float) else own for own in figures), tested.get("same")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=HABITS + PUBLIC + HELD_OUT)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    print("service | seed | verdict | tests | steps | learner's seconds | explained | passes `coala test`")
    for name in options.names:
        for seed in options.seeds:
            print(*row(name, seed, options.folder.resolve()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
