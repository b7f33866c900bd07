"""What a drawing says of each gate, event and nested formula of a model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from openpsa import model as ir
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.model.dynamic import dormancies, family_of, is_constraint
from openpsa.model.initiators import frequency_of
from openpsa.model.symbols import Event, Scope
from openpsa.model.walk import descendants
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.event_data import EventData
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates
from openpsa.stochastic.values import NoValue

_VERDICTS = {True: "met", False: "MISSED", None: "UNKNOWN"}

_SIGNS = {"exact": "=", "upper-bound": "≤", "approximation": "≈"}
_SYMBOLS = {"pfd_average": "PFDavg", "pfh": "PFH", "pmhf": "PMHF", "per_flight_hour": "P/FH", "failure_frequency": "w"}


@dataclass(slots=True, eq=False)
class TreeNode:
    """`symbol` is a key of the glyphs, and `word` stands in it. A nested formula has an `owner` but no name."""

    symbol: str
    name: str = ""
    label: str = ""
    word: str = ""
    value: str = ""
    data: Sequence[str] = ()
    remark: str = ""
    met: bool | None = None
    owner: str = ""
    uses: int = 0
    inputs: list["TreeNode"] = field(default_factory=list)


def probability(outcome: Outcome) -> str:
    if outcome.probability is None and outcome.frequency is not None:
        unit = words.unit_name(outcome.frequency_unit).replace("per ", "/")
        is_partial = outcome.probability_without_initiator is not None
        return f"f {_signed(outcome.frequency, outcome.method)}{unit}{' in part' * is_partial}"
    if outcome.probability is None:
        return f"P {words.bounds_of(outcome)}" if outcome.bounds else ""
    if headline := outcome.headline:
        value = _signed(headline.value, words.method_of_headline(outcome))
        return f"{_SYMBOLS[headline.measure]} {value}{'/h' * bool(headline.unit)}"
    return f"P {_signed(outcome.probability, outcome.method)}"


def _signed(value: float, method: str) -> str:
    return f"{_SIGNS[method]} {words.number(value, method=method)}"


def top_nodes(survey: Survey, tops: Iterable[str], results: Results | None) -> list[TreeNode]:
    """The named gates, else those of the results, else the model's top gates."""
    names = tuple(tops) or tuple(each.name for each in (results.tops if results else ()))
    return _Builder(survey, results).build(top_gates(survey, names))


class _Builder:
    def __init__(self, survey: Survey, results: Results | None) -> None:
        self._symbols, self._values = survey.symbols, survey.values
        self._outcomes = {each.name: each for each in ((*results.gates, *results.tops) if results else ())}
        self._verdicts = {each.top: each for each in (results.requirements if results else ())}
        self._requirements = {self._symbols.events.find(e.top, kind="gate"): e for e in survey.model.requirements}
        self._dormancies = dormancies(self._symbols)
        self._nodes: dict[Event, TreeNode] = {}
        self._pending: list[tuple[TreeNode, ir.Formula, Scope]] = []

    def build(self, tops: list[Event]) -> list[TreeNode]:
        """The dependencies and restrictions that act on what is drawn follow the tops, as trees of their own."""
        roots, events = self._trees(tops), self._symbols.events.by_id.values()
        waiting = {each: self._acted_on(each) for each in events if is_constraint(each.element)}
        while acting := [each for each, targets in waiting.items() if not self._nodes.keys().isdisjoint(targets)]:
            roots += self._trees(acting)
            waiting = {each: targets for each, targets in waiting.items() if each not in self._nodes}
        return roots

    def _acted_on(self, constraint: Event) -> set[Event]:
        formula = constraint.element.children()[0]
        found: set[Event] = set()
        pending = [(each, constraint.scope) for each in formula.children()[family_of(formula) == "dependency" :]]
        while pending:
            node, scope = pending.pop()
            named = {self._symbols.event(each, scope) for each in descendants(node) if isinstance(each, ir.EventRef)}
            pending += ((each.element, each.scope) for each in named - found)
            found |= named
        return found

    def _trees(self, tops: list[Event]) -> list[TreeNode]:
        roots = list(map(self._event, tops))
        while self._pending:
            node, formula, scope = self._pending.pop()
            args = formula.args if isinstance(formula, ir.Operation) else (formula,)
            node.inputs = [self._input(arg, scope, node.name or node.owner) for arg in args]
            for each in node.inputs:
                each.uses += 1
        return roots

    def _input(self, formula: ir.Formula, scope: Scope, owner: str) -> TreeNode:
        if isinstance(formula, ir.EventRef):
            return self._event(self._symbols.event(formula, scope))
        if isinstance(formula, ir.Constant):
            return TreeNode("house", label="constant", word=str(formula.value).lower())
        return self._with_inputs(TreeNode("pass", owner=owner), formula, scope)

    def _with_inputs(self, node: TreeNode, formula: ir.Formula, scope: Scope) -> TreeNode:
        if isinstance(formula, ir.Operation):
            node.symbol, count = formula.connective, len(formula.args)
            numbers = ir.CONNECTIVES[formula.connective].numbers
            if formula.probability is not None:
                node.value = f"acts with P = {words.number(formula.probability)}"
            elif numbers == 1:
                node.word = f"{formula.min}/{count}"
            elif numbers == 2:
                node.word = f"{formula.min or 0}-{count if formula.max is None else formula.max}/{count}"
        self._pending.append((node, formula, scope))
        return node

    def _event(self, event: Event) -> TreeNode:
        if event not in self._nodes:
            element = event.element
            node = self._nodes[event] = TreeNode("pass", event.id, element.label)
            if isinstance(element, ir.Gate):
                self._describe_gate(self._with_inputs(node, element.formula, event.scope), event)
            elif isinstance(element, ir.HouseEvent):
                node.symbol, node.word = "house", str(element.value).lower()
            else:
                self._describe_basic_event(node, event)
        return self._nodes[event]

    def _describe_gate(self, node: TreeNode, gate: Event) -> None:
        if gate.id in self._outcomes:
            node.value = probability(self._outcomes[gate.id])
        if requirement := self._requirements.get(gate):
            node.remark = f"{requirement.title} requirement"
            if verdict := self._verdicts.get(gate.id):
                node.met = bool(verdict.met)
                # The value beside it is that of the model as written, and may well be within the limit.
                phase = next((each.phase for each in verdict.checks if each.met is False and each.phase), None)
                node.remark += f": {_VERDICTS[verdict.met]}" + (f" in phase {phase}" if phase else "")

    def _describe_basic_event(self, node: TreeNode, event: Event) -> None:
        group = self._symbols.group_of.get(event)
        node.symbol, node.remark = "basic", f"common cause: {group.id}" if group else ""
        try:
            if (frequency := frequency_of(event.element)) is not None:
                node.value, node.remark = (
                    f"f = {getattr(frequency, 'text', words.number(frequency))}",
                    "initiator",
                )
            elif (total := self._values.total(event)) is not None:
                node.value = f"P = {words.number(total)}"
                node.data = EventData.of(event, self._symbols).essentials(self._symbols, self._values)
                self._describe_waiting(node, event)
            else:
                node.symbol, node.value = "undeveloped", "no data"
        except NoValue:
            node.value = "not evaluated"

    def _describe_waiting(self, node: TreeNode, event: Event) -> None:
        if event in self._dormancies and not isinstance(getattr(event.element, "expression", None), ir.Number):
            factor = self._values.of(self._dormancies[event], event.scope)
            node.value += " if active" if factor < 1 else ""
            node.remark = ", ".join(filter(None, (node.remark, f"dormancy {words.number(factor)}")))
