"""Walks event trees: every path, with what it has collected when it reaches a sequence."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from openpsa import model as ir
from openpsa.engine.graph import TRUE
from openpsa.findings import Finding, error, warning
from openpsa.model.initiators import frequency_of
from openpsa.model.process_flags import states_its_flags
from openpsa.model.symbols import ROOT, Event, Symbols
from openpsa.model.walk import Walk, gather, run
from openpsa.planning.logic import Context, ModelLogic, Refused
from openpsa.planning.successes import Successes
from openpsa.stochastic.functions import Chance
from openpsa.stochastic.law_reader import LawReader
from openpsa.stochastic.values import NoValue, Setting, Values

MOST_STEPS = 1_000_000
# A step copies what its path has collected.
_COPIES_PER_STEP = 100


@dataclass(frozen=True, slots=True)
class Path:
    """`formula` and `factor` are None until one is collected. `problem` says why the path has no value.

    `frequency` is that of the initiating event, and `origin` tells apart the consequences that led to it.
    The laws behind them are `collected` and `frequency_law`; `conditions` has those of every `if` on the way.
    `starters` are the variables under the gate of the initiating event that change with time, and `shares_starters`
    says that the path has collected one of them again. With them, `starting_gate` is the literal of that gate.
    `initiator` names the one under the gate which has occurred.
    `set_formula` is `formula` as process flags shape it for the cut sets, where the walker follows those.
    """

    context: Context
    formula: int | None = None
    factor: float | None = None
    problem: Finding | None = None
    frequency: float = 1.0
    origin: Hashable = None
    collected: tuple[int, ...] = ()
    frequency_law: int | None = None
    conditions: tuple[int, ...] = ()
    starters: frozenset[int] = frozenset()
    set_formula: int | None = None
    shares_starters: bool = False
    starting_gate: int | None = None
    initiator: str | None = None


@dataclass(frozen=True, slots=True)
class Arrival:
    """A sequence that links to another tree is passed through, and is not `final`."""

    sequence: str
    path: Path
    final: bool


class Walker:
    def __init__(self, logic: ModelLogic, successes: Successes | None = None) -> None:
        self._logic = logic
        self._successes = successes
        self._states_its_flags = states_its_flags(logic.symbols.model)
        self._symbols = logic.symbols
        self._branches = {
            tree.name: {named.name: named.branch for named in tree.branches} for tree in self._symbols.model.event_trees
        }
        self._steps = 0
        self._counter = StepCounter(self._symbols, self._branches, MOST_STEPS + 1)

    def arrivals(self, initiating_event: str, tree_name: str, start: Path) -> Iterator[Arrival]:
        """Raises `Refused` if there are too many paths."""
        self._steps = 0
        if self._counter.least_steps(tree_name) > MOST_STEPS:
            raise _too_many_steps(self._symbols.named("event-tree", tree_name, ir.EventTree))
        pending = [self._entering(tree_name, _placed(start, initiating_event=initiating_event))]
        while pending:
            tree, branch, path = pending.pop()
            path, _ = self.execute(branch.instructions, path)
            end = branch.end
            self._count_step(end, path)
            if isinstance(end, ir.Fork):
                states = path.context.situation.states
                for each in reversed(end.paths):
                    pending.append(
                        (tree, each.branch, _placed(path, states={**states, end.functional_event: each.state}))
                    )
            elif end.kind == "branch":
                pending.append((tree, self._branches[tree][end.name], path))
            else:
                sequence = self._symbols.named("sequence", end.name, ir.EndState)
                path, links = self.execute(sequence.instructions, path)
                if len(links) > 1:
                    message = f"sequence '{end.name}' links to more than one event tree"
                    path = _failed(path, warning("not-evaluated", message, sequence.source, "Keep one link.", end.name))
                yield Arrival(end.name, path, final=not links)
                pending += [self._entering(link, path) for link in links]

    def _entering(self, tree: str, path: Path) -> tuple[str, ir.Branch, Path]:
        return (tree, self._symbols.named("event-tree", tree, ir.EventTree).initial_state, _placed(path, states={}))

    def _count_step(self, node: ir.Node, path: Path) -> None:
        self._steps += 1 + (len(path.collected) + len(path.conditions)) // _COPIES_PER_STEP
        if self._steps > MOST_STEPS:
            raise _too_many_steps(node)

    def execute(self, instructions: tuple[ir.Instruction, ...], path: Path) -> tuple[Path, list[str]]:
        """The path after these instructions, and the trees that they link to."""
        links = []
        pending = list(reversed(instructions))
        while pending:
            instruction = pending.pop()
            self._count_step(instruction, path)
            match instruction:
                case ir.Block(inner):
                    pending += reversed(inner)
                case ir.Link("rule", name):
                    pending += reversed(self._symbols.named("rule", name, ir.Rule).instructions)
                case ir.Link(_, name):
                    links.append(name)
                case ir.Conditional(condition, then, otherwise):
                    path = replace(path, conditions=(*path.conditions, self._law(condition, path)))
                    try:
                        pending += filter(None, [then if self._chance(condition, path).p else otherwise])
                    except Refused as reason:
                        # Either arm may link on, and whatever lies beyond is refused too.
                        path = _failed(path, reason.finding)
                        pending += filter(None, [then, otherwise])
                case _:
                    try:
                        path = self._apply(instruction, path)
                    except Refused as reason:
                        path = _failed(path, reason.finding)
        return path, links

    def _chance(self, expression: ir.Expression, path: Path) -> Chance:
        try:
            return Values(self._symbols, path.context.situation).with_complement(expression, ROOT)
        except NoValue as reason:
            assert reason.finding, "validation has passed"
            raise Refused(reason.finding) from None

    def _law(self, expression: ir.Expression, path: Path) -> int:
        return LawReader(self._logic.variables.laws, path.context.situation).of(expression)

    def _apply(self, instruction: ir.CollectFormula | ir.CollectExpression | ir.Assignment, path: Path) -> Path:
        if isinstance(instruction, ir.CollectFormula):
            formula, context = instruction.formula, path.context
            literal = self._logic.formula(formula, context)
            in_cut_sets = self._successes.in_cut_sets(formula, context) if self._successes else None
            return self.collect(path, literal, in_cut_sets)
        if isinstance(instruction, ir.CollectExpression):
            value = self._chance(instruction.expression, path).p
            if value < 0:
                message = f"a collected expression is {value:g}"
                raise Refused(error("bad-argument", message, instruction.source, "It must not be negative."))
            collected = (*path.collected, self._law(instruction.expression, path))
            return replace(path, factor=value if path.factor is None else path.factor * value, collected=collected)
        target = instruction.target
        if instruction.direction != "forward":
            message = f"{instruction.tag} of '{target.name}' is not evaluated, since it acts backward"
            hint = "Move it before what it should change, with the direction forward."
            raise Refused(warning("not-evaluated", message, instruction.source, hint, target.name))
        symbol = self._symbols.target(target)
        context = path.context.with_value(symbol, self._bound(instruction, path))
        if self._states_its_flags and symbol.kind == "basic-event":
            context = _with_house_value(context, symbol, instruction.value)
        if frequency_of(symbol.element) is not None and not _is_flag(instruction.value, self._states_its_flags):
            context = _without_initiator(context, symbol, instruction)
        return replace(path, context=context)

    def _bound(self, assignment: ir.Assignment, path: Path) -> ir.Formula | Setting:
        """An expression is evaluated where it is set, so `rate = 2 * rate` doubles the rate in force."""
        if isinstance(assignment.value, ir.Formula):
            return assignment.value
        return Setting(self._chance(assignment.value, path), self._law(assignment.value, path), assignment.source)

    def scaled(self, path: Path, frequency: ir.Expression) -> Path:
        try:
            return replace(path, frequency=self._chance(frequency, path).p, frequency_law=self._law(frequency, path))
        except Refused as reason:
            return _failed(path, reason.finding)

    def collect(self, path: Path, literal: int, in_cut_sets: int | None = None) -> Path:
        def joined(earlier: int | None, new: int) -> int:
            return self._logic.graph.all_of([TRUE if earlier is None else earlier, new])

        if path.starters and not path.starters.isdisjoint(self._logic.graph.variables_below([literal])):
            path = replace(path, shares_starters=True)
        set_formula = None if in_cut_sets is None else joined(path.set_formula, in_cut_sets)
        return replace(path, formula=joined(path.formula, literal), set_formula=set_formula)


def _with_house_value(context: Context, event: Event, value: ir.Node) -> Context:
    """A basic event that is set to true or false is a house event from there on, until it is given a number."""
    formulas = {each: formula for each, formula in context.formulas.items() if each is not event}
    if isinstance(value, ir.Number) and isinstance(value.value, bool):
        formulas[event] = ir.Constant(value.value)
    return replace(context, formulas=formulas)


def _is_flag(value: ir.Node, states_its_flags: bool) -> bool:
    return states_its_flags and isinstance(value, ir.Number) and isinstance(value.value, bool)


def _without_initiator(context: Context, initiator: Event, assignment: ir.Assignment) -> Context:
    """An initiator has one frequency throughout, so an instruction can only switch it off."""
    if assignment.value != ir.Number(0):
        message = f"{assignment.tag} of '{initiator.id}' is not evaluated, since that is an initiator"
        hint = "Only 0 can be set. For another frequency, define a second initiator, and choose with a house event."
        raise Refused(warning("not-evaluated", message, assignment.source, hint, initiator.id))
    return context.with_value(initiator, ir.Constant(False))


def _too_many_steps(node: ir.Node) -> Refused:
    message = f"walking the paths takes more than {MOST_STEPS:,} steps"
    return Refused(error("limit-exceeded", message, node.source, "Split the event tree."))


def _placed(path: Path, **changes: Any) -> Path:
    situation = replace(path.context.situation, **changes)
    return replace(path, context=replace(path.context, situation=situation))


def _failed(path: Path, problem: Finding) -> Path:
    return replace(path, problem=path.problem or problem)


class StepCounter:
    """`branches` holds the named branches of each tree. The arms of a conditional are not counted."""

    def __init__(self, symbols: Symbols, branches: Mapping[str, Mapping[str, ir.Branch]], enough: int) -> None:
        self._symbols = symbols
        self._branches = branches
        self._enough = enough
        self._known: dict[int, int] = {}

    def least_steps(self, tree: str) -> int:
        return run(self._steps(ir.Link("event-tree", tree), tree))

    def _steps(self, node: ir.Node, tree: str) -> Walk[int]:
        if isinstance(node, ir.Link):
            tree = node.name if node.kind == "event-tree" else tree
            node = self._target(node, tree)
        if id(node) not in self._known:
            below = yield gather(self._steps(each, tree) for each in _parts(node))
            self._known[id(node)] = min(self._enough, sum(below) or 1)
        return self._known[id(node)]

    def _target(self, link: ir.Link, tree: str) -> ir.Node:
        if link.kind == "branch":
            return self._branches[tree][link.name]
        found = self._symbols.named(link.kind, link.name, ir.Element)
        return found.initial_state if isinstance(found, ir.EventTree) else found


def _parts(node: ir.Node) -> tuple[ir.Node, ...]:
    walked = (ir.Branch, ir.Fork, ir.ForkPath, ir.EndState, ir.Rule, ir.Block)
    return node.children() if isinstance(node, walked) else ()
