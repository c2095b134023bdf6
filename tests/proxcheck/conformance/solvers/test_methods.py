"""A method is one object, and no verdict depends on how its claims are worded."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import Report, check_claims, check_solver, check_trace, strategies
from proxcheck.claims import CLAIMS, Iteration
from proxcheck.claims.rules import ifb_gap, rule
from proxcheck.conformance import methods
from proxcheck.conformance.solvers import Task

A, b = np.array([[1.0, 0.3], [0.2, 1.1], [0.7, -0.4]]), np.array([2.0, -1.0, 0.3])
TASK = Task(ip.Problem(ip.LeastSquares(A, b), ip.L1(0.1)), [1.3, 0.9], 0.1, iterations=12)
FILE = {"smooth": "LeastSquares", "penalty": "L1", "A": A, "b": b, "gamma": 0.1, "lam": 0.1}


def from_y(s, arrays):
    """The proximal gradient step from y^k, which also knows x^k and x^{k−1}."""
    step = Iteration(s.setup, replace(s.record, x=arrays["y"][s.k - 1]))
    step.now, step.before = s.x, s.rounded(arrays["x"][max(s.k - 2, 0)])
    return step


@rule("Inertia, extrapolation", "y = x + (x − x⁻)/4", "ifb", scale=lambda s: np.inf)
def extrapolation(s):
    return s.x.equals(s.now + (s.now - s.before) / 4)


INERTIA = methods.Method(
    name="inertia",
    title="the inertial method",
    prefix="Inertia",
    recorded=("y",),
    algorithm="ifb",
    claims=(replace(ifb_gap, id="Inertia, step"), extrapolation),
    view=from_y,
    errors=lambda setup, L: lambda k, eps: 0.0,
    convex=True,
)


def inertia(task, beta=0.25, share=1.0):
    x = before = task.x0
    while True:
        y = x + beta * (x - before)
        yield x, y
        x, before = task.prox(y - share * task.lam * task.f.gradient(y), task.lam), x


@pytest.mark.parametrize(
    ("slip", "rules"),
    [({}, []), ({"beta": 0.3}, ["Inertia, extrapolation"]), ({"share": 0.9}, ["Inertia, step"])],
)
@pytest.mark.sampled(3)
def test_a_new_method_is_one_object_and_one_line(monkeypatch, tmp_path, slip, rules):
    monkeypatch.setitem(methods.METHODS, INERTIA.name, INERTIA)
    x, y = zip(*islice(inertia(replace(TASK), **slip), 9), strict=True)
    np.savez(tmp_path / "run.npz", method="inertia", x=x, y=y[:-1], **FILE)
    for report in (
        check_solver(lambda task: inertia(task, **slip), "inertia", problems="lasso", examples=12),
        check_trace(tmp_path / "run.npz"),
    ):
        assert [finding.rule for finding in report.findings] == rules
        assert report.verdict == ("failed" if rules else "passed")
    with pytest.raises(ip.InputError, match=r"lockstep is for framework, ippm, ipgm, ifb$"):
        check_solver(inertia, "inertia", lockstep=True)


def test_a_saved_run_needs_a_method_with_steps():
    with pytest.raises(ip.InputError, match="pg, fista, admm, pdhg; got 'answer'"):
        check_trace(FILE | {"method": "answer", "x": np.ones((3, 2))})


def saved_runs():
    """Of each algorithm: a right run, one in single precision, and one with a fault in each key."""
    for method in ("ippm", "ipgm", "ifb"):
        problem = ip.Problem(g=ip.LogSum()) if method == "ippm" else TASK.problem
        steps = ip.solve(problem, TASK.x0, method, lam=0.1, max_iter=30, record=True).steps
        arrays = {"x": [s.x for s in steps] + [steps[-1].x_next], "p": [s.p for s in steps]}
        if method != "ifb":
            arrays |= {"eps": [s.radii.eps for s in steps], "r": [s.radii.r for s in steps]}
        run = arrays | {"method": method, "lam": 0.1, "mu": 0.5, "theta": 0.5}
        yield problem, run
        yield problem, run | {key: np.float32(values) for key, values in arrays.items()}
        for key, values in arrays.items():
            yield problem, run | {key: [*values[:-3], 1.01 * values[-3], *values[-2:]]}


def test_rewording_every_claim_changes_no_verdict(monkeypatch, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("k,phi,gnorm,eps,r\n1,4.16556,4.8313,4.0,4.0\n2,4.16556,4.8313,4.0,2.0\n")

    def results(original):
        reports = [check_trace(run, problem=problem) for problem, run in saved_runs()]
        reports += [check_trace(log), check_solver(lambda t: t.x0, "answer", problems=TASK)]
        counts = ("verdict", "examples", "unresolved")
        return [
            (
                report.verdict,
                [(original(f.rule), f.data.get("k")) for f in report.findings],
                [(original(row["id"]), *map(row.get, counts)) for row in report.data["claims"]],
            )
            for report in reports
        ]

    before, old = results(str), {}
    assert {verdict for verdict, _, _ in before} >= {"passed", "failed"}
    claims = {*CLAIMS.values(), *(claim for m in methods.METHODS.values() for claim in m.claims)}
    for number, claim in enumerate(list(claims)):
        old[f"claim {number}"] = claim.id
        monkeypatch.setitem(vars(claim), "id", f"claim {number}")
        monkeypatch.setitem(vars(claim), "formula", "reworded")
    assert results(old.__getitem__) == before


def test_single_precision_is_seen_after_it_was_widened():
    def widened(task):
        return [np.float32(x).astype(float) for x, _ in islice(inertia(task, 0.0), 12)]

    report = check_solver(widened, "pg", problems=TASK)
    assert report.verdict == "passed"
    assert report.scope == (
        "Assumed the modulus ϱ = 0, as the g of each task states it. "
        "Tried λ = 0.1 and n = 2, in single precision from starts of float64."
    )


@pytest.mark.slow
def test_overflow_in_a_campaign_is_the_finding_that_it_is_in_a_saved_run(capsys):
    huge = strategies.instances("ifb", sizes=[2]).map(
        lambda drawn: replace(
            drawn, setup=replace(drawn.setup, problem=TASK.problem, lam=0.1), x0=np.full(2, 2e150)
        )
    )
    report = check_claims("Algorithm 4, Step 2", examples=5, instances=huge)
    saved = check_trace(FILE | {"method": "pg", "x": np.full((3, 2), 2e150)})
    assert isinstance(report, Report)
    assert [f.rule for f in (*report.findings, *saved.findings)] == ["Finite iterates"] * 2
    exec(report.findings[0].code, {})
    assert capsys.readouterr().out.startswith("failed")
