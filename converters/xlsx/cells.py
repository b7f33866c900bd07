"""The text of a cell: what its author sees, but with every digit."""

import datetime
import re
from decimal import Decimal

from openpyxl.utils.escape import unescape

from openpsa.converters.tables.grid import Fault
from openpsa.quantities import try_quantity

# XML cannot hold these, or would change them. A workbook spells them `_x000D_`, and so escapes that spelling too.
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_PADDED = re.compile(r"(0{1,30})(?:\.(0{1,30}))?")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_SPACING = re.compile(r"[_*].")


def escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def text_of(value: object, number_format: str) -> str:
    match value:
        case None:
            return ""
        case str() if "_x" in value:
            return unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            return _number(value, number_format)
        case datetime.datetime():
            return str(value).removesuffix(" 00:00:00")
    return str(value)


def _number(value: float, number_format: str) -> str:
    if "%" in (shown := _SPACING.sub("", number_format).partition(";")[0]):
        # In quotes or after a backslash the sign is mere text, and does not scale the number.
        scale = 2 if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else 0
        return f"{Decimal(repr(value)).scaleb(scale):f}%"
    literal = "".join(quoted or letter for quoted, letter in _LITERAL.findall(shown)).strip()
    if literal and try_quantity(text := f"{value!r} {literal}") is not None:
        # A format such as 0" months" shows a unit that the value lacks.
        return text
    if padded := _PADDED.fullmatch(number_format):
        # Names such as 010 and 1.10 are numbers with such a format.
        text = f"{value:0{len(number_format)}.{len(padded[2] or '')}f}"
        if float(text) == value:
            return text
    return repr(value)


def fault_of(kind: str, text: str, coordinate: str) -> Fault | None:
    """`kind` is openpyxl's type of the cell, and `f` for a formula without a result."""
    if kind == "f":
        hint = "Open the workbook in a spreadsheet program, recalculate it and save it."
        return Fault(f"the formula in {coordinate} was saved without its result", hint)
    if kind == "e":
        return Fault(f"the cell {coordinate} holds the error {text}", "Correct its formula, or clear it.")
    if kind == "d":
        hint = "A spreadsheet makes dates of entries such as 2/4. Format the cell as text and type it again."
        return Fault(f"the cell {coordinate} holds the date or time {text}", hint)
    return None
