"""Instances that break a conclusion once one hypothesis is dropped."""

from itertools import islice

import numpy as np
import sympy as sp

import inexactprox as ip
from proxcheck.audit.cases.case import Case


@Case
def wide_radius() -> None:
    """With ε > r, t_k can exceed 2λ and φ can rise, though ρ_k is summable."""

    def overshoot(
        z: np.ndarray, lam: float, omega: float, accept: object = None
    ) -> ip.Approximation:
        return ip.Approximation(z - np.sign(z) * np.sqrt(2 * lam * omega), omega)

    phi = ip.Problem(ip.Quadratic(np.array([[0.5]])))  # x²/4
    step = next(ip.ipgm(phi, [1.75], 1.0, ip.Radii(3.0, 0.5), ip.Summable(5.0), overshoot))
    t = abs(step.g[0]) / (abs(step.g[0]) - 3.0)
    assert t > 2 and phi(step.x_next) > phi(step.x)
    print(f"t = {t:.2f}λ, and φ goes from {phi(step.x):.3f} to {phi(step.x_next):.3f}")


@Case
def short_direction() -> None:
    """With ε > r, ‖G(x)‖ can exceed 3‖d‖."""
    step = next(ip.framework(lambda x, eps: x - eps, [7.0], ip.Radii(3.0, 0.5), lambda k: 1.0))
    assert not step.null and step.x > 3 * (step.x - step.x_next)  # G(x) = x, and t = 1.
    print(f"‖G(x)‖ = {step.x[0]:g} and ‖d‖ = {(step.x - step.x_next)[0]:g}")


@Case
def largest_tolerance_cycles() -> None:
    """With the largest tolerance, either ε₁ > r₁ or θ > μ lets IPGM cycle on x²/4."""

    def overshoot(
        z: np.ndarray, lam: float, omega: float, accept: object = None
    ) -> ip.Approximation:
        return ip.Approximation(z - np.sign(z) * np.sqrt(2 * lam * omega), omega)

    phi = ip.Problem(ip.Quadratic(np.array([[0.5]])))
    for radii in (ip.Radii(3.0, 0.5), ip.Radii(6.0, 6.0, mu=0.0625, theta=0.5)):
        run = ip.ipgm(phi, [2.0], 1.0, radii, lambda k, eps: np.inf, overshoot)
        second, third, fourth = islice(run, 1, 4)
        assert abs(second.x) == 2 and second.x == -third.x == fourth.x
        assert second.radii == fourth.radii
    print("x alternates between 2 and −2 in both cases")


@Case
def slow_radius_ippm() -> None:
    """For g(x) = x²/2, θ > μ lets IPPM converge no faster than 1/k."""

    def prox(z: np.ndarray, lam: float, omega: float, accept: object = None) -> ip.Approximation:
        eps, r = np.sqrt(2 * omega), 4 * omega  # With these radii, r_k = 2ε_k² at every k.
        p = z - (eps + 2 * r) if z > 2 * eps + r else z / 2
        assert abs(p - z / 2) <= eps  # Step 1 is met.
        return ip.Approximation(p, omega)

    g, radii = ip.ElasticNet(weight=0.0, ridge=1.0), ip.Radii(0.5, 0.5, mu=0.25, theta=0.5)
    run = ip.ippm(g, [2.0], 1.0, radii, lambda k: 1.0, prox)
    z = [s.x[0] for s in islice(run, 1100) if not s.null]
    assert all(k * z_k > 1.999 for k, z_k in enumerate(z, 1)) and z[-1] < 0.002
    print(f"z^32 = 2/{2 / z[31]:.0f} and z^1024 = 2/{2 / z[1023]:.0f}")


@Case
def reflection() -> None:
    """For the indicator of {0}, IPPM cycles with t = 2λ."""
    radii = ip.Radii(1.0, 1.0)  # With λ = 1, ∇e_λg(x) = x, and IPPM is this run (Remark 3.10).
    run = ip.framework(lambda x, eps: x + eps * np.sign(x), [3.0], radii, lambda k: 2.0)
    first, second, third = islice(run, 3)
    assert (first.x, second.x, third.x, third.radii) == (3, -3, 3, radii)
    print("x alternates between 3 and −3")


@Case
def vanishing_steps() -> None:
    """For f(x) = x²/2, the steps t_k = 2^(−k−1) stop short of the minimiser."""
    run = ip.framework(lambda x, eps: x, [1.0], ip.Radii(0.1, 0.1), lambda k: 0.5 ** (k + 1))
    *_, last = islice(run, 40)
    assert last.x > 0.5  # Each step is shorter than t_k, and these add up to 1/2.
    print(f"x tends to {last.x[0]:.4f}")


@Case
def beyond_one_over_L() -> None:
    """For f(x) = Lx²/2, the largest tolerance allows a cycle at every λL in (1, 2)."""
    a, eps = sp.symbols("a eps", positive=True)
    L = 1 + a / (1 + a)  # And λ = 1, r = ε.
    x = eps / (2 - L)
    p = x - L * x - eps
    assert sp.simplify(p + x) == 0 and sp.simplify(x - p - 2 * eps).is_positive
    print("from x = ε/(2 − λL), the step to −x meets Step 1 and is not null")


