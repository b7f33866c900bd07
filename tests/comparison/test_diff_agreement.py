"""`diff` gives the numbers of `analyze`, and sees edits of what is shared or coupled."""

import json
from math import exp

import pytest
from support import close
from support.checks import call

from openpsa import analyze, compare
from openpsa.dynamic import storm

needs_storm = pytest.mark.skipif(not storm.is_installed(), reason="needs openpsa[dynamic]")
RATES = "mission-time: 1000\nbasic-events: {a: {rate: 1e-3}, b: {rate: 2e-3}, c: {rate: 1e-4}, d: {rate: 1e-4}}\n"


@pytest.fixture
def diff(load):
    return lambda old, new, **options: compare(load(old, "old.yaml"), load(new, "new.yaml"), **options)


def ordered(first, second):
    """The chance that two events fail in this order. Their rates are per mission."""
    return 1 - exp(-second) - second / (first + second) * (1 - exp(-first - second))


def dynamic(formula, more=""):
    return f"gates: {{top: '{formula}'{more}}}\n{RATES}"


@needs_storm
@pytest.mark.slow
def test_a_priority_and_has_its_true_value_in_results_and_causes(diff):
    old = dynamic("priority-and(a, b) or c")
    new = dynamic("priority-and(b, a) or c").replace("c: {rate: 1e-4", "c: {rate: 2e-4")
    (top,) = diff(old, new).results

    def value(first, second, other):
        return 1 - (1 - ordered(first, second)) * exp(-other)

    assert top.probability == close((value(1, 2, 0.1), value(2, 1, 0.2)), 1e-8)
    causes = {each.name: (each.alone, each.without) for each in top.causes}
    assert causes["top"] == close((value(2, 1, 0.1), value(1, 2, 0.2)), 1e-8)
    assert causes["c"] == close((value(1, 2, 0.2), value(2, 1, 0.1)), 1e-8)
    assert not any("bound" in each for each in top.notes)


@needs_storm
@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "more", "label"),
    [
        ("not priority-and(a, b)", "", None),
        ("priority-and(a, b) and cold-spare(c, d)", "", None),
        ("priority-and(a, b) or a and c", "", None),
        ("priority-and(a, b)", ", f: 'functional-dependency(c, a, b)'", "upper bounds"),
    ],
)
def test_dynamic_numbers_are_those_of_the_analysis(load, formula, more, label):
    text = dynamic(formula, more)
    models = [load(text, "old.yaml"), load(text.replace("2e-3", "3e-3"), "new.yaml")]
    expected = tuple(analyze(each).tops[0].probability for each in models)
    (top,), (same,) = compare(*models).results, compare(models[0], models[0]).results
    assert (top.probability, same.probability.old) == (close(expected), close(expected[0]))
    assert [label in each for each in top.notes if "numbers are" in each] == [True] * bool(label)


@pytest.mark.parametrize(("sign", "label"), [("", "upper bounds"), ("not ", "approximations")])
def test_an_unsolved_priority_and_is_labelled(diff, sign, label):
    text = dynamic(f"{sign}priority-and(a, b)").replace("{rate: 2e-3}", "0.2")
    (top,) = diff(text, text.replace("0.2", "0.3")).results
    assert top.notes[0].startswith(f"The numbers are {label}")


def tree(frequency="1e-3", start="", works="", fails="", more=""):
    return f"""
initiating-events: {{leak: {{event-tree: response, frequency: {frequency}}}}}
event-trees:
  response:
    functional-events: [isolation]
    sequences: [small, large]
    initial-state:
      instructions: [{start}]
      fork:
        functional-event: isolation
        paths:
          works: {{instructions: [{works}], sequence: small}}
          fails: {{instructions: [{fails}], sequence: large}}
{more}"""


def test_an_initiating_event_that_is_repaired_has_its_number_of_occurrences(diff):
    more = "mission-time: 1000\ngates: {trip: a}\nbasic-events: {a: {rate: 1e-3, mttr: 1}}"
    text = tree(works="collect-expression: 0.9", fails="collect-expression: 0.1", more=more)
    text = text.replace("frequency: 1e-3", "gate: trip")
    comparison = diff(text, text.replace("rate: 1e-3", "rate: 2e-3"))
    (large,) = (each for each in comparison.results if each.name == "large")
    assert large.frequency == close((0.1 / 1.001, 0.2 / 1.002), 1e-5)
    assert comparison.total.frequency == close((1 / 1.001, 2 / 1.002), 1e-5)
    assert (large.causes[0].without, large.causes[0].alone) == large.frequency


def test_a_deviate_that_moves_behind_a_fork_is_no_longer_shared(diff):
    drawn, half = "collect-expression: 'uniform-deviate(0, 1)'", "collect-expression: 0.5"
    before, behind = tree(start=drawn, works=half, fails=half), tree(works=f"{drawn}, {half}", fails=f"{half}, {drawn}")
    assert diff(before, behind).verdict == "different"
    assert diff(before, before.replace("response", "answer")).verdict == "same"


def test_the_couplings_of_the_pipeline_file_count(save, tmp_path, monkeypatch):
    text = "gates: {top: a and b}\nbasic-events:\n"
    text += "".join(f"  {name}: {{probability: 0.1, attributes: {{cabinet: {name}}}}}\n" for name in "ab")
    paths = save(text, "old.yaml"), save(text.replace("cabinet: b", "cabinet: a"), "new.yaml")
    monkeypatch.chdir(tmp_path)
    assert call("diff", *paths).code == 0
    assert call("diff", *paths, "--config", save("rules: {couplings: [cabinet]}", "other.pipeline")).code == 1
    save("rules: {couplings: [cabinet]}", "openpsa.yaml")
    assert [call("validate", each, "--strict").code for each in paths] == [0, 1]
    assert json.loads(call("diff", *paths, "--format=json").out)["verdict"] == "different"


@pytest.mark.parametrize(
    ("old", "new", "factor", "verdict"),
    [
        ("cold", "cold", 0, "same"),
        ("hot", "hot", 1, "same"),
        ("cold", "warm", 0, "same"),
        ("hot", "hot", 0, "different"),
    ],
)
def test_a_dormancy_factor_counts_with_its_effect(diff, old, new, factor, verdict):
    stated = dynamic(f"{new}-spare(a, b)").replace("2e-3", f"2e-3, dormancy-factor: {factor}")
    assert diff(dynamic(f"{old}-spare(a, b)"), stated).verdict == verdict
