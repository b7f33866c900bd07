"""Verdicts and figures where time, sequences, dynamic logic and the standards meet."""

from math import exp

import pytest
from support import close

from openpsa import ModelError, analyze
from openpsa.dynamic import storm

needs_storm = pytest.mark.skipif(not storm.is_installed(), reason="needs openpsa[dynamic]")
WINDOW = "'ite(lt(mission-time, 4380), 0.5, 0)'"


def sequence(instruction, more, start="frequency: 1/year"):
    return f"""
initiating-events: {{leak: {{event-tree: response, {start}}}}}
event-trees: {{response: {{sequences: [damage], initial-state: {{instructions: [{instruction}], sequence: damage}}}}}}
requirements: {{damage: {{max-frequency: 1e-2/year}}}}
{more}"""


def initiated(law):
    gates = "gates: {top: i and a}\nrequirements: {top: {max-frequency: 1e-2/year}}\n"
    return f"{gates}basic-events: {{i: {{frequency: 1/year}}, a: {law}}}"


WHOLE, NOTHING = "{collect-expression: 1}", "{collect-expression: 0}"
FALLING_FREQUENCY = "parameters: {f: {expression: '10 * exp(-mission-time / 1000)', unit: years-1}}"


@pytest.mark.parametrize(
    ("text", "met"),
    [
        (sequence(f"if: {{condition: {WINDOW}, then: {WHOLE}, else: {NOTHING}}}", ""), None),
        (sequence("collect-expression: '1 - periodic-test(1e-2, 4381, 4381, mission-time)'", ""), None),
        (sequence("collect-expression: 'periodic-test(1e-5, 8759, 8759, mission-time)'", ""), None),
        (sequence("collect-expression: 0.1", FALLING_FREQUENCY, "frequency: f"), None),
        (initiated(WINDOW).replace("i and a", "i or a").replace("1/year", "1e-3/year"), None),
        (initiated("{rate: 1e-5, mttr: 8 h}"), True),
        (initiated("'1 - exp(-1e-7 * mission-time)'"), True),
        (sequence("collect-expression: 1e-3, collect-expression: '1 - exponential(1e-5, mission-time)'", ""), True),
    ],
)
def test_a_frequency_is_not_met_on_a_last_value_that_understates_it(load, text, met):
    (verdict,) = analyze(load(text)).requirements
    assert verdict.met is met
    assert met or "earlier" in verdict.checks[0].refused


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        (sequence("collect-formula: a", f"basic-events: {{a: {WINDOW}}}"), 0.25),
        (initiated(WINDOW), 0.25),
        (initiated("'GLM(0.5, 1e-12, 1e-3, mission-time)'"), 0.5 * (1 - exp(-8.76)) / 8.76),
    ],
)
def test_an_event_that_is_more_probable_earlier_counts_with_its_mean(load, text, mean):
    (verdict,) = analyze(load(text)).requirements
    assert (verdict.met, verdict.checks[0].value) == (False, close(mean, 1e-5))


REPAIRED = "gates: {g: x or y}\nbasic-events: {a: 0.1, x: {rate: 1e-4, mttr: 8 h}, y: {rate: 1e-4, mttr: 8 h}}\n"


@pytest.mark.parametrize(("limit", "met"), [("1e-5", False), ("1e-3", None), ("0.2", True), ("1e-3/h", True)])
def test_a_limit_without_a_unit_is_not_met_per_hour_beside_a_frequency_per_mission(load, limit, met):
    results = analyze(load(sequence("collect-formula: a", REPAIRED, "gate: g").replace("1e-2/year", limit)))
    assert results.sequences[0].frequency == close(0.175, 1e-2)
    assert results.requirements[0].met is met


@pytest.mark.parametrize(("formula", "method"), [("a", "exact"), ("not x", "upper-bound")])
def test_occurrences_are_a_bound_where_the_path_holds_an_event_of_the_initiator(load, formula, method):
    more = REPAIRED + "consequences: {harm: {initiating-event: leak, sequence: damage}}"
    results = analyze(load(sequence(f"collect-formula: {formula}", more, "gate: g")))
    found = (*results.sequences, *results.consequences, results.total, *results.requirements[0].checks)
    assert [each.method for each in found] == [method] * 4


