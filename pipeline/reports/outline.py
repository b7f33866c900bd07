"""What a report for people says, in order."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from openpsa import __version__
from openpsa.analysis.results import Outcome, Outcomes, Results
from openpsa.findings import name_some
from openpsa.pipeline.reports import measure_blocks, words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table

_QUALIFIERS = {"exact": "", "upper-bound": " (upper bound)", "approximation": " (approximation)"}
_NUMERIC = ("Probability", "Frequency", "Cut sets", "Order")


def title(results: Results) -> str:
    return results.name or (PurePath(results.inputs[0].path).stem if results.inputs else "Model")


def summary(results: Results) -> Iterator[Block]:
    yield Heading(1, title(results))
    if not results.complete:
        yield Remark("Incomplete: a limit of time or memory was reached.", is_caveat=True)
    if results.settings.overrides:
        changes = ", ".join(f"{name} = {str(value).lower()}" for name, value in results.settings.overrides.items())
        yield Remark(f"What if: these results are not the model's own, but for {changes}.", is_caveat=True)
    if results.alignments:
        yield Remark("The first tables are for the model as written, outside any phase. Its alignments follow.")
    yield from _tables(results, "", 2)
    yield from measure_blocks.requirements(results.requirements)
    for alignment in results.alignments:
        yield Heading(2, f"Alignment {alignment.name}")
        yield from _tables(alignment, ", weighted by time", 3)
        for phase in alignment.phases:
            share = f"{words.number(phase.time_fraction)} of the time, {words.number(phase.mission_time)} h"
            yield from _tables(phase, f" in phase {phase.name} ({share})", 3)


def details(results: Results) -> Iterator[Block]:
    yield from _details(results, results, "")
    for alignment in results.alignments:
        for phase in alignment.phases:
            yield from _details(results, phase, f" in phase {phase.name} of {alignment.name}")


def findings(results: Results) -> Iterator[Block]:
    yield Heading(2, f"Findings: {words.tally(results.findings)}" if results.findings else "No findings")
    rows = [
        (each.severity, each.code, each.place, each.message, each.hint or "")
        for each in words.abridged(results.findings)
    ]
    if rows:
        yield Table(("Severity", "Code", "Place", "Message", "Hint"), rows)


def provenance(results: Results) -> Iterator[Block]:
    checked = ", cross-checked with a second engine" if results.settings.cross_check else ""
    features = ", ".join(f"{kind.replace('-', ' ')}: {count:,}" for kind, count in results.features.items())
    yield Heading(2, "Method and inputs")
    yield Facts(
        [
            ("Method", f"binary decision diagrams, without truncation{checked}"),
            ("Assumption", "basic events are independent, except within common-cause groups"),
            ("Mission time", f"{words.number(results.settings.mission_time)} h"),
            ("Model", features or "empty"),
            ("Software", f"openpsa {__version__}"),
            *(("Input", f"{each.path} (SHA-256 {each.sha256})") for each in results.inputs),
        ]
    )


def whole(results: Results) -> Iterator[Block]:
    for part in (summary, findings, details, provenance):
        yield from part(results)


def probability(outcome: Outcome) -> str:
    if outcome.probability is not None:
        return words.number(outcome.probability) + _QUALIFIERS[outcome.method]
    return f"{words.between(outcome.bounds)} (bounds)" if outcome.bounds else "not computed" if outcome.refused else ""


def _frequency(outcome: Outcome) -> str:
    if outcome.frequency is None:
        return ""
    unit = f" {outcome.frequency_unit}" if outcome.frequency_unit else ""
    return f"{words.number(outcome.frequency)}{unit}{_QUALIFIERS[outcome.method]}"


def _tables(view: Outcomes, suffix: str, level: int) -> Iterator[Block]:
    for heading, noun, outcomes in (
        ("Top gates", "Gate", view.tops),
        ("All gates", "Gate", view.gates),
        ("Sequences", "Sequence", view.sequences),
        ("Consequences", "Consequence", view.consequences),
        ("Consequence groups", "Group", view.consequence_groups),
    ):
        if outcomes:
            yield Heading(level, heading + suffix)
            yield _overview(noun, outcomes)
            for each in outcomes if noun in ("Consequence", "Group") else ():
                yield from (Remark(f"{each.name}: {caveat}", is_caveat=True) for caveat in words.caveats(each))


def _overview(noun: str, outcomes: Sequence[Outcome]) -> Table:
    columns = {
        "Initiating event": [each.initiating_event or "" for each in outcomes],
        noun: [each.name for each in outcomes],
        "Probability": [probability(each) for each in outcomes],
        "Frequency": [_frequency(each) for each in outcomes],
        "Cut sets": [words.count(each.cut_sets.count) if each.cut_sets else "" for each in outcomes],
        "Order": ["" if each.order is None else str(each.order) for each in outcomes],
        "Label": [each.label for each in outcomes],
    }
    filled = {header: cells for header, cells in columns.items() if any(cells)}
    return Table(list(filled), list(zip(*filled.values(), strict=True)), _NUMERIC)


def _details(results: Results, view: Outcomes, suffix: str) -> Iterator[Block]:
    for outcome in (*view.tops, *view.sequences):
        blocks = [Remark(caveat, is_caveat=True) for caveat in words.caveats(outcome)]
        if shown := [*blocks, *measure_blocks.measures(results, outcome)]:
            start = outcome.initiating_event
            yield Heading(2, (f"Sequence {outcome.name} of {start}" if start else f"Gate {outcome.name}") + suffix)
            yield Facts([(key, value) for key, value in _facts(outcome) if value])
            yield from shown


def _facts(outcome: Outcome) -> Iterator[tuple[str, str]]:
    is_exact = outcome.method == "exact" and outcome.probability is not None
    yield "Label", outcome.label
    yield "Probability", probability(outcome) + (" (exact)" if is_exact else "")
    yield "Frequency", _frequency(outcome)
    if approximations := outcome.approximations:
        above_one = " (above 1: meaningless here)" if approximations.rare_event > 1 else ""
        yield "Rare-event approximation", words.number(approximations.rare_event) + above_one
        yield "Min-cut upper bound", words.number(approximations.mcub)
    if points := outcome.single_points:
        total = "" if points.probability is None else f"; in all {words.number(points.probability)}"
        yield "Single points of failure", name_some(points.events, 10) + total
