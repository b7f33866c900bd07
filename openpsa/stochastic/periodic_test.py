"""Unavailability of a periodically tested component, as a Markov chain over working, failed and in repair."""

import math
from dataclasses import dataclass

from openpsa.stochastic.arguments import not_negative, positive, probability, require

_Row = tuple[float, ...]
_Matrix = tuple[_Row, ...]


def periodic_test(*args: float) -> float:
    time = not_negative(args[-1], "the time")
    if len(args) == 4:
        return _instant_repair(*args)
    if len(args) == 5:
        rate, repair, period, first = args[:4]
        return _Component(rate, 0, repair, period, first, 0, 0, 1, 1, 0).unavailability(time)
    return _Component(*args[:-1]).unavailability(time)


def _fails(rate: float, time: float) -> float:
    return -math.expm1(-rate * time)


def _check_schedule(rate: float, period: float, first: float) -> None:
    not_negative(rate, "the failure rate")
    positive(period, "the time between tests")
    not_negative(first, "the time of the first test")


def _periods(elapsed: float, period: float) -> tuple[int, float]:
    """Whole periods and the rest. A time within rounding of a test is that test's, as 0.3 is for 0.1."""
    nearest = round(elapsed / period)
    if math.isclose(nearest * period, elapsed, rel_tol=1e-14):
        return nearest, 0.0
    count, rest = divmod(elapsed, period)
    return int(count), rest


def _instant_repair(rate: float, period: float, first: float, time: float) -> float:
    _check_schedule(rate, period, first)
    if time <= first:
        return _fails(rate, time)
    # At the instant of a test the value is the one just before it, which is the higher.
    return _fails(rate, _periods(time - first, period)[1] or period)


def _step(state: _Row, matrix: _Matrix) -> _Row:
    return tuple(sum(share * row[column] for share, row in zip(state, matrix, strict=True)) for column in range(3))


def _then(first: _Matrix, second: _Matrix) -> _Matrix:
    return tuple(_step(row, second) for row in first)


@dataclass(frozen=True, slots=True)
class _Component:
    rate: float
    rate_in_test: float
    repair_rate: float
    period: float
    first_test: float
    fails_at_test: float
    test_duration: float
    available_in_test: float
    detection: float
    bad_restart: float

    def __post_init__(self) -> None:
        _check_schedule(self.rate, self.period, self.first_test)
        not_negative(self.rate_in_test, "the failure rate during a test")
        not_negative(self.repair_rate, "the repair rate")
        not_negative(self.test_duration, "the duration of a test")
        require(self.test_duration <= self.period, "a test must not last longer than the time between tests")
        probability(self.fails_at_test, "the probability of failure at the start of a test")
        probability(self.detection, "the probability of detection")
        probability(self.bad_restart, "the probability of a bad restart")

    def unavailability(self, time: float) -> float:
        if time <= self.first_test:
            return _fails(self.rate, time)
        state = self._service(self.first_test)[0]
        count, rest = _periods(time - self.first_test, self.period)
        cycle = _then(self._test(self.test_duration), self._service(self.period - self.test_duration))
        while count:
            if count & 1:
                state = _step(state, cycle)
            cycle = _then(cycle, cycle)
            count >>= 1
        if rest > self.test_duration:
            state = _step(_step(state, self._test(self.test_duration)), self._service(rest - self.test_duration))
        elif self.available_in_test:
            state = _step(state, self._test(rest))
        else:
            # Only a component that was in repair, and so was not tested, can be up.
            return 1 - state[2] * self._from_repair(rest)[0]
        return min(1.0, state[1] + state[2])

    def _from_repair(self, time: float) -> _Row:
        gap = abs(self.repair_rate - self.rate) * time
        spread = -math.expm1(-gap) / gap if gap else 1.0
        survives = self.repair_rate * time * math.exp(-min(self.repair_rate, self.rate) * time) * spread
        working = (1 - self.bad_restart) * survives
        return working, max(0.0, _fails(self.repair_rate, time) - working), math.exp(-self.repair_rate * time)

    def _service(self, time: float) -> _Matrix:
        return (math.exp(-self.rate * time), _fails(self.rate, time), 0), (0, 1, 0), self._from_repair(time)

    def _test(self, time: float) -> _Matrix:
        passes = (1 - self.fails_at_test) * math.exp(-self.rate_in_test * time)
        fails = self.fails_at_test + (1 - self.fails_at_test) * _fails(self.rate_in_test, time)
        missed = 1 - self.detection
        from_working = (passes, fails * missed, fails * self.detection)
        return from_working, (0, missed, self.detection), self._from_repair(time)
