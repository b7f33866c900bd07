"""A top or a sequence under study, and what has been drawn for it."""

from dataclasses import dataclass, field

from openpsa.analysis.measures.uncertainty.allocation import Allocator
from openpsa.analysis.measures.uncertainty.statistics import GoalTally
from openpsa.engine.diagram import Diagram
from openpsa.engine.flat import Floats
from openpsa.planning.targets import Sum


@dataclass(eq=False)
class SampledResult:
    """One result under study. `problem` says why it has no samples, and `basis` which sets stand in for a diagram."""

    title: str
    value: Sum
    diagrams: list[Diagram]
    goal: float | None
    is_rewritten: bool
    basis: str | None = None
    is_sum: bool = False
    uncertain: list[int] = field(default_factory=list)
    problem: str | None = None
    pieces: list[Floats] = field(default_factory=list)
    clipped: dict[str, int] = field(default_factory=dict)
    tally: GoalTally | None = None
    allocator: Allocator | None = None

    @property
    def is_plain(self) -> bool:
        """Whether its value is the probability of one formula."""
        return len(self.diagrams) == 1 and not (self.value.factors[0] or self.basis)
