"""The files in fixtures/version-1 and version-2 stand for what users have stored. Every release must open them whole.

They are never edited. A new key or column goes into a new file beside those folders.
"""

import hashlib
import json
import re
import shutil
from importlib.resources import files
from math import exp, prod

import pytest
from support import FIXTURES, by_name, close, openpsa
from support.checks import call, failures, update

from openpsa import analyze
from openpsa.converters import read
from openpsa.converters.tables.columns import COLUMNS

STORED = FIXTURES / "version-1"
DIGEST = "f6e3bccb22945c37fa0380f93032edb85ae171acfcd2418cbf6e90c1795bf710"
STORED_2 = FIXTURES / "version-2"
DIGEST_2 = "00654fb39e8886ea871cd04642b21a7c858355da41300e07b5ba5efb49df89a3"

A, B, C = 0.1, 0.2, 0.3
ONE = A * (1 - B) * (1 - C) + (1 - A) * B * (1 - C) + (1 - A) * (1 - B) * C
TWO = A * B * (1 - C) + A * (1 - B) * C + (1 - A) * B * C
DATA = [1 - exp(-1e-3 * 100), 0.2, 1e-2 + 1e-5 * 100, 0.5 * (1 - 0.9)]
IN_BOTH = {
    "g-and": A * B,
    "g-or": A + B - A * B,
    "g-not": 1 - A,
    "g-xor": ONE + A * B * C,
    "g-iff": A * B + (1 - A) * (1 - B),
    "g-imply": 1 - A * (1 - B),
    "g-nand": 1 - A * B,
    "g-nor": (1 - A) * (1 - B),
    "g-exactly-one": ONE,
    "g-atleast": TWO + A * B * C,
    "g-cardinality": ONE + TWO,
    "g-inhibit": A * B,
    "g-unless": A * (1 - B),
    "g-formula": (1 - A * (1 - B)) * (1 - C),
    "g-text": 1 - 0.99 * 0.98,
    "g-private": 0.5 * A,
}


def any_of(chances):
    return 1 - prod(1 - each for each in chances)


def both_members(common_share):
    return any_of([0.1 * common_share, (0.1 * (1 - common_share)) ** 2])


def values_of(tops, *without_data):
    values = by_name(tops)
    assert all(values.pop(name) is None for name in without_data)
    return values


def attributes_of(element):
    return [(each.name, each.value, each.type) for each in element.attributes]


@pytest.mark.parametrize(("folder", "digest"), [(STORED, DIGEST), (STORED_2, DIGEST_2)], ids=["1", "2"])
def test_the_stored_files_are_unedited(folder, digest):
    paths = [path for path in folder.rglob("[!.]*") if path.is_file()]
    contents = sorted((path.relative_to(folder).as_posix(), path.read_bytes()) for path in paths)
    assert hashlib.sha256(repr(contents).encode()).hexdigest() == digest


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from keys_in(part)


@pytest.mark.parametrize(
    ("schema", "names", "absent"),
    [
        ("model", ["plant.yaml", "phases.yaml", "functions.yaml", *STORED_2.glob("models/*.yaml")], set()),
        ("pipeline", ["openpsa.yaml", *STORED_2.glob("*.pipeline")], set()),
        # A baseline with an unfinished result cannot pass, and one that records Storm passes only where that is.
        ("baseline", ["openpsa-baseline.json", "../version-2/openpsa-baseline.json"], {"unfinished", "solver"}),
    ],
)
def test_every_key_is_stored(schema, names, absent):
    keys = set(keys_in(json.loads(files("openpsa.schemas").joinpath(f"{schema}.schema.json").read_text("utf-8"))))
    stored = "".join((STORED / name).read_text("utf-8") for name in names)
    assert keys - set(re.findall(r'([\w-]+)"?:', stored)) == absent


def test_every_column_is_stored():
    tables = (STORED / "table.csv", *STORED_2.glob("models/*.csv"))
    assert set(COLUMNS) <= {each for path in tables for each in path.read_text("utf-8").splitlines()[0].split(",")}


