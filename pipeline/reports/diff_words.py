"""Definitions and their changes in a line of text."""

import re
from itertools import zip_longest

from openpsa import model as ir
from openpsa.comparison.meanings import kept_numbers
from openpsa.comparison.results import Change
from openpsa.converters.syntax.expressions import format_expression
from openpsa.converters.syntax.formulas import format_formula
from openpsa.converters.syntax.numbers import format_number
from openpsa.model.base import compared_fields
from openpsa.model.failure_models import PROBABILITY, data_of
from openpsa.model.initiators import frequency_of
from openpsa.model.walk import descendants
from openpsa.quantities import as_written

_GAP = "..."
_LEAD = 15
_OF_OTHERS = "coupling or waiver, by an edit elsewhere"


def definition(node: ir.Node | None) -> str | None:
    """A definition as one line of text, or None for one that is too much for a line, such as an event tree."""
    match node:
        case ir.Gate(formula=formula):
            return format_formula(formula)
        case ir.BasicEvent(_, expression, coverage, cost):
            stated = data_of(expression).items() if expression else ()
            data = ", ".join(f"{key} {format_expression(each)}".removeprefix(f"{PROBABILITY} ") for key, each in stated)
            others = {"coverage": coverage, "cost": cost and format_expression(cost)}
            return _listed(
                {"": None if frequency_of(node) is not None else data or "no data", **kept_numbers(node), **others}
            )
        case ir.HouseEvent(value=value):
            return format_number(value)
        case ir.Parameter(_, expression, unit):
            return f"{format_expression(expression)} {unit or ''}".strip()
        case ir.CcfGroup(_, model, members, distribution, factors):
            shares = ", ".join(format_expression(each.expression) for each in factors)
            names = ", ".join(map(format_formula, members))
            if distribution is None:
                of_detected = node.beta_detected and format_expression(node.beta_detected)
                return f"{names}: {_listed({'beta': shares, 'beta-detected': of_detected})}"
            return f"{model} of {names}: {format_expression(distribution)}, factors {shares}"
        case ir.Substitution(_, hypothesis, removed, target, kind):
            source, added = (" ".join(map(format_formula, each)) for each in (removed, target))
            return _listed({"": kind, "if": format_formula(hypothesis), "source": source or None, "target": added})
        case ir.Requirement():
            return _listed({key.removeprefix("criticality"): as_written(each) for key, each in node.stated.items()})
        case ir.InitiatingEvent(_, tree, frequency):
            named = frequency.name if isinstance(frequency, ir.EventRef | ir.Link) else None
            given = format_expression(frequency) if isinstance(frequency, ir.Expression) else named
            return _listed({"event tree": tree, "frequency": given}) or None
        case ir.Alignment(phases=phases):
            return _listed({phase.name: phase.time_fraction for phase in phases})
        case ir.Consequence(_, initiating_event, sequence):
            return f"{initiating_event}: {sequence}"
        case ir.ConsequenceGroup(_, members) | ir.InitiatingEventGroup(_, members):
            return ", ".join(each.name for each in members)
        case ir.Number(hours):
            return f"{hours:.15g} hours"
    return None


def _listed(parts: dict[str, object]) -> str:
    return ", ".join(f"{name} {value}".strip() for name, value in parts.items() if value is not None)


def before_and_after(change: Change) -> tuple[str, str]:
    """Two texts that differ, or two empty ones."""
    old, new = change.old, change.new
    if old is None or new is None:
        return definition(old) or "", definition(new) or ""
    candidates = []
    if {"logic", "data", "form"} & set(change.aspects):
        candidates += [(definition(old) or "", definition(new) or ""), _first_difference(old, new)]
    if isinstance(old, ir.Element) and isinstance(new, ir.Element):
        candidates += [(_attributes(old, new), _attributes(new, old)), (old.label, new.label)]
    return next((both for both in candidates if both[0] != both[1]), ("", ""))


def _attributes(element: ir.Element, other: ir.Element) -> str:
    return ", ".join(f"{each.name} {each.value}" for each in element.attributes if each not in other.attributes)


def _first_difference(old: ir.Node, new: ir.Node) -> tuple[str, str]:
    """Shows a change that a definition's line leaves out, as in the instructions of a phase or a tree's paths."""
    for before, after in zip_longest(*(descendants(each) for each in (old, new))):
        texts = _part(before), _part(after)
        if texts[0] != texts[1]:
            return texts
    return "", ""


def _part(node: ir.Node | None) -> str:
    match node:
        case None:
            return "nothing more"
        case ir.CollectFormula(formula):
            return f"collect-formula {format_formula(formula)}"
        case ir.CollectExpression(expression):
            return f"collect-expression {format_expression(expression)}"
        case ir.Assignment(target, value, direction):
            text = format_formula(value) if isinstance(value, ir.Formula) else format_expression(value)
            return f"{node.tag} {target.name} = {text}" + ("" if direction == "forward" else f" ({direction})")
        case ir.Conditional(condition):
            return f"if {format_expression(condition)}"
    kind = re.sub(r"(?<=.)(?=[A-Z])", " ", type(node).__name__).lower()
    values = (getattr(node, name) for name in compared_fields(node.__class__) if name not in ("label", "role"))
    return " ".join([kind, *(str(each) for each in values if isinstance(each, str | int | float))])


def shortened(before: str, after: str, longest: int) -> tuple[str, str]:
    """Both start a little ahead of the place where they part, if a cut at the end would hide it."""
    alike = next((n for n, (one, other) in enumerate(zip_longest(before, after)) if one != other), 0)
    if max(len(before), len(after)) > longest and alike > longest - len(_GAP) - _LEAD:
        start = before.rfind(" ", alike - 2 * _LEAD, alike - _LEAD) + 1 or alike - _LEAD
        before, after = _GAP + before[start:], _GAP + after[start:]
    return cut(before, longest), cut(after, longest)


def cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - len(_GAP)] + _GAP


def _has_same_attributes(change: Change) -> bool:
    """Then what the rules make of them has changed, as when the other event in its room has moved out."""
    old, new = change.old, change.new
    is_same = isinstance(old, ir.Element) and isinstance(new, ir.Element) and {*old.attributes} == {*new.attributes}
    return is_same and "data" not in change.aspects


def what_changed(change: Change) -> str:
    aspects = [_OF_OTHERS if each == "attributes" and _has_same_attributes(change) else each for each in change.aspects]
    if change.status == "changed":
        return ", ".join(aspects)
    if change.status != "renamed":
        return change.status
    choice = " (one of several alike)" if change.is_ambiguous else ""
    return ", ".join([f"renamed from {change.old_name}{choice}", *aspects])


def inputs_changed(change: Change) -> str:
    """Names the inputs that a gate gained and lost, which a long formula would hide."""
    if not (isinstance(change.old, ir.Gate) and isinstance(change.new, ir.Gate)):
        return ""
    before, after = (
        dict.fromkeys(node.name for node in descendants(gate) if isinstance(node, ir.EventRef))
        for gate in (change.old, change.new)
    )
    signed = (*(f"+{name}" for name in after if name not in before), *(f"-{n}" for n in before if n not in after))
    return " ".join(signed)
