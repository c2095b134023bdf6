"""Two faults of released solvers. The general search finds each, with no case written for it."""

from importlib.metadata import version

import pytest

import inexactprox as ip
from proxcheck import check_solver
from proxcheck.conformance.solvers import Task

LASSO = Task(ip.Problem(ip.LeastSquares([[1.0]], [2.5]), ip.L1(1.0)), [0], 0.5)
BOX = Task(ip.Problem(ip.LeastSquares([[1.0]], [0.01]), ip.Box(-1.0, 1.0)), [0.0], 0.1)


@pytest.mark.parametrize(("task", "wrong", "right"), [(LASSO, 1.0, 1.5), (BOX, 0.001, 0.01)])
def test_the_right_values(task, wrong, right):
    assert check_solver(lambda _: [right], "answer", problems=task)
    (finding,) = check_solver(lambda _: [wrong], "answer", problems=task).findings
    assert finding.data["solution"] == pytest.approx([right], rel=1e-4)


def test_a_stopping_rule_that_a_constant_in_the_objective_misleads():
    def solver(task, constant):
        x = task.x0
        for _ in range(task.iterations):
            before, x = task.f(x), task.prox(x - task.lam * task.f.gradient(x), task.lam)
            if before - task.f(x) <= 1e-4 * (before + constant):
                break
        return x

    options = {"problems": "box", "tol": 0.25, "examples": 40}
    assert check_solver(lambda task: solver(task, 1.0), "answer", **options).verdict == "failed"
    assert check_solver(lambda task: solver(task, 0.0), "answer", **options)


def released(name, release):
    module = pytest.importorskip(name)
    if version(name) != release:
        pytest.skip(f"the fault is known in {name} {release}")
    return module


@pytest.mark.slow
def test_copt_truncates_its_iterates_from_an_integer_start():
    copt = released("copt", "0.9.2")

    def solver(task):
        return copt.minimize_proximal_gradient(
            lambda x: (task.f(x), task.f.gradient(x)),
            task.x0,
            task.prox,
            jac=True,
            tol=task.tol,
        )

    report = check_solver(solver, "answer", problems="convex")
    assert [finding.rule for finding in report.findings] == ["Integer start"]
    assert check_solver(solver, "answer", problems="lasso", integers=False, examples=20)


@pytest.mark.slow
def test_pyproximal_stops_early_as_it_counts_a_feasible_point_as_1():
    pyproximal = released("pyproximal", "0.13.0")
    pylops = pytest.importorskip("pylops")

    class ZeroInside(pyproximal.Box):
        def __call__(self, x):
            return 0.0

    def solver(task, box=pyproximal.Box):
        f = pyproximal.L2(Op=pylops.MatrixMult(task.A), b=task.b)
        return pyproximal.optimization.primal.ProximalGradient(
            f, box(task.g.lower, task.g.upper), task.x0, tau=task.lam, niter=2000, tol=1e-4
        )

    options = {"problems": "box", "tol": 0.25, "integers": False}
    assert [f.rule for f in check_solver(solver, "answer", **options).findings] == ["Stationarity"]
    assert check_solver(lambda task: solver(task, ZeroInside), "answer", **options)
