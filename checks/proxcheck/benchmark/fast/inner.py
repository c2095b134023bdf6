"""The dual FISTA on explicit vectors, for the iterations in which the old dual point will not do.

It works on the rows that are near a kink. Any other row has y_i = gamma sign((Bp)_i) at every point
that FISTA visits, so the full method would leave y_i alone and find no gap there.
"""

from typing import Any

import numpy as np

from proxcheck.benchmark.fast.lanes import part
from proxcheck.benchmark.fast.products import add, combine, distance, dot
from proxcheck.benchmark.fast.screening import gap_term
from proxcheck.benchmark.fast.state import DRIFT, STALLED, Matrices, Runs, Scratch

_WORKING = -1.0  # in `due`: the row is in the working set, and is looked at again next time


@part
def solve(data: Matrices, runs: Runs, work: Scratch, j: int) -> None:
    """Improve y until p = z - lam B'y is acceptable, or set the status to stalled."""
    run, y, c = runs.scalars[j], runs.y[j], runs.c[j]
    B = data.B[run.first : run.first + run.m]
    for i in range(len(c)):
        work.Atv[i] = dot(data.At[i], work.v)
        work.gradient[i] = dot(data.At[i], runs.s[j])
    run.reads += data.At.size
    _place(runs, work, j)
    for i in range(len(c)):
        work.p_first[i] = work.p_old[i] = work.p[i]

    count, reach, t, momentum, resting, steps = 0, 0.0, 1.0, 0.0, 0, 0
    while True:
        count = _widen(B, runs, work, j, count, reach)
        rows = work.rows[:count]
        gap = 0.0
        for i in rows:
            work.Bp[i] = dot(B[i], work.p)
            gap += gap_term(run.gamma, y[i], work.Bp[i])
        run.gap = _naive_gap(B, runs, work, j) if run.naive else gap
        combine(work.point, work.gradient, 1.0, c)
        run.gnorm = np.sqrt(dot(work.point, work.point))
        if run.gap <= run.omega and (not run.ifb or _decreases(data, runs, work, j, gap)):
            break
        # After two steps that change nothing, all later ones repeat them.
        if steps == run.max_inner or resting == 2:
            run.status = STALLED
            break

        steps += 1
        resting += 1
        for i in rows:
            slope = work.Bp[i] + momentum * (work.Bp[i] - work.Bp_old[i])
            new = y[i] + momentum * (y[i] - work.y_old[i]) + run.dual_step * slope
            new = min(max(new, -run.gamma), run.gamma)
            if new != y[i]:
                add(c, new - y[i], B[i])
                resting = 0
            work.y_old[i], work.Bp_old[i], y[i] = y[i], work.Bp[i], new
        t_next = (1 + np.sqrt(1 + 4 * t * t)) / 2
        momentum, t = (t - 1) / t_next, t_next
        for i in range(len(c)):
            work.p_old[i] = work.p[i]
        _place(runs, work, j)
        # FISTA's extrapolated point is at most three times as far out as its iterates.
        reach = max(reach, 3 * distance(work.p, work.p_first))
        run.reads += (2 * count + 6) * len(c)

    run.inner += steps
    run.path += reach
    for i in work.rows[:count]:
        change = y[i] - work.y_first[i]
        if change != 0:
            add(runs.Ac[j], change, data.BAt[run.first + i])
            add(runs.Ag[j], change, data.BAt[run.first + i])
            add(runs.Bc[j], change, data.BBt[run.first + i])


@part
def _place(runs: Runs, work: Scratch, j: int) -> None:
    # The same operations as form the next iterate, so that x^(k+1) is this p to the last bit.
    combine(work.p, runs.w[j], -runs.scalars[j].lam, runs.c[j])
    add(work.p, 1.0, work.Atv)


@part
def _widen(B: Any, runs: Runs, work: Scratch, j: int, count: int, reach: float) -> int:
    """Add to the working set each row whose kink may lie within reach, and return its size."""
    due, horizon = runs.due[j], runs.scalars[j].path + reach
    for i in range(len(B)):
        if due[i] <= horizon and due[i] != _WORKING:
            due[i] = _WORKING
            work.rows[count] = i
            work.y_first[i] = work.y_old[i] = runs.y[j, i]
            work.Bp_old[i] = dot(B[i], work.p_old)
            count += 1
    return count


@part
def _naive_gap(B: Any, runs: Runs, work: Scratch, j: int) -> float:
    """Return Phi(p) - Psi(y) as printed. Its rounding is under study, so no row is skipped."""
    run, c, z = runs.scalars[j], runs.c[j], work.point
    combine(z, runs.w[j], 1.0, work.Atv)
    for i in range(len(B)):
        work.Bz[i] = dot(B[i], z)
        work.sizes[i] = abs(dot(B[i], work.p))
    run.reads += B.size
    padded = (len(B) + 7) // 8 * 8
    for i in range(len(B), padded):
        work.Bz[i] = work.sizes[i] = 0.0
    penalty = run.gamma * dot(work.sizes[:padded], work.ones)
    primal = distance(work.p, z) ** 2 / (2 * run.lam) + penalty
    dual = -run.lam / 2 * dot(c, c) + dot(work.Bz[:padded], runs.y[j])
    return float(primal - dual)


@part
def _decreases(data: Matrices, runs: Runs, work: Scratch, j: int, gap: float) -> bool:
    """Test iFB's second condition, that p lowers the model of phi at x.

    The model changes by at most gap - lam |g|^2 / 2, provided that the step is more than rounding.
    Where that settles nothing, the condition is evaluated as printed.
    """
    run, x = runs.scalars[j], work.point
    if gap < run.lam * run.gnorm**2 / 4 and run.lam * run.gnorm > DRIFT * run.extent:
        return True
    change = 0.0
    for i in range(len(x)):
        x[i] = runs.w[j, i] + dot(data.At[i], runs.v[j])
        move = work.p[i] - x[i]
        change += move * (work.gradient[i] + move / (2 * run.lam))
    for i in range(run.first, run.first + run.m):
        change += run.gamma * (abs(dot(data.B[i], work.p)) - abs(dot(data.B[i], x)))
    run.reads += data.At.size + run.m * len(x)
    return change < 0
