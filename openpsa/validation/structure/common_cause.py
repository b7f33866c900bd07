"""Common-cause groups have sound members and factors."""

import math
from collections.abc import Iterator
from contextlib import suppress

from openpsa import model as ir
from openpsa.findings import Finding, error, name_some, note, warning
from openpsa.model.coverage import event_set_by
from openpsa.model.failure_models import KEYS, PROBABILITY, data_of
from openpsa.model.initiators import frequency_of
from openpsa.model.symbols import Symbol
from openpsa.planning.survey import Survey
from openpsa.stochastic.common_cause import shares
from openpsa.stochastic.group_faults import factor_findings, level_findings, member_findings, size_findings
from openpsa.stochastic.values import NoValue
from openpsa.validation.structure.data import errors_of


def groups(survey: Survey) -> Iterator[Finding]:
    for symbol in survey.symbols.ccf_groups.by_id.values():
        yield from _members(survey, symbol)
        yield from level_findings(symbol.element)
        if symbol.element.distribution is None:
            yield from _over_own_data(survey, symbol)
        else:
            yield from _values(survey, symbol, symbol.element.distribution)
    yield from size_findings(symbol.element for symbol in survey.symbols.ccf_groups.by_id.values())


def _members(survey: Survey, symbol: Symbol[ir.CcfGroup]) -> Iterator[Finding]:
    group = symbol.element
    if len(group.members) < 2:
        message = f"common-cause group '{group.name}' needs at least two members"
        yield error("bad-common-cause", message, group.source, "Add members, or remove the group.", group.name)
    seen = set()
    for member in group.members:
        event = survey.symbols.event(member, symbol.scope)
        owner = survey.symbols.group_of.get(event, symbol)
        if event in seen:
            message = f"'{member.name}' is listed twice in common-cause group '{group.name}'"
            yield error("duplicate-argument", message, member.source, "Remove one.", event.id)
        elif owner is not symbol:
            message = f"'{member.name}' is in both common-cause groups '{owner.id}' and '{group.name}'"
            yield error("common-cause-conflict", message, member.source, "Merge the groups.", event.id)
        elif frequency_of(event.element) is not None:
            message = f"'{member.name}' is an initiator, but common-cause group '{group.name}' needs a probability"
            hint = "Take it out of the group, and give the common cause an initiator of its own."
            yield error("bad-common-cause", message, member.source, hint, event.id)
        elif isinstance(event.element, ir.BasicEvent) and group.distribution is not None:
            yield from _own_data(survey, symbol, event.element, event.id)
        seen.add(event)


def _own_data(survey: Survey, group: Symbol[ir.CcfGroup], event: ir.BasicEvent, name: str) -> Iterator[Finding]:
    if event.expression is None and not event.coverage:
        return
    agrees = False
    with suppress(NoValue):
        own = survey.values.event(survey.symbols.events.by_id[name])
        total = survey.values.total(survey.symbols.events.by_id[name]) or 0
        agrees = own is not None and not event.coverage and math.isclose(own.p, total, rel_tol=1e-9)
    message = f"'{name}' has data of its own, but common-cause group '{group.id}' gives its probability"
    hint = (
        "Remove the event's data: the group's distribution is each member's total probability. "
        "To keep it, give the group only `members` and `beta`."
    )
    yield (warning if agrees else error)("common-cause-conflict", message, event.source, hint, name)


def _over_own_data(survey: Survey, symbol: Symbol[ir.CcfGroup]) -> Iterator[Finding]:
    group, members = symbol.element, survey.symbols.members(symbol)
    if faults := list(member_findings(symbol, survey.symbols)):
        yield from faults
        return
    for assignment, _, _ in survey.all(ir.Assignment):
        if (event := event_set_by(assignment, survey.symbols)) and event in members:
            message = f"'{event.id}' is given a probability, but common-cause group '{group.name}' needs its own data"
            yield error(
                "common-cause-conflict",
                message,
                assignment.source,
                "Set a parameter that its data uses instead.",
                event.id,
            )
    try:
        survey.values.causes(symbol)
    except NoValue as reason:
        yield from errors_of(reason)
        return
    data = [
        {key: survey.values.of(each, member.scope) for key, each in data_of(member.element.expression).items()}
        for member in members
        if isinstance(member.element, ir.BasicEvent) and member.element.expression is not None
    ]
    if unlike := [key for key in (*KEYS, PROBABILITY) if len({each.get(key) for each in data}) > 1]:
        message = (
            f"the members of '{group.name}' differ in {name_some(unlike)}, so their common cause takes the geometric "
            "mean of their rates, and the longest of their times"
        )
        yield note(
            "unlike-members",
            message,
            group.source,
            "To choose other values, model the common cause as a basic event.",
            group.name,
        )


def _values(survey: Survey, symbol: Symbol[ir.CcfGroup], distribution: ir.Expression) -> Iterator[Finding]:
    group, values = symbol.element, []
    try:
        survey.values.probability(distribution, symbol.scope, f"the probability of '{group.name}'", group.name)
    except NoValue as reason:
        yield from errors_of(reason)
    for factor in group.factors:
        try:
            values.append(survey.values.of(factor.expression, symbol.scope))
        except NoValue as reason:
            yield from errors_of(reason)
    if values and len(values) == len(group.factors):
        faults = list(factor_findings(group, values))
        yield from faults
        if group.model == "phi-factor" and not (faults or any(level_findings(group)) or any(size_findings([group]))):
            yield from _total_of_a_member(group, values)


def _total_of_a_member(group: ir.CcfGroup, values: list[float]) -> Iterator[Finding]:
    """A phi factor is that of each single event of its size, and a member is in several of those."""
    others = len(group.members) - 1
    excess = math.fsum((math.comb(others, size - 1) - 1) * share for size, share in shares(group, values).items())
    if excess:
        message = (
            f"each member of phi-factor group '{group.name}' has {1 + excess:.6g} times the group's probability, "
            "since every combination of members takes the whole factor of its level"
        )
        hint = "SCRAM reads it so too. If a factor is the share of all combinations together, use the MGL model."
        yield warning("common-cause-total", message, group.source, hint, group.name)
