"""How much of a run's numbers is rounding: that of its arithmetic, and that of its file."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from inexactprox import InputError
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.files import Precision
from proxcheck.rounding import DOUBLE, SINGLE, ULPS

Arithmetic = Literal["single", "double"]

SINGLE_UNIT = SINGLE * 4 / ULPS
"""Single precision has no digits to spare, so it is allowed 4 units in the last place, not 32."""

_SINGLE_FLOOR = math.sqrt(float(np.finfo(np.float32).smallest_normal))  # Squares underflow below.
_PRINTING = 2  # The error of printing is known, and twice that covers writers that truncate.
_RESIDUE = 1e-6  # What is left of z − λBᵀy = 0 has few bits, however it was computed.
_FEWEST_DIGITS = 5  # Radii or data with fewer digits were typed in, not rounded.


@dataclass(frozen=True)
class Resolution:
    """By default that of double precision, with nothing lost on the way."""

    precision: Precision = Precision()  # noqa: RUF009
    data: float = 0.0
    """The relative error with which the problem and λ may have been printed."""

    def unit(self, *points: Vector) -> float:
        """`Setup.unit` for an iteration. Fixed decimals hurt more the smaller its points are."""
        single = self.precision.single
        size, printing = max(map(norm, points)), self.data
        if size > 0:
            lost = max(norm(self.precision.error(point)) for point in points)
            printing = max(printing, (lost + single * _SINGLE_FLOOR) / size)
        return (SINGLE_UNIT if single else DOUBLE) + min(printing, 1.0) * _PRINTING / ULPS

    def error(self, value: float) -> float:
        """How far a saved scalar may be from the one that the run used."""
        narrowing = self.precision.single * (SINGLE * abs(value) + _SINGLE_FLOOR**2)
        return _PRINTING * float(self.precision.error(value)) + narrowing

    def __str__(self) -> str:
        return str(self.precision)


def checked(arithmetic: object) -> Arithmetic | None:
    if arithmetic not in (None, "single", "double"):
        raise InputError(f"precision must be 'single' or 'double'; got {arithmetic!r}")
    return arithmetic  # type: ignore[return-value]


def resolution_of(
    points: list[np.ndarray],
    data: list[np.ndarray],
    radii: list[tuple[np.ndarray, float]],
    stride: float,
    arithmetic: Arithmetic | None,
) -> Resolution:
    """Read off the computed `points`, as `data` and `radii` may be round numbers by choice.

    Each sequence of radii comes with the factor by which it should shrink. `stride` is the length
    of the first forward step.
    """
    if checked(arithmetic) == "double":
        return Resolution()
    found = [Precision.of(array) for array in points if _telling(array, _RESIDUE * stride)]
    if not found and _telling(largest := max(data, key=np.size), 0.0):
        # A run that never leaves a round point shows nothing, and then the data must do.
        own = Precision.of(largest)
        decimals = max(own.decimals, *(Precision.spelt(array).decimals for array in points))
        found = [replace(own, decimals=decimals)] if own.digits >= _FEWEST_DIGITS else []
    found += filter(None, (_lost_in(*sequence) for sequence in radii))
    arrays = (*points, *data, *(values for values, _ in radii))
    typed = [array.dtype for array in arrays if array.dtype.kind == "f"]
    single = arithmetic == "single" or any(p.single for p in found)
    precision = Precision(
        min((p.digits for p in found), default=Precision.digits),
        min((p.decimals for p in found), default=Precision.decimals),
        single or any(dtype.itemsize < 8 for dtype in typed),
    )
    return Resolution(precision, _printing_error(data, precision))


def _telling(array: np.ndarray, least: float) -> bool:
    """Whether a value above `least` uses a float's digits, as 0 and 1/4 do not."""
    for block in np.array_split(array.ravel(order="K"), 1 + array.size // 2**16):
        mantissas = np.frexp(block[np.abs(block) > least].astype(np.float64))[0]
        if (mantissas * 2**12 % 1 > 0).any():
            return True
    return False


def _printing_error(data: list[np.ndarray], precision: Precision) -> float:
    """The largest relative error of the data, if they were printed as the points were."""
    spelt = [(a.astype(np.float64), Precision.spelt(a)) for a in data if norm(a) > 0]
    # One datum with more decimals shows that the data were not cut to a fixed number of them.
    fixed = all(own.decimals <= precision.decimals for _, own in spelt)
    decimals = precision.decimals if fixed else Precision.decimals
    errors = (
        norm(Precision(max(precision.digits, own.digits), decimals).error(array)) / norm(array)
        for array, own in spelt
    )
    return max(errors, default=0.0)


def _lost_in(radii: np.ndarray, factor: float) -> Precision | None:
    """The digits of radii that shrink rightly as printed but not exactly, if that is the case."""
    own = Precision.spelt(radii)
    changes = np.flatnonzero(np.diff(radii))
    before, after = radii[changes].astype(np.float64), radii[changes + 1].astype(np.float64)
    miss = np.abs(after - factor * before)
    if own.digits < _FEWEST_DIGITS or not (miss > ULPS * DOUBLE * before + 1e-300).any():
        return None
    if (miss <= _PRINTING * (own.error(before) + own.error(after))).all():
        return own
    if Precision.of(radii).single and (miss <= 2 * SINGLE * before + _SINGLE_FLOOR).all():
        return Precision(single=True)
    return None
