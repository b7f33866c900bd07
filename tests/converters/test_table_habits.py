"""What engineers write in and around their tables: it is either read, or named in a warning."""

from math import expm1

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from support import close, errors_of
from support.workbooks import patched, workbook

from openpsa import ModelError, analyze
from openpsa.converters import read

PAIR = "ID,Type,Parent,{}\ntop,AND,\na,,top,{}\nb,,top,{}\n"
RATES = PAIR.format("Rate", 1e-5, 2e-5)
EVENTS = [["Event", "Probability"], ["A", 0.01], ["B", 0.02], ["C", 0.001]]
EITHER = 1 - (1 - 0.01 * 0.02) * (1 - 0.001)


def warnings(path):
    return [each.code for each in read(path).read_findings if each.severity == "warning"]


def probability(path):
    (top,) = analyze(read(path), mission_time=100).tops
    return top.probability


@pytest.mark.parametrize(
    ("text", "matters"),
    [
        ("Failures per 10^6 hours", True),
        ("All in FPMH", True),
        ("Rates x 10⁻⁶", True),
        ("T = 10 h", True),
        ("Cycle (h) 10", True),
        ("Rates are annual", True),
        ("Beta 0.1 throughout", True),
        ("Issue 2 of 12 March 2024", False),
        ("Loss of hydraulics on the A320 H system", False),
        ("Annual report on pump P-101H", False),
    ],
)
def test_text_beside_the_table(save, text, matters):
    assert warnings(save(f"{text}\n\n{RATES}", "title.csv")) == ["ignored-row"] * matters
    assert warnings(save(f"{RATES}\nNote: {text}\n", "note.csv")) == ["ignored-row"] * matters
    book = workbook(Notes=[[text]], Tree=[line.split(",") for line in RATES.splitlines()])
    assert warnings(save(book, "book.xlsx")) == ["ignored-sheet"] * matters


@pytest.mark.parametrize(
    ("heading", "first", "second", "matters"),
    [
        ("Testing", "yearly", "never", True),
        ("Check", "every 500 FH", "none", True),
        ("Latent", "Y", "N", True),
        ("Negated", "", "yes", True),
        ("Include?", "yes", "no", True),
        ("Include?", "yes", "yes", False),
        ("Excluded", "no", "no", False),
        ("Status", "open", "deleted", True),
        ("Status", "open", "approved", False),
        ("Model", "Probability", "Failure rate", True),
        ("Model", "ABB 266", "Rosemount", False),
        ("Basis", "demand", "per hour", True),
        ("Architecture", "1oo2", "", True),
    ],
)
def test_a_column_of_text(save, heading, first, second, matters):
    table = PAIR.format(f"Value,{heading}", f"0.1,{first}", f"0.2,{second}")
    assert warnings(save(table, "table.csv")) == ["unknown-column"] * matters


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("Name,Desc,Prob,Qty\na,Pump,0.1,4\n", "ignored-column"),
        ("ID,Type,Parent,Probability\ntop,AND,\na,,top,0.1\nb,House,top,\n", "ambiguous-cell"),
        (PAIR.format("Rate,Mission time", "1e-5,10", "1e-5,"), "ambiguous-cell"),
        (PAIR.format("Rate,Mission time,10", "1e-5", "1e-5"), "unknown-column"),
        ("ID,Type,Also,Inputs,Q\ntop,OR,b,a\na,,,,0.1\nb,,,,0.1\n", "unknown-column"),
        (PAIR.format("Q,Rate,MTTR", "8e-5,1e-5,8", "0.01,1e-5,8"), "conflicting-value"),
        ("Failure rates\n" + PAIR.format("Value", 1e-5, 1e-5), "ambiguous-cell"),
        (PAIR.format("Rate,Years", "1e-5,1", "1e-5,2") + "c,,top,1e-5,3\n", "unknown-column"),
        (PAIR.format("Rate,Exposure", "1e-5,10", "1e-5,0"), "suspicious-value"),
    ],
)
def test_data_that_may_not_be_meant_so(save, table, code):
    assert warnings(save(table, "table.csv")) == [code]


@pytest.mark.parametrize(
    ("headings", "first", "second", "expected"),
    [
        ("Probability", "1.5 x 10^-2", "2\N{MULTIPLICATION SIGN}10⁻¹", 0.003),
        ("Probability,Rate", "0.1,0", "0,1e-3", -0.1 * expm1(-0.1)),
        ("Rate,Unit", "0.1,per demand", "24e-3,per day", -0.1 * expm1(-0.1)),
        ("Q(t),Rate,MTTR", "0.1,0,8", "0.2,0,0", 0.02),
        ("Probability of occurrence", "0.1", "0.2", 0.02),
        ("Probability,Unit", "0.1,per demand", "1e-3,per hour", -0.1 * expm1(-0.1)),
    ],
)
def test_values(save, headings, first, second, expected):
    assert probability(save(PAIR.format(headings, first, second), "table.csv")) == close(expected)


