"""`approximation-unsafe`: an approximation that was asked for where its premises do not hold."""

import math
from collections.abc import Iterator

from openpsa.analysis.measure import Entry
from openpsa.engine.graph import VARIABLE, Circuit
from openpsa.engine.simplify import fold_constants
from openpsa.findings import Finding, warning
from openpsa.validation.independence.effects import change, with_figures

_RARE = 0.1
_ON_CUT_SETS = ("rare-event", "mcub", "mocus", "inclusion-exclusion", "sdp")


def unsafe_approximations(entry: Entry) -> Iterator[Finding]:
    job, symbols, target, outcome = entry.analysis.job, entry.analysis.symbols, entry.target, entry.outcome
    source = (entry.gate if entry.kind == "tops" else symbols.globals["sequence"].by_id[target.name]).element.source
    methods = {name: each for name, each in (outcome.methods or {}).items() if name in _ON_CUT_SETS}
    if not methods or target.sets is None:
        return
    flags = job.flags_below([target.sets.root]) if target.sets.flags else {}
    graph, roots = fold_constants(Circuit(job.graph, (target.sets.root,)), flags)
    leaves = [literal for literal in sorted(graph.signs_below(roots)) if graph.kinds[literal >> 1] == VARIABLE]
    variables = [job.variables[graph.numbers[literal >> 1]] for literal in leaves]
    likeliest = max((each for each in variables if each.chance.p > _RARE), key=lambda e: e.chance.p, default=None)
    for name, result in methods.items():
        reasons = ["it is not coherent"] if any(literal & 1 for literal in leaves) else []
        is_whole = name == "sdp" or (result.bounds is not None and result.bounds[0] == result.bounds[1])
        if likeliest and not is_whole:
            reasons.append(f"'{likeliest.event.name}' has a probability of {likeliest.chance.p:.3g}, above {_RARE}")
        value = result.probability
        if not reasons or value is None or not math.isfinite(value):
            continue
        message = f"the method {name} is unsafe for '{outcome.name}': {', and '.join(reasons)}"
        finding = warning("approximation-unsafe", message, source, "Use the exact value.", outcome.name)
        if result.pessimism is None:
            yield with_figures(finding, f"it gives {value:.6g}", approximation=value)
        else:
            exact = value / (1 + result.pessimism) if value else outcome.probability or 0.0
            words = f"it gives {value:.6g}, not the exact {exact:.6g} ({change(exact, value)})"
            words = f"here it gives the exact {exact:.6g} all the same" if f"{value:.6g}" == f"{exact:.6g}" else words
            yield with_figures(finding, words, effect=abs(result.pessimism), probability=exact, approximation=value)
