"""Keeps the engine within its limits of time and memory, and gathers what it finishes.

The search runs beside the exact calculation, on another core, wherever somebody may use what it finds first.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from openpsa.analysis.bounding import quick_bounds
from openpsa.analysis.job import Answer, Answers, Job, Update
from openpsa.analysis.measures.cut_sets import CutSetMeasure
from openpsa.analysis.searching import search
from openpsa.analysis.solver import solve
from openpsa.execution.memory import default_memory_limit, most_nodes
from openpsa.execution.watch import Allowance, End, watch
from openpsa.execution.worker import Worker, ready
from openpsa.planning.questions import Question

# Called now and then with the number of finished questions and their total.
Progress = Callable[[int, int], None]

# The search begins once this share of the time is gone, or these seconds.
_SEARCH_BEGINS, _LONGEST_WAIT = 0.05, 1.0
_SHARE_FOR_SEARCH = 0.25
# Samples are drawn afterwards, so a diagram that the search can stand in for leaves them some of the time.
_SHARE_BEFORE_SAMPLING = 0.85
# A preview waits for the first bounds and sets of every open question, but not for long.
_PREVIEW_FROM, _PREVIEW_BY = 3.0, 8.0


def answer(
    job: Job,
    started: float,
    progress: Progress | None,
    meanwhile: Callable[[], object] | None = None,
    preview: Callable[[Answers], None] | None = None,
) -> Answers:
    """Without a limit to keep or anything to show, the work stays in this process.

    `meanwhile` is short work for this process, which would otherwise only wait for the worker. `preview` gets the
    answers so far, once, if the work takes long. With it, Ctrl-C ends the work like a limit.
    """
    meanwhile = meanwhile or (lambda: None)
    answers = Answers()
    settings = job.settings
    if settings.time_limit or settings.memory_limit or progress or preview:
        _Supervisor(job, answers, started, progress, preview).run(meanwhile)
    else:
        meanwhile()
        nodes = most_nodes(default_memory_limit())
        solve(job, nodes, answers.record)
        search(*_to_search(job, answers), nodes, answers.record)
    add_bounds(job, answers)
    for question, found in answers.items() if settings.quick else ():
        if found.stopped == "effort" and _search_was_enough(job, question, found):
            found.stopped, found.has_details = None, True
    return answers


def add_bounds(job: Job, answers: Answers) -> None:
    unbounded = [each for each, found in answers.items() if found.lacks_probability() and found.bounds is None]
    unbounded = [question for question in unbounded if not question.rewrites]
    for question, bounds in zip(unbounded, quick_bounds(job, unbounded), strict=True):
        answers[question].bounds = bounds


def _search_was_enough(job: Job, question: Question, found: Answer) -> bool:
    """Whether the probability is exact, and the dominant cut sets are all else that `quick` was asked for."""
    needs_more = any(each.needs_details and not isinstance(each, CutSetMeasure) for each in job.measures)
    has_sets = all(each in found.searched and found.searched[each].is_final for each in job.cut_offs_of(question))
    has_details = not question.detailed or (has_sets and not (needs_more or question.needs_diagram))
    return found.probability is not None and has_details


def _needs_search(job: Job, question: Question, found: Answer) -> bool:
    if question.rewrites or found.refused or found.is_searched:
        return False
    settings = job.settings
    wants_sets = question.detailed and question.reported and (settings.cut_sets or settings.importance)
    return found.probability is None or (wants_sets and not found.has_details)


def _to_search(job: Job, answers: Answers) -> tuple[Job, frozenset[Question]]:
    own = _only(job, lambda question: _needs_search(job, question, answers[question]))
    return own, frozenset(each for group in own.groups for each in group if answers[each].probability is None)


def _only(job: Job, wanted: Callable[[Question], bool]) -> Job:
    groups = (tuple(filter(wanted, group)) for group in job.groups)
    return replace(job, groups=[group for group in groups if group])


class _Supervisor:
    def __init__(
        self,
        job: Job,
        answers: Answers,
        started: float,
        progress: Progress | None,
        preview: Callable[[Answers], None] | None,
    ) -> None:
        self._job = job
        self._answers = answers
        self._progress, self._preview = progress, preview
        self._started, self._has_previewed = started, job.settings.quick
        self._questions = list(dict.fromkeys(question for group in job.groups for question in group))
        self._megabytes = job.settings.memory_limit or default_memory_limit()
        seconds = job.settings.time_limit or math.inf
        self._allowance = Allowance.of(seconds, self._megabytes, started)
        is_awaited = job.settings.time_limit or job.settings.quick or preview
        wait = 0 if job.settings.quick else min(_SEARCH_BEGINS * seconds, _LONGEST_WAIT)
        # Without a limit, a large model that was slow to validate and plan is no sign of a hard diagram.
        waits_from = started if job.settings.time_limit or job.settings.quick else time.monotonic()
        self._search_begins = waits_from + wait if is_awaited else math.inf
        self._sampling_begins = started + _SHARE_BEFORE_SAMPLING * seconds if job.settings.uncertainty else math.inf
        self._exact: Worker | None = None
        self._searcher: Worker | None = None
        self._current: tuple[Question, ...] = ()
        self._searching: set[Question] = set()
        self._searched_beside = self._searched_after = False

    def run(self, meanwhile: Callable[[], object]) -> None:
        reason = "time"
        try:
            self._start_exact()
            had_time = not self._allowance.is_late
            self._working()
            meanwhile()
            # What the worker finished must not be lost because this process was busy.
            while had_time and (worker := self._exact) and ready([worker], 0):
                self._receive(worker, worker.receive())
            for worker, message in watch(self._working, self._show):
                self._receive(worker, message)
        except KeyboardInterrupt:
            if not self._preview:
                raise
            reason = "interrupt"
        finally:
            for worker in filter(None, (self._exact, self._searcher)):
                worker.stop()
        self._give_up(self._open(), reason)
        self._answers.was_interrupted = reason == "interrupt"

    def _is_open(self, question: Question) -> bool:
        return self._answers[question].is_open(question)

    def _open(self) -> list[Question]:
        return list(filter(self._is_open, self._questions))

    def _give_up(self, questions: list[Question], reason: str) -> None:
        for question in questions:
            self._answers[question].stopped = reason

    def _start_exact(self) -> None:
        job = _only(self._job, self._is_open)
        self._current = ()
        self._exact = Worker(solve, job, most_nodes(self._megabytes)) if job.groups else None

    def _working(self) -> dict[Worker, Allowance]:
        """Starts or stops the search as needed."""
        now = time.monotonic()
        if self._allowance.is_late or (now > self._sampling_begins and self._can_sample()):
            return {}
        if self._exact is None and not self._searched_after:
            self._searched_after = True
            self._start_search(1)
        elif self._exact and self._search_begins < now and not self._searched_beside:
            self._searched_beside = True
            self._start_search(_SHARE_FOR_SEARCH)
        return {worker: self._allowance for worker in (self._exact, self._searcher) if worker}

    def _can_sample(self) -> bool:
        unsolved = [self._answers[each] for each in self._questions if self._answers[each].lacks_probability()]
        return bool(unsolved) and all(each.estimate for each in unsolved)

    def _start_search(self, share: float) -> None:
        """A search that is under way goes on, unless it also works on questions that are answered by now."""
        job, unsolved = _to_search(self._job, self._answers)
        wanted = {question for group in job.groups for question in group}
        if (
            self._searcher
            and wanted
            and all(each in wanted or self._answers[each].is_searched for each in self._searching)
        ):
            return
        self._stop_search()
        self._searching = wanted
        self._searcher = Worker(search, job, unsolved, most_nodes(share * self._megabytes)) if wanted else None

    def _stop_search(self) -> None:
        if self._searcher:
            self._searcher.stop()
            self._searcher = None

    def _receive(self, worker: Worker, message: Update | End | None) -> None:
        if isinstance(message, Update):
            if message.answers:
                self._answers.record(message)
            else:
                self._current = message.questions
        elif worker is self._searcher or (message is End.MEMORY and self._searcher):
            # The exact calculation has the first claim on memory. The search gets another turn after it.
            self._stop_search()
        elif message is not End.TIME:
            self._end_exact(worker)

    def _end_exact(self, worker: Worker) -> None:
        """A worker that is gone before its end ran out of memory, here or in the eyes of the system."""
        worker.stop()
        self._exact = None
        if not worker.finished:
            self._give_up(list(filter(self._is_open, self._current)) or self._open(), "memory")
            self._start_exact()

    def _show(self) -> None:
        if self._progress:
            self._progress(len(self._questions) - len(self._open()), len(self._questions))
        waited = time.monotonic() - self._started
        if not self._preview or self._has_previewed or waited < _PREVIEW_FROM or not (unfinished := self._open()):
            return
        known = (self._answers[each] for each in unfinished)
        if waited > _PREVIEW_BY or all(each.bounds if each.probability is None else each.searched for each in known):
            self._has_previewed = True
            answers = Answers({question: replace(self._answers[question]) for question in self._questions})
            for question in unfinished:
                answers[question].stopped = "time"
            add_bounds(self._job, answers)
            self._preview(answers)
