"""Quantities in hours, years and FIT are not mixed. Only a number that carries its unit is converted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from openpsa import model as ir
from openpsa.findings import Finding, error, warning
from openpsa.model.failure_models import KEYS
from openpsa.model.functions.descriptions import usage
from openpsa.model.symbols import ROOT, Scope, Symbol
from openpsa.model.walk import Walk, gather, run
from openpsa.planning.survey import Survey
from openpsa.quantities import HOURS_PER_YEAR, NOUNS, PLAIN, RATE, SPELLINGS, Quantity, wrong_kind
from openpsa.stochastic.values import NoValue


@dataclass(frozen=True, slots=True)
class _Unit:
    """Powers of the hour, the year and the FIT's 1e9 hours."""

    hours: int = 0
    years: int = 0
    gigahours: int = 0

    def times(self, other: "_Unit", power: int) -> "_Unit":
        return _Unit(
            self.hours + power * other.hours, self.years + power * other.years, self.gigahours + power * other.gigahours
        )

    @property
    def power(self) -> int:
        return self.hours + self.years + self.gigahours

    @property
    def in_hours(self) -> float:
        return math.pow(HOURS_PER_YEAR, self.years) * math.pow(1e9, self.gigahours)

    def __str__(self) -> str:
        powers = (("hours", self.hours), ("years", self.years), ("fit", -self.gigahours))
        return " times ".join(name if n == 1 else f"{name}{n}" for name, n in powers if n) or "no unit"


_NONE = _Unit()
_UNITS = {
    "hours": _Unit(hours=1),
    "hours-1": _Unit(hours=-1),
    "years": _Unit(years=1),
    "years-1": _Unit(years=-1),
    "fit": _Unit(gigahours=-1),
}
_CONVERT = "Write the value with its unit, as in 300 FIT, and leave out the parameter's `unit`; or convert it."


def unit_clashes(survey: Survey) -> Iterator[Finding]:
    has_quantities = any(isinstance(use.node.value, Quantity) for use in survey.all(ir.Number))
    has_times = any(use.node.unit for use in survey.all(ir.MissionTime))
    if has_quantities or has_times or len(survey.all(ir.FailureModel)) or survey.all(ir.Parameter):
        yield from _Inference(survey).check()


