"""The statements of section 3 of arXiv:2307.15596, and the numbers of its section 4."""

from proxcheck.audit import complexity, convergence, envelopes, experiments, kl, region, worst_cases
from proxcheck.audit.campaigns import Reached, Tried
from proxcheck.audit.cases import refutations
from proxcheck.audit.proofs import complexity as gains
from proxcheck.audit.proofs import descent, framework, surrogate
from proxcheck.audit.proofs import region as safe
from proxcheck.audit.rates import Rates
from proxcheck.audit.statement import Sources, Statement
from proxcheck.claims import CLAIMS


def _sharp(*ids: str) -> Sources:
    """Each of these claims holds, and generated steps come close to its bound."""
    return tuple(source for id in ids for source in (Tried(id), Reached(id)))


def _rules(algorithm: int) -> Sources:
    return tuple(Tried(id) for id in CLAIMS if id.startswith(f"Algorithm {algorithm},"))


ANY_TOLERANCE = tuple(f"Proposition 3.20({part}), any tolerance" for part in ("i", "ii", "iii"))

SAFE_REGION = (
    safe.INSIDE,
    safe.BOUNDARY,
    safe.PAPER_INSIDE,
    safe.CYCLE,
    region.falls_inside_alone,
    region.sdp_agrees,
    *_sharp("Remark 3.18, safe region", "Remark 3.18, long steps"),
)

_FRAMEWORK = (
    Statement(
        "Remark 3.2",
        "null iterations; ‖G(x)‖ ≤ 3‖d‖",
        (
            framework.MAPPING_BOUND,
            convergence.null_iterations,
            *_sharp("Remark 3.2(iii)"),
            Tried("Remark 3.2(iii), length"),
            *_rules(1),
        ),
        finding="The factor 3 cannot be lowered. For any radii it is 1 + 2ε/r.",
    ),
    Statement(
        "Proposition 3.3",
        "ε_k, g^k, d^k and G(x^k) vanish together",
        (convergence.TOGETHER,),
        asymptotic=True,
    ),
    Statement(
        "Lemma 3.4",
        "accumulation points when ‖x⁺ − x‖ → 0",
        (convergence.ostrowski,),
        asymptotic=True,
    ),
    Statement(
        "Theorem 3.5",
        "accumulation points of Algorithm 1 are zeros of G",
        (convergence.SQUARES,),
        asymptotic=True,
    ),
    Statement(
        "Proposition 3.6",
        "the iterations that are not null carry the whole sequence",
        (convergence.moving_subsequence,),
    ),
    Statement(
        "Proposition 3.7",
        "Algorithm 1 with G = ∇f finds stationary points",
        (
            framework.ANGLE,
            framework.GRADIENT_DESCENT,
            Tried("Proposition 3.7, descent"),
            convergence.GRADIENT,
            refutations.long_steps,
        ),
        against=(refutations.unbounded_below,),
        finding="Read “either inf f(x^k) = −∞, or …”. Once that is mended, a cycle shows that "
        "τ₂ < 2L should be τ₂ < 2/L.",
    ),
    Statement(
        "Proposition 3.8",
        "its convergence and rates under the KL property",
        (framework.MAPPING_BOUND, framework.GRADIENT_DESCENT, Rates("framework")),
        against=(refutations.slow_radius, refutations.endless_sweep, refutations.long_steps),
        finding="Its convergence and its rates both need θ ≤ μ, which Theorem 3.12 has and this "
        "lacks. It also inherits τ₂ < 2L, which should be τ₂ < 2/L.",
    ),
)

