"""The adapters cover their libraries, and what a scan reports holds up outside proxcheck."""

import mpmath as mp
import numpy as np
import pytest
from typer.testing import CliRunner

from inexactprox import InputError
from proxcheck import check_prox
from proxcheck.cli.app import app
from proxcheck.conformance.libraries.library import Library, Specimen
from proxcheck.conformance.libraries.scan import LIBRARIES, scan, scan_library
from proxcheck.results import document, plain

RIGHT = {
    "pyproximal": ["Box", "EuclideanBall", "HuberCircular", "Nuclear", "VStack"],
    "skglm": ["L1", "Pinball", "MCPenalty", "SCAD"],
    "copt": ["GroupL1", "L1Ball", "L1Norm", "L2Ball", "TraceNorm"],
    "optax": ["projection_halfspace", "projection_l2_ball", "projection_simplex"],
    "odl": ["FunctionalDefaultConvexConjugate", "FunctionalTranslation", "L2Norm", "SeparableSum"],
}


def each(term):
    return lambda y: mp.fsum(term(abs(t)) for t in y)


def within(excess):
    """An indicator, with the tolerance that the library's own has."""
    return lambda y: 0 if excess(y) <= 2e-5 else mp.inf


def two_support(y):
    """Half the squared 2-support norm, less half the squared norm."""
    top, *rest = sorted(map(abs, y), reverse=True)
    tail = mp.fsum(rest)
    return ((top**2 + tail**2 if top > tail else (top + tail) ** 2 / 2) - mp.norm(y) ** 2) / 2


def rank_one_envelope(y):
    """As the library evaluates it: the misfit is not squared."""
    matrix = mp.matrix([y[0:2], y[2:4], y[4:6]])
    misfit = mp.norm([t - k for k, t in enumerate(y)])
    return mp.sqrt(abs(mp.det(matrix.T * matrix))) + misfit / 2


def convolution(y):
    padded, data = [0, *y, 0], [1, -2, 0.5, 3, 0]
    return mp.fsum((padded[k + 1] + padded[k] / 2 - data[k]) ** 2 for k in range(5)) / 2


def sparse_group(y):
    entries = mp.fsum(w * abs(t) for w, t in zip([1, 0, 2, 0.5], y, strict=True))
    return 0.7 * (entries + mp.hypot(y[0], y[2]) + 2 * mp.hypot(y[1], y[3]))


TWO_COLUMNS = within(lambda y: sum(bool(y[j] or y[j + 3]) for j in range(3)) - 2)

# The functions of the adapters' cases, written again for mpmath.
FORMULAS = {
    "pyproximal": {
        "Geman": each(lambda t: t / (t + 1.3)),
        "GenericIntersectionProx": within(
            lambda y: max(*(abs(t) - 1 for t in y), mp.norm(y) - 1.5)
        ),
        "Huber": each(lambda t: t * t / 2 if t <= 1 else t - 0.5),
        "Intersection": within(lambda y: max(max(y[j::2]) - min(y[j::2]) - 1 for j in (0, 1))),
        "L0": each(lambda t: int(t > 0)),
        "L01Ball": TWO_COLUMNS,
        "L10Ball": TWO_COLUMNS,
        "L2Convolve": convolution,
        "Log1": each(lambda t: mp.log(t + 1)),
        "QuadraticEnvelopeCard": each(lambda t: 1 - max(mp.sqrt(2) - t, 0) ** 2 / 2),
        "QuadraticEnvelopeCardIndicator": two_support,
        "QuadraticEnvelopeRankL2": rank_one_envelope,
        "RED": each(lambda t: t * t / 2),
        "RelaxedMumfordShah": lambda y: min(0.7 * mp.norm(y) ** 2, 1.5),
        "TV": lambda y: 5 * mp.fsum(abs(y[k + 1] - y[k]) for k in range(len(y) - 1)),
    },
    "skglm": {
        "L2_3": each(lambda t: 0.7 * mp.cbrt(t) ** 2),
        "LogSumPenalty": each(lambda t: 0.2 * mp.log(1 + t / 0.1)),
        "WeightedL1GroupL2": sparse_group,
    },
}


def exact_excess(formula, data):
    """The objective at the given answer less that at the better point, in 50 digits."""
    with mp.workdps(50):
        x, given, better = (
            [mp.mpf(t) for t in np.ravel(data[k])] for k in ("x", "given", "better")
        )
        high, low = (
            formula(y) + mp.fsum((a - b) ** 2 for a, b in zip(x, y, strict=True)) / 2 / data["step"]
            for y in (given, better)
        )
        return float(high - low)


@pytest.mark.slow
@pytest.mark.parametrize("library", LIBRARIES)
def test_every_operator_has_a_case_or_a_reason(library):
    pytest.importorskip(library)
    adapter = LIBRARIES[library]
    assert set(adapter.classes()) == {case.name for case in adapter.specimens} | set(
        adapter.skipped
    )


@pytest.mark.slow
@pytest.mark.parametrize("library", RIGHT)
def test_right_operators_pass(library):
    pytest.importorskip(library)
    result = scan_library(library, only=RIGHT[library], effort=0.15, timeout=300)
    assert {row["name"]: row["verdict"] for row in result["results"]} == dict.fromkeys(
        RIGHT[library], "passed"
    )


@pytest.mark.slow
@pytest.mark.parametrize("library", FORMULAS)
def test_findings_hold_in_fifty_digits_and_their_code_stands_alone(library):
    pytest.importorskip(library)
    result = scan_library(library, only=list(FORMULAS[library]), timeout=300)
    assert len(result["results"]) == len(FORMULAS[library])
    for row in result["results"]:
        for finding in (f for f in row["findings"] if f["rule"] == "suboptimal"):
            excess = exact_excess(FORMULAS[library][row["name"]], finding["data"])
            assert excess == pytest.approx(finding["data"]["excess"], rel=1e-3), row["name"]
            with pytest.raises(AssertionError):
                exec(finding["code"], {})


