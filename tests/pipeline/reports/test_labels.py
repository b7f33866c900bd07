"""A number says what it is in every output: a frequency, a bound, a what-if, or a value outside any phase."""

from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree, html
from support import FIXTURES, openpsa
from support.report_tables import tables_of

from openpsa import analyze
from openpsa.converters import read
from openpsa.findings import Source
from openpsa.pipeline import stages
from openpsa.pipeline.documents import renderer
from openpsa.pipeline.documents.content import Grid
from openpsa.pipeline.documents.requests import Document, Request
from openpsa.pipeline.reports import html_report, json_report, markdown_report, xml_report

INITIATED = """
gates:
  damage: (loop and diesel) or (trip and feed)
  mixed: (loop and feed) or (diesel and pump)
  any: loop or trip
basic-events:
  loop: {frequency: 0.03/year}
  trip: {frequency: 2/year}
  diesel: {interval: [0.01, 0.03]}
  feed: 1e-3
  pump: 0.05
"""
REPAIRED_IN_FLIGHT = """
mission-time: 5 h
gates: {loss: fix and selector}
basic-events: {fix: {rate: 1e-5/h, mttr: 2 h}, selector: {rate: 1e-6/h, test-interval: 1000 h}}
requirements: {loss: hazardous}
"""
PLANT = """
mission-time: 1 year
initiating-events: {leak: {event-tree: response, frequency: 2/year}, fire: {event-tree: response, frequency: 1/year}}
event-trees:
  response:
    sequences: [bad]
    initial-state: {instructions: [collect-formula: lost], sequence: bad}
gates: {lost: {or: [ordered, c]}, ordered: {priority-and: [a, b]}}
basic-events: {a: {rate: 1e-4/h, test-interval: 1 year}, b: {rate: 1e-5/h, test-interval: 1 year}, c: 1e-3}
requirements: {total: {max-frequency: 1/year}}
"""
PHASED = """
gates: {top: a and (b or out)}
basic-events: {a: 0.01, b: 0.01}
house-events: [out]
alignments:
  year:
    phases:
      running: {time-fraction: 0.9}
      repair: {time-fraction: 0.1, instructions: [set-house-event: {name: out, value: true}]}
requirements: {top: {max-probability: 0.005}}
"""


@pytest.fixture
def analysed(save):
    return lambda text, **options: analyze(read(save(text, "model.yaml")), **options)


def page_of(results):
    return html.fromstring("".join(html_report.render(results)))


def texts(page, path):
    return [" ".join(each.text_content().split()) for each in page.xpath(path)]


def shown(path, quantity, **options):
    place, folders = Source("case.md", 1), (Path(path).parent,)
    request = Request(place, (("model", Path(path).name), *options.items()), folders, quantity=quantity)
    build = renderer.render([Document([request], Request(place, (), folders))])
    return build.answers[0][0].content


def test_a_frequency_is_never_headed_as_a_probability(analysed):
    results = analysed(INITIATED, tops=["damage"], importance=True, samples=20, uncertainty=True, cut_off=1e-6)
    tables, text = tables_of(results), "".join(markdown_report.render(results))
    assert [row["Frequency per year"] for row in tables["Minimal cut sets: 2"]] == ["2.00e-03", "6.00e-04"]
    values = {row["Event"]: row["Probability or frequency"] for row in tables["Importance of each event"]}
    assert values == {"trip": "2 per year", "feed": "0.001", "loop": "0.03 per year", "diesel": "0.02"}
    for line in (
        "Sum of the cut sets: 0.0026 per year",
        "Quantity: frequency per year",
        "with a frequency of at least",
    ):
        assert line in text
    assert "Min-cut upper bound" not in text


@pytest.mark.slow
def test_the_page_gives_a_frequency_in_its_card_drawing_and_chart(analysed):
    page = page_of(analysed(INITIATED, tops=["damage"], samples=20, uncertainty=True))
    assert texts(page, "//dl[@class='figures']/div[1]/*") == ["Frequency, exact", "0.0026 per year"]
    assert "f = 0.0026/year" in texts(page, "//text")
    assert "Frequency per year" in texts(page, "//text")
    assert "Probability" not in texts(page, "//text")


