"""The summary that ends a batch."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from openpsa.pipeline import exit_codes
from openpsa.pipeline.batch.jobs import BatchJob, Done
from openpsa.pipeline.reports import json_report, words
from openpsa.pipeline.reports.blocks import Block, Remark, Table
from openpsa.pipeline.reports.conversion_report import files_document
from openpsa.pipeline.reports.notation import Notation, in_one_notation

Finished = Sequence[tuple[BatchJob, Done]]
_HEADERS = ("Model", "Result", "Measure", "Value", "Probability", "Frequency", "Remark", "Exit code")
_ENDINGS = {
    exit_codes.DONE: "done",
    exit_codes.MODEL_AT_FAULT: "failed",
    exit_codes.CALL_AT_FAULT: "could not be run",
    exit_codes.LIMIT_REACHED: "stopped at a limit",
    exit_codes.INTERNAL_ERROR: "met a fault in openpsa",
}


def exit_code(finished: Finished) -> int:
    return exit_codes.worst(done.exit_code for _, done in finished)


def document(finished: Finished) -> dict[str, Any]:
    models = [_entry(job, done) for job, done in finished]
    return {"schema_version": json_report.SCHEMA_VERSION, "exit_code": exit_code(finished), "models": models}


def _entry(job: BatchJob, done: Done) -> dict[str, Any]:
    entry = {"file": job.name, "exit_code": done.exit_code, **files_document(done.files), **done.details}
    if done.results and not done.files:
        return entry | json_report.document(done.results)
    return entry | json_report.findings_document(done.findings)


def blocks(finished: Finished) -> Iterator[Block]:
    if any(done.results for _, done in finished):
        rows = [row for job, done in finished for row in _result_rows(job, done)]
        columns = dict(zip(_HEADERS, zip(*rows, strict=True), strict=True))
        with next(Notation.of(done.results) for _, done in finished if done.results).applied():
            table = in_one_notation(Table.of_filled(columns, ("Value", "Probability", "Frequency")))
        yield table
    else:
        rows = [
            (job.name, done.verdict or _ENDINGS[done.exit_code], words.tally(done.findings), str(done.exit_code))
            for job, done in finished
        ]
        yield Table(("Model", "Verdict", "Findings", "Exit code"), rows)
    counts = Counter(done.exit_code for _, done in finished)
    endings = ", ".join(f"{counts[code]:,} {ending}" for code, ending in _ENDINGS.items() if counts[code])
    yield Remark(f"{words.plural(len(finished), 'model')}: {endings}.")


def _result_rows(job: BatchJob, done: Done) -> list[tuple[str, ...]]:
    from openpsa.pipeline.reports import outline

    values: list[tuple[str, ...]] = []
    if results := done.results:
        with Notation.of(results).applied():
            for each in outline.in_brief(results):
                name = f"{each.initiating_event}: {each.name}" if each.initiating_event else each.name
                headline = (each.headline.title if each.headline else "", words.headline(each))
                figures = (outline.probability(each), outline.frequency(each))
                values.append((name, *headline, *figures, outline.conditions(results)))
    return [(job.name, *value, str(done.exit_code)) for value in values or [("",) * (len(_HEADERS) - 2)]]
