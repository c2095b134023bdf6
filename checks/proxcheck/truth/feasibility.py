"""Proof that a point of a composition's domain lies near a guess.

A gap means nothing at a point outside the domain, however slightly, and no finite precision
lands exactly on a face. So the face's equations are solved: by a bound on a singular value
where they are independent, and in rational arithmetic where they are not.
"""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from proxcheck.truth.atoms.base import Face
from proxcheck.truth.form import Form
from proxcheck.truth.precision import INFINITY, NOISE, Array, exactly, length, rounded

_MOST_RATIONAL_WORK = 30_000


def distance_to_domain(form: Form, p: Array, image: Array, w: Array, mismatch: Decimal) -> Decimal:
    """A bound on the distance from p to dom g, given w ∈ dom h with ‖Ap − w‖ ≤ mismatch."""
    for margin in (10**2, 10**5, 10**9):
        face = form.atom.face(w, margin * mismatch)
        moved = _to_face(form, face, p, image) if len(face.levels) else Decimal(0)
        if moved < INFINITY and 2 * (mismatch + form.linear.norm * moved) <= face.slack:
            return moved
    return INFINITY


def _to_face(form: Form, face: Face, p: Array, image: Array) -> Decimal:
    """A bound on the distance from p to the solutions of normals·A·y = levels."""
    count = len(face.levels)
    if count <= form.size:
        normals = rounded(face.normals)
        sizes = np.abs(normals) @ form.linear.magnitudes.sum(axis=1)
        if np.all((sizes > 1e-200) & (sizes < 1e200)):
            rows = normals @ form.linear.floats / sizes[:, None]
            least = np.linalg.svd(rows, compute_uv=False)[-1]
            if least > 2 * form.linear.relative_rounding * count:
                return 2 * _shortfall(form, face, p, image, sizes) / Decimal(float(least))
    if count * form.size * max(min(count, form.size), len(image) // 10) > _MOST_RATIONAL_WORK:
        return INFINITY
    with exactly():
        matrix = face.normals @ form.linear.decimals
        misses = face.levels - matrix @ p
    if (reduced := eliminate(np.column_stack([matrix, misses]))) is None:
        return INFINITY
    squares = sum((entry * entry for entry in reduced.solution), Fraction(0))
    return (Decimal(squares.numerator) / squares.denominator).sqrt() * (1 + NOISE)


def _shortfall(form: Form, face: Face, p: Array, image: Array, sizes: Array) -> Decimal:
    """How far p is from meeting the equations, each divided by its size."""
    lost = NOISE * form.linear.norm * length(p)
    misses = []
    for normal, level, size in zip(face.normals, face.levels, sizes.tolist(), strict=True):
        used = np.flatnonzero(normal)
        miss = abs(level - normal[used] @ image[used]) + lost * np.abs(normal[used]).sum()
        misses.append(miss / Decimal(size))
    return length(np.array(misses))


class Eliminated(NamedTuple):
    """Which rows are independent, and the nonzero entries of one solution."""

    kept: Array
    solution: Array


def eliminate(augmented: Array) -> Eliminated | None:
    """Gauss-Jordan on [M | b] in rational arithmetic. None if My = b has no solution."""
    rows = np.array([list(map(Fraction, row)) for row in augmented])
    order, rank = np.arange(len(rows)), 0
    while rank < len(rows) and rows[rank:, :-1].any():
        rest = np.abs(rows[rank:, :-1])
        row, column = divmod(int(np.argmax(rest)), rest.shape[1])
        for swapped in (rows, order):
            swapped[[rank, rank + row]] = swapped[[rank + row, rank]]
        pivot = rows[rank] / rows[rank, column]
        rows -= np.outer(rows[:, column], pivot)
        rows[rank] = pivot
        rank += 1
    return None if rows[rank:, -1].any() else Eliminated(order[:rank], rows[:rank, -1])
