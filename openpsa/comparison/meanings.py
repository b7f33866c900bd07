"""What the data of definitions means at every time and in every sample, as laws that both models share."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, MutableMapping
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import Any

from openpsa import model as ir
from openpsa.comparison.inventory import OWN_PROBABILITY, DefinitionKey, Inventory
from openpsa.comparison.terms import Terms
from openpsa.dynamic.lowering import is_beyond_priority_and
from openpsa.model.dynamic import dormancies, stated_dormancy
from openpsa.model.initiators import FREQUENCY, frequency_of
from openpsa.model.symbols import Event, Scope, Symbol
from openpsa.model.walk import Walk, transform
from openpsa.quantities import Quantity
from openpsa.stochastic.common_cause import event_sizes
from openpsa.stochastic.functions import Chance
from openpsa.stochastic.law_reader import LawReader, ModelLaws, PathTest
from openpsa.stochastic.laws import Law, Laws
from openpsa.stochastic.normal_form import NormalLaws
from openpsa.stochastic.values import Situation

_DIGITS, _DIGITS_OF_COMPLEMENT = 14, 12
_SMALL_COMPLEMENT = 0.01
# Readers keep a number that can be no probability in one of these attributes.
_KEPT_NUMBERS = (FREQUENCY, "value")


def rounded(value: float) -> float:
    """Drops the last digits, which arithmetic disturbs. What is nearly certain must not become certain."""
    short = float(f"{value:.{_DIGITS}g}")
    return value if short == 1 else short


def rounded_chance(chance: Chance) -> Chance:
    """Close to 1, the complement has digits that the probability lacks."""
    p = rounded(chance.p)
    q = chance.q if abs(chance.q) < _SMALL_COMPLEMENT else 1 - p
    return Chance(p, float(f"{q:.{_DIGITS_OF_COMPLEMENT}g}"))


def kept_numbers(event: ir.BasicEvent) -> dict[str, float]:
    """What an event without a probability has in its place, such as the frequency of an initiator."""
    if (frequency := frequency_of(event)) is not None:
        return {FREQUENCY + " per hour" * isinstance(frequency, Quantity): rounded(frequency)}
    found = {}
    for each in event.attributes if event.expression is None else ():
        with suppress(ValueError):
            if each.name in _KEPT_NUMBERS and (value := float(each.value)) > 1:
                found[each.name] = rounded(value)
    return found


class _RoundedLaws(NormalLaws):
    def number(self, value: float | Chance) -> int:
        return super().number(rounded_chance(value if isinstance(value, Chance) else Chance.of(value)))


class Forms:
    """The tables that both models share. Constants are rounded only when all arithmetic on them is done."""

    def __init__(self) -> None:
        self.exact, self.rounded, self.terms = NormalLaws(), _RoundedLaws(), Terms()
        self._rounded: dict[int, int] = {}

    def round(self, exact: int) -> int:
        return self.rounded.adopt(self.exact, exact, self._rounded, lambda deviate: deviate.key)


class Translation:
    """Takes the laws of one table into the shared forms, and names their draws in a way that another model may share.

    Events that share a deviate move together, so a deviate is told from its like by its owner: the first to reach it.
    `names` has the draws that have one already. No two draws get the same name, so equal forms are equal laws.
    """

    def __init__(self, forms: Forms, laws: Laws, names: MutableMapping[Hashable, Hashable]) -> None:
        self._forms, self._laws, self.names = forms, laws, names
        self._adopted: dict[int, int] = {}
        self._drawn: Counter[Hashable] = Counter()

    def product(self, laws: Iterable[int], owner: Hashable) -> int:
        factors = [self._exact(law, owner) for law in laws]
        exact = self._forms.exact
        return self._forms.round(exact.call("mul", *factors) if factors else exact.number(1.0))

    def form(self, law: int, owner: Hashable) -> int:
        """The number of an expression's normal form. Without an owner, deviates with equal arguments are one."""
        return self._forms.round(self._exact(law, owner))

    def _exact(self, law: int, owner: Hashable) -> int:
        return self._forms.exact.adopt(self._laws, law, self._adopted, lambda deviate: self._name(deviate, owner))

    def _name(self, deviate: Law, owner: Hashable) -> Hashable:
        if deviate.key not in self.names:
            kind = (owner, deviate.head, *map(self._forms.round, deviate.args))
            self._drawn[kind] += owner is not None
            self.names[deviate.key] = kind, self._drawn[kind]
        return self.names[deviate.key]


class CostReader(LawReader):
    """An allocation takes the deviates in a cost at their means."""

    def cost(self, symbol: Event) -> int | None:
        def opened(node: ir.Node) -> ir.Node:
            is_own = isinstance(node, ir.ParameterRef) and node.name == OWN_PROBABILITY
            return ir.ExternCall("") if is_own else node

        cost = symbol.element.cost if isinstance(symbol.element, ir.BasicEvent) else None
        return None if cost is None else self._laws.at_means(self.of(transform(cost, opened), symbol.scope))

    def _call(self, call: ir.Call, args: tuple[int, ...]) -> int:
        return self._laws.call(call.function, *args)


class _DefinitionReader(LawReader):
    """Reads for all situations at once: the path and the parameters that an instruction may set stay open."""

    def __init__(self, laws: ModelLaws, settable: Collection[str]) -> None:
        super().__init__(laws, Situation(0.0))
        self._settable = settable

    def _test(self, test: PathTest) -> int:
        return self._laws.unknown(test)

    def _parameter(self, name: str, scope: Scope) -> Walk[int]:
        law = yield from super()._parameter(name, scope)
        return self._laws.unknown(("settable", name), [law]) if name in self._settable else law


