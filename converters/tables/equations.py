"""Logic that a cell writes as an equation, such as `A * B + C`, or as a list of Python or JSON.

A cell is taken so only if all its operands are names of the model's tables, so that no other meaning is lost.
"""

import re

from openpsa.converters.syntax.tokens import quote
from openpsa.converters.tables.grid import Row
from openpsa.converters.tables.inputs import Names
from openpsa.converters.tables.kinds import is_kind, kind_of

_AND, _OR = "&*·\N{LOGICAL AND}\N{INTERSECTION}", "+\N{LOGICAL OR}\N{UNION}"
_OPERATORS = dict.fromkeys(("and", *_AND), "and") | dict.fromkeys(("or", *_OR), "or")
_SIGN = re.compile(rf"([(){_AND}{_OR}]|(?<![^\s()])(?:and|or|not)(?![^\s()]))", re.IGNORECASE)


def take_equation(row: Row, names: Names) -> None:
    kind = kind_of(row)
    if "inputs" in row.cells:
        if inputs := _in_brackets(row.cells["inputs"], names) or _joined_by(kind, row.cells["inputs"], names):
            row.cells["inputs"] = ";".join(inputs)
    elif "formula" not in row.cells and not is_kind(kind):
        _take_formula(row, "type", names)
    elif "formula" not in row.cells and (kind == "gate" or _may_be_logic(row)):
        _take_formula(row, "expression", names)


def _may_be_logic(row: Row) -> bool:
    """In the expression of an event, + and * are arithmetic."""
    return "type" not in row.cells and not re.search(r"[+*]", row.cells.get("expression", ""))


def _take_formula(row: Row, column: str, names: Names) -> None:
    words = _words(row.cells.get(column, ""), names)
    if not _OPERATORS.keys().isdisjoint(words):
        del row.cells[column]
        row.cells["formula"] = " ".join(_OPERATORS.get(each, each) for each in words)


def _joined_by(kind: str, text: str, names: Names) -> list[str]:
    words = _words(text, names)
    is_list = len(words) % 2 and {_OPERATORS.get(each) for each in words[1::2]} == {kind}
    return words[::2] if is_list else []


def _in_brackets(text: str, names: Names) -> list[str]:
    if text in names or text[:1] + text[-1:] != "[]":
        return []
    listed = [each.strip().strip("'\"") for each in text[1:-1].split(",")]
    return list(map(quote, listed)) if all(each in names for each in listed) else []


def _words(text: str, names: Names) -> list[str]:
    """Signs, and names in quotes; or nothing if this is no equation."""
    parts = _SIGN.split(text)
    if len(parts) == 1 or text in names or text in names.elsewhere:
        return []
    operands = [each.strip() for each in parts[::2] if each.strip()]
    if not all(each in names or each in names.elsewhere for each in operands):
        return []
    return [part.lower() if at % 2 else quote(part.strip()) for at, part in enumerate(parts) if part.strip()]
