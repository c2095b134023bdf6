"""Algorithm 3 of arXiv:2307.15596."""

from collections.abc import Iterator
from itertools import count

from numpy.typing import ArrayLike

from inexactprox.algorithms.accuracy import accuracy
from inexactprox.algorithms.step import Radii, Step, norm
from inexactprox.constants import ErrorRule, checked_step
from inexactprox.problem import Problem
from inexactprox.protocols import InexactProx
from inexactprox.validation import as_point


def ipgm(
    problem: Problem,
    x: ArrayLike,
    lam: float,
    radii: Radii,
    errors: ErrorRule,
    prox: InexactProx,
    *,
    long_steps: bool = False,
) -> Iterator[Step]:
    """The inexact proximal gradient method, with ρ_k = `errors(k, eps)`.

    If ε₁ ≤ r₁, θ ≤ μ and φ stays bounded below, every accumulation point is stationary for a
    summable ρ_k and for ρ_k = Cε_k² (Theorem 3.17). `long_steps` admits λ up to
    min{2/(L + ϱ), 1/ϱ}, where φ falls only if `errors` is small enough: `solve` sees to that.
    """
    rho = problem.rho
    x, lam = as_point("x", x), checked_step(lam, problem.L, rho, long_steps)
    for k in count(1):
        omega = min(errors(k, radii.eps), lam * (1 - lam * rho) * radii.eps**2 / 2)
        z = x - lam * problem.f.gradient(x)
        p, gap = found = prox(z, lam, omega)
        g = (x - p) / lam
        null = norm(g) <= radii.r + radii.eps
        x_next = x if null else p
        yield Step(k, x, g, accuracy(problem, x, z, lam, found), x_next, radii, p, omega, gap)
        x, radii = x_next, radii.shrunk() if null else radii
