"""Completes the tops with the measures that need the model itself, and judges them against requirements."""

from dataclasses import dataclass, field, replace

from openpsa import model as ir
from openpsa.analysis.gate_by_gate import gate_by_gate
from openpsa.analysis.measures import Verdict, by_swing
from openpsa.analysis.plan import Target
from openpsa.analysis.questions import Answers, Job
from openpsa.analysis.requirements import finding_for, verdict
from openpsa.analysis.results import Outcome
from openpsa.analysis.varying import OutOfTime, VaryingTop, parameter_sensitivities
from openpsa.findings import Finding, name_some, warning
from openpsa.model.symbols import Event, Symbols

_WITHOUT_REPAIR = "Reliability, density and the failure rates hold only without repair; no event here has any."
_WITH_REPAIR = (
    "Some events are repaired or tested, so the curve is an unavailability. Reliability, density and the "
    "failure rates hold only without repair, and do not hold here. PFD and PFH do."
)


@dataclass(slots=True)
class TopMeasures:
    symbols: Symbols
    job: Job
    answers: Answers
    deadline: float
    findings: list[Finding] = field(default_factory=list)
    ran_out_of_time: bool = False

    def completed(self, outcome: Outcome, target: Target) -> Outcome:
        top = self.symbols.events.by_id[outcome.name]
        answer = (
            self.answers[target.probability.terms[0][1]] if target.probability and target.probability.terms else None
        )
        if answer and answer.constant is not None:
            self._report_constant(top, occurs=answer.constant)
        if "gate-by-gate" in self.job.settings.methods:
            outcome = self._with_gate_by_gate(outcome, top)
        if answer is None or answer.diagram is None or outcome.probability is None:
            return outcome
        try:
            return self._with_other_data(
                outcome, VaryingTop(self.symbols, answer.diagram, self.job.variables, self.deadline)
            )
        except OutOfTime:
            self.ran_out_of_time = True
            message = f"the time limit was reached before all measures of '{top.id}' could be found"
            self.findings.append(warning("limit-reached", message, top.element.source, "Raise --time-limit.", top.id))
            return replace(
                outcome,
                sensitivity=None,
                notes=(*outcome.notes, "Some measures are missing: the time limit was reached."),
            )

    def _report_constant(self, top: Event, *, occurs: bool) -> None:
        hint = "Check its logic and its house events."
        if occurs:
            found = warning(
                "certain-top", f"'{top.id}' always occurs, whatever fails", top.element.source, hint, top.id
            )
        else:
            found = warning("impossible-top", f"'{top.id}' can never occur", top.element.source, hint, top.id)
        self.findings.append(found)

    def _with_gate_by_gate(self, outcome: Outcome, top: Event) -> Outcome:
        result, repeated = gate_by_gate(self.symbols, top, self.job.settings.mission_time)
        if repeated:
            message = (
                f"gate-by-gate arithmetic is not valid for '{top.id}': it uses {name_some(repeated)} more than once"
            )
            self.findings.append(
                warning("repeated-event", message, top.element.source, "Use the exact value.", *repeated)
            )
        return replace(outcome, methods={**(outcome.methods or {}), "gate-by-gate": result.beside(outcome.probability)})

    def _with_other_data(self, outcome: Outcome, top: VaryingTop) -> Outcome:
        settings, probability = self.job.settings, outcome.probability or 0.0
        if settings.sensitivity:
            rows = parameter_sensitivities(top, settings.mission_time, settings.sensitivity, probability)
            outcome = replace(outcome, sensitivity=by_swing([*(outcome.sensitivity or ()), *rows]))
        if not (settings.curves or settings.sil):
            return outcome
        from openpsa.analysis.time_measures import NoTimeMeasures, time_measures

        try:
            measures = time_measures(top, settings, probability)
        except NoTimeMeasures as reason:
            message = f"'{outcome.name}' has no measures over time: {reason}"
            self.findings.append(
                warning("not-evaluated", message, self.symbols.model.source, "Change the mission time or the data.")
            )
            return replace(outcome, notes=(*outcome.notes, f"No measures over time: {reason}."))
        return replace(
            outcome, time=measures, notes=(*outcome.notes, _WITH_REPAIR if measures.has_repair else _WITHOUT_REPAIR)
        )

    def verdicts(
        self, tops: tuple[Outcome, ...], requirements: tuple[ir.Requirement, ...], *, complete: bool
    ) -> tuple[Verdict, ...]:
        """For the gates that were analysed."""
        by_name = {top.name: top for top in tops}
        found = []
        for requirement in requirements:
            if top := by_name.get(self.symbols.event(ir.EventRef(requirement.top, "gate")).id):
                found.append(verdict(requirement, top, self.job.settings.mission_time))
                self.findings += filter(None, [finding_for(requirement, found[-1], complete=complete)])
        return tuple(found)
