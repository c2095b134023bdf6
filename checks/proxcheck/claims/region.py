"""For which parameters a step of IPGM or IPPM must gain, and how much. docs/audit.md has proofs.

A is 1 − λ(L + ϱ)/2 and β is 1 − λϱ. The gap that Step 1 allows keeps g^k within δ of G_λ(x^k), so
at a move that error is less than the share s = δ/(r + ε) of ‖g^k‖. The formulas take floats,
mpmath's numbers and SymPy's symbols alike.
"""

import math
from typing import Any

from proxcheck.claims.iteration import Iteration


def margin(lam: Any, L: Any, rho: Any, share: Any) -> Any:
    """A − βs. A move of IPGM lowers φ by at least λ‖g‖² times this."""
    return 1 - lam * (L + rho) / 2 - (1 - lam * rho) * share


def ipgm_gains(lam: Any, L: Any, rho: Any, share: Any) -> tuple[Any, Any]:
    """The lesser is the best c in φ(x) − φ(x⁺) ≥ c‖G_λ(x)‖².

    They belong to a p that falls short by its whole error, and to one that overshoots.
    """
    short, far = (lam * margin(lam, L, rho, s) / (1 - s) ** 2 for s in (-share, share))
    return short, far


def ippm_gains(lam: Any, shortest: Any, longest: Any, eps: Any, r: Any) -> tuple[Any, Any]:
    """The lesser is the best c in e_λg(x) − e_λg(x⁺) ≥ c‖∇e_λg(x)‖², for t in that range."""
    short, far = (t * (1 - t / (2 * lam)) for t in (shortest * r / (r + 2 * eps), longest))
    return short, far


def null_bound(reach: float, shrink: float, tol: float) -> int:
    """The most null iterations with ‖G‖ > tol, if the first has ‖G‖ ≤ `reach`."""
    return max(0, math.ceil((math.log(reach) - math.log(tol)) / -math.log(shrink)))


def error(s: Iteration) -> float:
    """δ."""
    if s.setup.method == "ippm":
        return s.eps
    return math.sqrt(2 * s.omega.mid / s.sigma) / s.lam


def error_share(s: Iteration) -> float:
    """s. It is below 1, even where r is lost in rounding, or both radii were saved as 0."""
    return min(error(s) / (s.r + s.eps) if s.r else 1.0, math.nextafter(1.0, 0.0))
