"""Decides for each result that both models have whether its logic and its data mean the same."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from itertools import product
from typing import Literal

from openpsa.comparison.changes import Changes
from openpsa.comparison.edits import Edits
from openpsa.comparison.inventory import DefinitionKey
from openpsa.comparison.meanings import rounded
from openpsa.comparison.plans import Address, Plan, Term, Value
from openpsa.comparison.results import Witness
from openpsa.comparison.runner import Runner, Unfinished
from openpsa.comparison.witnesses import Rivals, differ, find_witness
from openpsa.engine.graph import FALSE
from openpsa.planning.flags import flag_values

_MOST_PAIRS_OF_PATHS = 2500
_SAME_FACTOR = 1e-13
Sides = tuple[Plan, Plan]


@dataclass(slots=True)
class Judgement:
    logic: Literal["equivalent", "different", "undecided"] = "equivalent"
    data_changed: bool = False
    witness: Witness | None = None
    notes: list[str] = field(default_factory=list)
    is_stopped: bool = False

    @property
    def status(self) -> Literal["same", "changed", "undecided"]:
        if self.logic == "different" or self.data_changed:
            return "changed"
        return "same" if self.logic == "equivalent" else "undecided"

    def leave_open(self, reason: object) -> None:
        self.logic = "undecided"
        self.is_stopped |= isinstance(reason, Unfinished)
        self.notes.append(f"Equivalence is not decided: {reason}.")


class Judge:
    def __init__(self, runner: Runner, edits: Edits, changes: Changes) -> None:
        self._runner, self._edits, self._changed_data = runner, edits, changes.changed_data
        self._graph = runner.shared.graph
        self._found: dict[Address, Judgement] = {}

    def judge(self, results: Mapping[Address, Sides]) -> dict[Address, Judgement]:
        self._found = {address: Judgement() for address in results}
        planned = {address: sides for address, sides in results.items() if not any(each.problem for each in sides)}
        self._compare_formulas(planned)
        self._compare_orders(self._still_equivalent(planned))
        same_paths = self._pair_paths(self._still_equivalent(planned))
        for address, (old, new) in results.items():
            found = self._found[address]
            if address in planned:
                found.data_changed = self._has_other_data(address, old, new, same_paths.get(address))
            elif _is_refused_in_one(old, new):
                found.data_changed = True
                found.notes.append("An analysis refuses it in one of the models only.")
            else:
                found.data_changed = any(
                    "data" in self._edits.changes[key].aspects for key in self._edits.under(address)
                )
            self._doubt(address, old, new)
        return self._found

    def _still_equivalent(self, results: Mapping[Address, Sides]) -> dict[Address, Sides]:
        return {address: sides for address, sides in results.items() if self._found[address].logic == "equivalent"}

    def _unions(self, sides: Sides, literal: str) -> Iterator[tuple[int, int]]:
        """The unions of the old and the new paths, for the probability and the frequency, where those are not equal."""
        for values in _paired_values(*sides):
            old, new = (self._graph.any_of(getattr(term, literal) for term in each.terms) for each in values)
            if old != new:
                yield old, new

    def _compare_formulas(self, results: Mapping[Address, Sides]) -> None:
        pairs = {address: list(self._unions(sides, "root")) for address, sides in results.items()}
        tasks = {pair: _rivals(pair, *results[address]) for address, own in pairs.items() for pair in own}
        answers = self._runner.each(find_witness, tasks)
        for address, own in pairs.items():
            found = self._found[address]
            witness = next((each for pair in own if isinstance(each := answers[pair], Witness)), None)
            if witness:
                found.logic, found.witness = "different", witness
            elif stopped := next(filter(None, map(answers.get, own)), None):
                found.leave_open(stopped)

    def _compare_orders(self, results: Mapping[Address, Sides]) -> None:
        ordered = {a: sides for a, sides in results.items() if any(t.has_order for plan in sides for t in plan.terms)}
        tasks = {(a, pair): pair for a, sides in ordered.items() for pair in self._unions(sides, "ordered")}
        for (address, _), answer in self._runner.each(differ, tasks).items():
            found = self._found[address]
            if answer is True and found.logic != "different":
                found.logic = "different"
                found.notes.append("The same failures make it occur, but a priority-AND needs them in another order.")
            elif answer is not False and found.logic == "equivalent":
                found.leave_open(answer or Unfinished("effort"))

    def _pair_paths(self, results: Mapping[Address, Sides]) -> dict[Address, dict[int, int]]:
        """For each result whose logic is equivalent: which formula of the old model each path of the new has."""
        same: dict[Address, dict[int, int]] = {address: {} for address in results}
        tasks: dict[tuple[Address, int, int], tuple[int, int]] = {}
        for address, sides in results.items():
            for values in _paired_values(*sides):
                old, new = ({term.logic for term in each.terms} for each in values)
                if len(old) == len(new) == 1:
                    same[address][new.pop()] = old.pop()
                elif len(old - new) * len(new - old) > _MOST_PAIRS_OF_PATHS:
                    self._found[address].leave_open("too many of its paths changed their formulas to be compared")
                else:
                    tasks |= {(address, *pair): pair for pair in product(sorted(old - new), sorted(new - old))}
        for (address, first, second), answer in self._runner.each(differ, tasks).items():
            if answer is False:
                same[address].setdefault(second, first)
            elif answer is not True and self._found[address].logic == "equivalent":
                self._found[address].leave_open(answer or Unfinished("effort"))
        return {address: same[address] for address in self._still_equivalent(results)}

    def _has_other_data(self, address: Address, old: Plan, new: Plan, same_paths: Mapping[int, int] | None) -> bool:
        if (old.frequency is None, old.probability is None) != (new.frequency is None, new.probability is None):
            return True
        if old.unit != new.unit:
            self._found[address].notes.append(f"The unit of the frequency was {old.unit or 'not stated'}.")
            return True
        if _is_approximate(old) != _is_approximate(new):
            self._found[address].notes.append("Substitutions rewrite its cut sets in one of the models only.")
            return True
        old_roots, new_roots = ({term.root for term in plan.terms} for plan in (old, new))
        common = set(self._graph.variables_below(new_roots))
        if old_roots != new_roots:
            common.intersection_update(self._graph.variables_below(old_roots))
        common.update(*(rule.added or () for term in new.terms for rule in term.rewrites))
        events = self._runner.shared.events
        if self._changed_data and any(
            DefinitionKey("event", name) in self._changed_data for n in common for name in events[n]
        ):
            return True
        return not all(_agree(*values, common, same_paths) for values in _paired_values(old, new))

    def _doubt(self, address: Address, old: Plan, new: Plan) -> None:
        """What the plans do not show is the same only if nothing that it rests on was edited."""
        found, reason = self._found[address], old.problem or new.problem
        if reason is None and found.status == "same" and any(value.steering for value in new.values):
            reason = "a condition on its paths varies with time or chance, and their logic was edited"
        if reason and not all(map(self._edits.is_of_data, self._edits.under(address))):
            found.leave_open(reason)


def _paired_values(old: Plan, new: Plan) -> list[tuple[Value, Value]]:
    pairs = (old.probability, new.probability), (old.frequency, new.frequency)
    return [(first, second) for first, second in pairs if first and second]


def _is_refused_in_one(old: Plan, new: Plan) -> bool:
    pairs = (old.probability, new.probability), (old.frequency, new.frequency)
    return any(bool(first and first.is_refused) != bool(second and second.is_refused) for first, second in pairs)


def _is_approximate(plan: Plan) -> bool:
    return any(term.is_rewritten for term in plan.terms)


def _rivals(pair: tuple[int, int], old: Plan, new: Plan) -> Rivals:
    before, after = old.chances, new.chances
    chances = ChainMap(after, before)
    flags = (
        flag_values((n, each) for n, each in chances.items() if before.get(n, each) == each) if new.has_flags else {}
    )
    return Rivals(*pair, chances, flags)


def _agree(old: Value, new: Value, common: Set[int], same_paths: Mapping[int, int] | None) -> bool:
    """Whether the same factors and laws act on the same paths or, where the logic differs, on any."""
    if old.steering != new.steering:
        return False
    if same_paths is None:
        before, after = (
            (
                {(rounded(t.factor), t.laws.weight) for t in each.terms},
                set().union(*(_data(t, common) for t in each.terms)),
            )
            for each in (old, new)
        )
        return before == after
    sums: tuple[dict[Hashable, float], ...] = defaultdict(float), defaultdict(float)
    for value, total in zip((old, new), sums, strict=True):
        for term in value.terms:
            formula = same_paths.get(term.logic, term.logic)
            if formula != FALSE:
                # What varies may be 0 at the mission time only.
                total[formula, term.laws.weight, _data(term, common)] += term.factor or float(
                    term.laws.weight is not None
                )
    return all(math.isclose(sums[0][key], sums[1][key], rel_tol=_SAME_FACTOR) for key in {*sums[0], *sums[1]})


def _data(term: Term, variables: Set[int]) -> frozenset[tuple[int, Hashable]]:
    data = term.laws.data
    return frozenset((number, data[number]) for number in variables if number in data)
