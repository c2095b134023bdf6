"""Hold every iteration of a run to the claims, and count the outcomes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from proxcheck.claims.definition import Claim, Outcome, claim
from proxcheck.claims.history import History
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.records import ALGORITHMS, Record, Setup
from proxcheck.claims.truths import Truths
from proxcheck.results import plain
from proxcheck.verdict import Verdict

TOLERATED = 0.01
"""A claim that is undecided at more than this share of its iterations is undecided as a whole."""

HUGE = 1e150  # Squares overflow beyond this.


def not_finite(record: Record) -> list[str]:
    """The names of the values that hold NaN, infinity or a number beyond `HUGE`."""
    k = record.k
    named = {
        f"x^{k}": record.x,
        f"p^{k}": None if record.p is record.x_next else record.p,
        f"g^{k}": record.g,
        f"x^{k + 1}": record.x_next,
        f"ε_{k + 1}": record.eps_next,
        f"r_{k + 1}": record.r_next,
    }
    return [name for name, v in named.items() if v is not None and not (np.abs(v) < HUGE).all()]


@claim("Finite iterates", f"no value is NaN, infinite or beyond {HUGE:g}", methods=ALGORITHMS)
def finite(s: Iteration) -> Inequality:
    return Quantity(len(not_finite(s.record))) <= 0


def outcomes(
    s: Iteration, claims: Iterable[Claim], runs: dict[str, History]
) -> Iterator[tuple[Claim, Outcome]]:
    """Those of one iteration, in the order of `claims`. If it breaks `finite`, that is the one.

    `runs` keeps what each claim about the whole run has seen, and starts empty.
    """
    for held in [finite] if not_finite(s.record) else claims:
        if held.track:
            outcome = held.after(runs.setdefault(held.id, History(s.setup)), held.figures(s))
        else:
            outcome = held.check(s)
        if outcome is not None:
            yield held, outcome


def judge(
    setup: Setup, records: Iterable[Record], claims: Iterable[Claim], truths: Truths | None = None
) -> Iterator[tuple[Claim, Iteration, Outcome]]:
    """The `outcomes` of each iteration in turn. Memory does not grow."""
    claims, truths = list(claims), truths or Truths(setup.problem.g, setup.lam, setup.truth)
    runs: dict[str, History] = {}
    for record in records:
        s = Iteration(setup, record, truths)
        yield from ((held, s, outcome) for held, outcome in outcomes(s, claims, runs))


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
    unresolved: int = 0
    """Of a rule in someone's run: the iterations at which rounding could have hidden a fault."""

    def add(self, outcome: Outcome) -> None:
        failed, undecided = (outcome.verdict == v for v in (Verdict.FAILED, Verdict.UNDECIDED))
        self.merge(Tally(self.id, self.formula, 1, failed, undecided, outcome.tightness))

    def merge(self, other: "Tally") -> None:
        self.examples += other.examples
        self.failed += other.failed
        self.undecided += other.undecided
        self.unresolved += other.unresolved
        shares = (share for share in (self.tightness, other.tightness) if share is not None)
        self.tightness = max(shares, default=None)

    def verdict(self, tolerated: float = 0.0) -> Verdict:
        """Passed if it was tried, never failed, and is undecided in at most this share of steps."""
        if self.failed:
            return Verdict.FAILED
        # A rule that rounding hid at every iteration was never really tried.
        decided = self.examples > self.unresolved and self.undecided <= tolerated * self.examples
        return Verdict.PASSED if decided else Verdict.UNDECIDED

    def row(self) -> dict[str, Any]:
        """Its entry under `claims` in a document."""
        return plain(self) | {"verdict": self.verdict(TOLERATED)}
