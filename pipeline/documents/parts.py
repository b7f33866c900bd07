"""The parts that a block can show, made of the reports' own tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.analysis.set_families import CutSets
from openpsa.findings import did_you_mean
from openpsa.pipeline.documents.content import Figure, Item, captioned
from openpsa.pipeline.documents.options import Options, listed
from openpsa.pipeline.documents.quantities import missing
from openpsa.pipeline.documents.requests import Refusal
from openpsa.pipeline.documents.selection import end_states_of, outcomes_of, title_of
from openpsa.pipeline.drawing import Drawing
from openpsa.pipeline.drawing.lettering import clean
from openpsa.pipeline.drawing.svg import Page
from openpsa.pipeline.reports import measure_blocks, outline, plant_blocks, set_blocks, words
from openpsa.pipeline.reports.blocks import Block, Remark, Table
from openpsa.pipeline.reports.event_data import COVERAGE, RATE, TIMES
from openpsa.pipeline.reports.input_blocks import InputTables
from openpsa.pipeline.reports.notation import stated

DEFAULT_CUT_SETS = 20
EVENT_TREE, FAULT_TREE = "Event tree", "Fault tree of"
_DEFAULT_PARTS = "summary,diagram"
# With these, the tables of importance and of findings would be wider than a page.
_LESSER_COLUMNS = ("Diagnosis", "FV absolute", "Increase", "Decrease", "Hint")
_MEANING = ("name", "initiating_event", "method", "notes", "probability", "frequency", "frequency_unit")


@dataclass(frozen=True, slots=True)
class Excerpt:
    """`results` holds only what the block names, and `whole` all that was analysed."""

    results: Results
    whole: Results
    options: Options


def parts_of(options: Options) -> list[str]:
    text = options.get("show", _DEFAULT_PARTS)
    names = [] if text == "none" else listed(text)
    for name in names:
        if name not in _PARTS:
            raise Refusal(f"there is no part '{name}'", did_you_mean(name, _PARTS))
    return names


def items_of(parts: Iterable[str], view: Excerpt) -> list[Item]:
    items = []
    for part in parts:
        if not (found := list(_PARTS[part](view))):
            raise Refusal(f"there is nothing to show as '{part}'", "Leave this part out.", lacks_value=True)
        items += found
    return items


def overview(results: Results) -> Iterator[Item]:
    yield from captioned(outline.caveats(results))
    yield from captioned(plant_blocks.headline(results))
    yield from captioned(outline.tables(replace(results, gates=()), _for_mission(results), 2))
    # Consequences have brought their own.
    yield from _caveats((*results.tops, *results.sequences))
    yield from captioned(outline.alignments(results, 2))


def verdicts(results: Results) -> Iterator[Item]:
    if results.requirements:
        judged = {each.top for each in results.requirements}
        yield from captioned(measure_blocks.requirements(results), lambda e: e + _for_mission(results))
        yield from _caveats(each for each in results.tops if each.name in judged)


def figures(noun: str, pages: Iterable[Page]) -> list[Figure]:
    return [Figure(clean(f"{noun} {page.title}"), page.svg) for page in pages]


def cut_sets_of(results: Results, outcome: Outcome, most: int) -> Iterator[Item]:
    assert outcome.cut_sets is not None
    return _measures(
        results, outcome, set_blocks.cut_sets(results, replace(outcome, cut_sets=_first(outcome.cut_sets, most)))
    )


def importance_of(results: Results, outcome: Outcome) -> Iterator[Item]:
    only = _only(outcome, importance=outcome.importance, group_importance=outcome.group_importance)
    return _measures(
        results, outcome, measure_blocks.measures(results, only, is_end_state=bool(end_states_of(results)))
    )


def _only(outcome: Outcome, **measures: Any) -> Outcome:
    """With these measures alone, and with all that says what their numbers are."""
    return Outcome(**{key: getattr(outcome, key) for key in _MEANING}, **measures)


def _for_mission(results: Results) -> str:
    return f", for a mission of {stated(results.settings.mission_time)} h"


def _caveats(outcomes: Iterable[Outcome]) -> Iterator[Remark]:
    by_text: dict[str, list[str]] = {}
    for outcome in outcomes:
        for caveat in words.caveats(outcome):
            by_text.setdefault(caveat, []).append(title_of(outcome))
    yield from (Remark(clean(f"For {', '.join(names)}: {text}"), is_caveat=True) for text, names in by_text.items())


def _as_written(results: Results) -> Iterator[Remark]:
    if results.alignments:
        yield Remark("These values are for the model as written, outside any phase.", is_caveat=True)


def _first(sets: CutSets, most: int) -> CutSets:
    """The analysis lists as many as the most demanding block wants."""
    if sets.listed_count <= most:
        return sets
    first = tuple(islice(sets.listed, most))
    which = "first" if not sets.is_sorted else "shortest" if first[0].probability is None else "most probable"
    return replace(sets, listed=first, listed_count=most, omitted=f"sets beyond the {most:,} {which}")


def _measures(results: Results, outcome: Outcome, blocks: Iterable[Block]) -> Iterator[Item]:
    def reworded(heading: str) -> str:
        subject, colon, count = heading.partition(": ")
        return f"{subject} for {title_of(outcome)}{colon}{count}"

    for item in captioned(map(_narrower, blocks), reworded):
        # Away from its heading, the count by order must be a sentence.
        yield Remark(f"In all, {item.text}.") if isinstance(item, Remark) and not item.text.endswith(".") else item
    yield from (*_caveats([outcome]), *_as_written(results))


def _narrower(block: Block) -> Block:
    if not isinstance(block, Table):
        return block
    kept = [position for position, header in enumerate(block.headers) if header not in _LESSER_COLUMNS]
    return Table([block.headers[n] for n in kept], [[row[n] for n in kept] for row in block.rows], block.numeric)


def _summary(view: Excerpt) -> Iterator[Item]:
    results = view.results
    views = [results, *results.alignments, *(phase for each in results.alignments for phase in each.phases)]
    for outcome in (each for outcomes in views for each in outcomes_of(outcomes)):
        if outcome.refused or outcome.unfinished:
            raise missing("full result", outcome, "Mend the model, or show only the diagram and the cut sets.")
    if outcomes_of(results):
        # Whatever a limit left undone is not among these results.
        yield from overview(replace(results, complete=True))


def _diagram(view: Excerpt) -> Iterator[Item]:
    results, whole = view.results, view.whole
    assert whole.model is not None
    drawing = Drawing(whole.model, results=replace(whole, tops=results.tops))
    initiators = {each.initiating_event for each in outcomes_of(results)}
    drawing.starts = [each for each in drawing.starts if each.initiator in initiators]
    drawn = figures(EVENT_TREE, drawing.event_trees(is_narrow=True).pages())
    drawn += figures(FAULT_TREE, drawing.fault_trees(is_narrow=True).pages()) if results.tops else []
    if drawn:
        yield from drawn
        yield from _as_written(results)


def _with_sets(results: Results) -> list[Outcome]:
    """A sequence that collects no formula has neither cut sets nor importance."""
    sequences = (each for each in results.sequences if each.cut_sets or each.refused or each.unfinished)
    return [*results.tops, *sequences]


def _cut_sets(view: Excerpt) -> Iterator[Item]:
    most = view.options.get("max-cut-sets", DEFAULT_CUT_SETS)
    for end in end_states_of(view.results):
        if not end.leading_cut_sets:
            raise missing("leading cut sets", end, "Name a group of consequences, the total, or a sequence.")
        first = replace(end, leading_cut_sets=end.leading_cut_sets[:most])
        yield from _measures(view.results, end, plant_blocks.leading_cut_sets(first, view.results.events))
    for outcome in _with_sets(view.results):
        if outcome.cut_sets is None:
            raise missing("cut sets", outcome)
        yield from cut_sets_of(view.results, outcome, most)


def _importance(view: Excerpt) -> Iterator[Item]:
    for outcome in _with_sets(view.results) or end_states_of(view.results):
        if outcome.importance:
            yield from importance_of(view.results, outcome)
        elif outcome.refused or outcome.unfinished or end_states_of(view.results):
            raise missing("importance", outcome)
        else:
            yield Remark(clean(f"No event has an importance for {title_of(outcome)}."))


def _of_each_top(view: Excerpt, what: str, fields: Callable[[Outcome], dict[str, Any]]) -> Iterator[Item]:
    for top in view.results.tops:
        if not any((chosen := fields(top)).values()):
            raise missing(what, top, "Give the top a requirement that needs it, or leave this part out.")
        only = _only(top, **chosen)
        yield from _measures(view.results, top, measure_blocks.measures(view.results, only))


def _integrity(view: Excerpt) -> Iterator[Item]:
    return _of_each_top(view, "PFD", lambda top: {"time": top.time})


def _latent_failures(view: Excerpt) -> Iterator[Item]:
    def fields(top: Outcome) -> dict[str, Any]:
        return {"per_flight_hour": top.per_flight_hour if top.per_flight_hour and top.per_flight_hour.cycle else None}

    return _of_each_top(view, "latent failures under a criticality", fields)


def _pmhf(view: Excerpt) -> Iterator[Item]:
    return _of_each_top(view, "PMHF", lambda top: {"pmhf": top.pmhf})


def _ranking(view: Excerpt) -> Iterator[Item]:
    most = view.options.get("max-cut-sets", DEFAULT_CUT_SETS)

    def fields(top: Outcome) -> dict[str, Any]:
        return {"ranking": top.ranking and replace(top.ranking, cut_sets=(top.ranking.cut_sets or ())[:most])}

    return _of_each_top(view, "ranking by an average over time", fields)


def _requirements(view: Excerpt) -> Iterator[Item]:
    tops = {each.name: each for each in reversed(outcomes_of(view.results))}
    for verdict in view.results.requirements:
        if any(check.met is None for check in verdict.checks):
            raise missing("verdict", tops.get(verdict.top) or Outcome(name=verdict.top))
    return verdicts(view.results)


def _findings(view: Excerpt) -> Iterator[Item]:
    """The table of findings without the hints, which are for the model's author."""
    return captioned(_narrower(each) for each in outline.findings(view.whole) if not isinstance(each, Remark))


