"""Runs a check: finds the models, takes their snapshots, and compares or records them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from openpsa.converters.files import real
from openpsa.findings import ModelError
from openpsa.pipeline import exit_codes
from openpsa.pipeline.baseline.cache import Cache
from openpsa.pipeline.baseline.changes import changes_of
from openpsa.pipeline.baseline.file import DEFAULT_NAME, VERSION, read_baseline, write_baseline
from openpsa.pipeline.baseline.record import Record
from openpsa.pipeline.baseline.request import CheckRequest
from openpsa.pipeline.baseline.snapshot import Snapshot
from openpsa.pipeline.baseline.snapshotting import take_snapshots
from openpsa.pipeline.baseline.tolerances import Tolerances
from openpsa.pipeline.baseline.verdict import CheckVerdict, Deviation, ModelVerdict
from openpsa.pipeline.loading import CallError, describe
from openpsa.pipeline.project.file import Member
from openpsa.pipeline.project.members import members_under
from openpsa.pipeline.reports import words

# An update accepts every other change.
_FAIL_AN_UPDATE = ("new-error", "requirement-missed", "limit-reached", "not-checked")


def run_check(request: CheckRequest, progress: Callable[[int, int], None] | None = None) -> CheckVerdict:
    """Raises `CallError` for a missing baseline, and `ModelError` for a damaged one or a bad pipeline file."""
    path = request.baseline or request.folder / DEFAULT_NAME
    found = members_under(request.folder, request.project, request.exclude, request.reading.get("include_root"))
    members = [_with_options(member, request) for member in found]
    inputs = {real(file) for file in (*(file for each in members for file in each.files), request.project.file) if file}
    old, version, remarks = _old_records(path, inputs, update=request.update)
    if not members and (request.update or not old):
        raise CallError(f"no model was found under '{request.folder}'")
    is_outdated = version < VERSION and not request.update
    now = _snapshots(members, old, request, version if is_outdated else VERSION, progress, remarks)
    inputs.update(real(Path(each.path)) for snapshot in now.values() for each in snapshot.inputs)
    tolerances = Tolerances(request.tolerance, request.tolerances, request.increases_only)
    is_whole = not any(snapshot.fault for snapshot in now.values())
    if is_whole and not request.update:
        tolerances.check_names([*old.items(), *((name, snapshot.record) for name, snapshot in now.items())])
    models = []
    for name in sorted({*old, *now}):
        changes = changes_of(name, old.get(name), now.get(name), tolerances, strict=request.strict, version=version)
        records = filter(None, (old.get(name), now[name].record if name in now else None))
        keys = sorted({key for record in records for key in record.results})
        models.append(ModelVerdict(name, tuple(_accepted(changes) if request.update else changes), tuple(keys)))
    if request.update and is_whole:
        _refuse_input(path, inputs)
        write_baseline({name: snapshot.record for name, snapshot in now.items()}, path)
    elif request.update:
        remarks.append("The baseline was not written, since a model could not be checked.")
    inputs.add(real(path))
    return CheckVerdict(
        path, tuple(models), request.update and is_whole, frozenset(inputs), tuple(remarks), is_outdated
    )


def _with_options(member: Member, request: CheckRequest) -> Member:
    """Defaults are left out, so that every way of asking for the same has the same entry in the cache."""
    reading = {
        key: value for key, value in request.reading.items() if value and (key, value) != ("histogram", "values")
    }
    names = ("mission_time", "engine", "time_limit", "memory_limit")
    stated = {name: value for name in names if (value := getattr(request, name)) is not None}
    stated = {name: value if name == "engine" else float(value) for name, value in stated.items()}
    return replace(member, reading={**reading, **member.reading}, analysis={**member.analysis, **stated})


def _refuse_input(path: Path, inputs: set[Path]) -> None:
    if real(path) in inputs:
        raise CallError(f"'{path}' is an input, and cannot be the baseline; name another file")


def _old_records(path: Path, inputs: set[Path], *, update: bool) -> tuple[dict[str, Record], int, list[str]]:
    _refuse_input(path, inputs)
    if not path.exists():
        if not update:
            raise CallError(f"there is no baseline '{path}'; add --update to this command to write it, and commit it")
        if not path.parent.is_dir():
            raise CallError(f"cannot write '{path}': the folder '{path.parent}' does not exist")
        return {}, VERSION, []
    if not path.is_file():
        raise CallError(f"the baseline '{path}' is not a file")
    try:
        return *read_baseline(path), []
    except ModelError as failure:
        if not update or failure.findings[0].code == "unknown-version":
            raise
        return {}, VERSION, ["The old baseline was damaged, so nothing was compared with it."]


def _snapshots(
    members: list[Member],
    old: dict[str, Record],
    request: CheckRequest,
    version: int,
    progress: Callable[[int, int], None] | None,
    remarks: list[str],
) -> dict[str, Snapshot]:
    cache = request.cache and Cache(request.cache, request.folder, version)
    cached = ((member.name, cache.get(member)) for member in members if cache)
    found = {name: each for name, each in cached if each and each.is_weighed_against(old.get(name))}
    if any(each.code == "limit-reached" for snapshot in found.values() for each in snapshot.findings):
        remarks.append("A limit was reached in an earlier run; raise it, or pass --no-cache, to try again.")
    rest = [member for member in members if member.name not in found]
    for member, snapshot in take_snapshots(rest, old, version, request.jobs, progress) if rest else ():
        found[member.name] = snapshot
        if cache:
            cache.put(member, snapshot)
    if cache and cache.problem:
        remarks.append(f"The cache could not be written: {describe(cache.problem)}.")
    remarks.append(f"{words.plural(len(rest), 'model')} analysed, {len(members) - len(rest):,} taken from the cache.")
    return found


def _accepted(changes: Iterable[Deviation]) -> Iterable[Deviation]:
    return (each if each.code in _FAIL_AN_UPDATE else replace(each, exit_code=exit_codes.DONE) for each in changes)
