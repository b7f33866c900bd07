"""What a single heading means."""

import re
from typing import NamedTuple

from openpsa.converters.tables.columns import (
    CONTINUED,
    NUMERIC,
    attribute_of,
    column_of,
    fold,
    input_number,
    loose_column_of,
    unnumbered,
)
from openpsa.converters.tables.grid import CellLine
from openpsa.converters.tables.values import implied_unit, split_unit, unit_of
from openpsa.quantities import RATE

LINKS = ("inputs", "parent", "formula")
_LONGEST_HEADING = 200


class ColumnMeaning(NamedTuple):
    """`number` is the place among the inputs of a column that holds one of them. A `loose` meaning is a guess."""

    column: str
    unit: str = ""
    number: int | None = None
    named: bool = False
    loose: bool = False


def meaning_of(heading: str, named: dict[str, str]) -> ColumnMeaning | None:
    if attribute_of(heading) is None and len(heading) > _LONGEST_HEADING and fold(heading) not in named:
        return None
    title, unit = split_unit(heading)
    if column := named.get(fold(heading)):
        unit = unit or (implied_unit(heading) if NUMERIC.get(column) == RATE else "")
        return ColumnMeaning(column, unit if column in NUMERIC else "", input_number(heading), named=True)
    if named.get(unnumbered(heading)) == "inputs":
        return ColumnMeaning("inputs", number=int(re.findall("[0-9]{1,5}$", fold(heading))[0]), named=True)
    if attribute := attribute_of(heading):
        return ColumnMeaning(attribute)
    if heading == CONTINUED:
        return ColumnMeaning(CONTINUED)
    if (number := input_number(heading)) is not None:
        return ColumnMeaning("inputs", number=number)
    if column := column_of(title):
        return ColumnMeaning(column, unit if column in NUMERIC else "")
    return _loose_meaning(title, unit)


def _loose_meaning(title: str, unit: str) -> ColumnMeaning | None:
    column = loose_column_of(title)
    if column and NUMERIC.get(column) == RATE:
        unit = unit or implied_unit(title)
    if column is None and not unit:
        # As in `MTTR hours` and `rate_fit`.
        title, _, unit = fold(title).rpartition("-")
        column = column_of(title) or loose_column_of(title)
        column = column if column in NUMERIC and unit not in ("a", "d", "s", "min") else None
    if column is None or (column in NUMERIC and unit_of(column, unit) is None):
        return None
    return ColumnMeaning(column, unit if column in NUMERIC else "", loose=True)


def columns_in(header: CellLine, named: dict[str, str], *, loose: bool = True) -> dict[int, str]:
    meanings = {position: meaning_of(header.text(position), named) for position in header.cells}
    return {position: each.column for position, each in meanings.items() if each and (loose or not each.loose)}
