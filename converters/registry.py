"""The known formats. Each names a module with a `read` and a `write`, imported when first needed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import PurePath
from typing import Any

from openpsa.converters.companions import plain_start
from openpsa.converters.context import Reading, Writing
from openpsa.findings import ModelError, error
from openpsa.model import Model

ENTRY_POINTS = "openpsa.formats"


@dataclass(frozen=True, slots=True)
class Format:
    """A file format, built in or from another package.

    Attributes:
        name: What `--from` and `--to` call it.
        extensions: Those of its files, with the dot.
        module: The module with the functions `read` and `write`, or a package with them in `reader` and `writer`.
        signature: A regular expression for the start of a file whose extension says nothing.
        dialects: The names that `--dialect` may give.
        writable: Whether it has `write`.
    """

    name: str
    extensions: tuple[str, ...]
    module: str
    signature: str = "(?!)"
    dialects: tuple[str, ...] = ()
    writable: bool = True

    def read(self, data: bytes, reading: Reading) -> Model:
        model: Model = self._function("read", "reader")(data, reading)
        return model

    def write(self, model: Model, writing: Writing) -> bytes:
        if not self.writable:
            raise ModelError([error("loss", f"the format {self.name} can only be read", None, "Write another.")])
        data: bytes = self._function("write", "writer")(model, writing)
        return data

    def _function(self, name: str, submodule: str) -> Any:
        found = getattr(import_module(self.module), name, None)
        return found or getattr(import_module(f"{self.module}.{submodule}"), name)


FORMATS: dict[str, Format] = {}


@cache
def _plug_ins() -> tuple[list[Format], list[str]]:
    """The formats of other packages, and what went wrong with the rest. Looking for them is slow."""
    from importlib.metadata import entry_points

    found, faults = [], []
    for point in sorted(entry_points(group=ENTRY_POINTS), key=lambda point: (point.name, point.value)):
        try:
            loaded = point.load()
            if not isinstance(loaded, Format):
                raise TypeError(f"{point.value} is no Format")
            if loaded.name in FORMATS:
                raise ValueError(f"the name {loaded.name} is taken")
            re.compile(loaded.signature)
            found.append(loaded)
        except Exception as failure:  # one broken package must not stop the other formats
            faults.append(f"the plug-in '{point.name}' could not be loaded: {failure}")
    return found, faults


def _first(fits: Callable[[Format], object]) -> Format | None:
    return next(filter(fits, FORMATS.values()), None) or next(filter(fits, _plug_ins()[0]), None)


def listing(*, writable: bool = False) -> str:
    """The names of all formats, or of those that can be written, for a message."""
    found, faults = _plug_ins()
    names = ", ".join(dict.fromkeys(each.name for each in (*FORMATS.values(), *found) if each.writable or not writable))
    return f"{names} ({'; '.join(faults)})" if faults else names


def named(name: str) -> Format:
    found = _first(lambda each: each.name == name)
    if found is None:
        raise ValueError(f"unknown format '{name}'; the formats are {listing()}")
    return found


def by_extension(path: str) -> Format | None:
    suffix = PurePath(path).suffix.lower()
    return _first(lambda each: suffix in map(str.lower, each.extensions)) if suffix else None


def by_content(data: bytes) -> Format | None:
    start = plain_start(data[:8192])
    return _first(lambda each: re.search(each.signature, start))


def _built_in(name: str, extensions: str, signature: str, *dialects: str, writable: bool = True) -> None:
    module = f"{__package__}.{name.replace('-', '_')}"
    FORMATS[name] = Format(name, tuple(extensions.split()), module, signature, dialects, writable)


# The first signature that fits wins, so the loose ones come last.
_built_in("emfta", ".emfta", r"\A\s*(<\?[^>]*>\s*)?<\w+:FTAModel\b", writable=False)
_built_in("openfta", ".fta", r"\A[^\r\n]+\r?\nS NULL 0\s", writable=False)
_built_in("mef", ".xml .mef .opsa", r"\A\s*<", "scram")
_built_in("xlsx", ".xlsx", r"\APK\x03\x04|\A.{1,2}\x11.{1,3}\x1a")
_built_in("saphsolve", ".JSInp", r'\A\s*\{[^{]*"saphiresolveinput"\s*:')
_DFT_NODES = r'"toplevel"\s*:\s*"?-?\d|"nodes"\s*:\s*\[\s*\{\s*"(data|classes|group|position)"'
_built_in("dft-json", ".dftjson", rf"(?s)\A\s*\{{.*?({_DFT_NODES})")
_built_in("galileo", ".dft .gal", r"(?m)^[ \t]*toplevel[ \t]+[^\s:;][^;\n]*;")
_built_in("ftap", ".ftp", r"(?m)^(\*\*CHAR\d+|ENDTREE)[ \t]*\r?$|\A[^\s#]+ +[+*] +\S")
_built_in("mard", ".ftl .mard", r"(?m)^[^\s,#][^,\n]*,[^,\n]+=[ \t]*\r?\n\S+[ \t]+(AND|OR|NAND|NOR|TRAN|\d+/\d+)\s")
_built_in("yaml", ".yaml .yml", r"(?m)\A\s*\{|^[\"']?[a-z-]+[\"']?:(\s|$)")
_HEADING = r"(^|[,;\t])\W{0,2}(name|id|event|gate)\W{0,2}([,;\t]|\r?$)"
_built_in("csv", ".csv .tsv", rf"(?im){_HEADING}|^[^,;\t\r\n]+[,;\t]\W{{0,2}}(and|or)\W{{0,2}}[,;\t]")
