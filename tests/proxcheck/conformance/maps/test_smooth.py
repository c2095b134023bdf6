"""`check_smooth` on right and wrong gradients. PROXCHECK_SEEDS=10 runs that many seeds."""

import os
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.special import logsumexp, softmax

import inexactprox as ip
import proxcheck
from proxcheck import strategies
from proxcheck.report import write_report
from proxcheck.testing import SmoothTerm, parametrize_with_checks

check_smooth = partial(proxcheck.check_smooth, effort=0.2, max_time=None)
SEEDS = range(int(os.environ.get("PROXCHECK_SEEDS", 1)))
A, b = np.array([[3.0, 1], [0, 2], [1, -1]]), np.array([1.0, 2, -3])
L = norm(A, 2) ** 2
RNG = np.random.default_rng(3)
WIDE, LABELS = RNG.standard_normal((6, 9)), RNG.choice((-1.0, 1.0), 6)
CENTRE = np.array([0.37, -2.2, 5, 11])


def value(x):
    return np.sum((A @ x - b) ** 2) / 2


def gradient(x):
    return A.T @ (A @ x - b)


def huber(delta, centre=0.0):
    def value(x):
        r = abs(x - centre)
        return np.sum(np.where(r <= delta, r * r / (2 * delta), r - delta / 2))

    return value, lambda x: np.clip((x - centre) / delta, -1, 1)


def single(function):
    return lambda x: np.float32(function(x.astype(np.float32)))


def rules(report):
    return [finding.rule for finding in report.findings]


# Each has the least L that is valid.
CATALOGUE = {
    "Quadratic": ip.Quadratic(WIDE.T @ WIDE - 3 * np.eye(9), L="descent"),
    "LeastSquares": ip.LeastSquares(WIDE, LABELS),
    "CauchyLoss": ip.CauchyLoss(WIDE, 3 * LABELS, L="spectral"),
    "LogisticLoss": ip.LogisticLoss(WIDE, LABELS),
    "NonLipschitz": ip.NonLipschitz(),
    "SmoothFunction": ip.SmoothFunction(*huber(0.5), 2.0),
    "Zero": ip.Zero(),
}


def test_no_smooth_term_is_left_out():
    assert {n for n in ip.__all__ if hasattr(getattr(ip, n), "gradient")} - {"Smooth"} <= set(
        CATALOGUE
    )


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.sampled(5)
def test_the_catalogue_passes_and_its_slight_faults_fail(name, dtype):
    f = CATALOGUE[name]
    for seed in SEEDS:
        options = {"seed": seed, "dtypes": [dtype], "effort": 1 if len(SEEDS) > 1 else 0.2}
        report = check_smooth(f, **options)
        assert report.verdict == "passed", str(report)
        assert [a.rule for a in report.advisories] == ["lipschitz"] * (name == "NonLipschitz")
        if name != "Zero":
            assert rules(check_smooth(f, L=0.98 * f.L, **options)) == ["L"]
            assert rules(check_smooth(f, lambda x: 1.001 * f.gradient(x), **options)) == [
                "gradient"
            ]


@pytest.mark.slow
@settings(max_examples=60)
@given(st.data(), st.integers(1, 6), st.sampled_from([1e-3, 1.0, 1e3]))
def test_generated_smooth_terms_pass(data, n, scale):
    f = data.draw(strategies.smooth(n, scale=scale))
    report = check_smooth(f, shape=n)
    assert report.findings == (), str(report)


