"""An initiator inside a fault tree makes the top a frequency."""

import json
from math import exp

import jsonschema
import pytest
from lxml import etree
from support import ROOT, analyzed, by_name, close, openpsa
from support.searching import without_diagrams

from openpsa import ModelError, analyze
from openpsa.comparison.compare import compare
from openpsa.converters import from_dict, read
from openpsa.pipeline.conversion import convert_model
from openpsa.pipeline.reports import json_report, xml_report

MODEL = """
gates:
  damage: trip and pump or loss and (pump or diesel) or trip and loss
  cause: trip or loss
basic-events: {trip: {frequency: 2.5/year}, loss: {frequency: 0.4/year}, pump: 0.1, diesel: 0.2}
"""
FREQUENCY = 2.5 * 0.1 + 0.4 * 0.28
FTAP = "TOP + G1 G2\nG1 * TRIP PUMP\nG2 * LOSS G3\nG3 + PUMP DIESEL\nENDTREE\nPROCESS TOP\nIMPORT\n"
FTAP += "2.5 TRIP I\n0.4 LOSS I\n0.1 PUMP\n0.2 DIESEL\n"


def test_the_top_is_a_frequency_and_so_is_each_cut_set(save):
    top = analyzed(save(MODEL), "--frequency", "--gates")["tops"][0]
    assert (top["probability"], top["frequency"], top["frequency_unit"]) == (None, close(FREQUENCY), "years-1")
    assert top["failure_frequency"] == close(FREQUENCY / 8760)
    assert [(" ".join(each["events"]), each["probability"]) for each in top["cut_sets"]["listed"]] == [
        ("pump trip", close(0.25)),
        ("diesel loss", close(0.08)),
        ("loss pump", close(0.04)),
    ]
    assert any("two initiators is left out" in each for each in top["notes"])


@pytest.mark.parametrize("method", ["diagram", "search"])
def test_cut_sets_with_two_initiators_neither_add_up_nor_fill_the_listing(load, monkeypatch, method):
    if method == "search":
        without_diagrams(monkeypatch)
    (top,) = analyze(load(MODEL), tops="damage", cut_off=1e-6, max_cut_sets=1, quick=True).tops
    assert (top.truncated.method, top.truncated.count, top.truncated.frequency) == (method, 3, close(0.37))
    assert [each.events for each in top.cut_sets.listed] == [("pump", "trip")]
    assert method == "search" or top.approximations.rare_event == close(0.37)


def test_as_cafta_has_them(load):
    (top,) = analyze(load(FTAP, "plant.ftp")).tops
    assert (top.probability, top.frequency, top.frequency_unit) == (None, close(FREQUENCY), None)


def test_importance_is_that_of_the_frequency(load):
    found = analyze(load(MODEL), importance=True).tops[0].importance
    assert (found["pump"].birnbaum, found["pump"].raw) == close((2.5 + 0.4 * 0.8, 2.9 / FREQUENCY))
    assert (found["loss"].probability, found["loss"].birnbaum, found["loss"].criticality) == close(
        (0.4, 0.28, 0.112 / FREQUENCY)
    )


def test_the_frequency_is_sampled(load):
    model = load(MODEL.replace("pump: 0.1", "pump: 'uniform-deviate(0, 0.2)'"))
    found = analyze(model, uncertainty=True, sampling="latin-hypercube").tops[0].uncertainty
    assert (found.mean, found.std) == close((FREQUENCY, 2.82 * 0.2 / 12**0.5), 1e-3)


@pytest.mark.parametrize(
    ("requirement", "met"),
    [
        ("{max-frequency: 0.37/year}", True),
        ("{max-frequency: 0.36/year}", False),
        ("{min-order: 2}", True),
        ("{max-probability: 0.9}", None),
        ("{sil: 1}", None),
    ],
)
def test_verdicts(load, requirement, met):
    assert analyze(load(f"{MODEL}requirements: {{damage: {requirement}}}")).requirements[0].met is met


def test_cut_sets_without_an_initiator_are_not_passed_over(load):
    text = MODEL.replace("or trip and loss", "or pump and diesel") + "requirements: {damage: {max-frequency: 9/year}}"
    results = analyze(load(text))
    top = results.tops[0]
    assert (top.frequency, top.probability_without_initiator) == close((2.5 * 0.08 + 0.4 * 0.26, 0.02))
    assert results.requirements[0].met is None
    assert "frequency-as-probability" in {each.code for each in results.findings}


TREE = """
initiating-events: {start: {event-tree: tree, gate: cause}}
event-trees:
  tree: {sequences: [end], initial-state: {instructions: [collect-formula: %s], sequence: end}}
"""


