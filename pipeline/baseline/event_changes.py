"""How the events under a result differ from the baseline, where the result itself does not show it."""

from collections.abc import Iterator

from openpsa.pipeline.baseline.number_changes import told_apart
from openpsa.pipeline.baseline.record import Move, Result
from openpsa.pipeline.baseline.tolerances import DEFAULT_TOLERANCE, Tolerances
from openpsa.pipeline.baseline.verdict import Deviation

_NOUNS = {"probability": "probability", "earlier": "probability during the mission", "frequency": "frequency"}


def changes_of_events(old: Result, new: Result, tolerances: Tolerances, tolerance: float) -> Iterator[Deviation]:
    """For a result that fails for nothing else. No event may by itself move it by more than the tolerance."""
    if old.laws and old.laws == new.laws:
        return
    moves = (each for each in new.moves or () if not _has_fallen(old, new, each, tolerance))
    if move := next((each for each in moves if _fails(each, tolerances, tolerance)), None):
        was, now = told_apart(move.old, move.new)
        message = f"the {_NOUNS[move.figure]} of '{move.event}' went from {was} to {now}"
        yield Deviation("importance", f"{message}, which moves importances or cut sets", old=move.old, new=move.new)


def _fails(move: Move, tolerances: Tolerances, tolerance: float) -> bool:
    """Unless a tolerance is granted, even an event that hardly weighs must stay: its own importance moves."""
    is_strict = tolerance <= DEFAULT_TOLERANCE and not tolerances.increases_only
    return not tolerances.allows(1, 1 + move.weight, tolerance) or (
        is_strict and not tolerances.allows(move.old, move.new, tolerance)
    )


def _has_fallen(old: Result, new: Result, move: Move, tolerance: float) -> bool:
    """Where only increases fail, one event may rise as part of a fall, as it does with a lower beta factor."""
    numbers = [(old.probability, new.probability), (old.frequency, new.frequency)]
    if move.figure == "earlier":
        numbers.append(((old.measures or {}).get("mean"), (new.measures or {}).get("mean")))
    return any(was and now is not None and now < was * (1 - tolerance) for was, now in numbers)
