"""The columns of a table, and how texts and lists of names are kept in its cells."""

import re

from openpsa.converters.syntax.tokens import QUOTED, quote, unquote

COLUMNS = (
    "name", "type", "inputs", "formula", "probability", "rate", "low", "high", "expression", "unit",
    "coverage", "cost", "label", "container", "role", "requirement", "mission-time",
)  # fmt: skip
ATTRIBUTE = "attribute:"

_SYNONYMS = {
    "name": ("id", "event", "event-name", "identifier"),
    "type": ("gate-type", "kind", "logic", "connective"),
    "inputs": ("input", "children", "arguments"),
    "probability": ("prob", "p", "value"),
    "rate": ("failure-rate", "lambda"),
    "label": ("description", "desc"),
}
_COLUMN_OF = {column: column for column in COLUMNS} | {
    synonym: column for column, synonyms in _SYNONYMS.items() for synonym in synonyms
}
# A spreadsheet runs a cell that starts with one of these as a formula.
_LOOKS_ACTIVE = re.compile(r"'*[=+\-@\t\r]")
_INPUT = re.compile(rf"\s*({QUOTED})\s*(?:[;|]|$)|([^;|]*)(?:[;|]|$)")


def column_of(heading: str) -> str | None:
    return _COLUMN_OF.get(re.sub(r"[\s_]+", "-", heading.strip().lower()))


def protect(text: str) -> str:
    return f"'{text}" if _LOOKS_ACTIVE.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _LOOKS_ACTIVE.match(text) else text


def join_names(names: list[str]) -> str:
    return ";".join(quote(name) if re.search(r'[;|"]', name) else name for name in names)


def split_names(text: str) -> list[str]:
    names = (unquote(quoted) if quoted else plain.strip() for quoted, plain in _INPUT.findall(text))
    return [name for name in names if name]
