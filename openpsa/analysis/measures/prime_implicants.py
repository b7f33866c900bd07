"""Prime implicants: the smallest sets of failures and non-failures that bring a result about."""

from dataclasses import replace

from openpsa.analysis.measure import Diagrams, Entry, Measure, Root
from openpsa.analysis.set_families import CutSets, SetFamily, complemented
from openpsa.analysis.settings import Settings
from openpsa.engine.primes import prime_implicants


def _family(diagrams: Diagrams) -> SetFamily:
    literals = [literal for each in diagrams.job.variables for literal in (each, complemented(each))]
    return SetFamily(prime_implicants(diagrams.families), literals, diagrams.job.settings, over_literals=True)


class PrimeImplicantMeasure(Measure[CutSets]):
    can_explode = True

    def is_wanted(self, settings: Settings) -> bool:
        return settings.prime_implicants

    def on_diagrams(self, root: Root) -> CutSets:
        job = root.diagrams.job
        # Initiators count with a part of their frequency, and the cut-off of their gate is lowered to match.
        cut_off = min(filter(None, (job.settings.cut_off, *job.cut_offs_of(root.question))), default=None)
        return root.diagrams.once(_family).listing(root.position, job.settings.cut_off and cut_off)

    def complete(self, entry: Entry, found: CutSets | None) -> None:
        if found:
            entry.outcome = replace(entry.outcome, prime_implicants=found)
