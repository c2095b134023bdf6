"""Make a witness simple: round numbers, few nonzero entries, a step near 1."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators import certified, modulus, pairs, repeats
from proxcheck.conformance.operators.rivals import examine, polished
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.subject import OutOfTime, Witness

Retry = Callable[[Vector, float, Witness], Witness | None]
"""Looks for the same fault at another input, given the last witness."""

_TRIES = 250
_DIGITS = (1, 2, 3, 4, 6, 8)
_SIMPLE = (1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, -3.0, 1.5)


def shrunk(session: Session, witness: Witness, truth: Any) -> Witness:
    """A witness of the same fault. If time runs out, the simplest so far."""
    retry = _retry(session, witness, truth)
    x, step = _arguments(witness), witness.step
    tried: set[tuple[bytes, float]] = set()
    with suppress(OutOfTime):
        while retry is not None and len(tried) < _TRIES:
            for y, t in _simpler(x, step):
                key = (y.tobytes(), t)
                if key in tried or _cost(y, t) >= _cost(x, step) or len(tried) >= _TRIES:
                    continue
                tried.add(key)
                found = retry(y, t, witness)
                if found and _cost(_arguments(found), found.step) < _cost(x, step):
                    witness, x, step = found, _arguments(found), found.step
                    break
            else:
                break
        if witness.rule == "suboptimal":
            witness = polished(session, witness)
    return witness


def _arguments(witness: Witness) -> Vector:
    if witness.rule == "modulus":
        return np.concatenate([witness.details["a"], witness.details["b"]])
    if witness.rule == "pair":
        return np.concatenate([call.x for call in witness.details["calls"]])
    return witness.x


def _retry(session: Session, witness: Witness, truth: Any) -> Retry | None:
    subject, rule = session.subject, witness.rule

    def one_call(x: Vector, step: float, last: Witness) -> Witness | None:
        _, faults = subject.call(*subject.admit(x, step), last.form)
        return next((fault for fault in faults if _same_kind(fault, last)), None)

    def answer(x: Vector, step: float, last: Witness) -> Witness | None:
        call = session.ask(x, step)
        if call is None:
            return None
        if rule == "truth":
            return certified.against(session, truth, call)[1]
        if rule == "suboptimal":
            return examine(session, call, [last.details["rival"].y])
        if last.details.get("pole"):
            return session.domain.on_pole(call)
        if call.g < math.inf:
            return None
        if not session.domain.accepted + session.domain.repaired:
            return session.domain.refusal(call, call.error)
        return session.domain.outside(call, call.error)

    def two_calls(x: Vector, step: float, last: Witness) -> Witness | None:
        a, b = (session.ask(half, step) for half in np.split(x, 2))
        return pairs.discord(session, a, b) if a and b else None

    if rule in ("exception", "output", "nan", "overwrite"):
        return one_call
    if rule in ("suboptimal", "domain", "truth"):
        return answer
    if rule == "pair":
        return two_calls
    if rule == "modulus":
        return lambda x, step, last: modulus.chord(session, x[: x.size // 2], x[x.size // 2 :])
    if rule in repeats.RULES.values():
        return lambda x, step, last: repeats.in_form(session, x, step, last.form)
    return None  # A fault of state belongs to a history, which cannot be replayed.


def _same_kind(fault: Witness, last: Witness) -> bool:
    kinds = [str(w.details.get("error")).partition(":")[0] for w in (fault, last)]
    return fault.rule == last.rule and kinds[0] == kinds[1]


def _cost(x: Vector, step: float) -> float:
    """How hard the input is to read: its digits, and its distance from 1."""
    numbers, counts = np.unique(x[x != 0], return_counts=True)
    if numbers.size > 64:
        return 40.0 * counts.sum()
    return _length(step) + sum(_length(v) * n for v, n in zip(numbers, counts, strict=True))


def _length(number: float) -> float:
    digits = len(np.format_float_scientific(abs(number), trim="-").split("e")[0].replace(".", ""))
    return 1 + digits + abs(math.log10(abs(number))) + 0.1 * (number < 0)


def _round(x: Vector, digits: int) -> Vector:
    return np.array([float(f"{number:.{digits}g}") for number in x])


def _simpler(x: Vector, step: float) -> Iterator[tuple[Vector, float]]:
    """Bold changes first."""
    size = abs(x).max()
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
    blocks = np.array_split(np.arange(x.size), min(x.size, 8))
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
    for index in np.flatnonzero(x)[:8]:
        nearby = (float(f"{x[index]:.{digits}g}") for digits in _DIGITS)
        for number in (0.0, *_SIMPLE, *nearby):
            yield np.where(np.arange(x.size) == index, number, x), step
