"""Evaluates expressions in one situation: a mission time, a place in an event tree, and changed values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from openpsa import model as ir
from openpsa.findings import Finding, Source, error, warning
from openpsa.model.expressions import rate_of
from openpsa.model.failure_models import Causes, probability_of, range_complaint, unusable_keys
from openpsa.model.functions.conditions import CHOICES
from openpsa.model.functions.descriptions import usage
from openpsa.model.functions.function import BadArgument, NotSolved
from openpsa.model.plain_forms import causes_of
from openpsa.model.symbols import ROOT, Event, Scope, Symbol, Symbols
from openpsa.model.walk import Walk, gather, run
from openpsa.quantities import HOURS_PER_YEAR
from openpsa.stochastic.functions import Chance, chance_of
from openpsa.stochastic.group_faults import member_findings


class NoValue(Exception):
    """`finding` says why. It is None where a rule of the model's structure already does."""

    def __init__(self, finding: Finding | None) -> None:
        super().__init__(finding)
        self.finding = finding


@dataclass(frozen=True, slots=True)
class Setting:
    """What an instruction has set: its value where it was set, and the number of its law."""

    chance: Chance
    law: int
    source: Source | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Situation:
    """`scaled` holds a factor for some parameters."""

    mission_time: float
    changed: Mapping[Symbol[Any], Setting] = field(default_factory=dict)
    initiating_event: str | None = None
    states: Mapping[str, str] = field(default_factory=dict)
    scaled: Mapping[Symbol[Any], float] = field(default_factory=dict)


