"""The columns of failure models, beta factors and limits. A cell that makes no sense there stays an attribute."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.syntax.expressions import UNITS_AFTER_A_SLASH, parse_expression
from openpsa.converters.syntax.numbers import parse_quantity, try_with_unit
from openpsa.converters.syntax.requirements import parse_limit
from openpsa.converters.tables.columns import ATTRIBUTE, BETAS, LIMITS, OF_COMPONENTS
from openpsa.converters.tables.grid import Row
from openpsa.converters.tables.inputs import Names
from openpsa.converters.tables.values import BLANKS, HOW_OFTEN, is_number, unit_of
from openpsa.findings import Finding, name_some, note, warning
from openpsa.model.failure_models import KEYS, kind_of, range_complaint, unusable_keys
from openpsa.model.requirements import REQUIREMENT_KEYS, UNREAD_LIMIT
from openpsa.model.symbols import Symbols
from openpsa.model.walk import descendants, with_replacements
from openpsa.quantities import PERCENT, RATE

_DOUBTFUL = frozenset((*OF_COMPONENTS, *LIMITS))
_NO_LIMIT = ("qm", "none", "0")
_LEAST_PERCENT = {"beta": 0.5, "beta-detected": 0.5, "diagnostic-coverage": 1, "test-coverage": 1.01}
_WORDS = ("mission-time", "pi", *UNITS_AFTER_A_SLASH)
_ANSWERS = ("yes", "no", "y", "n", "x", "true", "false", "none")


def set_aside_unusable(row: Row, kind: str, names: Names, reading: Reading) -> None:
    """`kind` is `basic`, `gate` for any gate, or another type of row."""
    if _DOUBTFUL.isdisjoint(row.cells):
        return
    for column in _DOUBTFUL:
        if row.cells.get(column, "").lower() in BLANKS:
            del row.cells[column]
    if row.cells.get("test-interval", "").lower() in HOW_OFTEN:
        row.cells["test-interval"] = HOW_OFTEN[row.cells["test-interval"].lower()]
    for column, reason in _unusable(row, kind, names, reading):
        is_remark = column in ("sil", "asil") and (kind != "gate" or row.cells[column].lower() in _NO_LIMIT)
        reading.findings.append(set_aside(row, column, reason, is_remark=is_remark))


def set_aside(row: Row, column: str, reason: str, *, is_remark: bool = False) -> Finding:
    text = row.cells[ATTRIBUTE + row.headings.get(column, column)] = row.cells.pop(column)
    message = f"the {column} '{text}' of '{row.name}' is kept as an attribute and not used: {reason}"
    hint = f"Correct the row. If it is only a remark, head the column '{ATTRIBUTE}{column}'."
    is_limit = column in LIMITS and column not in ("demand", "detected-trips") and not is_remark
    return (note if is_remark else warning)(
        UNREAD_LIMIT if is_limit else "unused-cell", message, row.source, hint, row.name
    )


def doubt_percentages(row: Row, units: dict[str, str]) -> Iterator[Finding]:
    """A share that was typed as a fraction under a heading in percent."""
    for column, least in _LEAST_PERCENT.items():
        text = row.cells.get(column, "").replace(",", ".")
        is_bare = column in units and is_number(text) and "%" not in text
        if is_bare and unit_of(column, units.get(column, "")) == PERCENT and 0 < float(text) < least:
            message = f"the {column} of '{row.name}' is read as {text} %, as its heading says"
            hint = f"If it is a fraction, write {float(text) * 100:g}. If not, write {text} % in the cell."
            yield warning("suspicious-value", message, row.source, hint, row.name)


def _unusable(row: Row, kind: str, names: Names, reading: Reading) -> Iterator[tuple[str, str]]:
    """Each cell is taken out before the next is looked at."""
    for columns, wanted in ((OF_COMPONENTS, "basic"), (LIMITS, "gate")):
        for column in [each for each in columns if each in row.cells]:
            if kind != wanted:
                yield column, f"only a {'basic event' if wanted == 'basic' else 'gate'} can have one"
            elif complaint := _complaint(row, column, names, reading):
                yield column, complaint
    data = ("probability", "low", "expression", "coverage", "cost", *KEYS, *BETAS)
    if "frequency" in row.cells and (other := next((each for each in data if each in row.cells), None)):
        yield "frequency", f"the row has a '{other}'"
    if stated := next((each for each in ("probability", "low", "expression") if each in row.cells), None):
        yield from [(key, f"the row has a '{stated}'") for key in KEYS if key != "rate" and key in row.cells]
    for column, reason in unusable_keys([key for key in KEYS if key in row.cells]).items():
        if kind == "basic":
            yield column, reason
    if "beta" not in row.cells:
        yield from [(each, "the row has no 'beta'") for each in ("beta-detected", "ccf-group") if each in row.cells]
    if "demand" in row.cells and not row.cells.keys() & {"sil", "max-pfd", "max-pfh"}:
        yield "demand", "the row has no 'sil'"


def _complaint(row: Row, column: str, names: Names, reading: Reading) -> str | None:
    text = row.cells[column]
    try:
        if column in ("sil", "asil") and (text.lower() in _NO_LIMIT or parse_limit(column, text, row.source) == "A"):
            return None if "max-pmhf" in row.cells and text.lower() not in _NO_LIMIT else "it sets no limit"
        if column in LIMITS:
            limit, key = parse_limit(column, text, row.source), REQUIREMENT_KEYS[column]
            if key.kind in ("integer", "number") and not key.least <= limit <= (key.most or math.inf):
                return "it is out of range"
        elif column == "frequency":
            return None if 0 <= parse_quantity(text, RATE, column, row.source) < math.inf else "it is out of range"
        elif column == "ccf-group":
            return "it is not the name of a group" if text.lower() in _ANSWERS else None
        elif (number := try_with_unit(text, row.source)) is not None:
            return (complaint := range_complaint(column, number)) and f"it {complaint}"
        else:
            value = parse_expression(text, row.source, reading)
            for node in descendants(value):
                name = node.name if isinstance(node, ir.ParameterRef) else None
                if name and name not in names and name not in _WORDS and f'"{name}"' not in text:
                    return 'it is neither a number nor a parameter of this file; put one of another file in "quotes"'
    except Malformed as fault:
        if fault.finding.code == "unit-clash":
            raise
        return fault.finding.message
    return None


def beta_groups(model: ir.Model, members: list[tuple[str, Row]], reading: Reading) -> ir.Model:
    """`members` holds the path and the row of each event with a beta."""
    symbols, parents = Symbols(model), defaultdict(list)
    for scope, gate in ((scope, gate) for scope, container in symbols.scopes for gate in container.gates):
        for node in descendants(gate.formula):
            if isinstance(node, ir.Operation) and node.connective in ("and", "atleast"):
                for arg in node.args:
                    if isinstance(arg, ir.EventRef) and (event := symbols.events.find(arg.name, scope)):
                        parents[event.id].append(gate.name)
    groups: defaultdict[str, list[tuple[str, Row]]] = defaultdict(list)
    ungrouped = {}
    for path, row in members:
        event = symbols.events.find(path)
        above = list(dict.fromkeys(parents[event.id])) if event else []
        if event and ("ccf-group" in row.cells or len(above) == 1):
            groups[row.cells.get("ccf-group") or above[0]].append((event.id, row))
        elif event:
            ungrouped[event.id] = row
    found, reasons = [], {"the table does not show which events share the common cause": ungrouped}
    for name, rows in groups.items():
        if len(rows) == 1:
            ungrouped.update(rows)
        elif reason := _why_no_group([row for _, row in rows], reading):
            reasons.setdefault(reason, {}).update(rows)
        else:
            found.append(_group(name, rows, reading))
    model = replace(model, ccf_groups=tuple(found))
    for reason, unused in reasons.items():
        model = _with_betas_as_attributes(model, unused, reason, reading)
    return model


def _betas(row: Row, reading: Reading) -> list[ir.Expression | None]:
    return [parse_expression(row.cells[key], row.source, reading) if key in row.cells else None for key in BETAS]


def _why_no_group(rows: list[Row], reading: Reading) -> str | None:
    if any(_betas(row, reading) != _betas(rows[0], reading) for row in rows):
        return "the members of a group have different betas"
    kinds = {
        kind_of(row.cells) if row.cells.keys() & KEYS.keys() else "a probability"
        for row in rows
        if "expression" not in row.cells
    }
    return f"a group mixes {' and '.join(sorted(kinds))}" if len(kinds) > 1 else None


def _group(name: str, rows: list[tuple[str, Row]], reading: Reading) -> ir.CcfGroup:
    first = rows[0][1]
    if inferred := [each for each, row in rows if "ccf-group" not in row.cells]:
        message = f"{name_some(inferred)} are taken as one common-cause group, since they are inputs of '{name}'"
        hint = "To group them otherwise, name each group in a column 'ccf-group'."
        reading.findings.append(note("assumed-layout", message, first.source, hint, *inferred))
    beta, of_detected = _betas(first, reading)
    assert beta is not None
    members = tuple(ir.EventRef(each, "basic-event", source=row.source) for each, row in rows)
    factors = (ir.Factor(beta, source=first.source),)
    return ir.CcfGroup(name, "beta-factor", members, None, factors, beta_detected=of_detected, source=first.source)


def _with_betas_as_attributes(model: ir.Model, rows: dict[str, Row], reason: str, reading: Reading) -> ir.Model:
    if not rows:
        return model
    symbols, changed = Symbols(model), {}
    for name, row in rows.items():
        event = symbols.events.by_id[name].element
        kept = (
            ir.Attribute(row.headings.get(key, key), row.cells[key])
            for key in (*BETAS, "ccf-group")
            if key in row.cells
        )
        changed[id(event)] = replace(event, attributes=(*event.attributes, *kept))
    if names := [name for name, row in rows.items() if try_with_unit(row.cells["beta"], row.source) != 0]:
        message = f"the beta of {name_some(names)} is not used, since {reason}"
        hint = "Name each event's group in a column 'ccf-group', and give its members one beta."
        reading.findings.append(warning("unused-cell", message, rows[names[0]].source, hint, *names))
    return with_replacements(model, changed)
