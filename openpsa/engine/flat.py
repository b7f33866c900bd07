"""A decision diagram as flat arrays: the form in which it leaves a library, once."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Function = TypeVar("Function")


class Flat(NamedTuple):
    """Row `i` is node `i + 1`; the deepest level comes first. Edges are literals, as in the graph.

    In a ZDD the literal 0 is the empty family, 1 the family of the empty set, and no other is odd.
    """

    level: Ints
    high: Ints
    low: Ints
    roots: tuple[int, ...]

    def rows(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.level.tolist(), self.high.tolist(), self.low.tolist(), strict=True)

    def rows_by_level(self) -> Iterator[tuple[int, slice]]:
        for start, stop in runs(self.level):
            yield int(self.level[start]), slice(start, stop)


def runs(values: Ints) -> list[tuple[int, int]]:
    """Where each run of equal values starts and stops."""
    changes = (np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()
    return list(pairwise([0, *changes, len(values)])) if len(values) else []


def renumbering(order: NDArray[np.intp], fixed: int) -> Ints:
    """Maps each old literal to its new one, when the nodes after the first `fixed` are put in `order`."""
    nodes = np.arange(fixed + len(order), dtype=np.int32)
    nodes[fixed + order] = nodes[fixed:].copy()
    literals = np.repeat(2 * nodes, 2)
    literals[1::2] += 1
    return literals


def deepest_first(flat: Flat) -> Flat:
    if (flat.level[1:] <= flat.level[:-1]).all():
        return flat
    order = np.argsort(-flat.level, kind="stable")
    new = renumbering(order, 1)
    return Flat(flat.level[order], new[flat.high[order]], new[flat.low[order]], tuple(new[list(flat.roots)].tolist()))


def by_walking(
    roots: Sequence[Function],
    known: dict[Function, int],
    expand: Callable[[Function], tuple[int, Function, Function]],
    negate: Callable[[Function], Function] | None,
) -> Flat:
    """Copies a small diagram node by node. `known` holds the literals of the terminals."""
    rows: list[tuple[int, int, int]] = []
    pending = list(roots)
    while pending:
        function = pending.pop()
        if function in known:
            continue
        level, high, low = expand(function)
        if high in known and low in known:
            rows.append((level, known[high], known[low]))
            known[function] = 2 * len(rows)
            if negate:
                known[negate(function)] = 2 * len(rows) + 1
        else:
            pending += (function, high, low)
    table = np.array(rows, dtype=np.int32).reshape(-1, 3)
    return deepest_first(Flat(table[:, 0], table[:, 1], table[:, 2], tuple(known[root] for root in roots)))


def by_dumping(dump: Callable[[str], None]) -> Flat:
    """Copies a large diagram through an ASCII DDDMP file, which NumPy parses far faster than Python walks."""
    with tempfile.TemporaryDirectory(prefix="openpsa-") as folder:
        path = Path(folder) / "diagram.dddmp"
        dump(str(path))
        header, terminals, skipped = _header(path)
        count = int(header[".nnodes"][0]) - len(terminals)
        table = np.empty((0, 3), dtype=np.int32)
        if count:
            table = np.loadtxt(path, np.int32, skiprows=skipped, max_rows=count, usecols=(-3, -2, -1), ndmin=2)
    literal_of = 2 * (np.arange(len(terminals) + count + 1, dtype=np.int32) - len(terminals))
    literal_of[1 : len(terminals) + 1] = terminals

    def literals(ids: Ints) -> Ints:
        found: Ints = literal_of[np.abs(ids)] ^ (ids < 0)
        return found

    levels = np.array(header.get(".permids", ()), dtype=np.int32)
    roots = literals(np.array(header[".rootids"], dtype=np.int32))
    # A node names its variable by its rank among the levels that the diagram uses.
    flat = Flat(np.sort(levels)[table[:, 0]], literals(table[:, 1]), literals(table[:, 2]), tuple(roots.tolist()))
    return deepest_first(flat)


def _header(path: Path) -> tuple[dict[str, list[str]], list[int], int]:
    """The header's fields, the literals of the terminals, and the number of lines that both take."""
    header: dict[str, list[str]] = {}
    terminals: list[int] = []
    with path.open(encoding="ascii") as stream:
        for line in stream:
            first, *rest = line.split()
            if first.startswith(".") and first != ".end":
                header[first] = rest
            elif rest and rest[0] in ("T", "B", "E"):
                terminals.append(int(rest[0] != "E"))
            else:
                break
    return header, terminals, len(header) + len(terminals)
