"""Joins the rows that speak of one element, and turns the column `parent` into inputs."""

from collections import defaultdict

from openpsa.converters.context import Reading
from openpsa.converters.syntax.numbers import try_with_unit
from openpsa.converters.syntax.tokens import quote
from openpsa.converters.tables.columns import ATTRIBUTE, NUMERIC
from openpsa.converters.tables.grid import DataTable, Row
from openpsa.converters.tables.inputs import Names
from openpsa.converters.tables.kinds import is_connective, is_gate, is_kind, kind_named, kind_of
from openpsa.converters.tables.values import NO_PARENT
from openpsa.findings import did_you_mean, name_some

_MOST_SUGGESTIONS = 100
_NOT_EVENTS = ("fault-tree", "component", "model", "parameter")


def joined_rows(tables: list[DataTable], names: Names, reading: Reading) -> list[Row]:
    """An element may have a row in each table, and one for each of its parents, as long as they agree."""
    rows: list[Row] = []
    first_rows: dict[tuple[str, str], Row] = {}
    places: set[tuple[str, str, int, str]] = set()
    children: defaultdict[str, list[Row]] = defaultdict(list)
    for number, table in enumerate(tables):
        for row in table.rows:
            with reading.definition(row.name):
                key = row.cells.get("container", ""), row.name
                place = (*key, number, row.cells.get("parent", ""))
                for parent in _parents(row, names):
                    children[parent].append(Row(row.source, {"name": row.name}))
                if kind_of(row) in _NOT_EVENTS or not row.name:
                    rows.append(row)
                    continue
                if row.cells.keys() == {"name"} and place[-1] and row.name in names.elsewhere:
                    continue
                first = first_rows.setdefault(key, row)
                if first is row or (place in places and not table.repeats):
                    rows.append(row)
                else:
                    _join(first, row)
                places.add(place)
    if children:
        _adopt(rows, children, names, reading)
    return rows


def _parents(row: Row, names: Names) -> list[str]:
    text = row.cells.get("parent", "")
    parents = [] if text.lower() in NO_PARENT and text not in names else names.listed(row, "parent")
    row.cells.pop("parent", None)
    return parents


def _join(first: Row, row: Row) -> None:
    for column, cell in row.cells.items():
        known = first.cells.get(column, cell)
        if known != cell and column.startswith(ATTRIBUTE):
            row.cells[column] = known if cell in known.split("; ") else f"{known}; {cell}"
        elif known != cell and _is_same_number(column, known, cell, row):
            continue
        elif column == "type" and {kind_named(known), kind_named(cell)} > {"gate"} and is_gate(first) != is_gate(row):
            row.cells[column] = known if is_gate(first) else cell
        elif known != cell and (column != "type" or kind_named(known) != kind_named(cell)):
            message = f"'{row.name}' has the {column} '{cell}' here, but '{known}' at {first.source}"
            row.refuse(message, "Make the rows agree, or rename one.", "duplicate-definition")
    # Most later findings are about the logic or the data, so they should point there.
    if any(column in row.cells and column not in first.cells for column in ("inputs", "formula", *NUMERIC)):
        first.source = row.source
    first.cells |= row.cells
    first.fault = first.fault or row.fault
    first.is_computed |= row.is_computed
    first.is_reference &= row.is_reference or row.cells.keys() == {"name"}
    first.headings = {**row.headings, **first.headings}


def _is_same_number(column: str, one: str, other: str, row: Row) -> bool:
    value = try_with_unit(one, row.source) if column in NUMERIC else None
    return value is not None and value == try_with_unit(other, row.source)


def _adopt(rows: list[Row], children: dict[str, list[Row]], names: Names, reading: Reading) -> None:
    by_name: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if kind_of(row) not in _NOT_EVENTS:
            by_name[row.name].append(row)
    for name, below in children.items():
        if name in reading.skipped_names:
            continue
        with reading.definition(name):
            if name not in by_name:
                candidates = by_name if len(reading.skipped_names) < _MOST_SUGGESTIONS else {}
                hint = did_you_mean(name, candidates, "Give the parent a row with its type.")
                below[0].refuse(f"the parent '{name}' has no row", hint, "undefined-reference")
            if len(by_name[name]) > 1:
                below[0].refuse(f"several rows are named '{name}'", "Rename one.", "duplicate-definition")
            _set_inputs(by_name[name][0], [child.name for child in below], names)


def _set_inputs(parent: Row, children: list[str], names: Names) -> None:
    kind = kind_of(parent)
    is_above_its_gate = kind == "gate" and len(children) == 1 and "formula" not in parent.cells
    if is_kind(kind) and not is_connective(kind) and not is_above_its_gate:
        message = f"'{parent.name}' is the parent of {name_some(children)}, but has no connective"
        parent.refuse(message, "Give it a type such as 'and' or 'or'.")
    if "inputs" not in parent.cells:
        parent.cells["inputs"] = ";".join(map(quote, children))
        return
    listed = set(names.listed(parent, "inputs"))
    if missing := [child for child in children if child not in listed]:
        message = f"'{parent.name}' is the parent of {name_some(missing)}, but its inputs say otherwise"
        parent.refuse(message, "Make the two columns agree, or remove one.")
