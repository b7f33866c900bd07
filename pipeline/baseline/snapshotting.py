"""Takes the snapshots of models in worker processes."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpsa.analysis.settings import Settings
from openpsa.converters.reading import ReadError, read
from openpsa.execution.memory import default_memory_limit
from openpsa.findings import ModelError
from openpsa.model import Model
from openpsa.pipeline import exit_codes
from openpsa.pipeline.baseline.definitions import files_digest, model_digest
from openpsa.pipeline.baseline.record import Record
from openpsa.pipeline.baseline.snapshot import Snapshot
from openpsa.pipeline.batch.jobs import BatchJob, Done, Task, perform, settled
from openpsa.pipeline.batch.pool import ProcessLimits, as_finished
from openpsa.pipeline.project.file import Member, listed
from openpsa.planning.survey import Survey


@dataclass(frozen=True, slots=True)
class _Recording(Task):
    """`version` is that of the baseline, and says how much is recorded."""

    options: Mapping[str, Any]
    version: int
    baseline: Record | None

    def run(self, model: Model, output: Path | None, limits: ProcessLimits) -> Done:
        # A model that cannot be read is read in every run, which must not pay for the engine.
        from openpsa.analysis.analyze import run_analysis
        from openpsa.engine.manager import preload
        from openpsa.pipeline.baseline.measuring import completed
        from openpsa.pipeline.baseline.recording import record_of

        started, options = time.monotonic(), dict(self.options)
        survey = Survey(model, options.pop("mission_time", None))
        tops = listed(options.pop("tops", ()))
        settings = Settings(
            float(survey.mission_time), tops, max_cut_sets=0, all_requirements=True, fingerprints=True, **options
        )
        preload(settings.engine)
        try:
            results = run_analysis(survey, settings, started, None)
        except ModelError as failure:
            record, findings = Record(content=model_digest(survey)), failure.findings
        else:
            record, findings = record_of(results, survey), results.findings
            if self.version > 1:
                record, limits_reached = completed(record, results, survey, started, self.baseline)
                findings += tuple(limits_reached)
        return Done(exit_codes.DONE, (), details={"snapshot": Snapshot.of(record, findings, model.inputs)})


def _perform(job: BatchJob) -> Done:
    """A model that cannot be read is known by the files that the reader got to."""
    done = perform(job)
    if done.exit_code != exit_codes.MODEL_AT_FAULT:
        return done
    paths = list(map(str, job.files))
    try:
        read(*paths, **job.read_options)
    except ReadError as failure:
        paths += (each.path for each in failure.inputs)
    snapshot = Snapshot.of(Record(content=files_digest(paths)), done.findings)
    return Done(exit_codes.DONE, (), details={"snapshot": snapshot})


def take_snapshots(
    members: Sequence[Member],
    baselines: Mapping[str, Record],
    version: int,
    side_by_side: int,
    progress: Callable[[int, int], None] | None,
) -> Iterator[tuple[Member, Snapshot]]:
    """Yields each model with its snapshot as soon as that is finished."""
    memory = {"memory_limit": default_memory_limit() / min(side_by_side, len(members))}
    tasks = ((each, _Recording({**memory, **each.analysis}, version, baselines.get(each.name))) for each in members)
    jobs = [BatchJob(task, each.files, None, each.reading, ProcessLimits()) for each, task in tasks]
    finished = 0

    def tick() -> None:
        if progress:
            progress(finished, len(jobs))

    for position, outcome in as_finished(_perform, jobs, side_by_side, ProcessLimits(), tick):
        finished += 1
        yield members[position], _snapshot_of(settled(jobs[position], outcome))


def _snapshot_of(done: Done) -> Snapshot:
    if done.exit_code == exit_codes.DONE:
        snapshot: Snapshot = done.details["snapshot"]
        return snapshot
    return Snapshot(Record(), done.findings, fault=done.exit_code)
