"""One Boolean graph for both models, in which an event of one name is one variable."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from openpsa.engine.graph import VARIABLE, Graph
from openpsa.execution.watch import Allowance


@dataclass(slots=True)
class SharedGraph:
    """A variable fails some basic events, or says that one literal became true before another.

    `events` has those events for each variable, and `orders` the two literals for each of the second kind.
    `allowance` and `effort` hold Storm while it solves dynamic modules.
    """

    graph: Graph = field(default_factory=Graph)
    events: list[tuple[str, ...]] = field(default_factory=list)
    orders: dict[int, tuple[int, int]] = field(default_factory=dict)
    allowance: Allowance = field(default_factory=Allowance)
    effort: float = 1.0
    _numbers: dict[tuple[tuple[str, ...], tuple[int, int] | None], int] = field(default_factory=dict)

    def number(self, events: tuple[str, ...], order: tuple[int, int] | None = None) -> int:
        number = self._numbers.setdefault((events, order), len(self.events))
        if number == len(self.events):
            self.events.append(events)
            if order:
                self.orders[number] = order
        return number

    def name(self, number: int) -> str:
        events = self.events[number]
        return events[0] if len(events) == 1 else f"[{', '.join(events)}]"

    def order(self, first: int, second: int) -> int:
        return self.graph.variable(self.number((), (first, second)))

    def copy(
        self,
        source: Graph,
        variable: Callable[[int], int],
        orders: Mapping[int, tuple[int, int]],
        settle: Callable[[int, "Image"], int] | None = None,
    ) -> "Image":
        """`variable` gives the literal of each variable that is no order. `settle` may name another for any node."""
        image = Image([0])
        for node in range(1, len(source.kinds)):
            kind, number = source.kinds[node], source.numbers[node]
            if kind != VARIABLE:
                image.nodes.append(self.graph.like(kind, number, image.of_all(source.args[node])))
            else:
                image.nodes.append(self.order(*image.of_all(orders[number])) if number in orders else variable(number))
            if settle:
                image.nodes[node] = settle(node, image)
        return image


@dataclass(frozen=True, slots=True)
class Image:
    """Where the literals of a graph went when it was copied."""

    nodes: list[int]

    def __call__(self, literal: int) -> int:
        return self.nodes[literal >> 1] ^ (literal & 1)

    def of_all(self, literals: Iterable[int]) -> list[int]:
        nodes = self.nodes
        return [nodes[literal >> 1] ^ (literal & 1) for literal in literals]
