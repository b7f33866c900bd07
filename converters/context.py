"""What a format's reader or writer is told, and where it leaves its findings."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from openpsa.converters.aspects import Aspect, Loss
from openpsa.findings import Finding, Source, error, warning
from openpsa.model import InputFile, Model

T = TypeVar("T")
# What a reader returns for a file that it has postponed.
POSTPONED = Model()
# Stands for the file of a model that is given as Python's data, and so has no lines.
PLAIN_DATA = "<dict>"


class Malformed(Exception):
    """Gives up on the definition being read or, outside any, on the file."""

    def __init__(self, code: str, message: str, source: Source | None, hint: str) -> None:
        super().__init__(message)
        self.finding = error(code, message, source, hint)


@dataclass(slots=True)
class Reading:
    """Shared by the files of one model; `file` and `folder` are those of the one being read.

    `leaves` are the inputs that their format takes for basic events unless something defines them. `exported` are
    the names of a file that was drawn from a database, whose event table may repeat their values. `change_sets` are
    those to apply, and `known_change_sets` those that the files have.
    """

    include_root: Path | None = None
    encoding: str | None = None
    histogram_weights: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    file: str = ""
    folder: Path = field(default_factory=Path)
    findings: list[Finding] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    skipped_names: set[str] = field(default_factory=set)
    builtin_words: set[str] = field(default_factory=set)
    votes: str | None = None
    headings: dict[str, set[str]] = field(default_factory=dict)
    row_names: set[str] = field(default_factory=set)
    leaves: set[str] = field(default_factory=set)
    exported: set[str] = field(default_factory=set)
    change_sets: tuple[str, ...] = ()
    known_change_sets: list[str] = field(default_factory=list)
    postponed: dict[Callable[[list[Any], "Reading"], Model], list[Any]] = field(default_factory=dict, init=False)
    _included: set[Path] = field(default_factory=set, init=False)
    _repeated_bytes: int = field(default=0, init=False)

    def at(self, line: int | None) -> Source:
        return Source(self.file, None if self.file == PLAIN_DATA else line)

    def postpone(self, join: Callable[[list[T], "Reading"], Model], content: T) -> Model:
        """For files that only make a model together: `join` gets the content of all, once they are read."""
        self.postponed.setdefault(join, []).append(content)
        return POSTPONED

    def record_input(self, path: str, data: bytes, *routes: str) -> None:
        self.inputs.append(InputFile(path, hashlib.sha256(data).hexdigest(), routes))

    def distinct_inputs(self) -> tuple[InputFile, ...]:
        """Each file once, with all the routes to it."""
        routes: dict[InputFile, set[str]] = {}
        for each in self.inputs:
            routes.setdefault(each, set()).update(each.routes)
        return tuple(InputFile(each.path, each.sha256, tuple(sorted(own))) for each, own in routes.items())

    def record_include(self, path: Path, size: int) -> int:
        """How many bytes have by now been included that had been included before."""
        self._repeated_bytes += size if path in self._included else 0
        self._included.add(path)
        return self._repeated_bytes

    @contextmanager
    def inside(self, file: str) -> Iterator[None]:
        """While a companion of the current file is read."""
        outer, self.file = self.file, file
        try:
            yield
        finally:
            self.file = outer

    @contextmanager
    def definition(self, name: str) -> Iterator[None]:
        """Reading goes on after a malformed definition, so that one run shows every problem."""
        try:
            yield
        except Malformed as fault:
            self.findings.append(fault.finding)
            self.skipped_names.add(name)


@dataclass(slots=True)
class Writing:
    """`name` is the output's file name. A format of several files leaves the others, by name, in `companions`.

    `renamed` has the name under which an element will be read back, by its id, where the two differ.
    """

    dialect: str | None = None
    allow_loss: bool = False
    name: str = "-"
    companions: dict[str, bytes] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)

    def lose(self, aspects: str | Iterable[str], message: str, source: Source | None, *elements: str) -> None:
        """Declares what the format cannot hold. The proof excuses these aspects of these elements, and no more."""
        names = {aspects} if isinstance(aspects, str) else set(aspects)
        if not names or not names <= set(Aspect):
            raise ValueError(f"the aspects of a loss must be among {', '.join(Aspect)}, not {aspects!r}")
        self.losses.append(Loss(frozenset(map(Aspect, names)), source, elements))
        if self.allow_loss:
            self.findings.append(warning("loss", message, source, "YAML holds every model whole.", *elements))
        else:
            hint = "Write YAML, which holds every model whole, or accept the loss with --allow-loss."
            self.findings.append(error("loss", message, source, hint, *elements))
