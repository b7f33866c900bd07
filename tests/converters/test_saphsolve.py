import json

import pytest
from support import FIXTURES, by_name, close, errors_of
from support.saphire import cut_sets, frequencies, solver_input

from openpsa import ModelError, analyze
from openpsa.converters import read, write
from openpsa.pipeline.conversion import convert_model
from openpsa.planning.planner import Planner
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions

TREES = {"S": {5: ("and", ["H", "B"]), 1: ("or", [5, "A"])}, "F": {2: ("2/3", ["A", "C", "/D"])}}
EVENTS = {"A": 0.1, "B": 0.2, "C": 0.3, "D": 0.6, "H": False}
SEQUENCES = ["S", "/S F"]
PLANT = {
    "ET-1": 0.5 * 0.1,
    "ET-2": 0.5 * 0.9 * 0.12,
    "ET-3": 0.5 * 0.28,
    "ET-4": 0.5 * 0.72 * 0.4,
    "FIRE-1": 0.01 * 0.7,
    "FIRE-2": 0.01 * 0.3 * 0.12,
}


@pytest.fixture
def plant(save):
    return [
        save(solver_input(TREES, EVENTS, SEQUENCES), "a.JSInp"),
        save(solver_input(TREES, EVENTS | {"H": True, "C": True}, SEQUENCES, flag_set=4, first=3), "b.JSInp"),
        save(solver_input(TREES, EVENTS | {"A": 0.7}, SEQUENCES, name="FIRE", flag_set=5, frequency=0.01), "c.JSInp"),
    ]


def test_each_file_keeps_its_own_values(plant):
    model = read(*plant)
    assert frequencies(model) == pytest.approx(PLANT)
    assert model == read(*reversed(plant))
    assert [[gate.name for gate in tree.gates] for tree in model.containers] == [["F"], ["S", "G5"]]
    assert [(each.code, each.elements) for each in model.read_findings] == [("conflicting-value", ("A",))]
    results = analyze(model)
    assert by_name(results.tops)["S"] == close(0.1)
    assert results.sequences[0].frequency_unit == "years-1"
    assert cut_sets(results.sequences[3]) == {"": 1}


def test_an_event_is_one_variable_for_each_of_its_values(plant):
    planner = Planner(Survey(read(*plant), None), [], PlanOptions())
    planner.targets()
    assert sorted(each.event.name for each in planner.logic.variables.table) == list("AABCD")


def test_one_gate_number_may_have_other_logic_in_another_tree(save):
    trees = {"S": {5: ("and", ["A", "B"]), 1: ("or", [5])}, "F": {5: ("or", ["A", "B"]), 1: ("and", [-5, "<TRUE>"])}}
    first = save(solver_input(trees, {"A": 0.1, "B": 0.2}, ["S", "F"]), "a.JSInp")
    second = save(solver_input({"S": trees["F"]}, {"A": 0.1, "B": 0.2}, ["S"], name="U"), "b.JSInp")
    assert frequencies(read(first, second)) == pytest.approx({"ET-1": 0.01, "ET-2": 0.36, "U-1": 0.36})


def test_sequences_that_make_no_regular_forks(save):
    text = solver_input(TREES | {"E": {}}, EVENTS | {"E": 0.4}, ["S", "S", "S E", "/E S S", "/S E", ""])
    expected = [0.05, 0.05, 0.02, 0.03, 0.18, 0.5]
    assert list(frequencies(read(save(text, "no-extension"))).values()) == pytest.approx(expected)


def test_a_sequence_in_two_files_is_refused(plant, save):
    assert [code for code, _ in errors_of(plant[0], save(plant[0].read_text(), "copy.JSInp"))] == [
        "duplicate-definition"
    ]


