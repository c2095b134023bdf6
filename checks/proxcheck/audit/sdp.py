"""The worst steps of IPGM and IPPM over all f and g in every dimension, by performance estimation.

Each function solves a semidefinite program that PEPit builds from the definitions alone, so it
shares nothing with the proofs. The scale is fixed by ‖d^k‖ = 1, and `eps` is then ε_k/‖d^k‖.
"""

import math
import warnings
from typing import Any, NamedTuple

from cvxpy import SolverError

from inexactprox import Constants

with warnings.catch_warnings():  # Python remarks on the backslashes in PEPit's docstrings.
    warnings.filterwarnings("ignore", ".*invalid escape sequence")
    from PEPit import PEP, Expression, Point, null_point
    from PEPit.functions import ConvexFunction, SmoothConvexFunction


class AnyStep(NamedTuple):
    """Unlike `Constants`, it takes any λ."""

    lam: float
    L: float
    rho: float


class _Step(NamedTuple):
    program: Any
    rise: Any
    """φ(x⁺) − φ(x)."""
    excess: Any
    """φ(x⁺) − φ_λ(x)."""
    mapping: Any
    """G_λ(x)."""


def _step(c: Constants | AnyStep, eps: float, omega: float) -> _Step:
    """One iteration that is not null, from x = 0, with a gap of at most `omega`."""
    program = PEP()
    convex_f, convex_g = (program.declare_function(ConvexFunction) for _ in range(2))

    def g(y: Any) -> Any:
        return convex_g(y) - c.rho / 2 * y**2

    def f(y: Any) -> Any:  # The descent condition and no more (Remark 2.2).
        return c.L / 2 * y**2 - convex_f(y)

    x, true = null_point, Point()
    gradient = -convex_f.gradient(x)
    # Fermat's rule for the subproblem says which subgradient g has at the true point.
    convex_g.add_point((true, -gradient - true / c.lam + c.rho * true, Expression()))

    def model(y: Any) -> Any:
        return f(x) + gradient * y + y**2 / (2 * c.lam) + g(y)

    # With no gap allowed the program has no interior, and the solver would lose half its digits.
    p = Point() if omega > 0 else true
    if omega > 0:
        program.add_constraint(model(p) - model(true) <= omega)
    program.add_constraint(p**2 == (c.lam * (1 + eps)) ** 2)
    after = f(p) + g(p)
    return _Step(program, after - f(x) - g(x), after - model(true), -true / c.lam)


def _largest(program: Any, quantity: Any) -> float:
    """The optimal value, or NaN if the solver finds none."""
    program.set_performance_metric(quantity)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Accuracy is judged by the caller.
        try:
            value = program.solve(verbose=0, solver="CLARABEL", return_primal_or_dual="primal")
        except SolverError:
            return math.nan
    return math.nan if value is None else float(value)


def least_decrease(c: Constants | AnyStep, eps: float, omega: float) -> float:
    """Of φ(x) − φ(x⁺)."""
    step = _step(c, eps, omega)
    return -_largest(step.program, step.rise)


def largest_excess(c: Constants, eps: float, omega: float) -> float:
    """Of φ(x⁺) − φ_λ(x)."""
    step = _step(c, eps, omega)
    return _largest(step.program, step.excess)


def largest_slope(c: Constants, eps: float, omega: float) -> float:
    """Of ‖∇φ_λ(x)‖ = ‖G − λHG‖, where HG is any vector no longer than L‖G‖."""
    step, bent = _step(c, eps, omega), Point()
    step.program.add_constraint(bent**2 <= c.L**2 * step.mapping**2)
    return math.sqrt(_largest(step.program, (step.mapping - c.lam * bent) ** 2))


def stepsize_range(c: Constants) -> tuple[float, float]:
    """Of t_k = λ‖g‖/‖d‖, where −d is the projection of 0 on a ball about g of radius ε ≤ ‖d‖."""
    ends = []
    for sign in (-1, 1):
        program = PEP()
        g, d = Point(), Point()
        for constraint in (d**2 == 1, (g + d) ** 2 <= 1, (g + d) * d <= 0):
            program.add_constraint(constraint)
        ends.append(c.lam * math.sqrt(sign * _largest(program, sign * g**2)))
    return ends[0], ends[1]


def ipgm_plateau(c: AnyStep, share: float, moves: int, lipschitz: bool) -> float:
    """Of the least ‖G_λ(x^k)‖² in so many moves, over which φ falls by 1. δ/(r + ε) is `share`."""
    program = PEP()
    convex_g = program.declare_function(ConvexFunction)
    if lipschitz:
        convex_f = program.declare_function(SmoothConvexFunction, L=2 * c.L)
    else:
        convex_f = program.declare_function(ConvexFunction)

    def phi(y: Any) -> Any:
        return (c.L - c.rho) / 2 * y**2 - convex_f(y) + convex_g(y)

    def subproblem(y: Any, z: Any) -> Any:
        return convex_g(y) - c.rho / 2 * y**2 + (y - z) ** 2 / (2 * c.lam)

    x, least, threshold = null_point, Expression(), Expression()  # The last is (r + ε)².
    for _ in range(moves):
        z, true, p = x - c.lam * (c.L * x - convex_f.gradient(x)), Point(), Point()
        convex_g.add_point((true, (z - true) / c.lam + c.rho * true, Expression()))
        omega = c.lam * (1 - c.lam * c.rho) * share**2 / 2 * threshold
        program.add_constraint(subproblem(p, z) - subproblem(true, z) <= omega)
        program.add_constraint((x - p) ** 2 >= c.lam**2 * threshold)
        program.add_constraint((x - true) ** 2 >= c.lam**2 * least)
        x = p
    program.add_constraint(phi(null_point) - phi(x) <= 1)
    return _largest(program, least)


def ippm_plateau(c: AnyStep, t: float, moves: int) -> float:
    """The same for IPPM and e_λg, with ε = r, among moves that only just fail the null test.

    Only for a given ε/‖g‖ is the update linear in g.
    """
    program = PEP()
    convex_g = program.declare_function(ConvexFunction)
    x, least, eps_squared, values = null_point, Expression(), Expression(), []
    for k in range(moves + 1):
        true, g, value = Point(), Point(), Expression()
        G = (x - true) / c.lam
        convex_g.add_point((true, G + c.rho * true, value))
        values.append(value - c.rho / 2 * true**2 + c.lam / 2 * G**2)
        if k < moves:
            for constraint in (g**2 == 4 * eps_squared, (g - G) ** 2 <= eps_squared, least <= G**2):
                program.add_constraint(constraint)
            x = x - t / 2 * g
    program.add_constraint(values[0] - values[-1] <= 1)
    return _largest(program, least)
