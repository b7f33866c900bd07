"""YAML as a tree of texts with their lines. Scalars stay as typed: what they mean depends on their place."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from openpsa.converters.context import Malformed, Reading
from openpsa.findings import Source

# Newer versions of libyaml stop there too.
DEEPEST = 1000
MOST_ALIASED_NODES = 1_000_000
# A text may be a formula, which becomes many nodes at each use.
_CHARACTERS_PER_NODE = 8
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}


@dataclass(slots=True)
class Scalar:
    source: Source
    text: str
    plain: bool

    @property
    def is_null(self) -> bool:
        return self.plain and self.text in ("", "~", "null", "Null", "NULL")


@dataclass(slots=True)
class Items:
    source: Source
    items: list["Yaml"] = field(default_factory=list)


@dataclass(slots=True)
class Entries:
    """A mapping, with any repeated keys still in it."""

    source: Source
    entries: list[tuple[Scalar, "Yaml"]] = field(default_factory=list)


Yaml = Scalar | Items | Entries


def too_deep(source: Source | None) -> Malformed:
    hint = "Define some of the nested parts as gates or branches of their own."
    return Malformed("limit-exceeded", f"the YAML nests more than {DEEPEST} deep", source, hint)


def parse(text: str, reading: Reading) -> Yaml:
    try:
        return _compose(yaml.parse(text, Loader=_LOADER), reading)
    except yaml.MarkedYAMLError as failure:
        mark, context = failure.problem_mark, failure.context_mark
        if mark and "nesting depth" in str(failure.problem):
            raise too_deep(reading.at(mark.line + 1)) from None
        within = f" ({failure.context} from line {context.line + 1})" if context else ""
        hint = "Indent with spaces, and put text with ': ', '#' or brackets in quotes."
        message = f"the YAML is not well formed: {failure.problem}{within}"
        raise Malformed("syntax", message, reading.at(mark.line + 1 if mark else 1), hint) from None
    except yaml.reader.ReaderError as failure:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        source = reading.at(text.count("\n", 0, found.start() if found else 0) + 1)
        raise Malformed("syntax", f"the YAML is not well formed: {failure.reason}", source, "Remove it.") from None


def place_by_keys(root: Yaml) -> None:
    """Gives each node the keys that lead to it as its place: `<dict>['gates']['top']`."""
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Entries):
            for key, value in node.entries:
                key.source = value.source = Source(f"{node.source.file}[{key.text!r}]")
                pending.append(value)
        elif isinstance(node, Items):
            for index, item in enumerate(node.items):
                item.source = Source(f"{node.source.file}[{index}]")
                pending.append(item)


def _compose(events: Iterator[Any], reading: Reading) -> Yaml:
    documents: list[Yaml] = []
    open_collections: list[tuple[Any, list[Yaml], int]] = []
    anchors: dict[str, tuple[Yaml, int]] = {}
    current, nodes, aliased = documents, 0, 0
    for event in events:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            node: Yaml = Scalar(reading.at(event.start_mark.line + 1), event.value, not (event.style or event.tag))
            start, nodes = nodes, nodes + len(event.value) // _CHARACTERS_PER_NODE
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            open_collections.append((event, current, nodes))
            current = []
            if len(open_collections) > DEEPEST:
                raise too_deep(reading.at(event.start_mark.line + 1))
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            children = current
            event, current, start = open_collections.pop()
            source = reading.at(event.start_mark.line + 1)
            node = _mapping(source, children) if kind is yaml.MappingEndEvent else Items(source, children)
        elif kind is yaml.AliasEvent:
            node, size = _alias(event, anchors, aliased, reading)
            nodes, aliased = nodes + size, aliased + size
            current.append(node)
            continue
        else:
            continue
        nodes += 1
        if event.tag and event.tag not in _CORE_TAGS:
            hint = "Remove it, or put the text in quotes."
            raise Malformed("syntax", f"the tag {event.tag} has no meaning in a model", node.source, hint)
        if event.anchor:
            anchors[event.anchor] = (node, nodes - start)
        current.append(node)
    return _only_document(documents, reading)


def _alias(event: Any, anchors: dict[str, tuple[Yaml, int]], aliased: int, reading: Reading) -> tuple[Yaml, int]:
    source = reading.at(event.start_mark.line + 1)
    if event.anchor not in anchors:
        hint = "An alias must come after the whole of its anchor."
        raise Malformed("syntax", f"the alias *{event.anchor} has no anchor", source, hint)
    if aliased + anchors[event.anchor][1] > MOST_ALIASED_NODES:
        message = f"aliases expand to more than {MOST_ALIASED_NODES:,} nodes"
        raise Malformed("limit-exceeded", message, source, "Share logic through gates and data through parameters.")
    return anchors[event.anchor]


def _only_document(documents: list[Yaml], reading: Reading) -> Yaml:
    filled = [each for each in documents if not (isinstance(each, Scalar) and each.is_null)]
    if not filled:
        raise Malformed("empty-file", "the file holds no model", reading.at(1), "Check that it was saved.")
    if len(filled) > 1:
        raise Malformed("syntax", "a second YAML document starts here", filled[1].source, "Use one file for each.")
    return filled[0]


def _mapping(source: Source, children: list[Yaml]) -> Entries:
    entries: list[tuple[Scalar, Yaml]] = []
    merged: list[Yaml] = []
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key, Scalar):
            raise Malformed("syntax", "a key must be plain text", key.source, "Put a name with brackets in quotes.")
        if key.plain and key.text == "<<":
            merged += value.items if isinstance(value, Items) else [value]
        else:
            entries.append((key, value))
    present = {key.text for key, _ in entries} if merged else set()
    for other in merged:
        if not isinstance(other, Entries):
            raise Malformed("syntax", "only mappings can be merged with <<", other.source, "Name a mapping.")
        entries += [entry for entry in other.entries if entry[0].text not in present]
        present.update(key.text for key, _ in other.entries)
    return Entries(source, entries)
