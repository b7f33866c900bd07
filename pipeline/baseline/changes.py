"""How a model differs from its baseline, in an engineer's words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from openpsa.findings import Finding, name_some
from openpsa.model.requirements import TOTAL
from openpsa.pipeline.baseline.event_changes import changes_of_events
from openpsa.pipeline.baseline.law_changes import changes_of_hours, changes_of_laws
from openpsa.pipeline.baseline.number_changes import told_apart
from openpsa.pipeline.baseline.record import Mark, Record, ResultKey
from openpsa.pipeline.baseline.result_changes import changes_of_result
from openpsa.pipeline.baseline.snapshot import NEVER_RECORDED, Snapshot
from openpsa.pipeline.baseline.tolerances import Tolerances
from openpsa.pipeline.baseline.verdict import Deviation
from openpsa.pipeline.exit_codes import DONE, LIMIT_REACHED, MODEL_AT_FAULT
from openpsa.pipeline.reports import words


def changes_of(
    model: str, old: Record | None, now: Snapshot | None, tolerances: Tolerances, *, strict: bool, version: int
) -> Iterator[Deviation]:
    """`version` is that of the baseline. What it cannot hold is not compared."""
    if now is None:
        yield Deviation("model-vanished", "the model is in the baseline, but is no longer there")
        return
    if now.fault:
        yield from (_of_finding("not-checked", "not checked", each, now.fault) for each in now.findings)
        return
    if old is None:
        yield Deviation("model-appeared", "the model is new, and not in the baseline")
    new, found = now.record, list(_of_findings(old or Record(), now, strict=strict and old is not None))
    if new.mission_time is None:
        exit_code = MODEL_AT_FAULT if old and old.results else DONE
        found.append(Deviation("not-analysed", "its errors keep the model from being analysed", exit_code))
    elif old is not None:
        found += _of_model(old, new)
        has_moves = new.moved_from == old.events_digest
        for key in sorted({*old.results, *new.results}):
            tolerance = tolerances.of(model, key.name)
            own = list(_of_result(key, old, new, tolerances, tolerance, version))
            if has_moves and key in old.results and key in new.results and not any(each.fails for each in own):
                own += changes_of_events(old.results[key], new.results[key], tolerances, tolerance)
            found += (replace(each, result=key) for each in own)
    if old is not None and version > 1:
        found += _of_definitions(old, new, {each.code for each in found if each.fails})
    yield from found


def _of_result(
    key: ResultKey, old: Record, new: Record, tolerances: Tolerances, tolerance: float, version: int
) -> Iterator[Deviation]:
    before, after = old.results.get(key), new.results.get(key)
    # Version 1 has no total, and one that comes or goes does so with the frequency of a sequence.
    if key.kind == TOTAL and not (before and after):
        return
    yield from changes_of_result(before, after, tolerances, tolerance)
    if version > 1 and before and after and not (before.unfinished or after.unfinished):
        yield from changes_of_laws(before, after, tolerances, tolerance)
        if key.kind == "top" and (key.phase or not key.alignment):
            hours = before.hours or old.mission_time or 0, after.hours or new.mission_time or 0
            yield from changes_of_hours(before, after, hours, tolerances, tolerance)


def _of_definitions(old: Record, new: Record, failing: set[str]) -> Iterator[Deviation]:
    if old.content and new.content and old.content != new.content and "new-error" not in failing:
        yield Deviation("model-edited", "the model was edited, and lacks the results that could show by how much")
    if old.mission_time is None or new.mission_time is None:
        return
    if old.costs != new.costs:
        yield Deviation("costs", "the cost of an event changed, and with it any allocation")
    for top, limits in sorted(new.limits.items()):
        if limits != (before := old.limits.get(top)):
            move = f"went from {_stated(before)} to" if before else "is new:"
            message = f"its requirement {move} {_stated(limits)}"
            yield Deviation("requirement-changed", message, result=ResultKey("top", top), old=before, new=limits)
    edited = sorted(name for digest, name in new.gates.items() if digest not in old.gates)
    if old.gates and edited and failing & {"logic", "method"}:
        message = f"new or edited among the gates and house events: {name_some(edited, 10)}"
        yield Deviation("gates", message, DONE, new=edited)


def _stated(limits: Mapping[str, object]) -> str:
    return ", ".join(f"{key} {value}" for key, value in limits.items()) or "no limit"


def _of_finding(code: str, lead: str, finding: Finding, exit_code: int, result: ResultKey | None = None) -> Deviation:
    place = f"{finding.place}: " if finding.file else ""
    return Deviation(code, f"{lead}: {place}{finding.message} [{finding.code}]", exit_code, result, finding=finding)


def _of_findings(old: Record, now: Snapshot, *, strict: bool) -> Iterator[Deviation]:
    known_errors, known_warnings = Counter(old.errors), set(old.warnings)
    for finding in now.findings:
        mark = Mark.of(finding)
        if finding.code == "requirement-missed":
            yield _of_finding(
                finding.code, "requirement missed", finding, MODEL_AT_FAULT, ResultKey("top", *mark.elements)
            )
        elif finding.code in NEVER_RECORDED:
            yield _of_finding(finding.code, "unfinished", finding, LIMIT_REACHED)
        elif finding.severity != "error":
            if mark not in known_warnings:
                yield _of_finding("new-warning", "new warning", finding, MODEL_AT_FAULT if strict else DONE)
        elif known_errors[mark]:
            known_errors[mark] -= 1
            yield _of_finding("known-error", "error known to the baseline", finding, DONE)
        else:
            yield _of_finding("new-error", "new error", finding, MODEL_AT_FAULT)
    # A rule's level can hide the finding, but never the limit.
    if not any(each.code == "limit-reached" for each in now.findings):
        unfinished = (key for key, result in now.record.results.items() if result.unfinished)
        yield from (
            Deviation("limit-reached", "unfinished: a limit was reached", LIMIT_REACHED, key) for key in unfinished
        )
    gone = (known_errors.total(), len(known_warnings.difference(now.record.warnings)))
    for count, noun in zip(gone, ("error", "warning"), strict=True):
        if count and (now.record.mission_time is not None or noun == "error"):
            yield Deviation("findings-gone", f"gone since the baseline: {words.plural(count, noun)}", DONE)


def _of_model(old: Record, new: Record) -> Iterator[Deviation]:
    if old.mission_time is None:
        return
    if old.mission_time != new.mission_time:
        message = "the mission time went from {} h to {} h".format(*told_apart(old.mission_time, new.mission_time or 0))
        yield Deviation("mission-time", message, DONE, old=old.mission_time, new=new.mission_time)
    if old.priority_ands != new.priority_ands:
        yield Deviation(
            "logic", "the logic changed: a priority-AND is new or gone, or has other inputs or another order"
        )
    for top in sorted(old.requirements.keys() - new.requirements.keys()):
        yield Deviation("requirement-vanished", "its requirement was removed", result=ResultKey("top", top))
    for top, met in sorted(new.requirements.items()):
        if met and not old.requirements.get(top):
            yield Deviation("requirement-met", "its requirement is now met", DONE, ResultKey("top", top))
