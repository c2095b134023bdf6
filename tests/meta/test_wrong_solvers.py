"""Each solver below is right, until one seeded fault is switched on."""

from functools import partial
from itertools import count

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver

norm = np.linalg.norm


def ipgm(task, fault=None):
    x, eps, r, lam = task.x0, task.eps, task.r, task.lam
    for k in count(1):
        cap = lam * (1 - lam * task.rho * (fault != "modulus left out")) * eps**2 / 2
        omega = min(cap, task.errors(k, eps)) * {"loose": 1.2, "strict": 0.5}.get(fault, 1)
        gradient = task.f.gradient(x) * {"gradient": 1.05, "slight": 1 + 1e-9}.get(fault, 1)
        p = task.prox(x - lam * gradient, lam, omega)
        if fault == "truncates":
            p = p.astype(task.x0.dtype)
        if fault == "crashes" and k == 4:
            raise ZeroDivisionError("seeded")
        yield x, p * np.nan if fault == "nan" and k == 3 else p, eps * (fault != "no start"), r
        if norm(x - p) / lam <= r + eps * (fault != "r alone"):
            theta, mu = (task.mu, task.theta) if fault == "swapped" else (task.theta, task.mu)
            eps, r = theta * eps, mu * r
        else:
            x = (x + 999 * p) / 1000 if fault == "damped" else p


def ippm(task, fault=None):
    x, eps, r, lam = task.x0, task.eps, task.r, task.lam
    for k in count(1):
        p = task.prox(x, lam, distance=eps if fault == "step left out" else lam * eps)
        yield x, p, eps, r
        g = (x - p) / lam
        if norm(g) <= r + eps:
            eps, r = task.theta * eps, task.mu * r
        else:
            x = x - task.stepsize(k) * (1 - (fault != "along g") * eps / norm(g)) * g


def framework(task, fault=None):
    x, eps, r = task.x0, task.eps, task.r
    for k in count(1):
        g = task.mapping(x, max(eps, r) if fault == "wrong radius" else eps)
        yield x, g, eps, r
        if norm(g) <= r + eps:
            eps, r = task.theta * eps, task.mu * r
        else:
            d = -(1 - eps / norm(g)) * g
            x = x + task.stepsize(k) * (np.sign(d) * norm(d) if fault == "signs" else d)


def ifb(task, fault=None):
    x, lam = task.x0, task.lam
    for k in count(1):
        yield x
        gradient = task.f.gradient(x)

        def lowers(p, x=x, gradient=gradient):
            return gradient @ (p - x) + (p - x) @ (p - x) / (2 * lam) + task.g(p) < task.g(x)

        omega = task.errors(1 if fault == "constant errors" else k)
        x = task.prox(x - lam * gradient, lam, omega, None if fault == "no decrease" else lowers)


def pg(task, fault=None):
    x = task.x0
    while True:
        step = task.lam * (0.999 if fault == "prox step" else 1)
        x = task.prox(x - task.lam * task.f.gradient(x), step)
        yield x


def answer(task, fault=None):
    x = task.x0
    for after, _ in zip(pg(task), range(5 if fault == "early" else task.iterations), strict=False):
        if norm(after - x) / task.lam <= task.tol:
            break
        x = after
    return x


SOLVERS = {solver.__name__: solver for solver in (ipgm, ippm, framework, ifb, pg, answer)}

FAULTS = [
    ("ipgm", "loose", "Algorithm 3, Step 1"),
    ("ipgm", "modulus left out", "Algorithm 3, Step 1"),
    ("ipgm", "gradient", "Algorithm 3, Step 1"),
    ("ipgm", "r alone", "Algorithm 3, Step 2, null test"),
    ("ipgm", "swapped", "Algorithm 3, Step 2, radii"),
    ("ipgm", "damped", "Algorithm 3, Step 2, update"),
    ("ipgm", "no start", "Algorithm 3, Step 0"),
    ("ipgm", "truncates", "Integer start"),
    ("ipgm", "crashes", "Exception"),
    ("ipgm", "nan", "Finite iterates"),
    ("ippm", "step left out", "Algorithm 2, Step 1"),
    ("ippm", "along g", "Algorithm 2, Step 3"),
    ("framework", "wrong radius", "Algorithm 1, Step 1"),
    ("framework", "signs", "Algorithm 1, Step 4"),
    ("ifb", "constant errors", "Algorithm 4, Step 1, gap"),
    ("ifb", "no decrease", "Algorithm 4, Step 1, decrease"),
    ("pg", "prox step", "Proximal gradient, step"),
    ("answer", "early", "Stationarity"),
]


@pytest.fixture(autouse=True)
def _few_shrinks(monkeypatch):
    monkeypatch.setattr("proxcheck.campaign.search._SHRINKS", 8)


@pytest.mark.parametrize("method", SOLVERS)
def test_the_right_solver_passes(method):
    lockstep = method not in ("pg", "answer")
    report = check_solver(SOLVERS[method], method, lockstep=lockstep, examples=15, iterations=8)
    assert report.verdict == "passed", str(report)


@pytest.mark.slow
@pytest.mark.parametrize("method", SOLVERS)
def test_the_right_solver_passes_the_default_search(method):
    report = check_solver(SOLVERS[method], method, lockstep=method not in ("pg", "answer"), seed=1)
    assert report.verdict == "passed", str(report)


@pytest.mark.parametrize(("method", "fault", "rule"), FAULTS)
@pytest.mark.sampled(4)
def test_a_fault_gives_one_finding_whose_code_shows_it_again(method, fault, rule, capsys):
    solver = partial(SOLVERS[method], fault=fault)
    # Integer starts come last, so fewer examples reach them sooner.
    (finding,) = check_solver(solver, method, examples=20 if fault == "truncates" else 100).findings
    assert finding.rule == rule
    exec(finding.code, {"solver": solver})
    assert f"{rule}: {finding.message}" in capsys.readouterr().out


@pytest.mark.parametrize(("fault", "what"), [("strict", "tolerance"), ("slight", "point given")])
@pytest.mark.sampled(2)
def test_lockstep_sees_what_the_rules_allow(fault, what):
    solver = partial(ipgm, fault=fault)
    task = ip.Problem(ip.LeastSquares([[1.0, 2.0]], [3.0]), ip.L1(0.1))
    (finding,) = check_solver(solver, problems=task, lockstep=True).findings
    assert finding.rule == "Lockstep"
    assert what in finding.message


def test_a_strict_tolerance_keeps_to_the_rules():
    assert check_solver(partial(ipgm, fault="strict"), examples=15, iterations=6)
