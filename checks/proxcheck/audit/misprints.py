"""Misprints in the arXiv version. The journal's version was not available and may differ."""

from proxcheck.audit.cases import necessity, refutations
from proxcheck.audit.statement import Misprint

MISPRINTS = (
    Misprint("Limiting subdifferential", "∂̂f(x^k)", "∂̂φ(x^k)"),
    Misprint(
        "After Definition 2.4",
        "every C² function is weakly convex",
        "on bounded convex sets",
        (refutations.quartic, refutations.quartic_on_a_ball),
    ),
    Misprint("Proposition 2.12, proof", "h is ϱ-weakly convex; ∂_ε(g + h)", "ρ; ∂_{ε,ν}(g + h)"),
    Misprint(
        "Remark 2.14(v)",
        "a subanalytic mapping",
        "a continuous subanalytic mapping",
        (refutations.preimage,),
    ),
    Misprint("Theorem 3.5", "four assertions under three labels", "(i) to (iv)"),
    Misprint(
        "Proposition 3.7",
        "either inf f(x^k) > −∞",
        "either inf f(x^k) = −∞",
        (refutations.unbounded_below,),
    ),
    Misprint("Propositions 3.7 and 3.8", "τ₂ < 2L", "τ₂ < 2/L", (refutations.long_steps,)),
    Misprint(
        "Proposition 3.8",
        "no condition on θ and μ",
        "θ ≤ μ",
        (refutations.slow_radius, refutations.endless_sweep),
    ),
    Misprint("Before Theorem 3.11", "IPPM is called Algorithm 1", "Algorithm 2"),
    Misprint("Proposition 3.15, proof", "h = (2λ⁻¹‖· − F_λ(x^k)‖²", "(2λ)⁻¹"),
    Misprint("Proposition 3.16, proof", "“≤ λ⁻¹t_k” inside a norm", "after the norm"),
    Misprint("Proposition 3.20", "k ∉ ℕ", "k ∉ 𝒩", (necessity.null_iteration,)),
    Misprint("Proposition 3.20, proof", "C₁/(4C₂²)", "C₁²/(4C₂²)", (refutations.missing_square,)),
    Misprint(
        "Theorem 3.22(ii), proof",
        "(a₂/a₁)(φ(z^p) − φ(x̄))^(1−q); y^{k−1}",
        "times M, which changes α and β but no rate; y^{p−1}",
    ),
    Misprint("Section 4, subproblem", "γ‖Bx‖₁", "γ‖Bp‖₁"),
    Misprint("Section 4", "λ = 1/2L; g^k := ‖x^k − p^k‖/λ", "1/(2L); (x^k − p^k)/λ"),
)
