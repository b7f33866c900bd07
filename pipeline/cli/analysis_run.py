"""`openpsa analyze`: what it does with one model, or with each."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from openpsa.analysis.analyze import analyze
from openpsa.analysis.settings import BadOption
from openpsa.findings import ModelError
from openpsa.pipeline import exit_codes
from openpsa.pipeline.batch import Done, Plan, exit_code_of, find_items, run_batch
from openpsa.pipeline.cli.common import tell
from openpsa.pipeline.loading import CallError, check_outputs, load
from openpsa.pipeline.reports import EXTENSIONS, format_of, json_report, outline, write_report, write_text
from openpsa.pipeline.reports.blocks import Block, Table
from openpsa.pipeline.reports.samples import sample_lines

_QUIET_SECONDS = 1.5


@contextmanager
def _progress(unit: str) -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    # Its monitor thread would rule out forking the workers.
    tqdm.monitor_interval = 0
    layout = f"analysing: {{n}} of {{total}} {unit} done [{{elapsed}}]"
    with tqdm(delay=_QUIET_SECONDS, leave=False, bar_format=layout, miniters=0) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show


def _print_blocks(blocks: Iterable[Block]) -> None:
    from openpsa.pipeline.reports.text_report import lay_out

    write_text(lay_out(blocks), "-")


def analyze_together(models: Sequence[str], outputs: Sequence[str], plan: Plan, samples_csv: str | None) -> int:
    formats = {path: format_of(path) or plan.format or "text" for path in outputs}
    if not outputs or (plan.format and plan.format not in formats.values()):
        formats["-"] = plan.format or "text"
    if plan.dialect and "xml" not in formats.values():
        raise click.UsageError("--dialect applies to XML reports only")
    try:
        model = load(models, plan.read_options)
        check_outputs([*formats, *filter(None, [samples_csv])], model)
        with _progress("results") as progress:
            results = analyze(model, progress=progress, **plan.analysis_options)
    except ModelError as failure:
        tell(failure.findings)
        if formats.get("-") == "json":
            write_text(json_report.render_findings(failure.findings), "-")
        return exit_codes.MODEL_AT_FAULT
    except BadOption as failure:
        raise CallError(failure) from None
    tell(results.findings)
    for path, report_format in formats.items():
        write_report(results, path, report_format, plan.dialect)
    if samples_csv and results.sample_table:
        write_text(sample_lines(results.sample_table()), samples_csv)
    if "-" not in formats:
        _print_blocks(outline.summary(results))
    return exit_code_of(results, strict=plan.strict)


def analyze_each(models: Sequence[str], outputs: Sequence[str], plan: Plan, jobs: int) -> int:
    if len(outputs) > 1 or "-" in (*models, *outputs):
        raise click.UsageError("--each takes files and folders, and one folder for -o")
    if not outputs and plan.format not in (None, "text", "json"):
        raise click.UsageError(f"--each needs a folder (-o) for {plan.format} reports")
    as_json = plan.format == "json"
    plan = replace(plan, format=plan.format or "json")
    items = find_items(models, Path(outputs[0]) if outputs else None, EXTENSIONS[str(plan.format)])
    finished: list[Done] = []
    with _progress("models") as progress:
        for done in run_batch(items, plan, jobs, lambda: progress and progress(len(finished), len(items))):
            tell(done.findings)
            finished.append(done)
    if as_json:
        rows = [_json_row(done) for done in finished]
        write_text(json_report.dump({"schema_version": json_report.SCHEMA_VERSION, "models": rows}), "-")
    else:
        rows_of_text = [row for done in finished for row in _text_rows(done)]
        _print_blocks([Table(("Model", "Result", "Probability", "Exit code"), rows_of_text, ("Probability",))])
    return exit_codes.worst(done.exit_code for done in finished)


def _json_row(done: Done) -> dict[str, Any]:
    row: dict[str, Any] = {"file": str(done.item.model), "exit_code": done.exit_code}
    if done.results and done.item.output:
        return row | {"output": str(done.item.output)}
    return row | (json_report.document(done.results) if done.results else json_report.findings_document(done.findings))


def _text_rows(done: Done) -> list[tuple[str, ...]]:
    outcomes = (*done.results.tops, *done.results.sequences) if done.results else ()
    values = [
        (f"{each.initiating_event}: {each.name}" if each.initiating_event else each.name, outline.probability(each))
        for each in outcomes
    ]
    return [(str(done.item.model), *value, str(done.exit_code)) for value in values or [("", "")]]
