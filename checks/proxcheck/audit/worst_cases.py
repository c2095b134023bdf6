"""Each constant four ways: the paper's, the sharp one, the SDP's and the closest instance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy as sp
from mpmath import mp

from inexactprox import Constants
from proxcheck.audit import sdp
from proxcheck.audit.campaigns import evidence, tally
from proxcheck.audit.check import Check, verdict_of
from proxcheck.audit.constants import DIGITS, FORMULAS, precise
from proxcheck.audit.lab import Lab
from proxcheck.audit.proofs import symbols as formula
from proxcheck.verdict import Verdict

TOLERANCE = 1e-5  # Above the SDP solver's error, and below that of a constant off by 0.01%.
SETTINGS = ((0.5, 0.0), (0.1, 0.6), (0.9, 0.05), (0.3, 0.3))
"""λL and λϱ. The first is that of section 4. λ is 1, which loses nothing: φ can be rescaled."""
_RATIOS = (0.0, 0.1, 0.5, 0.75, 1.0)


def _largest_gap(c: Constants, eps: float) -> float:
    return c.lam * (1 - c.lam * c.rho) * eps**2 / 2


@dataclass(frozen=True)
class Bound:
    """One constant of the paper. Called, it checks the sharp value against the SDP."""

    statement: str
    inequality: str
    paper: tuple[str, Callable[[Constants], float]]
    sharp: tuple[str, Callable[[Constants], float]]
    worst: Callable[[Constants], float]
    claims: tuple[str, str]
    """The ids of the claims with the paper's constant and with the sharp one."""

    def values(self, lab: Lab) -> list[dict[str, float]]:
        rows = []
        for L, rho in SETTINGS[: 1 if lab.quick else None]:
            c = Constants(1.0, L, rho)
            figures = {"paper": self.paper[1](c), "sharp": self.sharp[1](c), "sdp": self.worst(c)}
            rows.append({"lam": 1.0, "L": L, "rho": rho, **figures})
        return rows

    def __call__(self, lab: Lab) -> Check:
        differences = [abs(row["sdp"] - row["sharp"]) for row in lab.once(self.values)]
        return agreement(f"{self.inequality}: the best c is {self.sharp[0]}", differences)

    def row(self, lab: Lab) -> dict[str, Any]:
        paper, sharp = (tally(lab, id).tightness for id in self.claims)
        return {
            "statement": self.statement,
            "inequality": self.inequality,
            "paper_formula": self.paper[0],
            "sharp_formula": self.sharp[0],
            "values": lab.once(self.values),
            "paper_used": paper,
            "sharp_used": sharp,
            "closest": lab.once(evidence).tightest.get(self.claims[1]),
        }


def agreement(name: str, differences: list[float]) -> Check:
    if not all(map(math.isfinite, differences)):
        return Check("sdp", name, Verdict.UNDECIDED, "the SDP solver gave no answer")
    detail = f"the SDP differs by at most {max(differences):.1e} (settings: {len(differences)})"
    return Check("sdp", name, verdict_of(max(differences) <= TOLERANCE), detail)


DESCENT = Bound(
    "Proposition 3.16",
    "c‖d‖² ≤ φ(x) − φ(x⁺), for every ρ_k",
    (f"C₁ = {FORMULAS['C1']}, with terms in ρ_k", lambda c: c.C1),
    (FORMULAS["C1_sharp"], lambda c: c.C1_sharp),
    lambda c: min(sdp.least_decrease(c, eps, _largest_gap(c, eps)) for eps in (0.0, 0.5, 1.0)),
    ("Proposition 3.16", "Proposition 3.16, sharp constant"),
)
MONOTONE = Bound(
    "Remark 3.18",
    "c‖d‖² ≤ φ(x) − φ(x⁺), for ρ_k = Cε²",
    ("C₁/4", lambda c: c.C1 / 4),
    (FORMULAS["monotone_sharp"], lambda c: c.monotone_sharp),
    lambda c: min(sdp.least_decrease(c, eps, c.script_C * eps**2) for eps in (0.0, 0.5, 1.0)),
    ("Remark 3.18", "Remark 3.18, sharp"),
)
SURROGATE = Bound(
    "Proposition 3.20(i)",
    "φ(x⁺) ≤ φ_λ(x) + cε²",
    (f"𝒞 = {FORMULAS['script_C']}", lambda c: c.script_C),
    (FORMULAS["script_C_sharp"], lambda c: c.script_C_sharp),
    lambda c: max(sdp.largest_excess(c, e, c.script_C * e**2) / e**2 for e in (0.5, 1.0)),
    ("Proposition 3.20(i)", "Proposition 3.20(i), sharp"),
)
A1 = Bound(
    "Proposition 3.20(ii)",
    "c‖x⁺ − x‖² ≤ φ(x) − φ(x⁺)",
    (f"a₁ = {FORMULAS['a1']}", lambda c: c.a1),
    (FORMULAS["a1_sharp"], lambda c: c.a1_sharp),
    lambda c: min(sdp.least_decrease(c, e, c.script_C * e**2) / (1 + e) ** 2 for e in (0.5, 1.0)),
    ("Proposition 3.20(ii)", "Proposition 3.20(ii), sharp"),
)
A2 = Bound(
    "Proposition 3.20(iii)",
    "‖∇𝓕_λ(x, ε)‖ ≤ c‖x⁺ − x‖",
    (f"a₂ = {FORMULAS['a2']}", lambda c: c.a2),
    (FORMULAS["a2_sharp"], lambda c: c.a2_sharp),
    lambda c: max(
        math.hypot(sdp.largest_slope(c, e, c.script_C * e**2), 2 * c.script_C * e) / (1 + e)
        for e in (0.5, 1.0)
    ),
    ("Proposition 3.20(iii)", "Proposition 3.20(iii), sharp"),
)
LONGEST = Bound(
    "Proposition 3.14(iii)",
    "t ≤ c",
    ("2λ", lambda c: 2 * c.lam),
    ("2λ", lambda c: 2 * c.lam),
    lambda c: sdp.stepsize_range(c)[1],
    ("Proposition 3.14(iii)",) * 2,
)
SHORTEST = Bound(
    "Proposition 3.14(iii)",
    "c ≤ t",
    ("λ", lambda c: c.lam),
    ("λ", lambda c: c.lam),
    lambda c: sdp.stepsize_range(c)[0],
    ("Proposition 3.14(iii), lower bound",) * 2,
)
BOUNDS = (DESCENT, MONOTONE, SURROGATE, A1, A2, LONGEST, SHORTEST)


