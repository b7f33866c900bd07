"""Writes a model as input of SAPHSOLVE: one file for each event tree and flag set."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any, NamedTuple

from openpsa import model as ir
from openpsa.converters.aspects import Aspect
from openpsa.converters.companions import saphsolve_part_name
from openpsa.converters.context import Writing
from openpsa.converters.flat.parts import Abilities, FlatEvent, FlatGate
from openpsa.converters.names import Spelling
from openpsa.converters.saphsolve.events import is_placeholder
from openpsa.converters.saphsolve.fault_trees import gate_name
from openpsa.converters.saphsolve.reader import CUT_OFF
from openpsa.converters.saphsolve.solver_input import (
    IGNORED_INPUT,
    INPUT_KEYS,
    NO_DATA,
    ROOT_KEY,
    SUCCESS_MARK,
    TREE_MARK,
)
from openpsa.converters.sequences.forks import sequence_name
from openpsa.converters.sequences.lowering import FlatEventTree, FlatPlant, FlatSequence
from openpsa.converters.sequences.process_flags import written_flag
from openpsa.findings import ModelError, error, name_some, note, warning
from openpsa.model.initiators import FREQUENCY, frequency_of
from openpsa.model.process_flags import HOUSE_EVENTS_ONLY, attribute_of, flag_attributes

Json = dict[str, Any]
_USUAL_CUT_OFF = 1e-12
_WORKSPACE = {"ph": 1, "mt": 1}


def _mend(name: str) -> str:
    plain = "".join(letter if letter.isprintable() else "_" for letter in name).strip() or "_"
    return f"_{plain[1:-1]}_" if re.fullmatch("<.*>", plain) else plain


_SAPHSOLVE = Abilities("SAPHSOLVE", Spelling(_mend), negated_inputs=True)


class _Part(NamedTuple):
    """What one file holds. Without an event tree, that is the fault trees and the events' own values."""

    tree: FlatEventTree | None
    settings: dict[str, bool | float]
    sequences: list[FlatSequence]


def write(model: ir.Model, writing: Writing) -> bytes:
    plant = FlatPlant(model, _SAPHSOLVE, holds_settings=True)
    files, parts = _Files(plant), _parts(plant)
    first, *others = (files.text(part, position) for position, part in enumerate(parts))
    files.report(writing)
    writing.companions.update({saphsolve_part_name(writing.name, n): text for n, text in enumerate(others, start=2)})
    if others:
        message = f"a file holds one event tree under one flag set, so {len(others)} more are written beside it"
        hint = f"Name them all to read the model again: {name_some([writing.name, *writing.companions])}."
        writing.findings.append(warning("several-files", message, model.source, hint))
    return first


def _parts(plant: FlatPlant) -> list[_Part]:
    """The first has no flag set."""
    parts: dict[tuple[str, str], _Part] = {}
    for tree in plant.event_trees:
        for each in tree.sequences:
            key = (tree.name, repr(sorted(each.settings.items())))
            parts.setdefault(key, _Part(tree, each.settings, [])).sequences.append(each)
    ordered = sorted(parts.values(), key=lambda part: bool(part.settings))
    return ordered if ordered and not ordered[0].settings else [_Part(None, {}, []), *ordered]


def _numbers(wishes: dict[str, str], is_free: Callable[[int], bool] = lambda number: True) -> dict[str, int]:
    """Each key keeps the number that it wishes for, where it can."""
    numbers: dict[str, int] = {}
    taken: set[int] = set()
    for key, wish in wishes.items():
        if re.fullmatch("[1-9][0-9]{0,8}", wish) and int(wish) not in taken and is_free(int(wish)):
            numbers[key] = int(wish)
            taken.add(int(wish))
    free = (number for number in count(1) if number not in taken and is_free(number))
    return {key: numbers.get(key) or next(free) for key in wishes}


def _cut_off(tree: FlatEventTree) -> float | None:
    text = attribute_of(tree.origin, CUT_OFF)
    return float(text) if re.fullmatch(r"[0-9]+(\.[0-9]+)?(e-[0-9]+)?", text) else None


