"""The model: the outermost container, and what only it can hold."""

import reprlib
from dataclasses import dataclass, field
from importlib import import_module

from openpsa.findings import Finding
from openpsa.model.base import Element, node
from openpsa.model.event_trees import (
    Alignment,
    Consequence,
    ConsequenceGroup,
    EventTree,
    InitiatingEvent,
    InitiatingEventGroup,
    Rule,
)
from openpsa.model.fault_trees import Container
from openpsa.model.requirements import Requirement

DEFAULT_MISSION_TIME = 8760.0


@node
class ExternLibrary(Element):
    path: str
    system: bool = False
    decorate: bool = False


@node
class ExternFunction(Element):
    """`types` holds the type of the result and then those of the arguments, each `int` or `double`."""

    symbol: str
    library: str
    types: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class InputFile:
    """`routes` are the paths by which other files included this one, before any link in them was followed."""

    path: str
    sha256: str
    routes: tuple[str, ...] = field(default=(), compare=False, repr=False)


@node
class Model(Container):
    """Everything that the author wrote. Its `containers` are the fault trees.

    Two models are equal when they say the same, wherever they were read from.
    """

    name: str = ""
    mission_time: float | None = None
    requirements: tuple[Requirement, ...] = ()
    initiating_events: tuple[InitiatingEvent, ...] = ()
    initiating_event_groups: tuple[InitiatingEventGroup, ...] = ()
    event_trees: tuple[EventTree, ...] = ()
    rules: tuple[Rule, ...] = ()
    consequences: tuple[Consequence, ...] = ()
    consequence_groups: tuple[ConsequenceGroup, ...] = ()
    alignments: tuple[Alignment, ...] = ()
    extern_libraries: tuple[ExternLibrary, ...] = ()
    extern_functions: tuple[ExternFunction, ...] = ()
    inputs: tuple[InputFile, ...] = field(default=(), compare=False)
    read_findings: tuple[Finding, ...] = field(default=(), compare=False)

    def __getitem__(self, name: str) -> Element:
        """The gate, event, parameter or other definition of this name. A private one needs its path."""
        found: Element = import_module("openpsa.model.lookup").definition_named(self, name)
        return found

    def __contains__(self, name: str) -> bool:
        return name in import_module("openpsa.model.lookup").definitions_by_name(self)

    # Without this, Python would iterate over a model by asking for the names 0, 1, 2...
    __iter__ = None

    def _repr_html_(self) -> str:
        """Notebooks call this. The core knows no output format, so the renderer is found by name."""
        return str(import_module("openpsa.pipeline.documents.notebook").model_html(self))


def require_model(given: object) -> Model:
    if isinstance(given, Model):
        return given
    advice = "Read a file with openpsa.converters.read, or give plain data to openpsa.converters.from_dict."
    raise TypeError(f"expected a Model, but got {reprlib.repr(given)}. {advice}")


def mission_time_of(model: Model) -> float:
    return DEFAULT_MISSION_TIME if model.mission_time is None else model.mission_time
