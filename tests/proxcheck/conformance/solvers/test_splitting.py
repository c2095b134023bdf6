"""FISTA, ADMM and PDHG: the reference's runs, the adapters, saved runs and bad input."""

import json
from dataclasses import replace
from functools import partial
from itertools import count, islice
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import inexactprox as ip
from proxcheck import check_solver, check_trace
from proxcheck.claims import CLAIMS
from proxcheck.claims.splitting.momentum import successor, t_after
from proxcheck.cli.app import app
from proxcheck.conformance.methods import METHODS
from proxcheck.conformance.solvers import Task, with_callback, with_limit

A, b = np.array([[3.0, 1.0], [0.0, 2.0], [1.0, -1.0]]), np.array([1.0, 2.0, -3.0])
B = np.array([[1.0, -1.0], [0.5, 2.0], [0.0, 0.3]])
TASK = Task(ip.Problem(ip.LeastSquares(A, b), ip.L1(0.1)), [4.0, -3.0], 0.02, sigma=2.0)
FILE = {"smooth": "LeastSquares", "penalty": "L1", "A": A, "b": b, "gamma": 0.1, "lam": 0.02}
REFERENCE = {
    "fista": lambda t: ip.fista(t.problem, t.x0, t.lam),
    "admm": lambda t: ip.admm(t.prox_f, t.g.prox, t.x0, t.lam),
    "pdhg": lambda t: ip.pdhg(t.prox_f, t.prox_dual, t.B, t.x0, t.lam, t.sigma),
}
each = pytest.mark.parametrize("method", REFERENCE)


def saved(method, K=30, task=TASK):
    x = np.array([task.x0, *islice(REFERENCE[method](task), K)])
    return FILE | {"method": method, "x": x, "lam": task.lam, "sigma": task.sigma}


@each
@pytest.mark.parametrize(
    ("problems", "examples"),
    [("lasso", 8), ("box", 8), pytest.param("convex", 60, marks=pytest.mark.slow)],
)
def test_the_reference_passes(method, problems, examples):
    report = check_solver(REFERENCE[method], method, problems=problems, examples=examples)
    assert report, report


@each
def test_the_reference_finds_the_minimiser(method):
    signs = np.array([-1.0, 1.0])
    solution = np.linalg.solve(A.T @ A, A.T @ b - 0.1 * signs)
    assert (np.sign(solution) == signs).all()
    assert saved(method, 1000)["x"][-1] == pytest.approx(solution)


@each
def test_their_claims_are_not_the_papers(method):
    assert not {claim.id for claim in METHODS[method].claims} & set(CLAIMS)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_momenta_below_each_successor_have_a_t_that_the_proof_admits(shares):
    betas = [0.0]
    for share in shares:
        betas.append(betas[-1] + share * (successor(betas[-1]) - betas[-1]))
    after = t_after(betas[-1])
    for beta in reversed(betas):
        t = 1 + beta * after
        assert after**2 - after <= t**2 * (1 + 1e-12)
        after = t


def test_pdhg_may_take_the_data_term_as_the_dual_one():
    def solver(task):
        def prox_dual(y, sigma):
            return (y - sigma * task.b) / (1 + sigma)

        return ip.pdhg(task.g.prox, prox_dual, task.A, task.x0, task.lam, task.sigma)

    assert check_solver(solver, "pdhg", problems="lasso", examples=12)


@pytest.mark.parametrize(("share", "verdict"), [(1.0, "passed"), (0.999, "failed")])
@pytest.mark.sampled(2)
def test_admm_may_split_at_bx(share, verdict):
    def solver(task):
        z, u = B @ task.x0, 0.0
        while True:
            x = np.linalg.solve(task.lam * A.T @ A + B.T @ B, task.lam * A.T @ b + B.T @ (z - u))
            z = task.g.h.prox(B @ x + u, task.lam)
            u = share * u + B @ x - z
            yield x

    problem = ip.Problem(TASK.f, ip.Composed(ip.L1(0.7), B))
    assert check_solver(solver, "admm", problems=problem, examples=8).verdict == verdict


