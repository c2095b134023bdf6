"""FISTA: fit β in x⁺ = T_λ(x + β(x − x⁻)) at each step, and hold it to `momentum`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.causes import plain_step, text
from proxcheck.claims.definition import Outcome
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.quantity import Inequality, Quantity
from proxcheck.claims.records import Setup
from proxcheck.claims.rules import rule
from proxcheck.claims.splitting import momentum
from proxcheck.claims.splitting.inference import MARGIN, Inference, crossing, polished
from proxcheck.claims.splitting.momentum import SLACK, Phase
from proxcheck.claims.splitting.terms import NonsmoothProx
from proxcheck.rounding import allowance, gradient_size, nonsmooth_size, smooth_size, sway

_WIDEST = 2.0  # β is sought up to this size, so that one above 1 can be named.
_STRIDE = 4  # The factor by which the search for the ends of β's range steps outward.
_SHARP = 1e-4  # A β that is known this well can be used to estimate t.


class _Fit(NamedTuple):
    beta: float
    low: float
    high: float
    """No β outside [low, high] leads to x⁺. Thresholds and convergence make that range wide."""
    noise: float
    due: Phase = Phase(0.0, 0.0, 0)
    refused: bool = False
    """Whether x stayed, because the step would have set off a restart."""


class Extrapolated(Iteration):
    fits: Sequence[_Fit]
    fit: _Fit
    back: Quantity
    """x − x⁻."""
    y: Quantity
    expected: Quantity
    best: Quantity
    """The iterate of the run at which φ is least."""


class _Step:
    """The search's view of one step, in plain floats."""

    def __init__(self, setup: Setup, x: Vector, k: int, unit: float) -> None:
        self.problem, self.lam, self.unit = setup.problem, setup.lam, unit
        self.x, self.after, self.back = x[k - 1], x[k], x[k - 1] - x[max(k - 2, 0)]
        self.prox, f = NonsmoothProx(self.problem.g, self.lam, False), self.problem.f
        slope = gradient_size(f, self.x, f(self.x), f.gradient(self.x))
        size = norm(x[0]) + norm(self.after) + 2 * (norm(self.x) + norm(self.back))
        self.noise = allowance(size + self.lam * slope, unit)

    def forward(self, beta: float) -> Vector:
        return self.problem.forward(self.x + beta * self.back, self.lam)

    def miss(self, beta: float) -> Vector:
        return self.prox(self.forward(beta)) - self.after

    def fit(self, guess: float) -> _Fit:
        beta = guess
        if norm(self.miss(beta)) > MARGIN * self.noise:
            beta = polished(self.miss, beta, -_WIDEST, _WIDEST)
        if norm(self.miss(beta)) > MARGIN * self.noise:
            # A prox is monotone, so along the path of its argument the miss changes sign at β.
            root = crossing(self.miss, self.forward(1.0) - self.forward(0.0), -_WIDEST, _WIDEST)
            found = beta, polished(self.miss, root, -_WIDEST, _WIDEST)
            beta = min(found, key=lambda b: norm(self.miss(b)))
        return _Fit(beta, self._end(beta, -1), self._end(beta, 1), self.noise)

    def _end(self, beta: float, way: int) -> float:
        width = SLACK
        while width < _WIDEST and norm(self.miss(beta + way * width)) <= self.noise:
            width = max(_STRIDE * width, self.noise / max(norm(self.back), self.noise))
        return beta + way * width

    def alarms(self, beta: float, after: Vector | None = None) -> bool:
        """Whether the gradient test or the function test may fire on the step with this β."""
        after = self.prox(self.forward(beta)) if after is None else after
        pull, move = self.x + beta * self.back - after, after - self.x
        if pull @ move >= -self.noise * (norm(pull) + norm(move)):
            return True
        f, g = self.problem.f, self.problem.g
        size = smooth_size(f, after, f(after), f.gradient(after))
        size += nonsmooth_size(g, after, g(after))
        return not self.problem(after) < self.problem(self.x) - allowance(size, self.unit)


def _fits(setup: Setup, x: Vector, units: Sequence[float]) -> Iterator[_Fit]:
    yield _Fit(0.0, 0.0, 0.0, _Step(setup, x, 1, units[1]).noise)
    phases: list[Phase] = []
    recent: list[tuple[_Step, _Fit]] = []  # Codes act on a restart test up to two steps later.
    for k in range(2, len(x)):
        step, ranges = _Step(setup, x, k, units[k]), momentum.following(phases)
        fit = step.fit(max(phase.high for phase in ranges) if phases else 0.0)
        stays, paused = np.array_equal(step.x, step.after), []
        if stays or (phases and fit.low <= 0):  # Only then can it be a restart.
            dropped = any(step.alarms(beta) for p in ranges for beta in (p.low, p.high))
            if dropped and stays:
                fit = _Fit(0.0, -_WIDEST, _WIDEST, step.noise, refused=True)
            taken = (old.alarms(b, old.after) for old, f in recent for b in (f.low, f.high))
            if (fired := dropped or any(taken)) and fit.high >= 0:
                paused = [*phases, *ranges]  # Some codes leave out one momentum, and keep their t.
            if fired or any(phase.age >= momentum.EPOCH for phase in phases):
                ranges = [*ranges, momentum.RESTART]
        due = min(ranges, key=lambda phase: max(phase.low - fit.high, fit.low - phase.high))
        phases = momentum.merged([*momentum.narrowed(ranges, fit.low, fit.high), *paused])
        recent = [*recent[-1:], (step, fit)]
        yield fit._replace(due=due)


