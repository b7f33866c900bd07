"""One pass over a model that gathers what the rules ask about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from openpsa import model as ir
from openpsa.model.root import mission_time_of
from openpsa.model.symbols import Scope, Symbol, Symbols
from openpsa.model.walk import descendants, transform
from openpsa.quantities import TIME, quantity_of
from openpsa.stochastic.values import Situation, Values

N = TypeVar("N", bound=ir.Node)


class Use(NamedTuple, Generic[N]):
    node: N
    scope: Scope
    owner: ir.Node

    @property
    def owner_name(self) -> str:
        return self.scope.id_of(self.owner) if isinstance(self.owner, ir.Element) else ""


class Reference(NamedTuple):
    """A name in use. `wanted` is the kind that it must have, `target` what it means."""

    name: str
    wanted: str
    target: Symbol[Any] | None
    use: Use[Any]


class Survey:
    """`model` equals the one given. Where that has one object in two places, it is a copy that has not."""

    def __init__(self, model: ir.Model, mission_time: float | str | None = None) -> None:
        self._gather(model)
        if self._shares_objects():
            self._gather(transform(model, replace))
        stated = quantity_of(mission_time, TIME, "the mission time")
        self.mission_time: float = mission_time_of(model) if stated is None else stated
        self.values = Values(self.symbols, Situation(self.mission_time))
        self.references = list(self._references())
        # Being listed in a common-cause group is no use of an event.
        self.used = {
            each.target
            for each in self.references
            if each.wanted == "parameter" or not isinstance(each.use.owner, ir.CcfGroup)
        }

    def _gather(self, model: ir.Model) -> None:
        self.model = model
        self.symbols = Symbols(model)
        self._uses: defaultdict[type, list[Use[Any]]] = defaultdict(list)
        for scope, definition in self.symbols.definitions():
            for node in descendants(definition):
                self._uses[type(node)].append(Use(node, scope, definition))

    def _shares_objects(self) -> bool:
        """Deviates, definitions and branches are told apart by their identity, which equal models must not show."""
        deviates = [use for use in self.all(ir.Call) if use.node.function in ir.DEVIATES]
        others = (uses for kind, uses in self._uses.items() if issubclass(kind, ir.Element | ir.Branch))
        return any(len({id(use.node) for use in uses}) < len(uses) for uses in (deviates, *others))

    def all(self, kind: type[N]) -> list[Use[N]]:
        return self._uses[kind]

    def _references(self) -> Iterator[Reference]:
        events, parameters = self.symbols.events, self.symbols.parameters
        for event in self.all(ir.EventRef):
            name, kind = event.node.name, event.node.kind
            yield Reference(name, kind or "event", events.find(name, event.scope, kind), event)
        for parameter in self.all(ir.ParameterRef):
            name = parameter.node.name
            yield Reference(name, "parameter", parameters.find(name, parameter.scope), parameter)
        for wanted, name, use in self._global_names():
            yield Reference(name, wanted, self.symbols.globals[wanted].by_id.get(name), use)

    def _global_names(self) -> Iterator[tuple[str, str, Use[Any]]]:
        for link in self.all(ir.Link):
            if link.node.kind != "branch":
                yield link.node.kind, link.node.name, link
        starts: list[Use[Any]] = [*self.all(ir.InitiatingEvent), *self.all(ir.InitiatingEventGroup)]
        for start in starts:
            if start.node.event_tree is not None:
                yield "event-tree", start.node.event_tree, start
        for consequence in self.all(ir.Consequence):
            yield "initiating-event", consequence.node.initiating_event, consequence
            yield "sequence", consequence.node.sequence, consequence
        for test in self.all(ir.InitiatingEventTest):
            yield "initiating-event", test.node.name, test
        for call in self.all(ir.ExternCall):
            yield "extern-function", call.node.name, call
        for function in self.all(ir.ExternFunction):
            yield "extern-library", function.node.library, function
