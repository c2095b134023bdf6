"""The kinds of run that a campaign draws, and which claims speak about each."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from hypothesis import strategies as st

from proxcheck.claims import Claim
from proxcheck.claims.bounds import BOUNDS
from proxcheck.claims.complexity import ipgm_count, ipgm_step
from proxcheck.claims.records import Algorithm
from proxcheck.claims.rules import RULES
from proxcheck.claims.sharp import long_descent, safe_descent, sharp_descent
from proxcheck.strategies.extremal import extremal, extremal_long
from proxcheck.strategies.instance import Instance
from proxcheck.strategies.rounding import best_efforts
from proxcheck.strategies.runs import instances, with_long_steps


class RunKind(NamedTuple):
    share: int
    """Of the runs. Most of the claims are about IPGM."""
    method: Algorithm
    draw: Callable[..., st.SearchStrategy[Instance]]
    general: bool = True
    """Whether it draws any problem, so that `draw` takes `sizes` and a run can be made longer."""
    reason: tuple[Claim, ...] = ()
    """For runs outside the paper's hypotheses: the claims that they are drawn for."""
    also: tuple[Claim, ...] = ()
    """Further claims that hold on such runs."""

    def serves(self, claims: Iterable[Claim]) -> bool:
        return any(c in self.reason if self.reason else self.method in c.methods for c in claims)

    def holds(self, claim: Claim) -> bool:
        promised = not self.reason or claim in (*self.reason, *self.also)
        return promised and self.method in claim.methods


_LONG = (safe_descent, long_descent, ipgm_step, ipgm_count)

FAMILIES = {
    "framework": RunKind(2, "framework", partial(instances, "framework")),
    "ippm": RunKind(2, "ippm", partial(instances, "ippm")),
    "ipgm": RunKind(7, "ipgm", partial(instances, "ipgm")),
    "ifb": RunKind(2, "ifb", partial(instances, "ifb")),
    "extremal": RunKind(1, "ipgm", extremal, general=False),
    # Step 1 is often not met on these, so the paper promises nothing.
    "harsh": RunKind(2, "ipgm", best_efforts, general=False, reason=BOUNDS),
    "long": RunKind(1, "ipgm", with_long_steps, reason=_LONG, also=(*RULES, sharp_descent)),
    "long extremal": RunKind(1, "ipgm", extremal_long, general=False, reason=_LONG),
}
