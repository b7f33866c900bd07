"""The exact probabilities and frequencies of planned results."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from openpsa.comparison.plans import Term, Value
from openpsa.comparison.runner import Runner, Unfinished, Workbench
from openpsa.engine.batched import BatchEvaluator, batches
from openpsa.engine.flat import Floats
from openpsa.stochastic.functions import Chance

# Nodes made for a number that a change has moved, for one that only explains, and for one that has stayed.
MOVED, EXPLAINING, UNMOVED = 2**22, 2**20, 2**16

_Chances = Mapping[int, Chance]


class _Task(NamedTuple):
    """One formula under each of several sets of data."""

    root: int
    chances: list[_Chances]
    nodes_made: int


class Numbers:
    def __init__(
        self, runner: Runner, values: Iterable[Value | None], nodes_made: int, affordable: Container[int] = ()
    ) -> None:
        # Chances are known by their identity, so they must stay alive.
        self._data: dict[int, dict[int, _Chances]] = defaultdict(dict)
        for term in (term for value in values if value for term in value.terms):
            self._data[term.folded][id(term.chances)] = term.chances
        tasks = {
            root: _Task(root, list(each.values()), MOVED if root in affordable else nodes_made)
            for root, each in self._data.items()
        }
        self._limits: dict[int, Unfinished] = {}
        self._found: dict[tuple[int, int], float] = {}
        for root, answer in runner.each(_probabilities, tasks).items():
            if isinstance(answer, Unfinished):
                self._limits[root] = answer
            else:
                self._found.update(((root, data), p) for data, p in zip(self._data[root], answer, strict=True))

    def of(self, value: Value | None) -> float | None:
        """The number, or None if it was refused, was not reached or lacks data."""
        if value is None or value.problem or value.counts_occurrences:
            return None
        total = math.fsum(map(self._of_term, value.terms))
        return total if math.isfinite(total) else None

    def _of_term(self, term: Term) -> float:
        if term.method == "invalid":
            return math.nan
        return term.factor * self._found.get((term.folded, id(term.chances)), math.nan)

    def limit_on(self, value: Value) -> Unfinished | None:
        return next((self._limits[term.folded] for term in value.terms if term.folded in self._limits), None)


def _probabilities(bench: Workbench, task: _Task) -> list[float]:
    diagram = bench.diagram(task.root, task.nodes_made)
    evaluator = BatchEvaluator(diagram, diagram.roots)
    found: list[float] = []
    for part in batches(len(task.chances), len(diagram.variables)):
        table = _table(diagram.variables, task.chances[part])
        found += evaluator.probabilities(table[:, 0], table[:, 1])[0].tolist()
    return found


def _table(variables: list[int], data: Sequence[_Chances]) -> Floats:
    """The chances by variable, polarity and set of data. Most sets are another with a few chances laid over it."""
    rows = {number: row for row, number in enumerate(variables)}
    table = np.empty((len(variables), 2, len(data)))
    known: dict[int, Floats] = {}
    for column, chances in enumerate(data):
        over, base = chances.maps if isinstance(chances, ChainMap) else ({}, chances)
        if id(base) not in known:
            known[id(base)] = np.array([base[number] for number in variables]).reshape(-1, 2)
        table[:, :, column] = known[id(base)]
        for number in over.keys() & rows.keys():
            table[rows[number], :, column] = over[number]
    return table
