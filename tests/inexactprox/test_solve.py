import math
import time

import numpy as np
import pytest

import inexactprox as ip
from proxcheck import true_prox

F = ip.LeastSquares(np.eye(2), [2.5, 0.5])
LASSO = ip.Problem(F, ip.L1(1.0))
FUSED = ip.Problem(F, ip.Composed(ip.L1(0.25), [[1.0, -1.0], [1.0, 2.0], [0.0, 1.0]]))


@pytest.mark.parametrize(
    ("problem", "method", "options"),
    [
        (LASSO, "ipgm", {}),
        (FUSED, "ipgm", {}),
        (FUSED, "ipgm", {"errors": "largest"}),
        (FUSED, "ipgm", {"errors": ip.Summable(1, 2)}),
        (FUSED, "ifb", {}),
        (ip.Problem(F, ip.Composed(ip.MCP(1.0, 9.0), [[1.0, -1.0]])), "ipgm", {}),
        (ip.Problem(g=ip.AbsSquare([4.0, 9.0])), "ippm", {}),
        (ip.Problem(g=ip.AbsSquare([4.0, 9.0])), "ippm", {"stepsize": 0.1}),
    ],
)
def test_the_bound_on_the_gradient_mapping_is_true(problem, method, options):
    result = ip.solve(problem, [1, 1], method, lam=0.25, **options)
    truth = true_prox(problem.g, problem.forward(result.x, 0.25), 0.25)
    assert result.status == "converged"
    assert (np.linalg.norm(result.x - truth.point) - truth.radius) / 0.25 <= result.bound <= 1e-6
    assert result.fval == problem(result.x)


def test_an_integer_start_is_neither_truncated_nor_overwritten():
    x0 = np.zeros(2, dtype=int)
    assert ip.solve(LASSO, x0).x == pytest.approx([1.5, 0], abs=1e-6)
    assert not x0.any()


def test_the_defaults_are_those_of_theorem_3_17():
    first = ip.solve(LASSO, [0, 0], max_iter=1).last
    assert (first.radii.eps, first.radii.r) == pytest.approx((1.5, 1.5))
    assert first.omega == pytest.approx(0.5 / 512 * 1.5**2)
    largest = ip.solve(LASSO, [0, 0], max_iter=1, errors="largest", r=2).last
    assert (largest.radii, largest.omega) == (ip.Radii(2, 2), pytest.approx(1.0))


def test_the_scale_of_the_data_does_not_change_the_run():
    def iterations(s):
        problem = ip.Problem(ip.LeastSquares(np.eye(2), [2.5 * s, 0.5 * s]), ip.L1(s))
        return ip.solve(problem, [0, 0], tol=1e-6 * s).iterations

    assert iterations(2.0**-20) == iterations(1.0) == iterations(2.0**20)


def test_each_stopping_rule_has_its_status():
    assert ip.solve(LASSO, [0, 0], max_iter=3).status == "max_iter"
    reached = ip.solve(LASSO, [0, 0], target=2.5)
    assert reached.status == "target" and reached.fval < 2.5
    stopped = ip.solve(LASSO, [0, 0], callback=lambda step: step.k == 4, record=True)
    assert (stopped.status, [step.k for step in stopped.steps]) == ("stopped", [1, 2, 3, 4])
    late = ip.solve(LASSO, [0, 0], max_time=0.001, callback=lambda step: time.sleep(0.002))
    assert (late.status, late.iterations, late.steps) == ("max_time", 1, ())


@pytest.mark.parametrize("method", ["ipgm", "ifb"])
@pytest.mark.parametrize("problem", [LASSO, FUSED])
@pytest.mark.parametrize("tol", [1e-30, 0])
def test_a_tolerance_below_rounding_stalls(problem, method, tol):
    result = ip.solve(problem, [0, 0], method, tol=tol)
    assert result.status == "stalled" and result.iterations < 1000
    assert tol < result.bound < 1e-6


