"""Python as a new user writes it."""

import json
import subprocess
import sys
from fractions import Fraction
from math import exp

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, ROOT, close

from openpsa import ModelError, Sweep, analyze, compare, convert, validate
from openpsa import model as ir
from openpsa.converters import from_dict, read, to_dict, write

PAIR = {"gates": {"t": "a and b"}, "basic-events": {"a": 0.1, "b": 0.2}}
STORED = [*(FIXTURES / "version-1" / f"{name}.yaml" for name in ("plant", "phases", "functions"))]
STORED += sorted((FIXTURES / "version-2" / "models").glob("*.yaml"))


def test_constructors_take_numbers_text_and_lists():
    model = ir.Model(
        mission_time="1 year",
        gates=[ir.Gate("top", "pair or c"), ir.Gate("pair", ir.Operation("AND", ["a", "b"]), attributes={"room": 3})],
        basic_events=[
            ir.BasicEvent("a", np.float32(0.5)),
            ir.BasicEvent("b", "exponential(rate, mission-time)"),
            ir.BasicEvent("c", ir.FailureModel("100 FIT", exposure=Fraction(10))),
        ],
        parameters=ir.Parameter("rate", "1e-5/h"),
        requirements=[ir.Requirement("top", max_probability="10 %")],
    )
    results = analyze(model)
    assert results["top"].probability == close(1 - (1 - 0.5 * (1 - exp(-0.0876))) * exp(-1e-6))
    assert results.requirements[0].met
    assert model["pair"] == ir.Gate(
        "pair", ir.Operation("and", (ir.EventRef("a"), ir.EventRef("b"))), attributes=(ir.Attribute("room", "3"),)
    )


def test_a_group_takes_names_and_numbers():
    group = ir.CcfGroup("pumps", "Beta_Factor", ["a", "b"], 0.1, [0.2])
    top = analyze(ir.Model(gates=[ir.Gate("t", "a and b")], ccf_groups=[group]))["t"]
    assert top.probability == close(0.02 + 0.98 * 0.08**2)


@pytest.mark.parametrize(
    ("build", "kind", "says"),
    [
        (lambda: ir.Gate("g", 0.1), TypeError, "formula of Gate 'g' cannot be 0.1; give a formula such as"),
        (lambda: ir.Gate("g", "a and"), ValueError, "the formula of Gate 'g'"),
        (lambda: ir.Gate("g", ir.BasicEvent("a")), TypeError, "give a formula"),
        (lambda: ir.BasicEvent("a", [0.1]), TypeError, "give a number, or an expression"),
        (lambda: ir.BasicEvent(0.1), TypeError, "name of BasicEvent cannot be 0.1; give text"),
        (lambda: ir.BasicEvent("a", 0.1, coverage="8 h"), ValueError, "coverage"),
        (lambda: ir.HouseEvent("h", "false"), TypeError, "True or False"),
        (lambda: ir.Operation("adn", ["a"]), ValueError, "'adn' is no connective"),
        (lambda: ir.Model(gates=[ir.BasicEvent("a")]), TypeError, "give a Gate"),
        (lambda: from_dict({"gates": {"t": object()}}), TypeError, "give dicts"),
        (lambda: from_dict({"gatse": {}}), ModelError, "gates"),
    ],
)
def test_a_wrong_argument_raises_at_once_and_says_what_to_write(build, kind, says):
    with pytest.raises(kind, match=says):
        build()


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_model_comes_back_from_plain_data(path):
    model = read(path)
    assert from_dict(json.loads(json.dumps(to_dict(model)))) == model


def test_plain_data_may_hold_numpy_and_none():
    events = {"a": {"interval": np.array([0.1, 0.3])}, "b": np.float64(0.5), 7: None}
    results = analyze(from_dict({"gates": {"t": {"and": ("a", "b")}, "u": {"or": [7]}}, "basic-events": events}))
    assert (results["t"].probability, results["u"].probability) == (close(0.1), None)


