"""The other values under which two models must still agree, since `--set` can give them to both.

Only house events and parameters that both models have are varied. One that was put in for its name cannot be set.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from openpsa import model as ir
from openpsa.comparison.inventory import DefinitionKey, Inventory
from openpsa.comparison.results import Change
from openpsa.model.functions.conditions import CHOICES
from openpsa.model.walk import descendants
from openpsa.stochastic.values import NoValue

_CLIPPING = ("min", "max")


class WhatIf(NamedTuple):
    """Both models with the other values, and what to say if they then differ."""

    old: Inventory
    new: Inventory
    note: str


def what_ifs(old: Inventory, new: Inventory, changes: Mapping[DefinitionKey, Change]) -> Iterator[WhatIf]:
    """A house event may hide any edit of logic. A parameter is used in another way only where it is rewritten."""
    rewritten = [key for key, each in changes.items() if _is_rewritten(each)]
    sides = old, new

    def in_both(keys: set[DefinitionKey], kind: type) -> list[DefinitionKey]:
        return sorted(key for key in keys if all(isinstance(each.definitions.get(key), kind) for each in sides))

    has_other_logic = any(changes[key].kind not in ("basic-event", "parameter") for key in rewritten)
    if has_other_logic and (houses := in_both(set(new.definitions), ir.HouseEvent)):
        free = {key: ir.BasicEvent(key.name, ir.Number(0.5)) for key in houses}
        note = "The logic differs if house events are given other values."
        yield WhatIf(Inventory(old.definitions | free), Inventory(new.definitions | free), note)
    of_data = [key for key in rewritten if not isinstance(changes[key].old or changes[key].new, ir.Gate)]
    if not (parameters := in_both(set().union(*(_parameters_under(each, of_data) for each in sides)), ir.Parameter)):
        return
    # Short factors keep products short, so that rounding cannot tell two ways of writing one apart.
    step = 10.0 ** -(len(str(len(parameters))) + 1)
    factors = {key: 1 - step * rank for rank, key in enumerate(parameters, start=1)}
    note = "The data differs if parameters are given other values."
    yield WhatIf(_scaled(old, factors), _scaled(new, factors), note)
    steering = set().union(*(_steering(each, of_data) for each in sides))
    for key in filter(steering.__contains__, parameters):
        own = _value(new, key) or 1.0
        for value in sorted({0.0, 1.0, own / 1000, own * 1000}):
            yield WhatIf(_with_value(old, key, value), _with_value(new, key, value), note)


def _is_rewritten(change: Change) -> bool:
    return change.status in ("added", "removed") or not {"logic", "form"}.isdisjoint(change.aspects)


def _parameters_under(inventory: Inventory, keys: list[DefinitionKey]) -> set[DefinitionKey]:
    return inventory.below(used for key in keys for used in inventory.uses.get(key, ()) if used.space == "parameter")


def _steering(inventory: Inventory, keys: list[DefinitionKey]) -> set[DefinitionKey]:
    """The parameters that choose between branches. A small change of one does not show the other branch."""
    conditions: list[ir.Node] = []
    for node in descendants(*(inventory.definitions[key] for key in keys if key in inventory.definitions)):
        if isinstance(node, ir.Conditional):
            conditions.append(node.condition)
        elif isinstance(node, ir.Call) and node.function in (*CHOICES, *_CLIPPING):
            conditions += node.args[:-1:2] if node.function in CHOICES else node.args
    references = (node for node in descendants(*conditions) if isinstance(node, ir.ParameterRef))
    return inventory.below(DefinitionKey("parameter", each.name) for each in references)


def _parameter(inventory: Inventory, key: DefinitionKey) -> ir.Parameter:
    parameter = inventory.definitions[key]
    assert isinstance(parameter, ir.Parameter)
    return parameter


def _value(inventory: Inventory, key: DefinitionKey) -> float | None:
    with suppress(NoValue):
        return inventory.survey.values.of(_parameter(inventory, key).expression)
    return None


def _with_value(inventory: Inventory, key: DefinitionKey, value: float) -> Inventory:
    return Inventory(inventory.definitions | {key: replace(_parameter(inventory, key), expression=ir.Number(value))})


def _scaled(inventory: Inventory, factors: Mapping[DefinitionKey, float]) -> Inventory:
    definitions = dict(inventory.definitions)
    for key, factor in factors.items():
        parameter = _parameter(inventory, key)
        function, number = ("add", (1 - factor) / 1000) if _value(inventory, key) == 0 else ("mul", factor)
        moved = ir.Call(function, (parameter.expression, ir.Number(number)))
        definitions[key] = replace(parameter, expression=moved)
    return Inventory(definitions)
