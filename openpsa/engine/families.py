"""Minimal cut sets of a compiled graph, module by module, without listing them.

A minimal cut set is a minimal set of variables that makes the root true while all others are false. To make
that compose, each module stands for its departure from its idle value: the one it has with every variable false.
"""

import numpy as np

from openpsa.engine.compile import Compiled, Part
from openpsa.engine.diagram import Diagram, start_assembly
from openpsa.engine.flat import Flat
from openpsa.engine.graph import VARIABLE, XOR, Graph, holds
from openpsa.engine.zdd import minimal_zdd

EMPTY, BASE = 0, 1


def minimal_cut_sets(compiled: Compiled, most_nodes: int) -> Diagram:
    """A diagram whose nodes are families: those of `low`, and each of `condition` joined with each of `high`."""
    graph = compiled.graph
    idle = _idle_values(graph)
    assembly, image = start_assembly(compiled)
    roots: list[int] = []
    for part in compiled.parts:
        module = part.module
        is_outermost = part is compiled.parts[-1]
        if part.bdd is not None:
            flip = 0 if is_outermost else idle[module.gates[-1]]
            monotone = _is_monotone(graph, part, idle, flip)
            zdd = minimal_zdd(
                _oriented(part.bdd, [idle[leaf] for leaf in part.leaves], flip),
                monotone=monotone,
                most_nodes=most_nodes,
            )
            roots = assembly.block(zdd, [image[leaf] for leaf in part.leaves])
        elif is_outermost:
            roots = [BASE if idle[root >> 1] ^ (root & 1) else image[root >> 1] for root in module.roots]
        else:
            args = graph.args[module.gates[0]]
            needed = [image[literal >> 1] for literal in args if not idle[literal >> 1] ^ (literal & 1)]
            roots = [assembly.combine(needed or [image[literal >> 1] for literal in args], conjunction=bool(needed))]
        if not is_outermost:
            image[module.gates[-1]] = roots[0]
    return assembly.finish(roots)


def _idle_values(graph: Graph) -> list[int]:
    idle = [0]
    for kind, number, args in zip(graph.kinds[1:], graph.numbers[1:], graph.args[1:], strict=True):
        values = [idle[literal >> 1] ^ (literal & 1) for literal in args]
        idle.append(0 if kind == VARIABLE else holds(kind, number, values))
    return idle


def _oriented(bdd: Flat, idle_by_level: list[int], flip: int) -> Flat:
    swapped = np.array(idle_by_level, dtype=np.bool_)[bdd.level]
    high, low = np.where(swapped, bdd.low, bdd.high), np.where(swapped, bdd.high, bdd.low)
    return Flat(bdd.level, high, low, tuple(root ^ flip for root in bdd.roots))


def _is_monotone(graph: Graph, part: Part, idle: list[int], flip: int) -> bool:
    """Whether the gates alone show that no leaf's departure can undo a root."""
    used = {root ^ flip for root in part.module.roots}
    for gate in reversed(part.module.gates):
        if graph.kinds[gate] == XOR:
            return False
        for negated in (0, 1):
            if 2 * gate + negated in used:
                used.update(literal ^ negated for literal in graph.args[gate])
    return not any(2 * leaf + 1 - idle[leaf] in used for leaf in part.leaves)
