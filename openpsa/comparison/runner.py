"""Runs the engine's part of a comparison task by task, within the limits of time, memory and effort."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from openpsa.comparison.satisfiability import Prover
from openpsa.comparison.shared import SharedGraph
from openpsa.engine.compile import Compiled, compile_circuit
from openpsa.engine.diagram import Diagram, assemble
from openpsa.engine.graph import Circuit
from openpsa.engine.manager import Full, preload
from openpsa.engine.race import NodeLimits, OverBudget
from openpsa.engine.stack import run_with_stack_for
from openpsa.execution.memory import default_memory_limit, most_nodes
from openpsa.execution.watch import Allowance, End, watch
from openpsa.execution.worker import Worker

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
R = TypeVar("R")
ENGINE = "auto"


@dataclass(frozen=True, slots=True)
class Unfinished:
    """`limit` is time, memory or effort."""

    limit: str

    def __str__(self) -> str:
        option = "--effort" if self.limit == "effort" else f"--{self.limit}-limit"
        return f"the {self.limit} limit was reached; raise {option}"


@dataclass
class Workbench:
    """What a task works with."""

    shared: SharedGraph
    most_nodes: int
    effort: float
    _diagrams: dict[int, Diagram] = field(default_factory=dict)
    _nodes_kept: int = 0

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.shared.graph)

    def diagram(self, literal: int, nodes_made: float) -> Diagram:
        if literal not in self._diagrams:
            diagram = assemble(self.compile(Circuit(self.shared.graph, (literal,)), nodes_made))
            self._nodes_kept += len(diagram)
            if self._nodes_kept > self.most_nodes // 4:
                self._diagrams, self._nodes_kept = {}, len(diagram)
            self._diagrams[literal] = diagram
        return self._diagrams[literal]

    def compile(self, circuit: Circuit, nodes_made: float) -> Compiled:
        return compile_circuit(circuit, ENGINE, NodeLimits(self.most_nodes, self.effort * nodes_made))


class Runner:
    """Without a limit of time or memory, the work stays in this process."""

    def __init__(self, effort: float, time_limit: float | None, memory_limit: float | None) -> None:
        self._allowance = Allowance.of(time_limit, memory_limit or default_memory_limit())
        self._is_watched = bool(time_limit or memory_limit)
        self.shared = SharedGraph(allowance=self._allowance if self._is_watched else Allowance(), effort=effort)
        self.effort = effort
        self._bench = Workbench(self.shared, most_nodes(self._allowance.megabytes), effort)

    @property
    def is_late(self) -> bool:
        return self._allowance.is_late

    def each(self, work: Callable[[Workbench, T], R], tasks: Mapping[K, T]) -> dict[K, R | Unfinished]:
        listed = list(tasks.values())
        done: list[R | Unfinished] = []
        if not self._is_watched:
            _perform(self._bench, work, listed, done.extend)
        while len(done) < len(listed) and not self.is_late:
            done += self._watched(work, listed[len(done) :])
        done += [Unfinished("time")] * (len(listed) - len(done))
        return dict(zip(tasks, done, strict=True))

    def _watched(self, work: Callable[[Workbench, T], R], tasks: Sequence[T]) -> list[R | Unfinished]:
        """Runs tasks in a worker, up to the first that runs out of memory, here or in the eyes of the system."""
        preload(ENGINE)
        worker = Worker(_perform, replace(self._bench), work, tasks)
        done: list[R | Unfinished] = []
        try:
            for _, message in watch(lambda: {worker: self._allowance} if len(done) < len(tasks) else {}):
                if isinstance(message, End):
                    return done if message is End.TIME else [*done, Unfinished("memory")]
                done.extend(message)
        finally:
            worker.stop()
        return done


def _perform(
    bench: Workbench, work: Callable[[Workbench, T], Any], tasks: Sequence[T], send: Callable[[Any], None]
) -> None:
    def perform_all() -> None:
        for task in tasks:
            try:
                answer = work(bench, task)
            except OverBudget:
                answer = Unfinished("effort")
            except (Full, MemoryError):
                answer = Unfinished("memory")
            send([answer])

    run_with_stack_for(len(bench.shared.events), perform_all)
