"""What may be required of a gate, a sequence or a consequence, and the limits that the standards' classes set."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any, Literal, NamedTuple

from openpsa.findings import Source
from openpsa.model.base import KindTable, Node, node
from openpsa.quantities import PLAIN, RATE

# The least order, and the highest mean probability per flight hour.
AVIATION = {"catastrophic": (2, 1e-9), "hazardous": (1, 1e-7), "major": (1, 1e-5), "minor": (1, 1e-3)}
CRITICALITIES = tuple(AVIATION)
# What PFDavg and PFH must stay below, from SIL 4 down to SIL 1.
PFD_BANDS, PFH_BANDS = (1e-4, 1e-3, 1e-2, 1e-1), (1e-8, 1e-7, 1e-6, 1e-5)
# What PMHF must stay below. ASIL A has no target.
PMHF_TARGETS = {"A": None, "B": 1e-7, "C": 1e-7, "D": 1e-8}
# The name under which the sum of all sequences may have a requirement.
TOTAL = "total"
# The finding for a limit in a table that makes no sense. The table opens, but its analysis cannot pass.
UNREAD_LIMIT = "unread-limit"


class RequirementKey(NamedTuple):
    """`power` is the kind of quantity that a number is, and `least` and `most` bound it."""

    name: str
    kind: Literal["choice", "integer", "number", "switch"]
    choices: tuple[str, ...] = ()
    power: int = PLAIN
    least: int = 0
    most: int | None = None


REQUIREMENT_KEYS = KindTable(
    "key of a requirement",
    RequirementKey("criticality", "choice", CRITICALITIES),
    RequirementKey("min-order", "integer", least=1),
    RequirementKey("max-probability", "number", most=1),
    RequirementKey("max-rate", "number", power=RATE),
    RequirementKey("sil", "integer", least=1, most=4),
    RequirementKey("demand", "choice", ("low", "high", "continuous")),
    RequirementKey("max-pfd", "number", most=1),
    RequirementKey("max-pfh", "number", power=RATE),
    RequirementKey("asil", "choice", tuple(PMHF_TARGETS)),
    RequirementKey("max-pmhf", "number", power=RATE),
    RequirementKey("detected-trips", "switch"),
    RequirementKey("max-frequency", "number", power=RATE),
)


@node
class Requirement(Node):
    """Rates are per hour. `detected_trips` says that a failure which is revealed at once leads to a safe state."""

    top: str
    criticality: str | None = None
    min_order: int | None = None
    max_probability: float | None = None
    max_rate: float | None = None
    sil: int | None = field(default=None, kw_only=True)
    demand: str | None = field(default=None, kw_only=True)
    max_pfd: float | None = field(default=None, kw_only=True)
    max_pfh: float | None = field(default=None, kw_only=True)
    asil: str | None = field(default=None, kw_only=True)
    max_pmhf: float | None = field(default=None, kw_only=True)
    detected_trips: bool | None = field(default=None, kw_only=True)
    max_frequency: float | None = field(default=None, kw_only=True)

    @property
    def stated(self) -> dict[str, Any]:
        """What is given, under the keys of YAML and tables."""
        return {key: value for key in REQUIREMENT_KEYS if (value := getattr(self, key.replace("-", "_"))) is not None}

    @property
    def is_high_demand(self) -> bool:
        return self.demand in ("high", "continuous")

    @property
    def title(self) -> str:
        sil = f"SIL {self.sil} in {self.demand or 'low'} demand" if self.sil else None
        return ", ".join(filter(None, (self.criticality, sil, self.asil and f"ASIL {self.asil}"))) or "custom"


def requirement_of(top: str, stated: Mapping[str, Any], source: Source | None) -> Requirement:
    """The inverse of `Requirement.stated`."""
    return Requirement(top, **{key.replace("-", "_"): value for key, value in stated.items()}, source=source)
