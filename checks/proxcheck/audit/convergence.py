"""The finite-run bounds inside the proofs of convergence. They are evidence, never proof."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

import inexactprox as ip
from inexactprox.validation import Vector
from proxcheck.audit.check import Check, verdict_of
from proxcheck.audit.lab import Lab
from proxcheck.audit.runs import LongRun, runs
from proxcheck.claims.region import margin
from proxcheck.rounding import allowance
from proxcheck.verdict import Verdict

Bounds = Iterator[tuple[Vector, Vector]]
_SHRINKS = 2  # The steps of sin √k fall by √10 from tail to tail, and those of sin k do not.


@dataclass(frozen=True)
class Along:
    """left ≤ right for each pair of `bounds`, at every k of the named runs, which all settle."""

    name: str
    bounds: Callable[[LongRun], Bounds]
    names: tuple[str, ...]

    def __call__(self, lab: Lab) -> Check:
        chosen = {name: lab.once(runs)[name] for name in self.names}
        for name, run in chosen.items():
            # G and g are differences of points over λ, and a fall is a difference of values.
            setup, start = run.instance.setup, run.instance.x0
            size = np.linalg.norm(start) / setup.lam + abs(setup.problem(start))
            for left, right in self.bounds(run):
                if (broken := ~(left <= right + allowance(size))).any():
                    k = int(broken.argmax())
                    detail = f"{left[k]:.9g} exceeds {right[k]:.9g} at k = {k + 1} of run {name!r}"
                    return Check("run", self.name, Verdict.FAILED, detail)
        count = sum(len(run.steps) for run in chosen.values())
        left_over = max(run.G[-1] / run.G[0] for run in chosen.values())
        settled = all(run.settled for run in chosen.values())
        detail = f"holds at {count} iterations, over which ‖G‖ fell to {left_over:.0e} of its start"
        return Check("run", self.name, Verdict.PASSED if settled else Verdict.UNDECIDED, detail)


def _sandwich(run: LongRun) -> Bounds:
    yield run.g, run.d + run.eps + run.r
    yield run.G, run.g + run.reach


def _squares(run: LongRun) -> Bounds:
    instance = run.instance
    longest = 2 * instance.setup.lam if instance.setup.method == "ipgm" else max(instance.stepsizes)
    yield np.cumsum(run.move**2), longest**2 * np.cumsum(run.d**2)
    yield run.G, run.d + run.eps + run.reach + run.r


def _smooth_descent(run: LongRun) -> Bounds:
    setup = run.instance.setup
    L = 1 / setup.lam if setup.method == "ippm" else setup.problem.L
    t = np.array([run.instance.stepsize(step.k) for step in run.steps])
    yield np.cumsum(t * (1 - L * t / 2) * run.d**2), run.fall


def _constants(run: LongRun) -> ip.Constants:
    setup = run.instance.setup
    return ip.Constants(setup.lam, setup.problem.L, setup.problem.rho)


def _summable(run: LongRun) -> Bounds:
    c, squares = _constants(run), np.cumsum(run.d**2)
    errors = np.cumsum([run.instance.errors(k, eps) for k, eps in enumerate(run.eps, 1)])
    yield c.C1 * squares, run.fall + errors + c.C2 * np.sqrt(errors * squares)


def _telescoped(constant: Callable[[ip.Constants], float]) -> Callable[[LongRun], Bounds]:
    return lambda run: iter([(constant(_constants(run)) * np.cumsum(run.d**2), run.fall)])


def _long(run: LongRun) -> Bounds:
    setup = run.instance.setup
    A = margin(setup.lam, setup.problem.L, setup.problem.rho, 0.0)
    yield setup.lam * A * np.cumsum(run.d**2), run.fall


_EACH = ("framework", "ippm", "paper", "largest")

TOGETHER = Along("‖g‖ ≤ ‖d‖ + ε + r and ‖G(x)‖ ≤ ‖g‖ + ε", _sandwich, (*_EACH, "unordered"))
SQUARES = Along("Σ‖x⁺ − x‖² ≤ (max t)²Σ‖d‖² and ‖G(x)‖ ≤ ‖d‖ + 2ε + r", _squares, _EACH)
GRADIENT = Along("Σt(1 − Lt/2)‖d‖² ≤ f(x¹) − f(x^m)", _smooth_descent, ("framework",))
PROXIMAL = Along("Σt(1 − t/(2λ))‖d‖² ≤ e_λg(x¹) − e_λg(x^m)", _smooth_descent, ("ippm",))
SUMMABLE = Along("C₁Σ‖d‖² ≤ φ(x¹) − φ(x^m) + Σρ + C₂√(Σρ·Σ‖d‖²)", _summable, ("summable",))
PROPORTIONAL = Along("C₁Σ‖d‖²/4 ≤ φ(x¹) − φ(x^m)", _telescoped(lambda c: c.C1 / 4), ("paper",))
LARGEST = Along(
    "C₁*Σ‖d‖² ≤ φ(x¹) − φ(x^m) with the largest tolerance",
    _telescoped(lambda c: c.C1_sharp),
    ("largest",),
)
UNORDERED = Along(
    "λ(1 − λ(L + ϱ)/2)Σ‖d‖² ≤ φ(x¹) − φ(x^m) with ρ_k = Cε², ε₁ = 10r₁ and θ = 2μ",
    _telescoped(lambda c: c.monotone_sharp),
    ("unordered",),
)
UNORDERED_SUMMABLE = Along(
    f"{SUMMABLE.name} with ε₁ = 10r₁ and θ = 2μ", _summable, ("unordered, summable",)
)
LONG = Along("λAΣ‖d‖² ≤ φ(x¹) − φ(x^m) with long steps, ε₁ = 10r₁ and θ = 2μ", _long, ("long",))


def null_iterations(lab: Lab) -> Check:
    agree, nulls = True, 0
    for run in lab.once(runs).values():
        for step, (now, then), d in zip(run.steps, pairwise(run.radii), run.d, strict=False):
            shrunk = (then.r == now.mu * now.r, then.eps == now.theta * now.eps)
            agree &= {bool(d == 0), *shrunk} == {step.null} and (step.null or then == now)
            nulls += step.null
    name = "x stays ⇔ d = 0 ⇔ r shrinks by μ ⇔ ε shrinks by θ, and otherwise the radii are kept"
    return Check("run", name, verdict_of(agree), f"{nulls} null iterations, and those between them")


def moving_subsequence(lab: Lab) -> Check:
    agree, moves = True, 0
    for run in lab.once(runs).values():
        moved = [step for step in run.steps if not step.null]
        agree &= all(np.array_equal(one.x_next, two.x) for one, two in pairwise(moved))
        visited = {step.x.tobytes() for step in moved} | {run.steps[-1].x_next.tobytes()}
        agree &= all(step.x.tobytes() in visited for step in run.steps)
        moves += len(moved)
    name = "z^{k+1} = x^{j_k+1}, and the two sequences visit the same points"
    return Check("run", name, verdict_of(agree), f"{moves} iterations that are not null")


def ippm_replayed(lab: Lab) -> Check:
    run = lab.once(runs)["ippm"]
    case, given = run.instance, iter(run.steps)
    replay = ip.framework(lambda x, eps: next(given).g, case.x0, case.radii, case.stepsize)
    pairs = zip(run.steps, islice(replay, len(run.steps)), strict=True)
    same = all(np.array_equal(a.x_next, b.x_next) and a.radii == b.radii for a, b in pairs)
    name = "Algorithm 1, given the g^k of a run of IPPM, repeats that run to the last bit"
    return Check("run", name, verdict_of(same), f"{len(run.steps)} iterations")


def ostrowski(lab: Lab, power: float = 0.5) -> Check:
    """A sequence cannot cross a hole that is wider than its steps: the heart of both parts."""
    x = np.sin(np.arange(1.0, 40_001.0) ** power)
    tails = [x[start:] for start in (100, 1_000, 10_000)]
    holes = [float(np.diff(np.sort(tail)).max()) for tail in tails]
    steps = [float(np.abs(np.diff(tail)).max()) for tail in tails]
    name = "the tails of x^k = sin √k leave no hole wider than their longest step, which shrinks"
    holds = all(hole <= step for hole, step in zip(holes, steps, strict=True))
    holds &= all(later < earlier / _SHRINKS for earlier, later in pairwise(steps))
    detail = f"from k = 10,000 on, they are {holes[-1]:.1e} and {steps[-1]:.1e}"
    return Check("run", name, verdict_of(holds), detail)
