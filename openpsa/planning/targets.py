"""What a plan is asked for, and what it gives for each top, sequence and consequence."""

from dataclasses import dataclass, field

from openpsa import model as ir
from openpsa.findings import Finding
from openpsa.planning.inner_initiators import Initiated
from openpsa.planning.questions import Question


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanOptions:
    """What is planned beyond the probabilities of tops, sequences and consequences.

    Attributes:
        details: Whether tops and sequences get a detailed question.
        only_cut_sets: Whether the details are the cut sets and what follows from them, and no more.
        totals: Whether the cut sets or the importance of sums of frequencies are wanted.
        over_time: Whether every top is examined for a probability that can fall.
        gates: Whether every gate gets a probability.
        gates_over_time: Whether those gates keep their diagrams too.
        subsystems: Whether the inputs of every top do, and not only those of a top with a limit on PFD or PFH.
        ranking: Whether the cut sets of every top are ranked by an average over time.
        keep_flags: Whether flags stay events in the detailed questions.
        substitutions: Whether substitutions apply.
        requirements: Whether the questions that requirements need are asked.
        all_requirements: Whether that holds for gates outside the tops too.
    """

    details: bool = False
    only_cut_sets: bool = False
    totals: bool = False
    over_time: bool = False
    gates: bool = False
    gates_over_time: bool = False
    subsystems: bool = False
    ranking: bool = False
    keep_flags: bool = False
    substitutions: bool = True
    requirements: bool = True
    all_requirements: bool = False


@dataclass(frozen=True, slots=True)
class Sum:
    """A value as the sum of probabilities, each times a factor. With a `problem` there is none.

    `factors` has, for each term, the laws whose product is its factor; `conditions` those of every `if` on its paths.
    Time stands at `hours` in all of them. `starters` has, for each term, the variables under the gate of its initiating
    event that change with time, and `starting_gates` the literals of those gates.
    """

    terms: tuple[tuple[float, Question], ...] = ()
    problem: Finding | None = None
    factors: tuple[tuple[int, ...], ...] = ()
    conditions: frozenset[int] = frozenset()
    hours: float = 0.0
    starters: tuple[frozenset[int], ...] = ()
    shares_starters: bool = False
    starting_gates: frozenset[int] = frozenset()

    @staticmethod
    def of(parts: "list[Sum]") -> "Sum":
        return Sum(
            tuple(term for part in parts for term in part.terms),
            next((part.problem for part in parts if part.problem), None),
            tuple(laws for part in parts for laws in part.factors),
            frozenset().union(*(part.conditions for part in parts)),
            max((part.hours for part in parts), default=0.0),
            tuple(each for part in parts for each in part.starters),
            any(part.shares_starters for part in parts),
            frozenset().union(*(part.starting_gates for part in parts)),
        )


@dataclass(frozen=True, slots=True)
class Target:
    """`sets` is the question whose cut sets and other details are this target's.

    A top that has a requirement may need the diagram of `judged`, in which no event is a flag. `never_falls` says
    that its form proves its probability highest at the end; that is looked into only where something needs it.
    `inputs` names its subsystems. `followed` has, for each term of the frequency, a question that keeps its diagram if
    the term must be followed over time. Under a limit, `starting_gates` has one for each gate that starts it.
    Where process flags shape a sequence's cut sets, and `sets` serves other measures, they are those of `cut_sets`.
    A gate that is `initiated` has a frequency alone, and `at_rest` is its probability without any initiator.
    Where a sequence's frequency is no multiple of the probability of its own formula, `frequency_terms` has a detailed
    question for each formula in it.
    """

    name: str
    label: str
    probability: Sum | None
    initiating_event: str | None = None
    frequency: Sum | None = None
    frequency_unit: str | None = None
    sets: Question | None = None
    judged: Question | None = None
    never_falls: bool = False
    negates_priority: bool = False
    requirement: ir.Requirement | None = None
    inputs: tuple[str, ...] = ()
    followed: tuple[Question | None, ...] = ()
    starting_gates: tuple[Question, ...] = ()
    cut_sets: Question | None = None
    initiated: Initiated | None = None
    at_rest: Sum | None = None
    frequency_terms: tuple[tuple[float, Question], ...] = ()


@dataclass(slots=True)
class Targets:
    """`unreported` has the gates that are analysed for their requirements alone, and `subsystems` inputs of tops."""

    unreported: list[Target] = field(default_factory=list)
    subsystems: list[Target] = field(default_factory=list)
    tops: list[Target] = field(default_factory=list)
    gates: list[Target] = field(default_factory=list)
    sequences: list[Target] = field(default_factory=list)
    consequences: list[Target] = field(default_factory=list)
    consequence_groups: list[Target] = field(default_factory=list)
