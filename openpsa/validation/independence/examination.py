"""What the independence rules share while they examine one valid model."""

import math
import re
from functools import cached_property
from typing import TYPE_CHECKING

from openpsa import model as ir
from openpsa.model.symbols import Event, Scope
from openpsa.planning.flags import flag_values, has_flags
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates
from openpsa.stochastic.functions import Chance
from openpsa.stochastic.values import NoValue
from openpsa.validation.independence.budget import Budget
from openpsa.validation.independence.junctions import Structure
from openpsa.validation.independence.subjects import Subjects
from openpsa.validation.policy import Policy
from openpsa.validation.waivers import Waivers

if TYPE_CHECKING:
    from openpsa.validation.independence.figures import Figures


def plain(text: str) -> str:
    """The names and values of attributes are alike whatever their case and separators."""
    return re.sub(r"[\s_-]+", "-", text.strip().casefold())


def _overriding(element: ir.Element, inherited: list[ir.Attribute]) -> list[ir.Attribute]:
    own = {plain(each.name) for each in element.attributes}
    return [*element.attributes, *(each for each in inherited if plain(each.name) not in own)]


class Examination:
    """Each part is made when a rule first asks for it, so a model without suspects never loads the engine."""

    def __init__(self, survey: Survey, policy: Policy, deadline: float) -> None:
        self.survey = survey
        self.symbols = survey.symbols
        self.policy = policy
        self.budget = Budget(policy.effort, deadline)
        self.waivers = Waivers(survey)
        self.tops = top_gates(survey)

    def probability(self, event: Event) -> float:
        """An event's probability, or NaN without data. For a member of a common-cause group it is the total."""
        try:
            total = self.survey.values.total(event)
        except NoValue:
            return math.nan
        return math.nan if total is None else total

    def attributes(self, event: Event) -> list[ir.Attribute]:
        """An event's attributes and those of its containers. Of two with one name, the nearer counts."""
        return _overriding(event.element, self._inherited[event.scope])

    @cached_property
    def _inherited(self) -> dict[Scope | None, list[ir.Attribute]]:
        found: dict[Scope | None, list[ir.Attribute]] = {None: []}
        for scope, container in self.symbols.scopes:
            found[scope] = _overriding(container, found[scope.parent])
        return found

    @cached_property
    def flags(self) -> dict[Event, bool]:
        events = self._basic_events if has_flags(self.survey.model) else ()
        return flag_values((e, Chance.of(self.probability(e))) for e in events if e not in self.symbols.group_of)

    @cached_property
    def events(self) -> list[Event]:
        """The basic events that are used and are no flags."""
        return [each for each in self._basic_events if each in self.survey.used and each not in self.flags]

    @property
    def _basic_events(self) -> list[Event]:
        return [each for each in self.symbols.events.by_id.values() if isinstance(each.element, ir.BasicEvent)]

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.symbols, self.tops, self.flags)

    @cached_property
    def subjects(self) -> Subjects:
        return Subjects(self.survey, self.tops)

    @cached_property
    def figures(self) -> "Figures":
        from openpsa.validation.independence.figures import Figures

        return Figures(self.subjects, self.budget)
