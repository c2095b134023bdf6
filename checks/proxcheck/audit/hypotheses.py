"""Which hypotheses are needed, and how far the others can be relaxed.

Each row is one statement, and cites only checks of that statement.
"""

from inexactprox import Radii
from proxcheck.audit import convergence, kl, region
from proxcheck.audit.campaigns import Tried
from proxcheck.audit.cases import necessity, refutations
from proxcheck.audit.proofs import descent, framework, surrogate
from proxcheck.audit.proofs import region as safe
from proxcheck.audit.rates import LONG, RateKept, Rates
from proxcheck.audit.section3 import ANY_TOLERANCE
from proxcheck.audit.statement import Hypothesis

_LARGEST = "ipgm, largest tolerance"
_ORDERED, _ERRORS = "ε₁ ≤ r₁ and θ ≤ μ", "the rule for ρ_k"
_WIDE = Radii(0.07, 0.035)
_WIDENING = Radii(0.07, 0.007, mu=0.25)

_RADII = (
    Hypothesis(
        "ε_k ≤ r_k",
        "Remark 3.2(iii)",
        "needed",
        "With ε > r, ‖G(x)‖ can exceed 3‖d‖.",
        (necessity.short_direction,),
    ),
    Hypothesis(
        "ε_k ≤ r_k",
        "Proposition 3.14(iii)",
        "needed",
        "With ε > r, t_k can exceed 2λ.",
        (necessity.wide_radius,),
    ),
    Hypothesis(
        "ε_k ≤ r_k",
        "Proposition 3.16",
        "not needed",
        "Its inequality, as printed, holds for all radii and every ρ_k.",
        (descent.SHARP, descent.AS_PRINTED),
    ),
    Hypothesis(
        _ORDERED,
        "Proposition 3.20",
        "not needed",
        "With ρ_k = Cε², its three parts hold for all radii, with the paper's 𝒞, a₁ and a₂.",
        (
            surrogate.BELOW_ENVELOPE,
            surrogate.NO_SURROGATE,
            descent.SHARP,
            descent.A1_ANY_RADII,
            surrogate.A2_ANY_RADII,
        ),
    ),
    Hypothesis(
        _ORDERED,
        "Theorem 3.17",
        "not needed",
        "With either rule for ρ_k, Σ‖d‖² is finite for all radii, if φ stays bounded below.",
        (
            descent.SHARP,
            descent.ANY_RADII,
            descent.MONOTONE_SHARP,
            convergence.UNORDERED,
            convergence.UNORDERED_SUMMABLE,
        ),
        asymptotic=True,
    ),
    Hypothesis(
        _ORDERED,
        "Theorem 3.22",
        "not needed",
        "With ρ_k = Cε², the iterates converge at its rates for all radii.",
        (
            descent.A1_ANY_RADII,
            surrogate.NO_SURROGATE,
            surrogate.A2_ANY_RADII,
            RateKept("ipgm", _WIDENING),
        ),
        asymptotic=True,
    ),
    Hypothesis(
        _ORDERED,
        "IPGM with the largest tolerance",
        "needed",
        "With just one of the two, the iterates can cycle.",
        (necessity.largest_tolerance_cycles,),
    ),
    Hypothesis(
        _ORDERED,
        "IPGM with the largest tolerance, L ≤ ϱ",
        "not needed",
        "φ falls at every move, for all radii.",
        (descent.SHARP, safe.INSIDE, safe.MOSTLY_CONCAVE),
    ),
    Hypothesis(
        "θ ≤ μ",
        "Proposition 3.8, Theorem 3.12",
        "needed",
        "With θ > μ, a linear rate can fall to 1/k, and bounded iterates can fail to converge.",
        (refutations.slow_radius, necessity.slow_radius_ippm, refutations.endless_sweep),
        asymptotic=True,
    ),
    Hypothesis(
        "ε₁ ≤ r₁",
        "Theorem 3.12",
        "not needed",
        "θ ≤ μ alone gives ‖G(x)‖ ≤ (1 + 2ε₁/r₁)‖d‖, and with that the same rates.",
        (framework.MAPPING_BOUND, framework.GRADIENT_DESCENT, RateKept("ippm", _WIDE)),
        asymptotic=True,
    ),
)