def test_results_and_definitions_by_name():
    model = read(STORED[0])
    results = analyze(model, gates=True)
    assert results["g-and"] is results.tops[0]
    assert results["leak", "released"].frequency == close(1e-4)
    assert ("g-and" in results, "g-nad" in results, "a" in model, "z" in model) == (True, False, True, False)
    with pytest.raises(KeyError, match=r"Write \['leak', 'done'\]"):
        results["done"]
    with pytest.raises(KeyError, match="g-and"):
        model["g-adn"]


def test_records_make_tables():
    results = analyze(from_dict(PAIR | {"requirements": {"t": {"max-probability": 0.01}}}), importance=True)
    importance = pd.DataFrame(results["t"].records("importance")).set_index("name")
    assert importance["birnbaum"].to_dict() == close({"a": 0.2, "b": 0.1})
    assert results["t"].records("cut_sets") == [
        {"events": "a, b", "probability": close(0.02), "negated": "", "order": 2}
    ]
    assert [(each["top"], each["met"]) for each in results.records("requirements")] == [("t", False)]
    assert [(each["name"], each["cut_sets"]) for each in results.records("tops")] == [("t", 1)]
    with pytest.raises(ValueError, match="no 'path_sets'"):
        results["t"].records("path_sets")
    with pytest.raises(ValueError, match="importance"):
        results["t"].records("importanse")


def test_every_record_is_flat():
    events = {"a": {"rate": "lognormal-deviate(1e-5, 3, 0.95)"}, "b": {"interval": [0.1, 0.2]}}
    every = dict.fromkeys(("importance", "prime_implicants", "path_sets", "curves", "sil", "uncertainty"), True)
    results = analyze(from_dict(PAIR | {"basic-events": events}), samples=100, sensitivity=2, methods=["mcub"], **every)
    kinds = "prime_implicants path_sets approximations sensitivity methods time time.curves uncertainty"
    tables = [results["t"].records(kind) for kind in (*kinds.split(), "uncertainty.histogram", "uncertainty.quantiles")]
    for rows in (*tables, results.records("findings")):
        assert rows
        assert all(isinstance(cell, str | int | float | None) for row in rows for cell in row.values())
    assert results["t"].records("time.curves")[-1]["unreliability"] == close(0.15 * (1 - exp(-0.0876)))


def test_comparing_and_converting_are_public(tmp_path):
    model = from_dict(PAIR)
    assert convert(model, tmp_path / "pair.xml").proof.method == "identical"
    assert compare(model, read(tmp_path / "pair.xml")).verdict == "same"
    changed = compare(model, from_dict(PAIR | {"gates": {"t": "a or b"}}))
    assert (changed.verdict, changed.results[0].probability.new) == ("different", close(0.28))
    with pytest.raises(ModelError):
        convert(from_dict({"gates": {"t": "t and a"}, "basic-events": {"a": 0.1}}), tmp_path / "loop.xml")
    assert not (tmp_path / "loop.xml").exists()


def test_a_sweep_over_a_grid_has_the_closed_form():
    events = {"a": {"rate": "rate"}, "b": 0.0, "c": "lognormal-deviate(0.1, 3, 0.95)"}
    model = from_dict({"gates": {"t": "a and (b or c)"}, "basic-events": events, "parameters": {"rate": 0}})
    rates, chances = np.logspace(-20, -3, 5)[:, np.newaxis], np.array([0, 0.3, 1])
    found = Sweep(model, "rate", "b", mission_time=100).evaluate({"rate": rates, "b": chances})["t"]
    np.testing.assert_allclose(found.probability, -np.expm1(-100 * rates) * (1 - 0.9 * (1 - chances)), rtol=1e-12)


def settable(model):
    return [each.name for each in (*model.parameters, *model.basic_events[:3], model.gates[0])]


