"""Which definition a name means, given the container in which it is used."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from openpsa.findings import ModelError, error
from openpsa.model.base import Element, Node, Scoped
from openpsa.model.event_trees import EndState, EventTree
from openpsa.model.expressions import ParameterRef
from openpsa.model.fault_trees import BasicEvent, CcfGroup, Container, Gate, HouseEvent, Parameter
from openpsa.model.formulas import EventRef
from openpsa.model.root import Model, require_model

E = TypeVar("E", bound=Element)


@dataclass(frozen=True, slots=True, eq=False)
class Scope:
    path: tuple[str, ...] = ()
    prefix: str = ""
    private: bool = False
    parent: "Scope | None" = None

    def is_private(self, element: Scoped) -> bool:
        return self.private if element.role is None else element.role == "private"

    def id_of(self, element: Element) -> str:
        """The name of a public element, and the full path of a private one."""
        return self.prefix + element.name if isinstance(element, Scoped) and self.is_private(element) else element.name

    def enter(self, container: Container) -> "Scope":
        name = container.name
        return Scope((*self.path, name), f"{self.prefix}{name}.", self.is_private(container), self)


ROOT = Scope()


@dataclass(frozen=True, slots=True, eq=False)
class Symbol(Generic[E]):
    """A definition in its place."""

    id: str
    kind: str
    element: E
    scope: Scope


Event = Symbol[Gate | BasicEvent | HouseEvent]


def scopes(model: Model) -> Iterator[tuple[Scope, Container]]:
    stack: list[tuple[Scope, Container]] = [(ROOT, model)]
    while stack:
        scope, container = stack.pop()
        yield scope, container
        stack.extend((scope.enter(inner), inner) for inner in reversed(container.containers))


class Namespace(Generic[E]):
    def __init__(self) -> None:
        self.by_id: dict[str, Symbol[E]] = {}
        self.repeated: list[tuple[Symbol[E], Symbol[E]]] = []
        self._by_path: dict[str, Symbol[E]] = {}

    def add(self, kind: str, element: E, scope: Scope) -> Symbol[E]:
        symbol = Symbol(scope.id_of(element), kind, element, scope)
        first = self.by_id.setdefault(symbol.id, symbol)
        if first is symbol and scope is not ROOT:
            first = self._by_path.setdefault(scope.prefix + element.name, symbol)
        if first is not symbol:
            self.repeated.append((first, symbol))
        return symbol

    def find(self, name: str, scope: Scope = ROOT, kind: str | None = None) -> Symbol[E] | None:
        """The first match of the wanted kind, else the first of any kind."""
        nearest = self._by_path.get(scope.prefix + name) if scope is not ROOT else None
        nearest = nearest or self.by_id.get(name)
        if nearest is not None and kind in (None, nearest.kind):
            return nearest
        others = [self.by_id.get(name), self._by_path.get(name)]
        outer = scope.parent
        while outer is not None:
            others.append(self._by_path.get(outer.prefix + name))
            outer = outer.parent
        found = [symbol for symbol in (nearest, *others) if symbol is not None]
        return next((symbol for symbol in found if kind in (None, symbol.kind)), found[0] if found else None)


class Symbols:
    """Every definition of a model, by name."""

    def __init__(self, model: Model) -> None:
        self.model = require_model(model)
        self.scopes = list(scopes(model))
        self.events: Namespace[Gate | BasicEvent | HouseEvent] = Namespace()
        self.parameters: Namespace[Parameter] = Namespace()
        self.ccf_groups: Namespace[CcfGroup] = Namespace()
        self.group_of: dict[Event, Symbol[CcfGroup]] = {}
        for scope, container in self.scopes:
            self._add_container(scope, container)
        for scope, container in self.scopes:
            for group in container.ccf_groups:
                self._add_group(scope, group)
        self.globals = _global_namespaces(model)

    def _add_container(self, scope: Scope, container: Container) -> None:
        for gate in container.gates:
            self.events.add("gate", gate, scope)
        for event in container.basic_events:
            self.events.add("basic-event", event, scope)
        for house in container.house_events:
            self.events.add("house-event", house, scope)
        for parameter in container.parameters:
            self.parameters.add("parameter", parameter, scope)

    def _add_group(self, scope: Scope, group: CcfGroup) -> None:
        symbol = self.ccf_groups.add("common-cause group", group, scope)
        for member in group.members:
            event = self.events.find(member.name, scope, "basic-event")
            # A group in a private component declares its members there, unless it names them by path.
            is_local = scope.private and group.distribution is not None
            if event is None or (is_local and event.scope is not scope and event.element.name == member.name):
                event = self.events.add("basic-event", BasicEvent(member.name, source=member.source), scope)
            self.group_of.setdefault(event, symbol)

    def event(self, reference: EventRef, scope: Scope = ROOT) -> Event:
        """Raises `ModelError` if there is none: a writer may be given a model that nobody has validated."""
        symbol = self.events.find(reference.name, scope, reference.kind)
        if symbol is None:
            message = f"'{reference.name}' is not defined"
            raise ModelError([error("undefined-reference", message, reference.source, "Define it.", reference.name)])
        return symbol

    def members(self, group: Symbol[CcfGroup]) -> list[Event]:
        return [self.event(member, group.scope) for member in group.element.members]

    def target(self, reference: EventRef | ParameterRef) -> Symbol[Any]:
        """What an instruction of a valid model sets."""
        found = self.event(reference) if isinstance(reference, EventRef) else self.parameters.find(reference.name)
        assert found is not None
        return found

    def named(self, kind: str, name: str, expected: type[E]) -> E:
        """A definition of the event tree layer in a valid model."""
        element = self.globals[kind].by_id[name].element
        assert isinstance(element, expected)
        return element

    def definitions(self) -> Iterator[tuple[Scope, Node]]:
        """Each definition that is no container, with the scope in which its references are read."""
        for scope, container in self.scopes:
            for child in container.children():
                if not isinstance(child, Container):
                    yield scope, child


def _sequences(trees: tuple[EventTree, ...]) -> tuple[EndState, ...]:
    return tuple(sequence for tree in trees for sequence in tree.sequences)


def _global_namespaces(model: Model) -> dict[str, Namespace[Element]]:
    by_kind: dict[str, tuple[Element, ...]] = {
        "initiating-event": model.initiating_events,
        "initiating-event-group": model.initiating_event_groups,
        "event-tree": model.event_trees,
        "sequence": _sequences(model.event_trees),
        "rule": model.rules,
        "consequence": model.consequences,
        "consequence-group": model.consequence_groups,
        "alignment": model.alignments,
        "extern-library": model.extern_libraries,
        "extern-function": model.extern_functions,
    }
    spaces: dict[str, Namespace[Element]] = {kind: Namespace() for kind in by_kind}
    for kind, elements in by_kind.items():
        for element in elements:
            spaces[kind].add(kind, element, ROOT)
    return spaces
