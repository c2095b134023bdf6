"""The rest of an operator's contract: out=, conjugates, parameters, shapes and steps."""

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.special import wrightomega, xlogy

import inexactprox as ip
from proxcheck.testing import Operator


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def l1(y):
    return np.abs(y).sum()


def indicator(holds):
    return lambda y: 0.0 if holds(y) else np.inf


def writing(write):
    def prox(x, t, out=None):
        if out is None:
            return soft(x, t)
        return write(x, t, out)

    return prox


def fills(x, t, out):
    out[...] = soft(x, t)
    return out


def in_two_passes(x, t, out):
    np.clip(x, -t, t, out=out)
    return np.subtract(x, out, out=out)


def refuses_its_input(x, t, out):
    if out is x:
        raise ValueError("out must not be x")
    return fills(x, t, out)


def scales_the_buffer(x, t, out):
    out *= 0
    return np.add(out, soft(x, t), out=out)


def returns_its_input(x, t, out):
    out[...] = soft(x, t)
    return x


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (in_two_passes, "out is x itself"),
        (lambda x, t, out: fills(x, 2 * t, out), "zeros"),
        (lambda x, t, out: np.add(out, soft(x, t), out=out), "sevens"),
        (lambda x, t, out: np.subtract(x, t * np.sign(x), out=out, where=abs(x) > t), "sevens"),
        (scales_the_buffer, "NaN"),
        (lambda x, t, out: soft(x, t), "zeros"),
        (returns_its_input, "what it returns"),
    ],
)
def test_a_wrong_out_is_found(check, shows, write, words):
    faulty = {"prox": writing(write), "value": l1}
    (finding,) = check(**faulty).findings
    assert (finding.rule, finding.severity) == ("out", "major")
    assert words in finding.message
    shows(finding, faulty, prox=writing(fills))


def test_the_input_as_out_shows_the_right_value(check):
    (finding,) = check(writing(in_two_passes), l1).findings
    data = finding.data
    assert data["given"] == [0, 0, 0, 0]
    assert data["better"] == pytest.approx(soft(np.array(data["x"]), data["step"]))


def returns_nothing(x, t, out):
    fills(x, t, out)


@pytest.mark.parametrize(
    "prox", [writing(fills), writing(refuses_its_input), writing(returns_nothing), returns_nothing]
)
def test_a_right_out_passes(check, prox):
    assert check(prox, l1).verdict == "passed"


def ball(x, t):
    return x / max(norm(x), 1)


def in_box(u, half=1.0):
    return 0.0 if abs(u).max() <= half else np.inf


def exponential(x, t):
    return np.where((w := wrightomega(x + np.log(t))) > 1, np.log(w / t), x - w)


SHIFTED = (lambda x, t: 2 + soft(x - 2, t), lambda y: l1(y - 2))
RIDGE = (lambda x, t: x / (1 + 3 * t), lambda y: 1.5 * y @ y)
# prox, value, the conjugate's prox, the conjugate
PAIRS = {
    "shifted": (
        *SHIFTED,
        lambda x, t: np.clip(x - 2 * t, -1, 1),
        lambda u: 2 * u.sum() + in_box(u),
    ),
    "ridge": (*RIDGE, lambda x, t: x / (1 + t / 3), lambda u: u @ u / 6),
    "ball": (ball, indicator(lambda y: norm(y) <= 1), lambda x, t: x - t * ball(x / t, 1), norm),
    "norm": (
        lambda x, t: x - t * ball(x / t, 1),
        norm,
        ball,
        indicator(lambda u: norm(u) <= 1 + 1e-5),
    ),
    "mean": (
        lambda x, t: np.full(x.shape, x.mean()),
        indicator(lambda y: np.ptp(y) == 0),
        lambda x, t: x - x.mean(),
        indicator(lambda u: u.sum() == 0),
    ),
    "linear": (
        lambda x, t: x - t / 3,
        lambda y: y.sum() / 3,
        lambda x, t: 0 * x + 1 / 3,
        indicator(lambda u: all(u == 1 / 3)),
    ),
    "exponential": (
        exponential,
        lambda y: np.exp(y).sum(),
        lambda x, t: t * wrightomega(x / t - np.log(t)),
        lambda u: np.sum(xlogy(u, u) - u),
    ),
}


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.sampled(3)
def test_right_conjugates_pass(check, name, dtype):
    prox, value, q, h = PAIRS[name]
    report = check(prox, value, conjugate_prox=q, conjugate=h, dtypes=[dtype], effort=0.2)
    assert report.verdict == "passed", str(report)
    assert not any("not checked" in note for note in report.notes)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "option", "wrong"),
    [
        ("shifted", "conjugate_prox", lambda x, t: np.clip(x, -1, 1)),
        ("shifted", "conjugate_prox", lambda x, t: np.clip(x - 2, -1, 1)),
        ("ridge", "conjugate_prox", lambda x, t: x / (1 + t / 3.003)),
        ("ball", "conjugate_prox", lambda x, t: x - t * ball(x, 1)),
        ("norm", "conjugate_prox", lambda x, t: x / norm(x) * min(norm(x), 1)),
        ("shifted", "conjugate", in_box),
        ("shifted", "conjugate", lambda u: 2 * u.sum() + in_box(u, 0.999)),
        ("shifted", "conjugate", lambda u: 2 * u.sum() + in_box(u, 1.001)),
        ("ridge", "conjugate", lambda u: u @ u / 6.006),
        ("ball", "conjugate", l1),
        ("exponential", "conjugate", lambda u: np.sum(xlogy(u, u) - u + 1)),
    ],
)
def test_a_wrong_conjugate_is_found(check, shows, name, option, wrong):
    right = dict(zip(("prox", "value", "conjugate_prox", "conjugate"), PAIRS[name], strict=True))
    (finding,) = check(right["prox"], right["value"], **{option: wrong}).findings
    assert finding.rule == option
    shows(finding, right | {option: wrong}, **right)


