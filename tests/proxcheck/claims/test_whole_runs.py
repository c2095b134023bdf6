"""Claims of a user's own about whole runs, and the bound on the iterations for given figures."""

import math
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inexactprox as ip
from proxcheck import check_claims, check_trace, claim, strategies
from proxcheck.audit.budget import Request
from proxcheck.audit.constants import constants_document
from proxcheck.claims import CLAIMS, Iteration, Record, Setup
from proxcheck.claims.history import Series
from proxcheck.claims.quantity import Quantity
from proxcheck.claims.records import records

PROBLEM = ip.Problem(ip.Quadratic(np.eye(1)))
TRACKED = {"squares": lambda s: s.d.norm**2, "fall": lambda s: s.decrease}


def halving(count):
    """x is 8, 4, 2, 2, 1, 1, …"""
    run = ip.ipgm(PROBLEM, [8], 0.5, ip.Radii(1, 1), lambda *_: 0, ip.InnerSolver(PROBLEM.g))
    return [Iteration(Setup("ipgm", PROBLEM, 0.5), r) for r in records(islice(run, count))]


def test_the_history_by_hand():
    seen = []

    @claim("seen", track={"x": lambda s: None if s.null else s.x.size, "null": lambda s: s.null})
    def keep(run):
        x = run["x"]
        values = x.sum, x.min, x.max, x.first, x.last, run["null"].sum
        seen.append((run.k, x.count, *(value.mid for value in values)))
        return run["x"].last <= run["x"].first

    assert keep.check_run(halving(4)).verdict == "passed"
    assert seen[-1] == (4, 3, 14, 2, 8, 8, 2, 1)


def test_a_sum_of_plain_numbers_is_allowed_its_rounding():
    tracked = claim("tenths", track={"t": lambda s: 0.1})
    tenths = tracked(lambda run: run["t"].sum.equals(run.k / 10))
    assert {tenths.check_run(halving(count)).verdict for count in (3, 40)} == {"passed"}


def test_nothing_is_said_of_a_figure_that_has_no_value_yet():
    late = claim("late", track={"r": lambda s: s.r if s.null else None})
    held = late(lambda run: run["r"].last <= run["r"].max)
    assert held.check_run(halving(2)) is None and held.check_run(halving(3)).verdict == "passed"


def test_a_hypothesis_on_plain_numbers_holds_at_equality():
    tracked = claim("equal", track={"u": lambda s: s.eps / s.r}, given=ordered)
    assert tracked(ordered).check_run(halving(2)).verdict == "passed"


@pytest.mark.parametrize("method", ["ipgm", "ippm"])
@pytest.mark.parametrize(("eps", "r"), [(0.5, 0.5), (0.25, 0.5), (0.5, 0.25)])
def test_radii_that_underflow_in_a_saved_run_change_nothing(method, eps, r):
    radii = {"eps": eps ** np.arange(155), "r": r ** np.arange(155)}
    points = {"x": np.zeros((156, 1)), "p": np.zeros((155, 1))}
    run = {key: value.astype(np.float32) for key, value in (radii | points).items()}
    run |= {"method": method, "lam": 0.5, "L": 0.0, "mu": r, "theta": eps}
    assert check_trace(run, problem=ip.Problem(g=ip.L1())).verdict != "failed"


@pytest.mark.parametrize("method", ["ipgm", "ippm"])
def test_a_move_with_radii_saved_as_zero_gives_no_bound_that_they_would_not(method):
    setup = Setup(method, ip.Problem(g=ip.L1()), 1.0)
    x, p = np.array([5.0]), np.array([4.0])
    step = Iteration(setup, Record(2, x, p, p, eps=0.0, r=0.0))
    (held,) = (claim for claim in CLAIMS.values() if claim.track and method in claim.methods)
    usual = Iteration(setup, Record(2, x, p, p, eps=0.1, r=0.1))
    assert held.figures(step)["c"].mid < held.figures(usual)["c"].mid


def test_one_iteration_alone_is_a_run_only_if_it_is_the_first():
    first, second = halving(2)
    held = CLAIMS["Theorem 3.17, complexity"]
    assert held.check(first).verdict == "passed" and held.check(second) is None


def test_a_false_one_fails_where_no_single_step_shows_it(capsys):
    @claim("at most three nulls", track={"null": lambda s: s.null})
    def few(run):
        return run["null"].sum <= 3

    @claim("summed descent", track=TRACKED | {"u": lambda s: s.eps / s.r}, given=ordered)
    def summed(run):
        c = ip.Constants(run.lam, run.L, run.rho)
        return c.C1_sharp * run["squares"].sum <= run["fall"].sum

    report = check_claims([few, summed], examples=30, instances=strategies.instances(sizes=[1]))
    assert [finding.rule for finding in report.findings] == ["at most three nulls"]
    assert report.claims["summed descent"].verdict() == "passed"
    exec(report.findings[0].code, scope := {"few": few})
    assert capsys.readouterr().out.startswith("failed") and len(scope["records"]) >= 4


