"""Writes what stands inside a definition: formulas, expressions, instructions and branches."""

from typing import Any

from lxml import etree

from openpsa import model as ir
from openpsa.converters.aspects import TEXTS
from openpsa.converters.context import Writing
from openpsa.converters.mef import extras
from openpsa.converters.mef.document import Xml
from openpsa.converters.mef.names import MefNames, ids_of
from openpsa.converters.syntax.numbers import format_number
from openpsa.converters.xml_characters import NOT_XML, xml_safe
from openpsa.findings import warning
from openpsa.model.coverage import after_coverage
from openpsa.model.plain_forms import plain_form
from openpsa.model.symbols import ROOT, Symbol, Symbols
from openpsa.model.walk import Walk, descendants
from openpsa.quantities import Quantity


def add(parent: Xml, tag: str, attributes: dict[str, str | None] | None = None) -> Xml:
    stated = {key: value for key, value in (attributes or {}).items() if value is not None}
    return etree.SubElement(parent, tag, stated)


def optional_number(value: float | None) -> str | None:
    return None if value is None else format_number(value)


class TermWriter:
    def __init__(self, symbols: Symbols, names: MefNames, writing: Writing) -> None:
        self.symbols = symbols
        self.names = names
        self.writing = writing
        self.scope = ROOT
        self.marks: dict[Xml, str] = {}

    def text(self, text: str, owner: ir.Element) -> str:
        if found := NOT_XML.search(text):
            message = f"XML cannot hold the character U+{ord(found[0]):04X} in {text!r}"
            self.writing.lose(TEXTS, message, owner.source, *ids_of(owner, self.scope))
        return xml_safe(text)

    def reference(self, name: str, target: Symbol[Any] | None) -> str:
        """A name or a path, made legal part by part."""
        if target is None or name == target.element.name:
            return self.names[name]
        parts = [target.element.name]
        for container in reversed(target.scope.path):
            if ".".join(parts) != name:
                parts.insert(0, container)
        return ".".join(self.names[part] for part in parts)

    def event(self, parent: Xml, event: ir.EventRef) -> None:
        target = self.symbols.events.find(event.name, self.scope, event.kind)
        tag = event.kind or (target.kind if target else "event")
        etree.SubElement(parent, tag, name=self.reference(event.name, target))

    def link(self, parent: Xml, link: ir.Link) -> None:
        add(parent, link.kind, {"name": self.names[link.name]})

    def formula(self, parent: Xml, formula: ir.Formula) -> Walk[None]:
        if isinstance(formula, ir.EventRef):
            self.event(parent, formula)
        elif isinstance(formula, ir.Constant):
            add(parent, "constant", {"value": format_number(formula.value)})
        else:
            plain = extras.plain_operation(formula) or formula
            numbers = {"min": optional_number(plain.min), "max": optional_number(plain.max)}
            element = add(parent, plain.connective, numbers)
            if plain is not formula:
                self.marks[element] = extras.mark_of(formula)
            for arg in plain.args:
                yield self.formula(element, arg)

    def expression(self, parent: Xml, expression: ir.Expression) -> Walk[None]:
        match expression:
            case ir.Number(value):
                text = format_number(value).replace("nan", "NaN").replace("inf", "INF")
                tag = "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "float"
                element = add(parent, tag, {"value": text})
                if isinstance(value, Quantity):
                    self.marks[element] = extras.QUANTITY + value.text.replace(" ", "_")
            case ir.ParameterRef(name, unit):
                target = self.symbols.parameters.find(name, self.scope)
                add(parent, "parameter", {"name": self.reference(name, target), "unit": unit})
            case ir.MissionTime(unit):
                add(parent, "system-mission-time", {"unit": unit})
            case ir.InitiatingEventTest(name):
                add(parent, "test-initiating-event", {"name": self.names[name]})
            case ir.FunctionalEventTest(name, state):
                add(parent, "test-functional-event", {"name": self.names[name], "state": self.names[state]})
            case ir.ExternCall(name, args):
                element = add(parent, "extern-function", {"name": self.names[name]})
                for arg in args:
                    yield self.expression(element, arg)
            case ir.FailureModel():
                yield self.expression(parent, plain_form(expression))
            case ir.Call():
                yield from self._call(parent, expression)

    def _call(self, parent: Xml, call: ir.Call) -> Walk[None]:
        if call.function == "weighted-histogram" and self.writing.dialect == "scram":
            plain, mark = ir.Call("histogram", call.args), extras.SCRAM_HISTOGRAM
        else:
            plain, mark = extras.plain_call(call) or call, call.function
        holder = element = add(parent, plain.function)
        if plain is not call:
            self.marks[element] = mark
            self._warn_of_copied_deviates(call, plain)
        for position, arg in enumerate(plain.args):
            if plain.function == "histogram" and position % 2:
                holder = add(element, "bin")
            elif plain.function == "switch" and not position % 2:
                holder = add(element, "case") if position + 1 < len(plain.args) else element
            yield self.expression(holder, arg)

    def _warn_of_copied_deviates(self, call: ir.Call, plain: ir.Call) -> None:
        calls = (node for node in descendants(plain) if isinstance(node, ir.Call))
        deviates = [id(each) for each in calls if each.function in ir.DEVIATES]
        if len(set(deviates)) < len(deviates):
            message = f"the MEF's form of '{call.function}' repeats a deviate, which other tools will draw twice"
            hint = "openpsa reads it back as one. For other tools, make the deviate a parameter."
            self.writing.findings.append(warning("rewritten", message, call.source, hint))

    def instructions(self, parent: Xml, instructions: tuple[ir.Instruction, ...]) -> Walk[None]:
        for instruction in instructions:
            match instruction:
                case ir.CollectFormula(formula):
                    yield self.formula(add(parent, "collect-formula"), formula)
                case ir.CollectExpression(expression):
                    yield self.expression(add(parent, "collect-expression"), expression)
                case ir.Block(inner):
                    yield self.instructions(add(parent, "block"), inner)
                case ir.Conditional(condition, then, otherwise):
                    element = add(parent, "if")
                    yield self.expression(element, condition)
                    yield self.instructions(element, (then,) if otherwise is None else (then, otherwise))
                case ir.Link():
                    self.link(parent, instruction)
                case ir.Assignment():
                    yield from self._assignment(parent, instruction)

    def _assignment(self, parent: Xml, assignment: ir.Assignment) -> Walk[None]:
        target, value = assignment.target, after_coverage(assignment, self.symbols).value
        space = self.symbols.events if isinstance(target, ir.EventRef) else self.symbols.parameters
        symbol = space.find(target.name)
        # The grammar has no paths here, and a public element needs none.
        name = self.reference(symbol.id if symbol else target.name, symbol)
        direction = None if assignment.direction == "forward" else assignment.direction
        element = add(parent, assignment.tag, {"name": name, "direction": direction})
        yield (self.formula(element, value) if isinstance(value, ir.Formula) else self.expression(element, value))

    def branch(self, parent: Xml, branch: ir.Branch) -> Walk[None]:
        yield self.instructions(parent, branch.instructions)
        if isinstance(branch.end, ir.Link):
            self.link(parent, branch.end)
            return
        fork = add(parent, "fork", {"functional-event": self.names[branch.end.functional_event]})
        for path in branch.end.paths:
            yield self.branch(add(fork, "path", {"state": self.names[path.state]}), path.branch)
