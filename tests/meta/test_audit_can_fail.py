"""The audit changes its answer when a constant, a proof, an algorithm or a table is wrong."""

import inspect
import math
import sys
from dataclasses import replace

import pytest
import sympy as sp

import inexactprox as ip
from proxcheck.audit import (
    complexity,
    convergence,
    envelopes,
    experiments,
    kl,
    rates,
    region,
    run_audit,
    sdp,
    subdifferentials,
    worst_cases,
)
from proxcheck.audit.cases import necessity, refutations
from proxcheck.audit.cases.case import Case
from proxcheck.audit.constants import FORMULAS, constants_document
from proxcheck.audit.hypotheses import HYPOTHESES
from proxcheck.audit.lab import Lab
from proxcheck.audit.proofs import descent, symbols
from proxcheck.audit.proofs.certificate import Identity, Proof, nonnegative
from proxcheck.audit.run import STATEMENTS
from proxcheck.strategies.instance import REFERENCE, Instance

SOURCES = dict.fromkeys(s for entry in (*STATEMENTS, *HYPOTHESES) for s in entry.sources)
PROOFS = [source for source in SOURCES if isinstance(source, Proof | Identity)]
TINY = sp.Rational(1, 10**12)


def status(id):
    return next(s for s in STATEMENTS if s.id == id).row(Lab(quick=True))["status"]


def scale(monkeypatch, name, factor):
    right = getattr(ip.Constants, name).fget
    monkeypatch.setattr(ip.Constants, name, property(lambda c: factor * right(c)))


def rewritten(function, right, wrong):
    """`function` with one piece of its module's source replaced."""
    text = inspect.getsource(sys.modules[function.__module__])
    assert right in text
    scope = {"__name__": function.__module__}
    exec(text.replace(right, wrong), scope)
    return scope[function.__name__]


# Statuses.


@pytest.mark.slow
def test_a_broken_proof_withdraws_the_sharpening_and_fails_the_run(monkeypatch):
    monkeypatch.setitem(vars(descent.SHARP), "premises", descent.SHARP.premises[:2])
    result = run_audit(quick=True)
    rows = {row["id"]: row for row in result["statements"]}
    assert result["verdict"] == "failed"
    assert [finding["rule"] for finding in result["findings"]] == [descent.SHARP.name]
    assert (rows["Proposition 3.16"]["status"], rows["Proposition 3.16"]["finding"]) == (
        "confirmed",
        "",
    )
    assert rows["Theorem 3.17"]["status"] == "untestable"
    assert "undecided" in {row["answer"] for row in result["hypotheses"]}


def test_a_false_constant_refutes_its_statement(monkeypatch):
    scale(monkeypatch, "a2", 0.4)
    assert status("Proposition 3.20") == "refuted"


def test_a_wrong_c2_is_noticed_though_no_inequality_can_see_it(monkeypatch):
    scale(monkeypatch, "C2", 0.5)
    assert status("Proposition 3.16") == "untestable"


def test_a_solver_without_an_answer_is_undecided(monkeypatch):
    monkeypatch.setattr(sdp, "_largest", lambda program, quantity: math.nan)
    assert worst_cases.descent_agrees(Lab(quick=True)).verdict == "undecided"


def test_a_counterexample_that_fails_refutes_nothing(monkeypatch):
    monkeypatch.setattr(
        ip, "framework", rewritten(ip.framework, "else -(norm", "else -0.5 * (norm")
    )
    assert status("Proposition 3.7") == "untestable"


# Constants.


@pytest.mark.parametrize("name", [name for name in FORMULAS if hasattr(ip.Constants, name)])
def test_each_constant_is_held_to_its_formula(monkeypatch, name):
    scale(monkeypatch, name, 1 - 1e-12)
    check = worst_cases.formulas_agree(Lab())
    assert check.verdict == "failed" and name in check.detail


@pytest.mark.parametrize("bound", worst_cases.BOUNDS, ids=lambda bound: bound.inequality)
def test_the_sdp_notices_a_constant_that_is_not_the_best(bound):
    off = replace(bound, sharp=("", lambda c: 0.9999 * bound.sharp[1](c)))
    assert off(Lab(quick=True)).verdict == "failed"


def test_the_sdp_notices_a_wrong_closed_form(monkeypatch):
    right = symbols.least_decrease
    monkeypatch.setattr(symbols, "least_decrease", lambda g, delta: right(g, 0.999 * delta))
    assert worst_cases.descent_agrees(Lab(quick=True)).verdict == "failed"


@pytest.mark.parametrize("method", ["ipgm", "ippm"])
@pytest.mark.parametrize("factor", [0.9999, 1.0001])
def test_the_sdp_notices_a_wrong_gain(monkeypatch, method, factor):
    right = getattr(complexity, f"{method}_gains")
    monkeypatch.setattr(complexity, f"{method}_gains", lambda *a: [factor * c for c in right(*a)])
    monkeypatch.setattr(complexity, "_MOVES", (1,))
    assert getattr(complexity, f"{method}_worst_case")(Lab(quick=True)).verdict == "failed"


