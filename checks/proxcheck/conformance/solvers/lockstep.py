"""Compare a run with the reference algorithm, when both get the same answers from the oracle."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims import Iteration
from proxcheck.conformance.solvers.oracle import Query
from proxcheck.conformance.solvers.outputs import shown
from proxcheck.conformance.solvers.task import Task
from proxcheck.conformance.traces.run import Run
from proxcheck.rounding import allowance
from proxcheck.strategies.instance import Instance
from proxcheck.verdict import Finding

LOCKSTEP = "Lockstep"


def compare(run: Run, task: Task, queries: Sequence[Query], iterations: int) -> Finding | None:
    """The first difference beyond rounding within so many iterations.

    The rules allow too strict a tolerance, or a gradient that is a little off; this does not.
    """
    if not queries:
        raise ip.InputError("lockstep needs a solver that calls task.prox or task.mapping")
    for k in range(1, iterations + 1):
        if k > len(queries):
            return _finding(k, "the solver did not call task.prox or task.mapping, as it must once")
        s, query = run.iteration(k), queries[k - 1]
        asked, step = _reference_step(run, task, s, query.answer)
        taken = s.record.g if s.record.p is None else s.record.p
        # A tolerance that is computed from ε loses digits as λ nears its limit.
        room = 1 - task.lam * run.method.curvature(task.L, task.rho) * ("eps" in run.arrays)
        pairs: list[tuple[str, Any, Any, float]] = [
            ("the point given to the task's prox", query.point, asked.point, s.z.noise),
            (
                "the tolerance asked of the task's prox",
                query.tolerance,
                asked.tolerance,
                allowance(asked.tolerance / room, s.setup.unit),
            ),
            ("the prox's answer as recorded", taken, query.answer, s.rounded(query.answer).noise),
        ]
        # Rounding may decide a close null test either way.
        if not abs(s.g.size - s.r - s.eps) <= s.g.noise + s.rounded(s.r + s.eps).noise:
            noise = s.move.noise + task.stepsize(k) * s.g.noise
            pairs.append((f"x^{k + 1}", s.record.x_next, step.x_next, noise))
        for what, theirs, ours, noise in pairs:
            if not norm(np.subtract(theirs, ours)) <= noise:
                return _finding(
                    k, f"{what} is {shown(theirs, 15)}, and the reference's {shown(ours, 15)}"
                )
    return None


def _reference_step(run: Run, task: Task, s: Iteration, answer: Vector) -> tuple[Query, ip.Step]:
    """One step from the run's own state, so that rounding does not pile up between the two."""
    asked: list[Query] = []

    def mapping(point: Vector, tolerance: float) -> Vector:
        asked.append(Query(point, tolerance, answer))
        return np.array(answer)

    def prox(z: Vector, lam: float, omega: float, accept: Any = None) -> ip.Approximation:
        return ip.Approximation(mapping(z, omega), omega)

    # A method without radii ignores those of an instance.
    radii = ip.Radii(s.eps, s.r) if "eps" in run.arrays else ip.Radii(task.eps, task.r)
    state = Instance(run.setup, s.record.x, radii, lambda *_: s.rho_k, (task.stepsize(s.k),), (), 1)
    assert run.method.reference is not None
    oracle = SimpleNamespace(mapping=mapping, by_gap=prox, by_distance=prox)
    step = next(run.method.reference(state, oracle))
    return asked[0], step


def _finding(k: int, difference: str) -> Finding:
    return Finding(LOCKSTEP, f"at iteration {k}, {difference}", data={"k": k})
