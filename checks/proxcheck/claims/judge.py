"""Hold every iteration of a run to the claims, and count the outcomes."""

from collections.abc import Iterable, Iterator
from copy import copy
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

Figures = list[dict[str, Quantity | None] | None]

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
    return [name for name, v in named.items() if v is not None and not np.abs(v).max() < HUGE]


@claim("Finite iterates", f"no value is NaN, infinite or beyond {HUGE:g}", methods=ALGORITHMS)
def finite(s: Iteration) -> Inequality:
    return Quantity(len(not_finite(s.record))) <= 0


def outcomes(s: Iteration, claims: Iterable[Claim]) -> Iterator[tuple[Claim, Outcome]]:
    """Of the claims about one step, in their order. If `s` breaks `finite`, that is the one."""
    for held in [finite] if not_finite(s.record) else claims:
        if not held.track and (outcome := held.check(s)) is not None:
            yield held, outcome


class WholeRun:
    """The claims about a whole run, with what they have seen of it."""

    def __init__(self, setup: Setup, claims: Iterable[Claim]) -> None:
        self._claims = [held for held in claims if held.track and setup.method in held.methods]
        self._histories = [History(setup) for _ in self._claims]

    def copy(self) -> "WholeRun":
        other = copy(self)
        other._histories = list(map(copy, self._histories))
        return other

    def figures(self, s: Iteration) -> Figures:
        """All that they need of an iteration. It is small, so it can come from another process."""
        return [held.figures(s) for held in self._claims]

    def after(self, figures: Figures) -> list[tuple[Claim, Outcome]]:
        """Their outcomes once the next iteration, with these figures, is added."""
        found = zip(self._claims, self._histories, figures, strict=True)
        judged = [(held, held.after(run, own)) for held, run, own in found]
        return [(held, outcome) for held, outcome in judged if outcome is not None]


def judge(
    setup: Setup, records: Iterable[Record], claims: Iterable[Claim], truths: Truths | None = None
) -> Iterator[tuple[Claim, Iteration, Outcome]]:
    """The outcomes of each iteration in turn, and of the run up to it. Memory does not grow."""
    claims, truths = list(claims), truths or Truths(setup.problem.g, setup.lam, setup.truth)
    whole = WholeRun(setup, claims)
    for record in records:
        s, held = Iteration(setup, record, truths), None
        for held, outcome in outcomes(s, claims):
            yield held, s, outcome
        if held is not finite:
            yield from ((held, s, outcome) for held, outcome in whole.after(whole.figures(s)))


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
        self.examples += 1
        self.failed += outcome.verdict == Verdict.FAILED
        self.undecided += outcome.verdict == Verdict.UNDECIDED
        self._reach(outcome.tightness)

    def _reach(self, share: float | None) -> None:
        if share is not None and (self.tightness is None or share > self.tightness):
            self.tightness = share

    def merge(self, other: "Tally") -> None:
        self.examples += other.examples
        self.failed += other.failed
        self.undecided += other.undecided
        self.unresolved += other.unresolved
        self._reach(other.tightness)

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
