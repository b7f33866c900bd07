import json
import shutil

import pytest
from lxml import etree
from support import FIXTURES, close, tangle
from support.checks import PUMPS, call, failures, update

BROKEN = PUMPS.replace("pump-b]", "pump-c]")
REQUIRED = PUMPS + "requirements: {no-flow: {max-probability: 3e-4}}\n"


@pytest.fixture
def folder(save, tmp_path):
    save(PUMPS, "pumps.yaml")
    update(tmp_path)
    return tmp_path


def test_what_a_baseline_holds(save, tmp_path):
    save(REQUIRED.replace("0.02}", "0.02, spare: 0.1}"), "sub/pumps.yaml")
    shutil.copy(FIXTURES / "loss-of-coolant.yaml", tmp_path)
    models = update(tmp_path)
    assert list(models) == ["loss-of-coolant.yaml", "sub/pumps.yaml"]
    pumps = models["sub/pumps.yaml"]
    assert (pumps["requirements"], pumps["warnings"]) == (
        {"no-flow": True},
        [{"code": "unused-element", "elements": ["spare"]}],
    )
    assert (pumps["results"][0]["probability"], pumps["results"][0]["cut_sets"]) == (2e-4, {"2": 1})
    (early,) = (row for row in models["loss-of-coolant.yaml"]["results"] if row["name"] == "early-damage")
    assert (early["initiating_event"], early["frequency"]) == ("pipe-break", close(1e-4 * (1 - 0.99 * 0.999)))
    assert failures(tmp_path) == set()


def test_the_bytes_do_not_depend_on_place_engine_order_or_format(save, tmp_path):
    def baseline(name, file, content, *options):
        save(content, f"{name}/{file}")
        save(f"models: {{laptop: {file}}}", f"{name}/openpsa.yaml")
        update(tmp_path / name, *options)
        return (tmp_path / name / "openpsa-baseline.json").read_bytes()

    files = [(f"laptop.{each}", (FIXTURES / f"laptop.{each}").read_bytes()) for each in ("xml", "yaml", "csv")]
    assert len({baseline(file[-3:], file, content) for file, content in files}) == 1
    text = tangle(20, 25)
    gates, hard, easy, events = text.splitlines()
    backwards = ", ".join(
        reversed(hard.removeprefix("  hard: {or: [").removesuffix("]}").replace("}, {", "}|{").split("|"))
    )
    turned = f"{events}\n{gates}\n{easy}\n  hard: {{or: [{backwards}]}}\n"
    assert baseline("one", "m.yaml", text, "--engine=dd") == baseline(
        "two", "m.yaml", turned, "--engine=oxidd", "--jobs=2"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("and:", "or:", {"logic", "probability", "order", "single-points", "cut-sets"}),
        ("0.02", "0.0201", {"probability"}),
        ("0.02", "0.0199", {"probability"}),
        ("0.02", "0.020000001", set()),
        ("0.02", "{}", {"probability"}),
        ("pump-b", "pump-c", {"logic"}),
        ("no-flow", "dry", {"result-appeared", "result-vanished"}),
        ("and:", "priority-and:", {"logic", "method"}),
        ("pump-b]", "pump-c]", {"new-error", "not-analysed"}),
        ("}}", "}", {"new-error", "not-analysed"}),
        ("[pump-a, pump-b]}", "[g, pump-a], label: Dry}, g: {or: [pump-b]}", set()),
        ("0.02}", "0.02, spare: 0.1}", set()),
    ],
)
def test_what_fails(folder, save, old, new, expected):
    save(PUMPS.replace(old, new), "pumps.yaml")
    assert failures(folder) == expected


def test_a_frequency_fails_by_itself(save, tmp_path):
    text = (FIXTURES / "loss-of-coolant.yaml").read_text()
    save(text)
    update(tmp_path)
    save(text.replace("1e-4", "2e-4"))
    assert failures(tmp_path) == {"frequency"}


def test_models_that_come_and_go(folder):
    (folder / "pumps.yaml").rename(folder / "other.yaml")
    assert failures(folder) == {"model-appeared", "model-vanished"}
    assert failures(folder, "--exclude", "oth*") == {"model-vanished"}


def test_strict_fails_on_new_warnings_only(folder, save):
    warned = PUMPS.replace("0.02}", "0.02, spare: 0.1}")
    save(warned, "pumps.yaml")
    assert failures(folder, "--strict") == {"new-warning"}
    update(folder)
    save(f"# moved down\n\n{warned}", "pumps.yaml")
    assert failures(folder, "--strict") == set()


