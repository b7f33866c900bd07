"""Reads what stands inside a definition: formulas, expressions, instructions and branches."""

from typing import Any, cast

from openpsa import model as ir
from openpsa.converters.context import Reading
from openpsa.converters.mef import extras
from openpsa.converters.mef.document import Xml, XmlDocument
from openpsa.converters.syntax.expressions import function_as_read
from openpsa.converters.syntax.numbers import parse_boolean, parse_float, parse_integer
from openpsa.findings import warning
from openpsa.model.event_trees import target_of
from openpsa.model.walk import Walk, gather
from openpsa.quantities import try_quantity

_REFERENCES = (*ir.EVENT_KINDS, "event")


def token(element: Xml, key: str) -> Any:
    """An attribute's trimmed value, or None. The XSD has checked what it may be."""
    value = element.get(key)
    return None if value is None else value.strip()


class XmlTermReader:
    def __init__(self, document: XmlDocument, reading: Reading) -> None:
        self.source = document.source
        self.is_xfta = document.is_xfta
        self.reading = reading
        self.original_names: dict[str, str] = {}
        self.marks: dict[Xml, str] = {}

    def name(self, element: Xml, key: str = "name") -> str:
        name = element.get(key, "").strip()
        if not self.original_names:
            return name
        return ".".join(self.original_names.get(part, part) for part in name.split("."))

    def boolean(self, element: Xml, key: str = "value") -> bool:
        return parse_boolean(element.get(key, "false"), self.source(element))

    def integer(self, element: Xml, key: str) -> int | None:
        text = element.get(key)
        return None if text is None else parse_integer(text, self.source(element))

    def stale(self, element: Xml, what: str) -> None:
        message = f"the attribute for {what} no longer fits <{element.tag!s}>, and is dropped"
        hint = "The standard MEF content is used. Remove the attribute."
        self.reading.findings.append(warning("stale-attribute", message, self.source(element), hint))

    def event(self, element: Xml) -> ir.EventRef:
        tag = element.tag
        kind = token(element, "type") if tag == "event" else tag
        return ir.EventRef(self.name(element), cast("ir.EventKind | None", kind), source=self.source(element))

    def link(self, element: Xml) -> ir.Link:
        return ir.Link(str(element.tag), self.name(element), source=self.source(element))

    def formula(self, element: Xml) -> Walk[ir.Formula]:
        tag = str(element.tag)
        if tag in _REFERENCES:
            return self.event(element)
        source = self.source(element)
        if tag == "constant":
            return ir.Constant(self.boolean(element), source=source)
        args = []
        for child in element:
            args.append(self.event(child) if child.tag in _REFERENCES else (yield self.formula(child)))
        plain = ir.Operation(
            tag, tuple(args), self.integer(element, "min"), self.integer(element, "max"), source=source
        )
        mark = self.marks.get(element)
        restored = extras.restored_operation(plain, mark) if mark else plain
        if restored is None:
            self.stale(element, f"'{mark}'")
        return restored or plain

    def expression(self, element: Xml) -> Walk[ir.Expression]:
        tag, source = str(element.tag), self.source(element)
        match tag:
            case "float":
                return ir.Number(self._with_unit(parse_float(element.get("value", ""), source), element), source=source)
            case "int":
                return ir.Number(parse_integer(element.get("value", ""), source), source=source)
            case "bool":
                return ir.Number(self.boolean(element), source=source)
            case "parameter":
                return ir.ParameterRef(self.name(element), token(element, "unit"), source=source)
            case "system-mission-time":
                return ir.MissionTime(token(element, "unit"), source=source)
            case "test-initiating-event":
                return ir.InitiatingEventTest(self.name(element), source=source)
            case "test-functional-event":
                return ir.FunctionalEventTest(self.name(element), self.name(element, "state"), source=source)
        operands = [each for child in element for each in (child if child.tag in ("case", "bin") else [child])]
        args = yield gather(map(self.expression, operands))
        if tag == "extern-function":
            return ir.ExternCall(self.name(element), args, source=source)
        mark = self.marks.get(element)
        if mark is None:
            return ir.Call(function_as_read(tag, self.reading), args, source=source)
        plain = ir.Call(tag, args, source=source)
        restored = extras.restored_call(plain, mark)
        if restored is None:
            self.stale(element, f"'{mark}'")
        return restored or plain

    def _with_unit(self, value: float, element: Xml) -> float:
        if (mark := self.marks.get(element, "")).startswith(extras.QUANTITY):
            text = mark.removeprefix(extras.QUANTITY).replace("_", " ")
            if (quantity := try_quantity(text)) is not None and quantity == value:
                return quantity
            self.stale(element, f"'{text}'")
        return value

    def instructions(self, elements: list[Xml]) -> Walk[tuple[ir.Instruction, ...]]:
        return gather(map(self._instruction, elements))

    def _instruction(self, element: Xml) -> Walk[ir.Instruction]:
        tag, source = str(element.tag), self.source(element)
        match tag:
            case "collect-formula":
                return ir.CollectFormula((yield self.formula(element[0])), source=source)
            case "collect-expression":
                return ir.CollectExpression((yield self.expression(element[0])), source=source)
            case "block":
                return ir.Block((yield self.instructions(list(element))), source=source)
            case "if":
                condition = yield self.expression(element[0])
                return ir.Conditional(condition, *(yield self.instructions(element[1:])), source=source)
            case "rule" | "event-tree":
                return self.link(element)
        target = target_of(tag, self.name(element), source)
        value = yield (self.formula if tag in ("set-gate", "set-house-event") else self.expression)(element[0])
        return ir.Assignment(target, value, token(element, "direction") or "forward", source=source)

    def branch(self, owner: Xml, content: list[Xml]) -> Walk[ir.Branch]:
        instructions = yield self.instructions(content[:-1])
        last = content[-1]
        if last.tag != "fork":
            return ir.Branch(instructions, self.link(last), source=self.source(owner))
        paths = []
        for path in last:
            branch = yield self.branch(path, list(path))
            paths.append(ir.ForkPath(self.name(path, "state"), branch, source=self.source(path)))
        fork = ir.Fork(self.name(last, "functional-event"), tuple(paths), source=self.source(last))
        return ir.Branch(instructions, fork, source=self.source(owner))
