"""Compare answers with certified proximal points, for a function that `true_prox` knows."""

import math
from typing import Any

import numpy as np

from inexactprox.validation import InputError
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.settings import as_shape
from proxcheck.conformance.operators.subject import Call, Witness

CALLS = 12
"""How many answers are compared. A certified point costs as much as thousands of calls."""

_LARGEST = 400


def understood(value: Any, truth: Any, shape: Any) -> tuple[Any, Any, tuple[int, ...]]:
    """A callable value, the function to certify with or None, and the shape of x."""
    value, value_shape = _from_cvxpy(value)
    truth, truth_shape = _from_cvxpy(truth)
    if not callable(value):
        raise InputError(f"value must be callable; got {type(value).__name__}")
    if truth is None and _is_known(value):
        truth = value
    elif truth is not None and not _is_known(truth):
        raise InputError("truth must be a function of inexactprox or a cvxpy expression")
    return value, truth, as_shape((value_shape or truth_shape or 4) if shape is None else shape)


def _is_known(g: Any) -> bool:
    """Whether g is a function of the catalogue or an `Expression`. This imports nothing."""
    return type(g).__module__.startswith(("inexactprox.functions", "proxcheck.truth.expression"))


def _from_cvxpy(g: Any) -> tuple[Any, tuple[int, ...] | None]:
    """A cvxpy expression as an `Expression`, with its variable's shape; anything else unchanged."""
    if not type(g).__module__.startswith("cvxpy."):
        return g, None
    from proxcheck.truth import Expression

    variables = g.variables()
    if len(variables) != 1:
        raise InputError(f"a cvxpy expression must have one variable; it has {len(variables)}")
    (variable,) = variables
    if any(variable.attributes.values()):
        raise InputError(
            "a cvxpy variable with attributes such as nonneg cannot be read; "
            "state the constraint in a proxcheck.truth.Expression"
        )

    def at(node: Any, y: Any) -> Any:
        if node is variable:
            return y if variable.shape else y[0]
        return node.copy([at(arg, y) for arg in node.args]) if node.args else node

    return Expression(lambda y: at(g, y)), tuple(variable.shape) or (1,)


def compare(session: Session, g: Any) -> int:
    """Hold a spread of answers to the truth. Return how many comparisons were conclusive."""
    calls = [call for call in session.examined if call.step * g.rho < 1 and call.x.any()]
    if session.subject.size > _LARGEST or session.subject.is_complex:
        return 0
    conclusive = 0
    for index in session.rng.permutation(len(calls))[:CALLS]:
        session.subject.value(calls[index].x)  # This ends the loop when time is up.
        sharp, witness = against(session, g, calls[index])
        conclusive += sharp
        if witness is not None:
            session.record(witness)
            break
    return conclusive


def against(session: Session, g: Any, call: Call) -> tuple[bool, Witness | None]:
    """Whether the truth was sharp enough to judge the call, and evidence if it is wrong."""
    from proxcheck.truth import true_prox

    flatness = 1 - call.step * g.rho
    if flatness <= 0:
        return False, None
    subject = session.subject
    truth = true_prox(g, subject.shaped(call.x), call.step, hint=subject.shaped(call.point))
    from_gap = math.sqrt(2 * call.gap * call.step / flatness)
    allowed = max(session.allowance.radius(call), from_gap)
    right = subject.flat(truth.point)
    distance = float(np.linalg.norm(call.p - right))
    if distance <= truth.radius + allowed:
        return truth.radius <= 1000 * allowed, None
    details = {"given": call.p, "right": right, "radius": truth.radius, "allowed": allowed}
    return True, Witness("truth", call.x, call.step, details)
