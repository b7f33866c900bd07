"""Joins the fault trees, event trees, data and labels of a MAR-D model."""

from collections.abc import Collection
from dataclasses import replace

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.flat.notes import Notes
from openpsa.converters.flat.reading import offer_leaves, pass_over_values_of_gates
from openpsa.converters.mard import tables
from openpsa.converters.mard.change_sets import with_change_sets
from openpsa.converters.mard.derived_events import derivations, with_derived_values
from openpsa.converters.mard.event_trees import EventTreeReader
from openpsa.converters.mard.events import EventReader, EventRow, check_header
from openpsa.converters.mard.files import LOGIC, MardFile, parts_of
from openpsa.converters.mard.labels import Labels
from openpsa.converters.mard.logic import MardLogic
from openpsa.converters.mard.not_applied import warn_of_flag_sets, warn_of_rules
from openpsa.converters.mard.sequences import event_trees
from openpsa.findings import name_some, warning


def read(data: bytes, reading: Reading) -> ir.Model:
    notes = Notes(reading, lambda noted, plain: tables.plain_label(noted) == plain)
    parts = [_without_comments(part, notes, reading) for part in parts_of(data, reading)]
    logic = MardLogic(reading)
    for part in parts:
        if part.kind == LOGIC:
            logic.add(part.lines)
    trees, drawn = logic.gates(), event_trees(parts, reading)
    if not trees and not drawn:
        raise Malformed("syntax", "there is no fault tree", reading.at(1), "Start one: PROJECT, TREE =")
    gates = {gate.name for each in trees.values() for gate in each} | logic.transfers
    nominal = _rows(parts, reading)
    rows = with_change_sets(nominal, parts, reading)
    reader = EventReader(reading)
    by_name = {row.cells["Name"].upper(): row for row in rows}
    sequences = EventTreeReader(drawn, by_name, reader, reading)
    gate_keys = set(map(str.upper, gates))
    derived = {
        key: each
        for key, each in derivations(parts, nominal, reading).items()
        if by_name[key].kind == each.kind and gate_keys.isdisjoint((key, *each.inputs))
    }
    stand_ins = set(filter(sequences.reads_row_of_gate, gate_keys))
    rows = [row for row in rows if row.cells["Name"].upper() not in stand_ins]
    events, parameters = with_derived_values(_events(rows, derived, logic, gates, reader, reading), derived)
    labels = Labels(parts, logic, reading)
    containers = tuple(
        ir.Container(tree, gates=tuple(map(labels.gate, own)), source=logic.trees[tree]) for tree, own in trees.items()
    )
    events += labels.events_besides([*gates, *trees, *reading.skipped_names, *(event.name for event in events)])
    events = list(map(labels.event, events))
    model = ir.Model(
        logic.project,
        containers=tuple(map(labels.tree, containers)),
        basic_events=tuple(event for event in events if isinstance(event, ir.BasicEvent)),
        house_events=tuple(event for event in events if isinstance(event, ir.HouseEvent)),
        parameters=tuple(parameters),
        source=reading.at(1),
    )
    if drawn:
        model = sequences.added_to(model, logic, parts)
    model = replace(model, parameters=(*reader.parameters.values(), *model.parameters))
    reader.report()
    warn_of_rules(parts, reading)
    warn_of_flag_sets(parts, reading)
    labels.report_unused()
    model = notes.restore(model)
    offer_leaves(model, reading)
    return model


def _without_comments(part: MardFile, notes: Notes, reading: Reading) -> MardFile:
    for source, line in part.lines:
        if line.startswith("*"):
            if part.kind == ".BEI":
                check_header(line[1:], source)
            with reading.inside(source.file):
                notes.take(line[1:], source.line or 1)
    return MardFile(part.kind, [(source, line) for source, line in part.lines if not line.startswith("*")])


def _events(
    rows: list[EventRow],
    derived: Collection[str],
    logic: MardLogic,
    gates: set[str],
    reader: EventReader,
    reading: Reading,
) -> list[ir.BasicEvent | ir.HouseEvent]:
    events: list[ir.BasicEvent | ir.HouseEvent] = []
    of_gates = []
    for row in rows:
        written = row.cells["Name"]
        if logic.is_built_in(written):
            continue
        name = logic.spelling.get(written.upper(), written)
        with reading.definition(name):
            if name.upper() in derived:
                events.append(ir.BasicEvent(name, source=row.source))
            elif name not in gates:
                events.append(reader.event(name, row))
            elif row.kind in ("T", "F", "I"):
                message = f"the gate '{name}' is set to '{row.kind}', which overrides its logic"
                raise Malformed("unsupported", message, row.source, "Change the logic, or remove this row.")
            else:
                of_gates.append(ir.BasicEvent(name, source=row.source))
    pass_over_values_of_gates(of_gates, reading)
    return events


def _rows(parts: list[MardFile], reading: Reading) -> list[EventRow]:
    """An event may have a row for each type of analysis and phase. RANDOM is the usual type."""
    by_name: dict[str, list[EventRow]] = {}
    for source, line in (each for part in parts if part.kind == ".BEI" for each in tables.rows(part.lines)):
        with reading.definition(line.partition(",")[0].strip()):
            row = EventRow.of(line, source)
            by_name.setdefault(row.cells["Name"].upper(), []).append(row)
    kept: list[EventRow] = []
    passed: list[EventRow] = []
    for rows in by_name.values():
        first = min(rows, key=lambda row: row.case[0] not in ("", "RANDOM"))
        kept += [first, *(row for row in rows if row.case == first.case and row.cells != first.cells)]
        passed += [row for row in rows if row.case != first.case]
    if passed:
        names = list(dict.fromkeys(row.cells["Name"] for row in passed))
        message = f"the rows of {name_some(names)} for other types of analysis or phases are not used"
        hint = "The first row of the type RANDOM counts. Remove the others to choose another."
        reading.findings.append(warning("ignored-row", message, passed[0].source, hint, *names))
    return kept
