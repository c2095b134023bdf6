"""`check_linear` on right and wrong maps, adjoints and norms."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import inexactprox as ip
import proxcheck
from proxcheck.testing import LinearTerm, parametrize_with_checks

check_linear = partial(proxcheck.check_linear, max_time=None)
A = np.array([[3.0, 1], [0, 2], [1, -1]])
RNG = np.random.default_rng(3)
B = RNG.standard_normal((60, 80))
C = RNG.standard_normal((3, 4)) + 1j * RNG.standard_normal((3, 4))
COMPLEX = {"dtypes": ["complex128"]}


def rules(report):
    return [finding.rule for finding in report.findings]


def of(M, **options):
    return M.dot, M.conj().T.dot, norm(M, 2), {"shape": M.shape[1], **options}


def differences(y):
    return -np.diff(y, axis=0, prepend=0, append=0)


RIGHT = {
    "small": of(A),
    "large": of(B),
    "tiny": of(1e-20 * B),
    "badly scaled": of(B * np.logspace(-8, 8, 80)),
    "complex": of(C, **COMPLEX),
    "real to complex": of(C),
    "float32": of(np.float32(B), dtypes=["float32"]),
    "float32 inside": (
        lambda x: np.float32(B) @ np.float32(x),
        lambda y: B.T @ y,
        norm(B, 2),
        {"shape": 80},
    ),
    "complex64": of(C.astype("complex64"), dtypes=["complex64"]),
    "fft": (np.fft.fft, lambda y: 4 * np.fft.ifft(y), 2, COMPLEX),
    "real part": (lambda x: x.real, lambda y: y.real, 1, COMPLEX),
    "differences": (partial(np.diff, axis=0), differences, 2, {"shape": 1000}),
    "image": (partial(np.diff, axis=0), differences, 2, {"shape": (40, 3)}),
    "sum": (np.sum, lambda y: np.full(4, y), 2, {}),
    "view": (lambda x: x[::2], lambda y: np.kron(y, [1, 0]), 1, {}),
}


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.sampled(3)
def test_a_right_map_passes_and_its_slight_faults_fail(shows, name):
    forward, adjoint, size, options = RIGHT[name]
    for seed in range(3):
        report = check_linear(forward, adjoint, size, seed=seed, **options)
        assert report.verdict == "passed", str(report)
    if name != "real to complex":  # Real x does not attain the norm of a complex matrix.
        (finding,) = check_linear(forward, adjoint, 0.99 * size, **options).findings
        assert (finding.rule, finding.data["needed"]) == ("norm", pytest.approx(size, rel=2e-3))
        shows(finding, {"forward": forward}, forward=lambda x: 0.99 * forward(x))
    faulty = {"forward": forward, "adjoint": lambda y: 1.001 * adjoint(y)}
    (finding,) = check_linear(**faulty, norm=size, **options).findings
    assert (finding.rule, finding.severity) == ("adjoint", "major")
    assert "the adjoint is 1.001 times" in finding.message
    shows(finding, faulty, adjoint=adjoint)


@pytest.mark.parametrize(("M", "at"), [(A, (1, 1)), (B, (17, 53))])
def test_the_witness_is_the_entry_that_is_off(M, at):
    off = M.copy()
    off[at] += 0.1
    (finding,) = check_linear(M.dot, off.T.dot, shape=M.shape[1]).findings
    data = finding.data
    assert (*np.flatnonzero(data["y"]), *np.flatnonzero(data["x"])) == at
    assert (data["left"], data["right"]) == pytest.approx((M[at], M[at] + 0.1))
    assert "cause" not in finding.message


@pytest.mark.parametrize(
    ("forward", "adjoint", "options", "rule", "words"),
    [
        (np.fft.fft, np.fft.ifft, {}, "adjoint", "0.25 times"),
        (C.dot, C.T.dot, COMPLEX, "adjoint", "lacks the conjugation"),
        (np.diff, lambda y: -differences(y), {}, "adjoint", "is -1 times"),
        (np.diff, lambda y: -np.diff(y, prepend=y[0], append=0), {}, "adjoint", "⟨x, adjoint(y)⟩"),
        (np.cumsum, np.cumsum, {}, "adjoint", "⟨x, adjoint(y)⟩"),
        (np.diff, lambda y: y, {}, "adjoint", "shape (3,), not (4,)"),
        (lambda x: x + 1e-3, lambda y: y, {}, "linearity", "forward(a + t·b)"),
        (lambda x: np.maximum(x, 0), lambda y: y, {}, "linearity", "forward(a + t·b)"),
        (lambda x: np.clip(x, -100, 100), None, {}, "linearity", "forward(a + t·b)"),
        (np.sort, None, {}, "linearity", "forward(a + t·b)"),
        (lambda x: np.negative(x, out=x), np.negative, {}, "overwrite", "writes to its input"),
        (
            lambda x: (x / 2).astype(x.dtype),
            None,
            {"dtypes": ["float64", "int64"]},
            "integer",
            "integers",
        ),
    ],
)
def test_faults_are_named(forward, adjoint, options, rule, words):
    (finding,) = check_linear(forward, adjoint, **options).findings
    assert (finding.rule, words in finding.message) == (rule, True), finding.message
    with pytest.raises(AssertionError):
        exec(finding.code, {"forward": forward, "adjoint": adjoint})


def test_a_square_given_for_the_norm_is_named():
    (finding,) = check_linear(A / 10, norm=norm(A / 10, 2) ** 2).findings
    assert "square" in finding.message


@pytest.mark.parametrize(("n", "factor"), [(1024, 0.99), (16384, 0.9), (16384, 0), (16384, 1.01)])
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.sampled(3)
def test_one_wrong_entry_of_a_large_map_in_float32_is_major(n, factor, side):
    weights = np.ones((2, n), "float32")
    weights[side, n - 7] = factor
    maps = (partial(np.multiply, w) for w in weights)
    (finding,) = check_linear(*maps, shape=n, effort=0.1, dtypes=["float32"]).findings
    assert (finding.rule, finding.severity) == ("adjoint", "major")
    assert f"x = (0 except 1 at {n - 7})" in finding.message


@pytest.mark.parametrize(("forward", "n"), [(np.diff, 1000), (np.cumsum, 300), (B.dot, 80)])
def test_the_norm_is_found_without_an_adjoint(forward, n):
    size = norm([forward(e) for e in np.eye(n)], 2)
    assert check_linear(forward, None, size, shape=n, effort=0.1)
    (finding,) = check_linear(forward, None, 0.99 * size, shape=n, effort=0.1).findings
    assert finding.rule == "norm"


def test_a_norm_that_was_only_sampled_is_said_to_be():
    assert "only sampled" in check_linear(np.diff, None, 2, shape=5000, effort=0.1).notes[1]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("form", [np.asarray, np.matrix, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("M", [A, C, np.float32(A)], ids=["real", "complex", "float32"])
def test_an_object_brings_its_adjoint_shape_and_dtype(form, M):
    report = check_linear(form(M), norm=norm(M, 2))
    assert (report.verdict, report.data["settings"]["dtypes"]) == ("passed", (M.dtype.name,))
    assert not any("No adjoint" in note for note in report.notes)
    (finding,) = check_linear(form(M), norm=0.99 * norm(M, 2)).findings
    with pytest.raises(AssertionError):
        exec(finding.code, {"op": form(M)})


def test_an_adjoint_that_is_not_there_is_said_to_be_unchecked():
    for report in (check_linear(np.cumsum), check_linear(LinearOperator((3, 2), A.dot))):
        assert (report.verdict, "No adjoint" in report.notes[0]) == ("passed", True)


def test_parameters_are_drawn_and_shrunk():
    def build(k):
        return partial(np.roll, shift=k), partial(np.roll, shift=k), 1.0

    (finding,) = check_linear(build, parameters={"k": st.integers(0, 9)}).findings
    assert (finding.rule, finding.data["parameters"]) == ("adjoint", {"k": 1})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"forward": 3}, "forward must be callable"),
        ({"adjoint": A.T}, "adjoint must be callable"),
        ({"norm": np.nan}, "norm must be"),
        ({"shape": 4}, "right shape"),
        ({"forward": lambda x: None}, "array of numbers"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ip.InputError, match=words):
        check_linear(**{"forward": A.dot, "shape": 2} | arguments)


@parametrize_with_checks(
    [A, aslinearoperator(A), LinearTerm(np.cumsum, np.cumsum)],
    expected_failures={"cumsum": "not reversed"},
)
def test_under_pytest(check):
    assert check().kind == "linear"


def test_the_command_line(program, tmp_path):
    done = program("linear", "numpy:cumsum", "--adjoint", "cumsum", "--report", "r.html")
    assert (done.returncode, "adjoint: With x" in done.stdout) == (1, True)
    assert "adjoint(y)" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.slow
def test_operators_of_pylops_and_tensors():
    pylops, torch = pytest.importorskip("pylops"), pytest.importorskip("torch")
    for op in (
        pylops.FirstDerivative(50),
        pylops.Gradient((6, 5)),
        pylops.Restriction(9, [1, 4]),
        pylops.signalprocessing.FFT(8),
        pylops.signalprocessing.Convolve1D(9, np.array([1.0, 2, -1]), offset=1),
    ):
        size = norm(op.todense(), 2)
        assert check_linear(op, norm=size).verdict == "passed"
        assert rules(check_linear(op, norm=0.99 * size)) == ["norm"]
    M = torch.as_tensor(np.float32(A))
    assert check_linear(M, norm=torch.linalg.norm(M, 2))
    assert (
        check_linear(M.mv, M.T.mv, norm(A, 2), shape=2, array=torch.as_tensor).verdict == "passed"
    )
