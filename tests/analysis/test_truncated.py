import json
import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, sets, sets_of
from support.searching import refuse, too_large, without_diagrams
from support.strategies import flat_models
from support.truth_table import TruthTable

from openpsa import analyze
from openpsa.analysis import searching, solver, truncation
from openpsa.converters import read
from openpsa.engine import tally

NO_RULES = {"select": []}


def mcub(chances):
    return 1.0 if 1 in chances else -math.expm1(math.fsum(math.log1p(-p) for p in chances))


@pytest.fixture(params=["diagram", "search"])
def method(request, monkeypatch):
    if request.param == "search":
        without_diagrams(monkeypatch)
    return request.param


@pytest.fixture
def searched(monkeypatch):
    without_diagrams(monkeypatch)
    return lambda model, **options: analyze(model, quick=True, rules=NO_RULES, **options)


@pytest.mark.slow
@pytest.mark.parametrize("by_search", [False, True])
@settings(max_examples=80)
@given(flat_models(), st.sampled_from([None, 0, 1e-13, 1e-3, 0.1, 0.5]), st.none() | st.integers(0, 3))
def test_against_the_truth_table(by_search, model, cut_off, order):
    table, name = TruthTable(model), model.gates[-1].name
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tally, "_MERGED_FROM", 2)
        patch.setattr(tally, "_MOST_TOGETHER", 4)
        if by_search:
            without_diagrams(patch)
        (top,) = analyze(model, tops=[name], quick=True, cut_off=cut_off, limit_order=order, rules=NO_RULES).tops
    found, everything = top.truncated, {each for each in table.cut_sets(name) if order is None or len(each) <= order}
    assert found.cut_off == (cut_off or 0) or (cut_off, order) == (None, None)
    for row in (*found.convergence, found):
        within = {each for each in everything if table.product(each) >= row.cut_off * (1 - 1e-12)}
        assert (row.count, row.mcub) == (len(within), close(mcub(list(map(table.product, within)))))
    assert found.rare_event == close(math.fsum(map(table.product, within)))
    assert within <= sets_of(top) <= everything
    assert top.cut_sets.by_order == Counter(map(len, table.cut_sets(name) if top.cut_sets.is_whole else within))
    if by_search:
        assert top.bounds[0] <= table.probability(lambda row: row[name]) * (1 + 1e-12) <= top.bounds[1] * (1 + 1e-11)


def product_of_sums(factors, chances):
    gates = {f"g{n}": {"or": [f"e{n}-{k}" for k in range(len(chances))]} for n in range(factors)}
    data = {f"e{n}-{k}": p for n in range(factors) for k, p in enumerate(chances)}
    return json.dumps({"gates": gates | {"top": {"and": list(gates)}}, "basic-events": data})


def test_counts_far_more_sets_than_could_be_listed(load, method):
    """Each of 40 factors has three events of 0.1 and two of 0.01. Up to 20 may take the second kind."""
    model = load(product_of_sums(40, [0.1] * 3 + [0.01] * 2))
    (top,) = analyze(model, quick=True, cut_off=1e-60, max_cut_sets=3, rules=NO_RULES).tops
    counts = [math.comb(40, k) * 3 ** (40 - k) * 2**k for k in range(21)]
    assert [each.count for each in top.truncated.convergence] == [sum(counts[: k + 1]) for k in range(21)]
    assert top.truncated.rare_event == close(sum(count * 0.1 ** (40 + k) for k, count in enumerate(counts)))
    assert (top.truncated.method, top.cut_sets.listed_count) == (method, 3)


def test_sets_too_many_to_count_give_the_cut_off_that_was_reached(load, monkeypatch):
    monkeypatch.setattr(truncation, "_EFFORT", 10)
    monkeypatch.setattr(truncation, "_EFFORT_FOR_A_DECADE", 10)
    results = analyze(load(product_of_sums(4, [0.5, 0.03, 0.002])), cut_off=1e-6, rules=NO_RULES)
    assert (results.tops[0].truncated.cut_off, results.tops[0].truncated.count) == (0.1, 0)
    assert [each.code for each in results.findings] == ["limit-reached"]


