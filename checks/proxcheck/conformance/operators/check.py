"""`check_prox`: its arguments, and what it is made of."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from proxcheck.conformance.adapter import Adapted
from proxcheck.conformance.operators.calling.functions import understand
from proxcheck.conformance.operators.calling.habits import learn
from proxcheck.conformance.operators.calling.settings import DEFAULT_DTYPES, RANGE
from proxcheck.conformance.operators.inspection import Kind
from proxcheck.conformance.operators.isolation import check
from proxcheck.conformance.operators.rules import RULES
from proxcheck.conformance.operators.search.plan import FOR_A_PROX
from proxcheck.conformance.operators.search.session import Session
from proxcheck.results import Report
from proxcheck.rounding import ATOL, RTOL


def check_prox(
    prox: Any,
    value: Any = None,
    rho: float | Literal["auto"] | None = "auto",
    *,
    shape: int | Sequence[int] | Sequence[Sequence[int]] | None = None,
    seed: int = 0,
    magnitudes: tuple[float, float] = RANGE,
    steps: tuple[float, float] | None = None,
    restrict: Callable[[Any], Any] | None = None,
    dtypes: Sequence[Any] = DEFAULT_DTYPES,
    atol: float = ATOL,
    rtol: float = RTOL,
    gap: float = 0.0,
    truth: Any = None,
    effort: float = 1.0,
    max_time: float | None = 30.0,
    name: str | None = None,
    array: Callable[[Any], Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    conjugate_prox: Any = None,
    conjugate: Any = None,
    entrywise_steps: bool = False,
    advisories: bool = True,
    strict: Sequence[str] = (),
    timeout: float | None = None,
) -> Report:
    """Look for evidence that `prox(x, step)` does not minimise value(y) + ‖y − x‖²/(2 step).

    Args:
        prox: Returns a point shaped like x. An iterative prox may return (point, gap).
            With no value, it is an object with `prox` and `value` or `__call__`, or a pair.
        value: Returns g(y), and infinity outside the domain. It may be a function of
            `inexactprox`, an `Expression` or a cvxpy expression; then it serves as `truth` too.
        rho: The claimed modulus of weak convexity; steps stay below 1/rho. None claims no
            modulus, so that any step is tried and any global minimiser is right. The default is
            the object's `rho`, or the modulus of a `value` from this package, or else 0.
        shape: The shape of x, or a list of shapes. By default (4,), or that of a cvxpy variable.
        seed: Fixes every random choice.
        magnitudes: The range of the largest entry of x. Zero is tried too.
        steps: The range of steps. The default is 1e-6 to 1e6.
        restrict: Maps any array to a valid input, such as `np.abs` for nonnegative ones.
        dtypes: Any of float64, int64, float32, complex128 and complex64. Integers may be
            refused. The precision of the answers is inferred, and needs no option.
        atol, rtol: Each entry may be off by atol + rtol·(the largest entry of x or the answer).
        gap: How far the objective at an answer may be above the least.
        truth: The function again, in a form that `true_prox` can certify.
        effort: Scales the number of calls.
        max_time: Seconds after which the search stops, or None.
        name: What the report calls the operator.
        array: Converts each NumPy argument, as `torch.as_tensor` does. JAX needs none.
        parameters: A Hypothesis strategy, or a list of values, for each keyword of `prox`, which
            is then a function that builds an operator. They are drawn, and shrunk.
        conjugate_prox, conjugate: The prox and the value of the convex conjugate. By default
            those of the object, if it has them; False leaves them out.
        entrywise_steps: Claims that `step` may also be an array shaped like x.
        advisories: Whether to try what was not claimed. That never changes the verdict.
        strict: The advisories to count as findings: "complex", "shape", "boundary", "derivative".
        timeout: Runs the check in a child process, where a call that takes more seconds than this
            is a finding, as is a crash.
    """
    return check(PROX, locals())


def _left_open(session: Session) -> list[str]:
    settings, options, notes = session.settings, session.subject.operator.options, list[str]()
    if session.convicted or settings.scales is not None:
        return notes
    if settings.truth is not None and not session.certified and not session.subject.is_complex:
        notes.append("No answer could be compared with a certified point.")
    if session.domain.refused:
        notes.append(
            f"The value was infinite at {session.domain.refused:,} answers, which rounding may "
            "explain. They were only compared with other answers. To have them judged in full, "
            "give the indicator a small tolerance."
        )
    for name in ("conjugate_prox", "conjugate"):
        if callable(options.get(name)) and name not in session.memory:
            why = "it is not implemented or raised" if settings.rho == 0 else "that needs rho = 0"
            notes.append(f"The {name} was not checked, as {why}.")
    return notes


PROX = Kind(
    "prox",
    Adapted,
    Adapted.names,
    {key: p.default for key, p in inspect.signature(check_prox).parameters.items()},
    RULES,
    FOR_A_PROX,
    learn,
    _left_open,
    understand,
    "Raise max_time or effort, claim a smaller gap, or give the value a tolerance.",
    unclaimed=("complex", "shape"),
)
