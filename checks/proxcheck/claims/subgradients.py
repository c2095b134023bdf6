"""Proposition 3.15, with the witnesses ξ_k and e^k written out."""

import math

from proxcheck.claims.definition import claim
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity


def error_vector(s: Iteration) -> Quantity:
    """e^k = (1 − λϱ)(T_λ(x^k) − p^k). The proposition's equation then fixes ξ_k."""
    return s.lam * s.sigma * (s.T - s.p)


@claim("Proposition 3.15", "‖e‖ ≤ √(2λρ_k), and ξ = (F_λ(x) − p − e)/λ is a ρ_k-subgradient at p")
def witnesses(s: Iteration) -> tuple[Inequality, ...]:
    """The subgradient inequality is tried at x^k, where Proposition 3.16 uses it."""
    e, back = error_vector(s), s.x - s.p
    xi = (s.z - s.p - e) / s.lam
    excess = s.nonsmooth(s.p) + xi.dot(back) - s.rho / 2 * back.norm**2 - s.nonsmooth(s.x)
    return e.norm <= math.sqrt(2 * s.lam * s.rho_k), excess <= Quantity(s.rho_k, 0.0, s.omega.noise)


SUBGRADIENTS = (witnesses,)
