"""What an engine is given, and what it answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from inexactprox.validation import Vector

Saved = dict[str, NDArray[Any]]

MCP_REACH = 1.0
"""With the penalty `mcp`, the slope on (Bx)_i falls from γ at 0 to nothing at this distance."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RunSpec:
    """One method on problem (4.1), whose A and b the engine holds."""

    B: Vector
    gamma: float
    L: float
    rho: float = 0.0
    lam: float
    method: str
    gap: str = "stable"
    penalty: str = "l1"
    factor: float = 0.0
    """IPGM's tolerance is ω_k = factor·ε_k². That of iFB is 1/k⁴."""
    eps: float = 1.0
    r: float = 1.0
    mu: float = 0.5
    theta: float = 0.5
    start: Vector | None = None
    gtol: float = -math.inf
    """The run has converged when ‖g^k‖ ≤ gtol."""
    target: float = -math.inf
    """The run has met its target when φ(x^k) < target."""
    max_inner: int = 20_000
    """The run has stalled when so many inner steps do not end an iteration."""


class Figures(NamedTuple):
    """The figures of iteration k. `inner` and `nulls` count from the start of the run."""

    k: int
    gnorm: float
    omega: float
    eps: float
    r: float
    inner: int
    nulls: int
    status: str | None


class Engine(Protocol):
    """Runs on one A and b, numbered from 0."""

    can_use_threads: bool

    def advance(self, live: Sequence[int], iterations: int, threads: int = 1) -> list[float]:
        """Advance these runs, at most so far and not past a status. Return the work of each."""

    def iteration(self, j: int) -> Figures:
        """The figures of run j's latest iteration."""

    def points(self, j: int) -> tuple[Vector, Vector]:
        """x^k and p^k."""

    def dual(self, j: int) -> Vector | None:
        """The dual point y that certifies p^k, if the penalty is convex."""

    def objective(self, j: int) -> float:
        """φ(x^k)."""

    def save(self, j: int) -> Saved:
        """All that `load` needs to continue run j with the same numbers."""

    def load(self, j: int, saved: Saved) -> None:
        """Put run j into a saved state."""


def spectral_norm(matrix: Vector) -> float:
    """‖matrix‖₂ from the smaller Gram matrix, several times faster than by an SVD."""
    wide = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    last = len(wide) - 1
    return float(np.sqrt(eigh(wide @ wide.T, eigvals_only=True, subset_by_index=[last, last])[0]))
