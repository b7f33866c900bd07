"""Reads the rows of a table as elements."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.syntax.expressions import parse_expression
from openpsa.converters.syntax.formulas import parse_formula
from openpsa.converters.syntax.numbers import parse_boolean, parse_integer, parse_quantity
from openpsa.converters.syntax.requirements import parse_limit
from openpsa.converters.syntax.tokens import quote
from openpsa.converters.tables.columns import ATTRIBUTE, LIMITS, NUMERIC, fold
from openpsa.converters.tables.components import beta_groups, set_aside_unusable
from openpsa.converters.tables.grid import Row
from openpsa.converters.tables.inputs import Names, split_names
from openpsa.converters.tables.kinds import AT_LEAST, VOTE, checked_kind, is_connective, kind_of
from openpsa.converters.tables.results import keep_results_apart
from openpsa.converters.tables.values import BLANKS
from openpsa.findings import did_you_mean, warning
from openpsa.model.failure_models import KEYS, expression_of
from openpsa.model.initiators import initiator
from openpsa.model.requirements import requirement_of
from openpsa.model.symbols import Symbols
from openpsa.model.walk import Walk, run

_NUMBER_HINT = "Write it like 0.001, 1e-3 or 0.1%, or leave the cell empty."
_COUNTS_EITHER = re.compile("oo|out-of")
_VOTING = re.compile("vot|[km]oon|[km]/n|architecture", re.IGNORECASE)
_FIELDS = {ir.Gate: "gates", ir.BasicEvent: "basic_events", ir.HouseEvent: "house_events", ir.Parameter: "parameters"}


def model_of(rows: list[Row], names: Names, reading: Reading) -> ir.Model:
    return _Reader(names, reading).model(rows)


def _choice(row: Row, column: str, choices: tuple[str, ...]) -> Any:
    value = row.cells.get(column, "").lower()
    if not value or value in BLANKS:
        return None
    if value not in choices:
        row.refuse(f"'{value}' is no {column}", did_you_mean(value, choices))
    return value


def _check_place(row: Row) -> None:
    if row.is_reference:
        row.refuse(
            f"'{row.name}' is a transfer, but no row defines it",
            "Add its row, or correct the name.",
            "undefined-reference",
        )
    if "inputs" in row.cells and row.cells["inputs"].lower() not in BLANKS and kind_of(row) == "basic":
        row.refuse(f"'{row.name}' has inputs, but no connective", "Give it a type such as 'and' or 'or'.")


def _take_only_input(row: Row, names: Names) -> None:
    """A top or intermediate event may have a row of its own, above that of its gate."""
    if kind_of(row) != "gate" or "formula" in row.cells:
        return
    if len(inputs := split_names(row.cells.get("inputs", ""))) == 1 and inputs[0] in names:
        row.cells["formula"] = quote(inputs[0])
        del row.cells["inputs"]


def _common(row: Row) -> dict[str, Any]:
    attributes = [ir.Attribute(key.removeprefix(ATTRIBUTE), value) for key, value in row.cells.items() if ":" in key]
    return {
        "name": row.name,
        "label": row.cells.get("label", ""),
        "attributes": tuple(attributes),
        "role": _choice(row, "role", ("public", "private")),
        "source": row.source,
    }


class _Reader:
    def __init__(self, names: Names, reading: Reading) -> None:
        self._names = names
        self._reading = reading
        self._members: defaultdict[str, list[ir.Element]] = defaultdict(list)
        self._requirements: list[ir.Requirement] = []
        self._with_beta: list[tuple[str, Row]] = []
        self._head: ir.Model | None = None

    def model(self, rows: list[Row]) -> ir.Model:
        for row in rows:
            _take_only_input(row, self._names)
        for row in keep_results_apart(rows, self._reading):
            with self._reading.definition(row.name):
                _check_place(row)
                kind = kind_of(row)
                set_aside_unusable(row, "gate" if is_connective(kind) else kind, self._names, self._reading)
                self._add(checked_kind(row), row)
        model = self._head or ir.Model(source=self._reading.at(1))
        contents = run(self._contents(""))
        # A container that no row declares is a fault tree.
        undeclared = tuple(
            ir.Container(name, source=self._members[name][0].source, **run(self._contents(name)))
            for name in sorted(self._members, key=len)
            if name in self._members
        )
        model = replace(model, **contents | {"containers": contents.get("containers", ()) + undeclared})
        if self._with_beta:
            model = beta_groups(model, self._with_beta, self._reading)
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
                row.refuse("a second row has the type 'model'", "Keep one.")
            self._head = ir.Model(mission_time=self._number(row, "mission-time"), **common)
            return
        element = self._element(kind, row, common)
        if not container and (kind == "component" or (isinstance(element, ir.Gate) and element.role == "private")):
            row.refuse(f"'{element.name}' needs a container", "Name its fault tree in the column 'container'.")
        self._members[container].append(element)
        path = f"{container}.{element.name}" if container else element.name
        limits = {key: parse_limit(key, row.cells[key], row.source) for key in LIMITS if key in row.cells}
        if criticality := _choice(row, "requirement", ir.CRITICALITIES):
            limits["criticality"] = criticality
        if limits:
            self._requirements.append(requirement_of(path, limits, row.source))
        if "beta" in row.cells:
            self._with_beta.append((path, row))

    def _element(self, kind: str, row: Row, common: dict[str, Any]) -> ir.Element:
        if kind in ("fault-tree", "component"):
            return ir.Container(**common)
        if kind not in ("basic", "house", "parameter"):
            return ir.Gate(formula=formula_of(kind, row, self._names, self._reading), **common)
        given = [column for column in ("probability", "rate", "low", "expression") if column in row.cells]
        if len(given) > 1:
            row.refuse(f"'{common['name']}' has both '{given[0]}' and '{given[1]}'", "Keep one.")
        if ("low" in row.cells) != ("high" in row.cells):
            row.refuse("an interval needs both 'low' and 'high'", "Fill in the other.")
        if kind == "house":
            if not given:
                message = f"the house event '{row.name}' has no value, and is taken as false"
                hint = "Write true or false in the column 'probability'."
                self._reading.findings.append(warning("ambiguous-cell", message, row.source, hint, row.name))
            text = re.sub(r"^([01])\.0*$", r"\1", row.cells[given[0]]) if given else "false"
            return ir.HouseEvent(value=parse_boolean(text, row.source), **common)
        expression = self._expression(row, given[0]) if given else None
        if kind == "parameter":
            expression = expression or row.refuse("this parameter has no value", "Fill in 'expression'.")
            return ir.Parameter(expression=expression, unit=_choice(row, "unit", ir.UNITS), **common)
        if (frequency := self._number(row, "frequency")) is not None:
            event = initiator(row.name, frequency, row.source)
            common["attributes"] += event.attributes
            return replace(event, **common)
        if component := {key: self._expression(row, key) for key in KEYS if key in row.cells}:
            expression = expression_of(component, row.source)
        elif expression and given == ["low"]:
            expression = ir.Call("interval", (expression, self._expression(row, "high")), source=row.source)
        cost = self._expression(row, "cost") if "cost" in row.cells else None
        return ir.BasicEvent(expression=expression, coverage=self._number(row, "coverage"), cost=cost, **common)

    def _number(self, row: Row, column: str) -> float | None:
        return parse_quantity(row.cells[column], NUMERIC[column], column, row.source) if column in row.cells else None

    def _expression(self, row: Row, column: str) -> ir.Expression:
        text = row.cells[column]
        try:
            return parse_expression(text, row.source, self._reading)
        except Malformed as fault:
            if fault.finding.code != "syntax" or column in ("expression", "cost") or "(" in text:
                raise
            raise Malformed("bad-number", f"the {column} '{text}' is not a number", row.source, _NUMBER_HINT) from None


def formula_of(kind: str, row: Row, names: Names, reading: Reading) -> ir.Formula:
    if kind == "gate":
        if "formula" not in row.cells:
            row.refuse("this gate has no formula", "Give it one, or a connective as its type.")
        return parse_formula(row.cells["formula"], row.source)
    inputs = names.listed(row, "inputs")
    if inputs == [row.cells.get("inputs")] and " " in inputs[0] and inputs[0] not in names and kind != "not":
        message = f"'{inputs[0]}' is read as one name, the only input of '{row.name}'"
        hint = "Separate several inputs with ';', or put the one name in double quotes."
        reading.findings.append(warning("ambiguous-cell", message, row.source, hint, row.name))
    args = tuple(ir.EventRef(name, source=row.source) for name in inputs)
    if vote := VOTE.fullmatch(kind):
        return _vote(kind, vote.groups(), args, row, reading)
    if at_least := AT_LEAST.fullmatch(kind):
        return ir.Operation("atleast", args, int(at_least[1]), source=row.source)
    if kind != "atleast":
        return ir.Operation(kind, args, source=row.source)
    for cell in (
        (row.cells["min"],)
        if "min" in row.cells
        else (row.cells[key] for key in row.cells if key.startswith(ATTRIBUTE) and _VOTING.search(key))
    ):
        if vote := VOTE.fullmatch(fold(cell)):
            return _vote(fold(cell), vote.groups(), args, row, reading)
    if "min" not in row.cells:
        row.refuse("this vote does not say how many inputs must fail", "Write the type as 2/4, or add a column 'min'.")
    least = parse_integer(row.cells["min"], row.source)
    if _COUNTS_EITHER.search(fold(row.cells["type"])):
        least = _failures(f"{least}oo{len(args)}", least, len(args), row, reading)
    return ir.Operation(kind, args, least, source=row.source)


def _vote(kind: str, numbers: tuple[str, ...], args: tuple[ir.Formula, ...], row: Row, reading: Reading) -> ir.Formula:
    least, number, count = numbers
    if int(count) != len(args):
        message = f"the vote {kind} of '{row.name}' has {len(args)} inputs"
        row.refuse(message, "Correct the vote, or separate the inputs with ';' or '|'.", "bad-vote")
    if least is not None:
        return ir.Operation("cardinality", args, int(least), int(number), source=row.source)
    failures = _failures(kind, int(number), len(args), row, reading) if _COUNTS_EITHER.search(kind) else int(number)
    return ir.Operation("atleast", args, failures, source=row.source)


def _failures(vote: str, number: int, count: int, row: Row, reading: Reading) -> int:
    """How many inputs fail a `MooN`, in which IEC 61508 counts the channels that must work."""
    reverse = count - number + 1
    if not 1 <= number <= count:
        return number
    if reading.votes is None and reverse != number:
        message = (
            f"{vote} is read as: '{row.name}' occurs if {number} of {count} fail; "
            f"if {number} of {count} must work, as in IEC 61508, it occurs if {reverse} fail"
        )
        hint = f"Pass --votes failing or --votes working, or write {number}/{count} or {reverse}/{count}."
        reading.findings.append(warning("ambiguous-cell", message, row.source, hint, row.name))
    return reverse if reading.votes == "working" else number
