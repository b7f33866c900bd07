"""`conflicting-value`: a gate's probability differs from the one that its author's spreadsheet gave."""

import math
from collections import defaultdict
from collections.abc import Iterator

from openpsa import model as ir
from openpsa.findings import Finding, name_some, note, warning
from openpsa.model.stated import STATED_PROBABILITY, agrees, stated_value
from openpsa.model.symbols import Event
from openpsa.model.walk import descendants
from openpsa.planning.gate_by_gate import gate_by_gate_values
from openpsa.validation.independence.examination import Examination

_CODE = "conflicting-value"


def stated_values(case: Examination) -> Iterator[Finding]:
    """A mistake is reported at the gate that makes it, and not again at those that only pass it on."""
    stated = {
        event: attribute.value
        for event in case.symbols.events.by_id.values()
        if isinstance(event.element, ir.Gate)
        for attribute in event.element.attributes
        if attribute.name == STATED_PROBABILITY and stated_value(attribute.value) is not None
    }
    if not stated:
        return
    from openpsa.validation.independence.gate_values import exact_values

    tested = _above_tests(case)
    found = exact_values(case.subjects, [gate for gate in stated if gate not in tested], case.budget)
    exact = {gate: value for gate, value in found.items() if not math.isnan(value)}
    differing = [gate for gate in exact if not agrees(stated[gate], exact[gate])]
    by_gates = dict(zip(differing, gate_by_gate_values(case.symbols, differing, case.survey.mission_time), strict=True))
    for gate in differing:
        inputs = _inputs(case, gate)
        theirs = [stated_value(stated[each]) if each in stated else _own_value(case, each) for each in inputs]
        product, total = _from_inputs(gate, [math.nan if each is None else each for each in theirs])
        follows = agrees(stated[gate], product) or agrees(stated[gate], total)
        if follows and any(each in by_gates for each in inputs):
            continue
        message = (
            f"the value stated for '{gate.id}' is {stated_value(stated[gate]):.6g}, "
            f"but it works out as {exact[gate]:.6g}"
        )
        make, hint = warning, "Check the formula against the gate's type and inputs, their units and the mission time."
        if agrees(stated[gate], by_gates[gate]):
            hint = "The stated value takes the inputs as independent, but they share an event or a common cause."
        elif agrees(stated[gate], total) and total > exact[gate]:
            make, hint = note, "The stated value is the sum of the inputs, which errs on the safe side."
        yield make(_CODE, message, gate.element.source, hint, gate.id)
    yield from _summary(stated, exact, differing, tested)


def _summary(
    stated: dict[Event, str], exact: dict[Event, float], differing: list[Event], tested: set[Event]
) -> Iterator[Finding]:
    for reason, is_tested in (
        ("they rise and fall with the proof tests", True),
        ("data is missing, or their trees are too large", False),
    ):
        if left := [gate for gate in stated if gate not in exact and (gate in tested) == is_tested]:
            names = [gate.id for gate in left]
            message = f"the values stated for {name_some(names)} are not compared, since {reason}"
            hint = (
                "Compare them with the results of --sil." if is_tested else "Compare them with the results of --gates."
            )
            yield note("not-evaluated", message, left[0].element.source, hint, *names)
    if exact and not differing:
        message = f"the values stated for gates agree with the results: {name_some([gate.id for gate in exact])}"
        yield note("stated-value", message, next(iter(exact)).element.source, "They take no part in the analysis.")


def _inputs(case: Examination, gate: Event) -> list[Event]:
    return [case.symbols.event(node, gate.scope) for node in descendants(gate.element) if isinstance(node, ir.EventRef)]


def _own_value(case: Examination, event: Event) -> float:
    if isinstance(event.element, ir.BasicEvent):
        return case.probability(event)
    return gate_by_gate_values(case.symbols, [event], case.survey.mission_time)[0]


def _from_inputs(gate: Event, values: list[float]) -> tuple[float, float]:
    """What a sheet gets for an AND or an OR of independent inputs, and with a sum for an OR."""
    formula = gate.element.formula if isinstance(gate.element, ir.Gate) else None
    if isinstance(formula, ir.Operation) and all(isinstance(arg, ir.EventRef) for arg in formula.args):
        if formula.connective in ("and", "inhibit"):
            return math.prod(values), math.nan
        if formula.connective == "or":
            either = 0.0
            for value in values:
                either += value * (1 - either)
            return either, sum(values)
    return math.nan, math.nan


def _above_tests(case: Examination) -> set[Event]:
    """A sheet has the average of such a gate, where the analysis has its value at the end."""
    users = defaultdict(list)
    pending = []
    for event in case.symbols.events.by_id.values():
        if isinstance(event.element, ir.Gate):
            for each in _inputs(case, event):
                users[each].append(event)
        elif any(isinstance(node, ir.FailureModel) and node.test_interval for node in descendants(event.element)):
            pending.append(event)
    found = set()
    while pending:
        found.add(event := pending.pop())
        pending += users.pop(event, ())
    return found