@pytest.mark.parametrize("factor", [0.97, 1.03])
def test_a_boundary_in_the_wrong_place_is_noticed(factor):
    moved = rewritten(
        region.falls_inside_alone, "* 2 * (1 - share)", f"* 2 * (1 - {factor} * share)"
    )
    assert moved(Lab(quick=True)).verdict == "failed"


def test_the_sdp_notices_a_wrong_margin(monkeypatch):
    monkeypatch.setattr(region, "margin", lambda *a, right=region.margin: right(*a) + 1e-4)
    assert region.sdp_agrees(Lab(quick=True)).verdict == "failed"


def test_the_constants_command_notices_a_sharp_constant_that_is_worse(monkeypatch):
    scale(monkeypatch, "C1_sharp", 0.5)
    assert constants_document(1.0, 0.5)["verdict"] == "failed"


# The proof checker.


@pytest.mark.parametrize("proof", PROOFS, ids=lambda proof: proof.name[:40])
@pytest.mark.sampled(2)
def test_no_proof_survives_a_slightly_stronger_goal(proof):
    if isinstance(proof, Identity):
        (left, right), *others = proof.pairs
        broken = replace(proof, pairs=(*others, (left + TINY, right)))
    else:
        # This one never comes close to equality.
        broken = replace(proof, goal=proof.goal - (5 if proof is experiments.CURVATURE else TINY))
    assert broken.check().verdict == "failed"


def test_the_checker_rejects_unsound_certificates():
    x, y, a = sp.Symbol("x", real=True), sp.Symbol("y", real=True), sp.Symbol("a", positive=True)
    unsound = (
        Proof("a negative weight", -(x**2), squares=((-1, x),)),
        Proof("a weight of either sign", x * y, premises=((x, y),)),
        Proof("not made of inner products", x**4, ((1, x**4),), vectors=(x, y)),
        replace(descent.SHARP_CONSTANT, region=symbols.WIDE | symbols.MOVED),  # Drops ε ≤ r.
        replace(descent.MONOTONE_SHARP, region=symbols.WIDE | symbols.MOVED),  # Drops ρ_k = Cε².
    )
    assert [proof.check().verdict for proof in unsound] == ["failed"] * len(unsound)
    assert nonnegative(a / (1 + a), {})
    assert not any(nonnegative(e, {}) for e in (1 - a, 1 / (a - 1), x, 0.1 * a, sp.sin(a), -1))


# Instances and runs.


@pytest.mark.parametrize(
    ("case", "right", "harmless"),
    [
        (refutations.unbounded_below, "Radii(0.25, 0.25)", "Radii(4.0, 4.0)"),
        (refutations.long_steps, "lambda k: 1.0", "lambda k: 0.99"),
        (refutations.slow_radius, "mu=0.25", "mu=0.5"),
        (refutations.endless_sweep, "32.0, mu=1 / 32", "4.0, mu=1 / 2"),
        (refutations.quartic, "-(x**4)", "x**4"),
        (refutations.quartic_on_a_ball, "+ 12 * R", "+ 11 * R"),
        (refutations.preimage, "= 1 / x,", "= 2 / x,"),
        (refutations.stationary_ifb, "0 * p", "2 * p"),
        (refutations.ifb_stops, '"ifb")', '"ifb", tol=None)'),
        (refutations.missing_square, "(1, 2)", "(2, 2)"),
        (necessity.wide_radius, "Radii(3.0, 0.5)", "Radii(0.5, 0.5)"),
        (necessity.short_direction, "Radii(3.0, 0.5)", "Radii(0.5, 0.5)"),
        (necessity.largest_tolerance_cycles, "mu=0.0625", "mu=0.5"),
        (necessity.slow_radius_ippm, "mu=0.25", "mu=0.5"),
        (necessity.reflection, "lambda k: 2.0", "lambda k: 1.99"),
        (necessity.vanishing_steps, "0.5 ** (k + 1)", "0.25"),
        (necessity.beyond_one_over_L, "L = 1 + a", "L = 1 - a"),
        (necessity.beyond_two_over_the_sum, "lam = 2 /", "lam = 1 /"),
        (necessity.long_step_cycles, "lambda k, eps: np.inf", "lambda k, eps: 0.04"),
        (necessity.unbounded_hessian, "-(x**4)", "-(x**2)"),
        (necessity.many_proximal_points, "gamma=1.0", "gamma=1.01"),
        (necessity.null_iteration, "Radii(1.0, 1.0)", "Radii(0.1, 0.1)"),
        (necessity.descent_condition_alone, "-10.0", "-0.5"),
        (necessity.touching_domains, "-sp.sqrt(y)", "sp.sqrt(y)"),
        (necessity.descent_without_lipschitz, "-(x**4)", "-(x**2)"),
    ],
    ids=lambda value: value.script.__name__ if isinstance(value, Case) else "",
)
def test_an_instance_stops_working_once_its_cause_is_removed(monkeypatch, case, right, harmless):
    code = case.code
    assert right in code
    monkeypatch.setattr(Case, "code", code.replace(right, harmless))
    assert case.check().verdict == "failed"


