"""Reads the rows under a header."""

import re
from collections.abc import Iterator

from openpsa.converters.context import Malformed
from openpsa.converters.syntax.tokens import quote
from openpsa.converters.tables import cafta
from openpsa.converters.tables.asides import bears_on_results, counts_up, filled, holds_numbers
from openpsa.converters.tables.columns import ATTRIBUTE, CONTINUED, NUMERIC, OF_COMPONENTS, fold, is_text
from openpsa.converters.tables.components import doubt_percentages, set_aside
from openpsa.converters.tables.grid import CellLine, DataTable, HeadedLines, Row
from openpsa.converters.tables.header import Header, read_header
from openpsa.converters.tables.inputs import split_names
from openpsa.converters.tables.kinds import is_gate, kind_named, kind_of
from openpsa.converters.tables.meanings import LINKS, ColumnMeaning
from openpsa.converters.tables.outlines import outline_of
from openpsa.converters.tables.results import holds_results
from openpsa.converters.tables.values import BLANKS, normalize_numbers
from openpsa.findings import Finding, error, note, warning

# A row that only points to an element which has its type elsewhere.
_REFERENCES = ("transfer", "transfer-in", "repeat", "repeated")
# What programs export for an empty list.
_NO_INPUTS = ("[]", "none", "null", "nan", "na")
_DECIMALS = re.compile(r"[0-9]+([eE][+-]?[0-9]+)?\s*%?")


def read_rows(block: HeadedLines, named: dict[str, str], delimiter: str) -> DataTable:
    block = _without_index(block)
    header, records = read_header(block, named), block.below
    columns, name = {meaning.column for meaning in header.meanings.values()}, header.positions("name")[0]
    table = DataTable(findings=header.findings, repeats=block.repeats, has_loose_names=header.has_loose_names)
    is_guessed = header.meanings[name].loose or all(
        each.loose or each.column == "name" or is_text(each.column) for each in header.meanings.values()
    )
    table.doubtful = is_guessed and not columns & {"type", *LINKS}
    if records and _is_total(records[-1], name, header):
        table.findings.append(total_left_out(records[-1]))
        records = records[:-1]
    reader = _RowReader(header, delimiter, table, {record.text(name) for record in records})
    read, placed = [], []
    for record in records:
        try:
            read.append((record, reader.row(record)))
            placed.append(read[-1])
        except Malformed as fault:
            table.skip(record.text(name), fault)
            placed.append((record, Row(record.source, {"name": record.text(name)})))
    table.rows = [row for _, row in read]
    if not any(column in row.cells for row in table.rows for column in LINKS):
        table.outline = outline_of(placed, [name, *header.positions("label")], header.unknown)
    if header.unread is not None:
        cafta.settle_values(table, read, header.unread)
    table.findings += _unused_columns(header, block, table)
    return table


def _without_index(block: HeadedLines) -> HeadedLines:
    """pandas and R number the rows in a first column without a heading."""
    if 0 in block.header.cells or not counts_up([record.text(0) for record in block.below]):
        return block
    return block._replace(below=[record.only(record.cells.keys() - {0}) for record in block.below])


def _unused_columns(header: Header, block: HeadedLines, table: DataTable) -> Iterator[Finding]:
    for position, heading in header.unknown.items():
        if table.outline and table.outline.column == ATTRIBUTE + heading:
            continue
        cells = filled(block.column(position))
        has_numbers = holds_numbers(cells) and not (len(cells) >= len(table.rows) and counts_up(cells))
        if holds_results(heading) and has_numbers and _is_compared(heading, table.rows):
            continue
        message = f"the column '{heading}' {'holds numbers, but ' * has_numbers}is kept as an attribute, "
        message += "and takes no part in the analysis"
        hint = f"If that is intended, call it '{ATTRIBUTE}{heading}'. To use it, name it with --columns."
        matters = has_numbers or bears_on_results(heading, cells) or _names_further_inputs(heading, table.rows)
        make = warning if matters else note
        yield make("unknown-column", message, block.header.source, hint)


def _names_further_inputs(heading: str, rows: list[Row]) -> bool:
    """Whether the rows of gates name events in this column that are not among their inputs."""
    events = {row.name for row in rows if kind_of(row) == "basic"}
    return any(
        name in events and name not in re.split(r'\s*[;|,"]\s*', row.cells["inputs"])
        for row in rows
        if "inputs" in row.cells and ATTRIBUTE + heading in row.cells
        for name in re.split(r"\s*[;|,]\s*", row.cells[ATTRIBUTE + heading])
    )


def _is_compared(heading: str, rows: list[Row]) -> bool:
    """Whether the column has results for gates, and is not the only data of an event."""
    filled = [row for row in rows if ATTRIBUTE + heading in row.cells]
    return any(map(is_gate, filled)) and all(is_gate(row) or row.cells.keys() & NUMERIC.keys() for row in filled)


def says_total(text: str) -> bool:
    return fold(text) in ("total", "sum", "grand-total")


def total_left_out(record: CellLine) -> Finding:
    message = "this row is taken as a total, and is not read"
    return note("ignored-row", message, record.source, "If it is an event, give it a type.")


def _is_total(record: CellLine, name: int, header: Header) -> bool:
    types = header.positions("type")
    typed = any(position in record.cells for position in (*types, *header.positions("parent")))
    return bool(types) and not typed and says_total(record.text(name) or record.texts()[0])


