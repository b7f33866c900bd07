"""The XML elements of the measures beyond probability and cut sets, as plain data."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import NamedTuple

from openpsa.analysis.measures import Importance, TimeMeasures, Verdict
from openpsa.analysis.results import Outcome

Attributes = Mapping[str, object]


class Item(NamedTuple):
    tag: str
    attributes: Attributes
    children: Iterable["Item"] = ()


def _hyphenated(fields: Mapping[str, object]) -> dict[str, object]:
    return {
        key.replace("_", "-"): str(value).lower() if isinstance(value, bool) else value for key, value in fields.items()
    }


def scram_factors(importance: Importance) -> Attributes:
    """SCRAM's DIF is the diagnosis factor, whatever it calls it."""
    return {
        "occurrence": importance.occurrences,
        "probability": importance.probability,
        "MIF": importance.birnbaum,
        "CIF": importance.criticality,
        "DIF": importance.diagnosis,
        "RAW": importance.raw,
        "RRW": importance.rrw,
    }


def further_factors(importance: Importance) -> Attributes:
    return {
        "RAW-difference": importance.raw_difference,
        "RRW-difference": importance.rrw_difference,
        "FV": importance.fussell_vesely,
        "FV-absolute": importance.fussell_vesely_absolute,
        "FV-method": importance.fussell_vesely_method,
    }


def curves(time: TimeMeasures | None, head: Attributes) -> Iterator[Item]:
    if time is None or time.curves is None:
        return
    for title, unit, values in (
        ("Probability", None, time.curves.unreliability),
        ("Reliability", None, time.curves.reliability),
        ("Density", "hours-1", time.curves.density),
        ("Equivalent failure rate", "hours-1", time.curves.failure_rate),
    ):
        pairs = zip(time.curves.time, values, strict=True)
        points = [Item("point", {"X": x, "Y": y}) for x, y in pairs if y is not None]
        axes = {"X-title": "Mission time", "Y-title": title, "X-unit": "hours", "Y-unit": unit}
        yield Item("curve", {**head, **axes}, points)


def beyond_scram(outcome: Outcome, head: Attributes) -> Iterator[Item]:
    if points := outcome.single_points:
        events = [Item("event", {"name": name}) for name in points.events]
        yield Item("single-points-of-failure", {**head, "probability": points.probability}, events)
    if outcome.group_importance:
        groups = [
            Item("ccf-group", {"name": name, **scram_factors(each), **further_factors(each)})
            for name, each in outcome.group_importance.items()
        ]
        yield Item("group-importance", head, groups)
    for name, result in (outcome.methods or {}).items():
        lower, upper = result.bounds or (None, None)
        values = {key: getattr(result, key) for key in ("probability", "pessimism", "terms", "note", "refused")}
        sums = " ".join(map(repr, result.partial_sums or ()))
        bounds = {"lower-bound": lower, "upper-bound": upper, "partial-sums": sums}
        yield Item("classical-method", {**head, "method": name, **values, **bounds})
    if outcome.sensitivity:
        yield Item("sensitivity", head, [Item("change", asdict(each)) for each in outcome.sensitivity])
    if time := outcome.time:
        rate = {"value": time.mean_failure_rate, "has_repair": time.has_repair}
        yield Item("mean-failure-rate", {**head, **_hyphenated(rate)})
    if time and (integrity := time.integrity):
        averages = {"PFD-avg": integrity.pfd_average, "PFH-avg": integrity.pfh}
        bands = {"PFD-SIL": integrity.pfd_sil, "PFH-SIL": integrity.pfh_sil}
        yield Item("safety-integrity-levels", {**head, **averages, **bands})


def displaced_in_scram(outcome: Outcome, head: Attributes) -> Iterator[Item]:
    """What the full report has in elements that SCRAM's grammar keeps narrower."""
    beside_primes = outcome.cut_sets if outcome.prime_implicants else None
    for tag, sets in (("cut-sets", beside_primes), ("path-sets", outcome.path_sets)):
        if sets:
            listed = (Item("set", {"events": " ".join(e.events), "probability": e.probability}) for e in sets.listed)
            yield Item(tag, {**head, "count": sets.count, "omitted": sets.omitted}, listed)
    if outcome.importance:
        events = [Item("event", {"name": name, **further_factors(each)}) for name, each in outcome.importance.items()]
        yield Item("importance", head, events)


def requirement(verdict: Verdict) -> Item:
    head = _hyphenated({"name": verdict.top, "criticality": verdict.criticality, "met": verdict.met})
    return Item("requirement", head, [Item("check", _hyphenated(asdict(check))) for check in verdict.checks])


def as_lines(item: Item, indent: str = "") -> Iterator[str]:
    stated = (f"{key} {value}" for key, value in item.attributes.items() if value not in (None, ""))
    yield f"{indent}{item.tag}: {', '.join(stated)}"
    for child in item.children:
        yield from as_lines(child, f"{indent}  ")
