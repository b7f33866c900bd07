"""From a valid model to the engine's job, and from the engine's answers back to outcomes."""

from dataclasses import replace
from typing import Any

from openpsa.analysis.cut_offs import cut_offs_by_question
from openpsa.analysis.dynamic_basis import DynamicBasis
from openpsa.analysis.interpretation import Interpreter
from openpsa.analysis.job import Answers, Job
from openpsa.analysis.measure import Analysis, Measure
from openpsa.analysis.settings import Settings
from openpsa.execution.watch import Allowance
from openpsa.planning.planner import Planner
from openpsa.planning.targets import PlanOptions
from openpsa.validation.policy import Policy


class AnalysisPlan:
    """Raises `Refused` where the instructions of a phase cannot be evaluated."""

    def __init__(
        self,
        dynamic: DynamicBasis,
        top_names: list[str],
        settings: Settings,
        measures: tuple[Measure[Any], ...] = (),
        *,
        with_phases: bool = True,
    ) -> None:
        static = dynamic.survey
        planner = Planner(static, [static.symbols.events.by_id[name] for name in top_names], _needs(settings, measures))
        alignments = static.model.alignments if with_phases else ()
        self._dynamic, self._logic = dynamic, planner.logic
        self.targets = planner.targets()
        self._in_phases = [(planner.targets(p), each.name, p.name) for each in alignments for p in each.phases]
        cut_offs = cut_offs_by_question([self.targets, *(each for each, _, _ in self._in_phases)], settings)
        graph, variables = planner.logic.graph, planner.logic.variables
        initiators = frozenset(variables.stand_ins)
        self.job = Job(graph, variables.table, planner.groups(), settings, measures, cut_offs, initiators=initiators)

    def interpreted(self, answers: Answers, policy: Policy, allowance: Allowance) -> Analysis:
        """An entry for each target, with its probability and frequency. The measures complete them."""
        analysis = Analysis(self.job, answers, self._logic.variables, policy, allowance)
        interpreter = Interpreter(analysis, self._logic)
        analysis.entries = [
            *interpreter.entries(self.targets),
            *(entry for each in self._in_phases for entry in interpreter.entries(*each)),
        ]
        self._dynamic.label(analysis, self._logic)
        for entry in analysis.entries:
            outcome = entry.outcome
            if outcome.bounds and outcome.probability is None and outcome.method == "upper-bound":
                # The lower end is only that of the logic which stands in.
                entry.outcome = replace(outcome, bounds=(0.0, outcome.bounds[1]))
        return analysis


def _needs(settings: Settings, measures: tuple[Measure[Any], ...]) -> PlanOptions:
    return PlanOptions(
        details=any(measure.needs_details for measure in measures),
        only_cut_sets=all(measure.of_cut_sets for measure in measures if measure.needs_details),
        totals=(settings.cut_sets or settings.importance) and not settings.fingerprints,
        over_time=any(measure.varies_data for measure in measures),
        gates=settings.gates,
        gates_over_time=settings.sil or settings.frequency,
        subsystems=settings.sil,
        ranking=settings.frequency or settings.rank_by is not None,
        keep_flags=settings.keep_flags,
        all_requirements=settings.all_requirements,
    )
