"""Applies the change sets of .CSI files to the rows of events."""

from dataclasses import replace

from openpsa.converters.context import Malformed, Reading
from openpsa.converters.mard.events import EventRow
from openpsa.converters.mard.files import MardFile
from openpsa.converters.mard.records import MardRecord, cell, cells_of, records
from openpsa.findings import name_some, note

_COLUMNS = ("Name", "FdT", "UdT", "Prob", "Lambda", "Tau", "UdValue", "UdC", "Mission", "PF", "UdValue2")
_OF_THE_VALUE = {"FdT", "Prob", "Lambda", "Tau", "Mission"}


def with_change_sets(rows: list[EventRow], parts: list[MardFile], reading: Reading) -> list[EventRow]:
    known = {name.upper(): (name, each) for each in records(parts, ".CSI") if (name := cell(each.names, 0))}
    reading.known_change_sets += [name for name, _ in known.values()]
    asked = [name.upper() for name in reading.change_sets]
    for name, record in (known[key] for key in asked if key in known):
        rows = _changed(rows, name, record)
        hint = "The values of the .BEI file are the nominal ones."
        reading.findings.append(note("what-if", f"the change set '{name}' is applied", record.source, hint, name))
    if others := [each for key, each in known.items() if key not in asked]:
        names = name_some([name for name, _ in others])
        message = f"the change sets {names} are not applied" if others[1:] else f"the change set {names} is not applied"
        reading.findings.append(note("ignored-row", message, others[0][1].source, "Apply one with --change-set."))
    return rows


def _changed(rows: list[EventRow], name: str, record: MardRecord) -> list[EventRow]:
    """An empty cell keeps what the event has."""
    for section, lines in record.sections.items():
        if lines and section != "PROBABILITY":
            message = f"the change set '{name}' changes a class of events, or something other than single events"
            raise Malformed("unsupported", message, lines[0][0], "List each event under ^PROBABILITY.")
    rows = list(rows)
    positions = {row.cells["Name"].upper(): position for position, row in enumerate(rows)}
    for source, line in record.section("PROBABILITY"):
        cells = cells_of(line)
        if (position := positions.get(cells[0].upper())) is None:
            message = f"the change set '{name}' changes '{cells[0]}', which has no row of data"
            raise Malformed("undefined-reference", message, source, "Extract the files together.")
        row = rows[position]
        case = (cell(cells, len(_COLUMNS) + offset).upper() for offset in (0, 1))
        if any(stated and own and stated != own for stated, own in zip(case, row.case, strict=True)):
            continue
        changes = {column: each for column, each in zip(_COLUMNS[1:], cells[1:], strict=False) if each}
        stale = {"Calc. Prob": ""} if _OF_THE_VALUE & changes.keys() else {}
        rows[position] = replace(row, cells=row.cells | changes | stale, source=source)
    return rows