_TOLERANCE = (
    Hypothesis(
        _ERRORS,
        "Proposition 3.20",
        "can be relaxed",
        "If ε ≤ r, it holds for every ρ_k with 𝒞 = λ(1 − λϱ)/2, a₁ = (1/λ − L)/2 and the a₂* of "
        "that 𝒞.",
        (
            surrogate.BELOW_ENVELOPE,
            descent.SHARP,
            descent.A1_IS_SHARP,
            descent.A1_LARGEST,
            surrogate.A2_IS_SHARP,
            *map(Tried, ANY_TOLERANCE),
        ),
    ),
    Hypothesis(
        _ERRORS,
        "Theorem 3.17",
        "not needed",
        "With ε₁ ≤ r₁ and θ ≤ μ, Σ‖d‖² is finite for every ρ_k, if φ stays bounded below.",
        (descent.SHARP, descent.SHARP_CONSTANT, convergence.LARGEST),
        asymptotic=True,
    ),
    Hypothesis(
        _ERRORS,
        "Theorem 3.22",
        "not needed",
        "With ε₁ ≤ r₁ and θ ≤ μ, the iterates converge at its rates for every ρ_k.",
        (
            descent.A1_IS_SHARP,
            surrogate.BELOW_ENVELOPE,
            surrogate.A2_IS_SHARP,
            kl.FiniteLength(_LARGEST),
            Rates(_LARGEST),
        ),
        asymptotic=True,
    ),
)

_STEPS = (
    Hypothesis(
        "λ < 1/(L + ϱ)",
        "φ falls at every move, for every ρ_k",
        "can be relaxed",
        "If ε ≤ r, λ < 1/max(L, ϱ) suffices. For a convex g and 1 < λL < 2, a run can cycle.",
        (
            descent.SHARP,
            descent.SHARP_CONSTANT,
            necessity.beyond_one_over_L,
            necessity.long_step_cycles,
        ),
    ),
    Hypothesis(
        "λ < 1/(L + ϱ)",
        "Theorem 3.17",
        "can be relaxed",
        "If κ ≤ A/β and φ stays bounded below, Σ‖d‖² is finite for λ < min{2/(L + ϱ), 1/ϱ} and "
        "all radii.",
        (descent.SHARP, safe.LONG_STEPS, Tried("Remark 3.18, long steps"), convergence.LONG),
        asymptotic=True,
    ),
    Hypothesis(
        "λ < 1/(L + ϱ)",
        "Theorem 3.22",
        "can be relaxed",
        "If κ ≤ A/β, ε₁ ≤ r₁ and θ ≤ μ, the iterates converge at its rates for that range of λ.",
        (safe.LONG_A1, surrogate.BELOW_ENVELOPE, surrogate.A2_ANY_RADII, RateKept(LONG)),
        asymptotic=True,
    ),
    Hypothesis(
        "λ < 2/(L + ϱ)",
        "IPGM, L > ϱ",
        "needed",
        "At equality even an exact prox can cycle.",
        (necessity.beyond_two_over_the_sum,),
    ),
    Hypothesis(
        "βs ≤ A",
        "φ falls at every move of IPGM",
        "needed",
        "Beyond it, a step that meets Step 1 can raise φ. If A ≥ 0, a run can cycle.",
        (descent.ATTAINED, safe.CYCLE, region.falls_inside_alone),
    ),
    Hypothesis(
        "λ < 1/ϱ",
        "the definition of G_λ",
        "needed",
        "At λ = 1/ϱ the prox can have many values.",
        (necessity.many_proximal_points,),
    ),
    Hypothesis(
        "τ₂ < 2/L",
        "Proposition 3.7, corrected",
        "needed",
        "At equality the iterates can cycle.",
        (refutations.long_steps,),
    ),
    Hypothesis(
        "τ₂ < 2λ",
        "Theorem 3.11",
        "needed",
        "At equality the iterates can cycle.",
        (necessity.reflection,),
    ),
    Hypothesis(
        "τ₁ > 0",
        "Proposition 3.7, corrected",
        "needed",
        "Summable steps can stop short of a stationary point.",
        (necessity.vanishing_steps,),
    ),
)

_OTHERS = (
    Hypothesis(
        "k ∉ 𝒩",
        "Proposition 3.20(i)",
        "needed",
        "At a null iteration, φ(x⁺) can exceed 𝓕_λ(x, ε).",
        (necessity.null_iteration,),
    ),
    Hypothesis(
        "∇f is L-Lipschitz",
        "Proposition 3.20(iii)",
        "can be relaxed",
        "Some a₂ exists if ‖∇²f(x^k)‖ has any bound along the run: put that bound for L in a₂.",
        (surrogate.A2_ANY_RADII,),
    ),
    Hypothesis(
        "‖∇²f(x^k)‖ is bounded",
        "Proposition 3.20(iii)",
        "needed",
        "With the descent condition alone, there may be no a₂ that serves every k.",
        (necessity.unbounded_hessian,),
    ),
    Hypothesis(
        "‖∇²f(x^k)‖ ≤ L",
        "the formula for a₂, in that proof",
        "needed",
        "With an L that meets only the descent condition, the formula can be too small.",
        (necessity.descent_condition_alone,),
    ),
    Hypothesis(
        "ri dom g meets ri dom h",
        "Proposition 2.12(ii)",
        "needed",
        "Without it the inclusion can be strict, for ε = 0.",
        (necessity.touching_domains,),
    ),
)

HYPOTHESES = (*_RADII, *_TOLERANCE, *_STEPS, *_OTHERS)
