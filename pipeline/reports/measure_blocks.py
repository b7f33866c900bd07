"""The blocks that show importance, classical methods, sensitivity and requirements."""

import math
from collections.abc import Iterable, Iterator, Mapping

from openpsa.analysis.measures.classical.result import MethodResult
from openpsa.analysis.measures.importance import Importance
from openpsa.analysis.measures.requirements import Check, title_of
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.pipeline.reports import set_blocks, time_blocks, truncated_blocks, uncertainty_blocks, words
from openpsa.pipeline.reports.blocks import Block, Heading, Remark, Table, Verbatim
from openpsa.pipeline.reports.notation import number, stated
from openpsa.pipeline.reports.plots import ImportanceBars, Tornado
from openpsa.quantities import HOURS_PER_YEAR

_RATES = ("mean_failure_rate", "pfh", "pfh_undetected", "pmhf")
_AS_A_MEAN = "as a mean rate over the mission. Elsewhere in this report, events count as they are at its end."
_VERDICTS = {True: "pass", False: "FAIL", None: "UNKNOWN"}


def requirements(results: Results) -> Iterator[Block]:
    if verdicts := results.requirements:
        others = (
            *results.sequences,
            *results.consequences,
            *results.consequence_groups,
            *filter(None, [results.total]),
        )
        are_gates = {each.name for each in others}.isdisjoint(each.top for each in verdicts)
        yield Heading(2, "Requirements")
        rows = [(each.top, each.title, *_check(check)) for each in verdicts for check in each.checks]
        headers = ("Gate" if are_gates else "Result", "Requirement", "Measure", "Value", "Limit", "Margin", "Verdict")
        yield Table(headers, rows, headers[3:6])
        for each in verdicts:
            for check in (check for check in each.checks if check.refused):
                yield Remark(f"The {_measure(check)} of {each.top} cannot be checked: {check.refused}.", True)
            stated_as = [one.frequency or 0 for one in others if one.name == each.top]
            if stated_as and any(_is_another_frequency(check, math.fsum(stated_as)) for check in each.checks):
                yield Remark(f"The frequency of {each.top} is judged {_AS_A_MEAN}")


def _is_another_frequency(check: Check, frequency: float) -> bool:
    """The two may also differ only in their units."""
    if check.measure != "frequency" or check.value is None or check.phase:
        return False
    factors = (1, HOURS_PER_YEAR, 1 / HOURS_PER_YEAR)
    return not any(math.isclose(check.value, frequency * each, rel_tol=1e-6) for each in factors)


def _measure(check: Check) -> str:
    is_per_hour = check.measure in _RATES and check.worst_flight is None
    return f"{title_of(check)} {'per hour' if is_per_hour else words.unit_name(check.unit)}".strip()


def _check(check: Check) -> tuple[str, ...]:
    time = "" if check.time is None else f", highest at {stated(check.time)} h"
    phase = f", in phase {check.phase} of {check.alignment}" if check.phase else ""
    bound = f" ({check.method.replace('-', ' ')})" if check.method not in (None, "exact") and check.method else ""
    worst = (
        "" if check.worst_flight is None else f"; {number(check.worst_flight, method=check.method)} on the worst flight"
    )
    value = number(check.value, method=check.method, limits=[check.limit])
    if check.measure == "order":
        spare = "-" if check.margin is None else f"{check.margin:+g}"
        cells: Iterable[str] = map(Verbatim, (value + bound, f"at least {check.limit:g}", spare))
    else:
        shown = [] if check.value is None else [float(value)]
        # The edge of a class does not belong to it.
        is_edge = check.met is False and any(math.isclose(each, check.limit, rel_tol=1e-12) for each in shown)
        margin = "-" if check.margin is None else f"factor {number(check.margin, limits=[1])}"
        judged = "judged by its bounds" if check.value is None and check.method == "bounds" else value + bound + worst
        cells = (judged, f"{'below' if is_edge else 'at most'} {stated(check.limit, shown)}", margin)
    return _measure(check) + time + phase, *cells, _VERDICTS[check.met]


