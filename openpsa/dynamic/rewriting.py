"""Writes the static model in which modules are events, and all other dynamic logic is its upper bound."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from openpsa import model as ir
from openpsa.dynamic.modules import DynamicModule
from openpsa.dynamic.network import CONSTANT, EVENT, Network, Vertex, postorder
from openpsa.dynamic.outline import STORM_TYPES
from openpsa.model.dynamic import UNQUANTIFIED, UPPER_BOUND, ModuleEvent
from openpsa.model.tops import as_top
from openpsa.model.walk import Walk, gather, run, with_replacements
from openpsa.planning.survey import Survey, Use
from openpsa.planning.top_gates import top_gates


def outside_uses(survey: Survey) -> Iterator[Use[ir.EventRef]]:
    """Where event trees, rules, phases and substitutions ask whether something has occurred."""
    targets = {id(use.node.target) for use in survey.all(ir.Assignment)}
    for use in survey.all(ir.EventRef):
        if not isinstance(use.owner, ir.Gate | ir.CcfGroup) and id(use.node) not in targets:
            yield use


class FreshNames:
    """Gives names that nothing in the model has, in any container."""

    def __init__(self, survey: Survey) -> None:
        self._taken = {name for each in survey.symbols.events.by_id.values() for name in (each.id, each.element.name)}

    def fresh(self, wish: str) -> str:
        while wish in self._taken:
            wish += "'"
        self._taken.add(wish)
        return wish


class StaticRewriter:
    """`events` has the event for each module. `refusal` makes the one for dynamic logic that has no static bound.

    `bounded` gains the vertex behind each upper bound, under the number that its operation bears.
    """

    def __init__(
        self,
        survey: Survey,
        network: Network,
        names: FreshNames,
        events: Mapping[DynamicModule, ModuleEvent],
        refusal: Callable[[Vertex], ModuleEvent],
    ) -> None:
        self._survey, self._network, self._names, self._refusal = survey, network, names, refusal
        self._whole = {module.root: event for module, event in events.items() if not module.inputs}
        self._parts: defaultdict[Vertex | None, list[tuple[frozenset[Vertex], ModuleEvent]]] = defaultdict(list)
        for module, event in events.items():
            self._parts[module.root] += [(module.inputs, event)] * bool(module.inputs)
        self._events: list[ir.BasicEvent] = list(events.values())
        self._gates: list[ir.Gate] = []
        self._stand_ins: dict[Vertex, ir.EventRef] = {}
        self._pending: list[Vertex] = []
        self.bounded: list[Vertex] = []

    def model(self) -> ir.Model:
        survey, network = self._survey, self._network
        tops, changed = set(top_gates(survey)), dict[int, Any]()
        for symbol, vertex in network.of.items():
            if isinstance(gate := symbol.element, ir.Gate) and not vertex.is_constraint:
                formula = run(self._formula(vertex)) if vertex in self._affected else gate.formula
                # A gate that has lost its users must not become a top.
                changed[id(gate)] = as_top(replace(gate, formula=formula), symbol in tops)
        asked = (use for use in outside_uses(survey) if not _is_exchanged(use))
        references = {id(use.node): (use, self._reference(self._target(use), use.node)) for use in asked}
        redirected = {key: new for key, (use, new) in references.items() if new is not use.node}
        for owner in {id(use.owner): use.owner for use, new in references.values() if new is not use.node}.values():
            changed[id(owner)] = with_replacements(owner, redirected)
        for vertex in self._pending:
            gate = ir.Gate(self._stand_ins[vertex].name, run(self._meaning(vertex)), source=vertex.source)
            self._gates.append(as_top(gate, False))
        model = self._assembled(changed)
        return replace(model, gates=(*model.gates, *self._gates), basic_events=(*model.basic_events, *self._events))

    def _target(self, use: Use[ir.EventRef]) -> Vertex:
        return self._network.of[self._survey.symbols.event(use.node, use.scope)]

    def _assembled(self, changed: dict[int, Any]) -> ir.Model:
        for _, container in reversed(self._survey.symbols.scopes):
            fields: dict[str, Any] = {"gates": tuple(changed[id(e)] for e in container.gates if id(e) in changed)}
            for name in ("containers", "substitutions", "initiating_events", "event_trees", "rules", "alignments"):
                if hasattr(container, name):
                    fields[name] = tuple(changed.get(id(each), each) for each in getattr(container, name))
            changed[id(container)] = replace(container, **fields)
        model: ir.Model = changed[id(self._survey.model)]
        return model

    @cached_property
    def _affected(self) -> set[Vertex]:
        """The gates and formulas that cannot stay as they are written."""
        found = {each for each in self._network.vertices if each.family or each in self._whole or each in self._parts}
        # A nested formula comes after the one that holds it.
        for each in reversed(self._network.vertices):
            if any(self._is_replaced(arg) or (arg in found and arg.symbol is None) for arg in each.inputs):
                found.add(each)
        return found

    def _has_stand_in(self, vertex: Vertex) -> bool:
        return vertex.kind == EVENT and bool(vertex.dependencies or vertex.delays)

    def _is_replaced(self, vertex: Vertex) -> bool:
        return self._has_stand_in(vertex)

    def _is_uncertain(self, event: Vertex) -> bool:
        """Whether the OR of an event and its triggers is not the whole truth about it."""
        return bool(event.delays)

    def _stand_in(self, vertex: Vertex) -> ir.EventRef:
        """A gate at the top level that means the vertex with all that acts on it."""
        if vertex not in self._stand_ins:
            suffix = "-or-trigger" if vertex.dependencies else " (acts)" if vertex.is_constraint else " (dynamic)"
            self._stand_ins[vertex] = ir.EventRef(self._names.fresh(vertex.name + suffix), source=vertex.source)
            self._pending.append(vertex)
        return self._stand_ins[vertex]

    def _reference(self, vertex: Vertex, written: ir.EventRef | None) -> ir.EventRef:
        return self._stand_in(vertex) if self._has_stand_in(vertex) else written or ir.EventRef(vertex.name)

    def _argument(self, vertex: Vertex, written: ir.Formula | None) -> Walk[ir.Formula]:
        """Without the form in which it was written, it is for the top level."""
        if vertex.symbol is not None:
            return self._reference(vertex, written if isinstance(written, ir.EventRef) else None)
        if vertex.kind == CONSTANT:
            return ir.Constant(bool(vertex.value))
        return (yield from self._nested(vertex, written))

    def _nested(self, vertex: Vertex, written: ir.Formula | None) -> Walk[ir.Formula]:
        formula: ir.Formula = yield self._formula(vertex, by_id=written is None)
        return formula

    def _meaning(self, vertex: Vertex) -> Walk[ir.Formula]:
        """That of a stand-in."""
        if vertex.kind != EVENT and not vertex.is_constraint:
            return (yield from self._argument(vertex, None))
        if event := self._event_for(vertex):
            return event
        if vertex.is_constraint:
            trigger: ir.Formula = yield self._argument(vertex.inputs[0], None)
            if vertex.operation.probability is None:
                return trigger
            label = f"The trigger of {vertex.name} fails its dependents"
            chance = ir.Number(vertex.operation.probability, source=vertex.source)
            # It is no failure, so a trigger that can fail all dependents is one fault.
            name = self._names.fresh(f"{vertex.name} (passes on)")
            self._events.append(ModuleEvent(name, chance, title=name, order=0, label=label))
            return ir.Operation("and", (trigger, ir.EventRef(self._events[-1].name)), source=vertex.source)
        causes = (ir.EventRef(vertex.name), *(yield gather(map(self._acting, vertex.dependencies))))
        formula = ir.Operation("or", causes, source=vertex.source)
        return self._bound(vertex, formula) if self._is_uncertain(vertex) else formula

    def _acting(self, dependency: Vertex) -> Walk[ir.Formula]:
        if dependency.operation.probability is not None or dependency in self._network.looped:
            return self._stand_in(dependency)
        return (yield from self._argument(dependency.inputs[0], None))

    def _event_for(self, vertex: Vertex) -> ir.EventRef | None:
        if vertex not in self._whole and not self._has_static_form(vertex):
            self._whole[vertex] = self._refusal(vertex)
            self._events.append(self._whole[vertex])
        return ir.EventRef(self._whole[vertex].name, source=vertex.source) if vertex in self._whole else None

    def _has_static_form(self, vertex: Vertex) -> bool:
        """Spares and restrictions only put failures off, provided that nothing in their reach ever recovers."""
        network = self._network
        if vertex in network.looped:
            return False
        if vertex.kind == "priority-and" or not (vertex.delays or vertex in network.dynamic):
            return True
        return not any(each in self._recovering for each in (vertex, *vertex.delays, *vertex.rivals))

    @cached_property
    def _recovering(self) -> set[Vertex]:
        """The vertices that can cease to hold, or rest on one that can."""
        network = self._network
        concerned = list(postorder(network.dynamic, lambda each: each.causes))
        users = defaultdict(list)
        for each in concerned:
            for cause in each.causes:
                users[cause].append(each)

        def recovers(vertex: Vertex) -> bool:
            if vertex.kind == EVENT and vertex.symbol:
                return network.data.can_recover(vertex.symbol)
            return vertex.value is None and vertex.kind not in STORM_TYPES

        return set(postorder(filter(recovers, concerned), users.__getitem__))

    def _bound(self, vertex: Vertex, formula: ir.Formula) -> ir.Operation:
        self.bounded.append(vertex)
        return ir.Operation(UPPER_BOUND, (formula,), len(self.bounded) - 1, source=vertex.source)

    def _formula(self, vertex: Vertex, *, by_id: bool = False) -> Walk[ir.Formula]:
        if event := self._event_for(vertex):
            return event
        written = vertex.formula.args if isinstance(vertex.formula, ir.Operation) else (vertex.formula,)
        parts = self._parts.get(vertex, [])
        pairs = zip(vertex.inputs, written, strict=True)
        kept = [(each, None if by_id else form) for each, form in pairs if not any(each in own for own, _ in parts)]
        args: tuple[ir.Formula, ...] = yield gather(self._argument(*each) for each in kept)
        if not isinstance(vertex.formula, ir.Operation):
            return args[0]
        operation = replace(vertex.formula, args=(*args, *(ir.EventRef(event.name) for _, event in parts)))
        if vertex.kind not in ir.DYNAMIC_CONNECTIVES:
            return operation
        if vertex.kind.endswith("priority-or"):
            args = args[:1]
        elif vertex.rivals:
            args = (args[0], *(self._gone(*each, vertex) for each in zip(vertex.inputs[1:], args[1:], strict=True)))
        static = ir.Operation("and", args, source=operation.source)
        # The delay of a spare is marked where the spare is used.
        is_exact = len(vertex.inputs) == 1 or (vertex.family == "spare" and not vertex.rivals)
        return static if is_exact else self._bound(vertex, static)

    def _gone(self, spare: Vertex, failed: ir.Formula, gate: Vertex) -> ir.Formula:
        """A rival claims a spare only after its own primary has failed."""
        primaries = [each.inputs[0] for each in gate.rivals if spare in each.inputs]
        if spare in primaries:
            return ir.Constant(True)
        return ir.Operation("or", (failed, *map(self._stand_in, primaries))) if primaries else failed


class OutlineRewriter(StaticRewriter):
    """Writes the logic as it is drawn, without order, dormancy or rivalry. What depends on those has no probability."""

    def __init__(self, survey: Survey, network: Network) -> None:
        names = FreshNames(survey)
        unknown = ModuleEvent(name := names.fresh("dynamic logic"), title=name)
        super().__init__(survey, network, names, {}, lambda vertex: unknown)
        self._unknown = ir.EventRef(name)
        self._events.append(unknown)

    def _has_stand_in(self, vertex: Vertex) -> bool:
        return vertex.kind == EVENT and bool(vertex.dependencies)

    def _argument(self, vertex: Vertex, written: ir.Formula | None) -> Walk[ir.Formula]:
        formula = yield from super()._argument(vertex, written)
        return self._bound(vertex, formula) if vertex.delays else formula

    def _is_replaced(self, vertex: Vertex) -> bool:
        return bool(vertex.delays) or self._has_stand_in(vertex)

    def _is_uncertain(self, event: Vertex) -> bool:
        return not self._network.looped.isdisjoint(event.dependencies)

    def _has_static_form(self, vertex: Vertex) -> bool:
        return True

    def _acting(self, dependency: Vertex) -> Walk[ir.Formula]:
        if dependency in self._network.looped:
            return ir.Constant(False)
        return (yield from super()._acting(dependency))

    def _bound(self, vertex: Vertex, formula: ir.Formula) -> ir.Operation:
        return ir.Operation(UNQUANTIFIED, (formula, self._unknown), source=vertex.source)

    def _gone(self, spare: Vertex, failed: ir.Formula, gate: Vertex) -> ir.Formula:
        return failed


def _is_exchanged(use: Use[ir.EventRef]) -> bool:
    """What a substitution takes out of cut sets or puts into them must stay a basic event."""
    owner = use.owner
    if not isinstance(owner, ir.Substitution) or owner.declarative:
        return False
    return any(each is use.node for each in (*owner.removed, *owner.target))
