"""Failure models, and beta factors over members that keep their own data, in plain MEF.

A failure model becomes an expression. Each member of such a group becomes an OR of its own failure and the common one.
Attributes keep the data as it was written, and count for as long as it still gives the same plain form.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from openpsa import model as ir
from openpsa.converters.mef import extras
from openpsa.converters.mef.component_forms import (
    DefinitionEdits,
    basic_events,
    either,
    expression_from,
    own_data_groups,
    with_attribute,
    with_kinds,
)
from openpsa.converters.syntax.expressions import format_expression
from openpsa.findings import ModelError
from openpsa.model.failure_models import data_of, unusable_keys
from openpsa.model.plain_forms import plain_causes, plain_form
from openpsa.model.symbols import ROOT, Scope, Symbol, Symbols
from openpsa.model.walk import descendants, transform
from openpsa.quantities import Quantity
from openpsa.stochastic.group_faults import member_findings


def spelt_out(model: ir.Model) -> ir.Model:
    symbols = Symbols(model)
    has_models = any(isinstance(event.expression, ir.FailureModel) for _, event in basic_events(symbols))
    if not (has_models or own_data_groups(symbols)):
        return model
    symbols, edits = Symbols(_with_deviates_as_parameters(symbols)), DefinitionEdits()
    taken = {each.element.name for each in symbols.events.by_id.values()}
    for _, event in basic_events(symbols):
        if isinstance(data := event.expression, ir.FailureModel) and data.stated and not unusable_keys(data.stated):
            plain = replace(event, expression=_without_units(plain_form(data)))
            edits.replaced[id(event)] = with_attribute(plain, extras.FAILURE_MODEL, _texts(data.stated))
    groups = own_data_groups(symbols)
    for group in groups:
        _spell_out_group(group, symbols, edits, taken)
    members = {member.id for group in groups for member in symbols.members(group)}
    return with_kinds(edits.applied(symbols), members, "gate") if members else edits.applied(symbols)


def _with_deviates_as_parameters(symbols: Symbols) -> ir.Model:
    """The plain forms repeat their arguments, and each copy of a deviate would be drawn anew."""
    edits, taken = DefinitionEdits(), {each.element.name for each in symbols.parameters.by_id.values()}

    def named(expression: ir.Expression, name: str, scope: Scope) -> ir.Expression:
        if not any(isinstance(node, ir.Call) and node.function in ir.DEVIATES for node in descendants(expression)):
            return expression
        parameter = with_attribute(ir.Parameter(_fresh(name, taken), expression), extras.ARGUMENT, True)
        edits.added[scope.path].append(("parameters", None, parameter))
        return ir.ParameterRef(parameter.name)

    groups = own_data_groups(symbols)
    members = {id(member.element) for group in groups for member in symbols.members(group)}
    for scope, event in basic_events(symbols):
        if event.expression and (isinstance(event.expression, ir.FailureModel) or id(event) in members):
            data = {key: named(each, f"{event.name}-{key}", scope) for key, each in data_of(event.expression).items()}
            edits.replaced[id(event)] = replace(event, expression=expression_from(data, event.expression.source))
    for symbol in groups:
        group, scope = symbol.element, symbol.scope
        edits.replaced[id(group)] = replace(
            group,
            factors=tuple(ir.Factor(named(each.expression, f"{group.name}-beta", scope)) for each in group.factors),
            beta_detected=group.beta_detected and named(group.beta_detected, f"{group.name}-beta-detected", scope),
        )
    return edits.applied(symbols)


def _spell_out_group(group: Symbol[ir.CcfGroup], symbols: Symbols, edits: DefinitionEdits, taken: set[str]) -> None:
    if faults := list(member_findings(group, symbols)):
        raise ModelError(faults)
    element, causes, common = group.element, plain_causes(group, symbols), _fresh(f"{group.id}-common", taken)
    containers, members = {scope.path: container for scope, container in symbols.scopes}, []
    for reference, member, cause in zip(element.members, symbols.members(group), causes.alone, strict=True):
        event, alone = member.element, _fresh(f"{member.id}-alone", taken)
        assert isinstance(event, ir.BasicEvent) and event.expression is not None
        role = None if member.scope is ROOT else event.role
        gate = ir.Gate(event.name, either(alone, common), label=event.label, attributes=event.attributes, role=role)
        edits.removed.add(id(event))
        edits.added[member.scope.path].append(("gates", None, replace(gate, source=event.source)))
        edits.added[()].append(("basic_events", None, ir.BasicEvent(alone, _without_units(cause))))
        members.append(
            {
                "name": reference.name,
                "id": member.id,
                "alone": alone,
                "position": _position(event, containers[member.scope.path].basic_events),
                "data": _texts(data_of(event.expression)),
                **_texts({"cost": event.cost}),
                **({} if event.role == role else {"role": event.role}),
            }
        )
    content = {
        "name": element.name,
        "container": group.scope.path,
        "position": _position(element, containers[group.scope.path].ccf_groups),
        **_texts({"beta": element.factors[0].expression, "beta-detected": element.beta_detected}),
        "members": members,
    }
    event = ir.BasicEvent(common, _without_units(causes.common), label=element.label, attributes=element.attributes)
    edits.removed.add(id(element))
    edits.added[()].append(("basic_events", None, with_attribute(event, extras.BETA_GROUP, content)))


def _texts(data: Mapping[str, ir.Expression | None]) -> dict[str, str]:
    return {key: format_expression(each) for key, each in data.items() if each is not None}


def _without_units(expression: ir.Expression) -> ir.Expression:
    def plain(node: ir.Node) -> ir.Node:
        return (
            ir.Number(float(node.value)) if isinstance(node, ir.Number) and isinstance(node.value, Quantity) else node
        )

    return transform(expression, plain)


def _fresh(wanted: str, taken: set[str]) -> str:
    name = wanted.replace(".", "-")
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _position(element: ir.Element, among: Iterable[ir.Element]) -> int:
    return next(position for position, each in enumerate(among) if each is element)
