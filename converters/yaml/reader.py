"""Reads the definitions of a YAML model."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from openpsa import model as ir
from openpsa.converters.context import PLAIN_DATA, Malformed, Reading
from openpsa.converters.decoding import decode
from openpsa.converters.syntax.requirements import parse_limit
from openpsa.converters.yaml import shapes
from openpsa.converters.yaml.shapes import Fields, fields_of, items, name, one_of, refuse
from openpsa.converters.yaml.term_reader import YamlTermReader, connective, whole_formula
from openpsa.converters.yaml.tree import Entries, Items, Scalar, Yaml, parse, place_by_keys
from openpsa.findings import Source
from openpsa.model.failure_models import KEYS, expression_of, unusable_keys
from openpsa.model.initiators import initiator
from openpsa.model.requirements import requirement_of
from openpsa.model.walk import Walk, run
from openpsa.quantities import PLAIN, RATE, TIME

VERSION = 1
# The key that a definition written as a single value stands for.
_SHORT_FORMS = {"gate": "formula", "basic-event": "probability", "house-event": "value", "parameter": "value"}
_Common = dict[str, Any]


def read(data: bytes, reading: Reading) -> ir.Model:
    root = parse(decode(data, reading), reading)
    if reading.file == PLAIN_DATA:
        place_by_keys(root)
    return _Reader(reading).model(root)


def _optional(fields: Fields, key: str, convert: Callable[[Yaml], Any]) -> Any:
    return convert(fields[key]) if key in fields else None


def _quantity(fields: Fields, key: str, power: int) -> float | None:
    return shapes.quantity(fields[key], power, key) if key in fields else None


def _common(title: str, source: Source, fields: Fields) -> _Common:
    if "name" in fields and name(fields["name"]) != title:
        refuse(f"'{title}' is given a second name", fields["name"], "Use `label` for a description.")
    common: _Common = {"name": title, "source": source}
    if key := one_of(fields, ("label", "description"), f"'{title}'"):
        common["label"] = shapes.text(fields[key]).strip()
    if "attributes" in fields:
        common["attributes"] = _attributes(fields["attributes"])
    if "role" in fields:
        common["role"] = name(fields["role"])
    return common


def _attributes(node: Yaml) -> tuple[ir.Attribute, ...]:
    attributes: list[ir.Attribute] = []
    seen = set()
    for title, source, value in shapes.named(node):
        if isinstance(node, Entries) and title in seen:
            raise Malformed("duplicate-key", f"the key '{title}' is repeated", source, "Remove one.")
        seen.add(title)
        fields: Fields = {"value": value} if isinstance(value, Scalar) else fields_of(value, "attribute")
        title = title or refuse("this attribute needs the key 'name'", value, "Add it.")
        attributes.append(ir.Attribute(title, shapes.text(fields["value"]), _optional(fields, "type", shapes.text)))
    return tuple(attributes)


def _events(node: Yaml | None) -> tuple[ir.EventRef, ...]:
    listed = [node] if isinstance(node, Scalar) else items(node)
    return tuple(ir.EventRef(name(each), "basic-event", source=each.source) for each in listed)


def _members(node: Yaml, kind: str) -> tuple[ir.Link, ...]:
    return tuple(
        ir.Link(kind, name(each), source=each.source)
        if isinstance(each, Scalar)
        else ir.Link(f"{kind}-group", name(fields_of(each, "subgroup")["group"]), source=each.source)
        for each in items(node)
    )


def _initiator(fields: Fields, common: _Common) -> ir.BasicEvent:
    frequency = shapes.quantity(fields["frequency"], RATE, "frequency")
    for key in fields.keys() & {"coverage", "cost", "distribution"}:
        refuse(f"an initiator takes no '{key}'", fields[key], "Remove it.")
    if not 0 <= frequency < math.inf:
        refuse(f"the frequency of '{common['name']}' is {frequency:g}", fields["frequency"], "It must not be negative.")
    event = initiator(common["name"], frequency, common["source"])
    common["attributes"] = (*common.get("attributes", ()), *event.attributes)
    return replace(event, **common)


class _Reader(YamlTermReader):
    def model(self, root: Yaml) -> ir.Model:
        for key, value in shapes.entries(root):
            if key.text == "version" and shapes.integer(value) != VERSION:
                hint = f"This openpsa reads version {VERSION}; a newer file needs a newer openpsa."
                raise Malformed("unknown-version", f"the format version is {shapes.text(value)}", key.source, hint)
        fields = fields_of(root, "model", self.reading)
        common = _common(_optional(fields, "name", name) or "", fields.get("mission-time", root).source, fields)
        model = ir.Model(
            mission_time=_quantity(fields, "mission-time", TIME),
            requirements=self._requirements(fields.get("requirements")),
            initiating_events=self._section(fields, "initiating-events", self._initiating_event),
            initiating_event_groups=self._section(fields, "initiating-event-groups", self._initiating_group),
            event_trees=self._section(fields, "event-trees", self._event_tree),
            rules=self._section(fields, "rules", self._rule),
            consequences=self._section(fields, "consequences", self._consequence),
            consequence_groups=self._section(fields, "consequence-groups", self._consequence_group),
            alignments=self._section(fields, "alignments", self._alignment),
            extern_libraries=self._section(fields, "extern-libraries", self._library, "extern-library"),
            extern_functions=self._section(fields, "extern-functions", self._function),
            **run(self._contents(fields, "fault-trees")),
            **common,
        )
        for gate in model.gates:
            if gate.role == "private":
                message = f"gate '{gate.name}' is private, but in no fault tree"
                raise Malformed("schema", message, gate.source, "Move it under `fault-trees`.")
        return model

    def _contents(self, fields: Fields, inner_key: str) -> Walk[dict[str, Any]]:
        containers = []
        for title, source, value in shapes.named(fields.get(inner_key)):
            inner = fields_of(value, inner_key.removesuffix("s"), self.reading)
            contents = yield self._contents(inner, "components")
            title = title or refuse("this definition needs the key 'name'", value, "Add it.")
            containers.append(ir.Container(**_common(title, source, inner), **contents))
        return {
            "containers": tuple(containers),
            "gates": self._section(fields, "gates", self._gate),
            "basic_events": self._section(fields, "basic-events", self._basic_event),
            "house_events": self._section(fields, "house-events", self._house_event),
            "parameters": self._section(fields, "parameters", self._parameter),
            "ccf_groups": self._section(fields, "ccf-groups", self._ccf_group),
            "substitutions": self._section(fields, "substitutions", self._substitution),
        }

    def _section(
        self, parent: Fields, key: str, build: Callable[[Fields, _Common, Yaml], ir.Element], shape: str = ""
    ) -> tuple[Any, ...]:
        shape = shape or key.removesuffix("s")
        elements = []
        for title, source, value in shapes.named(parent.get(key)):
            with self.reading.definition(title):
                if not title and shape != "substitution":
                    refuse("this definition needs the key 'name'", value, "Add it, or write a mapping from names.")
                short = shape in _SHORT_FORMS and isinstance(value, Scalar) and not value.is_null
                fields = {_SHORT_FORMS[shape]: value} if short else fields_of(value, shape)
                elements.append(build(fields, _common(title, source, fields), value))
        return tuple(elements)

    def _value(self, node: Yaml) -> ir.Expression:
        return run(self.expression(node))

    def _gate(self, fields: Fields, common: _Common, node: Yaml) -> ir.Gate:
        key = one_of(fields, list(shapes.keys_of("connective")), f"gate '{common['name']}'")
        if key is None:
            refuse(f"gate '{common['name']}' has no connective", node, "Give it one, such as `or: [a, b]`.")
        return ir.Gate(formula=run(connective(key, fields[key], fields[key].source)), **common)

    def _basic_event(self, fields: Fields, common: _Common, node: Yaml) -> ir.BasicEvent:
        what = f"basic event '{common['name']}'"
        component = [key for key in KEYS if key in fields and not shapes.is_null(fields[key])]
        for key_text, reason in unusable_keys(component).items():
            refuse(f"{what} cannot have '{key_text}': {reason}", fields[key_text], "Remove it, or add what it needs.")
        key = one_of(fields, ("probability", "interval", "expression", "frequency", *(component[:1] or ["rate"])), what)
        if key == "frequency":
            return _initiator(fields, common)
        expression: ir.Expression | None = None
        if key == "interval":
            expression = self._interval(fields[key], fields.get("distribution"))
        elif "distribution" in fields:
            refuse("only an interval takes a 'distribution'", fields["distribution"], "Use `expression` for a deviate.")
        elif component:
            expression = expression_of({each: self._value(fields[each]) for each in component}, node.source)
        elif key and not shapes.is_null(fields[key]):
            expression = self._value(fields[key])
        coverage, cost = _quantity(fields, "coverage", PLAIN), _optional(fields, "cost", self._value)
        return ir.BasicEvent(expression=expression, coverage=coverage, cost=cost, **common)

    def _interval(self, bounds: Yaml, law: Yaml | None) -> ir.Call:
        args = tuple(map(self._value, items(bounds)))
        word = law.text.lower() if isinstance(law, Scalar) else None
        if law is not None and word not in ("uniform", "log-uniform"):
            args += (self._value(law),)
        return ir.Call("log-interval" if word == "log-uniform" else "interval", args, source=bounds.source)

    def _house_event(self, fields: Fields, common: _Common, node: Yaml) -> ir.HouseEvent:
        return ir.HouseEvent(value=bool(_optional(fields, "value", shapes.boolean)), **common)

    def _parameter(self, fields: Fields, common: _Common, node: Yaml) -> ir.Parameter:
        key = one_of(fields, ("value", "expression"), f"parameter '{common['name']}'")
        if key is None:
            refuse(f"parameter '{common['name']}' has no value", node, "Give it a `value`.")
        return ir.Parameter(expression=self._value(fields[key]), unit=_optional(fields, "unit", name), **common)

    def _ccf_group(self, fields: Fields, common: _Common, node: Yaml) -> ir.CcfGroup:
        members = _events(fields["members"])
        key = one_of(fields, ("factor", "factors", "beta"), f"group '{common['name']}'")
        if key == "beta":
            return self._beta_group(fields, common, members)
        for needed in ("model", "distribution", key or "factors"):
            if needed not in fields:
                hint = "Add it. If the members keep their own data, give only 'members' and 'beta'."
                refuse(f"common-cause group '{common['name']}' needs the key '{needed}'", node, hint)
        if "beta-detected" in fields:
            refuse("'beta-detected' goes with 'beta'", fields["beta-detected"], "Remove it.")
        assert key
        given = fields[key]
        if isinstance(given, Entries) and all(level.text.isdecimal() for level, _ in given.entries):
            factors = [ir.Factor(self._value(v), shapes.integer(k), source=k.source) for k, v in given.entries]
        else:
            factors = [self._factor(each) for each in (given.items if isinstance(given, Items) else [given])]
        return ir.CcfGroup(
            model=name(fields["model"]),
            members=members,
            distribution=self._value(fields["distribution"]),
            factors=tuple(factors),
            **common,
        )

    def _beta_group(self, fields: Fields, common: _Common, members: tuple[ir.EventRef, ...]) -> ir.CcfGroup:
        if "distribution" in fields or _optional(fields, "model", name) not in (None, "beta-factor"):
            message = "a group with a 'beta' is a beta-factor group that takes the data of its members"
            refuse(message, fields["beta"], "Remove 'model' and 'distribution', or write 'factor' for 'beta'.")
        return ir.CcfGroup(
            model="beta-factor",
            members=members,
            distribution=None,
            factors=(ir.Factor(self._value(fields["beta"]), source=fields["beta"].source),),
            beta_detected=_optional(fields, "beta-detected", self._value),
            **common,
        )

    def _factor(self, node: Yaml) -> ir.Factor:
        if isinstance(node, Entries) and any(key.text in ("level", "value") for key, _ in node.entries):
            fields = fields_of(node, "factor")
            level = _optional(fields, "level", shapes.integer)
            return ir.Factor(self._value(fields["value"]), level, source=node.source)
        return ir.Factor(self._value(node), source=node.source)

    def _substitution(self, fields: Fields, common: _Common, node: Yaml) -> ir.Substitution:
        given = fields["target"]
        constant = isinstance(given, Scalar) and given.plain and given.text.lower() in ("true", "false")
        target = (ir.Constant(shapes.boolean(given), source=given.source),) if constant else _events(given)
        return ir.Substitution(
            hypothesis=run(whole_formula(fields["hypothesis"])),
            removed=_events(fields.get("source")),
            target=target or refuse("this substitution has no target", given, "Name an event, or write false."),
            type=_optional(fields, "type", name),
            **common,
        )

    def _requirements(self, node: Yaml | None) -> tuple[ir.Requirement, ...]:
        requirements = []
        for top, value in shapes.entries(node) if node else ():
            with self.reading.definition(""):
                short = Entries(value.source, [(Scalar(value.source, "criticality", True), value)])
                fields = fields_of(short if isinstance(value, Scalar) else value, "requirement")
                stated = {key: parse_limit(key, shapes.text(each), each.source) for key, each in fields.items()}
                requirements.append(requirement_of(name(top), stated, top.source))
        return tuple(requirements)

    def _initiating_event(self, fields: Fields, common: _Common, node: Yaml) -> ir.InitiatingEvent:
        keys = ("frequency", "gate", "basic-event", "consequence", "consequence-group")
        frequency: Any = None
        match one_of(fields, keys, f"initiating event '{common['name']}'"):
            case "frequency":
                frequency = self._value(fields["frequency"])
            case "gate" | "basic-event" as key:
                frequency = run(connective(key, fields[key], fields[key].source))
            case str(key):
                frequency = ir.Link(key, name(fields[key]), source=fields[key].source)
        return ir.InitiatingEvent(event_tree=_optional(fields, "event-tree", name), frequency=frequency, **common)

    def _initiating_group(self, fields: Fields, common: _Common, node: Yaml) -> ir.InitiatingEventGroup:
        members = _members(fields["members"], "initiating-event")
        return ir.InitiatingEventGroup(members=members, event_tree=_optional(fields, "event-tree", name), **common)

    def _event_tree(self, fields: Fields, common: _Common, node: Yaml) -> ir.EventTree:
        start = fields["initial-state"]
        return ir.EventTree(
            functional_events=self._section(fields, "functional-events", lambda _, c, __: ir.FunctionalEvent(**c)),
            sequences=self._section(fields, "sequences", self._sequence),
            branches=self._section(fields, "branches", self._named_branch, "named-branch"),
            initial_state=run(self.branch(fields_of(start, "branch"), start)),
            **common,
        )

    def _sequence(self, fields: Fields, common: _Common, node: Yaml) -> ir.EndState:
        return ir.EndState(instructions=run(self.instructions(fields.get("instructions"))), **common)

    def _named_branch(self, fields: Fields, common: _Common, node: Yaml) -> ir.NamedBranch:
        return ir.NamedBranch(branch=run(self.branch(fields, node)), **common)

    def _rule(self, fields: Fields, common: _Common, node: Yaml) -> ir.Rule:
        return ir.Rule(instructions=run(self.instructions(fields["instructions"])), **common)

    def _consequence(self, fields: Fields, common: _Common, node: Yaml) -> ir.Consequence:
        start, sequence = name(fields["initiating-event"]), name(fields["sequence"])
        return ir.Consequence(initiating_event=start, sequence=sequence, **common)

    def _consequence_group(self, fields: Fields, common: _Common, node: Yaml) -> ir.ConsequenceGroup:
        return ir.ConsequenceGroup(members=_members(fields["members"], "consequence"), **common)

    def _alignment(self, fields: Fields, common: _Common, node: Yaml) -> ir.Alignment:
        return ir.Alignment(phases=self._section(fields, "phases", self._phase), **common)

    def _phase(self, fields: Fields, common: _Common, node: Yaml) -> ir.Phase:
        instructions = run(self.instructions(fields.get("instructions")))
        return ir.Phase(time_fraction=shapes.number(fields["time-fraction"]), instructions=instructions, **common)

    def _library(self, fields: Fields, common: _Common, node: Yaml) -> ir.ExternLibrary:
        system, decorate = (bool(_optional(fields, key, shapes.boolean)) for key in ("system", "decorate"))
        return ir.ExternLibrary(path=shapes.text(fields["path"]), system=system, decorate=decorate, **common)

    def _function(self, fields: Fields, common: _Common, node: Yaml) -> ir.ExternFunction:
        listed = (fields["returns"], *items(fields.get("arguments")))
        types = tuple(shapes.choice(each, ("int", "double"), "type") for each in listed)
        symbol, library = name(fields["symbol"]), name(fields["library"])
        return ir.ExternFunction(symbol=symbol, library=library, types=types, **common)
