"""Says of each result what its dynamic logic rests on: Storm, a static bound, or nothing that is valid."""

import math
from dataclasses import replace
from functools import cached_property

from openpsa import model as ir
from openpsa.analysis.job import Answers
from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.outcome import Outcome, weakest_method
from openpsa.analysis.settings import Settings
from openpsa.analysis.supervisor import answer
from openpsa.dynamic.lowering import NO_STORM, Lowering, Unsolved, for_analysis
from openpsa.dynamic.network import Vertex, postorder
from openpsa.dynamic.session import StormSession
from openpsa.dynamic.storm import EXTRA
from openpsa.execution.memory import default_memory_limit
from openpsa.execution.watch import Allowance
from openpsa.findings import Finding, error, name_some, warning
from openpsa.model.dynamic import ModuleEvent
from openpsa.planning.logic import ModelLogic
from openpsa.planning.questions import Question
from openpsa.planning.survey import Survey
from openpsa.planning.targets import Sum
from openpsa.stochastic.functions import Chance
from openpsa.stochastic.values import Values

STORM, STATIC_BOUND = "storm", "static-bound"
# The rest of the time is for the bounds of what Storm has not finished.
_SHARE_FOR_STORM = 0.8
_RANGE = "The order of simultaneous failures in {} is not defined. The probability is that of the worst order."
_UNTIMED = (
    "In {}, a bare probability under a later input of a priority gate fails at the start, and so out of order."
    " Give it a rate if it can fail later; the result may then be much higher."
)
_REPAIR = (
    "With repair, the probability is the unavailability at the end of the mission. The unreliability, the chance of"
    " failing at any time in it, is higher; the expected number of failures from --frequency bounds it."
)


class DynamicBasis:
    """Solves the modules of a valid model at once. `survey` is that of the static model which is then analysed."""

    def __init__(
        self, survey: Survey, tops: list[str], settings: Settings, started: float, *, is_watched: bool
    ) -> None:
        seconds = settings.time_limit
        is_watched = bool(is_watched or seconds or settings.memory_limit)
        megabytes = (settings.memory_limit or default_memory_limit()) if is_watched else None
        self._session = StormSession(Allowance.of(seconds and _SHARE_FOR_STORM * seconds, megabytes, started))
        try:
            self._lowering: Lowering = for_analysis(survey, tops, self._session, all_gates=settings.gates)
        finally:
            self._session.allowance = Allowance.of(seconds, megabytes, started)
        self._as_written, self._started, self.survey = survey, started, self._lowering.survey

    def finish(self, analysis: Analysis) -> None:
        """Comes after the measures. A module that takes several failures is a cut set alone, but no single point."""
        self._session.close()
        several = {title for title, each in self._lowering.solved.items() if each.event.order > 1}
        for entry in analysis.entries if several else ():
            if (points := entry.outcome.single_points) and not several.isdisjoint(points.events):
                kept = tuple(name for name in points.events if name not in several)
                total = _any_of(kept, entry) if kept and points.probability is not None else None
                found = replace(points, events=kept, probability=total) if kept else None
                entry.outcome = replace(entry.outcome, single_points=found)

    def still_valid(self, findings: list[Finding]) -> list[Finding]:
        """Without the warnings about gates that Storm has solved."""
        unsolved = {each.name for each in self._lowering.unsolved if each.family}
        solved = {name for each in self._lowering.solved.values() for name in each.gates} - unsolved
        return [each for each in findings if not (each.code == "order-dependent-gate" and each.elements[0] in solved)]

    def label(self, analysis: Analysis, logic: ModelLogic) -> None:
        """Comes before the measures, which read the method of each outcome."""
        lowering, written = self._lowering, self._as_written.symbols.events.by_id
        analysis.findings += lowering.findings
        analysis.entries = [each for each in analysis.entries if each.kind != "gates" or each.target.name in written]
        has_repair = any(use.node.mttr and not use.node.test_interval for use in self.survey.all(ir.FailureModel))
        if self.survey is not self._as_written or logic.ordered or has_repair:
            labeller = _Labeller(analysis, logic, lowering, self._started)
            for entry in analysis.entries:
                labeller.label(entry)
        analysis.ran_out_of_time |= any(each.code == "limit-reached" for each in lowering.findings)


def _questions(entry: Entry) -> list[Question]:
    sums = (entry.target.probability, entry.target.frequency)
    return [question for each in sums if each for _, question in each.terms]


def _any_of(names: tuple[str, ...], entry: Entry) -> float:
    job, total = entry.analysis.job, 0.0
    below = map(job.variables.__getitem__, job.graph.variables_below(each.root for each in _questions(entry)))
    chances = {each.event.name: each.chance.p for each in below}
    for name in names:
        total += (1 - total) * chances.get(name, 0.0)
    return total