RIGHT = {
    "large constant": (lambda x: value(x) + 1e12, gradient, L, {"shape": 2}),
    "constant that cancels": (lambda x: (value(x) + 1e9) - 1e9, gradient, L, {"shape": 2}),
    "expanded square": (lambda x: x @ x / 2 - 1e4 * x.sum() + 2e8, lambda x: x - 1e4, 1, {}),
    "tiny weight": (
        lambda x: 1e-14 * value(x),
        lambda x: 1e-14 * gradient(x),
        1e-14 * L,
        {"shape": 2},
    ),
    "float32": (single(value), single(gradient), L, {"shape": 2}),
    "narrow huber": (*huber(1e-8, CENTRE), 1e8, {}),
    "narrow huber in float32": (*map(single, huber(1e-3, np.float32(CENTRE))), 1e3, {}),
    "wave": (lambda x: np.sin(1e3 * x).sum(), lambda x: 1e3 * np.cos(1e3 * x), 1e6, {}),
    "steep step": (
        lambda x: np.tanh(1e5 * (x - 1)).sum(),
        lambda x: 1e5 * (1 - np.tanh(1e5 * (x - 1)) ** 2),
        None,
        {},
    ),
    "log-sum-exp": (logsumexp, softmax, 0.5, {"shape": (3, 2)}),
    "pseudo-huber": (
        single(lambda x: np.sum(np.sqrt(1 + x * x) - 1)),
        single(lambda x: x / np.sqrt(1 + x * x)),
        1,
        {},
    ),
    "cauchy": (lambda x: np.log(1 + x * x).sum(), lambda x: 2 * x / (1 + x * x), 2, {}),
    "softplus with a switch": (
        lambda x: np.where(x > 20, x, np.log1p(np.exp(x))).sum(),
        lambda x: 1 / (1 + np.exp(-x)),
        0.25,
        {},
    ),
    "barrier": (
        lambda x: -np.log(x).sum(),
        lambda x: -1 / x,
        100,
        {"restrict": lambda x: abs(x) + 0.1},
    ),
    "exponential": (lambda x: np.exp(x).sum(), np.exp, np.exp(30), {"magnitudes": (1e-6, 30)}),
    "complex": (lambda x: norm(x - 1j) ** 2, lambda x: 2 * (x - 1j), 2, {"dtypes": ["complex128"]}),
    "by differences": (
        lambda x: np.sin(x).sum(),
        lambda x: (np.sin(x + 1e-3) - np.sin(x - 1e-3)) / 2e-3,
        1,
        {"atol": 1e-6},
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_awkward_right_terms_pass(name):
    *term, options = RIGHT[name]
    for seed in SEEDS:
        report = check_smooth(*term, seed=seed, **options)
        assert (report.verdict, report.advisories) == ("passed", ()), str(report)


def on_a_branch(delta, centre):
    f, right = huber(delta, centre)
    return f, lambda x: np.where(abs(x - centre) <= delta, 0.5, 1) * right(x), right, 4


# value, the wrong gradient, the right one, n
WRONG = {
    "mean for sum": (value, lambda x: gradient(x) / 3, gradient, 2),
    "too large for L": (value, lambda x: 2 * gradient(x), gradient, 2),
    "data forgotten": (value, lambda x: A.T @ (A @ x), gradient, 2),
    "one entry": (value, lambda x: gradient(x) * [1, 1.001], gradient, 2),
    "beside a large constant": (
        lambda x: value(x) + 1e10,
        lambda x: 1.001 * gradient(x),
        gradient,
        2,
    ),
    "tiny weight": (
        lambda x: 1e-14 * value(x),
        lambda x: 2e-14 * gradient(x),
        lambda x: 1e-14 * gradient(x),
        2,
    ),
    "float32": (single(value), single(lambda x: 1.001 * gradient(x)), single(gradient), 2),
    "one branch": on_a_branch(1.0, 0.0),
    "a narrow branch": on_a_branch(1e-4, CENTRE),
    "the far branch": (
        huber(1)[0],
        lambda x: np.where(x < -40, -0.9, huber(1)[1](x)),
        huber(1)[1],
        4,
    ),
}


@pytest.mark.parametrize("name", WRONG)
@pytest.mark.sampled(3)
def test_a_wrong_gradient_is_not_blamed_on_l(shows, name):
    f, wrong, right, n = WRONG[name]
    (finding,) = check_smooth(f, wrong, L if n == 2 else 1e4, shape=n).findings
    assert (finding.rule, finding.severity) == ("gradient", "major")
    shows(finding, {"value": f, "gradient": wrong}, gradient=right)


def test_a_constant_factor_is_named():
    (finding,) = check_smooth(value, lambda x: gradient(x) / 3, shape=2).findings
    assert "0.3333 times" in finding.message
    assert "cause" not in check_smooth(*WRONG["data forgotten"][:2], shape=2).findings[0].message


def test_the_witness_has_the_least_l_that_it_needs():
    assert (L, *gradient(np.zeros(2))) == pytest.approx((10.83, 0, -8), abs=0.005)
    (finding,) = check_smooth(value, gradient, norm(A, 2), shape=2).findings
    assert (finding.rule, finding.data["needed"]) == ("L", pytest.approx(L, rel=2e-4))
    assert "at least 10.82" in finding.message
    with pytest.raises(AssertionError):
        exec(finding.code, {"gradient": gradient})
    exec(finding.code.replace(f"L = {float(norm(A, 2))!r}", f"L = {L}"), {"gradient": gradient})


def test_both_can_be_wrong():
    wrong, low = check_smooth(value, lambda x: 3 * gradient(x), L / 2, shape=2).findings
    assert (wrong.rule, low.rule, low.data["needed"]) == (
        "gradient",
        "L",
        pytest.approx(L, rel=1e-3),
    )


@pytest.mark.parametrize(
    ("term", "true", "shape"),
    [
        (huber(1e-6, CENTRE), 1e6, 4),
        ((logsumexp, softmax), 0.5, 4),
        (
            (
                lambda x: np.sum(np.diff(x) ** 2) / 2,
                lambda x: -np.diff(np.diff(x), prepend=0, append=0),
            ),
            4,
            500,
        ),
        (
            (
                lambda x: np.log1p((x - CENTRE) ** 2).sum(),
                lambda x: 2 * (r := x - CENTRE) / (1 + r * r),
            ),
            2,
            4,
        ),
    ],
    ids=["narrow band", "log-sum-exp", "long", "off centre"],
)
def test_the_climb_finds_curvature_that_random_pairs_miss(term, true, shape):
    assert rules(check_smooth(*term, 0.98 * true, shape=shape, effort=0.5)) == ["L"]


def test_descent_is_told_from_a_lipschitz_gradient():
    concave = (lambda x: -5 * x @ x, lambda x: -10 * x, 1)
    report = check_smooth(*concave)
    assert (report.verdict, report.advisories[0].data["needed"]) == ("passed", pytest.approx(10))
    assert rules(check_smooth(*concave, strict=["lipschitz"])) == ["lipschitz"]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("f", "grad", "rule"),
    [
        (lambda x: np.log(1 + np.exp(x)).sum(), lambda x: 1 / (1 + np.exp(-x)), "nan"),
        (lambda x: np.logaddexp(0, x).sum(), lambda x: np.exp(x) / (1 + np.exp(x)), "nan"),
        (lambda x: norm(x) ** 3, lambda x: 3 * norm(x) ** 2 * x / norm(x), "nan"),
        (lambda x: np.where(abs(x) <= 1, x * x / 2, abs(x)).sum(), huber(1)[1], "gradient"),
        (lambda x: x @ x, lambda x: np.multiply(x, 2, out=x), "overwrite"),
        (lambda x: x @ x, lambda x: 2 * x[:, None], "output"),
    ],
    ids=[
        "value overflows",
        "gradient overflows",
        "zero over zero",
        "value jumps",
        "in place",
        "column",
    ],
)
def test_other_faults(f, grad, rule):
    (finding,) = check_smooth(f, grad).findings
    assert finding.rule == rule
    with pytest.raises(AssertionError):
        exec(finding.code, {"value": f, "gradient": grad})


def test_a_value_that_shows_nothing_is_undecided():
    assert check_smooth(lambda x: value(x) + 1e30, gradient, shape=2).verdict == "undecided"


def test_a_gradient_that_cancels_is_said_to():
    def by_envelope(x):
        return (x - np.sign(x) * np.maximum(abs(x) - 0.01, 0)) / 0.01

    (finding,) = check_smooth(huber(0.01)[0], by_envelope, 100, dtypes=["float32"]).findings
    assert "may cancel" in finding.message
    assert "cancel" not in str(check_smooth(value, lambda x: 2 * gradient(x), L, shape=2))


@pytest.mark.parametrize("made", [lambda cls: cls, lambda cls: cls()], ids=["class", "object"])
def test_an_object_brings_its_shape_and_l(made):
    class Term:
        shape, L = (6,), np.array(0.5)

        def value(self, x):
            return x @ x / 2

        def gradient(self, x):
            return x * (1 + (np.arange(x.size) == 5))

    report = check_smooth(made(Term))
    assert rules(report) == ["gradient", "L"]
    with pytest.raises(AssertionError):
        exec(report.findings[0].code, {"op": made(Term)})


def test_parameters_are_drawn_and_shrunk():
    def build(w):
        return lambda x: w * x @ x / 2, lambda x: w * x, w * w

    (finding,) = check_smooth(build, parameters={"w": st.floats(0.1, 10)}, effort=1).findings
    assert (finding.rule, finding.data["parameters"]["w"] < 1) == ("L", True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"gradient": None}, "gradient must be callable"),
        ({"value": 3}, "value must be callable"),
        ({"L": -1}, "L must be"),
        ({"shape": 3}, "right shape"),
        ({"value": gradient}, "one number"),
        ({"strict": ["complex"]}, "lipschitz"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ip.InputError, match=words):
        check_smooth(**{"value": value, "gradient": gradient, "shape": 2} | arguments)


