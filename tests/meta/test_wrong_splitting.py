"""FISTA, ADMM and PDHG: right variants pass, slips fail, and each claim is seen to fail."""

from functools import partial
from itertools import count, islice
from math import sqrt

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_solver, check_trace
from proxcheck.conformance.methods import METHODS
from proxcheck.conformance.solvers import Task, with_limit


def soft(z, threshold):
    return np.sign(z) * np.maximum(abs(z) - threshold, 0)


def data(task, dtype):
    """In `dtype`, with the prox of f by a solve of the solver's own."""
    A, b, x = (array.astype(dtype) for array in (task.A, task.b, task.x0))
    matrix = np.eye(x.size, dtype=dtype) + task.lam * A.T @ A
    return A, b, x, lambda z: np.linalg.solve(matrix, z + task.lam * A.T @ b)


def schedule(grow=lambda t: (1 + sqrt(1 + 4 * t * t)) / 2, t=1.0):
    while True:
        t, old = grow(t), t
        yield (old - 1) / t


def ratio(a, first=1):
    return lambda: ((k - 1) / (k + a) for k in count(first))


def fista(task, dtype=float, betas=schedule, test=None, then="reset", slip=None, start=False):
    A, b, x, _ = data(task, dtype)
    y, momenta, lam = x, betas(), task.lam

    def step(y):
        gradient = A.T @ (A @ (x if slip == "gradient at x" else y) - b)
        return soft(y - lam * gradient, task.gamma * (1 if slip == "threshold" else lam))

    def value(x):
        return np.sum((A @ x - b) ** 2) / 2 + task.gamma * np.sum(abs(x))

    if start:
        yield x
    for k in count(1):
        new = x if slip == "stalls" and k > 9 else step(y)
        restart = {
            "gradient": (y - new) @ (new - x) > 0,
            "reversed": (y - new) @ (new - x) < 0,
            "function": value(new) > value(x),
            "period": k % 10 == 0,
        }.get(test)
        if restart:
            momenta = momenta if then == "skip" else betas()
            new = {"redo": step(x), "stay": x}.get(then, new)
        beta = 0.0 if restart and then in ("plain", "stay", "skip") else next(momenta)
        origin = {"difference to y": y, "overwritten": new}.get(slip, x)
        x, y, old = new, new + beta * (new - origin), x
        yield {"y": y, "previous": old}.get(slip, x)


def admm(task, dtype=float, g_first=False, alpha=1.0, show=0, unscaled=False, dual=1.0, slip=None):
    _, _, z, prox_f = data(task, dtype)
    lam, u = task.lam, np.zeros_like(z)
    proxes = [prox_f, lambda v: soft(v, task.gamma * (1 if slip == "threshold" else lam))]
    one, two = proxes[::-1] if g_first else proxes
    scale = lam if unscaled else 1.0
    z = 0 * z if slip == "start" else z
    for k in count(1):
        x = one(z - scale * u)
        mixed, old = alpha * x + (1 - alpha) * z, z
        z = two(mixed + (0 if slip == "no dual in z" else scale * u))
        change = {
            "sign": z - x,
            "stale": x - old,
            "half relaxed": x - z,
            "frozen": 0 * x,
            "late": (x - z) * (k < 12),
        }.get(slip, mixed - z)
        u = (0 if slip == "forgetful" else u) + dual * change / scale
        yield (x, z)[show]


def douglas_rachford(task, dtype=float, g_first=False, alpha=1.0, show=0, reflect=2):
    _, _, w, prox_f = data(task, dtype)
    proxes = [prox_f, lambda v: soft(v, task.lam * task.gamma)]
    one, two = proxes[::-1] if g_first else proxes
    while True:
        a = one(w)
        b = two(reflect * a - (reflect - 1) * w)
        w = w + alpha * (b - a)
        yield (a, b, w, one(w))[show]


