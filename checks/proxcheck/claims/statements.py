"""The statements of section 3 of arXiv:2307.15596 that speak about a single iteration."""

import math

import numpy as np

from inexactprox import Zero
from proxcheck.claims.definition import claim
from proxcheck.claims.hypotheses import (
    moved,
    ordered,
    ordered_move,
    small_errors,
    surrogate_applies,
)
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity

_WITH_RADII = ("framework", "ippm", "ipgm")


@claim("Remark 3.2(iii)", "‖G(x)‖ ≤ 3‖d‖", methods=_WITH_RADII, given=ordered_move)
def direction_bounds_mapping(s: Iteration) -> Inequality:
    return s.G.norm <= 3 * s.d.norm


@claim("Remark 3.2(iii), length", "r < ‖d‖", methods=_WITH_RADII, given=moved)
def direction_is_long(s: Iteration) -> Inequality:
    return s.r < s.d.norm


@claim(
    "Proposition 3.7, descent",
    "t‖d‖² ≤ f(x) − f(x⁺) + Lt²‖d‖²/2",
    methods="framework",
    given=lambda s: moved(s) and isinstance(s.problem.g, Zero),
)
def gradient_descent(s: Iteration) -> Inequality:
    return s.move.norm * s.d.norm <= s.decrease + s.L / 2 * s.move.norm**2


@claim("Remark 3.10", "‖g − ∇e_λg(x)‖ ≤ ε", methods="ippm")
def ippm_is_a_framework(s: Iteration) -> Inequality:
    return (s.g - s.G).norm <= s.eps


def envelope_fall(s: Iteration) -> Quantity:
    """e_λg(x) − e_λg(x⁺). ⟨G, x⁺ − x⟩ bounds it, and Step 1 places G only up to rounding."""
    if s.null:
        return Quantity(0.0)
    return (s.moreau(s.x) - s.moreau(s.x_next)).blurred(s.G.noise * s.move.size)


@claim(
    "Theorem 3.11, descent", "t‖d‖² ≤ e_λg(x) − e_λg(x⁺) + t²‖d‖²/(2λ)", methods="ippm", given=moved
)
def envelope_descent(s: Iteration) -> Inequality:
    return s.move.norm * s.d.norm <= envelope_fall(s) + s.move.norm**2 / (2 * s.lam)


@claim("Proposition 3.14(i)", "‖p − T_λ(x)‖ ≤ min{λε, √(2ρ_k/(1/λ − ϱ))}")
def prox_is_close(s: Iteration) -> Inequality:
    return (s.p - s.T).norm <= min(s.lam * s.eps, math.sqrt(2 * s.rho_k / s.sigma))


# The next three are multiplied through by ‖d‖, which may be as small as its own rounding.


@claim("Proposition 3.14(ii)", "x⁺ = x + t·d with t = λ‖g‖/‖d‖", given=moved)
def ipgm_is_a_framework(s: Iteration) -> Inequality:
    return (s.d.norm * s.move).equals(s.lam * s.g.norm * s.d)


@claim("Proposition 3.14(iii)", "t ≤ 2λ, as ‖x⁺ − x‖ ≤ 2λ‖d‖", given=ordered_move)
def stepsize_at_most(s: Iteration) -> Inequality:
    return s.move.norm <= 2 * s.lam * s.d.norm


@claim("Proposition 3.14(iii), lower bound", "λ ≤ t, as λ‖d‖ ≤ ‖x⁺ − x‖", given=moved)
def stepsize_at_least(s: Iteration) -> Inequality:
    return s.lam * s.d.norm <= s.move.norm


@claim("Proposition 3.14(iv)", "‖g − G_λ(x)‖ ≤ ε")
def mapping_is_close(s: Iteration) -> Inequality:
    return (s.g - s.G).norm <= s.eps


@claim("Proposition 3.14(iv), angle", "‖d‖² ≤ −⟨G_λ(x), d⟩", given=moved)
def direction_descends(s: Iteration) -> Inequality:
    return s.d.norm**2 <= -s.G.dot(s.d)


