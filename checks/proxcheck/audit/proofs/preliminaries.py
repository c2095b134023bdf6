"""The identities on which section 2 rests."""

import sympy as sp

from proxcheck.audit.proofs.certificate import Identity, Proof
from proxcheck.audit.proofs.symbols import POSITIVE, L, lam, rho, s, sigma

x, y, z, v, w, e, b = sp.symbols("x y z v w e b", real=True)
f_x, f_y, g_x, g_y, g_z, h_x, h_y = sp.symbols("f_x f_y g_x g_y g_z h_x h_y", real=True)
a, more, eps, eps_1, eps_2 = sp.symbols("A nu epsilon epsilon_1 epsilon_2", nonnegative=True)


def _above_tangent(at_x: sp.Expr, at_y: sp.Expr, slope: sp.Expr) -> sp.Expr:
    return at_y - at_x - slope * (y - x)


def _weak(
    at_x: sp.Expr, at_y: sp.Expr, slope: sp.Expr, modulus: sp.Expr, error: sp.Expr
) -> sp.Expr:
    """Not negative for every y exactly if `slope` is a weak subgradient at x (Definition 2.10)."""
    return _above_tangent(at_x, at_y, slope) + modulus / 2 * (y - x) ** 2 + error


DESCENT_IS_CONVEXITY = Identity(
    "the slack of the descent condition is the height of L‖·‖²/2 − f above its tangent",
    (
        (
            f_x + v * (y - x) + L / 2 * (y - x) ** 2 - f_y,
            _above_tangent(L * x**2 / 2 - f_x, L * y**2 / 2 - f_y, L * x - v),
        ),
    ),
)

_between = (1 - s) * x + s * y
_chord = (1 - s) * g_x + s * g_y - g_z


def _under_chord(square: sp.Lambda) -> sp.Expr:
    """Not negative exactly if g + `square` lies under its chord at the point between."""
    return _chord + (1 - s) * square(x) + s * square(y) - square(_between)


_weakly_convex = _under_chord(sp.Lambda(w, rho * w**2 / 2))

LARGER_MODULUS = Proof(
    "a ϱ-weakly convex function is weakly convex for every larger modulus",
    _under_chord(sp.Lambda(w, (rho + more) * w**2 / 2)),
    premises=((1, _weakly_convex),),
    squares=((more * s * (1 - s) / 2, x - y),),
    region=POSITIVE,
    vectors=(x, y),
)

STRONGLY_CONVEX = Proof(
    "Φ_{λ,z} is strongly convex with constant 1/λ − ϱ",
    _under_chord(sp.Lambda(w, (w - z) ** 2 / (2 * lam))) - sigma * s * (1 - s) * (x - y) ** 2 / 2,
    premises=((1, _weakly_convex),),
    vectors=(x, y, z),
)

LOWER_REGULAR = Proof(
    "a difference quotient of g bounds g(y) − g(x) + ϱ‖y − x‖²/2 from below, so that every "
    "regular subgradient obeys a global inequality, which survives limits",
    s * (g_y - g_x + rho / 2 * (y - x) ** 2) - (g_z - g_x),
    premises=((1, _weakly_convex),),
    squares=((rho * s**2 / 2, x - y),),
    region=POSITIVE,
    vectors=(x, y),
)

# In a basis of eigenvectors, A acts on each coordinate as a number a ≥ 0. Where a = 0, the slack
# is linear in y, so it is bounded below only if the slope is b there.
QUADRATIC = Identity(
    "for the slope A(x + e) + b, the least slack of Definition 2.7 is ε − ⟨Ae, e⟩/2",
    (
        (
            _weak(a * x**2 / 2 + b * x, a * y**2 / 2 + b * y, a * (x + e) + b, 0, eps),
            a * (y - x - e) ** 2 / 2 + eps - a * e**2 / 2,
        ),
    ),
)

SQUARED_NORM = Identity(
    "for the slope (x − x̄ + e)/λ, the least slack of Definition 2.7 is ε − ‖e‖²/(2λ)",
    (
        (
            _weak((x - z) ** 2 / (2 * lam), (y - z) ** 2 / (2 * lam), (x - z + e) / lam, 0, eps),
            (y - x - e) ** 2 / (2 * lam) + eps - e**2 / (2 * lam),
        ),
    ),
)

SHIFT = Identity(
    "v is a weak ε-subgradient of g exactly if v + ϱx̄ is an ε-subgradient of g + ϱ‖·‖²/2",
    (
        (
            _weak(g_x, g_y, v, rho, eps),
            _weak(g_x + rho * x**2 / 2, g_y + rho * y**2 / 2, v + rho * x, 0, eps),
        ),
    ),
)

SUM = Proof(
    "weak subgradients add, and so do their moduli and their errors",
    _weak(g_x + h_x, g_y + h_y, v + w, rho + more, eps_1 + eps_2),
    premises=((1, _weak(g_x, g_y, v, rho, eps_1)), (1, _weak(h_x, h_y, w, more, eps_2))),
    vectors=(x, y, v, w),
)
