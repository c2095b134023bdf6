"""The prox of h(B·) for any weakly convex h, from products with B and the prox of h.

Let κ be the modulus of h, μ = λ‖B‖² and θ = μκ = λϱ < 1. A vector s gives

    w = prox_{μh}(s),    u = (s − w)/μ ∈ ∂h(w),    p = z − λBᵀu,

and p is the prox exactly when Bp = w. The update s ← s + (1 − θ)(Bp − w) is a gradient step on a
smooth convex function: ‖ξ‖²/2 − μ·e_μh(Bz + M^½ξ), where M = I − BBᵀ/‖B‖² and s = Bz + M^½ξ.
Nesterov's momentum with restarts speeds it up. For a convex h this is FISTA on the dual problem.

Since h + κ‖·‖²/2 lies above its tangent at w, and the rest of Φ is (1/λ − ϱ)-strongly convex,

    Φ(p) − inf Φ ≤ h(Bp) − h(w) − ⟨u, Bp − w⟩ + κ‖Bp − w‖²/(2(1 − θ)).
"""

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from inexactprox.functions.base import EPS, Function, length, margin
from inexactprox.functions.linear import LinearMap
from inexactprox.functions.penalties import Penalty
from inexactprox.protocols import Approximation, Stalled
from inexactprox.subproblems.feasibility import reflect_inside, value_at
from inexactprox.validation import Vector

_MAX_STEPS = 200_000
_PATIENCE = 20_000
_ACCEPTED = 1e-11
"""The relative residual that `solve` still returns when rounding level is out of reach."""


class _State(NamedTuple):
    w: Vector
    u: Vector
    adjoint: Vector
    """Bᵀu."""
    p: Vector
    image: Vector
    """Bp."""
    residual: float = math.inf
    """‖Bp − w‖, relative to the data."""