def test_the_cut_off_lowers_itself_until_the_listing_is_full_and_the_sum_has_settled(load, method):
    data = {f"e{n}": 2 * 10.0**-n for n in range(1, 30)}
    model = load(json.dumps({"gates": {"top": {"or": list(data)}}, "basic-events": data}))
    few, many, every = (analyze(model, quick=True, max_cut_sets=n).tops[0].truncated for n in (1, 12, 100))
    assert [(each.cut_off, each.count) for each in few.convergence] == [(0.1, 1), (0.01, 2), (1e-3, 3), (1e-4, 4)]
    assert [(each.cut_off, each.count) for each in (many, every)] == [(1e-12, 12), (1e-29, 29)]


def test_nothing_is_truncated_unless_asked_for(load):
    assert analyze(load("gates: {top: a or b}\nbasic-events: {a: 0.1, b: 0.2}")).tops[0].truncated is None


def test_without_data_only_the_order_limits(load, method):
    model = load("gates: {top: a or (b and c) or (b and d and e)}\nbasic-events: [a, b, c, d, e]")
    (top,) = analyze(model, quick=True, limit_order=2, cut_off=0.1).tops
    assert (top.truncated.count, top.truncated.cut_off, top.truncated.mcub) == (2, 0, None)
    assert sets_of(top) == sets("a", "b c")


PLANT = """
gates: {first: a or (b and c) or off, second: (a and d) or (b and on) or (d and e)}
basic-events: {a: 0.2, b: 0.01, c: 0.001, d: 0.1, e: 0.0001, "on": 1, "off": 0}
initiating-events:
  often: {event-tree: tree, frequency: 2}
  seldom: {event-tree: tree, frequency: 0.001}
event-trees:
  tree:
    functional-events: [one, two]
    sequences: [fine, late, early]
    initial-state:
      fork:
        functional-event: one
        paths:
          works:
            instructions: [collect-formula: not first]
            fork:
              functional-event: two
              paths:
                works: {instructions: [collect-formula: not second], sequence: fine}
                fails: {instructions: [collect-formula: second], sequence: late}
          fails: {instructions: [collect-formula: first], sequence: early}
"""


def test_a_frequency_cut_off_with_success_branches_and_flags(load, method):
    results = analyze(load(PLANT), quick=True, frequency_cut_off=1e-5)
    found = {(each.initiating_event, each.name): each for each in results.sequences}
    # The success of `first` deletes {a, d}, and the same formula has another cut-off under each initiator.
    expected = {
        ("often", "late"): (2, sets("b", "d e"), [0.01, 1e-5]),
        ("seldom", "late"): (1e-3, sets("b"), [0.01]),
        ("often", "early"): (2, sets("a", "b c"), [0.2, 1e-5]),
        ("seldom", "early"): (1e-3, sets("a"), [0.2]),
        ("seldom", "fine"): (1e-3, sets(""), [1]),
    }
    for key, (frequency, listed, chances) in expected.items():
        own = found[key].truncated
        assert (sets_of(found[key]), own.count, own.method) == (listed, len(listed), method)
        assert (own.frequency, own.cut_off) == (close(frequency * mcub(chances)), close(1e-5 / frequency))


def test_a_frequency_cut_off_that_cannot_apply_is_named(load):
    results = analyze(load("gates: {top: a or b}\nbasic-events: {a: 0.1, b: 0.2}"), frequency_cut_off=0.15)
    assert (results.tops[0].cut_sets.listed_count, results.tops[0].truncated) == (2, None)
    assert "not-evaluated" in [each.code for each in results.findings]


def test_quick_is_complete_with_exact_probabilities_and_the_sets_of_the_search(load, monkeypatch):
    monkeypatch.setattr(solver, "Families", too_large)
    model = load(PLANT)
    results = analyze(model, quick=True, cut_off=1e-3, rules=NO_RULES)
    assert results.complete
    assert {each.truncated.method for each in results.sequences} == {"search"}
    assert not analyze(model, quick=True, cut_off=1e-3, path_sets=True, rules=NO_RULES).complete


GROUPED = """
gates: {top: (p and q) or (p and r) or (s and t)}
basic-events: {r: 0.02, s: 1e-5, t: 1e-5}
ccf-groups: {pumps: {model: beta-factor, members: [p, q], distribution: 0.01, factors: [0.1]}}
"""


