"""Finds the definitions that only one model has by name, but the other has under another.

A pair proves nothing. The models are compared in full under the new names, so a wrong pair shows as a difference.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property

from openpsa import model as ir
from openpsa.comparison.inventory import DefinitionKey, Inventory
from openpsa.comparison.meanings import Forms, Meanings
from openpsa.comparison.positions import Candidates, Pair, by_position
from openpsa.planning.top_gates import top_gates

# The name of a sequence, a phase or an initiating event is its meaning, so these are never paired.
_SPACES = ("event", "parameter", "ccf-group")
_MOST_USERS = 100


class _Side:
    """Each kind of evidence is a value that a partner must share, or None where there is none."""

    def __init__(self, inventory: Inventory, other: Inventory, forms: Forms) -> None:
        self.inventory = inventory
        self.open: dict[DefinitionKey, ir.Element] = {
            key: each
            for key, each in inventory.definitions.items()
            if key.space in _SPACES and key not in other.definitions and isinstance(each, ir.Element)
        }
        self.names: dict[DefinitionKey, str] = {}
        self._forms = forms

    @cached_property
    def _meanings(self) -> Meanings:
        return Meanings(self.inventory, self._forms)

    @cached_property
    def _users(self) -> dict[DefinitionKey, list[DefinitionKey]]:
        found = defaultdict(list)
        for key, used in self.inventory.uses.items():
            for each in used:
                found[each].append(key)
        return found

    @cached_property
    def _tops(self) -> set[DefinitionKey]:
        return {DefinitionKey("event", top.id) for top in top_gates(self.inventory.survey)}

    def _settled(self, keys: Iterable[DefinitionKey]) -> frozenset[DefinitionKey]:
        return frozenset(
            DefinitionKey(key.space, self.names.get(key, key.name)) for key in keys if key not in self.open
        )

    def local_name(self, key: DefinitionKey) -> str:
        """A private element has another id in another container."""
        return key.name.removeprefix(f"{self.inventory.places[key]}.") if key in self.inventory.places else key.name

    def spelling(self, key: DefinitionKey) -> str:
        """The name without its case and the signs that a format may have had to replace."""
        return re.sub(r"\W", "_", self.local_name(key)).casefold()

    def is_used(self, key: DefinitionKey) -> bool:
        return bool(self._users[key])

    def label(self, key: DefinitionKey) -> str | None:
        return self.open[key].label or None

    def data(self, key: DefinitionKey) -> Hashable:
        """What a definition's data means. For a common-cause group or a member, it leaves out the members' names."""
        group = next((each for each in (key, *self.inventory.uses[key]) if each.space == "ccf-group"), None)
        return self._meanings.data(key) if group is None else self._meanings.by_size(group)

    def members(self, key: DefinitionKey) -> Hashable:
        used = self.inventory.uses[key] if key.space == "ccf-group" else ()
        return self._settled(each for each in used if each.space == "event") or None

    def data_and_users(self, key: DefinitionKey) -> Hashable:
        """Gates that only one model has are looked through."""
        data = self.data(key)
        if data is None or not self.is_used(key):
            return None
        seen, pending = {key}, [key]
        while pending and len(seen) < _MOST_USERS:
            fresh = [user for user in self._users[pending.pop()] if user not in seen]
            seen.update(fresh)
            pending += [user for user in fresh if user in self.open]
        return None if pending else (data, self._settled(seen))

    def inputs_and_users(self, key: DefinitionKey) -> Hashable:
        inputs = self._settled(self.inventory.uses[key])
        is_whole = isinstance(self.open[key], ir.Gate) and len(inputs) == len(self.inventory.uses[key])
        return (inputs, self._settled(self._users[key])) if is_whole else None

    def events_of_top(self, key: DefinitionKey) -> frozenset[DefinitionKey] | None:
        if key not in self._tops:
            return None
        below = self.inventory.below([key])
        events = (each for each in below if isinstance(self.inventory.definitions[each], ir.BasicEvent))
        return self._settled(events) or None

    def only_top(self, key: DefinitionKey) -> Hashable:
        return self._tops == {key} or None

    def candidates(self, *, with_labels: bool, with_helpers: bool) -> Candidates:
        """A helper is a gate that only this model has, and that is named in one place only."""
        inlined: set[DefinitionKey] = set()
        if not with_helpers:
            references = self.inventory.survey.references
            counts = Counter(
                DefinitionKey("event", each.name) for each in references if isinstance(each.use.node, ir.EventRef)
            )
            inlined = {key for key, each in self.open.items() if isinstance(each, ir.Gate) and counts[key] == 1}
            inlined -= self._tops
        chosen = ((key, each) for key, each in self.open.items() if key not in inlined)
        traits: dict[DefinitionKey, Hashable] = {
            key: (type(each), self.data(key), with_labels and each.label) for key, each in chosen
        }
        return Candidates(self.inventory, traits, self.names, inlined)


def find_renames(old: Inventory, new: Inventory) -> list[Pair]:
    forms = Forms()
    first, second = _Side(old, new, forms), _Side(new, old, forms)
    found = []
    for pair in _proposals(first, second):
        if _is_credible(pair, first, second):
            found.append(pair)
            first.names[pair.old] = pair.new.name
            del first.open[pair.old], second.open[pair.new]
    return found


def _proposals(old: _Side, new: _Side) -> Iterator[Pair]:
    """The strongest evidence first. Each step sees what the earlier ones have paired."""

    def unique(evidence: Callable[[_Side, DefinitionKey], Hashable]) -> Iterator[Pair]:
        kinds = {type(each) for each in old.open.values()} & {type(each) for each in new.open.values()}
        ours: defaultdict[object, list[DefinitionKey]] = defaultdict(list)
        theirs: defaultdict[object, list[DefinitionKey]] = defaultdict(list)
        for side, keys in ((old, ours), (new, theirs)):
            for key, element in side.open.items():
                if type(element) in kinds and (value := evidence(side, key)) is not None:
                    keys[type(element), value].append(key)
        return (Pair(keys[0], theirs[each][0]) for each, keys in ours.items() if len(keys) == 1 == len(theirs[each]))

    def positions(*, with_labels: bool = False, with_helpers: bool = True) -> list[Pair]:
        if not (old.open and new.open) or (with_labels and not any(each.label for each in old.open.values())):
            return []
        sides = (each.candidates(with_labels=with_labels, with_helpers=with_helpers) for each in (old, new))
        return list(by_position(*sides))

    yield from unique(_Side.local_name)
    yield from unique(_Side.spelling)
    yield from unique(_Side.label)
    yield from positions(with_labels=True)
    yield from positions()
    yield from positions(with_helpers=False)
    for evidence in (_Side.data_and_users, _Side.members, _Side.inputs_and_users, _Side.events_of_top):
        yield from unique(evidence)
    for pair in unique(_Side.only_top):
        if (old.events_of_top(pair.old) or set()) & (new.events_of_top(pair.new) or set()):
            yield pair


def _is_credible(pair: Pair, old: _Side, new: _Side) -> bool:
    """A gate is its logic. A basic event stands for a thing, and another thing may have taken its place."""
    first, second = old.open[pair.old], new.open[pair.new]
    if not isinstance(first, ir.BasicEvent) or old.spelling(pair.old) == new.spelling(pair.new):
        return True
    if first.label and second.label:
        return second.label in (first.label, first.label.replace(first.name, second.name))
    return old.data(pair.old) is not None and old.is_used(pair.old)
