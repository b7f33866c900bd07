"""A periodically tested component, as a Markov chain over working, failed and in repair.

The formulas serve single numbers and arrays alike: `ops` is `_SCALARS`, or NumPy.
"""

import math
from dataclasses import dataclass
from functools import reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

from openpsa.model.functions.function import (
    Function,
    NumPy,
    RepairableState,
    Samples,
    Units,
    not_negative,
    positive,
    probability,
    require,
)
from openpsa.quantities import PLAIN, RATE, TIME

_SCALARS = SimpleNamespace(
    exp=math.exp,
    expm1=math.expm1,
    floor=math.floor,
    rint=round,
    minimum=min,
    maximum=max,
    any=bool,
    where=lambda condition, then, otherwise: then if condition else otherwise,
)

_Row = tuple[Any, ...]
_Matrix = tuple[_Row, ...]


class Schedule(NamedTuple):
    period: Any
    first_test: Any
    test_duration: Any


def schedule_of(args: tuple[Any, ...]) -> Schedule:
    """Picks the schedule from the 4, 5 or 11 arguments of `periodic-test`."""
    period, first_test = args[{4: 1, 5: 2, 11: 3}[len(args)] :][:2]
    return Schedule(period, first_test, args[6] if len(args) == 11 else 0.0)


def _unavailability(*args: float) -> float:
    schedule = schedule_of(args)
    not_negative(args[-1], "the time")
    not_negative(args[0], "the failure rate")
    positive(schedule.period, "the time between tests")
    not_negative(schedule.first_test, "the time of the first test")
    if len(args) > 4:
        _component(_SCALARS, args).check()
    unavailability: float = _state(_SCALARS, args).unavailability
    return unavailability


def _state(ops: Any, args: tuple[Any, ...]) -> RepairableState:
    if len(args) > 4:
        return _component(ops, args).state(args[-1])
    rate, period, first_test, time = args
    rest = _periods(ops, time - first_test, period)[1]
    # At the instant of a test the value is the one just before it, which is the higher.
    untested = ops.where(time <= first_test, time, ops.where(rest > 0, rest, period))
    return RepairableState(-ops.expm1(-rate * untested), rate * ops.exp(-rate * untested), 0.0 * untested)


def _stage(ops: Any, args: tuple[Any, ...]) -> Any:
    """Counts the starts and the ends of tests so far."""
    period, first_test, duration = schedule_of(args)
    count, rest = _periods(ops, args[-1] - first_test, period)
    return ops.where(args[-1] <= first_test, -1, 2 * count + (rest > duration))


def _component(ops: Any, args: tuple[Any, ...]) -> "_Component":
    if len(args) == 5:
        rate, repair, period, first = args[:4]
        return _Component(ops, rate, 0, repair, period, first, 0, 0, 1, 1, 0)
    return _Component(ops, *args[:-1])


def _periods(ops: Any, elapsed: Any, period: Any) -> tuple[Any, Any]:
    """Whole periods and the rest. A time within rounding of a test is that test's, as 0.3 is for 0.1."""
    elapsed = ops.maximum(elapsed, 0)
    nearest = ops.rint(elapsed / period)
    is_at_test = abs(nearest * period - elapsed) <= 1e-14 * elapsed
    count, rest = divmod(elapsed, period)
    return ops.where(is_at_test, nearest, count), ops.where(is_at_test, 0.0, rest)


def _step(state: _Row, matrix: _Matrix) -> _Row:
    return tuple(sum(share * row[column] for share, row in zip(state, matrix, strict=True)) for column in range(3))


def _then(first: _Matrix, second: _Matrix) -> _Matrix:
    return tuple(_step(row, second) for row in first)


