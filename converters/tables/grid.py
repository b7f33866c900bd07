"""A table before and after its columns have a meaning."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, NoReturn

from openpsa.converters.context import Malformed
from openpsa.findings import Finding, Source


def indent_of(text: str) -> int:
    return len(text[: len(text) - len(text.lstrip())].expandtabs(4))


class Fault(NamedTuple):
    """Why a cell cannot be taken as a name, a type or a number."""

    message: str
    hint: str


@dataclass(frozen=True, slots=True)
class CellLine:
    """The cells of a line that are not blank, by position from 0, and untrimmed.

    `indents` are those of cells, by format or by spaces. `group` is the depth in Excel's grouping of rows, and `level`
    the one that a column for each level shows. `computed` cells hold formulas. `spans` has the last position of each
    cell that is merged to the right. `grouped_digits` are the texts like `2.000` in a workbook, which are no numbers
    there and so may count thousands.
    """

    source: Source
    cells: dict[int, str]
    faults: dict[int, Fault] = field(default_factory=dict)
    indents: dict[int, int] = field(default_factory=dict)
    spans: dict[int, int] = field(default_factory=dict)
    computed: frozenset[int] = frozenset()
    grouped_digits: frozenset[int] = frozenset()
    group: int = 0
    level: int | None = None
    is_hidden: bool = False
    is_struck: bool = False

    def text(self, position: int) -> str:
        return self.cells.get(position, "").strip()

    def texts(self) -> list[str]:
        return [cell.strip() for cell in self.cells.values()]

    def joined(self) -> str:
        return " ".join(self.texts())

    def only(self, positions: Collection[int]) -> "CellLine":
        cells = {position: cell for position, cell in self.cells.items() if position in positions}
        return replace(self, cells=cells, faults={at: fault for at, fault in self.faults.items() if at in cells})

    def with_cells(self, cells: Mapping[int, str]) -> "CellLine":
        return replace(self, cells=dict(sorted({**self.cells, **cells}.items())))

    def follows(self, other: "CellLine") -> bool:
        """Whether no empty row lies between them."""
        return (self.source.line or 0) - (other.source.line or 0) <= 1


class HeadedLines(NamedTuple):
    """A header and the lines below it. Where `repeats` holds, an element may have several of them.

    `referred` gives the names that the logic anywhere in the file uses.
    """

    header: CellLine
    below: list[CellLine]
    repeats: bool = False
    referred: Callable[[], set[str]] = set

    def column(self, position: int) -> list[str]:
        return [text for record in self.below if (text := record.text(position))]


@dataclass(frozen=True, slots=True)
class Sheet:
    """`delimiter` is that of a text file, and empty in a workbook, whose sheets have a `name`."""

    source: Source
    records: list[CellLine]
    delimiter: str = ""
    name: str = ""


@dataclass(slots=True)
class Row:
    """The filled cells, by column, and the headings under which they stood.

    `fault` is that of its probability, which a gate can do without. `is_computed` says that a formula gave that cell.
    A reference, such as a transfer, needs another row to define it.
    """

    source: Source
    cells: dict[str, str]
    headings: Mapping[str, str] = field(default_factory=dict)
    fault: Fault | None = None
    is_computed: bool = False
    is_reference: bool = False

    @property
    def name(self) -> str:
        return self.cells.get("name", "")

    def refuse(self, message: str, hint: str, code: str = "schema") -> NoReturn:
        raise Malformed(code, message, self.source, hint)


class Outline(NamedTuple):
    """The position of each row's parent among `rows`, as `shown_by` something, perhaps the attribute `column`."""

    rows: list[Row]
    names: list[str]
    parents: list[int | None]
    shown_by: str
    column: str = ""
    findings: tuple[Finding, ...] = ()


class Edge(NamedTuple):
    """Either end may be the gate."""

    source: Source
    ends: tuple[str, str]


@dataclass(slots=True)
class DataTable:
    """`findings` count only if the table is used, which a `doubtful` one may not be: it could be a page of notes.

    The `outline` counts only if nothing else gives its gates their inputs. `has_loose_names` says that the names are
    descriptions, which two different events may share.
    """

    rows: list[Row] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    skipped_names: set[str] = field(default_factory=set)
    doubtful: bool = False
    repeats: bool = False
    has_loose_names: bool = False
    outline: Outline | None = None
    edges: list[Edge] = field(default_factory=list)

    def skip(self, name: str, fault: Malformed) -> None:
        self.findings.append(fault.finding)
        self.skipped_names.add(name)
