"""Numbers in cells, with decimal commas and in the units that headings give them."""

import re
import unicodedata

from openpsa.converters.context import Malformed
from openpsa.converters.syntax.numbers import UNSIGNED, try_number
from openpsa.converters.tables.columns import LIMITS, NUMERIC, OF_COMPONENTS, column_of, fold
from openpsa.converters.tables.grid import Row
from openpsa.quantities import FIT, FPMH, PLAIN, RATE, SPELLINGS, Quantity, Unit, try_quantity, unit_named

# What people put in a cell to show that it is empty on purpose.
BLANKS = ("-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a")
NO_PARENT = (*BLANKS, "none", "null", "nan", "na", "root", "0", "-1")
UNIT_OF = "unit of "
NO_UNIT = Unit("", PLAIN)
HOW_OFTEN = {"daily": "1 day", "weekly": "1 week", "monthly": "1 month", "quarterly": "3 months"}
HOW_OFTEN |= dict.fromkeys(("yearly", "annual", "annually"), "1 year")
HOW_OFTEN |= dict.fromkeys(("half-yearly", "semi-annual", "semi-annually", "six-monthly"), "6 months")
RATE_UNITS = "Give rates per hour, per year, per million hours or in FIT."

_NUMBER = re.compile(rf"[+-]?{UNSIGNED}\s*%?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?\s*(%|/?\s*[A-Za-z ]+)?")
THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# As arithmetic, an old style of exponent (3.5-3, 2*10-3) or a range (0.2-0.1) would give a plausible wrong number.
_FALSE_DIFFERENCE = re.compile(rf"{UNSIGNED}(?:\s*\*\s*10)?-{UNSIGNED}")
_POWER_OF_TEN = re.compile(
    r"(?:([0-9](?:[.,][0-9]+)?)\s*[xX*·\u00d7]\s*)?10(?:\s*\^\s*([-\u2212][0-9]{1,3})|(⁻?[⁰¹²³⁴-⁹]{1,3}))"
)
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.,+-eE%()[]/"}
_UNIT_IN_HEADING = re.compile(r"[(\[]|(?<!\S)(?:in\s|(?=per\s|1/))|(?=[/%])", re.IGNORECASE)
_WORD_OF_UNIT = re.compile(r"\b(fits?|fpmh|annual|year\w*|yr|month\w*|week\w*|da(?:y|ily)|[mb]illion|1e[0-9-]+)\b")
_NAMED_TWICE = re.compile(r"([^(\[]+)\(([^()]+)\)(.*)", re.DOTALL)
_SMALL_RATE = re.compile(r"[x\u00d7*]?-?(?:1?e|10\^?)[-\u2212]0?([69])-?(?:/|per|1/)-?(?:h|hr|hour|fh)")
_PER_D = re.compile("(/|per)-?d$")
_PER_DEMAND = ("per-demand", "/demand", "1/demand")
_PLAIN_PROBABILITY: tuple[str, ...] = (
    "",
    "fraction",
    "mean",
    "0-1",
    "0..1",
    "p",
    "q",
    "t",
    "e",
    "event",
    "fail",
    "failure",
    *_PER_DEMAND,
)


def split_unit(heading: str) -> tuple[str, str]:
    """`Rate (1/h)` is `Rate` in `1/h`."""
    heading = heading.translate(_FULL_WIDTH)
    if (twice := _NAMED_TWICE.fullmatch(heading)) and _says_the_same(twice[1], twice[2]):
        heading = twice[1] + twice[3]
    if fold(heading) in ("fit", "fpmh"):
        return heading, heading
    title, *unit = _UNIT_IN_HEADING.split(heading.replace("_", " "), maxsplit=1)
    return title, "".join(unit).strip(" )]")


def _says_the_same(title: str, symbol: str) -> bool:
    """As in `Mean time to repair (MTTR)`."""
    return column_of(title) is not None and column_of(title) == column_of(symbol) and not unit_named(symbol)


def implied_unit(heading: str) -> str:
    """The unit at which a heading such as `FIT rate` or `Annual rate` hints, which need not be a known one."""
    words = _WORD_OF_UNIT.findall(fold(heading))
    return "per year" if words in (["annual"], ["yearly"]) else " ".join(words)


def unit_of(column: str, text: str) -> Unit | None:
    """The unit that a heading or a cell states for this column, or None if it is unknown or of another kind."""
    text, power = fold(text), NUMERIC[column]
    if text in {PLAIN: _PLAIN_PROBABILITY, RATE: ("", "λ", "lambda")}.get(power, ("",)):
        return NO_UNIT
    if power == RATE and (small := _SMALL_RATE.fullmatch(text)):
        return FPMH if small[1] == "6" else FIT
    unit = unit_named(text.removeprefix("in-"))
    return unit if unit and unit.power == power else None


