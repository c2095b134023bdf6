"""The strategies for functions reach the cases that they promise."""

import numpy as np
import pytest
import scipy
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck.source import source
from proxcheck.strategies.functions import points, smooth, weakly_convex

SEARCH = settings(max_examples=500, phases=[Phase.generate])


@settings(max_examples=100)
@given(st.integers(1, 6), st.sampled_from([1.0, 1e-6, 1e6]), st.booleans(), st.data())
def test_a_draw_is_valid_and_can_be_written_as_source(n, scale, convex, data):
    g = data.draw(weakly_convex(n, scale=scale, convex=convex))
    x = data.draw(points(g, n, scale=scale))
    assert x.shape == (n,) and np.isfinite(g(x))
    assert g.rho == 0 or not convex
    rebuilt = eval(source(g), {"ip": ip, "np": np, "scipy": scipy})
    assert rebuilt(x) == pytest.approx(g(x), abs=1e-12 * scale**2)


def test_a_nonconvex_function_shrinks_to_a_plain_penalty():
    found = find(weakly_convex(3), lambda g: g.rho > 0)
    assert source(found) in ("ip.ConcaveQuadratic()", "ip.MCP(gamma=1.0)")


@pytest.mark.parametrize(
    ("strategy", "wanted"),
    [
        (weakly_convex(3), lambda g: isinstance(g, ip.Composed) and g.rho > 0),
        (weakly_convex(3), lambda g: g(np.zeros(3)) == np.inf),
        (smooth(3), lambda f: isinstance(f, ip.NonLipschitz)),
        (smooth(3), lambda f: isinstance(f, ip.Quadratic) and np.linalg.det(f.Q) < -0.1),
        (points(ip.AbsSquare(2.0), 2), lambda x: x[0] == -np.sqrt(2.0)),
        (points(ip.LInf(), 3), lambda x: x[0] == -x[2] != round(x[0])),
        (points(ip.L2Ball(0.3), 3), lambda x: abs(np.linalg.norm(x) - 0.3) < 1e-15),
        (points(ip.L2Ball(0.3), 3, feasible=False), lambda x: np.linalg.norm(x) > 1),
    ],
)
def test_a_case_is_reached(strategy, wanted):
    assert wanted(find(strategy, wanted, settings=SEARCH))


def test_bad_arguments_are_refused_at_once():
    with pytest.raises(ip.InputError, match="n must"):
        weakly_convex(0)
    with pytest.raises(ip.InputError, match="scale must"):
        smooth(2, scale=0)
