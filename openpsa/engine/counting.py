"""Sums over a family of sets, computed on its diagram."""

import numpy as np

from openpsa.engine.diagram import Diagram
from openpsa.engine.families import BASE
from openpsa.engine.flat import Floats, Ints


def weighted_sums(family: Diagram, weights: Floats) -> Floats:
    """For each root, the sum over its sets of the product of their weights. Further axes are kept."""
    values = np.zeros((2 * len(family), *weights.shape[1:]))
    values[BASE], values[2 : 2 * len(family.variables) + 2 : 2] = 1, weights
    with np.errstate(over="ignore", invalid="ignore"):
        for nodes, condition, high, low in family.by_layer():
            values[2 * nodes.start : 2 * nodes.stop : 2] = values[condition] * values[high] + values[low]
    return values[list(family.roots)]


def _exact_sums(family: Diagram, weight: int) -> list[int]:
    """Numbers may grow long here, so each is dropped after its last use."""
    last_use = np.zeros(2 * len(family), dtype=np.int32)
    for layer, (_, *edges) in enumerate(family.by_layer()):
        for literals in edges:
            last_use[literals] = layer
    last_use[list(family.roots)] = -1
    values = np.zeros(2 * len(family), dtype=object)
    values[BASE], values[2 : 2 * len(family.variables) + 2 : 2] = 1, weight
    for layer, (nodes, condition, high, low) in enumerate(family.by_layer()):
        values[2 * nodes.start : 2 * nodes.stop : 2] = values[condition] * values[high] + values[low]
        used = np.concatenate((condition, high, low))
        values[used[last_use[used] == layer]] = 0
    return [int(values[root]) for root in family.roots]


def counts_by_order(family: Diagram) -> list[dict[int, int]]:
    """Exact at any size: with a large power of two as each variable's weight, the counts are the sum's digits."""
    width = max(_exact_sums(family, 1)).bit_length() // 8 + 1
    found = []
    for total in _exact_sums(family, 256**width):
        digits = total.to_bytes(total.bit_length() // 8 + 1, "little")
        counts = (int.from_bytes(digits[start : start + width], "little") for start in range(0, len(digits), width))
        found.append({order: count for order, count in enumerate(counts) if count})
    return found


def variables_in(family: Diagram, root: int) -> Ints:
    """The positions, among the diagram's variables, of those that occur in a set of this root."""
    inhabited = np.zeros(2 * len(family), dtype=np.bool_)
    inhabited[BASE] = inhabited[2 : 2 * len(family.variables) + 2 : 2] = True
    for nodes, condition, high, low in family.by_layer():
        inhabited[2 * nodes.start : 2 * nodes.stop : 2] = inhabited[condition] & inhabited[high] | inhabited[low]
    reached = np.zeros(2 * len(family), dtype=np.bool_)
    reached[root] = True
    for nodes, condition, high, low in reversed(list(family.by_layer())):
        chosen = reached[2 * nodes.start : 2 * nodes.stop : 2]
        joined = chosen & inhabited[condition] & inhabited[high]
        reached[low[chosen]] = reached[condition[joined]] = reached[high[joined]] = True
    return np.flatnonzero(reached[2 : 2 * len(family.variables) + 2 : 2]).astype(np.int32)


def occurrences(family: Diagram, root: int) -> list[int]:
    """For each variable, how many sets of this root hold it."""
    variables = slice(2, 2 * len(family.variables) + 2, 2)
    fits = weighted_sums(family, np.ones(len(family.variables))).max() < 2**53
    below, above = np.zeros((2, 2 * len(family)), dtype=np.float64 if fits else object)
    below[BASE] = below[variables] = above[root] = 1
    for nodes, condition, high, low in family.by_layer():
        below[2 * nodes.start : 2 * nodes.stop : 2] = below[condition] * below[high] + below[low]
    for nodes, condition, high, low in reversed(list(family.by_layer())):
        ways = above[2 * nodes.start : 2 * nodes.stop : 2].copy()
        for edges, beside in ((low, 1), (high, below[condition]), (condition, below[high])):
            np.add.at(above, edges, ways * beside)
    return [int(count) for count in above[variables]]
