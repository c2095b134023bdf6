"""Answers at which the value is infinite: outside the domain, or only rounded across its edge?

A right projection is often refused by its own indicator. So an answer counts as outside only if
no accepted point can be found within its error, and the search for one is known to work.
"""

import math
from collections.abc import Iterator

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, Subject, peak
from proxcheck.rounding import DOUBLE, SINGLE, allowance, unit

_KEPT, _LEAST_KEPT, _KEPT_ENTRIES = 4000, 50, 2_000_000  # Points, in about 16 MB.
_CONTROLS = 8  # So many accepted points must bear out a refusal, which one might do by luck.
_JITTERS = 160  # Random tries near an answer, since an exact equality is met only now and then.
_RETRIES = 24  # Fewer, as each is a call of the operator.
_FEW_NUDGES, _THICK_NUDGES = 4, 16  # The first are spent on every refused answer.
_UNTROUBLED = 100  # With so many answers accepted and none repaired, rounding is not the cause.
_INWARD = (1e-5, 0.1)  # Shares of the error: one that undoes rounding, and one for an inner loop.
_TO_ANCHOR = (1e-4, 0.03, 1.0)  # Shares of the reach. The shortest spoils the value least.
_ANCHORS = (1, 4, 16, 64, 512)  # The mean of more neighbours lies deeper inside, and further off.
_STALE = 1.2  # The extent is measured again once the points have grown by this factor.
_FLAT = 1e-6  # Points that spread less than this share in a direction do not span it.
_SPANNING = 64  # Points, whose affine hull stands for that of the domain.
_LARGEST_FACE = 200  # Entries. Projecting on a face costs their cube.
_REACH = 4  # An accepted point within this many errors of an answer excuses it.
_LAST_PLACES = 3  # A nudge of so many spacings undoes the rounding of a short formula.
_THICK = 16  # A domain that accepts every nudge of so many spacings tests no exact equality.