def test_a_frequency_says_that_it_leaves_out_sets_without_an_initiator(analysed, tmp_path):
    tables = tables_of(analysed(INITIATED, tops=["mixed"]))
    assert tables["Top gates"][0]["Frequency"] == "3.00e-05 per year (only cut sets with an initiator)"
    assert [row["Frequency or probability"] for row in tables["Minimal cut sets: 2"]] == [
        "1.00e-03",
        "3.00e-05 per year",
    ]
    value = shown(tmp_path / "model.yaml", "frequency", top="mixed", digits="3")
    assert value == "3e-05 per year (only cut sets with an initiator)"


def test_scram_is_given_no_product_with_a_probability_above_one(analysed):
    report = "".join(xml_report.render(analysed(INITIATED, tops=["any"]), "scram"))
    assert etree.fromstring(report.encode()).xpath("//product/@probability") == ["0.03"]


def test_a_bound_per_flight_hour_is_one_everywhere(analysed, tmp_path):
    results = analysed(REPAIRED_IN_FLIGHT)
    tables, page = tables_of(results), page_of(results)
    value = tables["Top gates"][0]["Value"]
    assert value.endswith(" (upper bound)")
    assert tables["Requirements"][1]["Value"].startswith(value)
    assert texts(page, "//span[@class='result']") == [f"Probability per flight hour of loss: {value}"]
    assert f"P/FH ≤ {value.split()[0]}" in texts(page, "//text")
    assert shown(tmp_path / "model.yaml", "worst-flight").endswith(" (upper bound)")
    assert shown(tmp_path / "model.yaml", "verdict") == "met (by an upper bound)"


def test_what_is_derived_from_a_bound_says_so(analysed):
    results = analysed(PLANT, sil=True, importance=True)
    tables, text = tables_of(results), "".join(markdown_report.render(results))
    assert tables["Subsystems"][0]["Average PFD"].endswith(" (upper bound)")
    assert tables["Subsystems"][0]["Risk reduction factor"].endswith(" (lower bound)")
    assert "Frequency per year" in tables["Shares of the initiating events"][0]
    assert "These frequencies and shares are those of an upper bound" in text
    assert "These measures of importance are those of an upper bound" in text
    assert "exact frequency" not in text


def test_a_verdict_explains_why_its_frequency_is_not_the_one_shown(analysed):
    remark = "is judged as a mean rate over the mission"
    results = analysed(PLANT)
    assert tables_of(results)["Requirements"][0]["Result"] == "total"
    assert remark in "".join(markdown_report.render(results))
    constant = PLANT.replace("{or: [ordered, c]}", "c")
    assert remark not in "".join(markdown_report.render(analysed(constant)))


def test_a_drawing_names_the_phase_that_misses_the_limit(analysed):
    assert "MISSED in phase repair" in " ".join(texts(page_of(analysed(PHASED)), "//text"))


def test_the_causes_of_a_discrepancy_are_in_words():
    tables = tables_of(analyze(read(FIXTURES / "two-initiators.yaml"), frequency_cut_off=1e-9))
    rows = tables["Where the cut sets differ most from the exact frequency"]
    causes = {cause for row in rows for cause in row["Causes at work"].split("; ")}
    assert "successes taken as certain" in causes
    assert causes <= {"successes taken as certain", "overlapping cut sets", "sets below the cut-off"}


def test_a_solved_module_is_not_called_static(analysed):
    pytest.importorskip("stormpy")
    model = "gates: {top: {cold-spare: [a, b]}}\nbasic-events: {a: {rate: 1e-4/h}, b: {rate: 1e-4/h}}"
    text = "".join(markdown_report.render(analysed(model)))
    assert "the order of events plays no part" not in text
    assert "Markov models of dynamic modules, by Storm" in text


