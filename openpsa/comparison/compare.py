"""The comparison of two models, from validation to the verdict."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from openpsa import model as ir
from openpsa.comparison.averages import with_averages, with_occurrences
from openpsa.comparison.causes import Explainer, Explanation
from openpsa.comparison.changes import Changes
from openpsa.comparison.declarations import Declared, declared_differently
from openpsa.comparison.edits import Edits
from openpsa.comparison.effects import Results, with_effects
from openpsa.comparison.inventory import DefinitionKey, Inventory, take_inventory
from openpsa.comparison.masked_logic import masked_differences
from openpsa.comparison.plans import Address, Plan, Plans
from openpsa.comparison.regrouping import merge_equivalents
from openpsa.comparison.renames import find_renames
from openpsa.comparison.results import Comparison, ResultChange, Verdict
from openpsa.comparison.rewriting import after_rewrites
from openpsa.comparison.runner import Runner
from openpsa.comparison.single_edits import Side
from openpsa.comparison.total import total_of
from openpsa.comparison.verdicts import Judge, Judgement, Sides
from openpsa.findings import ModelError, has_errors, in_report_order
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates
from openpsa.validation.policy import Policy
from openpsa.validation.structure import check

_DORMANT = "The logic differs if house events are given other values."
_SHARING = "It shares a distribution with other sequences than before, which changes the spread of the total."


def compare(
    old: ir.Model,
    new: ir.Model,
    *,
    mission_time: float | None = None,
    sil: bool = False,
    frequency: bool = False,
    max_cut_sets: int = 10,
    cut_off: float | None = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    rules: Mapping[str, Any] | None = None,
) -> Comparison:
    """Say whether two models mean the same and, if not, what differs and why.

    Args:
        old: The model before.
        new: The model after.
        mission_time: In hours, for both. By default each has its own.
        sil: Add PFDavg and PFH to each top that changed.
        frequency: Add the failure frequency and its measures to each top that changed.
        max_cut_sets: How many gained and how many lost cut sets to list.
        cut_off: Where a diagram is out of reach, the cut sets at or above it are compared. By default it lowers itself.
        effort: Scales the work spent on numbers, cut sets and causes.
        time_limit: In seconds. What is not decided by then is `undecided`. The engine runs in another process.
        memory_limit: In megabytes, with the same effect.
        rules: As for `validate`. Its `couplings` name further attributes whose edits make the models differ.

    Raises:
        ModelError: One of the models is invalid.

    Example:
        `compare(read("old.yaml"), read("new.yaml")).verdict`
    """
    if max_cut_sets < 0 or not all(each is None or 0 < each < math.inf for each in (effort, time_limit, memory_limit)):
        raise ValueError("max_cut_sets must not be negative, and effort and the limits must be positive")
    if cut_off is not None and not 0 <= cut_off <= 1:
        raise ValueError("cut_off must be from 0 to 1")
    couplings = Policy.of(rules).couplings
    deadline = time_limit and time.monotonic() + time_limit
    runner = Runner(effort, time_limit, memory_limit)
    surveys = [Survey(model, mission_time) for model in (old, new)]
    findings = [finding for survey in surveys for finding in check(survey)]
    if has_errors(findings):
        raise ModelError(in_report_order(findings))
    before, after = map(take_inventory, surveys)
    renames = find_renames(before, after)
    names = {pair.old: pair.new.name for pair in renames}
    before = before.renamed(names)
    common = {key: each for key, each in after.definitions.items() if key in before.definitions}
    declared = Declared(surveys[0], names, couplings), Declared(surveys[1], {}, couplings)
    redeclared = declared_differently(*declared, common)
    study = _Study(runner, before, after, Changes(before, after, renames, redeclared))
    results, explanations = study.results(max_cut_sets, cut_off)
    counting = study.edits.counting_in_themselves(results) | redeclared | study.hidden
    blamed = counting | study.edits.blamed(results, {a: {*e.causes, *e.untried} for a, e in explanations.items()})
    changes = tuple(replace(each, is_noted=key not in blamed) for key, each in study.edits.changes.items())
    statuses = {result.status for result in results.values()}
    verdict: Verdict = "undecided" if "undecided" in statuses else "same"
    if statuses - {"same", "undecided"} or counting:
        verdict = "different"
    of_reading = in_report_order([*old.read_findings, *new.read_findings])
    options = {"sil": sil, "frequency": frequency, "memory_limit": memory_limit}
    measured = with_averages(list(results.values()), surveys, options, deadline)
    measured = with_occurrences(measured, study.counted, surveys, memory_limit, deadline)
    total = total_of(measured, units_differ=len(study.units()) > 1)
    return Comparison(verdict, tuple(measured), changes, old.inputs, new.inputs, tuple(of_reading), total)


class _Study:
    """`hidden` gains the edits that leave each result as it is, but change the spread of the total."""

    def __init__(self, runner: Runner, old: Inventory, new: Inventory, changes: Changes) -> None:
        self._runner, self._changes = runner, changes
        self.hidden: set[DefinitionKey] = set()
        self.edits = Edits(old, new, changes.by_key)
        self._old, self._new = (
            Side(
                each, Plans(runner.shared, each, [top.id for top in top_gates(each.survey)], meant, self.edits.gates())
            )
            for each, meant in zip((old, new), changes.meanings, strict=True)
        )

    def _judged(self) -> tuple[dict[Address, Judgement], list[dict[Address, Plan]]]:
        """The judgement on each result that both models have, and the plans of each model."""
        runner = self._runner
        old, new = self._merged_plans()
        rewritten = [after_rewrites(runner, each) for each in (old, new)]
        # Substitutions that cannot be carried out still do the same to the same formulas.
        both = {
            a: (old[a], new[a]) if _formulas(old[a]) == _formulas(new[a]) else (rewritten[0][a], rewritten[1][a])
            for a in new
            if a in old
        }
        judgements = Judge(runner, self.edits, self._changes).judge(both)
        judgements |= self._with_flags_kept(
            {a: (old[a], new[a]) for a in both if judgements[a].status == "same" and both[a][0] is not old[a]}
        )
        edited = [a for a, each in judgements.items() if each.status == "same" and self.edits.has_logic_under(a)]
        for address in masked_differences(runner, self._old.inventory, self._new.inventory, edited):
            judgements[address].notes.append(_DORMANT)
        return judgements, rewritten

    def _judge_sharing(self, judgements: Mapping[Address, Judgement]) -> None:
        same = {address for address, each in judgements.items() if each.status == "same"}
        old, new = (Counter(frozenset(each & same) for each in side.plans.sharing) for side in (self._old, self._new))
        for address in set().union(*(each for each in (old - new) + (new - old) if len(each) > 1)):
            self.hidden.update(self.edits.under(address))
            judgements[address].notes.append(_SHARING)

    def _for_numbers(self, side: Side, plans: dict[Address, Plan]) -> dict[Address, Plan]:
        solved = {a: plan for a in plans if (plan := side.plans.for_numbers(a)) is not side.plans.by_address[a]}
        return plans | after_rewrites(self._runner, solved)

    def results(self, most_listed: int, cut_off: float | None) -> tuple[Results, dict[Address, Explanation]]:
        runner = self._runner
        judgements, rewritten = self._judged()
        self._judge_sharing(judgements)
        old, new = rewritten
        plans = {address: (old.get(address), new.get(address)) for address in (*new, *old)}
        results = {address: self._result(address, *sides, judgements.get(address)) for address, sides in plans.items()}
        before, after = self._for_numbers(self._old, old), self._for_numbers(self._new, new)
        for_numbers = {address: (before.get(address), after.get(address)) for address in plans}
        results = with_effects(runner, results, plans, for_numbers, most_listed, cut_off)
        changed = {address: each for address, each in results.items() if each.status == "changed"}
        explainer = Explainer(runner, self.edits, self._old, self._new)
        explanations = explainer.explain(changed, {a: (rewritten[0][a], rewritten[1][a]) for a in changed})
        for address, each in explanations.items():
            results[address] = replace(results[address], causes=tuple(each.causes.values()), untried=len(each.untried))
        return results, explanations

    @property
    def counted(self) -> set[Address]:
        """The results whose initiating event is a gate that can recover, so that no probability is its frequency."""
        plans = (each for side in (self._old, self._new) for each in side.plans.by_address.items())
        return {address for address, plan in plans if plan.frequency and plan.frequency.counts_occurrences}

    def units(self) -> set[str | None]:
        """Those of the sequences of both models."""
        plans = (each for side in (self._old, self._new) for each in side.plans.by_address.items())
        return {plan.unit for address, plan in plans if address.kind == "sequence"}

    def _with_flags_kept(self, results: dict[Address, Sides]) -> dict[Address, Judgement]:
        """Flags are gone from rewritten cut sets, but an analysis that keeps or samples them still sees them."""
        flagged = {
            address: sides
            for address, sides in results.items()
            if any(
                plan.has_flags and term.rewrites and term.folded != term.root for plan in sides for term in plan.terms
            )
        }
        old, new = (
            after_rewrites(self._runner, {a: replace(sides[n], has_flags=False) for a, sides in flagged.items()})
            for n in (0, 1)
        )
        return Judge(self._runner, self.edits, self._changes).judge({a: (old[a], new[a]) for a in flagged})

    def _merged_plans(self) -> list[dict[Address, Plan]]:
        old, new = self._old.plans, self._new.plans
        pairs = {name: list(zip(old.gates[name], new.gates[name], strict=True)) for name in new.gates}
        image = merge_equivalents(
            self._runner, (pair for own in pairs.values() for pair in own), (old.orders, new.orders)
        )
        # A gate that is proven as written may still differ where an instruction sets a gate or a house event.
        settings = (use.node for side in (self._old, self._new) for use in side.inventory.survey.all(ir.Assignment))
        if not any(isinstance(each.value, ir.Formula) for each in settings):
            proven = (name for name, own in pairs.items() if all(image(a) == image(b) for a, b in own))
            self.edits.cleared.update(DefinitionKey("event", name) for name in proven)
        return [{address: plan.mapped(image) for address, plan in each.by_address.items()} for each in (old, new)]

    def _result(self, address: Address, old: Plan | None, new: Plan | None, found: Judgement | None) -> ResultChange:
        plan, change = new or old, self._changes.by_key.get(DefinitionKey("event", address.name))
        assert plan is not None
        result = ResultChange(
            **address._asdict(),
            status="added" if old is None else "removed",
            label=plan.label,
            old_name=change.old_name if change and address.kind == "top" else None,
            frequency_unit=plan.unit or (old.unit if old else None),
        )
        if found is None:
            other = (self._old if old is None else self._new).inventory.definitions.get(
                DefinitionKey("event", address.name)
            )
            is_inner = address.kind == "top" and address.phase is None and isinstance(other, ir.Gate)
            note = f"In the {'old' if old is None else 'new'} model this gate is not a top."
            return replace(result, notes=(note,) if is_inner else ())
        return replace(
            result,
            status=found.status,
            logic=found.logic,
            data_changed=found.data_changed,
            witness=found.witness,
            notes=tuple(found.notes),
        )


def _formulas(plan: Plan) -> object:
    return [(term.root, term.folded, term.rewrites) for term in plan.terms]
