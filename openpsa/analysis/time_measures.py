"""Curves over the mission, and the averages of IEC 61508. Periodic tests cut the mission into smooth pieces."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from openpsa import model as ir
from openpsa.analysis.measures import Curves, Integrity, TimeMeasures
from openpsa.analysis.settings import Settings
from openpsa.analysis.varying import VaryingTop
from openpsa.engine.flat import Floats
from openpsa.model.symbols import Scope
from openpsa.stochastic.functions import FAILURE_RATE_OF_REPAIRABLE
from openpsa.stochastic.values import NoValue, Situation, Values

MOST_JUMPS = 2000
_PFD_BANDS, _PFH_BANDS = (1e-4, 1e-3, 1e-2, 1e-1), (1e-8, 1e-7, 1e-6, 1e-5)
# As shares of a piece: how far from a jump its two sides are sampled, and the step of a derivative.
_BESIDE, _STEP = 1e-9, 1e-6
_TOLERANCE, _MOST_HALVINGS = 1e-7, 30
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class NoTimeMeasures(Exception):
    pass


def time_measures(top: VaryingTop, settings: Settings, probability: float) -> TimeMeasures:
    hours = settings.mission_time
    if hours == 0:
        raise NoTimeMeasures("the mission time is 0")
    pieces = list(pairwise(_jumps(top, hours)))
    return TimeMeasures(
        mean_failure_rate=probability / hours,
        has_repair=any(call.function in FAILURE_RATE_OF_REPAIRABLE for call, _ in top.calls),
        curves=_curves(top, pieces, settings.time_points) if settings.curves else None,
        integrity=_integrity(top, pieces) if settings.sil else None,
    )


def _jumps(top: VaryingTop, hours: float) -> list[float]:
    """The start and the end of the mission, and between them each time at which a law jumps or bends."""
    times: set[float] = set()
    for call, scope in top.calls:
        if call.function in ("periodic-test", "Weibull"):
            times.update(_jumps_of(top, call, scope, hours))
    found = [0.0]
    for time in sorted(times):
        if found[-1] + hours * _BESIDE < time < hours * (1 - _BESIDE):
            found.append(time)
    if len(found) > MOST_JUMPS:
        raise NoTimeMeasures(f"periodic tests make it jump more than {MOST_JUMPS:,} times")
    return [*found, hours]


def _jumps_of(top: VaryingTop, call: ir.Call, scope: Scope, hours: float) -> Iterator[float]:
    try:
        *args, end = (Values(top.symbols, Situation(hours)).of(arg, scope) for arg in call.args)
        start = Values(top.symbols, Situation(0.0)).of(call.args[-1], scope)
    except NoValue:
        return
    if end <= start:
        return
    own_times = [args[2]]
    if call.function == "periodic-test":
        period, first = args[{3: 1, 4: 2, 10: 3}[len(args)] :][:2]
        skipped = max(0, math.floor((start - first) / period))
        tests = range(skipped, min(math.floor((end - first) / period), skipped + MOST_JUMPS + 2) + 1)
        own_times = [first + n * period + lasting for n in tests for lasting in {0, args[6] if len(args) == 10 else 0}]
    yield from ((each - start) / (end - start) * hours for each in own_times)


def _sample(top: VaryingTop, times: Floats, steps: Floats, *, failures_only: bool) -> tuple[Floats, Floats, Floats]:
    """The probability, its complement and its slope. With `failures_only` the slope leaves out repairs."""

    def chances(multiple: int) -> Floats:
        pairs = zip(times.tolist(), steps.tolist(), strict=True)
        return top.chances(
            [Situation(t + multiple * h, repairs_end=t if failures_only and multiple else None) for t, h in pairs]
        )

    here, near, far = chances(0), chances(1), chances(2)
    if np.isnan(here + near + far).any():
        raise NoTimeMeasures("the data of an event is invalid at some time of the mission")
    slopes = (4 * (near - here) - (far - here)) / (2 * steps)
    slope = np.where(here[:, 0] < 0.5, slopes[:, 0], -slopes[:, 1])
    # A tiny imaginary part carries the derivative through the diagram without a subtraction of neighbours.
    tiny = 1e-20 * np.abs(steps)
    carried = top.top(here + 1j * tiny * np.stack((slope, -slope), axis=1)).imag / tiny
    holds, fails = top.top(here)
    density = np.where(holds < 0.5, carried[0], -carried[1])
    # Where the slope is really 0, the cube of that imaginary part is all that is left.
    is_residue = (holds * fails == 0) & (np.abs(density) < 1e-30 * np.abs(slope).sum(axis=0))
    return holds, fails, np.where(is_residue, 0, density) + 0.0


def _curves(top: VaryingTop, pieces: list[tuple[float, float]], points: int) -> Curves:
    hours = pieces[-1][1]
    grid = np.linspace(0, hours, points).tolist()
    shown, sampled, steps = [], [], []
    for start, end in pieces:
        margin = (end - start) * _BESIDE
        inside = grid[bisect_right(grid, start + margin) : bisect_left(grid, end - margin)]
        shown += [start, *inside, end]
        sampled += [start + margin if start else 0.0, *inside, end - margin if end < hours else hours]
        steps += [(end - start) * (_STEP if time - start < end - time else -_STEP) for time in (start, *inside, end)]
    if _jumps_at_the_end(top, hours):
        sampled[-1] -= (hours - pieces[-1][0]) * _BESIDE
    holds, fails, slope = (
        each.tolist() for each in _sample(top, np.array(sampled), np.array(steps), failures_only=False)
    )
    rates = tuple(density / survival if survival else None for density, survival in zip(slope, fails, strict=True))
    return Curves(tuple(shown), tuple(min(1.0, each) for each in holds), tuple(fails), tuple(slope), rates)


def _jumps_at_the_end(top: VaryingTop, hours: float) -> bool:
    calls = ((call, scope) for call, scope in top.calls if call.function == "periodic-test")
    return any(math.isclose(time, hours) for call, scope in calls for time in _jumps_of(top, call, scope, hours))


def _integrity(top: VaryingTop, pieces: list[tuple[float, float]]) -> Integrity:
    """Gauss-Legendre panels are halved until they settle. The first are short, for the repairs after a test."""
    cuts = (0, 1e-3, 3e-2, 1)
    panels = np.array(
        [(a + (b - a) * left, a + (b - a) * right, b - a, b) for a, b in pieces for left, right in pairwise(cuts)]
    )
    coarse, settled = _integrals(top, panels), np.zeros(2)
    for _ in range(_MOST_HALVINGS):
        halves = np.repeat(panels, 2, axis=0)
        halves[0::2, 1] = halves[1::2, 0] = panels[:, :2].mean(axis=1)
        parts = _integrals(top, halves)
        fine = parts[0::2] + parts[1::2]
        total = settled + fine.sum(axis=0)
        rough = (np.abs(fine - coarse) > _TOLERANCE * np.abs(total) + 1e-12 * total[0] / pieces[-1][1]).any(axis=1)
        settled += fine[~rough].sum(axis=0)
        panels, coarse = halves[np.repeat(rough, 2)], parts[np.repeat(rough, 2)]
        if not len(panels) or len(panels) > 8 * MOST_JUMPS:
            break
    pfd, pfh = (max(0.0, each / pieces[-1][1]) for each in total.tolist())
    return Integrity(min(1.0, pfd), 4 - bisect_right(_PFD_BANDS, pfd), pfh, 4 - bisect_right(_PFH_BANDS, pfh))


def _integrals(top: VaryingTop, panels: Floats) -> Floats:
    """For each panel (start, end, length and end of its piece): of the probability, and of the failure frequency."""
    start, end, length, limit = (column[:, None] for column in panels.T)
    times = start + (end - start) * (_NODES + 1) / 2
    steps = np.minimum(np.minimum(length * _STEP * 10, (limit - times) / 4), (times - (limit - length)) * 1e-3)
    holds, _, frequency = _sample(top, times.ravel(), steps.ravel(), failures_only=True)
    return np.stack(
        [(each.reshape(times.shape) * _WEIGHTS * (end - start) / 2).sum(axis=1) for each in (holds, frequency)], axis=1
    )
