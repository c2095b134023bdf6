"""Inequalities that are stronger than the paper's. docs/audit.md has their proofs."""

from proxcheck.claims.definition import claim
from proxcheck.claims.hypotheses import moved, ordered_move
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality


@claim("Proposition 3.16, sharp", "λ(1 − λ(L + ϱ)/2)‖g‖² ≤ φ(x) − φ(x⁺) + λ‖g‖√(2σω)", given=moved)
def sharp_descent(s: Iteration) -> Inequality:
    g, loss = s.g.norm, (2 * s.sigma * s.omega) ** 0.5
    return s.lam * (1 - s.lam * (s.L + s.rho) / 2) * g**2 <= s.decrease + s.lam * g * loss


@claim("Proposition 3.16, sharp constant", "C₁*‖d‖² ≤ φ(x) − φ(x⁺)", given=ordered_move)
def sharp_constant(s: Iteration) -> Inequality:
    return s.constants.C1_sharp * s.d.norm**2 <= s.decrease


SHARP = (sharp_descent, sharp_constant)