def pdhg(task, dtype=float, first="y", ahead="x", theta=1.0, slip=None):
    _, _, x, prox_f = data(task, dtype)
    B, lam, sigma = task.B.astype(dtype), task.lam, task.lam if slip == "one step" else task.sigma
    bound = task.gamma * (sigma if slip == "bound" else 1)
    x = 0 * x if slip == "start" else x
    y = np.zeros(len(B), dtype)
    x_bar, y_bar = x, y
    while True:
        for turn in (first, "xy".replace(first, "")):
            if turn == "x":
                x, old = prox_f(x - (-lam if slip == "sign" else lam) * B.T @ y_bar), x
                x_bar = x + theta * (x - (x_bar if slip == "old bar" else old)) * ("x" in ahead)
            else:
                y, old = np.clip(y + sigma * B @ x_bar, -bound, bound), y
                y_bar = y + theta * (y - old) * ("y" in ahead)
        yield x_bar if slip == "bar" else x


def relaxed_pdhg(task, dtype=float, alpha=1.5, dual_first=False, show=0, dual_alpha=None):
    _, _, x, prox_f = data(task, dtype)
    B, lam, sigma, gamma = task.B.astype(dtype), task.lam, task.sigma, task.gamma
    y = np.zeros(len(B), dtype)
    while True:
        if dual_first:
            q = np.clip(y + sigma * B @ x, -gamma, gamma)
            p = prox_f(x - lam * B.T @ (2 * q - y))
        else:
            p = prox_f(x - lam * B.T @ y)
            q = np.clip(y + sigma * B @ (2 * p - x), -gamma, gamma)
        x, y = x + alpha * (p - x), y + (dual_alpha or alpha) * (q - y)
        yield (x, p)[show]


