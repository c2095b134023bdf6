"""Values and proximal points worked out from the definitions, and tightness of the moduli."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import inexactprox as ip

INF = math.inf
VALUES = [
    (ip.L1([1, 2]), [3, -4], 11),
    (ip.ElasticNet(2, 3), [-2], 10),
    (ip.Huber(2, 1), [0.5, -3], 5.25),
    (ip.MCP(1, 3), [1, -5], 5 / 6 + 1.5),
    (ip.SCAD(1, 3), [0.5, 2, -9], 0.5 + 1.75 + 2),
    (ip.LogSum(3, 2), [-2], 3 * math.log(2)),
    (ip.Geman(3, 2), [6], 2.25),
    (ip.Exponential(3, 2), [2], 3 * (1 - 1 / math.e)),
    (ip.Cauchy(3, 2), [4], 3 * math.log(5)),
    (ip.Cauchy(), [1e200], 400 * math.log(10)),
    (ip.AbsSquare([4, -1], 2), [1, 1], 10),
    (ip.ConcaveQuadratic(3), [2], -6),
    (ip.L2Norm(2), [3e200, 4e200], 1e201),
    (ip.GroupL1([0, 1, 0], [1, 10]), [3, -1, 4], 15),
    (ip.GroupMCP([0, 0], 2, 3), [3, 4], 10 - 25 / 6),
    (ip.GroupSCAD([0, 0], 1, 3), [3, 4], 2),
    (ip.LInf(2), [1, -3], 6),
    (ip.SortedL1([3, 1]), [1, -2], 7),
    (ip.Nuclear(2), [[0, 3], [-4, 0]], 14),
    (ip.Spectral(ip.MCP(1, 3), (2, 2)), [0, 1, 5, 0], 5 / 6 + 1.5),
    (ip.Box(0, [1, INF]), [1, 9], 0),
    (ip.OnBox(ip.L1(), 0, 1), [2], INF),
    (ip.Scaled(ip.Translated(ip.L1(), 1), 3), [-1], 6),
    (ip.PlusQuadratic(ip.L1(), -1, 3), [2], 6),
    (ip.SeparableSum([ip.L2Norm(), ip.L1(2)], [2, 1]), [3, 4, -1], 7),
    (ip.total_variation((2, 2)), [[0, 3], [4, 4]], 8),
    (ip.total_variation((2, 2), isotropic=True), [[0, 3], [4, 4]], 6),
]
POINTS = [
    (ip.Huber(), [1.5], 1, [0.75]),
    (ip.SCAD(), [1, 2, 3], 0.3, [0.7, 1.7875, 2.9125]),
    (ip.MCP(), 2, 1, [1.5]),
    (ip.AbsSquare(1), [0, 0.25, 1.2, -3], 0.25, [0, 0.5, 1, -2]),
    (ip.Cauchy(), [2, 1e200], 1, [1, 1e200]),
    (ip.GroupMCP([0, 0]), [0, 0], 1, [0, 0]),
    (ip.LInf(), [[3, -2.5], [1, 0]], 1, [[2.25, -2.25], [1, 0]]),
    (ip.SortedL1([2, 0]), [2, -3], 1, [1.5, -1.5]),
    (ip.Simplex(), [1e18, 1e18, 0], 1, [0.5, 0.5, 0]),
    (ip.L1Ball(0), [1, -2], 1, [0, 0]),
    (ip.total_variation(50, 5), [0] * 25 + [1] * 25, 1, [0.2] * 25 + [0.8] * 25),
]
NONCONVEX = [
    ip.MCP(1, 2),
    ip.SCAD(1, 2.5),
    ip.LogSum(2, 3),
    ip.Geman(2, 3),
    ip.Exponential(2, 3),
    ip.Cauchy(2, 0.5),
    ip.AbsSquare(1, 3),
    ip.ConcaveQuadratic(2),
    ip.GroupMCP([0], 1, 2),
    ip.GroupSCAD([0], 1, 2.5),
    ip.Spectral(ip.MCP(1, 2), (1, 1)),
    ip.PlusQuadratic(ip.Scaled(ip.MCP(), 6), 0.5),
    ip.Composed(ip.MCP(4), [[1], [2]]),
]


def name(value):
    return type(value).__name__ if callable(value) else ""


@pytest.mark.parametrize(("g", "x", "value"), VALUES, ids=name)
def test_value(g, x, value):
    assert g(x) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(("g", "x", "lam", "p"), POINTS, ids=name)
def test_prox(g, x, lam, p):
    assert_allclose(g.prox(x, lam), np.array(p, dtype=float), rtol=1e-12, strict=True)


@pytest.mark.parametrize("g", NONCONVEX, ids=name)
def test_the_modulus_is_the_least_curvature(g):
    grid = np.linspace(0, 2, 501)
    curvature = np.diff([g([t]) for t in grid], 2) / grid[1] ** 2
    assert -curvature.min() == pytest.approx(g.rho, rel=0.01)


@pytest.mark.parametrize("g", NONCONVEX[:-1], ids=name)
def test_the_largest_step_gives_a_finite_point(g):
    lam = math.nextafter(1 / g.rho, 0)
    assert all(np.isfinite(g.prox([t], lam)).all() for t in np.linspace(-4, 4, 33))


class Ray:
    """A user's own g: the indicator of x ≥ 0.1, which forgives nothing and overwrites its input."""

    rho = 0.0

    def __call__(self, x):
        return 0.0 if (x >= 0.1).all() else INF

    def prox(self, x, lam):
        return np.maximum(x, 0.1, out=x)


def test_a_users_function_works_in_every_rule():
    B, x = np.array([[1.0, 2.0], [3.0, -1.0]]), np.array([-1.0, -0.7])
    for rule in (
        lambda g: ip.Translated(g, 0.7),
        lambda g: ip.Scaled(g, 2),
        lambda g: ip.PlusQuadratic(g, -1, 1),
        lambda g: ip.SeparableSum([g, ip.L1()], [1, 1]),
        lambda g: ip.Composed(g, B),
    ):
        p = rule(Ray()).prox(x, 0.5)
        assert_allclose(p, rule(ip.Box(0.1)).prox(x, 0.5), rtol=1e-13)
        assert rule(Ray())(p) < INF
