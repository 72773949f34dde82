"""What unrelated classes cost behind one object: together.py [SEED]. `together.py serve NAME...` is that object."""

import sys
import tempfile

import applications
from score import coala
from services import Calls, serve

# No two of a group share a method or a parameter.
GROUPS = [("Orders", "Notes", "Stock"), ("Descriptors", "Leases", "Tasks"), ("Forum", "Leases", "Stock")]


class Together(Calls):
    def __init__(self, names: list[str]) -> None:
        self.members = [getattr(applications, name)() for name in names]
        self.inputs = [line for member in self.members for line in member.inputs]
        self.parameters = {name: sort for member in self.members for name, sort in member.parameters.items()}
        self.owners = {line.split()[0]: member for member in self.members for line in member.inputs}

    def reset(self) -> None:
        for member in self.members:
            member.reset()

    def step(self, line: str) -> str:
        return str(self.owners[line.split()[0]].step(line))


def cost(groups: list[tuple[str, ...]], algorithm: str, seed: str) -> str:
    """That of learning each group, added up."""
    runs = []
    for group in groups:
        with tempfile.TemporaryDirectory() as out:
            line = " ".join([sys.executable, __file__, "serve", *group])
            runs.append(
                coala("learn", "--cmd", line, "--algorithm", algorithm, "--seed", seed, "-o", out, "--time-limit", 120)
            )
    tests, steps, seconds = (sum(run[key] for run in runs) for key in ("tests", "steps", "learner_seconds"))
    verdicts = "/".join(sorted({run["verdict"] for run in runs}))
    return f"{verdicts}: {tests:,} tests, {steps:,} steps, {seconds:.1f} s"


def main(seed: str = "0") -> None:
    print("classes | each alone | together | together, with --algorithm parts")
    for group in GROUPS:
        alone = cost([(name,) for name in group], "auto", seed)
        print(", ".join(group), alone, cost([group], "auto", seed), cost([group], "parts", seed), sep=" | ", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["serve"]:
        serve(Together(sys.argv[2:]))
    else:
        main(*sys.argv[1:])
