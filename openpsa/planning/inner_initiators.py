"""Initiators inside fault trees, as CAFTA has them. A function that holds one has a frequency, and no probability.

Two initiators never occur at the same instant, so the frequency is a sum: that of each initiator, times the probability
that the function holds with it alone and not without any.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from openpsa.engine.graph import FALSE, TRUE, VARIABLE
from openpsa.model.frequencies import PER_HOUR, PER_YEAR
from openpsa.model.initiators import frequency_of, yearly
from openpsa.planning.logic import ModelLogic
from openpsa.quantities import HOUR


class Initiated(NamedTuple):
    """`names` are the initiators under a function. In its cut sets each counts with its frequency over `scale`."""

    names: frozenset[str]
    scale: float


class InnerInitiators:
    def __init__(self, logic: ModelLogic) -> None:
        self._logic, self._graph = logic, logic.graph
        events = logic.symbols.events.by_id.values()
        stated = {e.id: f for e in events if e.element.attributes and (f := frequency_of(e.element)) is not None}
        units = {getattr(each, "unit", None) for each in stated.values()}
        self.unit = None if None in units else PER_HOUR if units == {HOUR.per()} else PER_YEAR
        self.frequencies = {name: float(f) if self.unit == PER_HOUR else yearly(f) for name, f in stated.items()}
        # A power of two that keeps every stand-in below 1, and changes no digit.
        highest = max(self.frequencies.values(), default=0)
        self.scale = 2.0 ** math.frexp(highest)[1] if highest >= 1 else 1.0

    @property
    def stand_ins(self) -> dict[str, float]:
        return {name: frequency / self.scale for name, frequency in self.frequencies.items()}

    def below(self, root: int) -> dict[int, str]:
        """The names of the initiators under a literal, by their variables."""
        if not self.frequencies:
            return {}
        table = self._logic.variables.table
        names = ((number, table[number].event.name) for number in self._graph.variables_below([root]) if number >= 0)
        return {number: name for number, name in names if name in self.frequencies}

    def without_any(self, root: int) -> int:
        return self._given(root, dict.fromkeys(self.below(root), FALSE))

    def parts(self, root: int) -> Iterator[tuple[float, int]]:
        """The frequency of each initiator, with the literal of its starting the root."""
        initiators, at_rest = self.below(root), self.without_any(root)
        for number, name in sorted(initiators.items(), key=lambda each: each[1]):
            alone = self._given(root, dict.fromkeys(initiators, FALSE) | {number: TRUE})
            yield self.frequencies[name], self._graph.all_of([alone, at_rest ^ 1])

    def _given(self, root: int, values: dict[int, int]) -> int:
        graph, images = self._graph, {0: FALSE}
        for node in graph.below([root]):
            kind, number, args = graph.kinds[node], graph.numbers[node], graph.args[node]
            changed = [images[each >> 1] ^ (each & 1) for each in args]
            if kind == VARIABLE and number in values:
                images[node] = values[number]
            elif changed == list(args):
                images[node] = 2 * node
            else:
                images[node] = graph.like(kind, number, changed)
                if 2 * node in self._logic.ordered and images[node] > TRUE:
                    images[node] = graph.opaque(images[node])
                    self._logic.ordered.add(images[node])
        return images[root >> 1] ^ (root & 1)
