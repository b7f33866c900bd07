"""Reads the definitions of a MEF document."""

import json
import re
from collections import defaultdict
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.mef import extras, xfta
from openpsa.converters.mef.component_reader import restored
from openpsa.converters.mef.coverage import Stated, with_coverage
from openpsa.converters.mef.document import Xml, XmlDocument
from openpsa.converters.mef.grammar import keep_grammatical
from openpsa.converters.mef.layout import FIELDS
from openpsa.converters.mef.term_reader import XmlTermReader, token
from openpsa.converters.syntax.expressions import parse_expression
from openpsa.converters.syntax.numbers import parse_float, parse_integer, parse_quantity
from openpsa.converters.syntax.requirements import parse_limit
from openpsa.findings import warning
from openpsa.model.requirements import requirement_of
from openpsa.model.walk import Walk, run
from openpsa.quantities import PLAIN, TIME

_EXTRAS = (
    extras.FORMS,
    extras.COVERAGE,
    extras.SET_COVERAGE,
    extras.COST,
    extras.MISSION_TIME,
    extras.REQUIREMENTS,
    extras.GENERATED,
)
_OWN_ATTRIBUTES = {
    "define-basic-event": (extras.FAILURE_MODEL, extras.BETA_GROUP),
    "define-parameter": (extras.ARGUMENT,),
}
_ILLEGAL = re.compile(r"^[\d-]|-$|--|[\s.:/\\()\[\]{}<>&\"'+*=,;!?#%@$|~^`]")


def read(data: bytes, reading: Reading) -> ir.Model:
    document = XmlDocument(data, reading)
    with xfta.as_mef(document.root) if document.is_xfta else nullcontext():
        keep_grammatical(document, reading)
    return _Reader(document, reading).model(document.root)


@dataclass(slots=True)
class _Head:
    """The parts that every definition starts with. `common` holds them as keyword arguments."""

    common: dict[str, Any]
    extras: dict[str, str]
    content: list[Xml]


