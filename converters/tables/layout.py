"""Finds the tables on a sheet, among titles and remarks, and how each is laid out."""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from openpsa.converters.context import Malformed, Reading
from openpsa.converters.tables import edges, headed, headerless, levels
from openpsa.converters.tables.asides import WHERE_UNITS_COUNT, bears_on_numbers
from openpsa.converters.tables.blocks import names_linked, side_by_side, stacked, take_footnotes, take_title
from openpsa.converters.tables.columns import NUMERIC
from openpsa.converters.tables.grid import CellLine, DataTable, HeadedLines, Sheet
from openpsa.converters.tables.header_search import ROWS_SEARCHED, header_index, heads_elements, score
from openpsa.converters.tables.heading_rows import with_row_above
from openpsa.converters.tables.kinds import holds_types, is_connective, kind_named
from openpsa.converters.tables.meanings import LINKS, columns_in
from openpsa.converters.tables.naming import columns_for
from openpsa.converters.tables.values import is_number
from openpsa.findings import Finding, name_some, note, warning

_REMARK = re.compile(r"#\s|//\s|```")


def _is_by_position(named: dict[str, str]) -> bool:
    return "name" in named.values() and all(re.fullmatch("[1-9][0-9]{0,3}", heading) for heading in named)


def _applies(named: dict[str, str], records: list[CellLine]) -> bool:
    """Positions of data do not describe a table of logic that is read beside it."""
    if not _is_by_position(named) or {"type", *LINKS} & set(named.values()):
        return True
    data = [int(heading) - 1 for heading, column in named.items() if column in NUMERIC]
    return not any(
        (is_connective(kind_named("".join(record.texts()[1:2]))) and not any(is_number(record.text(at)) for at in data))
        or {"name", "type"} < set(columns_in(record, {}).values()) & {"name", "type", *LINKS}
        for record in records[:ROWS_SEARCHED]
    )


def fit(records: list[CellLine], reading: Reading) -> tuple[int, int]:
    """Larger for the better of two ways to cut the first lines of a text into cells."""
    _, named = columns_for(reading)
    index = header_index(records, named)
    rows = sum(2 * headerless.is_typed(record) + headerless.has_value(record) for record in records)
    if _is_by_position(named):
        return 0, sum(len(record.cells) > 1 for record in records) + rows
    return 0 if index is None else score(records[index], named), rows


class _Parts(NamedTuple):
    """A sheet has `blocks` under headers, or else `headerless` rows."""

    named: dict[str, str]
    titles: list[CellLine]
    remarks: list[CellLine]
    blocks: list[HeadedLines]
    headerless: list[CellLine]


def tables_of(sheets: list[Sheet], reading: Reading) -> list[list[DataTable]]:
    """The tables of each sheet."""
    parts = [_parts_of(sheet, reading) for sheet in sheets]

    @cache
    def referred() -> set[str]:
        return {name for each in parts for block in each.blocks for name in names_linked(block, each.named)}

    found = []
    for sheet, each in zip(sheets, parts, strict=True):
        tables = _headed_tables(each.blocks, sheet.delimiter, each.named, referred)
        tables += [headerless.read_rows(each.headerless, sheet.delimiter)] if each.headerless else []
        if tables:
            tables[0].findings += [_ignored(record, "above the table is taken as a title") for record in each.titles]
            tables[0].findings += [_ignored(record, "is taken as a remark") for record in each.remarks]
        found.append(tables)
    return found


def _parts_of(sheet: Sheet, reading: Reading) -> _Parts:
    file, named = columns_for(reading, sheet.name)
    remarks = [each for each in sheet.records if len(each.cells) == 1 and _REMARK.match(each.texts()[0])]
    left_out = set(map(id, remarks))
    records = [record for record in sheet.records if id(record) not in left_out]
    named = named if file or _applies(named, records) else {}
    if records and _is_by_position(named):
        titles, blocks = [], [HeadedLines(_header_of_positions(records, named), records)]
    elif (start := header_index(records, named)) is not None:
        titles, header = records[:start], records[start]
        if titles and (joined := with_row_above(titles[-1], header, named)):
            above = titles.pop()
            rest = above.only([position for position in above.cells if joined.text(position) == header.text(position)])
            titles, header = [*titles, rest] if rest.cells else titles, joined
        blocks = stacked([header, *records[start + 1 :]], named)
    else:
        start = next((index for index, record in enumerate(records) if len(record.cells) > 1), len(records))
        is_table = any(headerless.is_typed(each) or headerless.has_value(each) for each in records[start : start + 1])
        return _Parts(named, records[:start], remarks, [], records[start:] if is_table else [])
    reading.headings.setdefault(file, set()).update(text for block in blocks for text in block.header.texts())
    return _Parts(named, titles, remarks, blocks, [])


