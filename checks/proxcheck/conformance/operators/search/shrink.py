"""Make a witness simple: round numbers, few nonzero entries, a step near 1."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import OutOfTime, peak
from proxcheck.conformance.operators.search.session import Session, Witness

_TRIES = 250  # Each is a search of its own.
_PIECES = 8  # Blocks to zero, and entries to round, so that a long x does not use up the tries.
_READABLE, _UNREAD_COST = 64, 40.0  # Beyond so many different numbers, only fewer entries help.
_PLAIN, _FADING = 0.03, 3  # The error may fall to that share or by this factor, and no further.
_DIGITS = (1, 2, 3, 4, 6, 8)
_SIMPLE = (1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, -3.0, 1.5)


def shrunk(session: Session, witness: Witness) -> Witness:
    """A witness of the same fault, and about as grave. If time runs out, the simplest so far."""
    least = min(_PLAIN, witness.gravity / _FADING)
    tried: set[tuple[bytes, float]] = set()
    with suppress(OutOfTime):
        while witness.shrinks and len(tried) < _TRIES:
            cost = _cost(witness.x, witness.step)
            for x, step in _simpler(witness.x, witness.step):
                key = (x.tobytes(), step)
                if key in tried or _cost(x, step) >= cost or len(tried) >= _TRIES:
                    continue
                tried.add(key)
                found = witness.retry(session, x, step)
                if found and found.gravity >= least and _cost(found.x, found.step) < cost:
                    witness = found
                    break
            else:
                break
    return witness


def _cost(x: Vector, step: float) -> float:
    """How hard the input is to read: its digits, and its distance from 1."""
    numbers, counts = np.unique(x[x != 0], return_counts=True)
    if numbers.size > _READABLE:
        return _UNREAD_COST * counts.sum()
    return _length(step) + sum(_length(v) * n for v, n in zip(numbers, counts, strict=True))


def _length(number: float) -> float:
    digits = len(np.format_float_scientific(abs(number), trim="-").split("e")[0].replace(".", ""))
    return 1 + digits + abs(math.log10(abs(number))) + 0.1 * (number < 0)


def _round(x: Vector, digits: int) -> Vector:
    return np.array([float(f"{number:.{digits}g}") for number in x])


def _simpler(x: Vector, step: float) -> Iterator[tuple[Vector, float]]:
    """Bold changes first."""
    size = peak(x)
    yield np.zeros_like(x), 1.0
    yield np.zeros_like(x), step
    # Many operators are homogeneous, so that x and the step can be scaled together.
    for t in (1.0, 0.5, 2.0, 0.1):
        for power in (1.0, 0.5, 0.0):
            yield x * (t / step) ** power, t
            yield _round(x * (t / step) ** power, 2), t
    if size > 0:
        yield _round(x / size, 2), step
        # A fault found at an extreme step often shows near 1 too, beside a threshold.
        for t in (1.0, 0.5, 2.0) if not 0.1 <= step <= 10 else ():
            for target in (1.0, 2.0, 0.5, 3.0, 1.2, 1.5, 0.8):
                yield _round(x / size * target, 2), t
    blocks = np.array_split(np.arange(x.size), min(x.size, _PIECES))
    for block in blocks:
        yield np.where(np.isin(np.arange(x.size), block), x, 0.0), step
    for block in blocks:
        yield np.where(np.isin(np.arange(x.size), block), 0.0, x), step
    for digits in _DIGITS:
        t = float(f"{step:.{digits}g}")
        for power in (0.0, 1.0, 0.5):
            yield _round(x * (t / step) ** power, digits), t
            yield x * (t / step) ** power, t
        yield _round(x, digits), step
    for index in np.flatnonzero(x)[:_PIECES]:
        nearby = (float(f"{x[index]:.{digits}g}") for digits in _DIGITS)
        for number in (0.0, *_SIMPLE, *nearby):
            yield np.where(np.arange(x.size) == index, number, x), step
