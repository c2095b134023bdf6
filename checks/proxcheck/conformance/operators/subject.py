"""The operator under test, seen as a map on flat real vectors.

Every call goes through here, so every call is checked for what needs no mathematics: an
exception, an answer of the wrong shape, NaN, and an overwritten input.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from inexactprox.validation import InputError, Vector
from proxcheck.conformance.operators.settings import Settings
from proxcheck.rounding import DOUBLE, SINGLE, ULPS, allowance

Prox = Callable[[Any, float], Any]
Value = Callable[[Any], Any]

OVERFLOW = 1e120
"""An answer this large counts as infinite: its objective could overflow."""


class OutOfTime(Exception):
    """The search has used the time that it was given."""


@dataclass(slots=True, eq=False)
class Call:
    """One answer `p` of the operator."""

    x: Vector
    step: float
    p: Vector
    error: float
    """How far each entry of p may be from the truth."""
    gap: float
    """How far its objective may be above the least."""
    point: Vector
    """p, or a point within rounding of it at which the value is finite."""
    g: float = math.inf
    """The value at `point`."""


@dataclass(frozen=True, eq=False)
class Witness:
    """Evidence of a fault at the input (x, step)."""

    rule: str
    x: Vector
    step: float
    details: dict[str, Any] = field(default_factory=dict)
    form: str = ""
    """How x was passed, if not as a plain double-precision array."""


class Subject:
    def __init__(self, prox: Prox, value: Value, settings: Settings, is_complex: bool) -> None:
        self.settings = settings
        self.is_complex = is_complex
        self.entries = math.prod(settings.shape)
        self.size = self.entries * (2 if is_complex else 1)
        self.deadline = math.inf
        self.calls = 0
        self.restricted = False
        """Whether the value has been seen to be infinite."""
        self.value_error: str | None = None
        """What the value function last raised."""
        self.value_returned = False
        self.claims_gap = False
        self._prox, self._value = prox, value
        self._last: tuple[Any, bytes, Vector, float] | None = None

    def shaped(self, x: Vector, form: str = "") -> Any:
        """A fresh array for the user's code."""
        array = x.copy()
        if self.is_complex:
            array = array.view(np.complex128)
        array = array.reshape(self.settings.shape)
        if not form:
            return array
        return np.asfortranarray(array) if form == "fortran" else array.astype(form)

    def flat(self, array: Any) -> Vector:
        dtype = np.complex128 if self.is_complex else np.float64
        return np.array(array, dtype=dtype, order="C").reshape(-1).view(np.float64)

    def admit(self, x: Vector, step: float) -> tuple[Vector, float]:
        """The nearest input on which the operator claims to work."""
        low, high = self.settings.magnitudes
        top = abs(x).max()
        if not top <= high:
            x = np.nan_to_num(x * (high / top))
        elif 0 < top < low:
            x = x / top * low
        if self.settings.restrict is not None:
            try:
                x = self.flat(self.settings.restrict(self.shaped(x)))
            except Exception as error:
                raise InputError(f"restrict raised {described(error)}") from error
            if x.size != self.size or not np.isfinite(x).all():
                raise InputError("restrict must return a finite array of the shape that it gets")
        least, greatest = self.settings.steps
        return x, float(min(max(step, least), greatest))

    def value(self, y: Vector) -> float:
        """g(y). Whatever is no finite number counts as outside the domain."""
        if time.monotonic() > self.deadline:
            raise OutOfTime
        try:
            raw = self._value(self.shaped(y))
        except (Exception, SystemExit) as error:
            self.value_error, self.restricted = described(error), True
            return math.inf
        self.value_returned = True
        number = float(raw) if isinstance(raw, float) else _number(raw)
        if math.isfinite(number):
            return number
        self.restricted = True
        return math.inf

    def call(self, x: Vector, step: float, form: str = "") -> tuple[Call | None, list[Witness]]:
        """The answer at (x, step), if there is a usable one, and the faults of that call."""
        if time.monotonic() > self.deadline:
            raise OutOfTime
        self.calls += 1
        given = self.shaped(x, form)
        before = given.tobytes()
        try:
            raw = self._prox(given, step)
        except (Exception, SystemExit) as error:
            return None, [Witness("exception", x, step, {"error": described(error)}, form)]
        faults = []
        if given.tobytes() != before:
            faults.append(Witness("overwrite", x, step, {"after": given.copy()}, form))
        raw, gap = self._point_and_gap(raw)
        if self._last is not None and self._last[0].tobytes() != self._last[1]:
            earlier = {"earlier": self._last[2], "earlier_step": self._last[3]}
            faults.append(Witness("alias", x, step, earlier))
        self._last = (raw, raw.tobytes(), x, step) if isinstance(raw, np.ndarray) else None
        try:
            p = self._answer(raw, x)
        except (TypeError, ValueError) as error:
            return None, [*faults, Witness("output", x, step, {"problem": str(error)}, form)]
        top = abs(p).max()
        if not top < OVERFLOW:
            return None, [*faults, Witness("nan", x, step, {"given": p}, form)]
        if not gap >= 0:
            if not gap >= -self.settings.atol - self.settings.rtol * top * top / step:
                problem = {"problem": f"a claimed gap of {gap}, which is no number ≥ 0"}
                return None, [*faults, Witness("output", x, step, problem, form)]
            gap = 0.0  # A difference of two bounds may round to just below zero.
        rtol = max(self.settings.rtol, ULPS * (SINGLE if form == "float32" else DOUBLE))
        allowed = max(self.settings.atol + rtol * max(top, abs(x).max()), allowance(0.0))
        return Call(x, step, p, float(allowed), gap, p), faults

    def _point_and_gap(self, raw: Any) -> tuple[Any, float]:
        """An iterative prox may return (point, gap)."""
        if isinstance(raw, tuple) and len(raw) == 2:
            point, gap = raw
            is_number = isinstance(gap, float | int | np.floating)
            if is_number and (isinstance(point, np.ndarray | list) or self.entries == 1):
                self.claims_gap = True
                return point, float(gap)
        return raw, self.settings.gap

    def _answer(self, raw: Any, x: Vector) -> Vector:
        if raw is None:
            raise TypeError("None, not an array")
        try:
            array = np.asarray(raw)
            if array.dtype.kind not in "fiubc":
                array = array.astype(np.complex128 if self.is_complex else np.float64)
        except (TypeError, ValueError):
            raise TypeError(f"a {type(raw).__name__} that is no array of numbers") from None
        if array.shape != self.settings.shape and not array.size == self.entries == 1:
            raise ValueError(f"an array of shape {array.shape}, not {self.settings.shape}")
        if array.dtype.kind == "c" and not self.is_complex:
            size = max(abs(array).max(), abs(x).max())
            if abs(array.imag).max() > self.settings.atol + self.settings.rtol * size:
                raise TypeError("complex numbers for real input")
            array = array.real
        return self.flat(array)


def described(error: BaseException) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return type(error).__name__ + (f": {first_line[:300]}" if first_line else "")


def _number(raw: Any) -> float:
    if isinstance(raw, bool | np.bool_):
        raise InputError(
            "value returned True or False; it must return a number. "
            "For the indicator of a set, return 0 inside and infinity outside"
        )
    try:
        number = complex(np.asarray(raw).item())
    except (TypeError, ValueError):
        what = f"shape {raw.shape}" if hasattr(raw, "shape") else type(raw).__name__
        raise InputError(f"value must return one number; it returned {what}") from None
    return number.real if abs(number.imag) <= ULPS * DOUBLE * abs(number.real) else math.nan
