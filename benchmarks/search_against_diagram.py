"""Checks the search against the exact diagram, on every Aralia tree that has one.

Usage: python benchmarks/search_against_diagram.py [TREE]...

The cut-off falls decade by decade from the most probable set, until a search takes too much effort. At each one the two
must have the same count and sum. The bounds of the search must hold the exact probability.
"""

import math
import sys
from itertools import islice
from pathlib import Path

from run import CORPUS

from openpsa import analyze
from openpsa.analysis.dominant import Dominant
from openpsa.analysis.settings import Settings
from openpsa.analysis.truncation import decade_below, shifted
from openpsa.converters import read
from openpsa.engine.effort import Effort
from openpsa.engine.graph import Circuit
from openpsa.engine.race import OverBudget
from openpsa.engine.search.finder import Finder
from openpsa.planning.planner import Planner
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions
from openpsa.planning.top_gates import top_gates

_DECADES, _EFFORT = 7, 4e7


def check(path: Path) -> str:
    model = read(path)
    survey = Survey(model, None)
    planner = Planner(survey, top_gates(survey), PlanOptions())
    ((_, question),) = planner.targets().tops[0].probability.terms
    variables = planner.logic.variables.table
    finder = Finder(Circuit(planner.logic.graph, (question.root,)), [each.chance for each in variables])
    dominant, cut_off, found = Dominant(finder, variables, Settings(0)), decade_below(finder.most_probable), []
    while sum(each.count > 0 for each in found) < _DECADES:
        try:
            found.append(dominant.at(cut_off, Effort(_EFFORT)).truncated)
        except OverBudget:
            break
        cut_off = shifted(cut_off, -1)
    top = analyze(model, cut_off=found[-1].cut_off, max_cut_sets=0, rules={"select": []}).tops[0]
    expected = {each.cut_off: each for each in top.truncated.convergence}
    for each in found:
        count, mcub = (own.count, own.mcub) if (own := expected.get(each.cut_off)) else (0, 0)
        if each.count != count or not math.isclose(each.mcub, mcub, rel_tol=1e-9):
            raise SystemExit(
                f"{path.stem} at {each.cut_off}: {each.count} sets and {each.mcub}, not {count} and {mcub}"
            )
    lower, upper = finder.floor("auto"), min(each.upper for each in islice(finder.ceilings(), 8))
    if not lower * (1 - 1e-10) <= top.probability <= upper:
        raise SystemExit(f"{path.stem}: {top.probability} is not between {lower} and {upper}")
    with_sets = sum(each.count > 0 for each in found)
    return (
        f"{path.stem}: {with_sets} cut-offs with sets agree, down to {found[-1].cut_off:g} ({found[-1].count:,} sets)"
    )


if __name__ == "__main__":
    names = sys.argv[1:] or sorted({path.stem for path in (CORPUS / "aralia").glob("*.xml")} - {"nus9601"})
    for name in names:
        print(check(CORPUS / "aralia" / f"{name}.xml"), flush=True)
