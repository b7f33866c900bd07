"""Sums the sequences to the total, and says what makes it and each end state."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from openpsa import model as ir
from openpsa.analysis.cut_offs import frequency_of_one
from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.measures.importance import WITHOUT_FLAGS
from openpsa.analysis.measures.plant import Share
from openpsa.analysis.measures.plant.cut_sets import leading_cut_sets, truncated_sum
from openpsa.analysis.measures.plant.discrepancies import discrepancies
from openpsa.analysis.measures.plant.importance import summed_importance
from openpsa.analysis.measures.plant.reservations import reservations
from openpsa.analysis.measures.plant.terms import FrequencyTerm, terms_of
from openpsa.analysis.outcome import Outcome, weakest_method
from openpsa.findings import name_some
from openpsa.model.initiators import flatten_group
from openpsa.model.requirements import TOTAL
from openpsa.planning.targets import Sum, Target

_Terms = dict[Entry, list[FrequencyTerm]]


def add_totals(analysis: Analysis) -> None:
    places: dict[tuple[str | None, str | None], list[Entry]] = defaultdict(list)
    for entry in analysis.entries:
        places[entry.alignment, entry.phase].append(entry)
    for place, entries in places.items():
        if not (sequences := [each for each in entries if each.kind == "sequences"]):
            continue
        terms = {each: terms_of(each) for each in sequences if each.outcome.frequency is not None}
        total = Entry(analysis, TOTAL, _target(sequences), _outcome(sequences), None, *place)
        analysis.entries.append(total)
        if total.outcome.frequency is not None:
            doubts = tuple(reservations(analysis, sequences))
            total.outcome = replace(total.outcome, notes=doubts, is_risk=not doubts)
            _explain(total, terms)
        elif total.outcome.unfinished:
            _add_truncated_alone(total, sequences)
        _explain_end_states(analysis, entries, terms)


def _target(sequences: Sequence[Entry]) -> Target:
    sums = [each.target.frequency for each in sequences if each.target.frequency]
    return Target(TOTAL, "", None, frequency=Sum.of(sums) if len(sums) == len(sequences) else None)


def _outcome(sequences: Sequence[Entry]) -> Outcome:
    outcomes = [each.outcome for each in sequences]
    units = {each.frequency_unit for each in outcomes}
    if names := list(dict.fromkeys(e.target.initiating_event or "" for e in sequences if e.target.frequency is None)):
        return Outcome(name=TOTAL, refused=f"there is no frequency for {name_some(names)}")
    if missing := [each for each in outcomes if each.frequency is None]:
        reason = f"the frequency of {name_some([each.name for each in missing])} is not known"
        return Outcome(name=TOTAL, refused=reason, unfinished=all(each.unfinished for each in missing))
    if len(units) > 1:
        return Outcome(name=TOTAL, refused="the frequencies of the initiating events are not all in one unit")
    return Outcome(
        name=TOTAL,
        frequency=math.fsum(each.frequency or 0 for each in outcomes),
        frequency_unit=units.pop(),
        method=weakest_method(each.method for each in outcomes),
    )


def _add_truncated_alone(total: Entry, sequences: Sequence[Entry]) -> None:
    """The search may have the cut sets of a sequence whose exact frequency is out of reach."""
    units, terms = {each.target.frequency_unit for each in sequences}, []
    for each in sequences:
        if (weight := frequency_of_one(each.target)) is None:
            return
        terms += [FrequencyTerm("", each.target.name, weight, math.nan, None, each.outcome.truncated)] if weight else []
    if len(units) == 1 and (found := truncated_sum(terms, total.analysis.settings)):
        total.outcome = replace(total.outcome, truncated=found, frequency_unit=units.pop())
        total.note(*reservations(total.analysis, sequences))


def _explain_end_states(analysis: Analysis, entries: Sequence[Entry], terms: _Terms) -> None:
    symbols = analysis.symbols
    groups = {each.name: each.members for each in symbols.model.consequence_groups}
    sequences = {(each.target.initiating_event, each.target.name): each for each in terms}
    for entry in entries:
        name, frequency = entry.target.name, entry.outcome.frequency
        if entry.kind not in ("consequences", "consequence_groups") or frequency is None:
            continue
        names = [name] if entry.kind == "consequences" else flatten_group(name, groups)
        members = (symbols.named("consequence", each, ir.Consequence) for each in names)
        own = dict.fromkeys(filter(None, (sequences.get((each.initiating_event, each.sequence)) for each in members)))
        if math.isclose(math.fsum(each.outcome.frequency or 0 for each in own), frequency, rel_tol=1e-9):
            _explain(entry, {each: terms[each] for each in own})
        elif analysis.settings.importance:
            entry.note("It has no importance, since it holds a sequence that goes on in another event tree.")


def _explain(entry: Entry, by_sequence: _Terms) -> None:
    settings, terms = entry.analysis.settings, [term for own in by_sequence.values() for term in own]
    frequency = entry.outcome.frequency or 0.0
    if terms and settings.cut_sets:
        entry.outcome = replace(entry.outcome, truncated=truncated_sum(terms, settings))
    if settings.importance:
        _add_importance(entry, list(by_sequence), terms)
    # A consequence is one sequence, which has all the rest.
    if entry.kind == "consequences":
        return
    by_initiator: dict[str, list[FrequencyTerm]] = defaultdict(list)
    for sequence, own in by_sequence.items():
        by_initiator[sequence.target.initiating_event or ""] += own

    def share(initiator: str, name: str | None, own: list[FrequencyTerm]) -> Share:
        part = math.fsum(each.weight * each.probability for each in own)
        within = truncated_sum(own, settings) if entry.outcome.truncated else None
        by_cut_sets = within.frequency if within else None
        return Share(initiator, name, part, part / frequency if frequency else None, by_cut_sets)

    of_sequences = [share(e.target.initiating_event or "", e.target.name, own) for e, own in by_sequence.items()]
    entry.outcome = replace(
        entry.outcome,
        initiator_shares=_largest_first([share(name, None, own) for name, own in by_initiator.items()]),
        sequence_shares=_largest_first(of_sequences),
        leading_cut_sets=leading_cut_sets(terms, frequency, settings.max_cut_sets) if settings.cut_sets else None,
        discrepancies=discrepancies(list(by_sequence)) if entry.outcome.truncated else None,
    )
    if settings.cut_sets and entry.outcome.leading_cut_sets is None:
        lacking = [each.sequence for each in terms if not (each.cut_sets and each.cut_sets.is_sorted)]
        entry.note(f"No leading cut sets: {name_some(lacking) or 'a sequence'} has no listing in order of frequency.")


def _largest_first(shares: list[Share]) -> tuple[Share, ...]:
    return tuple(sorted(shares, key=lambda each: -float(f"{each.frequency:.12g}")))


def _add_importance(entry: Entry, sequences: list[Entry], terms: list[FrequencyTerm]) -> None:
    """Importance from truncated cut sets is that of another figure than the frequency, so it is not added in."""

    def is_usable(term: FrequencyTerm) -> bool:
        found = term.importance
        return found is not None and all(each.fussell_vesely_method != "truncated" for each in found.values())

    if lacking := [each.sequence for each in terms if not is_usable(each)]:
        entry.note(f"No importance: there is none for the exact frequency of {name_some(lacking)}.")
        return
    entry.outcome = replace(
        entry.outcome,
        importance=summed_importance(terms, [each.importance or {} for each in terms]),
        group_importance=summed_importance(terms, [each.group_importance or {} for each in terms]) or None,
    )
    if any(WITHOUT_FLAGS in each.outcome.notes for each in sequences):
        entry.note("Events of probability 0 or 1 have no importance in some of its sequences; --keep-flags gives it.")
