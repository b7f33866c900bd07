"""The blocks that say what results rest on: assumptions, method, limits, versions and inputs."""

import platform
from collections.abc import Iterator

from openpsa import __version__
from openpsa.analysis.results import Results
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Table, Verbatim
from openpsa.pipeline.reports.notation import ALL_DIGITS, current_digits, stated
from openpsa.pipeline.reports.words import MODULES_NOTE, plural
from openpsa.validation.codes import INDEPENDENCE
from openpsa.validation.policy import Policy

TITLE = "Assumptions, method and inputs"
_INDEPENDENT = "basic events are independent, except within common-cause groups"
_STATIC = "static: an event has occurred or not, and the order of events plays no part"
_DYNAMIC = "static, apart from the dynamic modules, in which the order of failures matters"
_LIBRARIES = ("oxidd", "dd", "numpy", "scipy")


def in_brief(results: Results) -> Facts:
    selected = len(Policy.of(results.settings.rules).selected)
    checked = f"checked by {selected} of {len(INDEPENDENCE)} independence rules" if selected else "not checked"
    return Facts(
        [
            ("Method", _method(results) + _of_modules(results)),
            ("Assumption", f"{_independence(results)} ({checked})"),
            ("Mission time", f"{stated(results.settings.mission_time)} h"),
            ("Model", _features(results)),
            ("Software", f"openpsa {__version__}"),
            *(("Input", f"{each.path} (SHA-256 {each.sha256})") for each in results.inputs),
        ]
    )


def in_full(results: Results) -> Iterator[Block]:
    yield Heading(2, TITLE)
    for heading, facts in (
        ("Assumptions", _assumptions),
        ("Method", _methods),
        ("Limits", _limits),
        ("Versions", _versions),
    ):
        yield Heading(3, heading)
        yield Facts(list(facts(results)))
    yield Heading(3, "Inputs")
    yield Facts([("Model", _features(results))])
    if results.inputs:
        yield Table(("File", "SHA-256"), [(each.path, each.sha256) for each in results.inputs])


def _method(results: Results) -> str:
    views = (results, *(phase for alignment in results.alignments for phase in alignment.phases))
    found = (each.truncated for view in views for each in (*view.tops, *view.sequences))
    searched = "; where they were out of reach, a search under a cut-off" * any(
        e and e.method == "search" for e in found
    )
    checked = ", cross-checked with a second engine" if results.settings.cross_check else ""
    return f"binary decision diagrams, without truncation{checked}{searched}"


def _is_solved_by_storm(results: Results) -> bool:
    return any("storm" in (each.solver or "") for each in (*results.tops, *results.gates, *results.sequences))


def _of_modules(results: Results) -> str:
    return "; Markov models of dynamic modules, by Storm" * _is_solved_by_storm(results)


def _independence(results: Results) -> str:
    return _INDEPENDENT + " and dynamic modules" * _is_solved_by_storm(results)


def _features(results: Results) -> str:
    return ", ".join(f"{kind.replace('-', ' ')}: {count:,}" for kind, count in results.features.items()) or "empty"


def _assumptions(results: Results) -> Iterator[tuple[str, str]]:
    settings = results.settings
    policy = Policy.of(settings.rules)
    yield "Logic", _DYNAMIC if _is_solved_by_storm(results) else _STATIC
    yield "Independence", _independence(results)
    # The rule on modules only informs, and checks no assumption.
    checks = [code for code in INDEPENDENCE if code != MODULES_NOTE]
    run, skipped = ([code for code in checks if (code in policy.selected) is wanted] for wanted in (True, False))
    if run:
        yield "Checked by the rules", f"{', '.join(run)}. They see only what the model states"
    if skipped:
        yield "Not checked", ", ".join(skipped)
    if policy.levels:
        yield "Rules set to", ", ".join(f"{code}: {level}" for code, level in policy.levels.items())
    if waived := sum(bool(each.waiver) for each in results.findings):
        yield "Waived by the model", plural(waived, "finding")
    yield "Mission time", f"{stated(settings.mission_time)} h"
    for name, value in settings.overrides.items():
        yield "Set for this run", Verbatim(f"{name} = {str(value).lower()}")


def _methods(results: Results) -> Iterator[tuple[str, str]]:
    settings = results.settings
    yield "Probabilities", f"{_method(results)}{_of_modules(results)}. A value that is not exact says so"
    yield "Engine", settings.engine
    if settings.uncertainty:
        draws = f"{settings.samples:,} samples ({settings.sampling}, seed {settings.seed})"
        yield "Sampling", f"{draws}; an interval that states no law is {settings.interval_law}"


def _limits(results: Results) -> Iterator[tuple[str, str]]:
    settings = results.settings
    cuts = [
        "" if settings.max_cut_sets is None else f"the {settings.max_cut_sets:,} most probable",
        "" if settings.limit_order is None else f"of order {settings.limit_order} at most",
        "" if settings.cut_off is None else f"of probability {stated(settings.cut_off)} at least",
        "" if settings.frequency_cut_off is None else f"of frequency {stated(settings.frequency_cut_off)} at least",
    ]
    listed = f"{', '.join(filter(None, cuts))}. This cuts the listing, never a probability" if any(cuts) else "all"
    yield "Cut sets listed", listed if settings.cut_sets else "none: they were not asked for"
    if settings.tops:
        yield "Gates analysed", f"only {', '.join(settings.tops)}"
    # The memory limit is left out: its default depends on the machine.
    reached = "none was reached" if results.complete else "one was reached, and what it left unfinished says so"
    yield "Limits of time and memory", reached
    if settings.quick:
        yield "Effort", "limited (quick)"
    if settings.time_limit:
        yield "Time allowed", f"{stated(settings.time_limit)} s"
    if current_digits() < ALL_DIGITS:
        rounded = f"values are rounded to {plural(current_digits(), 'digit')}, or to more if they are close to a limit"
        yield "Digits", f"{rounded}. --digits shows more, and the JSON, XML and Excel reports keep them all"


def _versions(results: Results) -> Iterator[tuple[str, str]]:
    from importlib.metadata import distributions

    found = (f"{name} {each.version}" for name in _LIBRARIES for each in list(distributions(name=name))[:1])
    yield "Software", f"openpsa {__version__}"
    yield "Running on", ", ".join((f"Python {platform.python_version()}", *found))
