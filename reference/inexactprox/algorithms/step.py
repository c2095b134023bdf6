"""What one iteration leaves behind, and the radii that three of the algorithms share."""

import math
from dataclasses import dataclass

import numpy as np

from inexactprox.algorithms.accuracy import Accuracy
from inexactprox.functions.base import length
from inexactprox.validation import Vector, in_range


def norm(x: Vector) -> float:
    """The Euclidean norm over all entries."""
    return math.sqrt(np.vdot(x, x).real)  # On a short vector, `np.linalg.norm` takes far longer.


@dataclass(frozen=True)
class Radii:
    """The radii ε_k and r_k, with the factors θ and μ by which a null iteration shrinks them."""

    eps: float
    r: float
    mu: float = 0.5
    theta: float = 0.5

    def __post_init__(self) -> None:
        in_range("eps", self.eps)
        in_range("r", self.r)
        in_range("mu", self.mu, 0.0, 1.0)
        in_range("theta", self.theta, 0.0, 1.0)

    def shrunk(self) -> "Radii":
        # Radii stay positive in exact arithmetic, so they must not underflow here.
        least = math.ulp(0.0)
        eps, r = max(self.theta * self.eps, least), max(self.mu * self.r, least)
        return Radii(eps, r, self.mu, self.theta)


@dataclass(frozen=True, eq=False)
class Step:
    """Iteration k, which leads from `x` to `x_next`. What a method lacks is None."""

    k: int
    x: Vector
    g: Vector
    """g^k, the inexact value of the mapping G at x."""
    accuracy: Accuracy
    x_next: Vector
    radii: Radii | None = None
    p: Vector | None = None
    """p^k, the inexact proximal point."""
    omega: float | None = None
    """The gap that the subproblem was allowed."""
    gap: float | None = None
    """The gap that the oracle reported for p."""

    def __post_init__(self) -> None:
        # The next step starts from the same arrays, so a callback must not be able to edit them.
        for array in (self.x, self.g, self.x_next, self.p):
            if array is not None:
                array.setflags(write=False)

    @property
    def bound(self) -> float:
        """A certified bound on ‖G(x)‖."""
        return self.accuracy.bound(length(self.g))

    @property
    def null(self) -> bool:
        """Whether the iterate stayed where it was (Definition 3.1)."""
        return bool(np.array_equal(self.x, self.x_next))
