"""The probabilities that a sheet has worked out itself: those of gates, and those of events that have a rate."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from openpsa.converters.context import Reading
from openpsa.converters.syntax.numbers import try_with_unit
from openpsa.converters.tables.columns import ATTRIBUTE, fold
from openpsa.converters.tables.grid import Row
from openpsa.converters.tables.kinds import is_gate, kind_of
from openpsa.converters.tables.values import is_number, split_unit
from openpsa.findings import Finding, name_some, note, warning
from openpsa.model.stated import STATED_PROBABILITY, agrees

_QUANTITY = r"(?:probability|prob|value|p|q|unavailability)"
_RESULT = re.compile(
    rf"(?:calc|calculated|computed|result|resulting)(?:-{_QUANTITY})?|gate-{_QUANTITY}|{_QUANTITY}-(?:calc|calculated|computed)"
)


class _Remark(NamedTuple):
    make: Callable[..., Finding]
    code: str
    message: str
    hint: str


_UNCOMPARED = _Remark(
    note,
    "not-evaluated",
    "the sheet has no number for the gates {}, so they are not compared",
    "If their cells hold formulas, recalculate the workbook and save it.",
)
_BY_SHEET = _Remark(
    note,
    "unused-cell",
    "the probabilities that the sheet works out for {} are used; the rates are kept as attributes",
    "To use the rates, head the column of probabilities 'attribute:probability'.",
)
_BY_RATE = _Remark(
    note,
    "unused-cell",
    "the rates and times of {} are used; the probabilities that the sheet works out are not",
    "To use the probabilities, head the column of rates 'attribute:rate'.",
)
_UNTIMED = _Remark(
    warning,
    "ambiguous-cell",
    "other events have a mission time in their rows, but not {}, for which that of the analysis counts",
    "Fill in the cell in every row, or pass --mission-time.",
)
_NO_EXPOSURE = _Remark(
    warning,
    "suspicious-value",
    "the time at risk of {} is 0, so that the rate gives a probability of 0",
    "If the 0 stands for no value, clear the cell.",
)
_TIMES = {"exposure", "test-interval", "mttr"}


def holds_results(heading: str) -> bool:
    title, unit = split_unit(heading)
    return bool(_RESULT.fullmatch(fold(f"{title} {unit}")))


def keep_results_apart(rows: list[Row], reading: Reading) -> list[Row]:
    """Returns the rows that are not refused."""
    kept = []
    remarks: defaultdict[_Remark, list[Row]] = defaultdict(list)
    is_timed = any({"rate", "mission-time"} <= row.cells.keys() for row in rows)
    is_timed &= not any(kind_of(row) == "model" and "mission-time" in row.cells for row in rows)
    for row in rows:
        with reading.definition(row.name):
            if is_gate(row) or "formula" in row.cells:
                if not _of_gate(row, reading):
                    remarks[_UNCOMPARED].append(row)
            elif kind_of(row) == "basic" and _has_rate(row):
                if _is_zero(row, "exposure") or _is_zero(row, "mission-time"):
                    remarks[_NO_EXPOSURE].append(row)
                if not row.cells.keys() & {"mission-time", "probability", *_TIMES} and is_timed:
                    remarks[_UNTIMED].append(row)
                if "mission-time" in row.cells and not row.cells.keys() & _TIMES:
                    row.cells["exposure"] = row.cells.pop("mission-time")
                    row.headings = {**row.headings, "exposure": row.headings.get("mission-time", "mission-time")}
                if "probability" in row.cells or row.fault:
                    remarks[_BY_SHEET if _uses_probability(row, reading) else _BY_RATE].append(row)
            elif row.fault:
                row.refuse(*row.fault, "bad-value")
            kept.append(row)
    for (make, code, message, hint), found in remarks.items():
        names = [row.name for row in found]
        reading.findings.append(make(code, message.format(name_some(names)), found[0].source, hint, *names))
    return kept


def _is_zero(row: Row, column: str) -> bool:
    return column in row.cells and try_with_unit(row.cells[column], row.source) == 0


def _has_rate(row: Row) -> bool:
    """Exports fill the column that does not apply with 0, which is taken out. A 0 that a formula gave is a result."""
    if {"rate", "probability"} <= row.cells.keys() and not row.is_computed:
        zeros = [column for column in ("rate", "probability") if _is_zero(row, column)]
        if zeros:
            del row.cells[zeros[0]]
    return "rate" in row.cells


def _as_attribute(row: Row, column: str) -> None:
    if column in row.cells:
        row.cells[ATTRIBUTE + row.headings.get(column, column).removeprefix(ATTRIBUTE)] = row.cells.pop(column)


def _of_gate(row: Row, reading: Reading) -> bool:
    """Whether what the sheet says of the gate, if anything, can be compared."""
    if "rate" in row.cells:
        message = (
            f"the rate '{row.cells['rate']}' of the gate '{row.name}' is kept as an attribute, and is not compared"
        )
        hint = "A gate's value follows from its inputs. To see its failure frequency, pass --frequency."
        reading.findings.append(warning("unused-cell", message, row.source, hint, row.name))
        _as_attribute(row, "rate")
    others = (
        cell for key, cell in row.cells.items() if key.startswith(ATTRIBUTE) and holds_results(key[len(ATTRIBUTE) :])
    )
    text = row.cells.get("probability") or next((cell.replace(",", ".") for cell in others if is_number(cell)), None)
    if text is None:
        return row.fault is None
    if (value := try_with_unit(text, row.source)) is None or not math.isfinite(value):
        _as_attribute(row, "probability")
        return False
    row.cells.pop("probability", None)
    # The digits show how far a value was rounded, and a formula's result was not.
    is_short = row.is_computed and float(f"{value:.5e}") == value
    row.cells[ATTRIBUTE + STATED_PROBABILITY] = f"{value:.5e}" if is_short else text
    return True


def _exceeds_its_rate(row: Row) -> bool:
    """An event is down for at most its test interval and its repair, unless tests miss some failures."""
    stated, rate = (try_with_unit(row.cells.get(column, ""), row.source) for column in ("probability", "rate"))
    times = [try_with_unit(row.cells[column], row.source) for column in sorted(_TIMES) if column in row.cells]
    if stated is None or rate is None or None in times or row.cells.keys() & {"test-coverage", "first-test"}:
        return False
    most = rate * sum(filter(None, times))
    return stated > most and not agrees(row.cells["probability"], most)


def _uses_probability(row: Row, reading: Reading) -> bool:
    """One number cannot stand for an event that is tested or repaired, so there the rate counts."""
    if row.cells.keys() & {"test-interval", "mttr"} or (row.fault and "exposure" in row.cells):
        if _exceeds_its_rate(row):
            message = f"the probability {row.cells['probability']} of '{row.name}' is not used, "
            message += "and is more than its rate and times can give"
            hint = "If it is a failure on demand, make it an event of its own. If not, check the units."
            reading.findings.append(warning("conflicting-value", message, row.source, hint, row.name))
        _as_attribute(row, "probability")
        return False
    if row.fault:
        row.refuse(*row.fault, "bad-value")
    text = row.cells["probability"]
    rate, time = (try_with_unit(row.cells.get(column, ""), row.source) for column in ("rate", "exposure"))
    is_checked = (
        rate is not None and time is not None and rate * time >= 0 and try_with_unit(text, row.source) is not None
    )
    hazard = (rate or 0) * (time or 0)
    if not (is_checked and (agrees(text, hazard) or agrees(text, -math.expm1(-hazard)))):
        message = f"'{row.name}' has both 'probability' and 'rate'"
        if is_checked:
            message = (
                f"'{row.name}' has the probability {text}, but its rate and exposure give {-math.expm1(-hazard):.4g}"
            )
        if not row.is_computed:
            row.refuse(message, "Keep one, or head the other column 'attribute:...'.")
        if is_checked:
            hint = "The probability is used. Check its formula, and the units in the headings."
            reading.findings.append(warning("conflicting-value", message, row.source, hint, row.name))
    _as_attribute(row, "rate")
    _as_attribute(row, "exposure")
    return True
