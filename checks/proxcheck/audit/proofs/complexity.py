"""What one move gains against ‖G_λ(x)‖², from which the bound on the iterations follows."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.descent import (
    best,
    descent_condition,
    f_p,
    f_x,
    g_p,
    g_x,
    p,
    slope,
    subproblem,
    x,
)
from proxcheck.audit.proofs.symbols import (
    ANY_STEP,
    MOVED,
    L,
    d,
    decrease,
    eps,
    g,
    gap,
    kappa,
    lam,
    mix,
    r,
    rho,
    s,
    sigma,
)
from proxcheck.claims.region import ipgm_gains, ippm_gains

T, g_T, omega, G, v, y = sp.symbols("T g_T omega G v y", real=True)
t, extra, size = sp.symbols("t q N", nonnegative=True)


def _least_fall(G_squared: sp.Expr, g_squared: sp.Expr, omega: sp.Expr) -> sp.Expr:
    return lam**2 * (sigma * G_squared + (1 / lam - L) * g_squared) / 2 - omega


BOTH_LENGTHS = Proof(
    "φ(x) − φ(x⁺) ≥ λ(β‖G_λ(x)‖² + (1 − λL)‖g‖²)/2 − ω, for every λ < 1/ϱ",
    f_x + g_x - f_p - g_p - _least_fall((x - T) ** 2 / lam**2, (x - p) ** 2 / lam**2, omega),
    premises=(
        (1, descent_condition),
        (1, subproblem(T, g_T) + omega - subproblem(p, g_p)),
        (1, subproblem(x, g_x) - subproblem(T, g_T) - sigma / 2 * (x - T) ** 2),
    ),
    vectors=(x, p, T, slope),
)

# δ = κs‖g‖ for some κ ≤ 1, so ‖G‖² is a weighted mean of (1 ± s)²‖g‖².
_weights = (mix * (1 + s) ** 2 * size**2, (1 - mix) * (1 - s) ** 2 * size**2)
_gains = ipgm_gains(lam, L, rho, s)

IPGM_GAIN = Proof(
    "φ(x) − φ(x⁺) ≥ c‖G_λ(x)‖² with c = λ·min (A ± βs)/(1 ± s)², if δ ≤ s‖g‖",
    decrease - best * sum(_weights),
    premises=(
        (1, decrease - _least_fall(sum(_weights), size**2, gap(kappa * s * size))),
        *((weight, gain - best) for weight, gain in zip(_weights, _gains, strict=True)),
    ),
    region=ANY_STEP,
)


def _worst_steps() -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """From x = 0, with ‖G‖ = (1 ± s)‖g‖."""
    pairs = []
    for true, gain in zip(((1 + s) * g, (1 - s) * g), _gains, strict=True):
        tilt = lam * sigma * true
        phi = (L - rho) * y**2 / 2 + tilt * y
        model = -rho * y**2 / 2 + (y + lam * tilt) ** 2 / (2 * lam)
        pairs += [
            (model.diff(y).subs(y, -lam * true), sp.Integer(0)),
            (model.subs(y, -lam * g) - model.subs(y, -lam * true), gap(s * g)),
            (-phi.subs(y, -lam * g), gain * true**2),
        ]
    return tuple(pairs)


IPGM_ATTAINED = Identity("f = Ly²/2 + by and g = −ϱy²/2 attain each term of c", _worst_steps())


def _least_envelope_fall(G_squared: sp.Expr, g_squared: sp.Expr, share: sp.Expr) -> sp.Expr:
    """For ε = share·‖g‖, so that d = −(1 − share)·g."""
    step = t * (1 - share)
    return step * (G_squared + (1 - share**2) * g_squared) / 2 - step**2 * g_squared / (2 * lam)


_move = -t * (1 - s) * v  # Here v is g^k.

IPPM_LENGTHS = Proof(
    "a move of IPPM lowers e_λg by at least t‖d‖(‖G‖² + ‖g‖² − ε²)/(2‖g‖) − t²‖d‖²/(2λ)",
    decrease - _least_envelope_fall(G**2, v**2, s),
    premises=(
        (1, decrease + G * _move + _move**2 / (2 * lam)),
        (t * (1 - s) / 2, s**2 * v**2 - (v - G) ** 2),
    ),
    region=ANY_STEP,
    vectors=(G, v),
)

_short, _far = ippm_gains(lam, t, t, eps, d)

IPPM_ENDS = Identity(
    "that is h(t‖d‖/(‖d‖ + 2ε))‖G‖² at ‖G‖ = ‖g‖ + ε and h(t)‖G‖² at ‖g‖ − ε, for "
    "h(t) = t(1 − t/(2λ)), as on the envelope y²/(2λ)",
    tuple(
        (fall, gain * true**2)
        for true, gain in ((d + 2 * eps, _short), (d, _far))
        for fall in (
            _least_envelope_fall(true**2, (d + eps) ** 2, eps / (d + eps)),
            ((lam * true) ** 2 - (lam * true - t * d) ** 2) / (2 * lam),
        )
    ),
)

IPPM_SHORTEST = Proof(
    "t‖d‖/(‖d‖ + 2ε) ≥ τ₁r/(r + 2ε) at a move",
    (t + extra) * d * (r + 2 * eps) - t * r * (d + 2 * eps),
    region=MOVED,
)

_low, _high = ippm_gains(lam, t, t + extra, 0, 1)

IPPM_GAIN = Proof(
    "between two steps, h is at least the lesser of its values at them",
    ippm_gains(lam, t, t + mix * extra, 0, 1)[1] - best,
    premises=((1 - mix, _low - best), (mix, _high - best)),
    region=ANY_STEP,
)
