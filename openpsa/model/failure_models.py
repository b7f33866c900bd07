"""What the keys of a failure model mean, and what a beta factor does to the members that keep their own data.

Each formula is written once, in an arithmetic that numbers, laws and expressions all implement.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from openpsa.findings import Source
from openpsa.model.expressions import Expression, FailureModel, from_rate, rate_of
from openpsa.model.functions.erlang import ERLANG, MOST_PHASES
from openpsa.quantities import PLAIN, RATE, TIME

T = TypeVar("T")

# The kind of quantity that each key holds.
KEYS = {
    "rate": RATE,
    "mttf": TIME,
    "undetected-rate": RATE,
    "detected-rate": RATE,
    "diagnostic-coverage": PLAIN,
    "exposure": TIME,
    "mttr": TIME,
    "test-interval": TIME,
    "first-test": TIME,
    "test-coverage": PLAIN,
    "dormancy-factor": PLAIN,
    "erlang-phases": PLAIN,
}
RATE_KEYS = ("undetected-rate", "detected-rate", "rate", "mttf")
# The key of the probability of a member that has no rate.
PROBABILITY = "probability"
_ABOVE_ZERO = ("mttf", "mttr", "test-interval")


class Arithmetic(Protocol[T]):
    def number(self, value: float, /) -> T: ...

    def call(self, function: str, /, *args: T) -> T: ...


def expression_of(data: Mapping[str, Expression], source: Source | None) -> Expression:
    """A rate alone has always been an `exponential`, and stays one."""
    if data.keys() == {"rate"}:
        return from_rate(data["rate"])
    return FailureModel(**{key.replace("-", "_"): value for key, value in data.items()}, source=source)


def data_of(expression: Expression) -> dict[str, Expression]:
    """The inverse of `expression_of`. Any other expression is a `PROBABILITY`."""
    if isinstance(expression, FailureModel):
        return expression.stated
    rate = rate_of(expression)
    return {PROBABILITY: expression} if rate is None else {"rate": rate}


def unusable_keys(keys: Collection[str]) -> dict[str, str]:
    """The keys that have no meaning beside the others, each with the reason."""
    found: dict[str, str] = {}
    if not keys or list(keys) == ["rate"]:
        return found

    def has(*wanted: str) -> bool:
        return any(key in keys and key not in found for key in wanted)

    def rule_out(unusable: Sequence[str], reason: str) -> None:
        found.update((key, reason) for key in unusable if has(key))

    if has("undetected-rate", "detected-rate"):
        rule_out(("rate", "mttf", "diagnostic-coverage"), "the detected and the undetected rate are given already")
    if has("rate"):
        rule_out(("mttf",), "the rate is given already")
    if has("erlang-phases"):
        others = ("undetected-rate", "detected-rate", "mttf", "diagnostic-coverage", "mttr", "test-interval")
        rule_out(others, "Erlang phases take the 'rate' of one phase, and no tests or repair")
    if has("exposure"):
        rule_out(("dormancy-factor",), "a fixed exposure leaves no time for waiting")
        rule_out(("test-interval", "mttr", "detected-rate"), "a fixed exposure cannot be combined with tests or repair")
    if not has("mttr"):
        rule_out(("detected-rate",), "a detected failure needs an 'mttr'")
    if not has("test-interval"):
        rule_out(("first-test", "test-coverage"), "there is no 'test-interval'")
        if has("undetected-rate") and not has("detected-rate"):
            rule_out(("mttr",), "without a 'test-interval' an undetected failure is never repaired")
    if not has(*RATE_KEYS):
        rule_out(tuple(KEYS), "there is no 'rate' and no 'mttf'")
    return found


def range_complaint(key: str, value: float) -> str | None:
    """`key` is one of `KEYS`, or names a share."""
    if key == "erlang-phases":
        is_count = 1 <= value <= MOST_PHASES and value == int(value)
        return None if is_count else f"must be a whole number from 1 to {MOST_PHASES}, but is {value:g}"
    if KEYS.get(key, PLAIN) == PLAIN:
        return None if 0 <= value <= 1 else f"must lie in [0, 1], but is {value:g}; write a percentage as 90 %"
    if key in _ABOVE_ZERO and value <= 0:
        return f"must be above 0, but is {value:g}"
    return f"must not be negative, but is {value:g}" if value < 0 else None


def kind_of(keys: Collection[str]) -> str:
    """How its failures end, in words. The members of a group must agree in this."""
    kinds = {PROBABILITY: "a probability", "exposure": "a fixed exposure", "test-interval": "proof tests"}
    return next((words for key, words in kinds.items() if key in keys), "a rate without proof tests")


class _Rates(NamedTuple, Generic[T]):
    undetected: T | None
    detected: T | None


def _rates(a: Arithmetic[T], data: Mapping[str, T]) -> _Rates[T]:
    if PROBABILITY in data:
        return _Rates(data[PROBABILITY], None)
    if "rate" not in data and "mttf" not in data:
        return _Rates(data.get("undetected-rate"), data.get("detected-rate"))
    rate = data["rate"] if "rate" in data else a.call("div", a.number(1), data["mttf"])
    if "diagnostic-coverage" in data:
        coverage = data["diagnostic-coverage"]
        return _Rates(_without(a, rate, coverage), a.call("mul", rate, coverage) if "mttr" in data else None)
    return _Rates(None, rate) if "mttr" in data and "test-interval" not in data else _Rates(rate, None)


def _without(a: Arithmetic[T], rate: T, share: T) -> T:
    return a.call("mul", rate, a.call("sub", a.number(1), share))


def probability_of(a: Arithmetic[T], data: Mapping[str, T], time: T) -> T:
    """The unavailability at this time."""
    return _probability(a, _rates(a, data), data, time)


def _probability(a: Arithmetic[T], rates: _Rates[T], data: Mapping[str, T], time: T) -> T:
    (undetected, detected), parts = rates, []
    repair = [a.call("div", a.number(1), data["mttr"])] if "mttr" in data else []
    if undetected is None:
        pass
    elif PROBABILITY in data:
        parts.append(undetected)
    elif "test-interval" in data:
        interval, coverage = data["test-interval"], data.get("test-coverage")
        found = undetected if coverage is None else a.call("mul", undetected, coverage)
        parts.append(a.call("periodic-test", found, *repair, interval, data.get("first-test", interval), time))
        parts += [] if coverage is None else [a.call("exponential", _without(a, undetected, coverage), time)]
    elif "erlang-phases" in data:
        parts.append(a.call(ERLANG, undetected, data["erlang-phases"], data.get("exposure", time)))
    else:
        parts.append(a.call("exponential", undetected, data.get("exposure", time)))
    if detected is not None:
        parts.append(a.call("GLM", a.number(0), detected, *repair, time))
    return a.call("any-of", *parts) if len(parts) > 1 else parts[0] if parts else a.number(0)


class Causes(NamedTuple, Generic[T]):
    """The probability that each member fails alone, and that all fail together."""

    alone: list[T]
    common: T


def beta_causes(a: Arithmetic[T], members: Sequence[Mapping[str, T]], betas: tuple[T, T], time: T) -> Causes[T]:
    """`betas` are the shares of the undetected and of the detected rate that are common. Members keep their totals."""
    own = [_rates(a, data) for data in members]
    undetected, detected = (_split(a, [each[part] for each in own], betas[part]) for part in (0, 1))
    alone = [
        _probability(a, _Rates(*rates), data, time)
        for *rates, data in zip(undetected.alone, detected.alone, members, strict=True)
    ]
    return Causes(alone, _probability(a, _Rates(undetected.common, detected.common), _slowest(a, members), time))


def _split(a: Arithmetic[T], rates: list[T | None], beta: T) -> Causes[T | None]:
    """Where the rates differ, the common one is that share of their geometric mean."""
    known = [rate for rate in rates if rate is not None]
    if len(known) < len(rates):
        return Causes(rates, None)
    if all(rate == known[0] for rate in known):
        return Causes([_without(a, rate, beta) for rate in known], a.call("mul", known[0], beta))
    common = a.call("mul", *(a.call("pow", rate, a.number(1 / len(known))) for rate in known), beta)
    return Causes([a.call("max", a.number(0), a.call("sub", rate, common)) for rate in known], common)


def _slowest(a: Arithmetic[T], members: Sequence[Mapping[str, T]]) -> dict[str, T]:
    """The common cause gets the worst of the members' times and test coverages, and no credit for staggering."""
    if any("first-test" in data for data in members):
        members = [{"first-test": data["test-interval"], **data} for data in members]
    found = {}
    for key in (PROBABILITY, "exposure", "mttr", "test-interval", "first-test", "test-coverage"):
        if values := [data[key] for data in members if key in data]:
            is_one = key == PROBABILITY or all(value == values[0] for value in values)
            found[key] = values[0] if is_one else a.call("min" if key == "test-coverage" else "max", *values)
    return found
