"""What a baseline holds of one model, and its form in JSON."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from openpsa.findings import Finding
from openpsa.model.requirements import TOTAL

MOST_SINGLE_POINTS = 20
_MOST_ELEMENTS, _GATES_ON_A_LINE = 8, 16
# Decimal data often give a value that ends in a 5 just after the last digit kept, where the noise of an engine would
# decide the rounding. This moves the edge to where no such value lies.
_OFF_THE_EDGE = 1 + 3.1415926e-13


class ResultKey(NamedTuple):
    """Which result of a model. The outcome of an alignment as a whole has no phase."""

    kind: str
    name: str
    initiating_event: str = ""
    alignment: str = ""
    phase: str = ""

    def __str__(self) -> str:
        after = f" after '{self.initiating_event}'" if self.initiating_event else ""
        phase = f" phase '{self.phase}' of" if self.phase else ""
        within = f" in{phase} alignment '{self.alignment}'" if self.alignment else ""
        named = "the total" if self.kind == TOTAL else f"{self.kind.replace('-', ' ')} '{self.name}'"
        return f"{named}{after}{within}"

    def to_json(self) -> dict[str, str]:
        return {key: value for key, value in self._asdict().items() if value or key == "name"}


# An event's probability at the end of the mission. One that changes with time has a second, for the time before.
EventValue = float | list[float]


class Move(NamedTuple):
    """An event has another value than in the baseline. `effect` is the share by which that alone moves a result.

    It is None where a limit was reached. `figure` is `probability`, `earlier` or, for an initiator, `frequency`.
    """

    event: str
    figure: str
    old: float
    new: float
    effect: float | None

    @property
    def own_share(self) -> float:
        return self.new / self.old - 1 if self.old else math.inf

    @property
    def weight(self) -> float:
        """Without the effect, the result is taken to move as the event does."""
        return self.own_share if self.effect is None else self.effect


@dataclass(frozen=True, slots=True)
class Result:
    """A field is None where there is no such value, and `method` where it is exact.

    `laws` is a digest of all that decides a result that varies or has no value. One that varies also has `measures`.
    `hours` is the length of a top's phase. `events` has those with other values here than the model's record gives.
    `moves` are the weightiest since the baseline, and no part of the next one.
    """

    probability: float | None = None
    frequency: float | None = None
    frequency_unit: str | None = None
    method: str | None = None
    solver: str | None = None
    logic: str | None = None
    cut_sets: Mapping[int, int] | None = None
    single_points: tuple[str, ...] | None = None
    unfinished: bool | None = None
    priority: str | None = None
    hours: float | None = None
    laws: str | None = None
    measures: Mapping[str, float | None] | None = None
    events: Mapping[str, EventValue] | None = None
    moves: tuple[Move, ...] | None = None

    def for_baseline(self) -> "Result":
        """How far the work got before a limit depends on the machine."""
        if self.unfinished:
            return Result(unfinished=True)
        named = self.single_points if len(self.single_points or ()) <= MOST_SINGLE_POINTS else None
        return replace(self, single_points=named, moves=None)


class Mark(NamedTuple):
    """A finding without what edits and machines change: its place, its wording and its figures."""

    code: str
    elements: tuple[str, ...]

    @staticmethod
    def of(finding: Finding) -> "Mark":
        names = sorted(set(finding.elements))
        if len(names) > _MOST_ELEMENTS:
            rest = names[_MOST_ELEMENTS - 1 :]
            names[_MOST_ELEMENTS - 1 :] = [f"{len(rest)} more ({digest_of(rest)[:8]})"]
        return Mark(finding.code, tuple(names))


@dataclass(frozen=True, slots=True)
class Record:
    """A model that could not be analysed has only findings and `content`, a digest of what it says.

    `limits` has what each requirement states. `gates` has the name of each gate by its digest; a baseline keeps only
    the digests. `moved_from` is the `events_digest` of the baseline to which the results' moves refer.
    """

    mission_time: float | None = None
    priority_ands: str | None = None
    results: Mapping[ResultKey, Result] = field(default_factory=dict)
    requirements: Mapping[str, bool | None] = field(default_factory=dict)
    errors: tuple[Mark, ...] = ()
    warnings: tuple[Mark, ...] = ()
    limits: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    gates: Mapping[str, str] = field(default_factory=dict)
    content: str | None = None
    costs: str | None = None
    events: Mapping[str, EventValue] = field(default_factory=dict)
    moved_from: str | None = None

    @property
    def events_digest(self) -> str:
        own = sorted((key, each.events) for key, each in self.results.items() if each.events)
        return short_digest([self.events, own])

    def for_baseline(self) -> "Record":
        results = {key: result.for_baseline() for key, result in self.results.items()}
        return replace(self, results=results, moved_from=None)

    def to_json(self) -> dict[str, Any]:
        """The record as plain data, sorted, and without what is empty."""
        rows = [key.to_json() | _result_to_json(self.results[key]) for key in sorted(self.results)]
        gates = sorted(self.gates)
        entries = {
            "content": self.content,
            "costs": self.costs,
            "errors": [_mark_to_json(each) for each in sorted(self.errors)],
            "events": dict(sorted(self.events.items())),
            "gates": [" ".join(gates[at : at + _GATES_ON_A_LINE]) for at in range(0, len(gates), _GATES_ON_A_LINE)],
            "limits": dict(sorted(self.limits.items())),
            "mission_time": self.mission_time,
            "moved_from": self.moved_from,
            "priority_ands": self.priority_ands,
            "requirements": dict(sorted(self.requirements.items())),
            "results": rows,
            "warnings": [_mark_to_json(each) for each in sorted(self.warnings)],
        }
        return {key: value for key, value in entries.items() if value not in (None, [], {})}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Record":
        errors, warnings = (
            tuple(Mark(each["code"], tuple(each.get("elements", ()))) for each in stored.get(key, ()))
            for key in ("errors", "warnings")
        )
        results = {key_of(row): _result_from_json(row) for row in stored.get("results", ())}
        gates = dict.fromkeys(" ".join(stored.get("gates", ())).split(), "")
        return Record(**{**stored, "results": results, "errors": errors, "warnings": warnings, "gates": gates})


def rounded(value: float) -> float:
    return float(f"{value * _OFF_THE_EDGE:.10g}")


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def short_digest(value: object) -> str:
    return digest_of(value)[:16]


def key_of(row: Mapping[str, Any]) -> ResultKey:
    return ResultKey(*(row.get(name, "") for name in ResultKey._fields))


def counts_to_json(by_order: Mapping[int, int]) -> dict[str, int]:
    return {str(order): count for order, count in sorted(by_order.items())}


def _mark_to_json(mark: Mark) -> dict[str, Any]:
    return {"code": mark.code, "elements": list(mark.elements)} if mark.elements else {"code": mark.code}


def _result_to_json(result: Result) -> dict[str, Any]:
    row = {each.name: getattr(result, each.name) for each in fields(result)}
    if result.cut_sets is not None:
        row["cut_sets"] = counts_to_json(result.cut_sets)
    return {key: value for key, value in row.items() if value is not None}


def _result_from_json(row: Mapping[str, Any]) -> Result:
    stated = {key: value for key, value in row.items() if key not in ResultKey._fields}
    if "cut_sets" in stated:
        stated["cut_sets"] = {int(order): int(count) for order, count in stated["cut_sets"].items()}
    if "single_points" in stated:
        stated["single_points"] = tuple(stated["single_points"])
    if "moves" in stated:
        stated["moves"] = tuple(Move(*each) for each in stated["moves"])
    return Result(**stated)
