"""Say in plain words what a broken rule means for the author of a solver."""

import math
from itertools import product

from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.definition import Outcome
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.truths import own_prox

_FITS = 1e-5  # Of the step. It leaves room for single precision.
_OWN_CHOICE = "If the solver is meant to, give it a Task with that start and step"


def text(point: Vector) -> str:
    entries = [f"{value + 0.0:.9g}" for value in point.ravel()[:6]] + ["…"] * (point.size > 6)
    return entries[0] if point.size == 1 else f"({', '.join(entries)})"


def plain_step(s: Iteration) -> str:
    """What to check if x⁺ should be an exact proximal gradient step from x, and is not."""
    x, after, found = s.record.x, s.record.x_next, list[tuple[str, ...]]()
    starts = {"": x} | ({"starts from 0 and not from x0": 0 * x} if s.k == 1 else {})
    steps = {"": s.lam} | ({"takes the step 1/L and not λ": 1 / s.L} if s.L else {})
    for (one, start), (two, step) in product(starts.items(), steps.items()):
        for three, inner in (("", step), ("leaves the step out of the prox", 1.0)):
            if inner * s.rho < 1 and (slips := tuple(filter(None, (one, two, three)))):
                point = own_prox(s.problem.g, s.problem.forward(start, step), inner)
                found += [slips] * (norm(point - after) <= _FITS * norm(after - s.T.mid))
    fewest = min(map(len, found), default=0)
    causes = [" and ".join(slips) for slips in found if len(slips) == fewest]
    if not causes:
        return "Check the step, the prox, and the gradient, which check_smooth can test"
    advice = f". {_OWN_CHOICE}" * any("and not" in cause for cause in causes)
    return f"Likely cause: the solver {', or '.join(causes)}{advice}"


def exact_or_gap(s: Iteration, outcome: Outcome) -> str:
    """For a method whose prox is usually exact, so that its author knows of no gap."""
    if outcome.right or outcome.left == math.inf:
        return gap(s, outcome)
    said = f"x is {text(s.record.x_next)} where {text(s.T.mid)} is expected"
    return f"{said}: {(s.p - s.T).size:.3g} away. {plain_step(s)}"


def gap(s: Iteration, outcome: Outcome) -> str:
    left, right = outcome.left, outcome.right
    if left == math.inf:
        return f"p^{s.k} lies outside the domain of g"
    allowed = f"{left / right:.3g} times the {right:.6g} allowed" if right else "and must be 0"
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
