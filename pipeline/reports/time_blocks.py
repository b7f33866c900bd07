"""The blocks that show measures over the mission: curves, and the averages of the standards."""

from collections.abc import Iterator, Mapping

from openpsa.analysis.measures.over_time import Integrity, TimeMeasures
from openpsa.analysis.measures.standards import PerFlightHour, Pmhf
from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.pipeline.reports import words
from openpsa.pipeline.reports.blocks import Block, Facts, Heading, Table
from openpsa.pipeline.reports.notation import number, percent, stated
from openpsa.pipeline.reports.plots import TimeCurves


def averages(results: Results, outcome: Outcome) -> Iterator[Block]:
    method = outcome.method
    if outcome.per_flight_hour:
        yield from _per_flight_hour(results, outcome.per_flight_hour, words.method_per_flight_hour(outcome))
    if outcome.pmhf:
        yield from _pmhf(outcome.pmhf, method)
    if outcome.time:
        yield from _time(outcome.time, method)


def _per_flight_hour(results: Results, found: PerFlightHour, method: str) -> Iterator[Block]:
    if found.cycle is None:
        return
    yield Heading(3, "Probability per flight hour")
    yield Facts(
        [
            ("On average", words.qualified(found.average, method)),
            ("On the worst flight", words.qualified(found.worst_flight, method)),
            ("Inspection cycle", f"{stated(found.cycle)} flight hours"),
        ]
    )
    headers = ("Latent failure", "Interval (h)", "Mean probability", "Worst probability", "Share")
    rows = [
        (
            words.event_name(results.events, each.name),
            stated(each.interval),
            *map(number, (each.mean_probability, each.worst_probability)),
            percent(each.share),
        )
        for each in found.latent_failures
    ]
    if rows:
        yield Heading(3, "Latent failures")
        yield Table(headers, rows, headers[1:], is_listing=True)


def _pmhf(found: Pmhf, method: str) -> Iterator[Block]:
    parts = {
        "PMHF": found.total,
        "Single-point and residual faults": found.single_point,
        "Dual-point faults and beyond": found.dual_point,
    }
    yield Heading(3, "Parts of the PMHF")
    known = {title: value for title, value in parts.items() if value is not None}
    yield Facts(
        [
            (title, f"{number(x, method=method)} per hour, {words.qualified(x * 1e9, method, 'FIT')}")
            for title, x in known.items()
        ]
    )


def _subsystems(found: Mapping[str, Integrity], whole: Integrity, method: str) -> Iterator[Block]:
    """Whatever keeps the top from being exact may lie in any of them."""

    def figure(value: float | None) -> str:
        return "-" if value is None else words.qualified(value, method)

    columns = {
        "Subsystem": list(found),
        "Average PFD": [figure(each.pfd_average) for each in found.values()],
        "Share of the total PFD": [percent(each.pfd_average / (whole.pfd_average or 1)) for each in found.values()],
        "Risk reduction factor": [words.inverse(each.risk_reduction_factor, method) for each in found.values()],
        "PFH": [figure(each.pfh) for each in found.values()],
    }
    if any(each.pfd_average > whole.pfd_average * (1 + 1e-5) for each in found.values()):
        del columns["Share of the total PFD"]
    if whole.pfh_undetected is not None:
        hidden = (each.pfh if each.pfh_undetected is None else each.pfh_undetected for each in found.values())
        columns["PFH without detected failures"] = list(map(figure, hidden))
    yield Heading(3, "Subsystems")
    yield Table(list(columns), list(zip(*columns.values(), strict=True)), list(columns)[1:])


def _banded(value: str, sil: int | None, refused: str | None) -> str:
    return f"{value} (no SIL band is given: {refused})" if sil is None else f"{value} ({_band(sil)})"


def _band(sil: int) -> str:
    return f"SIL {sil} band" if sil else "no SIL band"


def _time(time: TimeMeasures, method: str) -> Iterator[Block]:
    rate = time.mean_failure_rate
    facts = [
        ("Mean failure rate", f"none: {time.refused}" if rate is None else words.qualified(rate, method, "per hour"))
    ]
    if time.recovers:
        facts.append(
            ("Highest probability", words.qualified(time.peak_probability, method, f"at {stated(time.peak_time)} h"))
        )
    if found := time.integrity:
        facts.append(
            ("Average PFD", _banded(words.qualified(found.pfd_average, method), found.pfd_sil, found.pfd_refused))
        )
        facts.append(("Risk reduction factor", words.inverse(found.risk_reduction_factor, method)))
        pfh = _banded(words.qualified(found.pfh, method, "per hour"), found.pfh_sil, found.pfh_refused)
        facts.append(("PFH", f"none: {found.pfh_refused}" if found.pfh is None else pfh))
        if found.pfh_undetected is not None:
            condition = "which holds only if every detected failure trips the process to a safe state"
            facts.append(
                (
                    "PFH without detected failures",
                    f"{words.qualified(found.pfh_undetected, method, 'per hour')}, {condition}",
                )
            )
    yield Heading(3, "Over the mission")
    yield Facts(facts)
    if found and found.subsystems:
        yield from _subsystems(found.subsystems, found, method)
    if curves := time.curves:
        titles = words.curve_titles(time)
        series = zip(
            titles, (curves.unreliability, curves.reliability, curves.density, curves.failure_rate), strict=True
        )
        columns = {"Hours": curves.time} | {title: each for title, each in series if each.count(None) < len(each)}
        rows = [(stated(row[0]), *map(number, row[1:])) for row in zip(*columns.values(), strict=True)]
        plotted = {titles[0]: curves.unreliability, f"{titles[3]} per hour": curves.failure_rate}
        plot = TimeCurves(curves.time, plotted if titles[3] in columns else {titles[0]: curves.unreliability})
        yield Table(list(columns), rows, list(columns), plot=plot)
        yield from words.inexact(method, "curves")
