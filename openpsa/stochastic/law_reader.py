"""Finds the laws of a model's expressions, events and common-cause groups in one situation."""

import zlib
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from openpsa import model as ir
from openpsa.model.failure_models import Causes, probability_of, unusable_keys
from openpsa.model.plain_forms import causes_of
from openpsa.model.symbols import ROOT, Event, Scope, Symbol, Symbols
from openpsa.model.walk import Walk, descendants, gather, run
from openpsa.quantities import HOURS_PER_YEAR
from openpsa.stochastic.common_cause import shares
from openpsa.stochastic.laws import Laws
from openpsa.stochastic.values import Situation

# The definition that holds a deviate, as a number, and the deviate's position in it.
Draw = tuple[int, int]
PathTest = ir.InitiatingEventTest | ir.FunctionalEventTest
_TOO_LARGE = 2**1024


def stream_number(name: str) -> int:
    return zlib.crc32(name.encode(errors="replace"))


class ModelLaws(Laws):
    """The laws of one valid model in which no deviate stands in two places, as a `Survey` has it."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__()
        self.symbols = symbols

    def draw_of(self, deviate: ir.Call) -> Draw:
        """It follows from the name of the definition, so it stays when the model is reordered."""
        return self._draw_by_identity[id(deviate)]

    @cached_property
    def _draw_by_identity(self) -> dict[int, Draw]:
        found = {}
        seen: Counter[int] = Counter()
        for scope, definition in self.symbols.definitions():
            owner = stream_number(f"{type(definition).__name__} {scope.prefix}{getattr(definition, 'name', '')}")
            for node in descendants(definition):
                if isinstance(node, ir.Call) and node.function in ir.DEVIATES:
                    found[id(node)] = owner, seen[owner]
                    seen[owner] += 1
        return found


class ExpressionReader(ABC):
    """Turns expressions into laws. A subclass says what a parameter, a test of the path and a deviate stand for."""

    def __init__(self, laws: Laws) -> None:
        self._laws = laws

    def of(self, expression: ir.Expression, scope: Scope = ROOT) -> int:
        return run(self._of(expression, scope))

    def _of(self, expression: ir.Expression, scope: Scope) -> Walk[int]:
        laws = self._laws
        match expression:
            case ir.Number(value):
                return laws.number(float(value)) if abs(value) < _TOO_LARGE else laws.unknown(str(value))
            case ir.MissionTime(unit):
                return laws.call("div", self._time(), laws.number(HOURS_PER_YEAR)) if unit == "years" else self._time()
            case ir.InitiatingEventTest() | ir.FunctionalEventTest():
                return self._test(expression)
            case ir.ParameterRef(name):
                return (yield from self._parameter(name, scope))
            case ir.FailureModel():
                stated = expression.stated
                data = dict(zip(stated, (yield gather(self._of(each, scope) for each in stated.values())), strict=True))
                if unusable_keys(data) or not data:
                    return laws.unknown(("malformed", *data), data.values())
                return probability_of(laws, data, self._time())
        args = yield gather(self._of(arg, scope) for arg in expression.args)
        if isinstance(expression, ir.ExternCall):
            return self._extern(expression.name, args)
        if len(args) not in ir.FUNCTIONS[expression.function].arity:
            return laws.unknown(("malformed", expression.function), args)
        return self._call(expression, args)

    def _time(self) -> int:
        return self._laws.time

    def _extern(self, name: str, args: tuple[int, ...]) -> int:
        return self._laws.unknown(name, args)

    @abstractmethod
    def _test(self, test: PathTest) -> int: ...

    @abstractmethod
    def _parameter(self, name: str, scope: Scope) -> Walk[int]: ...

    @abstractmethod
    def _call(self, call: ir.Call, args: tuple[int, ...]) -> int: ...


class LawReader(ExpressionReader):
    """What `Values` is to point values. The situation's mission time plays no part: time stays a variable."""

    _laws: ModelLaws

    def __init__(self, laws: ModelLaws, situation: Situation) -> None:
        super().__init__(laws)
        self._situation = situation
        self._parameters: dict[Symbol[Any], int] = {}

    def event(self, symbol: Event) -> int:
        """The law of the probability of a basic event that is in no common-cause group."""
        event = symbol.element
        assert isinstance(event, ir.BasicEvent)
        if setting := self._situation.changed.get(symbol):
            law = setting.law
        elif event.expression is None:
            return self._laws.unknown()
        else:
            law = self.of(event.expression, symbol.scope)
        return self._laws.scaled(1 - (event.coverage or 0), law)

    def common_cause(self, symbol: Symbol[ir.CcfGroup], size: int) -> int:
        """The law of the probability of one event that fails this many members of the group."""
        laws, group = self._laws, symbol.element
        assert group.distribution is not None
        total = self.of(group.distribution, symbol.scope)
        factors: list[Any] = [_Arithmetic(laws, self.of(each.expression, symbol.scope)) for each in group.factors]
        share: Any = shares(group, factors)[size]
        return laws.call("mul", share.law, total)

    def causes(self, group: Symbol[ir.CcfGroup]) -> Causes[int]:
        """The laws of the events of a beta-factor group whose members keep their own data."""
        return causes_of(self._laws, group, self._laws.symbols, self.of, self._time())

    def _test(self, test: PathTest) -> int:
        if isinstance(test, ir.InitiatingEventTest):
            return self._laws.number(float(self._situation.initiating_event == test.name))
        return self._laws.number(float(self._situation.states.get(test.name) == test.state))

    def _parameter(self, name: str, scope: Scope) -> Walk[int]:
        symbol = self._laws.symbols.parameters.find(name, scope)
        assert symbol, "validation has passed"
        if setting := self._situation.changed.get(symbol):
            return setting.law
        if symbol not in self._parameters:
            self._parameters[symbol] = yield self._of(symbol.element.expression, symbol.scope)
        return self._parameters[symbol]

    def _call(self, call: ir.Call, args: tuple[int, ...]) -> int:
        if call.function in ir.DEVIATES:
            return self._laws.deviate(call.function, args, self._laws.draw_of(call))
        return self._laws.call(call.function, *args)


@dataclass(frozen=True, slots=True)
class _Arithmetic:
    """A law that Python's operators act on, so that the formulas of common-cause models serve for laws too."""

    laws: Laws
    law: int

    def _of(self, function: str, *operands: "_Arithmetic | float") -> "_Arithmetic":
        args = (each.law if isinstance(each, _Arithmetic) else self.laws.number(each) for each in operands)
        return _Arithmetic(self.laws, self.laws.call(function, *args))

    def __add__(self, other: "_Arithmetic | float") -> "_Arithmetic":
        return self._of("add", self, other)

    def __mul__(self, other: "_Arithmetic | float") -> "_Arithmetic":
        return self._of("mul", self, other)

    def __truediv__(self, other: "_Arithmetic | float") -> "_Arithmetic":
        return self._of("div", self, other)

    def __rsub__(self, other: float) -> "_Arithmetic":
        return self._of("sub", other, self)

    __radd__, __rmul__ = __add__, __mul__
