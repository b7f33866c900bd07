"""Splits a graph into independent modules in linear time (Dutuit and Rauzy, 1996)."""

from collections.abc import Iterator
from typing import NamedTuple

from openpsa.engine.graph import AND, VARIABLE, Circuit, Graph


class Module(NamedTuple):
    """Gates, arguments first, over leaves that are independent: variables and other modules."""

    gates: list[int]
    leaves: list[int]
    roots: tuple[int, ...]


class _Visits(NamedTuple):
    """For each node: when a depth-first walk entered and left it, and the span of all visits to and below it."""

    entered: dict[int, int]
    left: dict[int, int]
    last: dict[int, int]


def _walk(circuit: Circuit) -> _Visits:
    args = circuit.graph.args
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}
    stack: list[tuple[int, Iterator[int]]] = [(0, iter(circuit.roots))]
    clock = 0
    while stack:
        for literal in stack[-1][1]:
            node = literal >> 1
            last[node] = clock = clock + 1
            if node not in entered:
                entered[node] = left[node] = clock
                if args[node]:
                    stack.append((node, iter(args[node])))
                    break
        else:
            node = stack.pop()[0]
            left[node] = last[node] = clock = clock + 1
    return _Visits(entered, left, last)


def independent_nodes(circuit: Circuit) -> set[int]:
    """The nodes below which nothing is reached except through them. Variables are among them."""
    graph = circuit.graph
    entered, left, last = _walk(circuit)
    earliest: dict[int, int] = {}
    latest: dict[int, int] = {}
    found = set()
    for node in graph.below(circuit.roots):
        first = min((earliest[literal >> 1] for literal in graph.args[node]), default=entered[node])
        final = max((latest[literal >> 1] for literal in graph.args[node]), default=entered[node])
        if entered[node] <= first and final <= left[node]:
            found.add(node)
        earliest[node], latest[node] = min(first, entered[node]), max(final, last[node])
    return found


def _module(graph: Graph, roots: tuple[int, ...], gates: set[int], independent: set[int]) -> Module:
    leaves = {root >> 1 for root in roots} - gates - {0}
    pending = list(gates)
    while pending:
        for literal in graph.args[pending.pop()]:
            node = literal >> 1
            if node in independent:
                leaves.add(node)
            elif node not in gates:
                gates.add(node)
                pending.append(node)
    return Module(sorted(gates), sorted(leaves), roots)


def modules(circuit: Circuit) -> list[Module]:
    """Every module after those that it uses. The last has the circuit's roots, and may have no gates."""
    graph = circuit.graph
    independent = independent_nodes(circuit)
    inner = [
        _module(graph, (2 * node,), {node}, independent)
        for node in sorted(independent)
        if graph.kinds[node] != VARIABLE
    ]
    entangled = {root >> 1 for root in circuit.roots} - independent - {0}
    return [*inner, _module(graph, circuit.roots, entangled, independent)]


def split_independent_arguments(circuit: Circuit) -> Circuit:
    """Where the arguments of a conjunction fall into sets that share nothing, each set gets its own gate."""
    old = circuit.graph
    new = Graph()
    image = {0: 0}
    parts = {module.gates[-1]: _parts(old, module) for module in modules(circuit)[:-1] if len(module.gates) > 1}
    for node in old.below(circuit.roots):
        sets = parts.get(node)
        if sets and len(sets) > 1:
            image[node] = new.all_of(new.all_of(image[each >> 1] ^ (each & 1) for each in part) for part in sets)
        else:
            args = [image[each >> 1] ^ (each & 1) for each in old.args[node]]
            image[node] = new.like(old.kinds[node], old.numbers[node], args)
    return Circuit(new, tuple(image[root >> 1] ^ (root & 1) for root in circuit.roots))


def _parts(graph: Graph, module: Module) -> list[list[int]]:
    top = module.gates[-1]
    if graph.kinds[top] != AND:
        return []
    leader = {node: node for node in (*module.gates, *module.leaves)}

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    for gate in module.gates[:-1]:
        for literal in graph.args[gate]:
            leader[find(literal >> 1)] = find(gate)
    parts: dict[int, list[int]] = {}
    for literal in graph.args[top]:
        parts.setdefault(find(literal >> 1), []).append(literal)
    return list(parts.values())
