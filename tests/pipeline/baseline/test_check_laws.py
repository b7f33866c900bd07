"""What a baseline sees beyond the last value of a result: time, spread, requirements, and edits without a number."""

import json
from math import exp, expm1, log, sqrt
from statistics import NormalDist

import pytest
from support import tangle
from support.checks import call, failures, failures_by_model, update

from openpsa.converters import read, write

TESTED = 'gates: {top: a}\nbasic-events: {a: "periodic-test(1e-6, 720, 720, mission-time)"}\n'
REPAIRED = 'gates: {top: a and b}\nbasic-events: {a: "GLM(0, 1e-4, 0.1, mission-time)", b: 0.1}\n'
SPREAD = 'gates: {top: a}\nbasic-events: {a: "lognormal-deviate(1e-3, 3, 0.95)"}\n'
WIDE = SPREAD.replace(", 3,", ", 100,")
WINDOW = 'gates: {top: a}\nbasic-events: {a: "ite(gt(mission-time, 100) * lt(mission-time, 200), 0.5, 0.1)"}\n'
IRREGULAR = 'gates: {top: a}\nbasic-events: {a: "1e-3 * (0.5 + mod(mission-time, 0.01))"}\n'
REQUIRED = "gates: {top: a and b}\nbasic-events: {a: 1e-3, b: 1e-3}\nrequirements: {top: catastrophic}\n"
ORDERED = "gates: {top: {priority-and: [x, y]}, x: a or b, y: a and b}\nbasic-events: {a: {rate: 1e-4}, b: 0.1}\n"
NO_DATA = (
    "gates: {top: inner and b, inner: a or c}\nbasic-events: {a: 0.1, b: {}, c: share}\nparameters: {share: 0.2}\n"
)
BROKEN = NO_DATA.replace("b: {}, ", "")
REFUSED = NO_DATA.replace("{}", "0.3") + (
    "alignments: {year: {phases: {all: {time-fraction: 1, instructions: "
    "[set-basic-event: {name: a, value: 0.5, direction: backward}]}}}}"
)
UNREADABLE = NO_DATA + "house-events: [\n"
MIXED = """gates: {top: inner and c, inner: a or b}
basic-events:
  a: exponential(rate, mission-time)
  b: periodic-test(2 * rate, 720, 720, mission-time)
  c: uniform-deviate(0.1, 0.2) * beta-deviate(2, 8)
parameters: {rate: "lognormal-deviate(1e-6, 3, 0.95)", unused: 1}
"""
SEQUENCE = """basic-events: {a: "periodic-test(1e-6, 730, 730, mission-time)"}
initiating-events: {leak: {event-tree: tree, frequency: "lognormal-deviate(1e-2, 3, 0.95)"}}
event-trees:
  tree:
    sequences: [end]
    initial-state: {instructions: [collect-formula: a, collect-expression: "uniform-deviate(0.4, 0.6)"], sequence: end}
"""
AT_ZERO = SEQUENCE.replace("periodic-test(1e-6, 730, 730, mission-time)", "ite(lt(mission-time, 100), 0.5, 0)")
RISING, LOOSE = "--increases-only", "--tolerance=5%"
CASES = {
    "a twelvefold test interval": (TESTED, "720, 720", "8640, 8640", {"over-time"}, {"over-time"}, {"over-time"}),
    "a shorter test interval": (TESTED, "720, 720", "360, 360", {"over-time"}, {"over-time"}, set()),
    "a rate 1 % higher": (TESTED, "1e-6", "1.01e-6", {"probability", "over-time"}, set(), {"probability", "over-time"}),
    "a lower rate": (TESTED, "1e-6", "1e-7", *[{"probability", "over-time"}] * 2, set()),
    "a faster repair": (REPAIRED, "0.1, m", "0.2, m", *[{"probability", "over-time"}] * 2, set()),
    "more failures, each shorter": (REPAIRED, "1e-4, 0.1", "2e-4, 0.2", *[{"over-time"}] * 3),
    "a tenfold error factor": (SPREAD, ", 3,", ", 30,", *[{"spread"}] * 3),
    "a tenfold error factor that was wide": (WIDE, "100", "1000", *[{"spread"}] * 3),
    "a narrower spread": (SPREAD, ", 3,", ", 2,", {"spread"}, {"spread"}, set()),
    "a spread that goes": (SPREAD, "lognormal-deviate(1e-3, 3, 0.95)", "1e-3", *[{"spread"}] * 3),
    "an uncertain rate 1 % lower": (MIXED, "1e-6", "0.99e-6", {"probability", "over-time", "spread"}, set(), set()),
    "an earlier outage": (
        WINDOW,
        "100) * lt(mission-time, 200",
        "10) * lt(mission-time, 110",
        {"over-time"},
        set(),
        {"over-time"},
    ),
    "a course that cannot be followed": (
        IRREGULAR,
        "1e-3",
        "0.99e-3",
        {"probability", "over-time"},
        {"over-time"},
        {"over-time"},
    ),
    "a weaker requirement": (REQUIRED, "catastrophic", "minor", *[{"requirement-changed"}] * 3),
    "a new requirement": (SPREAD, "gates", "requirements: {top: minor}\ngates", *[{"requirement-changed"}] * 3),
    "a shorter mission": (REQUIRED, "gates", "mission-time: 8700\ngates", {"over-time"}, set(), {"over-time"}),
    "swapped priority inputs": (ORDERED, "x, y", "y, x", *[{"logic"}] * 3),
    "a cost": (
        SPREAD.replace('"lognormal-deviate(1e-3, 3, 0.95)"', "{interval: [0.1, 0.2], cost: 2 / p}"),
        "2 /",
        "3 /",
        *[{"costs"}] * 3,
    ),
    "an initiator's spread": (SEQUENCE, ", 3,", ", 30,", *[{"spread"}] * 3),
    "the spread of a branch": (SEQUENCE, "0.4, 0.6", "0.1, 0.9", *[{"spread"}] * 3),
    "an event that ends as a flag": (AT_ZERO, "100", "200", *[{"over-time"}] * 3),
    "data beside missing data": (NO_DATA, "0.2", "0.19", *[{"data"}] * 3),
    "data in a broken model": (BROKEN, "0.2", "0.19", *[{"model-edited"}] * 3),
    "logic in a broken model": (BROKEN, "a or c", "a and c", *[{"model-edited"}] * 3),
    "a setting that is refused": (REFUSED, "0.5", "0.4", *[{"model-edited"}] * 3),
    "an unreadable model": (UNREADABLE, "0.2", "0.19", *[{"model-edited"}] * 3),
    "a model without results": ("basic-events: {a: 0.1}", "0.1", "0.2", *[{"model-edited"}] * 3),
}