def test_moreau_gives_the_right_value(check):
    (finding,) = check(*SHIFTED, conjugate_prox=lambda x, t: np.clip(x, -1, 1)).findings
    x, step = np.array(finding.data["x"]), finding.data["step"]
    assert finding.data["better"] == pytest.approx(np.clip(x - 2 * step, -1, 1))


def test_a_wrong_prox_is_not_blamed_on_its_conjugate(check):
    report = check(lambda x, t: soft(x, 2 * t), l1, conjugate_prox=lambda x, t: np.clip(x, -1, 1))
    assert [finding.rule for finding in report.findings] == ["suboptimal"]


class Shifted:
    prox, __call__ = map(staticmethod, SHIFTED)


@pytest.mark.parametrize(
    ("members", "rules"),
    [
        ({"proxdual": lambda self, x, t: np.clip(x, -1, 1)}, ["conjugate_prox"]),
        ({"conjugate": lambda self, u: in_box(u)}, ["conjugate"]),
        ({"conjugate": lambda self: self}, []),
        ({"prox_conjugate": lambda self, x, t: exec("raise NotImplementedError")}, []),
    ],
)
def test_conjugates_are_found_on_objects(check, members, rules):
    op = type("Op", (Shifted,), members)()
    assert [finding.rule for finding in check(op).findings] == rules
    assert check(op, conjugate_prox=False, conjugate=False).verdict == "passed"


def test_a_conjugate_that_cannot_be_checked_is_named(check):
    report = check(*SHIFTED, rho=None, conjugate=in_box)
    assert report.notes == ("The conjugate was not checked, as that needs rho = 0.",)


def ridge(sigma, power=0):
    return lambda x, t: x / (1 + t / sigma**power), lambda y: y @ y / 2


def lasso(w):
    return lambda x, t: soft(x, w * t), lambda y: w * l1(y)


def by_a_ratio(w):
    return lambda x, t: x * np.clip(1 - w * t / abs(x), 0, None), lambda y: w * l1(y)


def test_a_fault_that_hides_at_the_default_is_found_and_shrunk(check, shows):
    faulty = {"build": lambda sigma: ridge(sigma, 2)}
    (finding,) = check(faulty["build"], parameters={"sigma": st.floats(0.1, 10)}).findings
    sigma = finding.data["parameters"]["sigma"]
    assert sigma != 1 and float(f"{sigma:.1g}") == sigma
    assert finding.message.startswith(f"With sigma={sigma}: ")
    shows(finding, faulty, build=ridge)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_weight_of_zero_is_drawn(check, shows):
    (finding,) = check(by_a_ratio, parameters={"w": st.floats(0, 10)}).findings
    assert (finding.rule, finding.data["parameters"], finding.data["x"]) == (
        "nan",
        {"w": 0},
        [0] * 4,
    )
    shows(finding, {"build": by_a_ratio}, build=lasso)


