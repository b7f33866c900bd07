"""The probability or the frequency of one result, as a function of the laws under it."""

from dataclasses import dataclass
from typing import NamedTuple

from openpsa.engine.diagram import Diagram
from openpsa.pipeline.baseline.law_digests import Labels
from openpsa.planning.questions import Question


class SolvedTerm(NamedTuple):
    """The probability of a diagram, times the product of the laws in `factors`, whose point value is `factor`."""

    question: Question
    diagram: Diagram
    fingerprint: str
    probability: float
    is_rewritten: bool
    factor: float
    factors: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class ResultValue:
    """The sum of its terms at the end of the `hours`. `conditions` are the laws of the `if`s that are not constant.

    `named_laws` has every law in it, in an order that does not depend on how the model was written.
    """

    terms: list[SolvedTerm]
    conditions: list[int]
    hours: float
    named_laws: list[tuple[str, int]]
    labels: Labels


def plain_question(question: Question) -> Question:
    """The question without the details that a requirement asks for."""
    return Question(question.root, flags=question.flags and bool(question.rewrites), rewrites=question.rewrites)
