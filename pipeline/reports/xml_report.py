"""Results in the MEF's report layer, with SCRAM's names wherever it reports the same thing."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

from openpsa import __version__
from openpsa.analysis.measures.importance import Importance
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Outcomes, Results
from openpsa.analysis.set_families import CutSets
from openpsa.converters.mef.names import MefNames, is_legal
from openpsa.pipeline.reports import xml_measures
from openpsa.pipeline.reports.words import caveats, has_loose_bounds, listing_note
from openpsa.pipeline.reports.xml_averages import averages
from openpsa.pipeline.reports.xml_measures import Attributes, Item
from openpsa.pipeline.reports.xml_plant import contributions
from openpsa.pipeline.reports.xml_text import element, leaf, tree

_WEIGHTED = "time-weighted"
_BDD = "Binary Decision Diagram"


def render(results: Results, dialect: str | None) -> Iterator[str]:
    if dialect == "mef":
        from openpsa.pipeline.reports.xml_mef_dialect import MefReport

        return MefReport(results).pieces()
    return XmlReport(results, for_scram=dialect == "scram").pieces()


def _views(results: Results) -> Iterator[tuple[str | None, str | None, Outcomes]]:
    yield None, None, results
    for alignment in results.alignments:
        yield alignment.name, None, alignment
        yield from ((alignment.name, phase.name, phase) for phase in alignment.phases)


def _totals(view: Outcomes) -> tuple[Outcome, ...]:
    return (view.total,) if view.total and view.total.frequency is not None else ()


def names_in(results: Results) -> Iterator[str]:
    yield results.name
    for event in results.events.values():
        cause = event.common_cause
        yield from (cause.group, *cause.members) if cause else (event.name,)
    for alignment, phase, view in _views(results):
        yield from (alignment or "", phase or "")
        for outcome in (*view.tops, *view.sequences):
            yield from (outcome.name, outcome.initiating_event or "")


class XmlReport:
    def __init__(self, results: Results, *, for_scram: bool) -> None:
        self._results = results
        self._for_scram = for_scram
        # A report may have dots in its names, which a model may not.
        wanted = [name for name in names_in(results) if name] if for_scram else []
        legal = MefNames(wanted)
        self._changed = {name: new for name, new in legal.changed.items() if not _is_legal_path(name)}
        self._weighted = legal.fresh(_WEIGHTED) if for_scram else None
        self._literal = cache(lambda name: self._event(4, name, {}))

    def _name(self, name: str | None) -> str | None:
        return self._changed.get(name or "", name)

    def _own(self, attributes: Attributes) -> Attributes:
        """Attributes that SCRAM's grammar does not have."""
        return {} if self._for_scram else attributes

    def _probability(self, value: float | None) -> float | None:
        return None if self._for_scram and value is not None and value > 1 else value

    def pieces(self) -> Iterator[str]:
        yield '<?xml version="1.0" encoding="UTF-8"?>\n<report>\n'
        yield from element(1, "information", {}, self._information())
        if any(
            view.tops or view.sequences or (view.consequences and not self._for_scram)
            for *_, view in _views(self._results)
        ):
            yield from element(1, "results", {}, self._all_results())
        yield "</report>\n"

    def _information(self) -> Iterator[str]:
        results, settings = self._results, self._results.settings
        yield from element(2, "software", {"name": "openpsa", "version": __version__})
        if self._for_scram:
            yield "    <time/>\n"
        if settings.cut_sets:
            limits = {"product-order": settings.limit_order, "cut-off": settings.cut_off}
            yield from self._quantity(
                "Minimal Cut Sets", {**limits, **self._own({"listed-products": settings.max_cut_sets})}
            )
        yield from self._quantity("Probability Analysis", {"mission-time": settings.mission_time})
        if settings.uncertainty:
            trials = {"number-of-trials": settings.samples, "seed": settings.seed}
            yield from self._quantity("Uncertainty Analysis", trials, settings.sampling)
        features = {
            kind: count for kind, count in results.features.items() if not (self._for_scram and kind == "substitutions")
        }
        counts = (leaf(3, kind, count) for kind, count in features.items())
        yield from element(2, "model-features", {"name": self._name(results.name)}, counts)
        for each in () if self._for_scram else results.inputs:
            yield from element(2, "input", {"file": each.path, "sha256": each.sha256})
        for name, value in () if self._for_scram else settings.overrides.items():
            yield from element(2, "override", {"name": name, "value": str(value).lower()})
        for finding in results.findings:
            details = {"code": finding.code, "severity": finding.severity, "file": finding.file, "line": finding.line}
            yield leaf(
                2,
                "warning",
                finding if self._for_scram else finding.message,
                self._own({**details, "hint": finding.hint, "waiver": finding.waiver}),
            )
        if self._for_scram:
            yield leaf(2, "feedback", "\n".join(self._feedback()))
        elif not results.complete:
            yield leaf(2, "feedback", "A limit of time or memory left some results unfinished.")

    def _quantity(self, name: str, limits: Attributes, method_name: str = _BDD) -> Iterator[str]:
        stated = [leaf(5, tag, value) for tag, value in limits.items() if value is not None]
        method = element(
            3, "calculation-method", {"name": method_name}, element(4, "limits", {}, stated) if stated else ()
        )
        return element(2, "calculated-quantity", {"name": name}, method)

    def _feedback(self) -> Iterator[str]:
        """What SCRAM's grammar has no element for."""
        yield from (f"input {each.path}: sha256 {each.sha256}" for each in self._results.inputs)
        yield from (f"{name} is written as {new}" for name, new in self._changed.items())
        yield from (f"what if: {name} is set to {value}" for name, value in self._results.settings.overrides.items())
        for item in self._items_beyond_scram():
            yield from xml_measures.as_lines(item)
        for alignment, phase, view in _views(self._results):
            place = f" in {alignment} ({phase or _WEIGHTED})" if alignment else ""
            for kind, outcomes in (
                ("gate", view.gates),
                ("sequence", view.sequences),
                ("consequence", view.consequences),
                ("consequence group", view.consequence_groups),
                ("sum", _totals(view)),
            ):
                for each in outcomes:
                    if kind != "sequence" or each.frequency is not None or self._probability(each.probability) is None:
                        start = f" of {each.initiating_event}" if each.initiating_event else ""
                        values = {
                            "probability": each.probability,
                            "frequency": each.frequency,
                            "unit": each.frequency_unit,
                        }
                        stated = (f"{key} {value}" for key, value in values.items() if value is not None)
                        yield f"{kind} {each.name}{start}{place}: {', '.join([*stated, *caveats(each)])}"

    def _all_results(self) -> Iterator[str]:
        for alignment, phase, view in _views(self._results):
            place: Attributes = {
                "alignment": self._name(alignment),
                "phase": self._name(phase) or (alignment and self._weighted),
            }
            yield from self._initiating_events(view, place)
            for outcome in (*view.tops, *view.sequences):
                yield from self._outcome(outcome, self._head(outcome, place))
            for tag, outcomes in (
                ("gate", view.gates),
                ("consequence", view.consequences),
                ("consequence-group", view.consequence_groups),
                ("total", _totals(view)),
            ):
                for each in () if self._for_scram else outcomes:
                    head = self._head(each, place)
                    yield from element(2, tag, {**head, **self._described(each), "value": each.probability})
                    if tag != "gate":
                        yield from self._importance_and_measures(each, head)
        for item in () if self._for_scram else self._items_beyond_scram():
            yield from tree(2, item)

    def _head(self, outcome: Outcome, place: Attributes) -> Attributes:
        return {"name": self._name(outcome.name), "initiating-event": self._name(outcome.initiating_event), **place}

    def _items_beyond_scram(self) -> Iterator[Item]:
        for alignment, phase, view in _views(self._results):
            tops = {top.name for top in view.tops}
            gates = (gate for gate in view.gates if gate.name not in tops)
            for outcome in (
                *view.tops,
                *gates,
                *view.sequences,
                *view.consequences,
                *view.consequence_groups,
                *_totals(view),
            ):
                head = self._head(outcome, {"alignment": alignment, "phase": phase})
                yield from xml_measures.beyond_scram(outcome, head)
                yield from averages(outcome, head)
                yield from () if self._for_scram else contributions(outcome, head)
                if self._for_scram:
                    yield from xml_measures.displaced_in_scram(outcome, head)
        yield from map(xml_measures.requirement, self._results.requirements)

    def _outcome(self, outcome: Outcome, head: Attributes) -> Iterator[str]:
        if outcome.initiating_event is None or outcome.cut_sets or self._for_scram:
            yield from self._sum_of_products(outcome, head)
        yield from self._other_sets(outcome, head)
        yield from self._importance_and_measures(outcome, head)

    def _importance_and_measures(self, outcome: Outcome, head: Attributes) -> Iterator[str]:
        if outcome.importance is not None:
            events = (self._event(3, name, self._factors(each)) for name, each in outcome.importance.items())
            yield from element(2, "importance", {**head, "basic-events": len(outcome.importance)}, events)
        for item in self._measure_and_curves(outcome, head):
            yield from tree(2, item)

    def _other_sets(self, outcome: Outcome, head: Attributes) -> Iterator[str]:
        for noun, sets in (("prime implicant", outcome.prime_implicants), ("path set", outcome.path_sets)):
            if sets and not self._for_scram:
                attributes = {**head, **self._counts(sets), "warning": listing_note(sets, noun)}
                yield from element(2, f"{noun.replace(' ', '-')}s", attributes, self._products(sets, 0))

    def _measure_and_curves(self, outcome: Outcome, head: Attributes) -> Iterator[Item]:
        if outcome.uncertainty and self._probability(outcome.uncertainty.histogram[-1].upper) is not None:
            yield xml_measures.measure(outcome.uncertainty, head)
        yield from xml_measures.curves(outcome.time, head)

    def _factors(self, importance: Importance) -> Attributes:
        factors = xml_measures.scram_factors(importance)
        if not self._for_scram:
            return {**factors, **xml_measures.further_factors(importance)}
        stated = {key: math.nan if value is None else value for key, value in factors.items()}
        return {**stated, "occurrence": importance.occurrences or 0}

    def _described(self, outcome: Outcome) -> Attributes:
        lower, upper = outcome.bounds or (None, None)
        has_value = outcome.probability is not None or outcome.frequency is not None
        own = {
            "method": outcome.method if has_value or has_loose_bounds(outcome) else None,
            "lower-bound": lower,
            "upper-bound": upper,
            "frequency": outcome.frequency,
            "frequency-unit": outcome.frequency_unit,
        }
        return {"description": outcome.label, "warning": " ".join(caveats(outcome)), **self._own(own)}

    def _initiating_events(self, view: Outcomes, place: Attributes) -> Iterator[str]:
        rows: dict[str | None, list[str]] = {}
        for each in view.sequences:
            value = self._probability(each.probability)
            if value is not None or not self._for_scram:
                attributes = {"name": self._name(each.name), "value": value, **self._own(self._described(each))}
                rows.setdefault(each.initiating_event, []).extend(element(3, "sequence", attributes))
        for name, sequences in rows.items():
            yield from element(
                2, "initiating-event", {"name": self._name(name), **place, "sequences": len(sequences)}, sequences
            )

    def _counts(self, sets: CutSets) -> Attributes:
        # As in SCRAM, the empty set of a top that always occurs is counted with order 1.
        counts = {max(order, 1): count for order, count in sets.by_order.items()}
        distribution = " ".join(str(counts.get(order, 0)) for order in range(1, max(counts, default=0) + 1))
        totals = {"basic-events": sets.event_count, "products": sets.count, "distribution": distribution}
        return {**totals, **self._own({"listed": sets.listed_count})}

    def _sum_of_products(self, outcome: Outcome, head: Attributes) -> Iterator[str]:
        attributes = {**head, **self._described(outcome), "probability": self._probability(outcome.probability)}
        sets, approximations, noun = outcome.cut_sets, outcome.approximations, "cut set"
        if self._for_scram and outcome.prime_implicants:
            sets, approximations, noun = outcome.prime_implicants, None, "prime implicant"
        remark = listing_note(sets, noun) if sets else None
        if sets:
            attributes |= self._counts(sets)
        elif self._for_scram:
            attributes |= {"basic-events": 0, "products": 0}
            remark = "Cut sets were not computed: the counts of 0 mean nothing."
        if approximations:
            attributes |= self._own({"rare-event": approximations.rare_event, "mcub": approximations.mcub})
        attributes |= self._own({"order": outcome.order})
        attributes["warning"] = f"{attributes['warning']} {remark or ''}".strip()
        products = self._products(sets, approximations.rare_event if approximations else 0) if sets else ()
        return element(2, "sum-of-products", attributes, products)

    def _products(self, sets: CutSets, total: float) -> Iterator[str]:
        @lru_cache(4096)
        def values(p: float | None) -> str:
            share = f' contribution="{min(p / total, 1.0)!r}"' if total and p is not None else ""
            return share if self._probability(p) is None else f' probability="{p!r}"{share}'

        literal = self._literal
        for events, probability, negated in sets.listed:
            inside = "".join(map(literal, events))
            for name in negated:
                inside += "".join(element(4, "not", {}, [self._event(5, name, {})]))
            order = len(events) + len(negated) or 1
            yield f'      <product order="{order}"{values(probability)}>\n{inside}      </product>\n'

    def _event(self, depth: int, name: str, values: Attributes) -> str:
        cause = self._results.events[name].common_cause
        if cause is None:
            return "".join(element(depth, "basic-event", {"name": self._name(name), **values}))
        members = ("".join(element(depth + 1, "basic-event", {"name": self._name(each)})) for each in cause.members)
        head = {"ccf-group": self._name(cause.group), "order": len(cause.members), "group-size": cause.group_size}
        return "".join(element(depth, "ccf-event", {**head, **values}, members))


def _is_legal_path(name: str) -> bool:
    return all(map(is_legal, name.split(".")))
