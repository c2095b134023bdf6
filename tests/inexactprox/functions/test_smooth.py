"""Gradients, Hessians and the constant L of every smooth term."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose

import inexactprox as ip
from proxcheck.rounding import allowance, smooth_size
from proxcheck.strategies.functions import points, smooth

RNG = np.random.default_rng(0)
A, b, X = RNG.standard_normal((5, 4)), RNG.standard_normal(5), RNG.standard_normal(4)
TERMS = [
    ip.Quadratic(A[:4], b[:4]),
    ip.LeastSquares(A, b, weight=2),
    ip.CauchyLoss(A, b, weight=2),
    ip.LogisticLoss(A, np.sign(b), weight=2),
    ip.NonLipschitz(2, 3),
]


def differences(function):
    return np.array([(function(X + h) - function(X - h)) / 2e-6 for h in 1e-6 * np.eye(4)])


@pytest.mark.parametrize("f", TERMS, ids=lambda f: type(f).__name__)
def test_derivatives_match_differences(f):
    assert_allclose(f.gradient(X), differences(f), atol=1e-7)
    assert_allclose(f.gradient(X.reshape(2, 2)), f.gradient(X).reshape(2, 2), strict=True)
    if not isinstance(f, ip.NonLipschitz):
        assert_allclose(f.hessian(X), differences(f.gradient), atol=1e-7)


@settings(max_examples=150)
@given(st.integers(1, 5), st.sampled_from([1.0, 1e-6, 1e6]), st.data())
def test_the_descent_condition(n, scale, data):
    f = data.draw(smooth(n, scale=scale))
    x, step = (data.draw(points(ip.Zero(), n, scale=scale)) for _ in range(2))
    y = x + step * data.draw(st.sampled_from([1, 0.01]))
    size = sum(smooth_size(f, point, f(point), f.gradient(point)) for point in (x, y))
    model = f(x) + f.gradient(x) @ (y - x) + f.L * norm(y - x) ** 2 / 2
    assert f(y) <= model + allowance(size)
    if f.lipschitz:
        slack = allowance(f.L * (norm(x) + norm(y) + scale))
        assert norm(f.gradient(x) - f.gradient(y)) <= f.L * norm(x - y) + slack


def test_the_spectral_constants_are_attained():
    zero = np.zeros(4)
    cauchy = ip.CauchyLoss(A, 0 * b, weight=3, L="spectral")
    for f in (TERMS[0], TERMS[1], TERMS[3], cauchy):
        assert norm(f.hessian(zero), 2) == pytest.approx(f.L, rel=1e-13)
        assert f.lipschitz


def test_the_other_constants():
    assert pytest.approx(2 * norm(A, 1) * norm(A, np.inf)) == ip.CauchyLoss(A, b).L
    assert not ip.CauchyLoss(A, b, L=0.1).lipschitz
    f = ip.Quadratic(np.diag([1, -5]), L="descent")
    assert pytest.approx(1) == f.L and not f.lipschitz


def test_the_gradient_of_non_lipschitz_is_not():
    f = ip.NonLipschitz()
    assert abs(f.gradient([1e-12]) - f.gradient([0]))[0] / 1e-12 > 1e6


def test_the_logistic_loss_does_not_overflow():
    f = ip.LogisticLoss([[1.0]], [1])
    assert (f([-1e4]), f.gradient([-1e4])[0], f.hessian([-1e4])[0, 0]) == (1e4, -1, 0)


def test_a_users_function_is_solved():
    f = ip.SmoothFunction(lambda x: (x[0] - 2.5) ** 2 / 2, lambda x: x - 2.5, L=1)
    assert ip.solve(ip.Problem(f, ip.L1()), [0], tol=1e-10).x == pytest.approx([1.5])
