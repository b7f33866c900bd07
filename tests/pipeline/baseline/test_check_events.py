"""Edits that leave every probability as it is, but move importances, the ranking of cut sets or a sum's spread."""

import pytest
from support.checks import call, failures, failures_by_model, update

AND = "gates: {top: a and b}\nbasic-events: {a: %s, b: %s}\n"
OR = AND.replace(" and ", " or ")
SLIGHT = "gates: {top: c or (a and b)}\nbasic-events: {a: %s, b: %s, c: 0.1}\n"
PHASE = AND % (0.1, 0.1) + (
    "alignments: {year: {phases: {all: {time-fraction: 1, instructions: "
    "[set-basic-event: {name: a, value: %s}, set-basic-event: {name: b, value: %s}]}}}}"
)
INITIATORS = "gates: {top: (a or b) and c}\nbasic-events: {a: {frequency: %s/year}, b: {frequency: %s/year}, c: 0.1}"
BETA = AND % (0.1, 0.1) + "ccf-groups: {both: {members: [a, b], beta: %s}}"
TESTED = [f"'periodic-test(1e-6, {hours}, {hours}, mission-time)'" for hours in (720, 4320)]
IDLE = AND.replace("a and b", "a or (a and b)")
TREE = """parameters: {q: 'uniform-deviate(0, 0.2)', z: 'uniform-deviate(0, 0.2)'}
initiating-events: {leak: {event-tree: tree, frequency: 1e-2}}
event-trees:
  tree:
    functional-events: [f]
    sequences: [one, two]
    initial-state:
      fork:
        functional-event: f
        paths:
          works: {instructions: [%s], sequence: one}
          fails: {instructions: [%s], sequence: two}
"""
SEQUENCE = TREE % ("collect-formula: not (a and b)", "collect-formula: a and b") + "basic-events: {a: %s, b: %s}"
SHARING = TREE % ("collect-expression: q", "collect-expression: %s")
MOVED, PROBABILITY, PASSES = {"importance"}, {"probability"}, set()


def swapped(text, first, second):
    return text % (first, second), text % (second, first)


# What fails by default, within 5 %, and where only increases do.
CASES = {
    "under an AND": (*swapped(AND, 0.01, 0.02), MOVED, MOVED, MOVED),
    "under an OR": (*swapped(OR, 0.01, 0.02), MOVED, MOVED, MOVED),
    "with a certain event": (*swapped(AND, 1, 0.5), MOVED, MOVED, MOVED),
    "beside an event of 0": (AND % (0, 0.1), AND % (0, 0.2), MOVED, PASSES, PASSES),
    "nearly alike": (*swapped(AND, 0.01, 0.0102), MOVED, PASSES, MOVED),
    "of no weight": (*swapped(SLIGHT, 1e-5, 1e-4), MOVED, PASSES, PASSES),
    "in a phase": (*swapped(PHASE, 0.01, 0.02), MOVED, MOVED, MOVED),
    "in a sequence": (*swapped(SEQUENCE, 0.01, 0.02), MOVED, MOVED, MOVED),
    "initiators": (*swapped(INITIATORS, 0.1, 2), MOVED, MOVED, MOVED),
    "test intervals": (*swapped(AND, *TESTED), MOVED, MOVED, MOVED),
    "a minor event doubled": (OR % (0.1, 0.001), OR % (0.1, 0.002), PROBABILITY, PASSES, PROBABILITY),
    "a fall to the edge": (AND % (0.1, 0.1), AND % (0.1, 0.0951), PROBABILITY, PASSES, PASSES),
    "a lower beta factor": (BETA % 0.2, BETA % 0.1, PROBABILITY, PROBABILITY, PASSES),
    "an event without effect": (IDLE % (0.1, 0.1), IDLE % (0.1, 0.2), PASSES, PASSES, PASSES),
    "a deviate now shared": (SHARING % "z", SHARING % "q", *[{"spread"}] * 3),
    "a shared deviate renamed": (SHARING % "q", SHARING.replace("expression: q", "expression: z") % "z", *[PASSES] * 3),
}


@pytest.mark.slow
def test_edits_that_cancel_out(save, tmp_path):
    for name, (old, *_) in CASES.items():
        save(old, f"{name}.yaml")
    update(tmp_path)
    for name, (_, new, *_) in CASES.items():
        save(new, f"{name}.yaml")
    for column, options in enumerate([(), ("--tolerance=5%",), ("--increases-only",)], start=2):
        assert failures_by_model(tmp_path, *options) == {name: case[column] for name, case in CASES.items()}
    update(tmp_path)
    assert failures(tmp_path, "--tolerance=0") == set()


def test_the_event_is_named_and_a_cached_model_is_weighed_against_each_baseline(save, tmp_path):
    old, new = swapped(AND, 0.01, 0.02)
    other = tmp_path / "other.json"
    save(old, "in/m.yaml")
    call("check", tmp_path / "in", "--update", "--baseline", other)
    save(new, "in/m.yaml")
    update(tmp_path / "in")
    assert "the probability of 'a' went from 0.01 to 0.02" in call("check", tmp_path / "in", "--baseline", other).out
    assert failures(tmp_path / "in") == set()
