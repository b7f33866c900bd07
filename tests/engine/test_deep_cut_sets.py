"""Taking out supersets recurses once for each level of a diagram."""

import sys

import pytest

from openpsa import analyze, compare
from openpsa.converters import from_dict


def with_a_success(last):
    """The two ORs share every event, so they stay one module, deeper than Python's usual stack."""
    names = [f"e{n}" for n in range(sys.getrecursionlimit() + 200)]
    pairs = [{"and": [name, f"f{name}"]} for name in names]
    gates = {"top": f"(x and any) or (pairs and not y) or {last}", "any": {"or": names}, "pairs": {"or": pairs}}
    events = dict.fromkeys([*names, *(f"f{name}" for name in names), "x", "y", "z", "w"], 1e-4)
    return from_dict({"gates": gates, "basic-events": events}), len(names)


@pytest.mark.slow
def test_a_deep_non_coherent_tree_has_its_cut_sets():
    (old, size), (new, _) = with_a_success("z"), with_a_success("(z and w)")
    assert analyze(old)["top"].cut_sets.by_order == {1: 1, 2: 2 * size}
    assert compare(old, new).verdict == "different"
