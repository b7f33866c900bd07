"""The pieces of a report for people. Text, Markdown and HTML only lay them out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Heading:
    level: int
    text: str


@dataclass(frozen=True, slots=True)
class Remark:
    text: str
    is_caveat: bool = False


@dataclass(frozen=True, slots=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class Table:
    """`rows` is a list, or a stream that is too long to measure first."""

    headers: Sequence[str]
    rows: Iterable[Sequence[str]]
    numeric: Sequence[str] = ()


Block = Heading | Remark | Facts | Table
