"""Single steps that come as close to the sharp bounds as one likes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import inexactprox as ip
from inexactprox.constants import in_papers_range, long_curvature, safe_errors
from proxcheck.claims.records import Setup
from proxcheck.strategies.adversary import Push
from proxcheck.strategies.instance import Instance


class Aim(NamedTuple):
    """Which worst case to build. Each is f = ±Ly²/2 + by and g = −ϱy²/2, from y = 0."""

    overshoot: bool
    """A step that goes too far, or else one that falls short."""
    largest: bool
    """All the tolerance that Step 1 allows, or else the paper's ρ_k = Cε_k²."""
    radius: float
    """ε = r as a share of ‖g‖. From one half on, the iteration would be null."""
    concave: bool = False
    """Whether f is."""


_EDGE = 0.5 - 1e-5  # Just short of a null iteration, by far more than rounding.

AIMS = (
    Aim(overshoot=True, largest=True, radius=_EDGE),
    Aim(overshoot=True, largest=False, radius=_EDGE),
    Aim(overshoot=True, largest=False, radius=1e-3),
    Aim(overshoot=False, largest=True, radius=_EDGE, concave=True),
    Aim(overshoot=False, largest=False, radius=_EDGE, concave=True),
    Aim(overshoot=False, largest=False, radius=_EDGE),
)


def worst_step(constants: ip.Constants, aim: Aim, size: float = 1.0) -> Instance:
    """The instance for these λ, L and ϱ, with ‖g¹‖ = `size`."""
    lam, L, rho = constants.lam, constants.L, constants.rho
    factor = lam * (1 - lam * rho) / 2 if aim.largest else constants.C
    return on_parabolas(lam, L, rho, factor, aim, size)


def on_parabolas(
    lam: float, L: float, rho: float, factor: float, aim: Aim, size: float
) -> Instance:
    """A step of IPGM with ρ_k = factor·ε_k², for any λ below min{2/(L + ϱ), 1/ϱ}."""
    eps = aim.radius * size
    miss = eps * (2 * factor / (lam * (1 - lam * rho))) ** 0.5
    tilt = (1 - lam * rho) * (size - miss if aim.overshoot else size + miss)
    f = ip.Quadratic(np.array([[-L if aim.concave else L]]), np.array([tilt]), L=L)
    setup = Setup("ipgm", ip.Problem(f, ip.ConcaveQuadratic(rho)), lam)
    return _one_step(setup, 0.0, eps, factor, aim.overshoot, lam)


def worst_ippm_step(lam: float, t: float, overshoot: bool, size: float = 1.0) -> Instance:
    """On a multiple of |y| that is so steep that its envelope is y²/(2λ) here."""
    eps = _EDGE * size
    setup = Setup("ippm", ip.Problem(g=ip.L1(4 * size)), lam, tau=(t, t))
    return _one_step(setup, lam * (size - eps if overshoot else size + eps), eps, 0, overshoot, t)


def _one_step(
    setup: Setup, x: float, eps: float, factor: float, overshoot: bool, t: float
) -> Instance:
    push = Push("forward" if overshoot else "back", np.ones(1))
    radii, errors, phi = ip.Radii(eps, eps), ip.Proportional(factor), setup.problem
    long = setup.method == "ipgm" and not in_papers_range(setup.lam, phi.L, phi.rho)
    return Instance(setup, np.array([x]), radii, errors, (t,), (push,), 1, long_steps=long)


_SCALES = st.integers(-3, 3).map(lambda power: 10.0**power)
_SHARES = st.integers(0, 16).map(lambda k: k / 16)


@st.composite
def extremal(draw: st.DrawFn, aims: Sequence[Aim] = AIMS) -> Instance:
    """Worst steps for any λL and λϱ, with λ and ‖g‖ from 1e-3 to 1e3."""
    lam, size = draw(_SCALES), draw(_SCALES)
    total, concave = draw(st.one_of(st.just(0.5), st.floats(0.01, 0.99))), draw(_SHARES)
    constants = ip.Constants(lam, total * (1 - concave) / lam, total * concave / lam)
    return worst_step(constants, draw(st.sampled_from(aims)), size)


@st.composite
def extremal_long(draw: st.DrawFn) -> Instance:
    """The same for long steps, with their safe tolerance."""
    lam, size, concave = draw(_SCALES), draw(_SCALES), draw(_SHARES)
    total = draw(st.floats(0.5, 0.99)) / long_curvature(1 - concave, concave)
    L, rho = total * (1 - concave) / lam, total * concave / lam
    aim = Aim(overshoot=draw(st.booleans()), largest=False, radius=_EDGE)
    return on_parabolas(lam, L, rho, safe_errors(lam, L, rho).c, aim, size)


@st.composite
def extremal_ippm(draw: st.DrawFn) -> Instance:
    """The same for IPPM, with any t/λ."""
    lam, t = draw(_SCALES), draw(st.one_of(st.just(1.0), st.floats(0.01, 1.99)))
    # The two worst cases trade places at t = 3λ/2.
    return worst_ippm_step(lam, t * lam, t > 1.5, draw(_SCALES))
