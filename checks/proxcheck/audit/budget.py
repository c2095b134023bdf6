"""The most iterations that a user's own figures allow before ‖G_λ‖ ≤ tol."""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from inexactprox import Constants, InputError, Radii
from inexactprox.constants import in_papers_range, safe_errors
from inexactprox.validation import in_range
from proxcheck.claims.region import ipgm_gains, ippm_gains, null_bound

_LARGEST = 1e50  # So that a count stays within the range of floats.
FORMULA = "fall/(c·tol²) + ⌈log(R/tol)/log(1/max(μ, θ))⌉, where R = r₁ + (1 + κ)ε₁"


@dataclass(frozen=True)
class Request:
    """Without `tol`, `fall` and `r` there is only the constant c, for ε₁ = r₁."""

    tol: float | None = None
    fall: float | None = None
    """At least φ(x¹) − inf φ, or for IPPM g(x¹) − inf g."""
    r: float | None = None
    eps: float | None = None
    mu: float = 0.5
    theta: float = 0.5
    stepsize: float | None = None
    """t of IPPM. By default λ."""

    def __post_init__(self) -> None:
        missing = [name for name in ("tol", "fall", "r") if getattr(self, name) is None]
        if missing and (len(missing) < 3 or self.eps is not None):
            raise InputError(f"a bound on the iterations also needs {' and '.join(missing)}")
        if not missing:
            in_range("tol", self.tol, 1 / _LARGEST, _LARGEST)
            in_range("fall", self.fall, 0.0, _LARGEST, closed=True)

    @property
    def radii(self) -> Radii:
        r = 1.0 if self.r is None else in_range("r", self.r, 0.0, _LARGEST)
        eps = r if self.eps is None else in_range("eps", self.eps, 0.0, _LARGEST)
        return Radii(eps, r, self.mu, self.theta)


def bounds(lam: float, L: float, rho: float, goal: Request) -> dict[str, Any]:
    """One row for each method and tolerance. Where c is not positive there is no bound."""
    radii, largest = goal.radii, lam * (1 - lam * rho) / 2
    # With θ > μ, ε/r grows past every limit.
    eps, r = (radii.eps, radii.r) if radii.theta <= radii.mu else (1.0, 0.0)
    kappas = {"IPGM, long_steps=True": (safe_errors(lam, L, rho).c / largest) ** 0.5}
    if in_papers_range(lam, L, rho):
        paper = Constants(lam, L, rho)._kappa
        kappas = {"IPGM, the paper's tolerance": paper, 'IPGM, errors="largest"': 1.0} | kappas
    rows = []
    for name, kappa in kappas.items():
        share = min(kappa * eps / (r + eps), math.nextafter(1.0, 0.0))
        rows.append(_row(name, min(ipgm_gains(lam, L, rho, share)), lam, kappa, goal))
    t = lam if goal.stepsize is None else in_range("stepsize", goal.stepsize, 0.0, 2 * lam)
    rows.append(_row("IPPM, on g alone", min(ippm_gains(lam, t, t, eps, r)), lam, 1.0, goal))
    return asdict(goal) | {"formula": FORMULA, "rows": rows}


def _row(name: str, c: float, lam: float, kappa: float, goal: Request) -> dict[str, Any]:
    positive = c > 1e-14 * lam  # On the boundary of the safe region, rounding decides c's sign.
    row: dict[str, Any] = {"method": name, "kappa": kappa, "c": c if positive else None}
    if not positive or goal.tol is None or goal.fall is None:
        return row | {"moves": None, "nulls": None, "iterations": None}
    radii = goal.radii
    moves = math.ceil(Fraction(goal.fall) / Fraction(c) / Fraction(goal.tol) ** 2)
    nulls = null_bound(radii.r + (1 + kappa) * radii.eps, max(radii.mu, radii.theta), goal.tol)
    return row | {"moves": moves, "nulls": nulls, "iterations": moves + nulls}