ODD = sqrt(2.7)  # A relaxation that no grid holds.
RIGHT = {
    "fista": {
        "Beck and Teboulle": fista,
        "(k-1)/(k+2), x0 first": partial(fista, betas=ratio(2), start=True),
        "gradient restart": partial(fista, test="gradient"),
        "(k-1)/(k+4)": partial(fista, betas=ratio(4)),
        "(k-1)/(k+50)": partial(fista, betas=ratio(50)),
        "counted from 0": partial(fista, betas=ratio(2, 0)),
        "counted from 2": partial(fista, betas=ratio(2, 2)),
        "t updated first": partial(fista, betas=lambda: islice(schedule(), 1, None)),
        "function restart": partial(fista, test="function", then="plain"),
        "restart redoes the step": partial(fista, betas=ratio(2), test="gradient", then="redo"),
        "restart keeps x": partial(fista, test="function", then="stay"),
        "restart keeps t": partial(fista, test="gradient", then="skip"),
        "restart every 10": partial(fista, test="period"),
    },
    "admm": {
        "f first": admm,
        "g first, unscaled": partial(admm, g_first=True, unscaled=True),
        "Douglas-Rachford": partial(douglas_rachford, g_first=True),
        "relaxed, z": partial(admm, alpha=ODD, show=1),
        "relaxed, g first": partial(admm, alpha=1 / ODD, g_first=True),
        "longer dual step": partial(admm, dual=sqrt(2)),
        "Douglas-Rachford, relaxed": partial(douglas_rachford, alpha=ODD, show=1),
        "Douglas-Rachford, running point": partial(douglas_rachford, alpha=0.5, show=2),
        "Douglas-Rachford, after": partial(douglas_rachford, g_first=True, alpha=ODD, show=3),
    },
    "pdhg": {
        "dual first": pdhg,
        "primal first": partial(pdhg, first="x"),
        "dual extrapolated": partial(pdhg, ahead="y"),
        "primal first, dual extrapolated": partial(pdhg, first="x", ahead="y"),
        "relaxed": partial(relaxed_pdhg, alpha=ODD),
        "relaxed, dual first, the prox": partial(relaxed_pdhg, alpha=0.7, dual_first=True, show=1),
    },
}
BRACKET = partial(fista, betas=partial(schedule, lambda t: 1 + sqrt(1 + 4 * t * t) / 2))
SLIPS = {
    "fista": {
        "bracket": (BRACKET, "momentum"),
        "difference to y": (partial(fista, slip="difference to y"), "step|momentum"),
        "overwritten": (partial(fista, slip="overwritten"), "momentum"),
        "y given out": (partial(fista, slip="y"), "step|momentum"),
        "previous x after x0": (partial(fista, slip="previous", start=True), "step"),
        "gradient at x": (partial(fista, slip="gradient at x"), "step|momentum"),
        "threshold": (partial(fista, slip="threshold"), "step"),
        "(k-1)/(k+1)": (partial(fista, betas=ratio(1)), "momentum"),
        "(k-1)/(k+1.9)": (partial(fista, betas=ratio(1.9)), "momentum"),
        "t squared once": (
            partial(fista, betas=partial(schedule, lambda t: (1 + sqrt(1 + 4 * t)) / 2)),
            "momentum",
        ),
        "capped": (partial(fista, betas=lambda: (min(b, 0.9) for b in schedule())), "momentum"),
        "sign": (partial(fista, betas=lambda: (-b for b in schedule())), "momentum"),
        "stalls": (partial(fista, slip="stalls"), "step|momentum"),
        "restart test reversed": (partial(fista, test="reversed"), "momentum"),
    },
    "admm": {
        **{
            slip: (partial(admm, slip=slip), "step")
            for slip in (
                *("start", "sign", "stale", "frozen", "late"),
                *("forgetful", "threshold", "no dual in z"),
            )
        },
        "half relaxed": (partial(admm, alpha=1.5, slip="half relaxed"), "step"),
        "relaxed by 2.2": (partial(admm, alpha=2.2), "step"),
        "no reflection": (partial(douglas_rachford, reflect=1), "step"),
    },
    "pdhg": {
        "no extrapolation": (partial(pdhg, theta=0.0), "step"),
        "no extrapolation, primal first": (partial(pdhg, first="x", theta=0.0), "step"),
        "theta 0.99": (partial(pdhg, theta=0.99), "step"),
        "both extrapolated": (partial(pdhg, ahead="xy"), "step"),
        "x alone relaxed": (partial(relaxed_pdhg, dual_alpha=1.0), "step"),
        **{
            slip: (partial(pdhg, slip=slip), "step")
            for slip in ("start", "sign", "one step", "bound", "old bar", "bar")
        },
    },
}


def cases(table, quick):
    return [
        pytest.param(method, case, id=f"{method}, {name}", marks=[pytest.mark.slow] * (i >= quick))
        for method, named in table.items()
        for i, (name, case) in enumerate(named.items())
    ]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("method", "solver"), cases(RIGHT, 1))
def test_a_right_variant_passes(method, solver, dtype):
    report = check_solver(partial(solver, dtype=dtype), method, examples=12)
    assert report, report


@pytest.mark.parametrize(("method", "case"), cases(SLIPS, 1))
def test_a_slip_fails_and_its_code_shows_it_again(method, case, capsys):
    solver, rules = case
    (finding,) = check_solver(solver, method).findings
    assert finding.rule in [f"{method.upper()}, {rule}" for rule in rules.split("|")]
    exec(finding.code, {"solver": solver})
    assert finding.message in capsys.readouterr().out


A, b = np.array([[3.0, 1.0], [0.0, 2.0], [1.0, -1.0]]), np.array([1.0, 2.0, -3.0])
LASSO = ip.Problem(ip.LeastSquares(A, b), ip.L1(0.1))
TASK = Task(LASSO, [4.0, -3.0], 0.01, iterations=40, sigma=2.0)


@pytest.mark.parametrize(("method", "case"), cases(SLIPS, 99))
def test_a_slip_fails_on_one_small_lasso(method, case):
    assert check_solver(case[0], method, problems=TASK).verdict == "failed"


