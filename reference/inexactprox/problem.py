"""The composite problem of section 3.3."""

from dataclasses import dataclass

import numpy as np

from inexactprox.protocols import Smooth, WeaklyConvex
from inexactprox.validation import InputError, Vector, in_range


@dataclass(frozen=True)
class Zero:
    """The zero function. It serves as f, as g, or as both."""

    @property
    def L(self) -> float:
        return 0.0

    @property
    def rho(self) -> float:
        return 0.0

    def __call__(self, x: Vector) -> float:
        return 0.0

    def gradient(self, x: Vector) -> Vector:
        return np.zeros(np.shape(x))

    def hessian(self, x: Vector) -> Vector:
        return np.zeros((np.size(x), np.size(x)))

    def prox(self, x: Vector, lam: float) -> Vector:
        return np.array(x, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise φ = f + g, with f smooth and g weakly convex. Either may be left out."""

    f: Smooth = Zero()
    g: WeaklyConvex = Zero()

    def __post_init__(self) -> None:
        for name, needs in (("f", ("L", "gradient")), ("g", ("rho", "prox"))):
            term = getattr(self, name)
            missing = [need for need in ("__call__", *needs) if not hasattr(term, need)]
            if missing:
                raise InputError(f"{name} must have {' and '.join(missing)}; got {term!r}")
        in_range("f.L", self.L, closed=True)
        in_range("g.rho", self.rho, closed=True)

    @property
    def L(self) -> float:
        return self.f.L

    @property
    def rho(self) -> float:
        return self.g.rho

    def __call__(self, x: Vector) -> float:
        return self.f(x) + self.g(x)

    def forward(self, x: Vector, lam: float) -> Vector:
        """F_λ(x) = x − λ∇f(x)."""
        return x - lam * self.f.gradient(x)
