"""A model becomes a file, whole or not at all."""

import errno
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from openpsa.converters import registry
from openpsa.converters.aspects import Loss
from openpsa.converters.companions import stale_files
from openpsa.converters.context import Writing
from openpsa.converters.dynamic_losses import declare_dynamic_losses
from openpsa.converters.files import real, replace_all
from openpsa.findings import Finding, ModelError, has_errors, in_report_order, name_some
from openpsa.model import Call, Element, Model, Operation
from openpsa.model.arity import call_arity, connective_arity
from openpsa.model.symbols import Symbols
from openpsa.model.walk import descendants, unshared


@dataclass(frozen=True, slots=True)
class Rendering:
    """What a writer made. `files` holds the content by path, the output itself before its companions."""

    format: registry.Format
    files: Mapping[str, bytes]
    renamed: Mapping[str, str]
    findings: list[Finding]
    losses: list[Loss]


def write(
    model: Model,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    dialect: str | None = None,
    allow_loss: bool = False,
) -> list[Finding]:
    """Write a model to a file.

    Args:
        model: The model.
        path: The file. `-` is standard output.
        format: The name of the format. By default the file's extension decides.
        dialect: `scram` keeps MEF to the forms that SCRAM accepts.
        allow_loss: Write even if the format cannot hold everything.

    Returns:
        Findings on what was renamed, rewritten or lost.

    Raises:
        ModelError: The format cannot hold the model, or the model is too faulty to be written. Nothing is written.

    Example:
        `write(model, "plant.xml", dialect="scram")`
    """
    if faults := in_report_order(_wrong_arities(model)):
        raise ModelError(faults)
    rendering = render(model, os.fspath(path), format, dialect, allow_loss)
    replace_all(rendering.files)
    return rendering.findings


def _wrong_arities(model: Model) -> Iterator[Finding]:
    """Part of a model may be written, but a writer would drop the arguments that it has no place for."""
    for scope, definition in Symbols(model).definitions():
        for node in descendants(definition):
            if isinstance(node, Operation):
                yield from connective_arity(node, scope.id_of(definition) if isinstance(definition, Element) else "")
            elif isinstance(node, Call):
                yield from call_arity(node)


def render(model: Model, path: str, format: str | None, dialect: str | None, allow_loss: bool) -> Rendering:
    chosen = output_format(path, format, dialect)
    writing = Writing(dialect, allow_loss, PurePath(path).name)
    declare_dynamic_losses(model, chosen.name, writing)
    data = chosen.write(unshared(model), writing)
    findings = in_report_order(writing.findings)
    if has_errors(findings):
        raise ModelError(findings)
    if writing.companions and path == "-":
        raise OSError(errno.EINVAL, f"{chosen.name} needs several files for this model; name a file as the output")
    if writing.name.lower() in map(str.lower, writing.companions):
        raise OSError(errno.EINVAL, f"{chosen.name} needs this name for a companion file; choose another", path)
    companions = {str(PurePath(path).with_name(name)): each for name, each in writing.companions.items()}
    if len({real(Path(each)) for each in (path, *companions)}) <= len(companions):
        raise OSError(errno.EINVAL, f"two of the files that {chosen.name} needs are links to one", path)
    files = {path: data, **companions}
    if path != "-" and (stale := [each.name for each in stale_files(files, chosen.name)]):
        reason = f"{name_some(stale)} beside it would be read as part of this model, and would make it another"
        raise OSError(errno.EEXIST, f"{reason}; remove what an earlier output left, or choose another name", path)
    return Rendering(chosen, files, writing.renamed, findings, writing.losses)


def output_format(path: str, name: str | None, dialect: str | None) -> registry.Format:
    found = registry.named(name) if name else registry.by_extension(path)
    if found is None:
        raise ValueError(f"the name '{path}' gives no format; name one of {registry.listing(writable=True)}")
    if not found.writable:
        raise ValueError(f"the format {found.name} can only be read")
    if dialect is not None and dialect not in found.dialects:
        raise ValueError(f"the format {found.name} has no dialect '{dialect}'")
    return found
