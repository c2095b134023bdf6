"""The prox in floats encloses the exact one, which is computed here in balls of 256 bits."""

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck import true_prox
from proxcheck.strategies.ingredients import matrices, vectors
from proxcheck.truth.floats import FloatProx
from proxcheck.truth.precision import working
from proxcheck.truth.reported import gap_and_distance

POWERS = st.integers(-8, 8).map(lambda power: 10.0**power)


def assert_encloses(g, x, lam, found):
    fine = true_prox(g, x, lam)
    assert abs(found.value - fine.value) <= found.value_radius + fine.value_radius
    with working():
        assert not gap_and_distance(g, x, lam, found.point, fine)[1] > found.radius


@settings(max_examples=80)
@given(st.data(), st.integers(1, 5), st.integers(1, 5), POWERS, POWERS, POWERS)
def test_its_radii_hold_on_kinks_and_at_any_scale(data, m, n, size, lam, stretch):
    B = stretch * data.draw(matrices(m, n))
    weight = size / lam / stretch * data.draw(st.sampled_from([1e-9, 1e-3, 0.3, 1.0, 30.0]))
    g = data.draw(st.sampled_from([ip.Composed(ip.L1(weight), B), ip.L1(weight * stretch)]))
    if (floats := FloatProx.of(g, n, lam)) is None:
        assert not B.any()
        return
    for _ in range(3):  # Each starts from the one before, however far off that is.
        x = size * (data.draw(vectors(n)) + data.draw(st.sampled_from([0.0, 1e8])))
        event(f"answered: {(found := floats(x)) is not None}")
        if found is not None:
            assert_encloses(g, x, lam, found)


@pytest.mark.parametrize("kind", ["dense", "sparse", "none"])
def test_along_a_path_it_answers_narrowly(kind):
    rng, n = np.random.default_rng(0), 150
    B = {"dense": rng.standard_normal((60, n)), "sparse": ip.Differences(n)}
    g = ip.L1(0.5) if kind == "none" else ip.Composed(ip.L1(0.5), B[kind])
    floats, x = FloatProx.of(g, n, 0.1), rng.standard_normal(n)
    if kind != "none":
        floats.start_from(true_prox(g, x, 0.1)._multiplier)
    for _ in range(3):
        found = floats(x := x + 1e-3 * rng.standard_normal(n))
        assert found.radius < 1e-6 and found.value_radius < 1e-13 * found.value
        assert_encloses(g, x, 0.1, found)


def test_a_wrong_dual_point_only_widens_the_radius(monkeypatch):
    g, x = ip.Composed(ip.L1(1.0), [[1.0, -1.0]]), np.array([0.3, 0.0])
    monkeypatch.setattr(FloatProx, "_solved", lambda self, x, pair: pair._replace(multiplier=x[:1]))
    found = FloatProx.of(g, 2, 1.0)(x)
    assert found.radius > 0.2
    assert_encloses(g, x, 1.0, found)


def test_it_declines_what_it_cannot_bound():
    assert FloatProx.of(ip.MCP(), 2, 0.1) is None
    assert FloatProx.of(ip.L1(np.ones(2)), 2, 0.1) is None
    assert FloatProx.of(ip.L1(1e-200), 2, 0.1) is None
    assert FloatProx.of(ip.Composed(ip.L1(), [[1.0, 1e-300]]), 2, 0.1) is None
    assert FloatProx.of(ip.L1(), 2, 0.1)(np.array([1e200, 0.0])) is None
