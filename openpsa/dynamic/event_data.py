"""What kind of data a basic event has, as far as a Markov chain or a static bound cares."""

from typing import NamedTuple

from openpsa import model as ir
from openpsa.model.coverage import covered
from openpsa.model.failure_models import data_of
from openpsa.model.initiators import frequency_of
from openpsa.model.plain_forms import by_path
from openpsa.model.symbols import Event, Scope
from openpsa.model.walk import descendants
from openpsa.planning.survey import Survey
from openpsa.stochastic.law_reader import LawReader, ModelLaws
from openpsa.stochastic.trends import has_repair, never_falls

_MARKOV_KEYS = {"rate", "mttf", "undetected-rate", "diagnostic-coverage", "dormancy-factor", "erlang-phases"}


class Wear(NamedTuple):
    """An event fails after so many phases, each at this constant rate."""

    rate: ir.Expression
    phases: int


class _AtMeans(LawReader):
    """How a law depends on time is the same for every draw."""

    def _call(self, call: ir.Call, args: tuple[int, ...]) -> int:
        return self._laws.call(call.function, *args)


class ModuleEventData:
    """`settable` has the events, gates and parameters that a phase or a path sets. Expressions name by path."""

    def __init__(self, survey: Survey) -> None:
        self._symbols = symbols = survey.symbols
        self._laws = ModelLaws(symbols)
        self._reader = _AtMeans(self._laws, survey.values.situation)
        assignments = [use.node for use in survey.all(ir.Assignment)]
        self.settable = {symbols.target(each.target) for each in assignments}
        self._sets_timed_parameters = any(
            isinstance(each.target, ir.ParameterRef)
            and isinstance(each.value, ir.Expression)
            and self._moves(self._reader.of(each.value))
            for each in assignments
        )

    def _moves(self, law: int) -> bool:
        return self._laws.depends_on_time(law) or has_repair(self._laws, law)

    def is_steady(self, expression: ir.Expression) -> bool:
        """Whether it is the same at all times, in every phase and on every path."""
        if isinstance(expression, ir.Number):
            return True
        if self._sets_timed_parameters and any(isinstance(each, ir.ParameterRef) for each in descendants(expression)):
            return False
        return not self._moves(self._reader.of(expression))

    def expression(self, event: Event) -> ir.Expression | None:
        """For a member of a common-cause group, that of its total. The value of an initiator is no probability."""
        group = self._symbols.group_of.get(event)
        if group and group.element.distribution is not None:
            return by_path(group.element.distribution, group.scope, self._symbols)
        if frequency_of(event.element) is not None:
            return None
        own = event.element.expression if isinstance(event.element, ir.BasicEvent) else None
        return own and self.by_path(own, event.scope)

    def by_path(self, expression: ir.Expression, scope: Scope) -> ir.Expression:
        return by_path(expression, scope, self._symbols) if scope.parent else expression

    def _resolved(self, event: Event) -> ir.Expression | None:
        expression = self.expression(event)
        while isinstance(expression, ir.ParameterRef):
            parameter = self._symbols.parameters.by_id.get(expression.name) or self._symbols.target(expression)
            if parameter in self.settable:
                break
            expression = self.by_path(parameter.element.expression, parameter.scope)
        return expression

    def is_bare(self, event: Event) -> bool:
        """Whether it has a probability that time does not change, and so holds from the start or never."""
        expression = self.expression(event)
        return expression is not None and event not in self.settable and self.is_steady(expression)

    def probability(self, event: Event) -> ir.Expression:
        expression, coverage = self.expression(event), getattr(event.element, "coverage", None)
        assert expression is not None
        return covered(expression, coverage) if coverage else expression

    def wear(self, event: Event) -> Wear | None:
        """None unless it has a constant rate, and neither tests nor repair."""
        expression = self._resolved(event)
        data = {} if expression is None or getattr(event.element, "coverage", None) else data_of(expression)
        if not data or data.keys() - _MARKOV_KEYS or not all(map(self.is_steady, data.values())):
            return None
        rate = data.get("rate") or data.get("undetected-rate") or ir.Call("div", (ir.Number(1), data["mttf"]))
        if "diagnostic-coverage" in data:
            rate = ir.Call("mul", (rate, ir.Call("sub", (ir.Number(1), data["diagnostic-coverage"]))))
        return Wear(rate, int(getattr(data.get("erlang-phases"), "value", 1)))

    def can_recover(self, event: Event) -> bool:
        """Unless its law proves that it stays failed."""
        expression = self.expression(event)
        if expression is None or self.is_bare(event):
            return False
        return not never_falls(self._laws, self._reader.of(expression))
