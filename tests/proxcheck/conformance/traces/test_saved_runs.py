"""Runs of an independent solver: the right ones pass, and each fault is placed exactly."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.optimize

import inexactprox as ip
from proxcheck import check_trace


def printed(run, format):
    return {key: np.vectorize(lambda t: float(format % t))(value) for key, value in run.items()}


def single(run):
    return {key: np.float32(value) for key, value in run.items()}


def place(run, **options):
    (finding,) = check_trace(run, **options).findings
    return finding.data["k"], finding.rule.removeprefix("Algorithm 3, ")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"naive": True, "warm": False, "spectral": False},
        {"eps": 5.0, "r": 0.01, "mu": 0.3, "theta": 0.8, "share": 0.99},
        {"dtype": np.float32, "naive": True},
        {"n": 1, "m": 1, "K": 15},
        {"K": 1},
    ],
    ids=str,
)
def test_a_right_run_passes(ipgm, options):
    report = check_trace(ipgm(**options))
    assert (report.verdict, report.notes) == ("passed", ())


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_run_that_reaches_rounding_passes_and_says_so(ipgm, dtype):
    run = ipgm(110, n=2, m=2, seed=11, gamma=0.01, mu=0.1, theta=0.1, share=0.9, dtype=dtype)
    assert run["eps"][-1] < 1e-14
    report = check_trace(run)
    assert report.verdict == "passed"
    assert "Algorithm 3, Step 1 is not resolved" in report.notes[0]


@pytest.mark.parametrize(
    ("store", "precision"),
    [
        (single, "single precision"),
        (lambda run: {k: np.float64(v) for k, v in single(run).items()}, "single precision"),
        (lambda run: printed(run, "%.7g"), "7 significant digits"),
        (lambda run: printed(run, "%.9f"), "9 significant digits"),
        (
            lambda run: run | printed({k: run[k] for k in ("eps", "r")}, "%g"),
            "6 significant digits",
        ),
    ],
)
def test_lost_digits_excuse_rounding_and_no_fault(ipgm, store, precision):
    report = check_trace(store(ipgm(25, gamma=1.0)))
    assert (report.verdict, report.data["precision"]) == ("passed", precision)
    faulty = ipgm(25, gamma=1.0, loose=4.0)
    assert place(store(faulty)) == place(faulty)


@pytest.mark.parametrize("format", ["%.17g", "%.12g"])
def test_a_run_that_starts_at_the_solution_passes(ipgm, format):
    run = ipgm(30, n=2, m=6, gamma=3.0, eps=0.01, theta=0.1, mu=0.3, patience=300)
    assert not run["x"].any()
    assert check_trace(printed(run, format))


def test_a_tolerance_that_is_never_resolved_is_not_passed(ipgm):
    run = ipgm(30, eps=1e-3)
    assert check_trace(run)
    report = check_trace(run | {key: run[key].astype("float32") for key in ("x", "p")})
    assert report.verdict == report.data["claims"][0]["verdict"] == "undecided"


def test_too_few_digits_decide_nothing(ipgm):
    run = ipgm(30, eps=0.01, spectral=False)
    late = {key: run[key][25:] for key in ("x", "p", "eps", "r")}
    assert check_trace(run | printed(late, "%.2g")).verdict == "undecided"


def true_gaps(run):
    """Φ(p) − inf Φ at each iteration, with the dual solved by bounded least squares."""
    A, b, B, gamma, lam = (run[key] for key in ("A", "b", "B", "gamma", "lam"))
    for x, p in zip(run["x"], run["p"], strict=False):
        u = A @ x - b
        z = x - lam * A.T @ (2 * u / (1 + u * u))
        y = scipy.optimize.lsq_linear(lam * B.T, z, (-gamma, gamma), "bvls", tol=1e-14).x
        high, low = (
            gamma * np.abs(B @ q).sum() + (q - z) @ (q - z) / (2 * lam)
            for q in (p, z - lam * B.T @ y)
        )
        yield high - low


@pytest.mark.parametrize(
    "fault",
    [{"loose": 2.0}, *({"fault": f} for f in ("transposed", "half gradient", "double gamma"))],
    ids=str,
)
def test_a_wrong_prox_fails_where_its_gap_first_exceeds_the_tolerance(ipgm, fault):
    run = ipgm(gamma=0.5, **fault)
    broken = np.array(list(true_gaps(run))) > run["lam"] * run["eps"] ** 2 / 512
    assert place(run) == (broken.argmax() + 1, "Step 1")


@pytest.mark.parametrize(
    ("fault", "rule"),
    [
        ("r alone", "null test"),
        ("twice", "null test"),
        ("always moves", "null test"),
        ("swapped", "radii"),
        ("r kept", "radii"),
        ("leaking", "radii"),
        ("damped", "update"),
    ],
)
def test_a_wrong_step_2_fails_where_it_first_leaves_the_right_run(ipgm, fault, rule):
    right, wrong = ipgm(theta=0.4), ipgm(theta=0.4, fault=fault)
    states = [np.column_stack([run["x"][:-1], run["eps"], run["r"]]) for run in (right, wrong)]
    first = (states[0] != states[1]).any(axis=1).argmax()
    assert place(wrong) == (first, f"Step 2, {rule}")


@pytest.mark.parametrize("k", [2, 20, 25])
def test_one_corrupted_iterate_is_found(ipgm, k):
    run = ipgm(25)
    run["x"][k, 0] += 1e-11
    assert place(run) == (k, "Step 2, update")
    run["x"][k, 0] = np.nan
    assert place(run) == (k, "Finite iterates")


@pytest.mark.parametrize("share", [1.0, 1.5])
def test_a_step_out_of_range_fails_step_0(ipgm, share):
    run = ipgm(3, share=share)
    assert place(run) == (0, "Step 0")
    assert "too small" in check_trace(run | {"L": run["L"] / 3}).findings[0].message


@pytest.mark.parametrize("change", [{"mu": 1.0}, {"theta": 0.0}, {"lam": -1.0}], ids=str)
def test_other_parameters_out_of_range_fail_step_0(ipgm, change):
    assert place(ipgm(3) | change) == (0, "Step 0")


@pytest.mark.parametrize("K", [5, 6, 7])
@pytest.mark.parametrize("turned", ["", "x", "p", "xp"])
def test_rows_and_columns_are_told_apart_when_arrays_are_square(ipgm, K, turned):
    run = ipgm(K, n=6, m=6, eps=0.1)
    assert check_trace(run | {key: run[key].T for key in turned})


def test_a_stated_tolerance_replaces_the_papers(ipgm):
    run = ipgm(25, gamma=1.0, loose=8.0)
    factor = 8 * run["lam"] / 512
    assert check_trace(run | {"error_factor": factor})
    assert check_trace(run | {"errors": factor * run["eps"] ** 2})
    assert not check_trace(run | {"omega": factor * run["eps"] ** 2})


def steps_as_keys(steps):
    keys = {"x": [s.x for s in steps] + [steps[-1].x_next], "p": [s.p for s in steps]}
    if steps[0].radii is not None:
        keys |= {"eps": [s.radii.eps for s in steps], "r": [s.radii.r for s in steps]}
    return keys | {"mu": 0.5, "theta": 0.5}


@pytest.mark.parametrize(
    ("method", "g", "keys"),
    [
        ("ipgm", ip.MCP(0.5, 3.0), {"penalty": "mcp", "penalty_gamma": 3.0}),
        ("ippm", ip.SCAD(0.5, 3.0), {"penalty": "SCAD", "penalty_gamma": 3.0, "tau": 0.1}),
        ("ifb", ip.L1(0.5), {"penalty": "l1"}),
    ],
)
def test_other_methods_and_functions(method, g, keys):
    A, b = np.array([[1.0, 0.3], [0.2, 1.1], [0.7, -0.4]]), np.array([2.0, -1.0, 0.3])
    problem = ip.Problem(g=g) if method == "ippm" else ip.Problem(ip.LeastSquares(A, b), g)
    result = ip.solve(problem, [1.3, 0.9], method, lam=0.1, max_iter=15, record=True)
    run = steps_as_keys(result.steps) | {"method": method.upper(), "lam": 0.1, "L": problem.L}
    described = run | keys | {"smooth": "least_squares", "A": A, "b": b, "gamma": 0.5}
    assert check_trace(described, precision="double")
    assert check_trace(run, problem=problem, precision="double")
    assert not check_trace(described | {"gamma": 5.0}, precision="double")


def test_the_ordinary_method_may_take_steps_up_to_twice_as_long():
    A, b, x = np.diag([1.0, 0.7]), np.array([np.pi, np.e]), [np.zeros(2)]
    for _ in range(8):
        z = x[-1] - 1.9 * A.T @ (A @ x[-1] - b)
        x.append(np.sign(z) * np.maximum(abs(z) - 1.9, 0))
    run = {"method": "pg", "smooth": "LeastSquares", "penalty": "L1", "A": A, "b": b, "x": x}
    assert check_trace(run | {"gamma": 1.0, "lam": 1.9})
    assert place(run | {"gamma": 1.001, "lam": 1.9}) == (1, "Proximal gradient, step")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda run: {k: v for k, v in run.items() if k not in ("B", "mu")}, "lacks mu, B"),
        (lambda run: run | {"x": run["x"][:-1]}, "x is 9 × 6, p is 9 × 6"),
        (lambda run: run | {"r": run["r"][:-2]}, "eps has 9 entries and r has 7"),
        (lambda run: run | {"B": run["B"].T}, "B is 6 × 4"),
        (lambda run: run | {"A": run["A"] * np.nan}, "A must be finite"),
        (lambda run: run | {"lam": [0.1, 0.2]}, "lam must be one number"),
        (lambda run: run | {"p": run["p"] * 1j}, "p must be real"),
        (lambda run: run | {"method": "newton"}, "method must be one of"),
        (lambda run: run | {"penalty": "MCP"}, "lacks penalty_gamma"),
        (lambda run: run | {"format": 2}, "format 2"),
        (lambda run: {"a": run, "c": run | {"x": 2 * run["x"]}}, "'a.x' and 'c.x' could both be"),
        (
            lambda run: (
                run | {k: np.concatenate([run[k], 0 * run[k][:3]]) for k in ("x", "p", "eps", "r")}
            ),
            "after iteration 9 it holds only zeros",
        ),
    ],
)
def test_bad_input_names_its_cause(ipgm, edit, cause):
    with pytest.raises(ip.InputError, match=cause):
        check_trace(edit(ipgm(9, eps=3.0)))


def test_the_command_and_the_code_of_its_finding(ipgm, program, tmp_path, monkeypatch, capsys):
    np.savez(tmp_path / "run.npz", **ipgm(20, fault="damped"))
    done = program("trace", "run.npz", "--json", "out.json")
    result = json.loads((tmp_path / "out.json").read_text("utf-8"))
    assert (done.returncode, result["format"], result["verdict"]) == (1, 1, "failed")
    (finding,) = result["findings"]
    assert finding["message"] in done.stdout
    assert result["curve"]["k"][-1] == finding["data"]["k"]
    monkeypatch.chdir(tmp_path)
    exec(finding["code"], {})
    assert capsys.readouterr().out.startswith("failed")
    assert program("trace", "out.json").returncode == 2


@pytest.mark.slow
def test_the_papers_first_test_passes_and_is_resolved_even_in_single_precision(ipgm):
    report = check_trace(single(ipgm(2000, n=200, m=200, gamma=1e-3, spectral=False)))
    assert (report.verdict, report.notes) == ("passed", ())
    assert len(report.data["curve"]["k"]) <= 401


@pytest.mark.slow
def test_memory_does_not_grow_with_the_run(ipgm):
    def peak(run):
        tracemalloc.start()
        check_trace(run)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    runs = [ipgm(K, n=40, m=2, spectral=False) for K in (2, 50, 500)]
    _, short, long = map(peak, runs)
    assert long - short < 3 * (runs[2]["x"].nbytes + runs[2]["p"].nbytes)
