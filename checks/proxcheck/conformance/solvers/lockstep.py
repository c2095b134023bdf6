"""Compare a run with the reference algorithm, when both get the same answers from the oracle."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims import Iteration
from proxcheck.conformance.solvers.oracle import Call
from proxcheck.conformance.solvers.task import Task
from proxcheck.conformance.traces.run import Run
from proxcheck.rounding import allowance
from proxcheck.verdict import Finding

LOCKSTEP = "Lockstep"


def compare(run: Run, task: Task, calls: Sequence[Call], iterations: int) -> Finding | None:
    """The first difference beyond rounding within so many iterations.

    The rules allow too strict a tolerance, or a gradient that is a little off; this does not.
    """
    if not calls:
        raise ip.InputError("lockstep needs a solver that calls task.prox or task.mapping")
    for k in range(1, iterations + 1):
        if k > len(calls):
            return _finding(k, "the solver did not call the oracle, as each iteration must once")
        s, call = run.iteration(k), calls[k - 1]
        asked, step = _reference_step(run, task, s, call.answer)
        taken = s.record.g if s.record.p is None else s.record.p
        # The constants in the tolerance lose digits to the difference 1 − λ(L + ϱ).
        room = 1 - task.lam * (task.rho + task.L * (run.method.name == "ipgm"))
        pairs: list[tuple[str, Any, Any, float]] = [
            ("the point given to the oracle", call.point, asked.point, s.z.noise),
            (
                "the tolerance asked of the oracle",
                call.tolerance,
                asked.tolerance,
                allowance(asked.tolerance / room, s.setup.unit),
            ),
            ("the oracle's answer as recorded", taken, call.answer, s.rounded(call.answer).noise),
        ]
        # Rounding may decide a close null test either way.
        if not abs(s.g.size - s.r - s.eps) <= s.g.noise + s.rounded(s.r + s.eps).noise:
            noise = s.move.noise + task.stepsize(k) * s.g.noise
            pairs.append((f"x^{k + 1}", s.record.x_next, step.x_next, noise))
        for what, theirs, ours, noise in pairs:
            if not norm(np.subtract(theirs, ours)) <= noise:
                return _finding(
                    k, f"{what} is {_shown(theirs)}, and the reference's {_shown(ours)}"
                )
    return None


def _reference_step(run: Run, task: Task, s: Iteration, answer: Vector) -> tuple[Call, ip.Step]:
    """One step from the run's own state, so that rounding does not pile up between the two."""
    asked: list[Call] = []

    def mapping(point: Vector, tolerance: float) -> Vector:
        asked.append(Call(point, tolerance, answer))
        return np.array(answer)

    def prox(z: Vector, lam: float, omega: float, accept: Any = None) -> ip.Approximation:
        return ip.Approximation(mapping(z, omega), omega)

    x, name, t = s.record.x, run.method.name, task.stepsize(s.k)
    steps: Iterator[ip.Step]
    if name == "ifb":
        steps = ip.ifb(task.problem, x, task.lam, lambda _: s.rho_k, prox)
    elif name == "ipgm":
        steps = ip.ipgm(task.problem, x, task.lam, ip.Radii(s.eps, s.r), lambda *_: s.rho_k, prox)
    elif name == "ippm":
        steps = ip.ippm(task.g, x, task.lam, ip.Radii(s.eps, s.r), lambda _: t, prox)
    else:
        steps = ip.framework(mapping, x, ip.Radii(s.eps, s.r), lambda _: t)
    step = next(steps)
    return asked[0], step


def _shown(value: Any) -> str:
    return np.array2string(np.asarray(value), precision=15, threshold=8, max_line_width=400)


def _finding(k: int, difference: str) -> Finding:
    return Finding(LOCKSTEP, f"at iteration {k}, {difference}", data={"k": k})