@pytest.mark.parametrize(
    "gates",
    [
        [["Gate", "Logic"], ["TOP", "A * B + C"]],
        [["Gate", "Logic"], ["TOP", "C OR (G1)"], ["G1", "A·B"]],
        [["Gate", "Expression"], ["TOP", "(A AND B) OR C"]],
        [["Gate", "Type", "Inputs"], ["TOP", "OR", "G1 + C"], ["G1", "AND", "A and B"]],
        [["Gate", "Type", "Inputs"], ["TOP", "OR", "['G1', 'C']"], ["G1", "AND", '["A","B"]']],
        [["Gate", "Type", "Input gates", "Input events"], ["TOP", "OR", "G1", "C"], ["G1", "AND", "", "A, B"]],
        [["Gate", "Type", "Child gates", "Basic events"], ["TOP", "OR", "G1", "C"], ["G1", "AND", "-", "A;B"]],
        [
            ["ID", "Type", "Inputs"],
            ["TOP", "OR", "G1;C"],
            ["G1", "INHIBIT", "A;B"],
            ["B", "Conditioning event", "None"],
        ],
        [["ID", "Type", "Inputs", "Q"], ["TOP", "Top event", "G0", 0.0012], ["G0", "OR", "G1;C"], ["G1", "AND", "A;B"]],
        [
            ["ID", "Type", "Parent"],
            *(["TOP", "Top event"], ["G0", "OR", "TOP"], ["I1", "Intermediate", "G0"], ["G1", "AND", "I1"]),
            *(["A", "", "G1"], ["B", "", "G1"], ["C", "", "G0"]),
        ],
    ],
)
def test_logic(save, gates):
    assert probability(save(workbook(Gates=gates, Events=EVENTS), "book.xlsx")) == close(EITHER)


def test_an_equation_against_its_type_is_refused(save):
    gates = [["Gate", "Type", "Inputs"], ["TOP", "AND", "A + B + C"]]
    assert errors_of(save(workbook(Gates=gates, Events=EVENTS), "book.xlsx"))


def test_arithmetic_and_names_with_signs_keep_their_meaning(save):
    rows = ["top,or,a+b,", "a+b,,,x * y", "a,,,0.5", "b,,,0.5", "x,parameter,,0.1", "y,parameter,,0.2"]
    assert probability(save("\n".join(["name,type,inputs,expression", *rows]), "table.csv")) == close(0.02)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("Rate (1/d)", "0.01"), ("Rate,Unit", "0.01,/d"), ("Value,Unit", "0.01,/D")],
)
def test_per_day_or_per_demand_is_not_guessed(save, headings, cells):
    with pytest.raises(ModelError, match="per day or per demand"):
        read(save(PAIR.format(headings, cells, cells), "table.csv"))


def test_a_unit_in_the_format_of_a_cell_counts(save):
    def show_units(book):
        for row in (3, 4):
            book["Tree"][f"D{row}"].number_format = '#,##0" FIT"'
            book["Tree"][f"E{row}"].number_format = r"0\ \m\o\n\t\h\s;@"

    rows = [
        ["ID", "Type", "Parent", "Rate", "Exposure"],
        ["top", "AND"],
        *([each, "", "top", 2000, 6] for each in "ab"),
    ]
    assert probability(save(workbook(show_units, Tree=rows), "book.xlsx")) == close(expm1(-2e-6 * 6 * 730) ** 2)


def test_a_unit_in_the_name_of_a_sheet_is_named(save):
    for heading, expected in (("Rate", ["ambiguous-cell"]), ("Rate (per year)", [])):
        book = workbook(**{"Rates per year": [["ID", heading], ["a", 0.1]]})
        assert warnings(save(book, "book.xlsx")) == expected


def test_the_row_numbers_of_pandas_and_r(save):
    rows = ["top,and,NA,NA", "a,basic,top,0.1", "b,basic,top,0.2"]
    for start in (0, 1):
        lines = [",id,type,parent,prob", *(f"{number},{row}" for number, row in enumerate(rows, start))]
        assert probability(save("\n".join(lines), "table.csv")) == close(0.02)


def test_raised_digits_are_no_plain_ones(save):
    def book(**cells):
        def raise_digits(book):
            for place, (plain, raised) in cells.items():
                book["Tree"][place] = CellRichText(plain, TextBlock(InlineFont(vertAlign="superscript"), raised))

        rows = [["ID", "Type", "Parent", "Rate", "Exposure"], ["top", "OR"], ["a", "", "top"]]
        return save(workbook(raise_digits, Tree=rows), "book.xlsx")

    assert probability(book(D3=("2x10", "-6"), E3=("10", "3"))) == close(-expm1(-2e-3))
    assert errors_of(book(D3=("0.02", "1"))), "the mark of a footnote"


def test_a_row_without_height_is_hidden(save):
    data = workbook(lambda book: setattr(book["Events"].row_dimensions[2], "height", 7), Events=EVENTS)
    assert warnings(save(patched(data, ('ht="7"', 'ht="0"')), "book.xlsx")) == ["hidden-row"]
