"""Reads the JSON of Storm and dftlib, node by node, as the statements of Galileo that say the same."""

import json
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from typing import Any

from openpsa import model as ir
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.decoding import decode
from openpsa.converters.galileo.kinds import not_held
from openpsa.converters.galileo.reader import StatementReader
from openpsa.converters.galileo.statements import Word
from openpsa.converters.names import LegalNames, Spelling
from openpsa.findings import Source, did_you_mean, name_some, warning

COMMENTS = "openpsa"
_GATES = ("and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
# For each distribution, its keys, and the attributes of Galileo that they are.
_ATTRIBUTES = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
# Keys that an exponential event does not take, with the values that say nothing.
_IDLE = {"prob": ("0", "0.0"), "phases": ("1", "1.0"), "failed": (), "shape": ("1", "1.0"), "children": ()}
_DAMAGED = "Write the file again from its source."
_Node = Mapping[str, Any]


def read(data: bytes, reading: Reading) -> ir.Model:
    text = decode(data, reading)
    content, reader = _parsed(text, reading), StatementReader(reading)
    nodes = _nodes(content, text, reading)
    names, start = _names(nodes), reading.at(1)
    for name in _listed(content, "parameters", start):
        reader.statement([Word("param", False, start), Word(str(name), True, start)])
    for comment in _listed(content, COMMENTS, start):
        reader.comment(str(comment), 1)
    with reading.definition("toplevel"):
        reader.statement([Word("toplevel", False, start), _named(content["toplevel"], names, start)])
    for node, source in nodes:
        name = names[str(node["id"])]
        with reading.definition(name):
            is_event = node["type"] in ("be", "be_exp")
            kind = _attributes(node, name, source) if is_event else [_gate_type(node, name, source)]
            if is_event and (unused := _unused_data(node)):
                message = f"the keys {name_some(unused)} of the event '{name}' are not used, as in Storm"
                hint = "State the `distribution` that takes them, or correct the `type`."
                reading.findings.append(warning("other-reading", message, source, hint, name))
            inputs = [] if is_event else [_named(each, names, source) for each in _listed(node, "children", source)]
            reader.statement([Word(name, True, source), *(Word(each, False, source) for each in kind), *inputs])
    return reader.model()


def _parsed(text: str, reading: Reading) -> _Node:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise Malformed("duplicate-key", f"the key '{key}' is repeated", reading.at(None), "Remove one.")
        return found

    try:
        content = json.loads(text, object_pairs_hook=without_repeats)
        json.dumps(content, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as fault:
        source = reading.at(getattr(fault, "lineno", None))
        raise Malformed("syntax", f"this is not valid JSON: {getattr(fault, 'msg', fault)}", source, _DAMAGED) from None
    if not isinstance(content, dict) or not {"toplevel", "nodes"} <= content.keys():
        hint = "The JSON of Storm has the keys `toplevel` and `nodes`."
        raise Malformed("schema", "this JSON holds no dynamic fault tree", reading.at(1), hint)
    return content


def _listed(holder: _Node, key: str, source: Source) -> list[Any]:
    found = holder.get(key) or []
    if not isinstance(found, list | dict if key == "parameters" else list):
        raise Malformed("schema", f"'{key}' must be a list", source, _DAMAGED)
    return list(found)


def _nodes(content: _Node, text: str, reading: Reading) -> list[tuple[_Node, Source]]:
    """Without the frames and edges that an editor adds."""
    breaks = [each.start() for each in re.finditer("\n", text)]
    lines = (bisect_right(breaks, each.start()) + 1 for each in re.finditer(r'"data"\s*:', text))
    found: dict[str, tuple[_Node, Source]] = {}
    for entry in _listed(content, "nodes", reading.at(1)):
        node, source = entry.get("data") if isinstance(entry, dict) else None, reading.at(next(lines, None))
        if isinstance(node, dict) and (node.get("type") == "compound" or entry.get("group") == "edges"):
            continue
        if not isinstance(node, dict) or not all(
            isinstance(node.get(key), str | int) for key in ("id", "name", "type")
        ):
            raise Malformed("schema", "a node needs `data` with an `id`, a `name` and a `type`", source, _DAMAGED)
        if str(node["id"]) in found:
            raise Malformed("duplicate-definition", f"two nodes have the id {node['id']}", source, "Renumber one.")
        found[str(node["id"])] = node, source
    return list(found.values())


def _names(nodes: list[tuple[_Node, Source]]) -> dict[str, str]:
    """By id. Nodes are known by their ids, so several may have one name, or none."""
    written = {str(node["id"]): str(node["name"]).strip() for node, _ in nodes}
    counts, legal = Counter(written.values()), LegalNames(written.values(), Spelling(str))
    return {key: name if name and counts[name] == 1 else legal.fresh(f"{name}_{key}") for key, name in written.items()}


def _named(reference: object, names: Mapping[str, str], source: Source) -> Word:
    if str(reference) not in names:
        raise Malformed("undefined-reference", f"no node has the id {reference}", source, "Correct the id.")
    return Word(names[str(reference)], True, source)


def _required(node: _Node, key: str, name: str, source: Source) -> str:
    if key not in node:
        raise Malformed("schema", f"'{name}' needs the key '{key}'", source, "Add it.")
    return str(node[key])


def _flag(node: _Node, key: str, source: Source, *, default: bool) -> bool:
    if not isinstance(value := node.get(key, default), bool):
        raise Malformed(
            "bad-value", f"'{key}' must be true or false, not {value!r}", source, "Write it without quotes."
        )
    return value


def _gate_type(node: _Node, name: str, source: Source) -> str:
    kind = str(node["type"])
    if kind == "vot":
        return f"vot{_required(node, 'voting', name, source)}"
    if kind == "pdep":
        return f"pdep={_required(node, 'prob' if 'prob' in node else 'probability', name, source)}"
    if kind in ("pand", "por"):
        return kind if _flag(node, "inclusive", source, default=True) else f"{kind}-excl"
    if kind == "spare":
        return str(node["standby"]) if node.get("standby") in ("csp", "hsp") else "wsp"
    if kind not in _GATES and not not_held(kind):
        raise Malformed("schema", f"'{kind}' is not a type of node", source, did_you_mean(kind, (*_GATES, "be")))
    return kind


def _unused_data(node: _Node) -> list[str]:
    """An editor keeps the keys of all distributions, so they are only in doubt where none is stated."""
    keys = ["children"] if "distribution" in node else list(_IDLE)
    return [key for key in keys if str(node.get(key) or "") not in ("", *_IDLE[key])]


def _attributes(node: _Node, name: str, source: Source) -> list[str]:
    law = str(node.get("distribution", "exponential"))
    if _flag(node, "transient", source, default=False):
        raise Malformed("unsupported", f"'{name}' has a transient fault, which is not read", source, "Make it lasting.")
    if law == "const":
        _required(node, "failed", name, source)
        return [f"prob={int(_flag(node, 'failed', source, default=False))}"]
    if law not in _ATTRIBUTES:
        raise Malformed("schema", f"'{law}' is no distribution", source, did_you_mean(law, (*_ATTRIBUTES, "const")))
    stated = [f"{attribute}={_required(node, key, name, source)}" for key, attribute in _ATTRIBUTES[law].items()]
    return stated + [f"{key}={node[key]}" for key in ("dorm", "repair") if node.get(key) not in (None, "")]
