"""A bound on the duality gap that looks at few rows of B.

Row i adds nothing to the gap while y_i = gamma sign((Bp)_i), so it needs another look only when p
may have reached its kink. The direction g changes slowly. With a recent direction a, the aim, a
step changes (Bp)_i by at most lam (|(Ba)_i| + |B_i| |g - a|). The first part is known for each row,
and comes off its `due`. The second is common to all rows, and goes onto the `path`.
"""

import numpy as np

from proxcheck.benchmark.fast.lanes import part
from proxcheck.benchmark.fast.products import add, dot
from proxcheck.benchmark.fast.state import DRIFT, Matrices, Runs, Scratch


@part
def gap_term(gamma: float, y: float, value: float) -> float:
    """Return one row's part of the duality gap, gamma |value| - y value, without cancellation."""
    return (gamma - y) * value if value > 0 else (gamma + y) * -value


@part
def travel(runs: Runs, j: int, square: float) -> None:
    """Account for a step along the g of the old dual point, given |g|^2 with room for rounding."""
    run = runs.scalars[j]
    along = dot(runs.Aa[j], runs.s[j]) + dot(runs.Ba[j], runs.y[j])
    run.path += run.lam * np.sqrt(max(square - 2 * along + run.aim_square, 0.0))
    add(runs.due[j], -run.lam, runs.speed[j])


@part
def aim(data: Matrices, runs: Runs, j: int, square: float) -> None:
    """Take g^k as the new aim. This costs as much as one look at every row."""
    run = runs.scalars[j]
    BAt, norms = data.BAt[run.first :], data.norms[run.first :]
    for i in range(run.m):
        runs.Ba[j, i] = dot(BAt[i], runs.s[j]) + runs.Bc[j, i]
        runs.speed[j, i] = abs(runs.Ba[j, i]) / norms[i] if norms[i] > 0 else 0.0
    for i in range(runs.Aa.shape[1]):
        runs.Aa[j, i] = runs.Ag[j, i]
    run.aim_square, run.looks = square, 0
    run.reads += run.m * runs.Aa.shape[1]


@part
def gap_bound(data: Matrices, runs: Runs, work: Scratch, j: int) -> float:
    """Bound the duality gap of the old dual point, looking only at the rows that are due."""
    run, y, due = runs.scalars[j], runs.y[j], runs.due[j]
    BAt, norms = data.BAt[run.first :], data.norms[run.first :]
    count, path = np.uint64(0), run.path
    for row in range(np.uint64(run.m)):  # Unsigned indices need no test for wrapping around.
        if due[row] <= path:
            work.rows[count] = row
            count += np.uint64(1)
    run.looks += count
    run.reads += count * len(work.v) + 4 * run.m
    gap = 0.0
    for i in work.rows[:count]:
        value = runs.Bw[j, i] - run.lam * runs.Bc[j, i] + dot(BAt[i], work.v)
        blur = DRIFT * run.extent * norms[i]
        term = max(gap_term(run.gamma, y[i], value - blur), gap_term(run.gamma, y[i], value + blur))
        gap += term
        clear = term == 0 and abs(value) > blur
        due[i] = path + (abs(value) - blur) / norms[i] if clear else 0.0
    return gap
