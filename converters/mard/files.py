"""Finds and opens the files of a MAR-D model."""

import os
from pathlib import Path
from typing import NamedTuple

from openpsa.converters.companions import MARD_BASICS, MARD_READ, MARD_UNREAD, listed_path, part_name, spellings
from openpsa.converters.context import Malformed, Reading
from openpsa.converters.flat.text import numbered_lines
from openpsa.converters.includes import fetch
from openpsa.findings import Source, name_some, note, warning

LOGIC = ".FTL"
# A comment in the logic, followed by extensions. It keeps out what an earlier model of the same name has left.
WRITTEN_WITH = "* Written together with the files"
Lines = list[tuple[Source, str]]


class MardFile(NamedTuple):
    kind: str
    lines: Lines


def parts_of(data: bytes, reading: Reading) -> list[MardFile]:
    """`data` is that of an index or of a file of logic."""
    lines = _lines(data, reading)
    if Path(reading.file).suffix.upper() == ".MARD" or all(_is_entry(line) for _, line in lines):
        return _listed(lines, reading)
    return [MardFile(LOGIC, lines), *_beside(lines, reading)]


def _is_entry(line: str) -> bool:
    return line.upper().endswith((LOGIC, *MARD_READ)) and not line.startswith("*")


def _lines(data: bytes, reading: Reading) -> Lines:
    """SAPHIRE starts each event tree with a byte-order mark."""
    lines = ((number, line.lstrip("\ufeff")) for number, line in numbered_lines(data, reading))
    return [(reading.at(number), line) for number, line in lines if line.strip()]


def _open(path: Path, source: Source, reading: Reading) -> MardFile:
    target = path.relative_to(reading.folder) if path.is_relative_to(reading.folder) else path
    _, shown, data = fetch(str(target), reading.folder, source, reading)
    with reading.inside(shown):
        return MardFile(path.suffix.upper(), _lines(data, reading))


def _beside(logic: Lines, reading: Reading) -> list[MardFile]:
    parts = []
    stated = _written_with(logic)
    for kind in MARD_READ if reading.file != "<stdin>" else ():
        found = spellings(reading.folder, part_name(reading.file, kind))
        if found and stated and kind not in stated[1]:
            message, hint = (
                f"'{found[0].name}' was not written with this file, and is not read",
                "To read it, remove this line.",
            )
            reading.findings.append(warning("ignored-row", message, stated[0], hint))
            continue
        if len(found) > 1:
            message = f"{name_some([path.name for path in found])} differ only in letter case"
            raise Malformed("bad-include", message, reading.at(1), "Remove the one that does not belong here.")
        parts += [_open(path, reading.at(1), reading) for path in found]
    _warn_of_absent(logic, parts, reading)
    return parts


def _written_with(logic: Lines) -> tuple[Source, list[str]] | None:
    comments = ((source, line) for source, line in logic if line.startswith(WRITTEN_WITH))
    return next(((source, line.removeprefix(WRITTEN_WITH).split()) for source, line in comments), None)


def _warn_of_absent(logic: Lines, parts: list[MardFile], reading: Reading) -> None:
    """Without its .ETL, a plant would pass for its fault trees alone."""
    stated, present = _written_with(logic), {part.kind for part in parts}
    if stated and (absent := [kind for kind in stated[1] if kind not in present]):
        message = f"the files {name_some(absent)} were written with this one, but are missing, with all that they hold"
        hint = "Keep the files together, under one stem. If they are not wanted, take them out of this line."
        reading.findings.append(warning("ignored-row", message, stated[0], hint))


def _listed(lines: Lines, reading: Reading) -> list[MardFile]:
    entries: dict[str, Source] = {}
    for source, line in lines:
        if not line.startswith("*"):
            entries.setdefault(line.strip(), source)
    parts = []
    paths = {listed_path(reading.folder, entry): entry for entry in entries if _is_entry(entry)}
    for path, entry in paths.items():
        if not path.suffix:
            continue
        is_optional = path.suffix.upper() not in (LOGIC, *MARD_BASICS) and ".." not in path.parts
        if not (is_optional and path.is_relative_to(reading.folder)) or os.path.lexists(path):
            parts.append(_open(path, entries[entry], reading))
        else:
            message, hint = f"'{entry}' is not there, so what it holds has no effect", "Extract it again."
            reading.findings.append(warning("ignored-row", message, entries[entry], hint))
    if not any(part.kind == LOGIC for part in parts):
        raise Malformed("syntax", "the index lists no .FTL file", reading.at(1), "Extract the fault tree logic too.")
    for part in parts:
        if part.kind == LOGIC:
            _warn_of_absent(part.lines, parts, reading)
    unread = [entry for entry in entries if entry.upper().endswith(MARD_UNREAD)]
    if unread:
        hint = "They hold texts, categories, cut sets, or other forms of what is read."
        reading.findings.append(note("ignored-row", f"{name_some(unread)} are not read", entries[unread[0]], hint))
    if others := [entry for entry in entries if not _is_entry(entry) and entry not in unread]:
        message = f"{name_some(others)} are of no known kind, and are not read"
        reading.findings.append(warning("ignored-row", message, entries[others[0]], "They have no effect here."))
    return parts