def ordered(run):
    return run["u"].max <= 1


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=1, max_size=4), st.randoms())
def test_the_least_and_the_largest_enclose_what_their_terms_allow(terms, random):
    series = Series()
    for term in terms:
        series = series.including(Quantity(*map(float, term)))
    sure = [mid + random.choice([-1, 1]) * bar for mid, bar, _ in terms]
    loose = [mid + random.choice([-1, 1]) * (bar + noise) for mid, bar, noise in terms]
    for found, of in ((series.min, min), (series.max, max)):
        assert abs(of(sure) - found.mid) <= found.bar
        assert abs(of(loose) - found.mid) <= found.bar + found.noise


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: claim("a", track=[lambda s: 1]), "track must name"),
        (lambda: claim("a", track={}), "track must name"),
        (lambda: claim("a", track={"x": 1.0}), "track must name"),
        (lambda: claim("a", track={"x": lambda s: s.x})(ordered).check_run(halving(1)), "numbers"),
        (lambda: claim("a", track=TRACKED)(ordered).check_run(halving(1)), "'u' is not tracked"),
        (lambda: claim("a", track=TRACKED)(lambda r: r.k == 1).check_run(halving(1)), "a.equals"),
        (lambda: Request(tol=1e-300, fall=1.0, r=1.0), "tol must be"),
        (lambda: Request(tol=1.0, fall=1.0, r=1e308).radii, "r must be"),
        (lambda: constants_document(1.8, 1.0), "--long-steps"),
        (lambda: check_claims(iterations=0), "iterations must be"),
        (lambda: Request(tol=1e-3), "also needs fall and r"),
        (lambda: Request(eps=1.0), "also needs tol"),
        (lambda: Request(tol=0.0, fall=1.0, r=1.0), "tol must be"),
        (lambda: Request(tol=1.0, fall=math.inf, r=1.0), "fall must be"),
    ],
)
def test_misuse_is_named(call, cause):
    with pytest.raises(ip.InputError, match=cause):
        call()


def test_runs_can_be_made_longer():
    report = check_claims("Algorithm 2, Step 2, radii", examples=3, iterations=60)
    assert report.steps > 3 * 12


def test_an_undecided_check_is_listed_with_its_cause_and_code(capsys):
    @claim("blurred")
    def blurred(s):
        return Quantity(1.0, 0.5) <= 1.0

    row, *_ = check_claims(blurred, examples=3).document()["undecided"]
    assert row["claim"] == "blurred" and "too roughly" in row["cause"] and row["functions"]
    exec(row["example"]["code"], {"blurred": blurred})
    assert capsys.readouterr().out.startswith("undecided")


def bounds(*setting, **goal):
    result = constants_document(*setting, Request(**goal), long_steps=True)
    return [(row["c"], row["moves"], row["nulls"]) for row in result["complexity"]["rows"]]


def test_the_bounds_of_section_4_by_hand():
    paper, largest, long, ippm = bounds(1.0, 0.5, 0.0, tol=0.1, fall=7.0, r=1.0)
    assert paper == (pytest.approx(800 / 1089), 953, 5)
    assert [row[0] for row in (largest, long, ippm)] == pytest.approx([5 / 9, 72 / 121, 5 / 18])


def test_outside_the_safe_region_there_is_no_bound():
    for radii in ({"eps": 3.0}, {"eps": 30.0}, {"theta": 0.6}):
        paper, largest, *_ = bounds(1.0, 0.5, 0.0, tol=0.1, fall=7.0, r=1.0, **radii)
        assert paper[1] and largest == (None, None, None)


@pytest.mark.parametrize("lam", [10.0, 1 / 0.1, 15.0, 19.99])
def test_a_step_at_or_beyond_the_papers_limit_has_only_the_long_bound(lam):
    assert len(bounds(lam, 0.1, 0.0)) == 2


def test_a_real_run_keeps_to_the_printed_bound(program, tmp_path):
    flags = "--lam", 1.9, "--L", 1, "--long-steps", "--tol", 0.5, "--fall", 32, "--r", 1
    done = program("constants", *flags, "--report", "c.html")
    (line,) = (line for line in done.stdout.splitlines() if "long_steps=True" in line)
    result = ip.solve(PROBLEM, [8.0], lam=1.9, long_steps=True, r=1.0, tol=0.5)
    assert done.returncode == 0 and 20 < result.iterations <= int(line.split()[-1].replace(",", ""))
    assert "long_steps=True" in (tmp_path / "c.html").read_text("utf-8")
