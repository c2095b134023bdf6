"""The exact region of parameters in which φ falls, and the steps beyond the paper's that it has."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.symbols import (
    ANY_STEP,
    MONOTONE,
    MOVED,
    ORDERED,
    PAPER,
    L,
    d,
    decrease,
    eps,
    g,
    gap,
    kappa,
    lam,
    least_decrease,
    mix,
    rho,
    s,
)
from proxcheck.claims.region import margin

x, y = sp.symbols("x y", real=True)
size = sp.Symbol("N", nonnegative=True)
_HALF = sp.Rational(1, 2)

INSIDE = Proof(
    "φ(x) − φ(x⁺) ≥ λ(A − βs)‖g‖² if δ ≤ s‖g‖, for every λ < 1/ϱ",
    decrease - lam * margin(lam, L, rho, s) * size**2,
    premises=((1, decrease - least_decrease(size, kappa * s * size)),),
    region=ANY_STEP,
)

BOUNDARY = Identity(
    "A = βs at λ = 2(1 − s)/(L + (1 − 2s)ϱ): that is 2/(L + ϱ) for an exact prox, 1/L for the "
    "largest tolerance with ε = r, and r = ε/3 for that tolerance in section 4's setting",
    (
        (margin(2 * (1 - s) / (L + (1 - 2 * s) * rho), L, rho, s), sp.Integer(0)),
        (margin(lam, L, rho, _HALF), (1 - lam * L) / 2),
        (margin(lam, 1 / (2 * lam), 0, 1 / (1 + sp.Rational(1, 3))), sp.Integer(0)),
    ),
)

MOSTLY_CONCAVE = Proof(
    "if L ≤ ϱ, then A ≥ βs for every tolerance and all radii",
    margin(lam, mix * rho, rho, s),
    region=ANY_STEP,
)

PAPER_INSIDE = Proof(
    "with ρ_k = Cε², A ≥ 2βκ + ½, so the paper's choice is inside for all radii",
    margin(lam, L, rho, 2 * kappa) - _HALF,
    region=PAPER,
)

_model = -rho * y**2 / 2 + (y - x + lam * L * x) ** 2 / (2 * lam)
(_true,) = sp.solve(_model.diff(y), y)

CYCLE = Identity(
    "on f = Ly²/2 and g = −ϱy²/2, the step from x to −x has an error of (A/β)‖g‖. So from some "
    "x it meets Step 1 and is not null, as soon as 0 ≤ A < βs",
    (
        (
            _model.subs(y, -x) - _model.subs(y, _true),
            gap(margin(lam, L, rho, 0) / (1 - lam * rho) * 2 * x / lam),
        ),
    ),
)

_safe = (
    (1, decrease - least_decrease(g, kappa * eps)),
    (lam * g * eps, margin(lam, L, rho, kappa)),
)

LONG_STEPS = Proof(
    "φ(x) − φ(x⁺) ≥ λA‖g‖‖d‖ for all radii, if κ ≤ A/β",
    decrease - MONOTONE * g * d,
    premises=_safe,
    region=ANY_STEP | MOVED,
)

LONG_A1 = Proof(
    "φ(x) − φ(x⁺) ≥ A‖x⁺ − x‖²/(2λ), if κ ≤ A/β and ε ≤ r",
    decrease - MONOTONE * g**2 / 2,
    premises=(*_safe, (g * (d - eps) / 2, MONOTONE)),
    region=ANY_STEP | ORDERED,
)
