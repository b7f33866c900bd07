"""What a report for people says, in order."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from openpsa.analysis.outcome import Outcome, scalars_of
from openpsa.analysis.results import Outcomes, Results
from openpsa.findings import Finding, name_some
from openpsa.model import Model
from openpsa.pipeline.reports import basis_blocks, input_blocks, measure_blocks, plant_blocks, words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table, Verbatim
from openpsa.pipeline.reports.notation import stated
from openpsa.quantities import as_written

_NUMERIC = (
    *("Value", "Probability", "Frequency", "Failures per hour", "Average PFD", "PFH"),
    *("Cut sets", "Truncated MCUB", "Truncated frequency", "Order"),
)
_ABRIDGED = Remark("Its cut sets and further measures are left out here. Every other format of the report has them.")


class Chapter(NamedTuple):
    """Everything about one top or sequence."""

    title: str
    outcome: Outcome
    blocks: list[Block]


def title(subject: Results | Model) -> str:
    if subject.name or not subject.inputs:
        return subject.name or "Model"
    first, *others = (PurePath(each.path) for each in subject.inputs)
    # One event tree would pass for the subject of a whole plant.
    alike = sum(each.suffix == first.suffix for each in others)
    return f"{first.stem} and {len(others)} more files" if alike > 1 else first.stem


def summary(results: Results) -> Iterator[Block]:
    yield Heading(1, title(results))
    yield from caveats(results)
    yield from plant_blocks.headline(results)
    yield from tables(results, "", 2)
    yield from measure_blocks.requirements(results)
    yield from alignments(results, 2)


def caveats(results: Results) -> Iterator[Block]:
    if not results.complete:
        yield Remark(
            "Incomplete: a limit of time, memory or effort was reached, or Ctrl-C pressed.",
            is_caveat=True,
        )
    if results.settings.overrides:
        yield Remark(f"What if: these results are not the model's own, but for {_changes(results)}.", is_caveat=True)
    if results.alignments:
        yield Remark("The first tables are for the model as written, outside any phase. Its alignments follow.")


def alignments(results: Results, level: int) -> Iterator[Block]:
    for alignment in results.alignments:
        yield Heading(level, f"Alignment {alignment.name}")
        yield from plant_blocks.headline(alignment, level + 1, ", weighted by time")
        yield from tables(alignment, ", weighted by time", level + 1)
        for phase in alignment.phases:
            share = f"{stated(phase.time_fraction)} of the time, {stated(phase.mission_time)} h"
            yield from tables(phase, f" in phase {phase.name} ({share})", level + 1)


def chapters(results: Results, abridged: Container[int] = ()) -> Iterator[Chapter]:
    """The outcomes whose `id` is among the `abridged` keep their figures and caveats, and lose their measures."""
    yield from _chapters(results, results, "", abridged)
    for alignment in results.alignments:
        for phase in alignment.phases:
            yield from _chapters(results, phase, f" in phase {phase.name} of {alignment.name}", abridged)


def details(results: Results, made: Iterable[Chapter] = ()) -> Iterator[Block]:
    for chapter in made or chapters(results):
        yield Heading(2, chapter.title)
        yield from chapter.blocks


def findings(results: Results) -> Iterator[Block]:
    shown = list(words.abridged(results.findings))
    yield Heading(2, f"Findings: {words.tally(results.findings)}" if shown else "No findings")
    if shown:
        yield filled_table(
            {
                "Severity": [each.severity for each in shown],
                "Code": [each.code for each in shown],
                "Place": [each.place for each in shown],
                "Message": [each.message for each in shown],
                "Hint": [hint_parts(each)[0] for each in shown],
                "Waived because": [each.waiver or "" for each in shown],
            }
        )
    for each in shown:
        if pasted := hint_parts(each)[1]:
            yield Remark(f"The rest of the hint for {each.code}{each.place and f' at {each.place}'}:")
            yield Remark(pasted, is_verbatim=True)


def hint_parts(finding: Finding) -> tuple[str, str]:
    """The first line of the hint, and the others, which are to be pasted into the model."""
    first, _, rest = (finding.hint or "").partition("\n")
    return first, rest


def provenance(results: Results) -> Iterator[Block]:
    yield Heading(2, "Method and inputs")
    yield basis_blocks.in_brief(results)


def whole(results: Results, made: Iterable[Chapter] = ()) -> Iterator[Block]:
    """`made` has the chapters, if the caller has them already."""
    for part in (summary, findings, partial(details, made=made), input_blocks.in_full, basis_blocks.in_full):
        yield from part(results)


def probability(outcome: Outcome) -> str:
    if outcome.probability is not None:
        return words.qualified(outcome.probability, outcome.method)
    if outcome.bounds:
        return words.bounds_of(outcome, " (bounds)")
    return "not computed" if outcome.refused and not words.has_initiators(outcome) else ""


def frequency(outcome: Outcome) -> str:
    if outcome.frequency is None:
        is_refused = outcome.refused and (words.has_initiators(outcome) or outcome.probability is not None)
        return "not computed" if is_refused else ""
    text = words.qualified(outcome.frequency, outcome.method, outcome.frequency_unit)
    if outcome.probability_without_initiator is not None:
        return f"{text} ({words.WITH_AN_INITIATOR})".replace(") (", ", ")
    return text


def leading(outcome: Outcome) -> tuple[str, str]:
    """The measure and the value that stand for a result where there is room for only one."""
    if outcome.headline:
        return outcome.headline.title, words.headline(outcome)
    if value := frequency(outcome):
        return "frequency", value
    return "probability", probability(outcome) or "not computed"


def in_a_line(outcome: Outcome) -> str:
    """A probability needs no name, unless it is that of a sequence beside its frequency."""
    measure, value = leading(outcome)
    if measure == "probability":
        return value
    given = f"probability {probability(outcome)}, " if outcome.initiating_event and probability(outcome) else ""
    return f"{given}{measure} {value}"


def in_brief(results: Results) -> list[Outcome]:
    """What a summary of several models lists. A total that is no risk is listed only for its requirement."""
    judged = {each.top for each in results.requirements}
    totals = [each for each in [results.total] if each and ((each.is_risk and frequency(each)) or each.name in judged)]
    ends = [each for each in results.consequences if not results.consequence_groups or each.name in judged]
    return [*totals, *results.consequence_groups, *ends, *results.tops, *results.sequences]


def conditions(results: Results) -> str:
    """The `caveats` that change what a value means, in a few words."""
    found = [f"what if {_changes(results)}"] if results.settings.overrides else []
    return "; ".join(found + ["outside any phase"] * bool(results.alignments))


def _changes(results: Results) -> str:
    return ", ".join(
        f"{name} = {str(value).lower() if isinstance(value, bool) else as_written(value)}"
        for name, value in results.settings.overrides.items()
    )


def tables(view: Outcomes, suffix: str, level: int) -> Iterator[Block]:
    for heading, noun, outcomes in (
        ("Top gates", "Gate", view.tops),
        ("All gates", "Gate", view.gates),
        ("Sequences", "Sequence", view.sequences),
        ("Consequences", "Consequence", view.consequences),
        ("Consequence groups", "Group", view.consequence_groups),
    ):
        if outcomes:
            yield Heading(level, heading + suffix)
            yield filled_table(overview(noun, outcomes))
            for each in outcomes if noun in ("Consequence", "Group") else ():
                yield from (Remark(f"{each.name}: {caveat}", is_caveat=True) for caveat in words.caveats(each))


def overview(noun: str, outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    return {
        "Initiating event": [each.initiating_event or "" for each in outcomes],
        noun: [each.name for each in outcomes],
        "Measure": [each.headline.title if each.headline else "" for each in outcomes],
        "Value": [words.headline(each) for each in outcomes],
        "Probability": [probability(each) for each in outcomes],
        "Frequency": [frequency(each) for each in outcomes],
        "Failures per hour": [_failure_frequency(each) for each in outcomes],
        **_integrities(outcomes if noun == "Gate" else ()),
        "Cut sets": [Verbatim(words.set_count(each.cut_sets)) if each.cut_sets else "" for each in outcomes],
        "Truncated MCUB": [
            words.number(e.truncated.mcub) if e.truncated and e.truncated.frequency is None else "" for e in outcomes
        ],
        "Truncated frequency": [
            words.with_unit(words.number(e.truncated.frequency), e.frequency_unit)
            if e.truncated and e.truncated.frequency is not None
            else ""
            for e in outcomes
        ],
        "Order": ["" if each.order is None else str(each.order) for each in outcomes],
        "Label": [each.label for each in outcomes],
    }


def _figure(value: float | None, outcome: Outcome) -> str:
    return "" if value is None else words.qualified(value, outcome.method)


def _failure_frequency(outcome: Outcome) -> str:
    is_headline = outcome.headline and outcome.headline.measure == "failure_frequency"
    return "" if is_headline else _figure(outcome.failure_frequency, outcome)


def _integrities(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """One whose headline shows them already is left blank."""
    found = [(each.time.integrity if each.time and not each.headline else None, each) for each in outcomes]
    return {
        title: [_figure(getattr(integrity, key, None), outcome) for integrity, outcome in found]
        for title, key in (("Average PFD", "pfd_average"), ("PFH", "pfh"))
        if found
    }


def filled_table(columns: dict[str, list[str]]) -> Table:
    """A table of the columns that are not empty."""
    return Table.of_filled(columns, _NUMERIC)


def _chapters(results: Results, view: Outcomes, suffix: str, abridged: Container[int]) -> Iterator[Chapter]:
    def measures(outcome: Outcome, *, is_end_state: bool = False) -> Iterable[Block]:
        shown = replace(outcome, truncated=None) if is_end_state else outcome
        return (
            [_ABRIDGED]
            if id(outcome) in abridged
            else measure_blocks.measures(results, shown, is_end_state=is_end_state)
        )

    for name, whole in plant_blocks.subjects(view):
        measured = measures(whole, is_end_state=True)
        yield Chapter(name + suffix, whole, [*plant_blocks.details(view, whole, results.events), *measured])
    for outcome in (*view.tops, *view.sequences):
        blocks = [Remark(caveat, is_caveat=True) for caveat in words.caveats(outcome)]
        if (shown := [*blocks, *measures(outcome)]) or any(scalars_of(outcome)):
            start = outcome.initiating_event
            heading = f"Sequence {outcome.name} of {start}" if start else f"Gate {outcome.name}"
            facts = Facts([(key, value) for key, value in _facts(results, outcome) if value])
            yield Chapter(heading + suffix, outcome, [facts, *shown])


def _facts(results: Results, outcome: Outcome) -> Iterator[tuple[str, str]]:
    is_exact = outcome.method == "exact" and outcome.probability is not None
    yield "Label", Verbatim(outcome.label)
    if outcome.headline:
        yield words.capitalized(outcome.headline.title), words.headline(outcome)
    yield (
        "Probability at the end" if outcome.headline else "Probability",
        probability(outcome) + (" (exact)" if is_exact else ""),
    )
    yield "Frequency", frequency(outcome)
    for scalar in scalars_of(outcome):
        yield scalar.title, words.scalar(scalar, outcome)
    if (approximations := outcome.approximations) and words.has_initiators(outcome):
        yield "Sum of the cut sets", words.with_unit(words.number(approximations.rare_event), outcome.frequency_unit)
    elif approximations:
        rare_event = approximations.rare_event
        yield (
            "Rare-event approximation",
            "none: the cut sets add up to more than 1" if rare_event > 1 else words.number(rare_event),
        )
        yield "Min-cut upper bound", words.number(approximations.mcub)
    if points := outcome.single_points:
        total = f", {words.UNKNOWN}" if points.probability is None else f"; in all {words.number(points.probability)}"
        total *= not words.has_initiators(outcome)
        names = [words.event_name(results.events, each) for each in points.events]
        yield "Single points of failure", Verbatim(name_some(names, 10) + total)
