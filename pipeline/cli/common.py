"""The options and the handling of failures that all subcommands share."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from openpsa.findings import Finding
from openpsa.pipeline.cli.failed_calls import handles_failed_calls
from openpsa.quantities import TIME, try_quantity, wrong_kind

if TYPE_CHECKING:
    from openpsa.pipeline.reports.blocks import Block

Command = Callable[..., int]
FORMAT_NAMES = "mef, yaml, csv, xlsx, galileo, dft-json, ftap, mard, saphsolve, or one that a plug-in adds"


ANY_UNIT = 2


class FiniteRange(click.FloatRange):
    """A finite number. With a `power` it may carry a unit of that kind, and with `ANY_UNIT` one of any kind."""

    name = "number"

    def __init__(self, *limits: float | None, power: int | None = None, **openness: bool) -> None:
        super().__init__(*limits, **openness)  # type: ignore[arg-type]
        self._power = power

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        quantity = try_quantity(value) if isinstance(value, str) and self._power is not None else None
        if quantity is not None and self._power != ANY_UNIT and (complaint := wrong_kind(quantity, self._power or 0)):
            self.fail(f"it {complaint}.", param, ctx)
        number = super().convert(value if quantity is None else quantity, param, ctx)
        number = number if quantity is None else quantity
        return number if math.isfinite(number) else self.fail(f"{value} is not a finite number.", param, ctx)


def _known_encoding(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    if name is None:
        return None
    from openpsa.converters.decoding import known_encoding

    try:
        return known_encoding(name)
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


def known_format(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    if name is None:
        return None
    from openpsa.converters import registry

    try:
        return registry.named(name).name
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


def _columns(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if not texts:
        return {}
    from openpsa.converters.tables.naming import parse_columns

    try:
        return parse_columns(texts)
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


_READING = (
    click.option(
        "--from",
        "source_format",
        metavar="FORMAT",
        callback=known_format,
        help=f"Read the files in this format, whatever their names: openfta, emfta, {FORMAT_NAMES}.",
    ),
    click.option(
        "--include-root",
        metavar="DIR",
        type=click.Path(exists=True, file_okay=False),
        help="Also allow includes from under this folder.",
    ),
    click.option("--implicit-events", is_flag=True, help="Take undefined inputs of gates as basic events."),
    click.option(
        "--histogram",
        type=click.Choice(["values", "weights"]),
        default="values",
        help="What a histogram's bin holds: a value as in the MEF (default), or a weight as in SCRAM.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        callback=_known_encoding,
        help="The encoding of text files that do not state their own.",
    ),
    click.option(
        "--columns",
        metavar="COLUMN=HEADING,...",
        multiple=True,
        callback=_columns,
        help='Which headings of a table mean what, such as name="Event ID",probability=Q. '
        "Start with FILE: for one file. Repeatable.",
    ),
    click.option(
        "--votes",
        type=click.Choice(["failing", "working"]),
        help="Whether a table's 1oo2 counts the inputs that fail, or those that must work, as in IEC 61508.",
    ),
    click.option(
        "--change-set",
        "change_sets",
        metavar="NAME",
        multiple=True,
        help="Apply this change set of a MAR-D model. Repeatable: a later one wins.",
    ),
)

mission_time_option = click.option(
    "--mission-time",
    metavar="HOURS",
    type=FiniteRange(0, power=TIME),
    help="The length of the mission, in hours or with a unit. Default: the model's, else 8760.",
)
strict_option = click.option("--strict", is_flag=True, help="Let warnings fail too.")


def with_options(command: Command, options: Sequence[Callable[[Command], Command]]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def limit_options(time_help: str, memory_help: str) -> Callable[[Command], Command]:
    positive = FiniteRange(0, min_open=True)
    time_limit = click.option("--time-limit", metavar="SECONDS", type=positive, help=time_help)
    memory_limit = click.option("--memory-limit", metavar="MB", type=positive, help=memory_help)
    return lambda command: time_limit(memory_limit(command))


def reads_models(command: Command) -> Command:
    """Adds the models and their options, which reach the command as `models` and `read_options`."""
    return click.argument("models", metavar="MODEL...", nargs=-1, required=True)(reading_options(command))


def reading_options(command: Command) -> Command:
    """Adds the options that reach the command as `read_options`, and turns a failed call into its exit code."""

    @wraps(command)
    def with_reading(**arguments: Any) -> int:
        keys = ("include_root", "implicit_events", "histogram", "encoding", "columns", "change_sets", "votes")
        options = {key: arguments.pop(key) for key in keys}
        options["format"] = arguments.pop("source_format")
        return command(read_options=options, **arguments)

    return with_options(handles_failed_calls(with_reading), _READING)


def tell(findings: Iterable[Finding], show_all: bool = False) -> None:
    from openpsa.pipeline.reports.findings_text import render_findings

    click.echo("".join(render_findings(findings, show_all)), err=True, nl=False)


def print_blocks(blocks: "Iterable[Block]") -> None:
    from openpsa.pipeline.reports import text_report, write_text

    write_text(text_report.lay_out(blocks), "-")
