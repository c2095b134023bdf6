"""The four algorithms of arXiv:2307.15596, by default with the tolerances of its experiments."""

import math
from typing import Any, get_args

from inexactprox import Constants, InputError, Proportional, Summable
from inexactprox.constants import ErrorRule
from proxcheck.claims import CLAIMS, Setup
from proxcheck.claims.bounds import BOUNDS
from proxcheck.claims.complexity import ONE_STEP
from proxcheck.claims.definition import Role
from proxcheck.claims.records import Algorithm
from proxcheck.claims.sharp import SHARP, sharp_descent
from proxcheck.conformance.methods.method import Method
from proxcheck.strategies.instance import Instance


def _algorithm(number: int, name: Algorithm, title: str, **fields: Any) -> Method:
    # One sharp inequality is kept: it is the first to show an L that is too small.
    left_out = (*SHARP, *ONE_STEP, *BOUNDS)
    held = [*(claim for claim in CLAIMS.values() if claim not in left_out), sharp_descent]
    ours = (claim for claim in held if name in claim.methods)
    return Method(
        name=name,
        title=title,
        prefix=f"Algorithm {number}",
        algorithm=name,
        claims=tuple(sorted(ours, key=lambda claim: get_args(Role).index(claim.role))),
        reference=Instance.start,
        **fields,
    )


def _proportional(setup: Setup, L: float) -> ErrorRule:
    try:
        return Proportional(Constants(setup.lam, L, setup.problem.rho).C)
    except InputError:  # A λ that is out of range is a finding of Step 0.
        return lambda k, eps: math.inf


FRAMEWORK = _algorithm(
    1,
    "framework",
    "Algorithm 1",
    recorded=("g", "eps", "r"),
    idle=lambda s: s.g.size,
    limit="1/ϱ",
    curvature=lambda L, rho: rho,
)
IPPM = _algorithm(
    2,
    "ippm",
    "IPPM",
    recorded=("p", "eps", "r"),
    options=("tau",),
    idle=lambda s: s.g.size * s.lam,
    limit="1/ϱ",
    curvature=lambda L, rho: rho,
    smooth=False,
)
IPGM = _algorithm(
    3,
    "ipgm",
    "IPGM",
    recorded=("p", "eps", "r"),
    required=("L",),
    options=("error_factor",),
    errors=_proportional,
)
IFB = _algorithm(
    4, "ifb", "iFB", required=("L",), optional=("p",), errors=lambda *_: Summable(), convex=True
)
