"""Prime implicants of a compiled graph (Coudert and Madre, 1992). Those of independent modules multiply."""

from typing import Any, NamedTuple

from openpsa.engine.compile import Part
from openpsa.engine.diagram import Assembly, Diagram
from openpsa.engine.families import BASE, EMPTY, Families
from openpsa.engine.flat import Flat
from openpsa.engine.manager import Bdd, Manager, within_capacity
from openpsa.engine.zdd import minimal_zdd, with_zdds


class _Primes(NamedTuple):
    """A ZDD with the graph literal at each level; or without one, the literals, together or each alone."""

    literals: list[int]
    zdd: Flat | None
    together: bool = False


def prime_implicants(families: Families) -> Diagram:
    """A family over literals: its variable 2v stands for v being true, and 2v + 1 for v being false."""
    compiled = families.compiled
    *inner, outermost = compiled.parts
    top = _of_bdd(families, outermost, 0) if outermost.bdd else _Primes(list(outermost.module.roots), None)
    wanted = set(top.literals)
    recipes = []
    for part in reversed(inner):
        for literal in sorted({part.module.roots[0], part.module.roots[0] ^ 1} & wanted):
            recipes.append((literal, primes := _of_inner(families, part, literal & 1)))
            wanted.update(primes.literals)
    numbers = compiled.graph.numbers
    literals = [2 * node + sign for node in sorted(compiled.variable_nodes, key=numbers.__getitem__) for sign in (0, 1)]
    assembly = Assembly([2 * numbers[literal >> 1] + (literal & 1) for literal in literals])
    image = {0: EMPTY, 1: BASE} | {literal: 2 * position for position, literal in enumerate(literals, start=1)}
    for literal, (conditions, zdd, together) in reversed(recipes):
        images = [image[each] for each in conditions]
        image[literal] = assembly.block(zdd, images)[0] if zdd else assembly.combine(images, conjunction=together)
    roots = [image[each] for each in top.literals]
    return assembly.finish(assembly.block(top.zdd, roots) if top.zdd else roots)


def _of_inner(families: Families, part: Part, negated: int) -> _Primes:
    gate = part.module.gates[-1]
    if part.bdd is None:
        return _Primes([literal ^ negated for literal in families.compiled.graph.args[gate]], None, not negated)
    if not families.is_monotone(part):
        return _of_bdd(families, part, negated)
    departures = [2 * leaf + families.idle[leaf] for leaf in part.leaves]
    if negated == families.idle[gate]:
        return _Primes(departures, minimal_zdd(families.departure(part), monotone=True, most_nodes=families.most_nodes))
    return _Primes([literal ^ 1 for literal in departures], families.dual_sets(families.departure(part)))


def _of_bdd(families: Families, part: Part, negated: int) -> _Primes:
    bdd, levels = part.bdd, len(part.leaves)
    assert bdd is not None

    def consensus(manager: Manager) -> tuple[list[tuple[int, int, int, int]], list[int]]:
        functions = [manager.false, ~manager.false]
        for level, high, low in bdd.rows():
            functions += (node := manager.ite(manager.variable(level), functions[high], functions[low]), ~node)
        return _consensus_table(manager, [functions[root ^ negated] for root in bdd.roots])

    rows, roots = within_capacity(families.engine, levels, families.most_nodes, consensus)

    def work(manager: Any, variables: list[Any]) -> list[Any]:
        primes = [manager.empty(), manager.base()]
        for level, high, low, both in rows:
            without = variables[2 * level + 1].make_node(primes[low] - primes[both], primes[both])
            primes.append(variables[2 * level].make_node(primes[high] - primes[both], without))
        return [primes[root] for root in roots]

    zdd = with_zdds(2 * levels, max(2**12, 32 * len(rows)), families.most_nodes, work)
    return _Primes([2 * leaf + sign for leaf in part.leaves for sign in (0, 1)], zdd)


def _consensus_table(manager: Manager, roots: list[Bdd]) -> tuple[list[tuple[int, int, int, int]], list[int]]:
    """For each function: its level, and the rows of its two branches and of their conjunction."""
    known = {manager.false: 0, ~manager.false: 1}
    rows = []
    pending = list(roots)
    while pending:
        function = pending.pop()
        if function in known:
            continue
        level, high, low = manager.expand(function)
        needed = (high, low, high & low)
        if all(each in known for each in needed):
            rows.append((level, known[high], known[low], known[needed[2]]))
            known[function] = len(known)
        else:
            pending += (function, *needed)
    return rows, [known[root] for root in roots]