@pytest.mark.slow
def test_what_fails_by_default_within_a_tolerance_and_among_increases(save, tmp_path):
    for name, (text, *_) in CASES.items():
        save(text, f"{name}.yaml")
    update(tmp_path, code=1)
    assert failures(tmp_path, "--tolerance=0", "--no-cache") == set()
    for name, (text, old, new, *_) in CASES.items():
        save(text.replace(old, new), f"{name}.yaml")
    for column, options in enumerate([(), (LOOSE,), (RISING,)], start=3):
        assert failures_by_model(tmp_path, *options) == {name: case[column] for name, case in CASES.items()}


def test_edits_that_mean_the_same_leave_the_digests_alone(save, tmp_path):
    def reworded(text):
        text = text.replace("inner", "middle").replace("a or c", "c or a").replace("rate", "lambda")
        text = text.replace("c: share", "c: {probability: 0.2, label: New}").replace("parameters: {share: 0.2}\n", "")
        text = text.replace(
            "uniform-deviate(0.1, 0.2) * beta-deviate(2, 8)", "beta-deviate(2, 8) * uniform-deviate(0.1, 0.2)"
        )
        first, *rest = text.splitlines(keepends=True)
        return "".join(rest).rstrip("\n") + f"\n{first}"

    def digests():
        models = update(tmp_path).items()
        return {name: (each.get("content"), each.get("results")) for name, each in models}

    texts = {"mixed": MIXED, "no-data": NO_DATA, "broken": BROKEN, "refused": REFUSED}
    for name, text in texts.items():
        save(text, f"{name}.yaml")
    save(UNREADABLE, "unreadable.yaml")
    update(tmp_path, code=1)
    before = digests()
    for name, text in texts.items():
        save(reworded(text), f"{name}.yaml")
    save(UNREADABLE.replace("\n", "\r\n"), "unreadable.yaml")
    assert (failures(tmp_path, "--tolerance=0"), digests()) == (set(), before)


def test_another_format_or_another_way_to_write_a_law_passes(save, tmp_path):
    source = save(MIXED, "source.yaml")
    save(MIXED, "in/m.yaml"), save("models: {m: m.*}", "in/openpsa.yaml")
    update(tmp_path / "in")
    save(MIXED.replace("exponential(rate, mission-time)", "1 - exp(-rate * mission-time)"), "in/m.yaml")
    assert failures(tmp_path / "in") == set()
    (tmp_path / "in/m.yaml").unlink()
    write(read(source), tmp_path / "in/m.xml")
    assert failures(tmp_path / "in", "--tolerance=0", "--engine=dd") == set()


