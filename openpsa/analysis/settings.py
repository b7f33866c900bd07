"""The options of an analysis."""

from dataclasses import dataclass

ENGINES = ("auto", "dd", "oxidd")


@dataclass(frozen=True, slots=True)
class Settings:
    mission_time: float
    tops: tuple[str, ...] = ()
    engine: str = "auto"
    cross_check: bool = False
    cut_sets: bool = True
    max_cut_sets: int | None = 100
    limit_order: int | None = None
    cut_off: float | None = None
    keep_flags: bool = False
    time_limit: float | None = None
    memory_limit: float | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise ValueError(f"engine must be one of {', '.join(ENGINES)}, not {self.engine!r}")
        for name in ("max_cut_sets", "limit_order", "cut_off"):
            if not (getattr(self, name) or 0) >= 0:
                raise ValueError(f"{name} must not be negative")
        for name in ("time_limit", "memory_limit"):
            if getattr(self, name) is not None and not getattr(self, name) > 0:
                raise ValueError(f"{name} must be positive")
        if (self.cut_off or 0) > 1:
            raise ValueError("cut_off must be a probability")