def test_importance_from_the_truncated_sets(load, searched):
    (top,) = searched(load(GROUPED), cut_off=1e-6, importance=True).tops
    common, alone = 0.001, 0.009
    total = mcub([common, alone * alone, alone * 0.02])
    r = top.importance["r"]
    assert (r.fussell_vesely, r.raw) == close((alone * 0.02 / total, mcub([common, alone * alone, alone]) / total))
    assert (r.rrw, r.occurrences) == (close(total / mcub([common, alone * alone])), 1)
    assert top.group_importance["pumps"].criticality == close(1)
    assert (r.fussell_vesely_method, top.truncated.used_for, "s" in top.importance) == (
        "truncated",
        ("importance",),
        False,
    )
    assert any("Importance is an approximation" in each for each in top.notes)


def test_samples_from_the_truncated_sets_judge_no_goal(load, searched):
    model = load("gates: {top: (a and b) or (a and c)}\nbasic-events: {a: {interval: [0.1, 0.3]}, b: 0.5, c: 1e-9}")
    (top,) = searched(model, cut_off=1e-3, goal=0.5, allocate=True).tops
    found = top.uncertainty
    assert (found.mean, found.quantiles[0.95]) == pytest.approx((0.1, 0.145), rel=0.02)
    assert (found.method, top.truncated.used_for) == ("truncated", ("uncertainty",))
    assert (found.goal_probability, found.exact_mean, found.bounds, top.allocation) == (None,) * 4
    assert searched(model, cut_off=1e-3, characteristic=True).tops[0].uncertainty is None


@pytest.mark.parametrize(("limit", "met"), [(0.01, False), (0.11, False), (0.5, True)])
def test_a_verdict_never_rests_on_the_truncated_sum(load, searched, limit, met):
    """The one set above the cut-off has 0.1, and the top 0.188."""
    text = "gates: {top: a or b or c}\nbasic-events: {a: 0.1, b: 0.05, c: 0.05}\n"
    text += "requirements: {top: {max-probability: %s}}"
    results = searched(load(text % limit), cut_off=0.08)
    assert (results.tops[0].truncated.mcub, results.tops[0].probability) == (close(0.1), None)
    assert (results.requirements[0].met, results.complete) == (met, False)


def test_a_search_says_nothing_of_the_order(load, searched):
    text = "gates: {top: a or (b and c) or (b and d)}\nbasic-events: {a: 1e-9, b: 0.1, c: 0.1, d: 0.1}\n"
    results = searched(load(text + "requirements: {top: {min-order: 2}}"), cut_off=1e-3)
    assert (results.tops[0].order, results.tops[0].single_points, results.requirements[0].met) == (None,) * 3


def test_each_phase_has_its_own_sets(load, method):
    text = """gates: {top: a or b}
basic-events: {a: {rate: 1e-6}, b: 0.5}
alignments: {year: {phases: {short: {time-fraction: 0.1}, long: {time-fraction: 0.9}}}}"""
    phases = analyze(load(text), quick=True, cut_off=1e-3).alignments[0].phases
    assert {each.name: each.tops[0].truncated.count for each in phases} == {"short": 1, "long": 2}


def test_a_cut_off_beyond_the_effort_gives_the_one_that_was_reached(load, searched, monkeypatch):
    at = searching.Dominant.at
    monkeypatch.setattr(searching.Dominant, "at", lambda s, c, e: at(s, c, e) if c >= 1e-5 else refuse())
    results = searched(load("gates: {top: a or b or c}\nbasic-events: {a: 0.1, b: 1e-4, c: 1e-8}"), cut_off=1e-9)
    assert (results.tops[0].truncated.cut_off, results.tops[0].truncated.count) == (1e-5, 2)
    assert any("only down to a probability of 1e-05" in each.message for each in results.findings)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BE_500_2.xml", "BE_750_1.xml", "BE_750_2.xml", "c1_800.xml", "ft-1000-01-KN.xml"])
def test_the_counts_and_sums_of_xfta(corpus, searched, name):
    expected = json.loads((corpus / "synthetic" / "expected.json").read_text())[name]
    (top,) = searched(read(corpus / "synthetic" / name), cut_off=expected["cut_off"]).tops
    assert (top.truncated.count, top.truncated.rare_event) == (expected["count"], close(expected["rare_event"], 1e-5))
    assert top.bounds[1] <= 2 * top.bounds[0]


def test_the_and_that_stands_in_for_a_priority_and_gives_no_lower_bound(load, searched):
    (top,) = searched(load("gates: {top: 'priority-and(a, b) or c'}\nbasic-events: {a: 0.5, b: 0.5, c: 0.01}")).tops
    assert (top.probability, top.method, top.bounds[0]) == (None, "upper-bound", 0)
    assert top.bounds[1] >= 1 - 0.75 * 0.99
