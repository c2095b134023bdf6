"""How finely numbers were saved, judged from the numbers themselves."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from inexactprox.validation import Vector
from proxcheck.rounding import in_single, uses_digits

_SAMPLE = 1000
_ALL_DIGITS = 17  # They spell any double exactly.
_ALL_DECIMALS = 400  # More than the least double has.
_SINGLE_DIGITS = 7  # A number with no more digits may spell a float32 by chance.

PRINTING = 2
"""The error of printing is known, and twice that covers writers that truncate."""


@dataclass(frozen=True)
class Precision:
    """No value has more significant `digits` or more `decimals`. By default nothing was lost."""

    digits: int = _ALL_DIGITS
    decimals: int = _ALL_DECIMALS
    single: bool = False
    """Whether the values passed through float32, in the computation or on their way out."""

    @classmethod
    def of(cls, values: np.ndarray) -> "Precision":
        """The precision of computed values. Round numbers that were typed in look coarse."""
        if values.dtype.kind != "f":
            return cls()
        if values.dtype.itemsize == 2:  # Half precision is judged as so many digits and decimals.
            return cls(3, 7, True)
        if in_single(sample := _sample(values)):
            return cls(single=True)
        if not uses_digits(sample):
            return cls()
        with np.errstate(over="ignore"):
            narrow = sample.astype(np.float32)
        printed = cls._spelt(sample)
        if all(float(str(short)) == value for short, value in zip(narrow, sample, strict=True)):
            return replace(cls() if printed.digits > _SINGLE_DIGITS else printed, single=True)
        near = abs(narrow - sample) <= PRINTING * printed.error(sample)
        return replace(printed, single=bool(near.all()))

    @classmethod
    def spelt(cls, values: np.ndarray) -> "Precision":
        """The digits and decimals that `values` have, with no guess at how they were computed."""
        sample = _sample(values.astype(np.float64, copy=False))
        return cls._spelt(sample) if sample.size else cls(1, 0)

    @classmethod
    def _spelt(cls, sample: Vector) -> "Precision":
        spellings = [
            Decimal(repr(value)).normalize().as_tuple() for value in sample.astype(float).tolist()
        ]
        digits = max(len(spelling.digits) for spelling in spellings)
        return cls(digits, max(-int(spelling.exponent) for spelling in spellings))

    def error(self, values: ArrayLike) -> Vector:
        """For each value, half a unit of its last printed digit.

        It is the larger of two readings, as the format may have fixed either count.
        """
        if self.digits >= _ALL_DIGITS:
            return np.full(np.shape(values), 0.5 * 10.0**-self.decimals)
        size = np.abs(np.asarray(values, dtype=np.float64))
        with np.errstate(all="ignore"):
            last = np.floor(np.log10(size)) + 1 - self.digits
            return 0.5 * 10.0 ** np.fmax(last, -self.decimals)

    def __str__(self) -> str:
        if self.digits < (9 if self.single else 16):
            return f"{self.digits} significant digit{'s' * (self.digits != 1)}"
        return "single precision" if self.single else "double precision"


def _sample(values: np.ndarray) -> Vector:
    """Finite nonzero values from all over the array, the extremes among them."""
    flat = values.ravel(order="K")
    parts = []
    for block in np.array_split(flat, min(_SAMPLE // 10, flat.size // 10) or 1):
        usable = np.abs(block[np.isfinite(block) & (block != 0)])
        if usable.size:
            spread = usable[np.linspace(0, usable.size - 1, 8).astype(int)]
            parts.append([*spread, usable.min(), usable.max()])
    return np.array(parts, dtype=values.dtype).ravel()
