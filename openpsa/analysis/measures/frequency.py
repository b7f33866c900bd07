"""How often a top, a gate or a sequence occurs, for how long it then holds, and how long it takes to occur."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from openpsa.analysis.lifetime import mean_time_to_failure
from openpsa.analysis.measure import Entry, Measure, ScalarResult
from openpsa.analysis.sequence_rates import SequenceRates
from openpsa.analysis.settings import Settings
from openpsa.analysis.timed_top import NoFrequency, NotOverTime
from openpsa.findings import warning

if TYPE_CHECKING:
    from openpsa.analysis.outcome import Outcome

_SCALARS = {
    "failure_frequency": ("Failure frequency", "per hour"),
    "expected_failures": ("Expected number of failures", ""),
    "mean_down_time": ("Mean down time", "h"),
    "mtbf": ("MTBF", "h"),
    "mttf": ("MTTF", "h"),
}
PER_MISSION = "Its initiating event is a gate, so its frequency is the expected number of occurrences per mission."
_SHARED = "Its failure frequency is an upper bound, since its initiating event and its path share a basic event."


class FrequencyMeasure(Measure[None]):
    """A ranking needs the same diagrams."""

    varies_data = True

    def is_wanted(self, settings: Settings) -> bool:
        return settings.frequency or settings.rank_by is not None

    def complete(self, entry: Entry, found: None) -> None:
        if not (entry.analysis.settings.frequency and entry.kind in ("tops", "gates") and entry.has_diagram):
            return
        mission = entry.mission
        try:
            frequency = mission.failure_frequency()
        except (NotOverTime, NoFrequency) as reason:
            entry.note(f"No failure frequency: {reason}.")
            return
        entry.outcome = replace(entry.outcome, failure_frequency=frequency, expected_failures=mission.failures())
        if entry.outcome.method != "exact":
            return
        if mission.recovers:
            down = mission.history.mean_probability / frequency
            entry.outcome = replace(entry.outcome, mean_down_time=down, mtbf=1 / frequency)
            if untested := mission.untested_events():
                entry.note(f"The measures over time miss the worst part of the cycle: {untested}.")
            return
        try:
            if not mission.target.never_falls:
                raise NoFrequency("its data does not rule out that it recovers after the end of the mission")
            entry.outcome = replace(entry.outcome, mttf=mean_time_to_failure(mission.history.top))
        except (NotOverTime, NoFrequency) as reason:
            entry.note(f"No MTTF: {reason}.")

    def scalars(self, outcome: "Outcome") -> Iterator[ScalarResult]:
        for key, (title, unit) in _SCALARS.items():
            if (value := getattr(outcome, key)) is not None:
                yield ScalarResult(key, title, value, unit)


class InitiatorTreeMeasure(Measure[None]):
    """The failure frequency of sequences and consequences whose initiating event is a gate over events with rates."""

    needs_details = False

    def is_wanted(self, settings: Settings) -> bool:
        return True

    def complete(self, entry: Entry, found: None) -> None:
        value = entry.target.frequency
        if not (value and any(value.starters) and entry.outcome.frequency is not None):
            return
        rates = SequenceRates(entry)
        if rates.initiator_recovers:
            try:
                if entry.outcome.method != "exact":
                    raise NoFrequency("its probability is not exact, and so does not bound its frequency")
                method = "upper-bound" if rates.is_upper_bound else "exact"
                entry.outcome = replace(entry.outcome, frequency=rates.occurrences(), method=method)
                entry.note(PER_MISSION)
            except (NotOverTime, NoFrequency) as reason:
                message = f"'{entry.target.name}' has no frequency: {reason}"
                hint = "State the frequency of its initiating event."
                entry.analysis.findings.append(warning("not-evaluated", message, entry.analysis.source, hint))
                entry.outcome = replace(entry.outcome, frequency=None, refused=str(reason))
                return
        with suppress(NotOverTime, NoFrequency):
            if all(value.starters):
                entry.outcome = replace(entry.outcome, failure_frequency=rates.failure_frequency())
        entry.note(*[_SHARED] * rates.is_upper_bound)