class Domain:
    """The points known to have a finite value, and what they say about a refused answer."""

    def __init__(self, subject: Subject, rng: np.random.Generator) -> None:
        self.subject, self.rng = subject, rng
        self.inside: list[Vector] = []
        self.accepted = 0
        """Answers with a finite value as given."""
        self.repaired = 0
        """Answers with a finite value within their error."""
        self.refused = 0
        self._total = np.zeros(subject.size)
        self._kept = max(_LEAST_KEPT, min(_KEPT, _KEPT_ENTRIES // subject.size))
        self._extent = (0, 0.0)

    def remember(self, y: Vector) -> None:
        if len(self.inside) < self._kept:
            self.inside.append(y)
            self._total += y

    def extent(self) -> float:
        """The width of the domain, as far as it has been seen."""
        if len(self.inside) > _STALE * self._extent[0]:
            self._extent = len(self.inside), float(np.ptp(self.inside, axis=0).max())
        return self._extent[1]

    def settle(self, call: Call) -> bool:
        """Give the call its value, with a few cheap tries if it is refused."""
        call.g = self.subject.value(call.p)
        if call.g < math.inf:
            self.accepted += 1
        elif self._take(call, self._nudges(call)):
            self.repaired += 1
        else:
            self.refused += 1
            return False
        self.remember(call.point)
        return True

    def is_outside(self, call: Call, may_ask: bool = True) -> bool:
        """Whether a refused answer lies outside the domain by more than its error."""
        if self._take(call, self._neighbours(call.p, call.error, _JITTERS)) or (
            may_ask and self._retry(call)
        ):
            self.repaired += 1
            self.refused -= 1
            self.remember(call.point)
            return False
        return self._is_telling(call)

    def _take(self, call: Call, points: Iterator[Vector]) -> bool:
        for point in points:
            if (g := self.subject.value(point)) < math.inf:
                call.point, call.g = point, g
                return True
        return False

    def _nudges(self, call: Call) -> Iterator[Vector]:
        p = call.p
        inward = [p - call.x]
        if self.inside:
            inward.insert(0, self._total / len(self.inside) - p)
        for share in _INWARD:
            for direction in inward:
                yield _moved(p, direction, share * call.error)
        for _ in range(_FEW_NUDGES):
            yield self._jittered(p, 0.0)

    def _jittered(self, p: Vector, radius: float) -> Vector:
        """p with its nonzero entries moved by the radius, or by a few units in the last place."""
        reach = radius * (p != 0) if radius else _LAST_PLACES * self.subject.value_spacing * abs(p)
        return p + reach * self.rng.uniform(-1, 1, p.size)

    def _neighbours(self, p: Vector, error: float, jitters: int) -> Iterator[Vector]:
        """Points within a few errors of p that a value function is likely to accept."""
        reach = _REACH * error * math.sqrt(p.size)
        starts = [p, np.where(abs(p) <= error, 0.0, p)]
        anchors = []
        if self.inside:
            inside = np.array(self.inside)
            nearest = inside[np.argsort(abs(inside - p).max(axis=1))]
            anchors = [nearest[:count].mean(axis=0) for count in (*_ANCHORS, len(inside))]
            hull = _onto_hull(p, self._of_size(peak(p), _SPANNING))
            starts += [flat for flat in hull if peak(flat - p) <= reach]
        grid = 2.0 ** math.floor(math.log2(error))
        for start in starts:
            yield start
            for share in _TO_ANCHOR:
                for anchor in [start, *anchors]:
                    point = _moved(start, anchor - start, share * reach)
                    yield point
                    # On a coarse grid sums are exact, and nearly equal entries become equal.
                    yield np.round(point / grid / share**0.5) * grid * share**0.5
            yield np.round(start / grid) * grid
        for k in range(jitters):
            start = starts[k % len(starts)]
            yield self._jittered(start, 0.0)
            yield self._jittered(start, error * 10 ** self.rng.uniform(-7, 0))
            yield start + error * self.rng.uniform(-1, 1, p.size)

    def _retry(self, call: Call) -> bool:
        """Ask again at inputs that differ by rounding: the operator may round the other way."""

        def answers() -> Iterator[Vector]:
            for k in range(_RETRIES):
                x = self._jittered(call.x if k % 2 else call.p, call.error * 10.0 ** -(k % 5))
                other = self.subject.call(*self.subject.admit(x, call.step)).call
                if other is not None and peak(other.p - call.p) <= _REACH * call.error:
                    yield other.p

        return self._take(call, answers())

    def _of_size(self, size: float, count: int) -> Vector:
        """Accepted points, the nearest in size first."""
        inside = np.array(self.inside)
        order = np.argsort(abs(np.log((abs(inside).max(axis=1) + 1e-30) / (size + 1e-30))))
        return inside[order[: 8 * count : 8] if len(order) > 16 * count else order[:count]]

    def _is_telling(self, call: Call) -> bool:
        """Whether a point of the domain as large as p would have been accepted, or repaired."""
        if not self.inside:
            return False
        p, size = call.p, peak(call.p)
        controls = self._of_size(size, 4 * _CONTROLS)
        as_large = np.count_nonzero(abs(controls).max(axis=1) >= size / 2) >= _CONTROLS
        if (
            as_large
            and not (self.repaired or call.single)
            and self.accepted >= max(_UNTROUBLED, self.refused / 2)
        ):
            return True  # Rounding has never troubled this value function at such a size.
        convex = self.subject.settings.rho is not None
        if convex:  # Points between accepted ones are in the domain, and not there by luck.
            a, b = (self.rng.choice(controls, 4 * _CONTROLS) for _ in range(2))
            controls = a + self.rng.random((len(a), 1)) * (b - a)
        for control in controls[:: max(1, len(controls) // _CONTROLS)]:
            blur = _THICK * DOUBLE * max(size, peak(control))
            if call.single:  # Its rounding is that of x, and is often beyond the value's tolerance.
                blur = allowance(max(size, peak(call.x)), unit(single=True))
            tries = (
                self.subject.value(self._jittered(control, blur)) for _ in range(_THICK_NUDGES)
            )
            if np.count_nonzero(control) > p.size // 2 and all(g < math.inf for g in tries):
                return True  # The domain is thicker than rounding.
        # The value tests exact equalities, so acceptance is luck. See how good our luck is.
        large = [control for control in controls if peak(control) >= 0.9 * size]
        if len(np.unique(large, axis=0)) < _CONTROLS:
            return False
        if not convex and self.accepted + self.repaired < self.refused / 2:
            return False
        # Single precision meets such an equation by no luck, but only through a projection on it.
        if call.single and not (
            convex and len(_hull(self._of_size(size, _SPANNING))[1]) == p.size - 1
        ):
            return False
        spacing = _LAST_PLACES * (SINGLE if call.single else DOUBLE)
        moved = (c * (1 + spacing * self.rng.uniform(-1, 1, p.size)) for c in large)
        return all(
            any(
                self.subject.value(y) < math.inf
                for y in self._neighbours(c, call.error, _JITTERS // 16)
            )
            for c in moved
        )


def _moved(p: Vector, direction: Vector, distance: float) -> Vector:
    length = peak(direction)
    return p + direction * min(1.0, distance / length) if length > 0 else p


def _hull(points: Vector) -> tuple[Vector, Vector]:
    """Their centre, and the directions that they span."""
    centre = points.mean(axis=0)
    _, sizes, axes = np.linalg.svd(points - centre, full_matrices=False)
    return centre, axes[sizes > _FLAT * sizes[0]]


def _onto_hull(p: Vector, points: Vector) -> list[Vector]:
    """The projection of p onto the affine hull of the points, and the same with its zeros kept."""
    centre, axes = _hull(points)
    flat = centre + (p - centre) @ axes.T @ axes
    if p.all() or p.size > _LARGEST_FACE:
        return [flat]
    across = (np.eye(p.size) - axes.T @ axes) * (p != 0)
    return [flat, p + (p != 0) * np.linalg.lstsq(across, flat - p, rcond=_FLAT)[0]]
