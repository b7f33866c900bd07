"""Plans a model as the analysis does, but keeps a priority-AND apart from an AND."""

from collections.abc import Iterable
from functools import cached_property

from openpsa import model as ir
from openpsa.comparison.inventory import Inventory
from openpsa.dynamic.lowering import for_comparison
from openpsa.dynamic.session import StormSession
from openpsa.execution.watch import Allowance
from openpsa.planning.logic import ModelLogic
from openpsa.planning.planner import Planner
from openpsa.planning.targets import PlanOptions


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

    def __init__(self, inventory: Inventory, tops: Iterable[str], allowance: Allowance) -> None:
        survey = for_comparison(inventory.survey, StormSession(allowance))
        gates = [survey.symbols.events.by_id[name] for name in tops]
        # Requirements are compared as they are written, so nothing is planned for their verdicts.
        super().__init__(survey, gates, PlanOptions(requirements=False))
        self.orders = self.logic.orders