def test_tolerances(folder, save):
    def passes(*tolerances):
        return not failures(folder, *(f"--tolerance={each}" for each in tolerances))

    assert passes("0")
    save(PUMPS.replace("0.02", "0.021"), "pumps.yaml")
    assert [passes("0.05"), passes("4.9%"), passes("pumps.yaml=6%"), passes("1", "no-flow=0.01")] == [1, 0, 1, 0]
    assert passes("pumps.yaml=0", "no-flow=0", "pumps.yaml:no-flow=0.1")
    assert [passes("pumps.yaml=0", "no-flow=0.1"), passes("pumps.yaml=0.1", "no-flow=0")] == [True, False]
    assert failures(folder, "--increases-only") == {"probability"}
    done = call("check", folder, "--tolerance", "no-flwo=0")
    assert (done.code, "Did you mean 'no-flow'" in done.err) == (2, True)
    save("stages: [check: {tolerances: {no-flow: 0.1}, increases-only: true}]", "openpsa.yaml")
    assert [passes(), passes("no-flow=0.01")] == [True, False]
    save(PUMPS.replace("0.02", "0.001"), "pumps.yaml")
    assert passes()


def test_any_rise_from_zero_fails(save, tmp_path):
    save(PUMPS.replace("0.02", "0"), "pumps.yaml")
    update(tmp_path)
    save(PUMPS.replace("0.02", "1e-30"), "pumps.yaml")
    assert failures(tmp_path, "--tolerance=1000") == {"probability"}


def test_no_tolerance_or_update_excuses_a_missed_requirement(save, tmp_path):
    save(REQUIRED, "pumps.yaml")
    update(tmp_path)
    save(PUMPS, "pumps.yaml")
    assert failures(tmp_path) == {"requirement-vanished"}
    save(REQUIRED.replace("0.02", "0.04"), "pumps.yaml")
    assert failures(tmp_path, "--tolerance=10") == {"requirement-missed"}
    assert update(tmp_path, code=1)["pumps.yaml"]["requirements"] == {"no-flow": False}
    assert failures(tmp_path) == {"requirement-missed"}


def test_a_known_error_is_told_but_only_a_new_one_fails(save, tmp_path):
    save(BROKEN, "pumps.yaml")
    assert update(tmp_path, code=1)["pumps.yaml"]["errors"][0]["code"] == "undefined-reference"
    done = call("check", tmp_path)
    assert (done.code, "'pump-c'" in done.out, "1 not analysed" in done.out) == (0, True, True)
    save(BROKEN.replace("pump-c", "pump-d"), "pumps.yaml")
    assert failures(tmp_path) == {"new-error"}
    save(PUMPS, "pumps.yaml")
    assert failures(tmp_path) == {"result-appeared"}


def test_a_limit_never_passes(save, tmp_path):
    save("rules: {limit-reached: off, select: []}\nmodels: {m: {files: model.yaml, tops: hard}}", "openpsa.yaml")
    limit = "--time-limit=0.01"
    save(tangle(300, 900))
    assert update(tmp_path, limit, code=3)["m"]["results"] == [{"kind": "top", "name": "hard", "unfinished": True}]
    assert [call("check", tmp_path, limit, *more).code for more in ([], ["--no-cache"])] == [3, 3]
    save(tangle(4, 2))
    assert failures(tmp_path) == {"result-appeared"}
    update(tmp_path)
    save(tangle(300, 900))
    assert failures(tmp_path, limit) == {"limit-reached"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"schema_version": 2', '"schema_version": 3', 17, "version 3"),
        ('"schema_version": 2', '"schema_version": 0', 17, "cannot be 0"),
        ('"schema_version": 2', '"version": 2', 17, "'version' is no key"),
        ('"probability"', '"probabilty"', 13, "Did you mean 'probability'"),
        ("0.0002", '"0.0002"', 13, "must be a number"),
        ("0.0002", "NaN", 13, "must be a number"),
        ("0.0002", "1e999", 13, "at most"),
        ('"results": [', '"results": [{"kind": "top", "name": "no-flow"},', 13, "recorded twice"),
        ('"results"', '"mission_time": 1, "results"', 12, "repeated"),
        ('      "results"', '<<<<<<< HEAD\n"results"', 12, "merge conflict"),
    ],
)
def test_a_damaged_baseline_is_an_error_with_its_line(folder, old, new, line, words):
    path = folder / "openpsa-baseline.json"
    good = path.read_text()
    path.write_text(good.replace(old, new))
    done = call("check", folder)
    assert (done.code, done.out) == (2, "")
    assert f"openpsa-baseline.json:{line}: error" in done.err
    assert words in done.err
    is_newer = words == "version 3"
    assert call("check", folder, "--update").code == 2 * is_newer
    assert (path.read_text() == good) != is_newer


