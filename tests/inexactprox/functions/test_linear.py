"""Every way to give B agrees, and a norm is an upper bound or says that it is not."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import inexactprox as ip


@pytest.mark.parametrize("grid", [(5,), (3, 4), (1, 3), (2, 3, 2)])
def test_differences(grid):
    D = ip.Differences(grid)
    x = np.random.default_rng(0).standard_normal(grid)
    expected = np.concatenate([np.diff(x, axis=axis).ravel() for axis in range(x.ndim)])
    dense = D @ np.eye(x.size)
    assert_allclose(D @ x.ravel(), expected)
    assert_allclose(D.T @ np.eye(len(dense)), dense.T)
    assert D.norm == pytest.approx(np.linalg.norm(dense, 2), rel=1e-14)
    assert np.array_equal(D.groups, dense.argmin(axis=1))


def test_every_form_of_a_matrix_gives_the_same_prox():
    pylops = pytest.importorskip("pylops")
    operator = pylops.FirstDerivative((3, 2), axis=0, kind="forward")
    dense, x = operator.todense(), np.array([[0.0, 1.0], [0.1, 3.0], [2.0, -1.0]])
    expected = ip.Composed(ip.MCP(), dense).prox(x, 0.5)
    for B in (operator, dense.tolist(), scipy.sparse.coo_matrix(dense), aslinearoperator(dense)):
        g = ip.Composed(ip.MCP(), B)
        assert_allclose(g.prox(x, 0.5), expected, atol=1e-13, strict=True)
        assert g.norm_is_bound and g.rho == pytest.approx(1)


def test_a_large_sparse_matrix_gets_a_proved_bound():
    B = scipy.sparse.eye_array(999, 1000, k=1) - scipy.sparse.eye_array(999, 1000)
    g = ip.Composed(ip.MCP(), B)
    assert g.norm_is_bound and ip.Differences(1000).norm <= g.norm_bound <= 2.001


def test_an_estimated_norm_says_so():
    B = aslinearoperator(scipy.sparse.diags_array(np.linspace(0, 3, 1000)))
    with pytest.warns(UserWarning, match="not a proved upper bound"):
        assert pytest.approx(3, rel=0.11) == ip.Composed(ip.MCP(), B).rho
    with pytest.warns(UserWarning, match="Pass L"):
        ip.LeastSquares(B, np.ones(1000))
    assert not ip.Composed(ip.L1(), B).norm_is_bound
    given = ip.Composed(ip.MCP(), B, norm=3)
    assert given.norm_is_bound and given.rho == 3


def test_later_edits_of_the_callers_arrays_change_nothing():
    B, weight = np.eye(2), np.ones(2)
    g = ip.Composed(ip.L1(weight), B)
    B *= 5
    weight *= 5
    assert g([1, 1]) == 2
