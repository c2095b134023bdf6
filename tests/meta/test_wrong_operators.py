"""Seeded faults in proximal operators. Each must give one finding, whose code reproduces it."""

import numpy as np
import pytest
from numpy.linalg import norm, svd

from proxcheck import check_prox

WEIGHTS = np.array([1.0, 2.0, 0.5, 3.0])
NORMAL = np.array([1.0, -2.0, 0.5, 0.3])
MCP, SCAD, ANY = {"rho": 1 / 3}, {"rho": 1 / 2.7}, {"rho": None}
MATRIX = {"shape": (3, 2)}
OFF = 1.001


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def indicator(holds):
    return lambda y: 0.0 if holds(y) else np.inf


def soft_but(condition, wrong=lambda x, t: soft(x, 1.05 * t)):
    return lambda x, t: np.where(condition(x, t), wrong(x, t), soft(x, t))


def firm(weight=1.0, knee=3.0):
    return lambda x, t: np.where(np.abs(x) > knee, x, soft(x, t * weight) / (1 - t / 3))


def mcp(y):
    s = np.minimum(np.abs(y), 3)
    return np.sum(s - s * s / 6)


def scad_prox(first=1.0, second=1.0):
    def prox(x, t):
        middle = (2.7 * x - np.sign(x) * 3.7 * t) / (2.7 - t)
        outer = np.where(np.abs(x) <= 3.7 * second, middle, x)
        return np.where(np.abs(x) <= first * (1 + t), soft(x, t), outer)

    return prox


def scad(y):
    s = np.minimum(np.abs(y), 3.7)
    return np.sum(s - np.maximum(s - 1, 0) ** 2 / 5.4)


def huber(y):
    return np.sum(np.where(np.abs(y) <= 1, y * y / 2, np.abs(y) - 0.5))


def hard(factor):
    return lambda x, t: np.where(np.abs(x) > factor * np.sqrt(2 * t), x, 0)


def block(x, t):
    return x * (1 - t / max(norm(x), t))


def ball(radius):
    return lambda x, t: x * radius / max(norm(x), radius)


def in_ball(radius, tolerance=0.0):
    return indicator(lambda y: norm(y) <= radius + tolerance)


def simplex(x, total=1.0):
    u = np.sort(x)[::-1]
    return np.maximum(x - np.max((np.cumsum(u) - total) / np.arange(1, len(x) + 1)), 0)


def in_simplex(tolerance):
    return indicator(lambda y: y.min() >= 0 and abs(y.sum() - 1) <= tolerance)


def normalised(x, t):
    y = np.maximum(x, 0.0)
    return y / y.sum() if y.any() else simplex(x)


def halfspace(offset):
    return lambda x, t: x - max(NORMAL @ x - offset, 0) * NORMAL / (NORMAL @ NORMAL)


def spectral(rule):
    def prox(x, t):
        left, values, right = svd(x, full_matrices=False)
        return (left * rule(values, t)) @ right

    return prox


def unsorted(x, t):
    order = np.argsort(np.abs(x))
    return soft(x[order], t)[order]


def log_sum_local(x, t):
    """The stationary point away from zero, even where zero is lower."""
    square = (np.abs(x) + 0.1) ** 2 - 4 * t
    root = np.maximum(np.abs(x) - 0.1 + np.sqrt(np.abs(square)), 0) / 2
    return np.where(square >= 0, np.sign(x) * root, 0)


def tv(steps, claim=None):
    def prox(x, t):
        dual = np.zeros(len(x) - 1)
        for _ in range(steps):
            p = x + t * np.diff(dual, prepend=0, append=0)
            dual = np.clip(dual + np.diff(p) / (4 * t), -1, 1)
        p = x + t * np.diff(dual, prepend=0, append=0)
        gap = float(np.sum(np.abs(np.diff(p)) - dual * np.diff(p)))
        return p if claim is None else (p, claim * gap)

    return prox, lambda y: l1(np.diff(y))


def truncating(x, t):
    out = np.zeros_like(x)
    out[...] = soft(x, t)
    return out


def in_place(x, t):
    x -= np.clip(x, -t, t)
    return x


