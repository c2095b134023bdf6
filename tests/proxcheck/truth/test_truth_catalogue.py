"""The exact prox is inside a narrow radius, for every function and every rule."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck import true_prox
from proxcheck.strategies import harsh, points, weakly_convex
from proxcheck.truth import catalogue, convex
from proxcheck.truth.precision import working
from proxcheck.truth.subproblem import Subproblem

ROW = np.array([0.9, -0.4, 1.3, 0.6])
GROUPS = np.array([0, 1, 0, 1])
MATRIX = np.array([[1.0, 0.3, -0.7, 0.2], [0.1, -1.1, 0.4, 0.8], [0.6, 0.9, 0.2, -0.5]])

# Each takes a scale s and a number of entries n, which is 2 or 4.
FUNCTIONS = {
    "Zero": lambda s, n: ip.Zero(),
    "L1": lambda s, n: ip.L1(abs(ROW[:n]) * s),
    "ElasticNet": lambda s, n: ip.ElasticNet(0.3 * s, 0.7),
    "Huber": lambda s, n: ip.Huber(1.3, 0.6 * s),
    "MCP": lambda s, n: ip.MCP(0.7 * s, 2.9),
    "SCAD": lambda s, n: ip.SCAD(0.4 * s, 3.7),
    "LogSum": lambda s, n: ip.LogSum(0.8 * s * s, 0.9 * s),
    "Geman": lambda s, n: ip.Geman(0.8 * s * s, 0.9 * s),
    "Exponential": lambda s, n: ip.Exponential(0.8 * s * s, 0.9 * s),
    "Cauchy": lambda s, n: ip.Cauchy(0.8 * s * s, 0.3 * s),
    "AbsSquare": lambda s, n: ip.AbsSquare(ROW[:n] * s * s, 0.7),
    "ConcaveQuadratic": lambda s, n: ip.ConcaveQuadratic(0.3),
    "L2Norm": lambda s, n: ip.L2Norm(0.7 * s),
    "GroupL1": lambda s, n: ip.GroupL1(GROUPS[:n], np.array([0.4, 3.0]) * s),
    "GroupMCP": lambda s, n: ip.GroupMCP(GROUPS[:n], 0.6 * s),
    "GroupSCAD": lambda s, n: ip.GroupSCAD(GROUPS[:n], 0.4 * s),
    "LInf": lambda s, n: ip.LInf(1.9 * s),
    "SortedL1": lambda s, n: ip.SortedL1(np.array([1.2, 0.3, 0.2, 0.0])[:n] * s),
    "Nuclear": lambda s, n: ip.Nuclear(0.9 * s, (n // 2, 2)),
    "Spectral": lambda s, n: ip.Spectral(ip.MCP(0.6 * s), (2, n // 2)),
    "Box": lambda s, n: ip.Box(-0.2 * s, np.array([np.inf, s, 0.0, s])[:n]),
    "NonNegative": lambda s, n: ip.NonNegative(),
    "HalfSpace": lambda s, n: ip.HalfSpace(ROW[:n], -0.3 * s),
    "AffineSet": lambda s, n: ip.AffineSet([ROW[:n], 2 * ROW[:n]], [0.3 * s, 0.6 * s]),
    "L1Ball": lambda s, n: ip.L1Ball(0.9 * s),
    "L2Ball": lambda s, n: ip.L2Ball(0.9 * s),
    "Simplex": lambda s, n: ip.Simplex(0.9 * s),
    "OnBox": lambda s, n: ip.OnBox(ip.SCAD(0.3 * s), -0.1 * s, 3 * s),
    "Scaled": lambda s, n: ip.Scaled(ip.MCP(0.7 * s), 0.3),
    "Translated": lambda s, n: ip.Translated(ip.MCP(0.7 * s), ROW[:n] * s),
    "PlusQuadratic": lambda s, n: ip.PlusQuadratic(ip.L2Ball(s), -0.4, ROW[:n] * s),
    "SeparableSum": lambda s, n: ip.SeparableSum([ip.MCP(s), ip.L1Ball(s)], [n // 2, n // 2]),
    "Composed": lambda s, n: ip.Translated(ip.Composed(ip.MCP(0.5 * s), MATRIX[:, :n]), 0.1 * s),
}
NO_CONVEX_FORM = {"LogSum", "Geman", "Exponential", "Cauchy"}


def _step(g):
    return 0.99 / g.rho if g.rho else 0.7


def test_the_table_holds_every_class_that_has_a_prox():
    names = {name for name in ip.__all__ if hasattr(getattr(ip, name), "prox")}
    assert names - {"WeaklyConvex"} == set(FUNCTIONS)


@pytest.mark.parametrize("composed", [False, True], ids=["alone", "composed"])
@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.sampled(3)
def test_an_independent_answer_is_inside_the_radius(name, composed, assert_encloses):
    scale = 10.0 ** ((list(FUNCTIONS).index(name) + 6 * composed) % 13 - 6)
    g, x = FUNCTIONS[name](scale, 2), np.array([1.7, -0.9]) * scale
    if composed:
        reaches_all = name in ("Simplex", "Box", "NonNegative", "OnBox")
        B = MATRIX[:2, :2] if reaches_all else MATRIX.T[:, :2] * 0.9
        g = ip.Composed(FUNCTIONS[name](scale, len(B)), B)
    truth = true_prox(g, x, _step(g))
    assert truth.radius <= 1e-11 * max(scale, np.abs(truth.point).max())
    assert_encloses(truth, g, x, _step(g), scale)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_direct_route_agrees_with_a_composition_and_with_cvxpy(name):
    h, x = FUNCTIONS[name](1.0, 4), np.array([1.7, -0.9, 0.2, 1.1])
    order = np.array([2, 0, 3, 1])
    g, lam = ip.Composed(h, np.eye(4)[order]), _step(h) / 2
    alone, composed = true_prox(h, x[order], lam), true_prox(g, x, lam)
    assert np.linalg.norm(alone.point - composed.point[order]) <= alone.radius + composed.radius
    assert abs(alone.value - composed.value) <= alone.value_radius + composed.value_radius
    assert composed.radius < 1e-11
    assert composed.method.startswith("cvxpy") == (name not in NO_CONVEX_FORM)
    if name not in NO_CONVEX_FORM:
        with working():
            guess = convex.solve(Subproblem(catalogue.form_of(g, (4,)), lam), x)
        assert guess.point == pytest.approx(composed.point, abs=1e-3)
        assert guess.multiplier == pytest.approx(composed._multiplier, abs=1e-2)


NESTED = {
    "three matrices": ip.Composed(
        ip.Composed(FUNCTIONS["Composed"](1, 4), MATRIX.T), MATRIX[:, :2]
    ),
    "curvature cancels": ip.PlusQuadratic(ip.Composed(ip.MCP(0.5), MATRIX[:, :2]), 5.0, 0.3),
    "curvature cancels twice": ip.PlusQuadratic(
        ip.Composed(ip.PlusQuadratic(ip.ElasticNet(0.4, 10.0), -10.0), MATRIX[:, :2]), 30.0, 9.0
    ),
    "sum of compositions": ip.SeparableSum(
        [ip.Composed(ip.Box(-1, 0.5), MATRIX[:, :1]), ip.Cauchy()], [1, 1]
    ),
    "a domain without interior": ip.Composed(ip.NonNegative(), [[0.3, 0.7], [-0.6, -1.4]]),
    "a vertex of many faces": ip.Translated(
        ip.Composed(ip.NonNegative(), [[-1, 0], [0, 1], [-1, 1], [-2, 1]]), [0.1, 0.3]
    ),
    "rows dependent up to rounding": ip.Composed(ip.L1(), np.outer([1, 3, 0.1], [0.3, 0.7])),
    "a zero matrix in a cone": ip.Composed(ip.NonNegative(), np.zeros((3, 2))),
    "a zero matrix": ip.Composed(ip.AbsSquare(2.0), np.zeros((3, 2))),
}


@pytest.mark.parametrize("name", NESTED)
def test_nestings_and_degenerate_matrices(name, assert_encloses):
    g, x = NESTED[name], np.array([1.7, -0.9])
    truth = true_prox(g, x, _step(g))
    assert truth.radius <= 1e-10
    assert_encloses(truth, g, x, _step(g))


def _generated(data, sizes):
    n, scale = data.draw(sizes), 10.0 ** data.draw(st.integers(-6, 6))
    g = data.draw(weakly_convex(n, scale=scale))
    share = data.draw(st.sampled_from([0.99, 0.5, 0.01]))
    x = data.draw(points(g, n, scale=scale, feasible=False))
    return g, x, share / max(g.rho, 0.01), scale


def _examples(count):
    return settings(
        max_examples=count, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
    )


@_examples(150)
@given(st.data())
def test_generated_problems_get_narrow_radii_that_agree_with_and_without_a_hint(data):
    g, x, lam, scale = _generated(data, st.integers(1, 10))
    cold = true_prox(g, x, lam)
    warm = true_prox(g, x, lam, hint=true_prox(g, x + 0.1 * scale, lam, hint=cold))
    assert max(cold.radius, warm.radius) <= 1e-9 * scale
    assert np.linalg.norm(cold.point - warm.point) <= (cold.radius + warm.radius) * (1 + 1e-15)
    assert abs(cold.value - warm.value) <= cold.value_radius + warm.value_radius


@pytest.mark.slow
@_examples(200)
@given(st.data())
def test_generated_problems_hold_an_independent_answer(assert_encloses, data):
    g, x, lam, scale = _generated(data, st.sampled_from([2, 3, 1]))
    assert_encloses(true_prox(g, x, lam), g, x, lam, scale)


@pytest.mark.slow
@_examples(100)
@given(st.data())
def test_harsh_problems_hold_an_independent_answer(assert_encloses, data):
    problem, x = data.draw(harsh(data.draw(st.sampled_from([2, 1]))))
    lam = data.draw(st.sampled_from([0.99, 0.5])) / max(problem.rho, 1)
    truth = true_prox(problem.g, x, lam)
    assert truth.radius <= 1e-9 * (1 + np.abs(x).max() + np.abs(truth.point).max())
    assert_encloses(truth, problem.g, x, lam, 1 + np.abs(truth.point - x).max(), wall=10**30)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_four_entries_hold_an_independent_answer(name, assert_encloses):
    g, x = FUNCTIONS[name](1.0, 4), np.array([1.7, -0.9, 0.2, 1.1])
    assert_encloses(true_prox(g, x, _step(g)), g, x, _step(g))
