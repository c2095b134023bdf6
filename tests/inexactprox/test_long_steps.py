"""`solve(..., long_steps=True)`: its range of λ, and that φ falls against the worst oracle."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import inexactprox as ip

PARABOLA = ip.Problem(ip.Quadratic(np.eye(1)))


def parabolas(L, rho):
    return ip.Problem(ip.Quadratic([[L]]), ip.ConcaveQuadratic(rho))


def overshooting(rho, x):
    """As far beyond the prox as the gap allows. `x` holds the current iterate."""

    def prox(z, lam, omega):
        true, reach = z / (1 - lam * rho), np.sqrt(2 * omega / (1 / lam - rho))
        return ip.Approximation(true + np.sign(true - x[0]) * reach, omega)

    return prox


@settings(max_examples=60)
@given(
    rho=st.floats(0, 0.9),
    share=st.floats(0.05, 0.999),
    ratio=st.floats(0.01, 100),
    theta=st.floats(0.1, 0.9),
    errors=st.sampled_from([None, "largest", ip.Proportional(1e9), ip.Summable(1e9, 1.1)]),
)
def test_the_objective_falls_for_any_radii_and_any_rule(rho, share, ratio, theta, errors):
    phi, x = parabolas(1.0, rho), [np.ones(1)]
    result = ip.solve(
        phi,
        x[0],
        lam=share * 2 / (1 + rho),
        long_steps=True,
        eps=ratio,
        r=1.0,
        theta=theta,
        errors=errors,
        prox=overshooting(rho, x),
        callback=lambda step: x.__setitem__(0, step.x_next),
        max_iter=80,
        record=True,
    )
    moves = [step for step in result.steps if not step.null]
    assert all(phi(step.x_next) < phi(step.x) for step in moves)


@pytest.mark.parametrize(("L", "rho", "limit"), [(1, 0, 2), (3, 1, 0.5), (1, 4, 0.25), (0, 2, 0.5)])
def test_the_range_of_the_step(L, rho, limit):
    phi, once = parabolas(L, rho), {"max_iter": 1, "eps": 1e-9, "record": True}
    (step,) = ip.solve(phi, [1.0], long_steps=True, **once).steps
    assert (step.x - step.p) / step.g == pytest.approx(0.9 * limit)
    ip.solve(phi, [1.0], lam=0.999 * limit, long_steps=True, **once)
    with pytest.raises(ip.InputError, match=r"min\{2/\(L \+ rho\), 1/rho\}"):
        ip.solve(phi, [1.0], lam=limit, long_steps=True)
    with pytest.raises(ip.InputError, match=r"1/\(L \+ rho\)"):
        ip.solve(phi, [1.0], lam=1 / (L + rho))


def test_a_smaller_tolerance_is_kept():
    small = ip.solve(PARABOLA, [1.0], long_steps=True, errors=lambda k, eps: 1e-30, max_iter=1)
    assert small.last.omega == 1e-30


def test_with_an_inner_solver_it_reaches_the_same_point_sooner():
    rng = np.random.default_rng(0)
    f = ip.LeastSquares(rng.standard_normal((12, 10)), rng.standard_normal(12))
    problem = ip.Problem(f, ip.total_variation(10, 0.3))
    usual, long = (ip.solve(problem, np.zeros(10), long_steps=long) for long in (False, True))
    assert usual.status == long.status == "converged"
    assert long.x == pytest.approx(usual.x, abs=1e-5) and 2 * long.iterations < usual.iterations


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (PARABOLA, {"method": "ifb"}, "belongs to IPGM"),
        (ip.Problem(g=ip.L1()), {"method": "ippm"}, "belongs to IPGM"),
        (PARABOLA, {"errors": "paper"}, "exists only for lam <"),
        (PARABOLA, {"errors": "paper", "lam": 1.0}, "exists only for lam <"),
        (PARABOLA, {"eps": 1e200}, "eps must be"),
        (PARABOLA, {"errors": "most"}, "errors must be"),
    ],
)
def test_misuse_is_named(problem, options, cause):
    with pytest.raises(ip.InputError, match=cause):
        ip.solve(problem, [1.0], long_steps=True, **options)


def test_the_last_float_below_the_limit_ends_with_a_status():
    g = ip.Composed(ip.MCP(0.5, 4), ip.Differences(2))
    problem = ip.Problem(ip.LeastSquares(0.1 * np.eye(2), [1.0, 2]), g)
    lam, prox = np.nextafter(1 / g.rho, 0), ip.InnerSolver(g, max_steps=20)
    result = ip.solve(problem, [1.0, 0], lam=lam, long_steps=True, prox=prox, max_iter=5)
    assert result.status in ("stalled", "max_iter")
