"""A user's g, as a cvxpy expression or as a black box."""

import math

import cvxpy as cp
import numpy as np
import pytest

import inexactprox as ip
from proxcheck import true_prox
from proxcheck.truth import BlackBox, Expression

RNG = np.random.default_rng(0)
B, SHIFT, X = RNG.standard_normal((5, 6)), RNG.standard_normal(5), 2 * RNG.standard_normal(6)
WEIGHTS = np.arange(6) / 4

READABLE = {
    "norm1": (lambda y: 0.7 * cp.norm1(y), ip.L1(0.7)),
    "weights": (lambda y: WEIGHTS @ cp.abs(y), ip.L1(WEIGHTS)),
    "multiply": (lambda y: cp.sum(cp.multiply(WEIGHTS, cp.abs(y))), ip.L1(WEIGHTS)),
    "residual": (
        lambda y: cp.norm(B @ y - SHIFT, 1),
        ip.Composed(ip.Translated(ip.L1(), SHIFT), B),
    ),
    "elastic": (lambda y: cp.norm1(y) + cp.sum_squares(y) / 4, ip.ElasticNet(1.0, 0.5)),
    "square": (lambda y: cp.sum(cp.square(y)), ip.ElasticNet(0.0, 2.0)),
    "huber": (lambda y: cp.sum(cp.huber(y, 0.5)), ip.Huber(2.0, 0.5)),
    "hinge": (lambda y: cp.sum(cp.pos(y)), ip.PlusQuadratic(ip.L1(0.5), 0.0, 0.5)),
    "norm2": (lambda y: cp.norm(B @ y), ip.Composed(ip.L2Norm(), B)),
    "norm_inf": (lambda y: cp.norm_inf(y), ip.LInf()),
    "nuclear": (lambda y: cp.normNuc(cp.reshape(y, (2, 3), order="C")), ip.Nuclear(1.0, (2, 3))),
    "variation": (lambda y: cp.tv(y), ip.total_variation(6)),
    "simplex": (lambda y: (0, [y >= 0, cp.sum(y) == 1]), ip.Simplex()),
    "ball": (lambda y: (0, [cp.norm(B @ y) <= 1]), ip.Composed(ip.L2Ball(), B)),
    "diamond": (lambda y: (0, [cp.norm1(y) <= 2]), ip.L1Ball(2.0)),
}


def _assert_agree(truth, known):
    assert np.linalg.norm(truth.point - known.point) <= truth.radius + known.radius
    assert abs(truth.value - known.value) <= truth.value_radius + known.value_radius


@pytest.mark.parametrize("name", READABLE)
def test_a_readable_expression_is_certified_like_the_catalogue(name):
    convex, same = READABLE[name]
    g = Expression(convex)
    truth = true_prox(g, X, 0.6)
    _assert_agree(truth, true_prox(same, X, 0.6))
    assert truth.radius < 1e-10
    assert g(g.prox(X, 0.6)) == pytest.approx(same(truth.point), abs=1e-12)
    assert g(X) == pytest.approx(same(X))


def test_a_matrix_variable_is_read_row_by_row():
    weights, x = WEIGHTS.reshape(2, 3), X.reshape(2, 3)
    g = Expression(lambda y: cp.sum(cp.abs(cp.multiply(weights, y) - 1)))
    same = ip.Composed(ip.Translated(ip.L1(), 1.0), np.diag(WEIGHTS))
    truth = true_prox(g, x, 0.6)
    _assert_agree(truth, true_prox(same, x, 0.6))
    assert truth.radius < 1e-10


def test_rho_is_taken_off_and_an_expression_can_be_nested():
    g = ip.Composed(Expression(cp.norm1, rho=0.5), B)
    same, lam = ip.Composed(ip.PlusQuadratic(ip.L1(), -0.5), B), 0.99 / g.rho
    truth = true_prox(g, X, lam)
    _assert_agree(truth, true_prox(same, X, lam))
    assert truth.radius < 1e-9


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
def test_any_other_expression_gets_a_wider_radius_from_its_values(scale):
    def convex(y):
        return scale * cp.norm1(y) + cp.sum_squares(cp.pos(cp.abs(y) - 3 * scale)) / 6

    truth = true_prox(Expression(convex, rho=1 / 3), scale * X, 1.0)
    _assert_agree(truth, true_prox(ip.MCP(scale, 3.0), scale * X, 1.0))
    assert "bound from values" in truth.method
    assert truth.radius < 1e-2 * scale


def test_an_expression_is_infinite_off_its_domain():
    g = Expression(lambda y: cp.sum(cp.inv_pos(y)))
    assert (g([0.5]), g([-1.0])) == (2.0, math.inf)


def test_an_expression_runs_in_the_algorithms():
    f = ip.LeastSquares(np.eye(3), [3.0, -0.5, 1.5])
    result = ip.solve(ip.Problem(f, Expression(cp.norm1)), np.zeros(3))
    assert result.x == pytest.approx([2.0, 0.0, 0.5], abs=1e-4)


def test_an_empty_domain_has_no_prox():
    g = Expression(lambda y: (cp.log_sum_exp(y), [y >= 1, y <= 0]))
    assert true_prox(g, X, 1.0).radius == math.inf
    with pytest.raises(ip.Stalled, match="infeasible"):
        g.prox(X, 1.0)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Expression(cp.norm1(cp.Variable(6))), "function of a cvxpy variable"),
        (lambda: Expression(cp.norm1, rho=-1), "rho"),
        (lambda: Expression(cp.abs), "scalar"),
        (lambda: Expression(lambda y: cp.norm1(B.T @ y)), r"shape \(6,\)"),
        (lambda: Expression(lambda y: -cp.norm1(y)), "convex by cvxpy's rules"),
        (lambda: Expression(lambda y: cp.norm1(y - cp.Variable())), "no cvxpy variable but y"),
        (lambda: ip.Scaled(Expression(cp.log_sum_exp), 2.0), "whole of g"),
        (lambda: ip.Scaled(BlackBox(ip.L1()), 2.0), "whole of g"),
        (lambda: BlackBox(abs), "rho and prox"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ip.InputError, match=words):
        true_prox(make(), X, 1.0)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize(
    "make",
    [
        ip.L1,
        ip.MCP,
        ip.LInf,
        lambda s: ip.L2Norm(20 * s),
        lambda s: ip.Cauchy(s * s, s),
        lambda s: ip.Composed(ip.L1(s), B),
    ],
)
def test_a_black_box_with_a_right_prox_gets_a_useful_radius(make, scale):
    g = make(scale)
    truth = true_prox(BlackBox(g), scale * X, 0.6)
    _assert_agree(truth, true_prox(g, scale * X, 0.6))
    assert truth.radius < 1e-3 * scale


def test_values_prove_little_on_the_edge_of_the_domain():
    assert true_prox(BlackBox(ip.NonNegative()), [-1.0], 1.0).radius >= 1
    assert true_prox(BlackBox(ip.Simplex()), [-1.0, 0.0], 1.0).radius == math.inf
