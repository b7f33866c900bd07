"""Whether text that is not read seems to bear on the results, so that passing over it needs a warning."""

import re
import unicodedata

from openpsa.converters.tables.columns import fold
from openpsa.converters.tables.values import BLANKS, HOW_OFTEN, is_number
from openpsa.quantities import RATE, TIME, try_quantity, unit_named

WHERE_UNITS_COUNT = "A unit counts only in a heading, and a mission time only in its column or as --mission-time."
_TIME_UNIT = r"(?:h|hrs?|hours?|fh|flight.hours?|min|minutes?|days?|weeks?|months?|yrs?|years?)"
_OFTEN = "|".join(HOW_OFTEN)
_OF_NUMBERS = re.compile(
    r"\bFITs?\b|%|(?i:(mission|exposure|flight|operating|life|repair).?(time|duration)|(test|inspection).?interval"
    rf"|percent|\bfpmh\b|\bmttr\b|per (y(ea)?r|annum|month|day|[mb]illion|10|1e)|/\s?(y(ea)?r|10\s?\^|1e)"
    rf"|\b10\s?\^?\s?-[369]\b|(?<![\w.-])[0-9][0-9.,]{{0,20}}\s*{_TIME_UNIT}\b|\(\s*{_TIME_UNIT}\s*\)\W*[0-9]"
    rf"|\b(rates?|test\w*|inspect\w*)\b.{{0,40}}\b({_OFTEN})\b|\b({_OFTEN})\b.{{0,20}}\b(rates?|test\w*|inspect\w*)\b"
    r"|(\bbeta|β|common.cause)\D{0,20}[0-9])"
)
_HEADS_DATA = re.compile(
    r"prob|rate|lambda|λ|mt[tb][fr]|\bfit\b|unavail|frequen|input|branch|parent|interval|exposure|repair|beta|β"
    r"|proof|latent|dorman|common.?cause|\bccf|\bqty\b|quantity|negat|invert|complement|^not$",
    re.IGNORECASE,
)
_HEADS_SWITCH = re.compile(r"(in|ex)clude[d]?|active|enabled|disabled|used?|ignored?|in-scope|applicable|credited")
_YES, _NO = {"yes", "y", "true", "x"}, {"no", "n", "false"}
# What a cell says if its row is out of the tree, has another kind of value, or is a vote or a periodic test.
_TELLING_CELL = re.compile(
    rf"deleted|removed|obsolete|excluded|inactive|disabled|(failure-)?rate|lambda|λ|frequency|mt[tb]f|latent|dormant"
    r"|success|negated"
    rf"|[0-9]-?oo-?[0-9]d?|{_OFTEN}|(every|each)-(flight|shift|[0-9.,]*-?{_TIME_UNIT})"
)


def bears_on_numbers(text: str) -> bool:
    """For a title, a remark, or a row of a sheet that is not read."""
    return bool(_OF_NUMBERS.search(unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")))


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.lower() not in BLANKS]


def counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and any(cells == [str(each + start) for each in range(len(cells))] for start in (0, 1))


def holds_numbers(cells: list[str]) -> bool:
    numbers = sum(is_number(cell) or try_quantity(cell) is not None for cell in filled(cells))
    return 2 * numbers >= len(filled(cells)) > 0


def bears_on_results(heading: str, cells: list[str]) -> bool:
    """For a column of text."""
    words = set(map(fold, filled(cells)))
    if not words and (is_number(heading) or bears_on_numbers(heading)):
        return True
    if _HEADS_SWITCH.fullmatch(fold(heading).rstrip("?")) and words & (_YES | _NO):
        is_exclusion = bool(re.match("ex|dis|ign", fold(heading)))
        return bool(words & (_YES if is_exclusion else _NO)) or "x" in words
    units = (unit_named(word) for word in words if len(word) > 1)
    if any(unit and unit.power == RATE for unit in units):
        return True
    quantities = (try_quantity(cell) for cell in cells)
    if any(each is not None and each.unit.power in (RATE, TIME) for each in quantities):
        return True
    return bool(_HEADS_DATA.search(heading)) or any(map(_TELLING_CELL.fullmatch, words))