class _Reader(XmlTermReader):
    def model(self, root: Xml) -> ir.Model:
        self._has_component_data = False
        self._coverages: list[tuple[ir.BasicEvent, Stated]] = []
        for attribute in root.iterfind("attributes/attribute"):
            if (name := attribute.get("name", "")).startswith(extras.NAME):
                self.original_names[name.removeprefix(extras.NAME)] = attribute.get("value", "")
        head = self._head(root)
        fields = run(self._members(head.content))
        _inline_frequencies(fields)
        hours = head.extras.get(extras.MISSION_TIME)
        model = ir.Model(
            mission_time=None if hours is None else parse_quantity(hours, TIME, "mission-time", self.source(root)),
            requirements=self._requirements(head.extras.get(extras.REQUIREMENTS, "[]"), root),
            **head.common,
            **_frozen(fields),
        )
        stated = {id(event): coverage for event, coverage in self._coverages}
        model = with_coverage(model, stated, self.reading) if stated else model
        return restored(model, self.reading) if self._has_component_data else model

    def _requirements(self, text: str, root: Xml) -> tuple[ir.Requirement, ...]:
        source = self.source(root)
        with suppress(ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError, Malformed):
            found = []
            for row in json.loads(text):
                texts = {key.replace("_", "-"): str(value) for key, value in row.items()}
                top = texts.pop("top")
                found.append(requirement_of(top, {key: parse_limit(key, texts[key], source) for key in texts}, source))
            return tuple(found)
        message = f"the attribute {extras.REQUIREMENTS} is damaged"
        raise Malformed("bad-value", message, source, "Write the file again from its source, or remove it.")

    def _head(self, element: Xml) -> _Head:
        content = list(element)
        head = _Head({"name": self.name(element), "source": self.source(element)}, {}, content)
        if not self.is_xfta and _ILLEGAL.search(name := element.get("name", "").strip()):
            message = f"the MEF forbids the name '{name}', so other tools may refuse this file"
            hint = "`openpsa convert` writes a file with legal names."
            self.reading.findings.append(warning("illegal-name", message, self.source(element), hint, name))
        if role := token(element, "role"):
            head.common["role"] = role
        if content and content[0].tag == "label":
            head.common["label"] = (content.pop(0).text or "").strip()
        if content and content[0].tag == "attributes":
            self._attributes(content.pop(0), head)
        return head

    def _attributes(self, element: Xml, head: _Head) -> None:
        attributes: list[ir.Attribute] = []
        for attribute in element:
            name, value = token(attribute, "name"), attribute.get("value", "")
            if name in _OWN_ATTRIBUTES.get(str(getattr(element.getparent(), "tag", "")), ()):
                self._has_component_data = True
                attributes.append(extras.OwnAttribute(name, value))
            elif name in _EXTRAS:
                head.extras[name] = value
            elif not name.startswith(extras.NAME):
                attributes.append(ir.Attribute(self.name(attribute), value, attribute.get("type")))
        head.common["attributes"] = tuple(attributes)
        if extras.FORMS in head.extras:
            inside = [each for part in head.content for each in part.iter()]
            for position, mark in re.findall(r"([0-9]{1,9}):(\S+)", head.extras[extras.FORMS]):
                if int(position) < len(inside):
                    self.marks[inside[int(position)]] = mark

    def _members(self, elements: list[Xml]) -> Walk[dict[str, list[Any]]]:
        fields: defaultdict[str, list[Any]] = defaultdict(list)
        for element in elements:
            tag = str(element.tag)
            if tag in FIELDS:
                with self.reading.definition(self.name(element)):
                    head = self._head(element)
                    field = (
                        "generated" if extras.GENERATED in head.extras and tag == "define-parameter" else FIELDS[tag]
                    )
                    fields[field].append(self._definition(element, head))
                continue
            head = self._head(element)
            inner = yield self._members(head.content)
            if tag == "model-data" or (extras.GENERATED in head.extras and _only_public_gates(inner)):
                for field, members in inner.items():
                    fields[field] += members
            else:
                inner["parameters"] += inner.pop("generated", ())
                fields["containers"].append(ir.Container(**head.common, **_frozen(inner)))
        return fields

    def _definition(self, element: Xml, head: _Head) -> ir.Element:
        common, content = head.common, head.content
        match element.tag:
            case "define-gate":
                return ir.Gate(formula=run(self.formula(content[0])), **common)
            case "define-basic-event":
                return self._basic_event(element, head)
            case "define-house-event":
                return ir.HouseEvent(value=bool(content) and self.boolean(content[0]), **common)
            case "define-parameter":
                return ir.Parameter(expression=run(self.expression(content[0])), unit=token(element, "unit"), **common)
            case "define-CCF-group":
                return self._ccf_group(element, head)
            case "define-substitution":
                return ir.Substitution(
                    hypothesis=run(self.formula(content[0][0])),
                    removed=tuple(map(self.event, element.iterfind("source/*"))),
                    target=tuple(map(self._target, content[-1])),
                    type=token(element, "type"),
                    **common,
                )
            case "define-extern-library":
                system, decorate = self.boolean(element, "system"), self.boolean(element, "decorate")
                return ir.ExternLibrary(path=element.get("path", ""), system=system, decorate=decorate, **common)
            case "define-extern-function":
                symbol, library = self.name(element, "symbol"), self.name(element, "library")
                types = tuple(str(each.tag) for each in content)
                return ir.ExternFunction(symbol=symbol, library=library, types=types, **common)
        return self._event_tree_definition(element, head)

    def _target(self, element: Xml) -> ir.EventRef | ir.Constant:
        if element.tag == "constant":
            return ir.Constant(self.boolean(element), source=self.source(element))
        return self.event(element)

    def _basic_event(self, element: Xml, head: _Head) -> ir.BasicEvent:
        expression = run(self.expression(head.content[0])) if head.content else None
        source = head.common["source"]
        cost = None
        if extras.COST in head.extras:
            cost = parse_expression(head.extras[extras.COST], source, self.reading)
        event = ir.BasicEvent(expression=expression, cost=cost, **head.common)
        if extras.SET_COVERAGE in head.extras:
            coverage, _, times_set = head.extras[extras.SET_COVERAGE].rpartition(" ")
            self._coverages.append(
                (event, (parse_quantity(coverage, PLAIN, "coverage", source), parse_integer(times_set, source)))
            )
        elif extras.COVERAGE in head.extras:
            self._coverages.append(
                (event, (parse_quantity(head.extras[extras.COVERAGE], PLAIN, "coverage", source), 0))
            )
        return event

    def _ccf_group(self, element: Xml, head: _Head) -> ir.CcfGroup:
        factors = tuple(
            ir.Factor(run(self.expression(each[0])), self.integer(each, "level"), source=self.source(each))
            for each in element.iter("factor")
        )
        return ir.CcfGroup(
            model=token(element, "model"),
            members=tuple(map(self.event, head.content[0])),
            distribution=run(self.expression(element.findall("distribution/*")[0])),
            factors=factors,
            **head.common,
        )

    def _event_tree_definition(self, element: Xml, head: _Head) -> ir.Element:
        common, content = head.common, head.content
        tree = self.name(element, "event-tree") or None
        match element.tag:
            case "define-initiating-event":
                return ir.InitiatingEvent(event_tree=tree, frequency=self._frequency(content), **common)
            case "define-initiating-event-group":
                return ir.InitiatingEventGroup(members=tuple(map(self.link, content)), event_tree=tree, **common)
            case "define-event-tree":
                return ir.EventTree(
                    initial_state=run(self.branch(content[-1], list(content[-1]))),
                    functional_events=self._inner(element, "define-functional-event"),
                    sequences=self._inner(element, "define-sequence"),
                    branches=self._inner(element, "define-branch"),
                    **common,
                )
            case "define-functional-event":
                return ir.FunctionalEvent(**common)
            case "define-sequence":
                return ir.EndState(instructions=run(self.instructions(content)), **common)
            case "define-branch":
                return ir.NamedBranch(branch=run(self.branch(element, content)), **common)
            case "define-rule":
                return ir.Rule(instructions=run(self.instructions(content)), **common)
            case "define-consequence":
                return ir.Consequence(initiating_event=self.name(content[0]), sequence=self.name(content[1]), **common)
            case "define-consequence-group":
                return ir.ConsequenceGroup(members=tuple(map(self.link, content)), **common)
            case "define-alignment":
                return ir.Alignment(phases=self._inner(element, "define-phase"), **common)
        fraction = parse_float(element.get("time-fraction", ""), self.source(element))
        return ir.Phase(time_fraction=fraction, instructions=run(self.instructions(content)), **common)

    def _inner(self, element: Xml, tag: str) -> tuple[Any, ...]:
        return tuple(self._event_tree_definition(each, self._head(each)) for each in element.iterfind(tag))

    def _frequency(self, content: list[Xml]) -> ir.Expression | ir.EventRef | ir.Link | None:
        if not content:
            return None
        if content[0].tag == "parameter":
            return run(self.expression(content[0]))
        return self.event(content[0]) if content[0].tag in ir.EVENT_KINDS else self.link(content[0])


def _frozen(fields: dict[str, list[Any]]) -> dict[str, Any]:
    return {field: tuple(members) for field, members in fields.items()}


def _only_public_gates(fields: dict[str, list[Any]]) -> bool:
    return set(fields) == {"gates"} and all(gate.role != "private" for gate in fields["gates"])


def _inline_frequencies(fields: dict[str, list[Any]]) -> None:
    """The writer makes a parameter for each frequency that is not one."""
    generated = {parameter.name: parameter for parameter in fields.pop("generated", ())}
    starts = fields["initiating_events"]
    for position, start in enumerate(starts):
        if isinstance(start.frequency, ir.ParameterRef) and start.frequency.name in generated:
            starts[position] = replace(start, frequency=generated.pop(start.frequency.name).expression)
    fields["parameters"] += generated.values()
