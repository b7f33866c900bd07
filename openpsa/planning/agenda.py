"""Turns paths into questions for the engine, and keeps the list of those that are asked."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from openpsa.engine.graph import TRUE
from openpsa.findings import Finding, name_some, warning
from openpsa.planning import substitutions
from openpsa.planning.inner_initiators import InnerInitiators
from openpsa.planning.last_values import ends_lower
from openpsa.planning.logic import ModelLogic, identity
from openpsa.planning.paths import Path
from openpsa.planning.questions import Question
from openpsa.planning.targets import PlanOptions, Sum
from openpsa.stochastic.trends import cycles_in


class Agenda:
    def __init__(
        self,
        logic: ModelLogic,
        initiators: InnerInitiators,
        options: PlanOptions,
        *,
        has_flags: bool,
        limits_sequences: bool,
    ) -> None:
        self._logic = logic
        self._initiators = initiators
        self._options = options
        self._has_flags = has_flags
        self._limits_sequences = limits_sequences
        self._falling: dict[tuple[int, float], bool] = {}
        self._groups: dict[Hashable, dict[Question, None]] = defaultdict(dict)

    def groups(self) -> list[tuple[Question, ...]]:
        return [tuple(group) for group in self._groups.values()]

    def sum(self, paths: list[Path]) -> Sum:
        """Paths that collect only formulas, under the same data, make one event: their union.

        A collected expression is a branch probability of its own, so such paths add up.
        """
        problem = next((path.problem for path in paths if path.problem), None)
        if problem:
            return Sum(problem=problem)
        alike: dict[Hashable, list[Path]] = defaultdict(list)
        for position, path in enumerate(paths):
            key = (path.origin, identity(path.context.situation.changed)) if path.factor is None else position
            alike[key].append(path)
        terms, factors = [], []
        for same in alike.values():
            first = same[0]
            root = self._logic.graph.any_of(map(self._constrained, same))
            factor = first.frequency * (1.0 if first.factor is None else first.factor)
            rewrites = substitutions.rewrites(self._logic, first.context) if self._options.substitutions else ()
            if problem := self._initiator_rewritten(rewrites, first):
                return Sum(problem=problem)
            terms.append((factor, Question(root, flags=self._has_flags and bool(rewrites), rewrites=rewrites)))
            factors.append(first.collected + (() if first.frequency_law is None else (first.frequency_law,)))
        conditions = frozenset(law for path in paths for law in path.conditions)
        hours = paths[0].context.situation.mission_time if paths else 0.0
        starters = tuple(same[0].starters for same in alike.values())
        gates = frozenset(path.starting_gate for path in paths if path.starting_gate is not None)
        is_shared = any(map(self._shares_starters, paths))
        return Sum(tuple(terms), None, tuple(factors), conditions, hours, starters, is_shared, gates)

    def _constraints(self, path: Path) -> list[int]:
        return substitutions.constraints(self._logic, path.context) if self._options.substitutions else []

    def _constrained(self, path: Path) -> int:
        """An initiator has no probability, so a constraint sees only whether it is the one that started the path."""
        formula, constraints = TRUE if path.formula is None else path.formula, self._constraints(path)
        if constraints and not self._initiators.below(formula):
            constraints = [self._initiators.with_only(each, path.initiator) for each in constraints]
        return self._logic.graph.all_of([formula, *constraints])

    def _shares_starters(self, path: Path) -> bool:
        constrained = self._logic.graph.variables_below(self._constraints(path)) if path.starters else ()
        return path.shares_starters or not path.starters.isdisjoint(constrained)

    def _initiator_rewritten(self, rewrites: tuple[substitutions.Rewrite, ...], path: Path) -> Finding | None:
        """The cut sets of a sequence do not hold its initiator, and none may gain one."""
        if not (rewrites and self._initiators.frequencies):
            return None
        table = self._logic.variables.table
        added = {table[number].event.name for rule in rewrites for number in rule.added or ()}
        seen = {table[number].event.name for number in substitutions.mentioned(self._logic.graph, rewrites)}
        if not (names := sorted(self._initiators.frequencies.keys() & (added | (seen & {path.initiator})))):
            return None
        message = f"a substitution with a source is not applied, since it names the initiator {name_some(names)}"
        hint = "Give the initiator an initiating event of its own, and test for that."
        return warning("not-evaluated", message, self._logic.symbols.model.source, hint, *names)

    def asked(self, value: Sum, group: Hashable) -> Sum:
        self._groups[group].update((question, None) for _, question in value.terms)
        return value

    def with_sets(
        self,
        paths: list[Path],
        *,
        group: Hashable,
        is_required: bool = False,
        is_logic_only: bool = False,
        is_asked: bool = True,
    ) -> tuple[Sum, Question | None]:
        value = self.sum(paths)
        wanted = self._options.details or is_required
        if not (wanted and value.terms and any(path.formula is not None for path in paths)):
            return self.asked(value, group) if is_asked else value, None
        root = self._logic.graph.any_of(question.root for _, question in value.terms)
        root = self._initiators.one_at_a_time(root)
        sets = Question(root, True, self._has_flags, value.terms[0][1].rewrites, is_required)
        sets = sets._replace(part="logic") if is_logic_only else sets
        if len(value.terms) == 1:
            value = replace(value, terms=((value.terms[0][0], sets),))
        self._groups[group][sets] = None
        return self.asked(value, group), sets

    def with_diagram(self, question: Question, group: Hashable) -> Question:
        """The same question without flags, asked for its diagram alone."""
        asked = Question(question.root, detailed=True, rewrites=question.rewrites, needs_diagram=True, reported=False)
        self._groups[group][asked] = None
        return asked

    def followed(
        self, frequency: Sum | None, group: Hashable, *, is_limited: bool = False
    ) -> tuple[Question | None, ...]:
        if frequency is None or not (is_limited or self._limits_sequences or any(frequency.starters)):
            return ()
        variables = self._logic.variables

        def may_fall(root: int) -> bool:
            moving = (n for n in self._logic.graph.variables_below([root]) if not variables.table[n].is_fixed)
            return any(self._may_fall(variables.law(number), frequency.hours) for number in moving)

        return tuple(
            self.with_diagram(question, ("over time", group)) if starters or may_fall(question.root) else None
            for (_, question), starters in zip(frequency.terms, frequency.starters, strict=True)
        )

    def starting_gates(self, frequency: Sum | None, group: Hashable) -> tuple[Question, ...]:
        roots = sorted(frequency.starting_gates) if frequency and self._limits_sequences else ()
        return tuple(self.with_diagram(Question(root), ("over time", group)) for root in roots)

    def _may_fall(self, law: int, hours: float) -> bool:
        if (law, hours) not in self._falling:
            laws = self._logic.variables.laws
            self._falling[law, hours] = bool(list(cycles_in(laws, law))) or ends_lower(laws, laws.at_means(law), hours)
        return self._falling[law, hours]

    def shaped_cut_sets(self, paths: list[Path], group: Hashable) -> Question | None:
        """The question for the cut sets, if a process flag keeps a success in them."""
        if all(path.set_formula in (None, path.formula) for path in paths) or any(path.problem for path in paths):
            return None
        root = self._logic.graph.any_of(self._constrained(replace(path, formula=path.set_formula)) for path in paths)
        rewrites = substitutions.rewrites(self._logic, paths[0].context) if self._options.substitutions else ()
        question = Question(root, True, self._has_flags, rewrites, part="cut-sets")
        self._groups[group][question] = None
        return question

    def frequency_terms(
        self, frequency: Sum | None, sets: Question | None, group: Hashable
    ) -> tuple[tuple[float, Question], ...]:
        if not (frequency and self._options.totals) or (sets and all(e.root == sets.root for _, e in frequency.terms)):
            return ()
        factors: dict[Question, float] = defaultdict(float)
        for factor, question in frequency.terms:
            factors[Question(question.root, True, self._has_flags, question.rewrites)] += factor
        self._groups[group].update(dict.fromkeys(factors))
        return tuple((factor, question) for question, factor in factors.items())
