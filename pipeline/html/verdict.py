"""What a reviewer reads first."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Outcomes, Results
from openpsa.findings import Finding, has_errors, name_some
from openpsa.pipeline.html.page import MarkedText
from openpsa.pipeline.reports import measure_blocks, outline, plant_blocks, set_blocks, words
from openpsa.pipeline.reports.blocks import Block, Heading

_MOST_CARDS, _MOST_POINTS, _MOST_FINDINGS = 4, 12, 4
_LEAST_SHARE = 1e-3
_VERDICTS = {True: ("met", "good"), False: ("missed", "bad"), None: ("cannot be checked", "bad")}
Links = Mapping[int, str]


@dataclass(frozen=True, slots=True)
class Card:
    """`points` holds each single point's name, label and names in the drawing; `points_note` speaks for the rest."""

    outcome: Outcome
    href: str | None
    measure: str
    value: str
    quality: str
    requirement: MarkedText | None
    points: list[tuple[str, str, list[str]]]
    points_note: str
    caveats: list[str]


def result(results: Results) -> list[str]:
    """The first lines of the page: a plant's total, a few consequences or tops, or the most probable top."""
    if (total := results.total) and total.is_risk and total.frequency is not None:
        return [f"Total frequency: {words.qualified(total.frequency, total.method, total.frequency_unit)}"]
    tops = results.tops
    ends = results.consequence_groups or results.consequences
    if 0 < len({each.name for each in ends}) == len(ends) <= _MOST_CARDS:
        return list(map(_result_of, ends))
    if results.sequences:
        starts = len({each.initiating_event for each in results.sequences})
        return [f"{words.plural(len(results.sequences), 'sequence')} of {words.plural(starts, 'initiating event')}"]
    if len(tops) <= _MOST_CARDS:
        return list(map(_result_of, tops))
    counted = words.plural(len(tops), "top gate")
    if any(each.probability is None or each.headline for each in tops):
        return [counted]
    worst = max(tops, key=lambda each: each.probability or 0)
    return [f"{_result_of(worst)}, the highest of {counted}"]


def _result_of(top: Outcome) -> str:
    measure, value = outline.leading(top)
    return f"{words.capitalized(measure)} of {top.name}: {value}"


def headline(results: Results) -> MarkedText:
    """The verdict under the result. It is green only if every requirement of the model is known to be met."""
    states = [each.met for each in results.requirements]
    total = len(results.model.requirements) if results.model else len(states)
    for met, word in ((False, "missed"), (None, "that cannot be checked")):
        if met in states:
            unknown = f", and {states.count(None)} cannot be checked" * (met is False and None in states)
            return MarkedText.of(f"Requirements {word}: {states.count(met)} of {total}{unknown}", tone="bad")
    text = f"Requirements met: {len(states)} of {total}" if total else ""
    if has_errors(results.findings):
        return MarkedText.of(f"{text}, but there are errors" if text else "There are errors", tone="bad")
    if len(states) < total:
        return MarkedText.of(f"{text}; the others are on gates that were not analysed", tone="doubt")
    if not results.complete or results.settings.overrides:
        kind = f"{'a what-if' if results.complete else 'an incomplete'} analysis"
        return MarkedText.of(f"{text}, in {kind}" if text else f"This is {kind}", tone="doubt")
    return MarkedText.of(text, tone="good" if total else "plain")


def requirements_by_top(results: Results) -> dict[str, MarkedText]:
    found = {}
    for each in results.requirements:
        word, tone = _VERDICTS[each.met]
        found[each.top] = MarkedText.of(f"{each.title}: {word}", tone=tone)
    return found


def cards(results: Results, links: Links) -> list[Card]:
    """A card for each top, or none where there are so many that a table reads better."""
    requirements = requirements_by_top(results)
    tops = results.tops if len(results.tops) <= _MOST_CARDS else ()
    return [_card(results, top, links.get(id(top)), requirements.get(top.name)) for top in tops]


def _card(results: Results, top: Outcome, href: str | None, requirement: MarkedText | None) -> Card:
    names = top.single_points.events if top.single_points else ()
    points = [
        (words.event_name(results.events, n), results.events[n].label, set_blocks.drawn_names(results, [n]))
        for n in names[:_MOST_POINTS]
    ]
    more = f"and {len(names) - len(points):,} more" if len(names) > len(points) else ""
    note = (more + _unknown(top)).strip() if names else _no_points(top)
    measure, text = "Probability" + " at the end" * bool(top.headline), outline.probability(top)
    if words.has_initiators(top):
        measure, text = "Frequency", outline.frequency(top)
    value, _, quality = text.removesuffix(")").partition(" (")
    quality = quality or ("" if top.probability is None and top.frequency is None else "exact")
    is_plain = quality == words.method_of_headline(top) == "exact"
    caveats = [] if is_plain else words.caveats(top)
    return Card(top, href, measure, value, quality, requirement, points, note, caveats)


def _unknown(top: Outcome) -> str:
    is_unknown = top.single_points and top.single_points.probability is None and not words.has_initiators(top)
    return f" ({words.UNKNOWN})" if is_unknown else ""


def _no_points(top: Outcome) -> str:
    if top.order == 0:
        return "it needs no failure at all"
    return "none" if top.never or (top.order or 0) > 1 else "not computed"


def tables(results: Results, links: Links) -> Iterator[Block]:
    yield from plant_blocks.headline(results, 3)
    for block in measure_blocks.requirements(results):
        yield Heading(3, block.text) if isinstance(block, Heading) else block
    if results.sequences:
        yield Heading(3, "Sequences")
        yield outline.filled_table(_linked("Sequence", results.sequences, links))
    rest = Outcomes(consequences=results.consequences, consequence_groups=results.consequence_groups)
    yield from outline.tables(rest, "", 3)
    if len(results.tops) > _MOST_CARDS:
        requirements = requirements_by_top(results)
        columns = _linked("Gate", results.tops, links)
        columns["Requirement"] = [requirements.get(top.name, "") for top in results.tops]
        columns["Single points of failure"] = [
            name_some([words.event_name(results.events, n) for n in top.single_points.events], 3) + _unknown(top)
            if top.single_points
            else _no_points(top)
            for top in results.tops
        ]
        yield Heading(3, "Top gates")
        yield outline.filled_table(columns)


def _linked(noun: str, outcomes: Sequence[Outcome], links: Links) -> dict[str, list[str]]:
    return outline.overview(noun, outcomes) | {noun: [MarkedText.of(e.name, href=links.get(id(e))) for e in outcomes]}


def _matters(finding: Finding) -> bool:
    """What cannot change the result is left to the list of all findings, unless a rule makes it an error."""
    is_slight = finding.code == "single-point-of-failure" and abs(finding.figures.get("share", 1)) < _LEAST_SHARE
    return finding.severity == "error" or not (is_slight or finding.code == "unused-element")


def worst_findings(findings: Sequence[Finding]) -> list[Finding]:
    """Errors before warnings, and one of each code before a second of any. Of a warning, two at most."""
    seen: Counter[str] = Counter()
    ranked: list[tuple[bool, int, int, Finding]] = []
    for each in filter(_matters, findings):
        seen[each.code] += each.severity != "note"
        if each.severity == "error" or (each.severity == "warning" and seen[each.code] <= 2):
            ranked.append((each.severity != "error", seen[each.code], len(ranked), each))
    return [each[-1] for each in sorted(ranked)[:_MOST_FINDINGS]]
