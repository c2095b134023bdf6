"""Is g + rho‖·‖²/2 convex? Look for a chord that passes under its graph."""

import math
from collections.abc import Iterator

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.allowance import VALUE_ROUNDING
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.subject import Call, Witness

# A modulus is often a computed norm, or is quoted to six digits.
_MODULUS_ROUNDING = 1e-5
_HESSIAN_SIZE = 12


def chord(session: Session, a: Vector, b: Vector) -> Witness | None:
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
    allowed = VALUE_ROUNDING * (abs(ga) + abs(gb) + abs(gm)) + _MODULUS_ROUNDING * rho * squared / 8
    if not gm - bound > allowed or abs(a - b).max() <= 100 * session.settings.atol:
        return None
    ends = ((a, ga, b), (b, gb, a), (middle, gm, a), (middle, gm, b))
    for y, g, towards in ends + ends:
        if not gm - bound > allowed + 2 * session.allowance.noise(y, g, towards):
            return None
    # Inside its tolerance for points off the domain, a value function need not be convex.
    if session.allowance.edge(a, ga) or session.allowance.edge(b, gb):
        return None
    needed = 8 * (gm - (ga + gb) / 2) / squared
    details = {"a": a, "b": b, "middle": gm, "bound": bound, "needed": needed}
    return Witness("modulus", middle, 1.0, details)


def understated(session: Session, calls: list[Call]) -> Witness | None:
    """Try chords near the answers of one sweep, and where they spread fastest."""
    if session.settings.rho is None or len(calls) < 2:
        return None
    for a, b in _chords(session, calls):
        if witness := chord(session, a, b):
            return witness
    return None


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
