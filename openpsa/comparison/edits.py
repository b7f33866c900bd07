"""Which changed definitions each result rests on."""

from collections.abc import Collection, Mapping, Set

from openpsa import model as ir
from openpsa.comparison.inventory import MISSION_TIME, DefinitionKey, Inventory
from openpsa.comparison.plans import Address
from openpsa.comparison.results import Change, ResultChange
from openpsa.dynamic.lowering import is_beyond_priority_and
from openpsa.model.dynamic import is_constraint
from openpsa.model.initiators import frequency_of

_STARTS = ("initiating-event", "initiating-event-group")
_NUMERIC = ("basic-event", "parameter", MISSION_TIME.space)
_ONE_SIDED = ("added", "removed")
_ORGANISING = ("consequence", "consequence-group")
# These need nothing to name them, so to add or remove one is an edit. Others come and go with what uses them.
_SELF_ACTING = frozenset({"ccf-group", "substitution", "initiating-event-group"})


class Edits:
    """An edit is a change of logic or data. It is `cleared` once it is proven to leave its gate's function alone."""

    def __init__(self, old: Inventory, new: Inventory, changes: dict[DefinitionKey, Change]) -> None:
        self._inventories = old, new
        self.changes = changes
        self.cleared: set[DefinitionKey] = set()
        self.all = [key for key, change in changes.items() if _is_edit(key, change)]
        self._below: dict[tuple[str | None, str | None], list[DefinitionKey]] = {}

    def gates(self) -> list[str]:
        """Those that both models define, with other logic. In a dynamic tree, no Boolean function can clear one."""
        if any(is_beyond_priority_and(each.survey) for each in self._inventories):
            return []
        pairs = ((key, self.changes[key]) for key in self.all)
        return [key.name for key, each in pairs if isinstance(each.old, ir.Gate) and isinstance(each.new, ir.Gate)]

    def changes_under(self, address: Address) -> list[DefinitionKey]:
        """Sequences and consequences are taken to rest on every event tree that is started."""
        place = (address.name if address.kind == "top" else None, address.alignment)
        if place not in self._below:
            below = set().union(*(each.below(_roots(each, *place)) for each in self._inventories if self.changes))
            self._below[place] = sorted(below & self.changes.keys())
        return self._below[place]

    def under(self, address: Address) -> list[DefinitionKey]:
        changed = self.changes_under(address)
        return [key for key in changed if key not in self.cleared and _is_edit(key, self.changes[key])]

    def is_of_data(self, key: DefinitionKey) -> bool:
        """Whether the edit changes data and nothing else. A house event and a common-cause group shape logic too."""
        change = self.changes[key]
        return change.kind in _NUMERIC and "logic" not in change.aspects

    def is_of_an_initiator(self, key: DefinitionKey) -> bool:
        """One inside a fault tree is a factor of the results, and none of their variables."""
        versions = (self.changes[key].old, self.changes[key].new)
        return any(isinstance(each, ir.BasicEvent) and frequency_of(each) is not None for each in versions)

    def has_logic_under(self, address: Address) -> bool:
        return any("logic" in self.changes[key].aspects for key in self.changes_under(address))

    def counting_in_themselves(self, results: Collection[Address]) -> set[DefinitionKey]:
        """The changes that make the models differ whatever the results say: of data, or out of their sight."""
        seen = {key for address in results for key in self.changes_under(address)}
        return {
            key
            for key, change in self.changes.items()
            if "data" in change.aspects
            or ("logic" in change.aspects and key not in seen)
            or (change.status in _ONE_SIDED and (key.space in ("requirement", "ccf-group") or not results))
        }

    def blamed(
        self, results: Mapping[Address, ResultChange], causes: Mapping[Address, Set[DefinitionKey]]
    ) -> set[DefinitionKey]:
        """The changes that may have a part in a result that is not the same, and what comes and goes with them."""
        roots: set[DefinitionKey] = set()
        for address, result in results.items():
            if result.status in _ONE_SIDED:
                roots.update(key for key in self.changes_under(address) if self.changes[key].status in _ONE_SIDED)
                top = DefinitionKey("event", address.name)
                roots.update(key for key in self.all if sum(top in e.uses.get(key, ()) for e in self._inventories) == 1)
            if result.status != "same":
                roots.update(causes.get(address, self.under(address)))
        brought = {key for key, change in self.changes.items() if change.status in _ONE_SIDED}
        pending = list(roots)
        while pending:
            key = pending.pop()
            fresh = brought.intersection(used for each in self._inventories for used in each.uses.get(key, ())) - roots
            roots.update(fresh)
            pending += fresh
        return roots


def _is_edit(key: DefinitionKey, change: Change) -> bool:
    if change.status in _ONE_SIDED:
        return key.space in _SELF_ACTING or is_constraint(change.old or change.new)
    return "logic" in change.aspects or "data" in change.aspects


def _roots(inventory: Inventory, top: str | None, alignment: str | None) -> list[DefinitionKey]:
    own = inventory.in_spaces(*_STARTS, *_ORGANISING) if top is None else [DefinitionKey("event", top)]
    return [*own, MISSION_TIME, DefinitionKey("alignment", alignment or ""), *inventory.in_spaces("substitution")]
