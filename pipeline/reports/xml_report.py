"""Results in the MEF's report layer, with SCRAM's names wherever it reports the same thing."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from xml.sax.saxutils import escape, quoteattr

from openpsa import __version__
from openpsa.analysis.results import CutSets, Outcome, Outcomes, Results
from openpsa.converters.mef.names import LegalNames, is_legal
from openpsa.converters.mef.term_writer import NOT_XML
from openpsa.pipeline.reports.words import caveats, listing_note

_Attributes = Mapping[str, object]
_WEIGHTED = "time-weighted"
_BDD = "Binary Decision Diagram"


def render(results: Results, dialect: str | None) -> Iterator[str]:
    return _Report(results, for_scram=dialect == "scram").pieces()


def _text(value: object) -> str:
    return "INF" if value == math.inf else NOT_XML.sub("\ufffd", str(value))


def _start(tag: str, attributes: _Attributes) -> str:
    stated = (f" {key}={quoteattr(_text(value))}" for key, value in attributes.items() if value not in (None, ""))
    return f"<{tag}{''.join(stated)}"


def _element(depth: int, tag: str, attributes: _Attributes, children: Iterable[str] = ()) -> Iterator[str]:
    """Written as text, because a listing may be larger than memory."""
    indent, inside = "  " * depth, iter(children)
    first = next(inside, None)
    if first is None:
        yield f"{indent}{_start(tag, attributes)}/>\n"
    else:
        yield f"{indent}{_start(tag, attributes)}>\n{first}"
        yield from inside
        yield f"{indent}</{tag}>\n"


def _leaf(depth: int, tag: str, text: object, attributes: _Attributes | None = None) -> str:
    return f"{'  ' * depth}{_start(tag, attributes or {})}>{escape(_text(text))}</{tag}>\n"


def _views(results: Results) -> Iterator[tuple[str | None, str | None, Outcomes]]:
    yield None, None, results
    for alignment in results.alignments:
        yield alignment.name, None, alignment
        yield from ((alignment.name, phase.name, phase) for phase in alignment.phases)


def _names(results: Results) -> Iterator[str]:
    yield results.name
    for event in results.events.values():
        cause = event.common_cause
        yield from (cause.group, *cause.members) if cause else (event.name,)
    for alignment, phase, view in _views(results):
        yield from (alignment or "", phase or "")
        for outcome in (*view.tops, *view.sequences):
            yield from (outcome.name, outcome.initiating_event or "")


class _Report:
    def __init__(self, results: Results, *, for_scram: bool) -> None:
        self._results = results
        self._for_scram = for_scram
        # A report may have dots in its names, which a model may not.
        wanted = [name for name in _names(results) if name] if for_scram else []
        legal = LegalNames(wanted)
        self._changed = {name: new for name, new in legal.changed.items() if not _is_legal_path(name)}
        self._weighted = legal.fresh(_WEIGHTED) if for_scram else None
        self._literal = cache(self._render_literal)

    def _name(self, name: str | None) -> str | None:
        return self._changed.get(name or "", name)

    def _own(self, attributes: _Attributes) -> _Attributes:
        """Attributes that SCRAM's grammar does not have."""
        return {} if self._for_scram else attributes

    def _probability(self, value: float | None) -> float | None:
        return None if self._for_scram and value is not None and value > 1 else value

    def pieces(self) -> Iterator[str]:
        yield '<?xml version="1.0" encoding="UTF-8"?>\n<report>\n'
        yield from _element(1, "information", {}, self._information())
        if any(
            view.tops or view.sequences or (view.consequences and not self._for_scram)
            for *_, view in _views(self._results)
        ):
            yield from _element(1, "results", {}, self._all_results())
        yield "</report>\n"

    def _information(self) -> Iterator[str]:
        results, settings = self._results, self._results.settings
        yield from _element(2, "software", {"name": "openpsa", "version": __version__})
        if self._for_scram:
            yield "    <time/>\n"
        if settings.cut_sets:
            limits = {"product-order": settings.limit_order, "cut-off": settings.cut_off}
            yield from self._quantity(
                "Minimal Cut Sets", {**limits, **self._own({"listed-products": settings.max_cut_sets})}
            )
        yield from self._quantity("Probability Analysis", {"mission-time": settings.mission_time})
        features = {
            kind: count for kind, count in results.features.items() if not (self._for_scram and kind == "substitutions")
        }
        counts = (_leaf(3, kind, count) for kind, count in features.items())
        yield from _element(2, "model-features", {"name": self._name(results.name)}, counts)
        for each in () if self._for_scram else results.inputs:
            yield from _element(2, "input", {"file": each.path, "sha256": each.sha256})
        for finding in results.findings:
            details = {"code": finding.code, "severity": finding.severity, "file": finding.file, "line": finding.line}
            yield _leaf(
                2,
                "warning",
                finding if self._for_scram else finding.message,
                self._own({**details, "hint": finding.hint}),
            )
        if self._for_scram:
            yield _leaf(2, "feedback", "\n".join(self._feedback()))
        elif not results.complete:
            yield _leaf(2, "feedback", "A limit of time or memory left some results unfinished.")

    def _quantity(self, name: str, limits: _Attributes) -> Iterator[str]:
        stated = [_leaf(5, tag, value) for tag, value in limits.items() if value is not None]
        method = _element(3, "calculation-method", {"name": _BDD}, _element(4, "limits", {}, stated) if stated else ())
        return _element(2, "calculated-quantity", {"name": name}, method)

    def _feedback(self) -> Iterator[str]:
        """What SCRAM's grammar has no element for."""
        yield from (f"input {each.path}: sha256 {each.sha256}" for each in self._results.inputs)
        yield from (f"{name} is written as {new}" for name, new in self._changed.items())
        for alignment, phase, view in _views(self._results):
            place = f" in {alignment} ({phase or _WEIGHTED})" if alignment else ""
            for kind, outcomes in (
                ("sequence", view.sequences),
                ("consequence", view.consequences),
                ("consequence group", view.consequence_groups),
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
            place: _Attributes = {
                "alignment": self._name(alignment),
                "phase": self._name(phase) or (alignment and self._weighted),
            }
            yield from self._initiating_events(view, place)
            for outcome in (*view.tops, *view.sequences):
                if outcome.initiating_event is None or outcome.cut_sets or self._for_scram:
                    yield from self._sum_of_products(outcome, place)
            for tag, outcomes in (("consequence", view.consequences), ("consequence-group", view.consequence_groups)):
                for each in () if self._for_scram else outcomes:
                    head = {"name": each.name, "initiating-event": each.initiating_event, **place}
                    yield from _element(2, tag, {**head, **self._described(each), "value": each.probability})

    def _described(self, outcome: Outcome) -> _Attributes:
        lower, upper = outcome.bounds or (None, None)
        has_value = outcome.probability is not None or outcome.frequency is not None
        own = {
            "method": outcome.method if has_value else None,
            "lower-bound": lower,
            "upper-bound": upper,
            "frequency": outcome.frequency,
            "frequency-unit": outcome.frequency_unit,
        }
        return {"description": outcome.label, "warning": " ".join(caveats(outcome)), **self._own(own)}

    def _initiating_events(self, view: Outcomes, place: _Attributes) -> Iterator[str]:
        rows: dict[str | None, list[str]] = {}
        for each in view.sequences:
            value = self._probability(each.probability)
            if value is not None or not self._for_scram:
                attributes = {"name": self._name(each.name), "value": value, **self._own(self._described(each))}
                rows.setdefault(each.initiating_event, []).extend(_element(3, "sequence", attributes))
        for name, sequences in rows.items():
            yield from _element(
                2, "initiating-event", {"name": self._name(name), **place, "sequences": len(sequences)}, sequences
            )

    def _sum_of_products(self, outcome: Outcome, place: _Attributes) -> Iterator[str]:
        attributes = {
            "name": self._name(outcome.name),
            "initiating-event": self._name(outcome.initiating_event),
            **place,
            **self._described(outcome),
            "probability": self._probability(outcome.probability),
        }
        sets, approximations = outcome.cut_sets, outcome.approximations
        remark = listing_note(sets) if sets else None
        if sets:
            # As in SCRAM, the empty set of a top that always occurs is counted with order 1.
            counts = {max(order, 1): count for order, count in sets.by_order.items()}
            distribution = " ".join(str(counts.get(order, 0)) for order in range(1, max(counts, default=0) + 1))
            attributes |= {"basic-events": sets.event_count, "products": sets.count, "distribution": distribution}
            attributes |= self._own({"listed": sets.listed_count})
        elif self._for_scram:
            attributes |= {"basic-events": 0, "products": 0}
            remark = "Cut sets were not computed: the counts of 0 mean nothing."
        if approximations:
            attributes |= self._own({"rare-event": approximations.rare_event, "mcub": approximations.mcub})
        attributes["warning"] = f"{attributes['warning']} {remark or ''}".strip()
        products = self._products(sets, approximations.rare_event if approximations else 0) if sets else ()
        return _element(2, "sum-of-products", attributes, products)

    def _products(self, sets: CutSets, total: float) -> Iterator[str]:
        literal = self._literal
        for each in sets.listed:
            p = each.probability
            share = f' contribution="{min(p / total, 1.0)!r}"' if total and p is not None else ""
            values = "" if p is None else f' probability="{p!r}"{share}'
            inside = "".join(map(literal, each.events))
            yield f'      <product order="{len(each.events) or 1}"{values}>\n{inside}      </product>\n'

    def _render_literal(self, name: str) -> str:
        cause = self._results.events[name].common_cause
        if cause is None:
            return "".join(_element(4, "basic-event", {"name": self._name(name)}))
        members = ("".join(_element(5, "basic-event", {"name": self._name(member)})) for member in cause.members)
        attributes = {"ccf-group": self._name(cause.group), "order": len(cause.members), "group-size": cause.group_size}
        return "".join(_element(4, "ccf-event", attributes, members))


def _is_legal_path(name: str) -> bool:
    return all(map(is_legal, name.split(".")))
