"""The frequency of a sequence as a sum of terms, each a frequency times the probability of one formula."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from openpsa.analysis.cut_offs import cut_off_of_term, frequency_of_one
from openpsa.analysis.measure import Entry
from openpsa.analysis.measures.cut_sets import CutSetMeasure
from openpsa.analysis.measures.importance import Importance, ImportanceMeasure
from openpsa.analysis.measures.truncated import TruncatedMeasure
from openpsa.analysis.set_families import CutSets
from openpsa.analysis.truncation import Truncated
from openpsa.planning.questions import Question
from openpsa.planning.targets import Sum


class FrequencyTerm(NamedTuple):
    """`weight` is the frequency of a cut set of probability 1. The measures are those of the formula."""

    initiating_event: str
    sequence: str
    weight: float
    probability: float
    cut_sets: CutSets | None = None
    truncated: Truncated | None = None
    importance: Mapping[str, Importance] | None = None
    group_importance: Mapping[str, Importance] | None = None


def is_sum_of_terms(entry: Entry) -> bool:
    """Not so where the frequency counts the occurrences of an initiator that is repaired."""
    value: Sum | None = entry.target.frequency
    if value is None or entry.outcome.frequency is None:
        return False
    answers = entry.analysis.answers
    total = math.fsum(factor * (answers[question].probability or 0) for factor, question in value.terms)
    return math.isclose(total, entry.outcome.frequency, rel_tol=1e-9)


def terms_of(sequence: Entry) -> list[FrequencyTerm]:
    """For a sequence that has a frequency. A term lacks the measures that cannot be had."""
    target, outcome = sequence.target, sequence.outcome
    names, frequency = (outcome.initiating_event or "", outcome.name), outcome.frequency or 0.0
    weight = frequency_of_one(target)
    if not is_sum_of_terms(sequence) or (weight is None and not target.frequency_terms):
        return [FrequencyTerm(*names, frequency, 1.0)]
    if weight is None:
        return [_asked_apart(sequence, factor, question) for factor, question in target.frequency_terms if factor]
    if not weight:
        return []
    term = FrequencyTerm(*names, weight, frequency / weight, outcome.cut_sets, outcome.truncated)
    return [term._replace(importance=outcome.importance, group_importance=outcome.group_importance)]


def _asked_apart(sequence: Entry, weight: float, question: Question) -> FrequencyTerm:
    answer = sequence.analysis.answers[question]
    sets, rankings = answer.measures.get(CutSetMeasure), answer.measures.get(ImportanceMeasure)
    within = answer.measures.get(TruncatedMeasure, {}).get(cut_off_of_term(weight, sequence.analysis.settings))
    return FrequencyTerm(
        sequence.outcome.initiating_event or "",
        sequence.outcome.name,
        weight,
        answer.probability or 0.0,
        (within and within.sets) or (sets and sets.sets),
        within and within.truncated,
        rankings and rankings.events,
        rankings and rankings.groups,
    )
