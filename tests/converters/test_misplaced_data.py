"""Data that a file holds where, or in a unit in which, its format does not usually have it."""

import json

import pytest
from support import close

from openpsa import ModelError, analyze
from openpsa.converters import read, write

LOGIC = "P, TOP =\nTOP AND START B\n"


def mard(save, unit):
    save(f"P =\nSTART,N,,,0,1e-4,0,0,0,I,,0,1e-4,{unit}\nB,1,,,0,0.5\n", "p.BEI")
    return save(LOGIC, "p.FTL")


def test_an_initiator_of_mard_keeps_its_unit(save):
    for unit, per_year in (("Y", 0.5e-4), ("H", 0.5e-4 * 8760)):
        path = mard(save, unit).with_name("out.FTL")
        write(read(path.with_name("p.FTL")), path, allow_loss=True)
        assert analyze(read(path)).tops[0].frequency == close(per_year)
    with pytest.raises(ModelError, match="has the unit 'W'"):
        read(mard(save, "W"))


def test_columns_of_mard_in_another_order_are_refused(save):
    save("P =\n* Name, FdT, Prob, Lambda, Tau, Mission\nSTART,1,0.1,0,0,0\nB,1,0.5,0,0,0\n", "p.BEI")
    with pytest.raises(ModelError, match=r"BEI:2: .* not in their usual places"):
        read(save(LOGIC, "p.FTL"))


@pytest.mark.parametrize(
    ("data", "matters"),
    [
        ({"prob": "0.3"}, True),
        ({"phases": 3}, True),
        ({"failed": True}, True),
        ({"children": ["0"], "distribution": "exponential"}, True),
        ({"prob": "0", "phases": 1, "failed": False, "children": []}, False),
        ({"prob": "0.3", "distribution": "exponential"}, False),
    ],
)
def test_data_that_an_event_of_storm_does_not_take(load, data, matters):
    top = {"id": "0", "name": "top", "type": "or", "children": ["1"]}
    event = {"id": "1", "name": "a", "type": "be", "rate": "0.1"} | data
    model = load(json.dumps({"toplevel": "0", "nodes": [{"data": top}, {"data": event}]}), "m.dftjson")
    assert [each.code for each in model.read_findings] == ["other-reading"] * matters
