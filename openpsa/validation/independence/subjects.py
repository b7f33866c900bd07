"""The tops and sequences on which a finding's effect is measured: outside any phase, and before substitutions."""

from typing import NamedTuple

from openpsa.model.symbols import Event
from openpsa.planning.flags import flag_values, has_flags
from openpsa.planning.logic import Context
from openpsa.planning.planner import Planner
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions


class Subject(NamedTuple):
    """Its probability is the sum over `terms` of a factor times that of a literal. A sequence has no `top`."""

    top: Event | None
    title: str
    terms: tuple[tuple[float, int], ...]


class Bundle(NamedTuple):
    """Subjects that share one diagram."""

    subjects: list[Subject]
    roots: tuple[int, ...]


class Subjects:
    def __init__(self, survey: Survey, tops: list[Event]) -> None:
        planner = Planner(survey, tops, PlanOptions(substitutions=False, requirements=False))
        targets = planner.targets()
        self._values = survey.values
        self._logic = planner.logic
        self._has_flags = has_flags(survey.model)
        self.graph = planner.logic.graph
        self.variables = planner.logic.variables.table
        self.all_variables = planner.logic.variables
        bundled: dict[tuple[str, bool], list[Subject]] = {}
        for target in (*targets.tops, *targets.sequences):
            start, value = target.initiating_event, target.probability
            if value and value.terms:
                title = f"sequence '{target.name}' of '{start}'" if start else f"'{target.name}'"
                terms = tuple((factor, question.root) for factor, question in value.terms)
                subject = Subject(None if start else survey.symbols.events.by_id[target.name], title, terms)
                bundled.setdefault((start or target.name, bool(start)), []).append(subject)
        self.bundles = [
            Bundle(each, tuple(dict.fromkeys(root for subject in each for _, root in subject.terms)))
            for each in bundled.values()
        ]

    def literal(self, gate: Event) -> int:
        return self._logic.event(gate, Context(self._values.situation))

    def causes(self, event: Event) -> list[int]:
        """The variables that fail an event. The first fails no other."""
        return self._logic.variables.of(event, self._values)

    def flags(self) -> dict[int, bool]:
        variables = enumerate(self.variables if self._has_flags else ())
        return flag_values((number, each.chance) for number, each in variables if not each.event.common_cause)

    def chances(self) -> list[tuple[float, float]]:
        return [variable.chance for variable in self.variables]
