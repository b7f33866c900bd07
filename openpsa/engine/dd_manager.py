"""BDDs from dd: CUDD where its wheel has it, else its pure Python module. Only these can sift."""

import warnings
from collections.abc import Sequence
from typing import Any

from openpsa.engine.flat import Flat, by_dumping, by_walking
from openpsa.engine.manager import Bdd, Full

try:
    import dd.cudd as library
except ImportError:
    import dd.autoref as library

HAS_CUDD = library.__name__ == "dd.cudd"
_LARGEST_WALKED = 300
_BYTES_PER_NODE = 64
_BYTES_PER_VARIABLE = 4096
_PYTHON_NODE_COST = 8


class DdManager:
    # dd has no exception of its own for a CUDD call that gives up.
    overflows: tuple[type[Exception], ...] = (ValueError, RuntimeError) if HAS_CUDD else ()

    def __init__(self, variables: int, capacity: int, sifting: bool) -> None:
        self._bdd: Any = library.BDD(memory_estimate=2**28, initial_cache_size=2**12) if HAS_CUDD else library.BDD()
        self._bdd.configure(reordering=sifting)
        self._names = [f"v{number}" for number in range(variables)]
        self._bdd.declare(*self._names)
        if HAS_CUDD:
            self._bdd.configure(max_memory=2**24 + capacity * _BYTES_PER_NODE + variables * _BYTES_PER_VARIABLE)
        self._capacity = capacity
        self._work = self._nodes = self._calls = 0
        self.false = self._bdd.false

    def variable(self, number: int) -> Bdd:
        return self._bdd.var(self._names[number])

    def ite(self, condition: Bdd, high: Bdd, low: Bdd) -> Bdd:
        return self._bdd.ite(condition, high, low)

    def level(self, function: Bdd) -> int:
        return int(function.level)

    def expand(self, function: Bdd) -> tuple[int, Bdd, Bdd]:
        if function.negated:
            return function.level, ~function.high, ~function.low
        return function.level, function.high, function.low

    def size(self, function: Bdd) -> int:
        return len(function)

    def work(self) -> int:
        # Counting visits every level, so with many variables it is done only now and then.
        self._calls += 1
        if self._calls % (1 + len(self._names) // 1000):
            return self._work
        if HAS_CUDD:
            with warnings.catch_warnings(action="ignore"):
                nodes = int(self._bdd.statistics()["n_nodes"])
        else:
            nodes = len(self._bdd) * _PYTHON_NODE_COST
        if nodes > self._capacity:
            raise Full
        self._work += max(nodes - self._nodes, nodes // 64)
        self._nodes = nodes
        return self._work

    def variables_by_level(self) -> list[int]:
        return [int(self._bdd.var_at_level(level)[1:]) for level in range(len(self._names))]

    def export(self, roots: Sequence[Bdd]) -> Flat:
        if HAS_CUDD and len(roots) == 1 and len(roots[0]) > _LARGEST_WALKED:
            return by_dumping(lambda path: self._bdd.dump(path, list(roots)))
        return by_walking(roots, {self.false: 0, ~self.false: 1}, self.expand, lambda function: ~function)
