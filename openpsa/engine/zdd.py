"""The minimal true sets of one BDD, as a ZDD (Rauzy, 1993).

minimal(f) = minimal(low), and the variable added to each set of minimal(high) that holds no set of minimal(low).
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from openpsa.engine.flat import Flat, by_dumping, by_walking
from openpsa.engine.manager import Full

_LARGEST_IN_PYTHON = 1500
# A node or a cached result costs this many times more memory in Python than in a library.
_PYTHON_COST = 3


def minimal_zdd(bdd: Flat, *, monotone: bool, most_nodes: int) -> Flat:
    if monotone and len(bdd.level) > _LARGEST_IN_PYTHON:
        return _by_difference(bdd, most_nodes)
    table = _Table(most_nodes // _PYTHON_COST)
    minimal = {0: 0, 1: 1}
    for literal, level, high, low in _literals_upwards(bdd):
        minimal[literal] = table.node(level, table.without(minimal[high], minimal[low]), minimal[low])
    return by_walking([minimal[root] for root in bdd.roots], {0: 0, 1: 1}, table.expand, None)


def _literals_upwards(bdd: Flat) -> Iterator[tuple[int, int, int, int]]:
    """Each literal that a root reaches, with its level and branches, deepest first."""
    reached = np.zeros(2 * len(bdd.level) + 2, dtype=np.bool_)
    reached[list(bdd.roots)] = True
    for _, rows in reversed(list(bdd.rows_by_level())):
        for negated in (0, 1):
            chosen = reached[2 * rows.start + 2 + negated : 2 * rows.stop + 2 : 2]
            reached[bdd.high[rows][chosen] ^ negated] = reached[bdd.low[rows][chosen] ^ negated] = True
    literals = np.flatnonzero(reached[2:]) + 2
    for start in range(0, len(literals), 2**16):
        chunk = literals[start : start + 2**16]
        row, sign = (chunk >> 1) - 1, chunk & 1
        columns = (chunk, bdd.level[row], bdd.high[row] ^ sign, bdd.low[row] ^ sign)
        yield from zip(*(column.tolist() for column in columns), strict=True)


def with_zdds(variables: int, capacity: int, most_nodes: int, work: Callable[[Any, list[Any]], list[Any]]) -> Flat:
    """Runs `work` with a ZDD manager and its variables, in ever larger managers until the roots fit."""
    from oxidd.util import DDMemoryError
    from oxidd.zbdd import ZBDDManager

    from openpsa.engine.oxidd_manager import create

    capacity = min(most_nodes, max(capacity, 8 * variables))
    while True:
        manager = create(ZBDDManager, variables, capacity)
        try:
            roots = work(manager, [manager.singleton(level) for level in manager.add_vars(variables)])
            break
        except DDMemoryError:
            if capacity >= most_nodes:
                raise Full from None
            capacity = min(4 * capacity, most_nodes)
    return by_dumping(lambda path: manager.export_dddmp(path, roots, ascii=True))


def _by_difference(bdd: Flat, most_nodes: int) -> Flat:
    """In a monotone function a set of minimal(high) can only hold one of minimal(low) by being equal to it."""

    def work(manager: Any, variables: list[Any]) -> list[Any]:
        minimal = {0: manager.empty(), 1: manager.base()}
        for literal, level, high, low in _literals_upwards(bdd):
            minimal[literal] = variables[level].make_node(minimal[high] - minimal[low], minimal[low])
        return [minimal[root] for root in bdd.roots]

    return with_zdds(int(bdd.level[0]) + 1, max(2**18, 16 * len(bdd.level)), most_nodes, work)


class _Table:
    """A ZDD with the one operation that no library offers: taking out supersets.

    The way around it, through the monotone closure of the BDD, explodes on real non-coherent trees.
    """

    def __init__(self, most_entries: int) -> None:
        self._nodes = [(2**31, 0, 0), (2**31, 0, 0)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._results: dict[int, int] = {}
        self._most_entries = most_entries
        self.expand = self._nodes.__getitem__

    def node(self, level: int, high: int, low: int) -> int:
        if not high:
            return low
        row, nodes = (level, high, low), self._nodes
        found = self._unique.setdefault(row, len(nodes))
        if found == len(nodes):
            nodes.append(row)
        return found

    def without(self, family: int, others: int) -> int:
        """The sets of `family` that hold no set of `others`. Both must be minimal.

        Like the libraries, it recurses once for each level, and so needs `run_with_stack_for`.
        """
        if not family or not others:
            return family
        nodes = self._nodes
        level, high, low = nodes[family]
        other_level, other_high, other_low = nodes[others]
        while other_level < level:
            others = other_low
            other_level, other_high, other_low = nodes[others]
        if not others:
            return family
        if others == 1 or others == family:
            return 0
        key = family << 32 | others
        result = self._results.get(key)
        if result is None:
            if other_level == level:
                high, others = self.without(high, other_high), other_low
            result = self._results[key] = self.node(level, self.without(high, others), self.without(low, others))
            if len(self._results) > self._most_entries:
                raise Full
        return result
