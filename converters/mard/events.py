"""Reads a row of a .BEI file. The value follows from the calculation type, and is checked against Calc. Prob."""

import math
from dataclasses import dataclass
from typing import Literal

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.flat import text
from openpsa.findings import Source, name_some, warning
from openpsa.model.initiators import initiator
from openpsa.model.symbols import Symbols
from openpsa.quantities import HOUR, Quantity
from openpsa.stochastic.values import NoValue, Situation, Values

_HEADER = "Name,FdT,UdC,UdT,UdValue,Prob,Lambda,Tau,Mission,Init,PF,UdValue2,Calc. Prob,Freq,Analysis Type,Phase Type"
COLUMNS = (*_HEADER.split(","), "Project")
# SAPHIRE prints four digits of each input and of the result.
ROUNDING = 2e-3
_OF_VALUE = ("fdt", "prob", "lambda", "tau", "mission")
_BY_RATE = ("2", "3", "4", "5", "6", "7")
_UNITS: dict[str, Literal["years-1", "hours-1"]] = {"": "years-1", "Y": "years-1", "H": "hours-1"}


def check_header(comment: str, source: Source) -> None:
    """Cells count by their place, so a comment that heads them otherwise shows that they would be misread."""
    headings = [each.strip().lower() for each in comment.split(",")]
    places = {column.lower(): place for place, column in enumerate(COLUMNS)}
    moved = [each for place, each in enumerate(headings) if each in _OF_VALUE and places[each] != place]
    if moved and headings[0] == "name":
        hint = f"Keep SAPHIRE's columns, even if they are empty: {', '.join(COLUMNS[:9])}."
        raise Malformed("syntax", f"the columns {name_some(moved)} are not in their usual places", source, hint)


@dataclass(frozen=True, slots=True)
class EventRow:
    cells: dict[str, str]
    source: Source

    @staticmethod
    def of(line: str, source: Source) -> "EventRow":
        cells = [cell.strip() for cell in line.rstrip(", \t").split(",")]
        if not 2 <= len(cells) <= len(COLUMNS) or not cells[0]:
            hint = f"Write {', '.join(COLUMNS[:9])}, with a point as the decimal mark."
            raise Malformed("syntax", f"this row has {len(cells)} cells, or no name", source, hint)
        return EventRow(dict.fromkeys(COLUMNS, "") | dict(zip(COLUMNS, cells, strict=False)), source)

    @property
    def kind(self) -> str:
        return self.cells["FdT"].upper()

    @property
    def case(self) -> tuple[str, str]:
        return self.cells["Analysis Type"].upper(), self.cells["Phase Type"].upper()

    def number(self, column: str) -> float | None:
        cell = self.cells[column]
        return text.parse_number(cell, self.source) if cell.strip("-E") else None

    def unit(self) -> Literal["years-1", "hours-1"]:
        """That of an initiator's frequency."""
        if (unit := _UNITS.get(self.cells["Freq"].upper())) is None:
            message = f"the frequency of '{self.cells['Name']}' has the unit '{self.cells['Freq']}', which is not known"
            raise Malformed("unit-clash", message, self.source, "Give it per year, with Y, or per hour, with H.")
        return unit

    def stated_value(self) -> float:
        """What SAPHIRE calculated, or else what was entered."""
        value = self.number("Calc. Prob")
        return self.needed("Prob") if value is None else value

    def needed(self, column: str) -> float:
        value = self.number(column)
        if value is None:
            message = f"'{self.cells['Name']}' is of type {self.kind}, but has no {column}"
            raise Malformed("bad-value", message, self.source, "Fill in the cell.")
        return value


