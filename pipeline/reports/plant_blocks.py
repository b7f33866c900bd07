"""The blocks for a plant as a whole: the total and the end states, and what makes them."""

from collections.abc import Iterator, Mapping, Sequence

from openpsa.analysis.measures.plant import Share
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Outcomes
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table, Verbatim
from openpsa.pipeline.reports.notation import percent
from openpsa.pipeline.reports.words import number
from openpsa.planning.variables import EventInfo

_MOST_SHOWN = 10
_FREQUENCIES = ("Frequency", "By cut sets")
_CAUSES = {
    "process-flags": ("process flags", "process flags put complemented or stand-in events in place of successes"),
    "delete-term": ("successes taken as certain", "the delete-term method takes a success as certain"),
    "mcub": ("overlapping cut sets", "the MCUB takes cut sets that share events as independent"),
    "cut-off": ("sets below the cut-off", "the cut-off drops sets"),
}


def headline(view: Outcomes, level: int = 2, suffix: str = "") -> Iterator[Block]:
    """A total that is no risk gives way to the end states."""
    total = view.total
    if total is None or (not total.truncated and all(each.frequency is None for each in (total, *view.sequences))):
        return
    yield Heading(level, ("Total frequency" if total.is_risk else "The plant as a whole") + suffix)
    if total.is_risk:
        yield Facts(list(_facts(total)))
    yield from (Remark(each, is_caveat=True) for each in words.caveats(total))
    if total.is_risk:
        yield from _shares(total, level + 1, _MOST_SHOWN)
        yield from _discrepancies(total, level + 1)
    elif total.frequency is not None:
        yield Remark(f"All sequences add up to {_frequency(total.frequency, total)}.")
    elif total.truncated:
        yield Remark(f"The truncated cut sets of all sequences give {_frequency(total.truncated.frequency, total)}.")
    ends = [each for each in view.consequence_groups or view.consequences if each.frequency is not None]
    if ends and not total.is_risk and len({each.frequency_unit for each in ends}) == 1:
        ends.sort(key=lambda each: -(each.frequency or 0))
        yield Heading(level + 1, _title("End states", len(ends), _MOST_SHOWN))
        yield _table([{"End state": e.name, "Frequency": _frequency(e.frequency, e)} for e in ends[:_MOST_SHOWN]], None)


def subjects(view: Outcomes) -> Iterator[tuple[str, Outcome]]:
    """The total and the end states that have more to show than their frequency, each with a title."""
    if view.total and view.total.frequency is not None and (view.total.is_risk or _has_measures(view.total)):
        yield "The total", view.total
    for each in view.consequence_groups:
        if len(each.sequence_shares or ()) > 1 or _has_measures(each):
            yield f"Consequence group {each.name}", each
    yield from ((f"Consequence {each.name}", each) for each in view.consequences if _has_measures(each))


def details(view: Outcomes, outcome: Outcome, events: Mapping[str, EventInfo]) -> Iterator[Block]:
    """For one of the `subjects`. Its importance and uncertainty have the layout of any other result's."""
    yield Facts(list(_facts(outcome)))
    yield from (Remark(each, is_caveat=True) for each in words.caveats(outcome))
    is_in_headline = outcome is view.total and outcome.is_risk
    if not is_in_headline or len(outcome.sequence_shares or ()) > _MOST_SHOWN:
        yield from _shares(outcome, 3, None)
    if not is_in_headline:
        yield from _discrepancies(outcome, 3)
    yield from leading_cut_sets(outcome, events)


def leading_cut_sets(outcome: Outcome, events: Mapping[str, EventInfo]) -> Iterator[Block]:
    if not outcome.leading_cut_sets:
        return
    yield Heading(3, "Leading cut sets over all its sequences")
    rows = [
        {
            "Frequency": number(each.frequency),
            "Share": _percent(each.share),
            "Initiating event": each.initiating_event,
            "Sequence": each.sequence,
            "Events": ", ".join(words.event_name(events, name) for name in each.events) or "the initiating event alone",
        }
        for each in outcome.leading_cut_sets
    ]
    yield _table(rows, outcome.frequency_unit, is_listing=True)
    whole = "exact frequency" if outcome.method == "exact" else f"frequency{words.QUALIFIERS[outcome.method]}"
    yield Remark(
        f"A share is a part of the {whole}. Cut sets overlap and can leave out successes, "
        "so their shares may add up to more than 100 %."
    )


