"""Walk through a run until its first fault, and keep count of what rounding hid."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from proxcheck.campaign.report import TOLERATED
from proxcheck.claims import Claim, Iteration, Record
from proxcheck.claims.definition import Outcome
from proxcheck.claims.judge import Tally
from proxcheck.conformance.traces.curves import Curves
from proxcheck.conformance.traces.explaining import explain
from proxcheck.conformance.traces.run import Run
from proxcheck.results import plain
from proxcheck.rounding import DOUBLE
from proxcheck.verdict import Finding, Verdict

FINITE = "Finite iterates"
_HUGE = 1e150  # Squares overflow beyond this.
_SHARP = DOUBLE**2  # Where all terms are zero, even the truth's last digit exceeds the allowance.
_BLURRED = 0.5  # A rule is unresolved once its uncertainty is this share of what it bounds.
_EXACT = 0.01  # An exact prox is resolved if the uncertainty is this share of the whole step.


@dataclass
class Judgement:
    """The outcome of one run, or of several merged."""

    finding: Finding | None = None
    failure: tuple[Claim, Iteration, Outcome] | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    unresolved: dict[str, list[int]] = field(default_factory=dict)
    """For each rule, at how many iterations rounding hid it, and the first of them."""
    iterations: int = 0
    nulls: int = 0
    informative: int = 0
    """The iterations at which a wrong proximal point could have shown at all."""

    @property
    def verdict(self) -> Verdict:
        if self.finding is not None:
            return Verdict.FAILED
        decided = all(self._verdict(tally) == Verdict.PASSED for tally in self.tallies.values())
        return Verdict.PASSED if decided and self.informative else Verdict.UNDECIDED

    def _verdict(self, tally: Tally) -> Verdict:
        """A rule that rounding hid at every iteration was never really tried."""
        hidden = self.unresolved.get(tally.id, [0])[0] == tally.examples
        return Verdict.UNDECIDED if hidden and not tally.failed else tally.verdict(TOLERATED)

    def merge(self, other: "Judgement") -> None:
        for id, tally in other.tallies.items():
            self.tallies.setdefault(id, Tally(id, tally.formula)).merge(tally)
        for id, (count, first) in other.unresolved.items():
            self.unresolved.setdefault(id, [0, first])[0] += count
        self.iterations += other.iterations
        self.nulls += other.nulls
        self.informative += other.informative

    def rows(self) -> list[dict[str, Any]]:
        return [
            plain(tally)
            | {"verdict": self._verdict(tally), "unresolved": self.unresolved.get(id, [0])[0]}
            for id, tally in self.tallies.items()
        ]

    def notes(self, precision: str) -> list[str]:
        """What a pass of this one run leaves open."""
        notes = [
            f"{id} is not resolved at {count:,} of {self.tallies[id].examples:,} iterations, first "
            f"at {first:,}: with {precision}, rounding could hide a fault of the rule's own size."
            for id, (count, first) in self.unresolved.items()
        ]
        if open_ := [id for id, tally in self.tallies.items() if tally.undecided]:
            most = max(tally.undecided for tally in self.tallies.values())
            notes.append(
                f"The true prox is not known well enough at {most:,} iterations to decide "
                f"{'; '.join(open_)}."
            )
        if self.finding is None and not self.informative:
            notes.append("Rounding is as large as every step, so nothing could be decided.")
        return notes


def judge_run(
    run: Run,
    *,
    curves: Curves | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Judgement:
    judgement = Judgement(run.flaw)
    with np.errstate(all="ignore"):
        for k in range(1, run.iterations + 1):
            judgement.finding = judgement.finding or _not_finite(run.record(k))
            if judgement.finding is not None:
                break
            iteration = run.iteration(k)
            step_1 = _judge(run, iteration, judgement)
            if curves is not None:
                curves.add(
                    iteration, step_1, last=judgement.finding is not None or k == run.iterations
                )
            if progress is not None:
                progress(k, run.iterations)
    return judgement


def _judge(run: Run, s: Iteration, judgement: Judgement) -> Outcome:
    """Add one iteration to `judgement`, and return its outcome of Step 1."""
    judgement.iterations += 1
    judgement.nulls += run.eps is not None and s.null
    outcomes = []
    for claim in run.claims.values():
        if (outcome := claim.check(s)) is None:
            continue
        if outcome.verdict == Verdict.UNDECIDED and outcome.bar < _SHARP and not outcome.left:
            outcome = replace(outcome, verdict=Verdict.PASSED)
        outcomes.append(outcome)
        judgement.tallies.setdefault(claim.id, Tally(claim.id, claim.formula)).add(outcome)
        is_rule = claim in run.method.rules
        if outcome.verdict == Verdict.FAILED:
            judgement.failure = claim, s, outcome
            judgement.finding = explain(claim, s, outcome, is_rule=is_rule)
            break
        if is_rule and not _blur(outcome) <= _BLURRED * _scale(claim, s, outcome):
            judgement.unresolved.setdefault(claim.id, [0, s.k])[0] += 1
    step_1 = outcomes[0]
    judgement.informative += _blur(step_1) <= _BLURRED * max(step_1.right, _step_size(s))
    return step_1


def _blur(outcome: Outcome) -> float:
    return outcome.allowance + outcome.bar


def _scale(rule: Claim, s: Iteration, outcome: Outcome) -> float:
    """The size of what a rule bounds. An equation has zero on its right, so it needs another."""
    if rule.id.endswith("radii"):
        return min(s.eps, s.r)
    if rule.id.endswith("Step 4"):
        return np.inf if s.null else s.d.size * s.move.size
    if rule.id.endswith(("update", "Algorithm 4, Step 2")):
        return np.inf if s.null else s.move.size
    return outcome.right or _step_size(s) * _EXACT / _BLURRED


def _step_size(s: Iteration) -> float:
    """The left side of Step 1 for a solver that never leaves x."""
    length = s.g.size * s.lam
    lengths = {"framework": s.g.size, "ippm": length}
    return lengths.get(s.setup.method, s.sigma * length**2 / 2)


def _not_finite(record: Record) -> Finding | None:
    k = record.k
    named = {
        f"x^{k}": record.x,
        f"p^{k}": None if record.p is record.x_next else record.p,
        f"g^{k}": record.g,
        f"x^{k + 1}": record.x_next,
        f"ε_{k + 1}": record.eps_next,
        f"r_{k + 1}": record.r_next,
    }
    for name, value in named.items():
        if value is not None and not (np.abs(value) < _HUGE).all():
            message = f"at iteration {k}, {name} holds NaN, infinity or a number beyond {_HUGE:g}"
            return Finding(FINITE, message, data={"k": k})
    return None
