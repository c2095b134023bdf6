"""Long runs on nonconvex problems, against oracles that spend their whole allowed error."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.constants import long_curvature, safe_errors
from inexactprox.solve import LONG_SHARE
from inexactprox.validation import Vector
from proxcheck.audit.lab import Lab
from proxcheck.claims.records import Algorithm, Setup
from proxcheck.rounding import allowance
from proxcheck.strategies.adversary import WAYS, Push
from proxcheck.strategies.instance import Instance

_SIZE, _LONGEST = 4, 2000
SETTLED = 1e-4
"""A run has settled, and is ended, once ε_k is this share of ε₁."""


def instances(lab: Lab) -> dict[str, Instance]:
    """One for each method, and for each error rule and choice of radii that the audit discusses."""
    rng = lab.rng()
    A = np.eye(_SIZE) + rng.uniform(-0.1, 0.1, (_SIZE, _SIZE))
    f = ip.CauchyLoss(A, rng.uniform(-2, 2, _SIZE), L="spectral")
    x0 = rng.uniform(1, 2, _SIZE) * rng.choice([-1, 1], _SIZE)
    pushes = tuple(Push(way, rng.standard_normal(_SIZE)) for way in WAYS)

    def build(method: Algorithm, problem: ip.Problem) -> Instance:
        lam = 0.7 / (problem.L + problem.rho)
        eps = norm(ip.gradient_mapping(problem, x0, lam)) / 4
        errors = ip.Proportional(ip.Constants(lam, problem.L, problem.rho).C)
        setup, steps = Setup(method, problem, lam), (0.5 * lam, 1.9 * lam)
        return Instance(setup, x0, ip.Radii(eps, eps), errors, steps, pushes, _LONGEST)

    paper = build("ipgm", ip.Problem(f, ip.MCP(weight=0.3, gamma=5.0)))
    eps, lam = paper.radii.eps, paper.setup.lam
    summable, L, rho = ip.Summable(lam * eps**2, 1.5), f.L, paper.setup.problem.rho
    unordered = replace(
        paper, setup=replace(paper.setup, mu=0.25), radii=ip.Radii(eps, eps / 10, mu=0.25)
    )
    long = replace(unordered.setup, lam=LONG_SHARE / long_curvature(L, rho))
    return {
        "framework": build("framework", ip.Problem(f)),
        "ippm": build("ippm", ip.Problem(g=ip.LogSum())),
        "paper": paper,
        "summable": replace(paper, errors=summable),
        "largest": replace(paper, errors=ip.Proportional(lam)),
        "unordered": unordered,
        "unordered, summable": replace(unordered, errors=summable),
        "long": replace(
            unordered, setup=long, errors=safe_errors(long.lam, L, rho), long_steps=True
        ),
        "ifb": replace(build("ifb", ip.Problem(f, ip.L1(0.3))), errors=ip.Summable(lam * eps**2)),
    }


@dataclass(frozen=True, eq=False)
class LongRun:
    """The lengths and values that the proofs speak of, one entry for each iteration."""

    instance: Instance
    steps: list[ip.Step]

    @cached_property
    def radii(self) -> list[ip.Radii]:
        return [step.radii for step in self.steps if step.radii is not None]

    @cached_property
    def eps(self) -> Vector:
        return np.array([radii.eps for radii in self.radii])

    @cached_property
    def r(self) -> Vector:
        return np.array([radii.r for radii in self.radii])

    @cached_property
    def g(self) -> Vector:
        return np.array([norm(step.g) for step in self.steps])

    @cached_property
    def d(self) -> Vector:
        return np.where(self.g <= self.r + self.eps, 0.0, self.g - self.eps)

    @cached_property
    def move(self) -> Vector:
        return np.array([norm(step.x_next - step.x) for step in self.steps])

    @cached_property
    def G(self) -> Vector:
        setup = self.instance.setup
        return np.array(
            [norm(ip.gradient_mapping(setup.problem, s.x, setup.lam)) for s in self.steps]
        )

    @cached_property
    def reach(self) -> Vector:
        """How far g may be from G: ε, and a little more as a gap is known only up to rounding."""
        problem, lam = self.instance.setup.problem, self.instance.setup.lam
        blur = np.array([allowance(problem.g(s.x) + norm(s.x) ** 2 / lam) for s in self.steps])
        return np.sqrt(self.eps**2 + 2 * blur / (lam * (1 - lam * problem.rho)))

    @cached_property
    def fall(self) -> Vector:
        """How far φ, or e_λg for IPPM, has come down from x¹ to x^{k+1}."""
        setup = self.instance.setup

        def value(x: Vector) -> float:
            smooth = setup.method == "ippm"
            return ip.moreau_envelope(setup.problem.g, x, setup.lam) if smooth else setup.problem(x)

        return value(self.steps[0].x) - np.array([value(step.x_next) for step in self.steps])

    @property
    def settled(self) -> bool:
        return bool(self.eps[-1] <= SETTLED * self.eps[0])


def runs(lab: Lab) -> dict[str, LongRun]:
    """The run of each instance that has radii."""
    return {name: _run(case) for name, case in lab.once(instances).items() if name != "ifb"}


def _run(instance: Instance) -> LongRun:
    steps = []
    for step in instance.steps():
        steps.append(step)
        if step.radii is not None and step.radii.eps <= SETTLED * instance.radii.eps:
            break
    return LongRun(instance, steps)
