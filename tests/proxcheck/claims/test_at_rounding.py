"""Long runs end at the rounding of their own figures, where no claim may raise a false alarm."""

import numpy as np
import pytest

import inexactprox as ip
from proxcheck.claims import CLAIMS, Iteration, Record, Setup

DESCENT = (
    "Proposition 3.16",
    "Proposition 3.16, sharp",
    "Proposition 3.16, sharp constant",
    "Proposition 3.20(ii), any tolerance",
    "Remark 3.18, safe region",
)


def beside_a_kink(g, slope, p):
    """The slopes of f and g cancel at 0, so φ is tiny there and the rounding of z is not."""
    setup = Setup("ipgm", ip.Problem(ip.Quadratic([[1.0]], slope), g), 0.25)
    x, radius = np.array([-2 * p]), p
    record = Record(70, x, np.array([p]), np.array([p]), eps=radius, r=radius, error=0.0)
    return Iteration(setup, record)


PENALTIES = [
    (ip.L1(), 1.0),
    (ip.L1(1e3), 1e3),
    (ip.SCAD(gamma=2.0), 1.0),
    (ip.MCP(0.1), 0.1),
    (ip.L2Norm(), 1.0),
    (ip.LogSum(), 1.0),
    (ip.Composed(ip.L1(), [[2.0]]), 2.0),
]


@pytest.mark.parametrize("statement", DESCENT)
@pytest.mark.parametrize(("g", "slope"), PENALTIES, ids=str)
def test_a_prox_that_misses_a_kink_by_the_rounding_of_z_may_raise_the_objective(
    statement, g, slope
):
    s = beside_a_kink(g, slope, 2e-17 * slope)
    assert s.decrease.mid < 0
    assert CLAIMS[statement].check(s).verdict == "passed"


@pytest.mark.parametrize("statement", DESCENT)
@pytest.mark.parametrize(("g", "slope"), PENALTIES, ids=str)
def test_a_larger_miss_may_not(statement, g, slope):
    assert CLAIMS[statement].check(beside_a_kink(g, slope, 1e-13 * slope)).verdict == "failed"


@pytest.mark.parametrize(
    ("g", "verdict"),
    [(1.1e-16, "passed"), (1.3e-16, "passed"), (5e-16, "passed"), (1e-9, "failed")],
)
def test_a_last_step_that_is_too_short_to_change_x_is_not_taken_for_a_null_one(g, verdict):
    setup = Setup("framework", ip.Problem(ip.Quadratic([[1.0]], 1.0), ip.L1(0.5)), 0.9)
    x = np.array([-0.5])
    record = Record(162, x, x, g=np.array([g]), eps=1.2e-16, r=1e-22)
    assert (
        CLAIMS["Algorithm 1, Step 2, null test"].check(Iteration(setup, record)).verdict == verdict
    )
