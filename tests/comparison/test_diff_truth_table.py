"""Comparisons of random pairs of models, against their truth tables."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close
from support.strategies import PROBABILITIES, flat_models, formulas
from support.truth_table import TruthTable

from openpsa import model as ir
from openpsa.comparison import witnesses
from openpsa.comparison.compare import compare
from openpsa.engine.race import OverBudget
from openpsa.model.walk import descendants, transform

pytestmark = pytest.mark.slow

STATIC = tuple(each for each in ir.CONNECTIVES if each != "priority-and")


def static(node):
    return replace(node, connective="and") if getattr(node, "connective", "") == "priority-and" else node


def with_edit(model, other, name):
    theirs = {each.name: each for each in (*other.gates, *other.basic_events)}

    def swapped(elements):
        return tuple(theirs[name] if each.name == name else each for each in elements)

    return replace(model, gates=swapped(model.gates), basic_events=swapped(model.basic_events))


@st.composite
def pairs(draw):
    """A requirement on every gate makes each a top."""
    old = transform(draw(flat_models(most_events=6)), static)
    old = replace(old, requirements=tuple(ir.Requirement(gate.name, "minor") for gate in old.gates))
    gates, events = list(old.gates), list(old.basic_events)
    for position in draw(st.sets(st.integers(0, len(gates) - 1), min_size=1, max_size=2)):
        names = [each.name for each in (*events, *old.house_events, *gates[:position])]
        formula = draw(formulas(names, depth=1, connectives=draw(st.sampled_from([STATIC, ("and", "or")]))))
        joint = draw(st.sampled_from([None, "and", "or"]))
        formula = ir.Operation(joint, (gates[position].formula, formula)) if joint else formula
        gates[position] = replace(gates[position], formula=formula)
    if draw(st.booleans()):
        events[0] = replace(events[0], expression=ir.Number(draw(PROBABILITIES)))
    return old, replace(old, gates=tuple(gates), basic_events=tuple(events))


def check_logic(result, before, after):
    differing = {
        frozenset(name for name in before.chances if old[name]): "new" if new[result.name] else "old"
        for old, new in zip(before.rows, after.rows, strict=True)
        if bool(old[result.name]) != bool(new[result.name])
    }
    assert result.logic == ("different" if differing else "equivalent")
    if differing:
        assert differing[frozenset(result.witness.events)] == result.witness.occurs_in
        assert len(result.witness.events) == min(map(len, differing))
        assert result.witness.is_smallest
    return bool(differing)


def check_cut_sets(result, before, after):
    old, new = before.cut_sets(result.name), after.cut_sets(result.name)
    found = result.cut_sets
    assert (found.old_count, found.new_count) == (len(old), len(new))
    for sets, expected, table, singles in (
        (found.gained, new - old, after, result.single_points.gained),
        (found.lost, old - new, before, result.single_points.lost),
    ):
        assert sets.count == len(expected)
        assert {frozenset(each.events) for each in sets.listed} == expected
        assert all(each.probability == close(table.product(each.events)) for each in sets.listed)
        assert list(singles) == sorted(name for each in expected if len(each) == 1 for name in each)


def probability(model, gate):
    return TruthTable(model).probability(lambda row: row[gate])


@settings(max_examples=120)
@given(pairs())
def test_every_figure_agrees(pair):
    old, new = pair
    before, after = TruthTable(old), TruthTable(new)
    comparison = compare(old, new, max_cut_sets=1000)
    differs = before.chances != after.chances
    assert [each.name for each in comparison.results] == [gate.name for gate in new.gates]
    for result in comparison.results:
        if check_logic(result, before, after):
            differs = True
            check_cut_sets(result, before, after)
            assert result.causes
        assert result.probability == close((probability(old, result.name), probability(new, result.name)))
        for cause in result.causes:
            assert cause.alone == close(probability(with_edit(old, new, cause.name), result.name))
            assert cause.without == close(probability(with_edit(new, old, cause.name), result.name))
    assert comparison.verdict == ("different" if differs else "same")


@settings(max_examples=80)
@given(pairs())
def test_the_sat_solver_agrees_where_no_diagram_fits(pair):
    def too_large(compiled):
        raise OverBudget

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(witnesses, "assemble", too_large)
        comparison = compare(*pair)
    tables = list(map(TruthTable, pair))
    for result in comparison.results:
        check_logic(result, *tables)


@given(flat_models(), st.integers(0, 1000))
def test_a_shuffled_and_renamed_model_is_the_same(old, seed):
    pick = random.Random(seed)
    used = {node.name for node in descendants(*old.gates) if isinstance(node, ir.Gate | ir.EventRef)}
    elements = [name for name in sorted(used) if pick.random() < 0.8]
    names = dict(zip(elements, (f"x{n}" for n in pick.sample(range(99), len(elements))), strict=True))

    def disguised(node):
        if isinstance(node, ir.Operation) and node.connective not in ("imply", "inhibit-unless", "priority-and"):
            return replace(node, args=tuple(pick.sample(node.args, len(node.args))))
        return replace(node, name=names[node.name]) if getattr(node, "name", "") in names else node

    comparison = compare(old, transform(old, disguised))
    assert comparison.verdict == "same"
    assert {(each.status, each.aspects) for each in comparison.changes} <= {("renamed", ())}
    assert len(comparison.changes) == len(names)