@pytest.mark.parametrize("state", [lambda x: x, lambda x: {"x": x}, lambda x: SimpleNamespace(x=x)])
def test_a_library_needs_only_a_callback_or_a_limit(state):
    @with_callback
    def endless(task, callback):
        shared = task.x0
        for shared[:] in REFERENCE["fista"](task):
            callback(state(shared), "more")

    @with_limit
    def overwriting(task, k):  # It also stops by a rule of its own.
        task.x0[:] = next(islice(REFERENCE["fista"](task), min(k, 15) - 1, None))
        return state(task.x0)

    for solver, name, judged in ((endless, "endless", 20), (overwriting, "overwriting", 15)):
        report = check_solver(solver, "fista", problems=TASK)
        assert (report.verdict, report.name) == ("passed", name)
        assert report.summary.startswith(f"{judged} iterations")


@pytest.mark.slow
def test_an_adapted_solver_can_have_a_time_limit():
    solver = with_limit(lambda task, k: next(islice(REFERENCE["admm"](task), k - 1, None)))
    assert check_solver(solver, "admm", problems=TASK, timeout=60)


def textbook(task, gradient=None, residue=0.0):
    """It takes the task's prox, where the reference takes that of g."""
    x, y = task.x0, task.x0
    for k in count():
        forward = y - task.lam * (gradient or task.f.gradient)(y)
        x, before = task.prox(forward, task.lam) + residue * (k % 2), x
        y = x + k / (k + 3) * (x - before)
        yield x


@pytest.mark.parametrize(
    ("g", "x0", "residue"),
    [
        (ip.PlusQuadratic(ip.Composed(ip.Box(-1, 0), [[2.0], [2.0]]), linear=-1.9), -0.5, 0.0),
        (ip.Composed(ip.L1(), [[1.0], [0.0]]), 0.0, 0.0),
        (ip.L1(), 3.0, 1e-16),
        (ip.L2Norm(), 3.0, -1e-16),
        (ip.NonNegative(), 3.0, -1e-16),
    ],
)
def test_a_prox_that_just_misses_a_kink_does_not_break_the_guarantee(g, x0, residue):
    task = Task(ip.Problem(ip.LeastSquares([[0.125]], [0.0]), g), [x0], 32.0, iterations=40)
    report = check_solver(partial(textbook, residue=residue), "fista", problems=task)
    assert report.findings == (), report


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_fista_passes_with_the_tasks_own_prox(seed):
    assert (report := check_solver(textbook, "fista", problems="convex", seed=seed)), report


@each
@pytest.mark.parametrize("K", [1, 2])
def test_runs_too_short_to_show_every_update_do_not_pass(method, K):
    solver = with_limit(lambda task, k: [*islice(REFERENCE[method](task), min(k, K))][-1])
    for report in (check_solver(solver, method, problems=TASK), check_trace(saved(method, K))):
        assert (report.verdict, "a pass needs 3" in report.notes[-1]) == ("undecided", True)


def test_data_in_float32_is_named_and_can_be_claimed():
    def solver(task):
        A, b = np.float32(task.A), np.float32(task.b)
        return textbook(task, lambda y: A.T @ (A @ y - b))

    assert "precision='single'" in check_solver(solver, "fista", examples=12).findings[0].message
    assert check_solver(solver, "fista", examples=12, precision="single")


def test_a_wrong_gradient_points_to_check_smooth():
    def solver(task):
        yield task.prox(task.x0 - task.lam * task.f.gradient(task.x0) / 3, task.lam)

    for method in ("pg", "fista"):
        assert "check_smooth" in check_solver(solver, method, problems=TASK).findings[0].message
    f = ip.SmoothFunction(TASK.f, lambda x: 30 * TASK.f.gradient(x), L=TASK.L)
    wrong = replace(TASK, problem=ip.Problem(f, TASK.g))
    step = [ip.forward_backward(wrong.problem, wrong.x0, wrong.lam)]
    (finding,) = check_solver(lambda _: step, "pg", problems=wrong).findings
    assert "check L and ϱ, and the gradient with check_smooth" in finding.message


