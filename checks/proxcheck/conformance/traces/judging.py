"""Walk through a run until its first fault, and keep count of what rounding hid."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from proxcheck.claims import Claim, Iteration
from proxcheck.claims.definition import Outcome
from proxcheck.claims.history import History
from proxcheck.claims.judge import HUGE, TOLERATED, Tally, finite, not_finite, outcomes
from proxcheck.conformance.traces.curves import Curves
from proxcheck.conformance.traces.run import Run
from proxcheck.verdict import Finding, Verdict, worst

_BLURRED = 0.5  # A rule is unresolved once its uncertainty is this share of what it bounds.
_EXACT = 0.01  # An exact prox is resolved if the uncertainty is this share of the whole step.


@dataclass
class Judgement:
    """The outcome of one run, or of several merged."""

    finding: Finding | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    first_unresolved: dict[str, int] = field(default_factory=dict)
    """For each rule, the iteration of one run at which rounding first hid it."""
    runs: int = 0
    iterations: int = 0
    nulls: int = 0
    informative: int = 0
    """The iterations at which a wrong proximal point could have shown at all."""
    tried: list[tuple[float, float, int]] = field(default_factory=list)
    """ϱ, λ and n of each run."""
    precisions: set[str] = field(default_factory=set)
    longest: int = 0
    """The most iterations in one run."""
    needed: int = 0
    """The fewest that say enough for a pass."""

    @property
    def verdict(self) -> Verdict:
        if self.finding is not None:
            return Verdict.FAILED
        telling = self.informative and self.longest >= self.needed
        return worst(t.verdict(TOLERATED) for t in self.tallies.values() if telling)

    def merge(self, other: "Judgement") -> None:
        for id, tally in other.tallies.items():
            self.tallies.setdefault(id, Tally(id, tally.formula)).merge(tally)
        self.runs += 1
        self.iterations += other.iterations
        self.informative += other.informative
        self.tried += other.tried
        self.precisions |= other.precisions
        self.longest, self.needed = max(self.longest, other.longest), max(self.needed, other.needed)
        self.finding = self.finding or other.finding

    @property
    def precision(self) -> str:
        return " and ".join(sorted(self.precisions))

    def notes(self, share: float = 0.0) -> list[str]:
        """What a pass leaves open. Rounding may hide a rule at `share` of the steps unremarked."""
        first = {id: f", first at {k:,}" for id, k in self.first_unresolved.items()}
        notes = [
            f"{id} is not resolved at {t.unresolved:,} of {t.examples:,} iterations"
            f"{first.get(id, '')}: with {self.precision}, rounding could hide a fault of the "
            "rule's own size."
            for id, t in self.tallies.items()
            if t.unresolved > share * t.examples
        ]
        if open_ := [id for id, tally in self.tallies.items() if tally.undecided]:
            most = max(tally.undecided for tally in self.tallies.values())
            notes.append(
                f"The true prox is not known well enough at {most:,} iterations to decide "
                f"{'; '.join(open_)}."
            )
        if self.finding is None and self.iterations and not self.informative:
            notes.append("Rounding is as large as every step, so nothing could be decided.")
        if self.finding is None and self.longest < self.needed:
            notes.append(
                f"No run went beyond iteration {self.longest}, and a pass needs {self.needed}: "
                "the first ones do not show every update."
            )
        return notes


@np.errstate(all="ignore")
def judge_run(
    run: Run,
    *,
    curves: Curves | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Judgement:
    judgement = Judgement(run.flaw, precisions={str(run.resolution)})
    judgement.longest, judgement.needed = run.iterations, run.method.telling
    judgement.tried.append((run.setup.problem.rho, run.setup.lam, run.x.shape[1]))
    runs: dict[str, History] = {}
    for k in range(1, run.iterations + 1):
        if judgement.finding is not None:
            break
        s = run.iteration(k)
        if (step_1 := _judge(run, s, judgement, runs)) is not None and curves is not None:
            curves.add(s, step_1, last=judgement.finding is not None or k == run.iterations)
        if progress is not None:
            progress(k, run.iterations)
    return judgement


def _judge(
    run: Run, s: Iteration, judgement: Judgement, runs: dict[str, History]
) -> Outcome | None:
    """Add one iteration to `judgement`, and return its outcome of Step 1."""
    step_1 = None
    for claim, outcome in outcomes(s, run.method.claims, runs):
        if claim is finite:
            what = f"{not_finite(s.record)[0]} holds NaN, infinity or a number beyond {HUGE:g}"
            judgement.finding = Finding(claim.id, f"at iteration {s.k}, {what}", data={"k": s.k})
            break
        tally = judgement.tallies.setdefault(claim.id, Tally(claim.id, claim.formula))
        tally.add(outcome)
        if step_1 is None:
            step_1, idle = outcome, run.method.idle(s)
            judgement.iterations += 1
            judgement.nulls += "eps" in run.arrays and s.null
            judgement.informative += outcome.blur <= _BLURRED * max(outcome.right, idle)
        if outcome.verdict == Verdict.FAILED:
            judgement.finding = _explained(claim, s, outcome)
            break
        scale = claim.scale(s) if claim.scale else outcome.right or idle * _EXACT / _BLURRED
        if claim.role != "consequence" and not outcome.blur <= _BLURRED * scale:
            tally.unresolved += 1
            judgement.first_unresolved.setdefault(claim.id, s.k)
    return step_1


def _explained(claim: Claim, s: Iteration, outcome: Outcome) -> Finding:
    cause = claim.cause and claim.cause(s, outcome)
    cause = cause or f"{claim.formula} fails: {outcome.left:.9g} against {outcome.right:.9g}"
    if claim.role == "consequence":
        cause += ". The steps kept to the rules as far as rounding shows, so check L and ϱ"
        cause += ", and the gradient with check_smooth"
    message = f"at iteration {s.k}, {cause} (rounding explains at most {outcome.blur:.2g})"
    data = {"k": s.k, "left": outcome.left, "right": outcome.right, "allowance": outcome.blur}
    return Finding(claim.id, message, data=data)
