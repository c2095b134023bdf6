"""A claim: a statement about one iteration, and how its verdict is reached."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from inexactprox import InputError
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality
from proxcheck.claims.records import METHODS
from proxcheck.rounding import allowance
from proxcheck.verdict import Verdict

Sides = Callable[[Iteration], Inequality | tuple[Inequality, ...]]
Hypotheses = Callable[[Iteration], object]

_RESOLVED = 1000  # A share of a bound is reported only when it is good to three digits.


@dataclass(frozen=True)
class Outcome:
    """The verdict on left ≤ right at one iteration."""

    verdict: Verdict
    left: float
    right: float
    bar: float
    allowance: float

    @property
    def tightness(self) -> float | None:
        """The share of the bound that was used, unless the uncertainty hides it."""
        if not (self.right > _RESOLVED * (self.bar + self.allowance) and math.isfinite(self.left)):
            return None
        share = max(self.left, 0.0) / self.right
        # In a pass, whatever exceeds the bound is rounding.
        return min(share, 1.0) if self.verdict == Verdict.PASSED else share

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
    if margin + bar + noise < 0:
        verdict = Verdict.FAILED
    elif margin - bar + noise >= 0 and noise < math.inf:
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

    def check(self, iteration: Iteration) -> Outcome | None:
        """The worst outcome of its inequalities, or None where the claim says nothing."""
        if iteration.setup.method not in self.methods or not self._applies(iteration):
            return None
        sides = self.sides(iteration)
        parts = sides if isinstance(sides, tuple) else (sides,)
        if not parts or not all(_is_scalar_inequality(part) for part in parts):
            raise InputError(
                f"claim {self.id!r} must return an inequality between numbers, one of them from "
                f"the iteration, such as s.d.norm**2 <= s.decrease; got {sides!r}"
            )
        return max((decide(part, iteration.setup.unit) for part in parts), key=_badness)

    def _applies(self, iteration: Iteration) -> bool:
        holds = True if self.given is None else self.given(iteration)
        if isinstance(holds, Inequality):
            outcome = decide(holds, iteration.setup.unit)
            return outcome.left + outcome.bar + outcome.allowance <= outcome.right
        return bool(holds)


def claim(
    id: str,
    formula: str = "",
    *,
    methods: str | Iterable[str] = "ipgm",
    given: Hypotheses | None = None,
) -> Callable[[Sides], Claim]:
    """Make a claim of a function that maps an `Iteration` to an inequality, or to several."""
    if not isinstance(id, str):
        raise InputError('a claim needs a name: write @claim("my bound")')
    chosen = (methods,) if isinstance(methods, str) else tuple(methods)
    if not chosen or not set(chosen) <= set(METHODS):
        raise InputError(f"methods must be among {', '.join(METHODS)}; got {methods!r}")
    return lambda sides: Claim(id, formula, sides, chosen, given)


def _is_scalar_inequality(part: object) -> bool:
    return isinstance(part, Inequality) and not any(
        getattr(side.mid, "ndim", 0) for side in (part.left, part.right)
    )


def _badness(outcome: Outcome) -> tuple[bool, bool, float]:
    verdict, share = outcome.verdict, outcome.tightness
    return verdict == Verdict.FAILED, verdict == Verdict.UNDECIDED, -1.0 if share is None else share
