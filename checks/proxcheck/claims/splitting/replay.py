"""Judge a method with hidden variables: run each right variant from x0, and keep the best match.

ADMM and PDHG are nonexpansive, so the rounding of their steps adds up and is never magnified.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.causes import text
from proxcheck.claims.definition import Claim, Outcome
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.rules import rule
from proxcheck.claims.splitting.inference import MARGIN, Inference, crossing, polished
from proxcheck.rounding import allowance

_GRID = np.arange(1, 41) / 20  # Relaxations to start from. Near 0, a run that stands still fits.
_STARTS = 3  # The misfit can have several valleys.
_NEAR = 0.01
_CONFIRMED = 2  # A relaxation is settled if it explains more than this beyond those `_NEAR` it.


class Frame(NamedTuple):
    """One iteration of a variant. Lengths are in the units of x."""

    x: Vector
    size: float
    """That of all terms so far, whose rounding has added up."""
    radius: float
    """The same for the error bars of the truth."""
    residual: float = np.nan
    """The squared length of the whole step, in the method's own norm."""
    length: float = np.nan
    """The Euclidean length of that step."""


@dataclass(frozen=True)
class Variant:
    name: str
    frames: Callable[[float, bool], Iterator[Frame]]
    """Given the relaxation, and whether the proxes are to be certified."""
    most: float = 1.99
    """The largest relaxation. At 2 the methods need not converge."""
    relaxation: float = 1.0
    late: bool = False
    """A first iterate that equals x0 is taken for the start, and the rest then come one early."""

    def __str__(self) -> str:
        return self.name + f", relaxed by {self.relaxation:.4g}" * (self.relaxation != 1)


class Replayed(Iteration):
    variant: Variant
    expected: Quantity
    residuals: list[Quantity]
    """Of the iteration before and of this one, where the method has them."""


class _Match:
    def __init__(self, x: Vector, units: Sequence[float]) -> None:
        self.x, self.units, self.sizes = x, units, np.linalg.norm(x, axis=1) + norm(x[0])

    def noise(self, k: int, frame: Frame) -> float:
        return allowance(frame.size + self.sizes[k], self.units[k])

    def reach(self, variant: Variant) -> int:
        """How many iterations it explains."""
        frames = variant.frames(variant.relaxation, False)
        for k, frame in zip(range(not variant.late, len(self.x)), frames, strict=False):
            if not norm(frame.x - self.x[k]) <= MARGIN * self.noise(k, frame):
                return k - 1
        return len(self.x) - 1

    def relaxed(self, variant: Variant, reach: int) -> tuple[Variant, int]:
        """Seek a relaxation that explains one more iteration, for as long as there is one."""
        plain = variant, reach
        while reach < len(self.x) - 1:
            refits = (
                replace(variant, relaxation=r) for r in map(float, self._refits(variant, reach + 1))
            )
            better = next(((v, far) for v in refits if (far := self.reach(v)) > reach), None)
            if better is None:
                break
            variant, reach = better
        # A free number can explain one entry by chance, which would hide the first wrong iteration.
        entries = np.count_nonzero(self.x[plain[1] + 1 : reach + 1])
        return (variant, reach) if entries > 1 or reach == len(self.x) - 1 else plain

    def _refits(self, variant: Variant, k: int) -> Iterator[float]:
        steps = range(not variant.late, k + 1)
        depth, seen = len(steps), self.x[steps]
        # The weights are fixed, so that a stretch where x does not change is flat.
        now = zip(steps, variant.frames(variant.relaxation, False), strict=False)
        noise = np.array([[self.noise(*pair)] for pair in now])

        def residual(relaxation: float) -> Vector:
            frames = islice(variant.frames(relaxation, False), depth)
            return ((np.array([frame.x for frame in frames]) - seen) / noise).ravel()

        if depth == 1 and np.array_equal(residual(_GRID[0]), residual(variant.most)):
            return  # The first iterate is monotone in the relaxation, so it does not depend on it.
        yield polished(residual, variant.relaxation, _GRID[0], variant.most)
        nudged = (replace(variant, relaxation=variant.relaxation + r) for r in (-_NEAR, _NEAR))
        if max(map(self.reach, nudged)) + _CONFIRMED < k - 1:
            return
        grid = np.unique(np.minimum(_GRID if depth > 1 else _GRID[[0, -1]], variant.most))
        found = {r: residual(r) for r in grid}
        # Where a threshold hides the relaxation the misfit is flat, and one start there is enough.
        starts = {float(f"{norm(misfit):.6g}"): r for r, misfit in found.items()}
        for misfit in sorted(starts)[:_STARTS]:
            yield polished(residual, starts[misfit], _GRID[0], variant.most)
        for low, high in pairwise(grid):
            if found[low] @ found[high] < 0:
                start = crossing(residual, found[high] - found[low], low, high)
                yield polished(residual, start, low, high)


def replayed(variants: Sequence[Variant], x: Vector, units: Sequence[float]) -> Inference:
    """One variant and one relaxation for the whole run. Of those that tie, the first is taken."""
    match, tried, K = _Match(x, units), [], len(x) - 1
    for variant in (*variants, *(replace(v, late=True) for v in variants)):
        tried.append((variant, match.reach(variant)))
        if tried[-1][1] == K:
            break
    tried.sort(key=lambda pair: -pair[1])
    best, far = tried[0]
    for pair in tried:
        if far < K:
            best, far = max((best, far), match.relaxed(*pair), key=lambda pair: pair[1])
    coming, frames = islice(best.frames(best.relaxation, True), best.late, None), list[Frame]()

    def view(s: Iteration) -> Replayed:
        frames.extend(islice(coming, max(s.k - len(frames), 0)))
        step, now = Replayed(s.setup, s.record), frames[s.k - 1]
        step.variant, step.residuals = best, []
        step.expected = Quantity(now.x, now.radius, match.noise(s.k, now))
        for frame in frames[max(s.k - 2, 0) : s.k]:
            if not np.isnan(frame.residual):
                square = 2 * replace(step.expected, mid=frame.length) ** 2
                step.residuals.append(replace(square, mid=frame.residual))
        return step

    return Inference(view, str(best))


def _follows(s: Replayed) -> Inequality:
    return Quantity(s.record.x_next).equals(s.expected)


def _strays(s: Replayed, outcome: Outcome) -> str:
    said = f"x is {text(s.record.x_next)} where {text(s.expected.mid)} is expected, "
    said += f"{outcome.left:.3g} away."
    if s.k > 1:
        return f"{said} Until then the iterates are those of {s.variant}. Check each update"
    advice = "Check the steps, and that the run starts from x0 and not from 0"
    if np.array_equal(s.record.x, s.record.x_next):
        advice = "x is still x0: check that the count of iterations is not off by one"
    return f"{said} No right variant gives it; the expected x is from {s.variant}. {advice}"


def claims(title: str, residual: str) -> tuple[Claim, ...]:
    """The steps of a method, and its guarantee: a firmly nonexpansive map's steps never grow."""
    step = "x is the iterate of one right variant, started at x0"
    return (
        rule(f"{title}, step", step, "ifb", "prox", cause=_strays)(_follows),
        rule(
            f"{title}, guarantee",
            f"{residual} does not grow, if the problem is convex",
            "ifb",
            "consequence",
            given=lambda s: len(s.residuals) == 2,
        )(lambda s: s.residuals[1] <= s.residuals[0]),
    )
