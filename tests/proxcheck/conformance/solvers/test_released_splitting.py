"""The FISTA, ADMM and primal-dual solvers of three libraries, judged step by step."""

import math
from functools import partial
from importlib.metadata import version
from types import SimpleNamespace

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver
from proxcheck.conformance.solvers import Task, with_callback, with_limit

pytestmark = pytest.mark.slow
ENDLESS = 10**4  # The callback ends the run.


@pytest.fixture
def pyproximal():
    """Its solvers by name, each given the task's terms as its own objects."""
    pp, pylops = pytest.importorskip("pyproximal"), pytest.importorskip("pylops")
    primal, matrix = pp.optimization.primal, pylops.MatrixMult

    def terms(task):
        return pp.L2(Op=matrix(task.A), b=task.b, densesolver="numpy"), pp.L1(sigma=task.gamma)

    def plain(solve):
        def run(task, callback, **options):
            solve(*terms(task), task.x0, tau=task.lam, niter=ENDLESS, callback=callback, **options)

        return run

    def admm_l2(task, callback):
        data = terms(task)[1], matrix(task.A), task.b, pylops.Identity(task.x0.size)
        exact = {"iter_lim": 200, "atol": 0, "btol": 0}
        primal.ADMML2(*data, task.x0, task.lam, niter=ENDLESS, callback=callback, **exact)

    def linearized(task, callback):
        steps = {"tau": 1 / task.sigma, "mu": task.lam, "niter": ENDLESS}
        primal.LinearizedADMM(*terms(task), matrix(task.B), task.x0, callback=callback, **steps)

    def primal_dual(task, callback, **options):
        steps = {"tau": task.lam, "mu": task.sigma, "niter": ENDLESS, "callback": callback}
        solve = pp.optimization.primaldual.PrimalDual
        solve(*terms(task), matrix(task.B), task.x0, **steps, **options)

    found = ("ProximalGradient", "ADMM", "DouglasRachfordSplitting")
    solvers = {name: plain(getattr(primal, name, None)) for name in found}
    return solvers | {"ADMML2": admm_l2, "LinearizedADMM": linearized, "PrimalDual": primal_dual}


@pytest.mark.parametrize(
    ("method", "name", "options"),
    [
        ("fista", "ProximalGradient", {"acceleration": "fista"}),
        ("fista", "ProximalGradient", {"acceleration": "vandenberghe"}),
        ("admm", "ADMM", {}),
        ("admm", "ADMM", {"gfirst": True}),
        ("admm", "ADMML2", {}),
        ("admm", "DouglasRachfordSplitting", {}),
        ("admm", "DouglasRachfordSplitting", {"gfirst": False, "eta": 1.5}),
        ("pdhg", "LinearizedADMM", {}),
        ("pdhg", "PrimalDual", {}),
        ("pdhg", "PrimalDual", {"gfirst": False}),
    ],
)
def test_pyproximal_passes(pyproximal, method, name, options):
    released("pyproximal", "0.13.0")
    report = check_solver(with_callback(partial(pyproximal[name], **options)), method)
    assert report, report


def test_the_admm_of_pyproximal_0_10_ignores_its_start(pyproximal):
    pp = released("pyproximal", "0.10.0")
    x, _ = pp.optimization.primal.ADMM(pp.L2(b=np.array([3.0])), pp.L1(0.0), np.array([10.0]), 1, 1)
    assert x == [1.5]
    task = Task(ip.Problem(ip.LeastSquares([[1.0]], [3.0]), ip.L1(0.0)), [10.0], 1.0)
    (finding,) = check_solver(with_callback(pyproximal["ADMM"]), "admm", problems=task).findings
    assert finding.message.startswith("at iteration 1, x is 1.5 where 6.5 is expected")
    assert check_solver(with_callback(pyproximal["ADMM"]), "admm").verdict == "failed"


def released(name, release):
    module = pytest.importorskip(name)
    if version(name) != release:
        pytest.skip(f"the verdict is known for {name} {release}")
    return module


def test_the_fista_of_copt_passes():
    copt = released("copt", "0.9.2")

    @with_callback
    def solver(task, callback):
        fixed = {"step": lambda _: task.lam, "accelerated": True, "tol": 0, "callback": callback}
        copt.minimize_proximal_gradient(task.f, task.x0, task.prox, task.f.gradient, **fixed)

    assert (report := check_solver(solver, "fista")), report