class _DefinitionCostReader(_DefinitionReader, CostReader):
    pass


class Meanings:
    """The definitions in `common` own their deviates before any other. Without `common`, like deviates are one."""

    def __init__(self, inventory: Inventory, forms: Forms, common: Collection[DefinitionKey] | None = None) -> None:
        survey = inventory.survey
        self.forms, self._definitions, self._symbols, self._common = (
            forms,
            inventory.definitions,
            survey.symbols,
            common,
        )
        targets = (use.node.target for use in survey.all(ir.Assignment))
        settable = {target.name for target in targets if isinstance(target, ir.ParameterRef)}
        laws = ModelLaws(survey.symbols)
        self._reader, self._costs = _DefinitionReader(laws, settable), _DefinitionCostReader(laws, settable)
        self._dormancies = dormancies(survey.symbols) if is_beyond_priority_and(survey) else {}
        self.draw_names: dict[Hashable, Hashable] = {}
        self._translation = Translation(forms, laws, self.draw_names)
        self._data: dict[DefinitionKey, Hashable] = {}
        if common is not None:
            for key in _parameters_first(inventory, common):
                self.data(key)

    def data(self, key: DefinitionKey) -> Hashable:
        """A value that is equal for two definitions whose data means the same, and None for one without data."""
        if key not in self._data:
            self._data[key] = self._data_of(key, self._definitions[key])
        return self._data[key]

    def _data_of(self, key: DefinitionKey, definition: ir.Node) -> Hashable:
        match definition:
            case ir.BasicEvent():
                return self._of_event(key, definition)
            case ir.Parameter(name):
                return self._form(self._reader.of(ir.ParameterRef(name)), key)
            case ir.CcfGroup():
                return frozenset(member.name for member in definition.members), self.by_size(key)
            case ir.InitiatingEvent(name):
                return self._of_frequency(key, self._symbols.named(key.space, name, ir.InitiatingEvent))
            case ir.Alignment(phases=phases):
                return frozenset((phase.name, rounded(phase.time_fraction)) for phase in phases)
            case ir.HouseEvent(value=value) | ir.Number(value):
                return value
            case ir.Requirement() | ir.ExternFunction() | ir.ExternLibrary():
                return self.forms.terms.written(definition)
        return None

    def _of_event(self, key: DefinitionKey, event: ir.BasicEvent) -> Hashable:
        symbol = self._symbols.events.by_id[key.name]
        group = self._symbols.group_of.get(symbol)
        if group and group.element.distribution is None:
            causes, position = self._reader.causes(group), self._symbols.members(group).index(symbol)
            chance: Hashable = self._form(causes.alone[position], key), self.data(DefinitionKey("ccf-group", group.id))
        elif group:
            chance = self.data(DefinitionKey("ccf-group", group.id))
        elif event.expression and frequency_of(event) is None:
            chance = self._form(self._reader.event(symbol), key)
        else:
            chance = frozenset(kept_numbers(event).items()) or None
        if (factor := self._dormancy(symbol)) is not None:
            chance = chance, self._form(self._reader.of(factor), key)
        cost = self._costs.cost(symbol)
        return None if chance is None and cost is None else (chance, None if cost is None else self._form(cost, key))

    def _dormancy(self, event: Event) -> ir.Expression | None:
        """To state the factor that a spare has anyway changes nothing."""
        factor = self._dormancies.get(event) or stated_dormancy(event)
        has_rate = isinstance(getattr(event.element, "expression", None), ir.FailureModel | ir.Call)
        return factor if has_rate and factor != ir.Number(1) else None

    def _of_frequency(self, key: DefinitionKey, initiator: ir.InitiatingEvent) -> Hashable:
        frequency, unit = initiator.frequency, None
        if isinstance(frequency, ir.ParameterRef):
            unit = frequency.unit or self._symbols.target(frequency).element.unit
        return (self._form(self._reader.of(frequency), key), unit) if isinstance(frequency, ir.Expression) else None

    def by_size(self, key: DefinitionKey) -> Hashable:
        """The laws of a common-cause group's events, so that two models of one group may agree."""
        symbol: Symbol[Any] = self._symbols.ccf_groups.by_id[key.name]
        if symbol.element.distribution is None:
            alone, common = self._reader.causes(symbol)
            forms = sorted({self._form(law, key) for law in alone})
            return *((1, form) for form in forms), (len(alone), self._form(common, key))
        return tuple((n, self._form(self._reader.common_cause(symbol, n), key)) for n in event_sizes(symbol.element))

    def _form(self, law: int, key: DefinitionKey) -> int:
        return self._translation.form(law, None if self._common is None else key)


def _parameters_first(inventory: Inventory, common: Collection[DefinitionKey]) -> list[DefinitionKey]:
    """Each parameter comes after those that it uses, so it owns the deviates that are written in it."""
    uses = {key: inventory.uses[key] for key in sorted(inventory.in_spaces("parameter"))}
    depth: dict[DefinitionKey, int] = {}
    for key in TopologicalSorter(uses).static_order():
        depth[key] = max((depth[used] + (used in common) for used in uses.get(key, ())), default=0)
    return sorted(common, key=lambda key: (key.space != "parameter", depth.get(key, 0), key))
