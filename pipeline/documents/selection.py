"""Narrows results to the gates, sequences and consequences that a request names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import KINDS, Outcomes, Results
from openpsa.findings import BadOption, did_you_mean
from openpsa.model.requirements import TOTAL
from openpsa.pipeline.documents.options import SUBJECTS, Options, listed
from openpsa.pipeline.documents.requests import Refusal
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates

_Keys = dict[str, set[tuple[str | None, str]]]


def gates_for(survey: Survey, options: Options) -> list[str]:
    """The ids of the gates that a request means: the model's top gates if it names nothing."""
    if "top" not in options:
        return [] if _names_any(options) else [each.id for each in top_gates(survey)]
    names = listed(options["top"], survey.symbols.events.find)
    try:
        return [each.id for each in top_gates(survey, tuple(names))]
    except BadOption as failure:
        message, _, hint = str(failure).rpartition("'. ")
        raise Refusal(f"{message}'" if message else hint, hint if message else "Name a gate.") from None


def narrowed(results: Results, options: Options, gates: Sequence[str]) -> Results:
    keys: _Keys = {kind: set() for kind in (*KINDS, TOTAL)}
    keys["tops"] = {(None, name) for name in gates}
    for kind, outcome in _others(results, options):
        keys[kind].add((outcome.initiating_event, outcome.name))
    alignments = tuple(
        replace(each, phases=tuple(replace(phase, **_kept(phase, keys)) for phase in each.phases), **_kept(each, keys))
        for each in results.alignments
    )
    names = {name for each in keys.values() for _, name in each} | (set() if _names_any(options) else {TOTAL})
    verdicts = tuple(each for each in results.requirements if each.top in names)
    tops = {each.name: each for each in results.tops}
    kept: dict[str, Any] = _kept(results, keys) | {"tops": tuple(tops[name] for name in gates)}
    return replace(results, alignments=alignments, requirements=verdicts, **kept)


def outcomes_of(view: Outcomes) -> list[Outcome]:
    """The total counts where it stands alone."""
    return [each for kind in KINDS for each in getattr(view, kind)] or ([view.total] if view.total else [])


def end_states_of(view: Outcomes) -> list[Outcome]:
    """The consequences, their groups and the total, if nothing else is named."""
    if view.tops or view.sequences:
        return []
    return [*view.consequences, *view.consequence_groups, *filter(None, [view.total])]


def title_of(outcome: Outcome) -> str:
    return f"{outcome.name} after {outcome.initiating_event}" if outcome.initiating_event else outcome.name


def _names_any(options: Options) -> bool:
    return any(key in options for key in SUBJECTS)


def _kept(view: Outcomes, keys: _Keys) -> dict[str, Any]:
    return {TOTAL: view.total if keys[TOTAL] else None} | {
        kind: tuple(each for each in getattr(view, kind) if (each.initiating_event, each.name) in keys[kind])
        for kind in KINDS
    }


def _others(results: Results, options: Options) -> Iterator[tuple[str, Outcome]]:
    sequences = [("sequences", each) for each in results.sequences]
    ends = [(kind, each) for kind in ("consequences", "consequence_groups") for each in getattr(results, kind)]
    if results.total and all(each.name != TOTAL for _, each in ends):
        ends.append((TOTAL, results.total))
    if not _names_any(options):
        yield from (*sequences, *ends)
    for key, field in (("initiating-event", "initiating_event"), ("sequence", "name")):
        if key in options:
            sequences = _chosen(sequences, key, options[key], field)
    if "initiating-event" in options or "sequence" in options:
        yield from sequences
    if "consequence" in options:
        yield from _chosen(ends, "consequence", options["consequence"], "name")


def _chosen(among: list[tuple[str, Outcome]], key: str, text: str, field: str) -> list[tuple[str, Outcome]]:
    known = dict.fromkeys(getattr(outcome, field) for _, outcome in among)
    names = listed(text, known.__contains__)
    for name in names:
        if name not in known:
            noun = key.replace("-", " ")
            raise Refusal(f"there is no result for the {noun} '{name}'", did_you_mean(name, known, "Check the name."))
    return [(kind, outcome) for kind, outcome in among if getattr(outcome, field) in names]
