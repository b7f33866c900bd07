"""Joins the models of several files."""

from dataclasses import replace
from typing import Any, TypeVar

from openpsa import model as ir
from openpsa.converters.context import Reading
from openpsa.findings import error, warning
from openpsa.model.base import compared_fields
from openpsa.model.symbols import scopes
from openpsa.model.walk import Walk, gather, run

C = TypeVar("C", bound=ir.Container)
_DATA = ("expression", "coverage", "cost")


def merge(parts: list[ir.Model], reading: Reading) -> ir.Model:
    if len(parts) == 1:
        return parts[0]
    parts = _supply_data(parts, reading)
    joined: dict[str, Any] = {
        name: tuple(item for part in parts for item in getattr(part, name))
        for name in compared_fields(ir.Model)
        if isinstance(getattr(parts[0], name), tuple)
    }
    joined["attributes"] = tuple(dict.fromkeys(joined["attributes"]))
    timed = [part for part in parts if part.mission_time is not None]
    for part in timed[1:]:
        if part.mission_time != timed[0].mission_time:
            message = f"the mission time differs from the {timed[0].mission_time:g} h at {timed[0].source}"
            reading.findings.append(error("duplicate-definition", message, part.source, "Give it in one file."))
    return ir.Model(
        next((part.name for part in parts if part.name), ""),
        timed[0].mission_time if timed else None,
        label="\n".join(dict.fromkeys(part.label for part in parts if part.label)),
        source=(timed or parts)[0].source,
        **joined,
    )


def _is_table(part: ir.Model) -> bool:
    return not (part.gates or part.containers or part.event_trees)


def _supply_data(parts: list[ir.Model], reading: Reading) -> list[ir.Model]:
    """A file without logic completes the basic events that a file with logic declares."""
    declared = {
        scope.prefix + event.name if scope.is_private(event) else event.name: event
        for part in parts
        if not _is_table(part)
        for scope, container in scopes(part)
        for event in container.basic_events
    }
    completed: dict[int, ir.BasicEvent] = {}

    def supplies(row: ir.BasicEvent) -> bool:
        event = declared.get(row.name)
        if event is None:
            return False
        current = completed.get(id(event), event)
        if any(getattr(current, name) is not None and getattr(row, name) is not None for name in _DATA):
            return False
        completed[id(event)] = _completed(current, row, reading)
        return True

    def complete(container: C) -> Walk[C]:
        events = tuple(completed.get(id(event), event) for event in container.basic_events)
        inner = yield gather(map(complete, container.containers))
        return replace(container, basic_events=events, containers=inner)

    remaining = [
        replace(part, basic_events=tuple(row for row in part.basic_events if not supplies(row)))
        if _is_table(part)
        else part
        for part in parts
    ]
    return [run(complete(part)) for part in remaining]


def _completed(event: ir.BasicEvent, row: ir.BasicEvent, reading: Reading) -> ir.BasicEvent:
    label = "\n".join(dict.fromkeys(filter(None, (event.label, row.label))))
    if label not in (event.label, row.label):
        message = f"'{row.name}' has another label at {event.source}; both are kept"
        hint = "Check that the two files mean the same event."
        reading.findings.append(warning("conflicting-label", message, row.source, hint, row.name))
    data = {name: getattr(row, name) for name in _DATA if getattr(row, name) is not None}
    return replace(event, label=label, attributes=tuple(dict.fromkeys(event.attributes + row.attributes)), **data)
