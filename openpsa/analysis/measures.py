"""The values of the measures that an outcome may hold. A ratio is None where it is 0 / 0."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Importance:
    """Occurrences and Fussell-Vesely need the cut sets. The `method` is `exact` or `upper-bound`."""

    probability: float
    birnbaum: float
    criticality: float | None
    diagnosis: float | None
    raw: float | None
    rrw: float | None
    raw_difference: float
    rrw_difference: float
    occurrences: int | None = None
    fussell_vesely: float | None = None
    fussell_vesely_absolute: float | None = None
    fussell_vesely_method: str | None = None


@dataclass(frozen=True, slots=True)
class SinglePoints:
    """The events that are a cut set alone, most probable first, and the probability that any of them occurs."""

    events: tuple[str, ...]
    probability: float | None


@dataclass(frozen=True, slots=True)
class MethodResult:
    """What a classical method gives. `pessimism` is its excess over the exact value, as a share of that."""

    probability: float | None = None
    pessimism: float | None = None
    bounds: tuple[float, float] | None = None
    partial_sums: tuple[float, ...] | None = None
    terms: int | None = None
    by_order: Mapping[int, int] | None = None
    note: str | None = None
    refused: str | None = None

    def beside(self, exact: float | None) -> "MethodResult":
        if not exact or math.isnan(exact) or self.probability is None:
            return self
        return replace(self, pessimism=self.probability / exact - 1)


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """The probability with one event or parameter over, and times, the factor; None if it is then invalid."""

    name: str
    kind: str
    divided: float | None
    multiplied: float | None
    swing: float


def by_swing(rows: Iterable[Sensitivity]) -> tuple[Sensitivity, ...]:
    return tuple(sorted(rows, key=lambda each: (-float(f"{each.swing:.10g}"), each.name)))


@dataclass(frozen=True, slots=True)
class Curves:
    """At a jump, a time appears twice: with the values just before it and just after."""

    time: tuple[float, ...]
    unreliability: tuple[float, ...]
    reliability: tuple[float, ...]
    density: tuple[float, ...]
    failure_rate: tuple[float | None, ...]


@dataclass(frozen=True, slots=True)
class Integrity:
    """The SIL bands of IEC 61508, from 0 (none) to 4."""

    pfd_average: float
    pfd_sil: int
    pfh: float
    pfh_sil: int


@dataclass(frozen=True, slots=True)
class TimeMeasures:
    mean_failure_rate: float
    has_repair: bool
    curves: Curves | None = None
    integrity: Integrity | None = None


@dataclass(frozen=True, slots=True)
class Check:
    """One limit of a requirement. The margin is the order to spare, or the limit over the value."""

    measure: str
    limit: float
    value: float | None
    margin: float | None
    met: bool | None


@dataclass(frozen=True, slots=True)
class Verdict:
    """`met` is None where a value is missing, which fails like a miss."""

    top: str
    criticality: str | None
    met: bool | None
    order: int | None
    probability: float | None
    mean_failure_rate: float | None
    checks: tuple[Check, ...]
