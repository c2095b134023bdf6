"""Ask the same question twice: at another time, or with the input in another form."""

import math

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.allowance import Rival, gain
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.subject import Call, Witness

RULES = {"int64": "integer", "float32": "float32", "fortran": "layout"}


def forgetful(session: Session, first: Call, between: Call) -> Witness | None:
    """Evidence that the answer to `first` changes once `between` has been asked."""
    session.ask(between.x, between.step)
    again = session.ask(first.x, first.step)
    if again is None or not (_differ(session, first, again) or _differ(session, again, first)):
        return None
    details = {"first": first.p, "again": again.p, "between": between}
    return Witness("state", first.x, first.step, details)


def in_form(session: Session, x: Vector, step: float, form: str) -> Witness | None:
    """Evidence that the answer is wrong for integers, single precision or Fortran order alone."""
    subject = session.subject
    x, step = subject.admit(x, step)
    exact = subject.flat(subject.shaped(x, form))
    if form == "int64" and not np.array_equal(exact, x):
        return None
    plain = session.ask(exact, step)
    if plain is None or not np.array_equal(plain.x, subject.flat(subject.shaped(plain.x, form))):
        return None
    call, faults = subject.call(plain.x, step, form)
    for fault in faults:
        if fault.rule in ("overwrite", "alias"):
            session.record(fault)
        elif fault.rule != "exception" or form == "float32":  # Refusing is no wrong answer.
            details = {"fault": fault, "plain": plain.p}
            return Witness(RULES[form], plain.x, step, details, form)
    if call is None or abs(call.p - plain.p).max() <= call.error:
        return None
    call.g = subject.value(call.p)
    if not _differ(session, call, plain):
        return None
    return Witness(RULES[form], plain.x, step, {"given": call.p, "plain": plain.p}, form)


def _differ(session: Session, call: Call, other: Call) -> bool:
    """Whether `call` cannot be right if `other`, to the same question, is."""
    distance = float(np.linalg.norm(call.p - other.p))
    if distance <= call.error:
        return False
    allowance = session.allowance
    wider = max(1.0, call.error / other.error)  # Single precision loses more at every turn.
    flatness = session.settings.flatness(call.step)
    radius = allowance.radius(call) + wider * allowance.radius(other)
    if distance <= radius / (flatness if flatness and wider > 1 else 1.0):
        return False
    if flatness:
        return True
    # Without a modulus either of two minimisers is right, so the objective must decide.
    if other.g == math.inf:
        return False
    if call.g == math.inf:
        return session.domain.outside(call, call.error) is not None
    rival = Rival(other.point, other.g, gain(call, other.point, other.g), other.error)
    return allowance.exceeded(call, rival) is not None
