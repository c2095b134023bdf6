"""Inequalities that are stronger than the paper's. docs/audit.md has their proofs."""

from inexactprox.constants import safe_errors
from proxcheck.claims.definition import claim
from proxcheck.claims.hypotheses import moved, ordered_move, papers_rule, surrogate_applies
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.region import error_share, margin
from proxcheck.claims.statements import has_bounded_hessian, surrogate_slope
from proxcheck.claims.subgradients import error_vector
from proxcheck.rounding import allowance


def near_null(s: Iteration, fall: Quantity) -> Quantity:
    """These bounds are attained at ‖g‖ = r + ε, a test that a run makes only up to rounding."""
    return fall.blurred(s.move.size * s.g.noise)


# For every choice of ρ_k.


@claim("Proposition 3.14(iii), sharp", "t ≤ λ(1 + ε/r)", given=moved)
def sharp_stepsize(s: Iteration) -> Inequality:
    return s.r / (s.r + s.eps) * s.move.norm <= s.lam * s.d.norm


@claim("Proposition 3.15, sharp", "‖e‖ ≤ √(2λ(1 − λϱ)ω)")
def sharp_witness(s: Iteration) -> Inequality:
    return error_vector(s).norm <= (2 * s.lam**2 * s.sigma * s.omega) ** 0.5


@claim("Proposition 3.16, sharp", "λ(1 − λ(L + ϱ)/2)‖g‖² ≤ φ(x) − φ(x⁺) + λ‖g‖√(2σω)", given=moved)
def sharp_descent(s: Iteration) -> Inequality:
    g, loss = s.g.norm, (2 * s.sigma * s.omega) ** 0.5
    return s.lam * (1 - s.lam * (s.L + s.rho) / 2) * g**2 <= s.decrease + s.lam * g * loss


@claim("Proposition 3.16, sharp constant", "C₁*‖d‖² ≤ φ(x) − φ(x⁺)", given=ordered_move)
def sharp_constant(s: Iteration) -> Inequality:
    return s.constants.C1_sharp * s.d.norm**2 <= near_null(s, s.decrease)


@claim("Proposition 3.16, any radii", "λ(1 − λ(L + ϱ)/2)‖d‖² ≤ φ(x) − φ(x⁺) + ω", given=moved)
def descent_for_any_radii(s: Iteration) -> Inequality:
    return s.constants.monotone_sharp * s.d.norm**2 <= s.decrease + s.omega


@claim(
    "Proposition 3.20(i), any tolerance",
    "(1/λ − L)‖x⁺ − x‖²/2 ≤ φ_λ(x) + ω − φ(x⁺)",
    given=moved,
)
def envelope_for_any_tolerance(s: Iteration) -> Inequality:
    return (1 / s.lam - s.L) / 2 * s.move.norm**2 <= s.envelope + s.omega - s.phi_next


@claim(
    "Proposition 3.20(ii), any tolerance",
    "(1/λ − L)‖x⁺ − x‖²/2 ≤ φ(x) − φ(x⁺)",
    given=ordered_move,
)
def decrease_for_any_tolerance(s: Iteration) -> Inequality:
    return (1 / s.lam - s.L) / 2 * s.move.norm**2 <= near_null(s, s.decrease)


@claim(
    "Proposition 3.20(iii), any tolerance",
    "‖∇𝓕_λ(x, ε)‖ ≤ √(9(1 + λL)²/4 + 𝒞²)‖x⁺ − x‖/λ, for 𝒞 = λ(1 − λϱ)/2",
    given=lambda s: ordered_move(s) and has_bounded_hessian(s),
)
def slope_for_any_tolerance(s: Iteration) -> Inequality:
    largest = s.lam**2 * s.sigma / 2
    a2 = (9 * (1 + s.lam * s.L) ** 2 / 4 + largest**2) ** 0.5 / s.lam
    return surrogate_slope(s, largest) <= a2 * s.move.norm


# For the paper's rule, ρ_k = Cε_k².


@claim(
    "Remark 3.18, sharp",
    "λ(1 − λ(L + ϱ)/2)‖d‖² ≤ φ(x) − φ(x⁺)",
    given=lambda s: moved(s) and papers_rule(s),
)
def sharp_monotone(s: Iteration) -> Inequality:
    return s.constants.monotone_sharp * s.d.norm**2 <= s.decrease


@claim("Proposition 3.20(i), sharp", "−𝒞*ε² ≤ φ_λ(x) − φ(x⁺)", given=surrogate_applies)
def sharp_surrogate(s: Iteration) -> Inequality:
    room = near_null(s, s.envelope - s.phi_next).blurred(s.omega.noise)
    return -s.constants.script_C_sharp * s.eps**2 <= room


@claim("Proposition 3.20(ii), sharp", "a₁*‖x⁺ − x‖² ≤ φ(x) − φ(x⁺)", given=surrogate_applies)
def sharp_a1(s: Iteration) -> Inequality:
    return s.constants.a1_sharp * s.move.norm**2 <= near_null(s, s.decrease)


@claim(
    "Proposition 3.20(iii), sharp",
    "‖∇𝓕_λ(x, ε)‖ ≤ a₂*‖x⁺ − x‖",
    given=lambda s: surrogate_applies(s) and has_bounded_hessian(s),
)
def sharp_a2(s: Iteration) -> Inequality:
    return surrogate_slope(s, s.constants.script_C) <= s.constants.a2_sharp * s.move.norm


# For any λ below 1/ϱ.


def is_safe(s: Iteration) -> bool:
    """A move with parameters inside the region in which φ must fall."""
    return moved(s) and margin(s.lam, s.L, s.rho, error_share(s)) > 0


@claim("Remark 3.18, safe region", "λ(A − βs)‖g‖² ≤ φ(x) − φ(x⁺), for s = δ/(r + ε)", given=is_safe)
def safe_descent(s: Iteration) -> Inequality:
    fall = s.lam * margin(s.lam, s.L, s.rho, error_share(s)) * s.g.norm**2
    return fall <= near_null(s, s.decrease)


def _has_safe_errors(s: Iteration) -> bool:
    limit = safe_errors(s.lam, s.L, s.rho)(s.k, s.eps)
    return moved(s) and s.omega.mid <= limit + allowance(limit)


@claim(
    "Remark 3.18, long steps",
    "λA‖g‖‖d‖ ≤ φ(x) − φ(x⁺), with the tolerance of long_steps",
    given=_has_safe_errors,
)
def long_descent(s: Iteration) -> Inequality:
    return s.lam * margin(s.lam, s.L, s.rho, 0.0) * s.g.norm * s.d.norm <= s.decrease


SHARP = (
    sharp_stepsize,
    sharp_witness,
    sharp_descent,
    sharp_constant,
    descent_for_any_radii,
    sharp_monotone,
    sharp_surrogate,
    sharp_a1,
    sharp_a2,
    envelope_for_any_tolerance,
    decrease_for_any_tolerance,
    slope_for_any_tolerance,
    safe_descent,
    long_descent,
)
