"""Turns nested dicts and lists into YAML text without recursion."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import yaml

from openpsa.converters.syntax.numbers import UNSIGNED, format_number
from openpsa.converters.yaml.tree import DEEPEST, too_deep
from openpsa.findings import ModelError
from openpsa.quantities import as_written

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_RESOLVER = yaml.resolver.Resolver()
_NUMBER_IN_YAML_1_2 = re.compile(rf"[+-]?{UNSIGNED}|0o[0-7]+")
_END = object()


class Inline(dict[str, Any]):
    """A mapping written on one line, in braces."""


def emit(document: dict[str, Any]) -> bytes:
    text: str = yaml.emit(_events(document), Dumper=_DUMPER, allow_unicode=True, width=100)
    return text.encode()


def _scalar(value: str | float) -> yaml.Event:
    if not isinstance(value, str):
        return yaml.ScalarEvent(None, None, (True, False), re.sub("(nan|inf)", r".\1", format_number(value)))
    # Quoted wherever any YAML parser would see something other than a string.
    is_text = _RESOLVER.resolve(yaml.ScalarNode, value, (True, False)) == _RESOLVER.DEFAULT_SCALAR_TAG  # type: ignore[no-untyped-call]
    return yaml.ScalarEvent(None, None, (is_text and not _NUMBER_IN_YAML_1_2.fullmatch(value), True), value)


def _events(document: dict[str, Any]) -> Iterator[yaml.Event]:
    yield yaml.StreamStartEvent()
    yield yaml.DocumentStartEvent()
    stack: list[tuple[Iterator[Any], yaml.Event]] = [(iter([document]), yaml.DocumentEndEvent())]
    while stack:
        if len(stack) > DEEPEST:
            raise ModelError([too_deep(None).finding])
        value = next(stack[-1][0], _END)
        if value is _END:
            yield stack.pop()[1]
        elif isinstance(value, dict):
            yield yaml.MappingStartEvent(None, None, True, flow_style=isinstance(value, Inline))
            stack.append((chain.from_iterable(value.items()), yaml.MappingEndEvent()))
        elif isinstance(value, list):
            flat = not any(isinstance(item, dict | list) for item in value)
            yield yaml.SequenceStartEvent(None, None, True, flow_style=flat)
            stack.append((iter(value), yaml.SequenceEndEvent()))
        elif value is None:
            yield yaml.ScalarEvent(None, None, (True, False), "null")
        else:
            assert isinstance(value, str | int | float)
            yield _scalar(as_written(value))
    yield yaml.StreamEndEvent()
