import re
import subprocess
import sys
from dataclasses import replace
from itertools import islice

import pytest
from lxml import etree, html
from support import FIXTURES
from support.drawings import MARKUP, marked_up_model, model_of, random_gates

from openpsa import analyze
from openpsa.analysis.set_families import CutSet
from openpsa.converters import read
from openpsa.findings import Finding
from openpsa.pipeline.html import abridging, figures, trees
from openpsa.pipeline.html.index import IndexEntry, index_page
from openpsa.pipeline.reports import html_report, markdown_report, render
from openpsa.pipeline.reports.blocks import Facts, Heading, Remark, Table

PASTED = "ccf-groups:\n  pumps:\n    members: [a, <b>]  # ```"


def page_of(results):
    return html.fromstring("".join(html_report.render(results)))


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def cells(row):
    return [each.text_content() for each in row]


def through_pandoc(pandoc, pieces):
    command = [pandoc, "--from", "gfm", "--to", "html", "--wrap", "none"]
    done = subprocess.run(command, input="".join(pieces), capture_output=True, encoding="utf-8", check=True)
    return html.fromstring(done.stdout)


@pytest.fixture(scope="module")
def laptop():
    return analyze(read(FIXTURES / "laptop.yaml"), importance=True)


@pytest.fixture(scope="module")
def plain():
    return analyze(read(FIXTURES / "laptop.yaml"))


def test_the_verdict_comes_first_and_the_basis_last(plain):
    sections = page_of(plain).xpath("//section")
    assert [each.get("id") for each in sections] == ["verdict", "fault-trees", "results", "findings", "inputs", "basis"]
    assert text(sections[0].find("article")) == (
        "unavailable Laptop unavailable Probability, exact 0.154 Order 1 Minimal cut sets 2 "
        "Single points of failure: hardware Hardware defective"
    )
    assert [each.text for each in sections[-1].iter("h3")] == ["Assumptions", "Method", "Limits", "Versions", "Inputs"]


@pytest.mark.parametrize(
    ("data", "options", "headline", "tone"),
    [
        ("0.1", {}, "Requirements met: 1 of 1.", "good"),
        ("0.9", {}, "Requirements missed: 1 of 1.", "bad"),
        ("", {}, "Requirements that cannot be checked: 1 of 1.", "bad"),
        ("0.9", {"overrides": {"a": 0.1}}, "Requirements met: 1 of 1, in a what-if analysis.", "doubt"),
    ],
)
def test_the_headline_is_green_only_for_the_models_own_success(load, data, options, headline, tone):
    model = load(
        f"gates: {{top: a or b}}\nbasic-events: {{b: 0.1, a: {data}}}\nrequirements: {{top: {{max-probability: 0.5}}}}"
    )
    [found] = page_of(analyze(model, **options)).find_class("headline")
    assert (found.findtext("strong"), found.get("class")) == (headline, f"headline {tone}")


@pytest.mark.parametrize(
    ("formula", "options", "said"),
    [("a and b", {}, "none"), ("a or b", {"cut_sets": False}, "not computed"), ("not a", {}, "no failure at all")],
)
def test_no_single_point_is_not_the_same_as_not_knowing(load, formula, options, said):
    results = analyze(load(f"gates: {{top: {formula}}}\nbasic-events: {{a: 0.1, b: 0.1}}"), **options)
    assert text(page_of(results).find_class("points")[0]).endswith(said)


def test_the_headline_counts_the_requirements_that_were_not_analysed():
    results = analyze(read(FIXTURES / "hydraulics.yaml"), tops=["loss-of-green"])
    [found] = page_of(results).find_class("headline")
    assert (found.findtext("strong").partition(";")[0], found.get("class")) == (
        "Requirements met: 1 of 2",
        "headline doubt",
    )


def test_the_headline_is_the_result(plain):
    [found] = page_of(plain).find_class("headline")
    assert text(found) == "Probability of unavailable: 0.154 Mission time 8760 h; no findings ."
    results = analyze(read(FIXTURES / "loss-of-coolant.yaml"))
    assert text(page_of(results).find_class("result")[0]) == "Frequency of core-damage: 3.08e-06 per year"


def test_the_worst_findings_are_those_that_matter(plain):
    def point(message, **figures):
        return Finding("single-point-of-failure", "warning", message, figures=figures)

    unused = [Finding("unused-element", each, f"unused-{each}") for each in ("error", "warning")]
    findings = (*unused, point("slight", share=0.0009), point("large", share=0.001), point("unknown"))
    page = page_of(replace(plain, findings=findings))
    assert [text(each[1]).split(" ")[0] for each in page.find_class("worst")[0]] == ["unused-error", "large", "unknown"]
    assert all(each.message in text(page.get_element_by_id("findings")) for each in findings)


