"""Adds the event trees of a MAR-D model, with their initiators, end states and process flags."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.mard import tables
from openpsa.converters.mard.events import EventReader, EventRow
from openpsa.converters.mard.files import MardFile
from openpsa.converters.mard.logic import MardLogic
from openpsa.converters.mard.records import cell, lines_of, records
from openpsa.converters.mard.sequences import MardEventTree, MardSequence
from openpsa.converters.names import LegalNames
from openpsa.converters.sequences.forks import AS_WRITTEN, Forks, SequenceRow, frequency_parameter, sequence_name
from openpsa.converters.sequences.process_flags import warn_of_unknown_flags
from openpsa.findings import Source, did_you_mean, name_some, warning
from openpsa.model.process_flags import HOUSE_EVENTS_ONLY, KEEPING_FLAGS, flag_attributes
from openpsa.model.walk import descendants

E = TypeVar("E", bound=ir.Element)


class EventTreeReader:
    """`rows` holds the row of each event and fault tree, by its name in upper case."""

    def __init__(
        self, trees: list[MardEventTree], rows: dict[str, EventRow], events: EventReader, reading: Reading
    ) -> None:
        self._trees = {tree.name.upper(): tree for tree in trees}
        self._rows, self._events, self._reading = rows, events, reading
        self._asked: dict[str, tuple[str, Source]] = {}
        for sequence in (each for tree in trees for each in tree.sequences):
            for step in sequence.steps:
                self._asked.setdefault(step.tree.upper(), (step.tree, sequence.source))
            if sequence.is_transfer and sequence.end.upper() not in self._trees:
                message, hint = f"there is no event tree '{sequence.end}'", did_you_mean(sequence.end, self._trees)
                raise Malformed("undefined-reference", message, sequence.source, hint or "Extract it too.")
        self._collected: dict[str, str] = {}

    def reads_row_of_gate(self, name: str) -> bool:
        """Whether a sequence needs the event that stands for this fault tree. Under W it cannot replace the logic."""
        flag = self._flag(name) if name.upper() in self._asked else ""
        return flag == "Y" or (flag == "W" and self._rows[name.upper()].kind not in ("T", "F", "I"))

    def _flag(self, name: str) -> str:
        row = self._rows.get(name.upper())
        return row.cells["PF"].upper() if row else ""

    def added_to(self, model: ir.Model, logic: MardLogic, parts: list[MardFile]) -> ir.Model:
        model = self._with_process_flags(model, logic)
        labels = {kind: _descriptions(parts, kind, self._reading) for kind in (".ETD", ".ESD")}
        described = {
            (cell(record.names, 0).upper(), name.lstrip("0")): text
            for record in records(parts, ".SQD")
            for name, text, _ in tables.labels(".SQD", record.lines, self._reading)
        }
        trees = tuple(self._event_tree(tree, labels[".ETD"], described) for tree in self._trees.values())
        model = replace(model, event_trees=trees, attributes=(*model.attributes, HOUSE_EVENTS_ONLY))
        started = self._initiators()
        return self._with_end_states(self._with_initiators(model, started), started, labels[".ESD"])

    def _with_process_flags(self, model: ir.Model, logic: MardLogic) -> ir.Model:
        """Finds what each sequence collects for a name: a tree's top gate, or an event."""
        gates = {gate.name.upper(): gate.name for tree in model.containers for gate in tree.gates}
        gates |= {tree.name.upper(): top for tree in model.containers if (top := _top_of(tree))}
        known: list[ir.BasicEvent | ir.HouseEvent] = [*model.basic_events, *model.house_events]
        events = {event.name.upper(): event.name for event in known}
        names = LegalNames([*gates.values(), *events.values()], AS_WRITTEN)
        attributes: dict[str, tuple[ir.Attribute, ...]] = {}
        undefined = []
        for key, (written, source) in self._asked.items():
            flag, name = self._flag(key), gates.get(key) or events.get(key) or logic.name(written)
            stand_in = None
            if key in gates and flag == "Y":
                name = names.fresh(f"{name}-event")
                known.append(self._events.event(name, self._rows[key]))
            elif key in gates and flag == "W":
                stand_in = self._rows[key].stated_value()
            elif key not in gates and key not in events and name not in self._reading.skipped_names:
                undefined.append(ir.BasicEvent(name, source=source))
            self._collected[key] = name
            attributes[name] = flag_attributes(flag if key in gates or flag in KEEPING_FLAGS else "", stand_in)
        flagged = (key for key in self._asked if key in gates and self._flag(key))
        warn_of_unknown_flags(((gates[key], self._flag(key), self._rows[key].source) for key in flagged), self._reading)
        if undefined:
            missing = [each.name for each in undefined]
            message = f"tops that are no fault tree are taken as basic events: {name_some(missing)}"
            hint = "Check that their fault trees were extracted."
            self._reading.findings.append(warning("implicit-events", message, undefined[0].source, hint, *missing))

        def marked(element: E) -> E:
            return replace(element, attributes=(*element.attributes, *attributes.get(element.name, ())))

        return replace(
            model,
            containers=tuple(replace(tree, gates=tuple(map(marked, tree.gates))) for tree in model.containers),
            basic_events=tuple(marked(each) for each in (*known, *undefined) if isinstance(each, ir.BasicEvent)),
            house_events=tuple(marked(each) for each in known if isinstance(each, ir.HouseEvent)),
        )

    def _event_tree(
        self, tree: MardEventTree, labels: dict[str, str], described: dict[tuple[str, str], str]
    ) -> ir.EventTree:
        rows, sequences = [], []
        for each in tree.sequences:
            name, source = sequence_name(tree.name, each.number), each.source
            steps = tuple(step._replace(tree=self._collected[step.tree.upper()]) for step in each.steps)
            rows.append(SequenceRow(name, steps, source))
            label = ": ".join(filter(None, (each.label, described.get((tree.name.upper(), each.number.lstrip("0"))))))
            links = (
                [ir.Link("event-tree", self._trees[each.end.upper()].name, source=source)] if each.is_transfer else []
            )
            sequences.append(ir.EndState(name, tuple(links), label=label, source=source))
        forks = Forks(tree.tops)
        start, label = forks.branch(rows), labels.get(tree.name.upper(), "")
        events = forks.functional_events(tree.tops)
        return ir.EventTree(tree.name, start, events, tuple(sequences), label=label, source=tree.source)

    def _initiators(self) -> dict[str, MardEventTree]:
        """An initiating event starts one tree, so a second tree of the same initiator gets another name for it."""
        names = LegalNames((), AS_WRITTEN)
        return {names.fresh(tree.initiator): tree for tree in self._trees.values() if tree.initiator}

    def _with_initiators(self, model: ir.Model, started: dict[str, MardEventTree]) -> ir.Model:
        """An initiator stays a basic event only where logic uses it."""
        used = {node.name.upper() for node in descendants(*model.containers) if isinstance(node, ir.EventRef)}
        labels = {event.name.upper(): event.label for event in model.basic_events}
        parameters: dict[str, ir.Parameter] = {}
        starts = []
        for name, tree in started.items():
            key = tree.initiator.upper()
            row, frequency = self._rows.get(key), None
            if row and key not in parameters:
                unit, value = row.unit(), self._events.frequency(tree.initiator, row)
                parameters[key] = ir.Parameter(frequency_parameter(name), value, unit, source=row.source)
            if row:
                frequency = ir.ParameterRef(parameters[key].name, source=row.source)
            starts.append(ir.InitiatingEvent(name, tree.name, frequency, label=labels.get(key, ""), source=tree.source))
        spare = {tree.initiator.upper() for tree in started.values()} - used - set(self._asked)
        return replace(
            model,
            basic_events=tuple(each for each in model.basic_events if each.name.upper() not in spare),
            house_events=tuple(each for each in model.house_events if each.name.upper() not in spare),
            parameters=(*model.parameters, *parameters.values()),
            initiating_events=tuple(starts),
        )

    def _with_end_states(self, model: ir.Model, started: dict[str, MardEventTree], labels: dict[str, str]) -> ir.Model:
        consequences = []
        members: defaultdict[str, list[ir.Link]] = defaultdict(list)
        spelling: dict[str, str] = {}
        for initiator, tree in started.items():
            for owner, each in self._reached(tree):
                if each.end and not each.is_transfer:
                    sequence = sequence_name(owner.name, each.number)
                    name = sequence if owner is tree else f"{tree.name}-{sequence}"
                    consequences.append(ir.Consequence(name, initiator, sequence, source=each.source))
                    end = spelling.setdefault(each.end.upper(), each.end)
                    members[end].append(ir.Link("consequence", name, source=each.source))
        groups = (
            ir.ConsequenceGroup(end, tuple(own), label=labels.get(end.upper(), ""), source=own[0].source)
            for end, own in members.items()
        )
        return replace(model, consequences=tuple(consequences), consequence_groups=tuple(groups))

    def _reached(self, start: MardEventTree) -> Iterator[tuple[MardEventTree, MardSequence]]:
        trees, seen = [start], {start.name.upper()}
        for tree in trees:
            for each in tree.sequences:
                yield tree, each
                if each.is_transfer and each.end.upper() not in seen:
                    seen.add(each.end.upper())
                    trees.append(self._trees[each.end.upper()])


def _top_of(tree: ir.Container) -> str | None:
    """The gate of the tree's name, or else the only one that no other uses."""
    named = [gate.name for gate in tree.gates if gate.name.upper() == tree.name.upper()]
    used = {node.name for node in descendants(*tree.gates) if isinstance(node, ir.EventRef)}
    tops = named or [gate.name for gate in tree.gates if gate.name not in used]
    return tops[0] if len(tops) == 1 else None


def _descriptions(parts: list[MardFile], kind: str, reading: Reading) -> dict[str, str]:
    return {name.upper(): text for name, text, _ in tables.labels(kind, lines_of(parts, kind), reading)}
