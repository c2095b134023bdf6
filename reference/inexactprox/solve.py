"""One call that picks safe parameters, runs a method and certifies the answer."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from inexactprox.algorithms.accuracy import accuracy
from inexactprox.algorithms.ifb import ifb
from inexactprox.algorithms.ipgm import ipgm
from inexactprox.algorithms.ippm import ippm
from inexactprox.algorithms.step import Radii, Step
from inexactprox.constants import (
    Constants,
    ErrorRule,
    Proportional,
    Summable,
    checked_step,
    in_papers_range,
    long_curvature,
    safe_errors,
)
from inexactprox.driver import Result, Status, run
from inexactprox.functions.base import length
from inexactprox.problem import Problem, Zero
from inexactprox.protocols import Approximation, InexactProx, Stalled, distances, reach
from inexactprox.subproblems.oracle import InnerSolver
from inexactprox.validation import InputError, Vector, as_point, in_range, step_size

LARGEST_RADIUS = 1e150  # The tolerance holds its square.
LONG_SHARE = 0.9
"""Of its limit, the default long step. Nearer to it, the stiffest direction hardly shrinks."""


def solve(
    problem: Problem,
    x0: ArrayLike,
    method: Literal["ipgm", "ippm", "ifb"] = "ipgm",
    *,
    lam: float | None = None,
    long_steps: bool = False,
    tol: float | None = 1e-6,
    eps: float | None = None,
    r: float | None = None,
    mu: float = 0.5,
    theta: float = 0.5,
    errors: Literal["paper", "largest"] | ErrorRule | None = None,
    stepsize: float | None = None,
    prox: InexactProx | None = None,
    target: float | None = None,
    max_iter: int = 100_000,
    max_time: float | None = None,
    callback: Callable[[Step], object] | None = None,
    record: bool = False,
) -> Result:
    """Seek a stationary point of φ = f + g from `x0`.

    If the status is `converged`, then ‖G_λ(result.x)‖ ≤ result.bound ≤ `tol`.

    lam: by default half of its upper limit 1/(L + rho), or 1 if there is none.
    long_steps: lets IPGM take any lam below min{2/(L + rho), 1/rho}, by default 0.9 of that. The
        tolerance is then the largest with which φ falls for any radii, unless `errors` is smaller.
    eps, r: ε₁ and r₁. By default they are equal, and the size of G_λ(x0).
    errors: ρ_k of IPGM or ω_k of iFB, as a function of (k, ε_k). "paper" is Cε_k² for IPGM and
        1/k⁴ for iFB. "largest" gives IPGM all that Step 1 allows, λ(1 − λϱ)ε_k²/2, which is at
        least 64 times Cε_k². With ε₁ ≤ r₁ and θ ≤ μ it keeps every guarantee: φ falls by
        C1_sharp·‖d^k‖², and Theorems 3.17 and 3.22 hold as they stand (docs/audit.md). Unlike
        the paper's rule it needs those two conditions: without them a run can cycle. The default
        is "paper", but where that asks IPGM for a gap that cannot be reached, the run goes on
        with "largest".
    stepsize: t_k of IPPM, in (0, 2 lam). By default lam.
    prox: the oracle of Step 1. By default `InnerSolver(problem.g)`.

    The other options are the stopping rules of `run`.
    """
    if method not in ("ipgm", "ippm", "ifb"):
        raise InputError(f"method must be 'ipgm', 'ippm' or 'ifb'; got {method!r}")
    x = _start(problem, x0, method)
    if long_steps not in (True, False):
        raise InputError(f"long_steps must be True or False; got {long_steps!r}")
    if long_steps and method != "ipgm":
        raise InputError(f"long_steps belongs to IPGM; got the method {method!r}")
    lam = _step(lam, problem, method, long_steps)
    if stepsize is not None and method != "ippm":
        raise InputError(f"stepsize belongs to IPPM; the step of {method} is lam")
    rule = _error_rule(errors, method, problem, lam, long_steps)
    if eps is None and r is None:
        size = _bound(problem, x, lam, sys.float_info.max, InnerSolver(problem.g), False)
        eps = size if 0 < size < LARGEST_RADIUS else 1.0
    first = in_range("r", r) if eps is None else eps
    radii = Radii(first, first if r is None else r, mu, theta)
    in_range("eps", radii.eps, 0.0, LARGEST_RADIUS)
    ordered = radii.eps <= radii.r and radii.theta <= radii.mu
    if errors == "largest" and not (ordered or long_steps):
        raise InputError("errors='largest' needs eps ≤ r and theta ≤ mu; otherwise a run can cycle")
    own = InnerSolver(problem.g)
    prox = prox or own

    if long_steps:
        oracle = _or_as_near(prox, problem.rho) if errors is None else prox
        steps = ipgm(problem, x, lam, radii, rule, oracle, long_steps=True)
    elif method == "ipgm" and errors is None and ordered:
        steps = _loosening(problem, x, lam, radii, rule, prox)
    elif method == "ipgm":
        steps = ipgm(problem, x, lam, radii, rule, prox)
    elif method == "ippm":
        t = lam if stepsize is None else stepsize
        steps = ippm(problem.g, x, lam, radii, lambda k: t, _or_as_near(prox, problem.rho))
    else:
        steps = ifb(problem, x, lam, lambda k: rule(k, 0.0), prox)
    result = run(
        steps,
        x,
        problem,
        tol=tol,
        target=target,
        max_iter=max_iter,
        max_time=max_time,
        callback=callback,
        record=record,
    )
    if result.status == Status.STALLED and tol is not None:
        return _second_look(result, problem, lam, tol, own)
    return result


def _start(problem: Problem, x0: ArrayLike, method: str) -> Vector:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem(f, g); got {problem!r}")
    if method == "ippm" and not isinstance(problem.f, Zero):
        raise InputError("IPPM minimises g alone: pass Problem(g=g), or use IPGM for f + g")
    x = as_point("x0", x0)
    try:
        gradient, value = np.asarray(problem.f.gradient(x)), problem.g(x)
    except ValueError as error:
        raise InputError(f"x0, of shape {x.shape}, does not fit the problem: {error}") from error
    if gradient.shape != x.shape:
        raise InputError(f"f.gradient(x0) must have x0's shape {x.shape}; got {gradient.shape}")
    if not np.isfinite(gradient).all() or math.isnan(value):
        raise InputError("f.gradient(x0) must be finite and g(x0) must not be NaN")
    # IPPM never evaluates g at an iterate. The other two measure their descent from φ(x¹).
    if method != "ippm" and value == math.inf:
        raise InputError("x0 must lie in dom g, but g(x0) is infinite. Start at g.prox(x0, lam)")
    return x


def _step(lam: float | None, problem: Problem, method: str, long_steps: bool) -> float:
    L, rho = problem.L, problem.rho
    if lam is None and L + rho > 0:
        lam = LONG_SHARE / long_curvature(L, rho) if long_steps else 1 / (2 * (L + rho))
    lam = 1.0 if lam is None else lam
    return step_size(lam, L + rho) if method == "ippm" else checked_step(lam, L, rho, long_steps)


def _error_rule(
    errors: str | ErrorRule | None, method: str, problem: Problem, lam: float, long_steps: bool
) -> ErrorRule:
    L, rho = problem.L, problem.rho
    if long_steps:
        if errors == "paper" and not in_papers_range(lam, L, rho):
            raise InputError("errors='paper' exists only for lam < 1/(L + rho). Leave errors out")
        asked = _error_rule("largest" if errors is None else errors, method, problem, lam, False)
        safe = safe_errors(lam, L, rho)
        return lambda k, eps: min(asked(k, eps), safe(k, eps))
    errors = "paper" if errors is None else errors
    if method == "ippm" and errors != "paper":
        raise InputError("errors belongs to IPGM and iFB; the tolerance of IPPM follows from eps")
    if method == "ifb" and isinstance(errors, Proportional):
        raise InputError("errors of iFB must depend on k alone, such as Summable(1, 4)")
    if method == "ifb" and isinstance(errors, Summable) and errors.power <= 2:
        raise InputError(f"errors.power must be in (2, inf) for iFB; got {errors.power}")
    if callable(errors):
        return errors
    if errors == "paper":
        return Summable() if method == "ifb" else Proportional(Constants(lam, L, rho).C)
    if errors == "largest" and method == "ipgm":
        return _largest
    raise InputError(
        f"errors must be 'paper', 'largest' (IPGM only) or a function of (k, eps); got {errors!r}"
    )


def _largest(k: int, eps: float) -> float:
    return math.inf


def _loosening(
    problem: Problem, x: Vector, lam: float, radii: Radii, errors: ErrorRule, prox: InexactProx
) -> Iterator[Step]:
    """IPGM with `errors` until Step 1 stalls, and from there with the largest tolerance.

    On a kink no float has a gap below the rounding of Φ, and Cε_k² gets there early.
    """
    done = 0
    with suppress(Stalled):
        for step in ipgm(problem, x, lam, radii, errors, prox):
            yield step
            done, x, radii = step.k, step.x_next, radii.shrunk() if step.null else radii
    for step in ipgm(problem, x, lam, radii, _largest, _or_as_near(prox, problem.rho)):
        yield replace(step, k=done + step.k)


def _or_as_near(prox: InexactProx, rho: float) -> InexactProx:
    """Where no float has the gap, take a point that is as near as that gap, but for rounding."""

    def oracle(
        z: Vector, lam: float, omega: float, accept: Callable[[Vector], bool] | None = None
    ) -> Approximation:
        try:
            return prox(z, lam, omega)
        except Stalled as stall:
            if stall.best is None or distances(stall.best, lam, rho)[0] > reach(omega, lam, rho):
                raise
            return stall.best

    return oracle


def _bound(
    problem: Problem, x: Vector, lam: float, omega: float, prox: InexactProx, rounding: bool = True
) -> float:
    """A bound on ‖G_λ(x)‖ from one subproblem, solved to `omega` or as far as possible."""
    z = problem.forward(x, lam)
    try:
        found = prox(z, lam, omega)
    except Stalled as stall:
        if stall.best is None:
            return math.inf
        found = stall.best
    size, error = length(x - found.point) / lam, accuracy(problem, x, z, lam, found)
    return error.bound(size) if rounding else size + error.inexactness


def _second_look(
    result: Result, problem: Problem, lam: float, tol: float, prox: InexactProx
) -> Result:
    """A stall often means that the newest iterate is already stationary: try to certify it."""
    x = result.x if result.last is None else result.last.x_next.copy()
    bound = _bound(problem, x, lam, lam * (1 - lam * problem.rho) * (tol / 4) ** 2 / 2, prox)
    if bound < result.bound:
        result = replace(result, x=x, fval=problem(x), bound=bound)
    if bound <= tol:
        return replace(result, status=Status.CONVERGED, message=f"‖G(x)‖ ≤ {tol:.3g} is certified")
    return result
