"""Models for the benchmarks, as MEF text."""

import random
from collections import deque
from pathlib import Path

from lxml import etree


def _document(gates: list[tuple[str, str, list[str]]], events: int) -> str:
    lines = ['<opsa-mef><define-fault-tree name="generated">']
    for name, connective, inputs in gates:
        references = "".join(f'<event name="{each}"/>' for each in inputs)
        lines.append(f'<define-gate name="{name}"><{connective}>{references}</{connective}></define-gate>')
    lines += [f'<define-basic-event name="e{n}"><float value="0.01"/></define-basic-event>' for n in range(events)]
    return "\n".join([*lines, "</define-fault-tree></opsa-mef>"])


def wide_tree(events: int) -> str:
    """Gates of two to five inputs, one in four an AND. One gate in ten also takes a nearby event."""
    pick = random.Random(1)
    waiting = deque(f"e{n}" for n in range(events))
    gates: list[tuple[str, str, list[str]]] = []
    while len(waiting) > 1:
        inputs = [waiting.popleft() for _ in range(min(len(waiting), pick.randint(2, 5)))]
        if inputs[0].startswith("e") and int(inputs[0][1:]) > 10 and pick.random() < 0.1:
            inputs.append(f"e{int(inputs[0][1:]) - pick.randint(1, 10)}")
        gates.append((f"g{len(gates)}", "and" if pick.random() < 0.25 else "or", inputs))
        waiting.append(gates[-1][0])
    return _document(gates, events)


def chain(depth: int) -> str:
    """Each gate has an event and the next gate; AND and OR alternate."""
    gates = [
        (f"g{n}", "and" if n % 2 else "or", [f"e{n}", f"g{n + 1}" if n + 1 < depth else f"e{depth}"])
        for n in range(depth)
    ]
    return _document(gates, depth + 1)


def shuffled(path: Path, seed: int) -> bytes:
    """The same model with new names, and with its definitions and arguments in a random order."""
    pick = random.Random(seed)
    root = etree.parse(path).getroot()
    names = sorted({str(each.get("name")) for each in root.iterfind(".//*[@name]")})
    new_names = dict(zip(names, (f"n{n}" for n in pick.sample(range(len(names)), len(names))), strict=True))
    for element in root.iterfind(".//*[@name]"):
        element.set("name", new_names[str(element.get("name"))])
    for parent in list(root.iter("define-fault-tree", "model-data", "and", "or", "xor", "atleast")):
        parent[:] = pick.sample(list(parent), len(parent))
    return etree.tostring(root)


def with_lognormal_events(path: Path) -> bytes:
    """Each probability becomes the mean of a lognormal deviate with an error factor of 3."""
    root = etree.parse(path).getroot()
    for event in root.iter("define-basic-event"):
        deviate = etree.SubElement(event, "lognormal-deviate")
        deviate.extend([*event.iterfind("float"), *(etree.Element("float", value=each) for each in ("3", "0.95"))])
    return etree.tostring(root)
