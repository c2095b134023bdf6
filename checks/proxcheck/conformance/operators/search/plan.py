"""The plan of a search: the most telling inputs, then rounds that try a little of everything."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from inexactprox import Stalled
from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import OutOfTime, peak
from proxcheck.conformance.operators.search.session import Session
from proxcheck.conformance.operators.search.sweeps import Sweep

ROUNDS = 36
_CLOSING_SHARE = 0.15  # Of the time, so that a search that is cut short still judges what it saw.
# Around the thresholds that people use, which are near the step. Witnesses then read easily.
_PLAIN_SIZES = (2.0, 0.2, 5.0, 1.0, 0.0, 0.5, 3.0, 0.05, 20.0, 1.5, 2.5, 0.8)
_PLAIN_STEPS = (1.0, 0.5, 2.0, 0.1)  # Step 1 alone would hide a wrong power of the step.
_LARGEST_SOLVED = 112  # Entries. Spanning a domain takes one exact prox for each.
_FRESH, _WHOLE = 3, 8  # Inputs in a round: those that get a search, and cheap round ones.
_COARSE = 18  # Nodes on each side of zero: by default, three in every two decades.
_FINE = 112  # Nodes around the bends, under 2% of the reach apart, to land in a narrow fault.
_STEP_NODES = 40  # By default about a factor of 2 apart.


class Schedule(NamedTuple):
    """The calls that a search makes for its rules to watch, beside those that they make."""

    opening: Callable[[Session], None]
    each_round: Callable[[Session], None]

    def run(self, session: Session, rounds: range, seconds: float) -> bool:
        """Return whether the time sufficed. Some of it is kept for the closing round."""
        session.subject.deadline, finished = (
            time.perf_counter() + (1 - _CLOSING_SHARE) * seconds,
            False,
        )
        with suppress(OutOfTime):
            session.opening = True
            self.opening(session)
            _rules(session)
            session.opening = False
            for session.round in rounds:
                self.each_round(session)
                if session.round != rounds[-1]:
                    _rules(session)
            finished = True
        session.opening, session.closing = False, True
        session.subject.deadline = time.perf_counter() + _CLOSING_SHARE * seconds
        with suppress(OutOfTime):
            _rules(session)
        return finished


def _opening(session: Session) -> None:
    _plain(session)
    _landmarks(session)


def _round(session: Session) -> None:
    _points(session)
    if not session.convicted:
        _line(session)
        _steps(session)


FOR_A_PROX = Schedule(_opening, _round)


def _rules(session: Session) -> None:
    for rule in session.rules:
        session.record(rule.in_round(session))
    session.swept = []


def _plain(session: Session) -> None:
    """Inputs of the sizes that people use. Each costs one call, and most faults show in them."""
    for x in (*session.inputs.landmarks(), *_exact_answers(session)):
        if session.subject.value(x) < math.inf:
            session.domain.remember(x)
    usual = min(1.0, session.settings.steps[1] / 4)
    for factor in _PLAIN_STEPS:
        calls = []
        for size in _PLAIN_SIZES:
            call = session.ask(np.round(size * session.inputs.direction(), 2), factor * usual)
            session.examine(call)
            calls += [call] if call else []
        session.compare(calls)


def _exact_answers(session: Session) -> list[Vector]:
    """Points of a known function's domain, which answers in single precision may never hit."""
    g, subject = session.settings.truth, session.subject
    if (
        g is None
        or not session.settings.single
        or subject.is_complex
        or subject.size > _LARGEST_SOLVED
    ):
        return []
    points = (
        subject.shaped(session.rng.standard_normal(subject.size)) for _ in range(subject.size + 1)
    )
    try:
        return [subject.flat(g.prox(x, 0.5 / (1 + g.rho))) for x in points]
    except Stalled:
        return []


def _landmarks(session: Session) -> None:
    points, top = list(session.inputs.landmarks()), session.settings.steps[1]
    for step in session.settings.steps:
        for size in (0.0, *session.settings.magnitudes):
            for x in (points[0], -points[0])[: 1 + bool(size)]:
                session.examine(session.ask(size * x / peak(x), step))
    for step in (min(1.0, top), min(0.5, top / 2)):
        calls = [call for x in points if (call := session.ask(x, step)) is not None]
        for call in calls[:2]:
            session.examine(call)
        session.compare(calls)


def _points(session: Session) -> None:
    """Fresh inputs, and inputs made from their answers, which know the operator's scales."""
    inputs, rng = session.inputs, session.rng
    for _ in range(_FRESH):
        step = inputs.step()
        call = session.ask(inputs.direction() * inputs.scale(step), step)
        session.examine(call)
        if call is None:
            continue
        # x − p sits exactly on the threshold of a norm, and p on the edge of a set.
        moved = call.x - call.p
        related = [session.ask(x, step) for x in (moved, call.p, call.p + moved / 2)]
        size = abs(moved if rng.random() < 0.6 else call.p).max()
        related.append(session.ask(inputs.direction() * size * inputs.between(0.5, 5), step))
        session.examine(related[rng.integers(3)])
        session.examine(related[3])
        session.compare([call, *filter(None, related)])
    for _ in range(_WHOLE):  # Round numbers meet round thresholds exactly.
        session.ask(inputs.whole_numbers() / rng.choice((1, 2, 4, 10)), inputs.step())
    session.examine(session.ask(inputs.whole_numbers() / rng.choice((1, 2)), inputs.step()))


def _line(session: Session) -> None:
    """Sweep one line over all scales, and then evenly over the scale where it bends."""
    inputs, rng, step = session.inputs, session.rng, session.inputs.step()
    on_axis = session.round % 3 == 0
    direction = inputs.axis() if on_axis else inputs.direction()
    base: Vector = np.zeros_like(direction)
    if rng.random() < 0.3:
        base = inputs.direction() * inputs.scale(step) * (1 - direction if on_axis else 1)
    sweep = Sweep(session, lambda s: (base + s * direction, step))
    sizes = inputs.ladder(*session.settings.magnitudes, _COARSE)
    kinks = sweep.scan([*-sizes, *sizes], 2)
    usable = [abs(kink) for kink in kinks if sizes[0] < abs(kink)]
    reach = rng.choice(usable) if usable and rng.random() < 0.6 else 2.0
    reach = min(reach * inputs.between(1.2, 5.0), sizes[-1])
    kinks += sweep.scan(reach * (np.linspace(-1, 1, _FINE) + rng.uniform(-1, 1) / _FINE), 3)
    for kink in kinks:
        for call in sweep.exactly_on(kink):
            session.examine(call, (call.x, np.zeros_like(call.x)))
    for kink in rng.permutation(kinks)[:2]:
        for call in sweep.around(kink):
            session.examine(call)
    session.swept = sweep.calls()
    session.compare(session.swept)


def _steps(session: Session) -> None:
    """Sweep the step at one input."""
    inputs, (low, high) = session.inputs, session.settings.steps
    if session.round % 3 != 1 or high < 2 * low:
        return
    x = inputs.direction() * inputs.scale(1.0)
    sweep = Sweep(session, lambda step: (x, step))
    for kink in sweep.scan(inputs.ladder(low, high, _STEP_NODES), 2):
        session.examine(next(iter(sweep.around(kink)), None))
    session.compare(sweep.calls())
    # A fault at some steps shows only where x is large enough to matter, so x grows with them too.
    direction = inputs.direction() * inputs.between(1.5, 8)
    Sweep(session, lambda step: (step * direction, step)).scan(
        inputs.ladder(low, high, _STEP_NODES), 0
    )