class Values:
    def __init__(self, symbols: Symbols, situation: Situation) -> None:
        self._symbols = symbols
        self.situation = situation
        self._parameters: dict[Symbol[ir.Parameter], Chance | NoValue] = {}

    def of(self, expression: ir.Expression, scope: Scope = ROOT) -> float:
        return self.with_complement(expression, scope).p

    def parameter(self, symbol: Symbol[ir.Parameter]) -> float:
        return run(self._parameter(symbol)).p

    def probability(self, expression: ir.Expression, scope: Scope, what: str, *elements: str) -> Chance:
        return _within_range(self.with_complement(expression, scope), expression.source, what, *elements)

    def event(self, symbol: Event) -> Chance | None:
        """The probability that a basic event counts with, or None if it has no data."""
        event = symbol.element
        assert isinstance(event, ir.BasicEvent)
        what = f"the probability of '{symbol.id}'"
        if setting := self.situation.changed.get(symbol):
            chance = _within_range(setting.chance, setting.source, what, symbol.id)
        elif event.expression is None:
            return None
        else:
            chance = self.probability(event.expression, symbol.scope, what, symbol.id)
        if not event.coverage:
            return chance
        return Chance((1 - event.coverage) * chance.p, chance.q + event.coverage * chance.p)

    def is_changed(self, symbol: Event) -> bool:
        return symbol in self.situation.changed

    def with_complement(self, expression: ir.Expression, scope: Scope) -> Chance:
        if isinstance(expression, ir.Number):
            return Chance.of(_finite(expression))
        return run(self._evaluate(expression, scope))

    def _parameter(self, symbol: Symbol[ir.Parameter]) -> Walk[Chance]:
        if symbol not in self._parameters:
            self._parameters[symbol] = NoValue(None)  # what a cycle finds
            setting = self.situation.changed.get(symbol)
            try:
                value = setting.chance if setting else (yield self._evaluate(symbol.element.expression, symbol.scope))
                factor = self.situation.scaled.get(symbol)
                self._parameters[symbol] = value if factor is None else Chance.of(factor * value.p)
            except NoValue as reason:
                self._parameters[symbol] = reason
        known = self._parameters[symbol]
        if isinstance(known, NoValue):
            raise NoValue(known.finding)
        return known

    def _evaluate(self, expression: ir.Expression, scope: Scope) -> Walk[Chance]:
        situation = self.situation
        match expression:
            case ir.Number():
                return Chance.of(_finite(expression))
            case ir.MissionTime(unit):
                return Chance.of(situation.mission_time / (HOURS_PER_YEAR if unit == "years" else 1))
            case ir.InitiatingEventTest(name):
                return Chance.of(float(situation.initiating_event == name))
            case ir.FunctionalEventTest(name, state):
                return Chance.of(float(situation.states.get(name) == state))
            case ir.ExternCall(name):
                message = f"the extern function '{name}' is never run, so what depends on it has no value"
                hint = "Replace the call with the value that it returns."
                raise NoValue(warning("not-evaluated", message, expression.source, hint, name))
            case ir.ParameterRef(name):
                symbol = self._symbols.parameters.find(name, scope)
                if symbol is None:
                    raise NoValue(None)
                value: Chance = yield self._parameter(symbol)
                return value
            case ir.Call():
                return (yield from self._call(expression, scope))
            case ir.FailureModel():
                data = self._component_data(expression, scope)
                return probability_of(_Chances(expression.source), data, Chance.of(situation.mission_time))

    def _component_data(self, model: ir.FailureModel, scope: Scope) -> dict[str, Chance]:
        stated = model.stated
        for key, reason in unusable_keys(stated or ["mttr"]).items():
            message = f"'{key}' has no meaning here: {reason}" if stated else "this failure model has no rate"
            raise NoValue(error("bad-argument", message, model.source, "Remove it, or add what it needs."))
        return {key: self._in_range(key, each, scope) for key, each in stated.items()}

    def _in_range(self, key: str, expression: ir.Expression, scope: Scope) -> Chance:
        value = self.with_complement(expression, scope)
        if complaint := range_complaint(key, value.p):
            hint = "Correct it, or leave the key out."
            raise NoValue(error("bad-argument", f"'{key}' {complaint}", expression.source, hint))
        return value

    def causes(self, group: Symbol[ir.CcfGroup]) -> Causes[Chance]:
        """The events of a beta-factor group whose members keep their own data."""
        for finding in member_findings(group, self._symbols):
            if finding.severity == "error":
                raise NoValue(finding)
        betas = {"beta": group.element.factors[0].expression, "beta-detected": group.element.beta_detected}
        for key, beta in betas.items():
            if beta is not None:
                self._in_range(key, beta, group.scope)
        for member in self._symbols.members(group):
            self.event(member)
        time = Chance.of(self.situation.mission_time)
        return causes_of(_Chances(group.element.source), group, self._symbols, self.with_complement, time)

    def total(self, event: Event) -> float | None:
        """The probability of a basic event, with all its common causes. None without data."""
        group = self._symbols.group_of.get(event)
        if group and group.element.distribution is not None:
            return self.of(group.element.distribution, group.scope)
        chance = self.event(event)
        return chance and chance.p

    def _call(self, call: ir.Call, scope: Scope) -> Walk[Chance]:
        if len(call.args) not in ir.FUNCTIONS[call.function].arity:
            raise NoValue(None)
        if call.function in CHOICES:
            chosen = call.args[-1]
            for condition, value in zip(call.args[:-1:2], call.args[1::2], strict=True):
                if (yield self._evaluate(condition, scope)).p:
                    chosen = value
                    break
            result: Chance = yield self._evaluate(chosen, scope)
            return result
        args = yield gather(self._evaluate(arg, scope) for arg in call.args)
        # The key `rate` becomes this call, so the complaint must not name a function that the author never wrote.
        if rate_of(call) is not None and (complaint := range_complaint("rate", args[0].p)):
            raise NoValue(error("bad-argument", f"the failure rate {complaint}", call.source, "Correct the rate."))
        return _Chances(call.source).call(call.function, *args)


@dataclass(frozen=True, slots=True)
class _Chances:
    """Arithmetic on point values, whose complaints name this place."""

    source: Source | None

    def number(self, value: float) -> Chance:
        return Chance.of(value)

    def call(self, function: str, *args: Chance) -> Chance:
        try:
            return chance_of(function, tuple(arg.p for arg in args))
        except NotSolved as reason:
            raise NoValue(reason.finding) from None
        except BadArgument as complaint:
            hint = usage(function, len(args))
            raise NoValue(error("bad-argument", f"{function}: {complaint}", self.source, hint)) from None


def _within_range(chance: Chance, source: Source | None, what: str, *elements: str) -> Chance:
    if not 0 <= chance.p <= 1:
        hint = "Give a probability; a failure rate goes into `rate` or an `exponential`."
        message = f"{what} is {chance.p!r}, outside [0, 1]"
        raise NoValue(error("probability-out-of-range", message, source, hint, *elements))
    return chance


def _finite(number: ir.Number) -> float:
    try:
        value = float(number.value)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise NoValue(error("not-a-number", f"{value} is not a finite number", number.source, "Give a number."))
    return value
