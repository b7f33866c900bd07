"""Writes the definitions of a MEF document."""

import json
from collections.abc import Iterator

from lxml import etree

from openpsa import model as ir
from openpsa.converters.context import Writing
from openpsa.converters.mef import extras
from openpsa.converters.mef.component_writer import spelt_out
from openpsa.converters.mef.coverage import coverage_attribute
from openpsa.converters.mef.deviations import deviations
from openpsa.converters.mef.document import Xml
from openpsa.converters.mef.layout import FIELDS
from openpsa.converters.mef.names import MefNames
from openpsa.converters.mef.scram import for_scram
from openpsa.converters.mef.term_writer import TermWriter, add
from openpsa.converters.syntax.expressions import format_expression
from openpsa.converters.syntax.numbers import format_number, format_quantity
from openpsa.findings import ModelError, error, name_some, note, warning
from openpsa.model.coverage import assignments_by_event, covered
from openpsa.model.symbols import ROOT, Scope, Symbols
from openpsa.model.walk import Walk, descendants, run
from openpsa.quantities import as_written

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_DEEPEST = 2048


def write(model: ir.Model, writing: Writing) -> bytes:
    if writing.dialect == "scram":
        model = for_scram(model, writing)
    model = spelt_out(model)
    symbols = Symbols(model)
    names = MefNames(_names_in(model, symbols))
    root = _Writer(symbols, names, writing).model(model)
    _check_depth(root, model)
    _report_changes(model, names, writing)
    writing.findings += deviations(root, model, writing.dialect)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="UTF-8", pretty_print=True)


def _names_in(model: ir.Model, symbols: Symbols) -> Iterator[str]:
    inner = [each for tree in model.event_trees for each in descendants(tree)]
    inner += [phase for alignment in model.alignments for phase in alignment.phases]
    outer = [each for _, container in symbols.scopes for each in container.children()]
    for node in (model, *outer, *inner, *(symbol.element for symbol in symbols.group_of)):
        if isinstance(node, ir.Element):
            yield from filter(None, (node.name, *(each.name for each in _users_attributes(node))))
        if isinstance(node, ir.ForkPath):
            yield node.state
        elif isinstance(node, ir.ExternFunction):
            yield node.symbol
    # A test may name what nothing defines, and must not take the new name of something else.
    for node in descendants(*(each for _, each in symbols.definitions() if not isinstance(each, ir.Gate))):
        if isinstance(node, ir.InitiatingEventTest | ir.FunctionalEventTest):
            yield node.name
        if isinstance(node, ir.FunctionalEventTest):
            yield node.state


def _users_attributes(element: ir.Element) -> list[ir.Attribute]:
    return [each for each in element.attributes if not isinstance(each, extras.OwnAttribute)]


def _check_depth(root: Xml, model: ir.Model) -> None:
    depth = 0
    for action, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if action == "start" else -1
        if depth > _DEEPEST:
            message = f"the model nests more than {_DEEPEST} deep, which XML parsers refuse"
            raise ModelError([error("limit-exceeded", message, model.source, "Name some parts as gates.")])


def _report_changes(model: ir.Model, names: MefNames, writing: Writing) -> None:
    if names.changed:
        pairs = [f"{name}' -> '{legal}" for name, legal in names.changed.items()]
        message = f"names that the MEF forbids are written as {name_some(pairs)}"
        writing.findings.append(note("renamed", message, model.source, "openpsa restores them.", *names.changed))
    if model.mission_time not in (None, ir.DEFAULT_MISSION_TIME):
        message = f"the MEF has no place for the mission time of {model.mission_time:g} h except in an attribute"
        hint = "openpsa reads it back. Other tools must be told it, SCRAM with --mission-time."
        writing.findings.append(warning("mission-time-attribute", message, model.source, hint))