class DualSolver:
    """A refinement for h(B·). It keeps its last pair (w, u) as the next call's first candidate."""

    def __init__(self, h: Function, B: LinearMap) -> None:
        self._h, self._B = h, B
        self._last: _State | None = None

    def __call__(self, z: Vector, lam: float) -> Iterator[Approximation]:
        flat, best = z.ravel(), None
        for k, state in enumerate(self._states(flat, lam)):
            self._last = state
            best = state if best is None or state.residual < best.residual else best
            p, gap = state.p, self._gap(state, lam)
            # A search for the domain costs about as much as all steps so far, so it is made rarely.
            if gap == math.inf and k & (k - 1) == 0:
                inside = reflect_inside(self._h, self._B, p, min(8 + k, 200))
                if inside is not None:
                    p, gap = inside, self._gap(state, lam, inside)
            yield Approximation(p.reshape(z.shape), gap)
        if best is not None and self._gap(best, lam) == math.inf:
            p, gap = self._finish(best, flat, lam)
            yield Approximation(p.reshape(z.shape), gap)

    def solve(self, z: Vector, lam: float) -> Vector:
        """The prox, with the optimality conditions met to near rounding."""
        flat = z.ravel()
        best = min(islice(self._states(flat, lam), _MAX_STEPS), key=lambda state: state.residual)
        p, gap = self._finish(best, flat, lam)
        if best.residual <= _ACCEPTED and gap < math.inf:
            return p.reshape(z.shape)
        raise Stalled(
            f"the prox of h(Bx) reached a relative residual of {best.residual:.3g} and a gap of "
            f"{gap:.3g}. B may be badly conditioned, or Bx may never lie in the domain of h. "
            "InnerSolver(g) returns a point for the gap that you ask for",
            Approximation(p.reshape(z.shape), gap),
        )

    def _states(self, z: Vector, lam: float) -> Iterator[_State]:
        """The warm start, then the iteration until its residual stops falling."""
        if self._last is None:
            u, image = np.zeros(self._B.rows), self._B.apply(z)
        else:
            w, u, adjoint = self._last[:3]
            p = z - lam * adjoint
            image = self._B.apply(p)
            yield _State(w, u, adjoint, p, image)
        mark, marked = math.inf, 0
        for k, state in enumerate(self._iterate(z, lam, u, image)):
            yield state
            if state.residual < mark / 2:
                mark, marked = state.residual, k
            patience = 20 + marked // 8 if mark < 64 * EPS else _PATIENCE + marked
            if not state.residual > EPS / 4 or k > marked + patience:
                return

    def _iterate(self, z: Vector, lam: float, u: Vector, image: Vector) -> Iterator[_State]:
        h, B = self._h, self._B
        mu, relaxation = self._steps(lam)
        size = B.norm.value * length(z)
        # s = μy + B(z − λBᵀy) is affine in a dual point y, which is carried along for the restarts.
        s = s_ahead = mu * u + image
        y = y_ahead = u
        age = 0
        for _ in count():
            w = h._prox(s_ahead, mu)
            u = (s_ahead - w) / mu
            adjoint = B.adjoint(u)
            p = z - lam * adjoint
            image = B.apply(p)
            residual = image - w
            data = size + length(s_ahead) + length(w)
            yield _State(w, u, adjoint, p, image, relaxation * length(residual) / (data or 1.0))

            s_next = s_ahead + relaxation * residual
            y_next = u if relaxation == 1 else y_ahead + relaxation * (u - y_ahead)
            motion = y_next - y
            age = 0 if residual @ motion < 0 else age + 1
            momentum = age / (age + 3)
            s, s_ahead = s_next, s_next + momentum * (s_next - s)
            y, y_ahead = y_next, y_next + momentum * motion

    def _steps(self, lam: float) -> tuple[float, float]:
        """μ and 1 − θ. If B is zero, any step that h allows will do."""
        mu = lam * self._B.norm.value**2 or 1 / (1 + 2 * self._h.rho)
        return mu, float(margin(mu * self._h.rho))

    def _gap(self, state: _State, lam: float, moved: Vector | None = None) -> float:
        """The bound of the module's docstring, at state.p or at a point `moved` from it."""
        h, B, kappa = self._h, self._B, self._h.rho
        p, image = (state.p, state.image) if moved is None else (moved, B.apply(moved))
        value = value_at(h, B, p, image)
        if value == math.inf:
            return value
        w, u, step = state.w, state.u, image - state.w
        tangent = h._value(w, 0.0)
        terms = abs(value) + abs(tangent) + np.abs(u) @ np.abs(w) + length(u) * length(step)
        rounding = 4 * EPS * terms
        excess = value - tangent - u @ step + rounding
        squared = float(step @ step)
        if isinstance(h, Penalty) and excess < 1e3 * rounding:
            # The tangent at Bp gives a bound up to twice as large, but free of cancellation.
            slopes = np.sign(image) * h._slope(np.abs(image))
            excess = min(excess, np.abs((slopes - u) * step).sum() + kappa * squared / 2)
        gap = max(float(excess) + kappa * squared / 2, 0.0)
        if kappa == 0 and moved is None:
            return gap
        # What is left of the gradient of Φ, in the strongly convex part.
        slope = kappa * B.norm.value * math.sqrt(squared)
        if moved is not None:
            slope += length(moved - state.p) / lam
        return gap + lam * slope**2 / (2 * self._steps(lam)[1])

    def _finish(self, state: _State, z: Vector, lam: float) -> Approximation:
        """The last point, moved into the domain if the rounding of z has left it outside."""
        gap = self._gap(state, lam)
        if gap < math.inf or state.residual > _ACCEPTED:
            return Approximation(state.p, gap)
        for p in self._nearby(state.p, z, lam):
            if (gap := self._gap(state, lam, p)) < math.inf:
                return Approximation(p, gap)
        return Approximation(state.p, gap)

    def _nearby(self, p: Vector, z: Vector, lam: float) -> Iterator[Vector]:
        """Points that tend to the projection of p on the domain, with rounding of p's own size."""
        if length(p) <= 1e3 * EPS * length(z):
            yield np.zeros(p.shape)  # At the apex of a cone, p is nothing but rounding.
        if (inside := reflect_inside(self._h, self._B, p, 50)) is not None:
            yield inside
        for _ in range(4):
            for state in DualSolver(self._h, self._B)._states(p, 1e-60 * lam):
                yield state.p
            p = state.p
