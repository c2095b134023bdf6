"""The statements of section 2 of arXiv:2307.15596."""

from proxcheck.audit import envelopes, subdifferentials
from proxcheck.audit.cases import necessity, refutations
from proxcheck.audit.proofs import framework, preliminaries
from proxcheck.audit.statement import Statement

SECTION_2 = (
    Statement(
        "Remark 2.2",
        "descent condition ⇔ L‖·‖²/2 − f convex; weaker than a Lipschitz gradient",
        (preliminaries.DESCENT_IS_CONVEXITY, necessity.descent_without_lipschitz),
    ),
    Statement(
        "Proposition 2.3",
        "three forms of an L-Lipschitz gradient",
        (envelopes.three_constants,),
    ),
    Statement(
        "After Definition 2.4",
        "every C² function is weakly convex",
        (refutations.quartic_on_a_ball,),
        against=(refutations.quartic,),
        finding="It holds on bounded convex sets, not on ℝⁿ. No result depends on it.",
    ),
    Statement(
        "Remark 2.5",
        "weak convexity: larger moduli, Φ strongly convex, lower regularity",
        (
            preliminaries.LARGER_MODULUS,
            preliminaries.DESCENT_IS_CONVEXITY,
            preliminaries.STRONGLY_CONVEX,
            preliminaries.LOWER_REGULAR,
        ),
    ),
    Statement(
        "Proposition 2.6",
        "prox single-valued for all λ < λ_g ⇔ g is 1/λ_g-weakly convex",
        (framework.PROX_IS_LIPSCHITZ, necessity.many_proximal_points),
        finding="(ii) ⇒ (i) is proved, with Lipschitz constant 1/(1 − λϱ). The converse is tried "
        "on MCP alone.",
    ),
    Statement("Proposition 2.8", "ε-subdifferential of a quadratic", (preliminaries.QUADRATIC,)),
    Statement("Corollary 2.9", "ε-subdifferential of ‖· − x̄‖²/(2λ)", (preliminaries.SQUARED_NORM,)),
    Statement(
        "Remark 2.11",
        "first properties of the weak ε-subdifferential",
        (subdifferentials.elementary_properties,),
    ),
    Statement(
        "Proposition 2.12",
        "shift and sum rule for weak ε-subdifferentials",
        (preliminaries.SHIFT, preliminaries.SUM, subdifferentials.sum_rule),
    ),
    Statement(
        "Remark 2.14",
        "closure properties of subanalytic sets and functions",
        against=(refutations.preimage,),
        finding="Part (v) holds for a mapping that is continuous on all of ℝⁿ, which is all that "
        "the paper uses. No computation decides that form or the other parts.",
    ),
    Statement(
        "Remark 2.15",
        "closure properties of semialgebraic functions",
        obstacle="cited consequences of the Tarski–Seidenberg theorem, with no inequality to try",
    ),
)
