"""Judges one limit in one place. It is met only on a number that is valid for the model and errs on the safe side."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from openpsa import model as ir
from openpsa.analysis.measure import Entry
from openpsa.analysis.mission import BARE, Mission
from openpsa.analysis.sequence_rates import SequenceRates
from openpsa.model.frequencies import PER_HOUR, PER_YEAR
from openpsa.model.requirements import AVIATION, PFD_BANDS, PFH_BANDS, PMHF_TARGETS
from openpsa.quantities import FIT, HOUR, YEAR, Quantity

# A value that is the limit must not miss it by rounding.
_SLACK = 1 + 1e-12
_MEAN_RATES = ("pfh", "pfh_undetected", "pmhf", "frequency")
_UNITS = {PER_HOUR: HOUR.per(), PER_YEAR: YEAR.per(), "fit": FIT}


@dataclass(frozen=True, slots=True)
class Check:
    """One limit of a requirement, in the phase and at the time at which it fares worst.

    The margin is the order to spare, or the limit over the value. `method` says what the verdict rests on: an `exact`
    value, an `upper-bound`, a `lower-bound`, or two `bounds`. Without a verdict, `refused` says why.
    `unit` is that of a `frequency`; all other rates are per hour.
    """

    measure: str
    limit: float
    value: float | None
    margin: float | None
    met: bool | None
    method: str | None = None
    alignment: str | None = None
    phase: str | None = None
    time: float | None = None
    refused: str | None = None
    worst_flight: float | None = None
    unit: str | None = None


class Unchecked(Exception):
    """Its text says why a limit cannot be checked."""


class Limit(NamedTuple):
    """`judge` takes the entries of one place: a gate, or the sequences whose frequencies add up."""

    measure: str
    value: float
    judge: Callable[[Sequence[Entry], Check], Check]


def most_rate(requirement: ir.Requirement) -> float | None:
    return _least(requirement.max_rate, AVIATION[requirement.criticality][1] if requirement.criticality else None)


def _least(*limits: float | None) -> float | None:
    return min((each for each in limits if each is not None), default=None)


def limits_of(requirement: ir.Requirement) -> Iterator[Limit]:
    """A custom limit beside a class can only tighten it. A value must stay below the edge of a class."""
    sil, is_high, trips = requirement.sil, requirement.is_high_demand, bool(requirement.detected_trips)
    orders = [requirement.min_order, AVIATION[requirement.criticality][0] if requirement.criticality else None]
    rate = _rate_per_flight_hour if requirement.criticality else _rate
    of_gates: list[tuple[str, float | None, float | None, Callable[[Mission, Check], Check]]] = [
        ("order", max((each for each in orders if each is not None), default=None), None, _order),
        ("probability", requirement.max_probability, None, _peak),
        ("mean_failure_rate", most_rate(requirement), None, rate),
        ("pfd_average", requirement.max_pfd, PFD_BANDS[-sil] if sil and not is_high else None, _pfd),
        (
            "pfh_undetected" if trips else "pfh",
            requirement.max_pfh,
            PFH_BANDS[-sil] if sil and is_high else None,
            partial(_pfh, undetected=trips),
        ),
        ("pmhf", requirement.max_pmhf, PMHF_TARGETS.get(requirement.asil or ""), partial(_pmhf, undetected=trips)),
    ]
    for measure, custom, edge, judge in of_gates:
        if (limit := _least(custom, edge)) is not None:
            yield Limit(measure, limit, partial(_of_a_gate, judge, edge))
    if requirement.max_frequency is not None:
        yield Limit("frequency", requirement.max_frequency, _frequency)


def _of_a_gate(
    judge: Callable[[Mission, Check], Check], edge: float | None, entries: Sequence[Entry], blank: Check
) -> Check:
    mission = entries[0].mission
    check = judge(mission, blank)
    is_on_the_edge = edge is not None and check.value is not None and check.value * _SLACK >= edge
    if is_on_the_edge:
        return replace(check, met=False)
    rate = check.value if check.met and check.measure in _MEAN_RATES else None
    if rate and (reason := mission.saturation(rate, check.limit)):
        raise Unchecked(reason)
    return check


def _order(mission: Mission, blank: Check) -> Check:
    if mission.target.negates_priority:
        raise Unchecked("a priority-AND under a negation is analysed as AND, which loses cut sets")
    order = mission.history.least_order
    method = "lower-bound" if mission.outcome.method == "upper-bound" or mission.outcome.solver else "exact"
    if order == math.inf:
        return replace(blank, margin=math.inf, met=True, method=method)
    return replace(blank, value=int(order), margin=int(order) - blank.limit, met=order >= blank.limit, method=method)


def _peak(mission: Mission, blank: Check) -> Check:
    if _needs_bounds(mission):
        return _by_bounds(mission, blank, 1)
    if mission.target.never_falls:
        return _at_most(mission, blank, mission.outcome.probability or 0.0)
    peak = mission.history.peak
    return replace(_at_most(mission, blank, max(peak.probability, mission.outcome.probability or 0)), time=peak.hours)


def _rate(mission: Mission, blank: Check) -> Check:
    if _needs_bounds(mission):
        return _by_bounds(mission, blank, mission.hours)
    return _over_whole_cycles(mission, _at_most(mission, blank, mission.mean_failure_rate()))


def _rate_per_flight_hour(mission: Mission, blank: Check) -> Check:
    if _needs_bounds(mission) or not (flights := mission.flights):
        return _rate(mission, blank)
    check = replace(_at_most(mission, blank, flights.average), worst_flight=flights.worst)
    return replace(check, method="upper-bound") if flights.top.reveals_failures else check


def _needs_bounds(mission: Mission) -> bool:
    """Whether the top has only bounds. Raises `Unchecked` if it has no number that could meet a limit."""
    top = mission.outcome
    if mission.target.initiated:
        raise Unchecked("it has initiators under it, and so a frequency in place of a probability; use max-frequency")
    if top.method == "approximation" or (mission.answer and mission.answer.rewritten):
        raise Unchecked("its probability is an approximation, which may err on the unsafe side")
    if top.probability is None and not (top.bounds and mission.target.never_falls and mission.hours):
        raise Unchecked(top.refused or "it has no probability")
    return top.probability is None


def _at_most(mission: Mission, blank: Check, value: float) -> Check:
    margin, met = blank.limit / value if value else math.inf, value <= blank.limit * _SLACK
    return replace(blank, value=value, margin=margin, met=met, method=mission.outcome.method)


def _by_bounds(mission: Mission, blank: Check, divisor: float) -> Check:
    lower, upper = (each / divisor for each in mission.outcome.bounds or (0, 1))
    if lower <= blank.limit < upper:
        raise Unchecked(f"{mission.outcome.refused}, and its bounds lie on both sides of the limit")
    return replace(blank, met=upper <= blank.limit, method="bounds")


def _over_whole_cycles(mission: Mission, check: Check) -> Check:
    if check.met and (untested := mission.untested_events()):
        raise Unchecked(untested)
    return check


def _pfd(mission: Mission, blank: Check) -> Check:
    if not _needs_bounds(mission):
        return _over_whole_cycles(mission, _at_most(mission, blank, mission.history.mean_probability))
    if (mission.outcome.bounds or (0, 1))[1] >= blank.limit:
        raise Unchecked(f"{mission.outcome.refused}, and its upper bound is above the limit")
    return replace(blank, met=True, method="bounds")


def _pfh(mission: Mission, blank: Check, *, undetected: bool) -> Check:
    if _needs_bounds(mission):
        raise Unchecked(mission.outcome.refused or "it has no probability")
    pfh = mission.failure_frequency(undetected=undetected)
    check = _at_most(mission, blank, pfh)
    if check.met and pfh + mission.start_rate() > blank.limit * _SLACK:
        start = mission.history.at_start
        raise Unchecked(f"it is already failed at time 0 with probability {start:.3g}, which PFH omits; {BARE}")
    return _over_whole_cycles(mission, check)


def _pmhf(mission: Mission, blank: Check, *, undetected: bool) -> Check:
    if _needs_bounds(mission):
        return _by_bounds(mission, blank, mission.hours)
    return _over_whole_cycles(mission, _at_most(mission, blank, mission.pmhf(undetected=undetected)))


def _frequency(entries: Sequence[Entry], blank: Check) -> Check:
    if entries[0].kind in ("tops", "unreported") and entries[0].target.frequency is None:
        return replace(_of_a_gate(partial(_pfh, undetected=False), None, entries, blank), unit=PER_HOUR)
    for outcome in (entry.outcome for entry in entries):
        if outcome.method == "approximation":
            raise Unchecked(
                f"the probability of '{outcome.name}' is an approximation, which may err on the unsafe side"
            )
        if outcome.probability_without_initiator:
            raise Unchecked(f"'{outcome.name}' has cut sets without an initiator, which have no frequency")
        if outcome.frequency is None or outcome.refused:
            raise Unchecked(outcome.refused or f"'{outcome.initiating_event or outcome.name}' has no frequency")
    rates = list(map(SequenceRates, entries))
    is_exact = all(e.outcome.method == "exact" for e in entries) and not any(each.is_upper_bound for each in rates)
    check = _in_units(blank, [part for each in rates for part in each.parts()])
    doubts = (doubt for each in rates for doubt in each.doubts(check.value or 0.0, check.limit))
    if check.met and (doubt := next(filter(None, doubts), None)):
        raise Unchecked(doubt)
    if check.met and not isinstance(blank.limit, Quantity) and any(each.has_starters for each in rates):
        per_mission = math.fsum(entry.outcome.frequency or 0 for entry in entries)
        if per_mission > blank.limit * _SLACK:
            raise Unchecked("the limit has no unit, and is met per hour but not per mission; write it like 1e-6/h")
    return replace(check, method="exact" if is_exact else "upper-bound")


def unchecked(blank: Check, reason: str) -> Check:
    """A limit on a frequency keeps its unit, as it does beside a value."""
    if blank.measure == "frequency" and isinstance(blank.limit, Quantity):
        unit = _unit_shown(blank.limit)
        blank = replace(blank, limit=blank.limit.in_unit(_UNITS[unit]), unit=unit)
    return replace(blank, refused=reason)


def _unit_shown(limit: Quantity) -> str:
    return PER_HOUR if limit.unit == HOUR.per() else PER_YEAR


def _in_units(blank: Check, parts: list[tuple[float, str | None]]) -> Check:
    """A limit without a unit is in that of the frequencies. A frequency without one may be per hour or per year."""
    units, limit = {unit for _, unit in parts}, blank.limit
    if len(units) == 1 and not isinstance(limit, Quantity):
        shown, least = next(iter(units)), math.fsum(value for value, _ in parts)
        most = least
    elif not isinstance(limit, Quantity):
        raise Unchecked("its frequencies are in different units, and the limit has none")
    else:
        shown = _unit_shown(limit)
        least, most = (
            math.fsum(value * _UNITS.get(unit or "", guess).size / _UNITS[shown].size for value, unit in parts)
            for guess in (YEAR.per(), HOUR.per())
        )
        limit = limit.in_unit(_UNITS[shown])
    if least <= limit * _SLACK < most:
        raise Unchecked("the frequency of an initiating event has no unit; write it like 0.02/year")
    value = most if most <= limit * _SLACK else least
    margin = limit / value if value else math.inf
    return replace(blank, limit=limit, value=value, margin=margin, met=value <= limit * _SLACK, unit=shown)
