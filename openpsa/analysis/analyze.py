"""The analysis of a model, from validation to results."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from openpsa import model as ir
from openpsa.analysis.alignments import alignment_results, by_kind
from openpsa.analysis.dynamic_basis import DynamicBasis
from openpsa.analysis.job import Answers
from openpsa.analysis.measure import Measure
from openpsa.analysis.measures.cut_sets import CutSetMeasure
from openpsa.analysis.measures.requirements import unread_limits
from openpsa.analysis.measures.truncated import TruncatedMeasure
from openpsa.analysis.outcome import MEASURES
from openpsa.analysis.plan import AnalysisPlan
from openpsa.analysis.results import Results
from openpsa.analysis.settings import Settings
from openpsa.analysis.supervisor import Progress, answer
from openpsa.execution.watch import Allowance
from openpsa.findings import Finding, ModelError, has_errors, warning
from openpsa.planning.logic import Refused
from openpsa.planning.overrides import check_units_of_limits, side_effects, with_values
from openpsa.planning.survey import Survey
from openpsa.planning.top_gates import top_gates
from openpsa.validation.independence import examine
from openpsa.validation.policy import Policy
from openpsa.validation.structure import check
from openpsa.validation.validate import judged

if TYPE_CHECKING:
    from openpsa.analysis.division import Workers

_SHARE_FOR_FINDINGS = 0.25
_PREVIEWED = (CutSetMeasure, TruncatedMeasure)


def analyze(
    model: ir.Model,
    *,
    tops: Iterable[str] = (),
    mission_time: float | str | None = None,
    engine: str = "auto",
    cross_check: bool = False,
    cut_sets: bool = True,
    max_cut_sets: int | None = 100,
    limit_order: int | None = None,
    cut_off: float | None = None,
    frequency_cut_off: float | None = None,
    quick: bool = False,
    keep_flags: bool = False,
    importance: bool = False,
    prime_implicants: bool = False,
    path_sets: bool = False,
    gates: bool = False,
    methods: Iterable[str] = (),
    depth: int = 3,
    curves: bool = False,
    time_points: int = 21,
    sil: bool = False,
    frequency: bool = False,
    rank_by: str | None = None,
    sensitivity: float | None = None,
    overrides: Mapping[str, float | str] | None = None,
    uncertainty: bool = False,
    samples: int = 10_000,
    seed: int = 0,
    sampling: str = "monte-carlo",
    interval_law: str = "uniform",
    characteristic: bool = False,
    goal: float | None = None,
    allocate: bool = False,
    digits: int = 3,
    all_requirements: bool = False,
    rules: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    preview: Callable[[Results], None] | None = None,
) -> Results:
    """Validate a model, and analyse its top gates and its sequences in every phase.

    Args:
        model: What `openpsa.converters.read` returns, or a model built in Python.
        tops: The gates to analyse in place of the top gates.
        mission_time: In hours, or a text such as `20 years`. The default is the model's own, else 8760.
        engine: The BDD library: `auto`, `dd` or `oxidd`.
        cross_check: Run both libraries, and give an error where they differ.
        cut_sets: Count the minimal cut sets, and list the most probable.
        max_cut_sets: How many sets to list. None lists all.
        limit_order: List no set of more events than this. `truncated` counts and sums the others.
        cut_off: The same for a set that is less probable than this.
        frequency_cut_off: The same for a set of a sequence that is less frequent than this.
        quick: End after a fixed effort. What is unfinished then gets bounds and its dominant cut sets.
        keep_flags: In a model with event trees, keep events of probability 0 or 1 in the cut sets.
        importance: Rank events and common-cause groups by their importance.
        prime_implicants: Count and list the prime implicants.
        path_sets: Count and list the minimal path sets.
        gates: Give the probability of every gate.
        methods: Classical methods to put beside the exact value: `rare-event`, `mcub`, `inclusion-exclusion`, `sdp`,
            `mocus` or `gate-by-gate`.
        depth: How many partial sums inclusion-exclusion takes.
        curves: Give each top's curves over the mission.
        time_points: The even points of a curve, besides those at its jumps.
        sil: Give each top's average PFD and PFH, with their SIL bands.
        frequency: Give the failure frequency of tops and their cut sets, with MTBF or MTTF.
        rank_by: Rank cut sets and events by an average over the mission: `pfd`, `pfh`, `frequency`, `pmhf` or
            `per-flight-hour`. The default is the measure of a top's requirement.
        sensitivity: Rank events and parameters by the effect of dividing and multiplying each by this factor.
        overrides: Other values for events, house events, parameters or gates, by name. A text may carry a unit.
        uncertainty: Sample the deviates and intervals.
        samples: How many samples to draw. Unlike `--samples`, it does not turn sampling on.
        seed: The same seed gives the same samples.
        sampling: `monte-carlo` or `latin-hypercube`.
        interval_law: The distribution within intervals that state none: `uniform` or `log-uniform`.
        characteristic: Sample with every event anywhere from 0 to 1.
        goal: Sample, and give the chance of a probability of at most this.
        allocate: Sample, and find cheap probabilities within the intervals that meet the goal.
        digits: The significant digits that reports for people show. The results keep them all.
        all_requirements: Judge the requirements on gates outside `tops` too.
        rules: Selects and weighs the rules, as the key `rules` of a pipeline file does.
        time_limit: In seconds. What is unfinished then gets bounds.
        memory_limit: In megabytes, with the same effect.
        progress: Called now and then with the number of finished results and their total. With it, or with a limit,
            the engine runs in another process.
        preview: Called once, after some seconds, with the bounds and leading cut sets so far. With it the engine runs
            in another process too, and the `KeyboardInterrupt` of Ctrl-C has all that is known as its `results`.

    Returns:
        The results, with the findings of the validation.

    Raises:
        ModelError: The model is invalid.
        ValueError: An option is out of its range, or names nothing in the model.

    Example:
        `analyze(read("plant.yaml"), importance=True).tops[0].probability`
    """
    keywords = {name: value for name, value in locals().items() if name not in ("model", "progress", "preview")}
    started = time.monotonic()
    survey = Survey(model, mission_time)
    settings = Settings.of(keywords | {"mission_time": float(survey.mission_time)})
    return run_analysis(survey, settings, started, progress, preview)


class Interrupted(KeyboardInterrupt):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


def checked(survey: Survey) -> list[Finding]:
    findings = check(survey)
    if has_errors(findings):
        raise ModelError(findings)
    return findings


def run_analysis(
    survey: Survey,
    settings: Settings,
    started: float,
    progress: Progress | None,
    preview: Callable[[Results], None] | None = None,
    workers: "Workers | None" = None,
) -> Results:
    policy = Policy.of(settings.rules)
    findings, model, as_written = checked(survey), survey.model, survey
    features, top_names = _features(survey), [top.id for top in top_gates(survey, settings.tops)]
    if settings.overrides:
        # What lies under a gate that is cut off is neither a top nor unused.
        survey = Survey(with_values(survey.symbols, settings.overrides), settings.mission_time)
        unused = [each for each in findings if each.code == "unused-element"]
        findings = unused + [each for each in checked(survey) if each.code != "unused-element"]
        check_units_of_limits(as_written.symbols, survey.symbols)
        findings += side_effects(as_written, settings.overrides)
        model = survey.model
    findings += unread_limits(as_written.model)
    measures = tuple(measure for measure in MEASURES if measure.is_wanted(settings))
    dynamic = DynamicBasis(survey, top_names, settings, started, is_watched=progress is not None)
    static, model = dynamic.survey, dynamic.survey.model
    try:
        plan = AnalysisPlan(dynamic, top_names, settings, measures)
    except Refused as reason:
        raise ModelError([reason.finding, *findings]) from None
    if not (plan.targets.tops or plan.targets.sequences):
        message = "the model has no gate and no initiating event with a tree, so nothing is analysed"
        findings.append(warning("nothing-to-analyse", message, model.source, "Name the file with the logic too."))
    job = plan.job
    # A baseline records warnings, which must not depend on the machine's speed.
    is_timed = settings.time_limit and not settings.fingerprints
    time_for_figures = started + _SHARE_FOR_FINDINGS * (settings.time_limit or 0) if is_timed else math.inf

    def results_of(answers: Answers, wanted: Iterable[Measure[Any]], allowance: Allowance) -> Results:
        analysis = plan.interpreted(answers, policy, allowance)
        for measure in wanted:
            measure.complete_all(analysis)
        dynamic.finish(analysis)
        return Results(
            name=model.name,
            settings=settings,
            alignments=tuple(alignment_results(analysis)),
            findings=tuple(judged(dynamic.still_valid(findings) + analysis.findings, as_written, policy)),
            requirements=analysis.verdicts,
            complete=not (analysis.ran_out_of_time or any(each.stopped for each in answers.values())),
            events={variable.event.name: variable.event for variable in job.variables},
            features=features,
            sample_table=analysis.sample_table,
            inputs=model.inputs,
            model=survey.model,
            _static=static if static is not survey else None,
            **by_kind(entry for entry in analysis.entries if entry.phase is None),
        )

    def show(answers: Answers) -> None:
        assert preview is not None
        preview(results_of(answers, (each for each in measures if isinstance(each, _PREVIEWED)), Allowance()))

    def meanwhile() -> None:
        findings.extend(examine(as_written, policy, time_for_figures))

    if workers:
        from openpsa.analysis.division import answer_divided

        answers = answer_divided(job, started, workers, progress, meanwhile)
    else:
        answers = answer(job, started, progress, meanwhile, preview and show)
    try:
        if not answers.was_interrupted:
            return results_of(answers, measures, Allowance.of(settings.time_limit, started=started))
    except KeyboardInterrupt:
        if not preview:
            raise
    raise Interrupted(replace(results_of(answers, measures, Allowance(deadline=0)), complete=False))


def _features(survey: Survey) -> dict[str, int]:
    model = survey.model
    kinds = [symbol.kind for symbol in survey.symbols.events.by_id.values()]
    counts = {
        "gates": kinds.count("gate"),
        "basic-events": kinds.count("basic-event"),
        "house-events": kinds.count("house-event"),
        "ccf-groups": len(survey.all(ir.CcfGroup)),
        "fault-trees": len(model.containers),
        "event-trees": len(model.event_trees),
        "functional-events": len(survey.all(ir.FunctionalEvent)),
        "sequences": len(survey.all(ir.EndState)),
        "rules": len(model.rules),
        "initiating-events": len(model.initiating_events),
        "substitutions": len(survey.all(ir.Substitution)),
    }
    return {kind: count for kind, count in counts.items() if count}
