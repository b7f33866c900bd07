"""The values of results for whole blocks of data, which sampling draws and a sweep is given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from openpsa.engine.batched import BatchEvaluator
from openpsa.engine.diagram import Diagram
from openpsa.engine.flat import Floats
from openpsa.planning.targets import Sum
from openpsa.planning.variables import Variable
from openpsa.stochastic.sampling import SampleBlock


class SumEvaluator:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._evaluators: dict[int, BatchEvaluator] = {}

    def values(
        self,
        sums: Iterable[tuple[Sum, Sequence[Diagram]]],
        block: SampleBlock,
        p: Mapping[int, Floats],
        q: Mapping[int, Floats],
    ) -> Iterator[Floats]:
        """Each sum comes with a diagram for each term. Its value is NaN where one of its factors is negative.

        `p` and `q` have the probabilities of the variables that vary, and their complements.
        """
        by_diagram: dict[int, Floats] = {}
        for value, diagrams in sums:
            total = np.zeros(block.size)
            for diagram, factors in zip(diagrams, value.factors, strict=True):
                if id(diagram) not in by_diagram:
                    by_diagram[id(diagram)] = self._probabilities(diagram, block.size, p, q)
                term = by_diagram[id(diagram)]
                for law in factors:
                    factor = block.of(law, value.hours)[0]
                    term = term * np.where(factor < 0, np.nan, factor)
                total += term
            yield total

    def _probabilities(self, diagram: Diagram, size: int, p: Mapping[int, Floats], q: Mapping[int, Floats]) -> Floats:
        failed, working = np.empty((2, len(diagram.variables), size))
        for row, n in enumerate(diagram.variables):
            failed[row], working[row] = (p[n], q[n]) if n in p else self._variables[n].chance
        if id(diagram) not in self._evaluators:
            self._evaluators[id(diagram)] = BatchEvaluator(diagram, diagram.roots)
        found: Floats = self._evaluators[id(diagram)].probabilities(failed, working)[0]
        return found