def descent_grid(lab: Lab) -> list[dict[str, float]]:
    """The least φ(x) − φ(x⁺) for ‖d‖ = 1 and the largest tolerance, over λL, λϱ and ε/‖d‖."""
    sums, shares = (
        ((0.5,), (0.25,)) if lab.quick else ((0.1, 0.5, 0.9, 0.99), (0.0, 0.25, 0.5, 1.0))
    )
    symbols = (formula.lam, formula.L, formula.rho, formula.eps)
    closed = sp.lambdify(symbols, formula.least_decrease(1 + formula.eps, formula.eps), "math")
    rows = []
    for total, share, eps in product(sums, shares, _RATIOS):
        c = Constants(1.0, total * (1 - share), total * share)
        worst = sdp.least_decrease(c, eps, _largest_gap(c, eps))
        setting = {"lam_L": c.L, "lam_rho": c.rho, "ratio": eps}
        rows.append({**setting, "sdp": worst, "closed_form": closed(1.0, c.L, c.rho, eps)})
    return rows


def descent_agrees(lab: Lab) -> Check:
    differences = [abs(row["sdp"] - row["closed_form"]) for row in lab.once(descent_grid)]
    return agreement("no f and g do worse than the sharp bound, and some attain it", differences)


def formulas_agree(lab: Lab) -> Check:
    """The proofs are about formulas and the claims use `Constants`: this ties the two together."""
    proved = {
        "C1": formula.C1,
        "C2": formula.C2,
        "C": sp.Min(*formula.C_TERMS),
        "script_C": sp.Min(formula.LARGEST, *formula.C_TERMS),
        "a1": formula.A1,
        "a2": formula.A2,
        "C1_sharp": sp.Min(*formula.C1_SHARP_TERMS),
        "monotone_sharp": formula.MONOTONE,
        "script_C_sharp": formula.SCRIPT_C_SHARP,
        "a1_sharp": formula.A1_SHARP,
        "a2_sharp": sp.sqrt(formula.A2_SHARP_SQUARED),
        "script_C_largest": formula.LARGEST,
    }
    expressions = [value.xreplace({formula.kappa: formula.KAPPA}) for value in proved.values()]
    evaluate = sp.lambdify((formula.lam, formula.L, formula.rho), expressions, "mpmath")
    settings = ((0.5, 1.0, 0.0), (0.003, 70.0, 200.0), (7.0, 0.13, 0.01), (40.0, 0.0, 0.02))
    wrong = set()
    with mp.workdps(DIGITS + 10):
        for setting in settings:
            code, exact = precise(*setting), evaluate(*(mp.mpf(repr(value)) for value in setting))
            pairs = zip(proved, exact, strict=True)
            wrong |= {
                key for key, value in pairs if abs(code[key] / value - 1) > mp.mpf(10) ** -DIGITS
            }
    detail = f"to {DIGITS} digits at {len(settings)} settings"
    return Check(
        "formula",
        "inexactprox.Constants computes the formulas that the proofs are about",
        verdict_of(not wrong),
        f"{', '.join(sorted(wrong))} differ" if wrong else detail,
    )
