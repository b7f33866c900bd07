"""Numbers with units, such as `300 FIT`, `1 year` and `10 %`."""

import re
from decimal import Context, Decimal
from typing import Any, NamedTuple

from openpsa.findings import BadOption

RATE, PLAIN, TIME = -1, 0, 1
HOURS_PER_YEAR = 8760.0
NOUNS = {RATE: "a rate", PLAIN: "a plain number or a share", TIME: "a time"}
UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

_ARITHMETIC = Context(prec=40, traps=[])
_QUANTITY = re.compile(rf"([+-]?{UNSIGNED})\s*([^\s0-9.].*)")


class Unit(NamedTuple):
    """`power` is `RATE`, `TIME` or `PLAIN`. One of it is `above / below` per hour, hours or parts of the whole."""

    symbol: str
    power: int
    above: int = 1
    below: int = 1

    def per(self) -> "Unit":
        return Unit(f"/{self.symbol}", RATE, self.below, self.above)

    @property
    def size(self) -> float:
        return self.above / self.below


HOUR, YEAR = Unit("h", TIME), Unit("year", TIME, int(HOURS_PER_YEAR))
PERCENT, FIT, FPMH = Unit("%", PLAIN, 1, 100), Unit("FIT", RATE, 1, 10**9), Unit("FPMH", RATE, 1, 10**6)
_TIMES = {
    spelling: unit
    for unit, spellings in (
        (Unit("s", TIME, 1, 3600), "s sec secs second seconds"),
        (Unit("min", TIME, 1, 60), "min mins minute minutes"),
        (HOUR, "h hr hrs hour hours fh"),
        (Unit("day", TIME, 24), "d day days"),
        (Unit("week", TIME, 168), "wk week weeks"),
        (Unit("month", TIME, 730), "mo month months"),
        (YEAR, "a y yr yrs year years"),
    )
    for spelling in spellings.split()
}
_UNITS = {**_TIMES, "%": PERCENT, "percent": PERCENT, "fit": FIT, "fits": FIT, "fpmh": FPMH}
_MULTIPLES = {r"million|1e\+?0?6|10\^?6": FPMH, r"billion|1e\+?0?9|10\^?9": FIT}
UNIT_WORDS = frozenset(_UNITS)
TIME_WORDS = frozenset(_TIMES)
SPELLINGS = "Write a rate as 300 FIT, 2e-6/h or 0.02/year, a time as 30 min, 5 h, 7 days, 12 months or 1 year."


def unit_named(text: str) -> Unit | None:
    """The unit in any of its usual spellings, such as `FIT`, `1/h`, `per year` or `h-1`."""
    text = re.sub(r"flight[\s-]*", "", text.strip().lower().replace("\N{MINUS SIGN}", "-"))
    if text in _UNITS:
        return _UNITS[text]
    per = re.fullmatch(r"(?:failures|f|1)?[\s-]*(?:/|per)[\s-]*(.+)", text) or re.fullmatch(r"([a-z]+)\^?-1", text)
    if per and per[1] in _TIMES:
        return _TIMES[per[1]].per()
    for multiple, unit in _MULTIPLES.items() if per else ():
        if per and (many := re.fullmatch(rf"(?:{multiple})[\s-]*([a-z]+)", per[1])) and _TIMES.get(many[1]) == HOUR:
            return unit
    return None


class Quantity(float):
    """A number in hours, per hour or as a fraction, with the text that it was. Arithmetic gives plain floats."""

    __slots__ = ("text", "unit")
    text: str
    unit: Unit

    def __new__(cls, digits: str, unit: Unit, text: str | None = None) -> "Quantity":
        exact = _ARITHMETIC.divide(_ARITHMETIC.multiply(_ARITHMETIC.create_decimal(digits), unit.above), unit.below)
        quantity = super().__new__(cls, exact)
        plural = "s" * (unit.power == TIME and len(unit.symbol) > 2 and unit.symbol != "min" and digits != "1")
        quantity.text = text or f"{digits}{'' if unit.symbol[0] == '/' else ' '}{unit.symbol}{plural}"
        quantity.unit = unit
        return quantity

    def __reduce__(self) -> tuple[Any, ...]:
        return try_quantity, (self.text,)

    @property
    def digits(self) -> str:
        match = _QUANTITY.fullmatch(self.text)
        assert match
        return match[1]

    @property
    def is_lost(self) -> bool:
        """Whether it is too small for a float, and has become 0."""
        return not self and bool(self.digits.lower().partition("e")[0].strip("+-0."))

    def in_unit(self, unit: Unit) -> float:
        return float(Decimal(self.digits) * self.unit.above * unit.below / (self.unit.below * unit.above))


def try_quantity(text: str) -> Quantity | None:
    text = " ".join(text.replace("\N{MINUS SIGN}", "-").split())
    match = _QUANTITY.fullmatch(text)
    unit = match and unit_named(match[2])
    return Quantity(match[1], unit, text) if match and unit else None


def wrong_kind(value: float, power: int) -> str | None:
    """What is wrong with a number whose unit is not of this kind."""
    if isinstance(value, Quantity) and value.unit.power != power:
        return f"must be {NOUNS[power]}, but {value.text} is {NOUNS[value.unit.power].split(' or ')[-1]}"
    return None


def as_written(value: Any) -> Any:
    """The text of a quantity, and any other value itself."""
    return value.text if isinstance(value, Quantity) else value


def quantity_of(given: Any, power: int | None, what: str) -> Any:
    """The value of an option, which may be a text with a unit of this kind, or of any. Raises `BadOption`."""
    if not isinstance(given, str):
        return given
    value = float(given) if re.fullmatch(rf"\s*[+-]?{UNSIGNED}\s*", given) else try_quantity(given)
    if value is None:
        advice = "Write a number such as 1e-9, or a share such as 10 %." if power == PLAIN else SPELLINGS
        raise BadOption(f"'{given}' is no value for {what}. {advice}")
    if power is not None and (complaint := wrong_kind(value, power)):
        raise BadOption(f"{what} {complaint}")
    return value