def _ignored(record: CellLine, why: str) -> Finding:
    if bears_on_numbers(record.joined()):
        message = f"this row {why}, though it seems to affect the numbers"
        return warning("ignored-row", message, record.source, WHERE_UNITS_COUNT)
    return note("ignored-row", f"this row {why}", record.source, "Elements go below the header.")


def _header_of_positions(records: list[CellLine], named: dict[str, str]) -> CellLine:
    """Columns after the inputs get no heading, so that the inputs may run on."""
    stated = {int(heading) - 1: column for heading, column in named.items()}
    positions = {position for record in records for position in record.cells} | stated.keys()
    cells, last = {}, ""
    for position in sorted(positions):
        last = stated.get(position, last)
        if position in stated or last != "inputs":
            cells[position] = str(position + 1) if position in stated else f"column {position + 1}"
    return CellLine(records[0].source, cells)


def _headed_tables(
    blocks: list[HeadedLines], delimiter: str, named: dict[str, str], referred: Callable[[], set[str]]
) -> list[DataTable]:
    tables = []
    for block in blocks:
        asides = [_ignored(each, "below the table is taken as a remark") for each in take_footnotes(block)]
        if block is not blocks[-1]:
            asides += [_ignored(each, "above the table is taken as a title") for each in take_title(block)]
        for part in side_by_side(block, named):
            try:
                tables += _tables(part._replace(referred=referred), delimiter, named)
            except Malformed as fault:
                if _is_surely_of_elements(part, named):
                    raise
                # It may yet prove to be a list of authors or revisions.
                texts = {text for record in part.below for text in record.texts()}
                tables.append(DataTable([], [fault.finding], texts, doubtful=True))
        tables[-1].findings += asides
    return tables


def _is_surely_of_elements(block: HeadedLines, named: dict[str, str]) -> bool:
    has_gates = any(holds_types(block.column(position)) for position in block.header.cells)
    return has_gates or heads_elements(block.header, named, sure=True)


def _tables(block: HeadedLines, delimiter: str, named: dict[str, str]) -> list[DataTable]:
    columns, ends = set(columns_in(block.header, named, loose=False).values()), edges.ends_in(block.header)
    if ends and not columns & {*LINKS, *NUMERIC} and _is_of_edges(block, ends, columns):
        return [edges.read_edges(block, ends)]
    totals = [
        each
        for each in block.below[-1:]
        if headed.says_total(each.texts()[0]) and all(map(is_number, each.texts()[1:]))
    ]
    listing = block._replace(below=block.below[:-1]) if totals else block
    if parts := edges.gates_and_inputs(edges.without_edge_ids(listing, named), named):
        tables = [headed.read_rows(part, named, delimiter) for part in parts]
        tables[0].findings += map(headed.total_left_out, totals)
        message = "each row is taken as one input of its gate"
        message += f", described by {name_some(parts[1].header.texts()[1:], 8)}" if len(parts) > 1 else ""
        hint = "Columns that describe the gate go to the left of the input."
        tables[0].findings.append(note("assumed-layout", message, block.header.source, hint))
        return tables
    plain = levels.without_levels(block, named)
    if typed := levels.with_types_from_names(plain, named):
        table = headed.read_rows(typed, named, delimiter)
        if table.outline and table.outline.parents[1:2] == [0]:
            return [table]
    return [headed.read_rows(plain, named, delimiter)]


def _is_of_edges(block: HeadedLines, ends: tuple[int, int], columns: set[str]) -> bool:
    """A table of events may have a `Source` and a `Target` too; an edge's own `ID` is no event."""
    return "name" not in columns or bool(set(block.column(ends[0])) & set(block.column(ends[1])))
