"""Expressions as text: `1 - exp(-rate * mission-time)`, `lognormal-deviate(1e-3, 3, 0.95)`."""

import re
from collections.abc import Callable

from openpsa import model as ir
from openpsa.converters.context import Reading
from openpsa.converters.syntax.numbers import UNSIGNED, format_quantity, try_with_unit
from openpsa.converters.syntax.tokens import QUOTED, Tokens, quote
from openpsa.findings import Source, did_you_mean
from openpsa.model.plain_forms import plain_form
from openpsa.model.walk import Walk, gather, run
from openpsa.quantities import RATE, TIME_WORDS, UNIT_WORDS, Quantity

_WORD = r"[^\W\d][\w.]*(?:-\w[\w.]*)*"
_UNIT = rf"(?i:\s*(?:%|(?:per\s+)?(?:{'|'.join(sorted(UNIT_WORDS))})(?![\w.]|-\w)))"
# After a slash these are units, unless a parameter has that name. Other single letters are left to parameters.
UNITS_AFTER_A_SLASH = frozenset(word for word in TIME_WORDS if len(word) > 1 or word == "h")
_TOKEN = re.compile(rf"(?P<quoted>{QUOTED})|(?P<number>{UNSIGNED}{_UNIT}?)|(?P<word>{_WORD})|(?P<sign>\*\*|\S)")
_RESERVED = {"true", "false", "system-mission-time", "nan", "inf"}
_BUILTIN_WORDS = ("mission-time", "pi")
_SUM = {"+": "add", "-": "sub"}
_PRODUCT = {"*": "mul", "/": "div"}
_SIGNS = {function: sign for sign, function in (_SUM | _PRODUCT).items()}


def parse_expression(text: str, source: Source, reading: Reading) -> ir.Expression:
    number = None if re.fullmatch(rf"[^/]*/\s*{_WORD}\s*", text) else try_with_unit(text, source)
    if number is not None:
        return ir.Number(number, source=source)
    tokens = Tokens(text, _TOKEN, source)
    if re.fullmatch(r"\s*[0-9]+,[0-9]+([eE][+-]?[0-9]+)?\s*%?\s*", text):
        tokens.refuse("a comma cannot be the decimal mark here", "Write the number with a point.")
    expression = run(_Parser(tokens, reading).sum())
    tokens.finish()
    return expression


def function_as_read(function: str, reading: Reading) -> str:
    return "weighted-histogram" if function == "histogram" and reading.histogram_weights else function