@pytest.mark.parametrize(("rate", "met"), [("10/year", None), ("0.09/year", True)])
def test_an_initiator_that_is_always_down_does_not_meet_a_limit_by_never_occurring_again(load, rate, met):
    more = f"mission-time: 20 years\ngates: {{g: x}}\nbasic-events: {{a: 0.1, x: {{rate: {rate}}}}}"
    assert analyze(load(sequence("collect-formula: a", more, "gate: g"))).requirements[0].met is met


def test_the_occurrences_in_the_phases_add_up(load):
    phases = "alignments: {year: {phases: {winter: {time-fraction: 0.25}, rest: {time-fraction: 0.75}}}}"
    results = analyze(load(sequence("collect-formula: a", REPAIRED + phases, "gate: g")))
    (year,) = results.alignments
    assert (year.sequences[0].frequency, year.total.frequency) == close((results.total.frequency,) * 2, 1e-4)


def test_a_sequence_that_only_the_setting_of_an_earlier_tree_leads_to_is_in_the_total(load):
    text = """
parameters: {is-severe: 0}
initiating-events: {leak: {event-tree: first, frequency: 1/year}, spill: {event-tree: second, consequence: spilled}}
consequences: {spilled: {initiating-event: leak, sequence: wet}}
event-trees:
  first:
    sequences: [wet]
    initial-state: {instructions: [set-parameter: {name: is-severe, value: 1}, collect-expression: 0.5], sequence: wet}
  second:
    sequences: {mopped: {instructions: [if: {condition: is-severe, then: {event-tree: third}}]}}
    initial-state: {sequence: mopped}
  third: {sequences: [fire], initial-state: {instructions: [collect-expression: 0.2], sequence: fire}}
requirements: {total: {max-frequency: 0.55/year}}"""
    results = analyze(load(text))
    assert (results["fire"].frequency, results.total.frequency) == close((0.1, 0.6))
    assert results.requirements[0].met is False


def by_parameter(written, in_winter=None):
    step = f"set-parameter: {{name: f, value: {in_winter}}}"
    phases = f"alignments: {{year: {{phases: {{winter: {{time-fraction: 1, instructions: [{step}]}}}}}}}}"
    text = sequence("collect-expression: 0.1", f"parameters: {{f: {written}}}\n", "frequency: f")
    return text.replace("1e-2/year", "0.05") + (phases if in_winter else "")


def test_a_what_if_does_not_move_a_limit_by_changing_the_unit(load):
    with pytest.raises(ValueError, match="changes the unit"):
        analyze(load(by_parameter("0.1/year")), overrides={"f": "1e-3/h"})
    with pytest.raises(ValueError, match="changes the unit"):
        analyze(load(initiated(0.1).replace("1e-2/year", "0.5")), overrides={"i": "1/h"})
    assert analyze(load(by_parameter("0.1/year")), overrides={"f": "2/year"}).requirements[0].met is False


def test_a_phase_does_not_change_the_unit_of_a_frequency_unseen(load):
    with pytest.raises(ModelError, match="has no unit"):
        analyze(load(by_parameter("0.1", "2/year")))
    assert "suspicious-value" in {each.code for each in analyze(load(by_parameter("0.1/year", "2"))).findings}
    for written, in_winter in (("0.1", "2"), ("0.1/year", "2/year")):
        (check,) = analyze(load(by_parameter(written, in_winter))).requirements[0].checks
        assert (check.met, check.value) == (False, close(0.2))