@each
@pytest.mark.parametrize("suffix", ["npz", "mat", "json"])
def test_a_saved_run_and_its_page(method, suffix, tmp_path):
    run, path, page = saved(method), tmp_path / f"run.{suffix}", tmp_path / "page.html"
    for status in (0, 1):
        if suffix == "npz":
            np.savez(path, **run)
        elif suffix == "mat":
            scipy.io.savemat(path, run | {"x": run["x"].T})
        else:
            path.write_text(json.dumps(run, default=np.ndarray.tolist))
        options = ["--report", str(page)] * (suffix == "npz")
        result = CliRunner().invoke(app, ["trace", str(path), *options])
        assert result.exit_code == status, result.output
        assert ("at iteration 17," in result.output) == bool(status)
        assert not options or f"{method.upper()}, step" in page.read_text("utf-8")
        run["x"][17] += 1e-9


@each
@pytest.mark.parametrize(
    "stored", [np.float32, lambda x: np.round(x, 6), np.vectorize(lambda x: float(f"{x:.7g}"))]
)
@pytest.mark.slow
def test_lost_digits_and_convergence_are_no_fault(method, stored):
    run = saved(method, 400, replace(TASK, lam=1 / TASK.L, sigma=0.9))
    assert (report := check_trace(run | {"x": stored(run["x"])})), report


@each
def test_overflow_is_a_finding(method):
    run = saved(method)
    run["x"][5:] = np.nan
    assert [(f.rule, f.data["k"]) for f in check_trace(run).findings] == [("Finite iterates", 5)]


def test_the_report_names_the_variant():
    assert "ADMM, f first, giving its first prox" in check_trace(saved("admm")).notes[0]


@pytest.mark.parametrize(("method", "steps"), [("fista", {"lam": 0.1}), ("pdhg", {"sigma": 60.0})])
def test_steps_that_are_too_long_fail_step_0(method, steps):
    (finding,) = check_trace(saved(method) | steps).findings
    assert finding.rule == f"{method.upper()}, Step 0"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_trace(FILE | {"method": "pdhg", "x": np.ones((3, 2))}), "sigma"),
        (lambda: check_trace(FILE | {"x": np.ones((3, 2))}), "no key 'method'"),
        (lambda: check_trace(saved("admm") | {"smooth": "CauchyLoss"}), "got CauchyLoss"),
        (lambda: check_trace(saved("admm") | {"errors": 1e-6}), "exact proxes"),
        (lambda: check_solver(REFERENCE["admm"], "admm", problems="paper"), "quadratic f"),
        (lambda: check_trace({k: v for k, v in saved("fista").items() if k != "smooth"}), "smooth"),
        (
            lambda: check_solver(with_callback(lambda t, call: call(0, t.x0)), "admm"),
            "comes second",
        ),
        (lambda: check_solver(with_limit(lambda t, k: (t.x0, [k])), "admm"), "x alone"),
        (lambda: check_solver(lambda t: t.x0, "fista", problems=TASK), "with_limit"),
        (lambda: check_solver(lambda t: [], "chambolle-pock"), "Pock is 'pdhg'"),
        (lambda: check_solver(lambda t: [], "fista", precision="half"), "may be 'single'"),
        (
            lambda: check_solver(lambda t: [b[:2]], "pdhg", problems=replace(TASK, sigma=None)),
            "sigma",
        ),
        (lambda: check_solver(with_limit(lambda t, k: {"sol": 0}), "admm"), "has no x; it has sol"),
        (lambda: TASK.prox_dual(b, 1.0), "y must have the shape"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ip.InputError, match=message):
        call()
