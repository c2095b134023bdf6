"""The proxes that splitting methods are made of, and how much rounding each may carry."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.truths import Truths, own_prox
from proxcheck.rounding import DOUBLE, RTOL, ULPS, allowance, gradient_size

QUADRATIC = (ip.LeastSquares, ip.Quadratic, ip.Zero)


class SmoothProx:
    """z ↦ Bx, for the `x` that minimises a quadratic f(x) + ‖Bx − z‖²/(2λ). B is by default I.

    `size` adds up the terms of all calls, for their rounding. `gain` is how much more an error in
    z can be in x.
    """

    radius = size = 0.0

    def __init__(self, f: Any, n: int, lam: float, B: Vector | None = None) -> None:
        if not isinstance(f, QUADRATIC):
            raise ip.InputError(f"the prox of f is known only if f is quadratic; got {f!r:.60}")
        self.x = zero = np.zeros(n)
        self._B = B = np.eye(n) if B is None else B
        values, basis = np.linalg.eigh(B.T @ B + lam * f.hessian(zero))
        if not values[0] > allowance(values[-1]):
            raise ip.InputError(f"f has no unique prox at the step {lam:.6g}. Is it convex?")
        self._inverse, self._shift = (basis / values) @ basis.T, lam * f.gradient(zero)
        reach = float(np.linalg.norm(B, 2))
        self.gain, self._largest = max(1.0, reach / values[0]), max(values[-1], reach)
        self._offset = lam * gradient_size(f, zero, f(zero), f.gradient(zero))

    def afresh(self) -> "SmoothProx":
        """A copy with a count of its own, and no second factorisation."""
        return copy(self)

    def __call__(self, z: Vector) -> Vector:
        self.x = self._inverse @ (self._B.T @ z - self._shift)
        self.size += norm(z) + self.gain * (self._offset + self._largest * norm(self.x))
        return self._B @ self.x


class NonsmoothProx:
    """prox_{λg}: g's own, to search with, or the truth's, whose error bars add up in `radius`."""

    def __init__(self, g: Any, lam: float, certified: bool) -> None:
        self._g, self._lam, self._truths = g, lam, Truths(g, lam) if certified else None
        self.size = self.radius = 0.0

    def __call__(self, z: Vector) -> Vector:
        if self._truths is not None:
            truth = self._truths(z)
            point, self.radius = truth.point, self.radius + truth.radius
        else:
            point = own_prox(self._g, z, self._lam)
        self.size += norm(z) + norm(point)
        return point


def least_unit(g: Any) -> float:
    """A prox with no closed form is held to the accuracy of a tight inner loop."""
    return DOUBLE if getattr(g, "closed_form", True) else RTOL / ULPS


def composition(g: Any, n: int) -> tuple[Any, Vector]:
    """h and a dense B with g(x) = h(Bx). B is the identity unless g is `Composed`."""
    return (g.h, np.asarray(g.B @ np.eye(n))) if isinstance(g, ip.Composed) else (g, np.eye(n))


def conjugate(prox: Callable[[Vector], Vector], y: Vector, sigma: float) -> Vector:
    """prox_{σh*}(y) by Moreau's identity, where `prox` is that of h with the step 1/σ."""
    return y - sigma * prox(y / sigma)
