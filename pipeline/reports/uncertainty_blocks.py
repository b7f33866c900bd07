"""The blocks that show uncertainty, the goal and an allocation."""

from collections.abc import Iterator

from openpsa.analysis.measures.uncertainty import Allocation, GoalRange, Uncertainty
from openpsa.analysis.settings import Settings
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Remark, Table
from openpsa.pipeline.reports.notation import ALL_DIGITS, current_digits, number, stated
from openpsa.pipeline.reports.plots import Histogram

_BARS = " ▁▂▃▄▅▆▇█"
_WIDEST_BAR = 30


def _span(ends: tuple[float, float] | None) -> str:
    return f"{number(ends[0])} to {number(ends[1])}" if ends else ""


def uncertainty(found: Uncertainty, settings: Settings, frequency: str | None) -> Iterator[Block]:
    """`frequency` names the frequency that was sampled in place of a probability, with its unit."""
    basis = ", with every event anywhere from 0 to 1" if settings.characteristic else ""
    yield Heading(3, "Uncertainty" + (", from the truncated cut sets" if found.method == "truncated" else basis))
    facts = [
        ("Quantity", frequency or ""),
        ("Samples", f"{found.samples:,} ({settings.sampling}, seed {settings.seed})"),
        ("Mean", f"{number(found.mean)} (95 % confidence: {_span(found.mean_interval)})"),
        ("Exact mean", "" if found.exact_mean is None else number(found.exact_mean)),
        ("Exact bounds", _span(found.bounds) if found.bounds_method == "exact" else ""),
        ("Outer bounds (proven)", words.between(found.bounds) if found.bounds and found.inner_bounds else ""),
        ("Inner bounds (reached)", _span(found.inner_bounds)),
        ("Standard deviation", number(found.std)),
        ("Median", number(found.median)),
        ("Error factor", number(found.error_factor)),
        *_quantiles(found),
    ]
    if found.goal is not None:
        chance = f"{number(found.goal_probability)} (95 % confidence: {_span(found.goal_interval)})"
        facts.append((f"Chance of at most {stated(found.goal)}", chance))
    yield Facts([(key, value) for key, value in facts if value])
    tallest = max(each.share for each in found.histogram)
    # The edges of narrow bins need more digits to be told apart.
    edges = {each.lower for each in found.histogram}
    enough = (n for n in range(current_digits(), ALL_DIGITS) if len({number(each, n) for each in edges}) == len(edges))
    digits = next(enough, ALL_DIGITS)
    rows = [
        (
            number(each.lower, digits),
            number(each.upper, digits),
            number(each.share),
            "█" * round(_WIDEST_BAR * each.share / tallest),
        )
        for each in found.histogram
    ]
    yield Table(
        ("From", "To", "Share", "Histogram"),
        rows,
        ("From", "To", "Share"),
        plot=Histogram(found, frequency or "probability"),
    )
    if found.goal_events:
        yield Heading(3, "Events in the samples that meet the goal")
        headers = ("Event", "Influence", "Mean", "Range", "Alpha", "Alpha from 0 to 1")
        yield Table(headers, list(map(_goal_row, found.goal_events)), headers[1:3])


def _quantiles(found: Uncertainty) -> list[tuple[str, str]]:
    """With all their digits they do not fit in one line, and a workbook needs a cell for each."""
    values = {f"{100 * level:g} %": number(value) for level, value in found.quantiles.items()}
    if current_digits() >= ALL_DIGITS:
        return [(f"Quantile at {level}", value) for level, value in values.items()]
    return [("Quantiles", "; ".join(f"{level}: {value}" for level, value in values.items()))]


def _goal_row(each: GoalRange) -> tuple[str, ...]:
    shares = each.alpha_shares or ()
    bars = "".join(_BARS[max(1, round(8 * share / max(shares)))] if share else "·" for share in shares)
    return (
        each.name,
        number(each.influence),
        number(each.mean),
        _span(each.range),
        _span(each.alpha_range),
        bars,
    )


def allocation(found: Allocation) -> Iterator[Block]:
    yield Heading(3, f"Allocation for a probability of at most {stated(found.goal)}")
    yield Remark(found.note, is_caveat=not found.feasible)
    if found.events is None:
        yield Facts([("Least probability found", number(found.least_probability))])
        return
    yield Facts([("Cost", number(found.cost)), ("Probability", number(found.probability))])
    if found.events:
        yield Table(("Event", "Probability"), [(name, number(p)) for name, p in found.events.items()], ("Probability",))