_IPPM = (
    Statement(
        "Proposition 3.9",
        "gradient, descent and stationary points of the Moreau envelope",
        (
            framework.MOREAU_ABOVE,
            framework.MOREAU_BELOW,
            framework.PROX_IS_LIPSCHITZ,
            framework.FIXED_POINTS,
            envelopes.moreau_gradient,
        ),
    ),
    Statement(
        "Remark 3.10",
        "IPPM is Algorithm 1 with G = ∇e_λg",
        (Tried("Remark 3.10"), convergence.ippm_replayed, *_rules(2)),
    ),
    Statement(
        "Theorem 3.11",
        "accumulation points of IPPM are stationary",
        (Tried("Theorem 3.11, descent"), convergence.PROXIMAL),
        (
            framework.MOREAU_ABOVE,
            gains.IPPM_LENGTHS,
            gains.IPPM_ENDS,
            gains.IPPM_SHORTEST,
            gains.IPPM_GAIN,
            complexity.ippm_worst_case,
            complexity.long_runs,
            *_sharp("Theorem 3.11, one step", "Theorem 3.11, complexity"),
        ),
        finding="It stands with Proposition 3.7 corrected: e_λg(x^k) falls, so an accumulation "
        "point bounds it below. Within O(1/tol²) iterations ‖∇e_λg‖ ≤ tol, if θ ≤ μ.",
        asymptotic=True,
    ),
    Statement(
        "Theorem 3.12",
        "convergence and rates of IPPM under the KL property",
        (Rates("ippm"),),
        asymptotic=True,
    ),
)

