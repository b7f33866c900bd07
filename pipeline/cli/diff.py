"""`openpsa diff`"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from openpsa.findings import Finding, ModelError
from openpsa.pipeline import exit_codes
from openpsa.pipeline.cli.common import FiniteRange, limit_options, mission_time_option, reading_options, tell
from openpsa.pipeline.cli.report_options import formats_by_path, report_options
from openpsa.pipeline.cli.rule_options import config_option, configured_rules

if TYPE_CHECKING:
    from openpsa.model import Model

_FORMATS = ("text", "json", "markdown", "html")
_EXIT_CODES = {"same": exit_codes.DONE, "different": exit_codes.MODEL_AT_FAULT, "undecided": exit_codes.LIMIT_REACHED}
# Git says /dev/null on every system.
_NOTHING = ("/dev/null", os.devnull)
_FROM_GIT, _FROM_GIT_RENAMED = 7, 9


@click.command(short_help="Say what differs between two models, and what it does to the risk.")
@click.argument("paths", metavar="OLD NEW", nargs=-1)
@click.option("--old", "old_files", metavar="FILE", multiple=True, help="A further file of the old model. Repeatable.")
@click.option("--new", "new_files", metavar="FILE", multiple=True, help="A further file of the new model. Repeatable.")
@report_options(_FORMATS, "Write a report; .html, .json or .md picks the format. Repeatable.")
@click.option("--git", "for_git", is_flag=True, help="Take the arguments of git's diff driver, and exit with 0.")
@config_option
@mission_time_option
@click.option("--sil", is_flag=True, help="Show how the average PFD and the PFH of each top moved.")
@click.option("--frequency", is_flag=True, help="Show how the failure frequency, MTBF and MTTF of each top moved.")
@click.option(
    "--max-cut-sets",
    metavar="N",
    type=click.IntRange(0),
    default=10,
    help="List the N most probable cut sets gained, and lost. Default: 10.",
)
@click.option(
    "--cut-off",
    metavar="P",
    type=FiniteRange(0, 1),
    help="Where a diagram is out of reach, compare the cut sets of at least P. Default: chosen automatically.",
)
@click.option(
    "--effort",
    metavar="FACTOR",
    type=FiniteRange(0, 1e6, min_open=True),
    default=1.0,
    help="Scale the work spent on probabilities, cut sets and causes. Default: 1.",
)
@limit_options("Stop after this time, and report what is known.", "Give up any step that needs more memory.")
@reading_options
def diff(
    paths: tuple[str, ...],
    old_files: tuple[str, ...],
    new_files: tuple[str, ...],
    outputs: tuple[str, ...],
    report_format: str | None,
    for_git: bool,
    config: str | None,
    read_options: dict[str, Any],
    **options: Any,
) -> int:
    """Compare two models by their meaning, in any formats. A folder stands for all model files in it.
    REVISION:PATH, such as HEAD:plant.yaml, is a file or folder as git has it in that revision.

    \b
    Exit codes: 0 the same, 1 different or invalid, 2 the call is at fault,
    3 undecided.
    """
    from openpsa.comparison.compare import compare
    from openpsa.pipeline.reports import diff_report, json_report, write_text

    formats = formats_by_path(outputs, report_format, _FORMATS)
    if for_git and len(paths) == 1:
        click.echo(f"{paths[0]}: unmerged")
        return exit_codes.DONE
    (old, new), names = _from_git(paths) if for_git else _from_user(paths, old_files, new_files)
    try:
        models = _load([[*old, *old_files], [*new, *new_files]], read_options, outputs)
        comparison = compare(*models, rules=configured_rules(config), **options)
    except ModelError as failure:
        tell(each for each in failure.findings if each.severity == "error")
        if formats.get("-") == "json":
            write_text(json_report.render_findings(failure.findings), "-")
        elif for_git:
            write_text(diff_report.render_refusal(names, failure.findings, formats.get("-", "text")), "-")
        return exit_codes.DONE if for_git else exit_codes.MODEL_AT_FAULT
    tell(comparison.findings)
    for path, name in formats.items():
        write_text(diff_report.render(comparison, names, name), path)
    if "-" not in formats:
        write_text(diff_report.render_verdict(comparison), "-")
    # At any other exit code, git gives up on the files still to come.
    return exit_codes.DONE if for_git else _EXIT_CODES[comparison.verdict]


_Call = tuple[tuple[Sequence[str], Sequence[str]], tuple[str, str]]


def _from_user(paths: Sequence[str], old_files: Sequence[str], new_files: Sequence[str]) -> _Call:
    """The files named for each side, and what to call the sides."""
    if len(paths) != 2 and (paths or not old_files or not new_files):
        raise click.UsageError("name two models, OLD and NEW; further files of a model go after --old or --new")
    if [*paths, *old_files, *new_files].count("-") > 1:
        raise click.UsageError("standard input can be read only once")
    return (paths[:1], paths[1:]), (" + ".join([*paths[:1], *old_files]), " + ".join([*paths[1:], *new_files]))


def _from_git(arguments: Sequence[str]) -> _Call:
    """Git passes the path, then file, hash and mode of each side; after a renaming, the new path and a message."""
    if len(arguments) not in (_FROM_GIT, _FROM_GIT_RENAMED):
        raise click.UsageError("--git takes the seven arguments that git gives a diff driver")
    new_path = arguments[_FROM_GIT if len(arguments) == _FROM_GIT_RENAMED else 0]
    old, new = ("./-" if each == "-" else each for each in (arguments[1], arguments[4]))
    return ([old], [new]), (
        old if old in _NOTHING else f"a/{arguments[0]}",
        new if new in _NOTHING else f"b/{new_path}",
    )


def _load(sides: Sequence[Sequence[str]], read_options: dict[str, Any], outputs: Sequence[str]) -> list["Model"]:
    """One run shows the problems of both models."""
    from openpsa.model import Model
    from openpsa.pipeline.outputs import check_outputs
    from openpsa.pipeline.revisions.copies import load_with_revisions

    check_outputs(outputs, Model())
    models: list[Model] = []
    findings: list[Finding] = []
    for paths in sides:
        try:
            models.append(load_with_revisions(paths, read_options, _model))
        except ModelError as failure:
            findings += failure.findings
    if findings:
        raise ModelError(dict.fromkeys(findings))
    for model in models:
        check_outputs(outputs, model)
    return models


def _model(paths: Sequence[str], read_options: dict[str, Any]) -> "Model":
    from openpsa.model import Model
    from openpsa.pipeline.loading import load

    files = [file for path in paths if path not in _NOTHING for file in _files(path)]
    return load(files, read_options) if files else Model()


def _files(path: str) -> list[str]:
    if path == "-" or not Path(path).is_dir():
        return [path]
    from openpsa.pipeline.batch.discovery import models_under
    from openpsa.pipeline.loading import CallError

    files = [str(file) for files in models_under(path) for file in files]
    if not files:
        raise CallError(f"there is no model file under '{path}'")
    return files
