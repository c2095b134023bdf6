"""What a run's iterates reveal about the choices that its code made."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.iteration import Iteration
from proxcheck.rounding import allowance

MARGIN = 0.5
"""A fit may use this share of the allowance, so that the truth never tips it over the limit."""

_NUDGE = 1e-6  # For a difference quotient: far above rounding, and far below a kink's distance.
_ROUNDS = 8  # Residuals are piecewise smooth, so Gauss–Newton needs few.


class Inference(NamedTuple):
    view: Callable[[Iteration], Iteration]
    """Adds what was inferred to an iteration, for the claims."""
    variant: str = ""


def polished(residual: Callable[[float], Vector], value: float, low: float, high: float) -> float:
    """A number in [low, high] near `value` at which the residual is least."""
    here = residual(value)
    for _ in range(_ROUNDS):
        slope = (residual(value + _NUDGE) - here) / _NUDGE
        if not 0 < norm(slope) < np.inf:
            break
        trial = min(max(value - float(slope @ here / (slope @ slope)), low), high)
        there = residual(trial)
        if not norm(there) < norm(here):
            break
        value, here, before = trial, there, here
        if norm(here) > (1 - _NUDGE) * norm(before):
            break
    return value


def crossing(residual: Callable[[float], Vector], line: Vector, low: float, high: float) -> float:
    """Where the residual changes sign along `line`, across any flat stretch; or else `low`."""
    side = cache(lambda value: float(residual(value) @ line))
    if not side(low) * side(high) <= 0:
        return low
    return float(brentq(side, low, high, xtol=allowance(1.0), disp=False))