@pytest.mark.slow
def test_the_pipeline_file_with_votes_and_frequencies(tmp_path):
    folder = shutil.copytree(STORED_2, tmp_path / "stored")
    done = openpsa("run", "standards.pipeline", cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    tops = {each["name"]: each for each in json.loads((folder / "build" / "vote.json").read_bytes())["tops"]}
    one, two = 1 - exp(-0.0876), 1 - exp(-0.1752)
    assert (tops["top"]["probability"], tops["g-spare"]["probability"]) == close((one * two, one * one))
    assert tops["top"]["expected_failures"] == close(one * two, 1e-5)
    assert tops["g-worn"]["frequency"] == close(2 * (1 - exp(-0.876) * 1.876))


def test_the_yaml_model():
    model = read(STORED / "plant.yaml")
    assert not model.read_findings
    assert (model.name, model.label, model.mission_time) == ("plant", "A plant", 100)
    assert attributes_of(model) == [("site", "north", None), ("revision", "3", "int")]
    assert (model.gates[0].label, attributes_of(model.gates[0])) == ("Both", [("owner", "operations", None)])
    assert model.basic_events[0].label == "Événement A"
    assert [each.name for each in model.basic_events if each.cost] == ["by-interval"]
    results = analyze(model)
    assert values_of(results.tops, "g-no-data", "g-extern") == close(
        IN_BOTH
        | {
            "g-priority-and": C * 0.4,
            "g-gate": A * B,
            "g-data": any_of([*DATA, 1e-3, 0.01 * 2 * 1.5]),
            "g-beta": both_members(0.2),
            "g-mgl": both_members(0.3),
            "g-alpha": both_members(2 * 0.25 / (0.75 + 2 * 0.25)),
            "g-phi": both_members(0.1),
            "g-substituted": 0.1 * 0.2,
            "g-swapped": 0.05,
            "barrier": A,
        }
    )
    assert [(each.top, each.met, len(each.checks)) for each in results.requirements] == [
        ("g-beta", True, 3),
        ("g-and", True, 2),
        ("g-inhibit", True, 2),
    ]
    released, cleaned = 2e-3 * A * 0.5, 0.5 * 0.25
    assert {(each.initiating_event, each.name): each.frequency for each in results.sequences} == close(
        {
            ("leak", "contained"): 2e-3 * (1 - A),
            ("leak", "released"): released,
            ("leak", "done"): 2e-3 * 0.01 * cleaned,
            ("by-gate", "done"): 0.1 * 0.2 * cleaned,
            ("by-event", "done"): 0.4 * cleaned,
            ("after-release", "done"): released * cleaned,
            ("after-harm", "done"): released * cleaned,
        }
    )
    assert by_name(results.consequence_groups, "frequency") == close({"harm": released, "all-harm": released})


def test_the_yaml_phases():
    (year,) = analyze(read(STORED / "phases.yaml")).alignments
    assert by_name(year.tops) == close({"barrier": 0.75 * A + 0.25})


def test_the_yaml_functions():
    model = read(STORED / "functions.yaml")
    (top,) = analyze(model, importance=True, cut_sets=False).tops
    values = {name: each.probability for name, each in top.importance.items()}
    assert values == close({each.name: float(each.label) for each in model.basic_events})


def test_the_csv_model():
    model = read(STORED / "table.csv")
    assert not model.read_findings
    assert (model.name, model.label, model.mission_time) == ("table", "Every column", 100)
    assert attributes_of(model) == [("site", "north", None)]
    assert [each.label for each in model.basic_events[:2]] == ["Événement A", '=no formula, but "text"']
    assert [each.name for each in model.basic_events if each.cost] == ["by-interval"]
    assert [(each.name, each.unit) for each in model.parameters] == [("lambda", "hours-1")]
    results = analyze(model)
    assert values_of(results.tops, "g-no-data") == close(
        IN_BOTH | {"g-priority-and": B * C, "g-vote": TWO + A * B * C, "g-data": any_of(DATA)}
    )
    assert [(each.top, each.criticality) for each in results.requirements] == [("g-and", "minor")]


@pytest.mark.slow
def test_the_pipeline_file_runs_and_its_baseline_passes_until_the_logic_changes(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    done = openpsa("run", cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    written = {path.name for path in (folder / "build").iterdir()}
    assert written == {"parts.sarif", "parts.mef", "parts.json", "parts.report", "junit.xml"}
    result = json.loads((folder / "build" / "parts.json").read_text("utf-8"))
    assert result["mission_time"] == 24
    assert {each["name"]: each["probability"] for each in result["tops"]} == close({"top": 0.5 * any_of([B, C])})
    assert "6 models checked" in done.stdout + done.stderr

    table = folder / "table.csv"
    table.write_bytes(table.read_bytes().replace(b"g-imply,imply,,a;b", b"g-imply,imply,,b;a"))
    done = openpsa("check", folder, "--tolerance", "100%", "--format", "json")
    failed = [
        (model["name"], change["code"])
        for model in json.loads(done.stdout)["models"]
        for change in model["changes"]
        if change["fails"]
    ]
    assert (done.returncode, failed) == (1, [("table", "logic")])


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["dd", "oxidd"])
def test_the_baseline_of_version_2_passes_and_is_written_again_with_the_same_digests_and_measures(tmp_path, engine):
    folder = shutil.copytree(STORED_2, tmp_path / "stored", ignore=shutil.ignore_patterns("models"))
    stored = json.loads((folder / "openpsa-baseline.json").read_bytes())["models"]
    assert failures(folder, "--tolerance=1e-9", f"--engine={engine}") == set()
    for name, written in update(folder, f"--engine={engine}").items():
        for old, new in zip(stored[name].get("results", ()), written.get("results", ()), strict=True):
            then, now = old.pop("measures", {}), new.pop("measures", {})
            assert {key: now[key] for key in then} == pytest.approx(then, rel=1e-7, abs=0)
        assert {key: written[key] for key in stored[name]} == stored[name]


GUARDED = """gates: {top: a and b}
basic-events: {a: "periodic-test(1e-6, 720, 720, mission-time)", b: "lognormal-deviate(1e-3, 3, 0.95)"}
requirements: {top: {max-probability: 1e-4}}
"""
# As release 0.1.0 wrote it for that model, but for the white space.
VERSION_1 = """{"models": {"model.yaml": {"mission_time": 8760.0, "requirements": {"top": true}, "results": [
{"kind": "top", "name": "top", "probability": 1.199928003e-07, "logic": "6adbb4382a21ecb0", "cut_sets": {"2": 1}}
]}}, "schema_version": 1}"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "by_version_1", "by_version_2"),
    [
        ("720, 720", "8640, 8640", set(), {"over-time"}),
        (", 3,", ", 30,", set(), {"spread"}),
        ("1e-4", "1e-3", set(), {"requirement-changed"}),
        ("1e-3", "2e-3", {"probability"}, {"probability", "over-time", "spread"}),
    ],
)
def test_a_baseline_of_version_1_is_judged_as_before_until_an_update(
    save, tmp_path, old, new, by_version_1, by_version_2
):
    save(GUARDED.replace(old, new)), save(VERSION_1, "openpsa-baseline.json")
    assert failures(tmp_path) == by_version_1
    for format in ("text", "markdown", "json"):
        assert "`--update` writes version 2" in call("check", tmp_path, f"--format={format}").out
    save(GUARDED)
    assert failures(tmp_path) == set()
    assert call("check", tmp_path, "--update").out.startswith("Wrote")
    assert "version" not in call("check", tmp_path).out.replace(str(tmp_path), "")
    save(GUARDED.replace(old, new))
    assert failures(tmp_path) == by_version_2