def test_many_tops_are_a_table_that_links_to_each(load):
    gates = ", ".join(f"t{n}: a and b" for n in range(8))
    page = page_of(
        analyze(load(f"gates: {{{gates}}}\nbasic-events: {{a: 0.5, b: 0.5}}\nrequirements: {{t7: {{min-order: 3}}}}"))
    )
    last = page.xpath("//section[@id='verdict']//tr")[-1]
    assert cells(last) == ["t7", "0.25", "1", "2", "custom: missed", "none"]
    assert text(page.get_element_by_id(last.xpath(".//@href")[0][1:]).getprevious()) == "Gate t7 0.25"


def test_findings_keep_their_waivers_and_hints(plain, pandoc):
    findings = (
        Finding("requirement-missed", "error", "the worst"),
        *(Finding("no-data", "warning", f"spare {n}") for n in range(30)),
        Finding("missing-common-cause", "warning", "coupled", "m.yaml", 3, f"Add this:\n{PASTED}"),
        Finding("shared-event", "note", "shared", waiver=MARKUP),
    )
    results = replace(plain, findings=findings)
    page = page_of(results)
    assert [text(each[1]).split(" ")[0] for each in page.find_class("worst")[0]] == ["the", "spare", "coupled", "spare"]
    for each in (page, through_pandoc(pandoc, markdown_report.render(results))):
        assert [found.text_content() for found in each.iter("pre")] == [PASTED]
        assert MARKUP in each.text_content()
        assert "20 more of this kind" in each.text_content()


@pytest.mark.parametrize(
    ("rules", "checked", "skipped"),
    [({}, True, False), ({"select": []}, False, True), ({"shared-event": "off"}, False, True)],
)
def test_the_basis_says_which_independence_rules_ran(rules, checked, skipped):
    basis = page_of(analyze(read(FIXTURES / "laptop.yaml"), rules=rules)).get_element_by_id("basis")
    facts = {each.text: each.getnext().text for each in basis.iter("dt")}
    assert ["shared-event" in facts.get(key, "") for key in ("Checked by the rules", "Not checked")] == [
        checked,
        skipped,
    ]


def test_pages_that_are_left_out_are_counted_and_not_linked(load, monkeypatch):
    monkeypatch.setattr(trees, "FAULT_TREE_BYTES", 60_000)
    monkeypatch.setattr(trees, "MOST_OPEN_PAGES", 2)
    page = page_of(analyze(load(model_of(random_gates(2))), cut_sets=False, rules={"select": []}))
    drawn = len(page.find_class("page"))
    assert f"only the first {drawn} of" in text(page)
    assert f"Another {drawn - 2} pages" in text(page)
    assert {each[1:] for each in page.xpath("//a/@href")} <= set(page.xpath("//@id"))


@pytest.mark.slow
def test_the_largest_aralia_tree_is_drawn_whole_in_under_ten_megabytes(corpus, plain):
    model = read(corpus / "aralia" / "das9701.xml")
    page = "".join(html_report.render(replace(plain, model=model, tops=())))
    assert len(page.encode()) < 10_000_000
    assert len(set(re.findall(r">(g\d+|r1)</text>", page))) == 2226


def test_charts_that_are_left_out_are_said(laptop, monkeypatch):
    monkeypatch.setattr(figures, "MOST_CHARTS", 0)
    assert text(page_of(laptop).find_class("chart")[0]).startswith("No chart")


