"""Reads what stands inside a definition: formulas, expressions, instructions and branches."""

from openpsa import model as ir
from openpsa.converters.context import Reading
from openpsa.converters.syntax.expressions import function_as_read, parse_expression
from openpsa.converters.syntax.formulas import parse_formula
from openpsa.converters.yaml import shapes
from openpsa.converters.yaml.shapes import Fields, fields_of, items, name, one_of, refuse
from openpsa.converters.yaml.tree import Items, Scalar, Yaml
from openpsa.findings import Source
from openpsa.model.event_trees import target_of
from openpsa.model.walk import Walk, gather
from openpsa.quantities import PLAIN


def _only_entry(node: Yaml, shape: str) -> tuple[str, Yaml]:
    return next(iter(fields_of(node, shape).items()))


def whole_formula(node: Yaml) -> Walk[ir.Formula]:
    """A scalar is a text here, while among the arguments of a connective it is one name."""
    if isinstance(node, Scalar):
        return parse_formula(node.text, node.source)
    return (yield from _argument(node))


def _argument(node: Yaml) -> Walk[ir.Formula]:
    if isinstance(node, Scalar):
        return ir.EventRef(name(node), source=node.source)
    return (yield from connective(*_only_entry(node, "connective"), node.source))


def connective(key: str, value: Yaml, source: Source) -> Walk[ir.Formula]:
    least = most = probability = None
    match key:
        case "formula":
            return parse_formula(shapes.text(value), value.source)
        case "constant":
            return ir.Constant(shapes.boolean(value), source=source)
        case "event" | "gate" | "basic-event" | "house-event":
            kind = next((each for each in ir.EVENT_KINDS if each == key), None)
            return ir.EventRef(name(value), kind, source=value.source)
        case _ if key in ir.CONNECTIVES and ir.CONNECTIVES[key].numbers:
            fields = fields_of(value, key)
            least, args = shapes.integer(fields["min"]), items(fields["of"])
            most = shapes.integer(fields["max"]) if "max" in fields else None
        case "inhibit":
            fields = fields_of(value, key)
            second = one_of(fields, ("condition", "unless"), "this inhibit")
            if second is None:
                refuse("an inhibit needs a 'condition' or an 'unless'", value, "Add one.")
            key, args = "inhibit-unless" if second == "unless" else key, [fields["input"], fields[second]]
        case "functional-dependency" | "probabilistic-dependency":
            fields = fields_of(value, key)
            args = [fields["trigger"], *items(fields["dependents"])]
            if "probability" in fields:
                probability = shapes.quantity(fields["probability"], PLAIN, "probability")
        case "not" if not isinstance(value, Items):
            args = [value]
        case _:
            args = items(value)
    return ir.Operation(key, (yield gather(map(_argument, args))), least, most, probability=probability, source=source)


class YamlTermReader:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading

    def expression(self, node: Yaml) -> Walk[ir.Expression]:
        source = node.source
        if isinstance(node, Scalar):
            return parse_expression(node.text, source, self.reading)
        key, value = _only_entry(node, "function")
        match key:
            case "float" | "int" | "bool":
                convert = {"float": shapes.number, "int": shapes.integer, "bool": shapes.boolean}[key]
                return ir.Number(convert(value), source=source)
            case "parameter":
                return ir.ParameterRef(name(value), source=source)
            case "system-mission-time":
                unit = None if shapes.is_null(value) else shapes.choice(value, ir.UNITS, "unit")
                return ir.MissionTime(unit, source=source)
            case "test-initiating-event":
                return ir.InitiatingEventTest(name(value), source=source)
            case "test-functional-event":
                fields = fields_of(value, "state-test")
                return ir.FunctionalEventTest(name(fields["name"]), name(fields["state"]), source=source)
            case "extern-function":
                fields = fields_of(value, "extern-call")
                args = yield gather(map(self.expression, items(fields.get("arguments"))))
                return ir.ExternCall(name(fields["name"]), args, source=source)
        operands = items(value) if isinstance(value, Items) or shapes.is_null(value) else [value]
        if key in ("switch", "histogram", "weighted-histogram"):
            operands = [each for pair in operands for each in (pair.items if isinstance(pair, Items) else [pair])]
        args = yield gather(map(self.expression, operands))
        return ir.Call(function_as_read(key, self.reading), args, source=source)

    def instructions(self, node: Yaml | None) -> Walk[tuple[ir.Instruction, ...]]:
        return gather(map(self._instruction, items(node)))

    def _instruction(self, node: Yaml) -> Walk[ir.Instruction]:
        source = node.source
        key, value = ("block", node) if isinstance(node, Items) else _only_entry(node, "instruction")
        match key:
            case "collect-formula":
                return ir.CollectFormula((yield whole_formula(value)), source=source)
            case "collect-expression":
                return ir.CollectExpression((yield self.expression(value)), source=source)
            case "block":
                return ir.Block((yield self.instructions(value)), source=source)
            case "rule" | "event-tree":
                return ir.Link(key, name(value), source=source)
            case "if":
                fields = fields_of(value, "if")
                condition = yield self.expression(fields["condition"])
                arms = yield gather(self._instruction(fields[arm]) for arm in ("then", "else") if arm in fields)
                return ir.Conditional(condition, *arms, source=source)
        return (yield from self._assignment(key, fields_of(value, "assignment"), source))

    def _assignment(self, tag: str, fields: Fields, source: Source) -> Walk[ir.Assignment]:
        target = target_of(tag, name(fields["name"]), source)
        if tag == "set-house-event":
            value = ir.Constant(shapes.boolean(fields["value"]), source=source)
        else:
            value = yield (whole_formula if tag == "set-gate" else self.expression)(fields["value"])
        direction = name(fields["direction"]) if "direction" in fields else "forward"
        return ir.Assignment(target, value, direction, source=source)

    def branch(self, fields: Fields, node: Yaml) -> Walk[ir.Branch]:
        instructions = yield self.instructions(fields.get("instructions"))
        end = one_of(fields, ("fork", "sequence", "branch"), "this branch")
        if end is None:
            refuse("this branch has no end", node, "Give it a 'fork', a 'sequence' or a 'branch'.")
        source = fields[end].source
        if end != "fork":
            return ir.Branch(instructions, ir.Link(end, name(fields[end]), source=source), source=node.source)
        fork = fields_of(fields[end], "fork")
        paths = []
        for state, value in shapes.entries(fork["paths"]):
            branch = yield self.branch(fields_of(value, "branch"), value)
            paths.append(ir.ForkPath(name(state), branch, source=state.source))
        if not paths:
            refuse("this fork has no paths", fields[end], "Give a path for each state.")
        event = name(fork["functional-event"])
        return ir.Branch(instructions, ir.Fork(event, tuple(paths), source=source), source=node.source)
