"""A copy of a model in which some events, parameters and gates have other values."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from openpsa import model as ir
from openpsa.findings import BadOption, Finding, did_you_mean, name_some, note, warning
from openpsa.model.coverage import after_coverage, assignments, assignments_by_event
from openpsa.model.frequencies import FrequencyUnits
from openpsa.model.initiators import FREQUENCY, frequency_of, initiator
from openpsa.model.symbols import Event, Symbol, Symbols
from openpsa.model.walk import descendants, with_replacements
from openpsa.planning.inner_initiators import InnerInitiators
from openpsa.planning.logic import ModelLogic
from openpsa.planning.survey import Survey
from openpsa.quantities import FIT, HOUR, PLAIN, RATE, YEAR, Quantity, as_written, wrong_kind

StandIn = Callable[[Symbol[Any]], ir.Expression]
_DECLARED_UNITS = {"hours": HOUR, "hours-1": HOUR.per(), "years": YEAR, "years-1": YEAR.per(), "fit": FIT}


def with_values(symbols: Symbols, values: Mapping[str, float], stand_in: StandIn | None = None) -> ir.Model:
    """`stand_in` gives the expression that takes the place of each number."""
    changed: dict[int, ir.Node] = {}
    added: list[ir.BasicEvent] = []
    by_event = assignments_by_event(symbols)
    for name, value in values.items():
        symbol = find_settable(symbols, name)
        check_value(symbol, value)
        element = symbol.element
        own = _in_its_unit(symbol, value) if isinstance(element, ir.Parameter) else float(value)
        number = stand_in(symbol) if stand_in else ir.Number(own, source=element.source)
        if id(element) in changed:
            raise BadOption(f"'{symbol.id}' is set twice, under two of its names")
        if isinstance(element, ir.Parameter):
            changed[id(element)] = replace(element, expression=number)
        elif symbol in symbols.group_of:
            # The group keeps its size, so the other members keep their probabilities.
            added.append(ir.BasicEvent(f"{symbol.id} (set)", number, label=element.label, source=element.source))
            changed[id(element)] = element
            changed.update((id(each), replace(each, name=added[-1].name)) for each in _uses(symbols, symbol))
        elif _is_frequency(symbol, value):
            stated = frequency_of(element)
            # A plain 0 among frequencies with units would take the unit from all results.
            frequency = Quantity("0", stated.unit) if isinstance(stated, Quantity) and not value else value
            changed[id(element)] = _with_frequency(element, frequency)
        elif isinstance(element, ir.HouseEvent):
            changed[id(element)] = replace(element, value=bool(value))
        elif isinstance(element, ir.BasicEvent):
            # The value is final, but what phases and paths set is still covered.
            changed[id(element)] = replace(_as_ordinary(element), expression=number, coverage=None)
            changed.update((id(each), after_coverage(each, symbols)) for each in by_event[symbol])
        elif isinstance(value, bool):
            changed[id(element)] = replace(element, formula=ir.Constant(value))
        else:
            added.append(ir.BasicEvent(f"{symbol.id} (cut off)", number, label=element.label, source=element.source))
            changed[id(element)] = replace(element, formula=ir.EventRef(added[-1].name))
    model = with_replacements(symbols.model, changed)
    return replace(model, basic_events=(*model.basic_events, *added))


def _is_frequency(symbol: Symbol[Any], value: float) -> bool:
    """True and false say whether an initiator has occurred, and so make an ordinary event of it."""
    return frequency_of(symbol.element) is not None and not isinstance(value, bool)


def _with_frequency(event: ir.BasicEvent, frequency: float) -> ir.BasicEvent:
    anew = initiator(event.name, frequency, event.source)
    return replace(event, expression=anew.expression, attributes=_as_ordinary(event).attributes + anew.attributes)


def _as_ordinary(event: ir.BasicEvent) -> ir.BasicEvent:
    if frequency_of(event) is None:
        return event
    return replace(event, attributes=tuple(each for each in event.attributes if each.name != FREQUENCY))


def _check_frequency(symbol: Event, value: float) -> None:
    own = frequency_of(symbol.element)
    if not 0 <= value < math.inf or wrong_kind(value, RATE):
        raise BadOption(f"the initiator '{symbol.id}' cannot be set to {as_written(value)}; give a frequency")
    if value and isinstance(own, Quantity) and not isinstance(value, Quantity):
        raise BadOption(f"the frequency of '{symbol.id}' is written as {own.text}, so give the new one a unit too")


def _in_its_unit(parameter: Symbol[ir.Parameter], value: float) -> float:
    element = parameter.element
    if not isinstance(value, Quantity):
        return float(value)
    unit, own = _DECLARED_UNITS.get(element.unit or ""), getattr(element.expression, "value", None)
    power = unit.power if unit else own.unit.power if isinstance(own, Quantity) else value.unit.power
    if complaint := wrong_kind(value, power):
        raise BadOption(f"'{parameter.id}' {complaint}")
    return value.in_unit(unit) if unit else value


def _uses(symbols: Symbols, member: Event) -> Iterator[ir.EventRef]:
    for scope, definition in symbols.definitions():
        for node in () if isinstance(definition, ir.CcfGroup) else descendants(definition):
            if isinstance(node, ir.EventRef) and symbols.events.find(node.name, scope, node.kind) is member:
                yield node


def check_units_of_limits(written: Symbols, changed: Symbols) -> None:
    """A limit without a unit takes that of the frequencies, so another unit would move the limit."""
    stated = (each for each in written.model.requirements if each.max_frequency is not None)
    if not (names := [each.top for each in stated if not isinstance(each.max_frequency, Quantity)]):
        return
    before = _frequency_units(written)
    if any(unit not in (None, before.get(name)) for name, unit in _frequency_units(changed).items()):
        message = f"what is set changes the unit of the frequencies, and the limit on {name_some(names)} has none"
        raise BadOption(f"{message}; give the limit a unit, or set the value in the model's own")


def _frequency_units(symbols: Symbols) -> dict[str, str | None]:
    """By initiating event. The empty name stands for the initiators inside trees."""
    units, inner = FrequencyUnits(symbols), InnerInitiators(ModelLogic(symbols, data_depends_on_path=False))
    starts = symbols.model.initiating_events
    found = {each.name: units.of(each.frequency)[1] for each in starts if isinstance(each.frequency, ir.Expression)}
    return found | {"": inner.unit if inner.frequencies else None}


def side_effects(survey: Survey, values: Mapping[str, float]) -> Iterator[Finding]:
    """Where a value does not hold, and where it changes more than the one number."""
    symbols = survey.symbols
    set_anew = {symbols.target(each.target): each for each in assignments(survey.model)}
    for name, value in values.items():
        symbol = find_settable(symbols, name)
        if symbol in set_anew:
            message = f"a phase or a path sets '{symbol.id}' too, and that value takes precedence there"
            yield note("what-if", message, set_anew[symbol].source, "Edit the instruction to change it.", symbol.id)
        own = getattr(getattr(symbol.element, "expression", None), "value", None)
        if (
            isinstance(own, Quantity)
            and own.unit.size != 1
            and symbol.kind == "parameter"
            and type(value) is not Quantity
        ):
            message = f"'{symbol.id}' is written as {own.text}, but is set to {value:g} without a unit"
            hint = "A plain number is in hours, per hour, or a fraction. Give it a unit."
            yield warning("suspicious-value", message, symbol.element.source, hint, symbol.id)
        if symbol.kind == "gate" and not isinstance(value, bool) and (shared := _shared_below(survey, symbol)):
            message = f"'{symbol.id}' is now an independent event, so it no longer depends on {name_some(shared)}"
            hint = "The rest of the model uses those too. Set events or parameters to keep the dependence."
            yield note("what-if", message, symbol.element.source, hint, symbol.id)


def _shared_below(survey: Survey, gate: Event) -> list[str]:
    """The events and common-cause groups under a gate that anything else uses or sets."""
    inputs = defaultdict(list)
    for each in survey.references:
        inputs[id(each.use.owner)].append(each.target)
    below, pending = {gate}, [gate]
    while pending:
        found = {each for each in inputs.pop(id(pending.pop().element), ()) if each} - below
        below |= found
        pending += found
    groups = survey.symbols.group_of
    members = {id(each.element) for each in groups.values()}
    outside = {each for owner, targets in inputs.items() if owner not in members for each in targets if each} - {gate}
    shared = {each.id for each in below & outside}
    outer_groups = {groups[each] for each in outside if each in groups}
    return sorted(shared | {groups[each].id for each in below if groups.get(each) in outer_groups})


def find_settable(symbols: Symbols, name: str) -> Symbol[Any]:
    event, parameter = symbols.events.find(name), symbols.parameters.find(name)
    if event and parameter:
        raise BadOption(f"'{name}' is both an event and a parameter, so it cannot be set; rename one")
    found = event or parameter
    if found is None:
        hint = did_you_mean(name, [*symbols.events.by_id, *symbols.parameters.by_id], "A private one needs its path.")
        raise BadOption(f"the model has no event or parameter '{name}'. {hint}")
    return found


def check_value(symbol: Event, value: float) -> None:
    if _is_frequency(symbol, value):
        _check_frequency(symbol, value)
        return
    if not math.isfinite(value) or (symbol.kind != "parameter" and not 0 <= value <= 1):
        needs = "a finite number" if symbol.kind == "parameter" else "a probability, true or false"
        raise BadOption(f"'{symbol.id}' cannot be set to {value:g}; give {needs}")
    if symbol.kind == "house-event" and value not in (0, 1):
        raise BadOption(f"house event '{symbol.id}' can only be set to true or false")
    if symbol.kind != "parameter" and (complaint := wrong_kind(value, PLAIN)):
        raise BadOption(f"the probability of '{symbol.id}' {complaint}; a rate or a time can be set as a parameter")
