"""What a chart shows. A format that has charts draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from openpsa.analysis.measures.sensitivity import Sensitivity
    from openpsa.analysis.measures.uncertainty import Uncertainty


@dataclass(frozen=True, slots=True)
class ImportanceBars:
    measure: str
    values: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Tornado:
    base: float
    factor: float
    rows: Sequence["Sensitivity"]


@dataclass(frozen=True, slots=True)
class TimeCurves:
    time: Sequence[float]
    series: Mapping[str, Sequence[float | None]]


@dataclass(frozen=True, slots=True)
class Histogram:
    uncertainty: "Uncertainty"
    quantity: str = "probability"


Plot = ImportanceBars | Tornado | TimeCurves | Histogram
