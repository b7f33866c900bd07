"""Follows each initiating event, with its frequency, to the sequences of its event trees."""

from dataclasses import dataclass, replace

from openpsa import model as ir
from openpsa.engine.graph import FALSE
from openpsa.findings import name_some, warning
from openpsa.model.frequencies import FrequencyUnits
from openpsa.model.initiators import flatten_group, trees_by_initiator
from openpsa.model.symbols import ROOT
from openpsa.model.walk import Walk, run
from openpsa.planning.inner_initiators import InnerInitiators
from openpsa.planning.logic import ModelLogic
from openpsa.planning.paths import Arrival, Path, Walker
from openpsa.planning.survey import Survey


@dataclass(frozen=True, slots=True)
class Reach:
    """Where the paths of one initiating event arrive: given that it occurs, and with its own frequency."""

    given: dict[str, list[Arrival]]
    overall: dict[str, list[Arrival]] | None
    unit: str | None


class Reaches:
    """Those of all initiating events from one `start`, which is that of a phase or of the whole mission."""

    def __init__(
        self, survey: Survey, logic: ModelLogic, walker: Walker, initiators: InnerInitiators, start: Path
    ) -> None:
        self._model, self._symbols = survey.model, survey.symbols
        self._logic, self._walker, self._initiators = logic, walker, initiators
        self._start = start
        self._units = FrequencyUnits(survey.symbols)
        self._trees = trees_by_initiator(survey.model)
        self._reaches: dict[str, Reach] = {}

    def of(self, initiator: str) -> Reach:
        return run(self._reach(initiator))

    def members(self, group: str) -> list[ir.Consequence]:
        groups = {each.name: each.members for each in self._model.consequence_groups}
        return [self._symbols.named("consequence", name, ir.Consequence) for name in flatten_group(group, groups)]

    def _reach(self, name: str) -> Walk[Reach]:
        if name not in self._reaches:
            initiator = self._symbols.named("initiating-event", name, ir.InitiatingEvent)
            starts, unit = yield self._starts(initiator)
            overall = None if starts is None else self._arrivals(initiator, starts)
            self._reaches[name] = Reach(self._arrivals(initiator, [self._start]), overall, unit)
        return self._reaches[name]

    def _starts(self, initiator: ir.InitiatingEvent) -> Walk[tuple[list[Path] | None, str | None]]:
        """The paths on which an initiating event occurs, and the unit of their frequency."""
        frequency, start = initiator.frequency, self._start
        if frequency is None:
            return None, None
        if isinstance(frequency, ir.EventRef):
            path = self._walker.execute((ir.CollectFormula(frequency),), start)[0]
            if path.formula and self._initiators.below(path.formula):
                return self._paths_of_initiators(initiator, path, path.formula), self._initiators.unit
            if self._initiators.are_switched_off(path.formula, self._symbols.event(frequency, ROOT)):
                return [path], self._initiators.unit
            starters = self._moving_below(path.formula)
            return [replace(path, starters=starters, starting_gate=path.formula if starters else None)], None
        if not isinstance(frequency, ir.Link):
            in_its_unit, unit = self._units.of(frequency)
            return [self._walker.scaled(start, in_its_unit)], unit
        if frequency.kind == "consequence":
            members = [self._symbols.named("consequence", frequency.name, ir.Consequence)]
        else:
            members = self.members(frequency.name)
        paths, units = [], set()
        for name, sequence in dict.fromkeys((member.initiating_event, member.sequence) for member in members):
            earlier = yield self._reach(name)
            if earlier.overall is None:
                return None, None
            paths += [
                replace(each.path, origin=(name, sequence, each.path.origin))
                for each in earlier.overall.get(sequence, ())
            ]
            units.add(earlier.unit)
        if len(units) > 1:
            message = f"the frequencies that lead to '{initiator.name}' are in different units"
            problem = warning("not-evaluated", message, initiator.source, "Give them one unit.", initiator.name)
            return [replace(start, problem=problem)], None
        return paths, next(iter(units), None)

    def _paths_of_initiators(self, start: ir.InitiatingEvent, path: Path, gate: int) -> list[Path]:
        """One for each initiator under the gate of an initiating event."""
        if self._initiators.without_any(gate) != FALSE:
            message = f"the gate of '{start.name}' has cut sets with an initiator, and others without one"
            hint = "Give every cut set an initiator, or split the initiating event."
            return [replace(path, problem=warning("not-evaluated", message, start.source, hint, start.name))]
        laws = self._logic.variables.laws
        path = replace(path, set_formula=None)
        return [
            replace(
                path, formula=root, frequency=f, frequency_law=laws.number(f), origin=(start.name, name), initiator=name
            )
            for name, f, root in self._initiators.parts(gate)
        ]

    def _without_initiators(self, arrival: Arrival) -> Arrival:
        """An initiator that a path collects would be taken for a probability."""
        if not (names := sorted(self._initiators.below(arrival.path.formula or FALSE).values())):
            return arrival
        message = f"sequence '{arrival.sequence}' collects the initiator {name_some(names)}, which has no probability"
        hint = "Put it under the gate of the initiating event, and a house event in its place here."
        problem = warning("not-evaluated", message, self._model.source, hint, *names)
        return replace(arrival, path=replace(arrival.path, problem=problem))

    def _moving_below(self, root: int | None) -> frozenset[int]:
        variables = self._logic.variables
        below = self._logic.graph.variables_below([] if root is None else [root])
        unfixed = (number for number in below if not variables.table[number].is_fixed)
        return frozenset(number for number in unfixed if variables.laws.depends_on_time(variables.law(number)))

    def _arrivals(self, initiator: ir.InitiatingEvent, starts: list[Path]) -> dict[str, list[Arrival]]:
        found: dict[str, list[Arrival]] = {}
        for tree in self._trees[initiator.name]:
            for start in starts:
                for arrival in self._walker.arrivals(initiator.name, tree, start):
                    found.setdefault(arrival.sequence, []).append(self._without_initiators(arrival))
        order = self._symbols.globals["sequence"].by_id
        return {name: found[name] for name in order if name in found}
