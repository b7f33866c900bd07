"""Verdicts on requirements: each of their limits, judged in the model as written and in every phase."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from openpsa import model as ir
from openpsa.analysis.limits import Check as Check
from openpsa.analysis.limits import Limit, Unchecked, limits_of, most_rate, unchecked
from openpsa.analysis.measure import Analysis, Entry, Measure
from openpsa.analysis.settings import Settings
from openpsa.analysis.timed_top import NoFrequency, NotOverTime
from openpsa.execution.watch import OutOfTime
from openpsa.findings import Finding, error, note, warning
from openpsa.model.requirements import TOTAL, UNREAD_LIMIT
from openpsa.model.subjects import requirements_by_subject

_TITLES = {
    "order": "order",
    "probability": "probability",
    "mean_failure_rate": "mean failure rate",
    "pfd_average": "average PFD",
    "pfh": "PFH",
    "pfh_undetected": "PFH without detected failures",
    "pmhf": "PMHF",
    "frequency": "frequency",
}
_OUT_OF_TIME = "the time limit was reached"
_KINDS = {
    "gate": ("tops", "unreported"),
    "sequence": ("sequences",),
    "consequence": ("consequences",),
    "consequence-group": ("consequence_groups",),
    TOTAL: ("sequences",),
}
# The alignment and the phase, or None and None for the model as written.
_Place = tuple[str | None, str | None]


@dataclass(frozen=True, slots=True)
class Verdict:
    """`met` is None where it cannot be checked, which fails like a miss. The values are those that were judged."""

    top: str
    criticality: str | None
    met: bool | None
    order: int | None
    probability: float | None
    mean_failure_rate: float | None
    checks: tuple[Check, ...]
    title: str = "custom"


class RequirementMeasure(Measure[None]):
    needs_details = False

    def is_wanted(self, settings: Settings) -> bool:
        return True

    def complete_all(self, analysis: Analysis) -> None:
        requirements = requirements_by_subject(analysis.symbols)
        for (kind, name), requirement in requirements.items():
            places: dict[_Place, list[Entry]] = {} if kind == "gate" else {(None, None): []}
            for entry in analysis.entries:
                if entry.kind in _KINDS[kind] and (kind == TOTAL or entry.target.name == name):
                    places.setdefault((entry.alignment, entry.phase), []).append(entry)
            if places:
                found = _verdict(name, requirement, places)
                analysis.verdicts += (found,)
                analysis.ran_out_of_time |= any(check.refused == _OUT_OF_TIME for check in found.checks)
                analysis.findings += filter(None, [_finding_for(requirement, found)])
            else:
                message = f"the requirement on '{name}' is not checked, since other gates were named as the tops"
                analysis.findings.append(
                    note("not-evaluated", message, requirement.source, "Name that gate too.", name)
                )


def unread_limits(model: ir.Model) -> list[Finding]:
    message = "a limit on '{}' cannot be checked, since it could not be read"
    return [
        replace(each, code="requirement-missed", severity="error", message=message.format(each.elements[0]))
        for each in model.read_findings
        if each.code == UNREAD_LIMIT
    ]


def goal_of(requirement: ir.Requirement, hours: float) -> float | None:
    """The highest probability that the requirement allows a top whose probability never falls."""
    rate = most_rate(requirement)
    limits = [requirement.max_probability, None if rate is None else rate * hours]
    return min((min(1.0, each) for each in limits if each is not None), default=None)


def _verdict(name: str, requirement: ir.Requirement, places: Mapping[_Place, list[Entry]]) -> Verdict:
    """Each limit is judged where it fares worst."""
    checks = {
        limit.measure: min((_check(limit, place, entries) for place, entries in places.items()), key=_safety)
        for limit in limits_of(requirement)
    }
    results = {check.met for check in checks.values()}
    met = False if False in results else None if None in results or not results else True
    values: dict[str, float | None] = dict.fromkeys(("order", "probability", "mean_failure_rate"))
    for entry in (each for each in places[None, None] if each.kind in _KINDS["gate"]):
        top, hours = entry.outcome, entry.mission.hours if entry.target.never_falls else 0
        rate = top.probability / hours if hours and top.probability is not None else None
        values = {"order": top.order, "probability": top.probability, "mean_failure_rate": rate}
    order, probability, rate = (checks[key].value if key in checks else value for key, value in values.items())
    order = None if order is None else int(order)
    return Verdict(
        name, requirement.criticality, met, order, probability, rate, tuple(checks.values()), requirement.title
    )


def _safety(check: Check) -> tuple[int, float]:
    margin = -math.inf if check.margin is None and check.met else math.inf if check.margin is None else check.margin
    return {False: 0, None: 1, True: 2}[check.met], float(f"{margin:.9g}")


def _check(limit: Limit, place: _Place, entries: Sequence[Entry]) -> Check:
    blank = Check(limit.measure, limit.value, None, None, None, alignment=place[0], phase=place[1])
    try:
        if not entries:
            raise Unchecked("no initiating event leads to it in the model as written")
        return limit.judge(entries, blank)
    except (Unchecked, NotOverTime, NoFrequency) as reason:
        return unchecked(blank, str(reason))
    except OutOfTime:
        return unchecked(blank, _OUT_OF_TIME)


def title_of(check: Check) -> str:
    return _TITLES[check.measure] if check.worst_flight is None else "mean probability per flight hour"


def _where(check: Check) -> str:
    return f" in phase '{check.phase}' of '{check.alignment}'" if check.phase else ""


def _miss(check: Check) -> str:
    if check.value is None:
        return f"by its bounds{_where(check)}"
    bound = f"{check.method.replace('-', ' ')} " if check.method and check.method != "exact" else ""
    time = "" if check.time is None else f" at {check.time:.6g} h"
    digits = next((n for n in range(6, 17) if f"{check.value:.{n}g}" != f"{check.limit:.{n}g}"), 6)
    return f"{bound}{check.value:.{digits}g}{time}{_where(check)} against {check.limit:.{digits}g}"


def _finding_for(requirement: ir.Requirement, found: Verdict) -> Finding | None:
    if found.met:
        return None
    failed = [check for check in found.checks if check.met is found.met]
    what = " and ".join(title_of(check) for check in failed)
    if found.met is None:
        reasons = "; ".join(dict.fromkeys(f"{check.refused}{_where(check)}" for check in failed))
        message = f"the requirement on the {what} of '{found.top}' cannot be checked: {reasons}"
        if all(" limit was reached" in (check.refused or "") for check in failed):
            return warning("limit-reached", message, requirement.source, "Raise the limit.", found.top)
        hint = "Remove that cause, or state a limit that can be checked on this model."
        return error("requirement-missed", message, requirement.source, hint, found.top)
    message = f"'{found.top}' misses its requirement on the {what}: {'; '.join(map(_miss, failed))}"
    return error("requirement-missed", message, requirement.source, "--importance shows what matters most.", found.top)
