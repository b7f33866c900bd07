"""The options that select and weigh rules."""

from functools import wraps
from pathlib import Path
from typing import Any

import click

from openpsa.pipeline.cli.common import Command, FiniteRange, with_options
from openpsa.pipeline.project.names import file_in

config_option = click.option(
    "--config",
    metavar="FILE",
    type=click.Path(exists=True, dir_okay=False),
    help="Take the rule settings from this pipeline file. Default: openpsa.yaml, if it is here.",
)
_OPTIONS = (
    config_option,
    click.option(
        "--rule",
        "levels",
        metavar="CODE=LEVEL",
        multiple=True,
        help="Make a rule's findings off, note, warning or error. Repeatable.",
    ),
    click.option("--beta", metavar="B", type=FiniteRange(0, 1), help="The beta factor to try out. Default: 0.1."),
    click.option(
        "--effort",
        metavar="FACTOR",
        type=FiniteRange(0),
        help="Scale the effort to quantify findings. Default: 1.",
    ),
)

all_option = click.option("--all", "show_all", is_flag=True, help="Show every finding, not the worst few of each code.")


def rule_options(command: Command) -> Command:
    """Adds the options, which reach the command as the one mapping `rules`."""

    @wraps(command)
    def with_rules(config: str | None, levels: tuple[str, ...], **arguments: Any) -> int:
        from openpsa.validation.policy import BadRule, Policy

        rules = configured_rules(config)
        rules.update((code.strip(), level.strip()) for code, _, level in (each.partition("=") for each in levels))
        rules.update((key, value) for key in ("beta", "effort") if (value := arguments.pop(key)) is not None)
        try:
            Policy.of(rules)
        except BadRule as failure:
            raise click.BadParameter(str(failure), param_hint="--rule") from None
        return command(rules=rules, **arguments)

    return with_options(with_rules, _OPTIONS)


def configured_rules(config: str | None) -> dict[str, Any]:
    if (path := config or file_in(Path())) is None:
        return {}
    from openpsa.findings import ModelError
    from openpsa.pipeline.project.file import load_rules

    try:
        return load_rules(path)
    except ModelError as failure:
        raise click.ClickException(str(failure)) from None
    except OSError as failure:
        raise click.FileError(str(path), failure.strerror) from None
