"""The compiled engine is the reference's algorithm, however its runs are arranged."""

from dataclasses import replace

import numpy as np
import pytest

from proxcheck.benchmark.checks import _duality_gap
from proxcheck.benchmark.reference import ReferenceEngine


def finish(engine, j, limit, threads=1):
    while (now := engine.iteration(j)).status is None and now.k < limit:
        engine.advance([j], limit - now.k, threads)
    return now


def assert_same_bits(one, i, other, j):
    assert one.iteration(i) == other.iteration(j)
    assert np.array_equal(one.points(i), other.points(j))
    assert np.array_equal(one.dual(i), other.dual(j))


@pytest.mark.parametrize("method", ["ipgm", "ifb"])
@pytest.mark.parametrize(
    ("m", "n", "gamma"), [(30, 21, 1.0), (9, 17, 0.3), (61, 8, 0.1), (3, 1, 0.01), (40, 210, 0.5)]
)
def test_every_iteration_is_the_references(small, fast, method, m, n, gamma):
    A, b, run = small(m, n, method, gamma, gtol=1e-3)
    engine, reference = fast(A, b, run), ReferenceEngine(A, b, [run])
    for k in range(1, 61):
        ours, theirs = finish(engine, 0, k), finish(reference, 0, k)
        assert (ours.k, ours.inner, ours.nulls, ours.status) == (
            (theirs.k, theirs.inner, theirs.nulls, theirs.status)
        )
        assert ours.omega == pytest.approx(theirs.omega, rel=1e-14)
        assert ours.gnorm == pytest.approx(theirs.gnorm, rel=1e-8)
        np.testing.assert_allclose(engine.points(0), reference.points(0), rtol=0, atol=1e-11)
    assert ours.inner > 0


@pytest.mark.parametrize(("method", "gamma"), [("ipgm", 0.03), ("ipgm", 1e-3), ("ifb", 1e-3)])
def test_no_gap_escapes_the_screening_across_a_refresh(small, fast, method, gamma):
    A, b, run = small(120, 24, method, gamma)
    run = replace(run, lam=run.lam / 20, factor=run.factor / 20)
    engine, expected, closest = fast(A, b, run), np.zeros(24), 0.0
    for k in range(1, 4400):
        nulls, now = engine.iteration(0).nulls, finish(engine, 0, k)
        x, p = engine.points(0)
        gap, rounding = _duality_gap(A, b, run, x, p, engine.dual(0))
        assert now.k == k
        assert gap <= now.omega + rounding
        assert np.array_equal(x, expected)
        expected, closest = x if now.nulls > nulls else p, max(closest, gap / now.omega)
    assert closest > 0.5


def test_companions_change_no_bit(small, fast):
    A, b, ipgm = small(33, 50, "ipgm", 0.05)
    runs = [
        replace(ipgm, B=np.random.default_rng(5).standard_normal((70, 50)), method="ifb"),
        ipgm,
        replace(ipgm, method="ifb", gap="naive", gamma=1e-3),
    ]
    together = fast(A, b, *runs)
    together.advance([0, 1, 2], 200)
    for j, run in enumerate(runs):
        alone = fast(A, b, run)
        assert finish(alone, 0, 200).k == 200
        assert_same_bits(together, j, alone, 0)


def test_a_saved_run_continues_among_other_companions(small, fast):
    A, b, run = small(33, 50, "ipgm", 1e-3)
    whole, first = fast(A, b, run), fast(A, b, run)
    finish(whole, 0, 5000)
    finish(first, 0, 777)
    second = fast(A, b, replace(run, B=np.ones((70, 50))), run)
    second.load(1, first.save(0))
    finish(second, 1, 5000)
    assert_same_bits(whole, 0, second, 1)


@pytest.mark.slow
def test_threads_change_no_bit(small, fast):
    A, b, run = small(20, 611, "ipgm", 0.01)
    serial, threaded = fast(A, b, run), fast(A, b, run)
    assert threaded.can_use_threads
    finish(serial, 0, 60)
    finish(threaded, 0, 60, threads=2)
    assert_same_bits(serial, 0, threaded, 0)
    reference = ReferenceEngine(A, b, [run])
    finish(reference, 0, 60)
    assert threaded.objective(0) == pytest.approx(reference.objective(0), rel=1e-12)


def test_the_target_is_met_at_the_first_iteration_below_it(small, fast):
    A, b, run = small(30, 21, "ipgm", 0.05)
    probe = fast(A, b, run)
    finish(probe, 0, 90)
    target = probe.objective(0)
    finish(probe, 0, 91)
    assert probe.objective(0) < target
    now = finish(fast(A, b, replace(run, target=target)), 0, 1000)
    assert (now.status, now.k) == ("target", 91)


@pytest.mark.parametrize("engine", ["fast", "reference"])
def test_ifb_stalls_at_a_stationary_point(small, fast, engine):
    A, b, run = small(5, 4, "ifb")
    b = np.zeros(4)
    made = fast(A, b, run) if engine == "fast" else ReferenceEngine(A, b, [run])
    now = finish(made, 0, 100)
    assert (now.status, now.k, now.gnorm, now.omega) == ("stalled", 1, 0.0, 1.0)


def test_an_inner_solver_out_of_steps_stalls_where_the_reference_does(small, fast):
    A, b, run = small(30, 21, "ifb", 1.0, max_inner=25)
    ours, theirs = finish(fast(A, b, run), 0, 500), finish(ReferenceEngine(A, b, [run]), 0, 500)
    assert (ours.status, ours.k, ours.inner) == ("stalled", theirs.k, theirs.inner)


def test_zero_rows_of_b_and_a_start_away_from_zero(small, fast):
    A, b, run = small(12, 10, "ipgm", start=np.linspace(-1, 1, 10))
    run.B[[0, 7]] = 0.0
    engine, reference = fast(A, b, run), ReferenceEngine(A, b, [run])
    assert finish(engine, 0, 80).inner == finish(reference, 0, 80).inner
    np.testing.assert_allclose(engine.points(0), reference.points(0), rtol=0, atol=1e-11)


def test_a_tiny_gradient_mapping_is_not_lost_in_cancellation(small, fast):
    A, b, run = small(2, 5, "ipgm", 1e-4, seed=3, gtol=1e-7)
    engine = fast(A, b, run)
    now = finish(engine, 0, 10**6)
    x, p = engine.points(0)
    assert now.status == "converged"
    assert now.gnorm == pytest.approx(np.linalg.norm(x - p) / run.lam, rel=1e-5)
