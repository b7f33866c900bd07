"""Runs the samples through the diagrams of all tops and sequences, block by block."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.measures.plant.terms import is_sum_of_terms
from openpsa.analysis.measures.uncertainty.allocation import Allocator
from openpsa.analysis.measures.uncertainty.exact import extreme_of, with_exact_values
from openpsa.analysis.measures.uncertainty.inputs import UncertainInput, UncertainInputs, are_independent
from openpsa.analysis.measures.uncertainty.statistics import GoalTally, summary, wilson_interval
from openpsa.analysis.measures.uncertainty.subject import SampledResult
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.sampled_sums import SumEvaluator
from openpsa.engine.flat import Floats
from openpsa.execution.watch import OutOfTime
from openpsa.findings import Finding, name_some, warning
from openpsa.planning.targets import Sum
from openpsa.stochastic.sampling import Design, SampleBlock

_LARGEST_BLOCK, _SMALLEST_BLOCK, _VALUES_IN_BLOCK = 2**14, 2**7, 2**22


@dataclass(frozen=True, slots=True)
class _Drawn:
    p: dict[int, Floats]
    q: dict[int, Floats]
    outside: dict[int, int]
    results: dict[SampledResult, Floats]


class Study:
    def __init__(self, analysis: Analysis) -> None:
        self._job = analysis.job
        self._settings = analysis.settings
        self._answers = analysis.answers
        self._tick = analysis.allowance.tick
        self._inputs = UncertainInputs(analysis.variables, analysis.settings)
        self._source = analysis.source
        self._subjects: list[SampledResult] = []
        self._evaluator = SumEvaluator(analysis.job.variables)
        self.findings: list[Finding] = []
        self.ran_out_of_time = False

    def add(self, title: str, value: Sum | None, outcome: Outcome, goal: float | None) -> SampledResult | None:
        answers = [self._answers[question] for _, question in value.terms] if value else []
        diagrams = [each.sampled or (each.estimate and each.estimate[0]) for each in answers]
        basis = next((each.estimate[1] for each in answers if each.estimate and not each.sampled), None)
        # The sets that dominate at the stated data say nothing about events anywhere from 0 to 1.
        has_value = outcome.probability is not None or self._settings.characteristic != bool(outcome.bounds)
        has_value |= outcome.frequency is not None and outcome.initiating_event is None
        # They also err on the unsafe side, so no goal is judged on them.
        goal = None if basis else goal
        if value is None or value.problem or not has_value or None in diagrams:
            return None
        is_rewritten = any(self._answers[question].rewritten for _, question in value.terms)
        subject = SampledResult(title, value, [each for each in diagrams if each], goal, is_rewritten, basis)
        # A diagram that sequences share also has the variables of the others.
        used = {number for each in subject.diagrams for number in each.variables}
        if not is_rewritten:
            used.intersection_update(self._job.graph.variables_below(question.root for _, question in value.terms))
        subject.uncertain = [number for number in used if self._inputs.all[number].sources]
        subject.uncertain.sort(key=lambda number: self._inputs.all[number].name)
        subject.problem = self._problem(subject)
        if goal is not None and not subject.problem:
            subject.tally = GoalTally([self._inputs.all[number] for number in subject.uncertain])
            if self._settings.allocate and subject.is_plain and are_independent(self._ranged(subject)):
                subject.allocator = Allocator(self._inputs, subject.diagrams[0], goal, subject.uncertain)
        self._subjects.append(subject)
        return subject

    def add_sum(self, entry: Entry) -> SampledResult | None:
        """An end state or the total: its frequency if it has one. Every term sees the same draws."""
        target, outcome = entry.target, entry.outcome
        if outcome.frequency is None and outcome.probability is None:
            return None
        if outcome.frequency is not None and not is_sum_of_terms(entry):
            entry.note("It is not sampled, since its frequency counts the occurrences of an initiator that recovers.")
            return None
        title = target.name + ("" if entry.phase is None else f" in {entry.phase}")
        subject = self.add(title, target.probability if outcome.frequency is None else target.frequency, outcome, None)
        if subject:
            subject.is_sum = True
        return subject

    def _problem(self, subject: SampledResult) -> str | None:
        if any(map(self._inputs.laws.draws, subject.value.conditions)):
            return "an `if` on its paths involves a deviate"
        if self._settings.interval_law == "log-uniform":
            at_zero = [
                each.name for each in self._ranged(subject) if each.range and each.range[0] == 0 and each.mean == 0
            ]
            if at_zero or self._settings.characteristic:
                return "a log-uniform interval cannot start at 0"
        return None

    def _ranged(self, subject: SampledResult) -> list[UncertainInput]:
        return [each for number in subject.uncertain if (each := self._inputs.all[number]).range]

    def _blocks(self) -> Iterator[_Drawn]:
        settings, inputs = self._settings, self._inputs
        subjects = [each for each in self._subjects if not each.problem]
        design = Design(settings.seed, settings.sampling == "latin-hypercube", settings.interval_law == "log-uniform")
        # The size follows from the whole model, so the draws do not depend on which results are asked for.
        size = min(_LARGEST_BLOCK, max(_SMALLEST_BLOCK, _VALUES_IN_BLOCK // (1 + len(inputs.symbols.events.by_id))))
        for number, first in enumerate(range(0, settings.samples if subjects else 0, size)):
            block = SampleBlock(inputs.laws, design, number, min(size, settings.samples - first))
            drawn = _Drawn({}, {}, {}, {})
            for variable in {number for subject in subjects for number in subject.uncertain}:
                p, q = (np.broadcast_to(each, block.size) for each in inputs.draw(inputs.all[variable], block))
                drawn.outside[variable] = int(((p < 0) | (p > 1)).sum())
                drawn.p[variable], drawn.q[variable] = np.clip(p, 0, 1), np.clip(q, 0, 1)
            values = self._evaluator.values(((each.value, each.diagrams) for each in subjects), block, drawn.p, drawn.q)
            drawn.results.update(zip(subjects, values, strict=True))
            yield drawn

    def run(self) -> None:
        try:
            self._tick()
            for drawn in self._blocks():
                for subject, values in drawn.results.items():
                    self._record(subject, values, drawn)
                self._tick()
        except OutOfTime:
            counts = (sum(map(len, each.pieces)) for each in self._subjects if not each.problem)
            self.ran_out_of_time = any(count < self._settings.samples for count in counts)

    def _record(self, subject: SampledResult, values: Floats, drawn: _Drawn) -> None:
        subject.pieces.append(values)
        for number in subject.uncertain:
            if drawn.outside[number]:
                name = self._inputs.all[number].name
                subject.clipped[name] = subject.clipped.get(name, 0) + drawn.outside[number]
        if subject.tally and subject.goal is not None:
            valid = np.isfinite(values)
            subject.tally.add([drawn.p[number][valid] for number in subject.uncertain], values[valid] <= subject.goal)
            if allocator := subject.allocator:
                numbers = (subject.diagrams[0].variables[row] for row in allocator.free)
                rows = [drawn.p.get(n, np.full(len(values), self._job.variables[n].chance.p)) for n in numbers]
                allocator.consider(np.array([row[values <= subject.goal] for row in rows]))

    def table(self) -> Iterator[list[object]]:
        """The samples, drawn again: a header, and then a row for each."""
        for position, drawn in enumerate(self._blocks()):
            numbers = sorted(drawn.p, key=lambda number: self._inputs.all[number].name)
            columns: list[tuple[str, NDArray[np.generic]]] = [(self._inputs.all[n].name, drawn.p[n]) for n in numbers]
            for subject, values in drawn.results.items():
                columns.append((subject.title, values))
                if subject.goal is not None:
                    columns.append((f"{subject.title} meets the goal", (values <= subject.goal).astype(np.int8)))
            if not position:
                yield [name for name, _ in columns]
            yield from map(list, zip(*(values.tolist() for _, values in columns), strict=True))

    def _warn(self, code: str, message: str, hint: str, *names: str) -> str:
        self.findings.append(warning(code, message, self._source, hint, *names))
        return f"{message[0].upper()}{message[1:]}."

    def completed(self, outcome: Outcome, subject: SampledResult | None) -> Outcome:
        if subject is None:
            return outcome
        drawn = np.concatenate([np.empty(0), *subject.pieces])
        values, notes = drawn[np.isfinite(drawn)], list(outcome.notes)
        if not subject.problem and len(drawn) < self._settings.samples:
            message = f"the time limit was reached after {len(drawn):,} samples of '{subject.title}'"
            notes.append(self._warn("limit-reached", message, "Raise --time-limit, or lower --samples."))
        elif subject.problem or not len(values):
            message = f"'{subject.title}' is not sampled: {subject.problem or 'no draw gives a number'}"
            notes.append(self._warn("not-evaluated", message, "Change the model or the options.", outcome.name))
        if not len(values):
            return replace(outcome, notes=tuple(notes))
        found = replace(summary(values), clipped=subject.clipped, discarded=len(drawn) - len(values))
        if found.clipped:
            count, names = sum(found.clipped.values()), name_some(list(found.clipped))
            message = f"{count:,} draws of {names} lie outside [0, 1], and count as 0 or 1"
            notes.append(self._warn("draws-out-of-range", message, "Narrow the distribution.", *found.clipped))
        if found.discarded:
            message = f"{found.discarded:,} samples of '{subject.title}' give no number, and are left out"
            notes.append(
                self._warn("draws-out-of-range", message, "Keep each argument within its domain.", outcome.name)
            )
        if subject.basis:
            found = replace(found, method="truncated")
            notes.append(
                f"The samples are an approximation: those of the min-cut upper bound of {subject.basis}, as chosen at"
                " the mean values. They may be too low, above all in the upper tail, so no goal is judged on them."
            )
            if truncated := outcome.truncated:
                outcome = replace(outcome, truncated=replace(truncated, used_for=(*truncated.used_for, "uncertainty")))
        if subject.tally:
            hits = subject.tally.hits
            found = replace(
                found,
                goal=subject.goal,
                goal_probability=hits / len(values),
                goal_interval=wilson_interval(hits, len(values)),
                goal_events=subject.tally.ranked(),
            )
        outcome = replace(
            outcome, uncertainty=with_exact_values(self._job, self._inputs, found, subject), notes=tuple(notes)
        )
        return self._with_allocation(outcome, subject) if self._settings.allocate and not subject.is_sum else outcome

    def _with_allocation(self, outcome: Outcome, subject: SampledResult) -> Outcome:
        allocator = subject.allocator
        if allocator is None:
            reason = (
                "it has no diagram"
                if subject.basis
                else "it has no goal"
                if subject.goal is None
                else "its events share an interval, or it holds a frequency or a collected expression"
            )
            message = f"'{subject.title}' has no allocation: {reason}"
            hint = "Pass --goal or state a requirement, and give each event an interval of its own."
            return replace(outcome, notes=(*outcome.notes, self._warn("not-evaluated", message, hint, outcome.name)))
        try:
            allocation = allocator.allocate(
                extreme_of(self._job, subject, allocator.low, allocator.high, greatest=False), self._tick
            )
        except OutOfTime:
            self.ran_out_of_time = True
            message = f"the time limit was reached before the allocation of '{subject.title}' could be found"
            return replace(outcome, notes=(*outcome.notes, self._warn("limit-reached", message, "Raise --time-limit.")))
        if not allocation.feasible:
            message = f"no allocation for '{subject.title}' meets the goal {allocation.goal:g}"
            self._warn("goal-out-of-reach", message, "Widen the intervals, or add redundancy.", outcome.name)
        return replace(outcome, allocation=allocation)
