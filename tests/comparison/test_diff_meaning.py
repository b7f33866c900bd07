"""What counts as the same, and what is said about a difference."""

import math
import re
from dataclasses import replace

import pytest
from support import FIXTURES, close, sets

from openpsa import analyze
from openpsa import model as ir
from openpsa.comparison.compare import compare
from openpsa.converters import read
from openpsa.model.walk import descendants, transform

EVENTS = "basic-events: {a: 0.1, b: 0.2, c: 0.3}\n"
TWO = "gates: {top: a and b}\n"


@pytest.fixture
def diff(load):
    return lambda old, new, **options: compare(load(old, "old.yaml"), load(new, "new.yaml"), **options)


def logic(formula, more=""):
    return f"gates: {{top: '{formula}'}}\n{EVENTS}{more}"


def data(a, b="0.2", more=""):
    return f"{TWO}basic-events: {{a: {a}, b: {b}}}\n{more}"


def group(definition):
    return f"{TWO}ccf-groups: {{both: {{members: [a, b], distribution: 0.1, {definition}}}}}"


def tree(fails, works="collect-formula: not a", more="", frequency="1e-3"):
    return f"""
initiating-events: {{leak: {{event-tree: response, frequency: {frequency}}}}}
event-trees:
  response:
    functional-events: [isolation]
    sequences: [contained, released]
    initial-state:
      fork:
        functional-event: isolation
        paths:
          works: {{instructions: [{works}], sequence: contained}}
          fails: {{instructions: [{fails}], sequence: released}}
{EVENTS}{more}"""


def phases(fraction, value):
    setting = f"[set-house-event: {{name: h, value: {value}}}]"
    both = f"run: {{time-fraction: {1 - fraction}}}, fix: {{time-fraction: {fraction}, instructions: {setting}}}"
    return logic("a and (b or h)", f"house-events: [h]\nalignments: {{year: {{phases: {{{both}}}}}}}")


def in_phase(event, name, value):
    parameters = "{ef: 2, tau: 720, mu: 0.1, k: 1}"
    phase = f"stop: {{time-fraction: 1, instructions: [set-parameter: {{name: {name}, value: '{value}'}}]}}"
    return data(event, more=f"parameters: {parameters}\nalignments: {{year: {{phases: {{{phase}}}}}}}")


def tagged(first, second):
    return data(f"{{probability: 0.1, attributes: {{{first}}}}}", f"{{probability: 0.2, attributes: {{{second}}}}}")


def rewrite(target):
    return f"substitutions: {{s: {{hypothesis: a and b, source: [b], target: {target}}}}}"


def listed(cut_sets):
    return {frozenset(each.events) for each in cut_sets.listed}


def changes(comparison):
    return {each.name: (each.status, *each.aspects) for each in comparison.changes}


def result(comparison, name):
    return next(each for each in comparison.results if each.name == name)


