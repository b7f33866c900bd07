"""Initiating events: the event trees that they start, and the basic events that stand for them inside a fault tree."""

import math
import re
from collections.abc import Mapping

from openpsa.findings import Source
from openpsa.model.base import Attribute, Element, Link
from openpsa.model.expressions import Number
from openpsa.model.fault_trees import BasicEvent
from openpsa.model.root import Model
from openpsa.quantities import RATE, YEAR, Quantity, try_quantity, wrong_kind

# The attribute in which a basic event that stands for an initiator keeps its frequency.
FREQUENCY = "frequency"


def initiator(name: str, frequency: float, source: Source | None) -> BasicEvent:
    """For other tools, a plain frequency up to 1 is the event's value too. An analysis never takes it so."""
    has_unit = isinstance(frequency, Quantity)
    value = None if has_unit or frequency > 1 else Number(frequency, source=source)
    text = frequency.text if isinstance(frequency, Quantity) else repr(float(frequency))
    return BasicEvent(name, value, attributes=(Attribute(FREQUENCY, text),), source=source)


def frequency_of(event: Element | None) -> float | None:
    """The inverse of `initiator`. An attribute of that name which does not fit the event is only a remark."""
    if not isinstance(event, BasicEvent) or event.coverage:
        return None
    for attribute in (each for each in event.attributes if each.name == FREQUENCY):
        is_plain = re.fullmatch(r"[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?", attribute.value)
        value = float(attribute.value) if is_plain else try_quantity(attribute.value)
        if value is not None and 0 <= value < math.inf and not wrong_kind(value, RATE):
            again = initiator(event.name, value, None)
            if again.expression == event.expression and attribute in again.attributes:
                return value
    return None


def yearly(frequency: float) -> float:
    """One without a unit counts as per year, as it does in CAFTA and SAPHIRE."""
    return frequency.in_unit(YEAR.per()) if isinstance(frequency, Quantity) else frequency


def flatten_group(name: str, groups: Mapping[str, tuple[Link, ...]]) -> list[str]:
    """The members of a group and of the groups in it, each once."""
    members: dict[str, None] = {}
    seen = {name}
    pending = list(reversed(groups.get(name, ())))
    while pending:
        link = pending.pop()
        if not link.kind.endswith("-group"):
            members[link.name] = None
        elif link.name not in seen:
            seen.add(link.name)
            pending.extend(reversed(groups.get(link.name, ())))
    return list(members)


def trees_by_initiator(model: Model) -> dict[str, list[str]]:
    trees = {start.name: [start.event_tree] if start.event_tree else [] for start in model.initiating_events}
    groups = {group.name: group.members for group in model.initiating_event_groups}
    for group in model.initiating_event_groups:
        for member in flatten_group(group.name, groups):
            if group.event_tree and member in trees and group.event_tree not in trees[member]:
                trees[member].append(group.event_tree)
    return trees
