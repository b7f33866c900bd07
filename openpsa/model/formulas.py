"""Boolean formulas over gates, basic events and house events."""

from dataclasses import field
from typing import Literal

from openpsa.model.base import Node, node

EventKind = Literal["gate", "basic-event", "house-event"]
EVENT_KINDS: tuple[EventKind, ...] = ("gate", "basic-event", "house-event")

# The least and the most arguments of each connective.
CONNECTIVES: dict[str, tuple[int, int | None]] = {
    "and": (1, None),
    "or": (1, None),
    "not": (1, 1),
    "xor": (1, None),
    "iff": (1, None),
    "imply": (2, 2),
    "nand": (1, None),
    "nor": (1, None),
    "atleast": (1, None),
    "cardinality": (1, None),
    "exactly-one": (1, None),
    "inhibit": (2, 2),
    "inhibit-unless": (2, 2),
    "priority-and": (1, None),
}


@node
class EventRef(Node):
    """`kind` is what the author said the target is. It guides the look-up and is not part of equality."""

    name: str
    kind: EventKind | None = field(default=None, compare=False)

    def children(self) -> tuple[Node, ...]:
        return ()


@node
class Constant(Node):
    value: bool


@node
class Operation(Node):
    """`min` belongs to `atleast` and `cardinality`, `max` to `cardinality`."""

    connective: str
    args: tuple["Formula", ...]
    min: int | None = None
    max: int | None = None

    def children(self) -> tuple[Node, ...]:
        return self.args


Formula = EventRef | Constant | Operation
