"""Numbers and vectors that carry their uncertainty through a formula."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from inexactprox.algorithms.step import norm
from proxcheck.rounding import DOUBLE


@dataclass(eq=False, slots=True)  # Never changed; a frozen one would take thrice as long to make.
class Quantity:
    """A number or a vector `mid`, with two bounds on how far off it is, in norm.

    `bar` is what the truth leaves open: it can make a claim undecided. `noise` is what rounding
    may have done to the run: a claim is forgiven that much.
    """

    mid: Any
    bar: float = 0.0
    noise: float = 0.0
    size: float = field(init=False, repr=False)
    """The norm of `mid`."""

    __array_ufunc__ = None  # So that NumPy numbers on the left defer to the methods below.

    def __post_init__(self) -> None:
        mid = self.mid
        self.size = norm(mid) if isinstance(mid, np.ndarray) else abs(float(mid))

    @property
    def norm(self) -> "Quantity":
        return Quantity(self.size, self.bar, self.noise)

    def dot(self, other: "Operand") -> "Quantity":
        other = lift(other)
        return self._product(other, float(np.vdot(self.mid, other.mid)))

    def blurred(self, noise: float) -> "Quantity":
        """The same quantity with more rounding allowed."""
        return Quantity(self.mid, self.bar, self.noise + noise)

    def equals(self, other: "Operand") -> "Inequality":
        return (self - other).norm <= 0.0

    def __add__(self, other: "Operand") -> "Quantity":
        other = lift(other)
        noise = self.noise + other.noise + _rounding(self.size + other.size)
        return Quantity(self.mid + other.mid, self.bar + other.bar, noise)

    def __mul__(self, other: "Operand") -> "Quantity":
        other = lift(other)
        # 0·∞ is 0 here, as in convex analysis: ρ_k may be infinite where d^k vanishes.
        vanishes = not (self.size and other.size) and math.inf in (self.size, other.size)
        return self._product(other, 0.0 if vanishes else self.mid * other.mid)

    def __pow__(self, power: float) -> "Quantity":
        if power == 2:
            return self * self
        if power < 0 and self.size <= self.bar + self.noise:
            return Quantity(math.nan, math.inf)
        whole = float(power).is_integer()
        return self._image(lambda t: (t if whole else max(t, 0.0)) ** power)

    def __neg__(self) -> "Quantity":
        return Quantity(-self.mid, self.bar, self.noise)

    def __abs__(self) -> "Quantity":
        return self.norm

    def __sub__(self, other: "Operand") -> "Quantity":
        other = lift(other)
        noise = self.noise + other.noise + _rounding(self.size + other.size)
        return Quantity(self.mid - other.mid, self.bar + other.bar, noise)

    def __rsub__(self, other: "Operand") -> "Quantity":
        return -self + other

    def __truediv__(self, other: "Operand") -> "Quantity":
        if isinstance(other, float) and other:  # The same result as below, sooner.
            return self * Quantity(inverse := other**-1, 0.0, _rounding(abs(inverse)))
        return self * lift(other) ** -1

    def __rtruediv__(self, other: "Operand") -> "Quantity":
        return self**-1 * other

    def __le__(self, other: "Quantity | float") -> "Inequality":
        return Inequality(self, lift(other))

    def __ge__(self, other: "Quantity | float") -> "Inequality":
        return Inequality(lift(other), self)

    # Under rounding, a strict inequality cannot be told from the other kind.
    __lt__, __gt__, __radd__, __rmul__ = __le__, __ge__, __add__, __mul__

    def _product(self, other: "Quantity", mid: Any) -> "Quantity":
        a, b = self.size, other.size
        bar = _times(a + self.bar, other.bar) + _times(b, self.bar)
        noise = _times(a + self.bar + self.noise, other.noise) + _times(b + other.bar, self.noise)
        if math.inf in (a, b):
            return Quantity(mid)
        return Quantity(mid, bar, noise + _rounding(a * b))

    def _image(self, monotone: Callable[[float], float]) -> "Quantity":
        mid = monotone(self.mid)
        if not math.isfinite(self.mid):
            return Quantity(mid)
        bar, both = (
            max(abs(monotone(self.mid + side * width) - mid) for side in (-1, 1))
            for width in (self.bar, self.bar + self.noise)
        )
        return Quantity(mid, bar, (both - bar if both > bar else 0.0) + _rounding(abs(mid)))


Operand = Quantity | float | np.ndarray


def lift(value: Operand) -> Quantity:
    """`value` as a quantity. A plain number is exact."""
    return value if isinstance(value, Quantity) else Quantity(value)


@dataclass(eq=False, slots=True)
class Inequality:
    """left ≤ right, not yet judged."""

    left: Quantity
    right: Quantity

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an inequality between quantities is not yet true or false. Return it from the claim "
            "(several as a tuple), or compare the quantities' .mid"
        )


def _rounding(size: float) -> float:
    return DOUBLE * size if size < math.inf else 0.0


def _times(a: float, b: float) -> float:
    return a * b if a and b else 0.0
