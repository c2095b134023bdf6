"""Look for a point whose objective is lower than that of an answer."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, peak
from proxcheck.conformance.operators.search.allowance import Rival, gain
from proxcheck.conformance.operators.search.session import Session

_AXES, _POLISH_AXES = 6, 12  # Drawn afresh each time, so that long vectors cost no more calls.
_FACTORS = (4.0, 0.25, 2.0, 0.5, 1.4, 0.7)  # Along a ray, outwards and inwards, ever finer.
_STRIDES, _POLISH_ROUNDS = 30, 60  # Only limits: both searches end sooner if they stop gaining.
_CLEAR_ERRORS, _CLEAR_ROUNDINGS = 8, 100  # A move, and its gain, must stand well clear of these.
_PART_WAY = (0.03,)  # Towards an answer that overshoots the minimiser, a short move still gains.
_STEP_CHANGES = (1e-5, 0.3)  # Shares of the step: from about the least fault to a gross one.
_SHIFT = 0.3  # This share of x is often enough to reach another branch.
_BATCH = (4, 64)  # Calls. The pairs grow as the square, and neighbours tell the most.
_ELEMENTS = 400_000  # Of all the pairs in a batch.
_CACHED = 16_000  # Temporary arrays of so many numbers stay in the cache, and need no fresh pages.


class Contest:
    """The best rivals of one answer.

    Points that the operator vouches for are kept apart from the rest. The rest may win only by
    the value's tolerance, and must not hide those that win in earnest.
    """

    def __init__(self, session: Session, call: Call) -> None:
        self.session, self.call = session, call
        self.best: dict[bool, Rival] = {}

    def offer(
        self,
        y: Vector,
        error: float | None = None,
        g: float | None = None,
        origin: Call | None = None,
    ) -> float:
        """Enter a point, and return its gain."""
        if g is None:
            g = self.session.subject.value(y)
        if g == math.inf:
            return -math.inf
        won = gain(self.call, y, g)
        if won > 0 and won > self.session.allowance.floor(self.call, y, g):
            held = self.best.get(error is None)
            if held is None or won > held.gain:
                self.best[error is None] = Rival(y, g, won, error, origin)
        return won

    def offer_answer(self, other: Call | None, shares: Iterable[float] = ()) -> None:
        """Enter another answer, and points on the way to it."""
        if other is None or other.g == math.inf:
            return
        self.offer(other.point, other.error, other.g, other)
        convex = self.session.settings.rho is not None
        for share in shares:
            y = self.call.point + share * (other.point - self.call.point)
            self.offer(y, share * other.error if convex else None, origin=other)

    def follow(self, rival: Rival) -> None:
        """Search the ray from the answer through a rival."""
        p = self.call.point
        direction = rival.y - p
        vouched = rival.error is not None and self.session.settings.rho is not None

        def at(s: float) -> float:
            return self.offer(
                p + s * direction, rival.error if vouched and s <= 1 else None, origin=rival.origin
            )

        s, best = 1.0, rival.gain
        for factor in _FACTORS:
            for _ in range(_STRIDES):
                if not (won := at(s * factor)) > best:
                    break
                s, best = s * factor, won

    def winner(self) -> tuple[Rival, float] | None:
        """A rival that wins by more than can be excused, and what could be."""
        for rival in list(self.best.values()):
            self.follow(rival)
        exceeded = self.session.allowance.exceeded
        for rival in sorted(self.best.values(), key=lambda rival: -rival.gain):
            # The noise is measured at random nodes, so a second look guards against a lucky one.
            if exceeded(self.call, rival) is not None and (allowed := exceeded(self.call, rival)):
                return rival, allowed
        return None


def in_depth(session: Session, call: Call, hints: Iterable[Vector] = ()) -> Contest:
    """Search near the answer and far from it."""
    contest = Contest(session, call)
    for hint in hints:
        contest.offer(hint)
    _nearby(contest)
    _other_answers(contest)
    _far_away(contest)
    return contest


def polished(session: Session, call: Call, rival: Rival) -> Rival:
    """The rival moved towards the minimiser, for people to compare."""
    width = session.allowance.edge(rival.y, rival.g) if rival.error is None else 0.0
    y, g, best = rival.y, rival.g, rival.gain
    reach = float(peak(y - call.point))
    for _ in range(_POLISH_ROUNDS):
        moves = [call.point - y, call.x - y, y, *_axes(session, _POLISH_AXES)]
        moves.append(session.rng.standard_normal(y.size))
        candidates = [np.where(abs(y) <= reach, 0.0, y)]
        candidates += [y + h * _unit(move) for move in moves for h in (reach, -reach)]
        before = best
        for candidate in candidates:
            value = session.subject.value(candidate)
            if (won := gain(call, candidate, value)) > best:
                y, g, best = candidate, value, won
        reach *= 1.0 if best > before else 0.25
        if reach < max(call.error, width):
            break
    for digits in (1, 2, 3, 4):  # The minimiser is often a round number.
        plain = np.round(y, digits - math.floor(math.log10(peak(y) or 1.0)))
        if (won := gain(call, plain, value := session.subject.value(plain))) >= best:
            return Rival(plain + 0.0, value, won, None)
    return Rival(y, g, best, None)


def batches(calls: list[Call]) -> list[list[Call]]:
    """Runs of neighbours, each small enough for a table of all its pairs."""
    least, most = _BATCH
    length = max(least, min(most, math.isqrt(_ELEMENTS // calls[0].x.size))) if calls else least
    return [calls[start : start + length + 1] for start in range(0, len(calls) - 1, length)]


def table(rows: Callable[[slice], Vector], points: Vector) -> Vector:
    """A number for each pair of points, from a function that gives some of the rows."""
    count = max(1, _CACHED // points.size)
    return np.concatenate([rows(slice(i, i + count)) for i in range(0, len(points), count)])


def distances(points: Vector) -> Vector:
    """Between each two points, in the 1-norm."""
    return table(lambda i: abs(points - points[i, None]).sum(axis=2), points)


def _unit(direction: Vector) -> Vector:
    length = peak(direction)
    return direction / length if length > 0 else direction


def _axes(session: Session, count: int) -> Vector:
    n = session.subject.size
    chosen = np.arange(n) if n <= count else session.rng.choice(n, count, replace=False)
    return (chosen[:, None] == np.arange(n)).astype(np.float64)


def _move_lengths(contest: Contest) -> tuple[float, float]:
    """The least error that values can resolve, and a larger one, for values that are noisy."""
    call = contest.call
    size = max(peak(call.x), peak(call.p), call.error)
    terms = abs(call.g) + abs(call.x - call.p).sum() * peak(call.p) / call.step
    resolved = math.sqrt(
        call.step * (2 * call.gap + _CLEAR_ROUNDINGS * contest.session.allowance.rounding * terms)
    )
    least = max(_CLEAR_ERRORS * call.error, resolved)
    return least, contest.session.inputs.between(10 * least, max(0.1 * size, 100 * least))


def _nearby(contest: Contest) -> None:
    """If Φ is convex along a line, a short move finds any descent that the line has."""
    session, call = contest.session, contest.call
    p = call.point
    moves = [_unit(call.x - p), _unit(p), *_axes(session, _AXES)]
    if p.size > 1:
        # Entries that are equal may be held together by a kink, so they move together.
        moves.append((abs(p - p[session.rng.integers(p.size)]) <= call.error).astype(np.float64))
    for h in _move_lengths(contest):
        for move in moves:
            if contest.offer(p + (shift := h * move)) <= 0:
                contest.offer(p - shift)


def _other_answers(contest: Contest) -> None:
    """Answers to nearby questions lie on the same kinks and faces, which blind moves leave."""
    session, call = contest.session, contest.call
    x, step = call.x, call.step
    least, larger = _move_lengths(contest)
    h = session.inputs.between(least, larger)
    move = _unit(session.rng.standard_normal(x.size))
    change = session.inputs.between(*_STEP_CHANGES)
    for sign in () if session.opening else (1.0, -1.0):
        contest.offer_answer(session.ask(x + sign * h * move, step), _PART_WAY)
        contest.offer_answer(session.ask(x, step * (1 + sign * change)), _PART_WAY)
    if session.examined:
        other = session.examined[session.rng.integers(len(session.examined))]
        distance = peak(other.point - call.point)
        contest.offer_answer(other, [h / distance for h in (least, larger) if h < distance])


def _far_away(contest: Contest) -> None:
    """Other branches and other local minima."""
    session, call = contest.session, contest.call
    x, p, rng = call.x, call.point, session.rng
    contest.offer(x)
    contest.offer(np.zeros_like(x))
    if not session.opening:
        shifted = x + _SHIFT * peak(x) * rng.standard_normal(x.size)
        contest.offer_answer(session.ask(shifted, call.step))
    if session.settings.rho is not None:
        return
    for factor in () if session.opening else (0.1, 0.5, 2.0, 10.0):
        contest.offer_answer(session.ask(x, factor * call.step))
    if not session.opening and (mirrored := session.ask(-x, call.step)):
        contest.offer(-mirrored.point)
    axes = _axes(session, _AXES)
    for axis in axes:
        for share in (0.0, 1.0, *rng.uniform(0, 1, 3), rng.uniform(-1, 2)):
            contest.offer(np.where(axis, share * x, p))
        swapped = np.where(axis, x, p)
        swapped[np.argmin(np.where(p == 0, np.inf, abs(p)))] = 0.0
        contest.offer(swapped)
    for share in rng.uniform(0, 1, 4):
        contest.offer(share * x)
