"""What the variables, factors and conditions of results mean in their own phase and on their own path."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from openpsa.comparison.meanings import CostReader, Meanings, Translation, rounded, rounded_chance
from openpsa.planning.targets import Sum
from openpsa.planning.variables import Variables

K = TypeVar("K")


class TermLaws(NamedTuple):
    """`weight` is the meaning of a term's factor, unless that is a constant. `data` has that of each variable."""

    weight: Hashable
    data: Mapping[int, Hashable]


class SituatedMeanings:
    """A deviate in an instruction belongs to the first event that it reaches or, failing that, to each result."""

    def __init__(self, meanings: Meanings, variables: Variables) -> None:
        self._forms, self._variables = meanings.forms, variables
        self._translation = Translation(self._forms, variables.laws, dict(meanings.draw_names))
        by_name = sorted(range(len(variables.table)), key=lambda number: variables.table[number].event.name)
        self._data = {number: self._of_variable(number) for number in by_name}

    def data(self, shared_numbers: Mapping[int, int]) -> dict[int, Hashable]:
        """The laws of some variables, under the numbers that they have in both models."""
        return {shared: self._data[number] for number, shared in shared_numbers.items()}

    def _of_variable(self, number: int) -> Hashable:
        variables, variable = self._variables, self._variables.table[number]
        cost = CostReader(variables.laws, variable.situation).cost(variables.symbol(variable.event))
        owner = "variable", variable.event.members or (variable.event.name,)
        hours = variable.situation.mission_time
        forms = (self._translation.form(law, owner) for law in (variables.law(number), cost) if law is not None)
        chance = None if math.isnan(variable.chance.p) else rounded_chance(variable.chance)
        return chance, *(self._at(form, hours) for form in forms)

    def of_paths(
        self, factors: Sequence[Sequence[int]], conditions: Iterable[int], hours: float
    ) -> tuple[list[Hashable], frozenset[Hashable]]:
        """The weight of each product of factors, and the conditions that vary with time or chance."""
        laws, forms = self._variables.laws, self._forms.rounded
        translation = Translation(self._forms, laws, ChainMap({}, self._translation.names))
        products = [translation.product(each, "path") for each in factors]
        varying = (law for law in sorted(conditions) if laws.depends_on_time(law) or laws.draws(law))
        return (
            [self._at(form, hours) if forms.value(form) is None else None for form in products],
            frozenset(self._at(translation.form(law, "path"), hours) for law in varying),
        )

    def sharing(self, values: Mapping[K, Sum]) -> list[set[K]]:
        """For each deviate in a factor that no definition or event owns, the values that have it."""
        laws, users = self._variables.laws, defaultdict(set)
        for key, value in values.items():
            for draw in {draw for factors in value.factors for law in factors for draw in laws.draws(law)}:
                if draw not in self._translation.names:
                    users[draw].add(key)
        return list(users.values())

    def _at(self, form: int, hours: float) -> Hashable:
        return form, rounded(hours) if self._forms.rounded.depends_on_time(form) else None
