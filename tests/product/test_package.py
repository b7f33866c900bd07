import ast
import re
import shutil
import subprocess
import sys
import zipfile
from collections import Counter

import pytest
from support import ROOT

FOLDERS = {"openpsa": "openpsa", **{name: f"openpsa/{name}" for name in ("converters", "pipeline", "schemas")}}


def imports_of(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


# A package imports only those that come before it.
LAYERS = [
    *("findings", "quantities", "schemas", "model", "stochastic", "converters", "engine", "execution"),
    *("planning", "dynamic"),
    *("validation.codes", "validation.policy", "validation.waivers", "validation.structure"),
    *("validation.independence", "validation.validate", "analysis", "comparison", "pipeline"),
]
NARROWER = {
    "engine": {"engine"},
    "execution": {"engine", "execution"},
    "converters": {"findings", "quantities", "schemas", "model", "stochastic", "converters"},
}
FOR_THE_PIPELINE_ALONE = {"schemas", "converters"}


def layer_of(module):
    return next((layer for layer in LAYERS if f"{module}.".startswith(f"openpsa.{layer}.")), None)


@pytest.mark.slow
@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    place = ROOT / layer if layer in FOLDERS else ROOT.joinpath("openpsa", *layer.split("."))
    paths = list(place.rglob("*.py")) or [place.with_suffix(".py")]
    allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - (set() if layer in FOLDERS else FOR_THE_PIPELINE_ALONE)
    assert {layer_of(name) for name in imports_of(paths)} - {None} <= NARROWER.get(layer, allowed)


def test_every_module_is_in_a_layer():
    modules = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in (ROOT / "openpsa").rglob("*.py"))
    outside = {"openpsa.__init__", "openpsa.__main__", "openpsa.sphinx", "openpsa.validation.__init__"}
    assert {module for module in modules if layer_of(module) is None} == outside


def test_no_two_public_classes_share_a_name():
    sources = (path.read_text(encoding="utf-8") for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
    counts = Counter(name for text in sources for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in counts.items() if count > 1] == []


@pytest.mark.slow
def test_the_wheel_holds_every_file_under_one_name(tmp_path):
    expected = set()
    for folder, installed in FOLDERS.items():
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        files = (path for path in (tmp_path / folder).rglob("*") if path.is_file())
        expected |= {f"{installed}/{path.relative_to(tmp_path / folder).as_posix()}" for path in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=tmp_path, check=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_validation_loads_no_heavy_library():
    code = "import sys, openpsa.pipeline.cli, openpsa.pipeline.loading; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "dd", "oxidd", "jinja2"} & set(loaded)


def test_the_help_loads_no_model():
    code = "import sys, openpsa.pipeline.cli as c; c.openpsa(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "openpsa.pipeline.cli.analyze" in loaded
    assert "openpsa.model" not in loaded
