"""Gathers the parts of the HTML report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from openpsa.analysis.results import Outcomes, Results
from openpsa.findings import Finding, name_some
from openpsa.pipeline.html import trees, verdict
from openpsa.pipeline.html.abridging import abridged
from openpsa.pipeline.html.page import Assets, rendered
from openpsa.pipeline.reports import basis_blocks, input_blocks, outline, words
from openpsa.pipeline.reports.notation import Notation, stated

_MOST_OPEN_CHAPTERS, _MOST_OPEN_INPUTS = 6, 500


class _Group(NamedTuple):
    severity: str
    code: str
    total: int
    findings: list[Finding]


def _grouped(findings: Sequence[Finding]) -> list[_Group]:
    counts = Counter((each.severity, each.code) for each in findings)
    groups = {key: _Group(*key, count, []) for key, count in counts.items()}
    for each in words.abridged(findings):
        groups[each.severity, each.code].findings.append(each)
    return list(groups.values())


def report_page(results: Results, assets: Assets | None = None) -> Iterator[str]:
    return Notation.of(results).applied_to(_page(results, assets))


def _page(results: Results, assets: Assets | None) -> Iterator[str]:
    left_out = abridged(results)
    chapters = list(outline.chapters(results, left_out))
    links = {id(each.outcome): f"#result-{number}" for number, each in enumerate(chapters, 1)}
    inputs = list(input_blocks.in_full(results))[1:]
    yield from rendered(
        "report",
        assets,
        title=f"{outline.title(results)}: analysis report",
        results=results,
        outline=outline,
        words=words,
        name_some=name_some,
        result=verdict.result(results),
        headline=verdict.headline(results),
        mission_time=stated(results.settings.mission_time),
        cards=verdict.cards(results, links),
        overview=verdict.tables(results, links),
        worst=verdict.worst_findings(results.findings),
        galleries=trees.galleries(results),
        chapters=chapters,
        abridged=sum(id(each.outcome) in left_out for each in chapters),
        is_folded=len(chapters) > _MOST_OPEN_CHAPTERS,
        further=[*outline.tables(Outcomes(gates=results.gates), "", 2), *outline.alignments(results, 2)],
        groups=_grouped(words.worth_telling(results.findings)),
        inputs=inputs,
        are_inputs_folded=results.features.get("basic-events", 0) > _MOST_OPEN_INPUTS,
        basis=basis_blocks.in_full(results),
    )
