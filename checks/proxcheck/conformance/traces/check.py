"""`check_trace`: from a file or a dict to a report."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from inexactprox import InputError, Problem
from inexactprox.validation import as_count
from proxcheck import files
from proxcheck.claims.scope import scope
from proxcheck.conformance.traces.curves import Curves
from proxcheck.conformance.traces.judgement import Judgement
from proxcheck.conformance.traces.judging import judge_run
from proxcheck.conformance.traces.log import check_log
from proxcheck.conformance.traces.resolution import Arithmetic, checked
from proxcheck.conformance.traces.run import Run
from proxcheck.conformance.traces.saved import Source, read_run
from proxcheck.results import Report
from proxcheck.verdict import Finding


def check_trace(
    run: Source,
    *,
    problem: Problem | None = None,
    precision: Arithmetic | None = None,
    lam: float | None = None,
    L: float | None = None,
    rho: float | None = None,
    mu: float | None = None,
    theta: float | None = None,
    workers: int = 1,
    progress: Callable[[float, float], None] | None = None,
) -> Report:
    """Hold a saved run to its algorithm, and name the first iteration and rule that fail.

    run: a .npz, .mat or .json file, a dict with the same keys, or a CSV log of scalars.
    problem: the problem that was solved, in place of the one that the file describes.
    precision: "single" or "double", where the saved numbers do not show how they were computed.
    lam, L, rho, mu, theta: the parameters behind a CSV log. Each one given allows more checks.
    workers: the processes that share a run of many thousand iterations.
    """
    workers = as_count("workers", workers)
    given = {"lam": lam, "L": L, "rho": rho, "mu": mu, "theta": theta}
    parameters = {name: value for name, value in given.items() if value is not None}
    path = os.fspath(run) if isinstance(run, str | os.PathLike) else None
    if path is not None and files.is_table(path):
        if problem is not None:
            raise InputError(f"{path}: a log of scalars has no iterates to hold against a problem")
        return check_log(path, parameters, checked(precision))
    if parameters:
        raise InputError(f"{', '.join(parameters)}: only for a CSV log. A saved run states its own")

    start = time.monotonic()
    saved, curves = read_run(run, problem=problem, precision=precision), Curves()
    judgement = judge_run(saved, curves=curves, progress=progress, workers=workers)
    findings = []
    if finding := judgement.finding:
        k = finding.data["k"]
        if _unfilled(saved, k):
            raise InputError(
                f"{path or 'the run'}: it is incomplete: after iteration {k} it holds only zeros "
                "or NaN. Cut the arrays to the iterations that ran"
            )
        options = "" if problem is None else ", problem=problem"
        options += "" if precision is None else f", precision={precision!r}"
        findings.append(replace(finding, code=_code(saved, finding, path, options)))
    modulus = f"that of the g that {'the run names' if problem is None else 'you passed'}"
    tallies = sorted(judgement.tallies.values(), key=lambda t: bool(saved.claims[t.id].track))
    return Report(
        "trace",
        path or "run",
        judgement.verdict,
        tuple(findings),
        _summary(saved, judgement),
        (
            *saved.notes,
            *_variant(saved, judgement),
            *_unnamed(saved, judgement),
            *judgement.notes(),
        ),
        {
            **_description(saved),
            "judged": judgement.iterations,
            "null_iterations": judgement.nulls,
            "claims": [tally.row() for tally in tallies],
            "rules": [claim.id for claim in saved.method.claims if claim.role != "consequence"],
            "curve": curves.document(),
            "seconds": time.monotonic() - start,
        },
        f"{scope(judgement.tried, modulus, judgement.precision)} Read {saved.read}.",
    )


def _variant(run: Run, judgement: Judgement) -> list[str]:
    fits = judgement.finding is None and run.inferred and run.inferred.variant
    return [f"The iterates are those of {fits}."] if fits else []


def _unnamed(run: Run, judgement: Judgement) -> list[str]:
    """An ordinary method is seldom run on the paper's loss."""
    guessed = "smooth is CauchyLoss by default" in run.read and "L" not in run.method.required
    note = (
        "The run names no `smooth`, so f was taken for the paper's Σ log(1 + (Ax − b)²). For "
        "‖Ax − b‖²/2, save smooth = 'LeastSquares'."
    )
    return [note] if guessed and judgement.finding else []


def _unfilled(run: Run, k: int) -> bool:
    """Whether the failure is only where the used part of preallocated arrays ends."""
    if "eps" not in run.arrays or not 0 < k < run.iterations:
        return False
    rest = (run.arrays["eps"][k:], run.x[k + 1 :])
    return all((np.isnan(part) | (part == 0)).all() for part in rest)


def _code(saved: Run, finding: Finding, path: str | None, options: str) -> str:
    if finding.rule not in saved.claims:
        return ""
    run = "run" if path is None else repr(path)
    k = finding.data["k"]
    whole = f"check_run(map(saved.iteration, range(1, {k + 1})))"
    call = whole if saved.claims[finding.rule].track else f"check(saved.iteration({k}))"
    return (
        "from proxcheck.conformance.traces import read_run\n\n"
        f"saved = read_run({run}{options})\n"
        f"print(saved.claims[{finding.rule!r}].{call})"
    )


def _summary(run: Run, judgement: Judgement) -> str:
    judged = f"{judgement.iterations:,} of " * (judgement.iterations < run.iterations)
    nulls = f", {judgement.nulls:,} null" * ("eps" in run.arrays)
    return (
        f"{judged}{run.iterations:,} iterations of {run.method.title} judged{nulls}; "
        f"n = {run.x.shape[1]:,}, {run.resolution}"
    )


def _description(run: Run) -> dict[str, Any]:
    parameters = {"lam": run.setup.lam, "L": run.L, "rho": run.setup.problem.rho}
    if "eps" in run.arrays:
        parameters |= {"mu": run.setup.mu, "theta": run.setup.theta}
    if run.setup.dual_step is not None:
        parameters["sigma"] = run.setup.dual_step
    return {
        "source": "iterates",
        "method": run.method.name,
        "iterations": run.iterations,
        "precision": str(run.resolution),
        "parameters": parameters,
    }
