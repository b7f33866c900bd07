"""Which files belong to the model of another file. Windows tools write their names in any letter case."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from openpsa.converters.files import real
from openpsa.converters.includes import is_allowed

P = TypeVar("P", bound=str | os.PathLike[str])

# Data and labels, which are always written.
MARD_BASICS = (".BEI", ".BED", ".GTD", ".FTD")
MARD_PARTS = (
    *MARD_BASICS,
    *(".BEC", ".BER", ".CSI", ".ETL", ".ETA", ".ETD", ".SQL", ".SQA", ".SQD", ".ESD"),
    *(".ETR", ".ETY", ".ETP", ".SQY", ".SQP", ".FTY", ".FAY", ".FAS", ".FAP"),
)
# OpenFTA has the extension .fta too, so alone it does not mark a part.
MARD_READ = (*MARD_PARTS, ".FTA")
# Texts, categories, cut sets and other forms of what is read. They change no result.
MARD_UNREAD = tuple(
    f".{kind}"
    for kinds in (
        "BEA BECAT BECATW BECW BEDA BEF BEG BEH BEMD BEMDA BEMT BERN BERW BET CSA CSD EGD EGI ESC ESI EST ETT",
        "FAA FAD FAT FAU FTC FTT GTA HIA HID HII MTD PHD SQC SQT",
    )
    for kind in kinds.split()
)


def spellings(folder: Path, name: str) -> list[Path]:
    """The entries of a folder that have this name in any letter case; the exact one alone if it is there."""
    try:
        found = sorted(each for each in folder.iterdir() if each.name.casefold() == name.casefold())
    except (OSError, ValueError):
        return []
    return [each for each in found if each.name == name] or found


def part_name(main: str, suffix: str) -> str:
    """The name of a MAR-D part beside the file `main`, in the letter case of its extension."""
    path = Path(main)
    return path.stem + (suffix.lower() if path.suffix.islower() else suffix)


def files_written(output: Path, format_name: str) -> list[Path]:
    """The output, and the companions that a built-in format always writes beside it."""
    if format_name != "mard":
        return [output]
    suffixes = (".FTL", *MARD_BASICS) if output.suffix.upper() == ".MARD" else MARD_BASICS
    return [output, *(output.with_name(part_name(output.name, suffix)) for suffix in suffixes)]


def saphsolve_part_name(main: str, number: int) -> str:
    path = Path(main)
    return f"{path.stem}-part{number}{path.suffix}"


def stale_files(written: Mapping[str, bytes], format_name: str) -> list[Path]:
    """The files beside an output that pass for parts of it, but are not among those written."""
    main = Path(next(iter(written)))
    if format_name == "saphsolve":
        pattern = rf"{re.escape(main.stem)}-part[1-9][0-9]*{re.escape(main.suffix)}"
        with suppress(OSError):
            parts = (each for each in main.parent.iterdir() if re.fullmatch(pattern, each.name, re.IGNORECASE))
            return sorted(each for each in parts if not any(_is_same(each, Path(path)) for path in written))
    elif format_name == "mard" and main.suffix.upper() == ".FTL":
        own = {_key(Path(path)) for path in written}
        indexes = spellings(main.parent, f"{main.stem}.MARD")
        return [each for each in indexes if _key(main) in (listed := _indexed_by(each)) and listed != own]
    return []


def _is_same(present: Path, other: Path) -> bool:
    return present.name.casefold() == other.name.casefold() and other.exists() and present.samefile(other)


def listed_path(folder: Path, entry: str) -> Path:
    """Where a line of a MAR-D index points."""
    path = Path(entry.replace("\\", "/"))
    if path.anchor:
        return path  # even a listing of it might reach a network
    for step in path.parts:
        found = spellings(folder, step)
        folder = found[0] if len(found) == 1 else folder / step
    return folder


def is_companion(path: Path) -> bool:
    """Whether a file found under a folder is only part of another file's model."""
    suffix = path.suffix.upper()
    if suffix == ".CSV":
        return _is_event_table(path) and bool(spellings(path.parent, f"{path.stem}.ftp"))
    return suffix in MARD_PARTS or (suffix in (".FTL", ".FTA") and _is_indexed(path.absolute()))


def model_files(path: Path, include_root: str | None = None) -> list[Path]:
    """The files to read for the model of this one. A table that is a link out of the include root is none."""
    tables = spellings(path.parent, f"{path.stem}.csv") if path.suffix.upper() == ".FTP" else []
    root = Path(include_root).resolve() if include_root else None
    inside = (each for each in tables[:1] if is_allowed(real(each), path.parent.resolve(), root))
    return [path, *filter(_is_event_table, inside)]


def without_parts(paths: Sequence[P]) -> list[P]:
    """Leaves out the MAR-D files that another of these brings along, so that `plant.*` may be named."""
    brought: set[str] = set()
    for path in map(Path, paths):
        if path.suffix.upper() == ".FTL":
            brought.update(_key(path.with_suffix(suffix)) for suffix in (*MARD_READ, *MARD_UNREAD))
        elif path.suffix.upper() == ".MARD":
            brought.update(_indexed_by(path) - {_key(path)})
        elif path.suffix.upper() == ".FTA":
            brought.update(_databases_of(path))
    return [path for path in paths if _key(Path(path)) not in brought] if brought else list(paths)


def _databases_of(tree: Path) -> set[str]:
    """The first line of an OpenFTA tree names its database."""
    names = (line.strip().replace("\\", "/") for line in _start_of(tree, 4096).splitlines()[:1])
    return {_key(tree.parent / Path(name).name) for name in names if name.upper().endswith(".PED")}


def _key(path: Path) -> str:
    return os.path.normpath(path.absolute()).casefold()


def plain_start(data: bytes) -> str:
    """Without the marks and zeros of UTF-16 and UTF-32, the ASCII that tells a file's kind remains."""
    return data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode(errors="replace")


def _start_of(path: Path, size: int) -> str:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return plain_start(stream.read(size))
    return ""


def _is_event_table(path: Path) -> bool:
    from openpsa.converters.tables.cafta import is_event_table

    header = re.split(r"[\r\n]", _start_of(path, 4096), maxsplit=1)[0]
    return is_event_table(cell.strip(' "') for cell in re.split("[,;\t]", header))


def _indexed_by(index: Path) -> set[str]:
    entries = (line.strip().replace("\\", "/") for line in _start_of(index, 2**20).splitlines())
    kinds = (".FTL", *MARD_READ, *MARD_UNREAD)
    return {_key(index.parent / entry) for entry in entries if Path(entry).suffix.upper() in kinds}


def _is_indexed(path: Path) -> bool:
    """SAPHIRE puts the index one folder above the files."""
    indexes = (index for folder in path.parents[:2] for index in folder.glob("*.[Mm][Aa][Rr][Dd]"))
    return any(_key(path) in _indexed_by(index) for index in indexes)