def test_the_default_rule_loosens_where_the_papers_would_stall():
    def coarse(z, lam, omega, accept=None):
        if omega < 1e-12:
            raise ip.Stalled("too fine")
        return ip.Approximation(LASSO.g.prox(z, lam), 0.0)

    strict = ip.solve(LASSO, [0, 0], prox=coarse, tol=1e-5, errors="paper")
    loose = ip.solve(LASSO, [0, 0], prox=coarse, tol=1e-5, record=True)
    exact = ip.solve(LASSO, [0, 0], tol=1e-5, record=True)
    assert (strict.status, loose.status) == ("stalled", "converged")
    assert [(s.k, s.radii) for s in loose.steps] == [(s.k, s.radii) for s in exact.steps]


def test_ifb_ends_at_a_stationary_point():
    assert ip.solve(LASSO, [1.5, 0], "ifb").status == "converged"
    uncertified = ip.solve(LASSO, [1.5, 0], "ifb", tol=None)
    assert (uncertified.status, uncertified.iterations) == ("stalled", 0)
    assert "stationary" in uncertified.message and uncertified.x.tolist() == [1.5, 0]


def test_an_understated_L_diverges_with_a_status():
    result = ip.solve(ip.Problem(ip.Quadratic([[100.0]], L=1.0), ip.L1()), [1])
    assert (result.status, result.bound) == ("diverged", math.inf)


def test_the_inner_solver_counts_its_steps_and_gives_up():
    def halving(z, lam):
        return (ip.Approximation(z, 0.5**n) for n in range(100))

    prox = ip.InnerSolver(ip.Zero(), max_steps=5, refinement=halving)
    assert prox(np.ones(1), 1.0, 0.25).gap == 0.25 and prox.steps == 2
    with pytest.raises(ip.Stalled, match=r"gap of 0\.01 and reached 0\.0312") as stall:
        prox(np.ones(1), 1.0, 0.01)
    assert (stall.value.best.gap, prox.steps) == (1 / 32, 7)


def test_a_prox_that_reuses_its_buffer_does_no_harm():
    class Buffered:
        rho, out = 0.0, np.zeros(2)
        __call__ = staticmethod(ip.L1(1.0))

        def prox(self, x, lam):
            self.out[:] = ip.L1(1.0).prox(x, lam)
            return self.out

    assert np.array_equal(ip.solve(ip.Problem(F, Buffered()), [0, 0]).x, ip.solve(LASSO, [0, 0]).x)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x0": [0, math.nan]}, "x0 must be finite"),
        ({"x0": [0, 1j]}, "x0 must be an array of real numbers"),
        ({"x0": [[0], [1, 2]]}, "x0 must be an array of real numbers"),
        ({"x0": []}, "x0 must have at least one entry"),
        ({"x0": [0, 0, 0]}, r"x0, of shape \(3,\), does not fit"),
        ({"problem": ip.Problem(F, ip.Box(1, 2))}, "x0 must lie in dom g"),
        ({"problem": F}, "problem must be a Problem"),
        ({"lam": 1.5}, r"lam must be a number in \(0, 1\)"),
        ({"mu": 1}, r"mu must be a number in \(0, 1\)"),
        ({"theta": 0}, r"theta must be a number in \(0, 1\)"),
        ({"eps": -1}, r"eps must be a number in \(0, inf\)"),
        ({"r": "1"}, r"r must be a number in \(0, inf\)"),
        ({"tol": math.nan}, "tol must be a number"),
        ({"max_iter": 2.5}, "max_iter must be a whole number"),
        ({"method": "fista"}, "method must be"),
        ({"method": "ippm"}, "IPPM minimises g alone"),
        ({"stepsize": 0.1}, "stepsize belongs to IPPM"),
        ({"errors": "largest", "theta": 0.9}, "needs eps ≤ r and theta ≤ mu"),
        ({"errors": "small"}, "errors must be"),
        ({"errors": lambda k, eps: -1.0}, "errors must give a number"),
        ({"errors": lambda k, eps: math.nan}, "errors must give a number"),
        ({"method": "ifb", "errors": ip.Summable(1, 2)}, r"power must be in \(2, inf\)"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ip.InputError, match=message):
        ip.solve(**{"problem": LASSO, "x0": [0, 0], **change})


def test_a_term_without_the_protocol_is_named():
    with pytest.raises(ip.InputError, match="g must have rho and prox"):
        ip.Problem(F, abs)
