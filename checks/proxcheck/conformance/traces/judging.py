"""Walk through a run until its first fault: in floats where that is clear, and on several cores."""

import pickle
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from proxcheck.claims import Claim, Iteration
from proxcheck.claims.definition import Outcome
from proxcheck.claims.judge import HUGE, Figures, Tally, WholeRun, finite, not_finite, outcomes
from proxcheck.conformance.traces.curves import Curves, Point, point
from proxcheck.conformance.traces.judgement import Judgement
from proxcheck.conformance.traces.run import Run
from proxcheck.parallel import in_order, run_tasks
from proxcheck.verdict import Finding, Verdict

PART = 2500
"""The iterations that one process takes at a time. Fewer would not repay its start."""

_BLURRED = 0.5  # A rule is unresolved once its uncertainty is this share of what it bounds.
_EXACT = 0.01  # An exact prox is resolved if the uncertainty is this share of the whole step.


@np.errstate(all="ignore")
def judge_run(
    run: Run,
    *,
    curves: Curves | None = None,
    progress: Callable[[float, float], None] | None = None,
    workers: int = 1,
) -> Judgement:
    judgement = Judgement(run.flaw, precisions={str(run.resolution)})
    judgement.longest, judgement.needed = run.iterations, run.method.telling
    judgement.tried.append((run.setup.problem.rho, run.setup.lam, run.x.shape[1]))
    whole, done = WholeRun(run.setup, run.method.claims), 0
    update = progress or (lambda done, total: None)

    update(0, run.iterations)
    # Other processes only clear the way. A part with a fault is judged here again, up to it.
    with closing(_parts(run, workers)) as parts:
        for part in parts:
            if (later := part.continuing(whole)) is None:
                break
            whole, done = later, done + len(part.figures)
            judgement.extend(part.judgement)
            if curves is not None:
                for row in part.points:
                    curves.add(row, last=row[0] == run.iterations)
            update(done, run.iterations)

    for k in range(done + 1, run.iterations + 1):
        if judgement.finding is not None:
            break
        s, step_1 = _judge(run, k, judgement)
        if judgement.finding is None:
            _count(whole.after(whole.figures(s)), k, judgement)
        if step_1 is not None and curves is not None:
            curves.add(point(s, step_1), last=judgement.finding is not None or k == run.iterations)
        update(k, run.iterations)
    return judgement


def _judge(run: Run, k: int, judgement: Judgement) -> tuple[Iteration, Outcome | None]:
    """Add one iteration to `judgement`. Return it, with its outcome of Step 1."""
    s, found = _first_clear(run, k)
    step_1 = None
    for claim, outcome in found:
        if claim is finite:
            what = f"{not_finite(s.record)[0]} holds NaN, infinity or a number beyond {HUGE:g}"
            judgement.finding = Finding(claim.id, f"at iteration {k}, {what}", data={"k": k})
            break
        tally = _tally(claim, judgement)
        tally.add(outcome)
        if step_1 is None:
            step_1, idle = outcome, run.method.idle(s)
            judgement.iterations += 1
            judgement.nulls += "eps" in run.arrays and s.null
            judgement.informative += outcome.blur <= _BLURRED * max(outcome.right, idle)
        if outcome.verdict == Verdict.FAILED:
            cause = claim.cause and claim.cause(s, outcome)
            judgement.finding = _explained(claim, k, outcome, cause)
            break
        if claim.role != "consequence":
            scale = claim.scale(s) if claim.scale else outcome.right or idle * _EXACT / _BLURRED
            if not outcome.blur <= _BLURRED * scale:
                tally.unresolved += 1
                judgement.first_unresolved.setdefault(claim.id, k)
    return s, step_1


def _first_clear(run: Run, k: int) -> tuple[Iteration, Iterator[tuple[Claim, Outcome]]]:
    """The outcomes by floats if all of them are clear, and else those in full precision."""
    if run.rough is not None:
        s, found = run.iteration(k, truths=run.rough), []
        for claim, outcome in outcomes(s, run.method.claims):
            if not outcome.is_clear:
                break
            found.append((claim, outcome))
        else:
            return s, iter(found)
    s = run.iteration(k)
    return s, outcomes(s, run.method.claims)


def _count(found: list[tuple[Claim, Outcome]], k: int, judgement: Judgement) -> None:
    """Add the outcomes of the claims about the run up to iteration k."""
    for claim, outcome in found:
        _tally(claim, judgement).add(outcome)
        if outcome.verdict == Verdict.FAILED and judgement.finding is None:
            judgement.finding = _explained(claim, k, outcome, None)


def _tally(claim: Claim, judgement: Judgement) -> Tally:
    if claim.id not in judgement.tallies:
        judgement.tallies[claim.id] = Tally(claim.id, claim.formula)
    return judgement.tallies[claim.id]


def _explained(claim: Claim, k: int, outcome: Outcome, cause: str | None) -> Finding:
    cause = cause or f"{claim.formula} fails: {outcome.left:.9g} against {outcome.right:.9g}"
    if claim.role == "consequence":
        cause += ". The steps kept to the rules as far as rounding shows, so check L and ϱ"
        cause += ", and the gradient with check_smooth"
    message = f"at iteration {k}, {cause} (rounding explains at most {outcome.blur:.2g})"
    data = {"k": k, "left": outcome.left, "right": outcome.right, "allowance": outcome.blur}
    return Finding(claim.id, message, data=data)


@dataclass
class _Part:
    """What another process found in a stretch of iterations, each taken alone."""

    judgement: Judgement = field(default_factory=Judgement)
    figures: list[Figures] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)

    def continuing(self, before: WholeRun) -> WholeRun | None:
        """The whole run with this part added, or None if either has a fault."""
        whole = before.copy()
        for figures in self.figures:
            _count(whole.after(figures), 0, self.judgement)
        return whole if self.judgement.finding is None else None


@dataclass
class _Packed:
    """A run holds closures, which need cloudpickle. It is packed only as it leaves."""

    run: Run

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return pickle.loads, (cloudpickle.dumps(self.run),)


def _parts(run: Run, workers: int) -> Generator[_Part, None, None]:
    """In order. A method whose choices are inferred from all of its iterates has none."""
    if workers == 1 or run.iterations < 2 * PART or run.flaw or run.method.infer:
        return
    starts = range(1, run.iterations + 1, PART)
    parcels: list[Any] = [_Packed(run.part(k, k + PART - 1)) for k in starts]
    with closing(run_tasks(_judge_part, parcels, workers=workers)) as finished:
        yield from in_order(finished)


@np.errstate(all="ignore")
def _judge_part(run: Run) -> _Part:
    part, whole = _Part(), WholeRun(run.setup, run.method.claims)
    for k in range(run.skipped + 1, run.iterations + 1):
        s, step_1 = _judge(run, k, part.judgement)
        if part.judgement.finding is not None:
            break
        part.figures.append(whole.figures(s))
        part.points += [] if step_1 is None else [point(s, step_1)]
    return part
