"""The units of the frequencies of initiating events."""

from functools import cached_property

from openpsa.model.expressions import Call, Expression, MissionTime, Number, ParameterRef
from openpsa.model.fault_trees import Parameter
from openpsa.model.functions import FUNCTIONS
from openpsa.model.symbols import ROOT, Scope, Symbol, Symbols
from openpsa.model.walk import Walk, gather, run
from openpsa.quantities import HOUR, HOURS_PER_YEAR, PLAIN, RATE, TIME, YEAR, Quantity

PER_HOUR, PER_YEAR = "hours-1", "years-1"


class FrequencyUnits:
    """Frequencies that carry a unit are all given per hour if that is how all were written, and else per year."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols

    def of(self, frequency: Expression) -> tuple[Expression, str | None]:
        """An expression for the frequency in the unit of results, and that unit if it is known."""
        if (declared := self._declared(frequency)) or not self._quantities(frequency):
            return frequency, declared
        if self._is_per_hour:
            return frequency, PER_HOUR
        if isinstance(frequency, Number) and isinstance(frequency.value, Quantity):
            return Number(frequency.value.in_unit(YEAR.per()), source=frequency.source), PER_YEAR
        return Call("mul", (frequency, Number(HOURS_PER_YEAR)), source=frequency.source), PER_YEAR

    def _declared(self, frequency: Expression) -> str | None:
        if not isinstance(frequency, ParameterRef):
            return None
        parameter = self._symbols.parameters.find(frequency.name)
        return frequency.unit or (parameter.element.unit if parameter else None)

    @cached_property
    def _is_per_hour(self) -> bool:
        starts = (start.frequency for start in self._symbols.model.initiating_events)
        frequencies = [each for each in starts if isinstance(each, Expression)]
        units = {quantity.unit for each in frequencies for quantity in self._quantities(each)}
        return units <= {HOUR, HOUR.per()} and PER_YEAR not in map(self._declared, frequencies)

    def _quantities(self, frequency: Expression) -> list[Quantity]:
        """The numbers with units that make an expression a rate. There are none if their units cancel."""
        found: list[Quantity] = []
        powers: dict[Symbol[Parameter], int] = {}

        def power(node: Expression, scope: Scope) -> Walk[int]:
            if isinstance(node, Number) and isinstance(node.value, Quantity) and node.value.unit.power != PLAIN:
                found.append(node.value)
                return node.value.unit.power
            if isinstance(node, ParameterRef) and (symbol := self._symbols.parameters.find(node.name, scope)):
                if symbol not in powers:
                    powers[symbol] = PLAIN  # what a cycle finds
                    powers[symbol] = yield power(symbol.element.expression, symbol.scope)
                return powers[symbol]
            if not isinstance(node, Call) or not node.args:
                return TIME if isinstance(node, MissionTime) else PLAIN
            rule, args = FUNCTIONS[node.function].units, (yield gather(power(arg, scope) for arg in node.args))
            if rule.exponent:
                return int(args[0] + rule.exponent * sum(args[1:]))
            return next(filter(None, (rule.is_kept and rule.alike(args)) or ()), PLAIN)

        return found if run(power(frequency, ROOT)) == RATE else []
