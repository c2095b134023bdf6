"""Every function of the catalogue, with nothing but its prox, its value and its modulus.

PROXCHECK_SEEDS=20 with `-m slow` runs that many seeds, at full effort for the closed forms.
"""

import os

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_prox

RNG = np.random.default_rng(11)
V, B = RNG.standard_normal(4), RNG.standard_normal((3, 4))
GROUPS = [0, 1, 0, 1]

CLOSED_FORM = [
    ip.L1(np.array([1.0, 0.0, 2.0, 0.5])),
    ip.ElasticNet(0.7, 2.0),
    ip.Huber(1.5, 0.7),
    ip.MCP(1.0, 3.0),
    ip.SCAD(0.7, 3.7),
    ip.LogSum(0.2, 0.1),
    ip.Geman(1.0, 1.3),
    ip.Exponential(1.0, 0.5),
    ip.Cauchy(2.0, 0.7),
    ip.AbsSquare(V),
    ip.ConcaveQuadratic(0.5),
    ip.L2Norm(0.7),
    ip.GroupL1(GROUPS, np.array([1.0, 2.0])),
    ip.GroupMCP(GROUPS),
    ip.GroupSCAD(GROUPS),
    ip.LInf(0.7),
    ip.SortedL1([2.0, 1.0, 1.0, 0.25]),
    ip.Nuclear(0.7, shape=(2, 2)),
    ip.Spectral(ip.MCP(), shape=(2, 2)),
    ip.Box(-1.0, np.abs(V)),
    ip.NonNegative(),
    ip.HalfSpace(V, 0.3),
    ip.AffineSet(B[:2], V[:2]),
    ip.L1Ball(1.5),
    ip.L2Ball(0.7),
    ip.Simplex(1.5),
    ip.Scaled(ip.SCAD(), 3.0),
    ip.Translated(ip.L2Ball(), V),
    ip.PlusQuadratic(ip.L1(), -0.5, V),
    ip.SeparableSum((ip.MCP(), ip.Simplex()), (2, 2)),
    ip.OnBox(ip.MCP(), -0.5, 2.0),
]
ITERATIVE = {"Composed": ip.Composed(ip.MCP(), B), "total_variation": ip.total_variation((4,))}
CATALOGUE = {type(g).__name__: g for g in CLOSED_FORM} | ITERATIVE


def check(name, rounded=False, **options):
    g = CATALOGUE[name]
    prox, value = g.prox, g.__call__
    if name == "Composed":  # Nearer to 1/rho, each call takes thousands of inner steps.
        options["steps"] = (1e-6, 0.5 / g.rho)
    if rounded:
        prox, value = in_float32(g)
    return check_prox(prox, value, rho=g.rho, max_time=None, **options)


def in_float32(g):
    """g as a library in single precision would give it."""

    def prox(x, step):
        return g.prox(x.astype(np.float32, casting="same_kind"), step).astype(np.float32)

    def value(y):
        # No float32 point meets two equations to 16 digits, so they are tested to 5.
        if isinstance(g, ip.AffineSet):
            return np.float32(
                0 if abs(g.A @ y - g.b).max() <= 1e-5 * (1 + abs(y).max()) else np.inf
            )
        return np.float32(g(y))

    return prox, value


def test_no_function_is_left_out():
    classes = {n for n in ip.__all__ if hasattr(getattr(ip, n), "closed_form")}
    assert len(classes) > 25
    assert classes <= set(CATALOGUE)


@pytest.mark.parametrize("g", CLOSED_FORM[::4], ids=lambda g: type(g).__name__)
@pytest.mark.sampled(3)
def test_a_short_search_passes(g):
    report = check(type(g).__name__, effort=0.02)
    assert report.verdict == "passed", str(report)


def test_an_equation_that_float32_cannot_meet_needs_the_function_itself():
    g = CATALOGUE["AffineSet"]
    prox = in_float32(g)[0]
    assert check_prox(prox, g.__call__, effort=0.02).verdict == "undecided"
    assert check_prox(prox, g, effort=0.02).verdict == "passed"


WAYS = {"double": {}, "given float32": {"dtypes": ["float32"]}, "rounded": {"rounded": True}}


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", CATALOGUE)
def test_a_longer_search_passes(name, way):
    seeds = os.environ.get("PROXCHECK_SEEDS")
    effort = 0.05 if name in ITERATIVE else 1.0 if seeds else 0.1
    for seed in range(int(seeds)) if seeds else [1]:
        report = check(name, seed=seed, effort=effort, **WAYS[way])
        assert (report.verdict, report.advisories) == ("passed", ()), f"seed {seed}: {report}"
