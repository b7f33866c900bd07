"""Answers the questions of a job exactly: first every probability, easy ones first, then the cut sets."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from openpsa.analysis.cut_sets import Summary
from openpsa.analysis.questions import Job, Question, Update
from openpsa.analysis.substitutions import MOST_REWRITTEN, mentioned, rewritten
from openpsa.engine.compile import Compiled, compile_circuit
from openpsa.engine.counting import counts_by_order
from openpsa.engine.diagram import Diagram, assemble
from openpsa.engine.families import minimal_cut_sets
from openpsa.engine.graph import Circuit
from openpsa.engine.listing import all_sets
from openpsa.engine.manager import Full
from openpsa.engine.probability import root_probabilities
from openpsa.engine.race import Limits, OverBudget
from openpsa.engine.simplify import fold_constants
from openpsa.engine.stack import run_with_stack_for

Group = tuple[Question, ...]
_EFFORTS = (2**19, 2**23, math.inf)
_AGREEMENT = 1e-9


def solve(job: Job, most_nodes: int, report: Callable[[Update], None]) -> None:
    run_with_stack_for(len(job.variables), _Solver(job, most_nodes, report).run)


@dataclass(frozen=True, slots=True)
class _Solved:
    """One compiled circuit for each engine; the first gives the answers, and any other checks them."""

    group: Group
    compiled: list[Compiled]


class _Solver:
    def __init__(self, job: Job, most_nodes: int, report: Callable[[Update], None]) -> None:
        self._job = job
        self._chances = job.chances
        self._most_nodes = most_nodes
        self._report = report
        engine = job.settings.engine
        self._engines = [engine, "oxidd" if engine == "dd" else "dd"] if job.settings.cross_check else [engine]
        self._ready: list[_Solved] = []
        self._unfolded: list[Group] = []

    def run(self) -> None:
        self._easy_first([part for group in self._job.groups for part in _parts(group)], self._probabilities)
        self._ready.sort(key=lambda solved: solved.compiled[0].size, reverse=True)
        while self._ready:
            solved = self._ready.pop()
            self._attempt(solved.group, partial(self._cut_sets, solved))
        self._easy_first(self._unfolded, self._unfolded_cut_sets)

    def _easy_first(self, groups: list[Group], work: Callable[[Group, Limits], None]) -> None:
        """A group that explodes must not keep the others waiting until the time is up."""
        for effort in _EFFORTS:
            is_alone = len(groups) == 1 and len(groups[0]) == 1
            limits = Limits(self._most_nodes, math.inf if is_alone else effort)
            postponed: list[Group] = []
            for group in groups:
                try:
                    self._attempt(group, partial(work, group, limits), may_split=effort != math.inf)
                except OverBudget:
                    postponed += [(question,) for question in group] if effort == _EFFORTS[-2] else [group]
            groups = postponed

    def _attempt(self, group: Group, work: Callable[[], None], *, may_split: bool = False) -> None:
        self._report(Update(group))
        try:
            work()
        except (Full, MemoryError):
            if may_split and len(group) > 1:
                raise OverBudget from None
            self._tell(group, stopped="memory")

    def _tell(self, group: Group, **fields: object) -> None:
        self._report(Update(group, (fields,) * len(group)))

    def _compile(self, circuit: Circuit, limits: Limits) -> list[Compiled]:
        return [compile_circuit(circuit, engine, limits) for engine in self._engines]

    def _probabilities(self, group: Group, limits: Limits) -> None:
        job, first = self._job, group[0]
        circuit = Circuit(job.graph, tuple(question.root for question in group))
        flags = job.flags_below(list(circuit.roots))
        if first.rewrites:
            self._rewrite(first, flags, limits)
            return
        compiled = self._compile(fold_constants(circuit, flags) if flags else circuit, limits)
        self._report_probabilities(group, compiled)
        if any(question.cut_sets and not question.flags for question in group) and flags:
            self._unfolded.append(tuple(question for question in group if question.cut_sets))
        elif any(question.cut_sets for question in group):
            self._ready.append(_Solved(group, compiled))

    def _report_probabilities(self, group: Group, compiled: list[Compiled], **fields: object) -> None:
        found, *checks = (root_probabilities(assemble(each), self._chances) for each in compiled)
        for check in checks:
            for question, ours, theirs in zip(group, found, check, strict=True):
                if not (math.isclose(ours, theirs, rel_tol=_AGREEMENT) or (math.isnan(ours) and math.isnan(theirs))):
                    self._tell((question,), disagreement=f"the probabilities are {ours!r} and {theirs!r}")
        self._report(Update(group, tuple({"probability": probability, **fields} for probability in found)))

    def _unfolded_cut_sets(self, group: Group, limits: Limits) -> None:
        circuit = Circuit(self._job.graph, tuple(question.root for question in group))
        self._cut_sets(_Solved(group, self._compile(circuit, limits)))

    def _cut_sets(self, solved: _Solved) -> None:
        family, *checks = (minimal_cut_sets(each, self._most_nodes) for each in solved.compiled)
        summary = Summary(family, self._job.variables, self._job.settings)
        other_counts = [counts_by_order(check) for check in checks]
        for position, question in enumerate(solved.group):
            if question.cut_sets:
                sets, approximations = summary.of(position)
                if any(counts[position] != sets.by_order for counts in other_counts):
                    self._tell((question,), disagreement="the counts of cut sets differ")
                self._tell((question,), cut_sets=sets, approximations=approximations)

    def _rewrite(self, question: Question, flags: dict[int, bool], limits: Limits) -> None:
        graph = self._job.graph
        kept = mentioned(graph, question.rewrites)
        folded = {number: value for number, value in flags.items() if number not in kept}
        is_folded = question.flags or not question.cut_sets
        compiled = self._compile(fold_constants(Circuit(graph, (question.root,)), folded if is_folded else {}), limits)
        family = minimal_cut_sets(compiled[0], self._most_nodes)
        count = sum(counts_by_order(family)[0].values())
        if count > MOST_REWRITTEN:
            reason = f"substitutions with a source rewrite cut sets one by one, and there are over {MOST_REWRITTEN:,}"
            self._tell((question,), refused=reason)
            return
        circuit = rewritten(graph, question.rewrites, _sets_of(family))
        if circuit is not None:
            compiled = self._compile(circuit, limits)
        self._report_probabilities((question,), compiled, rewritten=circuit is not None)
        if question.cut_sets:
            self._ready.append(_Solved((question,), compiled))


def _sets_of(family: Diagram) -> list[set[int]]:
    sets = all_sets(family, family.roots[0], [0] * len(family.variables), math.inf, math.inf)
    return [{family.variables[position] for position in positions} for positions in sets]


def _parts(group: Group) -> list[Group]:
    """Cut sets are rewritten for one question at a time."""
    plain = tuple(question for question in group if not question.rewrites)
    return [*filter(None, [plain]), *((question,) for question in group if question.rewrites)]
