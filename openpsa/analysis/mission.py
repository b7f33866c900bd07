"""What is known of one top over its mission or its phase, and why the rest is not."""

import math
from functools import cached_property

from openpsa.analysis.flights import Flights
from openpsa.analysis.history import History
from openpsa.analysis.job import Answer, why_stopped
from openpsa.analysis.measure import Entry
from openpsa.analysis.timed_top import NoFrequency, NotOverTime, TimedTop
from openpsa.findings import name_some
from openpsa.stochastic.trends import completes_a_cycle, cycles_in, has_repair

BARE = "an event that is given as a bare probability can enable a failure, but not start one"
# By this factor the rate of a top while it works may exceed its mean rate.
SATURATED = 3


class Mission:
    """`outcome` is the top's result at the end of the `hours`. Members raise `NotOverTime` or `NoFrequency`."""

    def __init__(self, entry: Entry) -> None:
        analysis = entry.analysis
        self.target, self.outcome = entry.target, entry.outcome
        self._value = entry.target.probability or entry.target.frequency
        self.hours = self._value.hours if self._value else 0.0
        self.job, self.answers, self.variables = analysis.job, analysis.answers, analysis.variables
        self.tick = analysis.allowance.tick

    @property
    def answer(self) -> Answer | None:
        """The one with the diagram."""
        question = self.target.judged or self.target.sets
        return self.answers[question] if question else None

    @cached_property
    def history(self) -> History:
        value, answer = self._value, self.answer
        if value and any(map(self.variables.laws.depends_on_time, value.conditions)):
            raise NotOverTime("an `if` of its phase depends on time")
        if not (value and answer and answer.diagram):
            if answer and answer.stopped:
                raise NotOverTime(why_stopped(answer.stopped))
            raise NotOverTime(self.outcome.refused or (answer and answer.refused) or "it has no diagram")
        directions = {} if answer.rewritten else self.job.graph.directions_below(value.terms[0][1].root)
        return History(TimedTop(answer.diagram.trimmed(), directions, self.variables, self.tick), self.hours)

    @property
    def has_repair(self) -> bool:
        top = self.history.top
        return any(has_repair(top.laws, law) for law in top.moving_laws)

    def latent_events(self, *, beyond_the_mission: bool = False) -> list[str]:
        """Those that are tested or renewed now and then or, of them, those whose cycle the mission does not hold."""
        top = self.history.top
        return sorted(
            name
            for name, law in zip(top.moving_names, top.moving_laws, strict=True)
            if any(
                not (beyond_the_mission and completes_a_cycle(top.laws, cycle, self.hours))
                for cycle in cycles_in(top.laws, law)
            )
        )

    def failures(self) -> float:
        """How often the top is expected to occur, without the chance that it holds from the start."""
        if self.outcome.method != "exact" and not (self.target.never_falls and not self.history.at_start):
            raise NoFrequency(f"its probability is {_WORDS[self.outcome.method]}, which does not bound its frequency")
        return self.history.failures

    def mean_failure_rate(self) -> float:
        """A top that holds from the start counts as one failure, so without repair this is P(T) / T."""
        if not self.hours:
            raise NotOverTime("the mission time is 0")
        if self.target.never_falls or (not self.has_repair and self.history.never_recovers):
            return (self.outcome.probability or 0.0) / self.hours
        return (self.history.at_start + self.failures()) / self.hours

    def saturation(self, rate: float, limit: float) -> str | None:
        """Why a mean rate below a limit proves nothing: a top that is down cannot fail, however poor its parts are."""
        if self.target.never_falls:
            last = self.outcome.probability or 0.0
            factor = math.inf if last >= 1 else -math.log1p(-last) / last if last else 1.0
        else:
            down = self.history.mean_probability
            factor = math.inf if down >= 1 else 1 / (1 - down)
        if factor > SATURATED and rate * factor > limit:
            return "it is failed for most of the mission, and its mean rate is low only because it cannot fail again"
        return None

    def start_rate(self) -> float:
        """What a top that holds from the start adds to its failures per hour."""
        return self.history.at_start / self.hours

    @property
    def recovers(self) -> bool:
        return not (self.target.never_falls or (not self.has_repair and self.history.never_recovers))

    def failure_frequency(self, *, undetected: bool = False) -> float:
        """The mean per hour. With `undetected`, a failure that is revealed at once does not start the top."""
        if not self.failures():
            cause = BARE if self.history.peak.probability else "its probability is 0 throughout"
            raise NoFrequency(f"nothing starts its failure; {cause}")
        return (self.history.undetected_failures if undetected else self.failures()) / self.hours

    def pmhf(self, *, undetected: bool = False) -> float:
        if undetected and not self.target.never_falls and self.failures():
            return self.failure_frequency(undetected=True) + self.start_rate()
        return self.mean_failure_rate()

    @cached_property
    def flights(self) -> Flights | None:
        """The flights of an inspection cycle, or None without latent failures, since one flight then stands for all."""
        if self.target.never_falls or not self.latent_events():
            return None
        if self.outcome.method == "approximation":
            raise NoFrequency("its probability is only an approximation")
        return Flights(self.history.top, self.hours)

    def per_flight_hour(self) -> float:
        return self.flights.average if self.flights else self.mean_failure_rate()

    def untested_events(self) -> str | None:
        """Names, in words, the latent failures whose next test lies beyond the mission."""
        names = [] if self.target.never_falls else self.latent_events(beyond_the_mission=True)
        return f"the mission is shorter than the test cycle of {name_some(names)}" if names else None


_WORDS = {"upper-bound": "an upper bound", "approximation": "an approximation"}