def test_a_gate_of_initiators_starts_an_event_tree(load):
    (end,) = analyze(load(MODEL + TREE % "pump")).sequences
    assert (end.probability, end.frequency, end.frequency_unit) == (close(0.1), close(0.29), "years-1")
    (end,) = analyze(load(MODEL + TREE % "loss")).sequences
    assert (end.probability, end.frequency) == (None, None)


def test_a_what_if_and_a_phase(load):
    phases = "alignments: {year: {phases: {all: {time-fraction: 1, instructions: [set-basic-event: %s]}}}}"
    results = analyze(load(MODEL + phases % "{name: pump, value: 1}"), overrides={"trip": False})
    assert by_name(results.tops, "frequency")["damage"] == close(0.112)
    assert by_name(results.alignments[0].tops, "frequency")["damage"] == close(0.4)


@pytest.mark.parametrize("name", ["o.yaml", "o.xml", "o.csv", "o.xlsx", "o.ftp", "o.MARD"])
def test_every_writer_keeps_the_frequency(load, tmp_path, name):
    convert_model(load(MODEL), str(tmp_path / name))
    assert analyze(read(tmp_path / name), tops="damage").tops[0].frequency == close(FREQUENCY)


@pytest.mark.parametrize("name", ["o.MARD", "o.JSInp"])
def test_saphire_gets_a_frequency_per_year(load, tmp_path, name):
    text = "gates: {g: a}\nbasic-events: {a: 0.1}" + TREE.replace("gate: cause", "frequency: 1e-5/h") % "g"
    convert_model(load(text), str(tmp_path / name), allow_loss=True)
    assert analyze(read(tmp_path / name)).sequences[0].frequency == close(0.00876)


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["0.5/year", "0.4/h", "0.4"])
def test_diff_and_check_see_a_frequency(load, save, tmp_path, edit):
    edited = MODEL.replace("0.4/year", edit)
    assert compare(load(MODEL), load(edited)).verdict == "different"
    save(MODEL)
    assert openpsa("check", tmp_path, "--update").returncode == 0
    save(edited)
    assert openpsa("check", tmp_path).returncode == 1


@pytest.mark.parametrize("option", ["cut_off", "frequency_cut_off"])
def test_a_cut_off_applies_to_the_frequency_of_each_cut_set(option):
    events = {"often": {"frequency": 30}, "seldom": {"frequency": 0.01}, "a": 0.001, "b": 0.1}
    model = from_dict({"gates": {"top": "(often and a) or (seldom and b)"}, "basic-events": events})
    (top,) = analyze(model, **{option: 0.02}).tops
    assert [(each.events, each.probability) for each in top.cut_sets.listed] == [(("a", "often"), close(0.03))]
    assert (top.truncated.count, top.truncated.cut_off, top.truncated.frequency) == (1, 0.02, close(0.03))


def test_frequencies_above_1_fit_the_schemas():
    events = {"often": {"frequency": "300/year"}, "a": 0.1}
    results = analyze(
        from_dict({"gates": {"top": "often and a"}, "basic-events": events}), importance=True, frequency_cut_off=2
    )
    document = json.loads("".join(json_report.render(results)))
    assert document["tops"][0]["cut_sets"]["listed"][0]["probability"] == close(30)
    jsonschema.validate(document, json.loads((ROOT / "schemas" / "result.schema.json").read_bytes()))
    report = etree.fromstring("".join(xml_report.render(results, None)).encode())
    etree.XMLSchema(file=ROOT / "schemas" / "report.xsd").assertValid(report)


LIMITED = MODEL + "requirements: {damage: {max-frequency: 0.5/year}}\n"


def in_a_phase(value):
    step = f"set-basic-event: {{name: loss, value: {value}}}"
    return f"{LIMITED}alignments: {{year: {{phases: {{winter: {{time-fraction: 1, instructions: [{step}]}}}}}}}}"


def test_a_phase_cannot_give_an_initiator_another_value_unseen(load):
    results = analyze(load(in_a_phase(0.9)))
    (check,) = results.requirements[0].checks
    assert (check.met, check.limit, check.unit) == (None, 0.5, "years-1")
    assert "initiator" in check.refused
    assert results.alignments[0].phases[0]["damage"].frequency is None


@pytest.mark.parametrize("value", [0, "false"])
def test_a_phase_can_switch_an_initiator_off(load, value):
    assert analyze(load(in_a_phase(value))).alignments[0].phases[0]["damage"].frequency == close(2.5 * 0.1)


