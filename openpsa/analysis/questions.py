"""What the engine is asked, and what it answers. These values cross between processes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from openpsa.analysis.results import Approximations, CutSets
from openpsa.analysis.settings import Settings
from openpsa.analysis.substitutions import Rewrite
from openpsa.analysis.variables import Variable
from openpsa.engine.graph import Graph
from openpsa.engine.intervals import Bounds


class Question(NamedTuple):
    """With `flags`, cut sets take events of probability 0 or 1 as constants."""

    root: int
    cut_sets: bool = False
    flags: bool = False
    rewrites: tuple[Rewrite, ...] = ()


@dataclass(frozen=True, slots=True)
class Job:
    """The questions of one group share their diagrams."""

    graph: Graph
    variables: list[Variable]
    groups: list[tuple[Question, ...]]
    settings: Settings

    @property
    def chances(self) -> list[tuple[float, float]]:
        return [variable.chance for variable in self.variables]

    def flags_below(self, roots: list[int]) -> dict[int, bool]:
        below = ((number, self.variables[number].chance) for number in self.graph.variables_below(roots))
        return {number: chance.q == 0 for number, chance in below if chance.p == 0 or chance.q == 0}


@dataclass(slots=True)
class Answer:
    """`probability` is NaN where data is missing. `stopped` names the limit that left the rest undone."""

    probability: float | None = None
    rewritten: bool = False
    cut_sets: CutSets | None = None
    approximations: Approximations | None = None
    bounds: Bounds | None = None
    stopped: str | None = None
    refused: str | None = None
    disagreement: str | None = None

    def lacks_probability(self) -> bool:
        return self.probability is None and not self.refused

    def is_open(self, question: Question) -> bool:
        missing = self.probability is None or (question.cut_sets and self.cut_sets is None)
        return missing and not (self.stopped or self.refused)


@dataclass(frozen=True, slots=True)
class Update:
    """New fields of some answers. Without any, it announces that work on these questions begins."""

    questions: tuple[Question, ...]
    fields: tuple[dict[str, object], ...] = field(default=())


class Answers(dict[Question, Answer]):
    def __missing__(self, question: Question) -> Answer:
        return self.setdefault(question, Answer())

    def record(self, update: Update) -> None:
        for question, fields in zip(update.questions, update.fields, strict=False):
            for name, value in fields.items():
                setattr(self[question], name, value)
