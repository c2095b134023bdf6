"""One seeded Hypothesis search over runs: steer toward the bounds, and shrink what fails."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.strategies import SearchStrategy

from proxcheck.claims import CLAIMS, Claim
from proxcheck.claims.judge import Tally, judge
from proxcheck.claims.records import records
from proxcheck.claims.witness import witness
from proxcheck.source import source
from proxcheck.strategies.instance import REFERENCE, Algorithms, Instance
from proxcheck.verdict import Finding, Verdict

_SHRINKS = 400  # Runs spent on making one witness smaller.


@dataclass
class Evidence:
    """What searches have found so far."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    failures: dict[str, Finding] = field(default_factory=dict)
    tightest: dict[str, Finding] = field(default_factory=dict)
    runs: int = 0
    steps: int = 0

    def merge(self, other: "Evidence") -> None:
        for id, tally in other.tallies.items():
            ours = self.tallies.setdefault(id, Tally(id, tally.formula))
            if id in other.tightest and _tighter(tally.tightness, ours.tightness):
                self.tightest[id] = other.tightest[id]
            ours.merge(tally)
        for id, finding in other.failures.items():
            if id not in self.failures or len(finding.code) < len(self.failures[id].code):
                self.failures[id] = finding
        self.runs += other.runs
        self.steps += other.steps


def examine(
    instance: Instance, claims: Sequence[Claim], algorithms: Algorithms = REFERENCE
) -> Evidence:
    """Run one instance and judge each of its iterations."""
    adversary = instance.adversary()
    run = records(instance.steps(adversary, algorithms), instance.errors)
    evidence = Evidence(runs=1)
    failures, tightest, judged = {}, {}, set()
    for claim, iteration, outcome in judge(instance.setup, run, claims, adversary.truths):
        tally = evidence.tallies.setdefault(claim.id, Tally(claim.id, claim.formula))
        if outcome.verdict == Verdict.FAILED and claim not in failures:
            failures[claim] = iteration, outcome
        if _tighter(outcome.tightness, tally.tightness):
            tightest[claim] = iteration, outcome
        tally.add(outcome)
        judged.add(iteration.k)
    evidence.steps = len(judged)
    for cases, findings in ((failures, evidence.failures), (tightest, evidence.tightest)):
        for claim, case in cases.items():
            findings[claim.id] = witness(claim, *case, built_in=CLAIMS.get(claim.id) is claim)
    return evidence


def search(
    instances: SearchStrategy[Instance],
    claims: Sequence[Claim],
    *,
    examples: int,
    seed: int,
    steer: Sequence[str] = (),
    algorithms: Algorithms = REFERENCE,
) -> Evidence:
    """Check `claims` on `examples` runs, steered to use up the bounds of the claims in `steer`."""
    total = Evidence()
    remaining = list(claims)
    # Hypothesis stops at a failure. Once that is shrunk, the other claims get the remaining runs.
    while remaining and total.runs < examples:
        attempt = _Attempt(remaining, steer, algorithms)
        attempt.run(instances, examples - total.runs, seed)
        total.merge(attempt.evidence)
        if attempt.culprit is None:
            break
        remaining.remove(attempt.culprit)
        seed += 1
    return total


class _Refuted(AssertionError):
    pass


class _Attempt:
    """A search up to its first failure, and the shrinking of that failure."""

    def __init__(self, claims: Sequence[Claim], steer: Sequence[str], algorithms: Algorithms):
        self.claims, self.steer, self.algorithms = claims, steer, algorithms
        self.evidence = Evidence()
        self.culprit: Claim | None = None
        self._failing: dict[str, Finding] = {}
        self._shrinks = 0

    def run(self, instances: SearchStrategy[Instance], examples: int, seed: int) -> None:
        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=examples,
            phases=(Phase.generate, Phase.target, Phase.shrink),
            database=None,
            deadline=None,
            derandomize=False,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        @hypothesis.given(instances)
        def holds(instance: Instance) -> None:
            if self.culprit is None:
                self._explore(instance)
            if self.culprit is not None and self._still_fails(instance, self.culprit):
                raise _Refuted

        with suppress(_Refuted):
            holds()

    def _explore(self, instance: Instance) -> None:
        found = examine(instance, self.claims, self.algorithms)
        self.evidence.merge(found)
        self.culprit = next((c for c in self.claims if c.id in found.failures), None)
        for id in self.steer:
            if id in found.tallies and (share := found.tallies[id].tightness) is not None:
                hypothesis.target(share, label=id)

    def _still_fails(self, instance: Instance, claim: Claim) -> bool:
        key = source(instance)
        if key not in self._failing and self._shrinks < _SHRINKS:
            self._shrinks += 1
            if finding := examine(instance, [claim], self.algorithms).failures.get(claim.id):
                self._failing[key] = finding
        if key in self._failing:
            # Hypothesis replays its smallest example last, so that one stays.
            self.evidence.failures[claim.id] = self._failing[key]
        return key in self._failing


def _tighter(share: float | None, record: float | None) -> bool:
    return share is not None and (record is None or share > record)
