"""The operator under test, seen as a map on flat real vectors. Every call goes through here."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from inexactprox.validation import InputError, Vector
from proxcheck.conformance.adapter import Given
from proxcheck.conformance.arrays import converted, library_of, reader, to_numpy
from proxcheck.conformance.operators.calling.settings import Settings
from proxcheck.parallel import watched
from proxcheck.rounding import DOUBLE, SINGLE, accuracy, allowance, unit
from proxcheck.verdict import described

_NARROW = ("float32", "complex64")
OVERFLOW = 1e120
"""An answer this large counts as infinite: its objective could overflow."""


def peak(x: Vector) -> float:
    """abs(x).max() of a flat vector, NaN included. On a short one, that takes twice as long."""
    sizes = abs(x)
    return sizes[sizes.argmax()]


class OutOfTime(BaseException):
    """The search has used its time. It is no Exception, which the code under test might catch."""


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
    single: bool = False
    previous: tuple[Vector, float] | None = None
    """The question that was asked just before."""


@dataclass(slots=True, eq=False)
class Reply:
    """All that came of one call."""

    x: Vector
    step: float
    call: Call | None = None
    """The answer, if it is usable."""
    p: Vector | None = None
    raised: str = ""
    malformed: str = ""
    """What came back, if that is no point."""
    shape: tuple[int, ...] | None = None
    overwritten: Vector | None = None
    """What the input became, if it changed."""
    altered: tuple[Vector, float] | None = None
    """The question before this one, if the array that answered it changed."""


class Subject:
    """`names` are those of the map and of the value: attributes of the operator, or its options."""

    def __init__(
        self, operator: Given, settings: Settings, names: tuple[str, str] = ("prox", "value")
    ) -> None:
        self.operator, self.settings, self.names = operator, settings, names
        functions: dict[str, Any] = operator.options | vars(operator)
        self.map: Any = functions.get(names[0])
        self.scalar: Any = functions.get(names[1])
        self.is_complex = settings.dtype.startswith("complex")
        self.wide = "complex128" if self.is_complex else "float64"
        self.narrow = "complex64" if self.is_complex else "float32"
        self.entries = math.prod(settings.shape)
        self.size = self.entries * (2 if self.is_complex else 1)
        self.deadline = math.inf
        """By `time.perf_counter`. On Windows, `time.monotonic` may tick only every 16 ms."""
        self.calls, self.seconds = 0, 0.0
        self.restricted = False
        """Whether the value has been seen to be infinite."""
        self.value_error: str | None = None
        """What the value function last raised."""
        self.value_returned = self.claims_gap = False
        self.reader = self.library = ""
        """How code reads the answers, and whose arrays they are."""
        label = operator.setup, settings.claimed
        self._prox, self._value = (
            watched(self._run, names[0], *label),
            watched(self._at, names[1], *label),
        )
        self._via: Any = self.map
        self._given: tuple[Any, bytes] = (None, b"")
        self._image: Subject | None = None
        self._question: tuple[Vector, float] | None = None
        self._answer_before: tuple[np.ndarray, bytes] | None = None

    @property
    def value_spacing(self) -> float:
        return SINGLE if self.settings.value_single else DOUBLE

    @property
    def image(self) -> "Subject":
        """The one whose arrays are those of the answers."""
        if (settings := self.settings.image) is None:
            return self
        if self._image is None or self._image.settings is not settings:
            self._image = Subject(self.operator, settings, self.names)
        return self._image

    def shaped(self, x: Vector, form: str = "") -> np.ndarray:
        """A fresh array in the user's units: in double precision, or as `form` names."""
        array: np.ndarray = x.view(np.complex128) if self.is_complex else x
        if array.shape != self.settings.shape:
            array = array.reshape(self.settings.shape)
        if self.settings.scales is not None:
            array = array * self.settings.scales
        if form == "fortran":
            return np.array(array, self.settings.dtype, order="F")
        return array.astype(form or self.wide)

    def flat(self, array: Any) -> Vector:
        array = np.array(array, dtype=self.wide, order="C")
        if self.settings.scales is not None and array.size == self.entries:
            array = array.reshape(self.settings.shape) / self.settings.scales
        return array.ravel().view(np.float64) if self.is_complex else array.ravel()

    def steps(self, step: float) -> Any:
        """What the prox gets for this step."""
        scales = self.settings.scales
        return (
            step
            if scales is None
            else (step * scales**2).astype(np.finfo(self.settings.dtype).dtype)
        )

    def admit(self, x: Vector, step: float) -> tuple[Vector, float]:
        """The nearest input on which the operator claims to work."""
        settings, top = self.settings, peak(x)
        (low, high), (least, greatest) = settings.magnitudes, settings.steps
        if not top <= high:
            x = np.nan_to_num(x * (high / top))
        elif 0 < top < low:
            x = x / top * low
        if settings.restrict is not None:
            try:
                x = self.flat(to_numpy(settings.restrict(self.shaped(x))))
            except Exception as error:
                raise InputError(f"restrict raised {described(error)}") from error
            if x.size != self.size or not np.isfinite(x).all():
                raise InputError("restrict must return a finite array of the shape that it gets")
        if settings.dtype != self.wide:
            x = x.astype(np.float32).astype(np.float64)
        return x, float(min(max(step, least), greatest))

    def value(self, y: Vector) -> float:
        """g(y). Whatever is no finite number counts as outside the domain."""
        number = self.raw_value(y)
        if not isinstance(number, float):
            number = _number(number, self.names[1])
        if -math.inf < number < self.settings.infinity:
            return float(number)
        self.restricted = True
        return math.inf

    def raw_value(self, y: Vector) -> Any:
        if time.perf_counter() > self.deadline:
            raise OutOfTime
        try:
            raw = self._value(self.shaped(y, self.narrow * self.settings.value_narrow))
        except (Exception, SystemExit) as error:
            self.value_error = described(error)
            return math.inf
        self.value_returned = True
        return raw

    def call(
        self, x: Vector, step: float, form: str = "", via: Callable[..., Any] | None = None
    ) -> Reply:
        """Ask for the prox at x. `form` is another dtype or order, `via` another way to call."""
        if (start := time.perf_counter()) > self.deadline:
            raise OutOfTime
        self.calls += 1
        self._via, reply, previous = via or self.map, Reply(x, step), self._question
        self._question = x, step
        try:
            steps = () if self.settings.stepless else (self.steps(step),)
            raw = self._prox(self.shaped(x, form or self.settings.dtype), *steps)
        except (Exception, SystemExit) as error:
            return Reply(x, step, raised=described(error))
        finally:
            self.seconds += time.perf_counter() - start
        given, before = self._given
        if given.tobytes() != before:
            reply.overwritten = self.flat(given)
        if self._answer_before and self._answer_before[0].tobytes() != self._answer_before[1]:
            reply.altered = previous
        self._answer_before = None
        try:
            array, gap = self._read(raw)
            reply.shape, self._answer_before = array.shape, (array, array.tobytes())
            single = self.settings.single or form in _NARROW or array.dtype.char in "efF"
            p = reply.p = self.image._point(array, x, single)
        except _NoPoint as error:
            reply.malformed = str(error)
            return reply
        if not (top := peak(p)) < OVERFLOW:
            return reply
        error_of_p = self.error(
            max(top, self.settings.gain * (self.settings.offset + peak(x))), single
        )
        # A difference of two bounds may round to just below zero.
        if gap >= -error_of_p * (1 + top / step):
            reply.call = Call(x, step, p, error_of_p, max(gap, 0.0), p, math.inf, single, previous)
        else:
            reply.malformed = f"a claimed gap of {gap}, which is no number ≥ 0"
        return reply

    def error(self, size: float, single: bool) -> float:
        """How far each entry of an answer may be off, among numbers of this size."""
        settings = self.settings
        claimed = (
            max(settings.atol, single * settings.floor) + accuracy(settings.rtol, single) * size
        )
        units = 1.0 if settings.scales is None else 1 / settings.scales.min()
        return float(units * max(claimed, allowance(size, unit(single))))

    def _run(self, x: np.ndarray, *steps: Any) -> Any:
        given, array = x, self.settings.array
        if array is not None:
            given, steps = array(x), tuple(t if isinstance(t, float) else array(t) for t in steps)
            x = to_numpy(given)
        self._given = x, x.tobytes()
        return self._via(given, *steps)

    def _at(self, y: np.ndarray) -> Any:
        y = abs(y) if self.settings.of_moduli else y
        return 0.0 if self.scalar is None else self.scalar(converted(self.settings.array, y))

    def _read(self, raw: Any) -> tuple[np.ndarray, float]:
        """An iterative prox may return (point, gap)."""
        gap = self.settings.gap
        if type(raw) is np.ndarray and raw.dtype.kind in "fc":
            return raw, gap
        if isinstance(raw, tuple) and len(raw) == 2 and not self.settings.stepless:
            with suppress(Exception):
                point, number = map(to_numpy, raw)
                if number.ndim == 0 and (point.ndim or self.entries == 1):
                    raw, gap, self.claims_gap = raw[0], float(number), True
        if raw is None:
            raise _NoPoint("None, not an array")
        self.reader, self.library = reader(raw), library_of(raw)
        try:
            array = to_numpy(raw)
            return (array if array.dtype.kind in "fiubc" else array.astype(self.wide)), gap
        except Exception as error:
            if type(raw).__module__ in ("builtins", "numpy"):
                raise _NoPoint(f"a {type(raw).__name__} that is no array of numbers") from None
            raise InputError(
                f"{self.names[0]} returns a {type(raw).__name__}, which NumPy cannot read "
                f"({described(error)}). Wrap it so that it returns a NumPy array"
            ) from None

    def _point(self, array: np.ndarray, x: Vector, single: bool) -> Vector:
        if array.shape != self.settings.shape and not array.size == self.entries == 1:
            raise _NoPoint(f"an array of shape {array.shape}, not {self.settings.shape}")
        if array.dtype.kind == "c" and not self.is_complex:
            if abs(array.imag).max() > self.error(max(abs(array).max(), peak(x)), single):
                raise _NoPoint("complex numbers for real input")
            array = array.real
        return self.flat(array)


class _NoPoint(Exception):
    """Its text says what came back instead."""


def _number(raw: Any, name: str) -> float:
    try:
        array = to_numpy(raw)
        number = complex(array.item())
    except Exception:
        what = f"shape {tuple(raw.shape)}" if hasattr(raw, "shape") else type(raw).__name__
        raise InputError(f"{name} must return one number; it returned {what}") from None
    if array.dtype.kind == "b":
        raise InputError(
            f"{name} returned True or False; it must return a number. "
            "For the indicator of a set, return 0 inside and infinity outside"
        )
    real = abs(number.imag) <= allowance(abs(number.real), unit(array.dtype.char == "F"))
    return number.real if real else math.nan