class EventReader:
    """Events of one correlation class share a parameter, so that they share each sample."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._values = Values(Symbols(ir.Model()), Situation(ir.DEFAULT_MISSION_TIME))
        self._remarks: dict[tuple[str, str], dict[str, Source]] = {}
        self.parameters: dict[str, ir.Parameter] = {}

    def event(self, name: str, row: EventRow) -> ir.BasicEvent | ir.HouseEvent:
        source = row.source
        if row.kind in ("T", "F"):
            return ir.HouseEvent(name, row.kind == "T", source=source)
        if row.kind == "I":
            raise Malformed("unsupported", f"'{name}' is set to be ignored", source, "Remove it from its gates.")
        if row.kind == "N" or (row.kind in ("1", "V") and row.cells["Init"].upper() == "I"):
            value = row.needed("Prob")
            return initiator(name, Quantity(repr(value), HOUR.per()) if row.unit() == "hours-1" else value, source)
        if row.kind == "V" and row.needed("Prob") > 1:
            return ir.BasicEvent(name, attributes=(ir.Attribute("value", row.cells["Prob"]),), source=source)
        if row.kind not in ("1", "V", *_BY_RATE):
            return ir.BasicEvent(
                name, self._as_calculated(name, row, f"the calculation type '{row.kind}'"), source=source
            )
        if row.kind in ("2", "3", "4", "5") and not row.number("Mission") and row.number("Calc. Prob"):
            return ir.BasicEvent(name, self._as_calculated(name, row, "the project's mission time"), source=source)
        mean = row.needed("Lambda" if row.kind in _BY_RATE else "Prob")
        self._check(name, row, _law(row, ir.Number(mean, source=source)))
        return ir.BasicEvent(name, _law(row, self._uncertain(name, row, mean)), source=source)

    def frequency(self, name: str, row: EventRow) -> ir.Expression:
        """That of an initiator."""
        if row.kind in ("N", "1", "V"):
            return self._uncertain(name, row, row.needed("Prob"))
        if row.kind in ("T", "F"):
            return ir.Number(float(row.kind == "T"), source=row.source)
        return ir.Number(row.stated_value(), source=row.source)

    def report(self) -> None:
        for (message, hint), sources in self._remarks.items():
            message = message.replace("{}", name_some(list(sources)), 1)
            first = next(iter(sources.values()))
            self._reading.findings.append(warning("calculated-value", message, first, hint, *sources))

    def _remark(self, name: str, row: EventRow, message: str, hint: str) -> None:
        self._remarks.setdefault((message, hint), {})[name] = row.source

    def _as_calculated(self, name: str, row: EventRow, needs: str) -> ir.Number | None:
        value = row.number("Calc. Prob")
        fate = "there is no Calc. Prob" if value is None else "the rounded Calc. Prob is taken"
        message = f"the value of {{}} needs {needs}, which openpsa cannot follow; {fate}"
        self._remark(name, row, message, "It is fixed, and follows no change to other events.")
        return None if value is None else ir.Number(value, source=row.source)

    def _check(self, name: str, row: EventRow, law: ir.Expression) -> None:
        if row.kind in ("2", "3", "4", "5") and not row.number("Mission"):
            message = "{} has no Mission, so the mission time of the analysis is taken"
            self._remark(name, row, message, "Pass the project's with --mission-time.")
            return
        try:
            value, stated = self._values.of(law), row.number("Calc. Prob")
        except NoValue:
            return  # validation says what is wrong
        if stated is not None and not math.isclose(value, stated, rel_tol=ROUNDING):
            message = f"'{name}' works out as {value:.4g}, which is used, but its Calc. Prob is {stated:.4g}"
            hint = "Extract the file again, or correct the row. A template or a change set may be the cause."
            self._reading.findings.append(warning("conflicting-value", message, row.source, hint, name))

    def _uncertain(self, name: str, row: EventRow, mean: float) -> ir.Expression:
        law, source = row.cells["UdT"].upper(), row.source
        if law in ("", "0") or not mean:
            return ir.Number(mean, source=source)
        deviate = _deviate(law, mean, row.number("UdValue") or 0, source)
        if deviate is None:
            message = f"the uncertainty of {{}} is of type '{law}' with values that are not read; the mean is taken"
            self._remark(name, row, message, "Only --uncertainty is affected.")
            return ir.Number(mean, source=source)
        # Type 7 names its rate twice, and both must be the same draw.
        if not (shared := row.cells["UdC"] or (f"{name} rate" if row.kind == "7" else "")):
            return deviate
        if self.parameters.setdefault(shared, ir.Parameter(shared, deviate, source=source)).expression != deviate:
            message = "the distribution of {} differs from the first of its correlation class, and is drawn alone"
            self._remark(name, row, message, "Only --uncertainty is affected.")
            shared = f"{name} in {shared}"
            self.parameters[shared] = ir.Parameter(shared, deviate, source=source)
        return ir.ParameterRef(shared, source=source)


def call(source: Source, function: str, *args: ir.Expression | float) -> ir.Call:
    given = (arg if isinstance(arg, ir.Node) else ir.Number(arg, source=source) for arg in args)
    return ir.Call(function, tuple(given), source=source)


def _deviate(law: str, mean: float, value: float, source: Source) -> ir.Call | None:
    """Each has the given mean. `value` is the error factor, beta's b, gamma's shape or the standard deviation."""
    if law == "L" and value >= 1:
        return call(source, "lognormal-deviate", mean, value, 0.95)
    if law == "B" and value > 0 and mean < 1:
        return call(source, "beta-deviate", mean * value / (1 - mean), value)
    if law == "G" and value > 0:
        return call(source, "gamma-deviate", value, mean / value)
    return call(source, "normal-deviate", mean, value) if law == "N" and value > 0 else None


def _law(row: EventRow, value: ir.Expression) -> ir.Expression:
    """`value` is the probability or the rate. Tau is the time to repair in types 4 and 5, else between tests."""
    source, hours = row.source, row.number("Mission")
    time = ir.Number(hours, source=source) if hours else ir.MissionTime(source=source)
    match row.kind:
        case "2":
            return call(source, "min", call(source, "mul", value, time), 1.0)
        case "3":
            return call(source, "exponential", value, time)
        case "4":
            return call(source, "mul", value, call(source, "min", time, row.needed("Tau")))
        case "5" if row.needed("Tau"):
            return call(source, "GLM", 0.0, value, 1 / row.needed("Tau"), time)
        case "6":
            return call(source, "mul", value, row.needed("Tau") / 2)
        case "7" if row.needed("Tau") and row.needed("Lambda"):
            failed = call(source, "exponential", value, row.needed("Tau"))
            return call(source, "sub", 1.0, call(source, "div", failed, call(source, "mul", value, row.needed("Tau"))))
        case "5" | "7":
            return ir.Number(0.0, source=source)
    return value
