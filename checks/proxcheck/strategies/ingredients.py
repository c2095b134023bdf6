"""Numbers and matrices of size about 1, from which functions are built.

Round values come first: they shrink well, and they make ties and exact kinks likely.
"""

from typing import Any

import numpy as np
import scipy.sparse
from hypothesis import strategies as st
from scipy.sparse.linalg import aslinearoperator

from inexactprox.validation import Vector, as_count, in_range

# A prime denominator fills the mantissa, and brings no denormal numbers as st.floats would.
positive = st.sampled_from([1.0, 2.0, 0.5]) | st.integers(250, 4000).map(lambda k: k / 997)
real = st.integers(-3, 3).map(float) | st.integers(-4000, 4000).map(lambda k: k / 997)
weight = positive | positive.map(lambda w: w / 16) | st.sampled_from([1.0, 1e-3, 0.0])


def vectors(n: int, entries: st.SearchStrategy[float] = real) -> st.SearchStrategy[Vector]:
    """n entries."""
    return st.lists(entries, min_size=n, max_size=n).map(np.array)


def one_or_each(n: int, entries: st.SearchStrategy[float]) -> st.SearchStrategy[Any]:
    """One number, or n of them."""
    return entries | vectors(n, entries)


@st.composite
def orthogonal(draw: st.DrawFn, n: int) -> Vector:
    """The identity, or a random rotation or reflection."""
    seed = draw(st.integers(0, 2**16))
    if seed == 0:
        return np.eye(n)
    return np.linalg.qr(np.random.default_rng(seed).standard_normal((n, n)))[0]


@st.composite
def full_rank(draw: st.DrawFn, m: int, n: int) -> Vector:
    """An m × n matrix whose singular values lie between 1/4 and about 4."""
    rank = min(m, n)
    values = draw(one_or_each(rank, positive))
    return (draw(orthogonal(m))[:, :rank] * values) @ draw(orthogonal(n))[:rank]


@st.composite
def matrices(draw: st.DrawFn, m: int, n: int) -> Vector:
    """An m × n matrix. Those of small integers often repeat rows or lack rank."""
    kind = draw(st.sampled_from(["full rank", "integer", "differences"]))
    if kind == "integer":
        return draw(vectors(m * n, st.sampled_from([0.0, 1.0, -1.0, 2.0]))).reshape(m, n)
    if kind == "differences":
        return np.eye(m, n, 1) - np.eye(m, n)
    return draw(full_rank(m, n))


def stored(matrix: Vector) -> st.SearchStrategy[Any]:
    """The matrix as an array, mostly, or else sparse or as an operator."""
    forms = [np.asarray] * 4 + [scipy.sparse.csr_array, aslinearoperator]
    return st.sampled_from(forms).map(lambda form: form(matrix))


@st.composite
def labels(draw: st.DrawFn, n: int) -> Any:
    """Labels 0, 1, ... that put n entries into groups, not always of neighbours."""
    raw = draw(st.lists(st.integers(0, min(n - 1, 2)), min_size=n, max_size=n))
    return np.unique(raw, return_inverse=True)[1]


def shapes(n: int) -> st.SearchStrategy[tuple[int, int]]:
    """The shapes of a matrix with n entries, the squarest first."""
    pairs = [(rows, n // rows) for rows in range(1, n + 1) if n % rows == 0]
    return st.sampled_from(sorted(pairs, key=max))


def check_arguments(n: int, scale: float) -> tuple[int, float]:
    """The size and the scale of x, checked."""
    return as_count("n", n), in_range("scale", scale)
