"""A model becomes a file, whole or not at all."""

import os

from openpsa.converters import registry
from openpsa.converters.context import Writing
from openpsa.converters.files import replacing
from openpsa.findings import Finding, ModelError, has_errors, in_report_order
from openpsa.model import Model


def write(
    model: Model,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    dialect: str | None = None,
    allow_loss: bool = False,
) -> list[Finding]:
    """Write a model and return what was renamed, rewritten or lost; `-` is standard output.

    Raises `ModelError`, and writes nothing, if the format cannot hold the model and `allow_loss` is false.
    """
    writing = Writing(dialect, allow_loss)
    data = output_format(os.fspath(path), format, dialect).write(model, writing)
    findings = in_report_order(writing.findings)
    if has_errors(findings):
        raise ModelError(findings)
    with replacing(os.fspath(path)) as stream:
        stream.write(data)
    return findings


def output_format(path: str, name: str | None, dialect: str | None) -> registry.Format:
    found = registry.named(name) if name else registry.by_extension(path)
    if found is None:
        raise ValueError(f"the name '{path}' gives no format; name one of {', '.join(registry.FORMATS)}")
    if dialect is not None and dialect not in found.dialects:
        raise ValueError(f"the format {found.name} has no dialect '{dialect}'")
    return found
