"""Hold every iteration of a run to the claims, and count the outcomes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from inexactprox import InputError
from proxcheck.claims.definition import Claim, Outcome
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.records import Record, Setup
from proxcheck.claims.truths import Truths
from proxcheck.verdict import Verdict


def judge(
    setup: Setup, records: Iterable[Record], claims: Iterable[Claim], truths: Truths | None = None
) -> Iterator[tuple[Claim, Iteration, Outcome]]:
    """Each outcome, by iteration and then in the order of `claims`. Memory does not grow."""
    relevant = [claim for claim in claims if setup.method in claim.methods]
    truths = truths or Truths(setup.problem.g, setup.lam)
    for record in records:
        for name in ("x", "x_next", "p", "g"):
            point = getattr(record, name)
            if point is not None and not np.isfinite(point).all():
                raise InputError(f"{name} of iteration {record.k} holds NaN or infinity")
        iteration = Iteration(setup, record, truths)
        for claim in relevant:
            if (outcome := claim.check(iteration)) is not None:
                yield claim, iteration, outcome


@dataclass
class Tally:
    """How one claim fared."""

    id: str
    formula: str = ""
    examples: int = 0
    """The iterations that met its hypotheses."""
    failed: int = 0
    undecided: int = 0
    tightness: float | None = None
    """The largest share of the bound that was used. An equation has none."""

    def add(self, outcome: Outcome) -> None:
        failed, undecided = (outcome.verdict == v for v in (Verdict.FAILED, Verdict.UNDECIDED))
        self.merge(Tally(self.id, self.formula, 1, failed, undecided, outcome.tightness))

    def merge(self, other: "Tally") -> None:
        self.examples += other.examples
        self.failed += other.failed
        self.undecided += other.undecided
        shares = (share for share in (self.tightness, other.tightness) if share is not None)
        self.tightness = max(shares, default=None)

    def verdict(self, tolerated: float = 0.0) -> Verdict:
        """Passed if it was tried, never failed, and is undecided in at most this share of steps."""
        if self.failed:
            return Verdict.FAILED
        decided = self.examples > 0 and self.undecided <= tolerated * self.examples
        return Verdict.PASSED if decided else Verdict.UNDECIDED
