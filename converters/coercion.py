"""Lets the constructors of a model take numbers, text and lists, and says what to write where they cannot."""

import inspect
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from openpsa import model as ir
from openpsa.converters.completion import resolve_builtin_words
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.syntax.expressions import parse_expression
from openpsa.converters.syntax.formulas import parse_formula
from openpsa.converters.syntax.numbers import parse_quantity
from openpsa.findings import Source
from openpsa.model.requirements import REQUIREMENT_KEYS
from openpsa.quantities import PLAIN, TIME

_TEXT = Source("<text>")
_EXAMPLES: dict[type, str] = {
    ir.Operation: "a formula such as 'a and (b or c)'",
    ir.Number: "a number, or an expression such as 'exponential(1e-5, mission-time)'",
    ir.EventRef: "the name of an event",
    ir.Factor: "a number",
    ir.Attribute: "a dict of names and values",
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
}
_CALLS: dict[type, str] = {
    ir.Gate: 'Gate("no-flow", "pump-a and pump-b")',
    ir.BasicEvent: 'BasicEvent("valve", 0.01) or BasicEvent("pump", FailureModel("3e-5/h", mttr="8 h"))',
    ir.CcfGroup: 'CcfGroup("pumps", "beta-factor", ["pump-a", "pump-b"], None, [0.1])',
    ir.Parameter: 'Parameter("rate", "300 FIT")',
    ir.Model: "Model(gates=[...], basic_events=[...]), or from_dict with the keys of a YAML file",
}


def check_call(cls: type, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> None:
    """Raises `TypeError` if the class has no such arguments."""
    signature = inspect.signature(cls)
    try:
        signature.bind_partial(*args, **keywords)
        signature.bind(*args, **keywords)
    except TypeError as fault:
        example = f" Write {_CALLS[cls]}." if cls in _CALLS else ""
        raise TypeError(f"{cls.__name__}: {fault}. It takes {', '.join(signature.parameters)}.{example}") from None


def coerce(owner: ir.Node, field: str, value: Any, classes: tuple[type, ...], *, is_tuple: bool) -> Any:
    """The value as one of `classes`, or as a tuple of them."""
    title = getattr(owner, "name", "")
    place = f"the {field} of {type(owner).__name__}{f' {title!r}' if title and field != 'name' else ''}"
    try:
        if not is_tuple:
            return _as_one_of(classes, value, field, place)
        if isinstance(value, Mapping) and ir.Attribute in classes:
            return tuple(ir.Attribute(str(name), str(text)) for name, text in value.items())
        is_many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(_as_one_of(classes, each, field, place) for each in (value if is_many else [value]))
    except Malformed as fault:
        raise ValueError(f"{place}: {fault.finding.message}. {fault.finding.hint}") from None


def _as_one_of(classes: tuple[type, ...], value: Any, field: str, place: str) -> Any:
    if isinstance(value, classes):
        return value
    # NumPy's numbers and truth values.
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    if isinstance(value, Real) and not isinstance(value, int | float):
        value = int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, classes):
        return value
    if (found := _from_plain(classes, value, field, place)) is not None:
        return found
    names = " or ".join(each.__name__ for each in classes)
    is_either = ir.Operation in classes and ir.Number in classes
    example = next((text for each, text in _EXAMPLES.items() if each in classes and not is_either), f"a {names}")
    raise TypeError(f"{place} cannot be {value!r}; give {example}")


def _from_plain(classes: tuple[type, ...], value: Any, field: str, place: str) -> Any:
    is_formula, is_expression = ir.Constant in classes, ir.Number in classes
    if ir.Factor in classes and value is not None:
        return ir.Factor(_as_one_of((ir.Number, ir.Call, ir.ParameterRef), value, field, place))
    match value:
        case bool() if is_formula:
            return ir.Constant(value)
        case int() | float() if is_expression:
            return ir.Number(value)
        case int() | float() if bool in classes and value in (0, 1):
            return bool(value)
        case float() if int in classes and value.is_integer():
            return int(value)
        case str() if is_expression:
            return None if is_formula else _expression(value)
        case str() if ir.Operation in classes:
            return parse_formula(value, _TEXT)
        case str() if ir.EventRef in classes and ir.ParameterRef not in classes:
            return ir.EventRef(value)
        case str() if float in classes:
            key = REQUIREMENT_KEYS.get(field.replace("_", "-"))
            power = key.power if key else TIME if field == "mission_time" else PLAIN
            return parse_quantity(value, power, field, _TEXT)
    return None


def _expression(text: str) -> ir.Expression:
    reading = Reading(None)
    holder = ir.Model(parameters=(ir.Parameter("", parse_expression(text, _TEXT, reading)),))
    return resolve_builtin_words(holder, reading).parameters[0].expression
