"""The constants of section 3.3, and the rules for the error sequence ρ_k built from them."""

from collections.abc import Callable
from dataclasses import dataclass

from inexactprox.validation import in_range, step_size

ErrorRule = Callable[[int, float], float]
"""Maps (k, ε_k) to ρ_k."""


@dataclass(frozen=True)
class Constants:
    """The constants for a step `lam` in (0, 1/(L + rho)). mpmath numbers keep their precision."""

    lam: float
    L: float
    rho: float = 0.0

    def __post_init__(self) -> None:
        in_range("L", self.L, closed=True)
        in_range("rho", self.rho, closed=True)
        step_size(self.lam, self.L + self.rho, "1/(L + rho)")

    @property
    def C1(self) -> float:
        """Proposition 3.16."""
        return self.lam * (1 - self.lam * (self.L + self.rho))

    @property
    def C2(self) -> float:
        """Proposition 3.16."""
        return 2 * ((2 / (1 / self.lam - self.rho)) ** 0.5 + (2 * self.lam) ** 0.5)

    @property
    def C(self) -> float:
        """Theorem 3.17: ρ_k = Cε_k²."""
        return min(self.C1**2 / (4 * self.C2**2), self.C1 / 4)

    @property
    def script_C(self) -> float:
        """𝒞, after Definition 3.19: the tolerance of Step 1 is 𝒞ε_k² when ρ_k = Cε_k²."""
        return min(self.lam * (1 - self.lam * self.rho) / 2, self.C)

    @property
    def a1(self) -> float:
        """Proposition 3.20(ii)."""
        return self.C1 / (16 * self.lam**2)

    @property
    def a2(self) -> float:
        """Proposition 3.20(iii)."""
        return 2 * (1 / self.lam + self.L + self.script_C / self.lam)

    @property
    def C1_sharp(self) -> float:
        """The best c in φ(x^k) − φ(x^{k+1}) ≥ c‖d^k‖² that holds for every ρ_k, if ε_k ≤ r_k."""
        lam, L = self.lam, self.L
        return lam * min(1 - lam * (L + self.rho) / 2, 2 * (1 - lam * L))

    # The best constants for the paper's rule ρ_k = Cε_k². docs/audit.md has the proofs.

    @property
    def monotone_sharp(self) -> float:
        """In place of C₁/4 in Remark 3.18."""
        return self.lam * (1 - self.lam * (self.L + self.rho) / 2)

    @property
    def script_C_sharp(self) -> float:
        """In place of 𝒞 in φ(x^{k+1}) ≤ φ_λ(x^k) + 𝒞ε_k² of Proposition 3.20(i). It is negative."""
        return self.script_C - 2 * self.lam * (1 - self.lam * self.L)

    @property
    def a1_sharp(self) -> float:
        """In place of a₁."""
        return self.monotone_sharp / self.lam**2 - (1 / self.lam - self.rho) * self._kappa / 2

    @property
    def a2_sharp(self) -> float:
        """In place of a₂."""
        slope = (1 + self.lam * self.L) * (1 + self._kappa / 2)
        return (slope**2 + self.script_C**2) ** 0.5 / self.lam

    @property
    def _kappa(self) -> float:
        """κ: a gap of 𝒞ε_k² keeps ‖g^k − G_λ(x^k)‖ within κε_k."""
        return (2 * self.script_C / (self.lam * (1 - self.lam * self.rho))) ** 0.5


@dataclass(frozen=True)
class Proportional:
    """ρ_k = c·ε_k². The paper takes c = `Constants.C` (Theorem 3.17)."""

    c: float

    def __post_init__(self) -> None:
        in_range("c", self.c, closed=True)

    def __call__(self, k: int, eps: float) -> float:
        return self.c * eps**2


@dataclass(frozen=True)
class Summable:
    """ρ_k = scale/k^power: summable for IPGM, and with power > 2 fit for iFB's ω_k too."""

    scale: float = 1.0
    power: float = 4.0

    def __post_init__(self) -> None:
        in_range("scale", self.scale, closed=True)
        in_range("power", self.power, 1.0)

    def __call__(self, k: int, eps: float = 0.0) -> float:
        return self.scale / float(k) ** self.power


def checked_step(lam: float, L: float, rho: float, long_steps: bool) -> float:
    """λ of IPGM, in the paper's range or in that of long steps."""
    if long_steps:
        return step_size(lam, long_curvature(L, rho), "min{2/(L + rho), 1/rho}")
    return step_size(lam, L + rho, "1/(L + rho)")


def in_papers_range(lam: float, L: float, rho: float) -> bool:
    """Whether `Constants` takes this λ. The product λ(L + ϱ) can round the other way."""
    return L + rho == 0 or lam < 1 / (L + rho)


def long_curvature(L: float, rho: float) -> float:
    """Below its reciprocal, an exact step of IPGM is unique and lowers φ."""
    return max((L + rho) / 2, rho)


def safe_errors(lam: float, L: float, rho: float) -> Proportional:
    """A tolerance with which a long step lowers φ for any radii (docs/audit.md).

    It keeps ‖g^k − G_λ(x^k)‖ within κε_k, for κ = min{1, (1 − λ(L + ϱ)/2)/(1 − λϱ)}.
    """
    kappa = min(1, (1 - lam * (L + rho) / 2) / (1 - lam * rho))
    return Proportional(kappa**2 * lam * (1 - lam * rho) / 2)
