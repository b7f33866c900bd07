"""Numbers that look as if they were given in another unit, or under the wrong key."""

import math
from collections.abc import Iterator
from contextlib import suppress

from openpsa import model as ir
from openpsa.findings import Finding, warning
from openpsa.model.symbols import Scope
from openpsa.planning.survey import Survey, Use
from openpsa.quantities import SPELLINGS, Quantity
from openpsa.stochastic.values import NoValue

_CODE = "suspicious-value"
_RATE = (0, 1, "per hour, so it fails within the hour. Is it in FIT, or a time?")
# For each key, the plausible range of a number without a unit, and what one outside it says.
_PLAUSIBLE = {
    "rate": _RATE,
    "undetected-rate": _RATE,
    "detected-rate": _RATE,
    "repair rate": (0, 2, "per hour, so a repair takes minutes. Is it a repair time?"),
    "mttf": (100, math.inf, "hours. Is it in years, or a rate?"),
    "mttr": (0.25, math.inf, "hours. Is it a repair rate?"),
    "test-interval": (24, math.inf, "hours. Is it in months or years?"),
}
# What the arguments of a law are, by its name and their number.
_ARGUMENTS = {
    ("exponential", 2): {0: "rate"},
    ("GLM", 4): {1: "rate", 2: "repair rate"},
    ("periodic-test", 4): {0: "rate"},
    ("periodic-test", 5): {0: "rate", 1: "repair rate"},
    ("periodic-test", 11): {0: "rate", 2: "repair rate"},
}
_CERTAIN_HAZARD = 20
_MARKED_DIFFERENCE = 1.1


def suspicious_values(survey: Survey) -> Iterator[Finding]:
    for model in survey.all(ir.FailureModel):
        for key, expression in model.node.stated.items():
            yield from _judged(survey, key, expression, model)
    for call in survey.all(ir.Call):
        for position, key in _ARGUMENTS.get((call.node.function, len(call.node.args)), {}).items():
            if call.node.function != "exponential" or _is_certain(survey, call):
                yield from _judged(survey, key, call.node.args[position], call)


def _is_certain(survey: Survey, law: Use[ir.Call]) -> bool:
    """A high rate over a short time is how many textbook models are written."""
    with suppress(NoValue):
        return math.prod(survey.values.of(arg, law.scope) for arg in law.node.args) > _CERTAIN_HAZARD
    return False


def _bare_number(survey: Survey, expression: ir.Expression, scope: Scope) -> float | None:
    """The number, if it is given as such or through parameters, and no unit shows what the author meant."""
    seen = set()
    while isinstance(expression, ir.ParameterRef):
        symbol = survey.symbols.parameters.find(expression.name, scope)
        if symbol is None or symbol in seen or symbol.element.unit or expression.unit:
            return None
        seen.add(symbol)
        expression, scope = symbol.element.expression, symbol.scope
    return (
        expression.value if isinstance(expression, ir.Number) and not isinstance(expression.value, Quantity) else None
    )


def _judged(
    survey: Survey, key: str, expression: ir.Expression, use: Use[ir.Call] | Use[ir.FailureModel]
) -> Iterator[Finding]:
    if key in _PLAUSIBLE and (value := _bare_number(survey, expression, use.scope)) is not None:
        least, most, doubt = _PLAUSIBLE[key]
        if 0 < value < 1e308 and not least <= value < most:
            message = f"the {key} of '{use.owner_name}' is read as {value:g} {doubt}"
            yield warning(_CODE, message, expression.source, f"State its unit. {SPELLINGS}", use.owner_name)


def coverage_on_rates(survey: Survey) -> Iterator[Finding]:
    for use in survey.all(ir.BasicEvent):
        event = use.node
        if not (event.coverage and 0 < event.coverage < 1 and event.expression):
            continue
        match event.expression:
            case ir.Call("exponential") | ir.FailureModel(mttr=None, test_interval=None):
                with suppress(NoValue):
                    chance, kept = survey.values.with_complement(event.expression, use.scope), 1 - event.coverage
                    scaled, split = kept * chance.p, 1 - max(chance.q, 0) ** kept
                    if chance.p > 0.01 and split > _MARKED_DIFFERENCE * scaled:
                        message = (
                            f"the 'coverage' of '{use.owner_name}' scales its probability to {scaled:.3g}; "
                            f"a diagnostic coverage would split its rate, and give {split:.3g}"
                        )
                        hint = "If it is the share of failures that diagnostics detect, write 'diagnostic-coverage'."
                        yield warning("coverage-on-rate", message, event.source, hint, use.owner_name)
