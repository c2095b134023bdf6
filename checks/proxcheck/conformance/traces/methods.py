"""The methods whose runs can be judged: what each must record, and the claims that it meets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from inexactprox import InputError
from proxcheck.claims import CLAIMS, Claim, Iteration, claim
from proxcheck.claims.quantity import Inequality
from proxcheck.claims.records import Method as Algorithm
from proxcheck.claims.rules import RULES
from proxcheck.claims.sharp import SHARP, sharp_descent
from proxcheck.rounding import DOUBLE

_COARSE = 1000 * DOUBLE
_SHARE = 0.25


def _gap(s: Iteration) -> Inequality:
    """The rule on the subproblem's gap, with a narrower allowance where digits are scarce.

    The claims add up the worst case of five roundings. In single precision that would hide the
    paper's own tolerances, while correct runs use a few hundredths of it.
    """
    share = _SHARE if s.setup.unit > _COARSE else 1.0
    return replace(s.gap, noise=share * s.gap.noise) <= replace(
        s.omega, noise=share * s.omega.noise
    )


# The ordinary method is iFB with no error allowed, but for its wider ranges of λ and ϱ.
_exact_step = claim(
    "Proximal gradient, step", "Φ(x⁺) − inf Φ ≤ ω_k, which is 0 unless stated", methods="ifb"
)(_gap)


_descent = replace(sharp_descent, id="Proximal gradient, descent", methods=("ifb",), given=None)


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    algorithm: Algorithm
    prefix: str
    """How the ids of its rules begin."""
    recorded: tuple[str, ...]
    """What a run must give besides x."""

    @cached_property
    def rules(self) -> tuple[Claim, ...]:
        """The method's own steps. The first is the one that bounds the error of the prox."""
        if self.name == "pg":
            return (_exact_step,)
        rules = [rule for rule in RULES if self.algorithm in rule.methods]
        if self.algorithm in ("ipgm", "ifb"):
            rules[0] = replace(rules[0], sides=_gap)
        # An iterate that is neither x nor p also looks like a move that the null test forbids.
        rules[1:] = sorted(rules[1:], key=lambda rule: not rule.id.endswith("update"))
        return tuple(rules)

    @cached_property
    def claims(self) -> Mapping[str, Claim]:
        """Its rules, then what follows from them. The first to fail is the cause."""
        # One sharp inequality is kept: it is the first to show an L that is too small.
        held = (*(c for c in CLAIMS.values() if c not in (*RULES, *SHARP)), sharp_descent)
        ours = (c for c in held if self.algorithm in c.methods)
        return {c.id: c for c in (*self.rules, *([_descent] if self.name == "pg" else ours))}


METHODS = {
    method.name: method
    for method in (
        Method("framework", "Algorithm 1", "framework", "Algorithm 1", ("g", "eps", "r")),
        Method("ippm", "IPPM", "ippm", "Algorithm 2", ("p", "eps", "r")),
        Method("ipgm", "IPGM", "ipgm", "Algorithm 3", ("p", "eps", "r")),
        Method("ifb", "iFB", "ifb", "Algorithm 4", ()),
        Method("pg", "the proximal gradient method", "ifb", "Proximal gradient", ()),
    )
}


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name.casefold() not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}; got {name!r:.60}")
    return METHODS[name.casefold()]
