"""A comparison for people: the verdict, each result that changed and why, and then the definitions."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from openpsa.analysis.set_families import CutSets
from openpsa.comparison.results import Change, Comparison, ResultChange, Shift, Witness
from openpsa.findings import Finding
from openpsa.pipeline.reports import diff_words, words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table
from openpsa.pipeline.reports.outline import filled_table

_MOST_CHAPTERS, _MOST_ROWS, _MOST_CAUSES, _MOST_NAMES, _LONGEST_TEXT = 20, 100, 10, 20, 60
_STATUSES = ("changed", "added", "removed", "undecided", "same")
_SHIFTS = ("Old probability", "New probability", "Old frequency", "New frequency")
_NUMERIC = (*_SHIFTS, "Ratio", "Order", "Probability", "Alone", "Without it")
_ELSEWHERE = "the JSON format has them all"


def title(names: tuple[str, str]) -> str:
    return f"{names[0]} -> {names[1]}"


def verdict(comparison: Comparison) -> str:
    counts: Counter[str] = Counter(result.status for result in comparison.results)
    tally = ", ".join(f"{counts[status]:,} {status}" for status in _STATUSES if counts[status])
    if comparison.verdict == "same":
        noted = f" Only noted: {words.plural(len(comparison.changes), 'change')}." if comparison.changes else ""
        return f"Same: logic and data mean the same.{noted}"
    if comparison.verdict == "undecided":
        return f"Undecided: no difference was found, and none is ruled out. Results: {tally}."
    return "Different: logic or data do not mean the same." + (f" Results: {tally}." if tally else "")


def whole(comparison: Comparison, names: tuple[str, str]) -> Iterator[Block]:
    yield Heading(1, title(names))
    yield Remark(verdict(comparison), is_caveat=comparison.verdict != "same")
    if (total := comparison.total) and total.status != "same":
        (old, new), ratio = _numbers(total.frequency), _ratio(total.frequency)
        moved_by = words.with_unit(f"from {old} to {new}", total.frequency_unit) + (ratio and f", a ratio of {ratio}")
        is_still = math.isclose(total.frequency.old or 0, total.frequency.new or 0, rel_tol=1e-12)
        # With its successes a total is that of the initiating events, and says nothing by staying the same.
        yield from () if is_still else [Remark(f"The total of all sequences went {moved_by}.")]
    results = sorted(comparison.results, key=lambda each: (_STATUSES.index(each.status), -_distance(each.measure)))
    if results:
        yield Heading(2, "Results")
        yield _overview(results[:_MOST_ROWS])
        yield from _left_out(len(results) - _MOST_ROWS, "result")
        yield from _notes_on_the_same(results)
    moved = [each for each in results if each.status != "same"]
    for result in moved[:_MOST_CHAPTERS]:
        yield from _chapter(result)
    if len(moved) > _MOST_CHAPTERS:
        yield Remark(f"Details are given for {_MOST_CHAPTERS} of {len(moved):,} results; {_ELSEWHERE}.")
    for heading, is_noted in (("Changes", False), ("Only noted", True)):
        if changes := [each for each in comparison.changes if each.is_noted == is_noted]:
            yield Heading(2, heading)
            yield _changes(sorted(changes, key=_rank)[:_MOST_ROWS])
            yield from _left_out(len(changes) - _MOST_ROWS, "change")


def refusal(names: tuple[str, str], findings: Iterable[Finding]) -> Iterator[Block]:
    yield Heading(1, title(names))
    errors = words.tally(each for each in findings if each.severity == "error")
    yield Remark(f"Not compared: a version is no valid model on its own ({errors}).", is_caveat=True)
    yield Remark("git diff --no-ext-diff shows the lines that changed.")


def _distance(shift: Shift) -> float:
    return abs((shift.new or 0) - (shift.old or 0))


def _left_out(count: int, noun: str) -> Iterator[Block]:
    if count > 0:
        yield Remark(f"{words.plural(count, f'more {noun}')}; {_ELSEWHERE}.")


def _table(columns: dict[str, list[str]], *, is_listing: bool = False) -> Table:
    return replace(filled_table(columns), numeric=_NUMERIC, is_listing=is_listing)


def _name(result: ResultChange) -> str:
    start = f"{result.initiating_event}: " if result.initiating_event else ""
    phase = f" in phase {result.phase} of {result.alignment}" if result.phase else ""
    return f"{result.kind.replace('-', ' ')} {start}{result.name}{phase}"


def _numbers(shift: Shift) -> tuple[str, str]:
    """Formats both numbers with as many digits as tell them apart."""
    if shift == (None, None):
        return "", ""
    digits = next((n for n in range(6, 15) if words.number(shift.old, n) != words.number(shift.new, n)), 6)
    return words.number(shift.old, digits), words.number(shift.new, digits)


def _ratio(shift: Shift) -> str:
    return "" if shift.ratio is None or shift.old == shift.new else words.number(shift.ratio, 4)


def _overview(results: Sequence[ResultChange]) -> Table:
    probabilities = [_numbers(each.probability) for each in results]
    frequencies = [_numbers(each.frequency) for each in results]
    columns: dict[str, list[str]] = {
        "Result": list(map(_name, results)),
        "Status": [each.status for each in results],
        "Logic": [each.logic or "" for each in results],
        "Old probability": [old for old, _ in probabilities],
        "New probability": [new for _, new in probabilities],
        "Old frequency": [old for old, _ in frequencies],
        "New frequency": [new for _, new in frequencies],
        "Unit": [words.unit_name(each.frequency_unit) for each in results],
        "Ratio": [_ratio(each.measure) for each in results],
    }
    return _table(columns, is_listing=len(results) > _MOST_CHAPTERS)


def _notes_on_the_same(results: Sequence[ResultChange]) -> Iterator[Block]:
    named: dict[str, list[str]] = {}
    for result in results:
        for note in result.notes if result.status == "same" else ():
            named.setdefault(note, []).append(_name(result))
    return (Remark(f"For {_some(names, 3)}: {note}", is_caveat=True) for note, names in named.items())


def _some(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _chapter(result: ResultChange) -> Iterator[Block]:
    name = _name(result)
    yield Heading(2, f"{name[0].upper()}{name[1:]} ({result.status})")
    if facts := list(_facts(result)):
        yield Facts(facts)
    yield from (Remark(note, is_caveat=True) for note in result.notes)
    if len(result.causes) > 1:
        yield from _causes(result)
    if result.untried:
        yield Remark(f"Not tried as a cause: {words.plural(result.untried, 'edit')}. --effort allows more.")
    if result.cut_sets:
        yield from _cut_sets("Cut sets gained", result.cut_sets.gained)
        yield from _cut_sets("Cut sets lost", result.cut_sets.lost)
    if result.truncated:
        yield from _cut_sets("Truncated cut sets gained", result.truncated.gained)
        yield from _cut_sets("Truncated cut sets lost", result.truncated.lost)


def _facts(result: ResultChange) -> Iterator[tuple[str, str]]:
    yield from (each for each in (("Label", result.label), ("Old name", result.old_name or "")) if each[1])
    if result.witness:
        yield "Logic", _witness(result.witness)
    if result.data_changed:
        yield "Data", "changed"
    unit = f" {words.unit_name(result.frequency_unit)}" if result.frequency_unit else ""
    measures = [(each.title, each.shift, "") for each in result.measures]
    for noun, shift, suffix in (
        *measures,
        ("Probability", result.probability, ""),
        ("Frequency", result.frequency, unit),
    ):
        if shift != (None, None):
            ratio = f" ({_ratio(shift)} times)" if _ratio(shift) else ""
            yield noun, f"{' -> '.join(_numbers(shift))}{suffix}{ratio}"
    if sets := result.cut_sets:
        old, new, gained, lost = map(words.count, (sets.old_count, sets.new_count, sets.gained.count, sets.lost.count))
        yield "Cut sets", f"{old} -> {new} ({gained} gained, {lost} lost)"
    if found := result.truncated:
        old, new, gained, lost = (words.count(each.count) for each in (found.old, found.new, found.gained, found.lost))
        yield f"Cut sets of at least {found.new.cut_off:g}", f"{old} -> {new} ({gained} gained, {lost} lost)"
        shift = Shift(found.old.mcub, found.new.mcub)
        yield "Their MCUB", " -> ".join(_numbers(shift)) + (f" ({_ratio(shift)} times)" if _ratio(shift) else "")
    points = zip(("New single points", "Former single points"), result.single_points or (), strict=False)
    yield from ((noun, _some(names)) for noun, names in points if names)
    if len(result.causes) == 1:
        yield "Cause", _element(result.causes[0].kind, result.causes[0].name)


def _witness(witness: Witness) -> str:
    events = _some(witness.events, _MOST_ROWS)
    state = f"only {events} {'has' if len(witness.events) == 1 else 'have'}" if events else "nothing has"
    doubt = "" if witness.is_smallest else " (a smaller such set may exist)"
    return f"when {state} failed, it occurs in the {witness.occurs_in} model but not in the other{doubt}"


def _element(kind: str, name: str) -> str:
    return kind.replace("-", " ") + ("" if kind == "mission-time" else f" {name}")


def _causes(result: ResultChange) -> Iterator[Block]:
    causes = result.causes[:_MOST_CAUSES]
    has_numbers = None not in result.measure
    yield Heading(3, "Causes")
    if has_numbers:
        noun = "probability" if None in result.frequency else "frequency"
        yield Remark(f"Each row gives the {noun} with only that edit made, and with only that edit left out.")
    yield _table(
        {
            "Edit": [_element(each.kind, each.name) for each in causes],
            "Alone": [words.number(each.alone) if has_numbers else "" for each in causes],
            "Without it": [words.number(each.without) if has_numbers else "" for each in causes],
            "Changes logic": [{True: "yes", False: "no", None: "unknown"}[each.changes_logic] for each in causes],
        }
    )
    yield from _left_out(len(result.causes) - _MOST_CAUSES, "cause")


def _cut_sets(heading: str, sets: CutSets) -> Iterator[Block]:
    if listed := list(sets.listed):
        yield Heading(3, heading if sets.all_listed else f"{heading}: {len(listed):,} of {words.count(sets.count)}")
        yield _table(
            {
                "Order": [str(len(each.events)) for each in listed],
                "Probability": ["" if each.probability is None else words.number(each.probability) for each in listed],
                "Events": [", ".join(each.events) or "(none)" for each in listed],
            }
        )


def _rank(change: Change) -> tuple[bool, bool]:
    """Changed logic comes first, so that many rows of data cannot crowd it out."""
    return change.status in ("added", "removed"), "logic" not in change.aspects


def _changes(changes: Sequence[Change]) -> Table:
    texts = list(map(diff_words.before_and_after, changes))
    shown = [diff_words.shortened(*both, _LONGEST_TEXT) for both in texts]
    columns = {
        "Element": [_element(each.kind, each.name) for each in changes],
        "Change": list(map(diff_words.what_changed, changes)),
        "Before": [before for before, _ in shown],
        "After": [after for _, after in shown],
        "Inputs": [
            diff_words.cut(diff_words.inputs_changed(each), _LONGEST_TEXT) if short != both else ""
            for each, both, short in zip(changes, texts, shown, strict=True)
        ],
    }
    return _table(columns, is_listing=len(changes) > _MOST_CHAPTERS)
