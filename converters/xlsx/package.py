"""The cells of a workbook, through openpyxl's parsers.

`load_workbook` will not do. Its reading mode hides merged cells and hidden rows, and its other mode makes an object
of every cell in a merged range. Both take a formula without a result for an empty cell.
"""

import zipfile
from collections.abc import Container, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, INLINE_STRING, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

_TRUE = ("1", "true")
_RAISED = str.maketrans("0123456789-\N{MINUS SIGN}", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")


class Style(NamedTuple):
    number_format: str = "General"
    indent: int = 0
    is_struck: bool = False


class WorksheetCell(NamedTuple):
    row: int
    column: int
    value: object
    kind: str
    style: Style
    formula: str | None


class Worksheet(NamedTuple):
    """`merged` has the first and last column and row of each merged range, and `groups` the depth of grouped rows."""

    cells: list[WorksheetCell]
    merged: list[tuple[int, int, int, int]]
    hidden_rows: set[int]
    groups: dict[int, int]


def _is_hidden(row: dict[str, str]) -> bool:
    return row.get("hidden") in _TRUE or row.get("ht") in ("0", "0.0")


def _has_strike(text: Element) -> bool:
    """Whether a part of a rich text is struck out."""
    return any(each.get("val", "1") in _TRUE for each in text.iterfind("{*}r/{*}rPr/{*}strike"))


def _raise_exponents(text: Element) -> None:
    """Without its format, a raised digit after a digit would turn 10³ into 103."""
    before = ""
    for run in text.iterfind("{*}r"):
        if (part := run.find("{*}t")) is not None and part.text:
            if before[-1:].isdigit() and run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None:
                part.text = part.text.translate(_RAISED)
            before += part.text.strip("-\N{MINUS SIGN}")


class _Parser(WorkSheetParser):
    never_calculated = False
    struck_strings: Container[str] = ()

    def parse_cell(self, element: Element) -> Any:
        if (inline := element.find(INLINE_STRING)) is not None:
            _raise_exponents(inline)
        cell: Any = super().parse_cell(element)
        if element.get("t") == "s":
            cell["struck"] = element.findtext(VALUE_TAG) in self.struck_strings
        elif inline is not None:
            cell["struck"] = _has_strike(inline)
        if element.find(FORMULA_TAG) is not None:
            parser: Any = self
            formula = parser.parse_formula(element)
            cell["formula"] = formula if isinstance(formula, str) else ""
            empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            # Libraries that cannot calculate leave a zero, and ask Excel to do it on opening.
            if (cell["value"] is None and not empty_text) or (self.never_calculated and cell["value"] in (0, "0")):
                cell |= {"value": None, "data_type": "f"}
        return cell


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        assert archive.fp is not None
        self._reader: Any = ExcelReader(archive.fp, read_only=True, data_only=True, keep_links=False)
        self._archive = self._reader.archive = archive
        self._reader.read_manifest()
        self._reader.read_workbook()
        self._book: Any = self._reader.wb
        apply_stylesheet(archive, self._book)
        self._styles = list(self._cell_styles())
        self._struck_strings: set[str] = set()
        self._strings = list(self._shared_strings())
        settings = fromstring(archive.read(self._reader.parser.workbook_part_name)).find("{*}calcPr")
        self._never_calculated = settings is not None and settings.get("fullCalcOnLoad") in _TRUE

    def _cell_styles(self) -> Iterator[Style]:
        book = self._book
        for style in book._cell_styles:
            if style.numFmtId < BUILTIN_FORMATS_MAX_SIZE:
                number_format = BUILTIN_FORMATS.get(style.numFmtId, "General")
            else:
                number_format = book._number_formats[style.numFmtId - BUILTIN_FORMATS_MAX_SIZE]
            is_struck = style.fontId < len(book._fonts) and bool(book._fonts[style.fontId].strike)
            yield Style(number_format, int(book._alignments[style.alignmentId].indent or 0), is_struck)

    def _shared_strings(self) -> Iterator[str]:
        """openpyxl's own reader removes half of the escapes, which leaves the others ambiguous."""
        if part := self._reader.package.find(SHARED_STRINGS):
            with self._archive.open(part.PartName[1:]) as source:
                nodes = (node for _, node in iterparse(source) if node.tag == f"{{{SHEET_MAIN_NS}}}si")
                for index, node in enumerate(nodes):
                    if _has_strike(node):
                        self._struck_strings.add(str(index))
                    _raise_exponents(node)
                    text: Any = Text.from_tree(node)
                    yield text.content
                    node.clear()

    def sheets(self) -> list[tuple[str, bool, str]]:
        """The name, whether it is visible, and the path of each sheet that is no chart."""
        found = self._reader.parser.find_sheets()
        return [(each.name, each.state == "visible", link.target) for each, link in found if "chart" not in link.Type]

    def worksheet(self, path: str) -> Worksheet:
        book = self._book
        with self._archive.open(path) as source:
            parser: Any = _Parser(source, self._strings, True, book.epoch, book._date_formats, book._timedelta_formats)
            parser.never_calculated = self._never_calculated
            parser.struck_strings = self._struck_strings
            cells = [
                WorksheetCell(
                    each["row"],
                    each["column"],
                    each["value"],
                    each["data_type"],
                    self._style_of(each),
                    each.get("formula"),
                )
                for _, row in parser.parse()
                for each in row
                if each["value"] is not None or each["data_type"] == "f"
            ]
        ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
        hidden = {int(row) for row, settings in parser.row_dimensions.items() if _is_hidden(settings)}
        groups = {int(row): int(settings.get("outlineLevel", 0)) for row, settings in parser.row_dimensions.items()}
        merged = [(each.min_col, each.max_col, each.min_row, each.max_row) for each in ranges]
        return Worksheet(cells, merged, hidden, groups)

    def _style_of(self, cell: dict[str, Any]) -> Style:
        index = cell["style_id"]
        style = self._styles[index] if isinstance(index, int) and 0 <= index < len(self._styles) else Style()
        return style._replace(is_struck=True) if cell.get("struck") else style
