"""The page that lists the models of a batch."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import quote

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.findings import Finding
from openpsa.pipeline import exit_codes
from openpsa.pipeline.html import verdict
from openpsa.pipeline.html.page import MarkedText, rendered
from openpsa.pipeline.reports import outline, words
from openpsa.pipeline.reports.blocks import Block, Heading, Remark, Table
from openpsa.pipeline.reports.notation import DEFAULT_DIGITS, Notation, in_one_notation

_MOST_ROWS = 8
_STATES = {
    exit_codes.DONE: ("done", "good"),
    exit_codes.MODEL_AT_FAULT: ("failed", "bad"),
    exit_codes.CALL_AT_FAULT: ("file error", "bad"),
    exit_codes.LIMIT_REACHED: ("limit reached", "doubt"),
}
_HEADERS = ("Model", "Status", "Result", "Measure", "Value", "Order", "Cut sets", "Requirement", "Findings")
_OF_A_RESULT = _HEADERS[2:-1]


@dataclass(frozen=True, slots=True)
class IndexEntry:
    """`link` is the path of the model's report from the index page's folder, not yet quoted as a URL."""

    model: str
    link: str | None
    exit_code: int
    findings: Sequence[Finding]
    results: Results | None


def index_page(entries: Iterable[IndexEntry]) -> Iterator[str]:
    listed = list(entries)
    return rendered("page", title=f"Index of {words.plural(len(listed), 'model')}", blocks=_blocks(listed))


def _status(entry: IndexEntry) -> MarkedText:
    text, tone = _STATES.get(entry.exit_code, ("internal error", "bad"))
    return MarkedText.of(text, tone=tone)


def _name(entry: IndexEntry) -> MarkedText:
    return MarkedText.of(
        entry.model, href=entry.link and quote(PurePath(entry.link).as_posix(), errors="surrogateescape")
    )


def _blocks(entries: list[IndexEntry]) -> Iterator[Block]:
    yield Heading(1, f"Index of {words.plural(len(entries), 'model')}")
    states = Counter(map(_status, entries))
    tally = "; ".join(f"{state}: {count:,}" for state, count in states.items()).capitalize()
    yield Remark(f"{tally or 'No model was found'}.", is_caveat=any(each.exit_code for each in entries))
    problems = [
        (_name(entry), each.severity, each.code, each.place, each.message)
        for entry in entries
        if entry.exit_code
        for each in verdict.worst_findings(entry.findings)
    ]
    if problems:
        yield Heading(2, "The worst findings of the models that did not pass")
        yield Table(("Model", "Severity", "Code", "Place", "Message"), problems)
    if entries:
        yield Heading(2, "Results")
        rows = [
            (_name(entry), _status(entry), *cells, words.tally(entry.findings))
            for entry in entries
            for cells in _outcomes(entry.results) or [("",) * len(_OF_A_RESULT)]
        ]
        digits = max((each.results.settings.digits for each in entries if each.results), default=DEFAULT_DIGITS)
        with Notation(digits).applied():
            table = in_one_notation(_table(rows))
        yield table


def _table(rows: list[tuple[str, ...]]) -> Table:
    """Where every value is a plain probability, the header says so."""
    columns = dict(zip(_HEADERS, zip(*rows, strict=True), strict=True))
    if set(columns["Measure"]) <= {"", "probability"}:
        columns = {"Probability" if key == "Value" else key: each for key, each in columns.items() if key != "Measure"}
    numeric = ("Value", "Probability", "Order", "Cut sets")
    return Table(list(columns), list(zip(*columns.values(), strict=True)), numeric, is_listing=True)


def _outcomes(results: Results | None) -> list[tuple[str, ...]]:
    """Those with a requirement come first, and of those the ones that miss it."""
    if results is None:
        return []
    required = verdict.requirements_by_top(results)
    rows = [
        (
            f"{each.initiating_event}: {each.name}" if each.initiating_event else each.name,
            *_measure_and_value(results, each),
            "" if each.order is None else str(each.order),
            words.set_count(each.cut_sets) if each.cut_sets else "",
            required.get(each.name, MarkedText.of("")),
        )
        for each in outline.in_brief(results)
    ]
    rows.sort(key=lambda row: ("bad", "good", None).index(row[-1].tone))
    blanks = ("",) * (len(_OF_A_RESULT) - 1)
    more = [(f"{len(rows) - _MOST_ROWS:,} more in its report", *blanks)] if len(rows) > _MOST_ROWS else []
    return [*rows[:_MOST_ROWS], *more]


def _measure_and_value(results: Results, outcome: Outcome) -> tuple[str, str]:
    with Notation.of(results).applied():
        measure, value = outline.leading(outcome)
    return "; ".join(filter(None, (measure, outline.conditions(results)))), value