def measures(results: Results, outcome: Outcome, *, is_end_state: bool = False) -> Iterator[Block]:
    """The importance and the samples of an end state or a total are those of its frequency, if it has one."""
    is_frequency = outcome.frequency is not None if is_end_state else words.has_initiators(outcome)
    frequency = words.with_unit("frequency", outcome.frequency_unit) if is_frequency else None
    yield from time_blocks.averages(results, outcome)
    yield from set_blocks.ranking(results, outcome.ranking)
    if outcome.truncated:
        yield from truncated_blocks.truncated(outcome.truncated, outcome)
    yield from set_blocks.cut_sets(results, outcome)
    yield from set_blocks.sets(results, outcome, outcome.prime_implicants, "prime implicant")
    yield from set_blocks.sets(results, outcome, outcome.path_sets, "path set")
    if outcome.importance or outcome.group_importance:
        starting = set_blocks.initiators(results) if is_frequency and not is_end_state else frozenset()
        units = dict.fromkeys(starting, outcome.frequency_unit)
        yield from _importance("Event", set_blocks.renamed(results, outcome.importance), units)
        yield from _importance("Common-cause group", outcome.group_importance, {})
        if frequency:
            but = " An initiator's Birnbaum importance is the probability of the gate given that initiator."
            yield Remark(f"Birnbaum importance and the absolute measures are each a {frequency}.{but * bool(starting)}")
        yield from words.inexact(outcome.method, "measures of importance")
    if outcome.methods:
        yield Heading(3, "Classical methods")
        rows = [_method(name, result) for name, result in outcome.methods.items()]
        yield Table(("Method", "Probability", "Pessimism", "Remarks"), rows, ("Probability", "Pessimism"))
    if outcome.uncertainty:
        yield from uncertainty_blocks.uncertainty(outcome.uncertainty, results.settings, frequency)
        yield from words.inexact(outcome.method, "samples")
    if outcome.allocation:
        yield from uncertainty_blocks.allocation(outcome.allocation)
    if outcome.sensitivity:
        yield Heading(3, f"Sensitivity to a factor of {stated(results.settings.sensitivity)}")
        headers = ("Name", "Kind", "Divided", "Multiplied", "Swing")
        changes = [(e.name, e.kind, *map(number, (e.divided, e.multiplied, e.swing))) for e in outcome.sensitivity]
        base, factor = outcome.probability, results.settings.sensitivity
        plot = Tornado(base, factor, outcome.sensitivity) if base is not None and factor else None
        yield Table(headers, changes, headers[2:], is_listing=True, plot=plot)
        yield from words.inexact(outcome.method, "values")


def _importance(noun: str, found: Mapping[str, Importance] | None, units: Mapping[str, str | None]) -> Iterator[Block]:
    """`units` has the unit of each initiator's frequency."""
    if not found:
        return

    def cell(name: str, key: str) -> str:
        return words.with_unit(number(getattr(found[name], key)), units.get(name) if key == "probability" else None)

    columns = {
        "Probability or frequency" if units.keys() & found.keys() else "Probability": "probability",
        "Birnbaum": "birnbaum",
        "Criticality": "criticality",
        "Diagnosis": "diagnosis",
        "Fussell-Vesely": "fussell_vesely",
        "FV absolute": "fussell_vesely_absolute",
        "RAW": "raw",
        "RRW": "rrw",
        "Increase": "raw_difference",
        "Decrease": "rrw_difference",
    }
    filled = {title: key for title, key in columns.items() if any(getattr(e, key) is not None for e in found.values())}
    rows = [(name, *(cell(name, key) for key in filled.values())) for name in found]
    is_truncated = any(each.fussell_vesely_method == "truncated" for each in found.values())
    yield Heading(3, f"Importance of each {noun.lower()}{', from the truncated cut sets' if is_truncated else ''}")
    measure = next((each for each in ("Fussell-Vesely", "Criticality") if each in filled), "Birnbaum")
    values = {name: value for name, each in found.items() if (value := getattr(each, filled[measure])) is not None}
    is_bound = any(each.fussell_vesely_method == "upper-bound" for each in found.values())
    plot = (
        ImportanceBars(measure + (" (upper bound)" if is_bound else " (truncated)" if is_truncated else ""), values)
        if len(values) > 1
        else None
    )
    yield Table((noun, *filled), rows, list(filled), is_listing=True, plot=plot)
    if is_bound:
        yield Remark("Fussell-Vesely is an approximation from above: the exact unions are too costly.", is_caveat=True)


def _method(name: str, result: MethodResult) -> tuple[str, ...]:
    remarks = [f"Refused: {result.refused}." if result.refused else result.note or ""]
    if result.bounds and result.partial_sums:
        sums = ", ".join(map(number, result.partial_sums))
        remarks.append(f"Partial sums {sums}: the union of the cut sets lies {words.between(result.bounds)}.")
    elif result.terms is not None:
        remarks.append(f"{words.plural(result.terms, 'cut set' if name == 'mocus' else 'term')}.")
    pessimism = "-" if result.pessimism is None else _signed(round(100 * result.pessimism, 10) + 0.0) + " %"
    return name, number(result.probability), pessimism, " ".join(filter(None, remarks))


def _signed(value: float) -> str:
    return "+" * (value >= 0) + number(value)