@claim("Proposition 3.16", "C₁‖d‖² ≤ φ(x) − φ(x⁺) + C₂√ρ_k‖d‖ + ρ_k", given=ordered)
def descent(s: Iteration) -> Inequality:
    c, d = s.constants, s.d.norm
    return c.C1 * d**2 <= s.decrease + c.C2 * math.sqrt(s.rho_k) * d + s.rho_k


@claim("Remark 3.18", "C₁‖d‖²/4 ≤ φ(x) − φ(x⁺)", given=small_errors)
def monotone(s: Iteration) -> Inequality:
    return s.constants.C1 / 4 * s.d.norm**2 <= s.decrease


@claim("Proposition 3.20(i)", "φ(x⁺) ≤ φ_λ(x) + 𝒞ε² ≤ φ(x) + 𝒞ε²", given=surrogate_applies)
def surrogate_is_between(s: Iteration) -> tuple[Inequality, ...]:
    room = Quantity(s.constants.script_C * s.eps**2, 0.0, s.omega.noise)
    return s.phi_next - s.envelope <= room, s.envelope - s.phi <= 0.0


@claim("Proposition 3.20(ii)", "a₁‖x⁺ − x‖² ≤ φ(x) − φ(x⁺)", given=surrogate_applies)
def sufficient_decrease(s: Iteration) -> Inequality:
    return s.constants.a1 * s.move.norm**2 <= s.decrease


def has_bounded_hessian(s: Iteration) -> bool:
    """f is C² with an L-Lipschitz gradient, and small enough to form its Hessian."""
    f = s.problem.f
    return getattr(f, "lipschitz", False) and hasattr(f, "hessian") and s.record.x.size <= 64


def surrogate_slope(s: Iteration, script_C: float) -> Quantity:
    """‖∇𝓕_λ(x, ε)‖, from ∇φ_λ = (I − λ∇²f)G_λ."""
    hessian, G = s.problem.f.hessian(s.record.x), s.G  # type: ignore[attr-defined]
    gradient = G.mid.ravel() - s.lam * hessian @ G.mid.ravel()
    stretch = 1 + s.lam * s.L
    full = np.append(gradient, 2 * script_C * s.eps)
    return Quantity(full, stretch * G.bar, stretch * G.noise).norm


@claim(
    "Proposition 3.20(iii)",
    "‖∇𝓕_λ(x, ε)‖ ≤ a₂‖x⁺ − x‖",
    given=lambda s: surrogate_applies(s) and has_bounded_hessian(s),
)
def relative_error(s: Iteration) -> Inequality:
    return surrogate_slope(s, s.constants.script_C) <= s.constants.a2 * s.move.norm


@claim("Remark 3.24(i)", "(1/λ − L)‖x⁺ − x‖²/2 ≤ φ(x) − φ(x⁺)", methods="ifb")
def ifb_descent(s: Iteration) -> Inequality:
    return (1 / s.lam - s.L) / 2 * s.move.norm**2 <= s.decrease


CORE_GROUPS = {
    "The descent inequality, with C₁ and C₂": (descent,),
    "The step t_k lies in [λ, 2λ]": (stepsize_at_least, stepsize_at_most),
    "The error ‖g^k − G_λ(x^k)‖ is at most ε_k": (mapping_is_close,),
    "The objective φ never rises": (monotone,),
}
"""The four claims that the paper's convergence proofs rest on, by their plain names."""
CORE = tuple(held for group in CORE_GROUPS.values() for held in group)

STATEMENTS = (
    direction_bounds_mapping,
    direction_is_long,
    gradient_descent,
    ippm_is_a_framework,
    envelope_descent,
    prox_is_close,
    ipgm_is_a_framework,
    stepsize_at_most,
    stepsize_at_least,
    mapping_is_close,
    direction_descends,
    descent,
    monotone,
    surrogate_is_between,
    sufficient_decrease,
    relative_error,
    ifb_descent,
)
