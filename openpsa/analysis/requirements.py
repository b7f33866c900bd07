"""Verdicts on requirements, with their margins."""

import math

from openpsa import model as ir
from openpsa.analysis.measures import Check, Verdict
from openpsa.analysis.results import Outcome
from openpsa.findings import Finding, error, warning

# The least order, and the highest mean failure rate per flight hour.
AVIATION = {"catastrophic": (2, 1e-9), "hazardous": (1, 1e-7), "major": (1, 1e-5), "minor": (1, 1e-3)}
# A value that is the limit must not miss it by rounding.
_SLACK = 1 + 1e-12


def goal_of(requirement: ir.Requirement, hours: float) -> float | None:
    """The highest probability that the requirement allows."""
    rates = [requirement.max_rate, AVIATION[requirement.criticality][1] if requirement.criticality else None]
    limits = [requirement.max_probability, *(rate * hours for rate in rates if rate is not None)]
    return min((min(1.0, each) for each in limits if each is not None), default=None)


def verdict(requirement: ir.Requirement, top: Outcome, hours: float) -> Verdict:
    """Custom limits beside a criticality can only tighten it."""
    orders, rates = [requirement.min_order], [requirement.max_rate]
    if requirement.criticality:
        orders.append(AVIATION[requirement.criticality][0])
        rates.append(AVIATION[requirement.criticality][1])
    least_order = max((each for each in orders if each is not None), default=None)
    most_rate = min((each for each in rates if each is not None), default=None)
    checks = [] if least_order is None else [_order(top, least_order)]
    if requirement.max_probability is not None:
        checks.append(_at_most("probability", top, 1, requirement.max_probability))
    if most_rate is not None:
        checks.append(_at_most("mean_failure_rate", top, hours, most_rate))
    results = {check.met for check in checks}
    met = False if False in results else None if None in results else True
    rate = top.probability / hours if top.probability is not None and hours else None
    return Verdict(top.name, requirement.criticality, met, top.order, top.probability, rate, tuple(checks))


def _order(top: Outcome, least: int) -> Check:
    if top.order is None:
        return Check("order", least, None, math.inf if top.never else None, top.never or None)
    return Check("order", least, top.order, top.order - least, top.order >= least)


def _at_most(measure: str, top: Outcome, divisor: float, limit: float) -> Check:
    if top.probability is not None and divisor:
        value = top.probability / divisor
        return Check(measure, limit, value, limit / value if value else math.inf, value <= limit * _SLACK)
    lower, upper = (each / divisor for each in top.bounds) if top.bounds and divisor else (0, math.inf)
    return Check(measure, limit, None, None, True if upper <= limit else False if lower > limit else None)


def finding_for(requirement: ir.Requirement, found: Verdict, *, complete: bool) -> Finding | None:
    if found.met:
        return None
    failed = [check for check in found.checks if check.met is found.met]
    what = " and ".join(check.measure.replace("_", " ") for check in failed)
    if found.met is None:
        message = f"the requirement on '{found.top}' cannot be checked: its {what} is not known"
        if not complete:
            return warning("limit-reached", message, requirement.source, "Raise the limit.", found.top)
        return error("requirement-missed", message, requirement.source, "Give the missing data.", found.top)
    values = "; ".join(f"{c.value:.6g} against {c.limit:g}" for c in failed if c.value is not None) or "by its bounds"
    message = f"'{found.top}' misses its requirement on the {what}: {values}"
    return error("requirement-missed", message, requirement.source, "--importance shows what matters most.", found.top)
