"""Results as JSON, in pieces, so that a long listing never has to fit in memory."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

from openpsa import __version__
from openpsa.findings import Finding

if TYPE_CHECKING:
    from openpsa.analysis.outcome import Outcome
    from openpsa.analysis.results import Outcomes, Results
    from openpsa.analysis.set_families import CutSets
    from openpsa.analysis.truncation import Truncated

SCHEMA_VERSION = 1
_SAMPLING = ("samples", "seed", "sampling", "interval_law", "characteristic")
_PLANT_TABLES = ("initiator_shares", "sequence_shares", "leading_cut_sets", "discrepancies")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def render(results: "Results") -> Iterator[str]:
    return dump(document(results))


def render_findings(findings: Iterable[Finding]) -> Iterator[str]:
    return dump(findings_document(findings))


def dump(value: dict[str, Any]) -> Iterator[str]:
    yield from _pieces(value, "")
    yield "\n"


def _pieces(value: Any, indent: str) -> Iterator[str]:
    """An iterator is written as a list with one item on each line."""
    inner = f"{indent}  "
    if isinstance(value, Iterator):
        opening = "["
        for item in value:
            yield f"{opening}\n{inner}{_encode(item)}"
            opening = ","
        yield "[]" if opening == "[" else f"\n{indent}]"
    elif isinstance(value, dict) and value:
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}\n{inner}{_encode(key)}: "
            yield from _pieces(item, inner)
        yield f"\n{indent}}}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for position, item in enumerate(value):
            yield f"{',' if position else '['}\n{inner}"
            yield from _pieces(item, inner)
        yield f"\n{indent}]"
    else:
        yield _encode("inf" if value == math.inf else value)


def _stated(entries: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value is not None and value not in ("", [])}


def findings_document(findings: Iterable[Finding]) -> dict[str, Any]:
    keys = ("code", "severity", "message", "file", "line", "hint", "elements")
    rows = [
        {key: getattr(each, key) for key in keys}
        | _stated({"figures": dict(each.figures) or None, "waiver": each.waiver})
        for each in findings
    ]
    return {"schema_version": SCHEMA_VERSION, "findings": rows}


def document(results: "Results") -> dict[str, Any]:
    settings = results.settings
    alignments = [
        {
            "name": alignment.name,
            **_outcomes(alignment),
            "phases": [
                {"name": phase.name, "time_fraction": phase.time_fraction, "mission_time": phase.mission_time}
                | _outcomes(phase)
                for phase in alignment.phases
            ],
        }
        for alignment in results.alignments
    ]
    return {
        "schema_version": SCHEMA_VERSION,
        "software": {"name": "openpsa", "version": __version__},
        "model": {
            "name": results.name,
            "features": dict(results.features),
            "inputs": [{"file": each.path, "sha256": each.sha256} for each in results.inputs],
        },
        "mission_time": settings.mission_time,
        **_stated({"overrides": dict(settings.overrides) or None}),
        **_stated({"sampling": {key: getattr(settings, key) for key in _SAMPLING} if settings.uncertainty else None}),
        "complete": results.complete,
        **findings_document(results.findings),
        **_outcomes(results),
        **_stated({"alignments": alignments, "requirements": [_plain(each) for each in results.requirements]}),
    }


def _outcomes(outcomes: "Outcomes") -> dict[str, Any]:
    others = {
        kind: [_outcome(each) for each in getattr(outcomes, kind)]
        for kind in ("gates", "sequences", "consequences", "consequence_groups")
    }
    total = {"total": outcomes.total and _outcome(outcomes.total)}
    return {"tops": [_outcome(top) for top in outcomes.tops], **_stated(others | total)}


def _outcome(outcome: "Outcome") -> dict[str, Any]:
    from openpsa.analysis.outcome import scalars_of
    from openpsa.pipeline.reports.words import has_loose_bounds

    approximations, bounds = outcome.approximations, outcome.bounds
    has_value = outcome.probability is not None or outcome.frequency is not None
    rest = {
        "method": outcome.method if has_value or has_loose_bounds(outcome) else None,
        "solver": outcome.solver,
        "bounds": bounds and {"lower": bounds[0], "upper": bounds[1]},
        "frequency": outcome.frequency,
        "frequency_unit": outcome.frequency_unit,
        "refused": outcome.refused,
        "notes": list(outcome.notes),
        "is_risk": outcome.is_risk,
        **{key: _rows(getattr(outcome, key)) for key in _PLANT_TABLES},
        "headline": _plain(outcome.headline),
        "approximations": approximations and {"rare_event": approximations.rare_event, "mcub": approximations.mcub},
        "order": outcome.order,
        "single_points": _plain(outcome.single_points),
        "cut_sets": outcome.cut_sets and _sets(outcome.cut_sets),
        "truncated": outcome.truncated and _truncated(outcome.truncated),
        "prime_implicants": outcome.prime_implicants and _sets(outcome.prime_implicants, with_negated=True),
        "path_sets": outcome.path_sets and _sets(outcome.path_sets),
        "importance": _plain(outcome.importance),
        "group_importance": _plain(outcome.group_importance),
        "methods": {name: _stated(_plain(each)) for name, each in (outcome.methods or {}).items()} or None,
        "time": outcome.time and {"mean_failure_rate": None, **_stated(_plain(outcome.time))},
        "pmhf": _plain(outcome.pmhf),
        "per_flight_hour": _plain(outcome.per_flight_hour),
        "ranking": outcome.ranking and _stated(_plain(outcome.ranking)),
        "uncertainty": outcome.uncertainty and _stated(_plain(outcome.uncertainty)),
        "allocation": _plain(outcome.allocation),
        "sensitivity": _plain(outcome.sensitivity),
        **{each.key: _plain(each.value) for each in scalars_of(outcome)},
    }
    head = {"initiating_event": outcome.initiating_event, "name": outcome.name, "label": outcome.label}
    return {**_stated(head), "probability": outcome.probability, **_stated(rest)}


def _plain(value: Any) -> Any:
    """A measure as dicts and lists, with the names of its fields as keys."""
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return "inf" if value == math.inf else value


def _rows(table: tuple[Any, ...] | None) -> Iterator[dict[str, Any]] | None:
    if table is None:
        return None
    return ({key: value for key, value in _plain(each).items() if value is not None} for each in table)


def _truncated(found: "Truncated") -> dict[str, Any]:
    plain = _plain(found)
    return {key: plain[key] for key in ("cut_off", "count", "rare_event", "mcub", "convergence")} | _stated(plain)


def _sets(sets: "CutSets", *, with_negated: bool = False) -> dict[str, Any]:
    keys = ("events", "probability", "negated")[: 2 + with_negated]
    return {
        "count": sets.count,
        "by_order": {str(order): count for order, count in sets.by_order.items()},
        **({} if sets.is_whole else {"partial": True}),
        "all_listed": sets.all_listed,
        "sorted": sets.is_sorted,
        **_stated({"omitted": sets.omitted}),
        "listed": (dict(zip(keys, each, strict=False)) for each in sets.listed),
    }
