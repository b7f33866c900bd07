"""What can only be decided once every file of a model has been read."""

from dataclasses import replace

from openpsa import model as ir
from openpsa.converters.context import Reading
from openpsa.converters.syntax.expressions import UNITS_AFTER_A_SLASH
from openpsa.findings import name_some, note, warning
from openpsa.model.symbols import Symbols, scopes
from openpsa.model.walk import descendants, transform
from openpsa.quantities import Quantity, try_quantity


def resolve_builtin_words(model: ir.Model, reading: Reading) -> ir.Model:
    """In a text, `mission-time`, `pi` and a unit after a slash mean what they say unless a parameter has that name."""
    if not reading.builtin_words:
        return model
    taken = {parameter.name: parameter for _, container in scopes(model) for parameter in container.parameters}
    words, divisors = reading.builtin_words - taken.keys(), reading.builtin_words & taken.keys() & UNITS_AFTER_A_SLASH

    def resolve(node: ir.Node) -> ir.Node:
        match node:
            case ir.ParameterRef("pi") if "pi" in words:
                return ir.Call("pi", source=node.source)
            case ir.ParameterRef("mission-time", unit) if "mission-time" in words:
                return ir.MissionTime(unit, source=node.source)
            case ir.Call("div", (first, *others)):
                return replace(node, args=(first, *(_as_unit(each, words) for each in others)))
            case ir.Number(Quantity() as rate) if (word := rate.text.partition("/")[2]) in divisors:
                return _divided(rate, taken[word], node, reading)
        return node

    return transform(model, resolve)


def _as_unit(divisor: ir.Expression, words: set[str]) -> ir.Expression:
    is_unit = isinstance(divisor, ir.ParameterRef) and divisor.name in words
    one = try_quantity(f"1 {divisor.name}") if isinstance(divisor, ir.ParameterRef) and is_unit else None
    return divisor if one is None else ir.Number(one, source=divisor.source)


def _divided(rate: Quantity, parameter: ir.Parameter, place: ir.Node, reading: Reading) -> ir.Call:
    source = place.source
    if parameter.expression != ir.Number(rate.unit.below / rate.unit.above):
        message = f"{rate.text} is read as a division, since '{parameter.name}' is a parameter"
        hint = f'For the unit, write {rate.digits} per {parameter.name}. For the parameter, put its name in "quotes".'
        reading.findings.append(warning("suspicious-value", message, source, hint))
    number = ir.Number(int(rate.digits) if rate.digits.lstrip("-").isdecimal() else float(rate.digits), source=source)
    return ir.Call("div", (number, ir.ParameterRef(parameter.name, source=source)), source=source)


def declare_implicit_events(model: ir.Model, reading: Reading, *, asked: bool) -> ir.Model:
    """Undefined leaves become basic events: on request, where the model declares none, or by their format's rule."""
    declares = any(container.basic_events or container.ccf_groups for _, container in scopes(model))
    takes_all = asked or not (declares or reading.skipped_names)
    offered = reading.leaves - reading.skipped_names
    if not takes_all and not offered:
        return model
    symbols = Symbols(model)
    leaves: dict[str, ir.BasicEvent] = {}
    for scope, container in symbols.scopes:
        for node in descendants(*container.gates):
            if not isinstance(node, ir.EventRef) or node.kind not in (None, "basic-event"):
                continue
            if (takes_all or node.name in offered) and not symbols.events.find(node.name, scope):
                leaves.setdefault(node.name, ir.BasicEvent(node.name, source=node.source))
    if not leaves:
        return model
    names = list(leaves)
    message = f"undefined names are taken as basic events: {name_some(names)}"
    hint = "Check that none of them is a misspelt or missing gate."
    reading.findings.append(
        (note if asked else warning)("implicit-events", message, leaves[names[0]].source, hint, *names)
    )
    return replace(model, basic_events=(*model.basic_events, *leaves.values()))
