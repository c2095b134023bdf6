"""Penalties on singular values."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inexactprox.functions.base import Function, check_size, store
from inexactprox.functions.penalties import L1, Penalty, as_penalty
from inexactprox.validation import InputError, Vector, as_count, in_range


class _OnSingularValues(Function):
    """Σ φ(σᵢ). It has the modulus of φ, and its prox applies the prox of φ to each σᵢ."""

    shape: tuple[int, int] | None

    def __post_init__(self) -> None:
        if self.shape is not None:
            if np.shape(self.shape) != (2,):
                raise InputError(f"shape must be (rows, columns); got {self.shape!r}")
            store(self, shape=tuple(as_count("shape", size) for size in self.shape))

    @property
    @abstractmethod
    def _penalty(self) -> Penalty: ...

    @property
    def rho(self) -> float:
        return self._penalty.rho

    def _check(self, shape: tuple[int, ...]) -> None:
        if self.shape is None:
            if len(shape) != 2:
                raise InputError(f"x must be a matrix unless shape is given; got shape {shape}")
        elif len(shape) == 2 and 1 not in shape and shape != self.shape:
            raise InputError(f"x must be flat or of shape {self.shape}; got shape {shape}")
        else:
            check_size(shape, self.shape[0] * self.shape[1], f"to fill the shape {self.shape}")

    def _value(self, x: Vector, slack: float) -> float:
        values = np.linalg.svd(x.reshape(self.shape or x.shape), compute_uv=False)
        return self._penalty._phi(np.asarray(values, dtype=np.float64)).sum()

    def _prox(self, x: Vector, lam: float) -> Vector:
        left, values, right = np.linalg.svd(x.reshape(self.shape or x.shape), full_matrices=False)
        return ((left * self._penalty._shrink(values, lam)) @ right).reshape(x.shape)


@dataclass(frozen=True, eq=False)
class Nuclear(_OnSingularValues):
    """weight·Σσᵢ(x). With `shape`, a flat x is read as a matrix, row by row."""

    weight: float = 1.0
    shape: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, weight=in_range("weight", self.weight, closed=True))

    @cached_property
    def _penalty(self) -> Penalty:
        return L1(self.weight)


@dataclass(frozen=True, eq=False)
class Spectral(_OnSingularValues):
    """Σ penalty(σᵢ(x)). With `shape`, a flat x is read as a matrix, row by row."""

    penalty: Penalty
    shape: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        as_penalty("penalty", self.penalty)
        try:
            self.penalty._check(())
        except InputError:
            raise InputError(
                "penalty must treat all singular values alike: its parameters must be numbers"
            ) from None

    @property
    def _penalty(self) -> Penalty:
        return self.penalty