def test_the_primal_dual_of_copt_passes_but_for_an_integer_start():
    copt = released("copt", "0.9.2")

    def smooth(x):
        return 0.0, 0 * x

    @with_limit
    def solver(task, k):
        fixed = {"step_size": task.lam, "step_size2": task.sigma, "line_search": False, "tol": 0}
        terms = task.prox_f, task.g.h.prox, task.B
        return copt.minimize_primal_dual(smooth, task.x0, *terms, max_iter=k, **fixed)

    assert [finding.rule for finding in check_solver(solver, "pdhg").findings] == ["Integer start"]
    assert (report := check_solver(solver, "pdhg", integers=False)), report

    def minimiser(x0):  # Of (y − 2.5)²/2.
        return copt.minimize_primal_dual(
            smooth, np.array([x0]), lambda z, s: (z + 2.5 * s) / (1 + s), line_search=False
        ).x

    assert minimiser(0.0) == pytest.approx([2.5])
    assert minimiser(0) == [1]


@pytest.fixture
def odl():
    return released("odl", "1.0.0")


def odl_lasso(odl, task):
    """x0, γ‖·‖₁, ‖· − b‖²/2 and A, as ODL's own objects."""
    A = odl.MatrixOperator(task.A)
    loss = 0.5 * odl.functionals.L2NormSquared(A.range).translated(task.b)
    return A.domain.element(task.x0), task.gamma * odl.functionals.L1Norm(A.domain), loss, A


def test_the_fista_of_odl_raises_but_its_steps_are_right(odl, monkeypatch):
    @with_callback
    def solver(task, callback):
        x, g, loss, A = odl_lasso(odl, task)
        solve = odl.solvers.accelerated_proximal_gradient
        solve(x, g, loss * A, task.lam, ENDLESS, lambda x: callback(x.data))

    assert [finding.rule for finding in check_solver(solver, "fista").findings] == ["Exception"]
    space = odl.rn(1)
    square = odl.functionals.L2NormSquared(space)
    with pytest.raises(RuntimeError, match="convert an ODL object"):
        odl.solvers.accelerated_proximal_gradient(space.one(), square, square, 0.1, 1)

    # Its momentum is a NumPy number, which cannot multiply an element. A Python float can.
    module = odl.solvers.nonsmooth.proximal_gradient_solvers
    monkeypatch.setattr(module, "np", SimpleNamespace(sqrt=math.sqrt))
    assert (report := check_solver(solver, "fista")), report


def test_the_pdhg_of_odl_passes(odl):
    @with_callback
    def solver(task, callback):
        steps = ENDLESS, task.lam, task.sigma
        odl.solvers.pdhg(*odl_lasso(odl, task), *steps, callback=lambda x: callback(x.data))

    assert (report := check_solver(solver, "pdhg", problems="lasso")), report


def test_the_linearised_admm_of_odl_is_misled_by_its_l1_prox_in_place(odl):
    @with_callback
    def solver(task, callback):
        steps, solve = (task.lam, 1 / task.sigma, ENDLESS), odl.solvers.admm_linearized
        solve(*odl_lasso(odl, task), *steps, callback=lambda x: callback(x.data))

    report = check_solver(solver, "pdhg", problems="lasso")
    assert [finding.rule for finding in report.findings] == ["PDHG, step"]

    def minimiser(solve):  # Of (y − 2.5)²/2 + |y|.
        x, *terms = odl_lasso(
            odl, Task(ip.Problem(ip.LeastSquares([[1.0]], [2.5]), ip.L1()), [0], 1)
        )
        solve(x, *terms, 0.5, 1.0, 200)
        return x.data[0]

    assert minimiser(odl.solvers.nonsmooth.admm.admm_linearized_simple) == pytest.approx(1.5)
    assert minimiser(odl.solvers.admm_linearized) == 0


def test_the_linearised_admm_of_odl_passes_with_the_l1_norm_as_its_second_term(odl):
    @with_callback
    def solver(task, callback):
        (x, *_), B = odl_lasso(odl, task), odl.MatrixOperator(task.B)
        f = odl.functionals.L2NormSquared(B.domain).translated(task.b)
        terms = 0.5 * f, task.gamma * odl.functionals.L1Norm(B.range), B
        steps = task.lam, 1 / task.sigma, ENDLESS
        odl.solvers.admm_linearized(x, *terms, *steps, callback=lambda x: callback(x.data))

    g = ip.Composed(ip.L1(0.3), np.diff(np.eye(4), axis=0))
    denoising = ip.Problem(ip.LeastSquares(np.eye(4), [1.0, 3.0, -2.0, 0.5]), g)
    assert (report := check_solver(solver, "pdhg", problems=denoising)), report
