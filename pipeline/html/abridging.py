"""Which results get their tables. A browser takes a minute over those of all sequences of a plant."""

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Outcomes, Results

MOST_ROWS = 10_000
# Of each kind, however long their tables are.
_ALWAYS = 5


def abridged(results: Results) -> set[int]:
    """The `id` of each outcome that goes without its tables. Of each kind, the largest keep theirs."""
    if results.settings.max_cut_sets is None:
        return set()
    views: list[Outcomes] = [results, *(phase for each in results.alignments for phase in each.phases)]
    required = {each.top for each in results.requirements}
    ranked = [
        (-1 if outcome.name in required else rank, outcome)
        for view in views
        for kind in (
            [view.total] if view.total else [],
            view.consequence_groups,
            view.consequences,
            view.sequences,
            view.tops,
        )
        for rank, outcome in enumerate(sorted(kind, key=_size, reverse=True))
    ]
    left_out, rows = set(), 0
    for rank, outcome in sorted(ranked, key=lambda each: each[0]):
        rows += _rows(outcome)
        if rows > MOST_ROWS and rank >= _ALWAYS and _rows(outcome):
            left_out.add(id(outcome))
    return left_out


def _size(outcome: Outcome) -> float:
    highest = outcome.bounds[1] if outcome.bounds else 0.0
    return next((each for each in (outcome.frequency, outcome.probability) if each is not None), highest)


def _rows(outcome: Outcome) -> int:
    """Those of its long tables."""
    families = (outcome.cut_sets, outcome.prime_implicants, outcome.path_sets)
    tables = (
        outcome.importance,
        outcome.sensitivity,
        outcome.leading_cut_sets,
        outcome.truncated and outcome.truncated.convergence,
    )
    return sum(each.listed_count for each in families if each) + sum(len(each or ()) for each in tables)