def sorting(x, t):
    answer = soft(x, t)
    if t > 1e3:
        x.sort()
    return answer


def raising(condition):
    def prox(x, t):
        if condition(x, t):
            raise IndexError("index 0 is out of bounds")
        return soft(x, t)

    return prox


class Stateful:
    def __init__(self):
        self.last, self.step, self.buffer, self.cache = np.zeros(4), None, np.zeros(4), {}

    def leaking(self, x, t):
        self.last = soft(x, t) + 1e-4 * self.last
        return self.last

    def lagging(self, x, t):
        used, self.step = self.step or t, t
        return soft(x, used)

    def sharing(self, x, t):
        self.buffer[:] = soft(x, t)
        return self.buffer

    def caching(self, x, t):
        if x.tobytes() not in self.cache:
            self.cache = {x.tobytes(): soft(x, t)}
        return self.cache[x.tobytes()].copy()


WRONG = {
    "suboptimal": {
        "value of another function": (soft, norm),
        "half a square": (lambda x, t: x / (1 + t), lambda y: y @ y),
        "threshold high": (lambda x, t: soft(x, OFF * t), l1),
        "threshold low": (lambda x, t: soft(x, t / OFF), l1),
        "threshold high, plus 1e9": (lambda x, t: soft(x, OFF * t), lambda y: l1(y) + 1e9),
        "threshold high, tiny weight": (
            lambda x, t: soft(x, OFF * 1e-8 * t),
            lambda y: 1e-8 * l1(y),
        ),
        "threshold high, huge weight": (lambda x, t: soft(x, OFF * 1e8 * t), lambda y: 1e8 * l1(y)),
        "threshold high, image": (lambda x, t: soft(x, OFF * t), l1, {"shape": (10, 10)}),
        "test high": (lambda x, t: soft(x, t) * (np.abs(x) > OFF * t), l1),
        "test low": (lambda x, t: (x - t * np.sign(x)) * (np.abs(x) > t / OFF), l1),
        "one entry high": (lambda x, t: soft(x, t * np.array([1, 1, 1, OFF])), l1),
        "one sign high": (soft_but(lambda x, t: x < 0, lambda x, t: soft(x, OFF * t)), l1),
        "equality falls through": (soft_but(lambda x, t: np.abs(x) == t, lambda x, t: x), l1),
        "narrow window": (soft_but(lambda x, t: (x > 2.3) & (x < 2.32)), l1),
        "narrow window by step": (soft_but(lambda x, t: np.abs(x / t - 1.7) < 0.01), l1),
        "only tiny inputs": (soft_but(lambda x, t: np.abs(x) < 1e-5, lambda x, t: 0 * x), l1),
        "only huge inputs": (soft_but(lambda x, t: np.abs(x) > 3e5), l1),
        "only tiny steps": (lambda x, t: soft(x, max(t, 3e-6)), l1),
        "only huge steps": (lambda x, t: soft(x, min(t, 1e5)), l1),
        "only some steps": (soft_but(lambda x, t: 30 < t < 40), l1),
        "only ties": (soft_but(lambda x, t: x[0] == x[1] != 0), l1),
        "right at step 1": (lambda x, t: soft(x, t * t), l1),
        "step ignored": (lambda x, t: soft(x, 1.0), l1),
        "rounded to 6 places": (lambda x, t: np.round(soft(x, t), 6), l1),
        "weights reversed": (lambda x, t: soft(x, t * WEIGHTS[::-1]), lambda y: l1(WEIGHTS * y)),
        "permutation not inverted": (unsorted, l1),
        "norm high": (lambda x, t: block(x, OFF * t), norm),
        "norm with a wide guard": (lambda x, t: x * max(1 - t / np.sqrt(x @ x + 1e-10), 0), norm),
        "sparse group in the wrong order": (
            lambda x, t: soft(block(x, t), t),
            lambda y: l1(y) + norm(y),
        ),
        "huber knee": (lambda x, t: np.where(np.abs(x) <= 1, x / (1 + t), soft(x, t)), huber),
        "huber knee high": (
            lambda x, t: np.where(np.abs(x) <= OFF * (1 + t), x / (1 + t), soft(x, t)),
            huber,
        ),
        "mcp weight high": (firm(weight=OFF), mcp, MCP),
        "mcp knee high": (firm(knee=3 * OFF), mcp, MCP),
        "mcp knee low": (firm(knee=3 / OFF), mcp, MCP),
        "mcp past its modulus": (firm(), mcp, ANY),
        "scad first knee high": (scad_prox(first=OFF), scad, SCAD),
        "scad second knee low": (scad_prox(second=1 / OFF), scad, SCAD),
        "l0 high": (hard(OFF), np.count_nonzero, ANY),
        "l0 low": (hard(1 / OFF), np.count_nonzero, ANY),
        "local minimiser": (log_sum_local, lambda y: np.log1p(np.abs(y) / 0.1).sum(), ANY),
        "largest by sign": (
            lambda x, t: np.where(np.argsort(np.argsort(-x)) < 2, x, 0),
            indicator(lambda y: np.count_nonzero(y) <= 2),
            ANY,
        ),
        "rounding off centre": (
            lambda x, t: np.floor(x + 0.5005),
            indicator(lambda y: all(y % 1 == 0)),
            ANY,
        ),
        "interior pushed out": (lambda x, t: x / (norm(x) or 1), in_ball(1, 1e-9)),
        "ball small": (ball(1 / OFF), in_ball(1, 1e-9)),
        "tiny ball small": (ball(1e-5 / OFF), in_ball(1e-5)),
        "box small": (
            lambda x, t: np.clip(x, -1, 0.1 / OFF),
            indicator(lambda y: all((y >= -1) & (y <= 0.1))),
        ),
        "halfspace small": (halfspace(0.3 / OFF), indicator(lambda y: NORMAL @ y <= 0.3)),
        "orthant with a floor": (
            lambda x, t: np.maximum(x, 1e-7),
            indicator(lambda y: y.min() >= 0),
        ),
        "l1 ball by scaling": (lambda x, t: x / max(l1(x), 1), indicator(lambda y: l1(y) <= 1)),
        "simplex by scaling": (normalised, in_simplex(1e-9)),
        "strict simplex by scaling": (normalised, in_simplex(0)),
        "simplex slightly warped": (lambda x, t: simplex(OFF * x), in_simplex(1e-9)),
        "nuclear high": (spectral(lambda s, t: soft(s, OFF * t)), lambda y: norm(y, "nuc"), MATRIX),
        "nuclear by entries": (soft, lambda y: norm(y, "nuc"), MATRIX),
        "rows for columns": (
            lambda x, t: x * (1 - t / np.maximum(norm(x, axis=0), t)),
            lambda y: norm(y, axis=1).sum(),
            MATRIX,
        ),
        "stops early": tv(30),
        "cancels at small steps": (
            lambda x, t: np.sign(x) * (np.sqrt(1 + 12e-6 * t * np.abs(x)) - 1) / (6e-6 * t),
            lambda y: 1e-6 * np.sum(np.abs(y) ** 3),
        ),
        "looser than claimed": (lambda x, t: soft(x, t) + 1e-3, l1, {"atol": 1e-5}),
        "complex by parts": (
            lambda x, t: (
                soft(x.real, t) + 1j * soft(x.imag, t) if x.dtype.kind == "c" else soft(x, t)
            ),
            l1,
            {"dtypes": ("float64", "complex128")},
        ),
    },
    "gap": {"gap understated": tv(5, claim=0.1), "fixed gap": (*tv(5), {"gap": 1e-3})},
    "domain": {
        "ball large": (ball(OFF), in_ball(1)),
        "ball test high": (lambda x, t: x / norm(x) if norm(x) > OFF else x, in_ball(1, 1e-9)),
        "halfspace large": (halfspace(0.3 * OFF), indicator(lambda y: NORMAL @ y <= 0.3)),
        "constraint forgotten": (soft, lambda y: l1(y) if y.min() >= 0 else np.inf),
        "simplex total": (lambda x, t: simplex(x, OFF), in_simplex(1e-9)),
        "strict simplex total": (lambda x, t: simplex(x, OFF), in_simplex(0)),
        "tight simplex total": (lambda x, t: simplex(x, OFF), in_simplex(1e-15)),
        "simplex unclipped": (lambda x, t: x - x.mean() + 0.25, in_simplex(1e-9)),
        "strict simplex unclipped": (lambda x, t: x - x.mean() + 0.25, in_simplex(0)),
        "sign of zero": (lambda x, t: np.sign(x), indicator(lambda y: all(y * y == 1)), ANY),
        "sphere at zero": (
            lambda x, t: x / max(norm(x), 1e-300),
            indicator(lambda y: abs(norm(y) - 1) < 1e-9),
            ANY,
        ),
        "barrier cancels": (
            lambda x, t: (x + np.sqrt(x * x + 4 * t)) / 2,
            lambda y: -np.log(y).sum(),
        ),
    },
    "pair": {
        "sphere called convex": (
            lambda x, t: x / norm(x) if x.any() else np.eye(4)[0],
            indicator(lambda y: abs(norm(y) - 1) < 1e-9),
        ),
    },
    "modulus": {
        "mcp called convex": (firm(), mcp, {"steps": (1e-6, 2.9)}),
        "mcp called convex, any step": (firm(), mcp),
        "mcp modulus low": (firm(), mcp, {"rho": 0.33}),
        "l0 with a modulus": (hard(1), np.count_nonzero, {"rho": 100}),
        "one concave direction": (
            lambda x, t: x + t * NORMAL * (NORMAL @ x) / (1 - t * NORMAL @ NORMAL),
            lambda y: -((NORMAL @ y) ** 2) / 2,
            {"rho": 0.999 * NORMAL @ NORMAL, "steps": (1e-6, 0.1)},
        ),
    },
    "nan": {
        "zero over zero": (lambda x, t: x / norm(x) * max(norm(x) - t, 0), norm),
        "one zero entry": (lambda x, t: x / np.abs(x) * np.maximum(np.abs(x) - t, 0), l1),
        "almost infinite": (lambda x, t: 1e300 * x, l1),
        "overflow": (lambda x, t: soft(x, t) + 0 * np.exp(x / 100), l1),
    },
    "exception": {
        "raises on the simplex": (raising(lambda x, t: x.sum() == 1 and x.min() >= 0), l1),
        "raises when all is cut": (raising(lambda x, t: 0 < np.abs(x).max() < t), l1),
    },
    "output": {
        "column": (lambda x, t: soft(x, t)[:, None], l1),
        "branch without return": (lambda x, t: block(x, t) if norm(x) > t else None, norm),
    },
    "overwrite": {"in place": (in_place, l1), "sorts at huge steps": (sorting, l1)},
    "state": {
        method: (getattr(Stateful(), method), l1)
        for method in ("leaking", "lagging", "sharing", "caching")
    },
    "integer": {
        "truncates": (truncating, l1),
        "overflows": (lambda x, t: x * (1 - t / max(np.sum((x**4) ** 0.5) ** 0.5, t)), norm),
    },
    "float32": {
        "overflows in single": (
            lambda x, t: soft(x, t) + 0 * (x * 1.0) ** 8,
            l1,
            {"dtypes": ("float64", "float32")},
        ),
    },
    "layout": {
        "memory order": (lambda x, t: soft(x.ravel("K"), t).reshape(x.shape), l1, MATRIX),
    },
}
CASES = {name: (rule, case) for rule, cases in WRONG.items() for name, case in cases.items()}


def check(name, **options):
    prox, value, *own = CASES[name][1]
    return check_prox(prox, value, **options | dict(*own), max_time=None)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.sampled(2)
def test_one_fault_gives_one_finding_that_reproduces(name):
    rule, (prox, value, *_) = CASES[name]
    # The first rounds are the same at any effort, so a short search that finds it saves time.
    report = check(name, effort=0.05)
    if not report.findings:
        report = check(name)
    assert report.verdict == "failed"
    assert [finding.rule for finding in report.findings] == [rule], str(report)
    with pytest.raises(IndexError if rule == "exception" else AssertionError):
        exec(report.findings[0].code, {"prox": prox, "value": value})
