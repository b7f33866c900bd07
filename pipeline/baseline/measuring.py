"""Adds to each result what its last value does not show: its laws, their measures, and the order of priority inputs.

The diagrams behind the point values will not do, since they take an event that ends at 0 or 1 for a constant. So a
model is solved once more if it has time, deviates or a priority-AND in it, or a result without a value.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain

from openpsa import model as ir
from openpsa.analysis.job import Answers, Job
from openpsa.analysis.measures.fingerprint import FingerprintMeasure
from openpsa.analysis.results import Results
from openpsa.analysis.supervisor import answer
from openpsa.engine.diagram import Diagram
from openpsa.engine.fingerprint import fingerprints
from openpsa.engine.graph import FALSE
from openpsa.execution.watch import Allowance, OutOfTime
from openpsa.findings import Finding, warning
from openpsa.model.functions import REPAIRABLE
from openpsa.model.requirements import TOTAL
from openpsa.pipeline.baseline.course import CourseMeasurer
from openpsa.pipeline.baseline.definitions import costs_digest, gate_digests, model_digest, stated_frequency
from openpsa.pipeline.baseline.event_values import EventValues
from openpsa.pipeline.baseline.law_digests import Labels, LawDigests
from openpsa.pipeline.baseline.quantity import ResultValue, SolvedTerm, plain_question
from openpsa.pipeline.baseline.record import Record, Result, ResultKey, rounded, short_digest
from openpsa.pipeline.baseline.recording import keyed, limits_of, outcomes_of, steady_name
from openpsa.pipeline.baseline.spread import Spread
from openpsa.planning.logic import ModelLogic
from openpsa.planning.planner import Planner
from openpsa.planning.questions import Question
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions, Sum, Target, Targets
from openpsa.planning.top_gates import top_gates


class _Unfinished(Exception):
    """Its text names the limit."""


class _PriorityLogic(ModelLogic):
    @cached_property
    def priority_inputs(self) -> dict[int, list[int]]:
        """The inputs of each priority-AND, by its node in the graph."""
        return {}

    def operation(self, operation: ir.Operation, args: list[int]) -> int:
        literal = super().operation(operation, args)
        if operation.connective == "priority-and" and len(args) > 1 and literal != FALSE:
            self.priority_inputs[literal >> 1] = args
        return literal


class _PriorityPlanner(Planner):
    logic_type = _PriorityLogic
    logic: _PriorityLogic


def completed(
    record: Record, results: Results, survey: Survey, started: float, baseline: Record | None
) -> tuple[Record, list[Finding]]:
    """The record with all that version 2 adds to version 1, and a finding if a limit was reached on the way."""
    without_value = {key for key, outcome in outcomes_of(results) if outcome.refused and not outcome.unfinished}
    found, findings, is_opaque = dict(record.results), [], not record.results
    static = results._static or survey
    measurer = _Measurer(static, results, started, record.results, without_value)

    def leave_unfinished(key: ResultKey, limit: Exception) -> None:
        found[key] = replace(found[key], unfinished=True)
        message = f"the {str(limit) or 'time'} limit was reached before the laws of the {key} were measured"
        findings.append(warning("limit-reached", message, None, "Raise the limit.", key.name))

    for key in measurer.targets if without_value or _has_more_than_constants(static) else ():
        try:
            found[key] = measurer.completed(key, found[key])
        except (_Unfinished, OutOfTime) as limit:
            leave_unfinished(key, limit)
    is_opaque |= measurer.met_refusal
    try:
        record = measurer.with_events(replace(record, results=found), baseline)
        found = dict(record.results)
    except OutOfTime as limit:
        for key in [each for each in measurer.targets if not found[each].unfinished]:
            leave_unfinished(key, limit)
    for alignment in results.alignments:
        for phase in alignment.phases:
            tops = (key for key, _ in keyed(phase, alignment.name, phase.name) if key.kind == "top")
            found.update((key, replace(found[key], hours=rounded(phase.mission_time))) for key in tops)
    record = replace(record, results=found, limits=limits_of(survey), gates=gate_digests(survey.symbols))
    content = model_digest(survey) if is_opaque else None
    return replace(record, content=content, costs=costs_digest(survey)), findings


def _has_more_than_constants(survey: Survey) -> bool:
    return bool(
        survey.all(ir.MissionTime)
        or survey.all(ir.FailureModel)
        or any(use.node.function in ir.DEVIATES or use.node.function in REPAIRABLE for use in survey.all(ir.Call))
        or any(use.node.connective == "priority-and" for use in survey.all(ir.Operation))
    )


def _sums(target: Target) -> list[Sum]:
    return [each for each in (target.probability, target.frequency) if each]


def _with_total(targets: Targets, alignment: str = "", phase: str = "") -> Iterator[tuple[ResultKey, Target]]:
    yield from keyed(targets, alignment, phase)
    if sums := [each.frequency for each in targets.sequences if each.frequency]:
        yield ResultKey(TOTAL, TOTAL, "", alignment, phase), Target(TOTAL, "", None, frequency=Sum.of(sums))


def _questions(targets: Iterable[Target]) -> set[Question]:
    return {question for target in targets for value in _sums(target) for _, question in value.terms}


class _Measurer:
    """`met_refusal` says that a result is refused for a reason that leaves it no laws to record."""

    def __init__(
        self,
        survey: Survey,
        results: Results,
        started: float,
        known: Mapping[ResultKey, Result],
        without_value: set[ResultKey],
    ) -> None:
        settings = replace(results.settings, cut_sets=False, fingerprints=False, all_requirements=False)
        planner = _PriorityPlanner(
            survey, top_gates(survey, settings.tops), PlanOptions(keep_flags=settings.keep_flags)
        )
        targets = dict(_with_total(planner.targets()))
        for alignment in survey.model.alignments:
            for phase in alignment.phases:
                targets.update(_with_total(planner.targets(phase), alignment.name, phase.name))
        self.targets: dict[ResultKey, Target] = {
            key: each for key, each in targets.items() if key in known and not known[key].unfinished
        }
        self.met_refusal = False
        self._without_value, self._started = without_value, started
        self._logic, self._variables = planner.logic, planner.logic.variables
        self._job = Job(planner.logic.graph, self._variables.table, planner.groups(), settings)
        self._tick = Allowance.of(settings.time_limit, started=started).tick
        self._laws = self._variables.laws
        self._digests = LawDigests(self._laws)
        self._course = CourseMeasurer(self._variables, self._job.graph, self._tick)
        self._spread = Spread(self._variables, self._digests, self._tick)
        self._solved: dict[Question, tuple[Diagram, str]] = {}
        self._shared_labels: dict[tuple[str, str], Labels] = {}

    @cached_property
    def _varying(self) -> set[int]:
        return {n for n in range(len(self._job.variables)) if self._varies(self._variables.law(n))}

    @cached_property
    def _with_laws(self) -> set[ResultKey]:
        return {key for key, target in self.targets.items() if self._needs_laws(key, target)}

    def with_events(self, record: Record, baseline: Record | None) -> Record:
        """A result without a value is guarded by its laws."""
        keys = (key for key in self.targets if key.kind in ("top", "sequence") and key not in self._without_value)
        sums = {key: usable[-1] for key in keys if (usable := [e for e in _sums(self.targets[key]) if not e.problem])}
        values = EventValues(self._job, self._logic, sums, self._course.earlier)
        found = {key: replace(record.results[key], events=values.of_result(key)) for key in sums}
        record = replace(record, results={**record.results, **found}, events=values.of_model)
        if baseline is None or not baseline.events or baseline.events_digest == record.events_digest:
            return record
        moved = {key: replace(found[key], moves=each) for key, each in values.moves(baseline, self._started).items()}
        return replace(record, results={**record.results, **moved}, moved_from=baseline.events_digest)

    def _varies(self, law: int) -> bool:
        return self._laws.value(law) is None

    def _needs_laws(self, key: ResultKey, target: Target) -> bool:
        """A sum of sequences is guarded through them, except for its spread, which depends on what they share."""
        if key in self._without_value:
            return True
        others = (law for value in _sums(target) for laws in (*value.factors, value.conditions) for law in laws)
        questions = _questions([target])
        added = (number for each in questions for rule in each.rewrites for number in rule.added or ())
        below = self._job.graph.variables_below(each.root for each in questions)
        if key.kind not in ("top", "sequence"):
            laws = chain(others, map(self._variables.law, below))
            return any(len(each.terms) > 1 for each in _sums(target)) and any(map(self._laws.draws, laws))
        return any(map(self._varies, others)) or not self._varying.isdisjoint([*below, *added])

    @cached_property
    def _answers(self) -> Answers:
        """A study of uncertainty keeps each diagram, and takes only fixed variables for flags."""
        job, wanted = self._job, _questions(self.targets[key] for key in self._with_laws)
        groups = [tuple({plain_question(each): None for each in group if each in wanted}) for group in job.groups]
        variables = [replace(each, is_fixed=number not in self._varying) for number, each in enumerate(job.variables)]
        settings = replace(job.settings, uncertainty=True)
        job = replace(job, variables=variables, groups=list(filter(None, groups)), settings=settings)
        return answer(job, self._started, None)

    @cached_property
    def _priority_answers(self) -> Answers:
        literals = sorted({literal for inputs in self._logic.priority_inputs.values() for literal in inputs})
        groups: list[tuple[Question, ...]] = [(Question(literal, detailed=True),) for literal in literals]
        job = replace(self._job, groups=groups, measures=(FingerprintMeasure(),))
        return answer(job, self._started, None)

    def completed(self, key: ResultKey, result: Result) -> Result:
        target = self.targets[key]
        if self._logic.priority_inputs and key.kind in ("top", "sequence"):
            result = replace(result, priority=self._priority(target))
        if key not in self._with_laws:
            return result
        sums = _sums(target)
        if any(each.problem for each in sums) or any(
            self._answers[plain_question(q)].refused for q in _questions([target])
        ):
            self.met_refusal |= key.kind in ("top", "sequence")
            return result
        quantities = list(map(self._quantity, sums))
        if key in self._without_value:
            return replace(result, laws=short_digest([*map(self._described, quantities), self._flags(target)]))
        if key.kind not in ("top", "sequence"):
            labels = self._labels_of_sequences(key)
            quantities = [replace(each, labels={**each.labels, **labels}) for each in quantities[-1:]]
        varying = [{law for _, law in each.named_laws if self._varies(law)} for each in quantities]
        if not any(varying):
            return result
        measures = self._measures(quantities[0], key)
        if varying[-1] != varying[0]:
            measures |= {f"frequency.{name}": value for name, value in self._measures(quantities[1], key).items()}
        return replace(result, laws=short_digest(list(map(self._described, quantities))), measures=measures)

    def _labels_of_sequences(self, of: ResultKey) -> Labels:
        """Among the terms of a sum, a small edit could change the order, and with it the samples."""
        place = of.alignment, of.phase
        if place not in self._shared_labels:
            named: list[tuple[str, int]] = []
            for key in sorted(self._with_laws - self._without_value):
                if key.kind == "sequence" and (key.alignment, key.phase) == place:
                    own = self._quantity(_sums(self.targets[key])[-1]).named_laws
                    named += ((f"{key.initiating_event} {key.name} {name}", law) for name, law in own)
            self._shared_labels[place] = self._digests.labels(named)
        return self._shared_labels[place]

    def _measures(self, quantity: ResultValue, key: ResultKey) -> dict[str, float | None]:
        found = self._course.measures(quantity, is_top=key.kind == "top") if key.kind in ("top", "sequence") else {}
        found |= self._spread.measures(quantity)
        return {name: rounded(x) if x is not None and math.isfinite(x) else None for name, x in found.items()}

    def _priority(self, target: Target) -> str | None:
        """Each priority-AND under a result is known by the fingerprints of its inputs, in their order."""

        def fingerprint(literal: int) -> str:
            found = self._priority_answers[Question(literal, detailed=True)]
            if FingerprintMeasure not in found.measures:
                raise _Unfinished(found.stopped)
            return str(found.measures[FingerprintMeasure])

        inputs, below = self._logic.priority_inputs, self._job.graph.below(q.root for q in _questions([target]))
        gates = {tuple(map(fingerprint, inputs[node])) for node in below if node in inputs}
        return short_digest(sorted(gates)) if gates else None

    def _name(self, number: int) -> str:
        return steady_name(self._job.variables[number].event)

    def _terms(self, value: Sum) -> Iterator[SolvedTerm]:
        for (factor, question), factors in zip(value.terms, value.factors, strict=True):
            self._tick()
            found = self._answers[plain_question(question)]
            if found.sampled is None or found.probability is None:
                raise _Unfinished(found.stopped)
            if question not in self._solved:
                diagram = found.sampled.trimmed()
                names = [ascii(self._name(each)).encode() for each in diagram.variables]
                self._solved[question] = diagram, fingerprints(diagram, names)[0]
            diagram, fingerprint = self._solved[question]
            ordered = tuple(sorted(factors, key=self._digests.rank))
            yield SolvedTerm(question, diagram, fingerprint, found.probability, found.rewritten, factor, ordered)

    def _quantity(self, value: Sum) -> ResultValue:
        rank, law_of = self._digests.rank, self._variables.law
        terms = sorted(
            self._terms(value),
            key=lambda term: (
                term.fingerprint,
                list(map(rank, term.factors)),
                sorted((self._name(number), rank(law_of(number))) for number in term.diagram.variables),
            ),
        )
        events = {(self._name(number), law_of(number)) for term in terms for number in term.diagram.variables}
        conditions = sorted(filter(self._varies, value.conditions), key=rank)
        others = [*(law for term in terms for law in term.factors), *conditions]
        named = [(f"event {name}", law) for name, law in sorted(events, key=lambda each: (each[0], rank(each[1])))]
        named += [(f"expression {position}", law) for position, law in enumerate(others)]
        return ResultValue(terms, conditions, value.hours, named, self._digests.labels(named))

    def _described(self, quantity: ResultValue) -> object:
        """Everything that decides the quantity, as plain data."""

        def digests(laws: Iterable[int]) -> list[str]:
            return [self._digests.digest(law, quantity.labels) for law in laws]

        def event(number: int) -> list[str]:
            return [self._name(number), *digests([self._variables.law(number)]), *self._without_law(number)]

        terms = [
            [term.fingerprint, sorted(map(event, term.diagram.variables)), digests(term.factors)]
            for term in quantity.terms
        ]
        is_timed = any(self._laws.depends_on_time(law) for _, law in quantity.named_laws)
        return [terms, digests(quantity.conditions), rounded(quantity.hours) if is_timed else None]

    def _without_law(self, number: int) -> list[str]:
        """An event without a probability may still state a coverage, or an initiator's frequency above 1."""
        variable = self._job.variables[number]
        if not math.isnan(variable.chance.p):
            return []
        element = self._variables.symbol(variable.event).element
        assert isinstance(element, ir.BasicEvent)
        return [repr(float(each or 0)) for each in (element.coverage, stated_frequency(element))]

    def _flags(self, target: Target) -> list[tuple[str, float]]:
        """The constants at 0 or 1, which are in no diagram."""
        below = set(self._job.graph.variables_below(each.root for each in _questions([target]))) - self._varying
        chances = ((self._name(number), self._job.variables[number].chance) for number in below)
        return sorted((name, chance.p) for name, chance in chances if 0 in chance)
