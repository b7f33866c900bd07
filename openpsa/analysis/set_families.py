"""Counts and lists a family of sets from its diagram: cut sets, path sets or prime implicants."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from openpsa.analysis.settings import Settings
from openpsa.engine.counting import counts_by_order, variables_in
from openpsa.engine.diagram import Diagram
from openpsa.engine.flat import Ints
from openpsa.engine.listing import Ranking, all_sets, cost_of, every_set
from openpsa.engine.tally import CUT_OFF_SLACK
from openpsa.planning.variables import Variable
from openpsa.stochastic.functions import Chance

LONGEST_SORTED = 20_000
BELOW_CUT_OFF = "of a probability below"


class CutSet(NamedTuple):
    """A minimal cut set, a prime implicant, or a path set with the probability that none of its events occurs."""

    events: tuple[str, ...]
    probability: float | None
    negated: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class CutSets:
    """`listed` may be a stream that is computed anew each time it is iterated.

    `count` and `by_order` cover every set, whatever is listed; `omitted` says what was left out. Unless it
    `is_whole`, they cover only the sets that a search found within its cut-offs, and more may exist.
    """

    count: int
    by_order: Mapping[int, int]
    event_count: int
    listed: Iterable[CutSet]
    listed_count: int
    is_sorted: bool = True
    omitted: str | None = None
    is_whole: bool = True

    @property
    def all_listed(self) -> bool:
        return self.is_whole and self.listed_count == self.count


@dataclass(frozen=True)
class _Events:
    """The variables of a diagram. Without `known` data every probability is None."""

    names: list[str]
    probabilities: list[float]
    negated: frozenset[int]
    known: bool = True

    @cached_property
    def costs(self) -> list[int]:
        return [cost_of(p if self.known and not math.isnan(p) else 0.5) for p in self.probabilities]

    @cached_property
    def ranks(self) -> list[int]:
        """Where each variable comes in the order of names."""
        ranks: list[int] = np.argsort(self._by_name).tolist()
        return ranks

    @cached_property
    def _by_name(self) -> list[int]:
        return sorted(range(len(self.names)), key=self.names.__getitem__)

    def of_positions(self, sets: Iterable[Iterable[int]]) -> Iterator[CutSet]:
        return self.of_ranks(map(self.ranks.__getitem__, each) for each in sets)

    def of_ranks(self, sets: Iterable[Iterable[int]]) -> Iterator[CutSet]:
        name = [self.names[position] for position in self._by_name].__getitem__
        chance = [self.probabilities[position] for position in self._by_name].__getitem__
        negated, known = {self.ranks[position] for position in self.negated}, self.known
        for each in sets:
            ranks = sorted(each)
            probability = math.prod(map(chance, ranks), start=1.0) if known else None
            if negated:
                parts = [tuple(name(rank) for rank in ranks if (rank in negated) == sign) for sign in (False, True)]
                yield CutSet(parts[0], probability, parts[1])
            else:
                yield CutSet(tuple(map(name, ranks)), probability)


@dataclass(frozen=True)
class _Stream:
    """Every set within the limits, found again each time it is iterated."""

    family: Diagram
    root: int
    events: _Events
    most_order: float
    cut_off: float

    def __iter__(self) -> Iterator[CutSet]:
        events = self.events
        if not self.cut_off and self.most_order == math.inf:
            return events.of_ranks(chain.from_iterable(every_set(self.family, self.root, events.ranks)))
        most_cost = cost_of(self.cut_off) + len(events.names) + 1 if self.cut_off else math.inf
        sets = events.of_positions(all_sets(self.family, self.root, events.costs, most_cost, self.most_order))
        return (each for each in sets if not self.cut_off or _reaches(each, self.cut_off))


def _reaches(cut_set: CutSet, cut_off: float) -> bool:
    return (cut_set.probability or 0) >= cut_off * CUT_OFF_SLACK


def rank_of(each: CutSet) -> tuple[float, int, tuple[str, ...], tuple[str, ...]]:
    return -float(f"{each.probability or 0:.12g}"), len(each.events) + len(each.negated), each.events, each.negated


class SetFamily:
    """The sets of each root of one diagram, by its position. Over literals, the odd variables are negated."""

    def __init__(
        self, family: Diagram, variables: list[Variable], settings: Settings, *, over_literals: bool = False
    ) -> None:
        self.diagram = family
        self._settings = settings
        own = [variables[number] for number in family.variables]
        negated = frozenset(
            position for position, number in enumerate(family.variables) if over_literals and number & 1
        )
        self._events = _Events([each.event.name for each in own], [each.chance.p for each in own], negated)
        self.by_order = counts_by_order(family)
        self._rankings: dict[tuple[bool, int | None], Ranking] = {}
        self._used: dict[int, Ints] = {}

    def count(self, position: int) -> int:
        return sum(self.by_order[position].values())

    def _events_of(self, position: int) -> tuple[_Events, int]:
        """The events with this root's knowledge of their data, and how many of them occur in its sets."""
        if position not in self._used:
            self._used[position] = variables_in(self.diagram, self.diagram.roots[position])
        used, events = self._used[position], self._events
        lacks_data = np.isnan(np.array(events.probabilities)[used]).any()
        return replace(events, known=False) if lacks_data else events, len({events.names[each] for each in used})

    @property
    def probabilities(self) -> list[float]:
        """Those of the diagram's variables."""
        return self._events.probabilities

    def has_data(self, position: int) -> bool:
        return self._events_of(position)[0].known

    def listing(self, position: int, cut_off: float | None = None) -> CutSets:
        """`cut_off` stands in for that of the settings."""
        events, used = self._events_of(position)
        counted = CutSets(self.count(position), self.by_order[position], used, (), 0)
        cut_off = self._settings.cut_off if cut_off is None else cut_off
        return self._listing(self.diagram.roots[position], events, counted, min(cut_off or 0, 2) if events.known else 0)

    def within(self, position: int, cut_off: float, most_order: int | None) -> Iterable[CutSet]:
        order = math.inf if most_order is None else most_order
        return _Stream(self.diagram, self.diagram.roots[position], self._events, order, cut_off)

    def leading(self, position: int, most: int, most_order: int | None) -> Iterator[CutSet]:
        """The most probable sets, for a root that has data."""
        limit = most_order if most_order is not None and most_order < max(self.by_order[position], default=0) else None
        return self._most_probable(self.diagram.roots[position], self._events, most, limit) if most else iter(())

    def _most_probable(self, root: int, events: _Events, most: int, most_order: int | None) -> Iterator[CutSet]:
        if (events.known, most_order) not in self._rankings:
            # Among equally probable sets the shorter wins, then a number that only the names decide.
            signed = (f"{name}{'-' * (n in events.negated)}" for n, name in enumerate(events.names))
            ties = [2**34 + zlib.crc32(name.encode(errors="replace")) % 2**26 for name in signed]
            self._rankings[events.known, most_order] = Ranking(self.diagram, events.costs, ties, most_order)
        return events.of_positions(self._rankings[events.known, most_order].cheapest(root, most))

    def _listing(self, root: int, events: _Events, counted: CutSets, cut_off: float) -> CutSets:
        most, limit = self._settings.max_cut_sets, self._settings.limit_order
        eligible = sum(count for order, count in counted.by_order.items() if limit is None or order <= limit)
        limit = limit if eligible < counted.count else None
        reasons = [] if limit is None else [f"of an order above {limit}"]
        stream = _Stream(self.diagram, root, events, math.inf if limit is None else limit, cut_off)
        listed: Iterable[CutSet]
        if (most is None or most >= eligible) and eligible > LONGEST_SORTED:
            count = sum(1 for _ in stream) if cut_off else eligible
            listed = stream if count > LONGEST_SORTED else tuple(sorted(stream, key=rank_of))
        else:
            wanted = eligible if most is None else min(most, eligible)
            best = takewhile(lambda each: _reaches(each, cut_off), self._most_probable(root, events, wanted, limit))
            listed = tuple(sorted(best, key=rank_of)) if wanted else ()
            count = len(listed)
        if count == most and count < eligible:
            reasons.append(f"beyond the {most:,} {'most probable' if events.known else 'shortest'}")
        if cut_off and count < eligible:
            reasons.append(f"{BELOW_CUT_OFF} {cut_off:g}")
        omitted = f"sets {' or '.join(reasons)}" if reasons else None
        return replace(counted, listed=listed, listed_count=count, is_sorted=listed is not stream, omitted=omitted)


def complemented(variable: Variable) -> Variable:
    """The variable that holds where this one does not."""
    return replace(variable, chance=Chance(variable.chance.q, variable.chance.p))
