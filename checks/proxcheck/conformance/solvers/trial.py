"""One run of a solver on one task."""

import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import inexactprox
from inexactprox import InputError, Stalled
from proxcheck.claims import Setup
from proxcheck.conformance.methods import Method
from proxcheck.conformance.solvers import outputs
from proxcheck.conformance.solvers.lockstep import compare
from proxcheck.conformance.solvers.task import NotInFamily, Task
from proxcheck.conformance.traces.judgement import Judgement
from proxcheck.conformance.traces.judging import judge_run
from proxcheck.conformance.traces.resolution import Resolution
from proxcheck.conformance.traces.run import Run
from proxcheck.conformance.traces.start import with_step_0
from proxcheck.files import Precision
from proxcheck.parallel import watched
from proxcheck.source import source
from proxcheck.verdict import Finding

Solve = Callable[[Task], Any]

EXCEPTION = "Exception"
INTEGERS = "Integer start"
_OURS = {Path(__file__).parents[2], Path(inexactprox.__file__).parent}


@dataclass(frozen=True)
class Skipped:
    """A task that led to no verdict."""

    why: str


Trial = Callable[[Task], Judgement | Skipped]


def called(work: Callable[[], Any], task: Task) -> Any:
    """What the solver's `work` gives; or, if it raises, a `Judgement` or `Skipped`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return watched(work, source(task))()
    except (outputs.Malformed, NotInFamily) as error:
        raise InputError(str(error)) from None
    except Stalled:
        return Skipped("the solver gave up")
    except Exception as error:
        if task.x0.dtype.kind != "f":
            return Skipped("the solver refused an integer start, as it may")
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if _OURS.isdisjoint(Path(f.filename).parents)] or frames
        where = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
        message = f"the solver raised {type(error).__name__} on a valid task ({where}): {error}"
        return Judgement(Finding(EXCEPTION, message))


def is_clean(outcome: Judgement | Skipped) -> bool:
    """Whether the task was judged, with no finding."""
    return isinstance(outcome, Judgement) and outcome.finding is None


def blaming_integers(trial: Trial, task: Task) -> Judgement | Skipped:
    """Run `trial`. A fault that goes away with a float start has the integers as its cause."""
    outcome = trial(task)
    if isinstance(outcome, Skipped) or outcome.finding is None or task.x0.dtype.kind == "f":
        return outcome
    if is_clean(trial(replace(task, x0=task.x0.astype(np.float64)))):
        message = f"the same x0 as floats passes, but as integers it fails {outcome.finding}"
        outcome.finding = replace(outcome.finding, rule=INTEGERS, message=message)
    return outcome


def by_steps(
    solver: Solve, method: Method, lockstep: bool, single: bool, task: Task
) -> Judgement | Skipped:
    """Hold every step to the rules, and with `lockstep` to the reference's steps too."""
    given = replace(task)  # With its own x0, and an oracle that starts afresh.
    oracle = given._oracle
    columns = called(lambda: outputs.collect(solver(given), task, method), task)
    if not isinstance(columns, dict):
        return columns
    arrays = outputs.arrays(columns, task)
    if arrays is None:
        return Skipped("the solver took no step")

    offered = task.stepsizes if "stepsize" in oracle.asked else ()
    tau = (min(offered), max(offered)) if offered and "tau" in method.options else None
    setup = Setup(method.algorithm, task.problem, task.lam, task.mu, task.theta, tau)
    setup = replace(setup, dual_step=task.sigma)
    errors = given.errors if "errors" in oracle.asked else method.errors(setup, task.L)
    resolution = Resolution(Precision(single=single or outputs.is_single(columns, arrays)))
    run = with_step_0(Run(method, setup, task.L, errors, arrays, resolution))
    flaw = _false_start(run, task)
    if run.flaw is not None and flaw is None:
        raise InputError(f"the task is not valid for {method.title}: {run.flaw.message}")
    run = replace(run, flaw=flaw, shared=oracle.adversary.truths)

    judgement = judge_run(run)
    if lockstep and run.flaw is None:
        sound = judgement.finding.data["k"] - 1 if judgement.finding else run.iterations
        judgement.finding = compare(run, task, oracle.queries, sound) or judgement.finding
    return judgement


def _false_start(run: Run, task: Task) -> Finding | None:
    for key, name, due in (("x", "x¹", task.x0), ("eps", "ε₁", task.eps), ("r", "r₁", task.r)):
        taken = run.arrays.get(key, [due])[0]
        if not outputs.same(taken, due, run.resolution.precision.single):
            return run.method.flaw(
                f"{name} is {taken} and not the task's {due}. "
                "Record each iteration before its update"
            )
    return None
