"""The speed goals, measured as ratios of CPU time on one thread, side by side in one run."""

import math
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from inexactprox.validation import as_count
from proxcheck.benchmark import machine, paper, rivals, textbook, verdicts
from proxcheck.benchmark.campaign import Progress
from proxcheck.benchmark.cases import Dataset
from proxcheck.benchmark.machine import timed
from proxcheck.benchmark.plan import Plan, has_numba
from proxcheck.benchmark.reference import ReferenceEngine
from proxcheck.benchmark.runs import Engine, RunSpec
from proxcheck.results import Document, document
from proxcheck.verdict import Verdict, worst

SHAPES = tuple(range(1, 9))
_REFERENCE_TEST = 3  # m = n = 800
_REFERENCE_ITERATIONS = 500
_LONGER, _ABOUT = 10, 1.5


def measure_speed(
    *, tests: Sequence[int] = SHAPES, repeats: int = 3, progress: Progress | None = None
) -> Document:
    """Each figure is the median of `repeats` ratios. A goal that lacks a package is undecided."""
    repeats, tests = as_count("repeats", repeats), Plan(experiment=1, tests=tests).tests
    tests = tests if has_numba() else ()
    costs = [n * (m + n) for m, n, _ in (paper.TESTS[t] for t in (*tests, _REFERENCE_TEST))]
    shapes: list[dict[str, Any]] = []
    with threadpool_limits(1):
        for test in tests:
            m, n, _ = paper.TESTS[test]
            figures = _medians(partial(_fast_round, *_runs(test)), repeats)
            shapes.append({"test": test, "m": m, "n": n} | figures)
            if progress is not None:
                progress(sum(costs[: len(shapes)]), sum(costs))
        reference = _medians(partial(_reference_round, *_runs(_REFERENCE_TEST)), repeats)
        denoising, checking = _denoising_goals(repeats), _verdict_goals(repeats)

    dearest = max((max(shape["ipgm"], shape["ifb"]) for shape in shapes), default=None)
    gains = [shape["gain_with_setup"] for shape in shapes if shape["gain_with_setup"]]
    goals = [
        _goal("an iteration of the fast engine, over A @ x (dearest shape)", dearest, most=2),
        _goal(
            "copt's time to Experiment 1's objective, over the fast engine's (geometric mean)",
            geometric_mean(gains) if gains else None,
            least=5,
        ),
        *(
            _goal(f"reference {name}, over a bare NumPy loop (m = n = 800)", ratio, most=1.5)
            for name, ratio in (("IPGM", reference["ipgm"]), ("iFB", reference["ifb"]))
        ),
        *denoising,
        *checking,
    ]
    return document(
        "speed",
        worst(goal["verdict"] for goal in goals),
        repeats=repeats,
        machine=machine.describe(),
        clock=machine.clock(),
        copt=metadata.version("copt") if find_spec("copt") else None,
        goals=goals,
        shapes=shapes,
    )


def _goal(name: str, value: float | None, least: float = 0, most: float = math.inf) -> Document:
    verdict = Verdict.UNDECIDED
    if value is not None:
        verdict = Verdict.PASSED if least <= value <= most else Verdict.FAILED
    goal = f"at least {least}" if least else f"at most {most:g}"
    return {"ratio": name, "value": value, "goal": goal, "verdict": verdict}


def _medians(one_round: Callable[[], dict[str, Any]], repeats: int) -> dict[str, Any]:
    rounds = [one_round() for _ in range(repeats)]
    columns = {key: [figures[key] for figures in rounds] for key in rounds[0]}
    return {key: None if None in values else median(values) for key, values in columns.items()}


def _runs(test: int) -> tuple[Dataset, RunSpec, RunSpec]:
    """The data of seed 0, with Experiment 1's iFB and IPGM."""
    ((ifb, ipgm),) = Plan(experiment=1, tests=[test]).groups()
    data = Dataset(ifb.n, (ifb.m,), seed=0)
    return data, data.run(ifb), data.run(ipgm)


