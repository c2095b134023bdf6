"""No point may have a lower objective than the answer."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, OutOfTime
from proxcheck.conformance.operators.search.allowance import Rival
from proxcheck.conformance.operators.search.curve import curve
from proxcheck.conformance.operators.search.rivals import (
    Contest,
    batches,
    distances,
    in_depth,
    polished,
    table,
)
from proxcheck.conformance.operators.search.session import Session, Witness, WrongAnswer, share
from proxcheck.conformance.operators.search.writer import Parts, Writer, apart
from proxcheck.source import source

_TRIED = 3
_DOUBTFUL = 1e-6  # A witness that rests on a second answer ranks below any that does not.


@dataclass(frozen=True, eq=False)
class Beaten(WrongAnswer):
    call: Call
    rival: Rival
    allowed: float
    doubtful: bool
    """Whether the rival could owe its gain to the value's tolerance, were it not an answer."""
    conclusive = True

    @property
    def rule(self) -> str:  # type: ignore[override]
        return "gap" if self.call.gap > 0 else "suboptimal"

    @classmethod
    def of(cls, contest: Contest) -> Witness | None:
        if (won := contest.winner()) is None:
            return None
        call, rival, session = contest.call, won[0], contest.session
        vouched = rival.error is not None and session.subject.restricted
        doubtful = vouched and not session.allowance.exceeded(call, replace(rival, error=None))
        return cls(call.x, call.step, call, *won, doubtful)

    @property
    def gravity(self) -> float:
        return share(self.x, self.call.point, self.rival.y) * (_DOUBTFUL if self.doubtful else 1)

    @classmethod
    def in_answer(cls, session: Session, call: Call, hints: Sequence[Vector]) -> Witness | None:
        contest = Contest(session, call) if hints else in_depth(session, call)
        for hint in hints:
            contest.offer(hint)
        return cls.of(contest)

    @classmethod
    def in_group(cls, session: Session, calls: list[Call]) -> Witness | None:
        """Evidence that one call's answer serves another call better than its own does."""
        for batch in batches([call for call in calls if call.g < math.inf]):
            x, p = np.array([c.x for c in batch]), np.array([c.point for c in batch])
            g, step, error, gap = np.array([(c.g, c.step, c.error, c.gap) for c in batch]).T[
                ..., None
            ]
            gain = g - g.T - _added_squares(x, p) / (2 * step)
            if not (gain > 0).any():
                continue
            # A rough form of the whole allowance ranks the pairs, or noise would come first.
            lengths = distances(p) + abs(p - x).sum(axis=1)[:, None]
            rough = (
                gap
                + session.allowance.rounding * (abs(g) + abs(g.T))
                + (error + error.T) * lengths / step
            )
            score = np.nan_to_num(gain / rough, nan=0.0)
            for i in np.argsort(-score.max(axis=1))[:_TRIED]:
                if score[i].max() > 1:
                    contest = Contest(session, batch[i])
                    contest.offer_answer(batch[score[i].argmax()])
                    if witness := cls.of(contest):
                        return witness
        return None

    def retry(self, session: Session, x: Vector, step: float) -> Witness | None:
        call = session.ask(x, step)
        if call is None or call.g == math.inf:
            return None
        return self.of(in_depth(session, call, [self.rival.y]))

    def explain(self, session: Session, write: Writer) -> Parts:
        call, rival, allowed = self.call, self.rival, self.allowed
        origin = rival.origin if self.doubtful else None
        with suppress(OutOfTime):
            nearer = polished(session, call, rival)
            if exceeded := session.allowance.exceeded(call, nearer):
                rival, allowed, origin = nearer, exceeded, None
        ours, theirs = (
            g + float((y - call.x) @ (y - call.x)) / (2 * call.step)
            for y, g in ((call.point, call.g), (rival.y, rival.g))
        )
        (given, better), (high, low) = write.both(call.p, rival.y), apart(ours, theirs)
        message = (
            f"{write.where} the prox gives {given}, where the objective is {high}. "
            f"At {better} it is {f'{low}, ' * (low != high)}lower by {rival.gain:.3g}."
        )
        if call.gap > 0:
            message += f" The gap was claimed to be at most {call.gap:.3g}."
        if origin is not None:
            other = Writer(session.subject, origin.x, origin.step).where.removeprefix("At ")
            message = f"One of two answers is wrong. {message} That point comes from the answer at "
            message += f"{other}."
        code = _code(write, call, rival, origin, max(allowed, (call.gap + rival.gain) / 2))
        data: dict[str, Any] = {"given": call.p, "better": rival.y, "excess": rival.gain}
        data |= {"objective_given": ours, "objective_better": theirs, "allowed": allowed}
        data |= {"claimed_gap": call.gap, **curve(session, call, rival.y)}
        return write.parts(message, code, **data)


def _added_squares(x: Vector, p: Vector) -> Vector:
    """‖pⱼ − xᵢ‖² − ‖pᵢ − xᵢ‖², with the squares subtracted before they are formed."""
    twice = 2 * (p - x)

    def rows(i: slice) -> Vector:
        move = p - p[i, None]
        return np.einsum("ijk,ijk->ij", move, move + twice[i, None])

    return table(rows, p)


def _code(write: Writer, call: Call, rival: Rival, origin: Call | None, allowed: float) -> str:
    code = f"def phi(y):\n    return {write.value('y')} + np.sum(np.abs(y - x) ** 2 / (2 * step))\n"
    code += f"p = {write.call}\n"
    if origin is None:
        code += f"better = {write.literal(rival.y)}\n"
    else:
        other = write.answer(write.literal(origin.x), source(write.subject.steps(origin.step)))
        part = abs(rival.y - call.point).max() / abs(origin.point - call.point).max()
        code += f"better = p + {part:.17g} * ({other} - p)\n"
    limit = f"{allowed:.3g}"
    if write.subject.claims_gap:
        limit = f"{write.raw(write.given('x'))}[1] + {allowed - call.gap:.3g}"
    test = f"assert phi(p) - phi(better) <= {limit}, (p, phi(p), phi(better))"
    if not write.subject.restricted:
        return code + test
    return (
        f"{code}if {write.inside('p')}:\n    {test}\n"
        f"else:  # Rounding put p outside the domain.\n"
        f"    assert {write.rules_out(call.p, call.error)}, p"
    )