@pytest.mark.slow
@pytest.mark.parametrize("path", [STORED[0], *STORED[3:]], ids=lambda path: path.name)
def test_a_sweep_gives_what_each_analysis_with_that_value_would(path):
    model, compared = read(path), 0
    for name in settable(model):
        try:
            swept = Sweep(model, name).evaluate({name: [1e-3, 0.02]})
        except ValueError as refusal:
            assert "cannot be swept" in str(refusal)
            continue
        results = analyze(model, overrides={name: 0.02}, cut_sets=False)
        for key, found in swept.items():
            assert found.method == results[key].method
            for number in ("probability", "frequency"):
                value, expected = getattr(found, number), getattr(results[key], number)
                assert found.refused if value is None and expected else (value is None or value[1] == close(expected))
                compared += value is not None
    assert compared >= 3 * len(settable(model))


@pytest.mark.parametrize(
    ("name", "values", "says"),
    [
        ("h", [0, 1], "house event"),
        ("a", [0.5, 1.5], "cannot be set to 1.5"),
        ("x", [0.1, np.nan], "cannot be set to nan"),
        ("x", [0.1, 0.6], "'b' has no probability"),
        ("phi", [0.5, 0.4], "sum|add up"),
        ("y", [1], "no event or parameter 'y'"),
    ],
)
def test_a_sweep_refuses_what_it_cannot_give(name, values, says):
    group = {"model": "phi-factor", "members": ["c", "d"], "distribution": 0.1, "factors": ["phi", 0.5]}
    model = from_dict(
        {
            "gates": {"t": "a and b and h and c and d"},
            "basic-events": {"a": 0.1, "b": "2 * x"},
            "house-events": {"h": True},
            "parameters": {"x": 0.1, "phi": 0.5},
        }
        | ({"ccf-groups": {"g": group}} if name == "phi" else {"gates": {"t": "a and b and h"}})
    )
    with pytest.raises((ValueError, ModelError), match=says):
        Sweep(model, name).evaluate({name: values})


@pytest.mark.slow
def test_the_example_script(tmp_path):
    script = ROOT / "examples" / "sweep.py"
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "valve" in done.stdout
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("given", ["plant.yaml", PAIR])
@pytest.mark.parametrize(
    "call",
    [
        analyze,
        validate,
        to_dict,
        Sweep,
        lambda m: compare(m, m),
        lambda m: convert(m, "x.xml"),
        lambda m: write(m, "x.xml"),
    ],
)
def test_a_path_or_a_dict_in_place_of_a_model_says_how_to_get_one(call, given):
    with pytest.raises(TypeError, match=r"expected a Model, .*converters\.read.*from_dict"):
        call(given)


@pytest.mark.parametrize(
    ("build", "says"),
    [
        (lambda: ir.BasicEvent("a", rate=1e-5), "'rate'. It takes name, expression"),
        (lambda: ir.Gate("g", "AND", ["a", "b"]), "too many"),
        (lambda: ir.CcfGroup("c", members=["a", "b"], beta=0.1), "'beta'"),
        (lambda: ir.Parameter("p"), "'expression'"),
    ],
)
def test_a_call_with_other_arguments_shows_one_that_works(build, says):
    with pytest.raises(TypeError, match=says) as raised:
        build()
    for example in str(raised.value).partition("Write ")[2].removesuffix(".").split(" or "):
        assert isinstance(eval(example, vars(ir)), ir.Element)


def test_signs_for_connectives_are_told_their_words():
    with pytest.raises(ValueError, match="write `and`"):
        ir.Gate("g", "a & b")


def test_a_count_may_be_written_as_a_power_of_ten():
    model = from_dict(PAIR | {"basic-events": {"a": "uniform-deviate(0, 0.2)", "b": 0.2}})
    assert analyze(model, uncertainty=True, samples=1e3)["t"].uncertainty.samples == 1000


def test_a_sweep_says_how_to_call_it():
    with pytest.raises(TypeError, match="argument of its own"):
        Sweep(from_dict(PAIR), ["a", "b"])
    for values, says in (([0.1], "give a dict"), ({"a": ["10 %"]}, "without units")):
        with pytest.raises(ValueError, match=says):
            Sweep(from_dict(PAIR), "a").evaluate(values)
