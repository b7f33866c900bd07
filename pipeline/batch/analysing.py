"""Analyses one model of a batch."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from openpsa.analysis.analyze import analyze
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import KINDS, Results
from openpsa.engine.manager import preload
from openpsa.model import Model
from openpsa.pipeline.batch.jobs import Done, Task
from openpsa.pipeline.batch.pool import ProcessLimits
from openpsa.pipeline.exit_codes import exit_code_of
from openpsa.pipeline.outputs import check_outputs
from openpsa.pipeline.reports import write_report

_SPARE_SECONDS = 10
_SPARE_MEGABYTES = 200
_LISTINGS = ("prime_implicants", "path_sets", "importance", "sequence_shares", "leading_cut_sets")


@dataclass(frozen=True, slots=True)
class Analysing(Task):
    options: Mapping[str, Any]
    format: str
    dialect: str | None
    strict: bool

    def run(self, model: Model, output: Path | None, limits: ProcessLimits) -> Done:
        files = (str(output),) if output else ()
        check_outputs(files, model)
        preload(self.options["engine"])
        results = analyze(model, time_limit=limits.seconds, memory_limit=limits.megabytes, **self.options)
        if output:
            write_report(results, str(output), self.format, self.dialect)
        results = replace(results, sample_table=None, model=None)
        kept = results if self.format == "json" and not output else _for_a_summary(results)
        return Done(exit_code_of(results, strict=self.strict), results.findings, files, results=kept)

    def enforced(self, limits: ProcessLimits) -> ProcessLimits:
        """The analysis keeps the limits itself and then reports bounds. These only end reading or reporting."""
        seconds, megabytes = limits.seconds, limits.megabytes
        return ProcessLimits(seconds and 2 * seconds + _SPARE_SECONDS, megabytes and megabytes + _SPARE_MEGABYTES)


def _for_a_summary(results: Results) -> Results:
    """The results without their listings, which a long batch could not keep."""

    def brief(outcome: Outcome) -> Outcome:
        counts = outcome.cut_sets and replace(outcome.cut_sets, listed=(), listed_count=0)
        return replace(outcome, cut_sets=counts, **dropped)

    dropped: dict[str, Any] = dict.fromkeys(_LISTINGS)
    kept: dict[str, Any] = {kind: tuple(map(brief, getattr(results, kind))) for kind in KINDS} | {"gates": ()}
    empty: dict[str, Any] = dict.fromkeys((*KINDS, "phases"), ())
    alignments = tuple(replace(each, total=None, **empty) for each in results.alignments)
    return replace(results, total=results.total and brief(results.total), alignments=alignments, events={}, **kept)
