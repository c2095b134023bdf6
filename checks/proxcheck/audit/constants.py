"""The paper's constants beside the sharp ones, in mpmath."""

from mpmath import mp

from inexactprox import Constants, InputError
from inexactprox.constants import checked_step
from inexactprox.validation import in_range
from proxcheck.audit.budget import Request, bounds
from proxcheck.audit.check import verdict_of
from proxcheck.results import Document, document
from proxcheck.rounding import allowance
from proxcheck.verdict import Verdict

DIGITS = 50
_SPARE = 40  # Further digits, as 1 − λ(L + ϱ) may cancel all those of two doubles.

# Key, symbol, formula, and where it stands or what it replaces.
_PAPER = (
    ("C1", "C₁", "λ(1 − λ(L + ϱ))", "Proposition 3.16"),
    ("C2", "C₂", "2(√(2/(1/λ − ϱ)) + √(2λ))", "Proposition 3.16"),
    ("C", "C", "min{C₁²/(4C₂²), C₁/4}", "Theorem 3.17"),
    ("script_C", "𝒞", "min{λ(1 − λϱ)/2, C}", "after Definition 3.19"),
    ("a1", "a₁", "C₁/(16λ²)", "Proposition 3.20(ii)"),
    ("a2", "a₂", "2(1/λ + L + 𝒞/λ)", "Proposition 3.20(iii)"),
)
_SHARP = (
    ("C1_sharp", "C₁*", "λ·min{1 − λ(L + ϱ)/2, 2(1 − λL)}", "for C₁, with no C₂ or ρ_k, if ε ≤ r"),
    ("monotone_sharp", "c*", "λ(1 − λ(L + ϱ)/2)", "for C₁/4 in Remark 3.18"),
    ("script_C_sharp", "𝒞*", "𝒞 − 2λ(1 − λL)", "for 𝒞 in Proposition 3.20(i)"),
    ("a1_sharp", "a₁*", "(1 − λ(L + ϱ)/2 − κ(1 − λϱ)/2)/λ", "for a₁"),
    ("a2_sharp", "a₂*", "√((1 + λL)²(1 + κ/2)² + 𝒞²)/λ", "for a₂"),
    ("script_C_largest", "𝒞⁺", "λ(1 − λϱ)/2", 'for 𝒞 as the tolerance: errors="largest"'),
)
FORMULAS = {key: formula for key, _, formula, _ in (*_PAPER, *_SHARP)}
KAPPA = "κ = √(2𝒞/(λ(1 − λϱ))): a gap of 𝒞ε² keeps ‖g − G_λ(x)‖ within κε"
SYMBOLS = (
    "A = 1 − λ(L + ϱ)/2 and β = 1 − λϱ. If Step 1 keeps ‖g − G_λ(x)‖ within δ, then s = δ/(r + ε)"
)


def precise(lam: float, L: float, rho: float) -> dict[str, mp.mpf]:
    """Each constant to `DIGITS` digits. The arguments are read as decimals, so 0.1 is a tenth."""
    Constants(lam, L, rho)
    with mp.workdps(DIGITS + _SPARE):
        step, smooth, weak = (mp.mpf(repr(float(value))) for value in (lam, L, rho))
        if 1 - step * (smooth + weak) < mp.mpf(10) ** -_SPARE:
            raise InputError(f"lam must be below 1/(L + rho); got {lam!r}, which is not")
        constants = Constants(step, smooth, weak)
        values = {key: getattr(constants, key) for key in FORMULAS if key != "script_C_largest"}
        return {**values, "script_C_largest": step * (1 - step * weak) / 2}


def constants_document(
    lam: float, L: float, rho: float = 0.0, goal: Request | None = None, long_steps: bool = False
) -> Document:
    """The result of `proxcheck constants`. It passes if no sharp constant is the weaker one."""
    L, rho = in_range("L", L, closed=True), in_range("rho", rho, closed=True)
    try:
        lam = checked_step(lam, L, rho, long_steps)
    except InputError as error:
        raise InputError(f"{error}{'. --long-steps admits more' * (not long_steps)}") from None
    given = {"lam": lam, "L": L, "rho": rho, "complexity": bounds(lam, L, rho, goal or Request())}
    if (
        long_steps and lam * (L + rho) + allowance(1.0) >= 1
    ):  # As decimals, they may be at the limit.
        return document("constants", Verdict.PASSED, **given, rows=[], note=SYMBOLS)
    c = precise(lam, L, rho)
    for key, value in c.items():
        if not 0 < abs(float(value)) < float("inf"):
            raise InputError(
                f"{key} = {mp.nstr(value, 6)} is beyond double precision. Rescale f + g"
            )
    ordered = (
        c["C1"] <= c["C1_sharp"],
        c["C1"] / 4 <= c["monotone_sharp"],
        c["a1"] <= c["a1_sharp"],
        c["a2_sharp"] <= c["a2"],
        c["script_C_sharp"] <= c["script_C"] <= c["script_C_largest"],
    )
    rows = [
        {
            "name": key,
            "symbol": symbol,
            "formula": formula,
            "role": role,
            "sharp": group is _SHARP,
            "digits": mp.nstr(c[key], DIGITS),
        }
        for group in (_PAPER, _SHARP)
        for key, symbol, formula, role in group
    ]
    numbers = {key: float(value) for key, value in c.items()}
    return document(
        "constants",
        verdict_of(all(ordered)),
        **given,
        **numbers,
        rows=rows,
        note=f"{KAPPA}. {SYMBOLS}",
    )
