"""Shows the cut sets within a cut-off, and what is known while the exact calculation still runs."""

from collections.abc import Iterator
from itertools import islice, pairwise

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.analysis.truncation import Truncated
from openpsa.pipeline.reports import notation, words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table
from openpsa.pipeline.reports.notation import Notation, number, percent

_MOST_SHOWN, _MOST_SETS_SHOWN, _MOST_DECADES = 10, 5, 25


def limits(found: Truncated, outcome: Outcome) -> str:
    noun = "frequency" if words.has_initiators(outcome) else "probability"
    stated = [f"a {noun} of at least {notation.stated(found.cut_off)}"] if found.cut_off else []
    if found.frequency_cut_off is not None:
        stated = [f"a frequency of at least {notation.stated(found.frequency_cut_off)}"]
    if found.limit_order is not None:
        stated.append(f"at most {words.plural(found.limit_order, 'event')}")
    return " and ".join(stated) or f"any {noun}"


def truncated(found: Truncated, outcome: Outcome) -> Iterator[Block]:
    yield Heading(3, f"Truncated: the cut sets with {limits(found, outcome)}")
    source = "the diagram" if found.method == "diagram" else "a search that misses none of them"
    facts = [("Cut sets", f"{words.count(found.count)}, from {source}")]
    are_frequencies = words.has_initiators(outcome)
    if found.rare_event is not None and not are_frequencies:
        facts += [("Their sum", number(found.rare_event)), ("Their MCUB", number(found.mcub))]
    if found.frequency is not None:
        title = "Their sum" if are_frequencies else "Frequency by their MCUB"
        facts.append((title, words.with_unit(number(found.frequency), outcome.frequency_unit)))
    yield Facts(facts)
    if found.rare_event is not None:
        yield Remark("These sums are no bounds: they leave out other cut sets, and count overlaps too high.")
    if len(found.convergence) > 1:
        decades = found.convergence
        gains = ["", *(percent(1 - a.mcub / b.mcub) if b.mcub else "" for a, b in pairwise(decades))]
        rows = [
            (number(e.cut_off), words.count(e.count), number(e.mcub), g) for e, g in zip(decades, gains, strict=True)
        ]
        headers = ("Cut-off", "Cut sets", "MCUB", "Share added")
        yield Table(headers, rows, headers, is_listing=len(rows) > _MOST_DECADES)


def so_far(results: Results) -> Iterator[str]:
    """Lines for standard error. The unfinished results come first."""
    return Notation.of(results).applied_to(_lines_so_far(results))


def _lines_so_far(results: Results) -> Iterator[str]:
    yield "The exact calculation goes on. Known so far:"
    outcomes = sorted((*results.tops, *results.sequences), key=lambda each: not each.unfinished)
    for outcome in outcomes[:_MOST_SHOWN]:
        yield from _so_far(outcome, _MOST_SETS_SHOWN if len(outcomes) <= _MOST_SETS_SHOWN else 1)
    if len(outcomes) > _MOST_SHOWN:
        yield f"  and {words.plural(len(outcomes) - _MOST_SHOWN, 'more result')}"
    yield "Ctrl-C reports all that is known. With --quick the analysis ends by itself."


def _so_far(outcome: Outcome, most: int) -> Iterator[str]:
    name = " of ".join(filter(None, (outcome.name, outcome.initiating_event)))
    noun, known, unit = "probability", outcome.probability, None
    if words.has_initiators(outcome):
        noun, known, unit = "frequency", outcome.frequency, outcome.frequency_unit
    value = "not computed" if known is None else words.qualified(known, outcome.method, unit)
    if outcome.bounds:
        value = words.bounds_of(outcome, " (bounds)")
    found = outcome.truncated
    counted = f"; {words.plural(found.count, 'cut set')} with {limits(found, outcome)}" if found else ""
    yield f"  {name}: {noun} {value}{counted}"
    for each in islice(outcome.cut_sets.listed if outcome.cut_sets and outcome.cut_sets.is_sorted else (), most):
        yield f"    {number(each.probability)}  {', '.join(each.events) or 'no failure'}"
