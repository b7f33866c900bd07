"""The sheets of a file become a model."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, takewhile
from textwrap import shorten
from typing import NamedTuple

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.sizes import check_containers
from openpsa.converters.tables.asides import WHERE_UNITS_COUNT, bears_on_numbers
from openpsa.converters.tables.columns import fold
from openpsa.converters.tables.edges import direct_edges
from openpsa.converters.tables.elements import model_of
from openpsa.converters.tables.equations import take_equation
from openpsa.converters.tables.grid import DataTable, Row, Sheet
from openpsa.converters.tables.header_search import ROWS_SEARCHED
from openpsa.converters.tables.headerless import NAME_THE_COLUMNS, is_typed
from openpsa.converters.tables.inputs import Names, split_names
from openpsa.converters.tables.joining import joined_rows
from openpsa.converters.tables.kinds import is_gate, kind_of
from openpsa.converters.tables.layout import tables_of
from openpsa.converters.tables.outlines import apply_outline
from openpsa.converters.tables.separators import open_rows, settle_separator
from openpsa.converters.tables.values import is_number
from openpsa.findings import Finding, name_some, note, warning

_LAYOUTS = (
    "A gate's inputs stand in a column 'inputs', in columns 'Input 1', 'Input 2', one in each row, or in a table of "
    "edges; or a column 'parent', indents, outline numbers, grouped rows or a column for each level show them."
)
_MOST_MARKED = 20
_SAYS_RATES = re.compile(r"\b(rates?|lambdas?|λ)\b", re.IGNORECASE)


class _File(NamedTuple):
    name: str
    tables: list[DataTable]


def read_sheets(sheets: list[Sheet], reading: Reading) -> ir.Model:
    """A file waits for the others if it is one half of nodes and edges, or if their names settle its lists."""
    found = list(zip(sheets, tables_of(sheets, reading), strict=True))
    if not any(tables for _, tables in found):
        raise _no_table(sheets, reading)
    tables = _tables_of_model(found, reading) if len(found) > 1 else found[0][1]
    linked = _linked(tables)
    for table in tables:
        if table.outline and not any(row.name in linked for row in table.rows if is_gate(row)):
            apply_outline(table, table.outline)
        elif table.outline and table.outline.column:
            message = f"{table.outline.shown_by} are kept as attributes, since another table gives the inputs"
            table.findings.append(note("unknown-column", message, table.rows[0].source, "Check that the two agree."))
    reading.findings += _marked(sheets, tables)
    reading.findings += _belied_by_titles(found)
    reading.row_names.update(row.name for row in _rows(tables) if row.cells.keys() - {"name", "parent"})
    file = _File(reading.file, tables)
    if _is_half(tables):
        return reading.postpone(_model_of_files, file)
    names = Names(row.name for row in _rows(tables))
    if any(open_rows(table, names) for table in tables):
        # A key of its own keeps it a model of its own.
        return reading.postpone(partial(_model_of_files), file)
    return _model_of_files([file], reading)


def _rows(tables: list[DataTable]) -> list[Row]:
    return [row for table in tables for row in table.rows]


def _linked(tables: list[DataTable]) -> set[str]:
    """The names that may have inputs."""
    found = {end for table in tables for edge in table.edges for end in edge.ends}
    for row in _rows(tables):
        if parents := row.cells.get("parent"):
            found.update(
                split_names(parents), split_names(re.sub(r"[\s,]+", ";", parents)), map(str.strip, parents.split(","))
            )
        if "inputs" in row.cells:
            found.add(row.name)
    return found


def _is_half(tables: list[DataTable]) -> bool:
    """Whether it has gates and no links at all, or links and no gate."""
    return bool(_linked(tables)) != any(map(is_gate, _rows(tables)))


def _model_of_files(files: list[_File], reading: Reading) -> ir.Model:
    tables = [table for file in files for table in file.tables]
    rows = _rows(tables)
    gates = [row for row in rows if is_gate(row)]
    if gates and not _linked(tables) and not any(table.skipped_names for table in tables):
        seen = name_some(list(dict.fromkeys(gates[0].headings.values())) or ["no header"], 8)
        message = f"nothing shows the inputs of {name_some([row.name for row in gates])}; the table has {seen}"
        raise Malformed("schema", message, gates[0].source, _LAYOUTS)
    elsewhere = reading.row_names - {row.name for row in rows if row.cells.keys() - {"name", "parent"}}
    for table in tables:
        reading.skipped_names |= table.skipped_names
        if table.edges:
            direct_edges(table, rows)
    names = Names([*(row.name for row in _rows(tables)), *sorted(reading.skipped_names)], elsewhere)
    for table in tables:
        for row in table.rows:
            take_equation(row, names)
        settle_separator(table, names)
        reading.findings += table.findings
    with reading.inside(files[0].name):
        model = model_of(joined_rows(tables, names, reading), names, reading)
        check_containers(model)
    return model


def _marked(sheets: list[Sheet], tables: list[DataTable]) -> Iterator[Finding]:
    """Whoever hides or strikes out a row may think that it is gone."""
    names = {row.source: row.name for row in _rows(tables)}
    names |= {edge.source: " - ".join(edge.ends) for table in tables for edge in table.edges}
    records = [record for sheet in sheets for record in sheet.records if record.source in names]
    for code, how, undo, marked in (
        ("hidden-row", "hidden", "show it", [record.source for record in records if record.is_hidden]),
        (
            "struck-row",
            "struck out, in whole or in part",
            "remove the line",
            [each.source for each in records if each.is_struck],
        ),
    ):
        hint = f"If it is not part of the model, delete it. If it is, {undo}."
        for source in marked[:_MOST_MARKED]:
            yield warning(code, f"the row of '{names[source]}' is {how}, but is read", source, hint, names[source])
        if rest := [names[source] for source in marked[_MOST_MARKED:]]:
            yield warning(
                code, f"the rows of {name_some(rest)} are {how}, but are read", marked[_MOST_MARKED], hint, *rest
            )


def _belied_by_titles(found: list[tuple[Sheet, list[DataTable]]]) -> Iterator[Finding]:
    for sheet, tables in found:
        if bears_on_numbers(sheet.name) and any(is_number(row.cells.get("rate", "")) for row in _rows(tables)):
            message = f"the rates are read as per hour, whatever the sheet's name '{sheet.name}' says"
            yield warning("ambiguous-cell", message, sheet.source, WHERE_UNITS_COUNT)
        values = (row for row in _rows(tables) if fold(row.headings.get("probability", "")) == "value")
        if first := next((row for row in values if "probability" in row.cells and kind_of(row) == "basic"), None):
            titles = (each.joined() for each in takewhile(lambda each: len(each.cells) == 1, sheet.records))
            if title := next(filter(_SAYS_RATES.search, (sheet.name, *titles)), None):
                message = f"the column 'Value' is read as probabilities, though it stands under '{title}'"
                hint = "Head it 'rate' or 'probability', or pass --columns rate=Value."
                yield warning("ambiguous-cell", message, first.source, hint)


def _no_table(sheets: list[Sheet], reading: Reading) -> Malformed:
    records = [record for sheet in sheets for record in sheet.records]
    if not records:
        return Malformed("empty-file", "the file has no filled cell", reading.at(1), "Check that it was saved.")
    likely = max(records[:ROWS_SEARCHED], key=lambda record: len(record.cells))
    shown = name_some([text[:40] for text in likely.texts()], 8)
    message = f"the table has no header with a 'name' column: {shown}"
    return Malformed("schema", message, likely.source, f"{NAME_THE_COLUMNS} {_LAYOUTS}")


def _names_in(row: Row) -> list[str]:
    logic = row.cells.get("inputs") or row.cells.get("formula", "")
    return [row.name, *split_names(logic), *re.findall(r"[^\s,()]+", logic)]


def _tables_of_model(found: list[tuple[Sheet, list[DataTable]]], reading: Reading) -> list[DataTable]:
    """A sheet without logic or data counts if it speaks of the elements on the others."""
    sure = [table for _, tables in found for table in tables if not table.doubtful]
    mentioned = {name for table in sure for row in table.rows for name in _names_in(row)}
    used = []
    for sheet, tables in found:
        names: Iterator[str] = (
            name for table in tables for name in (*(row.name for row in table.rows), *table.skipped_names)
        )
        names = chain(names, (end for table in tables for edge in table.edges for end in edge.ends))
        if tables and (not sure or not all(table.doubtful for table in tables) or mentioned.intersection(names)):
            used += tables
            continue
        suspect = any(
            len(record.cells) > 1 and (is_typed(record) or mentioned.intersection(record.texts()))
            for record in sheet.records
        )
        message = "this sheet is not read, as it has no table of elements"
        finding = (warning if suspect else note)("ignored-sheet", message, sheet.source, NAME_THE_COLUMNS)
        if not suspect and (line := next((each for each in sheet.records if bears_on_numbers(each.joined())), None)):
            message += f", though '{shorten(line.joined(), 80, placeholder=' ...')}' seems to affect the numbers"
            finding = warning("ignored-sheet", message, line.source, WHERE_UNITS_COUNT)
        reading.findings.append(finding)
    return used
