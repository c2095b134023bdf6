"""What the engine stores.

While the dual point y stays as it is, a step is x <- x - lam (A's + c), with the slopes
s = 2 res / (1 + res^2) of the residual res = Ax - b, and c = B'y. The engine writes the iterate as
x = w + A'v and forms it only when it must. A step then changes w by -lam c, v by -lam s and the
residual by -lam (AA's + Ac): one product with a symmetric matrix in place of four general ones.
"""

from typing import NamedTuple

import numpy as np

from proxcheck.benchmark.fast.products import Array

RUNNING, CONVERGED, STALLED, NEAR_TARGET = range(4)

# Everything that is carried forward is recomputed from x and y this often.
REFRESH = 4096
# Relative error allowed for in what is carried forward: two rounding units for each iteration.
DRIFT = REFRESH * 2.0**-52

SCALARS = np.dtype(
    [
        # The settings.
        ("first", "i8"),  # this run's rows in Matrices.B are first .. first + m - 1
        ("m", "i8"),
        ("gamma", "f8"),
        ("lam", "f8"),
        ("dual_step", "f8"),  # 1 / (lam |B|^2)
        ("ifb", "?"),
        ("naive", "?"),
        ("factor", "f8"),  # IPGM's omega / eps^2
        ("mu", "f8"),
        ("theta", "f8"),
        ("gtol", "f8"),
        ("target", "f8"),
        ("max_inner", "i8"),
        # Iteration k. Its step is taken when the next one begins.
        ("k", "i8"),
        ("eps", "f8"),
        ("r", "f8"),
        ("omega", "f8"),
        ("gap", "f8"),
        ("gnorm", "f8"),
        ("null", "?"),
        ("status", "i8"),
        # Since the last refresh.
        ("path", "f8"),  # bounds how far all points tried have strayed from the aim
        ("extent", "f8"),  # bounds the terms that make up x, and so scales its rounding
        # Since the aim was taken.
        ("aim_square", "f8"),
        ("looks", "i8"),
        # Totals.
        ("inner", "i8"),
        ("nulls", "i8"),
        ("reads", "f8"),  # matrix entries read: the key by which runs share the time
    ],
    align=True,
)


class Matrices(NamedTuple):
    """The data of all runs, padded with zeros to rows of whole vectors."""

    At: Array
    b: Array
    tiles: Array  # AA', packed
    blocks: Array
    slabs: Array  # blocks[slabs[i] : slabs[i + 1]] is one thread's job
    gain: float  # the largest squared norm of a row of A
    B: Array  # the runs' matrices, one below the other
    BAt: Array
    BBt: Array
    norms: Array  # of the rows of B


class Runs(NamedTuple):
    """The whole state. Row j of each array belongs to run j."""

    scalars: Array
    w: Array
    v: Array
    residual: Array
    s: Array
    Ag: Array  # A g^k
    c: Array
    Ac: Array
    Aa: Array  # a is the aim of the screening
    y: Array
    Ba: Array
    speed: Array  # |(Ba)_i| / |B_i|
    Bw: Array
    Bc: Array
    due: Array  # y_i = gamma sign((Bp)_i) is certain while the path is shorter than due_i


class Scratch(NamedTuple):
    """Work space. Nothing in it outlives an iteration."""

    shares: Array  # of AA's, by slab and run
    v: Array  # v - lam s
    Atv: Array
    gradient: Array
    point: Array
    p: Array
    p_first: Array
    p_old: Array
    rows: Array  # the working set of the inner solver
    Bp: Array
    Bp_old: Array
    y_first: Array
    y_old: Array
    Bz: Array
    sizes: Array
    ones: Array


# The vectors of Runs and Scratch with one entry for each row of B. The others have n.
BY_ROW = frozenset(
    ("y", "Ba", "speed", "Bw", "Bc", "due", "Bp", "Bp_old", "y_first", "y_old", "Bz", "sizes")
)
