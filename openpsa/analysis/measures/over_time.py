"""Curves over the mission, and the averages of IEC 61508."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from openpsa.analysis.averages import averages_for
from openpsa.analysis.history import History
from openpsa.analysis.measure import Entry, Measure
from openpsa.analysis.mission import BARE, Mission
from openpsa.analysis.settings import Settings
from openpsa.analysis.timed_top import NoFrequency, NotOverTime
from openpsa.findings import warning
from openpsa.model.requirements import PFD_BANDS, PFH_BANDS


@dataclass(frozen=True, slots=True)
class Curves:
    """At a jump, a time appears twice: with the values just before it and just after.

    For a top that can recover they are its unavailability, its availability, its failure frequency and its
    conditional failure intensity. The last two are None where they are not known, or not finite.
    """

    time: tuple[float, ...]
    unreliability: tuple[float, ...]
    reliability: tuple[float, ...]
    density: tuple[float | None, ...]
    failure_rate: tuple[float | None, ...]


@dataclass(frozen=True, slots=True)
class Integrity:
    """The SIL bands of IEC 61508, from 0 (none) to 4. Where a number or its band is None, a `refused` says why.

    `pfh_undetected` leaves out the failures that are revealed at once, and is None if there are none. `subsystems` has
    the same numbers for each input of the top.
    """

    pfd_average: float
    pfd_sil: int | None
    pfh: float | None
    pfh_sil: int | None
    pfd_refused: str | None = None
    pfh_refused: str | None = None
    risk_reduction_factor: float | None = None
    pfh_undetected: float | None = None
    subsystems: Mapping[str, "Integrity"] | None = None


@dataclass(frozen=True, slots=True)
class TimeMeasures:
    """`recovers` says that the top can cease to hold. Without a mean failure rate, `refused` says why."""

    mean_failure_rate: float | None
    has_repair: bool
    recovers: bool
    peak_probability: float
    peak_time: float
    curves: Curves | None = None
    integrity: Integrity | None = None
    refused: str | None = None


class TimeMeasure(Measure[None]):
    varies_data = True

    def is_wanted(self, settings: Settings) -> bool:
        return settings.curves or settings.sil

    def complete(self, entry: Entry, found: None) -> None:
        settings = entry.analysis.settings
        if entry.kind == "tops" or (entry.kind == "gates" and settings.sil):
            self.follow(entry, curves=settings.curves and entry.kind == "tops", sil=settings.sil or is_sil_top(entry))

    @staticmethod
    def follow(entry: Entry, *, curves: bool, sil: bool) -> None:
        if not entry.has_diagram:
            return
        try:
            measures = _time_measures(entry, curves=curves, sil=sil)
        except NotOverTime as reason:
            message = f"'{entry.target.name}' has no measures over time: {reason}"
            source, hint = entry.analysis.symbols.model.source, "Change the mission time or the data."
            entry.analysis.findings.append(warning("not-evaluated", message, source, hint))
            entry.note(f"No measures over time: {reason}.")
        else:
            entry.outcome = replace(entry.outcome, time=measures)
            entry.note(*_caveats(entry.mission, measures))


def is_sil_top(entry: Entry) -> bool:
    return any(each.name in ("pfd", "pfh") for each in averages_for(entry.target.requirement))


def _time_measures(entry: Entry, *, curves: bool, sil: bool) -> TimeMeasures:
    """Raises `NotOverTime`."""
    mission, points = entry.mission, entry.analysis.settings.time_points
    history = mission.history
    peak = history.peak
    try:
        rate, refusal = mission.mean_failure_rate(), None
    except NoFrequency as reason:
        rate, refusal = None, str(reason)
    return TimeMeasures(
        mean_failure_rate=rate,
        has_repair=mission.has_repair,
        curves=_curves(history, points, with_rates=rate is not None) if curves else None,
        integrity=replace(_integrity(mission), subsystems=_subsystems(entry) or None) if sil else None,
        recovers=mission.recovers,
        peak_probability=peak.probability,
        peak_time=peak.hours,
        refused=refusal,
    )


def _curves(history: History, points: int, *, with_rates: bool) -> Curves:
    shown, sampled = history.curve_times(points)
    p, q, frequency, *_ = history.top.course(sampled, with_rates=with_rates, must_be_valid=False)
    if with_rates:
        # A Weibull law with a shape below 1 starts infinitely steep, and a test may fall on the last instant.
        inside = np.array([history.pieces.starts[0], history.pieces.ends[-1]])
        first, frequency[-1] = history.top.course(inside, with_rates=True).failures
        frequency[0] = math.nan if frequency[0] > 2 * first else frequency[0]
    else:
        frequency[:] = math.nan
    with np.errstate(all="ignore"):
        # A top that nothing starts has a flat curve, but no failure rate: 0 would say that it cannot fail.
        intensity = frequency / q if with_rates and history.failures else frequency * math.nan
    density, rate = (tuple(x if math.isfinite(x) else None for x in each.tolist()) for each in (frequency, intensity))
    return Curves(tuple(shown.tolist()), tuple(p.tolist()), tuple(q.tolist()), density, rate)


def _band(limits: tuple[float, ...], value: float) -> int:
    return len(limits) - bisect_right(limits, value)


def _subsystems(top: Entry) -> dict[str, Integrity]:
    found = {}
    for name in top.target.inputs:
        entry = top.analysis.entry("subsystems", name, top.alignment, top.phase)
        with suppress(NotOverTime):
            if entry.has_diagram:
                found[name] = _integrity(entry.mission)
    return found


def _integrity(mission: Mission) -> Integrity:
    found = _banded(mission)
    has_both = found.pfh is not None and mission.history.top.reveals_failures
    return replace(
        found,
        risk_reduction_factor=1 / found.pfd_average if found.pfd_average else math.inf,
        pfh_undetected=mission.failure_frequency(undetected=True) if has_both else None,
    )


def _banded(mission: Mission) -> Integrity:
    history, hours = mission.history, mission.hours
    pfd = history.mean_probability
    is_safe = mission.outcome.method != "approximation"
    no_band = None if is_safe else "its probability is an approximation, which may err on the unsafe side"
    pfd_sil = _band(PFD_BANDS, pfd) if is_safe else None
    try:
        pfh = mission.failure_frequency()
    except NoFrequency as reason:
        return Integrity(pfd, pfd_sil, None, None, no_band, str(reason))
    if is_safe and _band(PFH_BANDS, pfh + history.at_start / hours) < _band(PFH_BANDS, pfh):
        reason_for_none = f"it is already failed at time 0 with probability {history.at_start:.3g}, which PFH omits"
        return Integrity(pfd, pfd_sil, pfh, None, None, f"{reason_for_none}; {BARE}")
    if (band := _band(PFH_BANDS, pfh)) and is_safe and (saturation := mission.saturation(pfh, PFH_BANDS[-band])):
        return Integrity(pfd, pfd_sil, pfh, None, None, saturation)
    return Integrity(pfd, pfd_sil, pfh, band if is_safe else None, no_band, no_band)


def _caveats(mission: Mission, measures: TimeMeasures) -> Iterator[str]:
    if measures.recovers:
        yield "The top can recover, so its probability is an unavailability, and its rates count every failure."
    if untested := mission.untested_events():
        yield f"The measures over time miss the worst part of the cycle: {untested}."
