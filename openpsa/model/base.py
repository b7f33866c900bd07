"""What all parts of a model share: a source position, children, and equality at any depth."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import cache, wraps
from importlib import import_module
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    Protocol,
    TypeVar,
    Union,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

from openpsa.findings import Source, did_you_mean

Role = Literal["public", "private"]
_Class = TypeVar("_Class")
_COMPARED: dict[type, tuple[str, ...]] = {}
# A field's name, the classes of its value or of its items, whether it is a tuple, and whether it may be None.
_FieldType = tuple[str, tuple[type, ...], bool, bool]
_FIELD_TYPES: dict[type, list[_FieldType]] = {}


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def node(cls: type[_Class]) -> type[_Class]:
    # Without a docstring, `dataclass` makes one from the signature, which would slow every start.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(frozen=True, slots=True, eq=False, repr=False)(cls)
    # Only definitions, since formulas and expressions are made far too often to afford a second call.
    if "label" in made.__dataclass_fields__:
        made.__init__ = _explaining(made.__init__)
    return cast(type[_Class], made)


def _explaining(construct: Callable[..., None]) -> Callable[..., None]:
    """A call with arguments that do not exist then says what to write."""

    @wraps(construct)
    def explaining(self: Any, *args: Any, **keywords: Any) -> None:
        try:
            construct(self, *args, **keywords)
        except TypeError:
            _coercion().check_call(type(self), args, keywords)
            raise

    return explaining


def _coercion() -> Any:
    """The core reads no text, so the module that does is found by name."""
    return import_module("openpsa.converters.coercion")


def compared_fields(cls: type[Any]) -> tuple[str, ...]:
    if cls not in _COMPARED:
        _COMPARED[cls] = tuple(each.name for each in fields(cls) if each.compare)
    return _COMPARED[cls]


def _field_types(cls: type[Any]) -> list[_FieldType]:
    hints, found = get_type_hints(cls), []
    for name in compared_fields(cls):
        is_tuple = get_origin(hints[name]) is tuple
        hint = get_args(hints[name])[0] if is_tuple else hints[name]
        parts = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        classes = tuple(str if get_origin(each) is Literal else each for each in parts if each is not NoneType)
        found.append((name, (*classes, int) if float in classes else classes, is_tuple, NoneType in parts))
    return _FIELD_TYPES.setdefault(cls, found)


@node
class Node:
    source: Source | None = field(default=None, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        for name, classes, is_tuple, allows_none in _FIELD_TYPES.get(self.__class__) or _field_types(self.__class__):
            value = getattr(self, name)
            if is_tuple:
                fits = type(value) is tuple and (not value or all(isinstance(each, classes) for each in value))
            else:
                fits = isinstance(value, classes) or (value is None and allows_none)
            if not fits:
                object.__setattr__(self, name, _coercion().coerce(self, name, value, classes, is_tuple=is_tuple))
        self._settle_kind()

    def _settle_kind(self) -> None:
        """A node that names a connective, a function or the like looks it up here."""

    def children(self) -> tuple["Node", ...]:
        found: list[Node] = []
        for name in compared_fields(self.__class__):
            value = getattr(self, name)
            if isinstance(value, Node):
                found.append(value)
            elif isinstance(value, tuple) and value and isinstance(value[0], Node):
                found.extend(value)
        return tuple(found)

    def __eq__(self, other: object) -> bool:
        # The generated method would recurse, and formulas may nest deeper than Python's stack.
        pairs: list[tuple[Any, Any]] = [(self, other)]
        while pairs:
            left, right = pairs.pop()
            if isinstance(left, Node):
                if type(left) is not type(right):
                    return False
                names = compared_fields(left.__class__)
                pairs.extend((getattr(left, name), getattr(right, name)) for name in names)
            elif isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
                pairs.extend(zip(left, right, strict=True))
            elif left != right:
                return False
        return True

    def __repr__(self) -> str:
        # One method for all classes: generating one for each would slow every start.
        stated = ((name, getattr(self, name)) for name in compared_fields(self.__class__))
        shown = (f"{name}={value!r}" for name, value in stated if value is not None and value not in ((), ""))
        return f"{type(self).__name__}({', '.join(shown)})"

    def __hash__(self) -> int:
        values = (getattr(self, name) for name in compared_fields(self.__class__))
        return hash((type(self), *(value for value in values if isinstance(value, str | int | float))))


@dataclass(frozen=True, slots=True)
class Attribute:
    name: str
    value: str
    type: str | None = None


@node
class Element(Node):
    """A named definition."""

    name: str
    label: str = field(default="", kw_only=True)
    attributes: tuple[Attribute, ...] = field(default=(), kw_only=True)


@node
class Scoped(Element):
    """A definition that may be private to its container. Without a role it has the container's."""

    role: Role | None = field(default=None, kw_only=True)


@node
class Link(Node):
    """A reference to a definition of the event tree layer; `kind` is its MEF tag, such as `sequence`."""

    kind: str
    name: str


class UnknownKind(KeyError, ValueError):
    """A connective, a function or the like that no table declares."""

    def __str__(self) -> str:
        return str(self.args[0])


@cache
def table_of(kinds: Literal["connectives", "functions"]) -> "KindTable[Any]":
    """These tables are written in terms of nodes, so a node can only find them by name."""
    table: KindTable[Any] = getattr(import_module(f"openpsa.model.{kinds}"), kinds.upper())
    return table


def spelling_in(kinds: Collection[str], name: str, noun: str) -> str:
    """The name as `kinds` spell it. Neither case nor an underscore for a hyphen matters."""
    typed = name.lower().replace("_", "-")
    if found := next((each for each in kinds if each.lower() == typed), None):
        return found
    raise UnknownKind(f"{name!r} is no {noun}. {did_you_mean(typed, kinds)}")


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Kind = TypeVar("_Kind", bound=_Named)


class InternalName(str):
    """The name of a kind that no file can state. It carries the kind, so every table finds it."""

    kind: Any

    @staticmethod
    def of(kind: _Named) -> "InternalName":
        name = InternalName(kind.name)
        name.kind = kind
        return name


class KindTable(dict[str, _Kind]):
    """The kinds of one thing, by name. Those in `further` can be looked up, but are not listed.

    To look up any other name raises `UnknownKind`.
    """

    def __init__(self, noun: str, *kinds: _Kind, further: Mapping[str, _Kind] | None = None) -> None:
        super().__init__((kind.name, kind) for kind in kinds)
        self._noun, self._further = noun, further or {}

    def spelled(self, name: str) -> str:
        is_known = name in self or isinstance(name, InternalName)
        return name if is_known else spelling_in([*self, *self._further], name, self._noun)

    def __missing__(self, name: str) -> _Kind:
        if isinstance(name, InternalName) or name in self._further:
            kind: _Kind = name.kind if isinstance(name, InternalName) else self._further[name]
            return kind
        raise UnknownKind(f"{name!r} is no {self._noun}. {did_you_mean(str(name), self)}")
