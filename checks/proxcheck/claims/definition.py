"""A claim: a statement about one iteration or about a run, and how its verdict is reached."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from inexactprox import InputError
from proxcheck.claims.history import History, NoValueYet
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.records import ALGORITHMS
from proxcheck.rounding import DOUBLE, allowance
from proxcheck.verdict import Verdict

Sides = Callable[[Any], Inequality | tuple[Inequality, ...]]
Hypotheses = Callable[[Any], object]
"""Both get an `Iteration`, or a `History` if the claim is about a whole run."""
Tracked = Callable[[Iteration], Quantity | float | None]
Role = Literal["prox", "update", "rule", "consequence"]
"""What a claim is for, in the order in which to look for the cause of a failure.

The first three are steps of an algorithm. The update comes before the other rules, as an iterate
that is neither x nor p also looks like a move that the null test forbids.
"""

_RESOLVED = 1000  # A share of a bound is reported only when it is good to three digits.
_SMALL_SHARE = 0.1
_LAST_DIGIT = DOUBLE**2  # The truth's own, which exceeds the allowance where all terms are zero.


@dataclass(frozen=True, slots=True)
class Outcome:
    """The verdict on left ≤ right at one iteration."""

    verdict: Verdict
    left: float
    right: float
    bar: float
    allowance: float

    @property
    def blur(self) -> float:
        return self.bar + self.allowance

    @property
    def tightness(self) -> float | None:
        """The share of the bound that was used, unless the uncertainty hides it."""
        if not (self.right > _RESOLVED * self.blur and math.isfinite(self.left)):
            return None
        share = max(self.left, 0.0) / self.right
        # In a pass, whatever exceeds the bound is rounding.
        return min(share, 1.0) if self.verdict == Verdict.PASSED else share

    @property
    def is_clear(self) -> bool:
        """Whether it passed, and a narrower truth would change nothing that is reported."""
        sides = max(abs(self.left), abs(self.right))
        negligible = self.bar <= max(sides / _RESOLVED, self.allowance * _SMALL_SHARE)
        return negligible and self.verdict == Verdict.PASSED

    def __str__(self) -> str:
        return (
            f"{self.verdict}: left side {self.left:.9g}, right side {self.right:.9g} "
            f"(truth ± {self.bar:.2g}, rounding ± {self.allowance:.2g})"
        )


def decide(inequality: Inequality, unit: float) -> Outcome:
    """Passed if it holds all over the truth's error bar, failed if nowhere, else undecided."""
    left, right = inequality.left, inequality.right
    margin, bar = right.mid - left.mid, left.bar + right.bar
    noise = left.noise + right.noise
    if math.isfinite(margin):
        noise += allowance(left.size + right.size, unit)
    # An error bar that is only the truth's last digit leaves nothing open about an exact zero.
    least = margin + bar if not left.mid and bar < _LAST_DIGIT else margin - bar
    if margin + bar + noise < 0:
        verdict = Verdict.FAILED
    elif least + noise >= 0 and noise < math.inf:
        verdict = Verdict.PASSED
    else:
        verdict = Verdict.UNDECIDED
    return Outcome(verdict, float(left.mid), float(right.mid), bar, noise)


