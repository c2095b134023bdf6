"""The paper's symbols, its constants as formulas, and the ranges of the parameters.

A range is given by parameters that are merely non-negative: u/(1 + u) sweeps [0, 1). A sign that
holds there holds at 1 too, by continuity.
"""

import sympy as sp

lam, L, rho, kappa, s, mix = sp.symbols("lambda L varrho kappa s alpha", real=True)
g, d, eps, r, delta = sp.symbols("g d epsilon r delta", real=True)
"""‖g^k‖, ‖d^k‖, the radii, and the error δ = √(2ω/σ)/λ in g^k that a gap ω permits."""
decrease = sp.Symbol("Delta", real=True)
"""φ(x^k) − φ(x^{k+1})."""

sigma = 1 / lam - rho
C1 = lam * (1 - lam * (L + rho))
C2 = 2 * (sp.sqrt(2 / sigma) + sp.sqrt(2 * lam))
C_TERMS = (C1**2 / (4 * C2**2), C1 / 4)
LARGEST = lam * (1 - lam * rho) / 2
"""Step 1 never allows a gap above LARGEST·ε²."""
SCRIPT_C = kappa**2 * LARGEST
"""A gap of SCRIPT_C·ε² is the same as δ = κε."""
KAPPA = C1 / (4 * lam * (1 + sp.sqrt(1 - lam * rho)))
"""The κ of the paper's rule."""
A1 = C1 / (16 * lam**2)
A2 = 2 * (1 / lam + L + SCRIPT_C / lam)

MONOTONE = lam * (1 - lam * (L + rho) / 2)
C1_SHARP_TERMS = (MONOTONE, 2 * lam * (1 - lam * L))
SCRIPT_C_SHARP = SCRIPT_C - 2 * lam * (1 - lam * L)
A1_SHARP = MONOTONE / lam**2 - sigma * kappa / 2
A2_SHARP_SQUARED = ((1 + lam * L) ** 2 * (1 + kappa / 2) ** 2 + SCRIPT_C**2) / lam**2


def least_decrease(g: sp.Expr, delta: sp.Expr) -> sp.Expr:
    """The sharp lower bound on φ(x^k) − φ(x^{k+1}), for δ ≤ ‖g^k‖."""
    return MONOTONE * g**2 - lam**2 * sigma * g * delta


def gap(delta: sp.Expr) -> sp.Expr:
    """The gap ω that permits an error δ."""
    return LARGEST * delta**2


_m = sp.Symbol("m", positive=True)
_u, _v, _w, _e, _slack, _more, _any, _part = sp.symbols("u v w e a b i j", nonnegative=True)


def _below_one(u: sp.Symbol) -> sp.Expr:
    return u / (1 + u)


POSITIVE = {lam: _m, L: _u, rho: _v, s: _below_one(_w)}
"""λ > 0, L ≥ 0, ϱ ≥ 0 and 0 ≤ s ≤ 1."""

WIDE = {
    lam: _m,
    L: _below_one(_u) / _m,
    rho: _below_one(_v) / _m,
    kappa: _below_one(_w),
    s: _below_one(_w),
}
"""0 < λ < 1/max(L, ϱ), which is more than the paper allows, and any tolerance: 0 ≤ κ ≤ 1."""

ANY_STEP = {**WIDE, L: _u, s: _below_one(_any), mix: _below_one(_part)}
"""0 < λ < 1/ϱ with any L, and κ, s and the weight `mix` each from 0 to 1."""

_root = 1 / (1 + _v)  # √(1 − λϱ)
_STEPS = {lam: _m**2, L: _root**2 * _below_one(_u) / _m**2, rho: (1 - _root**2) / _m**2}
PAPER = {**_STEPS, kappa: _root**2 / (1 + _u) / (4 * (1 + _root))}
"""0 < λ < 1/(L + ϱ) and ρ_k = Cε_k². That this κ is KAPPA is one of the proofs."""

MOVED = {eps: _e, r: _slack, d: _slack + _more, g: _e + _slack + _more}
"""An iteration that is not null: ‖g‖ = ‖d‖ + ε and ‖d‖ ≥ r."""

ORDERED = {eps: _e, d: _e + _slack, g: 2 * _e + _slack}
"""The same with ε ≤ r, so that ‖d‖ ≥ ε."""
