"""Verdicts and figures where time, sequences, dynamic logic and the standards meet."""

from math import exp

import pytest
from support import close

from openpsa import analyze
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


FALLING_FREQUENCY = "parameters: {f: {expression: '10 * exp(-mission-time / 1000)', unit: years-1}}"


@pytest.mark.parametrize(
    ("text", "met"),
    [
        (sequence("collect-formula: a", f"basic-events: {{a: {WINDOW}}}"), None),
        (sequence("collect-expression: 'periodic-test(1e-5, 8759, 8759, mission-time)'", ""), None),
        (sequence("collect-expression: 0.1", FALLING_FREQUENCY, "frequency: f"), None),
        (initiated(WINDOW), None),
        (initiated("'GLM(0.5, 1e-9, 1e-3, mission-time)'"), None),
        (initiated("{rate: 1e-5, mttr: 8 h}"), True),
        (initiated("'1 - exp(-1e-7 * mission-time)'"), True),
        (sequence("collect-expression: 1e-3, collect-expression: '1 - exponential(1e-5, mission-time)'", ""), True),
    ],
)
def test_a_frequency_is_not_met_on_a_last_value_that_understates_it(load, text, met):
    (verdict,) = analyze(load(text)).requirements
    assert verdict.met is met
    assert met or "earlier" in verdict.checks[0].refused


def test_an_outage_counts_at_the_time_of_the_demand(load):
    more = f"gates: {{g: x}}\nbasic-events: {{a: {WINDOW}, x: {{rate: 1e-4}}}}"
    (verdict,) = analyze(load(sequence("collect-formula: a", more, "gate: g"))).requirements
    assert (verdict.met, verdict.checks[0].value) == (False, close(0.5 * (1 - exp(-0.438)), 1e-5))


@pytest.mark.parametrize(
    ("data", "requirement", "met"),
    [
        ("{rate: 1e-2}", "{sil: 1, demand: high}", None),
        ("{rate: 1e-2}", "{max-pmhf: 1e-5}", None),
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
