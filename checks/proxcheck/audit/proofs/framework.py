"""What the radii of Algorithm 1 imply, and the algebra behind Propositions 3.7 to 3.15."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.symbols import (
    MOVED,
    POSITIVE,
    WIDE,
    L,
    d,
    eps,
    g,
    lam,
    r,
    rho,
    s,
    sigma,
)

x, y, z, p, T, U, G, v = sp.symbols("x y z p T U G v", real=True)
size, f_x, f_y, g_p, g_y, g_T, g_U, omega = sp.symbols("N f_x f_y g_p g_y g_T g_U w", real=True)
t = sp.Symbol("t", positive=True)

MAPPING_BOUND = Proof(
    "‖G(x)‖ ≤ (1 + 2ε/r)‖d‖ for all radii",
    (r + 2 * eps) * d - r * size,
    premises=((r, g + eps - size),),
    region=MOVED,
)

STEPSIZE = Proof(
    "t = λ‖g‖/‖d‖ ≤ λ(1 + ε/r) for all radii",
    lam * (r + eps) * d - r * lam * g,
    region=POSITIVE | MOVED,
)

# Here v is g^k and s = ε/‖g^k‖, so that d^k = −(1 − s)v and ε² = s²‖v‖². Both are multiplied by 2s.
_direction = -(1 - s) * v
_angle = -G * _direction - _direction**2

ANGLE = Proof(
    "⟨G(x), d⟩ ≤ −‖d‖² whenever ‖g − G(x)‖ ≤ ε",
    2 * s * _angle,
    premises=((1 - s, s**2 * v**2 - (v - G) ** 2),),
    squares=((1 - s, G + _direction),),
    region=POSITIVE,
    vectors=(G, v),
)

GRADIENT_DESCENT = Proof(
    "f(x) − f(x⁺) ≥ t(1 − Lt/2)‖d‖², which is positive for t < 2/L",
    f_x - f_y - t * (1 - L * t / 2) * _direction**2,
    premises=((1, f_x + G * t * _direction + L / 2 * (t * _direction) ** 2 - f_y), (t, _angle)),
    vectors=(G, v),
)


def _value(point: sp.Expr, g_there: sp.Expr, centre: sp.Expr) -> sp.Expr:
    """Φ_{λ,centre}(point)."""
    return g_there + (point - centre) ** 2 / (2 * lam)


def _growth(
    point: sp.Expr, g_there: sp.Expr, prox: sp.Expr, g_prox: sp.Expr, centre: sp.Expr
) -> sp.Expr:
    """Not negative: Φ is σ-strongly convex, and `prox` minimises it."""
    rise = _value(point, g_there, centre) - _value(prox, g_prox, centre)
    return rise - sigma / 2 * (point - prox) ** 2


# T and U are the proximal points of x and y.
PROX_IS_LIPSCHITZ = Proof(
    "(1 − λϱ)‖prox(x) − prox(y)‖ ≤ ‖x − y‖ for λ < 1/ϱ, so the prox is single-valued",
    (x - y) ** 2 - (1 - lam * rho) ** 2 * (T - U) ** 2,
    premises=(
        (2 * lam * (1 - lam * rho), _growth(U, g_U, T, g_T, x)),
        (2 * lam * (1 - lam * rho), _growth(T, g_T, U, g_U, y)),
    ),
    squares=((1, x - y - (1 - lam * rho) * (T - U)),),
    region=WIDE,
    vectors=(x, y, T, U),
)

_remainder = _value(U, g_U, y) - _value(T, g_T, x) - (x - T) / lam * (y - x)

MOREAU_ABOVE = Proof(
    "e_λg(y) − e_λg(x) − ⟨(x − prox(x))/λ, y − x⟩ ≤ ‖y − x‖²/(2λ)",
    (y - x) ** 2 / (2 * lam) - _remainder,
    premises=((1, _value(T, g_T, y) - _value(U, g_U, y)),),
    vectors=(x, y, T, U),
)

MOREAU_BELOW = Proof(
    "the same remainder is at least −ϱ‖y − x‖²/(2(1 − λϱ)), so that vector is the gradient",
    _remainder + rho / (2 * lam * sigma) * (y - x) ** 2,
    premises=((1, _growth(U, g_U, T, g_T, x)),),
    squares=((sigma / 2, U - T - (y - x) / (lam * sigma)),),
    region=WIDE,
    vectors=(x, y, T, U),
)

FIXED_POINTS = Proof(
    "if x = prox(x − λv), then g(y) ≥ g(x) − ⟨v, y − x⟩ − ϱ‖y − x‖²/2, so −v ∈ ∂g(x)",
    g_y - g_T + v * (y - T) + rho / 2 * (y - T) ** 2,
    premises=((1, _growth(y, g_y, T, g_T, T - lam * v)),),
    vectors=(y, T, v),
)

_step_1 = _value(T, g_T, z) + omega - _value(p, g_p, z)

DISTANCE = Proof(
    "σ‖p − T_λ(x)‖²/2 ≤ ω",
    omega - sigma / 2 * (p - T) ** 2,
    premises=((1, _step_1), (1, _growth(p, g_p, T, g_T, z))),
    vectors=(z, p, T),
)

_e = (1 - lam * rho) * (T - p)

WITNESS_IS_SUBGRADIENT = Proof(
    "with e = (1 − λϱ)(T_λ(x) − p), ξ = (F_λ(x) − p − e)/λ lies in ∂_{ω,ϱ}g(p)",
    g_y - g_p + rho / 2 * (y - p) ** 2 + omega - (z - p - _e) / lam * (y - p),
    premises=((1, _step_1), (1, _growth(y, g_y, T, g_T, z))),
    squares=((sigma / 2, p - T),),
    region=WIDE,
    vectors=(y, z, p, T),
)

WITNESS_IS_SHORT = Proof(
    "‖e‖² ≤ 2λ(1 − λϱ)ω",
    2 * lam * (1 - lam * rho) * omega - _e**2,
    premises=((2 * lam * (1 - lam * rho), DISTANCE.goal),),
    region=WIDE,
    vectors=(p, T),
)

_true = z / (1 - lam * rho)
_gap = _value(p, -rho * p**2 / 2, z) - _value(_true, -rho * _true**2 / 2, z)

WITNESS_IS_FORCED = Identity(
    "for g = −ϱy²/2 the only weak subgradient at p is −ϱp, and its e attains that bound",
    (((z - p + lam * rho * p) ** 2, 2 * lam * (1 - lam * rho) * _gap),),
)
