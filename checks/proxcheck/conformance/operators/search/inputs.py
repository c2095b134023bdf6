"""Inputs and steps to try: every scale, and the structures on which branches turn."""

import math
from collections.abc import Iterator

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Subject, peak

ROUND_STEPS = (1.0, 0.5, 2.0, 0.25, 0.1, 4.0, 10.0, 0.01)


class Inputs:
    def __init__(self, subject: Subject, rng: np.random.Generator) -> None:
        self.subject, self.rng, self.n = subject, rng, subject.size

    def between(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return low * (high / low) ** self.rng.random()

    def ladder(self, low: float, high: float, count: int) -> Vector:
        return low * (high / low) ** ((np.arange(count) + self.rng.random()) / count)

    def step(self) -> float:
        low, high = self.subject.settings.steps
        draw = self.rng.random()
        if draw < 0.4:
            return self.between(low, high)
        if draw < 0.5:
            return low if draw < 0.44 else high
        if draw < 0.65 and self.subject.settings.rho:
            return max(low, high * self.rng.uniform(0.3, 1.0))
        if draw < 0.8:
            steps = [step for step in ROUND_STEPS if low <= step <= high] or [high]
            return steps[self.rng.integers(len(steps))]
        top = max(low, min(high, 20.0))
        return self.between(max(low, top / 1000), top)

    def scale(self, step: float) -> float:
        low, high = self.subject.settings.magnitudes
        draw = self.rng.random()
        if draw < 0.4:
            return self.between(low, high)
        if draw < 0.5:
            return low if draw < 0.45 else high
        centre = 1.0 if draw < 0.8 else step if draw < 0.93 else math.sqrt(step)
        return min(max(centre * self.between(0.2, 8.0), low), high)

    def direction(self) -> Vector:
        """A point whose largest entry has size 1."""
        shape = self.subject.settings.shape
        if len(shape) == 2 and self.rng.random() < 0.35:
            x = self.subject.flat(self._matrix(*shape))
        else:
            x = self._vector()
        if self.rng.random() < 0.15:
            x = abs(x) * self.rng.choice((-1.0, 1.0, 1.0))
        top = peak(x)
        return x / top if top > 0 else np.ones(self.n)

    def axis(self) -> Vector:
        x = np.zeros(self.n)
        x[self.rng.integers(self.n)] = 1.0
        return x

    def whole_numbers(self) -> Vector:
        top = int(self.rng.choice((1, 3, 3, 10, 10, 1000, 10**6)))
        low = 0 if self.rng.random() < 0.2 else -top
        return self.rng.integers(low, top, self.n, endpoint=True).astype(np.float64)

    def landmarks(self) -> Iterator[Vector]:
        """Points that sit exactly on the kinks, corners and faces of common functions."""
        n, shape = self.n, self.subject.settings.shape
        yield np.arange(1.0, n + 1) * (-1.0) ** np.arange(n)
        yield np.zeros(n)
        for sign in (1.0, -1.0):
            for size in (1.0, 0.5, 2.0, 3.0, 1 / n):
                yield np.full(n, sign * size)
                for index in sorted({0, n // 2, n - 1}):
                    yield np.where(np.arange(n) == index, sign * size, 0.0)
        yield np.where(np.arange(n) < n // 2, 0.0, 1.0)
        if len(shape) == 2:
            yield self.subject.flat(np.eye(*shape))

    def _vector(self) -> Vector:
        rng, n = self.rng, self.n
        x = rng.standard_normal(n)
        match rng.integers(14):
            case 0:
                return x * (rng.random(n) < 0.5)
            case 1:
                return self.axis() * x
            case 2:  # Ties.
                return rng.choice(x[:2], n) * rng.choice((-1.0, 1.0), n)
            case 3:  # Entries of very different sizes.
                return x * 10.0 ** rng.uniform(-rng.choice((2, 6, 12)), 0, n)
            case 4:
                return np.sort(x)[:: rng.choice((-1, 1))].copy()
            case 5:  # Plateaus.
                return x[np.cumsum(rng.random(n) < 2 / n) % n]
            case 6:  # Nearly constant.
                return x[0] + x * self.between(1e-6, 0.3)
            case 7 | 8:  # All far from zero, where most kinks are.
                return np.sign(x) * rng.uniform(0.5, 1.0, n)
        return x

    def _matrix(self, rows: int, columns: int) -> Vector:
        rng, side = self.rng, min(rows, columns)
        x = rng.standard_normal((rows, columns))
        match rng.integers(6):
            case 0:
                rank = rng.integers(1, side, endpoint=True)
                return x[:, :rank] @ rng.standard_normal((rank, columns))
            case 1:
                return x * np.eye(rows, columns)
            case 2:
                return x * (rng.random((rows, 1)) < 0.6)
            case 3:
                return x * (rng.random(columns) < 0.6)
            case 4 if rows == columns:
                return x + x.T if rng.random() < 0.5 else x @ x.T
        left, _, right = np.linalg.svd(x, full_matrices=False)
        return left @ right  # Tied singular values.