@dataclass(frozen=True)
class Claim:
    """`sides` holds at every iteration of `methods` that meets `given`. Made by `claim`."""

    id: str
    formula: str
    sides: Sides
    methods: tuple[str, ...]
    given: Hypotheses | None = None
    role: Role = "consequence"
    scale: Callable[[Iteration], float] | None = None
    """The size of what a rule bounds, if that is not its right side: an equation's is zero."""
    cause: Callable[[Iteration, Outcome], str | None] | None = None
    """What a failure means, in plainer words than the formula's."""
    track: tuple[tuple[str, Tracked], ...] = ()
    """The figures of each iteration that it remembers, if it is about a whole run."""

    def check(self, iteration: Iteration) -> Outcome | None:
        """The worst outcome of its inequalities, or None where the claim says nothing.

        Of a run, one iteration alone is enough only if it is the first.
        """
        if iteration.setup.method not in self.methods:
            return None
        if self.track:
            return self.check_run([iteration]) if iteration.k == 1 else None
        return self._outcome(iteration)

    def check_run(self, iterations: Iterable[Iteration]) -> Outcome | None:
        """The outcome at the last of these, which are a run from its start."""
        run, outcome = None, None
        for s in iterations:
            run = run or History(s.setup)
            outcome = self.after(run, self.figures(s)) if self.track else self.check(s)
        return outcome

    def figures(self, s: Iteration) -> dict[str, Quantity | None] | None:
        """What it tracks of one iteration."""
        if s.setup.method not in self.methods:
            return None
        return {name: self._number(name, figure(s)) for name, figure in self.track}

    def _number(self, name: str, value: Any) -> Quantity | None:
        if isinstance(value, float | numbers.Real | np.bool_):
            return Quantity(float(value))
        if value is None or (isinstance(value, Quantity) and not getattr(value.mid, "ndim", 0)):
            return value
        raise InputError(
            f"claim {self.id!r} must track numbers, such as s.d.norm, or None to skip an "
            f"iteration; {name!r} gave {value!r}"
        )

    def after(self, run: History, figures: Mapping[str, Quantity | None] | None) -> Outcome | None:
        """Add one iteration's `figures` to `run`, and judge the run so far."""
        if figures is None:
            return None
        run.add(figures)
        try:
            return self._outcome(run)
        except NoValueYet:
            return None

    def _outcome(self, s: Iteration | History) -> Outcome | None:
        if not self._applies(s):
            return None
        sides = self.sides(s)
        parts = sides if isinstance(sides, tuple) else (sides,)
        if not parts or not all(map(_is_scalar_inequality, parts)):
            raise InputError(
                f"claim {self.id!r} must return an inequality between numbers, one of them from "
                f"the iteration, such as s.d.norm**2 <= s.decrease, or a.equals(b); got {sides!r}"
            )
        found = [decide(part, s.setup.unit) for part in parts]
        return max(found, key=_badness) if len(found) > 1 else found[0]

    def _applies(self, s: Iteration | History) -> bool:
        holds = True if self.given is None else self.given(s)
        if isinstance(holds, Inequality):
            outcome = decide(holds, s.setup.unit)
            exact = not (outcome.bar or holds.left.noise or holds.right.noise)
            return outcome.left + (0.0 if exact else outcome.blur) <= outcome.right
        return bool(holds)


def claim(
    id: str,
    formula: str = "",
    *,
    methods: str | Iterable[str] = "ipgm",
    given: Hypotheses | None = None,
    track: Mapping[str, Tracked] | None = None,
) -> Callable[[Sides], Claim]:
    """Make a claim of a function that maps an `Iteration` to an inequality, or to several.

    track: names for figures of an iteration. With it the claim is about a whole run: after each
        iteration, the function and `given` get the `History` of those figures.
    """
    if not isinstance(id, str):
        raise InputError('a claim needs a name: write @claim("my bound")')
    chosen = (methods,) if isinstance(methods, str) else tuple(methods)
    if not chosen or not set(chosen) <= set(ALGORITHMS):
        raise InputError(f"methods must be among {', '.join(ALGORITHMS)}; got {methods!r}")
    named = isinstance(track, Mapping) and track and all(map(callable, track.values()))
    if track is not None and not named:
        raise InputError(
            'track must name functions of an iteration, as in {"fall": lambda s: s.decrease}; '
            f"got {track!r}"
        )
    return lambda sides: Claim(id, formula, sides, chosen, given, track=(*(track or {}).items(),))


def _is_scalar_inequality(part: object) -> bool:
    if not isinstance(part, Inequality):
        return False
    return not (getattr(part.left.mid, "ndim", 0) or getattr(part.right.mid, "ndim", 0))


def _badness(outcome: Outcome) -> tuple[bool, bool, float]:
    verdict, share = outcome.verdict, outcome.tightness
    return verdict == Verdict.FAILED, verdict == Verdict.UNDECIDED, -1.0 if share is None else share
