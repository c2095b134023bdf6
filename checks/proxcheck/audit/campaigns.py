"""What generated runs say about each claim, and how close they come to its bound."""

from dataclasses import dataclass, replace

from proxcheck.audit.check import Check
from proxcheck.audit.lab import Lab
from proxcheck.audit.runs import instances
from proxcheck.campaign.families import FAMILIES
from proxcheck.campaign.search import Evidence, examine, search
from proxcheck.claims import CLAIMS
from proxcheck.claims.judge import TOLERATED, Tally
from proxcheck.strategies.extremal import AIMS, extremal, extremal_ippm, extremal_long
from proxcheck.verdict import Verdict

CLOSE = 0.95  # Some bounds are attained only in a limit, which a generated step can only near.


def evidence(lab: Lab) -> Evidence:
    """A general campaign, the worst cases, and the first iterations of the audit's long runs."""
    total, claims, examples = Evidence(), list(CLAIMS.values()), 2 if lab.quick else 20
    if (report := lab.claims) is not None:
        failures = {finding.rule: finding for finding in report.findings}
        total.merge(Evidence(tallies=report.claims, failures=failures, tightest=report.tightest))
        total.runs, total.steps = report.runs, report.steps
    long = list(filter(FAMILIES["long"].holds, claims))
    for worst in (*(extremal([aim]) for aim in AIMS), extremal_ippm()):
        total.merge(search(worst, claims, examples=examples, seed=lab.seed))
    total.merge(search(extremal_long(), long, examples=examples, seed=lab.seed))
    for instance in lab.once(instances).values():
        total.merge(
            examine(replace(instance, iterations=8), long if instance.long_steps else claims)
        )
    return total


def tally(lab: Lab, id: str) -> Tally:
    return lab.once(evidence).tallies.get(id, Tally(id))


@dataclass(frozen=True)
class Tried:
    """The claim `id` has no counterexample among the generated steps."""

    id: str

    def __call__(self, lab: Lab) -> Check:
        name, count = f"{self.id}: {CLAIMS[self.id].formula}", tally(lab, self.id)
        if failure := lab.once(evidence).failures.get(self.id):
            return Check("campaign", name, Verdict.FAILED, failure.message, failure.code)
        detail = f"no counterexample in {count.examples:,} steps"
        if count.undecided:
            detail += f", {count.undecided} undecided"
        if count.tightness is not None:
            detail += f", {count.tightness:.1%} of the bound used"
        return Check("campaign", name, count.verdict(TOLERATED), detail)


@dataclass(frozen=True)
class Reached:
    """Some generated step uses nearly all of the bound of the claim `id`."""

    id: str

    def __call__(self, lab: Lab) -> Check:
        share = tally(lab, self.id).tightness or 0.0
        closest = lab.once(evidence).tightest.get(self.id)
        return Check(
            "instance",
            f"a generated step comes within {1 - CLOSE:.0%} of {CLAIMS[self.id].formula}",
            Verdict.PASSED if share >= CLOSE else Verdict.UNDECIDED,
            f"{share:.2%} of the bound used",
            closest.code if closest else "",
        )