class _Files:
    """Gates, events, trees and sequences have the same number in all files."""

    def __init__(self, plant: FlatPlant) -> None:
        self._plant, flat = plant, plant.flat
        self._gates = {gate.name: gate for gate in flat.gates}
        self._events = {event.name: event for event in flat.events}
        self._asked = plant.asked()
        named = {name for name, symbol in flat.symbol_of.items() if symbol.scope.path[-1:] == (symbol.element.name,)}
        tops = {gate.name for gate in flat.tops()} | (named & self._gates.keys()) | self._asked
        self._trees = dict(zip((name for name in (*self._gates, *self._events) if name in tops), count(1)))
        if len(self._trees) >= TREE_MARK:
            message = f"SAPHSOLVE cannot hold {len(self._trees):,} fault trees"
            raise ModelError([error("loss", message, plant.model.source, "Split the model.")])
        wishes = {name: name.removeprefix("G") if name.startswith("G") else "" for name in self._gates}
        self._gate_numbers = _numbers(wishes, lambda n: gate_name(n) not in self._events and gate_name(n) not in tops)
        initiators = (tree.initiator_name for tree in plant.event_trees)
        listed = dict.fromkeys(("<TRUE>", "<FALSE>", IGNORED_INPUT, *initiators, *self._trees, *self._events))
        self._event_numbers = dict(zip(listed, count(1)))
        self._constants = {e.name: f"<{bool(e.probability)}>".upper() for e in flat.events if e.role == "constant"}
        self._sequence_numbers = _numbers(
            {each.key: each.origin.name.removeprefix(f"{t.name}-") for t in plant.event_trees for each in t.sequences}
        )

    def _below(self, name: str) -> list[FlatGate]:
        gates = [self._gates[name]] if name in self._gates else []
        seen = {name}
        for gate in gates:
            inner = [each.name for each in gate.inputs if each.name in self._gates and each.name not in seen]
            inner = list(dict.fromkeys(inner))
            seen.update(inner)
            gates += map(self._gates.__getitem__, inner)
        return gates

    def text(self, part: _Part, position: int) -> bytes:
        asked = {step.tree for each in part.sequences for step in each.steps}
        trees = {
            name: self._below(name) for name in self._trees if name in asked or not (position or name in self._asked)
        }
        inputs = {each.name for gates in trees.values() for gate in gates for each in gate.inputs}
        needed = inputs | asked | part.settings.keys()
        events = [
            _event(self._event_numbers, name, float(name != "<FALSE>"), "1") for name in list(self._event_numbers)[:3]
        ]
        if part.tree:
            frequency = 1.0 if part.tree.frequency is None else part.tree.frequency
            events.append(_event(self._event_numbers, part.tree.initiator_name, frequency, "N"))
        events += [self._stand_in(name) for name, gates in trees.items() if gates]
        events += [
            self._own_event(event, part.settings)
            for name, event in self._events.items()
            if (name in needed or not position) and name not in self._constants
        ]
        content = {
            "header": self._header(part, position, trees, events),
            "sysgatelist": list(map(self._system, trees)),
            "faulttreelist": [self._fault_tree(name, gates) for name, gates in trees.items()],
            "sequencelist": list(self._sequences(part)),
            "eventlist": events,
        }
        return f"{json.dumps({'version': '1.0', ROOT_KEY: content}, indent=1)}\n".encode()

    def _flag(self, name: str) -> tuple[str, float | None]:
        part = self._gates.get(name) or self._events[name]
        is_held = name in self._trees and (name in self._gates or frequency_of(part.origin) is None)
        return written_flag(part.origin, is_gate=name in self._gates) if is_held else ("", None)

    def _tree_number(self, part: _Part) -> int:
        return next((n for n, each in enumerate(self._plant.event_trees, start=1) if each is part.tree), 0)

    def _header(self, part: _Part, position: int, trees: Iterable[str], events: list[Json]) -> Json:
        numbers = {
            "ft": [self._trees[name] for name in trees],
            "sq": [self._sequence_numbers[each.key] for each in part.sequences],
            "be": [int(each["id"]) for each in events],
        }
        stated = _cut_off(part.tree) if part.tree else None
        cut_off = _USUAL_CUT_OFF if stated is None else stated
        return {
            "projectpath": "",
            "eventtree": {
                "name": part.tree.name if part.tree else "",
                "number": self._tree_number(part),
                "initevent": self._event_numbers[part.tree.initiator_name] if part.tree else 0,
                "seqphase": 1,
            },
            "flagnum": position if part.settings else 0,
            **{
                key: value
                for kind, own in numbers.items()
                for key, value in ((f"{kind}count", len(own)), (f"{kind}high", max(own, default=0)))
            },
            "mthigh": 1,
            "phhigh": 1,
            "truncparam": {
                "ettruncopt": "NormalProbCutOff",
                "fttruncopt": "GlobalProbCutOff",
                "sizeopt": "ENoTrunc",
                "ettruncval": cut_off,
                "fttruncval": cut_off,
                "sizeval": 99,
                "transrepl": False,
                "transzones": False,
                "translevel": 0,
                "usedual": False,
                "dualcutoff": 0.0,
            },
            "workspacepair": _WORKSPACE,
            "iworkspacepair": _WORKSPACE,
        }

    def _system(self, name: str) -> Json:
        top = self._gate_numbers.get(name, 0)
        return {
            "name": name,
            "id": self._trees[name],
            "gateid": top,
            "gateorig": top,
            "gatepos": 0,
            "eventid": self._event_numbers[name],
            "gatecomp": top,
            "comppos": 0,
            "compflag": " ",
            "gateflag": " ",
            "gatet": self._flag(name)[0] or " ",
            "bddsuccess": False,
            "done": False,
        }

    def _fault_tree(self, name: str, gates: list[FlatGate]) -> Json:
        header = {"ftid": self._trees[name], "gtid": self._gate_numbers.get(name, 0), "evid": self._event_numbers[name]}
        listed = {"gatelist": list(map(self._gate, gates))} if gates else {}
        return {"ftheader": header | {"defflag": 0, "numgates": max(1, len(gates))}, **listed}

    def _gate(self, gate: FlatGate) -> Json:
        kind = f"{gate.least}/{len(gate.inputs)}" if gate.kind == "atleast" else gate.kind
        found: Json = {"gateid": self._gate_numbers[gate.name], "gatetype": kind, "numinputs": len(gate.inputs)}
        for key, (is_gate, negated) in INPUT_KEYS.items():
            numbers = self._gate_numbers if is_gate else self._event_numbers
            names = [e.name for e in gate.inputs if (e.name in self._gates, e.negated) == (is_gate, negated)]
            found |= {key: [numbers[self._constants.get(name, name)] for name in names]} if names else {}
        return found

    def _stand_in(self, name: str) -> Json:
        flag, value = self._flag(name)
        event = _event(self._event_numbers, name, 1.0 if value is None else value, "1" if value is None else "S")
        return event | {"corrgate": str(self._gate_numbers[name]), "processf": flag or " "}

    def _own_event(self, event: FlatEvent, settings: dict[str, bool | float]) -> Json:
        value = settings.get(event.name, _value(event))
        flag = {"processf": self._flag(event.name)[0] or " "}
        if value is None:
            return _event(self._event_numbers, event.name, 1.0, "1") | flag | NO_DATA
        kind = "FT"[value] if isinstance(value, bool) else "1" if frequency_of(event.origin) is None else "N"
        return _event(self._event_numbers, event.name, float(value), kind) | flag

    def _sequences(self, part: _Part) -> Iterator[Json]:
        for each in part.sequences:
            assert part.tree
            logic = [self._trees[step.tree] + TREE_MARK + SUCCESS_MARK * step.succeeds for step in each.steps]
            yield {
                "seqid": self._sequence_numbers[each.key],
                "etid": self._tree_number(part),
                "initid": self._event_numbers[part.tree.initiator_name],
                "qmethod": "M",
                "qpasses": 0,
                "numlogic": len(logic),
                "blocksize": len(logic),
                "logiclist": logic,
            }

    def report(self, writing: Writing) -> None:
        plant, flat, model = self._plant, self._plant.flat, self._plant.model
        written = {
            each.key: sequence_name(tree.name, self._sequence_numbers[each.key])
            for tree in plant.event_trees
            for each in tree.sequences
        }
        cut_offs = [f"{CUT_OFF}={each!r}" for each in map(_cut_off, plant.event_trees) if each is not None]
        plant.report(writing, written, (), cut_offs)
        self._lose_descriptions()
        flat.report(writing)
        self._lose_what_the_model_says(writing)
        numbered = {
            symbol.id: gate_name(self._gate_numbers[name])
            for name, symbol in flat.symbol_of.items()
            if name in self._gates and name not in self._trees and gate_name(self._gate_numbers[name]) != symbol.id
        }
        writing.renamed.update(numbered)
        if numbered:
            pairs = name_some([f"{name}' -> '{new}" for name, new in numbered.items()])
            message, hint = f"SAPHSOLVE knows inner gates by numbers alone: {pairs}", "They are read back so."
            writing.findings.append(note("renamed", message, model.source, hint, *numbered))
        if bare := [tree.initiator.name for tree in plant.event_trees if tree.frequency is None]:
            message = f"the initiating events {name_some(bare)} have no frequency, and are written with 1 per year"
            writing.findings.append(warning("missing-data", message, model.source, "Give them one.", *bare))

    def _lose_descriptions(self) -> None:
        flat = self._plant.flat
        used = self._asked | {each.name for gate in flat.gates for each in gate.inputs}
        for name, symbol in flat.symbol_of.items():
            element, frequency = symbol.element, frequency_of(symbol.element)
            held = (*flag_attributes(*self._flag(name)), ir.Attribute(FREQUENCY, repr(frequency)))
            if name in self._events and _value(self._events[name]) is None:
                what = "events without data; {} get the value 1, and a mark from which openpsa reads no data"
                flat.losses.add(Aspect.DATA, what, symbol.id, element.source)
            if element.label:
                flat.losses.add(Aspect.LABEL, "the label of {}", symbol.id, element.source)
            if any(each not in held for each in element.attributes):
                flat.losses.add(Aspect.ATTRIBUTES, "the attributes of {}", symbol.id, element.source)
            if name in self._events and name not in used and is_placeholder(_value(self._events[name])):
                flat.losses.add(Aspect.DEFINITION, "the unused, certain event {}", symbol.id, element.source)

    def _lose_what_the_model_says(self, writing: Writing) -> None:
        model, held = self._plant.model, [HOUSE_EVENTS_ONLY] if self._plant.event_trees else []
        for is_lost, aspect, what in (
            (model.label, Aspect.LABEL, "the model's label"),
            (any(each not in held for each in model.attributes), Aspect.ATTRIBUTES, "the model's attributes"),
            (self._plant.flat.hours != ir.DEFAULT_MISSION_TIME, Aspect.MISSION_TIME, "the mission time"),
        ):
            if is_lost:
                writing.lose(aspect, f"SAPHSOLVE cannot hold {what}", model.source)


def _value(event: FlatEvent) -> bool | float | None:
    frequency = frequency_of(event.origin)
    return bool(event.probability) if event.role == "house" else event.probability if frequency is None else frequency


def _event(numbers: dict[str, int], name: str, value: float, kind: str) -> Json:
    return {
        "id": str(numbers[name]),
        "corrgate": "0",
        "name": name,
        "evworkspacepair": _WORKSPACE,
        "value": value,
        "initf": "I" if kind == "N" else " ",
        "processf": " ",
        "calctype": kind,
    }
