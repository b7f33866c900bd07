"""That a component has failed: at a constant rate, by a Weibull law, with repair, or in any of several modes."""

import math
from functools import reduce

from openpsa.model.expressions import Call, Expression, Number
from openpsa.model.functions.function import (
    MANY,
    Function,
    NumPy,
    RepairableState,
    Samples,
    Units,
    not_negative,
    positive,
    probability,
    sign_of_difference,
)
from openpsa.quantities import PLAIN, RATE, TIME


def _exponential_hazard(rate: float, time: float) -> float:
    return not_negative(rate, "the failure rate") * not_negative(time, "the time")


def _weibull_hazard(scale: float, shape: float, shift: float, time: float) -> float:
    positive(scale, "the scale")
    positive(shape, "the shape")
    age = not_negative(time, "the time") - not_negative(shift, "the time shift")
    try:
        return math.pow(max(age, 0.0) / scale, shape)
    except OverflowError:
        return math.inf


def _weibull_hazards(np: NumPy, scale: Samples, shape: Samples, shift: Samples, time: Samples) -> Samples:
    age = np.where(np.real(time) < np.real(shift), 0, time - shift)
    return np.where((np.real(scale) > 0) & (np.real(shape) > 0), (age / scale) ** shape, np.nan)


def _with_repair(on_demand: float, rate: float, repair: float, time: float) -> float:
    probability(on_demand, "the probability of failure on demand")
    total = not_negative(rate, "the failure rate") + not_negative(repair, "the repair rate")
    exponent = -total * not_negative(time, "the time")
    if total == 0:
        return on_demand
    return min(1.0, rate / total * -math.expm1(exponent) + on_demand * math.exp(exponent))


def _repair_state(np: NumPy, on_demand: Samples, rate: Samples, repair: Samples, time: Samples) -> RepairableState:
    total = np.add(rate, repair)
    steady = np.where(total == 0, 0, rate / total)
    p = steady * -np.expm1(-total * time) + on_demand * np.exp(-total * time)
    return RepairableState(p, rate * (1 - p), repair * p)


def _either(first: Samples, second: Samples) -> Samples:
    return first + second * (1 - first)


def _any_of_in_mef(args: tuple[Expression, ...]) -> Call:
    survivals = (Call("sub", (Number(1), arg)) for arg in args)
    return Call("sub", (Number(1), Call("mul", tuple(survivals))))


FUNCTIONS = (
    Function(
        "exponential",
        (2,),
        lambda *args: -math.expm1(-_exponential_hazard(*args)),
        lambda np, *args: -np.expm1(-np.multiply(*args)),
        Units(powers={2: (RATE, TIME)}),
        complement=lambda *args: math.exp(-_exponential_hazard(*args)),
        complement_on_arrays=lambda np, *args: np.exp(-np.multiply(*args)),
        describing=1,
    ),
    Function(
        "Weibull",
        (4,),
        lambda *args: -math.expm1(-_weibull_hazard(*args)),
        lambda np, *args: -np.expm1(-_weibull_hazards(np, *args)),
        Units(powers={4: (TIME, PLAIN, TIME, TIME)}),
        branches=lambda np, scale, shape, shift, time: sign_of_difference(np, time, shift),
        complement=lambda *args: math.exp(-_weibull_hazard(*args)),
        complement_on_arrays=lambda np, *args: np.exp(-_weibull_hazards(np, *args)),
        describing=1,
    ),
    Function(
        "GLM",
        (4,),
        _with_repair,
        lambda np, *args: _repair_state(np, *args).unavailability,
        Units(powers={4: (PLAIN, RATE, RATE, TIME)}),
        repair=_repair_state,
        describing=2,
    ),
    Function(
        "any-of",
        range(2, MANY),
        lambda *args: reduce(_either, (probability(arg, "each argument") for arg in args)),
        lambda np, *args: reduce(_either, args),
        in_mef=_any_of_in_mef,
        is_commutative=True,
        is_folded=True,
    ),
)