class _Inference:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._parameters: dict[Symbol[ir.Parameter], _Unit] = {}
        self._findings: list[Finding] = []

    def check(self) -> list[Finding]:
        survey = self._survey
        for parameter in survey.symbols.parameters.by_id.values():
            run(self._parameter(parameter))
        for event, scope, _ in survey.all(ir.BasicEvent):
            if event.expression is not None:
                self._probability(event.expression, scope, event.name)
        for group, scope, _ in survey.all(ir.CcfGroup):
            if group.distribution is not None:
                self._probability(group.distribution, scope, group.name)
            for share in filter(None, (*(each.expression for each in group.factors), group.beta_detected)):
                self._of_kind(share, scope, PLAIN, f"a factor of '{group.name}'")
        for start in survey.model.initiating_events:
            if isinstance(start.frequency, ir.Expression):
                self._written_as(start.frequency, ROOT, RATE, f"the frequency of '{start.name}'")
        for collect, scope, _ in survey.all(ir.CollectExpression):
            self._unmixed(run(self._unit(collect.expression, scope)), collect.expression)
        for assignment, scope, _ in survey.all(ir.Assignment):
            if isinstance(assignment.value, ir.Expression):
                self._assignment(assignment.target, assignment.value, scope)
        return self._findings

    def _clash(self, message: str, node: ir.Node, hint: str = _CONVERT) -> None:
        self._findings.append(error("unit-clash", message, node.source, hint))

    def _assignment(self, target: ir.EventRef | ir.ParameterRef, value: ir.Expression, scope: Scope) -> None:
        if isinstance(target, ir.EventRef):
            self._probability(value, scope, target.name)
        else:
            self._same([run(self._unit(target, scope)), run(self._unit(value, scope))], value, "set-parameter")

    def _probability(self, expression: ir.Expression, scope: Scope, name: str) -> None:
        if not self._written_as(expression, scope, PLAIN, f"the probability of '{name}'"):
            return
        if (rate := ir.rate_of(expression)) and not self._written_as(rate, scope, RATE, f"the rate of '{name}'"):
            return
        unit = run(self._unit(expression, scope))
        self._unmixed(unit, expression)
        # A number without a unit times the mission time is the usual linear law, so only rates stand out.
        if unit.power < 0:
            message = f"the probability of '{name}' has the unit {unit}"
            hint = "A failure rate goes into `rate` or an `exponential`."
            self._findings.append(warning("unit-clash", message, expression.source, hint, name))

    def _written_as(self, expression: ir.Expression, scope: Scope, power: int, what: str) -> bool:
        """Whether a number, given as it is or through parameters, has no unit of another kind."""
        seen, value, find = set(), expression, self._survey.symbols.parameters.find
        while isinstance(value, ir.ParameterRef) and (symbol := find(value.name, scope)) and symbol not in seen:
            seen.add(symbol)
            value, scope = symbol.element.expression, symbol.scope
        complaint = isinstance(value, ir.Number) and wrong_kind(value.value, power)
        if complaint:
            self._clash(f"{what} {complaint}", expression, SPELLINGS)
        return not complaint

    def _of_kind(self, expression: ir.Expression, scope: Scope, power: int, what: str) -> None:
        unit = run(self._unit(expression, scope)) if self._written_as(expression, scope, power, what) else _NONE
        if unit != _NONE and unit.power != power:
            self._clash(f"{what} must be {NOUNS[power]}, but is in {unit}", expression, SPELLINGS)
        elif unit not in (_NONE, _Unit(hours=power)):
            self._clash(f"{what} is in {unit}, which is not converted to hours", expression)

    def _unmixed(self, unit: _Unit, node: ir.Node) -> None:
        if unit != _NONE and not unit.power:
            self._clash(f"the units do not cancel: {unit}", node)

    def _parameter(self, symbol: Symbol[ir.Parameter]) -> Walk[_Unit]:
        if symbol not in self._parameters:
            declared = self._parameters[symbol] = _UNITS.get(symbol.element.unit or "", _NONE)
            found: _Unit = yield self._unit(symbol.element.expression, symbol.scope)
            if declared == _NONE:
                self._parameters[symbol] = found
            elif found not in (_NONE, declared) and not self._scaled_to(symbol, found, declared):
                self._clash(f"'{symbol.id}' is declared in {declared}, but its value is in {found}", symbol.element)
        return self._parameters[symbol]

    def _scaled_to(self, symbol: Symbol[ir.Parameter], found: _Unit, declared: _Unit) -> bool:
        """Whether the definition is a product whose plain numbers do the conversion, as in `rate * 8760`."""
        call = symbol.element.expression
        if not isinstance(call, ir.Call) or call.function not in ("mul", "div") or found.power != declared.power:
            return False
        return self._converts(call, symbol.scope, found.in_hours / declared.in_hours)

    def _unit(self, expression: ir.Expression, scope: Scope) -> Walk[_Unit]:
        match expression:
            case ir.Number(Quantity() as quantity):
                return _Unit(hours=quantity.unit.power)
            case ir.FailureModel():
                for key, value in expression.stated.items():
                    self._of_kind(value, scope, KEYS[key], f"'{key}'")
            case ir.MissionTime(unit):
                if unit not in (None, "hours", "years"):
                    self._clash(f"the mission time cannot be in {unit}", expression, "Use hours or years.")
                return _UNITS["years" if unit == "years" else "hours"]
            case ir.ParameterRef(name, unit):
                symbol = self._survey.symbols.parameters.find(name, scope)
                if symbol is None:
                    return _NONE
                found: _Unit = yield self._parameter(symbol)
                declared = symbol.element.unit or (None if found == _NONE else str(found))
                if unit and declared and unit != declared:
                    self._clash(f"'{name}' is in {declared}, but is used as {unit}", expression)
                return _UNITS.get(unit or "", found)
            case ir.Call(_, args):
                return self._call(expression, (yield gather(self._unit(arg, scope) for arg in args)), scope)
        return _NONE

    def _call(self, call: ir.Call, units: tuple[_Unit, ...], scope: Scope) -> _Unit:
        function = ir.FUNCTIONS[call.function]
        rule = function.units
        if len(units) not in function.arity:
            return _NONE
        if rule.exponent:
            return self._product(call, units, rule.exponent, scope)
        if rule.powers:
            self._law(call, units, rule.powers[len(units)])
        elif (alike := rule.alike(units)) is not None:
            shared = self._same(list(alike), call, call.function)
            return shared if rule.is_kept else _NONE
        else:
            for unit in units:
                self._unmixed(unit, call)
        return _NONE

    def _same(self, units: list[_Unit], node: ir.Node, function: str) -> _Unit:
        stated = list(dict.fromkeys(unit for unit in units if unit != _NONE))
        if len(stated) > 1:
            self._clash(f"'{function}' mixes {stated[0]} and {stated[1]}", node)
        return stated[0] if stated else _NONE

    def _product(self, call: ir.Call, units: tuple[_Unit, ...], exponent: int, scope: Scope) -> _Unit:
        total = units[0]
        for unit in units[1:]:
            total = total.times(unit, exponent)
        if max(abs(total.years), abs(total.gigahours)) > 8:
            return _NONE
        if total.in_hours != 1 and self._converts(call, scope, total.in_hours):
            return _Unit(hours=total.power)
        if total == _UNITS["hours"] and self._converts(call, scope, 1 / HOURS_PER_YEAR):
            return _UNITS["years"]
        return total

    def _converts(self, call: ir.Call, scope: Scope, factor: float) -> bool:
        """Whether one number in a product, or all together, scale it by `factor`. Years may have leap days."""
        scales = []
        for position, arg in enumerate(call.args):
            if isinstance(arg, ir.Number) or self._is_plain_parameter(arg, scope):
                try:
                    value = self._survey.values.of(arg, scope)
                except NoValue:
                    continue
                scales.append(1 / value if call.function == "div" and position and value else value)
        return any(math.isclose(scale, factor, rel_tol=0.003) for scale in (*scales, math.prod(scales)))

    def _is_plain_parameter(self, arg: ir.Expression, scope: Scope) -> bool:
        if not isinstance(arg, ir.ParameterRef):
            return False
        symbol = self._survey.symbols.parameters.find(arg.name, scope)
        return symbol is not None and self._parameters.get(symbol) == _NONE

    def _law(self, call: ir.Call, units: tuple[_Unit, ...], powers: tuple[int, ...]) -> None:
        bases: dict[_Unit, _Unit] = {}
        unstated = False
        for position, (unit, power) in enumerate(zip(units, powers, strict=True)):
            if unit == _NONE:
                unstated = unstated or (power != 0 and call.args[position] != ir.Number(0))
            elif unit.power != power or not power:
                message = f"argument {position + 1} of '{call.function}' must be {NOUNS[power]}, but is in {unit}"
                self._clash(message, call, usage(call.function, len(units)))
            else:
                bases.setdefault(_NONE.times(unit, power), unit)
        stated = list(bases.values())
        if len(stated) > 1:
            self._clash(f"'{call.function}' mixes {stated[0]} and {stated[1]}", call)
        elif stated and unstated and _UNITS["hours"] not in bases:
            message = f"'{call.function}' has an argument in {stated[0]} and one without a unit, taken to match it"
            hint = "State the unit of both through parameters, or convert to hours."
            self._findings.append(warning("unit-clash", message, call.source, hint))
