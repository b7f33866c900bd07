"""What a change does to each result: its numbers, its cut sets and its single points of failure."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from openpsa.comparison.cut_sets import Versions, compare_cut_sets
from openpsa.comparison.numbers import MOVED, UNMOVED, Numbers
from openpsa.comparison.plans import Address, Plan
from openpsa.comparison.results import CutSetChange, ResultChange, Shift, SinglePointChange, TruncatedChange
from openpsa.comparison.runner import Runner, Unfinished
from openpsa.comparison.single_points import single_points
from openpsa.comparison.truncated import TruncatedTask, compare_truncated

Results = dict[Address, ResultChange]
_Sides = tuple[Plan | None, Plan | None]
_Limits = dict[Address, Unfinished]
_WITH_SETS = ("top", "sequence")
_NOT_COMPARED = "The cut sets are not compared"
_INITIATED = f"{_NOT_COMPARED}, since they hold initiators. Any failures that are named come beside an initiator."
_TRUNCATED = "The truncated figures cover only the cut sets at or above the cut-off, so their sums are approximations."


def with_effects(
    runner: Runner,
    results: Results,
    plans: Mapping[Address, _Sides],
    for_numbers: Mapping[Address, _Sides],
    most_listed: int,
    cut_off: float | None,
) -> Results:
    results, unfinished = _with_numbers(runner, results, for_numbers)
    results, without_sets = _with_sets(runner, results, plans, unfinished, most_listed)
    return _with_truncated(
        runner, results, {address: TruncatedTask(each, cut_off) for address, each in without_sets.items()}
    )


def _with_numbers(runner: Runner, results: Results, plans: Mapping[Address, _Sides]) -> tuple[Results, _Limits]:
    """A result that is the same has one number for both models, and only where that comes cheaply."""
    same = {address: (plans[address][1],) * 2 for address, result in results.items() if result.status == "same"}
    found, unfinished = dict(results), {}
    for chosen, nodes_made in (({a: plans[a] for a in results if a not in same}, MOVED), (same, UNMOVED)):
        values = (value for sides in chosen.values() for plan in sides if plan for value in plan.values)
        numbers = Numbers(runner, values, nodes_made)
        for address, sides in chosen.items():
            limits = (numbers.limit_on(value) for plan in sides if plan for value in plan.values)
            if limit := next(filter(None, limits), None):
                unfinished[address] = limit
            notes = [*results[address].notes, *dict.fromkeys(_caveats(sides, limit, is_moved=address not in same))]
            found[address] = replace(
                results[address],
                probability=Shift(*(numbers.of(plan.probability if plan else None) for plan in sides)),
                frequency=Shift(*(numbers.of(plan.frequency if plan else None) for plan in sides)),
                notes=tuple(notes),
            )
    return found, unfinished


def _caveats(sides: tuple[Plan | None, ...], limit: Unfinished | None, *, is_moved: bool) -> Iterator[str]:
    old, new = (plan and _caveat_on_method(plan) for plan in sides)
    if old == new or None in sides:
        yield from (each.format("The") for each in (old, new) if each)
    else:
        yield from (each.format(side) for each, side in ((old, "The old"), (new, "The new")) if each)
    for plan in filter(None, sides):
        reason = plan.problem or limit
        if reason and is_moved:
            yield f"A probability is not computed: {reason}."
        if any(term.is_rewritten for term in plan.terms):
            yield "Logic and numbers are those of the cut sets after substitutions, so the numbers are approximations."


def _caveat_on_method(plan: Plan) -> str | None:
    methods = {term.method for term in plan.terms}
    if "invalid" in methods:
        return "{} numbers are not computed: dynamic logic that has only a bound is negated."
    if "approximation" in methods:
        return "{} numbers are approximations: a negated priority-AND is not solved, and counts as an AND."
    if "upper-bound" in methods and any(term.has_order for term in plan.terms):
        return "{} numbers are upper bounds: a priority-AND is not solved, and counts as an AND."
    return "{} numbers are upper bounds, for the worst order of failures." if "upper-bound" in methods else None


def _with_sets(
    runner: Runner, results: Results, plans: Mapping[Address, _Sides], unfinished: _Limits, most_listed: int
) -> tuple[Results, dict[Address, Versions]]:
    """Also gives the results for which a diagram was out of reach."""
    graph = runner.shared.graph
    found, tasks, left = dict(results), {}, {}
    for address, result in results.items():
        sides = plans[address]
        if result.status == "same" or result.kind not in _WITH_SETS or any(plan and plan.problem for plan in sides):
            continue
        if result.kind == "top" and any(plan and plan.probability is None for plan in sides):
            found[address] = replace(result, notes=(*result.notes, _INITIATED))
            continue
        has_flags = any(plan and plan.has_flags for plan in sides)
        terms = [plan.probability.terms if plan and plan.probability else () for plan in sides]
        old, new = (graph.any_of(term.folded if has_flags else term.root for term in each) for each in terms)
        old_chances, new_chances = (plan.chances if plan else {} for plan in sides)
        versions = Versions((old, new), (old_chances, new_chances), most_listed)
        if address in unfinished:
            left[address] = versions
        if old == new or (result.logic == "equivalent" and not (has_flags and result.data_changed)):
            continue
        before, after = (single_points(graph, root) for root in (old, new))
        gained, lost = (tuple(sorted(map(runner.shared.name, each))) for each in (after - before, before - after))
        flags = ["Events of probability 0 or 1 are treated as flags, and appear in no set of failures."]
        is_folded = has_flags and any(term.folded != term.root for each in terms for term in each)
        orders = ["In the cut sets, a priority-AND counts as an AND."]
        has_order = any(term.has_order for each in terms for term in each)
        notes = (*result.notes, *(flags if is_folded else ()), *(orders if has_order else ()))
        found[address] = replace(result, single_points=SinglePointChange(gained, lost), notes=notes)
        tasks[address] = versions
    # Where the diagram of one model alone was out of reach, that of both is not tried.
    answers = runner.each(compare_cut_sets, {a: task for a, task in tasks.items() if a not in unfinished})
    for address in tasks:
        answer = answers.get(address) or unfinished[address]
        result = found[address]
        if isinstance(answer, CutSetChange):
            found[address] = replace(result, cut_sets=answer)
        else:
            found[address] = replace(result, notes=(*result.notes, f"{_NOT_COMPARED}: {answer}."))
            left[address] = tasks[address]
    return found, left


def _with_truncated(runner: Runner, results: Results, tasks: Mapping[Address, TruncatedTask]) -> Results:
    """Nothing here bears on the verdict."""
    found = dict(results)
    for address, answer in runner.each(compare_truncated, tasks).items():
        notes = results[address].notes
        if isinstance(answer, TruncatedChange):
            notes = (*(each.replace(_NOT_COMPARED, "Not all cut sets are compared") for each in notes), _TRUNCATED)
            found[address] = replace(results[address], truncated=answer, notes=notes)
        elif answer:
            found[address] = replace(results[address], notes=(*notes, f"No truncated cut sets either: {answer}."))
    return found
