"""Why a check was neither passed nor failed."""

import math
from dataclasses import dataclass, replace

from proxcheck.claims.definition import Outcome
from proxcheck.verdict import Finding

_WIDE = 1e-9  # Of the two sides. A certified prox is usually a thousand times as close.


@dataclass(frozen=True)
class Undecided:
    """The undecided checks of one claim that have one cause, on one kind of g."""

    claim: str
    cause: str
    functions: tuple[str, ...]
    count: int
    example: Finding

    @property
    def key(self) -> tuple[str, str, tuple[str, ...]]:
        return self.claim, self.cause, self.functions

    def merged(self, other: "Undecided | None") -> "Undecided":
        if other is None:
            return self
        shorter = min(self.example, other.example, key=lambda found: (len(found.code), found.code))
        return replace(self, count=self.count + other.count, example=shorter)


def cause(outcome: Outcome) -> str:
    if not outcome.bar < math.inf:
        return "no true prox was certified"
    if not math.isfinite(outcome.right - outcome.left + outcome.allowance):
        return "a side or its rounding is not finite"
    if outcome.bar > _WIDE * (abs(outcome.left) + abs(outcome.right)):
        return "the true prox is known too roughly beside the two sides"
    return "the two sides agree to within the true prox's error bar"