def test_a_chart_has_the_values_and_the_same_bytes_each_time(laptop):
    first, second = ("".join(html_report.render(laptop)) for _ in range(2))
    assert first == second
    # Fussell-Vesely: 0.1 / 0.154 and 0.06 / 0.154.
    assert "hardware battery socket 0.649 0.39 0.39" in text(html.fromstring(first).find_class("chart")[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "data", ["0", "1", "1e-300", "{interval: [0, 1e-9]}", "{expression: 'Weibull(1, 0.5, 0, mission-time)'}"]
)
def test_charts_bear_degenerate_numbers(load, data, recwarn):
    model = load(f"gates: {{top: a and b}}\nbasic-events: {{a: {data}, b: 1}}")
    page = page_of(analyze(model, importance=True, curves=True, sensitivity=2, goal=0.5, samples=50))
    assert len(page.xpath("//figure[@class='chart']/svg")) == 4
    assert "goal 0.5" in text(page)
    assert not [each for each in recwarn if "charts" in each.filename or "matplotlib" in each.filename]


@pytest.mark.slow
def test_the_plotting_library_is_not_loaded_without_a_chart():
    code = f"""
import sys, openpsa, openpsa.converters, openpsa.pipeline.reports as reports
list(reports.render(openpsa.analyze(openpsa.converters.read({str(FIXTURES / "laptop.yaml")!r})), "html"))
assert "matplotlib" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_listing_is_written_while_it_is_computed(plain):
    taken = iter(range(100_000))
    stream = (CutSet(("battery",), 0.5) for _ in taken)
    sets = replace(plain.tops[0].cut_sets, listed=stream, is_sorted=False)
    pieces = html_report.render(replace(plain, tops=(replace(plain.tops[0], cut_sets=sets),)))
    assert "<td>battery</td>" in "".join(islice(pieces, 1000))
    assert next(taken) < 1000


def test_any_blocks_stay_text(pandoc):
    blocks = [Heading(1, MARKUP), Remark(MARKUP), Facts([(MARKUP, MARKUP)]), Table([MARKUP], [[MARKUP]])]
    page = html.fromstring("".join(html_report.lay_out(MARKUP, blocks)))
    assert [page.findtext(f".//{tag}") for tag in ("title", "h1", "p", "dt", "dd", "th", "td")] == [MARKUP] * 7
    page = through_pandoc(pandoc, markdown_report.lay_out(blocks))
    assert [page.findtext(f".//{tag}") for tag in ("h1", "p", "th", "td", "li")] == [MARKUP] * 4 + [
        f"{MARKUP}: {MARKUP}"
    ]


def test_markup_in_every_field_stays_text_in_markdown_and_xml(load, pandoc):
    results = analyze(load(marked_up_model()), importance=True, sensitivity=2, goal=0.5, samples=50, allocate=True)
    page = through_pandoc(pandoc, markdown_report.render(results))
    assert not page.xpath("//img | //script | //em | //code | //a | //span | //comment()")
    assert {f"{prefix} {MARKUP}" for prefix in "gesic"} <= {each.text for each in page.iter("td")}
    root = etree.fromstring("".join(render(results, "xml")).encode())
    assert not root.xpath("//img | //script | //comment()")
    assert {f"{prefix} {MARKUP}" for prefix in "gesic"} <= set(root.xpath("//@name"))


def test_the_index_links_reports_and_shows_why_a_model_failed(plain):
    broken = [Finding("cycle", "error", MARKUP, "b.yaml", 2)]
    entries = [IndexEntry(MARKUP, "javascript:a #1/é.html", 0, (), plain), IndexEntry("b.yaml", None, 1, broken, None)]
    page = html.fromstring("".join(index_page(entries)))
    assert page.xpath("//a/@href") == ["javascript%3Aa%20%231/%C3%A9.html"]
    assert list(map(cells, page.xpath("//tbody/tr"))) == [
        ["b.yaml", "error", "cycle", "b.yaml:2", MARKUP],
        [MARKUP, "done", "unavailable", "0.154", "1", "2", "", "no findings"],
        ["b.yaml", "failed", "", "", "", "", "", "1 error"],
    ]


def many_tops(load):
    """Forty tops of 21 cut sets each. The higher its number, the more probable a top is."""
    shared = [f"s{n}" for n in range(20)]
    gates = ", ".join(f"t{n}: {{or: [e{n}, {', '.join(shared)}]}}" for n in range(40))
    events = ", ".join([*(f"e{n}: {(n + 1) / 100}" for n in range(40)), *(f"{name}: 1e-6" for name in shared)])
    return load(f"gates: {{{gates}}}\nbasic-events: {{{events}}}\nrequirements: {{t0: {{max-probability: 0.5}}}}")


def tops_with_tables(page):
    return {text(each.find("summary/strong")) for each in page.xpath("//details[@class='chapter'][.//table]")}


def test_of_many_results_the_largest_and_the_required_keep_their_tables(load, monkeypatch):
    monkeypatch.setattr(abridging, "MOST_ROWS", 10 * 21)
    results = analyze(many_tops(load), rules={"select": []})
    page = page_of(results)
    assert tops_with_tables(page) == {f"Gate t{n}" for n in (0, *range(31, 40))}
    assert "of 30 smaller results are left out" in text(page)
    assert len(page.xpath("//details[@class='chapter'][.//dt='Probability']")) == 40
    assert "".join(markdown_report.render(results)).count("Minimal cut sets: 21") == 40


def test_every_cut_set_that_is_asked_for_is_in_the_page(load, monkeypatch):
    monkeypatch.setattr(abridging, "MOST_ROWS", 1)
    page = page_of(analyze(many_tops(load), max_cut_sets=None, rules={"select": []}))
    assert len(tops_with_tables(page)) == 40


def test_a_model_of_many_files_is_not_named_after_one(save):
    paths = [save(f"gates: {{{name}: a}}", f"{name}.yaml") for name in ("fire", "flood", "quake")]
    assert text(page_of(analyze(read(*paths))).find(".//h1")) == "fire and 2 more files"
