"""The columns of a table, and the headings that people give them."""

import re
import unicodedata

from openpsa.model.failure_models import KEYS
from openpsa.model.requirements import REQUIREMENT_KEYS
from openpsa.quantities import PLAIN, RATE, TIME

BETAS = ("beta", "beta-detected")
# These hold attributes where they make no sense as data, since tables have long had such columns as remarks.
OF_COMPONENTS = (*(key for key in KEYS if key != "rate"), *BETAS, "ccf-group", "frequency")
LIMITS = tuple(key for key in REQUIREMENT_KEYS if key != "criticality")
COLUMNS = (
    "name", "type", "min", "inputs", "parent", "formula", "probability", "rate", *OF_COMPONENTS, "low", "high",
    "expression", "unit", "coverage", "cost", "label", "container", "role", "requirement", *LIMITS, "mission-time",
)  # fmt: skip
# The kind of quantity in each column of numbers.
NUMERIC = {
    **dict.fromkeys(("probability", "low", "high", "expression", "coverage", "cost", *BETAS), PLAIN),
    **KEYS,
    **{key.name: key.power for key in REQUIREMENT_KEYS.values() if key.kind == "number"},
    "frequency": RATE,
    "mission-time": TIME,
}
ATTRIBUTE = "attribute:"
# Carries on the text of the cell to its left, which a workbook limits in length.
CONTINUED = "(continued)"

_SYNONYMS = {
    "name": "id identifier event event-name event-id gate gate-name gate-id node node-name node-id basic-event"
    " basic-event-name basic-event-id element",
    "type": "gate-type event-type node-type kind logic connective operator",
    "min": "k threshold",
    "inputs": "input children child arguments args operands branches branch gate-inputs input-events",
    "parent": "parents parent-id parent-name parent-gate parent-node",
    "probability": "prob p q value failure-probability probability-of-failure unavailability",
    "rate": "failure-rate lambda λ λd lambda-d dangerous-failure-rate fit fpmh",
    "mttf": "mtbf mean-time-to-failure mean-time-between-failures",
    "undetected-rate": "λdu lambda-du du rate-du du-rate dangerous-undetected dangerous-undetected-rate"
    " dangerous-undetected-failure-rate undetected-failure-rate",
    "detected-rate": "λdd lambda-dd dd rate-dd dd-rate dangerous-detected dangerous-detected-rate"
    " dangerous-detected-failure-rate detected-failure-rate",
    "diagnostic-coverage": "dc",
    "exposure": "exposure-time time-at-risk at-risk-time risk-time exposure-period exposure-duration",
    "mttr": "repair-time mean-repair-time mean-time-to-repair mean-time-to-restore mean-time-to-restoration mrt"
    " restoration-time",
    "test-interval": "proof-test-interval inspection-interval check-interval test-period ti pti t1 τ tau"
    " proof-test-period proof-test-time tproof maintenance-interval time-between-tests surveillance-interval",
    "first-test": "first-proof-test time-to-first-test time-of-first-test",
    "test-coverage": "proof-test-coverage ptc cpt",
    "beta": "β beta-factor β-factor ccf-beta ccf-factor common-cause-factor ccf-β common-cause-beta",
    "beta-detected": "βd beta-d",
    "ccf-group": "ccf common-cause-group cc-group cccg",
    "frequency": "initiator-frequency initiating-frequency initiating-event-frequency",
    "sil": "target-sil sil-target required-sil",
    "asil": "target-asil asil-target required-asil",
    "demand": "demand-mode",
    "max-pfd": "target-pfd pfd-target",
    "max-pfh": "target-pfh pfh-target",
    "max-pmhf": "target-pmhf pmhf-target",
    "low": "lower lower-bound",
    "high": "upper upper-bound",
    "unit": "units",
    "label": "description desc event-description gate-description",
}
# These may as well head a remark, so they count only in a table that lacks the column.
_LOOSE_SYNONYMS = {
    "name": "tag tag-no tag-number ref reference item code component event-code event-ref event-no failure-event"
    " failure failure-mode fault event/gate gate/event",
    "type": "gate-logic logic-gate logic-type type-of-gate gate/type type/gate symbol",
    "parent": "parent-event parent-ref feeds feeds-into input-to output-to belongs-to",
    "inputs": "input-id input-ids input-event input-name child-id child-ids child-event child-node child-name",
    "probability": "pfd pfdavg pof event-probability mean-probability probability-of-occurrence occurrence-probability"
    " unreliability",
    "rate": "failure-rates hazard-rate",
    "exposure": "flight-time flight-duration mission-duration",
}
_NUMBERED_INPUT = re.compile(r"(?:inputs?|children|in|branch|child|arg|argument|operand)(?:-?([0-9]{1,5})|-([a-z]))")


def fold(text: str) -> str:
    """A keyword without the accidents of typing it."""
    return re.sub(r"[\s_#]+", "-", unicodedata.normalize("NFKC", text).lower()).strip("-.:")


def _letters(word: str) -> str:
    return word.replace("-", "")


_COLUMN_OF = {_letters(word): column for column in COLUMNS for word in (column, *_SYNONYMS.get(column, "").split())}
_LOOSE_COLUMN_OF = {_letters(word): column for column, words in _LOOSE_SYNONYMS.items() for word in words.split()}


def loose_column_of(heading: str) -> str | None:
    """Also for a heading that says it twice, as `Failure rate λ` does."""
    if column := _LOOSE_COLUMN_OF.get(_letters(fold(heading))):
        return column
    words = re.split(r"[-,]+", fold(heading))
    for cut in range(1, len(words)):
        first, second = (column_of("-".join(part)) for part in (words[:cut], words[cut:]))
        if first in NUMERIC and (first == second or (first == "rate" and second and second.endswith("-rate"))):
            return second
    return None


def column_of(heading: str) -> str | None:
    return _COLUMN_OF.get(_letters(fold(heading)))


def input_number(heading: str) -> int | None:
    """2 for `Branch 2` or `Input B`."""
    match = _NUMBERED_INPUT.fullmatch(fold(heading))
    return match and (int(match[1]) if match[1] else ord(match[2]) - ord("a") + 1)


def attribute_of(heading: str) -> str | None:
    return ATTRIBUTE + heading[len(ATTRIBUTE) :].strip() if heading.lower().startswith(ATTRIBUTE) else None


def is_text(column: str) -> bool:
    return column == "label" or column.startswith(ATTRIBUTE)


def unnumbered(heading: str) -> str:
    return re.sub(r"-?[0-9]{1,5}$", "", fold(heading))
