"""The state of one model now: its record, and what it takes to explain that."""

from dataclasses import dataclass, replace

from openpsa.findings import Finding
from openpsa.model import InputFile
from openpsa.pipeline import exit_codes
from openpsa.pipeline.baseline.record import Mark, Record

# These fail a check each time, so a baseline must not be able to accept them.
NEVER_RECORDED = ("limit-reached", "requirement-missed")


@dataclass(frozen=True, slots=True)
class Snapshot:
    """`inputs` is empty where the files could not be read. With a `fault`, an exit code, the record says nothing."""

    record: Record
    findings: tuple[Finding, ...]
    inputs: tuple[InputFile, ...] = ()
    fault: int = exit_codes.DONE

    def is_weighed_against(self, baseline: Record | None) -> bool:
        """Whether the moves of its events are those since this baseline."""
        record = self.record
        if baseline is None or not (baseline.events and record.events):
            return True
        return baseline.events_digest in (record.events_digest, record.moved_from)

    @staticmethod
    def of(record: Record, findings: tuple[Finding, ...], inputs: tuple[InputFile, ...] = ()) -> "Snapshot":
        """Adds the errors and warnings to the record."""
        kept = tuple(each for each in findings if each.severity != "note")
        errors, warnings = (
            [Mark.of(each) for each in kept if each.severity == severity and each.code not in NEVER_RECORDED]
            for severity in ("error", "warning")
        )
        return Snapshot(replace(record, errors=tuple(errors), warnings=tuple(set(warnings))), kept, inputs)
