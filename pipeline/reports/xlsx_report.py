"""Results as an Excel workbook: a sheet for each kind of table, after one with all the facts and remarks."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, count, islice
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from openpsa.analysis.results import Results
from openpsa.converters.xlsx.archive import without_dates
from openpsa.converters.xlsx.cells import escaped
from openpsa.pipeline.reports import outline
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table, Verbatim
from openpsa.pipeline.reports.notation import ALL_DIGITS, Notation, split

MOST_ROWS = 1_048_575
_LONGEST_CELL, _LONGEST_NAME, _WIDEST_COLUMN, _ROWS_MEASURED = 32_767, 31, 70, 200
_SUBJECT, _NOTE = "Result", "unit or remark"
_CUT_SHORT = " [cut short: too long for a cell]"
_NOT_IN_A_NAME = re.compile(r"[\\/?*\[\]:'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")


@dataclass(frozen=True, slots=True)
class _Number:
    value: float
    is_share: bool = False


_Cell = str | _Number


@dataclass(slots=True)
class _Sheet:
    """The tables under one heading, each with the result that it is about."""

    title: str
    tables: list[tuple[str, Table]] = field(default_factory=list)


def workbook(results: Results) -> bytes:
    with Notation.of(results, ALL_DIGITS).applied():
        chapters = list(outline.chapters(results))
        return lay_out(outline.whole(results, chapters), results.settings.digits, {each.title for each in chapters})


def lay_out(blocks: Iterable[Block], digits: int, subjects: set[str]) -> bytes:
    """The cells show so many `digits`. The tables under the headings in `subjects` share their sheets."""
    summary, sheets = _sorted_out(blocks, subjects)
    book = _Book(digits)
    book.add("Summary", ("Section", "Part", "Item", "Value", _NOTE.capitalize()), summary)
    for sheet in sheets:
        book.add(sheet.title, *_merged(sheet))
    return book.saved()


def _sorted_out(blocks: Iterable[Block], subjects: set[str]) -> tuple[list[Sequence[_Cell]], list[_Sheet]]:
    summary: list[Sequence[_Cell]] = []
    sheets: dict[tuple[str, str, str], _Sheet] = {}
    section = part = ""
    for block in blocks:
        match block:
            case Heading(level, text):
                section, part = (section, text) if level > 2 else (text, "")
                summary += [("", "", "Model", text, "")] * (level == 1)
            case Remark(text, is_caveat):
                summary.append((section, part, "Caveat" if is_caveat else "Remark", "", text))
            case Facts(rows):
                for key, text in rows:
                    summary.append((section, part, key, *((text, "") if isinstance(text, Verbatim) else _parsed(text))))
            case Table():
                subject = section if section in subjects else ""
                title = re.sub(r": (at least |about |the )?\d.*|(?<=^Truncated):.*", "", part or section)
                kind = ("" if subject else section, title, block.headers[0] if subject else "")
                sheets.setdefault(kind, _Sheet(title)).tables.append((subject, block))
    return summary, list(sheets.values())


def _parsed(text: str) -> tuple[_Cell, str]:
    """The number in a cell and the words around it, or else its text."""
    if not (found := split(text)):
        return text, ""
    digits, is_share = Decimal(found.number.replace(",", "")), found.after == " %"
    value = float(digits.scaleb(-2) if is_share else digits)
    if not math.isfinite(value):
        return text, ""
    return _Number(value, is_share), "; ".join(
        filter(None, (found.before.strip(), found.after.strip(" ;") * (not is_share)))
    )


def _merged(sheet: _Sheet) -> tuple[list[str], Iterator[Sequence[_Cell]]]:
    """A unit or a remark such as `(upper bound)` gets a column of its own, beside its number."""
    has_notes: dict[str, bool] = {}
    for _, table in sheet.tables:
        for position, header in enumerate(table.headers):
            rows = table.rows if header in table.numeric and isinstance(table.rows, list) else ()
            has_notes[header] = has_notes.get(header) or any(_parsed(row[position])[1] for row in rows)
    has_subjects = bool(sheet.tables[0][0])

    def cells(subject: str, table: Table, row: Sequence[str]) -> list[_Cell]:
        found: list[_Cell] = [subject] * has_subjects
        texts = dict(zip(table.headers, row, strict=True))
        for header, has_note in has_notes.items():
            text = texts.get(header, "")
            value, note = _parsed(text) if header in table.numeric else (text, "")
            found += (value, note) if has_note else (text if note else value,)
        return found

    headers = [_SUBJECT] * has_subjects
    for header, has_note in has_notes.items():
        headers += (header, f"{header}: {_NOTE}")[: 1 + has_note]
    return headers, (cells(subject, table, row) for subject, table in sheet.tables for row in table.rows)


class _Book:
    def __init__(self, digits: int) -> None:
        self._book: Any = Workbook(write_only=True)
        self._book.properties.creator = "openpsa"
        # Excel keeps this name for itself.
        self._names = {"history"}
        self._scientific = f"{0:.{digits - 1}f}E+00"
        self._percent = f"{0:.{max(0, digits - 2)}f}%"

    def add(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[_Cell]]) -> None:
        """What one sheet cannot hold goes on in another."""
        remaining = iter(rows)
        while first := list(islice(remaining, min(_ROWS_MEASURED, MOST_ROWS))):
            sheet = self._book.create_sheet(self._free_name(title))
            sheet.freeze_panes = "A2"
            columns = list(zip(*first, strict=True))
            for position, (header, cells) in enumerate(zip(headers, columns, strict=True), 1):
                width = max(len(each) if isinstance(each, str) else len(self._scientific) for each in (header, *cells))
                sheet.column_dimensions[get_column_letter(position)].width = min(width + 2, _WIDEST_COLUMN)
            heading = [self._cell(sheet, each, is_count=False) for each in headers]
            for cell in heading:
                cell.font = Font(name="Calibri", size=11, bold=True)
            sheet.append(heading)
            counts = [all(e.value.is_integer() for e in cells if isinstance(e, _Number)) for cells in columns]
            for row in chain(first, islice(remaining, MOST_ROWS - len(first))):
                sheet.append(
                    [self._cell(sheet, e, is_count=c) if e else None for e, c in zip(row, counts, strict=True)]
                )

    def saved(self) -> bytes:
        stream = io.BytesIO()
        self._book.save(stream)
        return without_dates(stream.getvalue())

    def _free_name(self, title: str) -> str:
        plain = _NOT_IN_A_NAME.sub(" ", title).strip() or "Table"
        endings = chain([""], (f" ({number})" for number in count(2)))
        names = (plain[: _LONGEST_NAME - len(ending)].rstrip() + ending for ending in endings)
        name = next(each for each in names if each.lower() not in self._names)
        self._names.add(name.lower())
        return name

    def _cell(self, sheet: Any, content: _Cell, *, is_count: bool) -> Any:
        if isinstance(content, _Number):
            # Given a float, openpyxl would write 16 digits of the 17 that it may need.
            cell: Any = WriteOnlyCell(sheet, repr(content.value).removesuffix(".0"))
            cell.data_type = "n"
            if content.is_share or not is_count:
                cell.number_format = self._percent if content.is_share else self._scientific
            return cell
        text = escaped(content)
        if len(text.encode("utf-16-le", "replace")) > 2 * _LONGEST_CELL:
            text = text[: _LONGEST_CELL // 2 - len(_CUT_SHORT)] + _CUT_SHORT
        cell = WriteOnlyCell(sheet, text)
        # Otherwise a text that starts with = would be a formula.
        cell.data_type = "s"
        if text[0] in "=+-@'":
            cell.quotePrefix = True
        return cell
