"""Gives each column under a header its meaning."""

import re
from collections import Counter
from dataclasses import dataclass, field

from openpsa.converters.context import Malformed
from openpsa.converters.tables import cafta
from openpsa.converters.tables.columns import (
    ATTRIBUTE,
    COLUMNS,
    CONTINUED,
    LIMITS,
    OF_COMPONENTS,
    attribute_of,
    fold,
)
from openpsa.converters.tables.grid import HeadedLines
from openpsa.converters.tables.inputs import split_names
from openpsa.converters.tables.kinds import holds_types, is_connective, kind_named
from openpsa.converters.tables.meanings import LINKS, ColumnMeaning, meaning_of
from openpsa.converters.tables.outlines import are_outline_numbers
from openpsa.converters.tables.values import BLANKS, NO_UNIT, RATE_UNITS, UNIT_OF, unit_of
from openpsa.findings import Finding, Source, nearest, note
from openpsa.model.failure_models import KEYS

_DATA = ("probability", "rate", "low", "expression")
_LISTS = (
    re.compile("(input|child|sub)-?gates|gate-inputs"),
    re.compile("((input|child)-)?(basic-)?events|(basic-)?event-inputs"),
)


@dataclass(slots=True)
class Header:
    """`unread` has the headings of the columns that are passed over, which only CAFTA's table has.

    `unknown` has those of the columns that became attributes unasked. `has_lists` says that each of several
    columns of inputs holds a list.
    """

    meanings: dict[int, ColumnMeaning]
    unread: dict[int, str] | None = None
    findings: list[Finding] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    unknown: dict[int, str] = field(default_factory=dict)
    has_loose_names: bool = False
    has_lists: bool = False

    def positions(self, column: str) -> list[int]:
        return [position for position, meaning in self.meanings.items() if meaning.column == column]


def read_header(block: HeadedLines, named: dict[str, str]) -> Header:
    record = block.header
    headings = {position: record.text(position) for position in record.cells}
    header = Header({at: meaning for at, heading in headings.items() if (meaning := meaning_of(heading, named))})
    chosen = {meaning.column for meaning in header.meanings.values() if meaning.named}
    is_cafta = cafta.is_event_table(headings.values()) and not chosen & {"type", "inputs", "parent"}
    for position, meaning in list(header.meanings.items()):
        foreign = is_cafta and fold(headings[position]) not in cafta.COLUMNS and not attribute_of(headings[position])
        if not meaning.named and (foreign or meaning.column in chosen):
            del header.meanings[position]
    _find_lists(header, headings)
    _find_types(header, headings, block)
    _drop_loose(header, block)
    _drop_doubtful(header)
    _attach_units(header)
    _choose_name(header, headings, block)
    unknown = {position: heading for position, heading in headings.items() if position not in header.meanings}
    if is_cafta:
        header.unread = unknown
    else:
        _keep_as_attributes(header, unknown, block)
    _check(header, headings, record.source)
    header.headings = {meaning.column: headings[position] for position, meaning in header.meanings.items()}
    return header


def _find_lists(header: Header, headings: dict[int, str]) -> None:
    """A gate's inputs may stand in two lists, one of gates and one of events."""
    gates, events = ([at for at, text in headings.items() if each.fullmatch(fold(text))] for each in _LISTS)
    others = set(header.positions("inputs")) - {*gates, *events}
    is_named = any(header.meanings[at].named for at in (*gates, *events) if at in header.meanings)
    if len(gates) == len(events) == 1 and not others and not is_named:
        header.meanings |= dict.fromkeys((*gates, *events), ColumnMeaning("inputs"))
        header.has_lists = True


def _drop_doubtful(header: Header) -> None:
    """A column of component data is an unknown one if its unit is, or if another column means the same."""
    counts = Counter(meaning.column for meaning in header.meanings.values())
    for position, (column, unit, _, is_named, _) in list(header.meanings.items()):
        is_doubtful = counts[column] > 1 or (unit and unit_of(column, unit) is None)
        if column in (*OF_COMPONENTS, *LIMITS) and is_doubtful and not is_named:
            del header.meanings[position]


def _attach_units(header: Header) -> None:
    """A column of units that follows one of component data belongs to it, unless it is the only one beside a rate."""
    units = header.positions("unit")
    for position in units if len(units) > 1 or not header.positions("rate") else ():
        before = header.meanings.get(position - 1)
        if before and before.column in KEYS and before.column != "rate":
            header.meanings[position] = ColumnMeaning(UNIT_OF + before.column)


def _find_types(header: Header, headings: dict[int, str], block: HeadedLines) -> None:
    """`Gate` heads names or types."""
    rivals = [position for position in header.positions("name") if not header.meanings[position].loose]
    gates = [position for position in rivals if fold(headings[position]) == "gate"]
    if not gates or header.meanings[gates[-1]].named:
        return
    cells = block.column(gates[-1])
    others = {cell for position in rivals if position != gates[-1] for cell in block.column(position)}
    if cells and not holds_types(cells) and others >= set(cells) - set(BLANKS) and not header.positions("parent"):
        header.meanings[gates[-1]] = ColumnMeaning("parent" if _has_gates(header, block) else "type")
    elif len(rivals) > 1 or (not header.positions("type") and holds_types(cells)):
        header.meanings[gates[-1]] = ColumnMeaning("type")


