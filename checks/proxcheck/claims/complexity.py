"""How many iterations IPGM and IPPM can take before ‖G_λ‖ ≤ tol. The paper gives no such bound.

A move lowers φ, or for IPPM the envelope e_λg, by c‖G‖². A null iteration has ‖G‖ ≤ r + ε + δ, and
shrinks that reach. So both kinds are few while ‖G‖ stays above tol.
"""

from collections.abc import Callable

from proxcheck.claims.definition import Claim, claim
from proxcheck.claims.history import History
from proxcheck.claims.hypotheses import moved
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.region import error, error_share, ipgm_gains, ippm_gains, null_bound
from proxcheck.claims.sharp import is_safe, near_null
from proxcheck.claims.statements import envelope_fall
from proxcheck.rounding import allowance


def _ipgm_gain(s: Iteration) -> float:
    return float(min(ipgm_gains(s.lam, s.L, s.rho, error_share(s))))


def _ippm_gain(s: Iteration) -> float:
    """A run that states no range for t is held to the step that it took."""
    taken = s.move.size / s.d.size if s.d.size else 0.0
    return float(min(ippm_gains(s.lam, *s.setup.tau or (taken, taken), s.eps, s.r))) if s.r else 0.0


def _ipgm_fall(s: Iteration) -> Quantity:
    return s.decrease if s.null else near_null(s, s.decrease)


def _ippm_fall(s: Iteration) -> Quantity:
    """The null test places ‖d‖ only up to rounding, which a step of up to 2λ carries along."""
    return envelope_fall(s).blurred(0.0 if s.null else 2 * s.lam * s.g.noise * s.G.size)


@claim(
    "Theorem 3.17, one step",
    "c‖G_λ(x)‖² ≤ φ(x) − φ(x⁺), for c = λ·min (A ± βs)/(1 ± s)²",
    given=is_safe,
)
def ipgm_step(s: Iteration) -> Inequality:
    return _ipgm_gain(s) * s.G.norm**2 <= _ipgm_fall(s)


@claim(
    "Theorem 3.11, one step",
    "c‖∇e_λg(x)‖² ≤ e_λg(x) − e_λg(x⁺), for c = min t(1 − t/(2λ)) at τ₁r/(r + 2ε) and τ₂",
    methods="ippm",
    given=moved,
)
def ippm_step(s: Iteration) -> Inequality:
    return _ippm_gain(s) * s.G.norm**2 <= _ippm_fall(s)


def _surely_exceeded(s: Iteration) -> float:
    """A tol that ‖G(x)‖ is above, whatever the rounding and the truth's error bar."""
    return s.G.size - s.G.bar - s.G.noise


def _speaks(run: History) -> bool:
    return bool(run["tol"].min.mid > 0 and _gain(run) > 0)


def _gain(run: History) -> float:
    """Before the first move there is no c, and any positive one serves."""
    return float(run["c"].min.mid) if run["c"].count else run.lam


def _count(run: History) -> Inequality:
    """All k iterations have ‖G‖ > tol, for tol just below the least ‖G‖ so far."""
    tol, setup = run["tol"].min.mid, run.setup
    reach = run["r"].first.mid + run["eps"].first.mid * (1 + run["kappa"].max.mid)
    reach += allowance(run.k * reach, setup.unit)  # Each null iteration rounds the radii.
    moves = max(0, run.k - null_bound(reach, max(setup.mu, setup.theta), tol))
    return Quantity(moves * _gain(run) * tol**2) <= run["fall"].sum


def _complexity(
    theorem: str,
    method: str,
    value: str,
    gain: Callable[[Iteration], float],
    fall: Callable[[Iteration], Quantity],
) -> Claim:
    return claim(
        f"Theorem {theorem}, complexity",
        f"c·tol²·(k − N) ≤ {value}(x¹) − {value}(x^{{k+1}}) while ‖G‖ > tol, where N bounds the "
        "null iterations",
        methods=method,
        given=_speaks,
        track={
            "tol": _surely_exceeded,
            "c": lambda s: None if s.null else gain(s),
            "fall": fall,
            "r": lambda s: s.r,
            "eps": lambda s: s.eps,
            "kappa": lambda s: error(s) / s.eps if s.eps else None,
        },
    )(_count)


ipgm_count = _complexity("3.17", "ipgm", "φ", _ipgm_gain, _ipgm_fall)
ippm_count = _complexity("3.11", "ippm", "e_λg", _ippm_gain, _ippm_fall)

ONE_STEP = (ipgm_step, ippm_step)
COMPLEXITY = (*ONE_STEP, ipgm_count, ippm_count)