def test_what_can_never_fail_says_why_it_has_no_pfh(load):
    text = "gates: {top: valves or logic, valves: a and b}\nrequirements: {valves: {sil: 2, demand: high}}\n"
    text += "basic-events: {a: {rate: 1e-6, test-interval: 1 year}, b: {rate: 1e-6}, logic: {rate: 1e-8}}"
    options = {"sil": True, "frequency": True, "gates": True, "importance": True, "all_requirements": True}
    results = analyze(load(text), overrides={"a": False}, **options)
    valves = results["top"].time.integrity.subsystems["valves"]
    assert (valves.pfh, valves.pfh_sil, results.requirements[0].met) == (None, None, None)
    assert "its probability is 0 throughout" in valves.pfh_refused


def test_an_outage_counts_at_the_time_of_the_demand(load):
    more = f"gates: {{g: x}}\nbasic-events: {{a: {WINDOW}, x: {{rate: 1e-4}}}}"
    (verdict,) = analyze(load(sequence("collect-formula: a", more, "gate: g"))).requirements
    assert (verdict.met, verdict.checks[0].value) == (False, close(0.5 * (1 - exp(-0.438)), 1e-5))


@pytest.mark.parametrize(
    ("data", "requirement", "met"),
    [
        ("{rate: 1e-2}", "{sil: 1, demand: high}", None),
        ("{rate: 1e-2}", "{max-pmhf: 1e-5}", None),
        ("{rate: 1e-2}", "{max-frequency: 0.1/year}", None),
        ("{rate: 1e-2, test-interval: 20 years}", "{max-pfh: 1e-5}", None),
        ("{rate: 5e-6}", "{sil: 1, demand: high}", True),
        ("{rate: 1e-4}", "{max-pfh: 1e-3}", True),
    ],
)
def test_a_top_that_is_always_down_does_not_meet_a_rate_by_never_failing_again(load, data, requirement, met):
    text = f"mission-time: 20 years\ngates: {{top: a}}\nbasic-events: {{a: {data}}}\n"
    results = analyze(load(f"{text}requirements: {{top: {requirement}}}"), sil=True)
    assert results.requirements[0].met is met
    assert met or results.tops[0].time.integrity.pfh_sil is None


def test_a_trigger_that_may_fail_its_dependents_is_one_failure(load):
    text = """mission-time: 2
gates: {top: a and b, spreads: 'probabilistic-dependency(0.01, a, b)'}
basic-events: {a: {rate: 1e-9}, b: {rate: 1e-9}}
requirements: {top: catastrophic}"""
    (verdict,) = analyze(load(text)).requirements
    assert (verdict.met, verdict.order) == (False, 1)


@needs_storm
@pytest.mark.slow
def test_a_module_that_needs_two_faults_is_no_single_point_of_the_pmhf(load):
    text = """mission-time: 10000
gates: {top: 'cold-spare(a, b) or r'%s}
basic-events: {a: {rate: 1000 FIT}, b: {rate: 1000 FIT}, r: {rate: 1 FIT}}
requirements: {top: {asil: B}}"""
    pmhf = analyze(load(text % "")).tops[0].pmhf
    assert (pmhf.single_point, pmhf.dual_point) == close((1e-9, (1 - 1.01 * exp(-0.01)) / 1e4), 1e-4)
    mixed = analyze(load(text % ", spreads: 'probabilistic-dependency(0.1, a, b)'")).tops[0].pmhf
    assert (mixed.single_point, mixed.dual_point) == (None, None)


def test_an_event_with_an_exposure_is_not_taken_to_fail_before_all_others(load):
    text = """mission-time: 1000
gates: {top: 'priority-and(cold-spare(a, b), x)'}
basic-events: {a: {rate: 1e-3}, b: {rate: 1e-3}, x: {rate: 1e-2, exposure: 10 h}}"""
    (top,) = analyze(load(text)).tops
    assert (top.method, top.probability) == ("upper-bound", close((1 - exp(-1)) ** 2 * (1 - exp(-0.1))))
    (bare,) = analyze(load(text.replace("{rate: 1e-2, exposure: 10 h}", "0.1"))).tops
    assert any("fails at the start" in each for each in bare.notes) == storm.is_installed()