def _drop_loose(header: Header, block: HeadedLines) -> None:
    """A guess gives way to a column that surely holds the same, and to an earlier guess."""
    taken = {meaning.column for meaning in header.meanings.values() if not meaning.loose}
    for position, meaning in list(header.meanings.items()):
        if meaning.loose:
            rivals = next((each for each in (_DATA, LINKS) if meaning.column in each), (meaning.column,))
            if meaning.column == "type" and holds_types(block.column(position)) and not _has_gates(header, block):
                continue
            is_idle = (
                meaning.column in LINKS and len(block.header.cells) > 2 and not _has_gates(header, block, loose=True)
            )
            if taken.intersection(rivals) or meaning.column == "type" or is_idle:
                del header.meanings[position]
            elif meaning.column not in _DATA:
                taken.add(meaning.column)
    for column in ("probability", "rate"):
        if len(guesses := [at for at in header.positions(column) if header.meanings[at].loose]) > 1:
            header.meanings = {at: meaning for at, meaning in header.meanings.items() if at not in guesses}


def _has_gates(header: Header, block: HeadedLines, *, loose: bool = False) -> bool:
    types = (position for position in header.positions("type") if loose or not header.meanings[position].loose)
    return any(is_connective(kind_named(cell)) for position in types for cell in set(block.column(position)))


def _choose_name(header: Header, headings: dict[int, str], block: HeadedLines) -> None:
    """Of headings such as `ID` and `Name`, the one whose cells the logic refers to holds the names."""
    rivals, links = header.positions("name"), [*header.positions("inputs"), *header.positions("parent")]
    if len(rivals) == 1:
        return
    used = {name for position in links for cell in block.column(position) for name in split_names(cell)}
    if rivals and not links:
        used = block.referred()
    if not rivals:
        rivals = [*(at for at in headings if at not in header.meanings), *header.positions("label")]
        chosen = [at for at in rivals if used.intersection(block.column(at))] if links else header.positions("label")
        rivals = chosen = chosen if _has_gates(header, block, loose=True) else []
        header.has_loose_names = not links
    elif (
        links or not _has_gates(header, block, loose=True) or any(used.intersection(block.column(at)) for at in rivals)
    ):
        chosen = [position for position in rivals if used.intersection(block.column(position))]
    else:
        chosen = [position for position in rivals if not are_outline_numbers(block.column(position))]
        header.has_loose_names = len(chosen) < len(rivals)
        chosen = [at for at in chosen if fold(headings[at]).endswith(("id", "identifier"))] or chosen
    if len(chosen) != 1:
        return
    for position in rivals:
        header.meanings.pop(position, None)
        if position == chosen[0]:
            header.meanings[position] = ColumnMeaning("name")
        elif fold(headings[position]).endswith(("name", "event")) and not header.positions("label"):
            header.meanings[position] = ColumnMeaning("label")
    message = f"the names are taken from the column '{headings[chosen[0]]}'"
    message += ", which the logic refers to" if links else ""
    hint = "To choose another, pass --columns name=HEADING."
    header.findings.append(note("assumed-layout", message, block.header.source, hint))


def _keep_as_attributes(header: Header, unknown: dict[int, str], block: HeadedLines) -> None:
    present, source = {meaning.column for meaning in header.meanings.values()}, block.header.source
    for position, heading in unknown.items():
        if "type" not in present and any(cell.lower() in ("and", "or") for cell in block.column(position)):
            message = f"'{heading}' is not a known column, but seems to hold the types of gates"
            raise Malformed("unknown-key", message, source, f'If it does, pass --columns type="{heading}".')
        header.meanings[position] = ColumnMeaning(ATTRIBUTE + heading)
        match = nearest(heading, [each for each in COLUMNS if each not in (*OF_COMPONENTS, *LIMITS)], cutoff=80)
        if match and match not in present and match != "min":
            hint = f"Did you mean '{match}'? To keep it as an attribute, call it '{ATTRIBUTE}{heading}'."
            raise Malformed("unknown-key", f"'{heading}' is not a known column", source, hint)
    header.unknown = unknown


def _check(header: Header, headings: dict[int, str], source: Source) -> None:
    if not header.positions("name"):
        raise Malformed("schema", "no column holds the names", source, "Choose one: --columns name=HEADING.")
    seen: dict[str, int] = {}
    for position, (column, unit, *_) in sorted(header.meanings.items()):
        heading, first = headings[position], seen.setdefault(column, position)
        if first != position and column not in ("inputs", "type", CONTINUED):
            message = f"the columns '{headings[first]}' and '{heading}' both mean '{column}'"
            raise Malformed("duplicate-key", message, source, f"Rename one, or choose: --columns {column}=HEADING.")
        known = unit_of(column, unit) if unit else NO_UNIT
        if known is None:
            hint = RATE_UNITS if column == "rate" else "Convert the numbers, and take the unit out of the heading."
            raise Malformed("unit-clash", f"the unit in the heading '{heading}' is not known", source, hint)
        if known.size != 1:
            change = f"divided by {known.below:,}" if known.above == 1 else f"multiplied by {known.above:,}"
            message = f"the numbers under '{heading}' are {change}"
            header.findings.append(note("converted-unit", message, source, "Check that the heading is right."))
