"""The data of a basic event, taken apart for the table of inputs and for its box in the drawing."""

from typing import NamedTuple

from openpsa import model as ir
from openpsa.converters.syntax.expressions import format_expression
from openpsa.model.failure_models import PROBABILITY, data_of
from openpsa.model.functions.descriptions import FORMS
from openpsa.model.symbols import Event, Scope, Symbol, Symbols
from openpsa.model.walk import descendants
from openpsa.pipeline.reports.notation import number
from openpsa.quantities import Quantity
from openpsa.stochastic.values import Values

RATE, TIMES, COVERAGE = "Probability or rate", "Times", "Coverage"


class _Key(NamedTuple):
    """`word` names it in its `column`, and `symbol` in a box. `unit` is that of a bare number."""

    column: str
    word: str
    symbol: str = ""
    unit: str = ""


# The keys of failure models, and the arguments of the laws in `_LAWS`.
_KEYS = {
    PROBABILITY: _Key(RATE, ""),
    "rate": _Key(RATE, "", "λ", "/h"),
    "lambda": _Key(RATE, "", "λ", "/h"),
    "mttf": _Key(RATE, "MTTF", "MTTF", " h"),
    "undetected-rate": _Key(RATE, "undetected", "λDU", "/h"),
    "detected-rate": _Key(RATE, "detected", "λDD", "/h"),
    "erlang-phases": _Key(RATE, "Erlang phases", "phases"),
    "dormancy-factor": _Key(RATE, "dormancy factor"),
    "gamma": _Key(RATE, "on demand"),
    "mu": _Key(RATE, "repair rate", "μ", "/h"),
    "repair-rate": _Key(RATE, "repair rate", "μ", "/h"),
    "rate-in-test": _Key(RATE, "in a test", unit="/h"),
    "fails-at-test": _Key(RATE, "failure at a test"),
    "bad-restart": _Key(RATE, "bad restart"),
    "scale": _Key(RATE, "scale", "scale", " h"),
    "shape": _Key(RATE, "shape", "shape"),
    "shift": _Key(TIMES, "shift", unit=" h"),
    "time": _Key(TIMES, "at", "t", " h"),
    "exposure": _Key(TIMES, "exposure", "t", " h"),
    "mttr": _Key(TIMES, "MTTR", "MTTR", " h"),
    "test-interval": _Key(TIMES, "test interval", "TI", " h"),
    "interval": _Key(TIMES, "test interval", "TI", " h"),
    "first-test": _Key(TIMES, "first test", unit=" h"),
    "test-duration": _Key(TIMES, "test duration", unit=" h"),
    "available-in-test": _Key(TIMES, "available in a test"),
    "diagnostic-coverage": _Key(COVERAGE, "diagnostic", "DC"),
    "test-coverage": _Key(COVERAGE, "proof test", "PTC"),
    "detection": _Key(COVERAGE, "proof test", "PTC"),
    "coverage": _Key(COVERAGE, "handled", "coverage"),
}
_LAWS = {"exponential": "exponential", "GLM": "repaired (GLM)", "Weibull": "Weibull", "periodic-test": "tested"}
_OTHER_UNITS = ("years", "years-1", "fit")
# The first key that an event has names its failure model.
_KINDS = {"test-interval": "tested", "exposure": "fixed exposure", "mttr": "repaired", PROBABILITY: "probability"}


class EventData(NamedTuple):
    """Where a law counts in other units than hours, a bare number is shown without one."""

    kind: str
    parts: dict[str, ir.Expression]
    scope: Scope
    is_in_hours: bool

    @staticmethod
    def of(event: Event, symbols: Symbols) -> "EventData":
        """A member of a group with a distribution has that as its data."""
        element, group = event.element, symbols.group_of.get(event)
        assert isinstance(element, ir.BasicEvent)
        expression, scope, coverage = element.expression, event.scope, element.coverage
        if group and group.element.distribution is not None:
            expression, scope, coverage = group.element.distribution, group.scope, None
        kind, parts = _taken_apart(expression) if expression else ("no data", {})
        parts |= {"coverage": ir.Number(coverage)} if coverage else {}
        return EventData(kind, parts, scope, expression is None or _is_in_hours(expression, scope, symbols))

    def as_written(self, column: str) -> str:
        chosen = ((_KEYS[key], each) for key, each in self.parts.items() if _KEYS[key].column == column)
        return "; ".join(f"{key.word} {written(each, key.unit * self.is_in_hours)}".strip() for key, each in chosen)

    def essentials(self, symbols: Symbols, values: Values) -> list[str]:
        """A box has no room for expressions, so it gives their values. Raises `NoValue`."""
        lines = []
        for name, expression in self.parts.items():
            if (key := _KEYS[name]).symbol:
                named = _parameter(expression, self.scope, symbols)
                given = named.element.expression if named else expression
                if isinstance(given, ir.Number) and isinstance(given.value, Quantity):
                    text = given.value.text
                else:
                    text = number(values.of(expression, self.scope)) + key.unit * self.is_in_hours
                lines.append(f"{key.symbol} = {text}")
        return lines


def _parameter(node: ir.Node, scope: Scope, symbols: Symbols) -> Symbol[ir.Parameter] | None:
    return symbols.parameters.find(node.name, scope) if isinstance(node, ir.ParameterRef) else None


def _is_in_hours(expression: ir.Expression, scope: Scope, symbols: Symbols) -> bool:
    for node in descendants(expression):
        named = _parameter(node, scope, symbols)
        if getattr(named.element if named else node, "unit", None) in _OTHER_UNITS:
            return False
    return True


def written(expression: ir.Expression, unit: str = "") -> str:
    """`unit` is added to a bare number."""
    if isinstance(expression, ir.Number) and not isinstance(expression.value, Quantity | bool):
        return repr(expression.value).removesuffix(".0") + unit
    return format_expression(expression)


def _taken_apart(expression: ir.Expression) -> tuple[str, dict[str, ir.Expression]]:
    parts = data_of(expression)
    if PROBABILITY in parts and isinstance(expression, ir.Call) and expression.function in _LAWS:
        for form in (each for each in FORMS[expression.function] if each.takes(len(expression.args))):
            arguments = zip(form.names, expression.args, strict=True)
            parts = {name: each for name, each in arguments if name != "time" or not isinstance(each, ir.MissionTime)}
            return _LAWS[expression.function], parts
    return next((kind for key, kind in _KINDS.items() if key in parts), "constant rate"), parts
