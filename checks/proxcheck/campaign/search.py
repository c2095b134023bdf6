"""One seeded Hypothesis search over runs: steer toward the bounds, and shrink what fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.strategies import SearchStrategy

from inexactprox import InputError, Problem
from proxcheck.claims import CLAIMS, Claim
from proxcheck.claims.judge import Tally, judge
from proxcheck.claims.records import records
from proxcheck.claims.witness import witness
from proxcheck.strategies.instance import REFERENCE, Algorithms, Instance
from proxcheck.verdict import Finding, Verdict

T = TypeVar("T")

_SHRINKS = 150  # Runs spent on making one witness smaller.


@dataclass
class Evidence:
    """What searches have found so far."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    failures: dict[str, Finding] = field(default_factory=dict)
    tightest: dict[str, Finding] = field(default_factory=dict)
    functions: set[str] = field(default_factory=set)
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
        self.functions |= other.functions
        self.runs += other.runs
        self.steps += other.steps


def examine(
    instance: Instance,
    claims: Sequence[Claim],
    algorithms: Algorithms = REFERENCE,
    before: Evidence | None = None,
) -> Evidence:
    """Run one instance and judge each iteration. Only bests over `before` get a witness."""
    adversary = instance.adversary()
    run = records(instance.steps(adversary, algorithms), instance.errors)
    evidence = Evidence(runs=1, functions=_classes(instance.setup.problem))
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
    for claim in list(tightest):
        earlier = before and before.tallies.get(claim.id)
        if earlier and not _tighter(evidence.tallies[claim.id].tightness, earlier.tightness):
            del tightest[claim]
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
    plane: SearchStrategy[Instance] | None = None,
) -> Evidence:
    """Check `claims` on `examples` runs, steered to use up the bounds of the claims in `steer`.

    Shrinking seldom lowers the dimension, on which every later draw depends. So a witness in more
    than two dimensions is sought again among the instances of `plane`, which have one or two.
    """
    total = Evidence()
    remaining = list(claims)
    # Hypothesis stops at a failure. Once that is shrunk, the other claims get the remaining runs.
    while remaining and total.runs < examples:
        attempt = _Attempt(remaining, steer, algorithms)
        explore(instances, attempt, examples - total.runs, seed)
        total.merge(attempt.evidence)
        if attempt.culprit is None:
            break
        id = attempt.culprit.id
        if plane is not None and total.failures[id].data["n"] > 2:
            again = _Attempt([attempt.culprit], [id], algorithms)
            explore(plane, again, examples, seed)
            total.failures.update(again.evidence.failures)
        remaining.remove(attempt.culprit)
        seed += 1
    return total


class Refuted(AssertionError):
    """What a test raises to have its example shrunk."""


class _Stop(BaseException):
    """Leaves Hypothesis at once: it would take any Exception for a failure, and shrink it."""


def explore(
    strategy: SearchStrategy[T], test: Callable[[T], None], examples: int, seed: int
) -> None:
    """Run `test` on drawn examples, quietly and with no state, and shrink one that refutes it.

    Each refutation is smaller than the one before, so `test` should keep the last.
    """
    shrinks: int | None = None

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
    @hypothesis.given(strategy)
    def holds(example: T) -> None:
        nonlocal shrinks
        if shrinks is not None and (shrinks := shrinks + 1) > _SHRINKS:
            raise _Stop
        try:
            test(example)
        except Refuted:
            shrinks = shrinks or 0
            raise
        except InputError as error:
            raise _Stop from error

    try:
        holds()
    except Refuted:
        pass
    except _Stop as stop:
        if stop.__cause__ is not None:
            raise stop.__cause__ from None


class _Attempt:
    """A test that gathers evidence up to its first failure, and then checks that claim alone."""

    def __init__(self, claims: Sequence[Claim], steer: Sequence[str], algorithms: Algorithms):
        self.claims, self.steer, self.algorithms = claims, steer, algorithms
        self.evidence = Evidence()
        self.culprit: Claim | None = None

    def __call__(self, instance: Instance) -> None:
        claims = self.claims if self.culprit is None else [self.culprit]
        found = examine(instance, claims, self.algorithms, self.evidence)
        if self.culprit is None:
            self.evidence.merge(found)
            self.culprit = next((c for c in claims if c.id in found.failures), None)
            for id in self.steer:
                if id in found.tallies and (share := found.tallies[id].tightness) is not None:
                    hypothesis.target(share, label=id)
        if found.failures:
            self.evidence.failures.update(found.failures)
            raise Refuted


def _classes(term: object) -> set[str]:
    """The names of the functions that `term` is built from."""
    if isinstance(term, tuple):
        return set().union(*map(_classes, term))
    if not is_dataclass(term):
        return set()
    inner = _classes(tuple(getattr(term, part.name) for part in fields(term) if part.init))
    return inner if isinstance(term, Problem) else {type(term).__name__, *inner}


def _tighter(share: float | None, record: float | None) -> bool:
    return share is not None and (record is None or share > record)
