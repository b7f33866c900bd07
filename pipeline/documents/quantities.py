"""The one value that stands in a line of text. Whatever keeps it from being exact is said beside it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from openpsa.analysis.outcome import Outcome
from openpsa.analysis.results import Results
from openpsa.findings import did_you_mean, name_some
from openpsa.pipeline.documents.options import Options
from openpsa.pipeline.documents.requests import Refusal
from openpsa.pipeline.documents.selection import end_states_of, outcomes_of, title_of
from openpsa.pipeline.reports import set_blocks, words

IMPORTANCE = ("birnbaum", "criticality", "diagnosis", "fussell-vesely", "raw", "rrw")
OF_CUT_SETS = ("order", "cut-sets")


class _OverTime(NamedTuple):
    """`switch` is the option of the analysis that gives it, and `path` leads from the outcome to its value."""

    switch: str | None
    path: str
    unit: str = ""
    is_inverse: bool = False


class _Rounding(NamedTuple):
    """No value is rounded onto or across one of the `limits`."""

    digits: int | None
    limits: Sequence[float]


OVER_TIME = {
    "mean-failure-rate": _OverTime("sil", "time.mean_failure_rate", "per hour"),
    "pfd": _OverTime("sil", "time.integrity.pfd_average"),
    "risk-reduction-factor": _OverTime("sil", "time.integrity.risk_reduction_factor", is_inverse=True),
    "pfh": _OverTime("sil", "time.integrity.pfh", "per hour"),
    "pfh-undetected": _OverTime("sil", "time.integrity.pfh_undetected", "per hour"),
    "failure-frequency": _OverTime("frequency", "failure_frequency", "per hour"),
    "expected-failures": _OverTime("frequency", "expected_failures"),
    "mean-down-time": _OverTime("frequency", "mean_down_time", "h"),
    "mtbf": _OverTime("frequency", "mtbf", "h"),
    "mttf": _OverTime("frequency", "mttf", "h"),
    "per-flight-hour": _OverTime(None, "per_flight_hour.average"),
    "worst-flight": _OverTime(None, "per_flight_hour.worst_flight"),
    "pmhf": _OverTime(None, "pmhf.total", "per hour"),
    "pmhf-single-point": _OverTime(None, "pmhf.single_point", "per hour"),
    "pmhf-dual-point": _OverTime(None, "pmhf.dual_point", "per hour"),
}
_QUANTITIES = ("probability", "frequency", *OVER_TIME, *OF_CUT_SETS, "verdict", "mission-time", *IMPORTANCE)
_EXACT, _UPPER_BOUND, _APPROXIMATION = "exact", "upper-bound", "approximation"


def quantity_of(text: str, options: Options) -> str:
    if text and "show" in options:
        raise Refusal("the quantity is named twice, in the text and by 'show'", "Keep one of the two.")
    quantity: str = text or options.get("show", "probability")
    if quantity not in _QUANTITIES:
        raise Refusal(f"there is no quantity '{quantity}'", did_you_mean(quantity, _QUANTITIES))
    if (quantity in IMPORTANCE) != ("event" in options):
        need = "needs the" if quantity in IMPORTANCE else "takes no"
        raise Refusal(f"'{quantity}' {need} option 'event'", "It names the event whose importance is wanted.")
    return quantity


def missing(what: str, outcome: Outcome, hint: str = "Mend the model, or leave this value out.") -> Refusal:
    reason = f": {outcome.refused}" if outcome.refused else ": a limit was reached" if outcome.unfinished else ""
    return Refusal(f"'{title_of(outcome)}' has no {what}{reason}", hint, lacks_value=True)


def value_of(quantity: str, results: Results, options: Options, limits: Sequence[float]) -> str:
    rounding = _Rounding(options.get("digits"), limits)
    if quantity == "mission-time":
        return f"{_number(results.settings.mission_time, _EXACT, rounding)} h"
    outcome = _only(results)
    text, method = _value(quantity, results, outcome, options, rounding)
    remarks = [] if method == _EXACT else [method.replace("-", " ")]
    remarks += ["of all sequences, no frequency of damage"] if outcome.is_risk is False else []
    is_partial = outcome.probability_without_initiator is not None and quantity in ("frequency", "failure-frequency")
    remarks += [words.WITH_AN_INITIATOR] if is_partial else []
    remarks += ["outside any phase"] if results.alignments and quantity != "verdict" else []
    return f"{text} ({', '.join(remarks)})" if remarks else text


def _only(results: Results) -> Outcome:
    outcomes = outcomes_of(results)
    if not outcomes:
        raise Refusal("the model has no gate and no sequence", "Name the file with the logic too.", lacks_value=True)
    if len(outcomes) > 1:
        hint = "Name one with top, sequence, initiating-event or consequence."
        raise Refusal(f"this value could be that of {name_some(list(map(title_of, outcomes)))}", hint)
    return outcomes[0]


def _value(quantity: str, results: Results, outcome: Outcome, options: Options, rounding: _Rounding) -> tuple[str, str]:
    method = outcome.method
    match quantity:
        case "probability" if outcome.probability is not None:
            return _number(outcome.probability, method, rounding), method
        case "frequency" if outcome.frequency is not None:
            return (
                f"{_number(outcome.frequency, method, rounding)} {words.unit_name(outcome.frequency_unit)}".strip(),
                method,
            )
        case _ if quantity in OVER_TIME:
            return _over_time(quantity, outcome, rounding)
        case "order" if outcome.order is not None:
            return str(outcome.order), _of_logic(outcome)
        case "cut-sets" if outcome.cut_sets:
            return words.set_count(outcome.cut_sets), _of_logic(outcome)
        case "verdict":
            return _verdict(results, outcome)
        case _ if quantity in IMPORTANCE and outcome.importance:
            text, method = _importance(quantity, outcome, options["event"], rounding)
            is_frequency = quantity == "birnbaum" and _has_birnbaum_frequency(results, outcome, options["event"])
            return words.with_unit(text, outcome.frequency_unit if is_frequency else None), method
    raise missing({"cut-sets": "cut sets"}.get(quantity, quantity), outcome)


def _has_birnbaum_frequency(results: Results, outcome: Outcome, event: str) -> bool:
    if end_states_of(results):
        return outcome.frequency is not None
    return words.has_initiators(outcome) and event not in set_blocks.initiators(results)


def _over_time(quantity: str, outcome: Outcome, rounding: _Rounding) -> tuple[str, str]:
    switch, path, unit, is_inverse = OVER_TIME[quantity]
    value: Any = outcome
    for name in path.split("."):
        value = getattr(value, name, None)
    if value is None:
        hint = (
            "Mend the model, or leave this value out." if switch else "It comes with the top's `criticality` or `asil`."
        )
        raise missing(quantity.replace("-", " "), outcome, hint)
    method = words.method_per_flight_hour(outcome) if path.startswith("per_flight_hour") else outcome.method
    method = "lower-bound" if is_inverse and method == _UPPER_BOUND else method
    return f"{_number(value, method, rounding)} {unit}".strip(), method


def _of_logic(outcome: Outcome) -> str:
    """Ignoring the order of failures leaves the cut sets as they are, unless it happens under a negation."""
    return _APPROXIMATION if outcome.method == _APPROXIMATION else _EXACT


def _verdict(results: Results, outcome: Outcome) -> tuple[str, str]:
    met = {each.met for each in results.requirements}
    if not met:
        raise Refusal(f"'{title_of(outcome)}' has no requirement", "State one in the model.", lacks_value=True)
    if False not in met and None in met:
        raise missing("verdict", outcome)
    bases = {_UPPER_BOUND: "by an upper bound", _APPROXIMATION: "by an approximation"}
    basis = bases.get(words.method_of_headline(outcome), _EXACT)
    return "missed" if False in met else "met", basis


def _importance(quantity: str, outcome: Outcome, event: str, rounding: _Rounding) -> tuple[str, str]:
    known = {**(outcome.group_importance or {}), **(outcome.importance or {})}
    if event not in known:
        hint = did_you_mean(event, known, "Name a basic event or common-cause group that it depends on.")
        raise Refusal(f"'{event}' has no importance for '{title_of(outcome)}'", hint)
    value = getattr(known[event], quantity.replace("-", "_"))
    if value is None:
        raise missing(f"{quantity} for '{event}'", outcome)
    # A difference or a ratio of upper bounds is no upper bound.
    method = (
        _EXACT if outcome.method == _EXACT and known[event].fussell_vesely_method != "truncated" else _APPROXIMATION
    )
    if quantity == "fussell-vesely" and method == _EXACT:
        method = known[event].fussell_vesely_method or _EXACT
    return _number(value, method, rounding), method


def _number(value: float, method: str, rounding: _Rounding) -> str:
    return words.number(value, rounding.digits, method=method, limits=rounding.limits)
