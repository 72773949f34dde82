"""Plants each fault of examples/services/shop.py, and sees who finds it: CoalA's surprises, `coala test` with the model
of the right shop, or the stateful mode of Schemathesis. It needs `coala` and `schemathesis` on the PATH, and FastAPI.
"""

import argparse
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from score import HERE, coala

SHOP = [sys.executable, str(HERE.parent.parent / "examples/services/shop.py")]
FAULTS = ["ships-unpaid", "ghost", "wrong-order", "short-list", "refusal-reopens"]


def schemathesis(fault: str, seed: int, folder: Path) -> tuple[set[str], int]:
    """The kinds of failure that it reports, and its requests."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([*SHOP, str(port), fault]) as shop:
        try:
            while socket.socket().connect_ex(("127.0.0.1", port)) and shop.poll() is None:
                time.sleep(0.1)
            line = f"schemathesis run http://127.0.0.1:{port}/openapi.json --phases stateful --seed {seed} --no-color"
            options = ["--continue-on-failure", "--generation-database", "none"]
            said = subprocess.run(line.split() + options, capture_output=True, text=True, cwd=folder).stdout
        finally:
            shop.terminate()
    return set(re.findall(r"❌ (.+): \d+", said)), int(re.findall(r"(\d+) generated", said)[0])


def system(fault: str, folder: Path) -> Path:
    path, start = folder / f"shop-{fault}.toml", f"{' '.join(SHOP)} {{port}} {fault}"
    coala("init", "--openapi", folder / "openapi.json", "--start", start, "-o", path)
    return path


def surprises_find(fault: str, seed: int, folder: Path) -> bool:
    """Whether one of the first three goes otherwise on the right shop."""
    out = folder / f"{fault}-{seed}"
    stats = coala("learn", "--system", system(fault, folder), "--seed", seed, "-o", out, "--time-limit", 60)
    runs = [out / f"surprises/{number + 1}.json" for number in range(len(stats["surprises"][:3]))]
    replay = ["coala", "run", "--system", str(system("", folder)), "--replay"]
    return any(subprocess.run([*replay, run], capture_output=True).returncode == 0 for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "openapi.json").write_bytes(subprocess.check_output([*SHOP, "spec"]))
        print("learning:", coala("learn", "--system", system("", folder), "-o", folder / "right")["steps"], "steps")
        usual = set().union(*(schemathesis("", seed, folder)[0] for seed in seeds))
        print("Schemathesis says of the right shop:", sorted(usual))
        print("| fault | surprises | `coala test` | steps | Schemathesis | requests |\n" + "| --- " * 6 + "|")
        for fault in FAULTS:
            model, file = folder / "right/model.rules", system(fault, folder)
            ours = [coala("test", model, "--system", file, "--seed", seed) for seed in seeds]
            theirs = [schemathesis(fault, seed, folder) for seed in seeds]
            cells = [
                sum(surprises_find(fault, seed, folder) for seed in seeds),
                sum(own["same"] is False for own in ours),
                statistics.median(own["steps"] for own in ours),
                sum(bool(kinds - usual) for kinds, _ in theirs),
                statistics.median(requests for _, requests in theirs),
            ]
            print(f"| {fault} | " + " | ".join(f"{cell:,.0f}" for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    main()
