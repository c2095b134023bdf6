"""Right operators that are awkward to judge. Any finding here is a false alarm."""

import numpy as np
import pytest
from numpy.linalg import norm, svd
from scipy.optimize import brentq
from scipy.special import wrightomega, xlogy

from proxcheck import check_prox

RNG = np.random.default_rng(5)
A, B, NORMAL = RNG.standard_normal((2, 4)), RNG.standard_normal(2), RNG.standard_normal(4)
Q = np.linalg.qr(RNG.standard_normal((4, 4)))[0]
POINTS = RNG.standard_normal((5, 4))
MATRIX = {"shape": (3, 3)}
ANY = {"rho": None}


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def indicator(holds):
    return lambda y: 0.0 if holds(y) else np.inf


def ball(radius, centre=0.0):
    return lambda x, t: centre + (x - centre) * radius / max(norm(x - centre), radius)


def simplex(x, t):
    u = np.sort(x)[::-1]
    return np.maximum(x - np.max((np.cumsum(u) - 1) / np.arange(1, len(x) + 1)), 0)


def simplex_by_bisection(x, t):
    shift = brentq(lambda s: np.maximum(x - s, 0).sum() - 1, x.min() - 1, x.max(), xtol=1e-10)
    return np.maximum(x - shift, 0)


def in_simplex(tolerance):
    return indicator(lambda y: y.min() >= 0 and abs(y.sum() - 1) <= tolerance)


def affine(x, t):
    return x - A.T @ np.linalg.solve(A @ A.T, A @ x - B)


def halfspace(x, t):
    return x - max(NORMAL @ x - 0.3, 0) * NORMAL / (NORMAL @ NORMAL)


def cone(x, t):
    length, top = norm(x[1:]), x[0]
    if length <= abs(top):
        return x if top >= 0 else np.zeros(len(x))
    return (length + top) / 2 * np.r_[1.0, x[1:] / length]


def mcp(weight, gamma):
    def prox(x, t):
        return np.where(np.abs(x) > gamma * weight, x, soft(x, t * weight) / (1 - t / gamma))

    def value(y):
        s = np.minimum(np.abs(y), gamma * weight)
        return np.sum(weight * s - s * s / (2 * gamma))

    return prox, value, {"rho": 1 / gamma}


def hard(x, t):
    return np.where(np.abs(x) > np.sqrt(2 * t), x, 0)


def hard_with_random_ties(x, t):
    return np.where(x * x == 2 * t, x * RNG.integers(2, size=x.shape), hard(x, t))


def best_of(candidates, penalty):
    def prox(x, t):
        ys = np.array(candidates(x.astype(float), t))
        return np.choose(np.argmin(penalty(ys) + (ys - x) ** 2 / (2 * t), axis=0), ys)

    return prox, lambda y: penalty(y).sum(), ANY


def log_sum_roots(x, t):
    a = np.abs(x)
    root = (a - 0.1 + np.sqrt(np.maximum((a + 0.1) ** 2 - 4 * t, 0))) / 2
    return 0 * x, np.sign(x) * np.maximum(root, 0)


def root_roots(x, t):
    angle = np.arccos(np.clip(-(3**1.5 / 4) * t * np.maximum(np.abs(x), 1e-99) ** -1.5, -1, 1))
    return 0 * x, 2 / 3 * x * (1 + np.cos(2 / 3 * angle))


def largest(x, t):
    return np.where(np.argsort(np.argsort(-np.abs(x))) < 2, x, 0)


def sphere(x, t):
    return x / norm(x) if x.any() else np.eye(len(x))[0]


def barrier(x, t):
    root = np.sqrt(x * x + 4.0 * t)
    return np.where(x > 0, (x + root) / 2, 2 * t / (root - x))


def by_bisection(slope, tolerance):
    def prox(x, t):
        low, high = np.minimum(x, 0.0), np.maximum(x, 0.0)
        while (high - low).max() > tolerance * max(1, np.abs(x).max()):
            middle = (low + high) / 2
            above = middle + t * slope(middle) > x
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2

    return prox


def by_newton(slope, curvature):
    def prox(x, t):
        y = np.zeros(x.shape)
        for _ in range(40):
            y -= (change := (y - x + t * slope(y)) / (1 + t * curvature(y)))
            if np.abs(change).max() <= 1e-13 * np.abs(y).max():
                break
        return y

    return prox


