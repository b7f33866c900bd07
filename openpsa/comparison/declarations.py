"""What attributes tell the rules: which events are coupled or exclusive, and which findings are waived.

Process flags are declared in attributes too, and shape the cut sets of sequences.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Set

from openpsa import model as ir
from openpsa.comparison.inventory import DefinitionKey
from openpsa.model.process_flags import KEEPING_FLAGS, process_flag, stand_in_probability, states_its_flags
from openpsa.model.walk import descendants
from openpsa.planning.survey import Survey
from openpsa.validation.independence.couplings import coupled_events
from openpsa.validation.independence.examination import Examination, plain
from openpsa.validation.independence.exclusive import declarations
from openpsa.validation.policy import Policy


class Declared:
    """What one model declares as it was written, with its containers' attributes. `names` are its new names."""

    def __init__(self, survey: Survey, names: Mapping[DefinitionKey, str], couplings: Iterable[str]) -> None:
        # A shared parameter couples events too, but one that is put in for its name makes no difference.
        attributes = (each for each in (*Policy().couplings, *couplings) if plain(each) != "parameter")
        policy = Policy(couplings=tuple(attributes))
        self._case, self._names = Examination(survey, policy, math.inf), names
        self._survey = survey
        self._old_names = {DefinitionKey(key.space, name): key.name for key, name in names.items()}
        self.events = {self._key(event.id) for event in self._case.events}

    def _key(self, event: str) -> DefinitionKey:
        return DefinitionKey("event", self._names.get(DefinitionKey("event", event), event))

    def groups(self, among: Set[DefinitionKey]) -> Iterator[tuple[str, frozenset[DefinitionKey]]]:
        coupled = (("coupled", events) for events in coupled_events(self._case).values())
        exclusive = (("exclusive", each.events) for each in declarations(self._case) if each.substitution is None)
        for kind, events in (*coupled, *exclusive):
            if len(members := frozenset(self._key(event.id) for event in events) & among) > 1:
                yield kind, members

    def shaping(self, key: DefinitionKey) -> tuple[bool, bool, float | None]:
        """Whether cut sets keep an event's success, and the event itself at 0 or 1; and what stands in for a tree."""
        event = self._survey.symbols.events.by_id.get(self._old_names.get(key, key.name))
        if key.space != "event" or event is None or not self._survey.model.event_trees:
            return False, False, None
        flag, value = process_flag(event.element), getattr(event.element, "expression", None)
        is_kept = isinstance(value, ir.Number) and value.value in (0, 1) and states_its_flags(self._survey.model)
        stand_in = (stand_in_probability(event.element), -1.0) if flag == "W" and event.kind == "gate" else ()
        return flag in KEEPING_FLAGS, is_kept, next((each for each in stand_in if each is not None), None)

    def waived(self, key: DefinitionKey, definition: ir.Node) -> set[tuple[str, str]]:
        """The codes for a definition, and for the sequences, phases and the like in it."""
        waivers = self._case.waivers
        if not (waivers.codes and isinstance(definition, ir.Element)):
            return set()
        names = {each.name: each.name for each in descendants(*definition.children()) if isinstance(each, ir.Element)}
        names[""] = self._old_names.get(key, key.name)
        return {(part, code) for part, name in names.items() for code in waivers.codes if waivers.reason(code, name)}


def declared_differently(old: Declared, new: Declared, common: Mapping[DefinitionKey, ir.Node]) -> set[DefinitionKey]:
    """The definitions of both models for which the rules may find or accept something else, or cut sets differ."""
    events = old.events & new.events
    groups = set(old.groups(events)) ^ set(new.groups(events))
    waived = {key for key, definition in common.items() if old.waived(key, definition) != new.waived(key, definition)}
    shaped = {key for key in common if old.shaping(key) != new.shaping(key)}
    return waived.union(shaped, *(members for _, members in groups))
