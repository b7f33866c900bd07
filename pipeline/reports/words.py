"""Phrases and number formats that several reports share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from openpsa.findings import Finding, Severity
from openpsa.pipeline.reports.blocks import Remark
from openpsa.pipeline.reports.notation import number as number
from openpsa.validation.codes import INDEPENDENCE

if TYPE_CHECKING:
    from openpsa.analysis.measure import ScalarResult
    from openpsa.analysis.measures.over_time import TimeMeasures
    from openpsa.analysis.outcome import Outcome
    from openpsa.analysis.set_families import CutSets
    from openpsa.planning.variables import EventInfo

QUALIFIERS = {"exact": "", "upper-bound": " (upper bound)", "approximation": " (approximation)"}
_QUALIFIERS_OF_INVERSES = QUALIFIERS | {"upper-bound": " (lower bound)"}
_UNITS = {"hours-1": "per hour", "years-1": "per year", "fit": "FIT"}
MODULES_NOTE = "independent-modules"
WITH_AN_INITIATOR = "only cut sets with an initiator"
UNKNOWN = "of unknown probability"
_WITHOUT_INITIATOR = "It also has cut sets without an initiator, which its frequency does not include."
_MOST_OF_ONE_CODE = {"error": 50, "warning": 10, "note": 10}
_MOST_RANKED = {"warning": 5, "note": 3}


def count(value: int) -> str:
    return f"{value:,}" if value < 10**21 else f"about {Decimal(value):.5e}"


def set_count(sets: "CutSets") -> str:
    return count(sets.count) if sets.is_whole else f"at least {count(sets.count)}"


def between(bounds: tuple[float, float]) -> str:
    """Rounded outwards, so that they stay proven."""
    return f"between {number(bounds[0], method='lower-bound')} and {number(bounds[1], method='upper-bound')}"


def has_loose_bounds(outcome: "Outcome") -> bool:
    """Whether its bounds are only those of logic that stands in for the model's, as an AND does for a priority-AND."""
    return bool(outcome.bounds) and outcome.probability is None and outcome.method != "exact"


def bounds_of(outcome: "Outcome", remark: str = "") -> str:
    """All that is known of a probability that a limit left open. `remark` follows bounds that are proven."""
    assert outcome.bounds is not None
    if not has_loose_bounds(outcome):
        return between(outcome.bounds) + remark
    if outcome.method == "upper-bound":
        return f"at most {qualified(outcome.bounds[1], outcome.method)}"
    return between(outcome.bounds) + QUALIFIERS[outcome.method]


def unit_name(unit: str | None) -> str:
    return _UNITS.get(unit or "", unit or "")


def qualified(value: float | None, method: str, unit: str | None = None) -> str:
    """With its unit, and with whatever keeps it from being exact."""
    return with_unit(number(value, method=method), unit) + QUALIFIERS[method]


def inverse(value: float | None, method: str) -> str:
    """The reciprocal of a number that has this method."""
    return number(value, method=method.replace("upper", "lower")) + _QUALIFIERS_OF_INVERSES[method]


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit_name(unit)}".strip()


def has_initiators(outcome: "Outcome") -> bool:
    """Whether a gate has a frequency in place of a probability, even if a limit left it unknown."""
    values = (outcome.frequency, outcome.frequency_unit, outcome.probability_without_initiator)
    has_any = any(each is not None for each in (*values, outcome.truncated and outcome.truncated.frequency))
    return has_any and outcome.probability is None and not outcome.initiating_event


def method_per_flight_hour(outcome: "Outcome") -> str:
    """That figure can be a bound where the probability is exact."""
    from openpsa.analysis.measures.standards import NO_REPAIR_IN_FLIGHT

    return "upper-bound" if outcome.method == "exact" and NO_REPAIR_IN_FLIGHT in outcome.notes else outcome.method


def method_of_headline(outcome: "Outcome") -> str:
    is_per_flight = outcome.headline and outcome.headline.measure == "per_flight_hour"
    return method_per_flight_hour(outcome) if is_per_flight else outcome.method


