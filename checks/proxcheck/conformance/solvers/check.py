"""`check_solver`: a seeded search for a task on which a solver breaks a rule."""

import inspect
import time
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from hypothesis.errors import Unsatisfiable

from inexactprox import InputError
from inexactprox.validation import as_count, in_range
from proxcheck.campaign.search import smallest_fault
from proxcheck.claims.scope import scope
from proxcheck.conformance.methods import METHODS, Method, method_named
from proxcheck.conformance.solvers.answer import answer_tasks, by_answer
from proxcheck.conformance.solvers.families import Problems, starts, tasks
from proxcheck.conformance.solvers.soonest import soonest_fault
from proxcheck.conformance.solvers.task import Task
from proxcheck.conformance.solvers.trial import Skipped, Solve, blaming_integers, by_steps, is_clean
from proxcheck.conformance.traces.judgement import Judgement
from proxcheck.parallel import Child, Ended
from proxcheck.results import Report
from proxcheck.source import source
from proxcheck.verdict import Finding, Verdict

_TOL = 1e-3  # Of ‖G(x0)‖. The usual stopping rules meet it, even in single precision.
_AS_SINGLE = "Single precision explains this: if some data is float32, pass precision='single'."
_HIDDEN = 0.5  # Tasks run close to rounding, so it is remarked on only if it hid most steps.


