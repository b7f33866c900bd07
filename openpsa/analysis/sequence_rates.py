"""The frequency of a sequence or a consequence as a mean over the mission.

The events under an initiator's gate start it. Those that are tested now and then are taken at the time of the demand.
So are those that are higher earlier in the mission. All others keep their last value.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from openpsa.analysis.history import History
from openpsa.analysis.job import why_stopped
from openpsa.analysis.measure import Entry
from openpsa.analysis.mission import SATURATED
from openpsa.analysis.timed_top import NoFrequency, NotOverTime, TimedTop
from openpsa.findings import name_some
from openpsa.planning.last_values import ends_lower
from openpsa.planning.questions import Question
from openpsa.planning.targets import Sum
from openpsa.planning.variables import Variables
from openpsa.stochastic.trends import completes_a_cycle, cycles_in, never_falls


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
        return ends_lower(self._laws, law, self._sum.hours, self._analysis.allowance.tick)

    def doubts(self, rate: float, limit: float) -> Iterator[str | None]:
        """Why a mean frequency that is within its limit may not be relied on."""
        yield self._untested_events()
        yield self._higher_earlier()
        yield self._fails_earlier_without_initiator()
        yield self._saturation(rate, limit)

    def _higher_earlier(self) -> str | None:
        """Names, in words, what counts with its last value although that understates it."""
        laws = self._laws
        if any(map(laws.depends_on_time, self._sum.conditions)):
            return "an `if` on its path would count as at the end of the mission, but may go another way earlier"
        for law in {laws.at_means(each) for factors in self._sum.factors for each in factors}:
            # A success branch is the complement of a failure over the whole mission.
            is_success = laws[law].head == "sub" and laws.value(laws[law].args[0]) == 1
            failure = laws[law].args[1] if is_success else None
            is_renewed = failure is not None and (list(cycles_in(laws, failure)) or self._ends_lower(failure))
            if (failure is None or is_renewed) and self._ends_lower(law):
                return "an expression on its path would count as at the end of the mission, but is higher earlier"
        return None

    def _saturation(self, rate: float, limit: float) -> str | None:
        for question in self._target.starting_gates:
            if (answer := self._analysis.answers[question]).diagram is None:
                raise NotOverTime(why_stopped(answer.stopped) if answer.stopped else "it has no diagram")
            top = TimedTop(answer.diagram.trimmed(), {}, self._variables, self._analysis.allowance.tick)
            up = 1 - History(top, self._sum.hours, with_rates=False).mean_probability
            if up * SATURATED < 1 and rate > limit * up:
                return "the gate of its initiating event is failed for most of the mission, and cannot start it again"
        return None

    def _fails_earlier_without_initiator(self) -> str | None:
        """The probability of the cut sets without an initiator is known only for the end of the mission."""
        for _, question in self._target.at_rest.terms if self._target.at_rest else ():
            laws = map(self._law, self._analysis.job.graph.variables_below([question.root]))
            if self._analysis.answers[question].constant is None and any(map(self._laws.depends_on_time, laws)):
                return "it has cut sets without an initiator, which may hold earlier in the mission"
        return None

    @property
    def has_starters(self) -> bool:
        return any(self._sum.starters)

    @property
    def is_upper_bound(self) -> bool:
        """An event of the gate that the path holds too can complete the path while the gate is already failed."""
        return self._sum.shares_starters

    def _untested_events(self) -> str | None:
        names = sorted({name for term in self._terms for name in term.untested})
        return f"the mission is shorter than the test cycle of {name_some(names)}" if names else None