@parametrize_with_checks(
    [CATALOGUE["LogisticLoss"], SmoothTerm(value, gradient, 3.3, shape=2, name="root", effort=0.1)],
    expected_failures={"root": {"L": "the norm is not squared"}},
)
def test_under_pytest(check):
    assert check().kind == "smooth"


def test_the_command_line_and_the_page(program, tmp_path):
    (tmp_path / "terms.py").write_text("f = lambda x: x @ x\ngrad = lambda x: 2 * x")
    arguments = ("smooth", "terms.py:f", "--gradient", "grad", "--effort", 0.1)
    done = program(*arguments, "--L", 1, "--json", "r.json")
    assert (done.returncode, "L must be at least 2." in done.stdout) == (1, True)
    write_report(tmp_path / "r.json", tmp_path / "r.html")
    assert "L must be at least 2." in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.slow
def test_automatic_gradients_pass():
    jax, torch = pytest.importorskip("jax"), pytest.importorskip("torch")
    f = jax.jit(lambda x: jax.nn.softplus(WIDE @ x).sum())
    true = norm(WIDE, 2) ** 2 / 4
    assert check_smooth(f, jax.jit(jax.grad(f)), true, shape=9).verdict == "passed"
    assert rules(check_smooth(f, jax.jit(jax.grad(f)), 0.98 * true, shape=9)) == ["L"]

    def softplus(x):
        return torch.nn.functional.softplus(x).sum()

    assert check_smooth(softplus, torch.sigmoid, 0.25, array=torch.as_tensor).verdict == "passed"
