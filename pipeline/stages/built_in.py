"""The stages that come with openpsa."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import openpsa
from openpsa.converters.writing import output_format
from openpsa.findings import BadOption, ModelError
from openpsa.model import Model
from openpsa.pipeline import exit_codes
from openpsa.pipeline.loading import CallError
from openpsa.pipeline.outputs import refuse_clashes
from openpsa.pipeline.project.file import listed
from openpsa.pipeline.project.members import MODEL_PLACEHOLDER
from openpsa.pipeline.reports import findings_text, format_of, json_report, words, write_report, write_text
from openpsa.pipeline.stages.state import Run
from openpsa.validation.policy import Policy
from openpsa.validation.structure import check_structure

Place = str | os.PathLike[str]
Outputs = Place | Sequence[Place]


def _for_each(run: Run, output: Outputs, work: Callable[[str, Model], int]) -> int:
    for template in listed(output):
        if len(run.models) > 1 and MODEL_PLACEHOLDER not in os.fspath(template):
            raise CallError(f"several models would be written to '{template}'; put {MODEL_PLACEHOLDER} in its name")
    run.places(listed(output), list(run.models))
    return exit_codes.worst([work(name, model) for name, model in run.models.items()])


def _paths(run: Run, output: Outputs, name: str) -> Iterator[str]:
    """Says of each that it was written, once the caller asks for the next."""
    for template in listed(output):
        yield (path := str(run.output(template, name)))
        run.say(f"{name}: wrote {path}")


def validate(run: Run, *, strict: bool = False, output: Outputs = (), omit_waived: bool = False) -> int:
    """Validate each model. One with errors is left out of later stages.

    Args:
        run: The run whose models it works on.
        strict: Leave out a model with warnings too.
        output: Files for the findings: `.json`, `.sarif` or text. `{model}` stands for each model's name.
        omit_waived: Leave waived findings out of SARIF.

    Returns:
        The stage's exit code.
    """

    def work(name: str, model: Model) -> int:
        from openpsa.pipeline.reports import sarif_report

        options = run.options(name)
        findings = openpsa.validate(model, mission_time=options.get("mission_time"), rules=options.get("rules"))
        run.tell(findings)
        for path in _paths(run, output, name):
            match Path(path).suffix.lower():
                case ".json":
                    write_text(json_report.render_findings(findings), path)
                case ".sarif":
                    write_text(sarif_report.render_findings(findings, omit_waived=omit_waived), path)
                case _:
                    write_text(findings_text.render_findings(findings, True), path)
        if exit_codes.for_findings(findings, strict=strict):
            return run.drop(name)
        run.say(f"{name}: valid, {words.tally(findings)}")
        return exit_codes.DONE

    return _for_each(run, output, work)


def convert(
    run: Run, *, output: Outputs, to: str | None = None, dialect: str | None = None, allow_loss: bool = False
) -> int:
    """Write each model, with proof. A refused loss fails the run, but the model goes on to later stages.

    Args:
        run: The run whose models it works on.
        output: The files to write. `{model}` stands for each model's name.
        to: The name of the format. By default each file's extension decides.
        dialect: `scram` keeps MEF to the forms that SCRAM accepts.
        allow_loss: Write even if the format cannot hold everything.

    Returns:
        The stage's exit code.
    """
    from openpsa.pipeline.conversion import convert_model

    def work(name: str, model: Model) -> int:
        if run.tell(Policy.of(run.options(name).get("rules")).applied(check_structure(model))):
            return run.drop(name)
        try:
            for path in _paths(run, output, name):
                run.tell(convert_model(model, path, format=to, dialect=dialect, allow_loss=allow_loss).findings)
        except ModelError as failure:
            return run.tell(failure.findings)
        return exit_codes.DONE

    for template in listed(output):
        for name in run.models:
            run.places([template], [name], output_format(os.fspath(template), to, dialect).name)
    return _for_each(run, output, work)


def analyze(run: Run, *, output: Outputs = (), **options: Any) -> int:
    """Analyse each model, judge all its requirements, and leave the results in `run.results`.

    Args:
        run: The run whose models it works on.
        output: The files to write. `{model}` stands for each model's name.
        options: The keywords of `openpsa.analyze`, which override a model's own options.

    Returns:
        The stage's exit code.
    """
    from openpsa.execution.memory import default_memory_limit
    from openpsa.pipeline.reports import outline
    from openpsa.pipeline.reports.notation import Notation

    def work(name: str, model: Model) -> int:
        try:
            defaults: dict[str, Any] = {"memory_limit": default_memory_limit(), "all_requirements": True}
            results = openpsa.analyze(model, **{**defaults, **run.options(name), **options})
        except ModelError as failure:
            return run.drop(name, failure.findings)
        except BadOption as failure:
            raise CallError(f"{name}: {failure}") from None
        run.results[name] = results
        run.tell(results.findings)
        conditions = outline.conditions(results)
        for each in outline.in_brief(results):
            after = f" after {each.initiating_event}" if each.initiating_event else ""
            with Notation.of(results).applied():
                value = outline.in_a_line(each)
            run.say(f"{name}: {each.name}{after}: {value}{conditions and f' ({conditions})'}")
        report(run.only(name), output=output)
        return exit_codes.exit_code_of(results, strict=False)

    return _for_each(run, output, work)


def report(run: Run, *, output: Outputs, format: str | None = None, dialect: str | None = None) -> int:
    """Write the reports of the latest analysis, or else of one with the model's own options.

    Args:
        run: The run whose models it works on.
        output: The files to write. `{model}` stands for each model's name.
        format: That of outputs whose extension names none.
        dialect: `scram` keeps XML to SCRAM's grammar, and `mef` to that of the MEF's report layer.

    Returns:
        The stage's exit code.
    """

    def work(name: str, model: Model) -> int:
        code = exit_codes.DONE if name in run.results else analyze(run.only(name))
        for path in _paths(run, output, name) if name in run.results else ():
            write_report(run.results[name], path, format_of(path) or format or "text", dialect)
        return code

    return _for_each(run, output, work)


def check(run: Run, *, folder: Place = "", baseline: Place | None = None, output: Outputs = (), **options: Any) -> int:
    """Compare every model under a folder with its baseline, as `openpsa check` does, whatever earlier stages did.

    Args:
        run: The run whose models it works on.
        folder: The folder, from that of the pipeline file.
        baseline: The baseline, from there too. The default is `openpsa-baseline.json` in the folder.
        output: Files for the verdict: `.json`, `.md`, `.xml` (JUnit) or text.
        options: Those of the `check` stage in a pipeline file, under their Python names.

    Returns:
        The stage's exit code.
    """
    from openpsa.pipeline.baseline import cache, outputs
    from openpsa.pipeline.baseline.checking import run_check
    from openpsa.pipeline.baseline.request import CheckRequest

    project = run.project
    checked, file = project.folder / folder, project.folder / baseline if baseline else None
    if not checked.is_dir():
        raise CallError(f"there is no folder '{checked}' to check")
    refuse_clashes(run.places(listed(output), [""]), [file])
    verdict = run_check(CheckRequest(checked, project, file, **{"cache": checked / cache.DEFAULT_NAME, **options}))
    for line in (*verdict.remarks, *"".join(outputs.text(verdict)).splitlines()):
        run.say(line)
    paths = [str(run.output(template)) for template in listed(output)]
    outputs.write_verdict(verdict, {path: outputs.format_named_by(path) or "text" for path in paths})
    return verdict.exit_code
