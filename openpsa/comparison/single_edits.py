"""Plans one model with a single edit taken over from the other."""

from collections import ChainMap
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from openpsa import model as ir
from openpsa.comparison.edits import Edits
from openpsa.comparison.inventory import MISSION_TIME, DefinitionKey, Inventory
from openpsa.comparison.plans import Address, Plan, Plans
from openpsa.comparison.shared import SharedGraph
from openpsa.dynamic import storm
from openpsa.findings import ModelError
from openpsa.validation.structure import check


class Mixed(NamedTuple):
    for_logic: Plan
    for_numbers: Plan


@dataclass(frozen=True)
class Side:
    inventory: Inventory
    plans: Plans

    @cached_property
    def has_plain_data(self) -> bool:
        """Each event has one probability in every result, and it is that of its definition."""
        survey = self.inventory.survey
        return not (self.plans.has_versions or survey.all(ir.Assignment) or survey.model.alignments)


class EditIsolator:
    def __init__(self, shared: SharedGraph, edits: Edits, old: Side, new: Side) -> None:
        self._shared, self._edits, self._sides = shared, edits, (old, new)
        self._edited = set(edits.all)

    def parts(self, key: DefinitionKey) -> list[DefinitionKey]:
        """A common-cause group comes and goes with the data of its members."""
        used = (each for side in self._sides for each in side.inventory.uses.get(key, ()))
        members = (each for each in used if key.space == "ccf-group" and each.space == "event")
        return list(dict.fromkeys([key, *(each for each in members if each in self._edited)]))

    def only_moves_a_chance(self, key: DefinitionKey) -> bool:
        """Then the plans stand, and one number in them changes."""
        change = self._edits.changes[key]
        if change.kind != "basic-event" or not self._edits.is_of_data(key) or MISSION_TIME in self._edited:
            return False
        number = self._shared.number((key.name,))
        return not self._edits.is_of_an_initiator(key) and all(
            side.has_plain_data
            and not (side.plans.orders and storm.is_installed())
            and number in side.plans.chances
            and 0 not in side.plans.chances[number]
            and all(each == key or (each.space == "parameter" and each not in self._edited) for each in below)
            for side in self._sides
            for below in [side.inventory.below([key])]
        )

    def mixed(self, key: DefinitionKey, base: int, results: Collection[Address]) -> dict[Address, Mixed]:
        """`base` is 0 to make the edit in the old model, 1 to undo it in the new. Without a valid model: no plans."""
        ours, theirs = self._sides[base], self._sides[1 - base]
        if self.only_moves_a_chance(key):
            number = self._shared.number((key.name,))
            chances = ChainMap({number: theirs.plans.chances[number]}, ours.plans.chances)
            own = {a: ours.plans.by_address[a].with_terms(lambda term: replace(term, chances=chances)) for a in results}
            return {address: Mixed(plan, plan) for address, plan in own.items()}
        inventory = _mixture(ours.inventory, theirs.inventory, self.parts(key))
        if key.space != "event" and any(
            f.severity == "error" and f.code != "wrong-kind" for f in check(inventory.survey)
        ):
            return {}
        try:
            plans = Plans(self._shared, inventory, sorted({each.name for each in results if each.kind == "top"}))
        except ModelError:
            return {}
        return {a: Mixed(plans.by_address[a], plans.for_numbers(a)) for a in results if a in plans.by_address}


def _mixture(base: Inventory, other: Inventory, keys: list[DefinitionKey]) -> Inventory:
    needed = other.below(keys) - base.definitions.keys()
    taken = {key: other.definitions[key] for key in sorted({*keys, *needed}) if key in other.definitions}
    return Inventory({key: each for key, each in base.definitions.items() if key in taken or key not in keys} | taken)
