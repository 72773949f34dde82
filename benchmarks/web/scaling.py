"""What a service costs as it grows: scaling.py FOLDER [KINDS...]

It learns `habits.py many` with so many kinds of thing, and tests each model with another seed.
"""

import argparse
import resource
from pathlib import Path

from learning import coala, system_file


def row(kinds: int, folder: Path) -> list[object]:
    system, out = system_file(f"many-{kinds}", folder), folder / f"many-{kinds}-0"
    stats = coala("learn", "--system", system, "-o", out, "--fresh")
    tested = coala("test", out / "model.rules", "--system", system, "--seed", 100)
    inputs = sum(len(part["inputs"]) for part in stats["parts"])
    # The most that any child has had so far, so the sizes must rise.
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    figures = [stats["verdict"], round(stats["explained"], 3), stats["steps"], round(stats["learner_seconds"], 1)]
    return [kinds, inputs, *figures, round(stats["seconds"]), memory, tested["same"], tested["steps"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("kinds", type=int, nargs="*", default=[5, 10, 20, 50])
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    print("kinds | inputs | verdict | explained | steps | learner's seconds | seconds | MiB | passes | its steps")
    for kinds in sorted(options.kinds):
        print(*row(kinds, options.folder.resolve()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