class _Parser:
    def __init__(self, tokens: Tokens, reading: Reading) -> None:
        self._tokens = tokens
        self._reading = reading

    def sum(self) -> Walk[ir.Expression]:
        return self._chain(_SUM, lambda: self._chain(_PRODUCT, self._signed))

    def _call(self, function: str, *args: ir.Expression) -> ir.Call:
        return ir.Call(function, args, source=self._tokens.source)

    def _chain(self, signs: dict[str, str], operand: Callable[[], Walk[ir.Expression]]) -> Walk[ir.Expression]:
        first = self._tokens.peek().text
        left: ir.Expression = yield operand()
        while (sign := self._tokens.peek().text) in signs:
            args = [left]
            while self._tokens.accept(sign):
                is_unit = sign == "/" and self._tokens.peek().text in UNITS_AFTER_A_SLASH
                args.append((yield operand()))
                if is_unit:
                    self._divide_by_unit(args, first)
            left = self._call(signs[sign], *args) if len(args) > 1 else args[0]
        return left

    def _divide_by_unit(self, args: list[ir.Expression], first_token: str) -> None:
        """Makes `2e-6/h` one number. `resolve_builtin_words` undoes that if the model has a parameter `h`."""
        match args:
            case [ir.Number(value), ir.ParameterRef(word, None)] if type(value) in (int, float):
                digits = first_token if re.fullmatch(UNSIGNED, first_token) else repr(value)
                if (rate := try_with_unit(f"{digits}/{word}", self._tokens.source)) is not None:
                    args[:] = [ir.Number(rate, source=self._tokens.source)]
                    self._reading.builtin_words.add(word)
            case [*_, ir.ParameterRef(word, None)]:
                self._reading.builtin_words.add(word)

    def _signed(self) -> Walk[ir.Expression]:
        tokens = self._tokens
        if tokens.accept("-"):
            literal = tokens.peek().kind == "number"
            operand = yield tokens.nested(self._signed())
            if literal and isinstance(operand, ir.Number) and not isinstance(operand.value, Quantity):
                return ir.Number(-operand.value, source=tokens.source)
            return self._call("neg", operand)
        base: ir.Expression = yield self._primary()
        if tokens.accept("^") or tokens.accept("**"):
            return self._call("pow", base, (yield tokens.nested(self._signed())))
        return base

    def _primary(self) -> Walk[ir.Expression]:
        tokens = self._tokens
        kind, text = tokens.peek()
        if tokens.accept("("):
            inner: ir.Expression = yield tokens.nested(self.sum())
            tokens.expect(")")
            return inner
        if (number := try_with_unit(text, tokens.source)) is not None:
            tokens.take()
            return ir.Number(number, source=tokens.source)
        if tokens.accept("true") or tokens.accept("false"):
            return ir.Number(text.lower() == "true", source=tokens.source)
        if tokens.accept("system-mission-time"):
            return ir.MissionTime(self._unit(), source=tokens.source)
        if kind not in ("word", "quoted"):
            tokens.fail("a number or a name")
        name = tokens.name()
        if kind == "word" and tokens.accept("("):
            return (yield from self._function(name))
        if kind == "word" and name in _BUILTIN_WORDS:
            self._reading.builtin_words.add(name)
        return ir.ParameterRef(name, self._unit(), source=tokens.source)

    def _unit(self) -> str | None:
        if not self._tokens.accept("["):
            return None
        unit = self._tokens.take().text
        if unit not in ir.UNITS:
            self._tokens.refuse(f"'{unit}' is no unit", did_you_mean(unit, ir.UNITS))
        self._tokens.expect("]")
        return unit

    def _function(self, function: str) -> Walk[ir.Expression]:
        tokens = self._tokens
        if function in ir.FUNCTIONS:
            args = yield tokens.until_bracket(self.sum)
            return self._call(function_as_read(function, self._reading), *args)
        if function not in ("extern-function", "test-initiating-event", "test-functional-event"):
            tokens.refuse(f"'{function}' is no function", did_you_mean(function, ir.FUNCTIONS))
        name = tokens.name()
        if function == "extern-function":
            tokens.accept(",")
            return ir.ExternCall(name, (yield tokens.until_bracket(self.sum)), source=tokens.source)
        test: ir.Expression = ir.InitiatingEventTest(name, source=tokens.source)
        if function == "test-functional-event":
            tokens.expect(",")
            test = ir.FunctionalEventTest(name, tokens.name(), source=tokens.source)
        tokens.expect(")")
        return test


def format_expression(expression: ir.Expression) -> str:
    return format_quantity(expression.value) if isinstance(expression, ir.Number) else run(_format(expression))


def _name(name: str) -> str:
    return name if re.fullmatch(_WORD, name) and name.lower() not in _RESERVED | UNITS_AFTER_A_SLASH else quote(name)


def _precedence(expression: ir.Expression) -> int:
    if isinstance(expression, ir.Call) and expression.function in _SIGNS and len(expression.args) > 1:
        return 1 if expression.function in _SUM.values() else 2
    return 3


def _format(expression: ir.Expression, above: int = 0) -> Walk[str]:
    match expression:
        case ir.Number(value):
            text = format_quantity(value)
            # Only the plainest spellings of a rate are one word of an expression.
            if isinstance(value, Quantity) and value.unit.power == RATE:
                text = Quantity(value.digits, value.unit).text.replace("/s", " per s")
            return f"({text})" if above and "/" in text else text
        case ir.FailureModel():
            return (yield from _format(plain_form(expression), above))
        case ir.MissionTime(unit):
            return "system-mission-time" + (f"[{unit}]" if unit else "")
        case ir.ParameterRef(name, unit):
            return _name(name) + (f"[{unit}]" if unit else "")
        case ir.InitiatingEventTest(name):
            return f"test-initiating-event({_name(name)})"
        case ir.FunctionalEventTest(name, state):
            return f"test-functional-event({_name(name)}, {_name(state)})"
        case ir.ExternCall(name, args):
            return f"extern-function({', '.join([_name(name), *(yield gather(map(_format, args)))])})"
    precedence = _precedence(expression)
    if precedence == 3:
        return f"{expression.function}({', '.join((yield gather(map(_format, expression.args))))})"
    operands = yield gather(_format(arg, precedence) for arg in expression.args)
    text = f" {_SIGNS[expression.function]} ".join(operands)
    return f"({text})" if precedence <= above else text