_IPGM = (
    Statement(
        "Remark 3.13",
        "G_λ is continuous, and its zeros are stationary",
        (framework.PROX_IS_LIPSCHITZ, framework.FIXED_POINTS),
        finding="Proposition 2.6, which it cites, does not cover MCP or SCAD, whose λ_g is ∞. The "
        "prox is 1/(1 − λϱ)-Lipschitz all the same.",
    ),
    Statement(
        "Proposition 3.14",
        "IPGM is Algorithm 1 with G = G_λ and t ∈ [λ, 2λ]",
        (
            framework.DISTANCE,
            framework.STEPSIZE,
            framework.ANGLE,
            Tried("Proposition 3.14(ii)"),
            Tried("Proposition 3.14(iii), sharp"),
            *_sharp(*(f"Proposition 3.14({part})" for part in ("i", "iii", "iv"))),
            *_sharp("Proposition 3.14(iii), lower bound", "Proposition 3.14(iv), angle"),
            worst_cases.LONGEST,
            worst_cases.SHORTEST,
            *_rules(3),
        ),
        finding="Each of its bounds is sharp. For any radii, t ≤ λ(1 + ε/r).",
    ),
    Statement(
        "Proposition 3.15",
        "witnesses ξ_k and e^k of an inexact prox",
        (framework.WITNESS_IS_SUBGRADIENT, Tried("Proposition 3.15")),
        (
            framework.WITNESS_IS_SHORT,
            framework.WITNESS_IS_FORCED,
            *_sharp("Proposition 3.15, sharp"),
        ),
        finding="e^k = (1 − λϱ)(T_λ(x^k) − p^k) serves, and ‖e^k‖² ≤ 2λ(1 − λϱ)ω_k.",
    ),
    Statement(
        "Proposition 3.16",
        "C₁‖d‖² ≤ φ(x) − φ(x⁺) + C₂√ρ_k‖d‖ + ρ_k",
        (Tried("Proposition 3.16"), worst_cases.formulas_agree),
        (
            descent.SHARP,
            descent.SHARP_CONSTANT,
            descent.NO_WORSE,
            descent.ANY_RADII,
            descent.ATTAINED,
            descent.APPROACHED,
            worst_cases.descent_agrees,
            worst_cases.DESCENT,
            *_sharp("Proposition 3.16, sharp", "Proposition 3.16, sharp constant"),
            *_sharp("Proposition 3.16, any radii"),
        ),
        finding="C₂ is not needed, nor the term ρ_k: if ε ≤ r, φ(x) − φ(x⁺) ≥ C₁*‖d‖² with "
        "C₁* = λ·min{1 − λ(L + ϱ)/2, 2(1 − λL)} ≥ C₁.",
    ),
    Statement(
        "Theorem 3.17",
        "accumulation points of IPGM are stationary",
        (
            convergence.SUMMABLE,
            convergence.PROPORTIONAL,
            descent.SHARP,
            descent.SHARP_CONSTANT,
            descent.ANY_RADII,
            descent.MONOTONE_SHARP,
        ),
        (
            gains.BOTH_LENGTHS,
            gains.IPGM_GAIN,
            gains.IPGM_ATTAINED,
            complexity.ipgm_worst_case,
            complexity.long_runs,
            *_sharp("Theorem 3.17, one step", "Theorem 3.17, complexity"),
        ),
        finding="Either of its hypotheses suffices: that on ρ_k, or ε₁ ≤ r₁ and θ ≤ μ. Within "
        "O(1/tol²) iterations ‖G_λ‖ ≤ tol, with a constant that is sharp for one step.",
        asymptotic=True,
    ),
    Statement(
        "Remark 3.18",
        "φ falls by C₁‖d‖²/4 if ρ_k = Cε²",
        (Tried("Remark 3.18"), worst_cases.formulas_agree),
        (
            descent.SHARP,
            descent.THE_PAPERS_KAPPA,
            descent.FIRST_TERM,
            descent.MONOTONE_SHARP,
            descent.SHARP_CONSTANT,
            descent.ATTAINED,
            descent.APPROACHED,
            worst_cases.MONOTONE,
            *_sharp("Remark 3.18, sharp"),
            *SAFE_REGION,
        ),
        finding="C₁/4 can be λ(1 − λ(L + ϱ)/2). With ε ≤ r, φ falls for every ρ_k. With a "
        "suitable tolerance it falls for every λ < min{2/(L + ϱ), 1/ϱ}.",
    ),
    Statement(
        "After Definition 3.19",
        "φ_λ ≤ φ, and the gradient of φ_λ",
        (envelopes.envelope_gradient,),
    ),
    Statement(
        "Proposition 3.20",
        "the surrogate 𝓕_λ, with a₁ and a₂",
        (
            *(Tried(f"Proposition 3.20({part})") for part in ("i", "ii", "iii")),
            worst_cases.formulas_agree,
        ),
        (
            descent.SHARP,
            descent.THE_PAPERS_KAPPA,
            descent.FAR_BELOW_LARGEST,
            descent.A1_IS_SHARP,
            descent.ATTAINED,
            descent.APPROACHED,
            surrogate.BELOW_ENVELOPE,
            surrogate.SCRIPT_C_IS_SHARP,
            surrogate.NO_SURROGATE,
            surrogate.A2_IS_SHARP,
            surrogate.A2_APPROACHED,
            worst_cases.SURROGATE,
            worst_cases.A1,
            worst_cases.A2,
            *_sharp(*(f"Proposition 3.20({part}), sharp" for part in ("i", "ii", "iii"))),
            *_sharp(*ANY_TOLERANCE),
        ),
        finding="Read k ∉ 𝒩. The term 𝒞ε² is not needed, as φ(x⁺) ≤ φ_λ(x); a₁ and a₂ improve.",
    ),
    Statement(
        "Lemma 3.21",
        "s_k^α ≤ β(s_{k−1} − s_k) gives s_k = O(k^(−1/(α−1)))",
        (kl.slowest_sequences,),
        asymptotic=True,
    ),
    Statement(
        "Theorem 3.22",
        "finite length and rates of IPGM under the KL property",
        (kl.FiniteLength("ipgm"), Rates("ipgm")),
        finding="The exponent of 𝓕_λ is never below 1/2, because of its term in ε².",
        asymptotic=True,
    ),
    Statement(
        "Remark 3.23",
        "when 𝓕_λ has the KL property",
        (kl.surrogate_exponent,),
        asymptotic=True,
    ),
    Statement(
        "Algorithm 4",
        "the steps of iFB",
        (*_rules(4), refutations.stationary_ifb, refutations.ifb_stops),
        finding="The paper does not say that Step 1 always has a solution, and at a stationary "
        "point it has none. An implementation should stop there.",
    ),
    Statement(
        "Remark 3.24",
        "IPGM against iFB: both lower φ enough",
        (Tried("Remark 3.24(i)"), descent.SHARP, descent.MODEL_FALLS),
        finding="With ε ≤ r, every step that IPGM takes meets iFB's second condition too. What "
        "the remark reports of another paper is not checked.",
    ),
)

SECTION_3 = (*_FRAMEWORK, *_IPPM, *_IPGM)

SECTION_4 = Statement(
    "Section 4",
    "𝒞 = λ/512, L, and the tables' error and ε columns",
    (
        experiments.SCRIPT_C,
        experiments.CURVATURE,
        experiments.lipschitz_constant,
        experiments.ifb_errors,
        experiments.ipgm_errors,
        experiments.implied_constant,
    ),
)
