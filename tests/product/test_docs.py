import json
import re
from importlib.resources import files

import click
import jsonschema
import pytest
import yaml
from support import ROOT
from support.manual import MANUAL, PAGES, blocks_of, prose_of

from openpsa import analyze
from openpsa.converters.registry import FORMATS
from openpsa.pipeline.cli import openpsa
from openpsa.validation.codes import CODES

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(is_wanted):
    return [pytest.param(block, id=page.name) for page in PAGES for block in blocks_of(page) if is_wanted(block)]


@pytest.mark.parametrize("block", blocks(lambda block: block.language in ("yaml", "csv") and not block.file))
def test_models_that_no_command_uses_are_clean_and_have_a_probability(load, block):
    results = analyze(load(block.text, f"model.{block.language}"))
    assert [each for each in results.findings if each.severity != "note"] == []
    assert 0 < results.tops[0].probability < 1


@pytest.mark.parametrize("block", blocks(lambda block: (block.file or "").endswith("openpsa.yaml")))
def test_pipeline_files_meet_their_schema(block):
    schema = json.loads(files("openpsa.schemas").joinpath("pipeline.schema.json").read_text(encoding="utf-8"))
    jsonschema.validate(yaml.safe_load(block.text), schema)


@each_page
def test_no_command_hides_from_the_tests(page):
    untested = [block.text for block in blocks_of(page) if block.language not in ("sh", "console", "yml")]
    assert not re.findall(r"(?m)^    +(?:\$ )?(?:openpsa|pandoc) .*", prose_of(page))
    assert not re.findall(r"(?m)^(?:\$ )?(?:openpsa|pandoc) .*", "".join(untested))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


@each_page
def test_links_resolve(page):
    for target, anchor in links_of(page):
        assert target.is_file()
        assert not anchor or anchor in anchors_of(target), f"{target.name}#{anchor}"


def test_the_index_leads_to_every_page():
    index = ROOT / "docs" / "index.md"
    assert {page.resolve() for page in MANUAL if page != index} <= {target for target, _ in links_of(index)}


def test_every_code_is_documented():
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("openpsa", "converters", "pipeline")
        for path in (ROOT / folder).rglob("*.py")
        if path.name != "codes.py"
    )
    used = set(re.findall(r'(?:\b(?:error|warning|note|make|Malformed)\)?|fault = )\(\s*"([a-z-]+)",', source))
    rules = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
    documented = {code for cell in re.findall(r"(?m)^\| (`.*?) \|", rules) for code in re.findall("`(.*?)`", cell)}
    assert used <= documented == set(CODES)
    # Stored rule settings may still name this one.
    assert {code for code in documented if f'"{code}"' not in source} == {"inner-top"}


OWN_PAGES = {
    "validate": ["batches"],
    "convert": ["conversion", "batches"],
    "analyze": ["batches"],
    "view": ["view"],
    "diagram": ["diagrams"],
    "diff": ["diff"],
    "check": ["checks"],
}


@pytest.mark.parametrize("command", openpsa.list_commands(None))
def test_every_option_has_help_and_is_documented(command):
    own_pages = OWN_PAGES.get(command, [])
    page = "".join((ROOT / "docs" / f"{each}.md").read_text(encoding="utf-8") for each in ("commands", *own_pages))
    for option in (each for each in openpsa.get_command(None, command).params if isinstance(each, click.Option)):
        assert option.help
        assert not option.help.startswith("Default"), option.name
        assert any(f"`{name}" in page for name in (*option.opts, *option.secondary_opts)), option.name


def test_ci_calls_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text().splitlines()[-1]
    assert f"\n{command}\n" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_help_names_every_format():
    """The help spells them out, since loading the registry would slow every start."""
    helps = {each.opts[0]: getattr(each, "help", "") for each in openpsa.get_command(None, "convert").params}
    named = {flag: set(re.findall(r"[a-z-]+(?=,)", helps[flag].partition(": ")[2])) for flag in ("--from", "--to")}
    assert named["--from"] == set(FORMATS)
    assert named["--to"] == {name for name, each in FORMATS.items() if each.writable}
