"""The measures of a gate with initiators under it, whose result is a frequency."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from openpsa.analysis.measure import Diagrams, Entry, Measure, Root, ScalarResult
from openpsa.analysis.measures.cut_sets import Approximations
from openpsa.analysis.measures.importance import Importance, ImportanceMeasure, Rankings
from openpsa.analysis.set_families import BELOW_CUT_OFF, CutSet, CutSets
from openpsa.analysis.settings import Settings
from openpsa.analysis.truncation import Truncated
from openpsa.findings import warning
from openpsa.model.frequencies import PER_HOUR
from openpsa.planning.inner_initiators import Initiated
from openpsa.quantities import HOURS_PER_YEAR
from openpsa.stochastic.functions import Chance

if TYPE_CHECKING:
    from openpsa.analysis.outcome import Outcome

# In so short a time no two initiators occur, so probabilities are frequencies times this, to the last digit.
_MOMENT = 2.0**-80
_FREQUENCIES = "This gate and its cut sets with an initiator have a frequency in place of a probability."
_ONE_AT_A_TIME = "Any cut set with two initiators is left out, since they never occur at the same instant."
_WITHHELD = "Measures that are defined only for probabilities are left out."


def _in_a_moment(diagrams: Diagrams) -> Diagrams:
    job = diagrams.job
    variables = [
        replace(each, chance=Chance.of(_MOMENT * each.chance.p)) if each.event.name in job.initiators else each
        for each in job.variables
    ]
    return Diagrams(replace(job, variables=variables), diagrams.families, diagrams.with_flags)


class InnerInitiatorMeasure(Measure[Rankings]):
    needs_details = False

    def is_wanted(self, settings: Settings) -> bool:
        return True

    def on_diagrams(self, root: Root) -> Rankings | None:
        job = root.diagrams.job
        if not (job.settings.importance and job.initiators):
            return None
        return ImportanceMeasure().on_diagrams(root._replace(diagrams=root.diagrams.once(_in_a_moment)))

    def complete(self, entry: Entry, found: Rankings | None) -> None:
        initiated, before = entry.target.initiated, entry.outcome
        if initiated is None:
            return
        at_rest = self._at_rest(entry)
        sums, points, scale = None if at_rest else before.approximations, before.single_points, initiated.scale
        rankings = None if at_rest or before.frequency is None else found
        per_hour = before.frequency_unit and before.frequency and entry.analysis.settings.frequency
        hours = 1 if before.frequency_unit == PER_HOUR else HOURS_PER_YEAR
        entry.outcome = replace(
            before,
            probability_without_initiator=at_rest,
            failure_frequency=(before.frequency or 0) / hours if per_hour else None,
            cut_sets=_as_frequencies(before.cut_sets, initiated),
            prime_implicants=_as_frequencies(before.prime_implicants, initiated),
            approximations=sums and Approximations(scale * sums.rare_event, scale * sums.rare_event),
            single_points=points and replace(points, probability=None),
            importance=rankings and _of_frequency(rankings.events, initiated),
            group_importance=(rankings and _of_frequency(rankings.groups, initiated)) or None,
            truncated=None if at_rest else before.truncated and _summed_as_frequencies(before.truncated, scale),
            path_sets=None,
            methods=None,
            sensitivity=None,
        )
        is_withheld = before.path_sets or before.methods or before.sensitivity or (before.importance and not rankings)
        entry.note(_FREQUENCIES, *[_ONE_AT_A_TIME] * initiated.may_coincide, *[_WITHHELD] * bool(is_withheld))

    def _at_rest(self, entry: Entry) -> float | None:
        """An upper bound stands in for a probability that is not known."""
        if entry.target.at_rest is None:
            return None
        answer = entry.analysis.answers[entry.target.at_rest.terms[0][1]]
        value = answer.probability if answer.probability is not None else answer.bounds[1] if answer.bounds else 1.0
        if value and entry.kind == "tops":
            name = entry.target.name
            message = f"'{name}' also has cut sets without an initiator, which its frequency does not include"
            hint = "Give every cut set an initiator, or analyse the two parts as separate gates."
            source = entry.gate.element.source
            entry.analysis.findings.append(warning("frequency-as-probability", message, source, hint, name))
        return 1.0 if math.isnan(value) else value or None

    def scalars(self, outcome: "Outcome") -> Iterator[ScalarResult]:
        if (value := outcome.probability_without_initiator) is not None:
            yield ScalarResult("probability_without_initiator", "Probability without an initiator, at most", value)


@dataclass(frozen=True)
class _Scaled:
    sets: Iterable[CutSet]
    initiated: Initiated

    def __iter__(self) -> Iterator[CutSet]:
        for each in self.sets:
            factor = 1.0 if self.initiated.names.isdisjoint(each.events) else self.initiated.scale
            yield each if each.probability is None else each._replace(probability=factor * each.probability)


def _as_frequencies(sets: CutSets | None, initiated: Initiated) -> CutSets | None:
    if sets is None:
        return None
    scaled = _Scaled(sets.listed, initiated)
    sets = replace(sets, omitted=sets.omitted and re.sub(rf"{BELOW_CUT_OFF} \S+", "below the cut-off", sets.omitted))
    if not sets.is_sorted:
        return replace(sets, listed=scaled)
    return replace(sets, listed=tuple(sorted(scaled, key=lambda each: -float(f"{each.probability or 0:.12g}"))))


def _summed_as_frequencies(found: Truncated, scale: float) -> Truncated:
    """Frequencies add up, so no MCUB applies to them."""
    total = found.rare_event and scale * found.rare_event
    cut_off = scale * found.cut_off
    return replace(found, cut_off=cut_off, rare_event=total, mcub=total, frequency=total, convergence=(), used_for=())


def _of_frequency(found: Mapping[str, Importance], initiated: Initiated) -> dict[str, Importance]:
    """An initiator's `probability` is its frequency, and its Birnbaum importance the top's probability given it."""
    factor = initiated.scale / _MOMENT

    def scaled(name: str, each: Importance) -> Importance:
        union = each.fussell_vesely_absolute and factor * each.fussell_vesely_absolute
        each = replace(each, rrw_difference=factor * each.rrw_difference, fussell_vesely_absolute=union)
        if name in initiated.names:
            return replace(each, probability=factor * each.probability, raw=None, raw_difference=0.0)
        return replace(each, birnbaum=factor * each.birnbaum, raw_difference=factor * each.raw_difference)

    return {name: scaled(name, each) for name, each in found.items()}
