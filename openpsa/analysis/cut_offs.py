"""The probability below which each result's cut sets are left out."""

import math
from collections.abc import Iterable, Iterator

from openpsa.analysis.settings import Settings
from openpsa.planning.questions import Question
from openpsa.planning.targets import Target, Targets


def frequency_of_one(target: Target) -> float | None:
    """The frequency of a cut set of probability 1: that of the initiating event, with any collected expressions.

    There is none where the initiating event is itself a formula, or where paths to the sequence differ in it.
    """
    if target.initiated:
        return target.initiated.scale
    if not (target.sets and target.frequency and target.frequency.terms):
        return None
    # Where process flags shape the cut sets, their root is not that of the logic.
    is_shaped = target.sets.part == "cut-sets" and target.probability is not None
    given = [each for _, each in target.probability.terms] if is_shaped and target.probability else [target.sets]
    is_one_formula = len({each.root for each in (*given, *(each for _, each in target.frequency.terms))}) == 1
    return math.fsum(factor for factor, _ in target.frequency.terms) if is_one_formula else None


def by_frequency(target: Target, settings: Settings) -> float | None:
    """The probability that the frequency cut-off comes to."""
    frequency, least = frequency_of_one(target), settings.frequency_cut_off
    if frequency is None or least is None:
        return None
    return least / frequency if frequency else math.inf if least else 0.0


def cut_off_of(target: Target, settings: Settings) -> float | None:
    """The higher of the two cut-offs, 0 under a limit of order alone, and None where nothing is asked for."""
    # The cut sets of a gate with initiators under it are listed as frequencies, so that is what is cut off.
    cut_off = settings.cut_off and settings.cut_off / (target.initiated.scale if target.initiated else 1)
    stated = (cut_off, by_frequency(target, settings), None if settings.limit_order is None else 0.0)
    return max((each for each in stated if each is not None), default=None)


def cut_off_of_term(frequency: float, settings: Settings) -> float | None:
    """The same for one of the `frequency_terms` of a sequence, which has this factor."""
    least = settings.frequency_cut_off
    stated = (
        settings.cut_off,
        least and frequency and least / frequency,
        None if settings.limit_order is None else 0.0,
    )
    return max((each for each in stated if each is not None), default=None)


def _asked(targets: Iterable[Targets], settings: Settings) -> Iterator[tuple[Question, float | None]]:
    for target in (target for each in targets for target in (*each.tops, *each.sequences)):
        yield from ((question, cut_off_of(target, settings)) for question in (target.sets, target.cut_sets) if question)
        yield from ((question, cut_off_of_term(factor, settings)) for factor, question in target.frequency_terms)


def cut_offs_by_question(targets: Iterable[Targets], settings: Settings) -> dict[Question, tuple[float | None, ...]]:
    """Sequences of different initiating events can have the same formula. The lowest cut-off comes last."""
    found: dict[Question, set[float | None]] = {}
    for question, cut_off in _asked(targets, settings):
        found.setdefault(question, set()).add(cut_off)
    return {question: tuple(sorted(own, key=lambda each: -(each or 0))) for question, own in found.items()}