def spectral(rule):
    def prox(x, t):
        left, values, right = svd(x, full_matrices=False)
        return (left * rule(values, t)) @ right

    return prox


def symmetric(rule):
    def prox(x, t):
        values, vectors = np.linalg.eigh((x + x.T) / 2)
        return (vectors * rule(values, t)) @ vectors.T

    return prox


def least_squares(weight):
    def prox(x, t):
        return np.linalg.solve(np.eye(4) + t * weight * A.T @ A, x + t * weight * A.T @ B)

    return prox, lambda y: weight * np.sum((A @ y - B) ** 2) / 2


def pair_difference(x, t):
    return x.mean() + np.array([0.5, -0.5]) * soft(x[0] - x[1], 2 * t)


def blurred(prox, size):
    return lambda x, t: prox(x, t) + size * np.sin(1e7 * np.cumsum(x) + np.arange(x.size))


def tv_with_gap(x, t):
    """A few dual steps for total variation, with the duality gap that they leave."""
    dual = np.zeros(len(x) - 1)
    for _ in range(5):
        p = x + t * np.diff(dual, prepend=0, append=0)
        dual = np.clip(dual + np.diff(p) / (4 * t), -1, 1)
    p = x + t * np.diff(dual, prepend=0, append=0)
    return p, float(np.sum(np.abs(np.diff(p)) - dual * np.diff(p)))


def huber(y):
    return np.sum(np.where(np.abs(y) <= 1, y * y / 2, np.abs(y) - 0.5))


def positive(function):
    return lambda y: function(y).sum() if y.min() >= 0 else np.inf


def is_psd(y, tolerance):
    return np.allclose(y, y.T) and np.linalg.eigvalsh(y)[0] >= -tolerance