LOGNORMAL = "lognormal-deviate(0.1, 3, 0.95)"
DRAWN = f"{{expression: '{LOGNORMAL}'}}"
SHARED = data("{expression: q}", "{expression: q}", f"parameters: {{q: '{LOGNORMAL}'}}")
EXTERN = "extern-libraries: {l: {path: x}}\nextern-functions: {f: {symbol: f, library: l, returns: double}}\n"
SPREAD = "{expression: 'lognormal-deviate(1e-3, ef, 0.95)'}"
LIKE = f"parameters: {{q: '{LOGNORMAL}', z: '{LOGNORMAL}'}}"
SET_TWO = "set-basic-event: {{name: a, value: {}}}, set-basic-event: {{name: b, value: {}}}, collect-formula: a and b"
UNCERTAIN_PATH = tree(f"set-basic-event: {{name: b, value: '{LOGNORMAL}'}}, collect-formula: b")
ALIKE = "parameters: {r: 0.1, s: 0.1, on: 1, none: 0}"
SAME = {
    "both in another room": (tagged("room: '4'", "room: '4'"), tagged("room: '5'", "room: '5'")),
    "attribute that no rule reads": (tagged("owner: x", "owner: x"), tagged("owner: x", "owner: y")),
    "reason of a waiver": (
        tagged("waive-missing-common-cause: Far", ""),
        tagged("waive-missing-common-cause: Off", ""),
    ),
    "coupled events renamed": (tagged("room: x", "room: x"), re.sub(r"\ba\b", "z", tagged("room: x", "room: x"))),
    "spread of a phase worked out": (in_phase(SPREAD, "ef", "6"), in_phase(SPREAD, "ef", "3 * ef")),
    "setting that reaches nothing": (in_phase(SPREAD, "tau", "24"), in_phase(SPREAD, "tau", "48")),
    "tree with a deviate renamed": (UNCERTAIN_PATH, UNCERTAIN_PATH.replace("response", "answer")),
    "uncertain factors turned": (
        tree(f"collect-expression: '{LOGNORMAL}', collect-expression: 'uniform-deviate(0, 1)'"),
        tree(f"collect-expression: 'uniform-deviate(0, 1)', collect-expression: '{LOGNORMAL}'"),
    ),
    "shared parameter of a path renamed": tuple(
        tree(SET_TWO.format(name, name), more=f"parameters: {{{name}: '{LOGNORMAL}'}}") for name in "qz"
    ),
    "arithmetic close to 1": (data("{expression: 0.9 * 1.1}"), data("0.99")),
    "frequency that is only a remark": (data("{probability: 0.5, attributes: {frequency: '50.0'}}"), data("0.5")),
    "calculation on a parameter rewritten": tuple(data(each, more=ALIKE) for each in ("r / 3 * 0.6", "0.2 * r")),
    "parameter brought in": (data("r * 0.5", more=ALIKE), data("r * k", more=ALIKE.replace("{", "{k: 0.5, "))),
    "deviate moved to a parameter": (data(DRAWN), data("q", more=f"parameters: {{q: '{LOGNORMAL}'}}")),
    "regrouped around a house event": tuple(
        logic(each, "house-events: [h]") for each in ("a or (h and b)", "(a or h) and (a or b)")
    ),
    "requirement over a priority": tuple(
        f"gates: {{top: 'priority-and(a, priority-and({each}, a))'}}\nrequirements: {{top: minor}}\n{EVENTS}"
        for each in ("b", "b or b")
    ),
    "argument order": (logic("a or b or c"), logic("c or a or b")),
    "distribution": (logic("a or (b and c)"), logic("(a or b) and (a or c)")),
    "absorption": (logic("a or (a and b)"), logic("a")),
    "De Morgan": (logic("nand(a, b)"), logic("not a or not b")),
    "vote": (logic("atleast(2, a, b, c)"), logic("(a and b) or (a and c) or (b and c)")),
    "helper gate": (logic("a or b or c"), f"gates: {{top: a or g, g: b or c}}\n{EVENTS}"),
    "moved input": (f"gates: {{top: a or g, g: b or c}}\n{EVENTS}", f"gates: {{top: c or g, g: b or a}}\n{EVENTS}"),
    "renamed and regrouped": (
        "gates: {top: (a or b or c) and (d or e)}\nbasic-events: {a: 0.1, b: 0.1, c: 0.1, d: 0.1, e: 0.1}",
        "gates: {top: g and k, g: v or w, k: x or (y or z)}\nbasic-events: {v: 0.1, w: 0.1, x: 0.1, y: 0.1, z: 0.1}",
    ),
    "names made legal": ("gates: {top: pump.a and pump.b}", "gates: {top: PUMP_A and PUMP_B}"),
    "fault tree": (logic("a and b"), f"fault-trees: {{plant: {{{TWO.strip()}}}}}\n{EVENTS}"),
    "label": (data("0.1"), data("{probability: 0.1, label: Pump, attributes: {room: '4'}}")),
    "unused event": (data("0.1"), logic("a and b")),
    "house event folded": (logic("a or (h and b)", "house-events: [h]"), logic("a")),
    "parameter put in": (data("{rate: r}", more="parameters: {r: 1e-5}"), data("{rate: 1e-5}")),
    "arithmetic": (data("{expression: 0.1 * 3}"), data("0.3")),
    "coverage": (data("{probability: 0.2, coverage: 0.5}"), data("0.1")),
    "default mission time": (data("{rate: 1e-5}"), data("{rate: 1e-5}", more="mission-time: 8760")),
    "shared parameter renamed": (SHARED, SHARED.replace("q", "z")),
    "common-cause model": (group("model: beta-factor, factor: 0.2"), group("model: MGL, factors: [0.2]")),
    "members' order": (
        group("model: MGL, factors: [0.2]"),
        group("model: MGL, factors: [0.2]").replace("a, b", "b, a"),
    ),
    "nested priority": (logic("priority-and(a, b, c)"), logic("priority-and(priority-and(a, b), c)")),
    "regrouped under priority": (logic("priority-and(a, b or c)"), logic("priority-and(a, b or (c and not b))")),
    "sequence regrouped": (tree("collect-formula: a and b"), tree("collect-formula: b, collect-formula: a")),
    "factors joined": (tree("collect-expression: 0.5, collect-expression: 0.2"), tree("collect-expression: 0.1")),
    "tree renamed": (tree("collect-formula: a"), tree("collect-formula: a").replace("response", "answer")),
    "rewrite regrouped": (logic("a and (b or c)", rewrite("c")), logic("(a and b) or (a and c)", rewrite("c"))),
    "extern call": (tree("collect-expression: extern-function(f)", more=EXTERN),) * 2,
    "no data": ("gates: {top: a or (b and c)}", "gates: {top: (a or b) and (a or c)}"),
}
DIFFERENT = {
    "coupling": (tagged("room: '4'", "room: '4'"), tagged("room: '4'", "room: '5'")),
    "exclusive events": (tagged("exclusive: x", "exclusive: x"), tagged("exclusive: x", "")),
    "waiver": (tagged("waive-missing-common-cause: Far", ""), tagged("", "")),
    "coupling of a fault tree": tuple(
        f"fault-trees: {{plant: {{attributes: {{{name}: x}}, {TWO.strip()}, {EVENTS.strip()}}}}}"
        for name in ("room", "owner")
    ),
    "spread in a phase": (in_phase(SPREAD, "ef", "3"), in_phase(SPREAD, "ef", "30")),
    "test interval in a phase": tuple(
        in_phase("{expression: 'periodic-test(1e-5, tau, 8700, mission-time)'}", "tau", hours) for hours in (100, 200)
    ),
    "repair in a phase": tuple(
        in_phase("{expression: 'GLM(0, 1e-3 * mu, mu, mission-time)'}", "mu", rate) for rate in (1, 2)
    ),
    "cost in a phase": tuple(
        in_phase("{expression: 'interval(0.1, 0.2 * min(k, 2))', cost: k / p}", "k", price) for price in (2, 3)
    ),
    "deviate shared on a path": (tree(SET_TWO.format("q", "q"), more=LIKE), tree(SET_TWO.format("q", "z"), more=LIKE)),
    "deviate shared with the frequency": tuple(
        tree("collect-expression: q", more=LIKE, frequency=name) for name in "qz"
    ),
    "complement alone": tuple(
        f"gates: {{top: not a}}\nbasic-events: {{a: 'exponential({rate}, 1000)'}}" for rate in (0.04, 0.06)
    ),
    "initiator that becomes a probability": (data("{frequency: 0.5}"), data("0.5")),
    "frequency of an initiator": tuple(data(f"{{attributes: {{frequency: '{each}'}}}}") for each in (2.0, 200.0)),
    "unit of a frequency stated": tuple(
        tree("collect-formula: a", more=f"parameters: {{f: {{expression: 1e-3{unit}}}}}", frequency="f")
        for unit in ("", ", unit: years-1")
    ),
    "refused in one model": (tree("collect-formula: a"), tree("collect-formula: a, " + SET_TWO.format(0.5, 0.5))),
    "type of a substitution": tuple(
        logic("a and c", f"substitutions: {{s: {{{kind}hypothesis: a, source: [b], target: c}}}}")
        for kind in ("", "type: exchange-event, ")
    ),
    "flag behind a rewrite": tuple(
        tree(f"collect-formula: a and b and {flag}", more=rewrite("c")).replace("c: 0.3", "c: 0.3, x: 1, y: 1")
        for flag in "xy"
    ),
    "rate against probability": (data("{rate: 1e-5}"), data(repr(-math.expm1(-1e-5 * 8760)))),
    "time as a number": (data("{rate: 1e-5}"), data("{expression: 'exponential(1e-5, 8760)'}")),
    "distribution against its mean": (data(DRAWN), data("0.1")),
    "another error factor": (data(DRAWN), data(DRAWN.replace("3", "10"))),
    "interval": (data("{interval: [0.05, 0.15]}"), data("{interval: [0, 0.2]}")),
    "shared against own deviates": (SHARED, data(DRAWN, DRAWN)),
    "small change": (data("1e-20"), data("1.000000000001e-20")),
    "nearly certain": (data("1"), data("0.999999999999999")),
    "data lost": (data("0.1"), data("{}")),
    "cost": (data("{probability: 0.1, cost: 1 / p}"), data("{probability: 0.1, cost: 2 / p}")),
    "parameter": (data("{rate: r}", more="parameters: {r: 1e-5}"), data("{rate: r}", more="parameters: {r: 2e-5}")),
    "mission time": (data("0.1"), data("0.1", more="mission-time: 24")),
    "requirement added": (data("0.1"), data("0.1", more="requirements: {top: minor}")),
    "requirement eased": (
        data("0.1", more="requirements: {top: major}"),
        data("0.1", more="requirements: {top: minor}"),
    ),
    "house event": (logic("a or (h and b)", "house-events: [h]"), logic("a or (h and b)", "house-events: {h: true}")),
    "beta factor": (group("model: beta-factor, factor: 0.2"), group("model: beta-factor, factor: 0.1")),
    "priority against and": (logic("priority-and(a, b)"), logic("a and b")),
    "priority turned": (logic("priority-and(a, b)"), logic("priority-and(b, a)")),
    "priority of other parts": (logic("priority-and(a, b and c)"), logic("priority-and(a and b, c)")),
    "implication turned": (logic("if a then b"), logic("if b then a")),
    "names swapped": (logic("a or (b and c)"), logic("b or (a and c)")),
    "constraint": (logic("a or b"), logic("a or b", "substitutions: {s: {hypothesis: a and b, target: false}}")),
    "rewrite": (logic("a and b"), logic("a and b", rewrite("c"))),
    "data behind a rewrite": (logic("a and b", rewrite("c")), logic("a and b", rewrite("c")).replace("0.3", "0.4")),
    "phase's share": (phases(0.25, "true"), phases(0.5, "true")),
    "phase's setting": (phases(0.25, "true"), phases(0.25, "false")),
    "sequence": (tree("collect-formula: a"), tree("collect-formula: a and b")),
    "branch probability": (tree("collect-expression: 0.5"), tree("collect-expression: 0.4")),
    "branch hardly moved": (tree("collect-expression: 0.5"), tree("collect-expression: 0.50000000001")),
    "uncertain branch": (tree("collect-expression: 0.1"), tree(f"collect-expression: '{LOGNORMAL}'")),
    "branch that is idle at the mission time": tuple(
        tree(f"collect-expression: {share}, collect-expression: 'Weibull(1, 2, 1e6, mission-time)'")
        for share in (0.4, 0.5)
    ),
    "gate set free": (f"gates: {{top: a or (a and g), g: b}}\n{EVENTS}", f"gates: {{top: a, g: b}}\n{EVENTS}"),
    "frequency": (tree("collect-formula: a"), tree("collect-formula: a", frequency="2e-3")),
    "uncertain frequency": (
        tree("collect-formula: a", frequency="0.1"),
        tree("collect-formula: a", frequency=f"'{LOGNORMAL}'"),
    ),
    "sequence renamed": (tree("collect-formula: a"), tree("collect-formula: a").replace("released", "harmless")),
    "data set on a path": tuple(
        tree(f"set-basic-event: {{name: b, value: {value}}}, collect-formula: b") for value in (0.5, 0.6)
    ),
    "uncertain data set on a path": tuple(
        tree(f"set-basic-event: {{name: b, value: '{value}'}}, collect-formula: b") for value in (0.1, LOGNORMAL)
    ),
    "no data": ("gates: {top: a or b}", "gates: {top: a and b}"),
    "table of data": ("basic-events: {a: 0.1}", "basic-events: {a: 0.2}"),
    "row of data replaced": ("basic-events: {a: 0.1}", "basic-events: {b: 0.1}"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", SAME)
def test_the_same(diff, case):
    for old, new in (SAME[case], SAME[case][::-1]):
        comparison = diff(old, new)
        assert comparison.verdict == "same"
        assert all(each.is_noted for each in comparison.changes)


@pytest.mark.slow
@pytest.mark.parametrize("case", DIFFERENT)
def test_different(diff, case):
    for old, new in (DIFFERENT[case], DIFFERENT[case][::-1]):
        comparison = diff(old, new)
        assert comparison.verdict == "different"
        assert not all(each.is_noted for each in comparison.changes)
        assert all(each.causes for each in comparison.results if each.status == "changed")


@pytest.mark.slow
@pytest.mark.parametrize("case", DIFFERENT)
def test_numbers_are_those_of_the_analysis(load, case):
    models = [load(text, f"{side}.yaml") for side, text in enumerate(DIFFERENT[case])]
    results = [each for each in compare(*models).results if each.phase is None]
    for side, model in enumerate(models):
        analysis = analyze(model)
        for outcome in (*analysis.tops, *analysis.sequences):
            found = next(each for each in results if each.name == outcome.name)
            for shift, number in ((found.probability, outcome.probability), (found.frequency, outcome.frequency)):
                assert shift[side] == (None if number is None else close(number))


def test_each_side_has_its_own_number_close_to_one(diff):
    (top,) = diff(*DIFFERENT["complement alone"]).results
    assert top.probability == close((math.exp(-40), math.exp(-60)))


def test_a_spread_counts_in_its_own_phase_only(diff):
    comparison = diff(*DIFFERENT["spread in a phase"])
    assert {each.phase: each.status for each in comparison.results} == {None: "same", "stop": "changed"}


def test_a_new_group_brings_a_single_point(diff):
    comparison = diff(data("0.1", "0.1"), group("model: beta-factor, factor: 0.2"))
    (top,) = comparison.results
    assert top.probability == close((0.01, 0.02 + 0.98 * 0.08**2))
    assert (top.witness.events, top.witness.occurs_in) == (("[a, b]",), "new")
    assert top.single_points == (("[a, b]",), ())
    assert (top.cut_sets.gained.count, top.cut_sets.lost.count) == (1, 0)
    assert [(each.kind, each.name) for each in top.causes] == [("ccf-group", "both")]


def test_logic_can_differ_where_cut_sets_do_not(diff):
    (top,) = diff(logic("a or b"), logic("a xor b")).results
    assert (top.witness.events, top.witness.occurs_in) == (("a", "b"), "old")
    assert (top.cut_sets.gained.count, top.cut_sets.lost.count) == (0, 0)


def test_another_unit_changes_a_frequency_of_the_same_number(diff):
    text = tree("collect-formula: a", more="parameters: {f: {expression: 1e-3, unit: years-1}}", frequency="f")
    released = result(diff(text, text.replace("years-1", "hours-1")), "released")
    assert (released.status, released.frequency_unit) == ("changed", "hours-1")
    assert "years-1" in released.notes[0]


def test_an_event_that_becomes_a_flag_changes_the_cut_sets(diff):
    text = tree("collect-formula: a and b")
    released = result(diff(text, text.replace("b: 0.2", "b: 1")), "released")
    assert (released.logic, released.single_points.gained) == ("equivalent", ("a",))
    assert (listed(released.cut_sets.lost), listed(released.cut_sets.gained)) == (sets("a b"), sets("a"))


def test_an_order_has_no_witness(diff):
    (top,) = diff(logic("priority-and(a, b)"), logic("a and b")).results
    assert (top.logic, top.witness, top.probability) == ("different", None, close((0.02, 0.02)))
    assert "another order" in top.notes[0]


def test_tops_come_and_go(diff):
    comparison = diff(f"gates: {{x: a and b, y: a or c}}\n{EVENTS}", f"gates: {{x: a and b, z: b or c}}\n{EVENTS}")
    assert {each.name: each.status for each in comparison.results} == {"x": "same", "y": "removed", "z": "added"}
    assert result(comparison, "y").probability == (close(0.37), None)
    assert result(comparison, "z").single_points.gained == ("b", "c")
    assert listed(result(comparison, "y").cut_sets.lost) == sets("a", "c")


def test_only_the_phase_that_changed_is_reported(diff):
    comparison = diff(phases(0.25, "false"), phases(0.25, "true"))
    assert {each.phase: each.status for each in comparison.results} == {None: "same", "run": "same", "fix": "changed"}


def test_a_difference_behind_a_house_event_is_told(diff):
    comparison = diff(logic("a or (h and b)", "house-events: [h]"), logic("a or (h and c)", "house-events: [h]"))
    assert comparison.verdict == "same"
    assert comparison.results[0].notes == ("The logic differs if house events are given other values.",)


def test_a_gate_that_is_the_same_as_written_may_differ_on_a_path(diff):
    steps = "set-house-event: {name: h, value: true}, collect-formula: g"
    old, new = (tree(steps, more=f"house-events: [h]\ngates: {{g: a or (h and {name})}}") for name in "bc")
    comparison = diff(old, new)
    assert (result(comparison, "g").status, result(comparison, "released").status) == ("same", "changed")
    assert [each.name for each in result(comparison, "released").causes] == ["g"]


@pytest.mark.parametrize(
    "steps",
    [
        "collect-expression: extern-function(f), collect-formula: {}",
        "if: {{condition: 'gt(mission-time, 1e6)', then: {{collect-formula: {}}}}}",
    ],
)
def test_what_cannot_be_evaluated_is_never_the_same_after_an_edit(diff, steps):
    comparison = diff(*(tree(steps.format(name), more=EXTERN) for name in "bc"))
    assert (comparison.verdict, result(comparison, "released").logic) == ("undecided", "undecided")


def test_a_path_may_choose_between_distributions_of_one_mean(diff):
    choice = f"ite(test-functional-event(isolation, fails), {LOGNORMAL}, 0.1)"
    old = tree(*[f"collect-expression: '{choice}'"] * 2)
    new = old.replace("works:", "other:").replace("fails:", "works:").replace("other:", "fails:")
    assert result(diff(old, new), "released").status == "changed"


def test_causes_are_ranked_and_idle_edits_only_noted(diff):
    old = f"gates: {{top: g or k, g: a and b, k: b and c}}\n{EVENTS}"
    new = "gates: {top: k or g or (g and k), g: a or b, k: b and c}\nbasic-events: {a: 0.11, b: 0.2, c: 0.3}"
    comparison = diff(old, new)
    first, second = comparison.results[0].causes
    assert (first.name, first.alone, first.without) == ("g", close(0.28), close(0.2 * (1 - 0.89 * 0.7)))
    assert (second.name, second.without, second.changes_logic) == ("a", close(0.28), False)
    assert [each.name for each in comparison.changes if each.is_noted] == ["top"]


def test_edits_that_act_only_together_are_both_causes(diff):
    model = "gates: {top: a or (g and k), g: b and %s, k: c and %s}\n" + EVENTS
    (top,) = diff(model % ("false", "false"), model % ("true", "true")).results
    assert [(each.name, each.alone, each.without) for each in top.causes] == [(n, close(0.1), close(0.1)) for n in "gk"]


def test_edits_beyond_the_effort_are_counted(diff):
    old, new = (f"gates: {{top: g and k, g: a {word} b, k: b {word} c}}\n{EVENTS}" for word in ("and", "or"))
    (top,) = diff(old, new, effort=0.06).results
    assert (len(top.causes), top.untried) == (1, 1)


def test_cut_sets_are_counted_without_a_listing(diff):
    def model(extra):
        trains = " and ".join(f"(x{n} or y{n} or {extra if n == 0 else 'z'}{n})" for n in range(50))
        events = ", ".join(f"x{n}: 0.5, y{n}: 0.1, z{n}: 0.1" for n in range(50))
        return f"gates: {{top: {trains}}}\nbasic-events: {{{events}, w0: 0.2}}"

    found = diff(model("z"), model("w"), max_cut_sets=1).results[0].cut_sets
    assert (found.old_count, found.gained.count, found.lost.count) == (3**50, 3**49, 3**49)
    assert listed(found.gained) == {frozenset({"w0", *(f"x{n}" for n in range(1, 50))})}


def pump(name, label="", chance=0.1):
    event = f"{name}: {{probability: {chance}, label: '{label}'}}"
    return f"gates: {{top: {name} and b}}\nbasic-events: {{{event}, b: 0.2}}"


REPLACED = {"a": ("removed",), "x": ("added",), "top": ("changed", "logic")}
PRIVATE = "fault-trees: {%s: {gates: {top: a and b}, basic-events: {a: {role: private}}}}\nbasic-events: [b]"


@pytest.mark.parametrize(
    ("old", "new", "verdict", "expected"),
    [
        (pump("a"), pump("x"), "same", {"x": ("renamed",)}),
        (pump("a", "Pump a"), pump("x", "Pump x"), "same", {"x": ("renamed", "label")}),
        (pump("a", "Pump"), pump("x", "Pump", 0.5), "different", {"x": ("renamed", "data")}),
        (pump("a", "Pump"), pump("x", "Valve"), "different", REPLACED),
        (pump("a"), pump("x", chance=0.5), "different", REPLACED),
        ("gates: {top: a and b}", "gates: {top: x and b}", "different", REPLACED),
        (PRIVATE % "one", PRIVATE % "two", "same", {"two.a": ("renamed", "place"), "top": ("changed", "place")}),
        (logic("a and b"), logic("b and a").replace("top", "loss"), "same", {"loss": ("renamed",)}),
        (logic("a and b"), logic("a or b").replace("top", "loss"), "different", {"loss": ("renamed", "logic")}),
    ],
)
def test_renames_need_evidence(diff, old, new, verdict, expected):
    comparison = diff(old, new)
    assert (comparison.verdict, changes(comparison)) == (verdict, expected)


def test_events_that_nothing_tells_apart_are_marked(diff):
    model = "gates: {{top: '({} and {}) or {}'}}\nbasic-events: {{{}: 0.1, {}: 0.1, {}: 0.1}}"
    comparison = diff(model.format(*"abcabc"), model.format(*"yzxxyz"))
    assert comparison.verdict == "same"
    found = {each.name: (each.old_name, each.is_ambiguous) for each in comparison.changes}
    assert found == {"x": ("c", False), "y": ("a", True), "z": ("b", True)}


def test_two_events_merged_into_one_are_no_rename(diff):
    old = "gates: {top: (a or c) and (b or d)}\nbasic-events: {a: 0.1, b: 0.1, c: 0.2, d: 0.3}"
    new = "gates: {top: (x or c) and (x or d)}\nbasic-events: {x: 0.1, c: 0.2, d: 0.3}"
    (top,) = diff(old, new).results
    assert top.single_points.gained == ("x",)


def test_depth_needs_no_stack():
    def chain(name, connective):
        formula = ir.Operation(connective, (ir.EventRef(name), ir.EventRef("b")))
        for _ in range(2000):
            formula = ir.Operation("not", (formula,))
        events = ir.BasicEvent(name, ir.Number(0.1)), ir.BasicEvent("b", ir.Number(0.2))
        return ir.Model(gates=(ir.Gate("top", formula),), basic_events=events)

    assert compare(chain("a", "and"), chain("x", "or")).results[0].probability == close((0.02, 0.28))


def test_every_element_is_the_same_as_itself():
    path = FIXTURES / "grammar" / "every-element.xml"
    comparison = compare(read(path), read(path))
    assert (comparison.verdict, comparison.changes) == ("same", ())


@pytest.mark.slow
def test_a_tree_that_no_diagram_holds_is_still_decided(corpus):
    old = read(corpus / "aralia" / "nus9601.xml")
    chosen = next(each for each in descendants(old) if isinstance(each, ir.Operation) and each.connective == "and")

    def regrouped(node):
        is_wide = getattr(node, "connective", "") in ("and", "or") and len(node.args) > 2
        return replace(node, args=(replace(node, args=node.args[:2]), *node.args[2:])) if is_wide else node

    assert compare(old, transform(old, regrouped), effort=0.01).verdict == "same"
    new = transform(old, lambda node: replace(node, connective="or") if node == chosen else node)
    (top,) = compare(old, new, effort=0.01).results
    assert (top.logic, top.witness.occurs_in, top.probability) == ("different", "new", (None, None))
    state = {each.name: float(each.name in top.witness.events) for each in old.basic_events}
    options = {"overrides": state, "cut_sets": False, "rules": {"select": []}}
    assert [analyze(each, **options).tops[0].probability for each in (old, new)] == [0, 1]
