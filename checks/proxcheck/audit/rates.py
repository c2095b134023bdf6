"""Rates of convergence on |x|^p/p, whose KL exponent at 0 is q = 1 − 1/p.

For p > 2 the theorems promise ‖z^k‖ ≤ γk^(−(1−q)/(2q−1)), that is, the exponent 1/(p − 2). For
p = 2 they promise a linear rate, which runs out of doubles and is followed in mpmath.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from mpmath import mp

import inexactprox as ip
from inexactprox.constants import safe_errors
from inexactprox.solve import LONG_SHARE
from inexactprox.validation import Vector
from proxcheck.audit.check import Check, verdict_of
from proxcheck.audit.lab import Lab
from proxcheck.rounding import allowance

METHODS = ("framework", "ippm", "ipgm", "ipgm, largest tolerance")
LONG = "ipgm, long steps"
CONSTANTS = ip.Constants(lam=1.0, L=0.0)
_RADII = ip.Radii(0.07, 0.07)
_AGREE = 0.1  # A slope fitted over a finite run wobbles with the halving of ε.
_COMPARED = 100


@dataclass(frozen=True)
class Power:
    """|x|^p/p on the line, with λ = 1. The methods on numbers take floats and mpmath's alike."""

    p: int
    rho: float = 0.0

    def __call__(self, x: Vector) -> float:
        return abs(x[0]) ** self.p / self.p

    def slope(self, x: Any) -> Any:
        return x * abs(x) ** (self.p - 2)

    def nearest(self, x: Any) -> Any:
        """The prox, by Newton's method, which nears it from outside until rounding stops it."""
        y = x
        while True:
            after = y - (y + self.slope(y) - x) / (1 + (self.p - 1) * abs(y) ** (self.p - 2))
            if not abs(after) < abs(y):
                return y
            y = after

    def prox(self, x: Vector, lam: float) -> Vector:
        return np.array([self.nearest(float(x[0]))])

    def lagging(self, x: Any, omega: Any) -> Any:
        """A point with a gap of at most omega that hangs back from the prox, for x > 0."""
        true = self.nearest(x)
        curvature = 1 + (self.p - 1) * (true + (2 * omega) ** 0.5) ** (self.p - 2)
        return true + (2 * omega / curvature) ** 0.5


def tolerance(method: str) -> float:
    """ω_k/ε_k²."""
    return CONSTANTS.script_C if method == "ipgm" else 0.5


def moves(method: str, power: Power, count: int, radii: ip.Radii = _RADII) -> list[ip.Step]:
    """The first iterations of the reference from x = 1 that are not null."""

    def prox(z: Vector, lam: float, omega: float, accept: object = None) -> ip.Approximation:
        return ip.Approximation(np.array([power.lagging(float(z[0]), omega)]), omega)

    if method == LONG:
        run = _with_long_steps(power, radii)
    elif method == "framework":  # On [0, 1], L is p − 1.
        run = ip.framework(lambda x, eps: power.slope(x) - eps, 1, radii, lambda k: 1 / power.p)
    elif method == "ippm":
        run = ip.ippm(power, 1, 1.0, radii, lambda k: 1.0, prox)
    else:
        errors = ip.Proportional(tolerance(method))
        run = ip.ipgm(ip.Problem(g=power), 1, 1.0, radii, errors, prox)
    return list(islice((step for step in islice(run, 10 * count) if not step.null), count))


@dataclass(frozen=True)
class _Valley:
    """|y|^p/p + Lu²/2 of (y, u), where L = p − 1 is also the most that y bends on [−1, 1]."""

    power: Power

    @property
    def L(self) -> float:
        return self.power.p - 1

    def __call__(self, x: Vector) -> float:
        return self.power(x) + self.L * x[1] ** 2 / 2

    def gradient(self, x: Vector) -> Vector:
        return np.array([self.power.slope(x[0]), self.L * x[1]])


def _with_long_steps(power: Power, radii: ip.Radii) -> Iterator[ip.Step]:
    """Each step jumps across the valley, and errs so as to jump farther and descend less."""

    def prox(z: Vector, lam: float, omega: float, accept: object = None) -> ip.Approximation:
        return ip.Approximation(z + np.sign(z) * (lam * omega) ** 0.5, omega)

    f = _Valley(power)
    lam = 2 * LONG_SHARE / f.L
    errors = safe_errors(lam, f.L, 0.0)
    return ip.ipgm(ip.Problem(f), [1, 1], lam, radii, errors, prox, long_steps=True)


