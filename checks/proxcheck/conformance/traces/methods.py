"""The methods whose runs can be judged: what each must record, and the claims that it meets."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from inexactprox import InputError
from proxcheck.claims import CLAIMS, Claim, Iteration, claim
from proxcheck.claims.quantity import Inequality
from proxcheck.claims.records import Method as Algorithm
from proxcheck.claims.rules import RULES
from proxcheck.claims.sharp import SHARP, sharp_descent

# The ordinary method is iFB with no error allowed, but for its wider ranges of λ and ϱ.


@claim("Proximal gradient, step", "Φ(x⁺) − inf Φ ≤ ω_k, which is 0 unless stated", methods="ifb")
def _exact_step(s: Iteration) -> Inequality:
    return s.gap <= s.omega


@claim(
    "Proximal gradient, descent",
    "λ(1 − λ(L + ϱ)/2)‖g‖² ≤ φ(x) − φ(x⁺) + λ‖g‖√(2σω)",
    methods="ifb",
)
def _descent(s: Iteration) -> Inequality:
    return sharp_descent.sides(s)  # type: ignore[return-value]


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
        # An iterate that is neither x nor p also looks like a move that the null test forbids.
        rules[1:] = sorted(rules[1:], key=lambda rule: not rule.id.endswith("update"))
        return tuple(rules)

    @cached_property
    def claims(self) -> Mapping[str, Claim]:
        """Its rules, then what follows from them. The first to fail is the cause."""
        # One sharp inequality is kept: it is the first to show an L that is too small.
        held = (*(c for c in CLAIMS.values() if c not in SHARP), sharp_descent)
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
