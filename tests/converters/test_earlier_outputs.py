"""What an earlier conversion left beside an output must never be read as part of it."""

import pytest
from support import FIXTURES

from openpsa import convert
from openpsa.converters import from_dict, read, write

TREE = from_dict({"gates": {"top": "a and b"}, "basic-events": {"a": 0.1, "b": 0.2}})
PLANT = FIXTURES / "saphire" / "plant.FTL"


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.mark.parametrize("export", [write, convert])
@pytest.mark.parametrize("part", ["out-part2.JSInp", "OUT-part13.jsinp"])
def test_a_further_part_of_saphsolve_is_refused_and_kept(tmp_path, export, part):
    (tmp_path / part).write_text("earlier")
    with pytest.raises(FileExistsError, match=part):
        export(TREE, tmp_path / "out.JSInp")
    assert contents(tmp_path) == {part: b"earlier"}


def test_the_same_parts_are_written_again(tmp_path):
    model = read(FIXTURES / "two-initiators.yaml")
    for other in ("out-partner.JSInp", "out2-part7.JSInp", "out-part7.txt"):
        (tmp_path / other).write_text("another model")
    write(model, tmp_path / "out.JSInp", allow_loss=True)
    before = contents(tmp_path)
    write(model, tmp_path / "out.JSInp", allow_loss=True)
    assert "out-part2.JSInp" in before
    assert contents(tmp_path) == before


def test_an_index_of_other_files_is_refused(tmp_path):
    write(read(PLANT), tmp_path / "out.MARD", allow_loss=True)
    write(read(PLANT), tmp_path / "out.FTL", allow_loss=True)
    with pytest.raises(FileExistsError, match=r"out\.MARD"):
        write(TREE, tmp_path / "out.FTL")
    write(TREE, tmp_path / "out.MARD")
    assert not read(tmp_path / "out.MARD").event_trees
    alone = read(tmp_path / "out.FTL")
    assert not alone.event_trees
    assert "'out.ETL' was not written with this file" in alone.read_findings[0].message


@pytest.mark.parametrize("name", ["out.FTL", "out.MARD"])
def test_a_missing_companion_is_named(tmp_path, name):
    write(read(PLANT), tmp_path / name, allow_loss=True)
    for kind in ("ETL", "SQL"):
        (tmp_path / f"out.{kind}").unlink()
    warnings = [each.message for each in read(tmp_path / name).read_findings if each.severity == "warning"]
    assert any("'.ETL', '.SQL' were written with this one" in each for each in warnings)
