"""Reads the rows of a table as elements."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any, NoReturn

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.csv.cells import ATTRIBUTE, split_names
from openpsa.converters.csv.table import Row, Table, read_table
from openpsa.converters.decoding import decode
from openpsa.converters.syntax.expressions import parse_expression
from openpsa.converters.syntax.formulas import parse_formula
from openpsa.converters.syntax.numbers import parse_boolean, parse_float
from openpsa.findings import did_you_mean
from openpsa.model.symbols import Symbols
from openpsa.model.walk import Walk, run

_VOTE = re.compile(r"(?:([0-9]{1,9})\.\.)?([0-9]{1,9})-?(?:/|oo|of)-?([0-9]{1,9})")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?\s*%?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SYNONYMS = {"basic-event": "basic", "be": "basic", "house-event": "house", "pand": "priority-and"}
_DYNAMIC = ("spare", "csp", "wsp", "hsp", "seq", "sequence-enforcer", "fdep")
_DESCRIPTION = {"name", "type", "label"}
_PLACED = _DESCRIPTION | {"container", "role"}
# The columns that each type of row may fill.
_COLUMNS = {
    "gate": _PLACED | {"formula", "requirement"},
    "basic": _PLACED | {"probability", "rate", "low", "high", "expression", "coverage", "cost"},
    "house": _PLACED | {"probability", "expression"},
    "parameter": _PLACED | {"probability", "expression", "unit"},
    "fault-tree": _DESCRIPTION,
    "component": _PLACED,
    "model": _DESCRIPTION | {"mission-time"},
}
_CONNECTIVE_COLUMNS = _PLACED | {"inputs", "requirement"}
_TYPES = [*(each for each in ir.CONNECTIVES if each not in ("atleast", "cardinality")), *_COLUMNS]
_FIELDS = {ir.Gate: "gates", ir.BasicEvent: "basic_events", ir.HouseEvent: "house_events", ir.Parameter: "parameters"}


def read(data: bytes, reading: Reading) -> ir.Model:
    return _Reader(read_table(decode(data, reading), reading), reading).model()


def _refuse(message: str, row: Row, hint: str) -> NoReturn:
    raise Malformed("schema", message, row.source, hint)


def _type_of(row: Row) -> str:
    written = row.cells.get("type", "gate" if "formula" in row.cells else "basic")
    kind = re.sub(r"[\s_]+", "-", written.lower())
    kind = _SYNONYMS.get(kind, kind)
    if kind in _DYNAMIC:
        _refuse(f"'{written}' is a dynamic gate", row, "A static fault tree cannot express it.")
    if kind not in _TYPES and not _VOTE.fullmatch(kind):
        dates = "A vote is written 2/4, or 2of4, which a spreadsheet does not turn into a date."
        _refuse(f"'{written}' is no type", row, dates if re.search("[0-9]", kind) else did_you_mean(kind, _TYPES))
    for column in row.cells:
        if column not in _COLUMNS.get(kind, _CONNECTIVE_COLUMNS) and not column.startswith(ATTRIBUTE):
            hint = "Clear the cell, or correct the type." if "type" in row.cells else "Give the row a type."
            _refuse(f"a row of type '{kind}' takes no '{column}'", row, hint)
    if "name" not in row.cells and kind != "model":
        _refuse("this row has no name", row, "Give it one.")
    return kind


def _choice(row: Row, column: str, choices: tuple[str, ...]) -> Any:
    value = row.cells.get(column, "").lower() or None
    if value is not None and value not in choices:
        _refuse(f"'{value}' is no {column}", row, did_you_mean(value, choices))
    return value


def _common(row: Row) -> dict[str, Any]:
    attributes = [ir.Attribute(key.removeprefix(ATTRIBUTE), value) for key, value in row.cells.items() if ":" in key]
    return {
        "name": row.cells.get("name", ""),
        "label": row.cells.get("label", ""),
        "attributes": tuple(attributes),
        "role": _choice(row, "role", ("public", "private")),
        "source": row.source,
    }


def _formula(kind: str, row: Row) -> ir.Formula:
    if kind == "gate":
        if "formula" not in row.cells:
            _refuse("this gate has no formula", row, "Give it one, or a connective as its type.")
        return parse_formula(row.cells["formula"], row.source)
    args = tuple(ir.EventRef(name, source=row.source) for name in split_names(row.cells.get("inputs", "")))
    vote = _VOTE.fullmatch(kind)
    if vote is None:
        return ir.Operation(kind, args, source=row.source)
    least, number, count = vote.groups()
    if int(count) != len(args):
        message = f"the vote {kind} of '{row.cells['name']}' has {len(args)} inputs"
        raise Malformed("bad-vote", message, row.source, "Correct the vote, or part the inputs with ';' or '|'.")
    if least is None:
        return ir.Operation("atleast", args, int(number), source=row.source)
    return ir.Operation("cardinality", args, int(least), int(number), source=row.source)


class _Reader:
    def __init__(self, table: Table, reading: Reading) -> None:
        self._table = table
        self._reading = reading
        self._members: defaultdict[str, list[ir.Element]] = defaultdict(list)
        self._requirements: list[ir.Requirement] = []
        self._head: ir.Model | None = None

    def model(self) -> ir.Model:
        for row in self._table.rows:
            with self._reading.definition(row.cells.get("name", "")):
                self._add(_type_of(row), row)
        model = self._head or ir.Model(source=self._reading.at(1))
        contents = run(self._contents(""))
        while self._members:
            # A container that no row declares is a fault tree.
            name = min(self._members, key=len)
            tree = ir.Container(name, source=self._members[name][0].source, **run(self._contents(name)))
            contents["containers"] = (*contents.get("containers", ()), tree)
        model = replace(model, **contents)
        if not self._requirements:
            return model
        find = Symbols(model).events.find
        by_id = (replace(each, top=gate.id) if (gate := find(each.top)) else each for each in self._requirements)
        return replace(model, requirements=tuple(by_id))

    def _contents(self, path: str) -> Walk[dict[str, Any]]:
        fields: defaultdict[str, list[ir.Element]] = defaultdict(list)
        for member in self._members.pop(path, ()):
            if isinstance(member, ir.Container):
                inner = yield self._contents(f"{path}.{member.name}" if path else member.name)
                fields["containers"].append(replace(member, **inner))
            else:
                fields[_FIELDS[type(member)]].append(member)
        return {field: tuple(members) for field, members in fields.items()}

    def _add(self, kind: str, row: Row) -> None:
        common, container = _common(row), row.cells.get("container", "")
        if kind == "model":
            if self._head:
                _refuse("a second row has the type 'model'", row, "Keep one.")
            self._head = ir.Model(mission_time=self._number(row, "mission-time"), **common)
            return
        element = self._element(kind, row, common)
        if not container and (kind == "component" or (isinstance(element, ir.Gate) and element.role == "private")):
            _refuse(f"'{element.name}' needs a container", row, "Name its fault tree in the column 'container'.")
        self._members[container].append(element)
        if criticality := _choice(row, "requirement", ir.CRITICALITIES):
            top = f"{container}.{element.name}" if container else element.name
            self._requirements.append(ir.Requirement(top, criticality, source=row.source))

    def _element(self, kind: str, row: Row, common: dict[str, Any]) -> ir.Element:
        if kind in ("fault-tree", "component"):
            return ir.Container(**common)
        if kind not in ("basic", "house", "parameter"):
            return ir.Gate(formula=_formula(kind, row), **common)
        given = [column for column in ("probability", "rate", "low", "expression") if column in row.cells]
        if len(given) > 1:
            _refuse(f"'{common['name']}' has both '{given[0]}' and '{given[1]}'", row, "Keep one.")
        if ("low" in row.cells) != ("high" in row.cells):
            _refuse("an interval needs both 'low' and 'high'", row, "Fill in the other.")
        if kind == "house":
            text = re.sub(r"^([01])[.,]0*$", r"\1", row.cells[given[0]]) if given else "false"
            return ir.HouseEvent(value=parse_boolean(text, row.source), **common)
        expression = self._expression(row, given[0]) if given else None
        if kind == "parameter":
            expression = expression or _refuse("this parameter has no value", row, "Fill in 'expression'.")
            return ir.Parameter(expression=expression, unit=_choice(row, "unit", ir.UNITS), **common)
        if expression and given == ["rate"]:
            expression = ir.from_rate(expression)
        elif expression and given == ["low"]:
            expression = ir.Call("interval", (expression, self._expression(row, "high")), source=row.source)
        cost = self._expression(row, "cost") if "cost" in row.cells else None
        return ir.BasicEvent(expression=expression, coverage=self._number(row, "coverage"), cost=cost, **common)

    def _with_point(self, row: Row, column: str) -> str:
        text = row.cells[column]
        if _THOUSANDS.fullmatch(text) and ("," in text or self._table.delimiter == ";"):
            hint = "Write it without a separator, or with an exponent."
            raise Malformed("bad-number", f"the mark in '{text}' may part thousands or decimals", row.source, hint)
        return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text

    def _number(self, row: Row, column: str) -> float | None:
        return parse_float(self._with_point(row, column), row.source) if column in row.cells else None

    def _expression(self, row: Row, column: str) -> ir.Expression:
        return parse_expression(self._with_point(row, column), row.source, self._reading)
