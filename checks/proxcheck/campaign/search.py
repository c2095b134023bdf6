"""One seeded Hypothesis search over runs: steer toward the bounds, and shrink what fails."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, fields, is_dataclass
from functools import partial
from typing import TypeVar
from unittest.mock import patch

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy

from inexactprox import InputError, Problem
from proxcheck.campaign.undecided import Undecided, cause
from proxcheck.claims import Claim
from proxcheck.claims.judge import Tally, finite, judge
from proxcheck.claims.records import Record, records
from proxcheck.claims.truths import Sources
from proxcheck.claims.witness import witness
from proxcheck.source import source
from proxcheck.strategies.instance import REFERENCE, Algorithms, Instance
from proxcheck.verdict import Finding, Verdict

T = TypeVar("T")

_SHRINKS = 150  # Runs spent on making one witness smaller.
# Threads, as on a Dask worker, would undo each other's seeds and `_no_borrowed_constants`.
_ONE_SEARCH = threading.RLock()


@dataclass
class Evidence:
    """What searches have found so far."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    failures: dict[str, Finding] = field(default_factory=dict)
    tightest: dict[str, Finding] = field(default_factory=dict)
    undecided: dict[tuple[object, ...], Undecided] = field(default_factory=dict)
    functions: set[str] = field(default_factory=set)
    tried: set[tuple[float, float, int]] = field(default_factory=set)
    """ϱ, λ and n."""
    sources: Sources = field(default_factory=Sources)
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
        for found in other.undecided.values():
            self.leave_open(found)
        self.functions |= other.functions
        self.tried |= other.tried
        self.sources.merge(other.sources)
        self.runs += other.runs
        self.steps += other.steps

    def leave_open(self, found: Undecided) -> None:
        self.undecided[found.key] = found.merged(self.undecided.get(found.key))


def examine(
    instance: Instance,
    claims: Sequence[Claim],
    algorithms: Algorithms = REFERENCE,
    before: Evidence | None = None,
) -> Evidence:
    """Run one instance and judge each iteration. Only bests over `before` get a witness."""
    setup, adversary = instance.setup, instance.adversary()
    made = records(instance.steps(adversary, algorithms), instance.errors, instance.own_solver)
    evidence = Evidence(runs=1, functions=_classes(setup.problem), sources=adversary.truths.sources)
    evidence.tried.add((setup.problem.rho, setup.lam, instance.x0.size))
    tightest, judged, run = {}, set(), list[Record]()

    def kept() -> Iterator[Record]:
        for record in made:
            run.append(record)
            yield record

    for claim, iteration, outcome in judge(setup, kept(), claims, adversary.truths):
        if (tally := evidence.tallies.get(claim.id)) is None:
            tally = evidence.tallies[claim.id] = Tally(claim.id, claim.formula)
        if outcome.verdict == Verdict.FAILED and not tally.failed:
            evidence.failures[claim.id] = witness(claim, iteration, outcome, run)
        elif outcome.verdict == Verdict.UNDECIDED:
            kinds, shown = (
                sorted(_classes(setup.problem.g)),
                witness(claim, iteration, outcome, run),
            )
            evidence.leave_open(Undecided(claim.id, cause(outcome), tuple(kinds), 1, shown))
        if _tighter(outcome.tightness, tally.tightness):
            tightest[claim.id] = claim, iteration, outcome
        tally.add(outcome)
        judged.add(iteration.k)
    evidence.steps = len(judged)
    for id, case in tightest.items():
        earlier = before and before.tallies.get(id)
        if not earlier or _tighter(evidence.tallies[id].tightness, earlier.tightness):
            evidence.tightest[id] = witness(*case, run)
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
    total, remaining = Evidence(), {claim.id: claim for claim in claims}

    def find(evidence: Evidence, ids: Sequence[str], instance: Instance) -> Finding | None:
        found = examine(instance, [remaining[id] for id in ids], algorithms, evidence)
        evidence.merge(found)
        for id in steer if evidence is total else ids:
            if id in found.tallies and (share := found.tallies[id].tightness) is not None:
                hypothesis.target(share, label=id)
        return next((found.failures[id] for id in (*ids, finite.id) if id in found.failures), None)

    def retry(instance: Instance, id: str) -> Finding | None:
        return examine(instance, [remaining.get(id, finite)], algorithms, total).failures.get(id)

    # Hypothesis stops at a failure. Once that is shrunk, the other claims get the remaining runs.
    while remaining and total.runs < examples:
        first = partial(find, total, list(remaining))
        if (fault := smallest_fault(instances, first, retry, examples - total.runs, seed)) is None:
            break
        id = fault[1].rule
        total.failures[id] = fault[1]
        if id == finite.id:  # It would stop the search for every other claim in the same way.
            break
        if plane is not None and fault[1].data["n"] > 2:
            again = smallest_fault(plane, partial(find, Evidence(), [id]), retry, examples, seed)
            total.failures |= {again[1].rule: again[1]} if again else {}
        del remaining[id]
        seed += 1
    return total


def smallest_fault(
    strategy: SearchStrategy[T],
    find: Callable[[T], Finding | None],
    retry: Callable[[T, str], Finding | None],
    examples: int,
    seed: int,
) -> tuple[T, Finding] | None:
    """Give examples to `find` until it has a finding, and shrink that example.

    `retry` gets each smaller one and the rule that was broken. Only that same rule counts.
    """
    fault: tuple[T, Finding] | None = None
    # The answers are kept, so that code with a memory cannot make a failure flaky.
    tried: dict[str, Finding | None] = {}

    def test(example: T) -> None:
        nonlocal fault
        if fault is None:
            finding = find(example)
        elif (key := source(example)) in tried:
            finding = tried[key]
        else:
            finding = tried[key] = retry(example, fault[1].rule)
        if finding is not None and (fault is None or finding.rule == fault[1].rule):
            fault, tried[source(example)] = (example, finding), finding
            raise Refuted

    explore(strategy, test, examples, seed)
    return fault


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
    # Inside a user's own @given, Hypothesis refuses to make another. It looks only at the thread.
    with ThreadPoolExecutor(1) as aside:
        given = aside.submit(hypothesis.given, strategy).result()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        backend="hypothesis",
        phases=(Phase.generate, Phase.target, Phase.shrink),
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @given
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
        # NumPy's own settings, which some modules change as they are imported.
        with _ONE_SEARCH, _no_borrowed_constants(), np.errstate(all="warn", under="ignore"):
            holds()
    except Refuted:
        pass
    except _Stop as stop:
        if stop.__cause__ is not None:
            raise stop.__cause__ from None


def _no_borrowed_constants() -> AbstractContextManager[object]:
    """Hypothesis also draws the numbers in whatever modules are loaded. A seed must not vary so.

    It has no setting for that. If these private names go, the draws only become less repeatable.
    """
    try:
        none, cache = providers.Constants(), type(providers.CONSTANTS_CACHE)(1024)
    except (AttributeError, TypeError):
        return nullcontext()
    return patch.multiple(
        providers, create=True, _get_local_constants=lambda: none, CONSTANTS_CACHE=cache
    )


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
