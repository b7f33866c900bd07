"""Sorts the entries of an analysis into the model as written, its phases, and their means over each alignment."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.measures.frequency import PER_MISSION
from openpsa.analysis.outcome import Outcome, weakest_method
from openpsa.analysis.results import KINDS, AlignmentResult, PhaseResult
from openpsa.model.requirements import TOTAL

_ByKind = dict[str, Any]


def by_kind(entries: Iterable[Entry]) -> _ByKind:
    found = defaultdict(list)
    for entry in entries:
        found[entry.kind].append(entry.outcome)
    return {TOTAL: next(iter(found[TOTAL]), None), **{kind: tuple(found[kind]) for kind in KINDS}}


def alignment_results(analysis: Analysis) -> Iterator[AlignmentResult]:
    in_phase = defaultdict(list)
    for entry in analysis.entries:
        in_phase[entry.alignment, entry.phase].append(entry)
    for alignment in analysis.symbols.model.alignments:
        phases = [
            PhaseResult(
                name=phase.name,
                time_fraction=phase.time_fraction,
                mission_time=phase.time_fraction * analysis.settings.mission_time,
                **by_kind(in_phase[alignment.name, phase.name]),
            )
            for phase in alignment.phases
        ]
        yield AlignmentResult(name=alignment.name, phases=tuple(phases), **_weighted_by_time(phases))


def _weighted_by_time(phases: list[PhaseResult]) -> _ByKind:
    """A sequence that one phase never reaches counts as 0 there."""
    totals = [(phase.time_fraction, phase.total) for phase in phases if phase.total]
    found: _ByKind = {TOTAL: _weighted_total(totals) if totals else None}
    for kind in KINDS:
        shares: dict[tuple[str | None, str], list[tuple[float, Outcome]]] = {}
        for phase in phases:
            for outcome in getattr(phase, kind):
                shares.setdefault((outcome.initiating_event, outcome.name), []).append((phase.time_fraction, outcome))
        found[kind] = tuple(map(_weighted, shares.values()))
    if found[TOTAL] and found[TOTAL].frequency and any(PER_MISSION in each.notes for each in found["sequences"]):
        found[TOTAL] = replace(found[TOTAL], frequency=math.fsum(each.frequency or 0 for each in found["sequences"]))
    return found


def _weighted_total(shares: list[tuple[float, Outcome]]) -> Outcome:
    found, doubtful = _weighted(shares), [each for _, each in shares if each.is_risk is False]
    notes = dict.fromkeys((*found.notes, *(note for each in doubtful for note in each.notes)))
    return replace(found, is_risk=None if found.frequency is None else not doubtful, notes=tuple(notes))


def _weighted(shares: list[tuple[float, Outcome]]) -> Outcome:
    def total(values: list[float | None]) -> float | None:
        known = [share * value for (share, _), value in zip(shares, values, strict=True) if value is not None]
        return math.fsum(known) if len(known) == len(values) else None

    outcomes = [outcome for _, outcome in shares]
    probability = total([each.probability for each in outcomes])
    lower, upper = (
        total([each.bounds[side] if each.bounds else each.probability for each in outcomes]) for side in (0, 1)
    )
    # Occurrences are counted over each phase's own duration, so they add up.
    is_count = [PER_MISSION in each.notes and each.failure_frequency is not None for each in outcomes]
    frequencies = [
        each.frequency / share if counts and each.frequency and share else each.frequency
        for (share, each), counts in zip(shares, is_count, strict=True)
    ]
    notes = [note for each in outcomes if each.method != "exact" for note in each.notes] + [PER_MISSION] * any(is_count)
    first = outcomes[0]
    return Outcome(
        name=first.name,
        label=first.label,
        initiating_event=first.initiating_event,
        frequency_unit=first.frequency_unit,
        probability=probability,
        solver=max((each.solver or "" for each in outcomes), key=len) or None,
        method=weakest_method(each.method for each in outcomes),
        bounds=(lower, upper) if probability is None and lower is not None and upper is not None else None,
        frequency=total(frequencies),
        refused=next((each.refused for each in outcomes if each.refused), None),
        unfinished=any(each.unfinished for each in outcomes),
        notes=tuple(dict.fromkeys(notes)),
    )
