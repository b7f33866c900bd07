"""The types of rows, and the columns that each may fill."""

import re
from collections.abc import Iterable
from functools import lru_cache

from openpsa import model as ir
from openpsa.converters.tables.columns import ATTRIBUTE, LIMITS, OF_COMPONENTS, fold
from openpsa.converters.tables.grid import Row
from openpsa.converters.tables.values import BLANKS
from openpsa.findings import did_you_mean
from openpsa.model.connectives import DYNAMIC_CONNECTIVES

VOTE = re.compile(r"(?:([0-9]{1,9})\.\.)?([0-9]{1,9})-?(?:/|oo|of|out-of)-?([0-9]{1,9})")
AT_LEAST = re.compile(r"(?:at-?least|vote?|>=|≥)-?\(?([0-9]{1,9})\)?")
_NAMED_VOTE = re.compile(r"(?:vote|voting|vot|koon|moon|k/n)-?\(?([0-9]+-?(?:/|oo|of|out-of)-?[0-9]+)\)?")
_SYNONYMS = {
    "basic": "be event primary undeveloped conditional conditioning leaf ue",
    "priority-and": "pand",
    "priority-or": "por",
    "cold-spare": "csp",
    "warm-spare": "wsp",
    "hot-spare": "hsp",
    "functional-dependency": "fdep",
    "sequence-enforcer": "seq",
    "mutual-exclusion": "mutex",
    "atleast": "at-least vote voting vot k/n koon moon m/n k-of-n k-out-of-n",
    "and": "*",
    "or": "+",
    "gate": "top intermediate",
}
_KIND_OF = {synonym: kind for kind, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
# What a row of these types would leave unsaid.
_INCOMPLETE = {
    "spare": "Write cold-spare, warm-spare or hot-spare.",
    "probabilistic-dependency": "Give it a formula, such as probabilistic-dependency(0.3, trigger, a, b).",
}
_DESCRIPTION = {"name", "type", "label"}
_PLACED = _DESCRIPTION | {"container", "role"}
_COLUMNS = {
    "gate": _PLACED | {"formula", "requirement", *LIMITS},
    "basic": _PLACED | {"probability", "rate", "low", "high", "expression", "coverage", "cost", *OF_COMPONENTS},
    "house": _PLACED | {"probability", "expression"},
    "parameter": _PLACED | {"probability", "expression", "unit"},
    "fault-tree": _DESCRIPTION,
    "component": _PLACED,
    "model": _DESCRIPTION | {"mission-time"},
}
_CONNECTIVE_COLUMNS = _PLACED | {"inputs", "requirement", *LIMITS}
_CONNECTIVES = [each for each, connective in ir.CONNECTIVES.items() if connective.numbers < 2]
_CONNECTIVES += [each for each in DYNAMIC_CONNECTIVES if each not in _INCOMPLETE]
_TYPES = [*_CONNECTIVES, *_COLUMNS]


@lru_cache(maxsize=256)
def kind_named(written: str) -> str:
    kind = re.sub(r"-(gate|event)$", "", fold(written))
    if vote := _NAMED_VOTE.fullmatch(kind):
        return vote[1]
    return _KIND_OF.get(kind, kind)


def is_connective(kind: str) -> bool:
    return kind in _CONNECTIVES or kind in _INCOMPLETE or bool(VOTE.fullmatch(kind) or AT_LEAST.fullmatch(kind))


def is_kind(kind: str) -> bool:
    return kind in _COLUMNS or is_connective(kind)


def holds_types(cells: Iterable[str]) -> bool:
    """Whether most of these cells are types, and some are those of gates."""
    kinds = [kind_named(cell) for cell in cells if cell.lower() not in BLANKS]
    return any(map(is_connective, kinds)) and 2 * sum(map(is_kind, kinds)) > len(kinds)


def is_gate(row: Row) -> bool:
    return is_connective(kind_of(row))


def kind_of(row: Row) -> str:
    return kind_named(row.cells.get("type", "gate" if "formula" in row.cells else "basic"))


def checked_kind(row: Row) -> str:
    kind = kind_of(row)
    if kind in _INCOMPLETE:
        row.refuse(f"the type '{row.cells['type']}' does not say enough about this dynamic gate", _INCOMPLETE[kind])
    if not is_kind(kind):
        dates = "A vote is written 2/4, or 2of4, which a spreadsheet does not turn into a date."
        row.refuse(
            f"'{row.cells['type']}' is no type", dates if re.search("[0-9]", kind) else did_you_mean(kind, _TYPES)
        )
    allowed = _COLUMNS.get(kind, _CONNECTIVE_COLUMNS) | ({"min"} if kind == "atleast" else set())
    for column, cell in row.cells.items():
        if column not in allowed and not column.startswith(ATTRIBUTE) and cell.lower() not in BLANKS:
            hint = "Clear the cell, or correct the type." if "type" in row.cells else "Give the row a type."
            if column == "mission-time":
                hint = "Move it to a row of the type 'model', or to the row of each event with a rate."
            row.refuse(f"a row of type '{kind}' takes no '{column}'", hint)
    if not row.name and kind != "model":
        row.refuse("this row has no name", "Give it one. A unit goes in the heading, as in 'rate (1/h)'.")
    return kind
