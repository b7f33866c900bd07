"""Ways to reach the search on models whose diagram would be easy."""

from openpsa.analysis import solver
from openpsa.engine.graph import Circuit
from openpsa.engine.manager import Full
from openpsa.engine.race import OverBudget
from openpsa.engine.search.finder import Finder
from openpsa.planning.planner import Planner
from openpsa.planning.survey import Survey
from openpsa.planning.targets import PlanOptions
from openpsa.planning.top_gates import top_gates


def finder_of(model, *names):
    survey = Survey(model, None)
    planner = Planner(survey, top_gates(survey, names), PlanOptions())
    ((_, question),) = planner.targets().tops[0].probability.terms
    variables = planner.logic.variables.table
    return Finder(Circuit(planner.logic.graph, (question.root,)), [each.chance for each in variables]), variables


def refuse(*_):
    raise OverBudget


def too_large(*_):
    raise Full


def without_diagrams(patch):
    """Holds for an analysis with `quick` that stays in this process."""
    patch.setattr(solver, "compile_circuit", refuse)