UPHILL = ("else -(norm(g)", "else (norm(g)")
CARELESS = ("prox(z, lam, omega", "prox(z, lam, 100 * radii.eps**2 * lam")
FAR = ("x if null else p", "x if null else x + 5 * (p - x)")


@pytest.mark.parametrize(
    ("source", "method", "right", "wrong"),
    [
        (convergence.TOGETHER, "framework", "mapping(x, radii.eps)", "mapping(x, 2 * radii.eps)"),
        (convergence.SQUARES, "ipgm", *FAR),
        (convergence.GRADIENT, "framework", *UPHILL),
        (convergence.PROXIMAL, "ippm", *UPHILL),
        (convergence.SUMMABLE, "ipgm", "z = x - lam *", "z = x + lam *"),
        (convergence.PROPORTIONAL, "ipgm", *CARELESS),
        (convergence.LARGEST, "ipgm", *CARELESS),
        (convergence.UNORDERED, "ipgm", *CARELESS),
        (convergence.UNORDERED_SUMMABLE, "ipgm", "z = x - lam *", "z = x + lam *"),
        (convergence.LONG, "ipgm", *CARELESS),
        (complexity.long_runs, "ipgm", "x if null else p", "x if null else x + (p - x) / 10"),
        (
            convergence.null_iterations,
            "ipgm",
            "radii.shrunk() if null else radii",
            "radii.shrunk()",
        ),
        (convergence.moving_subsequence, "ipgm", "x, radii = x_next,", "x, radii = p,"),
        (convergence.ippm_replayed, "ippm", "-(norm(g) - radii.eps) / norm(g) * g", "-g"),
    ],
)
def test_the_long_runs_notice_a_wrong_algorithm(monkeypatch, source, method, right, wrong):
    algorithms = {**REFERENCE, method: rewritten(REFERENCE[method], right, wrong)}
    steps = Instance.steps
    monkeypatch.setattr(Instance, "steps", lambda self: steps(self, None, algorithms))
    monkeypatch.setattr("proxcheck.audit.runs._LONGEST", 40)
    assert source(Lab(quick=True)).verdict == "failed"


def test_a_run_that_does_not_settle_is_no_evidence(monkeypatch):
    monkeypatch.setattr("proxcheck.audit.runs._LONGEST", 5)
    assert convergence.SQUARES(Lab(quick=True)).verdict == "undecided"


def test_steps_that_do_not_vanish_are_no_evidence_for_ostrowski():
    assert convergence.ostrowski(Lab(), power=1.0).verdict == "failed"


@pytest.mark.parametrize(
    ("source", "right", "wrong"),
    [
        (subdifferentials.sum_rule, "_end(second, eps - e)", "_end(second, eps)"),
        (subdifferentials.elementary_properties, "(y - x) ** 2 / 2)", "(y - x) ** 2 / 4)"),
        (envelopes.three_constants, "2 * (f[i]", "(f[i]"),
        (envelopes.moreau_gradient, "float(gradient @ h)", "float(1.01 * gradient @ h)"),
        (envelopes.envelope_gradient, "G - lam * f.hessian(x) @ G", "G"),
        (kl.slowest_sequences, "t**a - b", "t**a - 3 * b"),
        (kl.surrogate_exponent, "q = 1 - mp.mpf(1) / p", "q = 0.95 - mp.mpf(1) / p"),
        (
            experiments.lipschitz_constant,
            "(2 * np.linalg.norm(A, 2) ** 2)",
            "(2 * np.sum(A**2) * 9)",
        ),
    ],
)
def test_a_wrong_formula_is_noticed(source, right, wrong):
    assert rewritten(source, right, wrong)(Lab(quick=True)).verdict == "failed"


def test_the_finite_length_bound_needs_its_constants(monkeypatch):
    scale(monkeypatch, "a1", 100.0)
    assert kl.FiniteLength("ipgm")(Lab()).verdict == "failed"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("1 / (p - 2)", "1 / (p - 1)"), ("eps /= 2", "eps /= 4")],
    ids=["a wrong exponent", "mpmath departs from the reference"],
)
def test_the_rates_can_disagree(right, wrong):
    assert not all(row["agrees"] for row in rewritten(rates.rates, right, wrong)(Lab(quick=True)))


def test_a_rate_that_is_lost_is_noticed():
    lost = rates.RateKept("ippm", ip.Radii(0.07, 0.07, mu=0.05, theta=0.5))  # θ > μ
    assert lost(Lab(quick=True)).verdict == "failed"


@pytest.mark.parametrize(
    ("source", "key", "factor"),
    [
        (experiments.ifb_errors, "omega", 1.1),
        (experiments.ipgm_errors, "omega", 2.0),
        (experiments.ipgm_errors, "iter", 1.002),
        (experiments.implied_constant, "eps", 1.2),
    ],
)
def test_a_wrong_entry_of_the_tables_is_found(monkeypatch, source, key, factor):
    def published(*row, right=experiments.published):
        figures = right(*row)
        return figures | {key: factor * figures[key]} if row[:2] == (1, 3) else figures

    monkeypatch.setattr(experiments, "published", published)
    assert source(Lab()).detail == "not in experiment 1, test 3"
