"""The functions of the stochastic layer on arrays of samples. An invalid argument gives NaN."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from openpsa.stochastic.arguments import BadArgument
from openpsa.stochastic.deviates import Samples
from openpsa.stochastic.functions import apply


def _weibull_hazard(scale: Samples, shape: Samples, shift: Samples, time: Samples) -> Samples:
    return np.where((scale > 0) & (shape > 0), (np.maximum(time - shift, 0) / scale) ** shape, np.nan)


def _repairable(on_demand: Samples, rate: Samples, repair: Samples, time: Samples) -> Samples:
    total = np.add(rate, repair)
    steady = np.where(total == 0, 0, rate / total)
    return steady * -np.expm1(-total * time) + on_demand * np.exp(-total * time)


def _one_by_one(function: str) -> Callable[..., Samples]:
    def scalar(*args: float) -> float:
        try:
            return apply(function, args)
        except BadArgument:
            return np.nan

    return np.vectorize(scalar, otypes=[np.float64])


def _folded(operation: Callable[[Samples, Samples], Samples]) -> Callable[..., Samples]:
    return lambda *args: reduce(operation, args)


def _chosen(*args: Samples) -> Samples:
    return np.select([np.not_equal(each, 0) for each in args[:-1:2]], args[1::2], args[-1]) if args[1:] else args[0]


HAZARDS: dict[str, Callable[..., Samples]] = {"exponential": np.multiply, "Weibull": _weibull_hazard}
_NUMPY_NAMES = {
    **{name: name for name in ["abs", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "tan", "tanh", "sqrt"]},
    "ceil": "ceil",
    "floor": "floor",
    "acos": "arccos",
    "asin": "arcsin",
    "atan": "arctan",
    "neg": "negative",
    "mod": "fmod",
    "pow": "power",
    "not": "logical_not",
    "eq": "equal",
    "df": "not_equal",
    "lt": "less",
    "gt": "greater",
    "leq": "less_equal",
    "geq": "greater_equal",
}
_FOLDED_NAMES = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "div": "divide",
    "min": "minimum",
    "max": "maximum",
}
_FUNCTIONS: dict[str, Callable[..., Samples]] = {
    **{name: getattr(np, own) for name, own in _NUMPY_NAMES.items()},
    **{name: _folded(getattr(np, own)) for name, own in _FOLDED_NAMES.items()},
    "and": lambda *args: reduce(np.logical_and, args, np.True_),
    "or": lambda *args: reduce(np.logical_or, args, np.False_),
    "mean": lambda *args: sum(args) / len(args),
    "pi": lambda: np.pi,
    "ite": _chosen,
    "switch": _chosen,
    "exponential": lambda *args: -np.expm1(-np.multiply(*args)),
    "Weibull": lambda *args: -np.expm1(-_weibull_hazard(*args)),
    "GLM": _repairable,
    "periodic-test": _one_by_one("periodic-test"),
}


def apply_to_arrays(function: str, args: tuple[Samples, ...]) -> Samples:
    return np.asarray(_FUNCTIONS[function](*args), dtype=np.float64)