class _Writer(TermWriter):
    def model(self, model: ir.Model) -> Xml:
        self._frequencies: dict[str, ir.Expression] = {}
        self._assignments = assignments_by_event(self.symbols)
        root = etree.Element("opsa-mef", {"name": self.names[model.name]} if model.name else {})
        for tag, field in FIELDS.items():
            if tag != "define-gate" and tag not in _DATA:
                self._all(root, tag, getattr(model, field))
        if model.gates:
            tree = add(root, "define-fault-tree", {"name": self.names.fresh(f"{model.name or 'model'}-gates")})
            self._all(tree, "define-gate", model.gates)
            self._describe(tree, ir.Element(""), {extras.GENERATED: "true"})
        for container in model.containers:
            run(self._container(root, container, ROOT))
        self.scope = ROOT
        self._model_data(root, model)
        self._describe(root, model, self._model_extras(model))
        return root

    def _model_data(self, root: Xml, model: ir.Model) -> None:
        data = add(root, "model-data")
        for tag in _DATA:
            self._all(data, tag, getattr(model, FIELDS[tag]))
        for name, expression in self._frequencies.items():
            element = add(data, "define-parameter", {"name": name})
            run(self.expression(element, expression))
            self._describe(element, ir.Element(""), {extras.GENERATED: "true"})
        if not len(data):
            root.remove(data)

    def _model_extras(self, model: ir.Model) -> dict[str, str]:
        found = {f"{extras.NAME}{legal}": name for name, legal in self.names.changed.items()}
        if model.mission_time is not None:
            found[extras.MISSION_TIME] = format_quantity(model.mission_time)
        if model.requirements:
            rows = [
                {"top": each.top} | {key.replace("-", "_"): as_written(value) for key, value in each.stated.items()}
                for each in model.requirements
            ]
            found[extras.REQUIREMENTS] = json.dumps(rows)
        return found

    def _container(self, parent: Xml, container: ir.Container, outer: Scope) -> Walk[None]:
        tag = "define-fault-tree" if outer is ROOT else "define-component"
        element = add(parent, tag, {"name": self.names[container.name], "role": container.role})
        scope = self.scope = outer.enter(container)
        for tag, field in FIELDS.items():
            self._all(element, tag, getattr(container, field, ()))
        for inner in container.containers:
            yield self._container(element, inner, scope)
        self._describe(element, container, {})

    def _all(self, parent: Xml, tag: str, definitions: tuple[ir.Element, ...]) -> None:
        for definition in definitions:
            role = definition.role if isinstance(definition, ir.Scoped) else None
            element = add(parent, tag, {"name": self.names[definition.name] or None, "role": role})
            found = self._content(element, definition)
            self._describe(element, definition, found)

    def _describe(self, element: Xml, definition: ir.Element, found: dict[str, str]) -> None:
        """Puts label and attributes before the content, whose marks are known by now."""
        if self.marks:
            inside = enumerate(element.iterdescendants())
            marks = [f"{position}:{self.marks.pop(each)}" for position, each in inside if each in self.marks]
            found = found | ({extras.FORMS: " ".join(marks)} if marks else {})
        rows = [(self.names[each.name], each.value, each.type) for each in _users_attributes(definition)]
        found = found | {e.name: e.value for e in definition.attributes if isinstance(e, extras.OwnAttribute)}
        rows += [(name, value, None) for name, value in found.items()]
        if rows:
            element.insert(0, holder := etree.Element("attributes"))
            for name, value, kind in rows:
                kind = None if kind is None else self.text(kind, definition)
                add(holder, "attribute", {"name": name, "value": self.text(value, definition), "type": kind})
        if definition.label:
            element.insert(0, label := etree.Element("label"))
            label.text = self.text(definition.label, definition)

    def _content(self, element: Xml, definition: ir.Element) -> dict[str, str]:
        match definition:
            case ir.Gate(_, formula):
                run(self.formula(element, formula))
            case ir.BasicEvent():
                return self._basic_event(element, definition)
            case ir.HouseEvent(_, value):
                run(self.formula(element, ir.Constant(value)))
            case ir.Parameter(_, expression, unit):
                element.attrib.update({"unit": unit} if unit else {})
                run(self.expression(element, expression))
            case ir.CcfGroup():
                self._ccf_group(element, definition)
            case ir.Substitution():
                self._substitution(element, definition)
            case ir.ExternLibrary(_, path, system, decorate):
                element.set("path", self.text(path, definition))
                element.attrib.update({key: "true" for key, on in (("system", system), ("decorate", decorate)) if on})
            case ir.ExternFunction(_, symbol, library, types):
                element.attrib.update({"symbol": self.names[symbol], "library": self.names[library]})
                element.extend([etree.Element(each) for each in types])
            case _:
                self._event_tree_content(element, definition)
        return {}

    def _basic_event(self, element: Xml, event: ir.BasicEvent) -> dict[str, str]:
        found = {} if event.cost is None else {extras.COST: format_expression(event.cost)}
        expression = event.expression
        if event.coverage is not None:
            symbol = self.symbols.events.by_id.get(self.scope.id_of(event))
            found |= coverage_attribute(event.coverage, len(self._assignments[symbol]))
            expression = expression and covered(expression, event.coverage)
        if expression is not None:
            run(self.expression(element, expression))
        return found

    def _events(self, parent: Xml, tag: str, formulas: tuple[ir.Formula, ...]) -> None:
        holder = add(parent, tag)
        for formula in formulas:
            run(self.formula(holder, formula))

    def _ccf_group(self, element: Xml, group: ir.CcfGroup) -> None:
        assert group.distribution is not None
        element.set("model", group.model)
        self._events(element, "members", group.members)
        run(self.expression(add(element, "distribution"), group.distribution))
        factors = add(element, "factors")
        for factor in group.factors:
            level = None if factor.level is None else str(factor.level)
            run(self.expression(add(factors, "factor", {"level": level}), factor.expression))

    def _substitution(self, element: Xml, substitution: ir.Substitution) -> None:
        if substitution.type:
            element.set("type", self.text(substitution.type, substitution))
        self._events(element, "hypothesis", (substitution.hypothesis,))
        if substitution.removed:
            self._events(element, "source", substitution.removed)
        self._events(element, "target", substitution.target)

    def _event_tree_content(self, element: Xml, definition: ir.Element) -> None:
        if isinstance(definition, ir.InitiatingEvent | ir.InitiatingEventGroup) and definition.event_tree:
            element.set("event-tree", self.names[definition.event_tree])
        match definition:
            case ir.InitiatingEvent():
                self._frequency(element, definition)
            case ir.InitiatingEventGroup(_, members) | ir.ConsequenceGroup(_, members):
                for member in members:
                    self.link(element, member)
            case ir.EventTree():
                self._all(element, "define-functional-event", definition.functional_events)
                self._all(element, "define-sequence", definition.sequences)
                self._all(element, "define-branch", definition.branches)
                run(self.branch(add(element, "initial-state"), definition.initial_state))
            case ir.NamedBranch(_, branch):
                run(self.branch(element, branch))
            case ir.EndState(_, instructions) | ir.Rule(_, instructions):
                run(self.instructions(element, instructions))
            case ir.Consequence(_, start, sequence):
                self.link(element, ir.Link("initiating-event", start))
                self.link(element, ir.Link("sequence", sequence))
            case ir.Alignment(_, phases):
                self._all(element, "define-phase", phases)
            case ir.Phase(_, fraction, instructions):
                element.set("time-fraction", format_number(fraction))
                run(self.instructions(element, instructions))

    def _frequency(self, element: Xml, start: ir.InitiatingEvent) -> None:
        frequency = start.frequency
        if isinstance(frequency, ir.EventRef):
            self.event(element, frequency)
        elif isinstance(frequency, ir.Link):
            self.link(element, frequency)
        elif isinstance(frequency, ir.ParameterRef):
            run(self.expression(element, frequency))
        elif frequency is not None:
            name = self.names.fresh(f"{start.name}-frequency")
            self._frequencies[name] = frequency
            add(element, "parameter", {"name": name})
