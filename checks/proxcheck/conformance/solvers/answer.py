"""Judge any solver by its answer alone: how stationary it is, beside the start."""

from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims import Setup
from proxcheck.claims.judge import finite
from proxcheck.conformance.methods import Method
from proxcheck.conformance.solvers.families import as_integers
from proxcheck.conformance.solvers.outputs import point, shown
from proxcheck.conformance.solvers.task import Task
from proxcheck.conformance.solvers.trial import Skipped, Solve, called
from proxcheck.conformance.traces.judgement import Judgement
from proxcheck.conformance.traces.judging import judge_run
from proxcheck.conformance.traces.resolution import Resolution
from proxcheck.conformance.traces.run import Run
from proxcheck.files import Precision
from proxcheck.rounding import in_single
from proxcheck.verdict import Finding

MARGIN = 100
"""`task.tol` is this much below the limit, as solvers measure ‖G‖ with steps of their own."""

_ITERATIONS = 2000  # Ample for the plain method on the well-conditioned problems of a family.
_NEAR = 1e-3  # A start is nearly stationary if ‖G‖ is below this share of its terms.


@st.composite
def answer_tasks(
    draw: st.DrawFn, source: st.SearchStrategy[Any], method: Method, tol: float, integers: bool
) -> Task:
    task = draw(source)
    if not isinstance(task, Task):
        problem, x0, _ = task
        lam = draw(st.sampled_from([0.5, 0.9, 0.1])) / (problem.L + problem.rho or 1.0)
        task = Task(problem, as_integers(problem, x0) if integers else x0, lam, _ITERATIONS)
    if task.tol is not None:
        return task
    start = _staying(method, task, task.x0, 0.0, single=False).iteration(1)
    size = max(start.G.size, _NEAR * (start.gradient.size + start.x.size / task.lam))
    if not 0 < size < np.inf:
        reject()
    return replace(task, tol=tol * size / MARGIN, iterations=max(task.iterations, _ITERATIONS))


def by_answer(solver: Solve, method: Method, task: Task) -> Judgement | Skipped:
    assert task.tol is not None
    answer = called(lambda: solver(replace(task)), task)
    if isinstance(answer, Judgement | Skipped):
        return answer
    if answer is None or not getattr(answer, "success", True):
        return Skipped("the solver said that it had not converged")
    x = point("the answer", getattr(answer, "x", answer), task)
    judgement = judge_run(_staying(method, task, x, MARGIN * task.tol, in_single(x)))
    if (finding := judgement.finding) is None:
        return judgement
    if finding.rule == finite.id:
        return replace(judgement, finding=Finding(finite.id, "the answer holds NaN or overflows"))
    left, right = finding.data["left"], finding.data["right"]
    solution = _solution(task)
    if solution is None:
        return Skipped("proximal gradient steps do not converge in task.iterations either")
    message = (
        f"the answer {shown(x)} is not stationary: it has ‖G‖ = {left:.6g}, above the {right:.6g} "
        f"allowed. From the same x0 = {shown(task.x0)}, proximal gradient steps reach "
        f"{shown(solution)}, which lies {norm(x - solution):.3g} away"
    )
    data = {"left": left, "right": right, "answer": x, "solution": solution}
    return replace(judgement, finding=Finding(finding.rule, message, data=data))


def _staying(method: Method, task: Task, x: np.ndarray, limit: float, single: bool) -> Run:
    """One iteration that stays at x, and says that G is zero there up to `limit`."""
    setup, radius = Setup(method.algorithm, task.problem, task.lam), np.array([limit])
    arrays = {"x": np.array([x, x]), "g": np.zeros((1, x.size)), "eps": radius, "r": radius}
    resolution = Resolution(Precision(single=single))
    return Run(method, setup, task.L, method.errors(setup, task.L), arrays, resolution)


def _solution(task: Task) -> Vector | None:
    """The witness that the task can be done: proximal gradient steps that meet `task.tol`."""
    fresh, x = replace(task), task.x0.astype(np.float64)
    try:
        for _ in range(task.iterations):
            x, before = fresh.prox(task.problem.forward(x, task.lam), task.lam), x
            if norm(x - before) / task.lam <= (task.tol or 0.0):
                return x
    except (ip.Stalled, ip.InputError):  # The prox is out of reach, or the iterates overflow.
        pass
    return None
