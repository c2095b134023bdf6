"""One iteration in the paper's symbols, recomputed from x, p and the problem alone."""

import math
from functools import cached_property, lru_cache

import numpy as np

from inexactprox import Constants
from inexactprox.algorithms.step import norm
from inexactprox.validation import Vector
from proxcheck.claims.quantity import Quantity
from proxcheck.claims.records import Record, Setup
from proxcheck.claims.truths import Truths, own_prox
from proxcheck.rounding import allowance, gradient_size, nonsmooth_size, smooth_size

_constants = lru_cache(maxsize=16)(Constants)


class Iteration:
    """What a claim is a function of. Parameters are floats; all else is a `Quantity`."""

    def __init__(self, setup: Setup, record: Record, truths: Truths | None = None) -> None:
        self.setup, self.record, self.problem = setup, record, setup.problem
        self.k, self.eps, self.r, self.rho_k = record.k, record.eps, record.r, record.error
        self.lam, self.L, self.rho = setup.lam, setup.problem.L, setup.problem.rho
        self.sigma = 1 / self.lam - self.rho
        self._truths = truths or Truths(setup.problem.g, setup.lam, setup.truth)

    @cached_property
    def constants(self) -> Constants:
        return _constants(self.lam, self.L, self.rho)

    def rounded(self, value: Vector | float) -> Quantity:
        """A figure of the run, with the rounding of its precision."""
        return Quantity(value, 0.0, self._allowance(norm(np.asarray(value, dtype=np.float64))))

    # The run's own points.

    @cached_property
    def x(self) -> Quantity:
        return self.rounded(self.record.x)

    @cached_property
    def x_next(self) -> Quantity:
        return self.rounded(self.record.x_next)

    @cached_property
    def p(self) -> Quantity:
        if self.record.p is None:
            return self.x - self.lam * self.g
        return self.rounded(self.record.p)

    @cached_property
    def g(self) -> Quantity:
        if self.record.p is None and self.record.g is not None:
            return self.rounded(self.record.g)
        return (self.x - self.p) / self.lam

    @cached_property
    def move(self) -> Quantity:
        """x^{k+1} − x^k."""
        return self.x_next - self.x

    @cached_property
    def null(self) -> bool:
        """Whether the run took the branch of a null iteration (Definition 3.1)."""
        record = self.record
        if not np.array_equal(record.x, record.x_next):
            return False
        # A real step can be too short to change x. Then only the radii tell the branches apart.
        kept = (record.eps_next, record.r_next) == (record.eps, record.r)
        if record.eps_next is None:  # After the last iteration they may not be known.
            kept = self.g.size > self.r + self.eps
        shortest = self.setup.tau[0] if self.setup.tau else self.lam
        return not (kept and shortest * (self.g.size - self.eps) <= self.move.noise)

    @cached_property
    def d(self) -> Quantity:
        """d^k: zero, or minus the point of the ball B(g^k, ε_k) that is nearest to zero."""
        g = self.g
        if self.null:
            return Quantity(0 * g.mid)
        shrink = 1 - self.eps / g.size if g.size > self.eps else 0.0
        return Quantity(-shrink * g.mid, g.bar, g.noise)

    @cached_property
    def t(self) -> Quantity:
        """t_k as the run took it, ‖x^{k+1} − x^k‖/‖d^k‖, and 2λ for a null iteration."""
        return Quantity(2 * self.lam) if self.null else self.move.norm / self.d.norm

    # The subproblem.

    @cached_property
    def gradient(self) -> Quantity:
        """∇f(x^k)."""
        value, gradient = self._f_at(self.record.x)
        size = gradient_size(self.problem.f, self.record.x, value, gradient)
        return Quantity(gradient, 0.0, self._allowance(size))

    @cached_property
    def z(self) -> Quantity:
        """F_λ(x^k)."""
        return self.x - self.lam * self.gradient

    @cached_property
    def omega(self) -> Quantity:
        """The gap that Step 1 allows. No solver can resolve it below the rounding of Φ."""
        limit = self.lam**2 * self.sigma * self.eps**2 / 2
        omega = self.rho_k if self.setup.method == "ifb" else min(limit, self.rho_k)
        return Quantity(omega, 0.0, 2 * self._subproblem.noise)

    @cached_property
    def gap(self) -> Quantity:
        """Φ(p^k) − inf Φ."""
        return self._subproblem - self.moreau(self.z)

    @cached_property
    def T(self) -> Quantity:
        """T_λ(x^k), the true proximal point."""
        truth = self._truths(self.z.mid)
        noise = self.z.noise / (self.lam * self.sigma) + self._slack
        return Quantity(truth.point, truth.radius, noise)

    @cached_property
    def G(self) -> Quantity:
        """G_λ(x^k)."""
        return (self.x - self.T) / self.lam

    # Values.

    @cached_property
    def phi(self) -> Quantity:
        return self.smooth(self.x) + self.nonsmooth(self.x)

    @cached_property
    def phi_next(self) -> Quantity:
        return self.smooth(self.x_next) + self.nonsmooth(self.x_next)

    @cached_property
    def decrease(self) -> Quantity:
        """φ(x^k) − φ(x^{k+1})."""
        if self.null:
            return Quantity(0.0)
        # A gap that Step 1 forgives as rounding comes off the decrease, even where φ is near 0.
        forgiven = 0.0 if self.record.p is None else self.omega.noise
        blur = forgiven + self.sigma * self.move.size * self._slack
        return (self.phi - self.phi_next).blurred(blur)

    @cached_property
    def envelope(self) -> Quantity:
        """φ_λ(x^k), the forward-backward envelope."""
        return self.smooth(self.x) - self.lam / 2 * self.gradient.norm**2 + self.moreau(self.z)

    def smooth(self, y: Quantity) -> Quantity:
        """f(y), for a point of the run."""
        value, gradient = self._f_at(y.mid)
        size = smooth_size(self.problem.f, y.mid, value, gradient)
        return Quantity(value, 0.0, self._allowance(size))

    def nonsmooth(self, y: Quantity) -> Quantity:
        """g(y), for a point of the run. One that left dom g by rounding alone is put back."""
        g, point = self.problem.g, y.mid
        value, size = self._g_at(point)
        if value == math.inf:
            inside = own_prox(g, point, self.lam * self.setup.unit**2)
            if norm(inside - point) <= y.noise + self.z.noise:
                value, size = self._g_at(inside)
        return Quantity(value, 0.0, self._allowance(size) if math.isfinite(value) else 0.0)

    def moreau(self, y: Quantity) -> Quantity:
        """e_λg(y), from the truth."""
        truth = self._truths(y.mid)
        slope = norm(y.mid - truth.point) / self.lam
        noise = self._allowance(abs(truth.value)) + slope * y.noise
        return Quantity(truth.value, truth.value_radius, noise)

    @cached_property
    def _subproblem(self) -> Quantity:
        return self.nonsmooth(self.p) + (self.p - self.z).norm ** 2 / (2 * self.lam)

    @cached_property
    def _slack(self) -> float:
        """How much farther from the prox p may lie, as its gap is known only up to rounding."""
        if self.record.p is None:
            return 0.0
        omega = self.omega
        return ((2 * omega / self.sigma) ** 0.5).noise if omega.mid < math.inf else 0.0

    def _f_at(self, x: Vector) -> tuple[float, Vector]:
        f = self.problem.f
        # A user's gradient may come in a buffer that its next call fills again.
        return self._truths.values.get(
            (id(f), x.tobytes()), lambda: (f(x), np.array(f.gradient(x)))
        )

    def _g_at(self, x: Vector) -> tuple[float, float]:
        """The value, and the size of its terms."""

        def evaluate() -> tuple[float, float]:
            value = self.problem.g(x)
            return value, nonsmooth_size(self.problem.g, x, value) if math.isfinite(value) else 0.0

        return self._truths.values.get(x.tobytes(), evaluate)

    def _allowance(self, size: float) -> float:
        return allowance(size, self.setup.unit)