def check_solver(
    solver: Solve,
    method: str = "ipgm",
    *,
    problems: Problems = "any",
    lockstep: bool = False,
    tol: float | None = None,
    integers: bool = True,
    examples: int = 100,
    iterations: int = 20,
    seed: int = 0,
    name: str | None = None,
    timeout: float | None = None,
    precision: Literal["single"] | None = None,
) -> Report:
    """Call `solver(task)` on generated tasks, and report the first rule that it breaks.

    method: what the solver is, and so what it yields for each iteration.
        "ipgm", "ippm": (x, p, eps, r).  "framework": (x, g, eps, r).  "ifb", "pg": x.
        "fista", "admm", "pdhg": x; see `with_callback` and `with_limit` for a library's solver.
        It may return a dict of whole sequences instead. With "answer" it returns its last point.
    problems: "any", "convex", "paper", "lasso" or "box"; or your own `Problem`s or `Task`s, as
        one, a list or a Hypothesis strategy.
    lockstep: also compare each step with the reference's. The solver must use `task.prox`.
    tol: with "answer", the share of ‖G(x0)‖ that may remain. By default 1e-3.
    integers: whether a quarter of the starts are integer arrays. Raising an error on one is fine.
    examples, iterations: how many tasks to try, and the most iterations in one. FISTA's tasks
        have twice as many, as its momentum builds up slowly.
    timeout: runs the check in a child process, where a task that takes more seconds than this is
        a finding, as is a crash.
    precision: "single", where the iterates do not show that some of the data is in float32.
    """
    given: dict[str, Any] = locals() | {"timeout": None}
    name = name or str(getattr(solver, "__name__", type(solver).__name__))
    if timeout is not None:
        try:
            with Child(timeout) as child:
                return child.run(partial(check_solver, **given))
        except Ended as end:
            if not end.label:
                raise InputError(
                    f"the solver cannot be loaded in a child process: {end.cause}"
                ) from None
            code = _code(end.label[0], solver, method, f", timeout={timeout!r}")
            finding = Finding(end.rule, f"{end.when} of the solver, {end.cause}", code)
            return Report(
                "solver",
                name,
                Verdict.FAILED,
                (finding,),
                f"a {end.rule} ended the search",
                data={"method": method, "seed": seed, "runs": None, "claims": []},
            )
    chosen = method_named(method)
    _check_options(solver, chosen, lockstep, tol, precision)
    examples, seed = as_count("examples", examples), as_count("seed", seed, 0)
    if chosen.stepwise:
        strategy = partial(tasks, problems, chosen, as_count("iterations", iterations, 2))
        trial = partial(by_steps, solver, chosen, lockstep, bool(precision))
    else:
        tol = _TOL if tol is None else in_range("tol", tol, 0.0, 1.0)
        strategy = partial(answer_tasks, starts(problems, chosen), chosen, tol)
        trial = partial(by_answer, solver, chosen)

    start, fault, total = time.monotonic(), None, Judgement()
    skipped: Counter[str] = Counter()
    dtypes: set[str] = set()

    def find(task: Task) -> Finding | None:
        if isinstance(outcome := blaming_integers(trial, task), Skipped):
            skipped[outcome.why] += 1
            return None
        total.merge(outcome)
        dtypes.add(task.x0.dtype.name)
        return outcome.finding

    def retry(task: Task, rule: str) -> Finding | None:
        return getattr(blaming_integers(trial, task), "finding", None)

    # Integer starts come last, so that a fault that needs none is shown without them.
    rounded = examples // 4 if integers and not isinstance(problems, Task) else 0
    for whole, count in ((False, examples - rounded), (True, rounded)):
        try:
            if count and fault is None:
                search = soonest_fault if chosen.infer else smallest_fault
                fault = search(strategy(whole), find, retry, count, seed + whole)
        except Unsatisfiable:
            skipped["each start was stationary, or no prox met the first tolerance"] += 1

    findings = []
    if fault:
        task, finding = fault
        options = ", lockstep=True" * lockstep + ", precision='single'" * bool(precision)
        finding = replace(finding, code=_code(source(task), solver, method, options))
        if (
            chosen.infer
            and not precision
            and is_clean(by_steps(solver, chosen, lockstep, True, task))
        ):
            finding = replace(finding, message=f"{finding.message}. {_AS_SINGLE}")
        findings.append(finding)
    notes = [f"Not judged, {count:,} of the tasks: {why}." for why, count in skipped.items()]
    runs = f"{total.runs:,} {'run' if chosen.stepwise else 'answer'}{'s' * (total.runs != 1)}"
    judged = f"{total.iterations:,} iterations of {runs}" if chosen.stepwise else runs
    seen = f"{total.precision} from starts of {' and '.join(sorted(dtypes))}"
    return Report(
        "solver",
        name,
        total.verdict if fault or total.runs >= skipped.total() else Verdict.UNDECIDED,
        tuple(findings),
        f"{judged} judged, seed {seed}",
        (*notes, *(() if fault else total.notes(_HIDDEN))),
        {
            "method": chosen.name,
            "seed": seed,
            "runs": total.runs,
            "claims": [tally.row() for tally in total.tallies.values()],
            "seconds": time.monotonic() - start,
        },
        scope(total.tried, "as the g of each task states it", seen),
    )


def _check_options(
    solver: Solve, method: Method, lockstep: bool, tol: float | None, precision: object
) -> None:
    if precision not in (None, "single") or (precision and not method.stepwise):
        raise InputError(f"precision may be 'single', where steps are judged; got {precision!r}")
    if lockstep and method.reference is None:
        able = (name for name, other in METHODS.items() if other.reference)
        raise InputError(f"lockstep is for {', '.join(able)}")
    if tol is not None and method.stepwise:
        raise InputError("tol is for method='answer'; the other methods have their own tolerances")
    try:
        inspect.signature(solver).bind(None)
    except TypeError:
        raise InputError(f"solver must be a function of one task; got {solver!r}") from None
    except ValueError:  # Compiled functions have no signature to read.
        pass


def _code(task: str, solver: Solve, method: str, options: str) -> str:
    name, push = getattr(solver, "__name__", ""), "Push, " * ("Push(" in task)
    return (
        f"import numpy as np, {'scipy, ' * ('scipy.' in task)}inexactprox as ip\n"
        f"from proxcheck.conformance.solvers import {push}Task, check_solver\n\n"
        f"task = {task}\n"
        f"print(check_solver({name if name.isidentifier() else 'solver'}, {method!r}, "
        f"problems=task{options}))"
    )
