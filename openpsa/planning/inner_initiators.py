"""Initiators inside fault trees, as CAFTA has them. A function that holds one has a frequency, and no probability.

Two initiators never occur at the same instant, so the frequency is a sum: that of each initiator, times the probability
that the function holds with it alone and not without any.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from openpsa import model as ir
from openpsa.engine.graph import AND, FALSE, TRUE, VARIABLE, XOR
from openpsa.model.frequencies import PER_HOUR, PER_YEAR
from openpsa.model.initiators import frequency_of, yearly
from openpsa.model.symbols import Event
from openpsa.model.walk import descendants
from openpsa.planning.logic import ModelLogic
from openpsa.quantities import HOUR


class Initiated(NamedTuple):
    """`names` are the initiators under a function. In its cut sets each counts with its frequency over `scale`.

    `may_coincide` says that its logic allows cut sets with several of them, which are left out.
    """

    names: frozenset[str]
    scale: float
    may_coincide: bool = False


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

    def are_switched_off(self, root: int | None, gate: Event) -> bool:
        """Whether a gate is written with initiators under it, but cannot occur. Its frequency is then 0."""
        if root != FALSE or not self.frequencies:
            return False
        symbols, seen, pending = self._logic.symbols, {gate}, [gate]
        while pending:
            event = pending.pop()
            uses = (node for node in descendants(event.element) if isinstance(node, ir.EventRef))
            inputs = {symbols.event(each, event.scope) for each in uses} - seen
            seen |= inputs
            pending += inputs
        return any(each.id in self.frequencies for each in seen)

    def without_any(self, root: int) -> int:
        return self.with_only(root, None)

    def with_only(self, root: int, initiator: str | None) -> int:
        """The function at the instant at which this initiator occurs, and so no other."""
        values = {number: TRUE if name == initiator else FALSE for number, name in self.below(root).items()}
        return self._given(root, values) if values else root

    def parts(self, root: int) -> Iterator[tuple[str, float, int]]:
        """The name and the frequency of each initiator, with the literal of its starting the root."""
        at_rest = self.without_any(root)
        for name in sorted(set(self.below(root).values())):
            yield name, self.frequencies[name], self._graph.all_of([self.with_only(root, name), at_rest ^ 1])

    def one_at_a_time(self, root: int) -> int:
        """A function with the same cut sets, but for those with several initiators. The root, if it can have none."""
        if not self.may_coincide(root):
            return root
        initiators, graph = self.below(root), self._graph
        each_alone = (graph.all_of([graph.variable(n), self.with_only(root, name)]) for n, name in initiators.items())
        return graph.any_of([self.without_any(root), *each_alone])

    def may_coincide(self, root: int) -> bool:
        """Whether different initiators help two inputs of a gate that needs more than one."""
        if len(initiators := self.below(root)) < 2:
            return False
        graph, used = self._graph, self._graph.signs_below([root])
        helping: dict[int, set[int]] = {}
        for literal in sorted(used):
            node, sign = literal >> 1, literal & 1
            kind, flips = graph.kinds[node], (0, 1) if graph.kinds[node] == XOR else (sign,)
            if kind == VARIABLE:
                helping[literal] = {graph.numbers[node]} if graph.numbers[node] in initiators and not sign else set()
                continue
            below = [found for each in graph.args[node] for flip in flips if (found := helping[each ^ flip])]
            helping[literal] = set().union(*below)
            if len(below) > 1 and len(helping[literal]) > 1 and not (kind == AND and sign):
                return True
        return False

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
                elif 2 * node in self._logic.bounds and images[node] != FALSE:
                    images[node] = graph.opaque(images[node])
                    self._logic.bounds[images[node]] = self._logic.bounds[2 * node]
        return images[root >> 1] ^ (root & 1)
