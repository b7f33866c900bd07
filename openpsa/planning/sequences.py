"""Plans the sequences of event trees, and the consequences that sum them up."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from openpsa import model as ir
from openpsa.findings import warning
from openpsa.planning.agenda import Agenda
from openpsa.planning.logic import ModelLogic
from openpsa.planning.paths import Arrival, Path
from openpsa.planning.questions import Question
from openpsa.planning.reach import Reaches
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions, Sum, Target


class SequencePlanner:
    """`phase` keeps the questions of one phase apart from those of the others."""

    def __init__(
        self, survey: Survey, logic: ModelLogic, agenda: Agenda, reaches: Reaches, options: PlanOptions, phase: Hashable
    ) -> None:
        self._model, self._symbols = survey.model, survey.symbols
        self._logic, self._agenda, self._reaches = logic, agenda, reaches
        self._options = options
        self._phase = phase

    def sequences(self) -> list[Target]:
        starts = self._model.initiating_events
        return [self._sequence(each.name, name) for each in starts for name in self._ends(each.name)]

    def _ends(self, initiator: str) -> list[str]:
        """What an earlier tree has set can lead to sequences that the initiating event alone does not reach."""
        reach = self._reaches.of(initiator)
        arrivals = (each for found in (reach.given, reach.overall or {}) for own in found.values() for each in own)
        return list(dict.fromkeys(each.sequence for each in arrivals if each.final))

    def consequences(self) -> list[Target]:
        return [self._consequence(each, [each]) for each in self._model.consequences]

    def consequence_groups(self) -> list[Target]:
        return [self._consequence(each, self._reaches.members(each.name)) for each in self._model.consequence_groups]

    def _sequence(self, initiator: str, name: str) -> Target:
        def final(arrivals: Iterable[Arrival]) -> list[Path]:
            return [arrival.path for arrival in arrivals if arrival.final]

        reach = self._reaches.of(initiator)
        group, paths = (self._phase, initiator), final(reach.given.get(name, ()))
        cut_sets = self._agenda.shaped_cut_sets(paths, (*group, "cut sets"))
        is_shaped = cut_sets is not None
        sets: Question | None
        if cut_sets and self._options.only_cut_sets:
            probability = self._agenda.asked(self._agenda.sum(paths), group)
            sets, cut_sets = cut_sets, None
        else:
            probability, sets = self._agenda.with_sets(paths, group=group, is_logic_only=cut_sets is not None)
        frequency = (
            None
            if reach.overall is None
            else self._agenda.asked(self._agenda.sum(final(reach.overall.get(name, ()))), group)
        )
        label = self._symbols.named("sequence", name, ir.EndState).label
        target = Target(name, label, probability, initiator, frequency, reach.unit, sets, cut_sets=cut_sets)
        terms = () if is_shaped else self._agenda.frequency_terms(frequency, sets, (*group, "frequency"))
        return self._over_time(replace(target, frequency_terms=terms), group)

    def _over_time(self, target: Target, group: Hashable) -> Target:
        followed = self._agenda.followed(target.frequency, group)
        return replace(target, followed=followed, starting_gates=self._agenda.starting_gates(target.frequency, group))

    def _consequence(self, element: ir.Element, members: list[ir.Consequence]) -> Target:
        """Probabilities add up only under one initiating event, and frequencies only in one unit."""
        pairs = list(dict.fromkeys((member.initiating_event, member.sequence) for member in members))
        reaches = {initiator: self._reaches.of(initiator) for initiator, _ in pairs}
        units = {reach.unit for reach in reaches.values()}

        def total(overall: bool) -> Sum:
            parts = []
            for initiator, sequence in pairs:
                arrivals = (reaches[initiator].overall if overall else reaches[initiator].given) or {}
                paths = [arrival.path for arrival in arrivals.get(sequence, ())]
                parts.append(self._agenda.asked(self._agenda.sum(paths), (self._phase, initiator)))
            return Sum.of(parts)

        frequency = total(True) if reaches and all(reach.overall is not None for reach in reaches.values()) else None
        probability = total(False) if len(reaches) <= 1 else None
        if len(reaches) > 1 and (frequency is None or len(units) > 1):
            message = f"the initiating events of '{element.name}' do not all have a frequency in the same unit"
            hint = "Give each one a frequency; probabilities under different initiating events do not add up."
            frequency = Sum(problem=warning("not-evaluated", message, element.source, hint, element.name))
        initiator = next(iter(reaches)) if len(reaches) == 1 else None
        target = Target(element.name, element.label, probability, initiator, frequency, next(iter(units), None))
        return self._over_time(target, (self._phase, initiator))
