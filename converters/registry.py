"""The known formats. Each names a module with a `read` and a `write`, imported when first needed."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath

from openpsa.converters.context import Reading, Writing
from openpsa.model import Model


@dataclass(frozen=True, slots=True)
class Format:
    """`signature` matches the start of a file whose extension says nothing."""

    name: str
    extensions: tuple[str, ...]
    module: str
    signature: str
    dialects: tuple[str, ...] = ()

    def read(self, data: bytes, reading: Reading) -> Model:
        model: Model = import_module(f"{self.module}.reader").read(data, reading)
        return model

    def write(self, model: Model, writing: Writing) -> bytes:
        data: bytes = import_module(f"{self.module}.writer").write(model, writing)
        return data


FORMATS: dict[str, Format] = {}


def register_format(new: Format) -> None:
    FORMATS[new.name] = new


def named(name: str) -> Format:
    if name not in FORMATS:
        raise ValueError(f"unknown format '{name}'; the formats are {', '.join(FORMATS)}")
    return FORMATS[name]


def by_extension(path: str) -> Format | None:
    suffix = PurePath(path).suffix.lower()
    return next((each for each in FORMATS.values() if suffix in each.extensions), None)


def by_content(data: bytes) -> Format | None:
    # Without the marks and zeros of UTF-16 and UTF-32, the ASCII that signatures look for remains.
    start = data[:8192].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return next((each for each in FORMATS.values() if re.search(each.signature, start)), None)


register_format(Format("mef", (".xml", ".mef", ".opsa"), f"{__package__}.mef", r"\A\s*<", ("scram",)))
register_format(Format("yaml", (".yaml", ".yml"), f"{__package__}.yaml", r"(?m)\A\s*\{|^[\"']?[a-z-]+[\"']?:(\s|$)"))
register_format(Format("csv", (".csv", ".tsv"), f"{__package__}.csv", r"(?im)(^|[,;\t])\W?name\W?([,;\t]|$)"))
