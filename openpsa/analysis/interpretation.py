"""Puts the engine's answers together as outcomes, and says what each does and does not mean."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import add

from openpsa.analysis.job import why_stopped
from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.measures.cut_sets import CutSetMeasure
from openpsa.analysis.outcome import Outcome, weakest_method
from openpsa.analysis.results import KINDS
from openpsa.engine.reachability import first_variables, helped_by
from openpsa.findings import Finding, error, name_some, warning
from openpsa.planning.logic import ModelLogic
from openpsa.planning.questions import Question
from openpsa.planning.substitutions import mentioned
from openpsa.planning.targets import Sum, Target, Targets

_MOST_NAMED = 5
_REMEDIES = {"effort": "Leave out --quick", "interrupt": "Let it run, or pass --quick"}
_ORDERED = "A priority-AND is analysed as AND, which ignores the order of failures"


@dataclass(slots=True)
class _Value:
    number: float | None = None
    bounds: tuple[float, float] | None = None
    refused: str | None = None


class Interpreter:
    def __init__(self, analysis: Analysis, logic: ModelLogic) -> None:
        self._analysis, self.logic = analysis, logic
        self.job, self.answers = analysis.job, analysis.answers
        self.source, self.findings = analysis.source, analysis.findings
        variables = self.job.variables
        self._has_versions = len({variable.event.name for variable in variables}) < len(variables)

    def entries(self, targets: Targets, alignment: str | None = None, phase: str | None = None) -> Iterator[Entry]:
        """An entry for each target, with its probability and frequency but without its measures yet."""
        for kind in (*KINDS, "unreported", "subsystems"):
            for target in getattr(targets, kind):
                entry = Entry(self._analysis, kind, target, self._outcome(target), None, alignment, phase)
                for question in filter(None, (target.sets, target.cut_sets)):
                    self._add_details(entry, question)
                if kind == "tops" and phase is None:
                    self._report_constant(entry)
                yield entry

    def _outcome(self, target: Target) -> Outcome:
        probability, frequency = (self._value(target, each) for each in (target.probability, target.frequency))
        terms = [term for each in (target.probability, target.frequency) if each for term in each.terms]
        method, notes = self._caveats([question for _, question in terms])
        if probability.number is not None and probability.number > 1 + 1e-9:
            notes.append("The value is above 1: its paths overlap, or collect a frequency.")
        return Outcome(
            name=target.name,
            label=target.label,
            initiating_event=target.initiating_event,
            probability=probability.number,
            method=method,
            bounds=probability.bounds,
            frequency=frequency.number,
            frequency_unit=target.frequency_unit if frequency.number is not None or frequency.bounds else None,
            refused=probability.refused or frequency.refused,
            unfinished=bool(probability.bounds or frequency.bounds),
            notes=tuple(notes),
        )

    def _refuse(self, problem: Finding) -> _Value:
        self.findings.append(problem)
        return _Value(refused=problem.message)

    def _value(self, target: Target, value: Sum | None) -> _Value:
        if value is None:
            return _Value()
        problem = value.problem or next(filter(None, (self._problem(target, each) for _, each in value.terms)), None)
        if problem:
            return self._refuse(problem)
        answers = [(factor, self.answers[question]) for factor, question in value.terms]
        missing = [question for _, question in value.terms if math.isnan(self.answers[question].probability or 0)]
        if missing:
            return self._without_data(missing)
        stopped = next((answer.stopped for _, answer in answers if answer.probability is None), None)
        if stopped is None:
            return _Value(math.fsum(factor * (answer.probability or 0) for factor, answer in answers))
        self._limit_reached(stopped, f"the probability of '{target.name}'", target.name)
        lower = upper = 0.0
        for factor, answer in answers:
            bounds = (answer.bounds or (0, 1)) if answer.probability is None else (answer.probability,) * 2
            lower, upper = lower + factor * bounds[0], upper + factor * bounds[1]
        return _Value(bounds=(lower, upper), refused=why_stopped(stopped))

    def _limit_reached(self, limit: str, what: str, name: str) -> None:
        hint = _REMEDIES.get(limit, f"Raise --{limit}-limit") + (
            ", or pass --no-cut-sets." if "cut sets" in what else "."
        )
        message = f"{why_stopped(limit)} before {what} could be found"
        self.findings.append(warning("limit-reached", message, self.source, hint, name))

    def _problem(self, target: Target, question: Question) -> Finding | None:
        answer = self.answers[question]
        if answer.disagreement:
            message = f"the engines disagree on '{target.name}': {answer.disagreement}"
            return error("engines-disagree", message, self.source, "Please report this, with the model.", target.name)
        if answer.refused:
            return warning("not-evaluated", answer.refused, self.source, "Write them without a source.", target.name)
        if twice := self._events_with_two_values(question):
            message = f"'{target.name}' collects {name_some(twice)} with two different probabilities"
            hint = "Set its data before it is first collected, or use a second event."
            return warning("not-evaluated", message, self.source, hint, target.name, *twice)
        return None

    def _events_with_two_values(self, question: Question) -> list[str]:
        if not self._has_versions:
            return []
        graph = self.job.graph
        numbers = {*graph.variables_below([question.root]), *mentioned(graph, question.rewrites)}
        counts = Counter(self.job.variables[number].event.name for number in numbers)
        return sorted(name for name, count in counts.items() if count > 1)

    def _without_data(self, questions: list[Question]) -> _Value:
        numbers = {number for question in questions for number in self._unknown_below[question.root >> 1]}
        numbers.update(number for question in questions for rule in question.rewrites for number in rule.added or ())
        unknown = [each for number in sorted(numbers) if math.isnan((each := self.job.variables[number]).chance.p)]
        faulty = (number for question in questions for number in self._faulty_below[question.root >> 1])
        problems = [each.problem for each in (*map(self.job.variables.__getitem__, faulty), *unknown) if each.problem]
        self.findings += problems
        if problems:
            return _Value(refused=problems[0].message)
        names = name_some([each.event.name for each in unknown[:_MOST_NAMED]])
        return _Value(refused=f"there is no data for {names}{' and more' * (len(unknown) > _MOST_NAMED)}")

    @cached_property
    def _unknown_below(self) -> list[tuple[int, ...]]:
        unknown = {number for number, each in enumerate(self.job.variables) if math.isnan(each.chance.p)}
        return first_variables(self.job.graph, unknown, _MOST_NAMED + 1)

    @cached_property
    def _faulty_below(self) -> list[tuple[int, ...]]:
        """Errors come first, since one fails the run."""
        faulty = {number: each.problem.severity for number, each in enumerate(self.job.variables) if each.problem}
        errors, others = (
            first_variables(self.job.graph, {n for n in faulty if (faulty[n] == "error") == is_error}, _MOST_NAMED)
            for is_error in (True, False)
        )
        return list(map(add, errors, others))

    def _caveats(self, questions: list[Question]) -> tuple[str, list[str]]:
        methods, notes = [], []
        if any(self.answers[question].rewritten for question in questions):
            methods.append("approximation")
            notes.append("Approximation: the probability of the union of the cut sets after substitutions.")
        signs = self._signs_of_ordered([question.root for question in questions])
        if signs == {0}:
            methods.append("upper-bound")
            notes.append(f"{_ORDERED}: the result is an upper bound.")
        elif signs:
            methods.append("approximation")
            notes.append(f"{_ORDERED}. It stands under a negation, so the result is not even an upper bound.")
        return weakest_method(methods), notes

    def _signs_of_ordered(self, roots: list[int]) -> set[int]:
        """0 if a priority-AND counts positively somewhere below the roots, 1 if negatively."""
        if not self.logic.ordered:
            return set()
        return {sign for root in roots for sign in (0, 1) if self._helped_by_ordered[root ^ sign]}

    @cached_property
    def _helped_by_ordered(self) -> list[bool]:
        return helped_by(self.job.graph, self.logic.ordered)

    def _add_details(self, entry: Entry, question: Question) -> None:
        answer, target = self.answers[question], entry.target
        if problem := self._problem(target, question):
            self.findings.append(problem)
            entry.note(f"No cut sets: {problem.message}.")
            return
        earlier = entry.details
        # The question for the cut sets comes second, and only its search finds them.
        merged = earlier and replace(earlier, measures=earlier.measures | answer.measures, searched=answer.searched)
        entry.details = merged or answer
        if not answer.has_details:
            lacks_sets = self.job.settings.cut_sets and CutSetMeasure not in answer.measures
            lacks_sets = lacks_sets and question.is_for(of_cut_sets=True)
            missing = "all measures" if not lacks_sets else "all the cut sets" if answer.searched else "the cut sets"
            if entry.outcome.bounds is None:
                self._limit_reached(str(answer.stopped), f"{missing} of '{target.name}'", target.name)
            entry.outcome = replace(entry.outcome, unfinished=True)
            entry.note(f"{why_stopped(answer.stopped).capitalize()} before {missing} could be found.")
        has_measures = answer.measures or answer.searched
        if has_measures and question.flags and self.job.flags_below([question.root]):
            entry.note("Events of probability 0 or 1 are treated as flags, and appear in no cut set.")
        if has_measures and question.part == "cut-sets":
            entry.note("Process flags keep successes in the cut sets, as /NAME. They count in the order.")
        terms = target.probability.terms if target.probability else ()
        if has_measures and any(factor != 1 for factor, _ in terms):
            entry.note("Cut sets and other measures are those of the formulas, without the collected expressions.")

    def _report_constant(self, entry: Entry) -> None:
        value, top = entry.target.probability, entry.gate
        constant = self.answers[value.terms[0][1]].constant if value and value.terms else None
        if constant is None or entry.outcome.method != "exact":
            return
        source, hint = top.element.source, "Check its logic and its house events."
        if constant:
            found = warning("certain-top", f"'{top.id}' always occurs, whatever fails", source, hint, top.id)
        else:
            found = warning("impossible-top", f"'{top.id}' can never occur", source, hint, top.id)
        self.findings.append(found)
