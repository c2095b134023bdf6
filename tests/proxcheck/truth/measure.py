"""Print the figures of docs/truth.md. Times are CPU time on one BLAS thread."""

import sys
import time

import cvxpy  # noqa: F401  (its import is not part of a call)
import numpy as np
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import inexactprox as ip
from proxcheck import true_prox
from proxcheck.strategies.functions import points, weakly_convex


def timed(*arguments, **options):
    start = time.process_time()
    truth = true_prox(*arguments, **options)
    return truth, 1e3 * (time.process_time() - start)


def catalogue(draws):
    rows, rng = [], np.random.default_rng(0)

    @seed(0)
    @settings(
        max_examples=draws,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def draw(data):
        n, scale = data.draw(st.integers(1, 10)), 10.0 ** data.draw(st.integers(-6, 6))
        g = data.draw(weakly_convex(n, scale=scale))
        x = data.draw(points(g, n, scale=scale, feasible=False))
        lam = data.draw(st.sampled_from([0.99, 0.5, 0.01])) / max(g.rho, 0.01)
        truth, cold = timed(g, x, lam)
        _, warm = timed(g, x + 0.01 * scale * rng.standard_normal(n), lam, hint=truth)
        rows.append((g.closed_form, truth.radius / scale, cold, warm))

    draw()
    table = np.array(rows)
    for name, direct in (("without a matrix", 1), ("compositions", 0)):
        radii, cold, warm = table[table[:, 0] == direct, 1:].T
        print(
            f"{name}: {len(radii)} draws, radius/scale median {np.median(radii):.0e}, "
            f"largest {radii.max():.0e}, above 1e-9 in {(radii > 1e-9).sum()}; "
            f"median {np.median(cold):.1f} ms cold, {np.median(warm):.1f} ms with a hint"
        )


def dense(n, weight, calls):
    rng = np.random.default_rng(0)
    B, x = rng.standard_normal((n, n)), rng.standard_normal(n)
    g = ip.Composed(ip.L1(weight), B)
    truth, cold = timed(g, x, 1.0)
    warm = []
    for _ in range(calls):
        x = x + 1e-4 * rng.standard_normal(n)
        truth, spent = timed(g, x, 1.0, hint=truth)
        warm.append(spent)
    print(
        f"L1 of {n} x {n}, {(np.abs(B @ truth.point) < 1e-9).sum()} kinks: radius "
        f"{truth.radius:.0e}; {cold:.0f} ms cold, median {np.median(warm):.1f} ms with a hint"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        catalogue(int(sys.argv[1]) if len(sys.argv) > 1 else 3000)
        for weight in (0.002, 0.05, 1.0):
            dense(200, weight, 50)
        dense(1600, 0.01, 5)
