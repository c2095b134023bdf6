"""A first step that is wrong in a common way is named as such."""

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver, check_trace
from proxcheck.conformance.solvers import Task

A, B = np.array([[2.0, 1.0], [0.5, 3.0], [1.0, 0.0]]), np.array([4.0, -7.0, 1.0])
PROBLEM = ip.Problem(ip.LeastSquares(A, B), ip.L1(0.3))


def ista(task, zero=False, own_step=False, bare=False, factor=1.0):
    x, lam = task.x0 * (not zero), 1 / task.L if own_step else task.lam
    while True:
        z = x - factor * lam * A.T @ (A @ x - B)
        yield (x := np.sign(z) * np.maximum(abs(z) - 0.3 * (1 if bare else lam), 0))


@pytest.mark.parametrize("method", ["pg", "fista"])
@pytest.mark.parametrize(
    ("slips", "said"),
    [
        ({"zero": True}, "solver starts from 0 and not from x0. If the solver is meant to"),
        ({"own_step": True}, "solver takes the step 1/L and not λ. If"),
        ({"bare": True}, "solver leaves the step out of the prox ("),
        ({"zero": True, "own_step": True}, "x0 and takes the step 1/L and not λ. If"),
        ({"zero": True, "own_step": True, "bare": True}, "not λ and leaves the step out"),
        ({"factor": 1.01}, "away. Check the step, the prox, and the gradient"),
    ],
)
def test_the_cause_is_named(method, slips, said):
    task = Task(PROBLEM, np.array([1.0, 2.0]), 0.02)
    (finding,) = check_solver(lambda task: ista(task, **slips), method, problems=task).findings
    assert said in finding.message and "gap" not in finding.message


def test_a_saved_lasso_is_told_which_keys_it_lacks():
    steps = ista(Task(PROBLEM, np.zeros(2), 0.02))
    x = [np.zeros(2), *(next(steps) for _ in range(5))]
    run = {"method": "pg", "x": x, "lam": 0.02, "A": A, "b": B, "gamma": 0.3}
    with pytest.raises(ip.InputError, match="penalty = 'L1'"):
        check_trace(run)
    assert "smooth = 'LeastSquares'" in str(check_trace(run | {"penalty": "L1"}))
    report = check_trace(run | {"penalty": "L1", "smooth": "LeastSquares"})
    assert report and not report.notes
