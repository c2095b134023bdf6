"""For every g of the catalogue: the modulus, the prox against the truth, and the reported gap."""

import math
import pickle
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import inexactprox as ip
from inexactprox.functions.base import Function
from proxcheck.rounding import allowance, nonsmooth_size
from proxcheck.strategies.functions import KINDS, of_kind, points
from proxcheck.truth import true_prox

each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


@st.composite
def cases(draw, kind, outer=None):
    """(g, x, lam, scale), with g a composition around `kind` if `outer` is Composed."""
    n, scale = draw(st.integers(2, 6)), draw(st.sampled_from([1.0, 1e-6, 1e6, 1e-3, 1e3]))
    g = draw(of_kind(kind, n, scale))
    if outer is ip.Composed:
        rng = np.random.default_rng(draw(st.integers(0, 1000)))
        rows, n = n, n + 2  # B is wide, so it reaches the domain of every h.
        g = ip.Composed(g, rng.standard_normal((rows, n)))
    share = draw(st.sampled_from([0.5, 0.99, 0.1, 1e-6]))
    lam = share / g.rho if g.rho else share * draw(st.sampled_from([1, 100]))
    return g, draw(points(g, n, scale=scale, feasible=False)), lam, scale


def check_modulus(g, rho, x, y, t, scale):
    """Definition 2.4 on one chord."""
    middle = (1 - t) * x + t * y
    chord = (1 - t) * g(x) + t * g(y) + rho * t * (1 - t) * norm(x - y) ** 2 / 2
    size = sum(nonsmooth_size(g, point, g(point)) for point in (x, y)) + scale**2
    assert g(middle) <= chord + allowance(size), "the modulus is too small"


def rounding(g, x, p, lam, scale):
    """What rounding of the data may do to the prox."""
    return allowance(norm(x) + norm(p) + scale) / (1 - lam * g.rho)


def check_point(g, x, lam, scale, p):
    truth = true_prox(g, x, lam)
    assert truth.radius <= 1e-9 * (scale + norm(truth.point)), truth.method
    # An iterated prox solves a linear system, whose condition multiplies the rounding.
    allowed = rounding(g, x, p, lam, scale) * (1 if g.closed_form else 1000)
    assert norm(p - truth.point) <= truth.radius + allowed, "the point is not the prox"
    assert g(p) < math.inf


def check_gaps(g, x, lam, scale, candidates):
    truth = true_prox(g, x, lam)
    for p, gap in candidates:
        assert gap >= 0
        if gap < math.inf:
            value = g(p) + norm(p - x) ** 2 / (2 * lam)
            slope = norm(p - x) / lam
            size = nonsmooth_size(g, p, g(p)) + slope * (norm(x) + norm(p) + scale) + scale**2
            assert value - truth.value <= gap + truth.value_radius + allowance(size), (
                "gap too small"
            )
            # Values resolve only large gaps. The distance tests the small ones.
            reach = math.sqrt(2 * gap * lam / (1 - lam * g.rho)) + rounding(g, x, p, lam, scale)
            assert norm(p - truth.point) <= reach + truth.radius, "gap too small"


def sample(candidates):
    """The first candidates, some later ones, and the last."""
    found = list(candidates)
    return found[:4] + found[4 :: 1 + len(found) // 6] + found[-1:]


def test_the_strategies_know_every_function():
    exported = [getattr(ip, name) for name in ip.__all__]
    assert set(KINDS) == {c for c in exported if isinstance(c, type) and issubclass(c, Function)}


@each_kind
@settings(max_examples=20)
@given(data=st.data())
def test_modulus(kind, data):
    g, x, _, scale = data.draw(cases(kind))
    x, y = (data.draw(points(g, x.size, scale=scale)) for _ in range(2))
    check_modulus(g, g.rho, x, y, data.draw(st.sampled_from([0.5, 0.125])), scale)


@each_kind
@settings(max_examples=25)
@given(data=st.data())
def test_prox_is_the_true_prox(kind, data):
    g, x, lam, scale = data.draw(cases(kind))
    before = x.copy()
    p = g.prox(x, lam)
    check_point(g, x, lam, scale, p)
    assert np.array_equal(x, before) and not np.shares_memory(p, x)
    assert np.array_equal(pickle.loads(pickle.dumps(g)).prox(x, lam), p)
    assert replace(g)(p) == g(p)


def check_refinement(g, x, lam, scale):
    refine = g.refinement()
    check_gaps(g, x, lam, scale, list(islice(refine(x, lam), 3)))
    x, lam = x + 0.01 * scale, lam * 0.999  # The warm start is now stale.
    candidates = sample(refine(x, lam))
    check_gaps(g, x, lam, scale, candidates)
    p, gap = candidates[-1]
    assert gap < math.inf
    check_point(g, x, lam, scale, p)


@each_kind
@pytest.mark.parametrize("examples", [4, pytest.param(25, marks=pytest.mark.slow)])
def test_gap_of_a_composition_bounds_the_true_gap(kind, examples):
    @settings(max_examples=examples)
    @given(cases(kind, ip.Composed))
    def holds(case):
        check_refinement(*case)

    holds()


@pytest.mark.parametrize("kind", KINDS[-5:], ids=lambda kind: kind.__name__)
@settings(max_examples=25)
@given(data=st.data())
def test_gap_of_a_rule_bounds_the_true_gap(kind, data):
    check_refinement(*data.draw(cases(kind)))


class TestSeededFaults:
    g = ip.Composed(ip.MCP(1.0, 3.0), [[1.0, 2.0], [0.0, 1.0], [1.0, -1.0]])
    x = np.array([1.0, 0.5])

    def test_a_modulus_one_percent_too_small(self):
        g = ip.MCP()
        with pytest.raises(AssertionError, match="modulus is too small"):
            check_modulus(g, 0.99 * g.rho, self.x, 2 * self.x, 0.5, 1.0)

    def test_a_point_off_in_the_tenth_digit(self):
        with pytest.raises(AssertionError, match="not the prox"):
            check_point(self.g, self.x, 0.3, 1.0, self.g.prox(self.x, 0.3) + 1e-9)

    def test_a_gap_ten_times_too_small(self):
        shrunk = [(p, gap / 10) for p, gap in self.g.refinement()(self.x, 0.3)]
        with pytest.raises(AssertionError, match="gap too small"):
            check_gaps(self.g, self.x, 0.3, 1.0, shrunk)
