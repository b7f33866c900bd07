"""The blocks that list sets of events: cut sets with their shares, rankings by an average, implicants and path sets."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import TypeVar

from openpsa.analysis.measures.ranking import TimeRanking
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.analysis.set_families import CutSet, CutSets
from openpsa.model.initiators import frequency_of
from openpsa.model.symbols import Symbols
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.blocks import Block, Heading, Remark, SetRow, Table
from openpsa.pipeline.reports.notation import current_digits, number, percent
from openpsa.pipeline.reports.plots import ImportanceBars

T = TypeVar("T")
_SHARES = ("Share", "Running total")


def drawn_names(results: Results, names: Iterable[str]) -> list[str]:
    """A common-cause event is drawn as the members that it fails."""
    return [each for name in names for each in results.events[name].members or (name,)]


def renamed(results: Results, by_event: Mapping[str, T] | None) -> dict[str, T]:
    shown = {words.event_name(results.events, name): each for name, each in (by_event or {}).items()}
    # A basic event may itself be called `a (alone)`.
    return shown if len(shown) == len(by_event or {}) else dict(by_event or {})


def initiators(results: Results) -> frozenset[str]:
    """The basic events that have a frequency."""
    events = Symbols(results.model).events.by_id.values() if results.model else ()
    return frozenset(each.id for each in events if frequency_of(each.element) is not None)


def cut_sets(results: Results, outcome: Outcome) -> Iterator[Block]:
    found, total, basis = outcome.cut_sets, None, ""
    if found and found.is_whole and outcome.approximations:
        total, basis = outcome.approximations.rare_event, "all cut sets"
    elif found and outcome.truncated:
        total, basis = outcome.truncated.rare_event, "the cut sets that were found"
    has_shares = bool(found and found.is_sorted and total and math.isfinite(total))
    for block in sets(results, outcome, found, "cut set", total if has_shares else None):
        yield block
        if isinstance(block, Table) and has_shares:
            moment = " These are the probabilities at the end of the mission." * bool(outcome.headline)
            yield Remark(f"A share is a part of the sum of {basis}.{moment}")


def sets(
    results: Results, outcome: Outcome, found: CutSets | None, noun: str, total: float | None = None
) -> Iterator[Block]:
    """With the `total` of their probabilities, each shows its share."""
    if not found:
        return
    title = "Prime implicants" if noun == "prime implicant" else f"Minimal {noun}s"
    yield Heading(3, f"{title}: {words.set_count(found)}")
    if found.count and 0 not in found.by_order:
        yield Remark("; ".join(f"{words.count(count)} of order {order}" for order, count in found.by_order.items()))
    if remark := words.listing_note(found, noun):
        yield Remark(remark)
    if not found.listed_count or 0 in found.by_order:
        return
    measure = "All work" if noun == "path set" else "Probability"
    starting: frozenset[str] = frozenset()
    if outcome.probability_without_initiator is not None:
        measure, starting = "Frequency or probability", initiators(results)
        yield Remark("A set with an initiator has a frequency, and any other a probability.")
    elif words.has_initiators(outcome):
        measure = words.with_unit("Frequency", outcome.frequency_unit)

    def value(each: CutSet) -> str:
        unit = None if starting.isdisjoint(each.events) else outcome.frequency_unit
        return words.with_unit(number(each.probability), unit)

    numeric = (measure, *(_SHARES if total else ()), "Order")
    if not found.is_sorted:
        yield Table((*numeric, "Events"), _stream(results, found.listed), numeric, is_listing=True)
        return
    listed = list(found.listed)
    shares = _shares([(each.probability or 0) / total for each in listed]) if total else [()] * len(listed)
    events = (results.events[name] for each in listed for name in each.events)
    is_labelled = noun == "cut set" and any(e.label and not e.common_cause for e in events)
    rows = [
        _row(results, each, (value(each), *share), is_labelled=is_labelled)
        for each, share in zip(listed, shares, strict=True)
    ]
    yield Table((*numeric, "Events", *["Labels"] * is_labelled), rows, numeric, is_listing=True)


def _stream(results: Results, listed: Iterable[CutSet]) -> Iterator[SetRow]:
    places = current_digits() - 1
    for each in listed:
        yield _row(results, each, ["-" if each.probability is None else f"{each.probability:.{places}e}"])


def _shares(shares: Sequence[float]) -> list[tuple[str, ...]]:
    return [(percent(share), percent(so_far)) for share, so_far in zip(shares, accumulate(shares), strict=True)]


def _row(results: Results, each: CutSet, numbers: Sequence[str], *, is_labelled: bool = False) -> SetRow:
    names = [words.event_name(results.events, name) for name in each.events]
    names += (f"not {words.event_name(results.events, name)}" for name in each.negated)
    cells = [*numbers, str(len(names)), ", ".join(names)]
    if is_labelled:
        cells.append("; ".join(results.events[name].label or name for name in each.events))
    return SetRow.of(cells, drawn_names(results, each.events), drawn_names(results, each.negated))


def ranking(results: Results, found: TimeRanking | None) -> Iterator[Block]:
    if found and found.cut_sets:
        yield Heading(3, f"Cut sets by {found.title}")
        if not found.is_proven:
            yield Remark("There are too many cut sets to show that none outside this list adds more.", is_caveat=True)
        numeric = (words.capitalized(found.title), *_SHARES, "Order")
        shares = [each.share for each in found.cut_sets]
        sets = [
            _row(results, CutSet(each.events, None), (number(each.value), *share))
            for each, share in zip(found.cut_sets, _shares(shares), strict=True)
        ]
        yield Table((*numeric, "Events"), sets, numeric, is_listing=True)
        if float(percent(max(1.0, sum(shares))).removesuffix(" %")) > 100:
            yield Remark(f"Cut sets overlap, so their shares of the {found.title} add up to more than 100 %.")
    if found and found.importance:
        yield Heading(3, f"Importance for the {found.title}")
        events = renamed(results, found.importance)
        rows = [(name, percent(each.share), number(each.raw)) for name, each in events.items()]
        bars = {name: each.share for name, each in events.items()}
        plot = ImportanceBars(f"share of the {found.title}", bars) if len(bars) > 1 else None
        width = 2 + any(each.raw is not None for each in events.values())
        titles = ("Event", "Share", "RAW")[:width]
        yield Table(titles, [row[:width] for row in rows], titles[1:], is_listing=True, plot=plot)
