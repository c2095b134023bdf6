"""The ways in which a solver may be written, and what a wrong call is told."""

import os

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver
from proxcheck.conformance.solvers import Task
from proxcheck.report import write_report

FEW = {"examples": 12, "iterations": 8}


def reference(task):
    radii = ip.Radii(task.eps, task.r, task.mu, task.theta)
    return ip.ipgm(task.problem, task.x0, task.lam, radii, task.errors, ip.InnerSolver(task.g))


def from_matrices(task):
    """It knows (4.1) and the paper's tolerance alone, and returns whole sequences."""
    problem = ip.Problem(
        ip.CauchyLoss(task.A, task.b, L=task.L), ip.Composed(ip.L1(task.gamma), task.B)
    )
    options = {name: getattr(task, name) for name in ("lam", "eps", "r", "mu", "theta")}
    steps = ip.solve(
        problem, task.x0, **options, tol=None, max_iter=task.iterations, record=True
    ).steps
    return {
        "x": [step.x for step in steps],
        "p": [step.p for step in steps],
        "eps": [step.radii.eps for step in steps],
        "r": [step.radii.r for step in steps],
    }


def ista(task, dtype=np.float64):
    A, b, x = task.A.astype(dtype), task.b.astype(dtype), task.x0.astype(dtype)
    while True:
        x -= task.lam * A.T @ (A @ x - b)
        x[:] = np.sign(x) * np.maximum(abs(x) - task.lam * task.gamma, 0)
        yield x


def test_the_reference_passes_with_its_own_inner_solvers():
    assert check_solver(reference, **FEW)


def test_a_solver_for_the_papers_problem_alone():
    assert check_solver(from_matrices, problems="paper", **FEW)
    with pytest.raises(ip.InputError, match="problems='paper'"):
        check_solver(from_matrices, problems="box", **FEW)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.sampled(2)
def test_iterates_may_be_one_array_updated_in_place(dtype):
    assert check_solver(lambda task: ista(task, dtype), "pg", problems="lasso", **FEW)


def test_a_result_with_a_status_is_an_answer():
    def solver(task):
        return ip.solve(task.problem, task.x0, tol=task.tol)

    assert check_solver(solver, "answer", problems="convex", examples=8)


def test_a_solver_that_never_claims_an_answer_is_undecided():
    report = check_solver(lambda task: None, "answer", problems="box", examples=5)
    assert report.verdict == "undecided"
    assert "had not converged" in report.notes[0]


def test_refusing_integers_is_no_fault():
    def picky(task):
        if task.x0.dtype.kind != "f":
            raise TypeError("floats only")
        return ista(task)

    report = check_solver(picky, "pg", problems="lasso", examples=12, iterations=2)
    assert report.verdict == "passed"
    assert "refused an integer start" in report.notes[0]


def test_an_exception_is_placed_in_the_solvers_own_code():
    task = Task(ip.Problem(g=ip.MCP()), [1.0], 0.5)
    (finding,) = check_solver(lambda t: [t.prox(t.x0, 10.0)], "pg", problems=task).findings
    assert "test_solver_interface.py, line" in finding.message


def test_the_same_seed_gives_the_same_report():
    first, second = (str(check_solver(ista, "pg", problems="lasso", **FEW)) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    ("solver", "options", "cause"),
    [
        (lambda: None, {}, "function of one task"),
        (lambda task: 1.0, {}, r"must yield \(x, p, eps, r\)"),
        (lambda task: {"x": [task.x0]}, {}, "lacks p, eps, r"),
        (lambda task: [np.zeros(50)], {"method": "pg"}, "x must have"),
        (reference, {"method": "newton"}, "method must be one of"),
        (reference, {"problems": "hard"}, "problems must be one of"),
        (reference, {"lockstep": True}, "calls task.prox"),
        (reference, {"tol": 0.1}, "tol is for"),
        (reference, {"method": "ifb", "problems": ip.Problem(g=ip.MCP())}, "convex"),
        (
            lambda task: [task.x0 + 1],
            {"method": "pg", "problems": Task(ip.Problem(ip.LeastSquares([[1]], [0])), [1.0], 3)},
            "not valid",
        ),
    ],
)
def test_a_wrong_call_is_no_verdict(solver, options, cause):
    with pytest.raises(ip.InputError, match=cause):
        check_solver(solver, **options)


def hangs(task):
    while task.x0.size > 1:
        pass
    return ip.solve(task.problem, task.x0, tol=task.tol)


@pytest.mark.parametrize(
    ("solver", "rule"),
    [(hangs, "hang"), (lambda task: os._exit(3), "crash")],
    ids=["hang", "crash"],
)
def test_a_solver_that_does_not_return_is_a_finding(solver, rule, tmp_path):
    report = check_solver(solver, "answer", problems="lasso", timeout=3)
    (finding,) = report.findings
    assert (report.verdict, finding.rule) == ("failed", rule)
    scope = {}
    exec(finding.code.rpartition("\n")[0], scope)
    assert rule == "crash" or scope["task"].x0.size > 1
    write_report(report, tmp_path / "page.html")


def test_a_time_limit_changes_no_verdict():
    options = {"problems": "lasso", "examples": 6}
    here, there = (
        check_solver(lambda task: task.x0 + 1, "answer", **options, timeout=t) for t in (None, 60)
    )
    assert str(here) == str(there)
    assert here.verdict == "failed"