class _RowReader:
    def __init__(self, header: Header, delimiter: str, table: DataTable, names: set[str]) -> None:
        self._names, self._headings = names, header.headings
        self._meanings = header.meanings
        self._unread = header.unread or {}
        self._units = {meaning.column: meaning.unit for meaning in header.meanings.values() if meaning.unit}
        self._input_positions = header.positions("inputs")
        self._has_lists = header.has_lists
        self._delimiter = delimiter
        self._table = table

    def row(self, record: CellLine) -> Row:
        row = Row(record.source, {}, self._headings)
        inputs: list[tuple[int, str]] = []
        for meaning, text in self._cells(record, row):
            if meaning.column == "inputs":
                inputs.append((meaning.number or 0, text))
            elif meaning.column == "type" and "type" in row.cells:
                row.cells["type"] = _more_exact(row, text)
            else:
                row.cells[meaning.column] = text
        if self._has_lists:
            inputs = [(0, ";".join(self._list_of(text) for _, text in inputs if text.lower() not in BLANKS))]
        elif len(inputs) > 1 or len(self._input_positions) > 1:
            in_order = (text for _, text in sorted(inputs, key=lambda each: each[0]))
            inputs = [(0, ";".join(quote(text) for text in in_order if text.lower() not in BLANKS))]
        if inputs and inputs[0][1] and not (kind_of(row) == "basic" and inputs[0][1].lower() in _NO_INPUTS):
            row.cells["inputs"] = inputs[0][1]
            self._check_cut_list(record, row)
        if row.cells.get("type", "").lower() in BLANKS:
            del row.cells["type"]
        elif kind_of(row) in _REFERENCES:
            row.is_reference = bool(row.cells.pop("type"))
        self._table.findings += doubt_percentages(row, self._units)
        for column, reason in normalize_numbers(row, self._units, self._delimiter).items():
            self._table.findings.append(set_aside(row, column, reason))
        return row

    def _list_of(self, text: str) -> str:
        if text in self._names:
            return quote(text)
        return text if len(split_names(text)) > 1 else re.sub(r"[,\r\n]", ";", text)

    def _cells(self, record: CellLine, row: Row) -> list[tuple[ColumnMeaning, str]]:
        found: list[tuple[ColumnMeaning, list[str]]] = []
        for position, text in record.cells.items():
            if position in self._unread:
                continue
            meaning = self._meanings.get(position) or self._unheaded(record, position, found, row)
            row.is_computed |= meaning.column == "probability" and position in record.computed
            if fault := record.faults.get(position):
                if meaning.column == "probability":
                    row.fault = fault
                    continue
                if not is_text(meaning.column):
                    row.refuse(*fault, "bad-value")
                if not text:
                    self._table.findings.append(warning("bad-value", fault.message, row.source, fault.hint))
                    continue
            if position in record.grouped_digits and meaning.column in NUMERIC and "." in text:
                message = f"the text '{text}' is read with a decimal point, which may be a thousands separator"
                self._table.findings.append(warning("ambiguous-cell", message, row.source, "Enter it as a number."))
            if meaning.column != CONTINUED:
                found.append((meaning, [text]))
                self._check_decimal_comma(record, position, meaning)
            elif found and position - 1 in record.cells:
                found[-1][1].append(text)
            else:
                row.refuse(f"a cell under '{CONTINUED}' follows an empty one", "Move it to the left.")
        return [(meaning, "".join(parts).strip()) for meaning, parts in found]

    def _unheaded(
        self, record: CellLine, position: int, found: list[tuple[ColumnMeaning, list[str]]], row: Row
    ) -> ColumnMeaning:
        """Inputs, one in a cell, may run on into the columns that have no heading."""
        if not found or found[-1][0].column != "inputs" or len(split_names(record.text(position - 1))) != 1:
            hint = f"Put a cell that holds {self._delimiter!r} in quotes." if self._delimiter else "Head the column."
            row.refuse(f"the cell '{record.text(position)}' stands under no heading", hint, "syntax")
        return found[-1][0]

    def _check_cut_list(self, record: CellLine, row: Row) -> None:
        """Without quotes, `a;b` in a text parted by semicolons leaves `b` in the next column."""
        after = max(self._input_positions) + 1
        cell, meaning = record.text(after), self._meanings.get(after)
        if not (self._delimiter and cell and meaning and is_text(meaning.column)) or cell == row.name:
            return
        if len(self._input_positions) > 1 or len(split_names(row.cells["inputs"])) > 1 or kind_of(row) == "not":
            return
        message = f"'{cell}' may be a second input of '{row.name}', but stands in the column '{meaning.column}'"
        hint = "If it is, separate the inputs with '|', or put their cell in quotes."
        if cell in self._names or not re.search(r"\s", cell):
            make = error if cell in self._names else warning
            self._table.findings.append(make("ambiguous-cell", message, row.source, hint, row.name))

    def _check_decimal_comma(self, record: CellLine, position: int, meaning: ColumnMeaning) -> None:
        if self._delimiter != "," or meaning.column not in ("probability", "rate"):
            return
        whole, decimals = record.text(position), record.text(position + 1)
        if whole != "0" and (after := self._meanings.get(position + 1)) and after.column in OF_COMPONENTS:
            return
        if whole.isdigit() and _DECIMALS.fullmatch(decimals) and position + 1 in self._meanings:
            message = f"'{whole},{decimals}' is read as two cells, with a {meaning.column} of {whole}"
            hint = "If it is one number, write it with a point."
            self._table.findings.append(warning("ambiguous-cell", message, record.source, hint))


def _more_exact(row: Row, other: str) -> str:
    """One column may say that a row is a gate, and another which gate."""
    first = row.cells["type"]
    if other.lower() in BLANKS or kind_named(other) in ("gate", kind_named(first)):
        return first
    if first.lower() not in BLANKS and kind_named(first) != "gate":
        row.refuse(f"this row has the types '{first}' and '{other}'", "Keep one, or choose: --columns type=HEADING.")
    return other
