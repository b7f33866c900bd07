"""CAFTA's event table, of which the name, the point value, the flag and the description are read."""

import shlex
from collections.abc import Iterable

from openpsa.converters.syntax.numbers import try_number
from openpsa.converters.tables.asides import bears_on_results, holds_numbers
from openpsa.converters.tables.columns import ATTRIBUTE, column_of, fold, input_number
from openpsa.converters.tables.grid import CellLine, DataTable, Row
from openpsa.findings import error, name_some, note, warning
from openpsa.model.initiators import FREQUENCY

COLUMNS = {"name": "name", "prob": "probability", "desc": "label"}
_OWN_HEADINGS = {"c", "factor", "sym", "dist", "mtime"}
_INITIATOR = "9"
# Marks a row until all files are joined, since the event may be defined in another.
FLAG = "openpsa-cafta-flag"
_FLAGS = {"+": 1, "-": 0}
_SPREADS = {"parm2(ef)", "rateef"}


def is_event_table(headings: Iterable[str]) -> bool:
    """`TYPE`, `RATE` and `UNITS` mean other things here than in other tables, so this must be sure."""
    folded = set(map(fold, headings))
    if not {"name", "prob"} <= folded or any(input_number(each) for each in folded):
        return False
    others = set(map(column_of, folded - COLUMNS.keys())) - {None}
    if others & {"inputs", "parent", "formula"}:
        return False
    return len(folded & _OWN_HEADINGS) > 1 or ("desc" in folded and not others)


def settle_values(table: DataTable, read: list[tuple[CellLine, Row]], unread: dict[int, str]) -> None:
    """Removes the values that are no probabilities, and tells what was left in the `unread` columns."""
    calculation = next((position for position, heading in unread.items() if fold(heading) == "c"), -1)
    for record, row in read:
        value = try_number(row.cells.get("probability", ""), row.source)
        if record.text(calculation) in _FLAGS:
            _flag(table, row, _FLAGS[record.text(calculation)], value)
        elif value == -1:
            del row.cells["probability"]
        elif value is not None and record.text(calculation) == _INITIATOR:
            row.cells[ATTRIBUTE + FREQUENCY] = repr(float(value))
            if value > 1:
                del row.cells["probability"]
    filled = {position for record, _ in read for position in record.cells}
    if left := [heading for position, heading in unread.items() if position in filled and position != calculation]:
        is_own = len(set(map(fold, unread.values())) & _OWN_HEADINGS) > 1
        columns = {heading: [cell for line, _ in read if (cell := line.text(at))] for at, heading in unread.items()}
        matters = not is_own and any(
            holds_numbers(columns[each]) or bears_on_results(each, columns[each]) for each in left
        )
        make = warning if matters or _SPREADS & set(map(fold, left)) else note
        message = f"only point values, flags and descriptions are read from this CAFTA table, not {name_some(left, 12)}"
        hint = f"To keep a column, name it: --columns attribute:{fold(left[0])}={shlex.quote(left[0])}."
        table.findings.append(make("ignored-column", message, read[0][0].source._replace(line=None), hint))


def _flag(table: DataTable, row: Row, state: int, value: float | None) -> None:
    if value not in (None, -1, state):
        message = f"'{row.name}' is a flag that is {str(bool(state)).lower()}, but has the probability {value:g}"
        table.findings.append(error("bad-value", message, row.source, "Correct its 'Prob' or its 'C'.", row.name))
    row.cells |= {"probability": str(state), ATTRIBUTE + FLAG: str(state)}
