"""Turns a dynamic model into a static one, and keeps what each of its parts stands for."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from openpsa import model as ir
from openpsa.dynamic import storm
from openpsa.dynamic.laws import ModuleLaw, refusing_law
from openpsa.dynamic.modules import DynamicModule, modules_under
from openpsa.dynamic.network import EVENT, Network, Vertex, postorder, subtree
from openpsa.dynamic.order import can_occur, least_order
from openpsa.dynamic.outline import RATE, ModuleOutline, outline_of
from openpsa.dynamic.rewriting import FreshNames, OutlineRewriter, StaticRewriter, outside_uses
from openpsa.dynamic.session import StormSession, StormStopped
from openpsa.findings import Finding, error, warning
from openpsa.model.dynamic import ModuleEvent, family_of
from openpsa.model.functions.function import BadArgument
from openpsa.model.walk import descendants
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates
from openpsa.stochastic.values import NoValue, Values

NO_STORM = f"Storm is not installed; the extra {storm.EXTRA} brings it"
_UNTIMED = "a bare probability under a later input of a priority-AND has no time of failure"


class Unsolved(NamedTuple):
    """Why Storm has not solved a module. `limit` is `time` or `memory` where that was the reason."""

    reason: str
    limit: str | None = None


class SolvedModule(NamedTuple):
    """`gates` are those with dynamic logic in it. The law gives the upper end where the module has a range.

    One that `lacks_times` has a bare probability under a later input of a priority gate.
    """

    event: ModuleEvent
    law: ModuleLaw
    gates: frozenset[str]
    lacks_times: bool = False

    def lower_end(self, values: Values) -> float | None:
        """Under the best order of simultaneous failures, if the order matters. One that cannot be found is 0."""
        assert isinstance(self.event.expression, ir.Call)
        try:
            *data, hours = map(values.of, self.event.expression.args)
            return self.law.course(data).lower_end(hours)
        except (NoValue, BadArgument, StormStopped):
            return 0.0


@dataclass(slots=True)
class Lowering:
    """`survey` is that of the static model. `solved` has the modules by title.

    `bounded` has the vertex behind each upper bound by its number, and `unsolved` the reason for it.
    `vertices` has those of the gates and events by name.
    """

    survey: Survey
    solved: dict[str, SolvedModule] = field(default_factory=dict)
    vertices: dict[str, Vertex] = field(default_factory=dict)
    bounded: list[Vertex] = field(default_factory=list)
    unsolved: dict[Vertex, Unsolved] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def _families(survey: Survey) -> Iterator[ir.Operation]:
    return (use.node for use in survey.all(ir.Operation) if family_of(use.node))


def is_beyond_priority_and(survey: Survey) -> bool:
    return any(each.connective != "priority-and" for each in _families(survey))


def for_analysis(survey: Survey, tops: Iterable[str], session: StormSession, *, all_gates: bool = False) -> Lowering:
    """Storm solves each module that it can, at the mission time. The others get their static bounds."""
    if not any(_families(survey)):
        return Lowering(survey)
    lowerer = _Lowerer(survey, session)
    lowerer.solve(lowerer.modules(tops, all_gates=all_gates))
    return lowerer.lowering()


def for_rules(survey: Survey) -> Survey:
    """The static outline, on which the rules of independence work whether Storm is there or not."""
    if not is_beyond_priority_and(survey):
        return survey
    return Survey(OutlineRewriter(survey, Network(survey)).model(), survey.mission_time)


def for_comparison(survey: Survey, session: StormSession) -> Lowering:
    """Every module is an event, since equal bounds prove nothing. Those of priority-ANDs alone stay as they are."""
    if not is_beyond_priority_and(survey):
        return Lowering(survey)
    lowerer = _Lowerer(survey, session)
    lowerer.name_all(lowerer.modules((each.id for each in top_gates(survey)), all_gates=False))
    return lowerer.lowering()


def for_compared_numbers(survey: Survey, tops: Iterable[str], session: StormSession, most_events: float) -> Lowering:
    """As for an analysis, but a module of priority-ANDs alone keeps its bound if it has more events than these."""
    lowerer = _Lowerer(survey, session)
    lowerer.solve(lowerer.modules(tops, all_gates=False), most_events)
    return lowerer.lowering()


class _Lowerer:
    def __init__(self, survey: Survey, session: StormSession) -> None:
        self._survey, self._session, self._network = survey, session, Network(survey)
        self._names = FreshNames(survey)
        self._events: dict[DynamicModule, ModuleEvent] = {}
        self._laws: dict[str, ModuleLaw] = {}
        self._parts_named: Counter[str] = Counter()
        self._result = Lowering(survey, vertices={each.id: vertex for each, vertex in self._network.of.items()})

    def modules(self, tops: Iterable[str], *, all_gates: bool) -> list[DynamicModule]:
        """Each top is asked for alone, and all that event trees name together. Substitutions join any of them."""
        survey, network = self._survey, self._network
        symbols = survey.symbols
        gates = [symbols.events.by_id[name] for name in tops]
        gates += filter(None, (symbols.events.find(each.top, kind="gate") for each in survey.model.requirements))
        set_anew = {id(each) for use in survey.all(ir.Assignment) for each in descendants(use.node.value)}
        together, beside_any = [], []
        for use in outside_uses(survey):
            vertex = network.of[symbols.event(use.node, use.scope)]
            together.append(vertex)
            beside_any += [vertex] * (isinstance(use.owner, ir.Substitution) or id(use.node) in set_anew)
        above = self._above_dynamic_logic()
        found: dict[DynamicModule, None] = {}

        def ask(roots: Sequence[Vertex]) -> None:
            if not above.isdisjoint(roots):
                found.update(dict.fromkeys(modules_under(roots, network)))

        ask(together)
        for vertex in dict.fromkeys(network.of[each] for each in gates):
            ask([vertex, *beside_any])
        # What holds for a gate holds for those below it, down to its modules.
        covered: set[Vertex] = set()
        for vertex in reversed(list(subtree(network.of.values()))) if all_gates else ():
            if vertex.inputs and not vertex.is_constraint:
                if vertex.symbol and (vertex not in covered or any(vertex in each.members for each in found)):
                    ask([vertex, *beside_any])
                covered.update(vertex.inputs)
        return list(found)

    def _above_dynamic_logic(self) -> set[Vertex]:
        users: dict[Vertex, list[Vertex]] = {}
        for user in self._network.vertices:
            for each in user.needs:
                users.setdefault(each, []).append(user)
        return set(postorder(self._network.dynamic, lambda each: users.get(each, ())))

    def _has_only_priority_ands(self, module: DynamicModule) -> bool:
        return all(each.kind == "priority-and" for each in module.members if each.family)

    def _lacks_times(self, module: DynamicModule) -> bool:
        """Storm has a bare probability fail first. Beside priority-ANDs alone, it may well stand for the mission."""
        later = (arg for each in module.members if each.family == "priority" for arg in each.inputs[1:])
        events = (each.symbol for each in subtree(later) if each.kind == EVENT and each.symbol)
        return any(map(self._network.data.is_bare, events))

    def _needs_no_storm(self, module: DynamicModule, outline: ModuleOutline, most_events: float) -> str | None:
        """Why a module of priority-ANDs alone keeps its bound. As one event, it would hide the cut sets in it."""
        if not self._has_only_priority_ands(module):
            return None
        if self._lacks_times(module) or not any(each.kind == RATE for each in outline.parts):
            return _UNTIMED
        if sum(each.kind == RATE for each in outline.parts) > most_events:
            return "its module is large; raise --effort"
        return None if can_occur(outline) else "an input of a priority-AND can never occur"

    def solve(self, modules: list[DynamicModule], most_events: float = math.inf) -> None:
        """Small modules come first, since a large one may use up the time."""
        unsolved, solved = self._result.unsolved, {}
        has_storm = storm.is_installed()
        for module in sorted(modules, key=lambda each: len(each.members)):
            outline = outline_of(module, self._network)
            reason = outline.obstacle or self._needs_no_storm(module, outline, most_events)
            reason = reason or (None if has_storm else NO_STORM)
            found = Unsolved(reason) if reason else self._at_mission_time(outline)
            if isinstance(found, Unsolved):
                unsolved.update(dict.fromkeys(module.members, found))
                self._warn_of_limit(module, found)
            else:
                solved[module] = outline, found
        for module in modules:
            # The bound of a module around this one needs to see its members.
            around = module.root and unsolved.get(module.root)
            if module in solved and around:
                unsolved.update(dict.fromkeys(module.members, around))
            elif module in solved:
                outline, values = solved[module]
                order = least_order(outline, values, most=None if self._survey.model.requirements else 2)
                event = self._events[module] = self._event(module, outline, self._law(outline).name, order)
                gates = frozenset(each.name for each in module.members if each.family)
                law, lacks_times = self._law(outline), self._lacks_times(module)
                self._result.solved[event.title] = SolvedModule(event, law, gates, lacks_times)

    def _law(self, outline: ModuleOutline) -> ModuleLaw:
        if (digest := outline.digest) not in self._laws:
            survey = self._survey
            self._laws[digest] = ModuleLaw(self._session, outline, survey.mission_time, survey.model.source)
        return self._laws[digest]

    def _at_mission_time(self, outline: ModuleOutline) -> list[float] | Unsolved:
        """The values of the module's data, once Storm has solved it."""
        try:
            values = list(map(self._survey.values.of, outline.values))
            self._law(outline).course(values).lower_end(self._survey.mission_time)
        except (NoValue, BadArgument):
            return Unsolved("some of its data has no value")
        except StormStopped as reason:
            return Unsolved(str(reason), reason.limit)
        return values

    def _warn_of_limit(self, module: DynamicModule, unsolved: Unsolved) -> None:
        if unsolved.limit and module.root:
            name, hint = module.root.name, f"Raise --{unsolved.limit}-limit."
            message = f"{unsolved.reason} before Storm had solved the dynamic module in '{name}'"
            self._result.findings.append(warning("limit-reached", message, module.root.source, hint, name))

    def name_all(self, modules: list[DynamicModule]) -> None:
        for module in modules:
            if self._has_only_priority_ands(module):
                continue
            # Where a module has several outputs, each stands for the whole of it.
            outputs = (each for each in module.members if each.symbol and each.needs and not each.is_constraint)
            for root in [module.root] if module.root else sorted(outputs, key=lambda each: each.name):
                outline = outline_of(module, self._network, None if module.root else root)
                reason = outline.obstacle or (None if storm.is_installed() else NO_STORM)
                law = refusing_law(outline, _refusal(root, reason)) if reason else self._law(outline).name
                own = module if module.root else DynamicModule(root, module.members)
                event = self._events[own] = self._event(own, outline, law, 1)
                if not reason:
                    self._result.solved[event.title] = SolvedModule(event, self._law(outline), frozenset())

    def _event(self, module: DynamicModule, outline: ModuleOutline, law: str, order: int) -> ModuleEvent:
        root = module.root
        assert root is not None
        if root.symbol and not module.inputs:
            title = root.name if root.inputs else self._names.fresh(f"{root.name} (module)")
            name, label = (
                self._names.fresh(f"{root.name} (module)") if root.inputs else title,
                root.symbol.element.label,
            )
        else:
            self._parts_named[root.name] += 1
            name = title = self._names.fresh(f"{root.name} (part {self._parts_named[root.name]})")
            label = f"Dynamic module in {root.name}"
        call = ir.Call(law, (*outline.values, ir.MissionTime()), source=root.source)
        return ModuleEvent(name, call, title=title, order=order, label=label, source=root.source)

    def _refusing_event(self, vertex: Vertex) -> ModuleEvent:
        unsolved = self._result.unsolved.get(vertex, Unsolved("it is not solved here"))
        module = DynamicModule(vertex, frozenset(postorder([vertex], lambda each: each.needs)))
        outline = outline_of(module, self._network)
        law = refusing_law(outline, _refusal(vertex, unsolved.reason, is_limit=bool(unsolved.limit)))
        name = self._names.fresh(f"{vertex.name} (unsolved)")
        call = ir.Call(law, (*outline.values, ir.MissionTime()), source=vertex.source)
        return ModuleEvent(name, call, title=name, source=vertex.source)

    def lowering(self) -> Lowering:
        if self._events or is_beyond_priority_and(self._survey):
            rewriter = StaticRewriter(self._survey, self._network, self._names, self._events, self._refusing_event)
            self._result.survey = Survey(rewriter.model(), self._survey.mission_time)
            self._result.bounded = rewriter.bounded
        return self._result


def _refusal(vertex: Vertex, reason: str, *, is_limit: bool = False) -> Finding:
    message = f"'{vertex.name}' has dynamic logic without a static bound, and is not solved: {reason}"
    if is_limit:
        return warning("limit-reached", message, vertex.source, "Raise the limit.", vertex.name)
    hint = f"Install {storm.EXTRA}." if reason == NO_STORM else "Remove that cause, or use static gates."
    return error("not-evaluated", message, vertex.source, hint, vertex.name)
