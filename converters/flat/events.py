"""The data of basic events becomes plain numbers: a rate where the format has one, else a probability."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

from openpsa import model as ir
from openpsa.converters.aspects import Aspect
from openpsa.converters.flat.losses import Losses
from openpsa.converters.flat.parts import Abilities, FlatEvent
from openpsa.findings import Finding, ModelError
from openpsa.model.plain_forms import plain_causes, plain_form
from openpsa.model.symbols import ROOT, Event, Scope, Symbol, Symbols
from openpsa.model.walk import Walk, gather, run
from openpsa.quantities import HOURS_PER_YEAR
from openpsa.stochastic.common_cause import event_sizes, shares
from openpsa.stochastic.group_faults import factor_findings, level_findings
from openpsa.stochastic.values import NoValue, Situation, Values

_TIMED, _UNCERTAIN, _ON_PATH = "timed", "uncertain", "on a path"


class EventLowering:
    """`covered` holds the ids of the events whose coverage went into their number."""

    def __init__(self, symbols: Symbols, hours: float, abilities: Abilities, losses: Losses) -> None:
        self._symbols = symbols
        self._hours = hours
        self._abilities = abilities
        self._losses = losses
        self._values = Values(symbols, Situation(hours))
        self._parameter_traits: dict[Symbol[ir.Parameter], frozenset[str]] = {}
        self.covered: list[str] = []

    def event(self, symbol: Event, name: str) -> FlatEvent:
        event = symbol.element
        if isinstance(event, ir.HouseEvent):
            return FlatEvent(name, float(event.value), role="house", origin=event)
        assert isinstance(event, ir.BasicEvent)
        if event.cost is not None:
            self._lose(Aspect.COST, "the cost of {}", symbol)
        try:
            chance = self._values.event(symbol)
        except NoValue as reason:
            self._without_value(reason, symbol)
            chance = None
        if chance is None or event.expression is None:
            if event.coverage is not None:
                self._lose(Aspect.COVERAGE, "the coverage of {}", symbol)
            return FlatEvent(name, None, origin=event)
        flat = FlatEvent(name, chance.p, origin=event, complement=chance.q)
        self.covered += [] if event.coverage is None else [symbol.id]
        if isinstance(event.expression, ir.Number):
            return flat
        plain = plain_form(event.expression) if isinstance(event.expression, ir.FailureModel) else event.expression
        law, scope = self._resolved(plain, symbol.scope)
        with_rate = flat if event.coverage else self._with_rate(flat, law, scope)
        if with_rate.rate is not None and (self._abilities.timed_rates or with_rate.hours is None):
            self._lose_traits(symbol, self._traits(law, scope) - {_TIMED})
            return with_rate
        if with_rate.hours is not None:
            self._lose_rate(symbol, with_rate.hours)
        elif isinstance(law, ir.Call) and ir.FUNCTIONS[law.function].units.powers:
            self._lose_rate(symbol, self._values.of(law.args[-1], scope))
        self._lose_traits(symbol, self._traits(law, scope))
        return flat

    def freeze(self, symbol: Event, event: FlatEvent, why: str) -> FlatEvent:
        self._lose_rate(symbol, self._hours if event.hours is None else event.hours, why)
        return replace(event, rate=None, hours=None)

    def common_causes(self, symbol: Symbol[ir.CcfGroup]) -> list[tuple[tuple[Event, ...], float | None]]:
        """Each set of members that one event of the group fails, with that event's probability."""
        group = symbol.element
        _refuse_errors(level_findings(group))
        members = [self._symbols.event(member, symbol.scope) for member in group.members]
        what = "common-cause groups; each member becomes an OR over a new event for each cause: {}"
        for name in (symbol.id, *(member.id for member in members)):
            self._losses.add(Aspect.COMMON_CAUSE, what, name, group.source)
        for member in members:
            if isinstance(member.element, ir.BasicEvent) and member.element.cost is not None:
                self._lose(Aspect.COST, "the cost of {}", member)
        if group.distribution is None:
            return self._over_own_data(symbol, members)
        for expression in (group.distribution, *(factor.expression for factor in group.factors)):
            for member in members:
                self._lose_traits(member, self._traits(expression, symbol.scope))
        try:
            total = self._values.probability(group.distribution, symbol.scope, f"the probability of '{group.name}'").p
            factors = [self._values.of(factor.expression, symbol.scope) for factor in group.factors]
            _refuse_errors(factor_findings(group, factors))
            by_size = {size: share * total for size, share in shares(group, factors).items()}
        except NoValue as reason:
            for member in members:
                self._without_value(reason, member)
            by_size = {}
        return [(some, by_size.get(size)) for size in event_sizes(group) for some in combinations(members, size)]

    def _over_own_data(
        self, group: Symbol[ir.CcfGroup], members: list[Event]
    ) -> list[tuple[tuple[Event, ...], float | None]]:
        sets = [*((member,) for member in members), tuple(members)]
        try:
            alone, common = self._values.causes(group)
        except NoValue as reason:
            for member in members:
                self._without_value(reason, member)
            return [(some, None) for some in sets]
        plain = plain_causes(group, self._symbols)
        for member, own in zip(members, plain.alone, strict=True):
            self._lose_traits(member, self._traits(own, ROOT) | self._traits(plain.common, ROOT))
        return [(some, chance.p) for some, chance in zip(sets, (*alone, common), strict=True)]

    def _with_rate(self, event: FlatEvent, law: ir.Expression, scope: Scope) -> FlatEvent:
        if not isinstance(law, ir.Call) or law.function != "exponential" or _TIMED in self._traits(law.args[0], scope):
            return event
        rate = self._values.of(law.args[0], scope)
        time, time_scope = self._resolved(law.args[1], scope)
        if isinstance(time, ir.MissionTime) and self._abilities.rates:
            return replace(event, rate=rate / HOURS_PER_YEAR if time.unit == "years" else rate)
        if _TIMED in self._traits(time, time_scope):
            return event
        return replace(event, rate=rate, hours=self._values.of(time, time_scope))

    def _resolved(self, expression: ir.Expression, scope: Scope) -> tuple[ir.Expression, Scope]:
        """What stands behind a chain of parameters. The expression has a value, so the chain ends."""
        while isinstance(expression, ir.ParameterRef):
            parameter = self._symbols.parameters.find(expression.name, scope)
            assert parameter is not None
            expression, scope = parameter.element.expression, parameter.scope
        return expression, scope

    def _traits(self, expression: ir.Expression, scope: Scope) -> frozenset[str]:
        """What an expression depends on that one number cannot show."""
        return run(self._find_traits(expression, scope))

    def _find_traits(self, expression: ir.Expression, scope: Scope) -> Walk[frozenset[str]]:
        match expression:
            case ir.MissionTime():
                return frozenset([_TIMED])
            case ir.InitiatingEventTest() | ir.FunctionalEventTest():
                return frozenset([_ON_PATH])
            case ir.ParameterRef(name) if parameter := self._symbols.parameters.find(name, scope):
                if parameter not in self._parameter_traits:
                    self._parameter_traits[parameter] = frozenset()  # what a cycle finds
                    found = yield self._find_traits(parameter.element.expression, parameter.scope)
                    self._parameter_traits[parameter] = found
                return self._parameter_traits[parameter]
            case ir.Call(function, args):
                own = frozenset([_UNCERTAIN] if function in ir.DEVIATES else [])
                return own.union(*(yield gather(self._find_traits(arg, scope) for arg in args)))
        return frozenset()

    def _lose(self, aspect: Aspect, what: str, symbol: Event) -> None:
        self._losses.add(aspect, what, symbol.id, symbol.element.source)

    def _lose_rate(self, symbol: Event, hours: float, why: str = "") -> None:
        what = f"the rate or law of {{}}{why}; it becomes a fixed probability, for a mission time of {hours:g} h"
        self._lose(Aspect.TIME_DEPENDENCE, what, symbol)

    def _lose_traits(self, symbol: Event, traits: frozenset[str]) -> None:
        if _TIMED in traits:
            self._lose_rate(symbol, self._hours)
        if _UNCERTAIN in traits:
            what = "the uncertainty of {}; its distribution or interval becomes the point value"
            self._lose(Aspect.UNCERTAINTY, what, symbol)
        if _ON_PATH in traits:
            what = "how the data of {} depends on an event tree; the value outside any is written"
            self._lose(Aspect.EVENT_TREE, what, symbol)

    def _without_value(self, reason: NoValue, symbol: Event) -> None:
        if reason.finding is not None and reason.finding.severity == "error":
            raise ModelError([reason.finding])
        self._lose(Aspect.DATA, "the data of {}, which cannot be evaluated", symbol)


def _refuse_errors(findings: Iterable[Finding]) -> None:
    if errors := [each for each in findings if each.severity == "error"]:
        raise ModelError(errors)