def normalize_numbers(row: Row, units: dict[str, str], delimiter: str) -> dict[str, str]:
    """Leaves each number with a point, and with its unit. `units` has those of the headings.

    Returns what is wrong with each cell that may be a mere remark.
    """
    unclear = {}
    for column in row.cells.keys() & NUMERIC.keys():
        if row.cells[column].lower() in BLANKS:
            del row.cells[column]
    for key in [key for key in row.cells if key.startswith(UNIT_OF)]:
        unit = row.cells.pop(key)
        units = units if unit in BLANKS else units | {key.removeprefix(UNIT_OF): unit}
    _take_value_as_rate(row)
    if "rate" in row.cells and "unit" in row.cells:
        units = units | {"rate": _own_rate_unit(row, units.get("rate", ""))}
    if "rate" in row.cells:
        units = _settle_demands(row, units)
    for column in NUMERIC:
        if column in row.cells:
            try:
                text = _with_point(row, row.cells[column], delimiter)
                row.cells[column] = _with_unit(row, column, text, units[column]) if column in units else text
            except Malformed as fault:
                if column not in (*OF_COMPONENTS, *LIMITS):
                    raise
                unclear[column] = fault.finding.message
    return unclear


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def _take_value_as_rate(row: Row) -> None:
    """Under the heading `Value` or `Probability`, the unit says whether an event has a probability or a rate."""
    if not {"unit", "probability"} <= row.cells.keys() or "rate" in row.cells:
        return
    if fold(row.cells.get("type", "")) == "parameter":
        return
    if unit_of("probability", row.cells["unit"]) is NO_UNIT:
        del row.cells["unit"]
    elif unit_of("rate", row.cells["unit"]) and fold(row.headings.get("probability", "")) in ("value", "probability"):
        row.cells["rate"] = row.cells.pop("probability")


def _settle_demands(row: Row, units: dict[str, str]) -> dict[str, str]:
    """Tables of data list failures per demand among the rates, and many write that as /d."""
    unit = fold(units.get("rate", "")) if is_number(row.cells["rate"]) else ""
    if _PER_D.search(unit):
        hint = "Write 'per day' for a rate, or 'per demand' for a probability."
        row.refuse(f"the '/d' of '{row.name}' may mean per day or per demand", hint, "unit-clash")
    if unit not in _PER_DEMAND or "probability" in row.cells:
        return units
    row.cells["probability"] = row.cells.pop("rate")
    return units | {"probability": ""}


def _own_rate_unit(row: Row, of_heading: str) -> str:
    unit = row.cells.pop("unit")
    own, headed = (unit_of("rate", each) for each in (unit, of_heading))
    if of_heading and (own and own.size) != (headed and headed.size):
        row.refuse(f"the rate is in '{unit}', but its heading says '{of_heading}'", "Keep one.", "unit-clash")
    return unit


def _with_point(row: Row, text: str, delimiter: str) -> str:
    if not text.isascii() and (narrow := text.translate(_FULL_WIDTH)).isascii() and narrow[0].isdigit():
        text = narrow
    if power := _POWER_OF_TEN.fullmatch(text):
        exponent = unicodedata.normalize("NFKC", power[2] or power[3]).replace("\N{MINUS SIGN}", "-")
        text = f"{power[1] or 1}e{exponent}"
    if _FALSE_DIFFERENCE.fullmatch(text):
        hint = "Write an exponent as 3.5e-3, a range under 'low' and 'high', or a difference with spaces."
        row.refuse(f"the minus in '{text}' may mean an exponent, a range or a difference", hint, "bad-number")
    if THOUSANDS.fullmatch(re.sub(r"\s*/?\s*[A-Za-z][A-Za-z ]*$", "", text)) and ("," in text or delimiter == ";"):
        hint = "Write it without a separator, or with an exponent."
        row.refuse(f"the mark in '{text}' may be a thousands separator or a decimal mark", hint, "bad-number")
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _with_unit(row: Row, column: str, text: str, stated: str) -> str:
    """A unit in the cell itself counts before that of its heading."""
    unit = unit_of(column, stated)
    if unit is None:
        row.refuse(f"'{stated}' is not a unit of a {column}", SPELLINGS, "unit-clash")
    if unit is NO_UNIT or try_quantity(text) is not None:
        return text
    if try_number(text, row.source) is not None and re.fullmatch(f"[+-]?{UNSIGNED}", text):
        return Quantity(text, unit).text
    if unit.size != 1 and (column not in OF_COMPONENTS or re.search("[0-9]", text)):
        row.refuse(f"'{text}' is not a number, so it cannot be converted from '{stated}'", "Write one.", "bad-number")
    return text if unit.size == 1 or text.lower() in HOW_OFTEN else f"{text} ({stated})"