def test_a_misplaced_bracket_is_shown_in_t():
    (finding,) = check_solver(BRACKET, "fista", problems=TASK).findings
    assert finding.data["k"] == 3
    assert "0.352 after 0, where at most 0.2818" in finding.message
    assert "t ≈ 2.118 here, and t may be at most 1.618" in finding.message


def test_the_previous_x_fails_where_the_iterations_are_counted():
    def after(task, k, slip):
        return next(islice(fista(task, slip=slip), k - 1, None))

    assert check_solver(with_limit(partial(after, slip=None)), "fista", problems=TASK)
    report = check_solver(with_limit(partial(after, slip="previous")), "fista", problems=TASK)
    assert [(f.rule, f.data["k"]) for f in report.findings] == [("FISTA, step", 1)]


def test_an_ignored_start_is_shown_with_the_first_x():
    def solver(task):
        return ip.admm(task.prox_f, task.prox, 0 * task.x0, task.lam)

    task = Task(ip.Problem(ip.LeastSquares([[1.0]], [3.0])), [10.0], 1.0)
    (finding,) = check_solver(solver, "admm", problems=task).findings
    assert finding.message.startswith("at iteration 1, x is 1.5 where 6.5 is expected")


def test_a_first_iterate_that_only_a_relaxation_explains_is_not_blamed():
    solver = partial(admm, alpha=1.6, show=1, slip="half relaxed")
    assert [f.data["k"] for f in check_solver(solver, "admm", problems=TASK).findings] == [2]


@pytest.mark.slow
def test_the_task_shown_is_one_that_fails_soon():
    (finding,) = check_solver(partial(admm, slip="start"), "admm").findings
    assert finding.data["k"] == 1


@pytest.mark.parametrize("alpha", [0.07, 0.93, 1.21, ODD, 1.97])
def test_a_relaxation_is_found_just_beyond_a_threshold(alpha):
    """The first z is 0 for any smaller relaxation, so the misfit has no slope there."""
    task = Task(ip.Problem(ip.LeastSquares([[1.0]], [2.0]), ip.L1(0.999 * alpha)), [0.0], 1.0)
    assert check_solver(partial(admm, alpha=alpha, show=1), "admm", problems=task)


def test_a_variant_cannot_change_during_a_run():
    def solver(task):
        return [*islice(admm(task), 5), *islice(admm(task, alpha=1.5), 5, 20)]

    assert [f.data["k"] for f in check_solver(solver, "admm", problems=TASK).findings] == [6]


def test_fistas_guarantee_fails_if_l_is_too_small():
    f = ip.SmoothFunction(LASSO.f, LASSO.f.gradient, L=sqrt(LASSO.L))
    task = Task(ip.Problem(f, LASSO.g), [4.0, -3.0], 1 / f.L)
    report = check_solver(lambda t: ip.fista(t.problem, t.x0, t.lam), "fista", problems=task)
    assert [finding.rule for finding in report.findings] == ["FISTA, guarantee"]


@pytest.mark.parametrize("method", ["admm", "pdhg"])
def test_the_other_guarantees_fail_if_f_is_not_convex(method):
    task = Task(ip.Problem(ip.Quadratic(np.diag([1.0, -1.0])), ip.L1(0.1)), [1, 2], 0.3, sigma=1.0)
    steps = {
        "admm": ip.admm(task.prox_f, task.prox, task.x0, task.lam),
        "pdhg": ip.pdhg(task.prox_f, task.prox_dual, task.B, task.x0, task.lam, task.sigma),
    }
    run = {"method": method, "x": [task.x0, *islice(steps[method], 9)], "lam": 0.3, "sigma": 1.0}
    (finding,) = check_trace(run, problem=task.problem).findings
    assert finding.rule == f"{method.upper()}, guarantee"


def test_every_claim_has_a_fault_here():
    seen = {f"{m.upper()}, {rule}" for m in SLIPS for _, rule in SLIPS[m].values()}
    seen |= {f"{method.upper()}, guarantee" for method in SLIPS}
    assert {claim.id for method in SLIPS for claim in METHODS[method].claims} <= seen
