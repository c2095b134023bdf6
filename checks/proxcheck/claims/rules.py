"""That a run followed the steps of its own algorithm."""

from proxcheck.claims.definition import Claim, claim
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality


@claim("Algorithm 1, Step 1", "‖g − G(x)‖ ≤ ε", methods="framework")
def mapping_is_close(s: Iteration) -> Inequality:
    return (s.g - s.G).norm <= s.eps


@claim("Algorithm 2, Step 1", "‖p − prox(x)‖ ≤ λε", methods="ippm")
def point_is_close(s: Iteration) -> Inequality:
    return (s.p - s.T).norm <= s.lam * s.eps


@claim("Algorithm 3, Step 1", "Φ(p) − inf Φ ≤ min{λ(1 − λϱ)ε²/2, ρ_k}")
def ipgm_gap(s: Iteration) -> Inequality:
    return s.gap <= s.omega


ifb_gap = claim("Algorithm 4, Step 1, gap", "Φ(p) − inf Φ ≤ ω_k", methods="ifb")(ipgm_gap.sides)


@claim(
    "Algorithm 4, Step 1, decrease", "‖p − x‖²/(2λ) < g(x) − g(p) − ⟨∇f(x), p − x⟩", methods="ifb"
)
def model_falls(s: Iteration) -> Inequality:
    step = s.p - s.x
    return step.norm**2 / (2 * s.lam) < s.nonsmooth(s.x) - s.nonsmooth(s.p) - s.gradient.dot(step)


def _null_test(s: Iteration) -> Inequality:
    return s.g.norm <= s.r + s.eps if s.null else s.g.norm > s.r + s.eps


def _radii(s: Iteration) -> tuple[Inequality, ...]:
    theta, mu = (s.setup.theta, s.setup.mu) if s.null else (1.0, 1.0)
    pairs = ((s.record.eps_next, theta * s.eps), (s.record.r_next, mu * s.r))
    return tuple(s.rounded(taken).equals(due) for taken, due in pairs if taken is not None)


def _step_2(number: int, method: str) -> tuple[Claim, Claim]:
    """Step 2 tests for a null iteration and updates the radii alike in three algorithms."""
    return (
        claim(
            f"Algorithm {number}, Step 2, null test",
            "x stays if and only if ‖g‖ ≤ r + ε",
            methods=method,
        )(_null_test),
        claim(
            f"Algorithm {number}, Step 2, radii",
            "(ε, r) becomes (θε, μr) if x stays, and is kept otherwise",
            methods=method,
            given=lambda s: s.record.eps_next is not None,
        )(_radii),
    )


@claim(
    "Algorithm 2, Step 3", "τ₁‖d‖ ≤ ‖x⁺ − x‖ ≤ τ₂‖d‖", methods="ippm", given=lambda s: not s.null
)
def stepsize_in_range(s: Iteration) -> tuple[Inequality, ...]:
    low, high = s.setup.tau or (0.0, 2 * s.lam)
    return low * s.d.norm <= s.move.norm, s.move.norm <= high * s.d.norm


def _along_d(s: Iteration) -> Inequality:
    return (s.d.norm * s.move).equals(s.move.norm * s.d)


@claim("Algorithm 3, Step 2, update", "x⁺ = p unless x stays")
def ipgm_update(s: Iteration) -> Inequality:
    return s.x_next.equals(s.x if s.null else s.p)


@claim("Algorithm 4, Step 2", "x⁺ = p", methods="ifb")
def ifb_update(s: Iteration) -> Inequality:
    return s.x_next.equals(s.p)


RULES = (
    mapping_is_close,
    *_step_2(1, "framework"),
    claim("Algorithm 1, Step 4", "x⁺ = x + t·d for some t > 0", methods="framework")(_along_d),
    point_is_close,
    *_step_2(2, "ippm"),
    stepsize_in_range,
    claim("Algorithm 2, Step 4", "x⁺ = x + t·d for some t > 0", methods="ippm")(_along_d),
    ipgm_gap,
    *_step_2(3, "ipgm"),
    ipgm_update,
    ifb_gap,
    model_falls,
    ifb_update,
)
