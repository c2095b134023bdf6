"""How much lower a rival's objective must be before it proves an answer wrong.

With Φ(y) = g(y) + ‖y − x‖²/(2 step), a right answer may lose to a rival through rounding in g,
through its own permitted error, or because g tolerates points just outside its domain. Nothing is
known about g, so each of the three is measured around the two points.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, peak
from proxcheck.conformance.operators.search.domain import Domain
from proxcheck.rounding import allowance, nonsmooth_size, unit

_VALUE_ULPS = 4  # The least error granted to a value. Its real noise is measured, and added.
# A value function may accept points this far outside its domain: a share of the domain's size,
# well under the 0.1% at which a wrong radius must show, and a floor for cones.
_BAND_SHARE = 2e-4
_BAND_FLOOR = 1.5e-5
_BAND_OF_ATOL = 10  # Beside an iterative prox, it must accept what that prox's tolerance leaves.
# A search over thousands of noisy values finds differences of eight standard deviations.
_DEVIATIONS = 24
_LEAST_SPACINGS = 64  # Noise is sampled at nodes that are at least so many floats apart.
_BLOCKS = 24  # Entries are moved one by one, or in so many blocks.
_JUMP = 10  # A rise this many times that of the next equal move is a jump.
_POINT = 1e-8  # A domain narrower than this share of its distance from 0 is one point.
_NOISE_SPACINGS = (1e-5, 1e-3)  # Noise is sampled at these shares of the way to the other point.
# A value that is constant over this length, or this share of y, is flat and not a staircase.
_WIDEST_STAIR, _WIDEST_STAIR_SHARE = 1e-2, 1e-5
_NODES, _GROWTH = 16, 6  # They give 13 third differences, on a ray that grows by this factor.
_MEDIAN_TO_DEVIATION = 1.5  # The median size of normal noise is 2/3 of its standard deviation.
_OBLIQUE = 100  # Along an axis, an oblique edge is up to n times as far. This caps that factor.
_NARROWER = (1.0, 1e-2, 1e-4)  # Shares of the error, since the domain may be narrower than that.
_INSIDE = (1.0, -1.0, 1e-3, -1e-3, 1e-6, 1e-9)  # Shares of a tolerance, which may be narrower.
_PAST_APEX = 1e-3  # This share of the answer, mirrored, is outside a pointed cone.


@dataclass(frozen=True, slots=True, eq=False)
class Rival:
    """A point whose objective is lower than an answer's, by `gain`."""

    y: Vector
    g: float
    gain: float
    error: float | None
    """Its distance from the true domain, if the operator's own answers vouch for it."""
    origin: Call | None = None
    """The other answer, on the way to which it lies."""


def gain(call: Call, y: Vector, g: float) -> float:
    """Φ(answer) − Φ(y), with the squares subtracted before they are formed."""
    p, x = call.point, call.x
    return call.g - g + float((p - y).dot((p - x) + (y - x))) / (2 * call.step)


