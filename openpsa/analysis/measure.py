"""What a measure is, and what it has to work with in the worker and afterwards."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from openpsa.analysis.job import Answer, Answers, Job
from openpsa.analysis.settings import Settings
from openpsa.engine.families import Families
from openpsa.engine.probability import root_probabilities
from openpsa.execution.watch import Allowance, OutOfTime
from openpsa.findings import Finding, Source, warning
from openpsa.model.symbols import Event, Symbols
from openpsa.planning.questions import Question
from openpsa.planning.targets import Target
from openpsa.planning.variables import Variables
from openpsa.validation.policy import Policy

if TYPE_CHECKING:
    from openpsa.analysis.measures.requirements import Verdict
    from openpsa.analysis.mission import Mission
    from openpsa.analysis.outcome import Outcome

T = TypeVar("T")
_LATE = "Some measures are missing: the time limit was reached."


class Diagrams:
    """The diagrams of one group of questions, in the worker.

    `with_flags` gives the families in which flags are events too, or None if those are too costly.
    """

    def __init__(self, job: Job, families: Families, with_flags: Callable[[], Families | None]) -> None:
        self.job = job
        self.families = families
        self.with_flags = with_flags
        self._made: dict[Callable[[Diagrams], Any], Any] = {}

    def once(self, make: Callable[["Diagrams"], T]) -> T:
        """What all roots and measures share is made for the first that asks."""
        if make not in self._made:
            self._made[make] = make(self)
        made: T = self._made[make]
        return made

    @cached_property
    def probabilities(self) -> list[float]:
        return root_probabilities(self.families.diagram, self.job.chances)


class Root(NamedTuple):
    """One question, at its position among the roots of the diagrams."""

    diagrams: Diagrams
    position: int
    question: Question

    @property
    def probability(self) -> float:
        return self.diagrams.probabilities[self.position]


@dataclass(eq=False)
class Analysis:
    """One analysis once the engine has answered. Measures add to its findings and to the outcomes of its entries."""

    job: Job
    answers: Answers
    variables: Variables
    policy: Policy
    allowance: Allowance
    entries: list["Entry"] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    verdicts: tuple["Verdict", ...] = ()
    sample_table: Callable[[], Iterator[list[object]]] | None = None
    ran_out_of_time: bool = False

    @property
    def settings(self) -> Settings:
        return self.job.settings

    @property
    def symbols(self) -> Symbols:
        return self.variables.laws.symbols

    def entry(self, kind: str, name: str, alignment: str | None, phase: str | None) -> "Entry":
        """That of a gate or an event."""
        return self._by_place[kind, name, alignment, phase]

    @cached_property
    def _by_place(self) -> dict[tuple[str, str, str | None, str | None], "Entry"]:
        return {(each.kind, each.target.name, each.alignment, each.phase): each for each in self.entries}

    @property
    def source(self) -> Source | None:
        """The model's file, for a finding that has no line."""
        source = self.symbols.model.source
        return source and Source(source.file)


@dataclass(eq=False)
class Entry:
    """One result in the making: a top, gate, sequence or consequence, as written or in one phase.

    `kind` is the field of `Targets` that it stands in. `details` is the answer with its measures, if it has any.
    """

    analysis: Analysis
    kind: str
    target: Target
    outcome: "Outcome"
    details: Answer | None = None
    alignment: str | None = None
    phase: str | None = None

    @property
    def gate(self) -> Event:
        """The gate, for an entry that is a top or another gate."""
        return self.analysis.symbols.events.by_id[self.target.name]

    @property
    def has_diagram(self) -> bool:
        """Whether a top or another gate has a probability, and the diagram that gives it under other data."""
        question = self.target.judged or self.target.sets
        return self.outcome.probability is not None and bool(question and self.analysis.answers[question].diagram)

    @cached_property
    def mission(self) -> "Mission":
        """The gate over its mission or its phase, for an entry that is a top or another gate."""
        from openpsa.analysis.mission import Mission

        return Mission(self)

    def note(self, *notes: str) -> None:
        self.outcome = replace(self.outcome, notes=tuple(dict.fromkeys((*self.outcome.notes, *notes))))


class ScalarResult(NamedTuple):
    """One number of a measure, which every report shows without code of its own. `key` is its name in JSON."""

    key: str
    title: str
    value: float
    unit: str = ""


class Measure(Generic[T]):
    """Something that an analysis gives beside the probability. `T` is what it finds on the diagrams.

    Attributes:
        needs_details: Whether it needs the diagrams of tops and sequences.
        varies_data: Whether it evaluates them under other times or data, so that they must leave the worker.
        can_explode: Whether it can take very long even on a small diagram.
        of_cut_sets: Whether it describes the cut sets, which process flags shape, rather than the logic.
    """

    needs_details = True
    varies_data = False
    can_explode = False
    of_cut_sets = False

    def is_wanted(self, settings: Settings) -> bool:
        """Its switch."""
        raise NotImplementedError

    def on_diagrams(self, root: Root) -> T | None:
        """The part that needs the diagrams. It runs in the worker, within the limits."""
        return None

    def complete(self, entry: Entry, found: T | None) -> None:
        """Puts its result into the entry's outcome. It has the model at hand, and may raise `OutOfTime`."""

    def scalars(self, outcome: "Outcome") -> Iterable[ScalarResult]:
        """Its numbers, unless the reports have a layout for them."""
        return ()

    def complete_all(self, analysis: Analysis) -> None:
        """A measure that takes all results together replaces this."""
        for entry in analysis.entries:
            try:
                self.complete(entry, entry.details.measures.get(type(self)) if entry.details else None)
            except OutOfTime:
                name = entry.target.name
                message = f"the time limit was reached before all measures of '{name}' could be found"
                source = entry.gate.element.source if entry.kind in ("tops", "gates") else analysis.source
                analysis.findings.append(warning("limit-reached", message, source, "Raise --time-limit.", name))
                analysis.ran_out_of_time = True
                entry.outcome = replace(entry.outcome, unfinished=True)
                entry.note(_LATE)
