"""Builds the BDD of one module in one order, a gate at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence

from openpsa.engine.flat import Flat
from openpsa.engine.graph import AND, XOR, Graph
from openpsa.engine.manager import Bdd, Manager
from openpsa.engine.modules import Module


def apply_gate(manager: Manager, kind: int, threshold: int, args: list[Bdd]) -> Bdd:
    # From the bottom up, each argument tends to be put on top of the result without walking it.
    args = sorted(args, key=manager.level, reverse=True)
    result = args[0]
    if kind == AND:
        for arg in args[1:]:
            result = result & arg
    elif kind == XOR:
        for arg in args[1:]:
            result = manager.ite(arg, ~result, result)
    else:
        at_least = [~manager.false] + [manager.false] * threshold
        for seen, arg in enumerate(args, start=1):
            still_needed = max(1, threshold - (len(args) - seen))
            for count in range(min(seen, threshold), still_needed - 1, -1):
                at_least[count] = manager.ite(arg, at_least[count - 1], at_least[count])
        result = at_least[threshold]
    return result


class Build:
    def __init__(self, manager: Manager, graph: Graph, module: Module, order: Sequence[int]) -> None:
        self._manager = manager
        self._graph = graph
        self._module = module
        self._order = order
        self._functions = {0: manager.false}

    def gates(self) -> Iterator[None]:
        """Yields after each gate."""
        graph, module, functions = self._graph, self._module, self._functions
        functions.update((leaf, self._manager.variable(number)) for number, leaf in enumerate(self._order))
        uses = Counter(literal >> 1 for gate in module.gates for literal in graph.args[gate])
        uses.update(root >> 1 for root in module.roots)
        for gate in module.gates:
            args = self._of(graph.args[gate])
            functions[gate] = apply_gate(self._manager, graph.kinds[gate], graph.numbers[gate], args)
            for literal in graph.args[gate]:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    del functions[literal >> 1]
            del args
            yield

    def _of(self, literals: Sequence[int]) -> list[Bdd]:
        functions = self._functions
        return [~functions[literal >> 1] if literal & 1 else functions[literal >> 1] for literal in literals]

    def export(self) -> tuple[list[int], Flat]:
        """The leaf at each level, and the diagram."""
        leaves = [self._order[number] for number in self._manager.variables_by_level()[: len(self._order)]]
        return leaves, self._manager.export(self._of(self._module.roots))
