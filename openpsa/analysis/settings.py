"""The one table of the options of an analysis.

The checks of the API, the options of the command and the schema of the pipeline file all follow from it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from openpsa.quantities import PLAIN, TIME, quantity_of

ENGINES = ("auto", "dd", "oxidd")
METHODS = ("rare-event", "mcub", "inclusion-exclusion", "sdp", "mocus", "gate-by-gate")
SAMPLINGS = ("monte-carlo", "latin-hypercube")
RANKINGS = ("pfd", "pfh", "frequency", "pmhf", "per-flight-hour")
INTERVAL_LAWS = ("uniform", "log-uniform")

Kind = Literal["switch", "integer", "number", "choice", "choices", "names", "values"]


class Option(NamedTuple):
    """What an option takes, and where it is offered.

    Attributes:
        kind: One value, several `choices` or `names`, or a mapping of names to `values`.
        help: One sentence.
        metavar: What stands for its value in the command's help.
        least: The lowest value allowed.
        above: A value that it must exceed.
        most: The highest value allowed.
        practical_most: A lower ceiling for the command and the pipeline file, which the API has never had.
        power: For a number that may carry a unit, the kind of that unit.
        choices: The words allowed.
        takes_all: Whether the word `all`, or None in Python, lifts the limit that it sets.
        flag: Its name on the command line, where that is not its own.
        key: Its name in a pipeline file, where that is not its own.
        implies: A switch that it turns on.
        implies_in_command: A switch that only the command turns on for it.
        is_optional: Whether None stands for none of the `choices`.
        in_command: False for one that the command lacks, or shares with other commands.
        in_pipeline: False for one that a pipeline decides by itself.
    """

    kind: Kind
    help: str
    metavar: str | None = None
    least: int | None = None
    above: int | None = None
    most: int | None = None
    practical_most: int | None = None
    power: int | None = None
    choices: tuple[str, ...] = ()
    takes_all: bool = False
    flag: str | None = None
    key: str | None = None
    implies: str | None = None
    implies_in_command: str | None = None
    is_optional: bool = False
    in_command: bool = True
    in_pipeline: bool = True

    def complaint(self, value: Any) -> str | None:
        """What the value must be, if it is not."""
        if value is None and self.is_optional:
            return None
        if self.choices and not set(value if self.kind == "choices" else [value]) <= set(self.choices):
            return f"{'among' if self.kind == 'choices' else 'one of'} {', '.join(self.choices)}"
        if value is None:
            return None
        if self.above is not None and not value > self.above:
            return f"above {self.above}"
        if self.most is not None and not self.least <= value <= self.most:
            return f"from {self.least} to {self.most}"
        return f"at least {self.least}" if self.least is not None and not value >= self.least else None


def _option(default: Any, kind: Kind, help: str, metavar: str | None = None, **traits: Any) -> Any:
    metadata = {"option": Option(kind, help, metavar, **traits)}
    return (
        field(default_factory=dict, metadata=metadata)
        if kind == "values"
        else field(default=default, metadata=metadata)
    )


def _switch(help: str, **traits: Any) -> Any:
    return _option(False, "switch", help, **traits)


@dataclass(frozen=True, slots=True)
class Settings:
    """The options of one analysis. `analyze` explains each."""

    mission_time: float = field(
        metadata={"option": Option("number", "In hours, or with a unit.", least=0, power=TIME, in_command=False)}
    )
    tops: tuple[str, ...] = _option((), "names", "Analyse this gate in place of the top gates.", "GATE", flag="top")
    engine: str = _option("auto", "choice", "The BDD library.", choices=ENGINES)
    cross_check: bool = _switch("Run both libraries, and fail if they differ.")
    cut_sets: bool = _option(True, "switch", "Whether to compute minimal cut sets.")
    max_cut_sets: int | None = _option(
        100, "integer", "List the N most probable cut sets, or 'all'.", "N", least=0, takes_all=True
    )
    limit_order: int | None = _option(None, "integer", "List and sum no cut set of more than K events.", "K", least=0)
    cut_off: float | None = _option(
        None, "number", "List and sum no cut set less probable than P.", "P", least=0, most=1, power=PLAIN
    )
    frequency_cut_off: float | None = _option(
        None, "number", "List and sum no cut set of a sequence that is less frequent than F.", "F", least=0
    )
    quick: bool = _switch("End after a fixed effort, with bounds and dominant cut sets for what is too hard.")
    keep_flags: bool = _switch("In a model with event trees, keep events of probability 0 or 1 in cut sets.")
    importance: bool = _switch("Rank events and common-cause groups by their importance.")
    prime_implicants: bool = _switch("Count and list the prime implicants.")
    path_sets: bool = _switch("Count and list the minimal path sets.")
    gates: bool = _switch("Give the probability of every gate.")
    methods: tuple[str, ...] = _option(
        (), "choices", "Put a classical method beside the exact value.", choices=METHODS, flag="method"
    )
    depth: int = _option(3, "integer", "The depth of inclusion-exclusion.", "K", least=1)
    curves: bool = _switch("Give each top's curves over the mission.")
    time_points: int = _option(
        21, "integer", "Points of a curve, besides its jumps.", "N", least=2, practical_most=100_000
    )
    sil: bool = _switch("Give each top's average PFD and PFH, with their SIL bands.")
    frequency: bool = _switch("Give the failure frequency of tops and their cut sets, with MTBF or MTTF.")
    rank_by: str | None = _option(
        None, "choice", "Rank cut sets and events by this average over the mission.", choices=RANKINGS, is_optional=True
    )
    sensitivity: float | None = _option(
        None, "number", "Rank events and parameters by the effect of this factor.", "FACTOR", above=1
    )
    overrides: Mapping[str, float] = _option(
        None,
        "values",
        "Give an event, house event, parameter or gate a number, true or false.",
        "NAME=VALUE",
        flag="set",
        key="set",
    )
    uncertainty: bool = _switch("Sample the deviates and intervals.")
    samples: int = _option(
        10_000, "integer", "How many samples to draw.", "N", least=1, implies_in_command="uncertainty"
    )
    seed: int = _option(0, "integer", "The same seed gives the same samples.", "N", least=0)
    sampling: str = _option("monte-carlo", "choice", "How to draw the samples.", choices=SAMPLINGS)
    interval_law: str = _option(
        "uniform", "choice", "The distribution within intervals that state none.", choices=INTERVAL_LAWS
    )
    characteristic: bool = _switch("Sample with every event anywhere from 0 to 1.", implies="uncertainty")
    goal: float | None = _option(
        None,
        "number",
        "Sample, and give the chance of a probability of at most P.",
        "P",
        least=0,
        most=1,
        power=PLAIN,
        implies="uncertainty",
    )
    allocate: bool = _switch(
        "Find cheap probabilities, within the intervals, that meet the goal.", implies="uncertainty"
    )
    digits: int = _option(3, "integer", "Significant digits in reports for people.", "N", least=1, most=15)
    time_limit: float | None = _option(None, "number", "In seconds, for each model.", above=0, in_command=False)
    memory_limit: float | None = _option(None, "number", "In megabytes, for each model.", above=0, in_command=False)
    rules: Mapping[str, Any] = field(default_factory=dict)
    all_requirements: bool = _switch("Judge the requirements on gates outside the named tops too.", in_pipeline=False)
    # For baselines; `analyze` does not offer it.
    fingerprints: bool = False

    def __post_init__(self) -> None:
        # Validation says what is wrong with a mission time, as it does for the model's own.
        for name, option, _ in (each for each in options() if each.name != "mission_time"):
            if complaint := option.complaint(getattr(self, name)):
                raise ValueError(f"{name} must be {complaint}, not {getattr(self, name)!r}")

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Settings":
        """The settings for keywords as `analyze` takes them: one name or several, and None for an empty mapping."""
        values = {**keywords, "rules": dict(keywords.get("rules") or {})}
        for name, option, _ in (each for each in options() if each.name in keywords):
            value = keywords[name]
            if option.kind in ("names", "choices"):
                values[name] = (value,) if isinstance(value, str) else tuple(dict.fromkeys(value))
            elif option.kind == "values":
                values[name] = {key: quantity_of(each, None, key) for key, each in (value or {}).items()}
            elif option.kind == "integer" and isinstance(value, float) and value.is_integer():
                values[name] = int(value)
            elif option.power is not None:
                values[name] = quantity_of(value, option.power, name)
            if option.implies and (value if option.kind == "switch" else value is not None):
                values[option.implies] = True
        return Settings(**values)


class NamedOption(NamedTuple):
    name: str
    option: Option
    default: Any


def options() -> Iterator[NamedOption]:
    for each in fields(Settings):
        if "option" in each.metadata:
            yield NamedOption(each.name, each.metadata["option"], each.default)
