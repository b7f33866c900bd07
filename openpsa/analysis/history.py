"""The course of a top over its whole mission: its mean, its peak, its failures, and the points that draw it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from openpsa.analysis.timed_top import Moments, NoFrequency, NotOverTime, TimedTop
from openpsa.engine.flat import Floats
from openpsa.engine.shortest import least_costs
from openpsa.stochastic.breakpoints import Pieces, TooIrregular, smooth_pieces

# The Gauss-Lobatto rule of 4 points, and its Kronrod extension to 7. Both sample the ends of a panel.
_NODES = (1 + np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])) / 2
_COARSE = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_TOLERANCE, _MOST_HALVINGS, _MOST_PANELS = 1e-6, 60, 1_000_000
_MOST_SUMMITS, _ZOOMS = 200, 10
# How far the lines between the points of a curve may stray, as a share of the value.
_DRAWN_WITHIN = 0.02


class Peak(NamedTuple):
    probability: float
    hours: float


class _Integrals(NamedTuple):
    """The integrals over the smooth pieces, with the samples that they took, in order of time.

    The `nodes` with their `weights` integrate anything else that is as smooth as the top.
    """

    probability: float
    failures: float
    recoveries: float
    early_probability: float
    times: Floats
    values: Floats
    undetected: float
    nodes: Floats
    weights: Floats


class History:
    """Every member may raise `NotOverTime`, and those on failures `NoFrequency`."""

    def __init__(self, top: TimedTop, hours: float, *, with_rates: bool = True) -> None:
        self.top, self.hours, self._with_rates = top, hours, with_rates

    @cached_property
    def pieces(self) -> Pieces:
        if not self.hours:
            raise NotOverTime("the mission time is 0")
        try:
            return smooth_pieces(self.top.laws, self.top.moving_laws, self.hours, self.top.tick)
        except TooIrregular as reason:
            raise NotOverTime(str(reason)) from None

    def _at(self, times: Floats, *, must_be_valid: bool = True) -> Floats:
        return self.top.course(times, with_rates=False, must_be_valid=must_be_valid).p

    @cached_property
    def _start(self) -> float:
        """The first time with a probability. A law such as `log(t)` has none at 0 itself."""
        return float(self.pieces.starts[0]) if np.isnan(self._at(np.zeros(1), must_be_valid=False)[0]) else 0.0

    @cached_property
    def at_start(self) -> float:
        return float(self._at(np.array([self._start]))[0])

    @cached_property
    def _integrals(self) -> tuple[_Integrals, NoFrequency | None]:
        if not self._with_rates:
            return self._integrate(with_rates=False), NoFrequency("it was not asked for")
        try:
            return self._integrate(with_rates=True), None
        except NoFrequency as reason:
            return self._integrate(with_rates=False), reason

    def _integrate(self, *, with_rates: bool) -> _Integrals:
        """Panels are halved until both rules agree, and the failures less the recoveries make up the change in P."""
        _, firsts, lasts, landmarks = self.pieces
        inside = landmarks[landmarks < lasts[np.searchsorted(firsts, landmarks) - 1]]
        inside = inside[inside > firsts[0]]
        starts, ends = np.sort(np.concatenate((firsts, inside))), np.sort(np.concatenate((lasts, inside)))
        settled, early, undetected, sampled, rule = np.zeros(3), 0.0, 0.0, [], []
        for _ in range(_MOST_HALVINGS):
            widths = ends - starts
            times = starts[:, None] + widths[:, None] * _NODES
            p, _, failures, recoveries, hidden = (
                each.reshape(times.shape) for each in self.top.course(times.ravel(), with_rates=with_rates)
            )
            sampled.append(np.array([times.ravel(), p.ravel()]))
            coarse, fine = (np.array([p, failures, recoveries]) @ weights * widths for weights in (_COARSE, _FINE))
            total = settled + fine.sum(axis=1)
            allowed = _TOLERANCE * (fine + total[:, None] * (widths / self.hours + 1e-4))
            allowed[1:] = allowed[1:].sum(axis=0) + 1e-13 * p.max(axis=1)
            is_rough = (np.abs(fine - coarse) > allowed).any(axis=0)
            if with_rates and self.top.counts_every_change:
                is_rough |= np.abs(p[:, -1] - p[:, 0] - fine[1] + fine[2]) > allowed[1]
            settled += fine[:, ~is_rough].sum(axis=1)
            early += float(((p * (1 - times / self.hours)) @ _FINE * widths)[~is_rough].sum())
            undetected += float((hidden @ _FINE * widths)[~is_rough].sum())
            rule.append(np.array([times[~is_rough].ravel(), (widths[~is_rough, None] * _FINE).ravel()]))
            if not is_rough.any():
                times, values = np.concatenate(sampled, axis=1)
                times, first = np.unique(times, return_index=True)
                (probability, up, down), (nodes, weights) = settled.tolist(), np.concatenate(rule, axis=1)
                return _Integrals(probability, up, down, early, times, values[first], undetected, nodes, weights)
            middles = (starts + ends)[is_rough] / 2
            starts, ends = np.concatenate((starts[is_rough], middles)), np.concatenate((middles, ends[is_rough]))
            if len(starts) > _MOST_PANELS or (ends - starts).min() <= 4 * np.spacing(ends.min()):
                break
        raise (NoFrequency if with_rates else NotOverTime)("its integral over the mission does not converge")

    @property
    def mean_probability(self) -> float:
        return min(1.0, self._integrals[0].probability / float((self.pieces.ends - self.pieces.starts).sum()))

    @property
    def early_mean_probability(self) -> float:
        """The mean under a weight that falls evenly to 0 at the end, which shows a shift in time."""
        return 2 * self._integrals[0].early_probability / self.hours

    @cached_property
    def failures(self) -> float:
        """How often the top is expected to occur. That it holds from the start is no occurrence."""
        integrals, refusal = self._integrals
        if refusal:
            raise refusal
        return integrals.failures + self._failures_in_jumps

    @cached_property
    def _failures_in_jumps(self) -> float:
        return self.top.failures_in_jumps(*self._jumps, 1e-7 * self._integrals[0].failures)

    @property
    def _jumps(self) -> tuple[Floats, Floats]:
        """The times just before and just after each breakpoint."""
        return np.concatenate(([self._start], self.pieces.ends[:-1])), self.pieces.starts

    @property
    def undetected_failures(self) -> float:
        """Those occurrences that no failure starts which is revealed at once."""
        # What the margins around a breakpoint take for a jump is no failure of either kind.
        jumps = self._failures_in_jumps if self._failures_in_jumps > _TOLERANCE * self.failures else 0.0
        return min(self.failures, self._integrals[0].undetected + jumps)

    def moments_of_probability(self) -> Iterator[Moments]:
        """They add up to the mean probability."""
        nodes, weights = self._integrals[0].nodes, self._integrals[0].weights
        for part in self.top.slices(len(nodes)):
            events = self.top.events(nodes[part])
            yield self.top.moments(weights[part] / weights.sum(), events.p, events.q)

    def moments_of_failures(self, *, undetected: bool = False, from_the_start: bool = False) -> Iterator[Moments]:
        """They add up to the failures per hour. `from_the_start` counts it as one that the top holds at time 0."""
        top, nodes, weights = self.top, self._integrals[0].nodes, self._integrals[0].weights / self.hours
        for part in top.slices(len(nodes)):
            events = top.events(nodes[part])
            changes = (
                weights[part] * (events.undetected if undetected else events.failures),
                weights[part] * events.repairs,
            )
            yield top.moments(0 * weights[part], events.p, events.q, changes)
        before, after = self._jumps
        for part in top.slices(len(before)):
            old, new = top.events(before[part]), top.events(after[part])
            rise = (new.p - old.p) / self.hours
            # Halfway, two events that go out at one instant share the failure that they cause together.
            p = np.where(rise > 0, (old.p + new.p) / 2, new.p)
            yield top.moments(0 * before[part], p, 1 - p, (np.maximum(rise, 0), np.maximum(-rise, 0)))
        if from_the_start:
            events = top.events(np.array([self._start]))
            yield top.moments(np.array([1 / self.hours]), events.p, events.q)

    @property
    def falls(self) -> bool:
        """Whether the probability is ever lower than it was before."""
        values = self._integrals[0].values
        return bool((np.maximum.accumulate(values) - values > _TOLERANCE * values.max()).any())

    @cached_property
    def never_recovers(self) -> bool:
        integrals, refusal = self._integrals
        if refusal:
            return False
        return self.at_start + self.failures <= float(integrals.values[-1]) * (1 + 10 * _TOLERANCE)

    @cached_property
    def peak(self) -> Peak:
        times, values = self._integrals[0].times, self._integrals[0].values
        breakpoints = self.pieces.breakpoints
        found = [(times, values), (breakpoints, self._at(breakpoints, must_be_valid=False))]
        around = np.pad(values, 1)
        summits = np.flatnonzero((values >= around[:-2]) & (values >= around[2:]) & (values >= 0.9 * values.max()))
        summits = summits[np.argsort(-values[summits], kind="stable")[:_MOST_SUMMITS]]
        low, high = times[np.maximum(summits - 1, 0)], times[np.minimum(summits + 1, len(times) - 1)]
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, 9, axis=1)
            found.append((grid.ravel(), self._at(grid.ravel(), must_be_valid=False)))
            best = np.nan_to_num(found[-1][1]).reshape(grid.shape).argmax(axis=1)
            low, high = (grid[np.arange(len(grid)), np.clip(best + side, 0, 8)] for side in (-1, 1))
        times, values = (np.concatenate(each) for each in zip(*found, strict=True))
        highest = float(np.nanmax(values))
        return Peak(highest, float(f"{times[values >= highest * (1 - 1e-12)].min():.9g}"))

    @cached_property
    def least_order(self) -> float:
        """The fewest events that are not certain and make the top occur, at any time. Infinite if none do."""
        times = np.array([self.hours])
        if self.top.moving_laws and self.hours:
            breakpoints, starts, ends, landmarks = self.pieces
            times = np.concatenate((breakpoints, starts, (starts + ends) / 2, ends, landmarks))
        diagram, least = self.top.diagram, np.inf
        orders = np.array([self.top.variables.table[each].event.order for each in diagram.variables], dtype=float)
        for is_certain in self.top.certain_events(times).T:
            self.top.tick()
            costs = least_costs(diagram, np.where(is_certain, 0.0, orders), np.where(is_certain, np.inf, 0.0))
            least = min(least, float(costs[diagram.roots[0]]))
        return least

    def curve_times(self, points: int) -> tuple[Floats, Floats]:
        """The times to show, with each breakpoint twice, and those just beside them at which to sample."""
        breakpoints, starts, ends, landmarks = self.pieces
        grid = np.linspace(0, self.hours, points)
        piece = np.maximum(np.searchsorted(starts, grid) - 1, 0)
        inner = grid[(grid > starts[piece]) & (grid < ends[piece])]
        if len(starts) > 1 or len(landmarks):
            inner = np.setdiff1d(self._refined(np.concatenate((starts, inner, ends))), np.concatenate((starts, ends)))
        sampled = np.concatenate((starts, inner, ends))
        order = np.argsort(sampled, kind="stable")
        shown, sampled = np.concatenate((breakpoints[:-1], inner, breakpoints[1:]))[order], sampled[order]
        for side in (0, -1):
            exact, beside = self._at(np.array([shown[side], sampled[side]]), must_be_valid=False)
            if abs(exact - beside) <= _TOLERANCE * self._integrals[0].values.max():
                sampled[side] = shown[side]
        return shown, sampled

    def _refined(self, kept: Floats) -> Floats:
        """Adds the sample that lies furthest from each line, until all are close."""
        times, values = self._integrals[0].times, self._integrals[0].values
        allowed = _DRAWN_WITHIN * np.maximum(values, values.max() / 100) + 1e-300
        kept = np.unique(kept)
        heights = self._at(kept)
        while True:
            excess = np.abs(np.interp(times, kept, heights) - values) / allowed
            astray = np.flatnonzero((excess > 1) & ~np.isin(times, kept))
            if not len(astray):
                return kept
            astray = astray[np.argsort(-excess[astray], kind="stable")]
            worst = astray[np.unique(np.searchsorted(kept, times[astray]), return_index=True)[1]]
            kept, first = np.unique(np.concatenate((kept, times[worst])), return_index=True)
            heights = np.concatenate((heights, values[worst]))[first]