def test_parameters_are_shrunk_together(check):
    def build(a, b, flag):
        return lasso(a)[0], lasso(a + (a > 3 and flag))[1]

    drawn = {"a": st.integers(1, 50), "b": st.floats(1, 2), "flag": [False, True]}
    (finding,) = check(build, parameters=drawn, effort=1).findings
    assert finding.data["parameters"] == {"a": 4, "b": 1.0, "flag": True}


@pytest.mark.parametrize("wrong", [(0, 1, 1), (1, 0, 1), (1, 1, 0)])
def test_short_lists_are_tried_in_every_combination(check, wrong):
    def build(a, b, c):
        return lasso(1 + ((a, b, c) == wrong))[0], lasso(1)[1]

    (finding,) = check(build, parameters=dict.fromkeys("abc", (0, 1))).findings
    assert tuple(finding.data["parameters"].values()) == wrong


def test_a_fault_at_extreme_parameters_alone_is_minor(check):
    (finding,) = check(
        lambda w: (lasso(min(w, 1e9))[0], lasso(w)[1]), parameters={"w": [1.0, 1e10]}
    ).findings
    assert (finding.severity, finding.data["parameters"]) == ("minor", {"w": 1e10})


@pytest.mark.parametrize(
    ("build", "drawn"),
    [
        (lasso, {"w": st.floats(0, 1e3)}),
        (ip.MCP, {"weight": st.floats(0, 10), "gamma": st.floats(0.1, 10)}),
        (ip.L2Ball, {"radius": st.floats(0, 10)}),
        (lambda n: Operator(soft, l1, shape=n), {"n": range(1, 6)}),
    ],
)
@pytest.mark.sampled(2)
def test_a_right_family_passes_for_the_price_of_one(check, build, drawn):
    report = check(build, parameters=drawn, effort=1)
    assert (report.verdict, report.advisories) == ("passed", ()), str(report)
    assert report.data["answers"] < 20_000
    assert f"values of {', '.join(drawn)}" in report.scope


@pytest.mark.parametrize(
    ("build", "drawn", "words"),
    [
        (lasso, {}, "must map names"),
        (lasso, {"w": 3}, "strategy or a list"),
        (lasso, {"v": [1]}, r"build\(v=1\) raised TypeError"),
        (lasso, {"w": st.nothing()}, "cannot be drawn"),
        (ip.MCP, {"gamma": [-1]}, "gamma must be"),
        (lambda w: w, {"w": [1]}, "must return an operator"),
    ],
)
def test_bad_parameters_are_named(check, build, drawn, words):
    with pytest.raises(ip.InputError, match=words):
        check(build, parameters=drawn)


def test_several_shapes_are_each_searched(check):
    def prox(x, t):
        return soft(x, t * (1 + (x.ndim == 2)))

    assert check(prox, l1, shape=[(4,), (9,)]).verdict == "passed"
    for shape in ([(4,), (3, 2)], [3, 2]):
        (finding,) = check(prox, l1, shape=shape).findings
        assert np.shape(finding.data["x"]) == (3, 2)


@pytest.mark.parametrize("g", [ip.MCP(1.0, 3.0), ip.Box(-1, 2), ip.Huber()], ids=repr)
def test_a_step_for_each_entry_passes_where_it_is_right(check, g):
    def prox(x, t):
        return np.array([g.prox([a], b)[0] for a, b in np.broadcast(x, t)])

    report = check(prox, g, entrywise_steps=True)
    assert report.verdict == "passed", str(report)
    assert "one for each entry" in report.scope


@pytest.mark.parametrize(
    ("prox", "value"),
    [
        (lambda x, t: soft(x, np.mean(t)), l1),
        (lambda x, t: soft(x, np.flip(t)), l1),
        (lambda x, t: x * (1 - t / np.maximum(norm(x), t)), norm),
        (ball, indicator(lambda y: norm(y) <= 1)),
    ],
)
def test_a_step_for_each_entry_fails_where_it_is_wrong(check, prox, value):
    assert check(prox, value).verdict == "passed"
    (finding,) = check(prox, value, entrywise_steps=True).findings
    assert len(set(finding.data["step"])) > 1
    with pytest.raises(AssertionError):
        exec(finding.code, {"prox": prox, "value": value})