def _inputs(tables: Callable[[InputTables], Iterable[Block]]) -> Callable[[Excerpt], Iterable[Item]]:
    return lambda view: captioned(map(_with_joined_columns, tables(InputTables(view.whole))))


def _with_joined_columns(block: Block) -> Block:
    """A page has no room for a column each: the label joins the name, and the times and coverages join the rate."""
    if not isinstance(block, Table):
        return block
    columns = dict(zip(block.headers, map(list, zip(*block.rows, strict=True)), strict=True))
    for header, into in (("Label", block.headers[0]), (TIMES, RATE), (COVERAGE, RATE)):
        if header in columns and into in columns:
            pairs = zip(columns[into], columns.pop(header), strict=True)
            columns[into] = [(": " if header == "Label" else "; ").join(filter(None, pair)) for pair in pairs]
    return Table.of_filled({"Data" if key == RATE else key: cells for key, cells in columns.items()}, block.numeric)


_PARTS: dict[str, Callable[[Excerpt], Iterable[Item]]] = {
    "summary": _summary,
    "diagram": _diagram,
    "cut-sets": _cut_sets,
    "importance": _importance,
    "integrity": _integrity,
    "latent-failures": _latent_failures,
    "pmhf": _pmhf,
    "ranking": _ranking,
    "requirements": _requirements,
    "findings": _findings,
    "input-data": _inputs(InputTables.every),
    "basic-events": _inputs(InputTables.basic_events),
    "ccf-groups": _inputs(InputTables.ccf_groups),
    "parameters": _inputs(InputTables.parameters),
    "method": lambda view: captioned(outline.provenance(view.whole)),
}
