"""Plans a model as the analysis does, but keeps a priority-AND apart from an AND."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from openpsa import model as ir
from openpsa.dynamic.lowering import Lowering
from openpsa.planning.logic import ModelLogic
from openpsa.planning.planner import Planner
from openpsa.planning.targets import PlanOptions
from openpsa.stochastic.values import Values

Method = Literal["exact", "upper-bound", "approximation", "invalid"]


class _OrderedLogic(ModelLogic):
    """A priority-AND is an AND that also holds a variable for its order. Such variables have negative numbers."""

    @cached_property
    def orders(self) -> dict[int, tuple[int, int]]:
        return {}

    def operation(self, operation: ir.Operation, args: list[int]) -> int:
        if operation.connective != "priority-and":
            return super().operation(operation, args)
        literal, *later = args
        for arg in later:
            number = -1 - len(self.orders)
            self.orders[number] = literal, arg
            literal = self.graph.all_of([literal, arg, self.graph.variable(number)])
        return literal


class OrderedPlanner(Planner):
    logic_type = _OrderedLogic
    logic: _OrderedLogic

    def __init__(self, lowering: Lowering, tops: Iterable[str]) -> None:
        survey = lowering.survey
        gates = [survey.symbols.events.by_id[name] for name in tops]
        # Requirements are compared as they are written, so nothing is planned for their verdicts.
        super().__init__(survey, gates, PlanOptions(requirements=False))
        self.orders, self._lowering = self.logic.orders, lowering

    def method(self, root: int) -> Method:
        """What the probability of a formula is, as an analysis would label it. Ask once all is planned."""
        unsolved = [self.logic.graph.variable(number) for number in self.orders]
        bounds = [*self.logic.bounds, *self._ranged]
        signs = self.logic.graph.signs_below([root]) if unsolved or bounds else set()
        if any(each ^ 1 in signs for each in bounds):
            return "invalid"
        if any(each ^ 1 in signs for each in unsolved):
            return "approximation"
        return "exact" if signs.isdisjoint([*unsolved, *bounds]) else "upper-bound"

    @cached_property
    def _ranged(self) -> list[int]:
        """The modules in which the order of simultaneous failures matters."""
        solved, logic = self._lowering.solved, self.logic
        return [
            logic.graph.variable(number)
            for number, each in enumerate(logic.variables.table)
            if each.event.name in solved and not each.problem
            if solved[each.event.name].lower_end(Values(logic.symbols, each.situation)) is not None
        ]
