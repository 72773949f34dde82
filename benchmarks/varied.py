"""Makes nets that nothing was tuned on: varied.py FROM TO [SEED] gives each net in FROM three random changes."""

import json
import random
import subprocess
import sys
import xml.etree.ElementTree as xml
from pathlib import Path

CHANGES = 3
TRIES = 8
STATES = range(50, 300_000)


def change(page: xml.Element, rng: random.Random, number: int) -> None:
    """Removes a transition, lets one read a place, or lets one take the output of another."""
    space = page.tag.removesuffix("page")
    transition, place = (rng.choice(page.findall(space + kind)) for kind in ("transition", "place"))
    name, arcs, kind = transition.attrib["id"], page.findall(space + "arc"), rng.randrange(3)
    ends = [(arc.attrib["source"], arc.attrib["target"]) for arc in arcs]
    if kind == 0:
        for node in [transition, *(arc for arc, own in zip(arcs, ends, strict=True) if name in own)]:
            page.remove(node)
    elif kind == 1 and not any({name, place.attrib["id"]} == set(own) for own in ends):
        for side, (source, target) in enumerate([(name, place.attrib["id"]), (place.attrib["id"], name)]):
            xml.SubElement(page, space + "arc", id=f"varied{number}_{side}", source=source, target=target)
    elif (outputs := [arc for arc in arcs if arc.attrib["source"] == name]) and (name, place.attrib["id"]) not in ends:
        rng.choice(outputs).set("target", place.attrib["id"])


def vary(net: Path, target: Path, seed: str, coala: str = "coala") -> None:
    """Writes the first variation that is bounded and neither tiny nor huge, if there is one."""
    rng = random.Random(net.stem + seed)
    for _ in range(TRIES):
        tree = xml.parse(net)
        for number in range(CHANGES):
            change(tree.findall(".//{*}page")[0], rng, number)
        xml.register_namespace("", tree.getroot().tag[1:].partition("}")[0])
        tree.write(target)
        try:
            info = subprocess.run([coala, "info", target, "--json"], capture_output=True, timeout=2).stdout
        except subprocess.TimeoutExpired:
            continue
        if int(json.loads(info or "{}").get("states") or 0) in STATES:
            return
    target.unlink()


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    for file in sorted(Path(sys.argv[1]).glob("*.pnml")):
        vary(file, Path(sys.argv[2]) / file.name, "".join(sys.argv[3:]))
