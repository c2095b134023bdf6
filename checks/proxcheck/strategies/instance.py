"""A short run to check: a problem, the choices of Step 0, and how its oracle errs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from types import MappingProxyType

import inexactprox as ip
from inexactprox.algorithms.step import norm
from inexactprox.constants import ErrorRule
from inexactprox.protocols import InexactProx
from inexactprox.validation import Vector
from proxcheck.claims.records import Setup
from proxcheck.strategies.adversary import Adversary, Push

Algorithms = Mapping[str, Callable[..., Iterator[ip.Step]]]

REFERENCE: Algorithms = MappingProxyType(
    {"framework": ip.framework, "ippm": ip.ippm, "ipgm": ip.ipgm, "ifb": ip.ifb}
)

# φ need not be bounded below. A run that has grown by this factor ends before it overflows.
_RUNAWAY = 1e8
INNER_STEPS = 300  # An inner solver that needs more ends the run, which keeps a campaign quick.


@dataclass(frozen=True, eq=False)
class Instance:
    """Every field is valid for `setup.method`, which ignores those that it has no use for."""

    setup: Setup
    x0: Vector
    radii: ip.Radii
    errors: ErrorRule
    """ρ_k of IPGM, or ω_k of iFB."""
    stepsizes: tuple[float, ...]
    """t_k of the framework and of IPPM, repeated in turn."""
    pushes: tuple[Push, ...]
    iterations: int
    own_solver: bool = False
    """Whether g's own inner solver takes the adversary's place, and so is checked too."""
    long_steps: bool = False
    """Whether the λ of IPGM may lie beyond the paper's range."""

    def stepsize(self, k: int) -> float:
        return self.stepsizes[(k - 1) % len(self.stepsizes)]

    def adversary(self) -> Adversary:
        setup = self.setup
        return Adversary(setup.problem, setup.lam, self.pushes, self.x0, setup.truth)

    def _own(self) -> InexactProx:
        return ip.InnerSolver(self.setup.problem.g, max_steps=INNER_STEPS)

    def steps(
        self, adversary: Adversary | None = None, algorithms: Algorithms = REFERENCE
    ) -> Iterator[ip.Step]:
        """The run: `iterations` steps, or fewer if Step 1 has no solution or x runs away."""
        adversary = adversary or self.adversary()
        size = norm(self.x0) + self.setup.lam * self.radii.eps
        with suppress(ip.Stalled):
            for step in islice(self.start(adversary, algorithms), self.iterations):
                adversary.x = step.x_next
                yield step
                if step.k == 1:
                    size += self.setup.lam * norm(step.g)
                if norm(step.x_next) > _RUNAWAY * size:
                    return

    def start(self, oracle: Adversary, algorithms: Algorithms = REFERENCE) -> Iterator[ip.Step]:
        """The endless generator, with `oracle` for its Step 1."""
        problem, x0, lam, radii = self.setup.problem, self.x0, self.setup.lam, self.radii
        own = self._own() if self.own_solver else None
        arguments = {
            "framework": (oracle.mapping, x0, radii, self.stepsize),
            "ippm": (problem.g, x0, lam, radii, self.stepsize, own or oracle.by_distance),
            "ipgm": (problem, x0, lam, radii, self.errors, own or oracle.by_gap),
            "ifb": (problem, x0, lam, lambda k: self.errors(k, 0.0), own or oracle.by_gap),
        }
        options = {"long_steps": True} if self.long_steps else {}
        return algorithms[self.setup.method](*arguments[self.setup.method], **options)
