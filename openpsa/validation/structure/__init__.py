"""Rules that a model must meet. Each is a function from a survey of the model to findings."""

from collections.abc import Callable, Iterable

from openpsa.findings import Finding, in_report_order
from openpsa.model import Model
from openpsa.planning.survey import Survey
from openpsa.validation import waivers
from openpsa.validation.structure import (
    arguments,
    common_cause,
    cycles,
    data,
    dynamic,
    event_trees,
    names,
    plausibility,
    requirements,
    set_units,
    substitutions,
    units,
    unused,
)

_RULES: tuple[Callable[[Survey], Iterable[Finding]], ...] = (
    names.repeated_definitions,
    names.unresolved_references,
    cycles.cycles,
    arguments.connective_arguments,
    arguments.function_arguments,
    data.mission_time,
    data.expression_values,
    data.event_probabilities,
    data.missing_data,
    data.costs,
    data.histograms,
    units.unit_clashes,
    set_units.set_parameters,
    plausibility.suspicious_values,
    plausibility.coverage_on_rates,
    common_cause.groups,
    dynamic.constraints,
    dynamic.spares,
    dynamic.erlang_phases,
    requirements.requirements,
    event_trees.forks,
    event_trees.functional_events_on_paths,
    event_trees.links,
    event_trees.state_tests,
    event_trees.initiators,
    event_trees.phases,
    substitutions.substitutions,
    unused.unused_elements,
    waivers.malformed_waivers,
)


def check_structure(model: Model) -> list[Finding]:
    """Every problem of structure and data, errors first. The list includes the warnings from reading the model."""
    survey = Survey(model)
    return in_report_order(waivers.Waivers(survey).applied(check(survey)))


def check(survey: Survey) -> list[Finding]:
    found = list(survey.model.read_findings)
    for rule in _RULES:
        found.extend(rule(survey))
    return in_report_order(found)
