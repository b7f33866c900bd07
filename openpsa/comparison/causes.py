"""Which edits account for the change of a result: each is made alone, and left out alone."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from openpsa.comparison.edits import Edits
from openpsa.comparison.inventory import DefinitionKey
from openpsa.comparison.numbers import EXPLAINING, Numbers
from openpsa.comparison.plans import Address, Plan, Value
from openpsa.comparison.results import Cause, ResultChange, Shift
from openpsa.comparison.rewriting import after_rewrites
from openpsa.comparison.runner import Runner
from openpsa.comparison.single_edits import EditIsolator, Mixed, Side
from openpsa.comparison.witnesses import differ

# At an effort of 1: edits that need the model planned again, the definitions planned for them, and other trials.
_MOST_PLANNED, _MOST_DEFINITIONS, _MOST_TRIALS = 20, 60_000, 2_000
_ROUNDING = 1e-12
_Trial = tuple[Address, DefinitionKey, int]


@dataclass(slots=True)
class Explanation:
    """The weightiest cause first. The `untried` edits may be causes too."""

    causes: dict[DefinitionKey, Cause] = field(default_factory=dict)
    untried: list[DefinitionKey] = field(default_factory=list)


class Explainer:
    def __init__(self, runner: Runner, edits: Edits, old: Side, new: Side) -> None:
        self._runner, self._edits, self._sides = runner, edits, (old, new)
        self._mixer = EditIsolator(runner.shared, edits, old, new)

    def explain(
        self, results: Mapping[Address, ResultChange], plans: Mapping[Address, tuple[Plan, Plan]]
    ) -> dict[Address, Explanation]:
        """`results` are those that changed, with their numbers."""
        suspects = {address: self._suspects(address, plans[address]) for address in results}
        tried, both = self._try({address: keys for address, keys in suspects.items() if len(keys) > 1})
        mixed = after_rewrites(self._runner, {trial: each.for_logic for trial, each in both.items()})
        solved = {trial: each.for_numbers for trial, each in both.items() if each.for_numbers is not each.for_logic}
        solved = mixed | after_rewrites(self._runner, solved)
        values = {trial: _measure(plan, results[trial[0]]) for trial, plan in solved.items()}
        # A formula of one of the two models is known to be within reach.
        own = {term.folded for sides in plans.values() for plan in sides for term in plan.terms}
        numbers = Numbers(self._runner, values.values(), EXPLAINING, affordable=own)
        pairs = {
            t: (self._logic(plans[t[0]][t[2]]), self._logic(plan)) for t, plan in mixed.items() if not plan.problem
        }
        differs = self._runner.each(differ, {trial: pair for trial, pair in pairs.items() if pair[0] != pair[1]})

        def cause(address: Address, key: DefinitionKey) -> Cause:
            trials = (address, key, 0), (address, key, 1)
            answers = [differs.get(trial, False) if trial in pairs else None for trial in trials]
            changes_logic = True if True in answers else False if answers == [False, False] else None
            alone, without = (numbers.of(values.get(trial)) for trial in trials)
            return Cause(self._edits.changes[key].kind, key.name, alone, without, changes_logic)

        found = {}
        for address, keys in suspects.items():
            result = results[address]
            if len(keys) == 1:
                found[address] = Explanation({keys[0]: self._sole_cause(keys[0], result)})
            else:
                causes = {key: cause(address, key) for key in sorted(keys, key=self._promise) if key in tried}
                found[address] = Explanation(self._ranked(causes, result), [key for key in keys if key not in tried])
        return found

    def _suspects(self, address: Address, plans: tuple[Plan, Plan]) -> list[DefinitionKey]:
        keys, shared = self._edits.under(address), self._runner.shared
        innocent = {part for key in keys for part in self._mixer.parts(key)[1:]}
        if not any(plan.problem for plan in plans):
            numbers = shared.graph.variables_below(term.root for plan in plans for term in plan.terms)
            held = {name for number in numbers for name in shared.events[number]}
            held.update(key.name for key in keys if self._edits.is_of_an_initiator(key))
            innocent.update(k for k in keys if k.space == "event" and self._edits.is_of_data(k) and k.name not in held)
        return [key for key in keys if key not in innocent]

    def _try(self, suspects: Mapping[Address, list[DefinitionKey]]) -> tuple[set[DefinitionKey], dict[_Trial, Mixed]]:
        reached: dict[DefinitionKey, list[Address]] = defaultdict(list)
        for address, keys in suspects.items():
            for key in keys:
                reached[key].append(address)
        size, effort = len(self._sides[1].inventory.definitions), self._runner.effort
        room = {False: effort * min(_MOST_PLANNED, _MOST_DEFINITIONS / size), True: effort * _MOST_TRIALS}
        tried: set[DefinitionKey] = set()
        mixed: dict[_Trial, Mixed] = {}
        for key in sorted(reached, key=self._promise):
            is_cheap = self._mixer.only_moves_a_chance(key)
            if room[is_cheap] >= 1 and not self._runner.is_late:
                room[is_cheap] -= len(reached[key]) * max(1, size / _MOST_TRIALS) if is_cheap else 1
                tried.add(key)
                for base in (0, 1):
                    mixed |= {(a, key, base): plan for a, plan in self._mixer.mixed(key, base, reached[key]).items()}
        return tried, mixed

    def _promise(self, key: DefinitionKey) -> tuple[bool, float, DefinitionKey]:
        """Edits of logic first, then those of data by how far they move."""
        old, new = self._edits.changes[key].value
        return (
            self._edits.is_of_data(key),
            -abs(math.log(new / old)) if old and new and new / old > 0 else -math.inf,
            key,
        )

    def _logic(self, plan: Plan) -> int:
        return self._runner.shared.graph.any_of(term.logic for term in plan.terms)

    def _sole_cause(self, key: DefinitionKey, result: ResultChange) -> Cause:
        changes_logic = None if result.logic == "undecided" else result.logic == "different"
        return Cause(self._edits.changes[key].kind, key.name, result.measure.new, result.measure.old, changes_logic)

    def _ranked(self, causes: dict[DefinitionKey, Cause], result: ResultChange) -> dict[DefinitionKey, Cause]:
        """Other data is a cause even where the number stays: it may show at another time, or in the uncertainty."""
        weights = {key: _weight(cause, result.measure) for key, cause in causes.items()}
        kept = [
            key
            for key, cause in causes.items()
            if weights[key]
            or cause.changes_logic is not False
            or (result.data_changed and self._may_weigh(key, result))
        ]
        return {
            key: causes[key] for key in sorted(kept, key=lambda key: (-weights[key], not causes[key].changes_logic))
        }

    def _may_weigh(self, key: DefinitionKey, result: ResultChange) -> bool:
        change = self._edits.changes[key]
        is_hidden = None in result.measure or result.measure.old == result.measure.new
        return "data" in change.aspects and (is_hidden or change.kind == "basic-event")


def _measure(plan: Plan, result: ResultChange) -> Value | None:
    """Nothing is computed for a result whose own numbers are not known."""
    if None in result.measure:
        return None
    return plan.probability if None in result.frequency else plan.frequency


def _weight(cause: Cause, shift: Shift) -> float:
    moves = (
        abs(number - base)
        for number, base in ((cause.alone, shift.old), (cause.without, shift.new))
        if number is not None and base is not None and not math.isclose(number, base, rel_tol=_ROUNDING)
    )
    return max(moves, default=0)
