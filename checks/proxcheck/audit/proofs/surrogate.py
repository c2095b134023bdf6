"""Parts (i) and (iii) of Proposition 3.20, sharp and for any tolerance."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.descent import (
    descent_condition,
    f_p,
    f_x,
    g_p,
    p,
    slope,
    subproblem,
    x,
)
from proxcheck.audit.proofs.symbols import (
    A2,
    A2_SHARP_SQUARED,
    ANY_STEP,
    MOVED,
    ORDERED,
    PAPER,
    SCRIPT_C,
    SCRIPT_C_SHARP,
    WIDE,
    L,
    delta,
    eps,
    g,
    gap,
    kappa,
    lam,
    rho,
    sigma,
)

least, omega, excess, steepness = sp.symbols("Phi omega E N", real=True)

_envelope = f_x - lam * slope**2 / 2 + least

BELOW_ENVELOPE = Proof(
    "φ(x⁺) ≤ φ_λ(x) + ω − (1/λ − L)‖x⁺ − x‖²/2",
    _envelope + omega - (1 / lam - L) * (p - x) ** 2 / 2 - f_p - g_p,
    premises=((1, descent_condition), (1, least + omega - subproblem(p, g_p))),
    vectors=(x, p, slope),
)

# `excess` is φ(x⁺) − φ_λ(x).
_below = gap(kappa * eps) - lam * (1 - lam * L) * g**2 / 2 - excess

SCRIPT_C_IS_SHARP = Proof(
    "φ(x⁺) ≤ φ_λ(x) + 𝒞*ε² with 𝒞* = 𝒞 − 2λ(1 − λL), for every κ ≤ 1, if ε ≤ r",
    SCRIPT_C_SHARP * eps**2 - excess,
    premises=((1, _below),),
    region=WIDE | ORDERED,
)

NO_SURROGATE = Proof(
    "φ(x⁺) ≤ φ_λ(x) for ρ_k = Cε² and all radii, so the term 𝒞ε² is not needed",
    -excess,
    premises=((1, _below),),
    region=PAPER | MOVED,
)

# `steepness` is ‖∇φ_λ(x)‖ ≤ ‖I − λ∇²f‖·‖G_λ(x)‖, and ‖G_λ(x)‖ ≤ ‖g‖ + δ.
_steep = (1 + lam * L) ** 2 * (g + kappa * eps) ** 2 - steepness**2
_gradient_squared = steepness**2 + (2 * SCRIPT_C * eps) ** 2

A2_IS_SHARP = Proof(
    "‖∇𝓕_λ(x, ε)‖ ≤ a₂*‖x⁺ − x‖ for every κ ≤ 1, if ε ≤ r",
    A2_SHARP_SQUARED * (lam * g) ** 2 - _gradient_squared,
    premises=((1, _steep),),
    region=WIDE | ORDERED,
)

A2_ANY_RADII = Proof(
    "‖∇𝓕_λ(x, ε)‖ ≤ a₂‖x⁺ − x‖ with the paper's a₂, for all κ ≤ 1 and radii, if ‖∇²f(x)‖ ≤ L",
    A2**2 * (lam * g) ** 2 - _gradient_squared,
    premises=((1, _steep),),
    region=ANY_STEP | MOVED,
)


def _steepest_step() -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """From x = 0, with f concave and p stopping λδ short of the true point."""
    y = sp.Symbol("y", real=True)
    f = -L * x**2 / 2 + lam * sigma * (g + delta) * x
    model = f + f.diff(x) * (y - x) + (y - x) ** 2 / (2 * lam) - rho * y**2 / 2
    envelope = model.subs(y, *sp.solve(model.diff(y), y))
    size = envelope.diff(x).subs(x, 0)
    at_the_edge = size.subs({g: 2 * eps, delta: kappa * eps}) ** 2 + (2 * SCRIPT_C * eps) ** 2
    return (
        ((model.subs(y, -lam * g) - envelope).subs(x, 0), gap(delta)),
        (at_the_edge, A2_SHARP_SQUARED * (2 * lam * eps) ** 2),
    )


A2_APPROACHED = Identity(
    "f = −Ly²/2 + by and g = −ϱy²/2 approach a₂* as ‖g‖ falls to 2ε", _steepest_step()
)