def test_an_unknown_flag_is_a_warning(save):
    model = read(save(solver_input(TREES, EVENTS, SEQUENCES, flags={"S": "Z"}), "a.JSInp"))
    assert [(each.code, each.severity, each.elements) for each in model.read_findings] == [
        ("unknown-process-flag", "warning", ("S",))
    ]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('"2/3"', '"2/4"', "bad-vote"),
        ('"2/3"', '"xor"', "syntax"),
        ('"numinputs": 3', '"numinputs": 4', "bad-value"),
        ('"gtid": 2', '"gtid": 7', "undefined-reference"),
        ('"value": 0.3', '"value": NaN', "bad-value"),
        ('"value": 0.3', '"value": "high"', "bad-value"),
        ('"value": 0.3', '"value": 0.3, "value": 0.1', "syntax"),
        ('"value": 0.3', '"value": 0.3,,', "syntax"),
        ('"name": "C"', '"name": "B"', "duplicate-definition"),
        ('"gateinput": [', '"gateinput": [77, ', "undefined-reference"),
        ("262156", "524300", "unsupported"),
        ("262156", "262199", "undefined-reference"),
    ],
)
def test_a_fault_has_the_line_of_its_entry(save, old, new, code):
    text = solver_input(TREES, EVENTS, SEQUENCES)
    line = text[: text.index(old)].count("\n") + 1
    ((found, at),) = errors_of(save(text.replace(old, new), "a.JSInp"))
    assert found == code
    assert line - 4 <= at <= line


def test_a_cycle_is_refused(save):
    text = solver_input({"S": {5: ("or", [1]), 1: ("or", [5, "A"])}}, {"A": 0.1}, ["S"])
    assert [code for code, _ in errors_of(save(text, "a.JSInp"))] == ["cycle"]


def test_any_wrong_value_gives_a_finding_or_a_model(save):
    document = json.loads(solver_input(TREES, EVENTS, SEQUENCES))
    places, refused = [document], 0
    for place in places:
        for key in list(place if isinstance(place, dict) else range(len(place))):
            kept = place[key]
            places += [kept] if isinstance(kept, dict | list) else []
            for place[key] in (None, "x", [{}], -1.5):
                try:
                    read(save(json.dumps(document), "a.JSInp"))
                except ModelError:
                    refused += 1
            place[key] = kept
    assert refused > 200


@pytest.mark.parametrize("name", ["out.yaml", "out.xml", "out.JSInp"])
def test_a_plant_converts_with_proof(plant, tmp_path, name):
    done = convert_model(read(*plant), tmp_path / name)
    assert not done.proof.lost
    again = read(*done.files)
    assert sorted(frequencies(again).values()) == pytest.approx(sorted(PLANT.values()))
    assert {"": 1} in [cut_sets(each) for each in analyze(again).sequences]


def test_own_values_survive_where_every_sequence_has_a_flag_set(plant, tmp_path):
    model = read(*plant[1:])
    done = convert_model(model, tmp_path / "out.JSInp")
    assert [each.code for each in done.findings if each.severity == "warning"] == ["several-files"]
    assert by_name(analyze(read(*done.files)).tops) == by_name(analyze(model).tops)


def test_fault_trees_alone_are_written_too(tmp_path):
    model = read(FIXTURES / "laptop.yaml")
    with pytest.raises(ModelError, match="label"):
        write(model, tmp_path / "out.JSInp")
    convert_model(model, tmp_path / "out.JSInp", allow_loss=True)
    assert by_name(analyze(read(tmp_path / "out.JSInp")).tops) == pytest.approx(by_name(analyze(model).tops))


def test_an_event_without_data_gains_none(save, tmp_path):
    model = read(save("gates: {t: a and b}\nbasic-events: {a: 0.1, b: {}}", "m.yaml"))
    with pytest.raises(ModelError, match="without data"):
        write(model, tmp_path / "out.JSInp")
    convert_model(model, tmp_path / "out.JSInp", allow_loss=True)
    assert analyze(read(tmp_path / "out.JSInp")).tops[0].probability is None


@pytest.mark.parametrize("name", ["out.JSInp", "out.FTL"])
def test_sequences_need_no_gate(save, tmp_path, name):
    model = read(save(solver_input({"E": {}}, {"E": 0.4}, ["/E", "E"], flags={"E": "Y"}), "a.JSInp"))
    convert_model(model, tmp_path / name, allow_loss=name == "out.FTL")
    found = analyze(read(tmp_path / name))
    assert ([cut_sets(each) for each in found.sequences], found.tops) == ([{"/E": 0.6}, {"E": 0.4}], ())