def test_a_document_shows_the_cut_sets_and_importance_of_a_total(save):
    path = save(PLANT.replace("{or: [ordered, c]}", "c"), "plant.yaml")
    items = shown(path, None, consequence="total", show="cut-sets,importance")
    sets, importance = (each for each in items if isinstance(each, Grid))
    assert (sets.headers[0], [row[0] for row in sets.rows]) == ("Frequency per year", ["0.002", "0.001"])
    assert list(importance.rows[0][:3]) == ["c", "0.001", "3"]
    assert shown(path, "birnbaum", consequence="total", event="c") == "3 per year"


@pytest.mark.slow
def test_a_batch_lists_headlines_frequencies_and_totals(save, tmp_path):
    models = {"air.yaml": REPAIRED_IN_FLIGHT, "cafta.yaml": INITIATED, "phased.yaml": PHASED, "plant.yaml": PLANT}
    paths = [save(text, name) for name, text in models.items()]
    summary = openpsa("analyze", "--each", *paths, "--format", "html", "-o", tmp_path / "out").stdout
    index = html.fromstring((tmp_path / "out" / "index.html").read_text(encoding="utf-8"))
    for text in (summary, " ".join(texts(index, "//td"))):
        for part in ("probability per flight hour", "2.60e-03 per year", "outside any phase", " total "):
            assert part in text
    assert texts(index, "//tr[td[3]='total']/td[8]") == ["custom: met"]


def test_a_run_says_what_each_value_is(save):
    save(INITIATED, "cafta.yaml")
    file = save("models: {cafta: cafta.yaml}", "openpsa.yaml")
    said = []
    stages.analyze(stages.Run(file, on_text=said.append), tops=["damage"], overrides={"feed": 0.002})
    assert said == ["cafta: damage: frequency 0.0046 per year (what if feed = 0.002)"]


@pytest.mark.slow
def test_diff_says_why_an_unedited_event_has_changed(save):
    model = "gates: {top: a and b}\nbasic-events:\n  a: {probability: 0.1, attributes: {location: hall}}\n"
    old = save(model + "  b: {probability: 0.1, attributes: {location: hall}}", "old.yaml")
    new = save(model + "  b: {probability: 0.1, attributes: {location: yard}}", "new.yaml")
    rows = [" ".join(line.split()) for line in openpsa("diff", old, new).stdout.splitlines()]
    assert "basic event a coupling or waiver, by an edit elsewhere" in rows
    assert "basic event b attributes location hall location yard" in rows


@pytest.mark.parametrize(
    ("method", "text"),
    [("upper-bound", "at most 0.02 (upper bound)"), ("approximation", "between 0.01 and 0.02 (approximation)")],
)
def test_the_bounds_of_stand_in_logic_are_not_called_proven(analysed, method, text):
    results = analysed("gates: {top: a and b}\nbasic-events: {a: 0.1, b: 0.1}")
    top = replace(results.tops[0], probability=None, bounds=(0.01, 0.02), method=method, refused="a limit was reached")
    results = replace(results, tops=(top,))
    assert tables_of(results)["Top gates"][0]["Probability"] == text
    assert json_report.document(results)["tops"][0]["method"] == method
    for report in (html_report.render(results), xml_report.render(results, None)):
        assert "Proven bounds" not in (whole := "".join(report))
        assert text in whole


def test_the_verdict_counts_unchecked_requirements_beside_missed_ones(analysed):
    limits = "requirements: {damage: {max-frequency: 1e-9/year}, mixed: {max-frequency: 1/year}}"
    verdict = texts(page_of(analysed(INITIATED + limits)), "//p[contains(@class, 'headline')]/strong")
    assert verdict == ["Requirements missed: 1 of 2, and 1 cannot be checked."]


@pytest.mark.slow
def test_diff_gives_frequencies_their_unit_in_words(save):
    old, new = save(PLANT, "old.yaml"), save(PLANT.replace("2/year", "4/year"), "new.yaml")
    lines = openpsa("diff", old, new).stdout.splitlines()
    for start in ("The total of all sequences", "sequence leak: bad", "Frequency"):
        assert " per year" in next(line for line in lines if line.strip().startswith(start))