RIGHT = {
    "l1": (soft, l1),
    "l1 scalar": (lambda x, t: float(soft(x, t)), l1, {"shape": ()}),
    "l1 image": (soft, l1, {"shape": (12, 10)}),
    "l1 as a list": (lambda x, t: soft(x, t).tolist(), l1),
    "l1 huge weight": (lambda x, t: soft(x, 1e9 * t), lambda y: 1e9 * l1(y)),
    "l1 tiny weight": (lambda x, t: soft(x, 1e-9 * t), lambda y: 1e-9 * l1(y)),
    "l1 plus 1e12": (soft, lambda y: l1(y) + 1e12),
    "l1 plus and minus 1e8": (soft, lambda y: (l1(y) + 1e8) - 1e8),
    "l1 value in float32": (soft, lambda y: np.float32(l1(y))),
    "l1 shifted far": (lambda x, t: 1e5 + soft(x - 1e5, t), lambda y: l1(y - 1e5)),
    "l1 rotated": (lambda x, t: Q.T @ soft(Q @ x, t), lambda y: l1(Q @ y)),
    "l1 by Moreau": (lambda x, t: x - t * np.clip(x / t, -1, 1), l1),
    "l1 tilted": (lambda x, t: soft(x - t * NORMAL, t), lambda y: l1(y) + NORMAL @ y),
    "l1 on the orthant": (lambda x, t: np.maximum(x - t, 0), positive(np.abs)),
    "l1 every dtype": (soft, l1, {"dtypes": ("float64", "int64", "float32", "complex128")}),
    "l1 to 1e-5": (blurred(soft, 1e-5), l1, {"atol": 1e-5}),
    "zero": (lambda x, t: x, lambda y: 0),
    "origin": (lambda x, t: np.zeros(4), indicator(lambda y: np.allclose(y, 0))),
    "norm with a guard": (lambda x, t: x * max(1 - t / (norm(x) + 1e-12), 0), norm),
    "max norm": (lambda x, t: x - t * simplex(x / t, t), np.max),
    "huber": (lambda x, t: x - t * np.clip(x / (1 + t), -1, 1), huber),
    "difference": (pair_difference, lambda y: abs(y[0] - y[1]), {"shape": 2}),
    "difference to 1e-6": (
        blurred(pair_difference, 1e-6),
        lambda y: abs(y[0] - y[1]),
        {"shape": 2, "atol": 1e-6},
    ),
    "least squares": least_squares(1.0),
    "least squares heavy": least_squares(1e4),
    "expanded square": (
        lambda x, t: (x + 1e3 * t) / (1 + t),
        lambda y: y @ y / 2 - 1e3 * y.sum() + 2e6,
    ),
    "concave": (lambda x, t: x / (1 - t), lambda y: -y @ y / 2, {"rho": 1}),
    "mcp": mcp(1.0, 3.0),
    "mcp tiny": mcp(1e-5, 1e-3),
    "mcp huge": mcp(1e3, 1e2),
    "mcp overstated": (*mcp(1.0, 3.0)[:2], {"rho": 10}),
    "mcp float32": (*mcp(1.0, 3.0)[:2], {"rho": 1 / 3, "dtypes": ("float64", "float32")}),
    "l0": (hard, np.count_nonzero, ANY),
    "l0 float32": (hard, np.count_nonzero, {"rho": None, "dtypes": ("float64", "float32")}),
    "l0 random ties": (hard_with_random_ties, np.count_nonzero, ANY),
    "l0 with a tolerance": (hard, lambda y: np.sum(np.abs(y) > 1e-8), ANY),
    "capped l1": best_of(lambda x, t: (soft(x, t), x), lambda y: np.minimum(np.abs(y), 1)),
    "log-sum": best_of(log_sum_roots, lambda y: np.log(1 + np.abs(y) / 0.1)),
    "square root": best_of(root_roots, lambda y: np.sqrt(np.abs(y))),
    "minus l1": (lambda x, t: x + t * np.where(x < 0, -1, 1), lambda y: -l1(y), ANY),
    "two nonzeros": (largest, indicator(lambda y: np.count_nonzero(y) <= 2), ANY),
    "signs": (lambda x, t: np.where(x < 0, -1.0, 1), indicator(lambda y: all(y * y == 1)), ANY),
    "integers": (lambda x, t: np.round(x), indicator(lambda y: all(y % 1 == 0)), ANY),
    "five points": (
        lambda x, t: POINTS[np.argmin(np.sum(POINTS * (POINTS - 2 * x), axis=1))],
        indicator(lambda y: (y == POINTS).all(axis=1).any()),
        ANY,
    ),
    "sphere strict": (sphere, indicator(lambda y: norm(y) == 1), ANY),
    "sphere tolerant": (sphere, indicator(lambda y: np.isclose(norm(y), 1)), ANY),
    "box": (lambda x, t: np.clip(x, -1, 2), indicator(lambda y: -1 <= y.min() <= y.max() <= 2)),
    "orthant tolerant": (lambda x, t: np.maximum(x, 0), indicator(lambda y: y.min() >= -1e-6)),
    "ball strict": (ball(1.0), indicator(lambda y: norm(y) <= 1)),
    "ball open": (ball(1.0), indicator(lambda y: y @ y < 1)),
    "ball tolerant": (ball(1.0), indicator(lambda y: norm(y) <= 1 + 1e-6)),
    "ball very tolerant": (ball(1.0), indicator(lambda y: norm(y) <= 1 + 1e-4)),
    "ball tiny": (ball(1e-5), indicator(lambda y: norm(y) <= 1e-5)),
    "ball far": (ball(0.7, 1e4), indicator(lambda y: norm(y - 1e4) <= 0.7)),
    "ball float32": (
        ball(1.0),
        indicator(lambda y: norm(y) <= 1),
        {"dtypes": ("float64", "float32")},
    ),
    "ball to 1e-6": (blurred(ball(1.0), 1e-6), indicator(lambda y: norm(y) <= 1), {"atol": 1e-6}),
    "ball small, with slack": (
        blurred(ball(0.05), 5e-6),
        indicator(lambda y: norm(y) <= 0.05 + 1e-4),
        {"atol": 1e-5},
    ),
    "halfspace strict": (halfspace, indicator(lambda y: NORMAL @ y <= 0.3)),
    "halfspace tolerant": (halfspace, indicator(lambda y: NORMAL @ y <= 0.3 + 1e-6)),
    "cone": (cone, indicator(lambda y: norm(y[1:]) <= y[0])),
    "simplex strict": (simplex, in_simplex(0)),
    "simplex 1e-12": (simplex, in_simplex(1e-12)),
    "simplex 1e-6": (simplex, in_simplex(1e-6)),
    "simplex of 30": (simplex, in_simplex(1e-9), {"shape": 30}),
    "simplex by bisection": (simplex_by_bisection, in_simplex(1e-12)),
    "simplex with a cost": (
        lambda x, t: simplex(x - t * (NORMAL + 100), t),
        lambda y: (NORMAL + 100) @ y + in_simplex(1e-7)(y),
    ),
    "affine strict": (affine, indicator(lambda y: (A @ y == B).all()), {"effort": 0.6}),
    "affine 1e-12": (affine, indicator(lambda y: norm(A @ y - B) <= 1e-12)),
    "affine allclose": (affine, indicator(lambda y: np.allclose(A @ y, B))),
    "zero sum": (lambda x, t: x - x.mean(), indicator(lambda y: y.sum() == 0)),
    "consensus": (lambda x, t: np.full(4, x.mean()), indicator(lambda y: np.ptp(y) == 0)),
    "barrier": (barrier, positive(lambda y: -np.log(y))),
    "barrier with NaN": (barrier, lambda y: -np.log(y).sum()),
    "entropy": (
        lambda x, t: t * wrightomega(x / t - 1 - np.log(t)),
        positive(lambda y: xlogy(y, y)),
    ),
    "entropy with NaN": (
        lambda x, t: t * wrightomega(x / t - 1 - np.log(t)),
        lambda y: np.sum(y * np.log(y)),
    ),
    "exponential": (
        lambda x, t: np.where((w := wrightomega(x + np.log(t))) > 1, np.log(w / t), x - w),
        lambda y: np.exp(y).sum(),
    ),
    "cube": (
        lambda x, t: 2 * x / (1 + np.sqrt(1 + 12.0 * t * np.abs(x))),
        lambda y: np.sum(np.abs(y) ** 3),
    ),
    "quartic by bisection": (by_bisection(lambda y: y**3, 1e-10), lambda y: np.sum(y**4) / 4),
    "l1 by bisection": (by_bisection(np.sign, 1e-10), l1),
    "smooth l1 by Newton": (
        by_newton(lambda y: y / np.hypot(1, y), lambda y: np.hypot(1, y) ** -3),
        lambda y: np.sum(np.sqrt(1 + y * y) - 1),
    ),
    "welsch by bisection": (
        by_bisection(lambda y: 2 * y * np.exp(-y * y), 1e-12),
        lambda y: np.sum(1 - np.exp(-y * y)),
        {"rho": 4 * np.exp(-1.5)},
    ),
    "tv with its gap": (tv_with_gap, lambda y: l1(np.diff(y))),
    "nuclear": (spectral(soft), lambda y: norm(y, "nuc"), {"shape": (3, 2)}),
    "nuclear by eigenvalues": (
        spectral(soft),
        lambda y: np.sqrt(np.maximum(np.linalg.eigvalsh(y.T @ y), 0)).sum(),
        MATRIX,
    ),
    "rank": (spectral(hard), lambda y: np.linalg.matrix_rank(y), MATRIX | ANY),
    "rank one": (
        spectral(lambda s, t: s * (np.arange(3) < 1)),
        indicator(lambda y: np.linalg.matrix_rank(y, tol=1e-9) <= 1),
        MATRIX | ANY,
    ),
    "orthogonal": (
        spectral(lambda s, t: 1.0),
        indicator(lambda y: np.allclose(y.T @ y, np.eye(3))),
        MATRIX | ANY,
    ),
    "spectral ball": (
        spectral(lambda s, t: np.minimum(s, 1)),
        indicator(lambda y: norm(y, 2) <= 1),
        MATRIX,
    ),
    "psd strict": (symmetric(lambda s, t: s.clip(0)), indicator(lambda y: is_psd(y, 0)), MATRIX),
    "psd exactly symmetric": (
        symmetric(lambda s, t: s.clip(0)),
        indicator(lambda y: (y == y.T).all() and is_psd(y, 1e-10)),
        MATRIX | {"effort": 0.25},  # Most answers are refused, so few are examined.
    ),
    "log det": (
        symmetric(barrier),
        lambda y: -np.log(np.linalg.eigvalsh(y)).sum() if np.allclose(y, y.T) else np.inf,
        MATRIX,
    ),
}


def check(name, **options):
    prox, value, *own = RIGHT[name]
    return check_prox(prox, value, **options | dict(*own), max_time=None)


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.sampled(3)
def test_a_short_search_passes(name):
    report = check(name, effort=0.08)
    assert report.verdict == "passed", str(report)


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_a_longer_search_passes(name):
    report = check(name, seed=1, effort=0.2)
    assert report.verdict == "passed", str(report)


@pytest.mark.slow
def test_a_tolerance_is_seen_where_the_edge_is_oblique_to_every_axis():
    report = check("ball very tolerant", seed=7)
    assert report.verdict == "passed", str(report)
