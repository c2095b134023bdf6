"""The mappings and envelopes that the analysis uses, as accurate as `g.prox` is."""

import numpy as np
from numpy.typing import ArrayLike

from inexactprox.problem import Problem
from inexactprox.protocols import WeaklyConvex
from inexactprox.validation import Vector, as_point, step_size


def subproblem(g: WeaklyConvex, z: Vector, lam: float, y: Vector) -> float:
    """Φ_{λ,z}(y) = g(y) + ‖y − z‖²/(2λ)."""
    return g(y) + float(np.vdot(y - z, y - z)) / (2 * lam)


def moreau_envelope(g: WeaklyConvex, x: ArrayLike, lam: float) -> float:
    """e_λg(x), the least value of Φ_{λ,x}."""
    x, lam = as_point("x", x), step_size(lam, g.rho)
    return subproblem(g, x, lam, g.prox(x, lam))


def forward_backward(problem: Problem, x: ArrayLike, lam: float) -> Vector:
    """T_λ(x) = prox_{λg}(x − λ∇f(x))."""
    x, lam = as_point("x", x), step_size(lam, problem.rho)
    return problem.g.prox(problem.forward(x, lam), lam)


def gradient_mapping(problem: Problem, x: ArrayLike, lam: float) -> Vector:
    """G_λ(x) = (x − T_λ(x))/λ. It vanishes exactly at the stationary points of φ."""
    return (as_point("x", x) - forward_backward(problem, x, lam)) / lam


def forward_backward_envelope(problem: Problem, x: ArrayLike, lam: float) -> float:
    """φ_λ(x) of Definition 3.19."""
    x = as_point("x", x)
    t = forward_backward(problem, x, lam)
    model = np.vdot(problem.f.gradient(x), t - x) + np.vdot(t - x, t - x) / (2 * lam)
    return problem.f(x) + float(model) + problem.g(t)
