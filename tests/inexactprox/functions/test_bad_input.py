"""Bad input gets an error that names the argument."""

import math

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

import inexactprox as ip

EYE, NAN = np.eye(2), math.nan
CASES = [
    (lambda: ip.L1(-1), r"weight must be in \[0, inf\)"),
    (lambda: ip.L1("heavy"), "weight must be an array of real numbers"),
    (lambda: ip.MCP(1, 0), "gamma"),
    (lambda: ip.SCAD(1, 1), r"gamma must be a number in \(1, inf\)"),
    (lambda: ip.LogSum(1, NAN), "delta"),
    (lambda: ip.AbsSquare([1, 2], [1, 2, 3]), "b and weight"),
    (lambda: ip.MCP().prox([1], 3), r"lam must be a number in \(0, 3\)"),
    (lambda: ip.L1().prox([1], 0), "lam"),
    (lambda: ip.L1().prox([NAN], 1), "x must be finite"),
    (lambda: ip.L1().prox([1j], 1), "real numbers"),
    (lambda: ip.L1()([1j]), "real numbers"),
    (lambda: ip.L1([1, 2]).prox([1], 1), "weight, of shape"),
    (lambda: ip.L1([1, 2])([[1], [2]]), "weight, of shape"),
    (lambda: ip.GroupL1([0, 0.5]), "groups"),
    (lambda: ip.GroupL1([[0, 1], [2, 3]]), "groups"),
    (lambda: ip.GroupL1([0, 1], [1, 2, 3]), "each of the 2 groups"),
    (lambda: ip.GroupL1([0, 1])([1]), "2 entries"),
    (lambda: ip.SortedL1([1, 2]), "must not increase"),
    (lambda: ip.Nuclear()([1, 2]), "matrix"),
    (lambda: ip.Nuclear(1, (2, 3))(np.ones((3, 2))), "flat or of shape"),
    (lambda: ip.Spectral(ip.L1([1, 2])), "singular values alike"),
    (lambda: ip.Spectral(ip.L2Norm()), "scalar penalty"),
    (lambda: ip.Box(1, 0), "empty"),
    (lambda: ip.Box(math.inf), "lower"),
    (lambda: ip.Box(0, NAN), "upper"),
    (lambda: ip.Box(None, 1), "lower"),
    (lambda: ip.HalfSpace([0, 0]), "normal"),
    (lambda: ip.AffineSet([[1], [1]], [0, 1]), "no solution"),
    (lambda: ip.AffineSet(EYE, [1]), "b must have 2"),
    (lambda: ip.Simplex(0), "total"),
    (lambda: ip.Scaled(ip.L1(), -1), "factor"),
    (lambda: ip.Scaled(ip.L1, 1), "g must be a function"),
    (lambda: ip.SeparableSum([ip.L1()], [1, 2]), "equally long"),
    (lambda: ip.SeparableSum([ip.L1()], [2])([1]), "sum of sizes"),
    (lambda: ip.Composed(abs, EYE), "h must be a function"),
    (lambda: ip.Composed(ip.L1(), [1, 2]), "B must be 2-dimensional"),
    (lambda: ip.Composed(ip.L1(), scipy.sparse.csr_array([[NAN]])), "B must be finite"),
    (lambda: ip.Composed(ip.L1([1, 2, 3]), EYE), "2 rows of B"),
    (lambda: ip.Composed(ip.L1(), EYE).prox([1, 2, 3], 1), "column of B"),
    (lambda: ip.Composed(ip.L1(), EYE, norm=0.9), "norm must bound"),
    (lambda: ip.Composed(ip.L1(), LinearOperator((2, 2), np.negative)), "rmatvec"),
    (lambda: ip.Composed(ip.L1(), LinearOperator((2, 2), np.negative, np.copy)), "transpose"),
    (lambda: ip.Composed(ip.MCP(), EYE).refinement()(np.ones(2), 3), "lam"),
    (lambda: ip.Differences(1), "two points"),
    (lambda: ip.DualFista(ip.Composed(ip.MCP(), EYE)), "L1"),
    (lambda: ip.DualFista(ip.Composed(ip.L1(), EYE), gap="exact"), "gap"),
    (lambda: ip.Quadratic([[1, 2]]), "square"),
    (lambda: ip.LeastSquares(EYE, [1]), "b must have 2"),
    (lambda: ip.LeastSquares(EYE, [1, 2]).gradient([1]), "column of A"),
    (lambda: ip.CauchyLoss(EYE, [1, 2], L="tight"), "'spectral', 'paper' or a number"),
    (lambda: ip.LogisticLoss(EYE, [0, 1]), "labels"),
    (lambda: ip.SmoothFunction(sum, 3, 1), "gradient"),
]


@pytest.mark.parametrize(("call", "message"), CASES)
def test_bad_input_is_named(call, message):
    with pytest.raises(ip.InputError, match=message):
        call()


def test_the_value_at_nan_is_nan():
    assert math.isnan(ip.Box(0, 1)([NAN])) and math.isnan(ip.Nuclear()([[NAN]]))
