"""A set accepts its own projection from any distance, and forgives nothing but rounding."""

import math

import numpy as np
import pytest

import inexactprox as ip


def sets(n, rng):
    A = rng.standard_normal((max(n // 2, 1) if n < 10 else 3, n))
    yield from (ip.Box(-1, 2), ip.NonNegative(), ip.L1Ball(), ip.L2Ball(), ip.Simplex())
    yield from (ip.HalfSpace(A[0]), ip.HalfSpace(np.ones(n), -1))
    yield from (ip.AffineSet(A, np.zeros(len(A))), ip.AffineSet(A, np.ones(len(A))))
    yield ip.Translated(ip.L2Ball(1e-3), 1e6 / 3)


@pytest.mark.parametrize("n", [1, 2, 7, 20_000])
def test_a_projection_is_inside(n):
    rng = np.random.default_rng(n)
    for g in sets(n, rng):
        for size in (1e-150, 1e-6, 1.0, 1e6, 1e18, 1e150):
            for x in (rng.standard_normal(n), np.ones(n) / 3):
                assert g(g.prox(size * x, 1)) == 0, (g, size)


def test_a_step_outside_of_a_thousand_ulps_is_refused():
    x = np.array([30.0, -20.0, 10.0])
    for g in sets(3, np.random.default_rng(0)):
        p = g.prox(x, 1)
        if (distance := np.linalg.norm(x - p)) > 0:
            assert g(p + 2e-13 * np.linalg.norm(p) * (x - p) / distance) == math.inf, g


def test_an_affine_set_takes_dependent_and_badly_scaled_rows():
    g = ip.AffineSet([[1, 1, 0], [2, 2, 0], [0, 0, 1e-30], [0, 0, 0]], [1, 2, 3e-30, 0])
    np.testing.assert_allclose(g.prox([0, 0, 0], 1), [0.5, 0.5, 3], rtol=1e-15)
