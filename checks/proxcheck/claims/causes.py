"""Say in plain words what a broken rule means for the author of a solver."""

import math

from proxcheck.claims.definition import Outcome
from proxcheck.claims.iteration import Iteration


def gap(s: Iteration, outcome: Outcome) -> str:
    left, right = outcome.left, outcome.right
    if left == math.inf:
        return f"p^{s.k} lies outside the domain of g"
    allowed = (
        f"{left / right:.3g} times the {right:.6g} allowed" if right else "where none is allowed"
    )
    return (
        f"the subproblem's gap is {left:.6g}, {allowed}; p^{s.k} lies {(s.p - s.T).size:.3g} "
        "from the true proximal point. Check the inner solver's tolerance and its gap, then the "
        "weight of g and the gradient, which check_smooth can test"
    )


def null_test(s: Iteration, outcome: Outcome) -> str:
    taken, sign = ("x stayed", ">") if s.null else ("a step was taken", "≤")
    return f"{taken} although ‖g‖ = {s.g.size:.9g} {sign} r + ε = {s.r + s.eps:.9g}"


def radii(s: Iteration, outcome: Outcome) -> str:
    record, setup = s.record, s.setup
    theta, mu = (setup.theta, setup.mu) if s.null else (1.0, 1.0)
    kind = "a null iteration" if s.null else "a step"
    return (
        f"(ε, r) = ({s.eps:.9g}, {s.r:.9g}) became ({record.eps_next:.9g}, {record.r_next:.9g}), "
        f"but {kind} leads to {'(θε, μr) = ' * s.null}({theta * s.eps:.9g}, {mu * s.r:.9g})"
    )


def update(s: Iteration, outcome: Outcome) -> str:
    return f"x^{s.k + 1} is neither x^{s.k} nor p^{s.k}: it lies {outcome.left:.6g} from p^{s.k}"


def stepsize(s: Iteration, outcome: Outcome) -> str:
    low, high = s.setup.tau or (0.0, 2 * s.lam)
    taken = s.move.size / s.d.size if s.d.size else math.inf
    return f"the stepsize is {taken:.9g}, outside [{low:.9g}, {high:.9g}]"


def direction(s: Iteration, outcome: Outcome) -> str | None:
    if not (lengths := s.d.size * s.move.size) > 0:
        return None
    angle = math.acos(max(-1.0, 1 - (outcome.left / lengths) ** 2 / 2))
    return f"x^{s.k + 1} − x^{s.k} is {math.degrees(angle):.3g}° off the direction d^{s.k}"
