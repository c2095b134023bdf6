"""Two answers with one step must meet ⟨Δx, Δp⟩ ≥ (1 − step·rho)‖Δp‖². This needs no value."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call
from proxcheck.conformance.operators.rules.modulus import Chord
from proxcheck.conformance.operators.rules.suboptimal import Beaten
from proxcheck.conformance.operators.search.rivals import batches, distances, in_depth, table
from proxcheck.conformance.operators.search.session import Session, Witness, WrongAnswer
from proxcheck.conformance.operators.search.writer import Parts, Writer, apart

# A pair can expose errors too small to change any value. Those are left alone, but for single
# precision, in which a fault of 0.1% can be that small.
_MARGIN = 100


@dataclass(frozen=True, eq=False)
class Discord(WrongAnswer):
    """Its x holds both inputs, so that they shrink together."""

    a: Call
    b: Call
    inner: float
    bound: float
    rule, needs_one_step = "pair", True

    @classmethod
    def in_group(cls, session: Session, calls: list[Call]) -> Witness | None:
        if calls[0].step != calls[-1].step:
            return None
        for batch in batches(calls):
            x, p = np.array([c.x for c in batch]), np.array([c.p for c in batch])
            excess = _excess(x, p, session.settings.flatness(batch[0].step))
            if excess.max() > 0:
                error = np.array([c.error for c in batch])
                lengths = distances(x) + distances(p)
                score = np.nan_to_num(excess / (lengths * (error + error[:, None])), nan=0.0)
                i, j = np.unravel_index(score.argmax(), score.shape)
                if score[i, j] > 1 and (pair := cls._between(session, batch[i], batch[j])):
                    return _blamed(session, batch[i], batch[j]) or pair
        return None

    @classmethod
    def _between(cls, session: Session, a: Call, b: Call) -> Witness | None:
        dx, dp = a.x - b.x, a.p - b.p
        inner, bound = float(dx @ dp), session.settings.flatness(a.step) * float(dp @ dp)
        if inner >= bound:
            return None
        radius = sum(
            session.allowance.radius(call) + _MARGIN * call.error * (not call.single)
            for call in (a, b)
        )
        allowed = radius * (math.sqrt(dx @ dx) + 2 * math.sqrt(dp @ dp) + 3 * radius)
        if not bound - inner > allowed + a.step * (a.gap + b.gap):
            return None
        return cls(np.concatenate([a.x, b.x]), a.step, a, b, inner, bound)

    def retry(self, session: Session, x: Vector, step: float) -> Witness | None:
        a, b = (session.ask(half, step) for half in np.split(x, 2))
        return self._between(session, a, b) if a and b else None

    @property
    def gravity(self) -> float:
        """Never more than that of a witness that says which answer is wrong."""
        return 0.0

    def follows_from(self, other: Witness) -> bool:
        return other.step_limit < math.inf  # The inequality holds the modulus, at any step.

    def explain(self, session: Session, write: Writer) -> Parts:
        a, b, flatness = self.a, self.b, session.settings.flatness(self.step)
        inner, bound = apart(self.inner, self.bound)
        (x1, x2), (p1, p2) = write.both(a.x, b.x), write.both(a.p, b.p)
        message = (
            f"With step {a.step:.10g} the prox maps {x1} to {p1}, and {x2} to {p2}. "
            f"Then ⟨Δx, Δp⟩ = {inner}, which must be at least {bound}. One answer is wrong"
        ) + (", or rho is understated." if flatness else ".")
        code = (
            f"dx = x - (other := {write.literal(b.x)})\n"
            f"dp = {write.call} - {write.answer('other')}\n"
            f"assert {flatness!r} * np.vdot(dp, dp).real - np.vdot(dx, dp).real "
            f"<= {(self.bound - self.inner) / 2:.3g}, dp"
        )
        data: dict[str, Any] = {"given": a.p, "other_x": b.x, "other_given": b.p}
        write = Writer(session.subject, a.x, a.step)
        return write.parts(message, code, **data, inner=self.inner, bound=self.bound)


def _excess(x: Vector, p: Vector, flatness: float) -> Vector:
    """By how much each pair breaks the inequality."""

    def rows(i: slice) -> Vector:
        dx, dp = x - x[i, None], p - p[i, None]
        return np.einsum("ijk,ijk->ij", flatness * dp - dx, dp)

    return table(rows, x)


def _blamed(session: Session, a: Call, b: Call) -> Witness | None:
    """Of two calls that disagree one is wrong, or else the modulus is. Try to tell which."""
    for call, other in ((a, b), (b, a)):
        between = [call.point + s * (other.point - call.point) for s in (1, 0.5, 0.1, 0.01)]
        if call.g < math.inf and (witness := Beaten.of(in_depth(session, call, between))):
            return witness
    return Chord.between(session, a.point, b.point)
