"""Say in plain words what a failed claim means for the author of a solver."""

import math

from proxcheck.claims import Claim, Iteration
from proxcheck.claims.definition import Outcome
from proxcheck.verdict import Finding

_SUSPECTS = "Check the inner solver's tolerance and its gap, then the gradient and the weight of g"


def explain(claim: Claim, s: Iteration, outcome: Outcome, *, is_rule: bool) -> Finding:
    sides = f"{outcome.left:.9g} against {outcome.right:.9g}"
    if is_rule:
        cause = _cause(claim, s, outcome) or f"{claim.formula} fails: {sides}"
    else:
        cause = (
            f"{claim.formula} fails: {sides}. The steps kept to the rules as far as rounding "
            "shows, so check L and ϱ"
        )
    blur = outcome.allowance + outcome.bar
    message = f"at iteration {s.k}, {cause} (rounding explains at most {blur:.2g})"
    data = {"k": s.k, "left": outcome.left, "right": outcome.right, "allowance": blur}
    return Finding(claim.id, message, data=data)


def _cause(claim: Claim, s: Iteration, outcome: Outcome) -> str | None:
    id, left, right = claim.id, outcome.left, outcome.right
    if id.endswith("null test"):
        taken, sign = ("x stayed", ">") if s.null else ("a step was taken", "≤")
        return f"{taken} although ‖g‖ = {s.g.size:.9g} {sign} r + ε = {s.r + s.eps:.9g}"
    if id.endswith("radii"):
        return _radii(s)
    if id.endswith("update"):
        return f"x^{s.k + 1} is neither x^{s.k} nor p^{s.k}: it lies {left:.6g} from p^{s.k}"
    if id.endswith("Step 4") and s.d.size * s.move.size > 0:
        angle = math.acos(max(-1.0, 1 - (left / (s.d.size * s.move.size)) ** 2 / 2))
        return f"x^{s.k + 1} − x^{s.k} is {math.degrees(angle):.3g}° off the direction d^{s.k}"
    if id.endswith("Step 3"):
        low, high = s.setup.tau or (0.0, 2 * s.lam)
        stepsize = s.move.size / s.d.size if s.d.size else math.inf
        return f"the stepsize is {stepsize:.9g}, outside [{low:.9g}, {high:.9g}]"
    if "inf Φ" not in claim.formula:
        return None
    if left == math.inf:
        return f"p^{s.k} lies outside the domain of g"
    allowed = f"{left / right:.3g} times the {right:.6g} allowed" if right else "where 0 is due"
    return (
        f"the subproblem's gap is {left:.6g}, {allowed}; p^{s.k} lies {(s.p - s.T).size:.3g} "
        f"from the true proximal point. {_SUSPECTS}"
    )


def _radii(s: Iteration) -> str:
    record, setup = s.record, s.setup
    theta, mu = (setup.theta, setup.mu) if s.null else (1.0, 1.0)
    kind = "a null iteration" if s.null else "a step"
    return (
        f"(ε, r) = ({s.eps:.9g}, {s.r:.9g}) became ({record.eps_next:.9g}, {record.r_next:.9g}), "
        f"but {kind} leads to {'(θε, μr) = ' * s.null}({theta * s.eps:.9g}, {mu * s.r:.9g})"
    )
