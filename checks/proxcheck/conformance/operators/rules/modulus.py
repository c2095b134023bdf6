"""Is g + rho‖·‖²/2 convex? Look for a chord that passes under its graph."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call
from proxcheck.conformance.operators.search.session import Session, Witness
from proxcheck.conformance.operators.search.writer import Parts, Writer, apart

# A modulus is often a computed norm, or is quoted to six digits.
_MODULUS_ROUNDING = 1e-5
_SHORTEST = 100  # A chord of fewer times atol may lie inside a tolerance of the value.
_HESSIAN_SIZE = 12


@dataclass(frozen=True, eq=False)
class Chord(Witness):
    """Its x holds both ends, so that they shrink together."""

    middle: float
    bound: float
    needed: float
    rule, needs_one_step = "modulus", True

    @classmethod
    def between(cls, session: Session, a: Vector, b: Vector) -> Witness | None:
        """Evidence that g at the midpoint is above what the claimed modulus permits."""
        rho, value = session.settings.rho, session.subject.value
        if rho is None:
            return None
        middle = (a + b) / 2
        ga, gb, gm = value(a), value(b), value(middle)
        squared = float((a - b) @ (a - b))
        if max(ga, gb, gm) == math.inf or squared == 0:
            return None
        bound = (ga + gb) / 2 + rho * squared / 8
        allowed = (
            session.allowance.rounding * (abs(ga) + abs(gb) + abs(gm))
            + _MODULUS_ROUNDING * rho * squared / 8
        )
        if not gm - bound > allowed or abs(a - b).max() <= _SHORTEST * session.settings.atol:
            return None
        ends = ((a, ga, b), (b, gb, a), (middle, gm, a), (middle, gm, b))
        for y, g, towards in ends + ends:
            if not gm - bound > allowed + 2 * session.allowance.noise(y, g, towards):
                return None
        # Inside its tolerance for points off the domain, a value function need not be convex.
        if session.allowance.edge(a, ga) or session.allowance.edge(b, gb):
            return None
        needed = 8 * (gm - (ga + gb) / 2) / squared
        return cls(np.concatenate([a, b]), 1.0, gm, bound, needed)

    @classmethod
    def in_round(cls, session: Session) -> Witness | None:
        """Try chords near the latest answers, and where those spread fastest."""
        calls = session.swept or session.examined[-12:]
        if cls in session.witnesses or session.settings.rho is None or len(calls) < 2:
            return None
        return next(
            filter(None, (cls.between(session, *ends) for ends in _chords(session, calls))), None
        )

    def retry(self, session: Session, x: Vector, step: float) -> Witness | None:
        return self.between(session, *np.split(x, 2))

    @property
    def step_limit(self) -> float:
        return 0.5 / self.needed  # Past the true 1/rho, a right formula need not hold.

    def explain(self, session: Session, write: Writer) -> Parts:
        (a, b), rho = np.split(self.x, 2), session.settings.rho
        middle, bound = apart(self.middle, self.bound)
        message = (
            "Halfway between {} and {} the value is ".format(*write.both(a, b))
            + f"{middle}, and rho = {rho:.6g} permits at most {bound}. The modulus is at least "
            f"{self.needed:.6g}; if there is none, pass rho=None. Then check again, as this can "
            "hide a fault in the prox."
        )
        code = (
            f"a, b = {write.literal(a)}, {write.literal(b)}\nrho = {rho!r}\n"
            f"bound = ({write.value('a')} + {write.value('b')}) / 2\n"
            "bound += rho * np.sum(np.abs(a - b) ** 2) / 8\n"
            f"middle = {write.value('((a + b) / 2)')}\n"
            f"assert middle - bound <= {(self.middle - self.bound) / 2:.3g}, (middle, bound)"
        )
        sides = {"middle": self.middle, "bound": self.bound, "needed": self.needed}
        return message, code, {"a": a, "b": b, **sides}


def _chords(session: Session, calls: list[Call]) -> Iterator[tuple[Vector, Vector]]:
    rng, inputs = session.rng, session.inputs
    x, p = np.array([call.x for call in calls]), np.array([call.point for call in calls])
    spread = abs(np.diff(p, axis=0)).sum(axis=1) / (abs(np.diff(x, axis=0)).sum(axis=1) + 1e-300)
    for i in np.argsort(-spread)[:3]:
        yield p[i], p[i + 1]
    for _ in range(4):
        centre = inputs.direction() * inputs.scale(1.0)
        near = p[rng.integers(len(p))]
        size = abs(centre).max()
        move = inputs.axis() if rng.random() < 0.5 else inputs.direction()
        yield centre, centre + move * size * inputs.between(1e-3, 3.0)
        yield near, near + move * inputs.scale(1.0) * rng.choice((-1.0, 1.0))
        yield near, p[rng.integers(len(p))]
        yield centre * inputs.between(1e-3, 0.5), centre
    centre = inputs.direction() * inputs.scale(1.0) * inputs.between(0.01, 1.0)
    h = 1e-2 * abs(centre).max()
    if (axis := _most_concave(session, centre, h)) is not None:
        yield centre - h * axis, centre + h * axis


def _most_concave(session: Session, centre: Vector, h: float) -> Vector | None:
    """The lowest eigenvector of a difference Hessian. For h(Bx) no random direction comes close."""
    n, value = centre.size, session.subject.value
    if not 1 < n <= _HESSIAN_SIZE or (g := value(centre)) == math.inf:
        return None
    axes = h / 4 * np.eye(n)
    single = [value(centre + axis) for axis in axes]
    hessian = np.zeros((n, n))
    for i in range(n):
        for j in range(i + 1):
            hessian[i, j] = value(centre + axes[i] + axes[j]) - single[i] - single[j] + g
    return np.linalg.eigh(hessian)[1][:, 0] if np.isfinite(hessian).all() else None
