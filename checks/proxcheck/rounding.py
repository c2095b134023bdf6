"""Every allowance for rounding. Each scales with the data that it is about."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from inexactprox.algorithms.step import norm
from inexactprox.protocols import Smooth
from inexactprox.validation import Vector

DOUBLE = float(np.finfo(np.float64).eps)
SINGLE = float(np.finfo(np.float32).eps)

ULPS = 32
"""What an honest computation of a few dozen operations may lose, in units of the last place."""


def allowance(size: float, unit: float = DOUBLE) -> float:
    """The rounding allowed in a result whose terms add up to `size` in absolute value."""
    # Squares of tiny lengths underflow, so nothing is resolved below the root of the least float.
    return ULPS * unit * size + _UNDERFLOW


_UNDERFLOW = math.sqrt(float(np.finfo(np.float64).smallest_normal))


def smooth_size(f: Smooth, x: Vector, value: float, gradient: Vector) -> float:
    """The size of the terms of f(x), which may cancel: f, its slope and its curvature over x."""
    return abs(value) + norm(gradient) * norm(x) + f.L * norm(x) ** 2


def nonsmooth_size(g: Callable[[Vector], float], x: Vector, value: float) -> float:
    """The size of the terms of g(x), found by seeing how g answers relative changes of x.

    The value alone says too little: ‖Bx‖₁ vanishes on a kink, and its rounding does not.
    """
    nudge = math.sqrt(DOUBLE)
    changes = (abs(g(x * (1 + nudge * signs)) - value) for signs in _signs(x.shape))
    return abs(value) + max((c / nudge for c in changes if math.isfinite(c)), default=0.0)


@lru_cache(maxsize=64)
def _signs(shape: tuple[int, ...]) -> Vector:
    """Fixed directions of no special structure, so that no kink is parallel to all of them."""
    return np.random.default_rng(0).uniform(-2.0, 2.0, (3, *shape))


def gradient_size(f: Smooth, x: Vector, value: float, gradient: Vector) -> float:
    """The size of the terms of ∇f(x). For a loss of Ax − b, the root stands for ‖A‖‖Ax − b‖."""
    return norm(gradient) + f.L * norm(x) + math.sqrt(2 * f.L * abs(value))
