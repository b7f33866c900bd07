"""Reduces results to values that are the same on any machine, with any engine and in any order."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Any

from openpsa import model as ir
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Outcomes, Results
from openpsa.dynamic.lowering import for_rules
from openpsa.engine.graph import VARIABLE
from openpsa.model.requirements import TOTAL
from openpsa.model.subjects import requirements_by_subject
from openpsa.pipeline.baseline.record import Record, Result, ResultKey, rounded, short_digest
from openpsa.planning.logic import Context, ModelLogic
from openpsa.planning.survey import Survey
from openpsa.planning.targets import Targets
from openpsa.planning.variables import EventInfo
from openpsa.stochastic.values import Situation

_KINDS = {
    "tops": "top",
    "sequences": "sequence",
    "consequences": "consequence",
    "consequence_groups": "consequence-group",
}
_SAMPLED_EVENTS = 16


def record_of(results: Results, survey: Survey) -> Record:
    """What version 1 of the baseline holds."""
    found = {key: _result(outcome, results.events) for key, outcome in outcomes_of(results)}
    verdicts: dict[str, set[bool | None]] = {}
    for verdict in results.requirements:
        verdicts.setdefault(verdict.top, set()).add(verdict.met)
    requirements = {top: False if False in met else None if None in met else True for top, met in verdicts.items()}
    return Record(rounded(results.settings.mission_time), _priority_ands(for_rules(survey)), found, requirements)


def limits_of(survey: Survey) -> dict[str, dict[str, object]]:
    """What each requirement states, under the keys of the YAML format."""
    required = requirements_by_subject(survey.symbols)
    return {subject.id: dict(sorted(requirement.stated.items())) for subject, requirement in required.items()}


def outcomes_of(results: Results) -> Iterator[tuple[ResultKey, Outcome]]:
    yield from _with_total(results)
    for alignment in results.alignments:
        for phase, outcomes in (("", alignment), *((each.name, each) for each in alignment.phases)):
            yield from _with_total(outcomes, alignment.name, phase)


def _with_total(outcomes: Outcomes, alignment: str = "", phase: str = "") -> Iterator[tuple[ResultKey, Outcome]]:
    yield from keyed(outcomes, alignment, phase)
    if (total := outcomes.total) and (total.frequency is not None or total.unfinished):
        yield ResultKey(TOTAL, TOTAL, "", alignment, phase), total


def keyed(outcomes: Outcomes | Targets, alignment: str = "", phase: str = "") -> Iterator[tuple[ResultKey, Any]]:
    for field, kind in _KINDS.items():
        for outcome in getattr(outcomes, field):
            initiator = outcome.initiating_event if kind == "sequence" else ""
            yield ResultKey(kind, outcome.name, initiator, alignment, phase), outcome


def steady_name(event: EventInfo) -> str:
    return f"[{', '.join(event.members)}]" if event.members else event.name


def _result(outcome: Outcome, events: Mapping[str, EventInfo]) -> Result:
    alone = outcome.single_points.events if outcome.single_points else ()
    return Result(
        probability=outcome.probability and rounded(outcome.probability),
        frequency=outcome.frequency and rounded(outcome.frequency),
        frequency_unit=outcome.frequency_unit,
        method=None if outcome.method == "exact" else outcome.method,
        solver="storm" if "storm" in (outcome.solver or "") else None,
        logic=outcome.fingerprint,
        cut_sets=dict(outcome.cut_sets.by_order)
        if outcome.cut_sets and (outcome.order is not None or outcome.never)
        else None,
        single_points=tuple(sorted(steady_name(events[name]) for name in alone)) or None,
        unfinished=outcome.unfinished or None,
    )


def _priority_ands(survey: Survey) -> str | None:
    """No Boolean function shows the order of their inputs. Each input is known by a sample of the events below it."""
    uses = [use for use in survey.all(ir.Operation) if use.node.connective == "priority-and" and len(use.node.args) > 1]
    if not uses:
        return None
    logic, context = ModelLogic(survey.symbols, data_depends_on_path=False), Context(Situation(survey.mission_time))
    gates = [[logic.formula(arg, context, use.scope) for arg in use.node.args] for use in uses]
    graph = logic.graph
    samples: list[list[int]] = []
    for kind, number, args in zip(graph.kinds, graph.numbers, graph.args, strict=True):
        own = [zlib.crc32(ascii(steady_name(logic.variables.table[number].event)).encode())] if kind == VARIABLE else []
        samples.append(sorted(set(own).union(*(samples[literal >> 1] for literal in args)))[:_SAMPLED_EVENTS])
    return short_digest(sorted({tuple(tuple(samples[literal >> 1]) for literal in gate) for gate in gates}))
