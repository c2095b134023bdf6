"""Strategies for problems, for the parameters of Step 0, and for whole instances."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.constants import ErrorRule, long_curvature, safe_errors
from inexactprox.validation import Vector
from proxcheck.claims.records import ALGORITHMS, Algorithm, Setup
from proxcheck.strategies.adversary import WAYS, Push
from proxcheck.strategies.functions import points, smooth, weakly_convex
from proxcheck.strategies.ingredients import vectors
from proxcheck.strategies.instance import Instance

SCALES = st.one_of(st.just(1.0), st.integers(-6, 6).map(lambda power: 10.0**power))
SIZES = (1, 2, 3, 4, 6)
_FACTORS = st.one_of(st.just(0.5), st.floats(0.05, 0.95))


def _rarely(times: int) -> st.SearchStrategy[bool]:
    return st.integers(1, times).map(lambda drawn: drawn == times)


def _powers_of_ten(low: float, high: float) -> st.SearchStrategy[float]:
    return st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def problems(draw: st.DrawFn, n: int, *, scale: float = 1.0, convex: bool = False) -> ip.Problem:
    """f + g on ℝⁿ with valid L and ϱ, for points of size `scale`. With `convex`, ϱ is 0."""
    return ip.Problem(
        draw(smooth(n, scale=scale)), draw(weakly_convex(n, scale=scale, convex=convex))
    )


def steps(problem: ip.Problem) -> st.SearchStrategy[float]:
    """λ in (0, 1/(L + ϱ)), often close to the upper end."""
    return _below(problem.L + problem.rho)


def _below(curvature: float) -> st.SearchStrategy[float]:
    if curvature == 0:
        return _powers_of_ten(-2, 2)
    share = st.one_of(st.sampled_from([0.5, 0.9, 0.99, 0.999]), st.floats(0.001, 0.999))
    return share.map(lambda fraction: fraction / curvature)


@st.composite
def radii(draw: st.DrawFn, size: float = 1.0) -> ip.Radii:
    """Radii for a start with ‖G(x¹)‖ near `size`. Most keep ε_k ≤ r_k, many with equality.

    The bounds are tight when ‖g‖ is just above r + ε, so r + ε is drawn close to `size`.
    """
    ordered = not draw(_rarely(5))
    ratio = draw(st.one_of(st.just(1.0), st.floats(0.01, 1.0 if ordered else 10.0)))
    reach = draw(
        st.one_of(
            st.floats(0.6, 1.0),
            st.sampled_from([0.99, 0.66, 1.99]),  # For an error of 0, −ε or ε in ‖g‖.
            st.floats(0.5, 2.0),
            _powers_of_ten(-4, 0.5),
        )
    )
    r, mu = reach * size / (1 + ratio), draw(_FACTORS)
    theta = draw(st.one_of(st.just(mu), st.floats(0.05, mu if ordered else 0.95)))
    return ip.Radii(ratio * r, r, mu, theta)


def _error_rules(setup: Setup, eps: float, long: bool) -> st.SearchStrategy[ErrorRule]:
    """ρ_k as in Theorem 3.17, and beyond: up to all that Step 1 allows, and down to zero."""
    lam, problem = setup.lam, setup.problem
    most = lam * (1 - lam * problem.rho) / 2
    sizes = _powers_of_ten(-6, 2).map(lambda share: share * most * eps**2)
    if setup.method == "ifb":
        return st.builds(ip.Summable, sizes, st.sampled_from([4.0, 2.5]))
    given = lam, problem.L, problem.rho
    usual = safe_errors(*given) if long else ip.Proportional(ip.Constants(*given).C)
    summable = st.builds(ip.Summable, sizes, st.sampled_from([2.0, 1.1, 4.0]))
    return st.one_of(
        st.just(usual),
        st.just(ip.Proportional(2 * most)),
        summable,
        st.sampled_from([0.0, 0.01, 0.25, 1.0]).map(lambda share: ip.Proportional(share * most)),
    )


def _pushes(n: int) -> st.SearchStrategy[Push]:
    directions = vectors(n, st.integers(-8, 8).map(float))
    shares = _rarely(4).flatmap(lambda less: st.floats(0.0, 1.0) if less else st.just(1.0))
    return st.builds(Push, st.sampled_from(WAYS), directions, shares)


def _stationary(g: ip.WeaklyConvex, near: Vector, curvature: float) -> tuple[ip.Problem, Vector]:
    """A problem with a stationary point: the prox of `near` is one of g + c‖· − near‖²/2."""
    c = 2 * g.rho + curvature
    f = ip.Quadratic(c * np.eye(near.size), -c * near)
    return ip.Problem(f, g), rough_prox(g, near, 1 / c)


def rough_prox(g: ip.WeaklyConvex, z: Vector, lam: float, steps: int = 200) -> Vector:
    try:
        return ip.InnerSolver(g, max_steps=steps)(z, lam, 0.0).point
    except ip.Stalled as stall:
        return z if stall.best is None else stall.best.point


@st.composite
def instances(
    draw: st.DrawFn, method: Algorithm = "ipgm", *, sizes: Sequence[int] = SIZES
) -> Instance:
    """A run of up to 12 iterations of `method`, with n in `sizes`, at a scale from 1e-6 to 1e6.

    They reach ϱ > 0, nonconvex f, λ near 1/(L + ϱ), ε_k = r_k, kinks and stationary starts.
    """
    if method not in ALGORITHMS:
        raise ip.InputError(f"method must be one of {', '.join(ALGORITHMS)}; got {method!r}")
    return draw(instances_from(method, *draw(_starts(method, sizes))))


@st.composite
def with_long_steps(draw: st.DrawFn, sizes: Sequence[int] = SIZES) -> Instance:
    """IPGM with λ up to min{2/(L + ϱ), 1/ϱ}, and tolerances on both sides of the safe one."""
    return draw(instances_from("ipgm", *draw(_starts("ipgm", sizes)), long=True))


def lasting(runs: st.SearchStrategy[Instance], longest: int) -> st.SearchStrategy[Instance]:
    """The same runs, with from `longest`/2 to `longest` iterations."""
    return st.builds(replace, runs, iterations=st.integers((longest + 1) // 2, longest))


@st.composite
def _starts(
    draw: st.DrawFn, method: Algorithm, sizes: Sequence[int]
) -> tuple[ip.Problem, Vector, float]:
    n, scale = draw(st.sampled_from(sizes)), draw(SCALES)
    problem = draw(problems(n, scale=scale, convex=method == "ifb"))
    if method == "ippm":
        problem = ip.Problem(g=problem.g)
    elif method == "framework" and not draw(st.booleans()):
        problem = ip.Problem(problem.f)
    x0 = draw(points(problem.g, n, scale=scale, feasible=method in ("ipgm", "ifb")))
    if draw(_rarely(10)):
        tilted, x0 = _stationary(problem.g, x0, problem.L or 1.0)
        problem = problem if method == "ippm" else tilted
    return problem, x0, scale


@st.composite
def instances_from(
    draw: st.DrawFn,
    method: Algorithm,
    problem: ip.Problem,
    x0: Vector,
    scale: float,
    long: bool = False,
) -> Instance:
    """The choices of Step 0 and of the oracle, for one problem and one start."""
    n = x0.size
    lam = draw(_below(long_curvature(problem.L, problem.rho)) if long else steps(problem))

    size = norm(x0 - rough_prox(problem.g, problem.forward(x0, lam), lam, 30)) / lam
    # At a stationary start, G is zero or mere rounding and offers no size.
    floor = math.sqrt(sys.float_info.epsilon) * max(norm(x0), scale) / lam
    first = draw(radii(size if size > floor else scale / lam * draw(_powers_of_ten(-9, 0))))

    lengths = st.one_of(st.just(1.0), st.floats(0.01, 1.99))
    stepsizes = tuple(lam * t for t in draw(st.lists(lengths, min_size=1, max_size=2)))
    tau = (min(stepsizes), max(stepsizes)) if method == "ippm" else None
    setup = Setup(method, problem, lam, first.mu, first.theta, tau)
    return Instance(
        setup,
        x0,
        first,
        draw(_error_rules(setup, first.eps, long)),
        stepsizes,
        tuple(draw(st.lists(_pushes(n), min_size=1, max_size=3))),
        draw(st.integers(1, 12)),
        own_solver=draw(_rarely(8)),
        long_steps=long,
    )