def test_a_deviate_that_becomes_shared_fails(save, tmp_path):
    text = 'gates: {top: a and b}\nbasic-events: {a: x, b: y}\nparameters: {x: "%s", y: "%s"}'
    text %= ("uniform-deviate(0, 0.2)",) * 2
    save(text)
    assert update(tmp_path)["model.yaml"]["results"][0]["measures"]["sample_mean"] == pytest.approx(0.01, rel=0.05)
    save(text.replace("b: y", "b: x"))
    assert failures(tmp_path, RISING, LOOSE) == {"spread"}
    assert update(tmp_path)["model.yaml"]["results"][0]["measures"]["sample_mean"] == pytest.approx(0.04 / 3, rel=1e-5)


def test_the_measures_are_those_of_closed_forms(save, tmp_path):
    save(f"mission-time: 7200\n{TESTED}", "tested.yaml"), save(SPREAD, "spread.yaml")
    save("mission-time: 100\ngates: {top: a}\nbasic-events: {a: 1e-3 * mission-time}", "ramp.yaml")
    ramp, spread, tested = (each["results"][0]["measures"] for each in update(tmp_path).values())
    mean = 1 + expm1(-720e-6) / 720e-6
    assert (ramp["mean"], ramp["early_mean"]) == pytest.approx((0.1 / 2, 0.1 / 3))
    assert [tested[name] for name in ("mean", "peak", "failure_frequency", "events_down")] == pytest.approx(
        [mean, -expm1(-720e-6), 1e-6 * (1 - mean), mean]
    )
    sigma = log(3) / NormalDist().inv_cdf(0.95)
    median = 1e-3 * exp(-(sigma**2) / 2)
    expected = {"p05": median / 3, "p50": median, "p95": 3 * median, "sample_mean": 1e-3, "error_factor": 3}
    assert spread == pytest.approx(expected | {"sample_rms": 1e-3 * sqrt(exp(sigma**2))}, rel=0.01)


def test_the_frequency_of_an_initiator_above_1_counts(save, tmp_path):
    text = "TOP * IE A\nENDTREE\nPROCESS TOP\nIMPORT\n2.0 IE I\n0.01 A\n"
    save(text, "plant.ftp")
    update(tmp_path)
    save(text.replace("2.0", "200.0"), "plant.ftp")
    assert failures(tmp_path) == {"frequency"}


def test_an_include_of_a_model_that_cannot_be_read_counts(save, tmp_path):
    save('<opsa-mef><include file="data.inc"/><define-nonsense/></opsa-mef>', "m.xml")
    event = '<define-basic-event name="a"><float value="0.1"/></define-basic-event>'
    data = f"<opsa-mef><model-data>{event}</model-data></opsa-mef>"
    save(data, "data.inc")
    update(tmp_path, code=1)
    save(data.replace("0.1", "0.9"), "data.inc")
    assert failures(tmp_path) == {"model-edited"}


def test_the_edited_gate_is_named_also_from_the_cache(save, tmp_path):
    save(MIXED), save(ORDERED, "ordered.yaml")
    update(tmp_path)
    save(MIXED.replace("a or b", "a and b")), save(ORDERED.replace("x, y", "y, x"), "ordered.yaml")
    for _ in range(2):
        models = json.loads(call("check", tmp_path, "--format=json").out)["models"]
        named = [change["new"] for model in models for change in model["changes"] if change["code"] == "gates"]
        assert named == [["inner"], ["top"]]


def test_numbers_that_differ_are_shown_to_differ(save, tmp_path):
    save(REQUIRED)
    update(tmp_path)
    save(f"mission-time: 8760.001\n{REQUIRED}")
    assert "from 8760 h to 8760.001 h" in call("check", tmp_path).out


def test_a_measure_that_one_side_lacks_counts_only_once_the_laws_change(save, tmp_path):
    save(TESTED)
    update(tmp_path)
    path = tmp_path / "openpsa-baseline.json"
    path.write_text(path.read_text().replace('"peak"', '"of_a_later_release"'))
    assert failures(tmp_path) == set()
    save(TESTED.replace("1e-6", "1.01e-6"))
    assert failures(tmp_path, LOOSE) == {"over-time", "data"}


def test_a_limit_on_the_way_to_the_measures_never_passes(save, tmp_path):
    gates, hard, _, events = tangle(300, 900).splitlines()
    save("\n".join([gates, hard, "  timed: t", events.replace("{", "{t: {rate: 1e-4}, ", 1)]))
    rows = update(tmp_path, "--time-limit=0.3", code=3)["model.yaml"]["results"]
    assert [(row["name"], row.get("unfinished")) for row in rows] == [("hard", True), ("timed", True)]
