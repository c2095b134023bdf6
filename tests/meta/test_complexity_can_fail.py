"""The claims on the number of iterations catch faults, in campaigns, solvers and saved runs."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver, check_trace
from proxcheck.campaign.search import examine
from proxcheck.claims import CLAIMS, complexity, sharp
from proxcheck.conformance.methods import METHODS
from proxcheck.strategies.extremal import AIMS, Aim, on_parabolas, worst_ippm_step, worst_step

IPGM = worst_step(ip.Constants(1.0, 0.5, 0.1), AIMS[-1])
IPPM = worst_ippm_step(1.0, 1.0, overshoot=False)
WORST = {
    "Theorem 3.17, one step": IPGM,
    "Theorem 3.17, complexity": IPGM,
    "Theorem 3.11, one step": IPPM,
    "Theorem 3.11, complexity": IPPM,
}


def failures(statement, instance, fault=lambda steps: steps):
    method = instance.setup.method
    algorithm = {method: lambda *given, **more: fault(getattr(ip, method)(*given, **more))}
    return examine(instance, [CLAIMS[statement]], algorithm).failures


def timid(steps):
    return (replace(s, x_next=s.x + 0.95 * (s.x_next - s.x)) for s in steps)


def idle(steps):
    """It takes one good step, and then never moves again, though its radii shrink."""
    yield (first := next(steps))
    radii = first.radii
    for k in count(2):
        yield replace(first, k=k, x=first.x_next, p=first.x_next, radii=radii)
        radii = radii.shrunk()


def test_every_claim_has_a_worst_case():
    assert set(WORST) == {claim.id for claim in complexity.COMPLEXITY}


@pytest.mark.parametrize("statement", WORST)
def test_a_step_that_is_5_per_cent_short_is_caught(statement, capsys):
    assert not failures(statement, WORST[statement])
    exec(failures(statement, WORST[statement], timid)[statement].code, {})
    assert capsys.readouterr().out.startswith("failed")


@pytest.mark.parametrize("statement", ["Theorem 3.17, complexity", "Theorem 3.11, complexity"])
def test_a_run_that_idles_is_caught_and_its_code_holds_the_whole_run(statement, capsys):
    instance = replace(WORST[statement], iterations=30)
    finding, scope = failures(statement, instance, idle)[statement], {}
    exec(finding.code, scope)
    assert capsys.readouterr().out.startswith("failed")
    assert len(scope["records"]) == finding.data["k"] > 2


@pytest.mark.parametrize("statement", WORST)
def test_a_constant_that_is_1_per_cent_too_good_is_caught(statement, monkeypatch):
    for name in ("ipgm_gains", "ippm_gains"):
        right = getattr(complexity, name)
        monkeypatch.setattr(complexity, name, lambda *a, of=right: [1.01 * c for c in of(*a)])
    assert statement in failures(statement, WORST[statement])


def test_a_tolerance_that_is_unsafe_for_long_steps_is_caught(monkeypatch):
    statement, safe = "Remark 3.18, long steps", sharp.safe_errors(1.0, 1.8, 0.0).c
    aim = Aim(overshoot=True, largest=False, radius=0.49)
    assert not failures(statement, on_parabolas(1.0, 1.8, 0.0, safe, aim, 1.0))
    monkeypatch.setattr(sharp, "safe_errors", lambda *_: ip.Proportional(1.02 * safe))
    assert statement in failures(statement, on_parabolas(1.0, 1.8, 0.0, 1.02 * safe, aim, 1.0))


def with_too_small_a_constant():
    """Right steps on x²/2, by an f that states L = 0.5."""
    f = ip.SmoothFunction(lambda x: x @ x / 2, lambda x: x, L=0.5)
    problem = ip.Problem(f)
    made = ip.ipgm(problem, [1], 1, ip.Radii(1e-3, 1e-3), lambda *_: 0, ip.InnerSolver(problem.g))
    (step,) = islice(made, 1)
    run = {"x": np.array([step.x, step.x_next]), "p": np.array([step.p]), "eps": [1e-3]}
    return run | {"r": [1e-3], "lam": 1.0, "L": 0.5, "mu": 0.5, "theta": 0.5}, problem


def test_a_saved_run_meets_it_and_gets_code_that_shows_it_again(monkeypatch, capsys):
    statement, (run, problem) = "Theorem 3.17, complexity", with_too_small_a_constant()
    # Where the steps are right, a claim about one step would name this cause first.
    rules = tuple(c for c in METHODS["ipgm"].claims if c.role != "consequence" or c.track)
    monkeypatch.setitem(vars(METHODS["ipgm"]), "claims", rules)
    (finding,) = check_trace(run, problem=problem, precision="double").findings
    assert finding.rule == statement and "check L" in finding.message
    exec(finding.code, {"run": run, "problem": problem})
    assert capsys.readouterr().out.startswith("failed")


@pytest.mark.parametrize(("method", "theorem"), [("ipgm", "3.17"), ("ippm", "3.11")])
def test_a_solver_meets_it(method, theorem):
    def solver(task):
        radii = ip.Radii(task.eps, task.r, task.mu, task.theta)
        given, prox = (task.x0, task.lam, radii), ip.InnerSolver(task.problem.g)
        if method == "ippm":
            return ip.ippm(task.problem.g, *given, lambda k: task.lam, prox)
        return ip.ipgm(task.problem, *given, task.errors, prox)

    result = check_solver(solver, method, problems="lasso", examples=6).document()
    (row,) = (row for row in result["claims"] if row["id"] == f"Theorem {theorem}, complexity")
    assert row["verdict"] == "passed" and row["examples"] > 10 and 0 < row["tightness"] <= 1
