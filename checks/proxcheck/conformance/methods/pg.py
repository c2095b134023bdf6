"""The ordinary proximal gradient method: iFB with no error allowed, and wider ranges of λ and ϱ."""

import math
from dataclasses import replace

from inexactprox import Summable
from proxcheck.claims import causes
from proxcheck.claims.rules import ifb_gap
from proxcheck.claims.sharp import sharp_descent
from proxcheck.conformance.methods.method import Method
from proxcheck.strategies.instance import Instance

_TIGHTER = 100  # Than IPGM's first tolerance: no null test guards these steps against an error.


def _without_null_iterations(ipgm: Instance) -> Instance:
    errors = Summable(ipgm.errors(1, ipgm.radii.eps) / _TIGHTER)
    return replace(ipgm, errors=errors, radii=replace(ipgm.radii, r=math.ulp(0.0)))


PG = Method(
    name="pg",
    title="the proximal gradient method",
    prefix="Proximal gradient",
    algorithm="ifb",
    claims=(
        replace(
            ifb_gap,
            id="Proximal gradient, step",
            formula="Φ(x⁺) − inf Φ ≤ ω_k, which is 0 unless stated",
            cause=causes.exact_or_gap,
        ),
        replace(sharp_descent, id="Proximal gradient, descent", methods=("ifb",), given=None),
    ),
    errors=lambda setup, L: lambda k, eps: 0.0,
    limit="min{2/(L + ϱ), 1/ϱ}",
    curvature=lambda L, rho: max((L + rho) / 2, rho),
    drawn_as="ipgm",
    adapt=_without_null_iterations,
)
