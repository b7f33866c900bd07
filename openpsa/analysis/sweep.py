"""One analysis, whose diagrams are then evaluated for other values of some parameters and events."""

import math
import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from openpsa import model as ir
from openpsa.analysis.analyze import checked
from openpsa.analysis.dynamic_basis import DynamicBasis
from openpsa.analysis.measure import Analysis, Entry
from openpsa.analysis.plan import AnalysisPlan
from openpsa.analysis.results import KINDS
from openpsa.analysis.sampled_sums import SumEvaluator
from openpsa.analysis.settings import Settings
from openpsa.analysis.supervisor import answer
from openpsa.engine.batched import batches
from openpsa.engine.diagram import Diagram
from openpsa.engine.flat import Floats
from openpsa.execution.watch import Allowance
from openpsa.findings import BadOption, ModelError, Source, name_some
from openpsa.model.functions.function import Samples
from openpsa.model.initiators import frequency_of
from openpsa.model.symbols import Symbol
from openpsa.model.walk import descendants
from openpsa.planning.logic import Refused
from openpsa.planning.overrides import check_value, find_settable, with_values
from openpsa.planning.survey import Survey
from openpsa.planning.targets import Sum
from openpsa.planning.top_gates import top_gates
from openpsa.stochastic.array_functions import apply_to_arrays
from openpsa.stochastic.laws import Law, Laws
from openpsa.stochastic.sampling import Design, SampleBlock
from openpsa.validation.policy import Policy

# What a swept event counts with while its diagram is built: any value that does not make a flag of it.
_PLACEHOLDER = 0.5
_MARKER = "normal-deviate"
_OVER_TIME = "its frequency must be followed over time, which only `analyze` does"


class Swept(NamedTuple):
    """Arrays in the shape of the values. One is None where the result has no such number, or `refused` says why."""

    probability: Floats | None
    frequency: Floats | None
    method: str
    refused: str | None = None


class _GivenValues(SampleBlock):
    """The deviates that stand for what is swept take the given values, and all others their means."""

    def __init__(self, laws: Laws, values: Mapping[Any, Floats], size: int) -> None:
        super().__init__(laws, Design(0, stratified=False, log_uniform=False), 0, size)
        self._values = values

    def drawn(self, deviate: Law, args: tuple[Samples, ...]) -> Samples:
        return self._values[deviate.key] if deviate.key in self._values else apply_to_arrays(deviate.head, args)