class Allowance:
    def __init__(self, domain: Domain, rng: np.random.Generator) -> None:
        self.domain, self.rng = domain, rng
        self.subject = domain.subject
        self.value = domain.subject.value

    @property
    def rounding(self) -> float:
        """The least relative error of a value."""
        return _VALUE_ULPS * self.subject.value_spacing

    def floor(self, call: Call, y: Vector, g: float) -> float:
        """The part of the allowance that costs no evaluation.

        Its last term lets the answer be the prox of a nearby input, on either side of a tie.
        """
        moved = float(abs(call.point - y).sum())
        return call.gap + self.rounding * (abs(call.g) + abs(g)) + call.error * moved / call.step

    def exceeded(self, call: Call, rival: Rival) -> float | None:
        """The whole allowance if the rival's gain exceeds it, or else None."""
        total = 0.0
        for term in self._terms(call, rival):
            total += term
            if not rival.gain > total:
                return None
        return total

    def error(self, call: Call) -> float:
        """The call's permitted error, plus the rounding of terms as large as step·∇g.

        A solve with I + step·A loses that much, however well it is written.
        """
        if call.g == math.inf:
            return call.error
        p = call.point
        size = max(peak(p), call.error)
        values = (self.value(p + size * self.rng.uniform(-1, 1, p.size)) for _ in range(3))
        rise = max((abs(g - call.g) for g in values if g < math.inf), default=0.0)
        return call.error + allowance(call.step * rise / size, unit(call.single))

    def radius(self, call: Call) -> float:
        """How far a right answer may be from the minimiser, in the Euclidean norm."""
        flatness = self.subject.settings.flatness(call.step)
        from_gap = math.sqrt(2 * call.gap * call.step / flatness) if flatness else 0.0
        return 2 * self.error(call) * math.sqrt(call.p.size) + from_gap

    def differ(self, call: Call, other: Call) -> bool:
        """Whether `call` cannot be right if `other`, to the same question, is."""
        distance = float(np.linalg.norm(call.p - other.p))
        if distance <= call.error:
            return False
        wider = max(1.0, call.error / other.error)  # Single precision loses more at every turn.
        flatness = self.subject.settings.flatness(call.step)
        radius = self.radius(call) + wider * self.radius(other)
        if distance <= radius / (flatness if flatness and wider > 1 else 1.0):
            return False
        if flatness:
            return True
        # Without a modulus either of two minimisers is right, so the objective must decide.
        if other.g == math.inf:
            return False
        if call.g == math.inf:
            return self.domain.is_outside(call)
        rival = Rival(other.point, other.g, gain(call, other.point, other.g), other.error)
        return self.exceeded(call, rival) is not None

    def noise(self, y: Vector, g: float, towards: Vector) -> float:
        """The rounding in g near y, on the way to another point."""
        own = unit(self.subject.settings.value_single)
        total = allowance(nonsmooth_size(self.value, y, g, own) - abs(g), own)
        direction = towards - y
        length = peak(direction)
        if length == 0:
            return total
        direction = direction / length
        least = _LEAST_SPACINGS * self.subject.value_spacing * peak(y)
        spacings = (max(share * length, least) for share in _NOISE_SPACINGS)
        return total + _DEVIATIONS * max(self._deviation(y, g, direction, h) for h in spacings)

    def blur(self, call: Call, error: float) -> float:
        """How far the value at the true prox may be from `call.g`, if that lies within `error`."""
        p, g = call.point, call.g
        reach = error + peak(p - call.p)
        total = self.rounding * abs(g) + self.noise(p, g, call.x + (call.x == p).all())
        for move, weight in self._moves(p.size):
            change = reach * float(abs(call.x - p) @ abs(move)) / call.step
            for share in _NARROWER:
                changes = [abs(self.value(p + h * share * move) - g) for h in (reach, -reach)]
                change = max([change, *(c / share for c in changes if c < math.inf)])
                if min(changes) < math.inf:
                    break
            total += weight * change
        return total

    def edge(self, y: Vector, g: float) -> float:
        """The width of the value's tolerance if y is that near an edge of the domain, or else 0.

        With no modulus claimed, a jump is an edge too: a count of nonzeros has a tolerance.
        """
        jumps = self.subject.settings.rho is None
        if not (self.subject.restricted or jumps):
            return 0.0
        size, extent = peak(y), self.domain.extent()
        if extent <= _POINT * size or extent == 0:
            extent = math.inf
        width = max(
            _BAND_SHARE * min(size, extent),
            _BAND_SHARE / 10 * size,
            _BAND_OF_ATOL * self.subject.settings.atol,
            min(_BAND_FLOOR, _BAND_SHARE / 2 * extent),
        )
        reach = min(y.size, _OBLIQUE) * width
        for move, _ in self._moves(y.size):
            for sign in (reach, -reach):
                near = self.value(y + sign * move)
                if near == math.inf:
                    return width
                if jumps and near - g > allowance(abs(g), unit(self.subject.settings.value_single)):
                    beyond = self.value(y + 2 * sign * move)
                    if near - g > _JUMP * abs(beyond - near):
                        return width
        return 0.0

    def _terms(self, call: Call, rival: Rival) -> Iterator[float]:
        """The parts of the allowance, with those that most often suffice first."""
        p, y = call.point, rival.y
        yield self.floor(call, y, rival.g)
        pull = float(abs(call.x - p).sum() + abs(y - p).sum()) / call.step
        yield allowance(pull * peak(y - p))
        # No tolerance ends exactly at the origin.
        at_apex = not y.any() and self.value(-_PAST_APEX * p) == math.inf
        if not at_apex and (width := self.edge(y, rival.g)):
            outside = width if rival.error is None else rival.error + call.error
            yield outside * float(abs(call.x - p).sum()) / call.step
            yield outside * self._slope(y, rival.g, width)
        error = max(self.error(call), allowance(peak(p))) + float(peak(p - call.p))
        if peak(y - p) <= 2 * error:
            yield math.inf
        yield (error - call.error) * float(abs(y - p).sum()) / call.step
        yield from self._variations(call, error)
        yield self.noise(p, call.g, y)
        yield self.noise(y, rival.g, p)

    def _moves(self, n: int) -> Iterator[tuple[Vector, float]]:
        """Unit moves of single entries, or of blocks; each with the entries that it stands for."""
        for start in range(min(n, _BLOCKS)):
            move = np.zeros(n)
            block = move[start::_BLOCKS]
            block[:] = 1.0 if block.size == 1 else self.rng.choice((-1.0, 1.0), block.size)
            yield move, math.sqrt(block.size)

    def _slope(self, y: Vector, g: float, width: float) -> float:
        """The sum of g's slopes along the axes, measured inside its tolerance."""
        total = 0.0
        for move, weight in self._moves(y.size):
            for h in (share * width for share in _INSIDE):
                near, beyond = self.value(y + h / 2 * move), self.value(y + h * move)
                if max(near, beyond) < math.inf:
                    total += weight * 2 * abs((beyond - near) / h)
                    break
        return total

    def _variations(self, call: Call, error: float) -> Iterator[float]:
        """For each entry, how far Φ can fall within the permitted error of the answer."""
        p = call.point
        tiny = (p != 0) & (abs(p) <= error)
        if tiny.any():
            snapped = np.where(tiny, 0.0, p)
            yield max(0.0, gain(call, snapped, self.value(snapped)))
        for move, weight in self._moves(p.size):
            fall = 0.0
            for h in (error, -error):
                near = gain(call, y := p + h * move, self.value(y))
                if near == -math.inf:
                    fall = max(fall, error * float(abs(call.x - p) @ abs(move)) / call.step)
                    continue
                fall = max(fall, near)
                # A kink may lie closer than the probe, so the slope beyond it counts too. An
                # exact zero is taken to sit on its kink.
                if p[move != 0].any():
                    beyond = gain(call, y := p + 2 * h * move, self.value(y))
                    fall = max(fall, abs(beyond - near) if beyond > -math.inf else 0.0)
            yield 2 * weight * fall

    def _deviation(self, y: Vector, g: float, direction: Vector, spacing: float) -> float:
        """The standard deviation of g along a ray, from third differences at uneven nodes.

        A value that cancels is a staircase, so the ray grows until it crosses many stairs.
        """
        nodes = np.cumsum(self.rng.uniform(0.5, 1.5, _NODES))
        while True:
            if self.value(y + spacing * nodes[-1] * direction) != g:
                values = np.array([self.value(y + spacing * s * direction) for s in nodes])
                if not np.isfinite(values).all():
                    return 0.0
                if np.count_nonzero(np.diff(values)) > len(nodes) // 2:
                    break
            spacing *= _GROWTH
            if spacing > max(_WIDEST_STAIR, _WIDEST_STAIR_SHARE * peak(y)):
                return 0.0
        windows = np.lib.stride_tricks.sliding_window_view(nodes, 4)
        weights = 1 / (windows[:, :, None] - windows[:, None, :] + np.eye(4)).prod(axis=2)
        samples = np.lib.stride_tricks.sliding_window_view(values - values[0], 4)
        differences = (weights * samples).sum(axis=1) / np.linalg.norm(weights, axis=1)
        return _MEDIAN_TO_DEVIATION * float(np.median(abs(differences)))
