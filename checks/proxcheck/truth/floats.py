"""The prox of γ‖B·‖₁ in floats, with a rigorous error bound: a rougher truth, many times faster.

For any p, and any y with |y| ≤ γ, weak duality gives

    0 ≤ Φ(p) − inf Φ ≤ Σ (γ|Bp| − y·Bp) + ‖p − x + λBᵀy‖²/(2λ).

The right side is bounded in the standard model of floats, in which n products and their sum, in
any order, are off by less than n·DOUBLE times the sum of their sizes.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse

import inexactprox as ip
from inexactprox.functions.base import length
from inexactprox.functions.composed.newton import Pair, System
from inexactprox.validation import Vector
from proxcheck.rounding import DOUBLE
from proxcheck.truth.catalogue import factor_of
from proxcheck.truth.linear import Factor, TooLarge
from proxcheck.truth.prox import Truth
from proxcheck.truth.search import FAILURES

_RANGE = 1e50  # With all sizes within this factor of 1, nothing overflows.
_UNDERFLOW = 1e-150  # More than all that underflow can then take from a gap or a value.
_TRIES = 8


class FloatProx:
    """For one g and λ. It starts from its last dual point y, or from one that it is given."""

    def __init__(self, B: Any, gamma: float, lam: float) -> None:
        (rows, columns), self._lam = B.shape, lam
        self._gamma = np.full(rows, gamma)
        self._lengths = np.sqrt((B * B).sum(axis=1))
        steps = lam * np.where(self._lengths > 0, self._lengths, 1.0) ** 2
        self._system = System(self, B, np.zeros(rows), steps, lam)
        self._y, self._pull = np.zeros(rows), np.zeros(columns)  # The last y, and Bᵀy.
        # Whole numbers of so many bits have products that add up exactly.
        self._bits = (52 - columns.bit_length()) // 2
        self._high, self._low = B.copy(), B.copy()
        _entries(self._high)[...], _entries(self._low)[...] = self._split(_entries(B))
        self._low_lengths = np.sqrt((self._low * self._low).sum(axis=1))

    @staticmethod
    def of(g: Any, size: int, lam: float) -> "FloatProx | None":
        """None unless g is an ℓ₁ norm, alone or after a matrix, with numbers of ordinary size."""
        h = g.h if type(g) is ip.Composed else g
        if type(h) is not ip.L1 or np.ndim(h.weight) or not _ordinary(lam, h.weight):
            return None
        with suppress(TooLarge):
            factor = Factor.identity(size) if h is g else factor_of(g.B)
            sizes = np.abs(factor.entries[factor.entries != 0])
            if sizes.size and factor.shape[1] == size and _ordinary(sizes.min(), sizes.max()):
                return FloatProx(factor.floats, h.weight, lam)
        return None

    def __call__(self, x: Vector) -> Truth | None:
        """None if Newton's method does not settle from the last answer."""
        flat = x.ravel()
        if not _ordinary(length(flat)):
            return None
        pair = Pair(flat - self._lam * self._pull, self._y)
        image, error = self._image(pair.point)
        if (pair.multiplier * image < self._gamma * np.abs(image)).any():
            if (found := self._solved(flat, pair)) is None:
                return None
            pair = found
            self.start_from(pair.multiplier)
            image, error = self._image(pair.point)
        return self._certified(x, pair, image, error)

    def start_from(self, y: Vector) -> None:
        self._y = np.clip(y, -self._gamma, self._gamma)
        self._pull = self._system.At @ self._y

    def _solved(self, x: Vector, start: Pair) -> Pair | None:
        system = self._system
        with suppress(*FAILURES):
            if (pair := system.polish(x, start, _TRIES)) is not None:
                # This puts y exactly at ±γ off the kinks, where any less would count as a gap.
                y = pair.multiplier + system.A @ pair.point / system.t
                return Pair(pair.point, np.clip(y, -self._gamma, self._gamma))
        return None

    def _certified(self, x: Vector, pair: Pair, image: Vector, error: Vector) -> Truth | None:
        (p, y), lam, gamma, flat = pair, self._lam, self._gamma, x.ravel()
        size, outward = np.abs(image), 1 + (len(p) + len(y) + 16) * DOUBLE
        terms = (gamma - np.sign(image) * y) * (size + error) + 2 * gamma * error * (size <= error)
        slip = length(p - flat + lam * self._pull) + 2 * DOUBLE * (length(p) + length(flat))
        slip += lam * (len(y) + 4) * DOUBLE * float(np.abs(y) @ self._lengths)
        gap = (float(terms.sum()) + slip**2 / (2 * lam)) * outward**3 + _UNDERFLOW
        value = math.fsum(np.concatenate([gamma * size, (p - flat) ** 2 / (2 * lam)]).tolist())
        blur = (float(gamma @ error) + gap + 3 * DOUBLE * value) * outward
        if not (math.isfinite(blur) and _ordinary(length(p) or 1.0)):
            return None
        radius = math.sqrt(2 * lam * gap) * outward
        method = "floats; duality gap with its rounding"
        return Truth(p.reshape(x.shape), radius, value, blur, method, _multiplier=y)

    def _image(self, p: Vector) -> tuple[Vector, Vector]:
        """Bp, and a bound on the error of each entry. The leading bits are multiplied exactly."""
        high, low = self._split(p)
        rest = self._high @ low + self._low @ p
        image = self._high @ high + rest
        terms = (self._lengths + self._low_lengths) * length(low) + self._low_lengths * length(p)
        return image, DOUBLE * (np.abs(image) + (len(p) + 4) * terms)

    def _split(self, values: Vector) -> tuple[Vector, Vector]:
        """Exactly, into multiples of one power of two and a small rest."""
        exponent = math.frexp(float(np.abs(values).max()))[1] - self._bits
        high = np.ldexp(np.rint(np.ldexp(values, -exponent)), exponent)
        return high, values - high

    # What Newton's steps ask of γ‖·‖₁.

    def prox(self, u: Vector, t: Vector) -> Vector:
        return np.sign(u) * np.maximum(np.abs(u) - t * self._gamma, 0.0)

    def jacobian(self, u: Vector, t: Vector) -> Vector:
        return np.where(np.abs(u) >= t * self._gamma, 1.0, 0.0)


def _entries(matrix: Any) -> Vector:
    return matrix.data if scipy.sparse.issparse(matrix) else matrix


def _ordinary(*sizes: Any) -> bool:
    return all(1 / _RANGE < size < _RANGE for size in sizes)