class Sweep:
    """Builds the diagrams of a model once, for `evaluate` to use as often as it is called.

    Args:
        model: The model. Its phases take no part.
        names: The parameters, basic events and gates whose values will vary, as `overrides` would set them.
        tops: The gates to evaluate. By default, all that no other gate uses.
        mission_time: In hours.

    Raises:
        ModelError: The model is invalid.

    Example:
        `Sweep(model, "rate").evaluate({"rate": [1e-6, 1e-5, 1e-4]})["top"].probability`
    """

    def __init__(
        self, model: ir.Model, *names: str, tops: Iterable[str] = (), mission_time: float | None = None
    ) -> None:
        if not all(isinstance(name, str) for name in names):
            raise TypeError('give each name as an argument of its own, as in Sweep(model, "a", "b")')
        self._survey = survey = Survey(model, mission_time)
        checked(survey)
        self._swept = {name: _sweepable(survey, name) for name in names}
        markers = {symbol: _marker(symbol) for symbol in self._swept.values()}
        marked = with_values(survey.symbols, dict.fromkeys(names, _PLACEHOLDER), markers.__getitem__)
        settings = Settings.of(
            {"mission_time": float(survey.mission_time), "tops": tops, "cut_sets": False, "uncertainty": True}
        )
        top_names = [top.id for top in top_gates(survey, settings.tops)]
        self._analysis = analysis = _solved(Survey(marked, survey.mission_time), top_names, settings)
        laws, variables = analysis.variables.laws, analysis.variables
        # Dynamic modules are copied before they are solved, but each copy of a marker keeps its very `source`.
        places = {id(markers[symbol].source): name for name, symbol in self._swept.items()}
        nodes = descendants(analysis.symbols.model)
        self._names = {
            laws.draw_of(e): places[id(e.source)]
            for e in nodes
            if isinstance(e, ir.Call) and id(e.source) in places and e.function == _MARKER
        }
        self._evaluator = SumEvaluator(variables.table)
        sums = (
            each for entry in analysis.entries for each in (entry.target.probability, entry.target.frequency) if each
        )
        deciding = {draw for each in sums for condition in each.conditions for draw in laws.draws(condition)}
        if chosen := sorted({name for draw, name in self._names.items() if draw in deciding}):
            raise BadOption(f"{name_some(chosen)} cannot be swept: an `if` in an event tree makes logic depend on it")
        with_data = (number for number, each in enumerate(variables.table) if not math.isnan(each.chance.p))
        self._varying = [n for n in with_data if not laws.draws(variables.law(n)).isdisjoint(self._names)]

    def evaluate(self, values: Mapping[str, ArrayLike]) -> dict[str | tuple[str, str], Swept]:
        """The results by name. That of a sequence is a pair: its initiating event and its own name.

        Args:
            values: A number or an array for each of the names. Arrays are broadcast together, so a row and a column
                make a grid. Times are in hours and rates per hour, unless a parameter declares another `unit`.
        """
        if not isinstance(values, Mapping) or values.keys() != self._swept.keys():
            raise BadOption(f"give a dict with values for exactly these names: {', '.join(self._swept)}")
        arrays = np.broadcast_arrays(*(_numbers(name, each) for name, each in values.items()))
        shape, size = (arrays[0].shape, arrays[0].size) if arrays else ((), 1)
        flat = {name: each.ravel() for name, each in zip(values, arrays, strict=True)}
        self._check_ends(flat)
        sums = {id(each): each for entry in self._analysis.entries for each in _sums(entry) if each}
        with_diagrams = [(each, self._diagrams(each)) for each in sums.values()]
        found = {key: np.empty(size) for key in sums}
        for columns in batches(size, len(self._analysis.job.variables)):
            given = {draw: flat[name][columns] for draw, name in self._names.items()}
            block = _GivenValues(self._analysis.variables.laws, given, len(range(size)[columns]))
            for key, value in zip(
                sums, self._evaluator.values(with_diagrams, block, *self._chances(block)), strict=True
            ):
                if not np.all(np.isfinite(value)):
                    raise BadOption("for some of these values, a frequency or a collected expression is not valid")
                found[key][columns] = value
        results: dict[str | tuple[str, str], Swept] = {}
        for entry in self._analysis.entries:
            outcome, start = entry.outcome, entry.outcome.initiating_event
            probability, frequency = (None if each is None else found[id(each)].reshape(shape) for each in _sums(entry))
            refused = _OVER_TIME if frequency is None and outcome.frequency is not None else outcome.refused
            name = (start, outcome.name) if start and entry.kind == "sequences" else outcome.name
            if name in results:
                raise BadOption(f"two results are named {name!r}; rename one")
            results[name] = Swept(probability, frequency, outcome.method, refused)
        return results

    def _check_ends(self, values: Mapping[str, Floats]) -> None:
        """The model must be valid where each value is least and greatest."""
        for column in {int(pick(each)) for each in values.values() if len(each) for pick in (np.argmin, np.argmax)}:
            point = {name: float(each[column]) for name, each in values.items()}
            for name, value in point.items():
                check_value(self._swept[name], value)
            # Any fault but one of these factors shows in the probability of an event.
            if self._survey.all(ir.Factor):
                checked(Survey(with_values(self._survey.symbols, point), self._survey.mission_time))

    def _chances(self, block: SampleBlock) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """The probabilities of the variables that vary, and their complements."""
        variables, p, q = self._analysis.variables, {}, {}
        for number in self._varying:
            variable = variables.table[number]
            chances = block.of(variables.law(number), variable.situation.mission_time)
            p[number], q[number] = (np.broadcast_to(each, block.size) for each in chances)
            if not np.all((p[number] >= 0) & (p[number] <= 1)):
                raise BadOption(f"for some of these values, '{variable.event.name}' has no probability from 0 to 1")
        return p, q

    def _diagrams(self, value: Sum) -> list[Diagram]:
        return [each for _, question in value.terms if (each := self._analysis.answers[question].sampled)]


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise BadOption(f"the values for '{name}' must be a number or an array of numbers, without units") from None


def _sums(entry: Entry) -> tuple[Sum | None, Sum | None]:
    """Those that give the entry's probability and its frequency."""
    target, outcome = entry.target, entry.outcome
    frequency = (
        None
        if outcome.frequency is None or not target.frequency or any(target.frequency.starters)
        else target.frequency
    )
    return None if outcome.probability is None else target.probability, frequency


def _sweepable(survey: Survey, name: str) -> Symbol[Any]:
    symbol = find_settable(survey.symbols, name)
    if symbol.kind == "house-event":
        raise BadOption(f"house event '{name}' cannot be swept, since it changes the logic; use `overrides`")
    if frequency_of(symbol.element) is not None:
        raise BadOption(f"'{name}' is an initiator, which cannot be swept; its cut sets are in proportion to it")
    return symbol


def _marker(symbol: Symbol[Any]) -> ir.Call:
    """A deviate is never folded into a constant, so its place in every law can be given other values."""
    mean = symbol.element.expression if symbol.kind == "parameter" else ir.Number(_PLACEHOLDER)
    return ir.Call(_MARKER, (mean, ir.Number(1)), source=Source(f"<the values of {symbol.id}>"))


def _solved(survey: Survey, top_names: list[str], settings: Settings) -> Analysis:
    started = time.monotonic()
    dynamic = DynamicBasis(survey, top_names, settings, started, is_watched=False)
    try:
        plan = AnalysisPlan(dynamic, top_names, settings, with_phases=False)
    except Refused as reason:
        raise ModelError([reason.finding]) from None
    analysis = plan.interpreted(answer(plan.job, started, None), Policy.of(None), Allowance())
    analysis.entries = [each for each in analysis.entries if each.kind in KINDS]
    return analysis