def test_a_phase_without_any_initiator_counts_as_0_in_the_mean(load):
    steps = "set-basic-event: {name: loss, value: 0}, set-basic-event: {name: trip, value: 0}"
    phases = f"shut: {{time-fraction: 0.25, instructions: [{steps}]}}, running: {{time-fraction: 0.75}}"
    text = MODEL + TREE % "pump" + f"alignments: {{year: {{phases: {{{phases}}}}}}}\n"
    results = analyze(load(text + "requirements: {damage: {max-frequency: 0.5, min-order: 2}}"), importance=True)
    (year,) = results.alignments
    assert by_name(year.tops, "frequency")["damage"] == close(0.75 * FREQUENCY)
    assert (year.total.frequency, year.total.frequency_unit) == (close(0.75 * 0.29), "years-1")
    assert results.requirements[0].met


@pytest.mark.parametrize(("value", "yearly"), [("5/year", 5), ("1e-4/h", 0.876), ("0", 0), ("false", 0)])
def test_set_gives_an_initiator_its_frequency(save, value, yearly):
    top = analyzed(save(MODEL), "--set", f"loss={value}")["tops"][0]
    assert (top["frequency"], top["frequency_unit"]) == (close(0.25 + yearly * 0.28), "years-1")


def test_a_plain_frequency_is_set_by_a_plain_number(load):
    (top,) = analyze(load(FTAP, "plant.ftp"), overrides={"LOSS": 3}).tops
    assert top.frequency == close(0.25 + 3 * 0.28)


@pytest.mark.parametrize(
    ("value", "says"), [(0.5, "a unit too"), ("5 h", "give a frequency"), (-1, "give a frequency")]
)
def test_what_is_no_frequency_is_not_set(load, value, says):
    with pytest.raises(ValueError, match=says):
        analyze(load(MODEL), overrides={"loss": value})


@pytest.mark.parametrize("cut_sets", [True, False])
def test_a_substitution_sees_which_initiator_has_occurred(load, cut_sets):
    text = MODEL.replace("  cause:", "  plain: pump or diesel\n  cause:") + TREE % "pump or diesel"
    results = analyze(
        load(text + "substitutions: {s: {hypothesis: loss and diesel, target: false}}"), cut_sets=cut_sets
    )
    assert results.sequences[0].frequency == close(2.5 * 0.28 + 0.4 * 0.08)
    assert (results["damage"].frequency, results["plain"].probability) == close((0.25 + 0.4 * 0.08, 0.28))


@pytest.mark.parametrize(
    "rule",
    ["hypothesis: loss and pump, source: [pump], target: diesel", "hypothesis: pump, source: [pump], target: loss"],
)
def test_a_substitution_that_would_rewrite_with_an_initiator_is_refused(load, rule):
    (end,) = analyze(load(MODEL + TREE % "pump" + f"substitutions: {{s: {{{rule}}}}}")).sequences
    assert end.frequency is None
    assert "initiator 'loss'" in end.refused


PLAIN = "basic-events: {trip: {frequency: 1}, loss: {frequency: 0.5}, pump: {rate: 1e-4}}\n"


def test_a_common_cause_group_does_not_take_a_frequency_for_a_probability(load):
    with pytest.raises(ModelError, match="'trip' is an initiator"):
        analyze(load(PLAIN + "gates: {top: trip or loss}\nccf-groups: {c: {members: [trip, loss], beta: 0.1}}"))


@pytest.mark.parametrize("gate", ["cold-spare(loss, pump)", "cold-spare(pump, loss)", "priority-and(pump, loss)"])
def test_nor_does_a_dynamic_gate(load, gate):
    results = analyze(load(PLAIN + f"gates: {{top: '{gate}'}}\nrequirements: {{top: {{max-frequency: 0.1}}}}"))
    (top,) = results.tops
    assert (top.probability, top.frequency, top.method) == (None, close(0.5 * (1 - exp(-0.876))), "upper-bound")
    assert not results.requirements[0].met


def test_true_is_not_taken_for_a_frequency_of_1(load):
    (top,) = analyze(load(PLAIN + "gates: {top: trip and pump}"), overrides={"trip": True}).tops
    assert (top.probability, top.frequency) == (close(1 - exp(-0.876)), None)


def test_the_cut_off_is_a_frequency_for_implicants_too(load):
    top = analyze(load(MODEL), tops="damage", cut_off=0.05, prime_implicants=True).tops[0]
    for sets in (top.cut_sets, top.prime_implicants):
        assert [each.probability for each in sets.listed] == close([0.25, 0.08])
        assert sets.omitted == "sets below the cut-off"


def test_diff_says_that_it_does_not_compare_cut_sets_with_initiators(load):
    comparison = compare(load(MODEL, "old.yaml"), load(MODEL.replace("(pump or diesel)", "diesel"), "new.yaml"))
    (changed,) = (each for each in comparison.results if each.status == "changed")
    assert changed.cut_sets is None
    assert "not compared, since they hold initiators" in changed.notes[-1]
