from decimal import Decimal

import pytest

from openpsa import ModelError, analyze, validate
from openpsa.converters import from_dict


@pytest.mark.parametrize(
    ("data", "place"),
    [
        ({"gatse": {}}, "<dict>['gatse']"),
        ({"gates": {"s": "a or b", "t": "a and"}}, "<dict>['gates']['t']"),
        ({"basic-events": {"a": 0.1, "b": {"rate": "1 m"}}}, "<dict>['basic-events']['b']['rate']"),
        ({"gates": {"t": {"or": ["a", {"adn": ["b"]}]}}}, "<dict>['gates']['t']['or'][1]['adn']"),
    ],
)
def test_an_error_names_the_keys_that_lead_to_it(data, place):
    with pytest.raises(ModelError) as refusal:
        from_dict(data)
    assert [(each.place, each.line) for each in refusal.value.findings] == [(place, None)]


def test_later_findings_do_too():
    model = from_dict({"gates": {"t": {"and": ["a", "c"]}}, "basic-events": {"a": 2}})
    places = {each.place for each in validate(model) if each.severity == "error"}
    assert places == {"<dict>['gates']['t']['and'][1]", "<dict>['basic-events']['a']"}


def test_two_keys_of_one_name_are_refused():
    with pytest.raises(ValueError, match="both the name '1'"):
        from_dict({"basic-events": {1: 0.1, "1": 0.2}})


def test_a_series_keeps_its_names():
    pandas = pytest.importorskip("pandas")
    events = pandas.Series({"a": 0.5, "b": Decimal("0.25")})
    model = from_dict({"gates": {"t": {"and": pandas.Series(["a", "b"])}}, "basic-events": events})
    assert analyze(model)["t"].probability == 0.125