def _in_mpmath(method: str, power: Power) -> Iterator[Any]:
    """z^k of the same run. Here ε = r throughout, and x stays positive."""
    x, eps = mp.mpf(1), mp.mpf(_RADII.eps)
    while True:
        if method == "framework":
            g, t = power.slope(x) - eps, 1 / power.p
        else:
            g, t = x - power.lagging(x, tolerance(method) * eps**2), 1.0
        if abs(g) <= 2 * eps:
            eps /= 2
        else:
            yield x
            x -= g if method.startswith("ipgm") else t * (g - eps)


def _row(method: str, p: int, logs: Vector, **figures: Any) -> dict[str, Any]:
    shown = np.unique(np.geomspace(1, len(logs), 30).round().astype(int))
    curve = {"k": shown, "log10_distance": logs[shown - 1]}
    return {"method": method, "p": p, "q": 1 - 1 / p, "moves": len(logs), **figures, "curve": curve}


def _sublinear(method: str, p: int, count: int, radii: ip.Radii = _RADII) -> dict[str, Any]:
    logs = np.log10([np.linalg.norm(step.x) for step in moves(method, Power(p), count, radii)])
    k = np.geomspace(len(logs) / 12, len(logs), 100).astype(int)
    measured, promised = -np.polyfit(np.log10(k), logs[k - 1], 1)[0], 1 / (p - 2)
    agrees = abs(measured / promised - 1) <= _AGREE
    return _row(
        method, p, logs, kind="exponent", promised=promised, measured=measured, agrees=agrees
    )


def _linear(method: str, count: int) -> dict[str, Any]:
    with mp.workdps(30):
        z = list(islice(_in_mpmath(method, Power(2)), count))
        logs = np.array([float(mp.log10(value)) for value in z])
    reference = [step.x[0] for step in moves(method, Power(2), _COMPARED)]
    same = len(reference) == _COMPARED and all(
        abs(a - b) <= allowance(k * a)
        for k, (a, b) in enumerate(zip(reference, z, strict=False), 1)
    )
    early, late = (np.polyfit(np.arange(half.size), half, 1)[0] for half in np.split(logs, 2))
    agrees = same and late < 0 and abs(late / early - 1) <= _AGREE
    return _row(method, 2, logs, kind="factor", promised=None, measured=10**late, agrees=agrees)


def rates(lab: Lab) -> list[dict[str, Any]]:
    """`measured` is the exponent of 1/k, or for p = 2 the factor by which each move shrinks z."""
    count, powers = (400, (4,)) if lab.quick else (3000, (3, 4, 6))
    return [
        row
        for method in METHODS
        for row in (_linear(method, count), *(_sublinear(method, p, count) for p in powers))
    ]


@dataclass(frozen=True)
class Rates:
    method: str

    def __call__(self, lab: Lab) -> Check:
        linear, *others = rows = [row for row in lab.once(rates) if row["method"] == self.method]
        depth = linear["curve"]["log10_distance"][-1]
        parts = [f"p = 2: a factor of {linear['measured']:.3f} a move, down to 1e{depth:.0f}"]
        parts += [
            f"p = {r['p']}: exponent {r['measured']:.3f} for {r['promised']:.3f}" for r in others
        ]
        name = f"on |x|^p/p the promised rates hold, and the exponents are attained ({self.method})"
        return Check("run", name, verdict_of(all(row["agrees"] for row in rows)), "; ".join(parts))


@dataclass(frozen=True)
class RateKept:
    """The promised rate on x⁴/4 survives without one of a theorem's hypotheses."""

    method: str
    radii: ip.Radii = _RADII

    def __call__(self, lab: Lab) -> Check:
        row, radii = _sublinear(self.method, 4, 1000 if lab.quick else 3000, self.radii), self.radii
        name = (
            f"on y⁴/4{' + 3u²/2' * (self.method == LONG)} the iterates converge at the promised "
            f"rate, with ε₁/r₁ = {radii.eps / radii.r:g} and θ/μ = {radii.theta / radii.mu:g} "
            f"({self.method})"
        )
        detail = f"exponent {row['measured']:.3f} for {row['promised']:.3f}"
        return Check("run", name, verdict_of(row["agrees"]), detail)