class _Labeller:
    def __init__(self, analysis: Analysis, logic: ModelLogic, lowering: Lowering, started: float) -> None:
        self._analysis, self._logic, self._lowering, self._started = analysis, logic, lowering, started
        self._graph, self._variables = analysis.job.graph, analysis.job.variables
        self._modules = {n for n, each in enumerate(self._variables) if each.event.name in lowering.solved}

    def label(self, entry: Entry) -> None:
        graph, roots = self._graph, [each.root for each in _questions(entry)]
        signs, below = graph.signs_below(roots), graph.variables_below(roots)
        if problem := next(filter(None, map(self._refusals.get, below)), None):
            # The events that stand for unsolved logic are not independent, so even cut sets would mislead.
            self._withdraw(entry, problem, problem.message)
            return
        if entry.kind == "tops" and not self._repaired.isdisjoint(below):
            entry.note(_REPAIR)
        modules = sorted(self._modules.intersection(below))
        ranged = [each for each in modules if each in self._lower_ends]
        bounds = {each: self._lowering.bounded[number] for each, number in self._logic.bounds.items()}
        for literal, vertex in bounds.items():
            if literal ^ 1 in signs:
                why = self._lowering.unsolved.get(vertex, Unsolved("it is not solved here"))
                message = f"'{vertex.name}' is under a negation, where static logic gives no bound, and {why.reason}"
                self._refuse(entry, message, why)
                return
        if negated := [each for each in ranged if graph.variable(each) ^ 1 in signs]:
            message = f"{self._names(negated)} is negated, and the order of its simultaneous failures is not defined"
            self._refuse(entry, message, Unsolved(""))
            return
        bounded = [vertex for literal, vertex in bounds.items() if literal in signs]
        has_bounds = bool(bounded) or any({each, each ^ 1} & signs for each in self._logic.ordered)
        solver = "+".join([STORM] * bool(modules) + [STATIC_BOUND] * has_bounds)
        method = weakest_method([entry.outcome.method, *["upper-bound"] * bool(bounded or ranged)])
        is_plain_range = bool(ranged) and not has_bounds and entry.outcome.method == "exact"
        entry.outcome = replace(entry.outcome, solver=solver or None, method=method)
        if modules:
            entry.note(f"Storm solved {self._names(modules)}. Such a module is one event in cut sets and importance.")
        if untimed := [each for each in modules if self._lowering.solved[self._variables[each].event.name].lacks_times]:
            entry.note(_UNTIMED.format(self._names(untimed)))
        if ranged:
            entry.note(_RANGE.format(self._names(ranged)))
        if is_plain_range:
            entry.outcome = self._with_range(entry.outcome, entry.target.probability)
        if has_bounds:
            self._explain_bounds(entry, bounded)

    def _names(self, numbers: list[int]) -> str:
        return name_some(sorted({self._variables[each].event.name for each in numbers}))

    def _explain_bounds(self, entry: Entry, bounded: list[Vertex]) -> None:
        unsolved, reached = self._lowering.unsolved, None
        if bounded:
            names = name_some(sorted({each.name for each in bounded}))
            entry.note(f"The dynamic logic of {names} is replaced by static logic: the result is an upper bound.")
        if entry.kind == "tops":
            start = self._lowering.vertices.get(entry.target.name)
            reached = set(postorder([start], lambda each: each.needs)) if start else None
        reasons = dict.fromkeys(why for vertex, why in unsolved.items() if reached is None or vertex in reached)
        entry.note(*(f"Not solved exactly: {each.reason}." for each in reasons))
        if any(each.limit for each in reasons):
            entry.outcome = replace(entry.outcome, unfinished=True)

    def _refuse(self, entry: Entry, reason: str, why: Unsolved) -> None:
        name, source = entry.target.name, self._analysis.source
        hint = f"Install {EXTRA}." if why.reason == NO_STORM else "Remove that cause, or the negation."
        make, code = (warning, "limit-reached") if why.limit else (error, "not-evaluated")
        finding = make(code, f"'{name}' has no probability: {reason}", source, hint, name)
        self._withdraw(entry, finding, reason)

    def _withdraw(self, entry: Entry, finding: Finding, reason: str) -> None:
        self._analysis.findings.append(finding)
        nothing, old = Sum(problem=finding), entry.outcome
        frequency = entry.target.frequency and nothing
        entry.target = replace(entry.target, probability=nothing, frequency=frequency, sets=None, judged=None)
        entry.details = None
        entry.outcome = Outcome(
            name=old.name,
            label=old.label,
            initiating_event=old.initiating_event,
            refused=reason,
            unfinished=finding.code == "limit-reached",
        )

    @cached_property
    def _refusals(self) -> dict[int, Finding | None]:
        faulty = ((number, each) for number, each in enumerate(self._variables) if each.problem)
        symbol = self._analysis.variables.symbol
        return {number: each.problem for number, each in faulty if isinstance(symbol(each.event).element, ModuleEvent)}

    @cached_property
    def _repaired(self) -> set[int]:
        def is_repaired(number: int) -> bool:
            data = getattr(self._analysis.variables.symbol(self._variables[number].event).element, "expression", None)
            return isinstance(data, ir.FailureModel) and data.mttr is not None and data.test_interval is None

        return set(filter(is_repaired, range(len(self._variables))))

    @cached_property
    def _lower_ends(self) -> dict[int, float]:
        """Of the modules that have a range. One that cannot be found is 0."""
        return {number: end for number in self._modules if (end := self._lower_end(number)) is not None}

    def _lower_end(self, number: int) -> float | None:
        variable = self._variables[number]
        return self._lowering.solved[variable.event.name].lower_end(Values(self._analysis.symbols, variable.situation))

    @cached_property
    def _at_lower_ends(self) -> Answers:
        job, ends = self._analysis.job, self._lower_ends
        variables = [replace(e, chance=Chance.of(ends[n])) if n in ends else e for n, e in enumerate(job.variables)]
        roots = dict.fromkeys(each.root for group in job.groups for each in group if not each.rewrites)
        groups: list[tuple[Question, ...]] = [(Question(root),) for root in roots]
        return answer(replace(job, variables=variables, groups=groups, measures=()), self._started, None)

    def _with_range(self, outcome: Outcome, value: Sum | None) -> Outcome:
        if value is None or outcome.probability is None:
            return outcome
        lower = math.fsum(
            factor * (self._at_lower_ends[Question(each.root)].probability or 0.0) for factor, each in value.terms
        )
        return replace(outcome, bounds=(min(lower, outcome.probability), outcome.probability))