def infer(setup: Setup, x: Vector, units: Sequence[float]) -> Inference:
    fits, prox = list(_fits(setup, x, units)), NonsmoothProx(setup.problem.g, setup.lam, True)
    best = min(x, key=setup.problem)

    def view(plain: Iteration) -> Extrapolated:
        s = Extrapolated(replace(plain.setup, unit=units[plain.k]), plain.record)
        s.fits, s.fit, s.best, prox.radius = fits, fits[s.k - 1], s.rounded(best), 0.0
        s.back = s.x - s.rounded(x[max(s.k - 2, 0)])
        s.y = s.x + s.fit.beta * s.back
        point = s.x.mid if s.fit.refused else prox(s.problem.forward(s.y.mid, s.lam))
        s.expected = Quantity(point, prox.radius, s.fit.noise)
        return s

    return Inference(view)


def _steps(s: Extrapolated) -> Inequality:
    return Quantity(s.record.x_next).equals(s.expected)


def _no_step(s: Extrapolated, outcome: Outcome) -> str:
    nearest = f", with the momentum {s.fit.beta:.4g} that comes nearest" * (s.k > 1)
    advice = (
        "Check that the gradient is taken at y = x + β(x − x⁻), that the step starts from y, and "
        "that the solver yields x and not y"
    )
    return (
        f"x is {text(s.record.x_next)} where {text(s.expected.mid)} is expected{nearest}: "
        f"{outcome.left:.3g} away. {advice if s.k > 1 else plain_step(s)}"
    )


def _in_range(s: Extrapolated) -> Inequality:
    fit, due = s.fit, s.fit.due
    beta = Quantity((fit.low + fit.high) / 2, 0.0, (fit.high - fit.low) / 2)
    return abs(beta - (due.low + due.high) / 2) <= (due.high - due.low) / 2


def _out_of_range(s: Extrapolated, outcome: Outcome) -> str:
    fit, due = s.fit, s.fit.due
    before = ", ".join(f"{round(f.beta, 4) + 0.0:g}" for f in s.fits[1 : s.k - 1][-3:])
    said = f"the momentum is {round(fit.beta, 4) + 0.0:g}" + f" after {before}" * bool(before)
    if fit.high < due.low:
        return (
            f"{said}, where at least {due.low:.4g} is expected: it must keep growing, unless a "
            "restart test fires. Check its sign, that t grows, and that x⁻ is kept before x is "
            "overwritten"
        )
    said += f", where at most {due.high:.4g} is allowed"
    sharp = takewhile(lambda f: f.high - f.low < _SHARP and f.beta > SLACK, s.fits[s.k - 1 :])
    t, most = momentum.estimated_t([f.beta for f in sharp]), momentum.t_after(due.high)
    most = 1 + due.high * most
    if t is not None and t > most:
        return f"{said}. The momenta fit t ≈ {t:.4g} here, and t may be at most {most:.4g}"
    return f"{said}, as t may be at most {most:.4g}"


def _convex_so_far(s: Extrapolated) -> bool:
    """The proof asks no more of f than that its tangent at y lies below it at two points."""
    f, y = s.problem.f, s.y.mid
    value, slope = f(y), f.gradient(y)
    below = all(value + slope @ (u - y) <= f(u) for u in (s.x.mid, s.best.mid))
    inside = max(s.phi.mid, s.phi_next.mid) < np.inf  # A right step can leave dom g by rounding.
    return below and inside and -1 <= s.fit.beta < 1 and not s.fit.refused


def _energy_falls(s: Extrapolated) -> Inequality:
    """The step of Beck and Teboulle's proof of φ(x^k) − φ(u) = O(1/k²). It holds for any u.

    It is t⁺² times φ(x⁺) ≤ φ(v) + (‖v − y‖² − ‖v − x⁺‖² − (1 − λL)‖x⁺ − y‖²)/(2λ), at the point
    v = x + (u − x)/t⁺.
    """
    after, least = momentum.t_after(s.fit.beta), s.smooth(s.best) + s.nonsmooth(s.best)
    error = s.expected.noise + s.expected.bar  # The rule for the step allows that much.
    t, x_next = 1 + s.fit.beta * after, s.x_next.blurred(error)
    phi_next = s.phi_next.blurred(sway(s.problem, x_next.mid, error))
    gain = (1 - s.lam * s.L) * after**2 * (x_next - s.y).norm ** 2
    new = (s.x + after * (x_next - s.x) - s.best).norm ** 2 + gain
    old = (s.x + (t - 1) * s.back - s.best).norm ** 2
    return 2 * s.lam * (after**2 * (phi_next - least) - t**2 * (s.phi - least)) + new <= old


CLAIMS = (
    rule("FISTA, step", "x⁺ = T_λ(x + β(x − x⁻)) for some β", "ifb", "prox", cause=_no_step)(
        _steps
    ),
    rule(
        "FISTA, momentum",
        "β grows, and no faster than t⁺² − t⁺ ≤ t² allows, but for restarts",
        "ifb",
        given=lambda s: s.k > 1,
        scale=lambda s: 1 - s.fit.due.low,
        cause=_out_of_range,
    )(_in_range),
    rule(
        "FISTA, guarantee",
        "with u the best iterate, the fall of 2λt²(φ(x) − φ(u)) + ‖tx − (t − 1)x⁻ − u‖²",
        "ifb",
        "consequence",
        given=_convex_so_far,
    )(_energy_falls),
)
