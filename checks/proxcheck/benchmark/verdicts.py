"""What a verdict costs, beside the work that it judges."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.benchmark.cases import Dataset
from proxcheck.benchmark.machine import timed
from proxcheck.benchmark.reference import ReferenceEngine
from proxcheck.benchmark.runs import RunSpec
from proxcheck.conformance.operators import check_prox
from proxcheck.conformance.traces import check_trace

ITERATIONS = 2000


def saved_run(data: Dataset, run: RunSpec, iterations: int) -> tuple[dict[str, Any], float]:
    """IPGM on the reference engine, as `check_trace` takes it, and the seconds that it took."""
    engine = ReferenceEngine(data.A, data.b, [run])
    steps, seconds = timed(lambda: list(islice(engine.steps, iterations)))
    radii = {name: [getattr(step.radii, name) for step in steps] for name in ("eps", "r")}
    points = {"x": [*(step.x for step in steps), steps[-1].x_next], "p": [s.p for s in steps]}
    given = {name: getattr(run, name) for name in ("lam", "L", "mu", "theta", "B", "gamma")}
    arrays = {name: np.array(rows) for name, rows in (points | radii).items()}
    return arrays | given | {"A": data.A, "b": data.b}, seconds


def judging_over_making(data: Dataset, run: RunSpec) -> float:
    """Infinite if the run does not pass, as judging then ends early."""
    saved, making = saved_run(data, run, ITERATIONS)
    report, judging = timed(lambda: check_trace(saved))
    return judging / making if report.verdict == "passed" else np.inf


def checking_over_calling() -> float:
    """For soft thresholding in NumPy. The calls that the check made are then timed alone."""
    calls: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []

    def noted(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls.append((function, arguments))
            return function(*arguments)

        return call

    check_prox(noted(_soft_threshold), noted(_norm), max_time=None)
    _, checking = timed(lambda: check_prox(_soft_threshold, _norm, max_time=None))
    with np.errstate(all="ignore"):
        return checking / timed(lambda: [function(*given) for function, given in calls])[1]


def _soft_threshold(x: Vector, step: float) -> Vector:
    return np.sign(x) * np.maximum(np.abs(x) - step, 0)


def _norm(y: Vector) -> float:
    return np.abs(y).sum()