def _iterate(engine: Engine, limit: int) -> int:
    while (now := engine.iteration(0)).status is None and now.k < limit:
        engine.advance([0], limit - now.k)
    return now.k


def _product_seconds(data: Dataset) -> float:
    """The time of one A @ x, with A as warm in the cache as it can be."""
    A, x = data.A, data.b
    count = max(50, 10**8 // A.size)
    out = A @ x
    start = machine.now()
    for _ in range(count):
        np.matmul(A, x, out=out)
    return (machine.now() - start) / count


def _fast_round(data: Dataset, ifb: RunSpec, ipgm: RunSpec) -> dict[str, Any]:
    from proxcheck.benchmark.fast.engine import FastEngine, Products

    A, b = data.A, data.b
    products, setup = timed(lambda: Products(A, b, [ifb.B]))
    engine = FastEngine(products, [ifb])
    before = _product_seconds(data)
    ifb_count, ifb_seconds = timed(partial(_iterate, engine, paper.IFB_ITERATIONS))
    chase = replace(ipgm, target=engine.objective(0))
    count, seconds = timed(partial(_iterate, FastEngine(products, [chase]), paper.MAX_ITER))
    product = (before + _product_seconds(data)) / 2

    rival = rivals.copt_to_target(A, b, chase) if find_spec("copt") else None
    return {
        "product_seconds": product,
        "setup_seconds": setup,
        "ipgm": seconds / count / product,
        "ifb": ifb_seconds / ifb_count / product,
        "copt_iter": rival and rival.iterations,
        "gain": rival and rival.seconds / seconds,
        "gain_with_setup": rival and (rival.setup + rival.seconds) / (setup + seconds),
    }


def _reference_round(data: Dataset, ifb: RunSpec, ipgm: RunSpec) -> dict[str, Any]:
    ratios = {}
    for run in (ipgm, ifb):
        engine = ReferenceEngine(data.A, data.b, [run])
        _, seconds = timed(partial(_iterate, engine, _REFERENCE_ITERATIONS))
        bare = rivals.bare_loop(data.A, data.b, run, _REFERENCE_ITERATIONS)
        ratios[run.method] = seconds / bare.seconds
    return ratios


def _denoising_goals(repeats: int) -> list[Document]:
    """A problem that `solve` does not finish takes it infinitely long."""
    lines = {"total variation": textbook.staircase, "trend filtering": textbook.trend}
    cases = {name: make() for name, make in lines.items()} | {"an image": textbook.picture()}
    textbook.trend().by_cvxpy()  # Loading cvxpy is no part of its time.
    goals = []
    for name, case in cases.items():
        ratio = median(_solving(case) / timed(case.by_cvxpy)[1] for _ in range(repeats))
        goals.append(_goal(f"solve, over cvxpy ({name})", ratio, most=20))
    for name, make in lines.items():
        for what, cost in (("time", _solving), ("memory", _memory)):
            ratio = median(cost(make(_LONGER)) / cost(make(1)) for _ in range(repeats))
            label = f"{what} of solve at {_LONGER} times the size ({name})"
            goals.append(_goal(label, ratio, most=_ABOUT * _LONGER))
    return goals


def _verdict_goals(repeats: int) -> list[Document]:
    data, _, ipgm = _runs(1)
    judging = median(verdicts.judging_over_making(data, ipgm) for _ in range(repeats))
    checking = median(verdicts.checking_over_calling() for _ in range(repeats))
    label = f"judging {verdicts.ITERATIONS:,} saved iterations, over making them (m = n = 200)"
    return [
        _goal(label, judging, most=20),
        _goal("check_prox, over its calls of a NumPy soft threshold", checking, most=10),
    ]


def _solving(case: textbook.Denoising) -> float:
    result, seconds = timed(case.solve)
    return seconds if result.status == "converged" else math.inf


def _memory(case: textbook.Denoising) -> int:
    tracemalloc.start()
    try:
        case.solve()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