LIBRARY = """
import os, numpy as np
class Right:
    def __call__(self, y): return np.abs(y).sum()
    def prox(self, x, t): return np.sign(x) * np.maximum(np.abs(x) - t, 0)
class Crashes(Right):
    def prox(self, x, t): return super().prox(x, t) if x.any() else os.abort()
class Hangs(Right):
    def prox(self, x, t):
        while t > 100: pass
        return super().prox(x, t)
"""


def test_a_scan_goes_on_after_a_crash_and_a_hang(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(LIBRARY)
    monkeypatch.syspath_prepend(tmp_path)
    names = ["Crashes", "Gone", "Hangs", "New", "Right"]
    cases = tuple(Specimen(f"{name}()") for name in names if name != "New")
    adapter = Library("toy", "from toy import {name}", names.copy, cases)
    found = scan(adapter, (), 0, 0.05, 2.0, lambda done, total: None)
    crashed, hung, right = found["results"]
    assert [f.rule for row in (crashed, hung) for f in row["findings"]] == ["crash", "hang"]
    assert crashed["findings"][0].data["x"] == [0, 0, 0, 0]
    assert hung["findings"][0].data["step"] > 100
    assert right["verdict"] == "passed"
    gone, new = found["skipped"]
    assert "ImportError" in gone["reason"]
    assert "no case" in new["reason"]


AWKWARD = """
import numpy as np
class Right:
    def __init__(self, w=1.0): self.w = w
    def __call__(self, y): return self.w * np.abs(y).sum()
    def prox(self, x, t): return np.sign(x) * np.maximum(np.abs(x) - t * self.w, 0)
class Array(Right):
    def __call__(self, y): return np.abs(y)
class Weighted(Right):
    def prox(self, x, t): return super().prox(x, t / self.w)
class Mixed(Right):
    def prox(self, x, t): return super().prox(x, t * (1 + self.w * (t > 1e4) + (self.w == 2)))
class Short(Right):
    def prox(self, x, t): return np.r_[super().prox(x[:4], t), x[4:]]
"""


class Unsendable(Exception):
    def __init__(self, two, arguments):
        super().__init__("a slip")


class Slip(float):
    """An option that makes proxcheck itself raise."""

    def __float__(self):
        raise Unsendable(1, 2)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "awkward.py").write_text(AWKWARD)
    cases = (
        Specimen("Array(w)", draw={"w": (1.0, 2.0)}),
        Specimen("Mixed(1.0)"),
        Specimen("Mixed(2.0)"),
        Specimen("Right()", {"atol": Slip(0)}),
        Specimen("Short()"),
        Specimen("Weighted(w=w)", draw={"w": (1.0, 2.0, 3.0)}, rho="0 * w"),
    )
    names = [case.name for case in cases]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        adapter = Library("awkward", "from awkward import {name}", names.copy, cases)
        found = scan(adapter, (), 0, 0.3, 30.0, lambda done, total: None)
        yield {row["name"]: row for row in found["results"]}


@pytest.mark.parametrize(
    ("name", "rule", "case"),
    [
        ("Array", "value", "Array(1.0)"),
        ("Weighted", "suboptimal", "Weighted(w=2.0)"),
        ("Mixed", "suboptimal", "Mixed(2.0)"),  # Not the minor one of the case before it.
    ],
)
def test_a_major_finding_names_its_case_and_its_code_stands_alone(awkward, name, rule, case):
    (finding,) = awkward[name]["findings"]
    assert (finding.rule, finding.data["case"], awkward[name]["severity"]) == (rule, case, "major")
    with pytest.raises(AssertionError):
        exec(finding.code, {})


def test_an_error_of_ours_is_not_held_against_the_library(awkward):
    row = awkward["Right"]
    assert (row["verdict"], row["findings"]) == ("undecided", [])
    assert "an error in proxcheck" in row["notes"][0]


def test_the_terminal_and_the_page_show_severities_and_advisories(awkward, monkeypatch, tmp_path):
    rows, asked = plain(list(awkward.values())), []
    rows[0]["severity"] = rows[0]["findings"][0]["severity"] = "minor"

    def stored(library, only, **options):
        asked.extend(only)
        keys = {"library": library, "library_version": "1", "seed": 0, "skipped": []}
        return document("scan", "failed", results=rows, **keys)

    monkeypatch.setattr("proxcheck.conformance.libraries.scan.scan_library", stored)
    page = tmp_path / "scan.html"
    line = ["scan", "toy", "--only", "A,B", "--only", "C", "--report", str(page)]
    printed = CliRunner().invoke(app, line).output
    assert asked == ["A", "B", "C"]
    assert "2 with a major finding, 1 with minor findings only, 1 undecided, 1 passed" in printed
    for text in (printed, page.read_text("utf-8")):
        assert text.index("Major findings") < text.index("Minor findings")
        assert "To make this fail the check" in text


@pytest.mark.slow
def test_a_product_of_unlike_spaces_is_refused_with_the_reason():
    odl = pytest.importorskip("odl")
    with pytest.raises(InputError, match="unlike spaces"):
        check_prox(odl.functionals.L2Norm(odl.ProductSpace(odl.rn(2), odl.rn(3))))


def test_an_unknown_library_is_refused():
    with pytest.raises(InputError, match="choose from pyproximal, skglm, copt"):
        scan_library("numpy")
