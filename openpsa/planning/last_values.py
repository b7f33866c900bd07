"""Whether a law can count with its value at the end of the mission."""

from collections.abc import Callable

from openpsa.stochastic.law_reader import ModelLaws
from openpsa.stochastic.trends import never_falls

_TIMES_TRIED = 257


def ends_lower(laws: ModelLaws, law: int, hours: float, tick: Callable[[], None] = lambda: None) -> bool:
    """Whether its value at the end of the mission is no bound on those before."""
    if not (hours and laws.depends_on_time(law)) or never_falls(laws, law):
        return False
    import numpy as np

    from openpsa.stochastic.breakpoints import TooIrregular, smooth_pieces
    from openpsa.stochastic.over_time import course_of

    try:
        pieces = smooth_pieces(laws, [law], hours, tick)
    except TooIrregular:
        return True
    times = np.concatenate((pieces.starts, pieces.ends, pieces.landmarks, np.linspace(0, hours, _TIMES_TRIED)))
    return bool((course_of(laws, [law], times).p > laws.point_value(law, hours) * (1 + 1e-6)).any())
