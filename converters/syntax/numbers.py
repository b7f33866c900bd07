"""Numbers and truth values as people type them."""

import math
import re
from decimal import Decimal

from openpsa.converters.context import Malformed
from openpsa.findings import Source
from openpsa.quantities import PLAIN, SPELLINGS, Quantity, try_quantity, wrong_kind
from openpsa.quantities import UNSIGNED as UNSIGNED

_NUMBER = re.compile(rf"([+-]?{UNSIGNED})\s*(%?)")
# Read so that validation can say what is wrong with them.
_NOT_FINITE = re.compile(r"([+-]?)\.?(nan|inf)", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def _too_small(text: str, source: Source) -> Malformed:
    hint = "Numbers below 1e-308 cannot be represented."
    return Malformed("bad-number", f"{text} is too small, and would become 0", source, hint)


def try_number(text: str, source: Source) -> int | float | None:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if match := _NUMBER.fullmatch(text):
        digits, percent = match.groups()
        if not percent and _INTEGER.fullmatch(digits):
            return int(digits)
        value = float(digits)
        if percent and value and math.isfinite(value):
            value = float(Decimal(digits) / 100)
        if value == 0 and digits.lower().partition("e")[0].strip("+-0."):
            raise _too_small(text, source)
        return value
    match = _NOT_FINITE.fullmatch(text)
    return float("".join(match.groups())) if match else None


def parse_float(text: str, source: Source) -> float:
    value = try_number(text, source)
    if value is None:
        raise Malformed("bad-number", f"'{text}' is not a number", source, "Write it like 0.001 or 1e-3.")
    return float(value)


def try_with_unit(text: str, source: Source) -> int | float | None:
    """A number, or a `Quantity` if it has a unit."""
    quantity = try_quantity(text)
    if quantity is not None and quantity.is_lost:
        raise _too_small(text, source)
    return try_number(text, source) if quantity is None else quantity


def parse_quantity(text: str, power: int, what: str, source: Source) -> float:
    """A number that may have a unit of this kind."""
    value = try_with_unit(text, source)
    if value is None:
        hint = "Write it like 0.001 or 1e-3." if power == PLAIN else SPELLINGS
        raise Malformed("bad-number", f"'{text}' is not a number", source, hint)
    if complaint := wrong_kind(value, power):
        raise Malformed("unit-clash", f"'{what}' {complaint}", source, SPELLINGS)
    return value if isinstance(value, float) else float(value)


def parse_integer(text: str, source: Source) -> int:
    value = try_number(text, source)
    if value is None or not float(value).is_integer():
        raise Malformed("bad-number", f"'{text}' is not a whole number", source, "Write it like 2.")
    return int(value)


def parse_boolean(text: str, source: Source) -> bool:
    value = _TRUTH.get(text.strip().lower())
    if value is None:
        raise Malformed("bad-value", f"'{text}' is neither true nor false", source, "Write true or false.")
    return value


def format_number(value: bool | int | float) -> str:
    """Every digit, and a point before any exponent, without which YAML 1.1 sees a string."""
    if isinstance(value, bool):
        return "true" if value else "false"
    text = repr(value)
    return text.replace("e", ".0e") if "e" in text and "." not in text else text


def format_quantity(value: bool | int | float) -> str:
    return value.text if isinstance(value, Quantity) else format_number(value)
