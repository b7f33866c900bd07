"""Records the value of each event, and weighs those that differ from the baseline's.

Edits that cancel out leave a result as it is, but move its importances and the ranking of its cut sets.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from openpsa.analysis.job import Answers, Job
from openpsa.analysis.supervisor import answer
from openpsa.engine.batched import BatchEvaluator
from openpsa.pipeline.baseline.quantity import plain_question
from openpsa.pipeline.baseline.record import EventValue, Move, Record, ResultKey, rounded
from openpsa.pipeline.baseline.recording import steady_name
from openpsa.planning.flags import has_flags
from openpsa.planning.inner_initiators import InnerInitiators
from openpsa.planning.logic import ModelLogic
from openpsa.planning.targets import Sum

_FIGURES = ("probability", "earlier")
_Pair = tuple[float, float]
# By the numbers of their variables: the names and values that events have in the baseline.
_Moved = dict[int, tuple[str, _Pair]]


def _pair(value: EventValue) -> _Pair:
    return (value[0], value[1]) if isinstance(value, list) else (value, value)


class EventValues:
    """`sums` are those of the tops and sequences. `earlier` gives a variable's value for the time before the end."""

    def __init__(
        self, job: Job, logic: ModelLogic, sums: Mapping[ResultKey, Sum], earlier: Callable[[int], float]
    ) -> None:
        self._job, self._laws, self._sums = job, logic.variables.laws, sums
        self._frequencies = InnerInitiators(logic).frequencies
        self._has_flags = has_flags(logic.symbols.model)
        self._values: dict[int, EventValue] = {}
        versions: defaultdict[str, list[EventValue]] = defaultdict(list)
        for number, each in enumerate(job.variables):
            if each.event.name in self._frequencies:
                versions[each.event.name].append(rounded(self._frequencies[each.event.name]))
            elif math.isfinite(each.chance.p):
                last, before = rounded(each.chance.p), rounded(earlier(number))
                self._values[number] = [last, before] if math.isfinite(before) and before != last else last
                versions[steady_name(each.event)].append(self._values[number])
        self.of_model = {name: min(values, key=_pair) for name, values in versions.items()}
        self._has_versions = any(value != self.of_model[name] for name, own in versions.items() for value in own)

    def _names(self, key: ResultKey) -> dict[int, str]:
        """An event with another value on another path is numbered, from its lowest value up."""
        below = self._job.graph.variables_below(question.root for _, question in self._sums[key].terms)
        seen: defaultdict[str, list[EventValue]] = defaultdict(list)
        names = {}
        for number in sorted(filter(self._values.__contains__, below), key=lambda each: _pair(self._values[each])):
            name, value = steady_name(self._job.variables[number].event), self._values[number]
            seen[name] += [value] * (value not in seen[name])
            names[number] = name if len(seen[name]) == 1 else f"{name} ({len(seen[name])})"
        return names

    def of_result(self, key: ResultKey) -> dict[str, EventValue] | None:
        """Those that a phase or a path gives other values."""
        own = {name: self._values[number] for number, name in self._names(key).items()} if self._has_versions else {}
        return {name: own[name] for name in sorted(own) if own[name] != self.of_model.get(name)} or None

    def moves(self, baseline: Record, started: float) -> dict[ResultKey, tuple[Move, ...]]:
        """Only the results with a moved event are solved for this."""
        moved = {key: self._moved(key, baseline) for key in self._sums if key in baseline.results}
        initiators = {key: list(self._moved_initiators(self._sums[key], baseline)) for key in moved}
        moved = {key: each for key, each in moved.items() if each or initiators[key]}
        if not moved:
            return {}
        job, numbers = self._job, {number for each in moved.values() for number in each}
        wanted = {plain_question(question) for key in moved for _, question in self._sums[key].terms}
        groups = [tuple(dict.fromkeys(q for q in map(plain_question, group) if q in wanted)) for group in job.groups]
        # A study of uncertainty keeps each diagram, and takes only fixed variables for flags.
        variables = [
            replace(each, is_fixed=each.is_fixed and self._has_flags and number not in numbers)
            for number, each in enumerate(job.variables)
        ]
        settings = replace(job.settings, uncertainty=True)
        job = replace(job, variables=variables, groups=list(filter(None, groups)), settings=settings)
        answers = answer(job, started, None)
        return {key: _weightiest(list(self._weighed(key, moved[key], initiators[key], answers))) for key in moved}

    def _moved(self, key: ResultKey, baseline: Record) -> _Moved:
        own = baseline.results[key].events or {}
        found = {}
        for number, name in self._names(key).items():
            old = own.get(name, baseline.events.get(steady_name(self._job.variables[number].event)))
            if old is not None and old != self._values[number]:
                found[number] = name, _pair(old)
        return found

    def _moved_initiators(self, value: Sum, baseline: Record) -> Iterator[tuple[str, float]]:
        """One inside a fault tree is a factor of its terms."""
        factors = {law for each in value.factors for law in each} if self._frequencies else set()
        for name, frequency in self._frequencies.items():
            old = baseline.events.get(name)
            if old not in (None, self.of_model.get(name)) and self._laws.number(frequency) in factors:
                yield name, _pair(old or 0.0)[0]

    def _weighed(
        self, key: ResultKey, moved: _Moved, initiators: list[tuple[str, float]], answers: Answers
    ) -> Iterator[Move]:
        value, total = self._sums[key], np.zeros(len(_FIGURES))
        slopes: defaultdict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(_FIGURES)))
        by_factor: defaultdict[int, float] = defaultdict(float)
        is_known = True
        for (factor, question), factors in zip(value.terms, value.factors, strict=True):
            if (sampled := answers[plain_question(question)].sampled) is None:
                is_known = False
                continue
            diagram = sampled.trimmed()
            p = np.array([_pair(self._values.get(number, 0.0)) for number in diagram.variables]).reshape(-1, 2)
            evaluator = BatchEvaluator(diagram, diagram.roots)
            probabilities = evaluator.probabilities(p, 1 - p)[0]
            total += factor * probabilities
            for number, slope in zip(diagram.variables, evaluator.birnbaum(p, 1 - p), strict=True):
                slopes[number] += factor * slope
            for law in set(factors):
                by_factor[law] += factor * probabilities[0]

        def share(change: float, column: int) -> float | None:
            """Of the result as it would be without this one edit."""
            without = float(total[column]) - change
            return (change / without if without > 0 else math.inf if change else 0.0) if is_known else None

        for number, (name, old) in moved.items():
            new = _pair(self._values[number])
            for column, figure in enumerate(_FIGURES) if number in slopes or not is_known else ():
                if old[column] != new[column] and not (column and old[0] == old[1] and new[0] == new[1]):
                    change = float(slopes[number][column]) * (new[column] - old[column])
                    yield Move(name, figure, old[column], new[column], share(change, column))
        for name, was in initiators:
            now = self._frequencies[name]
            change = float(by_factor[self._laws.number(now)]) * (1 - was / now) if now else 0.0
            yield Move(name, "frequency", was, rounded(now), share(change, 0))


def _weightiest(moves: list[Move]) -> tuple[Move, ...]:
    """Whatever the tolerance is, one of these fails if any does."""
    ranks: tuple[Callable[[Move], float], ...] = (
        lambda each: each.weight,
        lambda each: -each.weight,
        lambda each: abs(each.own_share),
    )
    ordered = sorted(moves, key=lambda each: each[:2])
    alike = ([each for each in ordered if (each.figure == "earlier") == is_earlier] for is_earlier in (False, True))
    return tuple(dict.fromkeys(max(own, key=rank) for own in alike if own for rank in ranks))
