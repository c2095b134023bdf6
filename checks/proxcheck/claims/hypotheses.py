"""The conditions under which the paper's statements speak about an iteration."""

from proxcheck.claims.iteration import Iteration
from proxcheck.rounding import allowance


def moved(s: Iteration) -> bool:
    """k ∉ 𝒩."""
    return not s.null


def ordered(s: Iteration) -> bool:
    """ε_k ≤ r_k."""
    return s.eps <= s.r


def ordered_move(s: Iteration) -> bool:
    return moved(s) and ordered(s)


def papers_rule(s: Iteration) -> bool:
    """ρ_k ≤ Cε_k². The proofs use no more of ρ_k = Cε_k² than this."""
    limit = s.constants.C * s.eps**2
    # C holds the difference 1 − λ(L + ϱ), which magnifies the rounding of λ and L.
    return s.rho_k <= limit + allowance(limit * s.lam / s.constants.C1, s.setup.unit)


def small_errors(s: Iteration) -> bool:
    return ordered(s) and papers_rule(s)


def surrogate_applies(s: Iteration) -> bool:
    """Those of Proposition 3.20, but for the smoothness that only its part (iii) needs."""
    return moved(s) and small_errors(s)