def _has_measures(outcome: Outcome) -> bool:
    return bool(outcome.importance or outcome.uncertainty)


def _frequency(value: float | None, outcome: Outcome) -> str:
    return words.qualified(value, outcome.method, outcome.frequency_unit)


def _percent(share: float | None) -> str:
    return "" if share is None else percent(share)


def _ratio(truncated: float | None, exact: float | None) -> str:
    return number(truncated / exact) if truncated is not None and exact else ""


def _facts(outcome: Outcome) -> Iterator[tuple[str, str]]:
    if outcome.label:
        yield "Label", Verbatim(outcome.label)
    if outcome.frequency is None:
        yield "Probability", words.qualified(outcome.probability, outcome.method)
        return
    yield "Frequency", _frequency(outcome.frequency, outcome) + (" (exact)" if outcome.method == "exact" else "")
    if found := outcome.truncated:
        ratio = _ratio(found.frequency, outcome.frequency)
        yield "By cut sets (MCUB)", _frequency(found.frequency, outcome) + (ratio and f", {ratio} times that")
        least = words.with_unit(number(found.cut_off), outcome.frequency_unit)
        order = "" if found.limit_order is None else f", of at most {words.plural(found.limit_order, 'event')}"
        yield "Cut sets", f"{words.count(found.count)}, with all down to a frequency of {least}{order}"
    if spread := outcome.uncertainty:
        ends = f"5 % {number(spread.quantiles[0.05])}; 95 % {number(spread.quantiles[0.95])}"
        yield "Under uncertainty", f"mean {words.with_unit(number(spread.mean), outcome.frequency_unit)}; {ends}"


def _title(noun: str, count: int, most: int | None) -> str:
    return noun if most is None or count <= most else f"{noun}: the {most} largest of {count:,}"


def _table(rows: Sequence[dict[str, str]], unit: str | None, *, is_listing: bool = False) -> Table:
    """The `unit` goes into the headers of the frequencies."""
    titles = {each: words.with_unit(each, unit) for each in _FREQUENCIES}
    columns = {titles.get(key, key): [row[key] for row in rows] for key in rows[0]}
    return Table.of_filled(columns, (*titles.values(), "Share", "Ratio"), is_listing=is_listing)


def _row(each: Share) -> dict[str, str]:
    return {
        "Initiating event": each.initiating_event,
        "Sequence": each.sequence or "",
        "Frequency": number(each.frequency),
        "Share": _percent(each.share),
        "By cut sets": "" if each.truncated_frequency is None else number(each.truncated_frequency),
        "Ratio": _ratio(each.truncated_frequency, each.frequency),
    }


def _shares(outcome: Outcome, level: int, most: int | None) -> Iterator[Block]:
    for noun, shares in (("initiating events", outcome.initiator_shares), ("sequences", outcome.sequence_shares)):
        if shares and len(shares) > 1:
            yield Heading(level, _title(f"Shares of the {noun}", len(shares), most))
            yield _table(
                list(map(_row, shares[:most])),
                outcome.frequency_unit,
                is_listing=most is None and len(shares) > _MOST_SHOWN,
            )
            yield from words.inexact(outcome.method, "frequencies and shares")


def _discrepancies(outcome: Outcome, level: int) -> Iterator[Block]:
    if not outcome.discrepancies:
        return
    yield Heading(level, "Where the cut sets differ most from the exact frequency")
    rows = [
        {
            "Initiating event": each.initiating_event,
            "Sequence": each.sequence,
            "Frequency": number(each.frequency),
            "By cut sets": number(each.truncated_frequency),
            "Ratio": _ratio(each.truncated_frequency, each.frequency),
            "Causes at work": "; ".join(_CAUSES[cause][0] for cause in each.causes),
        }
        for each in outcome.discrepancies
    ]
    yield _table(rows, outcome.frequency_unit)
    met = {cause for each in outcome.discrepancies for cause in each.causes}
    if met:
        yield Remark(f"The causes: {'; '.join(text for cause, (_, text) in _CAUSES.items() if cause in met)}.")
