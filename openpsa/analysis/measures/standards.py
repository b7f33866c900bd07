"""What a requirement of a standard brings with it: its measure as the headline, and that measure's parts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from openpsa.analysis.averages import AVERAGES, TimeAverage, averages_for, leaves_out_detected
from openpsa.analysis.flights import Flights
from openpsa.analysis.measure import Entry, Measure
from openpsa.analysis.measures.over_time import TimeMeasure, is_sil_top
from openpsa.analysis.mission import Mission
from openpsa.analysis.settings import Settings
from openpsa.analysis.timed_top import Moments, NoFrequency, NotOverTime
from openpsa.model.dynamic import ModuleEvent
from openpsa.stochastic.over_time import COMPLEX_STEP

NO_REPAIR_IN_FLIGHT = "The probability per flight hour takes no credit for repair in flight, so it is an upper bound."


@dataclass(frozen=True, slots=True)
class Headline:
    """The number that the top's requirement is about. `measure` is its key in JSON."""

    measure: str
    title: str
    value: float
    unit: str


@dataclass(frozen=True, slots=True)
class Pmhf:
    """Per hour. `dual_point` has all that needs two faults or more. The parts are None if they cannot be told apart."""

    total: float
    single_point: float | None = None
    dual_point: float | None = None


@dataclass(frozen=True, slots=True)
class LatentFailure:
    """The probabilities are those of being failed in a flight. `share` is by how much the average falls without it."""

    name: str
    interval: float
    mean_probability: float
    worst_probability: float
    share: float


@dataclass(frozen=True, slots=True)
class PerFlightHour:
    """`cycle` is the number of flight hours after which all inspections fall together again."""

    average: float
    worst_flight: float
    cycle: float | None = None
    latent_failures: tuple[LatentFailure, ...] = ()


class StandardsMeasure(Measure[None]):
    needs_details = False

    def is_wanted(self, settings: Settings) -> bool:
        return True

    def complete(self, entry: Entry, found: None) -> None:
        requirement = entry.target.requirement
        if entry.kind != "tops" or entry.outcome.probability is None or not (averages := averages_for(requirement)):
            return
        if is_sil_top(entry) and entry.outcome.time is None:
            TimeMeasure.follow(entry, curves=False, sil=True)
        for average in averages:
            # The verdict says why a number is missing.
            with suppress(NotOverTime, NoFrequency):
                _add(entry, average, leaves_out_detected(average, requirement), is_headline=average is averages[0])


def _add(entry: Entry, average: TimeAverage, undetected: bool, *, is_headline: bool) -> None:
    mission = entry.mission
    value = average.value(mission, undetected)
    if is_headline:
        title = average.title + " without detected failures" * undetected
        entry.outcome = replace(entry.outcome, headline=Headline(average.key, title, value, average.unit))
    if average.name == "frequency":
        entry.outcome = replace(entry.outcome, failure_frequency=value)
    elif average.name == "per-flight-hour":
        flights = mission.flights
        entry.outcome = replace(
            entry.outcome, per_flight_hour=_over(flights) if flights else PerFlightHour(value, value)
        )
        if flights and flights.top.reveals_failures:
            entry.note(NO_REPAIR_IN_FLIGHT)
    elif average.name == "pmhf":
        entry.outcome = replace(entry.outcome, pmhf=Pmhf(value))
        if (single := _single_point(mission, undetected)) is None:
            return
        single = min(value, single)
        rest = value - single if value - single > 1e-6 * value else 0.0
        entry.outcome = replace(entry.outcome, pmhf=Pmhf(value, value - rest, rest))


def _over(flights: Flights) -> PerFlightHour:
    top = flights.top
    rows = [top.diagram.variables.index(top.moving_variables[row]) for row in flights.intervals]
    share, mean, worst = np.zeros((3, len(rows)))
    for moments in flights.moments():
        p = np.real(moments.p[rows])
        share += moments.of(p * top.birnbaum(moments)[rows])
        mean, worst = mean + moments.of(p) * flights.hours, np.maximum(worst, p.max(axis=1))
    latent = [
        LatentFailure(top.moving_names[row], interval, on_average, at_worst, part / flights.average)
        for (row, interval), on_average, at_worst, part in zip(
            flights.intervals.items(), mean.tolist(), worst.tolist(), share.tolist(), strict=True
        )
        if part > 0
    ]
    ranked = sorted(latent, key=lambda each: (-float(f"{each.share:.9g}"), each.name))
    return PerFlightHour(flights.average, flights.worst, flights.cycle, tuple(ranked))


def _single_point(mission: Mission, undetected: bool) -> float | None:
    """The part of the PMHF in which one fault is enough. A bare probability beside it is its residual share.

    Of what holds from the start, it has the events that are a cut set alone. There is none with a dynamic module
    that one fault may fail, since nothing shows how much of the module that is.
    """
    top, total = mission.history.top, 0.0
    none, all_work = np.zeros((len(top.moving_laws), 1)), np.ones((len(top.moving_laws), 1))
    alone = np.maximum(0, np.real(top.birnbaum(top.moments(np.ones(1), none, all_work))))
    for row, number in enumerate(top.diagram.variables):
        event = top.variables.table[number].event
        if event.order > 1:
            alone[row] = 0
        elif event.order and alone[row].any() and isinstance(top.variables.symbol(event).element, ModuleEvent):
            return None
    nothing = Moments(np.ones(1), np.zeros_like(alone), np.ones_like(alone))
    is_cut_set = np.real(top.birnbaum(nothing))[:, 0] == 1
    is_cut_set &= np.array([top.variables.table[each].event.order == 1 for each in top.diagram.variables], dtype=bool)
    for moments in AVERAGES["pmhf"].moments(mission, undetected):
        plain = Moments(moments.weights, np.real(moments.p), np.real(moments.q))
        failures = np.maximum(0, np.imag(moments.p)) / COMPLEX_STEP
        total += float((failures * np.clip(np.real(top.birnbaum(plain)), 0, alone)).sum())
        with np.errstate(divide="ignore"):
            total += float(plain.of(-np.expm1(np.log1p(-plain.p[is_cut_set]).sum(axis=0))))
    return total
