"""What was added, removed, renamed and changed, definition by definition."""

from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import replace

from openpsa import model as ir
from openpsa.comparison.inventory import DefinitionKey, Inventory, kind_of
from openpsa.comparison.meanings import Forms, Meanings
from openpsa.comparison.positions import Pair
from openpsa.comparison.results import Change, Shift
from openpsa.comparison.terms import Terms
from openpsa.model.walk import descendants
from openpsa.stochastic.values import NoValue

_DATA_ONLY = (ir.BasicEvent, ir.HouseEvent, ir.Parameter, ir.CcfGroup, ir.Requirement, ir.Number)


class Changes:
    """`old` is under the names of `new`.

    `changed_data` also has the definitions that are not listed, because they only follow another that is.
    `redeclared` has those of which the attributes tell the rules something else.
    """

    def __init__(self, old: Inventory, new: Inventory, renames: list[Pair], redeclared: Set[DefinitionKey]) -> None:
        self._old, self._new = old, new
        self._terms, self._redeclared = Terms(), redeclared
        common = dict.fromkeys(key for key in new.definitions if key in old.definitions)
        forms = Forms()
        self.meanings = Meanings(old, forms, common), Meanings(new, forms, common)
        self.changed_data = {key for key in common if self._has_other_data(key)}
        self._reordered = _reordered_rewrites(old, new)
        pairs = {pair.new: pair for pair in renames}
        keys = sorted({*old.definitions, *new.definitions})
        self.by_key = {key: change for key in keys if (change := self._change(key, pairs.get(key)))}

    def _has_other_data(self, key: DefinitionKey) -> bool:
        old, new = self._old.definitions[key], self._new.definitions[key]
        if type(old) is not type(new):
            return False
        if isinstance(old, ir.Parameter) and isinstance(new, ir.Parameter) and old.unit and new.unit:
            return old.unit != new.unit or self.meanings[0].data(key) != self.meanings[1].data(key)
        return self.meanings[0].data(key) != self.meanings[1].data(key)

    def _change(self, key: DefinitionKey, pair: Pair | None) -> Change | None:
        old, new = self._old.definitions.get(key), self._new.definitions.get(key)
        if old is None or new is None:
            definition = new if old is None else old
            assert definition is not None
            change = Change(kind_of(definition), key.name, "added" if old is None else "removed", old, new)
        elif (aspects := tuple(self._aspects(key, old, new))) or pair:
            change = Change(kind_of(new), key.name, "changed", old, new, aspects)
        else:
            return None
        if pair:
            change = replace(change, status="renamed", old_name=pair.old.name, is_ambiguous=pair.is_ambiguous)
        return replace(change, value=Shift(_value(self._old, key), _value(self._new, key)))

    def _aspects(self, key: DefinitionKey, old: ir.Node, new: ir.Node) -> Iterator[str]:
        is_equal = old == new
        is_rewritten = not is_equal and self._terms.written(old) != self._terms.written(new)
        if key in self._reordered or (is_rewritten and self._has_other_logic(old, new)):
            yield "logic"
        elif is_rewritten and key not in self.changed_data:
            yield "form"
        if key in self.changed_data and (is_rewritten or not self._follows_another(key)):
            yield "data"
        if not is_equal and _is_described_differently(old, new, "label"):
            yield "label"
        if key in self._redeclared or (not is_equal and _is_described_differently(old, new, "attributes")):
            yield "attributes"
        places = self._old.places.get(key), self._new.places.get(key)
        if all(places) and places[0] != places[1]:
            yield "place"

    def _has_other_logic(self, old: ir.Node, new: ir.Node) -> bool:
        if isinstance(old, ir.InitiatingEvent) and isinstance(new, ir.InitiatingEvent):
            old, new = (replace(e, frequency=None) if isinstance(e.frequency, ir.Expression) else e for e in (old, new))
            return self._terms.written(old) != self._terms.written(new)
        if isinstance(old, ir.Alignment) and isinstance(new, ir.Alignment):
            first, second = ({self._terms.written(replace(p, time_fraction=0)) for p in e.phases} for e in (old, new))
            return first != second
        return type(old) is not type(new) or not isinstance(new, _DATA_ONLY)

    def _follows_another(self, key: DefinitionKey) -> bool:
        """A group and its members rest on each other, and it is the members that follow. So does a spare its gate."""
        used = self._new.uses[key]
        gates = (each for each in (*used, *self._old.uses[key]) if key.space == each.space == "event")
        if any(self._old.definitions.get(each) != self._new.definitions.get(each) for each in gates):
            return True
        return any(each in self.changed_data and each.space != "event" for each in used)


def _is_described_differently(old: ir.Node, new: ir.Node, aspect: str) -> bool:
    before, after = _described(old, aspect), _described(new, aspect)
    return any(before[name] != after[name] for name in before.keys() & after.keys())


def _described(definition: ir.Node, aspect: str) -> dict[tuple[type, str] | None, object]:
    """The labels or attributes of a definition, and of the sequences, phases and the like in it."""
    elements = (node for node in descendants(definition) if isinstance(node, ir.Element))
    return {
        None if each is definition else (type(each), each.name): each.label if aspect == "label" else {*each.attributes}
        for each in elements
    }


def _reordered_rewrites(old: Inventory, new: Inventory) -> set[DefinitionKey]:
    """Substitutions with a source act one after the other."""
    first, second = (
        [
            key
            for key, each in ours.definitions.items()
            if isinstance(each, ir.Substitution) and not each.declarative and key in theirs.definitions
        ]
        for ours, theirs in ((old, new), (new, old))
    )
    return {key for pair in zip(first, second, strict=False) if pair[0] != pair[1] for key in pair}


def _value(inventory: Inventory, key: DefinitionKey) -> float | None:
    """The point value of an event or a parameter at the mission time."""
    definition, values = inventory.definitions.get(key), inventory.survey.values
    with suppress(NoValue):
        if isinstance(definition, ir.BasicEvent):
            chance = values.event(inventory.survey.symbols.events.by_id[key.name])
            return chance and chance.p
        if isinstance(definition, ir.Parameter):
            return values.of(definition.expression)
    return None
