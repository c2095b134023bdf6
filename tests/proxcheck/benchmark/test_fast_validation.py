"""The compiled engine meets the same claims and the same solver check as anyone's code."""

import numpy as np
import pytest

import inexactprox as ip
from proxcheck.benchmark.reference import problem_of
from proxcheck.benchmark.runs import RunSpec
from proxcheck.claims import CLAIMS, Record, Setup
from proxcheck.claims.judge import judge
from proxcheck.conformance.solvers import Task, check_solver


def records(engine, run, count):
    errors = ip.Summable() if run.method == "ifb" else ip.Proportional(run.factor)
    engine.advance([0], 1)
    for _ in range(count):
        now, (x, p) = engine.iteration(0), engine.points(0)
        engine.advance([0], 1)
        after = engine.iteration(0)
        assert after.status is None
        radii = {"eps": now.eps, "r": now.r, "eps_next": after.eps, "r_next": after.r}
        radii = radii if run.method == "ipgm" else {}
        yield Record(now.k, x, engine.points(0)[0], p, error=errors(now.k, now.eps), **radii)


@pytest.mark.parametrize("method", ["ipgm", "ifb"])
@pytest.mark.parametrize(("m", "n", "gamma", "kinks"), [(30, 12, 0.35, 6), (8, 9, 1e-3, 0)])
def test_the_claims_hold_at_every_iteration(small, fast, method, m, n, gamma, kinks):
    A, b, run = small(m, n, method, gamma)
    engine = fast(A, b, run)
    setup = Setup(method, problem_of(A, b, run), run.lam)
    outcomes = list(judge(setup, records(engine, run, 25), CLAIMS.values()))
    assert len(outcomes) >= 50
    assert [(claim.id, o.verdict) for claim, _, o in outcomes if o.verdict != "passed"] == []
    assert np.sum(np.abs(engine.dual(0)) < gamma) >= kinks


def test_ifb_accepts_no_step_from_a_stationary_point_on_kinks(small, fast):
    A, b, run = small(14, 10, "ifb", 0.6)  # γ is so large that the start, 0, is stationary.
    engine = fast(A, b, run)
    engine.advance([0], 10)
    assert (engine.iteration(0).k, engine.iteration(0).status) == (1, "stalled")


def as_solver(fast, method, looser=1.0):
    """The engine as `check_solver` wants it, with a tolerance `looser` times the paper's."""

    def solver(task):
        settings = {name: getattr(task, name) for name in ("B", "gamma", "L", "lam", "eps", "r")}
        settings |= {"mu": task.mu, "theta": task.theta, "start": task.x0}
        factor = looser * ip.Constants(task.lam, task.L).script_C
        engine = fast(task.A, task.b, RunSpec(method=method, factor=factor, **settings))
        for _ in range(task.iterations):
            engine.advance([0], 1)
            now, (x, p) = engine.iteration(0), engine.points(0)
            if now.status == "stalled":
                return
            yield (x, p, now.eps, now.r) if method == "ipgm" else p

    return solver


@pytest.mark.parametrize("examples", [8, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", ["ipgm", "ifb"])
@pytest.mark.sampled(2)
def test_the_solver_check_passes_it(fast, method, examples):
    report = check_solver(as_solver(fast, method), method, problems="paper", examples=examples)
    assert report.verdict == "passed", str(report)


@pytest.mark.parametrize(("looser", "verdict"), [(1, "passed"), (4, "failed")])
def test_the_solver_check_on_many_kinks_would_see_a_loose_gap(small, fast, looser, verdict):
    A, b, run = small(30, 12, "ipgm", 0.25)
    task = Task(problem_of(A, b, run), np.zeros(12), run.lam, 25, run.eps, run.r)
    assert check_solver(as_solver(fast, "ipgm", looser), "ipgm", problems=task).verdict == verdict
