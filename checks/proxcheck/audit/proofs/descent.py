"""The sharp form of Proposition 3.16, and all that follows from it for φ."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.symbols import (
    A1,
    A1_SHARP,
    ANY_STEP,
    C1,
    C1_SHARP_TERMS,
    C_TERMS,
    KAPPA,
    LARGEST,
    MONOTONE,
    MOVED,
    ORDERED,
    PAPER,
    SCRIPT_C,
    WIDE,
    L,
    d,
    decrease,
    delta,
    eps,
    g,
    gap,
    kappa,
    lam,
    least_decrease,
    rho,
    s,
    sigma,
)

x, p, slope = sp.symbols("x p nabla", real=True)
f_x, f_p, g_x, g_p, g_y, best = sp.symbols("f_x f_p g_x g_p g_y c", real=True)


def subproblem(point: sp.Expr, value: sp.Expr) -> sp.Expr:
    """Φ at `point`, where g takes `value`."""
    return value + (point - x + lam * slope) ** 2 / (2 * lam)


descent_condition = f_x + slope * (p - x) + L / 2 * (p - x) ** 2 - f_p

# With y = p + s(x − p) and s = δ/‖g‖, the gap allowed is ω = σs²‖x − p‖²/2. The inequality is
# multiplied by s; for ω = 0 it is the limit as s falls to 0.
_weak_convexity = (1 - s) * g_p + s * g_x + rho * s * (1 - s) * (x - p) ** 2 / 2 - g_y
_step_1 = subproblem(p + s * (x - p), g_y) + gap(s) * (x - p) ** 2 / lam**2 - subproblem(p, g_p)

SHARP = Proof(
    "φ(x) − φ(x⁺) ≥ λ(1 − λ(L + ϱ)/2)‖g‖² − λ‖g‖√(2σω)",
    s * (f_x + g_x - f_p - g_p - least_decrease(1, s) * (x - p) ** 2 / lam**2),
    premises=((s, descent_condition), (1, _weak_convexity), (1, _step_1)),
    region=ANY_STEP,
    vectors=(x, p, slope),
)

# The rest are corollaries, about the lengths alone. Step 1 gives δ ≤ κε.
_sharp = decrease - least_decrease(g, kappa * eps)

SHARP_CONSTANT = Proof(
    "φ(x) − φ(x⁺) ≥ C₁*‖d‖² for every ρ_k, if ε ≤ r and λ < 1/max(L, ϱ)",
    decrease - best * d**2,
    premises=(
        (1, _sharp),
        (d**2 - eps**2, C1_SHARP_TERMS[0] - best),
        (eps**2, C1_SHARP_TERMS[1] - best),
    ),
    region=WIDE | ORDERED,
)

NO_WORSE = Proof(
    "C₁* ≥ C₁: every weighted mean of the two terms of C₁* is at least C₁",
    s * C1_SHARP_TERMS[0] + (1 - s) * C1_SHARP_TERMS[1] - C1,
    region=WIDE,
)

ANY_RADII = Proof(
    "φ(x) − φ(x⁺) + ω ≥ λ(1 − λ(L + ϱ)/2)‖d‖² for every ρ_k and all radii",
    decrease + gap(kappa * eps) - MONOTONE * d**2,
    premises=((1, _sharp),),
    region=WIDE | MOVED,
)

AS_PRINTED = Proof(
    "C₁‖d‖² ≤ φ(x) − φ(x⁺) + ω, and so Proposition 3.16 as printed, for every ρ_k and all radii",
    decrease + gap(kappa * eps) - C1 * d**2,
    premises=((1, _sharp),),
    region=WIDE | MOVED,
)

MONOTONE_SHARP = Proof(
    "φ(x) − φ(x⁺) ≥ λ(1 − λ(L + ϱ)/2)‖d‖² for ρ_k = Cε² and all radii",
    decrease - MONOTONE * d**2,
    premises=((1, _sharp),),
    region=PAPER | MOVED,
)

A1_IS_SHARP = Proof(
    "φ(x) − φ(x⁺) ≥ a₁*‖x⁺ − x‖² for every κ ≤ 1, if ε ≤ r",
    decrease - A1_SHARP * (lam * g) ** 2,
    premises=((1, _sharp),),
    region=WIDE | ORDERED,
)

A1_LARGEST = Identity(
    "a₁* = (1/λ − L)/2 > 0 for the largest tolerance",
    ((A1_SHARP.subs(kappa, 1), (1 / lam - L) / 2),),
)

A1_ANY_RADII = Proof(
    "φ(x) − φ(x⁺) ≥ a₁‖x⁺ − x‖² with the paper's a₁, for ρ_k = Cε² and all radii",
    decrease - A1 * (lam * g) ** 2,
    premises=((1, _sharp),),
    region=PAPER | MOVED,
)

# At L = 1/λ the model of φ is a valid f, and its decrease is Φ(x) − Φ(p).
MODEL_FALLS = Proof(
    "Φ(x) − Φ(p) ≥ λ²σ‖g‖(‖g‖ − 2ε)/2, so if ε ≤ r a step of IPGM meets iFB's second condition",
    least_decrease(g, kappa * eps).subs(L, 1 / lam) - lam**2 * sigma * g * (g - 2 * eps) / 2,
    region=WIDE | ORDERED,
)

THE_PAPERS_KAPPA = Identity(
    "C₁²/(4C₂²) = κ²λ(1 − λϱ)/2 with κ = C₁/(4λ(1 + √(1 − λϱ)))",
    ((KAPPA, kappa), (C_TERMS[0], SCRIPT_C)),
    PAPER,
)

FIRST_TERM = Proof("C₁²/(4C₂²) ≤ C₁/4, so C is its first term", C_TERMS[1] - SCRIPT_C, region=PAPER)

FAR_BELOW_LARGEST = Proof("64C ≤ λ(1 − λϱ)/2, so 𝒞 = C", LARGEST - 64 * SCRIPT_C, region=PAPER)


def _worst_step() -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """From x = 0, on two parabolas, with p overshooting the true point by λδ."""
    y = sp.Symbol("y", real=True)
    tilt = lam * sigma * (g - delta)
    phi = L * y**2 / 2 + tilt * y - rho * y**2 / 2
    model = -rho * y**2 / 2 + (y + lam * tilt) ** 2 / (2 * lam)
    (true,), taken = sp.solve(model.diff(y), y), -lam * g
    envelope = model.subs(y, true) - lam * tilt**2 / 2
    return (
        (model.subs(y, taken) - model.subs(y, true), gap(delta)),
        (phi.subs(y, 0) - phi.subs(y, taken), least_decrease(g, delta)),
        (phi.subs(y, taken) - envelope, gap(delta) - lam * (1 - lam * L) * g**2 / 2),
    )


ATTAINED = Identity(
    "f = Ly²/2 + by and g = −ϱy²/2 attain the bounds on φ(x⁺), for all parameters", _worst_step()
)

APPROACHED = Identity(
    "the sharp constants are the values of that bound as ε/‖d‖ tends to 0 and to 1",
    (
        (least_decrease(d, 0), C1_SHARP_TERMS[0] * d**2),
        (least_decrease(2 * d, d), C1_SHARP_TERMS[1] * d**2),
        (least_decrease(2 * d, kappa * d), A1_SHARP * (2 * lam * d) ** 2),
    ),
)
