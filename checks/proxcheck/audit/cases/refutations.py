"""Counterexamples to what is printed."""

from itertools import islice

import numpy as np
import sympy as sp

import inexactprox as ip
from proxcheck.audit.cases.case import Case


@Case
def unbounded_below() -> None:
    """For f(x) = x, inf f(x^k) is −∞ and yet ε_k never falls."""
    run = ip.framework(lambda x, eps: np.ones(1), [0.0], ip.Radii(0.25, 0.25), lambda k: 1.0)
    steps = list(islice(run, 100))  # L = 1, so t = 1 is below both 2L and 2/L.
    assert all(s.x_next == s.x - 0.75 and s.radii == steps[0].radii for s in steps)
    print("every iteration lowers f by 0.75 and keeps ε = 0.25")


@Case
def long_steps() -> None:
    """For f(x) = x², which is bounded below, t = 1 is below 2L = 4 and the iterates cycle."""
    radii = ip.Radii(1.0, 1.0)
    run = ip.framework(lambda x, eps: 2 * x + eps * np.sign(x), [1.5], radii, lambda k: 1.0)
    first, second, third = islice(run, 3)
    assert (first.x, second.x, third.x, third.radii) == (1.5, -1.5, 1.5, radii)
    print("x alternates between 1.5 and −1.5, where f′ = ±3. Here t = 2/L, so τ₂ < 2/L is sharp")


@Case
def slow_radius() -> None:
    """For f(x) = x²/2, whose KL exponent is 1/2, θ > μ allows ‖z^k‖ ≥ 1/k."""

    def gradient(x: np.ndarray, eps: float) -> np.ndarray:
        r = 2 * eps**2  # With these radii, r_k = 2ε_k² at every k.
        g = np.array([eps + 2 * r]) if x > eps + r / 2 else x
        assert abs(g - x) <= eps  # Step 1 is met.
        return g

    run = ip.framework(gradient, [1.0], ip.Radii(0.5, 0.5, mu=0.25, theta=0.5), lambda k: 0.5)
    z = [s.x[0] for s in islice(run, 1100) if not s.null]
    assert all(k * z_k > 0.999 for k, z_k in enumerate(z, 1)) and z[-1] < 0.001
    print(f"z^32 = 1/{1 / z[31]:.0f} and z^1024 = 1/{1 / z[1023]:.0f}: the rate is not linear")


@Case
def endless_sweep() -> None:
    """For the Moreau envelope of g(u, y) = y⁴/4, θ > μ allows bounded iterates with no limit."""
    ways = [1.0]  # The directions in which u has been sent.

    def gradient(x: np.ndarray, eps: float) -> np.ndarray:
        u, y = x
        if ways[-1] * u > 0.1:
            ways.append(-ways[-1])
        prox = 2 / 3**0.5 * np.sinh(np.arcsinh(1.5 * 3**0.5 * y) / 3)  # prox + prox³ = y
        return np.array([-ways[-1] * eps if eps <= y else 0.0, y - prox])  # The error is all in u.

    radii = ip.Radii(4.0, 32.0, mu=1 / 32, theta=1 / 2)  # L = 1/λ = 1, and r_k = ε_k⁵/32.
    for step in islice(ip.framework(gradient, [0.0, 1.0], radii, lambda k: 1.0), 3000):
        du, dy = abs(step.x_next - step.x)
        assert du >= dy / (2 * step.x[1] ** 2)  # As y falls to 0, these add up to infinity.
    assert len(ways) > 10 and step.x[1] < 0.3
    print(f"u has turned at ±0.1 {len(ways) - 1} times by y = {step.x[1]:.2f}, and never stops")


@Case
def quartic() -> None:
    """The C² function −x⁴ is not weakly convex."""
    x, rho = sp.Symbol("x"), sp.Symbol("rho", nonnegative=True)
    curvature = sp.diff(-(x**4) + rho * x**2 / 2, x, 2).subs(x, sp.sqrt(rho + 1))
    assert curvature.is_negative
    print(f"(−x⁴ + ϱx²/2)″ = {curvature} at x = √(ϱ + 1), for every ϱ")


@Case
def quartic_on_a_ball() -> None:
    """On [−R, R], −x⁴ is weakly convex with modulus 12R²."""
    x, R, angle = sp.symbols("x R angle", real=True)
    curvature = sp.diff(-(x**4) + 12 * R**2 * x**2 / 2, x, 2).subs(x, R * sp.cos(angle))
    assert sp.simplify(curvature - 12 * (R * sp.sin(angle)) ** 2) == 0
    print("the second derivative of −x⁴ + 6R²x² at x = R cos a is 12(R sin a)²")


@Case
def preimage() -> None:
    """The preimage of ℤ under x ↦ 1/x, 0 ↦ 0 has infinitely many isolated points in [0, 1]."""
    x, n, u = sp.Symbol("x"), sp.Symbol("n", integer=True, positive=True), sp.Symbol("u")
    F, analytic = 1 / x, sp.sin(sp.pi * u)  # F has the graph {xu = 1}, and (0, 0) may be added.
    assert analytic.subs(u, F).subs(x, 1 / n) == 0  # ℤ is the set of zeros, so it is subanalytic.
    assert analytic.subs(u, F).subs(x, 2 / (2 * n + 1)).is_nonzero
    print("it holds every 1/n and no 2/(2n + 1); a bounded subanalytic set has finitely many parts")


@Case
def stationary_ifb() -> None:
    """At x = 0 for f(x) = x²/2 and g(x) = |x|, no p meets the strict inequality of Step 1."""
    p, lam = sp.Symbol("p", real=True), sp.Symbol("lam", positive=True)
    model = 0 * p + p**2 / (2 * lam) + abs(p)  # f′(0) = 0, and it must be below g(0) = 0.
    assert model.is_nonnegative
    print(f"Step 1 asks for {model} < 0")


@Case
def ifb_stops() -> None:
    """From that start, iFB with a stopping test ends and certifies the point."""
    result = ip.solve(ip.Problem(ip.Quadratic(np.eye(1)), ip.L1()), [0.0], "ifb")
    assert result.status == "converged" and result.x == 0
    print(f"status {result.status}")


@Case
def missing_square() -> None:
    """With C₁/(4C₂²) for C₁²/(4C₂²), the minimum in the proof of Proposition 3.20 is not 𝒞."""
    c = ip.Constants(lam=1.0, L=0.5)
    printed, meant = (min(1 / 2, c.C1**power / (4 * c.C2**2), c.C1 / 4) for power in (1, 2))
    assert meant == c.script_C != printed
    print(f"for λ = 1 and L = 1/2 it is 1/{1 / printed:.0f}, and 𝒞 = 1/{1 / meant:.0f}")
