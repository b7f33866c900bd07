"""How the measures over the mission moved: those that a top's requirement is about, and those that are asked for."""

import time
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

from openpsa.analysis.analyze import analyze
from openpsa.analysis.outcome import Outcome, scalars_of
from openpsa.comparison.plans import Address, addressed
from openpsa.comparison.results import MeasureChange, ResultChange, Shift
from openpsa.model.subjects import requirements_by_subject
from openpsa.planning.survey import Survey
from openpsa.validation.codes import INDEPENDENCE

# The key, the title and the value.
_Figure = tuple[str, str, float | None]
_LEAST_SECONDS = 0.1


def with_averages(
    results: Sequence[ResultChange], surveys: Sequence[Survey], options: Mapping[str, Any], deadline: float | None
) -> list[ResultChange]:
    """`options` are keywords of `analyze`. Only a top whose probability was within reach is followed over time."""
    required = {name for each in surveys for kind, name in requirements_by_subject(each.symbols) if kind == "gate"}
    is_asked = options["sil"] or options["frequency"]
    moved = [
        each
        for each in results
        if each.kind == "top" and each.status == "changed" and None not in each.probability
        if is_asked or required & {each.name, each.old_name}
    ]
    if not moved:
        return list(results)
    names = ([each.old_name or each.name for each in moved], [each.name for each in moved])
    old, new = (_outcomes(survey, tops, options, deadline) for survey, tops in zip(surveys, names, strict=True))

    def with_measures(result: ResultChange) -> ResultChange:
        address = Address(result.kind, result.name, None, result.alignment, result.phase)
        before, after = (
            {key: (title, value) for key, title, value in (_figures(outcome) if outcome else ())}
            for outcome in (old.get(address._replace(name=result.old_name or result.name)), new.get(address))
        )
        found = (
            MeasureChange(key, title, Shift(*(side.get(key, (title, None))[1] for side in (before, after))))
            for key, (title, _) in (before | after).items()
        )
        return replace(result, measures=tuple(each for each in found if each.shift != (None, None)))

    chosen = set(map(id, moved))
    return [with_measures(each) if id(each) in chosen else each for each in results]


def with_occurrences(
    results: Sequence[ResultChange],
    counted: Set[Address],
    surveys: Sequence[Survey],
    memory_limit: float | None,
    deadline: float | None,
) -> list[ResultChange]:
    """Gives the `counted` results the frequencies of an analysis. Their causes lose the numbers of another measure."""
    if not counted:
        return list(results)
    sides = [_outcomes(survey, [], {"memory_limit": memory_limit}, deadline) for survey in surveys]

    def with_frequency(result: ResultChange) -> ResultChange:
        address = Address(result.kind, result.name, result.initiating_event, result.alignment, result.phase)
        if address not in counted:
            return result
        shift = Shift(*(side[address].frequency if address in side else None for side in sides))
        alone, without = (shift.new, shift.old) if len(result.causes) == 1 and not result.untried else (None, None)
        causes = tuple(replace(each, alone=alone, without=without) for each in result.causes)
        return replace(result, frequency=shift, causes=result.causes if None in shift else causes)

    return list(map(with_frequency, results))


def _outcomes(
    survey: Survey, tops: list[str], options: Mapping[str, Any], deadline: float | None
) -> dict[Address, Outcome]:
    results = analyze(
        survey.model,
        tops=dict.fromkeys(tops),
        mission_time=survey.mission_time,
        cut_sets=False,
        rules=dict.fromkeys(INDEPENDENCE, "off"),
        time_limit=deadline and max(_LEAST_SECONDS, deadline - time.monotonic()),
        **options,
    )
    found = dict(addressed(results))
    for alignment in results.alignments:
        for phase in alignment.phases:
            found.update(addressed(phase, alignment.name, phase.name))
    return found


def _figures(top: Outcome) -> Iterator[_Figure]:
    if top.time and (integrity := top.time.integrity):
        yield "pfd_average", "Average PFD", integrity.pfd_average
        yield "pfh", "PFH", integrity.pfh
        yield "pfh_undetected", "PFH without detected failures", integrity.pfh_undetected
    if top.pmhf:
        yield "pmhf", "PMHF", top.pmhf.total
        yield "pmhf_single_point", "Its single-point part", top.pmhf.single_point
    if flights := top.per_flight_hour:
        yield "per_flight_hour", "Probability per flight hour", flights.average
        yield "worst_flight", "On the worst flight", flights.worst_flight if flights.cycle else None
    yield from ((each.key, each.title, each.value) for each in scalars_of(top))
