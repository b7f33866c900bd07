"""Finds the delimiter, the header and the rows of a table as people save it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from openpsa.converters.context import Malformed, Reading
from openpsa.converters.csv.cells import ATTRIBUTE, COLUMNS, column_of, unprotect
from openpsa.findings import Source, error, nearest, note, warning

_DELIMITERS = (",", ";", "\t", "|")
_ROWS_SEARCHED_FOR_HEADER = 20
_LONGEST_CELL = 2**30
_HINTS_AT_DATA = re.compile(r"prob|rate|lambda|mt[tb]f|\bfit\b|unavail|frequen|input|branch|parent", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Row:
    """The filled cells, by column."""

    source: Source
    cells: dict[str, str]


@dataclass(frozen=True, slots=True)
class Table:
    delimiter: str
    rows: list[Row]


def read_table(text: str, reading: Reading) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    known, header_line, delimiter = max(_header_candidates(text), key=lambda found: found[0], default=(0, 0, ""))
    if not known:
        hint = "Start the table with a row such as: name,type,inputs,probability,label"
        raise Malformed("schema", "the table has no header with a 'name' column", reading.at(1), hint)
    columns: list[str] = []
    rows = []
    for line, cells in _records(text, delimiter, reading):
        source = reading.at(line)
        if line < header_line and any(cells) and not cells[0].lower().startswith("sep="):
            hint = "Elements go below the header."
            reading.findings.append(note("ignored-row", "this row above the header is taken as a title", source, hint))
        elif line == header_line:
            columns = _columns(cells, source, reading)
        elif line > header_line and any(cells):
            rows += _row(columns, cells, source, delimiter, reading)
    return Table(delimiter, rows)


def _header_candidates(text: str) -> Iterator[tuple[int, int, str]]:
    for delimiter in _DELIMITERS:
        for line, content in enumerate(
            re.split(r"\r\n|\r|\n", text, maxsplit=_ROWS_SEARCHED_FOR_HEADER)[:-1] or [text]
        ):
            columns = {column_of(cell.strip(' "')) for cell in content.split(delimiter)} - {None}
            if "name" in columns:
                yield len(columns), line + 1, delimiter
                if len(columns) > 1:
                    break


def _records(text: str, delimiter: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as failure:
        hint = 'Close each quoted cell just before its delimiter, and double a quote inside it: "".'
        raise Malformed("syntax", f"the CSV is not well formed: {failure}", reading.at(line), hint) from None


def _columns(headings: list[str], source: Source, reading: Reading) -> list[str]:
    columns = []
    for heading in headings:
        column = column_of(heading) or heading
        if heading.lower().startswith(ATTRIBUTE):
            column = ATTRIBUTE + heading[len(ATTRIBUTE) :].strip()
        elif heading and column not in COLUMNS:
            column = ATTRIBUTE + heading
            _report_unknown(heading, source, reading)
        if column and column in columns:
            raise Malformed("duplicate-key", f"two columns mean '{column}'", source, "Remove or rename one.")
        columns.append(column)
    return columns


def _report_unknown(heading: str, source: Source, reading: Reading) -> None:
    match = nearest(heading, COLUMNS, cutoff=80)
    keep = f"call it '{ATTRIBUTE}{heading}'"
    if match:
        hint = f"Did you mean '{match}'? To keep it as an attribute, {keep}."
        raise Malformed("unknown-key", f"'{heading}' is no known column", source, hint)
    make = warning if _HINTS_AT_DATA.search(heading) else note
    message = f"the column '{heading}' is kept as an attribute, and takes no part in the analysis"
    reading.findings.append(make("unknown-column", message, source, f"To say that this is meant, {keep}."))


def _row(columns: list[str], cells: list[str], source: Source, delimiter: str, reading: Reading) -> list[Row]:
    filled = {column: unprotect(cell) for column, cell in zip(columns, cells, strict=False) if cell}
    if "" in filled or any(cells[len(columns) :]):
        hint = f"Put a cell that holds {delimiter!r} in quotes."
        reading.findings.append(error("syntax", "this row has a cell under no heading", source, hint))
        reading.skipped_names.add(filled.get("name", ""))
        return []
    return [Row(source, filled)]
