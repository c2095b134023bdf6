"""Walk along lines of inputs, and close in on the operator's kinks and jumps.

A wrong threshold is wrong only between itself and the right one. Bisection towards the operator's
own kink ends inside that interval, however narrow it is.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, peak
from proxcheck.conformance.operators.search.session import Session

Path = Callable[[float], tuple[Vector, float]]
"""Maps a position to an input and a step."""

_LEVELS = 15  # Halvings, which leave 3e-5 of the interval.
_SHARP = 11  # A bend that outlasts so many is a kink, though rounding may hide it later.
_ROUND = 2e-5  # A kink within this share of a number of four digits may be at that number.
_TO_CHORD = 0.1  # A short way, since the chord is only roughly where the answer belongs.
_STRAIGHT = 2e-4  # A bend below this share of the interval is curvature, and no kink.
_BENT = 8  # A bend of fewer errors may be the operator's own noise.


class Sweep:
    def __init__(self, session: Session, path: Path) -> None:
        self.session, self.path = session, path
        self.seen: dict[float, Call | None] = {}

    def at(self, s: float) -> Call | None:
        if s not in self.seen:
            self.seen[s] = self.session.ask(*self.path(s))
        return self.seen[s]

    def calls(self) -> list[Call]:
        """Every answer so far, in the order of the path."""
        return [call for s in sorted(self.seen) if (call := self.seen[s]) is not None]

    def scan(self, grid: Iterable[float], count: int) -> list[float]:
        """Visit the grid, and return up to `count` kinks."""
        if self.session.convicted:
            return []
        nodes = [s for s in sorted(set(map(float, grid))) if self.at(s) is not None]
        if len(nodes) < 3:
            return []
        calls = [call for s in nodes if (call := self.seen[s]) is not None]
        s, p = np.array(nodes), np.array([call.p for call in calls])
        share = ((s[1:-1] - s[:-2]) / (s[2:] - s[:-2]))[:, None]
        off_chord = p[:-2] + share * (p[2:] - p[:-2]) - p[1:-1]
        deviation = abs(off_chord).max(axis=1)
        bent = np.flatnonzero(deviation > _BENT * np.array([call.error for call in calls[1:-1]]))
        for i in bent:  # An answer that is wrong alone stands off the chord between its neighbours.
            move, call = _TO_CHORD * off_chord[i], calls[i + 1]
            self.session.examine(call, (call.point + move, call.point - move))
        bend = deviation[bent] / (abs(p[2:] - p[:-2]).max(axis=1)[bent] + deviation[bent])
        chosen: list[int] = []
        for i in bent[np.argsort(-bend * self.session.rng.uniform(0.05, 1, bent.size))]:
            if len(chosen) < count and all(abs(i - j) > 1 for j in chosen):
                chosen.append(i)
        kinks = [self._locate(nodes[i], nodes[i + 2]) for i in chosen]
        return [kink for kink in kinks if kink is not None]

    def around(self, kink: float) -> list[Call]:
        """Calls on each side of a kink, from the nearest to some way off."""
        nodes = sorted(self.seen)
        index = nodes.index(kink)
        offsets = self.session.rng.integers(2, 14, 2) * (1, -1)
        picked = (index + offset for offset in (self.session.rng.choice((-1, 1)), *offsets))
        return [c for i in picked if 0 <= i < len(nodes) and (c := self.seen[nodes[i]]) is not None]

    def exactly_on(self, kink: float) -> list[Call]:
        """If the kink is at a round number, the calls on it and on the floats next to it."""
        rounded = float(f"{kink:.4g}")
        if abs(rounded - kink) > _ROUND * abs(kink):
            return []
        nodes = (rounded, math.nextafter(rounded, math.inf), math.nextafter(rounded, -math.inf))
        return [call for s in nodes if (call := self.at(s)) is not None]

    def _locate(self, low: float, high: float) -> float | None:
        """Halve the interval around its sharpest bend. None if the path turns out to be smooth."""
        middle = (low + high) / 2
        for level in range(_LEVELS):
            nodes = (low, (low + middle) / 2, middle, (middle + high) / 2, high)
            calls = [self.at(s) for s in nodes]
            bends = [_bend(*calls[i : i + 3]) for i in range(3)]
            best = bends.index(max(bends))
            low, middle, high = nodes[best : best + 3]
            if bends[best] <= _least_bend(*calls[best : best + 3]):
                return middle if level >= _SHARP else None
        return middle


def _bend(a: Call | None, middle: Call | None, b: Call | None) -> float:
    """How far the middle answer is from the chord."""
    return peak(a.p + b.p - 2.0 * middle.p) / 2 if a and middle and b else 0.0


def _least_bend(a: Call | None, middle: Call | None, b: Call | None) -> float:
    """The least that counts as a kink."""
    if not (a and middle and b):
        return math.inf
    return max(2 * middle.error, _STRAIGHT * peak(b.p - a.p))