@pytest.mark.parametrize("content", [None, b"", b"{}", b"[]", b"null", b"\xff\x00\xfe", b"[" * 100_000], ids=range(7))
def test_no_baseline_is_never_a_pass(save, tmp_path, content):
    save(PUMPS, "pumps.yaml")
    if content is not None:
        save(content, "openpsa-baseline.json")
    done = call("check", tmp_path)
    assert (done.code, "openpsa-baseline.json" in done.err) == (2, True)


def test_nothing_is_overwritten_or_half_recorded(folder, save):
    before = (folder / "openpsa-baseline.json").read_bytes()
    model = folder / "pumps.yaml"
    for options in (["--update", "--baseline", model], ["-o", model], ["-o", folder / "openpsa-baseline.json"]):
        assert call("check", folder, *options).code == 2
    save("models: {gone: absent.yaml}", "openpsa.yaml")
    assert call("check", folder, "--update").code == 2
    assert (model.read_text(), (folder / "openpsa-baseline.json").read_bytes()) == (PUMPS, before)


def test_an_empty_folder_is_no_pass(tmp_path):
    assert call("check", tmp_path, "--update").code == 2


def test_all_formats_in_one_run_keep_names_as_text(save, tmp_path):
    text = PUMPS.replace("no-flow", '"<b>|@team \\e[2J"')
    save(text, "models/a.yaml"), save(PUMPS, "models/b.yaml")
    update(tmp_path / "models")
    save(text.replace("and:", "or:"), "models/a.yaml")
    outputs = [tmp_path / "models" / f"out.{each}" for each in ("xml", "md", "json")]
    for _ in ("first", "with its outputs in the folder"):
        done = call("check", tmp_path / "models", *(f"--output={each}" for each in outputs))
        assert (done.code, "\x1b" in done.out, "1 failed of 2 models" in done.out) == (1, False, True)
    suites = etree.parse(outputs[0]).getroot()
    assert [suites.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "0"]
    (failure,) = suites.iter("failure")
    assert failure.getparent().get("classname") == "a.yaml"
    assert "the order fell from 2 to 1" in failure.text
    assert r"\<b\>\|\@team" in outputs[1].read_text()
    changes = {each["code"]: each for each in json.loads(outputs[2].read_text())["models"][0]["changes"]}
    assert (changes["probability"]["old"], changes["probability"]["new"]) == (2e-4, close(1 - 0.99 * 0.98))


@pytest.mark.slow
def test_markdown_fits_in_a_comment(save, tmp_path):
    gates = ", ".join(f"top_{'x_' * 60}{n}: a" for n in range(400))
    save(f"gates: {{{gates}}}\nbasic-events: {{a: 0.1}}")
    update(tmp_path)
    save(f"gates: {{{gates}}}\nbasic-events: {{a: 0.2}}")
    comment = call("check", tmp_path, "--format=markdown").out
    assert len(comment) < 65_536
    assert "more rows would not fit" in comment


def test_the_pipeline_file_says_what_forms_a_model(save, tmp_path):
    gates, events = PUMPS.splitlines()
    for place in ("models", "models/inner"):
        save(gates, f"{place}/tree.yaml"), save(events, f"{place}/data.yaml")
    save("models: {own: [tree.yaml, data.yaml]}", "models/inner/openpsa.yaml")
    save(PUMPS, "models/single.yaml"), save("not: a model", "models/drafts/x.yaml"), save("", ".git/HEAD")
    save("models: {plant: [models/tree.yaml, models/d*.yaml], far: x.yaml}\nexclude: [models/drafts]", "openpsa.yaml")
    models = update(tmp_path / "models")
    assert {name: each["results"][0]["probability"] for name, each in models.items()} == dict.fromkeys(
        ("inner/own", "plant", "single.yaml"), 2e-4
    )
