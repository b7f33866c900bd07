"""A `set-parameter` keeps to the unit of what it replaces."""

from collections.abc import Iterator
from dataclasses import replace

from openpsa import model as ir
from openpsa.findings import Finding, error, warning
from openpsa.model.frequencies import FrequencyUnits
from openpsa.model.symbols import Symbols
from openpsa.model.walk import with_replacements
from openpsa.planning.survey import Survey
from openpsa.quantities import PLAIN, Quantity


def set_parameters(survey: Survey) -> Iterator[Finding]:
    has_quantities = any(isinstance(use.node.value, Quantity) for use in survey.all(ir.Number))
    for assignment, _, _ in survey.all(ir.Assignment) if has_quantities else ():
        target, value = assignment.target, assignment.value
        parameter = survey.symbols.parameters.find(target.name) if isinstance(target, ir.ParameterRef) else None
        if parameter is None or not isinstance(value, ir.Expression):
            continue
        own = getattr(parameter.element.expression, "value", None)
        if isinstance(value, ir.Number) and not isinstance(value.value, Quantity):
            if value.value and isinstance(own, Quantity) and own.unit.size != 1 and own.unit.power != PLAIN:
                message = f"'{parameter.id}' is written as {own.text}, but is set to {value.value:g} without a unit"
                hint = "A plain number is in hours or per hour. Give it a unit."
                yield warning("suspicious-value", message, assignment.source, hint, parameter.id)
        elif not isinstance(own, Quantity) and (start := _given_a_unit(survey, parameter.element, value)):
            message = f"the frequency of '{start}' has no unit, but '{parameter.id}' is set to a value with one"
            yield error("unit-clash", message, assignment.source, "Give both a unit, or neither.", parameter.id)


def _given_a_unit(survey: Survey, parameter: ir.Parameter, value: ir.Expression) -> str | None:
    """An initiating event whose frequency would turn into one per hour, beside others that may be per year."""
    units = FrequencyUnits(survey.symbols)
    plain = {
        each.name: each.frequency
        for each in survey.model.initiating_events
        if isinstance(each.frequency, ir.Call | ir.ParameterRef) and units.of(each.frequency)[1] is None
    }
    if not plain:
        return None
    changed = with_replacements(survey.model, {id(parameter): replace(parameter, expression=value)})
    units = FrequencyUnits(Symbols(changed))
    return next((name for name, frequency in plain.items() if units.of(frequency)[1]), None)
