"""What the results of one model come down to, in the graph that both models share."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from openpsa import model as ir
from openpsa.analysis.results import Outcomes
from openpsa.analysis.sequence_rates import initiator_recovers
from openpsa.comparison.inventory import Inventory
from openpsa.comparison.meanings import Meanings
from openpsa.comparison.path_laws import SituatedMeanings, TermLaws
from openpsa.comparison.priority import Method, OrderedPlanner
from openpsa.comparison.shared import Image, SharedGraph
from openpsa.dynamic import storm
from openpsa.dynamic.lowering import Lowering, for_compared_numbers, for_comparison
from openpsa.dynamic.session import StormSession
from openpsa.engine.graph import TRUE
from openpsa.findings import ModelError
from openpsa.planning.flags import flag_values, has_flags
from openpsa.planning.logic import Context, Refused
from openpsa.planning.planner import Planner
from openpsa.planning.substitutions import Rewrite, mentioned
from openpsa.planning.targets import Sum, Target, Targets
from openpsa.planning.variables import Variable
from openpsa.stochastic.functions import Chance
from openpsa.stochastic.values import Situation

UNKNOWN = Chance(math.nan, math.nan)
_TWO_LAWS = "it collects one event with two different probabilities"
_MOST_EVENTS_OF_A_MODULE = 18
_KINDS = {
    "tops": "top",
    "sequences": "sequence",
    "consequences": "consequence",
    "consequence_groups": "consequence-group",
}


class Address(NamedTuple):
    """Which result. Only a sequence goes by its initiating event."""

    kind: str
    name: str
    initiating_event: str | None = None
    alignment: str | None = None
    phase: str | None = None


@dataclass(frozen=True, slots=True)
class Term:
    """The probability of a formula, times a factor. `laws` has the meanings of the factor and of the variables.

    In `root` a priority-AND is an AND; `ordered` keeps its order. In `folded`, events at 0 or 1 are constants.
    """

    factor: float
    root: int
    ordered: int
    folded: int
    chances: Mapping[int, Chance]
    laws: TermLaws
    rewrites: tuple[Rewrite, ...] = ()
    has_order: bool = False
    is_rewritten: bool = False
    method: Method = "exact"

    @property
    def logic(self) -> int:
        return self.root if self.is_rewritten else self.ordered


@dataclass(frozen=True, slots=True)
class Value:
    """A sum of terms, or the `problem` that leaves none. `steering` has the conditions that vary with time or chance.

    One that `is_refused` has no number in an analysis either. The number of one that `counts_occurrences` is not
    that sum: only an analysis over time finds it.
    """

    terms: tuple[Term, ...] = ()
    problem: str | None = None
    steering: frozenset[Hashable] = frozenset()
    is_refused: bool = False
    counts_occurrences: bool = False


@dataclass(frozen=True, slots=True)
class Plan:
    """What one result comes down to. In a model that `has_flags`, cut sets are those of the folded formulas."""

    label: str
    probability: Value | None
    frequency: Value | None
    unit: str | None
    has_flags: bool

    @property
    def values(self) -> list[Value]:
        return [each for each in (self.probability, self.frequency) if each]

    @property
    def terms(self) -> list[Term]:
        return [term for value in self.values for term in value.terms]

    @property
    def problem(self) -> str | None:
        return next((value.problem for value in self.values if value.problem), None)

    @property
    def chances(self) -> dict[int, Chance]:
        """The chance of each variable, or NaN for an event that has another probability on another path."""
        first, *others = {id(term.chances): term.chances for term in self.terms}.values() or [{}]
        found = dict(first) if others or not isinstance(first, dict) else first
        for number, chance in (item for each in others for item in each.items()):
            found[number] = chance if found.get(number, chance) == chance else UNKNOWN
        return found

    def mapped(self, image: Image) -> "Plan":
        def change(term: Term) -> Term:
            rewrites = tuple(replace(each, hypothesis=image(each.hypothesis)) for each in term.rewrites)
            root, ordered, folded = image.of_all((term.root, term.ordered, term.folded))
            return replace(term, root=root, ordered=ordered, folded=folded, rewrites=rewrites)

        return self.with_terms(change)

    def with_terms(self, change: Callable[[Term], Term]) -> "Plan":
        probability, frequency = (
            each and replace(each, terms=tuple(map(change, each.terms))) for each in (self.probability, self.frequency)
        )
        return replace(self, probability=probability, frequency=frequency)


class Plans:
    """`gates` has the literals of the gates asked for, without and with their order. Raises `ModelError`.

    `sharing` has, for each deviate that is written in an event tree, the sequences whose frequency it moves.
    """

    def __init__(
        self,
        shared: SharedGraph,
        inventory: Inventory,
        tops: Iterable[str],
        meanings: Meanings | None = None,
        gates: Iterable[str] = (),
        lowering: Lowering | None = None,
    ) -> None:
        self._shared, self._inventory, self._tops = shared, inventory, list(tops)
        lowering = lowering or for_comparison(inventory.survey, StormSession(shared.allowance))
        planner = self._planner = OrderedPlanner(lowering, self._tops)
        try:
            targets = dict(_targets(planner, inventory.survey.model))
        except Refused as reason:
            raise ModelError([reason.finding]) from None
        logic, context = planner.logic, Context(Situation(inventory.survey.mission_time))
        literals = {name: logic.event(logic.symbols.events.by_id[name], context) for name in gates}
        self._graph, self._table = logic.graph, logic.variables.table
        self._numbers = [shared.number(_events(each)) for each in self._table]
        self.chances = {number: each.chance for number, each in zip(self._numbers, self._table, strict=True)}
        self.has_versions = len(self.chances) < len(self._table)
        self._meanings = SituatedMeanings(meanings, logic.variables) if meanings else None
        self._data = self._meanings.data(dict(enumerate(self._numbers))) if self._meanings else {}
        rules = {rule for group in planner.groups() for question in group for rule in question.rewrites}
        self._root, self._ordered, self._folded = self._images(shared, planner.orders, tuple(rules))
        self.orders = {shared.graph.numbers[self._ordered(logic.graph.variable(n)) >> 1] for n in planner.orders}
        self.gates = {name: (self._root(literal), self._ordered(literal)) for name, literal in literals.items()}
        flags = has_flags(inventory.survey.model)
        self.by_address = {
            address: Plan(
                each.label, self._value(each.probability), self._value(each.frequency), each.frequency_unit, flags
            )
            for address, each in targets.items()
        }
        frequencies = {a: each.frequency for a, each in targets.items() if a.kind == "sequence" and each.frequency}
        self.sharing = self._meanings.sharing(frequencies) if self._meanings else []

    def for_numbers(self, address: Address) -> Plan:
        """The verdict needs the logic inside a module of priority-ANDs. The numbers need Storm's value for it."""
        plan = self.by_address[address]
        if plan.problem or not any(term.has_order for term in plan.terms) or not storm.is_installed():
            return plan
        return self._solved.by_address[address]

    @cached_property
    def _solved(self) -> "Plans":
        shared, survey = self._shared, self._inventory.survey
        most_events = _MOST_EVENTS_OF_A_MODULE * shared.effort
        lowering = for_compared_numbers(survey, self._tops, StormSession(shared.allowance), most_events)
        return Plans(shared, self._inventory, self._tops, lowering=lowering)

    def _images(
        self, shared: SharedGraph, orders: Mapping[int, tuple[int, int]], rules: tuple[Rewrite, ...]
    ) -> tuple[Image, Image, Image]:
        def event(number: int) -> int:
            return TRUE if number in orders else shared.graph.variable(self._numbers[number])

        kept = mentioned(self._graph, rules)
        flags = flag_values((number, each.chance) for number, each in enumerate(self._table) if number not in kept)
        root = shared.copy(self._graph, event, {})
        ordered = shared.copy(self._graph, event, orders) if orders else root
        folded = shared.copy(self._graph, lambda n: int(flags[n]) if n in flags else event(n), {}) if flags else root
        return root, ordered, folded

    def _value(self, value: Sum | None) -> Value | None:
        if value is None or value.problem:
            return Value(problem=value.problem.message, is_refused=True) if value and value.problem else None
        terms = []
        for factor, question in value.terms:
            chances, data = self.chances, self._data
            if self.has_versions:
                collected = {number for number in self._graph.variables_below([question.root]) if number >= 0}
                own = {n: self._numbers[n] for n in collected | mentioned(self._graph, question.rewrites) if n >= 0}
                if len(set(own.values())) < len(own):
                    return Value(problem=_TWO_LAWS, is_refused=True)
                chances = {shared: self._table[number].chance for number, shared in own.items()}
                data = self._meanings.data(own) if self._meanings else {}
            root, ordered, folded = (image(question.root) for image in (self._root, self._ordered, self._folded))
            rewrites = tuple(map(self._rewrite, question.rewrites))
            term = Term(factor, root, ordered, folded, chances, TermLaws(None, data), rewrites, ordered != root)
            terms.append(replace(term, method=self._planner.method(question.root)))
        counts = initiator_recovers(value, self._planner.logic.variables)
        if self._meanings is None:
            return Value(tuple(terms), counts_occurrences=counts)
        # The literals are the same in both models, which the order of the paths need not be.
        order = sorted(range(len(terms)), key=lambda position: terms[position].root)
        weights, steering = self._meanings.of_paths([value.factors[n] for n in order], value.conditions, value.hours)
        for position, weight in zip(order, weights, strict=True):
            terms[position] = replace(terms[position], laws=terms[position].laws._replace(weight=weight))
        return Value(tuple(terms), steering=steering, counts_occurrences=counts)

    def _rewrite(self, rule: Rewrite) -> Rewrite:
        removed, added = (frozenset(self._numbers[n] for n in each or ()) for each in (rule.removed, rule.added))
        return Rewrite(self._root(rule.hypothesis), removed, None if rule.added is None else added)


def _targets(planner: Planner, model: ir.Model) -> Iterator[tuple[Address, Target]]:
    for alignment, phase in [(None, None), *((each.name, phase) for each in model.alignments for phase in each.phases)]:
        yield from addressed(planner.targets(phase), alignment, phase.name if phase else None)


def addressed(
    held: Targets | Outcomes, alignment: str | None = None, phase: str | None = None
) -> Iterator[tuple[Address, Any]]:
    for field, kind in _KINDS.items():
        for each in getattr(held, field):
            initiator = each.initiating_event if kind == "sequence" else None
            yield Address(kind, each.name, initiator, alignment, phase), each


def _events(variable: Variable) -> tuple[str, ...]:
    """A member's failure on its own is the member, so that a new common-cause group only adds variables."""
    return variable.event.members or (variable.event.name,)
