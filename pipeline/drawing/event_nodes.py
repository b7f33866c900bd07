"""What a drawing says of each fork and sequence of the event trees, once for each initiating event."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from openpsa import model as ir
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.model.initiators import trees_by_initiator
from openpsa.model.symbols import Symbols
from openpsa.model.walk import descendants
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.notation import scientific

_SIGNS = {"exact": "", "upper-bound": "≤ ", "approximation": "≈ "}


@dataclass(slots=True, eq=False)
class EventTreeNode:
    """A fork, with one of `states` for each of its inputs, or the end of a path in a sequence.

    `name` is that of the functional event or sequence. An end goes on in the trees of `links`. It `is_total` where
    several paths lead to its sequence, so that its values are not those of this path alone.
    """

    tree: ir.EventTree
    initiator: str
    name: str = ""
    label: str = ""
    states: list[str] = field(default_factory=list)
    inputs: list["EventTreeNode"] = field(default_factory=list)
    links: list["EventTreeNode"] = field(default_factory=list)
    probability: str = ""
    frequency: str = ""
    is_total: bool = False

    @property
    def heading(self) -> str:
        return f"{self.tree.name}, after {self.initiator}" if self.initiator else self.tree.name


def first_steps(symbols: Symbols, results: Results | None) -> list[EventTreeNode]:
    """The start of each tree under each initiating event that reaches it; then of those that none reaches."""
    outcomes = {(each.initiating_event, each.name): each for each in (results.sequences if results else ())}
    starts: list[EventTreeNode] = []
    for initiator, trees in trees_by_initiator(symbols.model).items():
        starts += _Builder(symbols, initiator, outcomes).build(trees)
    reached = {each.tree.name for each in starts}
    others = (tree.name for tree in symbols.model.event_trees if tree.name not in reached)
    return starts + _Builder(symbols, "", outcomes).build(others)


class _Builder:
    def __init__(self, symbols: Symbols, initiator: str, outcomes: dict[tuple[str | None, str], Outcome]) -> None:
        self._symbols, self._initiator, self._outcomes = symbols, initiator, outcomes
        self._starts: dict[str, EventTreeNode] = {}
        self._branches: dict[tuple[str, str], ir.Branch] = {}
        self._labels: dict[tuple[str, str], str] = {}
        self._forks: dict[tuple[str, int], EventTreeNode] = {}
        self._steps: list[EventTreeNode] = []
        self._pending: list[tuple[EventTreeNode, ir.Fork | ir.Link]] = []

    def build(self, trees: Iterable[str]) -> list[EventTreeNode]:
        entered = list(map(self._start, trees))
        while self._pending:
            step, end = self._pending.pop()
            if isinstance(end, ir.Fork):
                step.name, step.label = end.functional_event, self._labels[step.tree.name, end.functional_event]
                step.states = list(map(_state, end.paths))
                step.inputs = [self._step(step.tree, each.branch) for each in end.paths]
            else:
                self._finish(step, self._symbols.named("sequence", end.name, ir.EndState))
        self._mark_totals(entered)
        return list(self._starts.values())

    def _start(self, name: str) -> EventTreeNode:
        if name not in self._starts:
            tree = self._symbols.named("event-tree", name, ir.EventTree)
            self._branches.update(((name, each.name), each.branch) for each in tree.branches)
            self._labels.update(((name, each.name), each.label) for each in tree.functional_events)
            self._starts[name] = self._step(tree, tree.initial_state)
        return self._starts[name]

    def _step(self, tree: ir.EventTree, branch: ir.Branch) -> EventTreeNode:
        """The fork of a named branch is one step, however many paths join it."""
        end = branch.end
        while isinstance(end, ir.Link) and end.kind == "branch":
            end = self._branches[tree.name, end.name].end
        if (tree.name, id(end)) in self._forks:
            return self._forks[tree.name, id(end)]
        step = EventTreeNode(tree, self._initiator)
        if isinstance(end, ir.Fork):
            self._forks[tree.name, id(end)] = step
        self._steps.append(step)
        self._pending.append((step, end))
        return step

    def _finish(self, step: EventTreeNode, sequence: ir.EndState) -> None:
        step.name, step.label = sequence.name, sequence.label
        step.links = list(map(self._start, self._linked_trees(sequence)))
        if outcome := self._outcomes.get((self._initiator, sequence.name)):
            sign = _SIGNS[outcome.method]
            if outcome.probability is not None:
                step.probability = sign + scientific(outcome.probability, outcome.method)
            else:
                step.probability = words.bounds_of(outcome) if outcome.bounds else "not computed"
            if outcome.frequency is not None:
                step.frequency = (
                    f"{sign}{scientific(outcome.frequency, outcome.method)} {words.unit_name(outcome.frequency_unit)}"
                )

    def _linked_trees(self, sequence: ir.EndState) -> list[str]:
        seen: dict[tuple[str, str], None] = {}
        pending: list[ir.Node] = [sequence]
        while pending:
            for each in descendants(pending.pop()):
                if isinstance(each, ir.Link) and (each.kind, each.name) not in seen:
                    seen[each.kind, each.name] = None
                    pending += [self._symbols.named("rule", each.name, ir.Rule)] if each.kind == "rule" else []
        return [name for kind, name in seen if kind == "event-tree"]

    def _mark_totals(self, entered: list[EventTreeNode]) -> None:
        ways = Counter(entered + [each for step in self._steps for each in (*step.inputs, *step.links)])
        ends = Counter(step.name for step in self._steps if not step.inputs)
        pending = [step for step, count in ways.items() if count > 1]
        pending += [step for step in self._steps if not step.inputs and ends[step.name] > 1]
        while pending:
            step = pending.pop()
            if not step.is_total:
                step.is_total = True
                pending += (*step.inputs, *step.links)


def _state(path: ir.ForkPath) -> str:
    collected = [each.expression for each in path.branch.instructions if isinstance(each, ir.CollectExpression)]
    if len(collected) == 1 and isinstance(collected[0], ir.Number):
        return f"{path.state} ({words.number(collected[0].value)})"
    return path.state