@dataclass(frozen=True, slots=True)
class _Component:
    ops: Any
    rate: Any
    rate_in_test: Any
    repair_rate: Any
    period: Any
    first_test: Any
    fails_at_test: Any
    test_duration: Any
    available_in_test: Any
    detection: Any
    bad_restart: Any

    def check(self) -> None:
        not_negative(self.rate_in_test, "the failure rate during a test")
        not_negative(self.repair_rate, "the repair rate")
        not_negative(self.test_duration, "the duration of a test")
        require(self.test_duration <= self.period, "a test must not last longer than the time between tests")
        probability(self.fails_at_test, "the probability of failure at the start of a test")
        probability(self.detection, "the probability of detection")
        probability(self.bad_restart, "the probability of a bad restart")

    def state(self, time: Any) -> RepairableState:
        ops = self.ops
        count, rest = _periods(ops, time - self.first_test, self.period)
        start = self._before_test(count)
        in_test = self._test(ops.minimum(rest, self.test_duration))
        working, failed, in_repair = _step(
            _step(start, in_test), self._service(ops.maximum(rest - self.test_duration, 0))
        )
        # Only a component that was in repair, and so was not tested, can be up in a test that takes it out.
        is_in_test, restarted = rest <= self.test_duration, start[2] * in_test[2][0]
        is_out = is_in_test & (self.available_in_test == 0)
        under_test = ops.where(is_out, 0.0, start[0] * in_test[0][0])
        failures = ops.where(is_in_test, self.rate * restarted + self.rate_in_test * under_test, self.rate * working)
        repairs = self.repair_rate * (1 - self.bad_restart) * ops.where(is_in_test, start[2] * in_test[2][2], in_repair)
        tested = (ops.where(is_out, 1 - restarted, ops.minimum(1.0, failed + in_repair)), failures, repairs)
        untested = (self._fails(self.rate, time), self.rate * ops.exp(-self.rate * time), 0.0)
        return RepairableState(
            *(ops.where(time <= self.first_test, *each) for each in zip(untested, tested, strict=True))
        )

    def _before_test(self, count: Any) -> _Row:
        """The state after that many whole periods."""
        ops = self.ops
        state = self._service(self.first_test)[0]
        cycle = _then(self._test(self.test_duration), self._service(self.period - self.test_duration))
        while ops.any((count >= 1) & (count < math.inf)):
            later = _step(state, cycle)
            state = tuple(ops.where(count % 2 == 1, *each) for each in zip(later, state, strict=True))
            cycle, count = _then(cycle, cycle), ops.floor(count / 2)
        return state

    def _fails(self, rate: Any, time: Any) -> Any:
        return -self.ops.expm1(-rate * time)

    def _from_repair(self, time: Any) -> _Row:
        ops = self.ops
        gap = abs(self.repair_rate - self.rate) * time
        spread = ops.where(gap > 0, -ops.expm1(-gap) / ops.where(gap > 0, gap, 1.0), 1.0)
        survives = self.repair_rate * time * ops.exp(-ops.minimum(self.repair_rate, self.rate) * time) * spread
        working = (1 - self.bad_restart) * survives
        failed = ops.maximum(0.0, self._fails(self.repair_rate, time) - working)
        return working, failed, ops.exp(-self.repair_rate * time)

    def _service(self, time: Any) -> _Matrix:
        return (self.ops.exp(-self.rate * time), self._fails(self.rate, time), 0), (0, 1, 0), self._from_repair(time)

    def _test(self, time: Any) -> _Matrix:
        passes = (1 - self.fails_at_test) * self.ops.exp(-self.rate_in_test * time)
        fails = self.fails_at_test + (1 - self.fails_at_test) * self._fails(self.rate_in_test, time)
        missed = 1 - self.detection
        from_working = (passes, fails * missed, fails * self.detection)
        return from_working, (0, missed, self.detection), self._from_repair(time)


def _with_perfect_tests(
    np: NumPy, rate: Samples, repair: Samples, period: float, first_test: float, time: Samples
) -> RepairableState:
    """The same chain for many times and one schedule, in a tenth of the steps: a test leaves no failure unfound."""
    count, rest = _periods(np, time - first_test, period)
    is_untested = time <= first_test
    counts, position = np.unique(np.where(is_untested, -1, count), return_inverse=True)
    gap = np.maximum(abs(repair - rate), 1e-200)

    def back_in_service(hours: Samples) -> Samples:
        return repair / gap * np.exp(-np.minimum(repair, rate) * hours) * -np.expm1(-gap * hours)

    # From one test to the next, the share in repair becomes `fails + (1 - loss) * share`.
    fails = -np.expm1(-rate * period)
    loss = np.maximum(fails + back_in_service(period), 1e-200)
    faded = np.where(loss < 1, -np.expm1(counts * np.log1p(-np.minimum(loss, 1))), 1 - (1 - loss) ** counts)
    at_test = np.where(counts < 0, 0, -np.expm1(-rate * first_test) * (1 - faded) + fails * faded / loss)
    found, hours = at_test[..., position], np.where(is_untested, time, rest)
    p = (found - 1) * np.expm1(-rate * hours) + found * np.maximum(1 - back_in_service(hours), 0)
    return RepairableState(p, rate * (1 - p), repair * found * np.exp(-repair * hours))


def _state_on_arrays(np: NumPy, *args: Samples) -> RepairableState:
    period, _, duration = schedule_of(args)
    shares = (args[5], *args[8:10]) if len(args) == 11 else ()
    conditions = (period > 0, duration <= period, *(share <= 1 for share in shares), *(arg >= 0 for arg in args))
    is_valid = reduce(np.logical_and, conditions)
    is_real = not any(map(np.iscomplexobj, args))
    is_plain = (
        len(args) == 5
        and is_real
        and np.ndim(args[-1]) == 1
        and all(np.shape(arg)[-1:] in ((), (1,)) for arg in args[:-1])
    )
    state = _with_perfect_tests(np, *args) if is_plain and not np.ndim(args[2] + args[3]) else _state(np, args)
    return state if np.all(is_valid) else RepairableState(*(np.where(is_valid, each, np.nan) for each in state))


_POWERS = {
    4: (RATE, TIME, TIME, TIME),
    5: (RATE, RATE, TIME, TIME, TIME),
    11: (RATE, RATE, RATE, TIME, TIME, PLAIN, TIME, PLAIN, PLAIN, PLAIN, TIME),
}

FUNCTIONS = (
    Function(
        "periodic-test",
        tuple(_POWERS),
        _unavailability,
        lambda np, *args: _state_on_arrays(np, *args).unavailability,
        Units(powers=_POWERS),
        branches=lambda np, *args: [_stage(np, args)],
        repair=_state_on_arrays,
        describing=1,
    ),
)
