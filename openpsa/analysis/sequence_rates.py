"""The frequency of a sequence or a consequence as a mean over the mission.

The events under an initiator's gate start it. Those that are tested now and then are taken at the time of the demand.
Beside them, so are those that are higher earlier in the mission. All others keep their last value.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from openpsa.analysis.history import History
from openpsa.analysis.job import why_stopped
from openpsa.analysis.measure import Entry
from openpsa.analysis.timed_top import NoFrequency, NotOverTime, TimedTop
from openpsa.findings import name_some
from openpsa.planning.questions import Question
from openpsa.planning.targets import Sum
from openpsa.planning.variables import Variables
from openpsa.stochastic.breakpoints import TooIrregular, smooth_pieces
from openpsa.stochastic.over_time import course_of
from openpsa.stochastic.trends import completes_a_cycle, cycles_in, never_falls

_TIMES_TRIED = 257


class _Term(NamedTuple):
    """Without starters, `steady` is in the unit of the initiator's frequency. With them both are for one mission."""

    steady: float
    failures: float
    has_starters: bool
    untested: tuple[str, ...] = ()


def initiator_recovers(frequency: Sum, variables: Variables) -> bool:
    laws = (variables.laws.at_means(variables.law(number)) for each in frequency.starters for number in each)
    return not all(never_falls(variables.laws, law) for law in laws)


class SequenceRates:
    """For an entry that has a frequency. Members raise `NotOverTime` or `NoFrequency`."""

    def __init__(self, entry: Entry) -> None:
        assert entry.target.frequency is not None
        self._analysis, self._target, self._sum = entry.analysis, entry.target, entry.target.frequency
        self._variables, self._laws = entry.analysis.variables, entry.analysis.variables.laws
        self._is_exact = entry.outcome.method == "exact"

    def _law(self, number: int) -> int:
        return self._laws.at_means(self._variables.law(number))

    @property
    def initiator_recovers(self) -> bool:
        return initiator_recovers(self._sum, self._variables)

    @cached_property
    def _terms(self) -> list[_Term]:
        followed = self._target.followed or (None,) * len(self._sum.terms)
        return [self._term(*each) for each in zip(self._sum.terms, followed, self._sum.starters, strict=True)]

    def _term(self, term: tuple[float, Question], followed: Question | None, starters: frozenset[int]) -> _Term:
        factor, answer = term[0], self._analysis.answers[followed or term[1]]
        if followed is None:
            return _Term(factor * (answer.probability or 0.0), 0.0, False)
        if answer.diagram is None:
            raise NotOverTime(why_stopped(answer.stopped) if answer.stopped else "it has no diagram")
        if any(map(self._laws.depends_on_time, self._sum.conditions)):
            raise NotOverTime("an `if` on its path depends on time")
        diagram, hours = answer.diagram.trimmed(), self._sum.hours
        cycles = {number: list(cycles_in(self._laws, self._law(number))) for number in diagram.variables}
        directions = {} if answer.rewritten else self._analysis.job.graph.directions_below(followed.root)

        def history(moving: set[int] | frozenset[int]) -> History:
            tick = self._analysis.allowance.tick
            top = TimedTop(diagram, directions, self._variables, tick, followed=moving, starters=starters or None)
            return History(top, hours, with_rates=bool(starters))

        whole = history(starters | {n for n in cycles if cycles[n] or self._ends_lower(self._law(n))})
        untested = tuple(
            self._variables.table[number].event.name
            for number, own in cycles.items()
            if not all(completes_a_cycle(self._laws, cycle, hours) for cycle in own)
        )
        if not starters:
            return _Term(factor * whole.mean_probability, 0.0, False, untested)
        if not self._is_exact and self.initiator_recovers:
            raise NoFrequency("its probability is not exact, and so does not bound its frequency")
        return _Term(factor * history(starters).at_start, factor * whole.failures, True, untested)

    def occurrences(self) -> float:
        """That it holds from the start counts as one, as it does where the initiator's gate has bare probabilities."""
        return math.fsum(term.steady + term.failures for term in self._terms)

    def failure_frequency(self) -> float:
        if not (failures := math.fsum(term.failures for term in self._terms)):
            raise NoFrequency("nothing starts it")
        return failures / self._sum.hours

    def parts(self) -> Iterator[tuple[float, str | None]]:
        """What adds up to its mean frequency, each with its unit."""
        for term in self._terms:
            if term.has_starters:
                yield (term.steady + term.failures) / self._sum.hours, "hours-1"
            else:
                yield term.steady, self._target.frequency_unit

    def _ends_lower(self, law: int) -> bool:
        """Whether its value at the end of the mission is no bound on those before."""
        laws, hours = self._laws, self._sum.hours
        if not (hours and laws.depends_on_time(law)) or never_falls(laws, law):
            return False
        try:
            pieces = smooth_pieces(laws, [law], hours, self._analysis.allowance.tick)
        except TooIrregular:
            return True
        times = np.concatenate((pieces.starts, pieces.ends, pieces.landmarks, np.linspace(0, hours, _TIMES_TRIED)))
        return bool((course_of(laws, [law], times).p > laws.point_value(law, hours) * (1 + 1e-6)).any())

    def higher_earlier(self) -> str | None:
        """Names, in words, what counts with its last value although that understates it."""
        followed = self._target.followed or (None,) * len(self._sum.terms)
        roots = [question.root for (_, question), own in zip(self._sum.terms, followed, strict=True) if own is None]
        table, laws = self._variables.table, self._laws
        moving = (n for n in self._analysis.job.graph.variables_below(roots) if not table[n].is_fixed)
        if names := sorted({table[n].event.name for n in moving if self._ends_lower(self._law(n))}):
            return f"{name_some(names)} would count as at the end of the mission, but is more probable earlier"
        for law in {laws.at_means(each) for factors in self._sum.factors for each in factors}:
            # A success branch is the complement of a failure over the whole mission.
            is_success = laws[law].head == "sub" and laws.value(laws[law].args[0]) == 1
            if any(map(self._ends_lower, laws[law].args[1:] if is_success else [law])):
                return "an expression on its path would count as at the end of the mission, but is higher earlier"
        return None

    def untested_events(self) -> str | None:
        names = sorted({name for term in self._terms for name in term.untested})
        return f"the mission is shorter than the test cycle of {name_some(names)}" if names else None
