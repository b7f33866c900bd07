"""The dominant cut sets of one root without its diagram: lowers the cut-off step by step, within an effort."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from openpsa.analysis.set_families import BELOW_CUT_OFF, CutSets, SetFamily
from openpsa.analysis.settings import Settings
from openpsa.analysis.truncation import LOWEST_CUT_OFF, Truncated, Truncation, decade_below, enough, shifted
from openpsa.engine.effort import Effort
from openpsa.engine.race import OverBudget
from openpsa.engine.search.finder import Finder
from openpsa.planning.variables import Variable

_SMALL_EFFORT, _EFFORT_FOR_A_LEAP, _STEPS_AFFORDED = 5e6, 2e7, 3
# Once the listing is full, settling the sum is worth only this share of the effort.
_SHARE_FOR_SETTLING = 0.35


class Searched(NamedTuple):
    """What one search found. It `is_whole` if no other cut set exists, and `is_final` if it is what was asked for."""

    truncation: Truncation
    truncated: Truncated
    is_whole: bool
    is_final: bool

    def listing(self) -> CutSets:
        found, listing = self.truncated, self.truncation.sets.listing(0, self.truncated.cut_off)
        if self.is_whole:
            return listing
        reasons = [f"{BELOW_CUT_OFF} {found.cut_off:g}"] if found.cut_off else []
        reasons += [] if found.limit_order is None else [f"of an order above {found.limit_order}"]
        if listing.listed_count < found.count:
            reasons.append(
                f"beyond the {listing.listed_count:,} {'shortest' if found.mcub is None else 'most probable'}"
            )
        by_order = self.truncation.by_order(0, found)
        return replace(
            listing, count=found.count, by_order=by_order, omitted=f"sets {' or '.join(reasons)}", is_whole=False
        )


class Dominant:
    """`finder` has the root, and `variables` the data that it was given."""

    def __init__(self, finder: Finder, variables: list[Variable], settings: Settings) -> None:
        self._finder, self._variables, self._settings = finder, variables, settings

    def at(self, cut_off: float, effort: Effort) -> Searched:
        """Raises `OverBudget`."""
        settings = self._settings
        family, is_whole = self._finder.cut_sets(cut_off, settings.limit_order, effort)
        truncation = Truncation(SetFamily(family, self._variables, settings), settings.limit_order)
        found = replace(truncation.at(0, cut_off), method="search")
        return Searched(truncation, found, is_whole, found.cut_off <= cut_off)

    def lowering(self, lowest: float | None, effort: float) -> Iterator[Searched]:
        """Ever more sets, until there are enough, the `lowest` cut-off is near, or one step takes too much effort."""
        listed, total = self._settings.max_cut_sets, _STEPS_AFFORDED * effort
        reached, step, count = shifted(decade_below(self._finder.most_probable), 1), 3, 0
        while reached > LOWEST_CUT_OFF and total > 0:
            # A long step may land far beyond what is needed, so it is given up soon.
            most = effort if step == 1 else min(effort, _EFFORT_FOR_A_LEAP)
            cut_off, allowed = max(LOWEST_CUT_OFF, shifted(reached, -step)), Effort(most)
            if cut_off <= (lowest or 0):
                return
            try:
                found = self.at(cut_off, allowed)
            except OverBudget:
                if step == 1:
                    return
                total, step = total - most, 1
                continue
            if lowest is None and (last := self._enough(found)):
                yield found._replace(truncated=replace(last, method="search"), is_final=True)
                return
            spent, is_full = most - allowed.left, found.truncated.count >= (listed or 1)
            yield found._replace(is_final=is_full and lowest is None)
            if found.truncated.cut_off != cut_off:
                return
            if is_full and count < (listed or 1):
                effort, total = effort * _SHARE_FOR_SETTLING, total * _SHARE_FOR_SETTLING + spent
            step = 1 if spent > _SMALL_EFFORT else 2 * step if found.truncated.count == count else 2
            reached, count, total = cut_off, found.truncated.count, total - spent

    def _enough(self, found: Searched) -> Truncated | None:
        listed = self._settings.max_cut_sets
        if found.is_whole:
            return found.truncation.by_itself(0, listed)
        last = enough(found.truncated.convergence, listed, None)
        return found.truncation.at(0, last.cut_off) if last else None
