"""The code of each seeded fault's finding accepts the operator once that is mended."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import norm

import inexactprox as ip

SEEDED = SimpleNamespace(**runpy.run_path(Path(__file__).with_name("test_wrong_operators.py")))
soft, block, ball, simplex = SEEDED.soft, SEEDED.block, SEEDED.ball, SEEDED.simplex


def least_of(candidates, penalty):
    def prox(x, t):
        ys = np.array(candidates(x, t))
        return np.choose(np.argmin(penalty(ys) + (ys - x) ** 2 / (2 * t), axis=0), ys)

    return prox


def barrier(x, t):
    root = np.sqrt(x * x + 4 * t)
    return np.where(x > 0, (x + root) / 2, 2 * t / (root - x))


def with_gap(x, t):
    return ip.total_variation((4,)).prox(x, t), 0.0


# By a word of the fault's name: the first that matches counts. The rest mend to soft thresholding.
MENDED = {
    "another function": block,
    "half a square": lambda x, t: x / (1 + 2 * t),
    "tiny weight": lambda x, t: soft(x, 1e-8 * t),
    "huge weight": lambda x, t: soft(x, 1e8 * t),
    "weights reversed": lambda x, t: soft(x, t * SEEDED.WEIGHTS),
    "sparse group": lambda x, t: block(soft(x, t), t),
    "norm ": block,
    "huber": ip.Huber().prox,
    "past its modulus": least_of(
        lambda x, t: (0 * x, x, SEEDED.firm()(x, t)), lambda y: (s := abs(y).clip(0, 3)) - s * s / 6
    ),
    "mcp": SEEDED.firm(),
    "scad": SEEDED.scad_prox(),
    "l0": SEEDED.hard(1),
    "local minimiser": least_of(
        lambda x, t: (0 * x, SEEDED.log_sum_local(x, t)), lambda y: np.log1p(abs(y) / 0.1)
    ),
    "largest by sign": lambda x, t: np.where(np.argsort(np.argsort(-abs(x))) < 2, x, 0),
    "rounding off": lambda x, t: np.round(x),
    "tiny ball": ball(1e-5),
    "l1 ball": ip.L1Ball().prox,
    "ball": ball(1),
    "interior": ball(1),
    "box": lambda x, t: np.clip(x, -1, 0.1),
    "halfspace": SEEDED.halfspace(0.3),
    "orthant": lambda x, t: np.maximum(x, 0),
    "raises": soft,
    "simplex": lambda x, t: simplex(x),
    "nuclear": SEEDED.spectral(soft),
    "rows for": lambda x, t: np.array([block(row, t) for row in x]),
    "stops early": ip.total_variation((4,)).prox,
    "fixed gap": ip.total_variation((4,)).prox,
    "gap understated": with_gap,
    "small steps": lambda x, t: 2 * x / (1 + np.sqrt(1 + 12e-6 * t * abs(x))),
    "forgotten": lambda x, t: np.maximum(x - t, 0),
    "sign of zero": lambda x, t: np.where(x < 0, -1.0, 1.0),
    "sphere at zero": lambda x, t: x / norm(x) if x.any() else np.eye(4)[0],
    "barrier": barrier,
    "zero over zero": block,
    "without return": block,
    "overflows in single": soft,
    "overflows": block,
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (k % 4 > 0)) for k, n in enumerate(SEEDED.CASES)],
)
@pytest.mark.sampled(3)
def test_the_code_accepts_the_mended_operator(name):
    rule, (_, value, *_) = SEEDED.CASES[name]
    prox = next((mended for word, mended in MENDED.items() if word in name), soft)
    if rule in ("modulus", "pair"):  # The claim was false, and the mended function meets it.
        prox, value = soft, SEEDED.l1
    (finding,) = SEEDED.check(name, effort=0.05).findings or SEEDED.check(name).findings
    exec(finding.code, {"prox": prox, "value": value})