@Case
def beyond_two_over_the_sum() -> None:
    """For f(x) = Lx²/2 and g(x) = −ϱx²/2, even the exact method cycles at λ = 2/(L + ϱ)."""
    x, y, rho, excess = sp.symbols("x y rho excess", positive=True)
    L = rho + excess
    lam = 2 / (L + rho)
    slope = sp.diff(-rho * y**2 / 2 + (y - x + lam * L * x) ** 2 / (2 * lam), y)
    assert sp.simplify(slope.subs(y, -x)) == 0
    print("T_λ(x) = −x")


@Case
def long_step_cycles() -> None:
    """For f(x) = x²/2, λ = 3/2 is too long for the largest tolerance, and not for the safe one."""

    def overshoot(
        z: np.ndarray, lam: float, omega: float, accept: object = None
    ) -> ip.Approximation:
        return ip.Approximation(z + np.sign(z) * np.sqrt(2 * lam * omega), omega)

    phi, radii = ip.Problem(ip.Quadratic(np.eye(1))), ip.Radii(1.0, 1.0)
    run = ip.ipgm(phi, [3.0], 1.5, radii, lambda k, eps: np.inf, overshoot, long_steps=True)
    first, second, third = islice(run, 3)
    assert (first.x, second.x, third.x, third.radii) == (3, -3, 3, radii)
    safe = ip.solve(phi, [3.0], lam=1.5, long_steps=True, eps=1.0, prox=overshoot)
    assert safe.status == "converged"
    print(f"x alternates between 3 and −3; with the safe one it converges in {safe.iterations}")


@Case
def many_proximal_points() -> None:
    """MCP is weakly convex and has λ_g = ∞, yet at λ = 1/ϱ its prox is a whole interval."""
    g, y = ip.MCP(weight=1.0, gamma=1.0), np.arange(-64, 257) / 64
    values = np.array([g(np.array([t])) + (t - 1) ** 2 / 2 for t in y])
    assert np.array_equal(values == values.min(), (y >= 0) & (y <= 1))
    print("every y in [0, 1] minimises g(y) + (y − 1)²/2")


@Case
def null_iteration() -> None:
    """At a null iteration, φ(x⁺) can exceed 𝓕_λ(x, ε)."""
    phi, c = ip.Problem(ip.Quadratic(np.array([[0.5]]))), ip.Constants(lam=1.0, L=0.5)
    run = ip.ipgm(phi, [2.0], 1.0, ip.Radii(1.0, 1.0), ip.Proportional(c.C), ip.InnerSolver(phi.g))
    step = next(run)
    surrogate = ip.forward_backward_envelope(phi, step.x, 1.0) + c.script_C
    assert step.null and phi(step.x_next) > surrogate
    print(f"φ(x⁺) = {phi(step.x_next):g} and 𝓕_λ = {surrogate:.4f}")


@Case
def descent_condition_alone() -> None:
    """For f(x) = −5x², whose descent condition holds with L = 1/2, ‖∇φ_λ‖ exceeds its bound."""
    phi = ip.Problem(ip.Quadratic(np.array([[-10.0]]), L=0.5))
    above, below = (ip.forward_backward_envelope(phi, [x], 1.0) for x in (1.5, 0.5))
    slope = abs(above - below)  # φ_λ is a parabola, so this is |φ_λ′(1)|.
    bound = ip.Constants(lam=1.0, L=0.5).a2 * abs(ip.forward_backward(phi, [1.0], 1.0)[0] - 1)
    assert slope > bound
    print(f"at x = 1, ‖∇φ_λ‖ = {slope:g} and a₂‖x⁺ − x‖ = {bound:.2f}")


@Case
def touching_domains() -> None:
    """For g(x) = −√x on x ≥ 0 and h the indicator of x ≤ 0, the sum rule is strict at 0."""
    m = sp.Symbol("m", positive=True)
    y = 1 / (4 * m**2)  # Slopes from 0 up fail at once, so try the slope −m.
    assert sp.simplify(-sp.sqrt(y) + m * y).is_negative
    print("g has no subgradient at 0, while g + h is the indicator of {0} and has them all")


@Case
def descent_without_lipschitz() -> None:
    """The descent condition holds for −x⁴ with every L, and its gradient is not Lipschitz."""
    x, L = sp.symbols("x L", positive=True)
    curvature = sp.diff(-(x**4), x, 2)
    assert (L - curvature).is_positive and sp.limit(curvature, x, sp.oo) == -sp.oo
    print(f"its second derivative is {curvature}")


@Case
def unbounded_hessian() -> None:
    """For f(x) = −x⁴, no one a₂ serves a whole run: ‖∇φ_λ‖/‖x⁺ − x‖ grows without bound."""
    x = sp.Symbol("x", positive=True)
    f = -(x**4)
    move, envelope = -f.diff(x), f - f.diff(x) ** 2 / 2  # With λ = 1, g = 0 and an exact prox.
    ratio = sp.cancel(-envelope.diff(x) / move)
    assert sp.cancel(move / x).subs(x, 1 + x).is_positive and sp.limit(ratio, x, sp.oo) == sp.oo
    print(f"from x = 1 the iterates run off to infinity, and the ratio is {ratio}")
