"""Measures the course of a result over its mission or its phase."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from openpsa.analysis.flights import Flights
from openpsa.analysis.history import History
from openpsa.analysis.lifetime import mean_time_to_failure
from openpsa.analysis.timed_top import NoFrequency, NotOverTime, TimedTop
from openpsa.engine.diagram import Assembly
from openpsa.engine.graph import Graph
from openpsa.model.functions.function import NotSolved
from openpsa.pipeline.baseline.quantity import ResultValue, SolvedTerm
from openpsa.planning.variables import Variables
from openpsa.stochastic.trends import completes_a_cycle, cycles_in, has_repair, never_falls


class _EventCourse(NamedTuple):
    mean: float
    falls: bool


class CourseMeasurer:
    def __init__(self, variables: Variables, graph: Graph, tick: Callable[[], None]) -> None:
        self._variables, self._laws, self._graph, self._tick = variables, variables.laws, graph, tick
        self._courses: dict[tuple[int, float], _EventCourse] = {}

    def moves(self, law: int) -> bool:
        return self._laws.depends_on_time(law) or has_repair(self._laws, law)

    def measures(self, quantity: ResultValue, *, is_top: bool) -> dict[str, float | None]:
        """There are none if nothing depends on time. The mean is None if the course cannot be followed."""
        if not quantity.hours or not any(self.moves(law) for _, law in quantity.named_laws):
            return {}
        if not any(map(self._laws.depends_on_time, quantity.conditions)):
            with suppress(NotOverTime):
                return dict(self._of_top(quantity) if is_top else self._of_sequence(quantity))
        return {"mean": None}

    def _history(self, term: SolvedTerm, hours: float, *, with_rates: bool) -> History:
        directions = self._graph.directions_below(term.question.root) if with_rates and not term.is_rewritten else {}
        return History(TimedTop(term.diagram, directions, self._variables, self._tick), hours, with_rates=with_rates)

    def _of_sequence(self, quantity: ResultValue) -> dict[str, float]:
        """Collected expressions and the initiator's frequency keep their last value, as in the analysis."""
        parts = [(term.factor, self._history(term, quantity.hours, with_rates=False)) for term in quantity.terms]
        return {
            "mean": math.fsum(factor * history.mean_probability for factor, history in parts),
            "early_mean": math.fsum(factor * history.early_mean_probability for factor, history in parts),
        }

    def _of_top(self, quantity: ResultValue) -> dict[str, float]:
        (term,), hours = quantity.terms, quantity.hours
        history = self._history(term, hours, with_rates=True)
        found = {
            "mean": term.factor * history.mean_probability,
            "early_mean": term.factor * history.early_mean_probability,
            "peak": term.factor * max(term.probability, 0 if history.never_recovers else history.peak.probability),
        }
        with suppress(NoFrequency):
            found["failure_frequency"] = term.factor * history.failures / hours
            if history.top.reveals_failures:
                found["undetected_frequency"] = term.factor * history.undetected_failures / hours
            found["events_down"] = math.fsum(self._share_down(number, hours) for number in term.diagram.variables)
        with suppress(NoFrequency):
            if self._wears_out(history):
                found["lifetime_rate"] = 1 / (mean_time_to_failure(history.top) or math.nan)
            if self._has_long_cycle(history):
                found["per_flight_hour"] = term.factor * Flights(history.top, hours).average
        return found

    def _wears_out(self, history: History) -> bool:
        """A Weibull law may begin after the mission, which then shows nothing of it."""
        laws = history.top.moving_laws
        has_weibull = any(self._laws[law].head == "Weibull" for law in self._laws.below(laws))
        return has_weibull and history.top.is_coherent_in_time and all(never_falls(self._laws, law) for law in laws)

    def _has_long_cycle(self, history: History) -> bool:
        """A mission that ends before the first inspection does not show its interval."""
        cycles = (cycle for law in history.top.moving_laws for cycle in cycles_in(self._laws, law))
        return not all(completes_a_cycle(self._laws, cycle, history.hours) for cycle in cycles)

    def earlier(self, number: int) -> float:
        """The mean probability of an event if that falls at some time, and else the one after half the time."""
        variable = self._variables.table[number]
        if variable.is_fixed or not (hours := variable.situation.mission_time):
            return variable.chance.p
        law = self._laws.at_means(self._variables.law(number))
        with suppress(NotOverTime, NotSolved):
            if self._laws.depends_on_time(law):
                if not never_falls(self._laws, law) and (alone := self._alone(law, number, hours)).falls:
                    return alone.mean
                return self._laws.point_value(law, hours / 2)
        return variable.chance.p

    def _share_down(self, number: int, hours: float) -> float:
        """The mean probability of an event that can recover, and the last one of any other."""
        law = self._laws.at_means(self._variables.law(number))
        if never_falls(self._laws, law):
            return self._variables.table[number].chance.p
        return self._alone(law, number, hours).mean

    def _alone(self, law: int, number: int, hours: float) -> _EventCourse:
        if (law, hours) not in self._courses:
            alone = TimedTop(Assembly([number]).finish([2]), {}, self._variables, self._tick)
            history = History(alone, hours, with_rates=False)
            self._courses[law, hours] = _EventCourse(history.mean_probability, history.falls)
        return self._courses[law, hours]