def event_name(events: "Mapping[str, EventInfo]", name: str) -> str:
    """The events of a group are named `[a]` and `[a, b]`, which look too much alike in a list."""
    cause = events[name].common_cause if name in events else None
    if cause is None:
        return name
    return f"CCF{name}" if len(cause.members) > 1 else f"{cause.members[0]} (alone)"


def caveats(outcome: "Outcome") -> list[str]:
    refusal = [f"Not computed: {outcome.refused}."] if outcome.refused else []
    proven = [f"Proven bounds: the probability lies {between(outcome.bounds)}."] if outcome.bounds else []
    proven = [f"The probability is {bounds_of(outcome)}."] if has_loose_bounds(outcome) else proven
    partial = [_WITHOUT_INITIATOR] if outcome.probability_without_initiator is not None else []
    return [*refusal, *proven, *outcome.notes, *partial]


def inexact(method: str, noun: str) -> Iterator[Remark]:
    """For a table whose cells do not say so."""
    if method != "exact":
        basis = "an upper bound" if method == "upper-bound" else "an approximation"
        yield Remark(f"These {noun} are those of {basis}, not of the exact result.", is_caveat=True)


def listing_note(sets: "CutSets", noun: str = "cut set") -> str | None:
    remarks = []
    never, idle = "it can never occur", "it occurs when nothing has failed"
    if not sets.count and sets.is_whole:
        remarks.append(f"There is no {noun}: {idle if noun == 'path set' else never}.")
    if 0 in sets.by_order:
        reasons = {"cut set": idle, "prime implicant": "it always occurs", "path set": never}
        remarks.append(f"The one {noun} is empty: {reasons[noun]}.")
    if sets.omitted:
        remarks.append(f"{count(sets.listed_count)} of {set_count(sets)} are listed; left out are {sets.omitted}.")
    if not sets.is_sorted:
        remarks.append("The listing is too long to sort.")
    return " ".join(remarks) or None


def plural(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def worth_telling(findings: Iterable[Finding]) -> list[Finding]:
    """Nearly every model has independent modules, and that asks for nothing to be done."""
    return [each for each in findings if (each.code, each.severity) != (MODULES_NOTE, "note")]


def tally(findings: Iterable[Finding], *, of_all: bool = False) -> str:
    counts = Counter(finding.severity for finding in (findings if of_all else worth_telling(findings)))
    return (
        ", ".join(plural(counts[each], each) for each in ("error", "warning", "note") if counts[each]) or "no findings"
    )


def _most_shown(finding: Finding) -> int:
    most = _MOST_OF_ONE_CODE[finding.severity]
    return _MOST_RANKED.get(finding.severity, most) if finding.code in INDEPENDENCE else most


def abridged(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Every waiver, but only the first few other findings of each code, and how many more there are."""
    shown: Counter[tuple[str, Severity]] = Counter()
    hidden: Counter[tuple[str, Severity]] = Counter()
    for finding in worth_telling(findings):
        key = (finding.code, finding.severity)
        if finding.waiver:
            yield finding
        elif shown[key] < _most_shown(finding):
            shown[key] += 1
            yield finding
        else:
            hidden[key] += 1
    for (code, severity), more in hidden.items():
        yield Finding(code, severity, f"{more:,} more of this kind; `validate --all` and JSON list them")


def curve_titles(time: "TimeMeasures") -> tuple[str, str, str, str]:
    if time.recovers:
        return "Unavailability", "Availability", "Failure frequency", "Conditional failure intensity"
    return "Unreliability", "Reliability", "Density", "Equivalent failure rate"


def scalar(found: "ScalarResult", outcome: "Outcome") -> str:
    return qualified(found.value, outcome.method, found.unit)


def headline(outcome: "Outcome") -> str:
    found = outcome.headline
    return qualified(found.value, method_of_headline(outcome), found.unit) if found else ""


def capitalized(title: str) -> str:
    return title[:1].upper() + title[1:]
