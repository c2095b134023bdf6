"""The proof checker. It expands polynomials and looks at signs; nothing is sampled or rounded.

A proof writes its goal as premises and squares with weights that are not negative, plus a rest
that is not negative either. A sign is accepted only if, once the region's parameters are put in,
numerator and denominator are polynomials in non-negative symbols with no negative coefficient.

A vector is one real symbol. That loses nothing: every term must be a quadratic form in the
vectors, so the identity in ℝⁿ is the sum of the one checked here over the coordinates.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from proxcheck.audit.check import Check, verdict_of

Region = Mapping[sp.Symbol, sp.Expr]
Terms = tuple[tuple[sp.Expr, sp.Expr], ...]

REARRANGED = "it only rearranges its premise"


@dataclass(frozen=True, eq=False)
class Proof:
    """`goal` ≥ 0 all over `region`."""

    name: str
    goal: sp.Expr
    premises: Terms = ()
    """Pairs of a weight and an expression that is known not to be negative."""
    squares: Terms = ()
    """Pairs of a weight and an expression to be squared."""
    region: Region = field(default_factory=dict)
    vectors: tuple[sp.Symbol, ...] = ()

    def check(self) -> Check:
        flaw = self._flaw()
        exact = REARRANGED if not flaw and self.rearranges else "the certificate is exact"
        return Check("proof", self.name, verdict_of(not flaw), flaw or exact)

    @property
    def rearranges(self) -> bool:
        """Whether its goal is just a multiple of its one premise, so that it shows little."""
        if len(self.premises) != 1 or self.squares:
            return False
        return bool(normal_form(self.goal - sp.Mul(*self.premises[0]), self.region) == 0)

    def _flaw(self) -> str:
        terms = (*self.premises, *((weight, base**2) for weight, base in self.squares))
        for weight, _ in terms:
            if not nonnegative(weight, self.region):
                return f"the weight {weight} is not shown to be non-negative"
        if self.vectors:
            for part in (self.goal, *(term for _, term in terms)):
                if not _is_gram(part, self.vectors):
                    return f"{part} is not made of inner products"
        rest = self.goal - sum(weight * term for weight, term in terms)
        return "" if nonnegative(rest, self.region) else "the certificate does not add up"


@dataclass(frozen=True, eq=False)
class Identity:
    """The two sides of each pair are equal all over `region`."""

    name: str
    pairs: Terms
    region: Region = field(default_factory=dict)

    def check(self) -> Check:
        rests = (normal_form(left - right, self.region) for left, right in self.pairs)
        rest = next((rest for rest in rests if rest != 0), None)
        detail = "the identity is exact" if rest is None else f"the sides differ by {rest}"
        return Check("proof", self.name, verdict_of(rest is None), detail)


def normal_form(expression: sp.Expr, region: Region) -> sp.Expr:
    """One reduced fraction in the region's parameters, with exact roots taken."""
    inside = sp.sympify(expression).xreplace(region)
    rooted = inside.replace(
        lambda e: e.is_Pow and not e.exp.is_integer, lambda e: sp.factor(e.base) ** e.exp
    )
    symbols = sorted(rooted.free_symbols, key=str)
    if (
        symbols
        and not rooted.has(sp.Float, sp.Function)
        and all(e.exp.is_integer for e in rooted.atoms(sp.Pow))
    ):
        # Reducing at each operation is many times faster than expanding the whole first.
        return sp.QQ.frac_field(*symbols).from_sympy(rooted).as_expr()
    return sp.cancel(rooted)


def nonnegative(expression: sp.Expr, region: Region) -> bool:
    form = normal_form(expression, region)
    symbols = form.free_symbols
    if form.has(sp.Float) or not all(symbol.is_nonnegative for symbol in symbols):
        return False
    if not symbols:
        return bool(form >= 0)
    if not form.is_rational_function():
        return False
    parts = [sp.Poly(part, *symbols).coeffs() for part in sp.fraction(form)]
    return len({bool(coefficient > 0) for part in parts for coefficient in part}) == 1


def _is_gram(expression: sp.Expr, vectors: tuple[sp.Symbol, ...]) -> bool:
    """Whether it is a quadratic form in the vectors, plus terms that are free of them."""
    return all(sum(powers) in (0, 2) for powers in sp.Poly(expression, *vectors).monoms())
