"""Finds results that are equivalent only as long as the house events keep their values."""

from collections.abc import Collection

from openpsa import model as ir
from openpsa.comparison.inventory import Inventory
from openpsa.comparison.plans import Address, Plans
from openpsa.comparison.runner import Runner
from openpsa.comparison.witnesses import differ


def masked_differences(runner: Runner, old: Inventory, new: Inventory, results: Collection[Address]) -> set[Address]:
    houses = {
        key: ir.BasicEvent(key.name)
        for key, each in new.definitions.items()
        if isinstance(each, ir.HouseEvent) and isinstance(old.definitions.get(key), ir.HouseEvent)
    }
    if not (houses and results) or runner.is_late:
        return set()
    tops = sorted({address.name for address in results if address.kind == "top"})
    before, after = (Plans(runner.shared, Inventory(each.definitions | houses), tops).by_address for each in (old, new))
    graph = runner.shared.graph
    unions = {
        address: tuple(graph.any_of(term.root for term in plans[address].terms) for plans in (before, after))
        for address in results
    }
    tasks = {address: (first, second) for address, (first, second) in unions.items() if first != second}
    return {address for address, answer in runner.each(differ, tasks).items() if answer is True}
