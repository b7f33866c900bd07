"""Decides which Boolean functions the tops, sequences and consequences of a model come down to."""

from collections.abc import Hashable
from dataclasses import replace

from openpsa import model as ir
from openpsa.engine.graph import FALSE
from openpsa.findings import warning
from openpsa.model.subjects import requirements_by_subject
from openpsa.model.symbols import Event
from openpsa.model.walk import descendants
from openpsa.planning.agenda import Agenda
from openpsa.planning.flags import has_flags
from openpsa.planning.inner_initiators import Initiated, InnerInitiators
from openpsa.planning.logic import Context, ModelLogic, Refused
from openpsa.planning.paths import Path, Walker
from openpsa.planning.questions import Question
from openpsa.planning.reach import Reaches
from openpsa.planning.sequences import SequencePlanner
from openpsa.planning.successes import Successes, keeps_successes
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions, Sum, Target, Targets
from openpsa.stochastic.trends import never_falls
from openpsa.stochastic.values import Situation

MOST_SUBSYSTEMS = 24


class Planner:
    logic_type = ModelLogic

    def __init__(self, survey: Survey, tops: list[Event], options: PlanOptions) -> None:
        self._survey = survey
        self._model = survey.model
        self._symbols = survey.symbols
        self._options = options
        self._tops = tops
        required = requirements_by_subject(self._symbols) if options.requirements else {}
        self._required = {
            self._symbols.events.by_id[id]: each for (kind, id), each in required.items() if kind == "gate"
        }
        owners = [use.owner for use in survey.all(ir.InitiatingEventTest)]
        owners += [use.owner for use in survey.all(ir.FunctionalEventTest)]
        in_data = any(isinstance(owner, ir.BasicEvent | ir.Parameter | ir.CcfGroup) for owner in owners)
        self.logic = self.logic_type(survey.symbols, data_depends_on_path=in_data)
        shapes_cut_sets = options.details and keeps_successes(survey.symbols)
        self._walker = Walker(self.logic, Successes(self.logic) if shapes_cut_sets else None)
        self._initiators = InnerInitiators(self.logic)
        if options.details:
            self.logic.variables.stand_ins = self._initiators.stand_ins
        self._agenda = Agenda(
            self.logic,
            self._initiators,
            options,
            has_flags=has_flags(self._model) and not options.keep_flags,
            limits_sequences=len(required) > len(self._required),
        )

    def groups(self) -> list[tuple[Question, ...]]:
        """All questions that the targets so far have asked. Those of one group share their diagrams."""
        return self._agenda.groups()

    def targets(self, phase: ir.Phase | None = None) -> Targets:
        hours = float(self._survey.mission_time) * (phase.time_fraction if phase else 1)
        start, _ = self._walker.execute(phase.instructions if phase else (), Path(Context(Situation(hours))))
        found = Targets(tops=[self._top(top, start) for top in self._tops])
        if self._options.all_requirements:
            others = [gate for gate in self._required if gate not in self._tops]
            found.unreported = [self._top(gate, start, is_reported=False) for gate in others]
        for name in dict.fromkeys(name for top in found.tops for name in top.inputs):
            event = self._symbols.events.by_id[name]
            found.subsystems.append(self._gate(event, start, ("subsystems", id(phase)), over_time=True))
        for gate in self._symbols.events.by_id.values() if self._options.gates else ():
            if gate.kind == "gate":
                found.gates.append(self._gate(gate, start, id(phase), over_time=self._options.gates_over_time))
        reaches = Reaches(self._survey, self.logic, self._walker, self._initiators, start)
        trees = SequencePlanner(self._survey, self.logic, self._agenda, reaches, self._options, id(phase))
        found.sequences, found.consequences = trees.sequences(), trees.consequences()
        found.consequence_groups = trees.consequence_groups()
        return found

    def _collected(self, gate: Event, start: Path) -> Path:
        try:
            return self._walker.collect(start, self.logic.event(gate, start.context))
        except Refused as reason:
            return replace(start, problem=reason.finding)

    def _gate(self, gate: Event, start: Path, group: Hashable, *, over_time: bool) -> Target:
        path = self._collected(gate, start)
        if initiated := self._initiated(gate, path, group):
            return initiated
        value = self._agenda.asked(self._agenda.sum([path]), group)
        target = Target(gate.id, gate.element.label, value)
        if not (over_time and value.terms):
            return target
        return replace(
            target, never_falls=self._never_falls(value), judged=self._agenda.with_diagram(value.terms[0][1], group)
        )

    def _initiated(self, gate: Event, path: Path, group: Hashable) -> Target | None:
        """The target of a gate that has initiators under it."""
        # Only frequencies make a mean over the phases.
        is_off = bool(self._model.alignments) and self._initiators.are_switched_off(path.formula, gate)
        if not (is_off or self._initiators.below(path.formula or FALSE)) or path.problem:
            return None
        value = self._agenda.sum([path])
        root = value.terms[0][1].root if value.terms else FALSE
        rest = self._initiators.without_any(root)
        at_rest = None if rest == FALSE else self._agenda.asked(self._agenda.sum([replace(path, formula=rest)]), group)
        frequency = self._agenda.asked(self._per_initiator(value), group)
        names = frozenset(self._initiators.below(root).values())
        initiated = Initiated(names, self._initiators.scale, self._initiators.may_coincide(root))
        target = Target(gate.id, gate.element.label, None, frequency=frequency, frequency_unit=self._initiators.unit)
        return replace(target, initiated=initiated, at_rest=at_rest)

    def _per_initiator(self, value: Sum) -> Sum:
        terms, factors = [], []
        for (factor, question), laws in zip(value.terms, value.factors, strict=True):
            for _, frequency, root in list(self._initiators.parts(question.root)) or [("", 0.0, FALSE)]:
                terms.append((factor * frequency, question._replace(root=root)))
                factors.append((*laws, self.logic.variables.laws.number(frequency)))
        if any(question.rewrites for _, question in terms):
            message = "substitutions with a source are not applied to cut sets that hold an initiator"
            return Sum(problem=warning("not-evaluated", message, self._model.source, "Use an event tree."))
        return replace(value, terms=tuple(terms), factors=tuple(factors), starters=(frozenset(),) * len(terms))

    def _subsystems(self, top: Event, requirement: ir.Requirement | None) -> tuple[str, ...]:
        limits = requirement.stated.keys() if requirement else set()
        if not (self._options.subsystems or limits & {"sil", "max-pfd", "max-pfh"}):
            return ()
        references = (node for node in descendants(top.element) if isinstance(node, ir.EventRef))
        inputs = dict.fromkeys(self._symbols.event(each, top.scope) for each in references)
        names = tuple(each.id for each in inputs if each.kind != "house-event")
        return names if len(names) <= MOST_SUBSYSTEMS else ()

    def _top(self, top: Event, start: Path, *, is_reported: bool = True) -> Target:
        paths, requirement = [self._collected(top, start)], self._required.get(top)
        if initiated := self._initiated(top, paths[0], object()):
            is_required = requirement is not None
            sets = self._agenda.with_sets(paths, group=object(), is_required=is_required, is_asked=False)[1]
            followed = self._agenda.followed(initiated.frequency, object(), is_limited=is_required)
            return replace(initiated, sets=sets, requirement=requirement, followed=followed)
        if is_reported:
            value, sets = self._agenda.with_sets(
                paths, group=object(), is_required=requirement is not None or self._options.ranking
            )
        else:
            value, sets = self._agenda.asked(self._agenda.sum(paths), object()), None
        inputs = self._subsystems(top, requirement) if is_reported else ()
        target = Target(top.id, top.element.label, value, sets=sets, requirement=requirement, inputs=inputs)
        if not (value.terms and (requirement or self._options.over_time)):
            return target
        question = value.terms[0][1]
        helpers = self.logic.graph.signs_below([question.root]) if self.logic.ordered else set()
        target = replace(
            target,
            never_falls=self._never_falls(value),
            negates_priority=any(literal ^ 1 in helpers for literal in self.logic.ordered),
        )
        if requirement is None or (target.never_falls and requirement.stated.keys() <= {"max-probability", "max-rate"}):
            return target
        if sets and not sets.flags:
            return replace(target, judged=sets)
        return replace(target, judged=self._agenda.with_diagram(question, object()))

    def _never_falls(self, value: Sum) -> bool:
        variables, (_, question) = self.logic.variables, value.terms[0]
        directions = dict.fromkeys((number for rule in question.rewrites for number in rule.added or ()), 1)
        for number, direction in (directions | self.logic.graph.directions_below(question.root)).items():
            if not variables.table[number].is_fixed:
                law = variables.laws.at_means(variables.law(number))
                if not never_falls(variables.laws, law) or (direction < 1 and variables.laws.depends_on_time(law)):
                    return False
        return not any(map(variables.laws.depends_on_time, value.conditions))
