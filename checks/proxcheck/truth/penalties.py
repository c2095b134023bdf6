"""The catalogue's scalar penalties, each by the derivative of its formula on t > 0."""

from typing import Any

import numpy as np

import inexactprox as ip
from inexactprox.validation import InputError
from proxcheck.truth.atoms import scalar
from proxcheck.truth.atoms.base import Atom, zeros
from proxcheck.truth.precision import INFINITY, Array, precise

_CURVED = {
    ip.LogSum: scalar.Logarithmic,
    ip.Geman: scalar.Rational,
    ip.Exponential: scalar.Saturating,
    ip.Cauchy: scalar.Lorentzian,
}

PENALTIES = (
    *(ip.L1, ip.ElasticNet, ip.Huber, ip.MCP, ip.SCAD, ip.AbsSquare, ip.ConcaveQuadratic),
    *_CURVED,
)


def spread(g: Any, name: str, shape: tuple[int, ...]) -> Array:
    """A field of g as decimals, one for each entry of a point of this shape."""
    value = getattr(g, name)
    try:
        return np.broadcast_to(precise(value), shape).ravel()
    except ValueError:
        raise InputError(
            f"{name}, of shape {np.shape(value)}, does not fit a point of shape {shape}"
        ) from None


def penalty(g: Any, shape: tuple[int, ...]) -> Atom:
    """g's formula on points of this shape; for a group penalty, its formula on the norms."""
    w = spread(g, "weight", shape)
    none = zeros(len(w))
    for kind, atom in _CURVED.items():
        if isinstance(g, kind):
            return atom(w, spread(g, "delta", shape))  # type: ignore[abstract]
    match g:
        case ip.ElasticNet():
            return _pieces(none, (none, w, spread(g, "ridge", shape)))
        case ip.Huber():
            delta = spread(g, "delta", shape)
            return _pieces(none, (none, none, w), (delta, w * delta, none))
        case ip.MCP() | ip.GroupMCP():
            gamma = spread(g, "gamma", shape)
            return _pieces(none, (none, w, -1 / gamma), (gamma * w, none, none))
        case ip.SCAD() | ip.GroupSCAD():
            gamma = spread(g, "gamma", shape)
            return _pieces(none, (none, w, none), (w, w, 1 / (1 - gamma)), (gamma * w, none, none))
        case ip.AbsSquare():
            b = spread(g, "b", shape)
            root = np.sqrt(np.maximum(b, none))
            return _pieces(w * np.abs(b), (none, none, -2 * w), (root, 2 * w * root, 2 * w))
        case ip.ConcaveQuadratic():
            return _pieces(none, (none, none, -w))
    return scalar.absolute(w)


def _pieces(at_zero: Array, *rows: tuple[Array, Array, Array]) -> scalar.Piecewise:
    """From rows of (where a piece starts, the derivative there, the second derivative on it)."""
    none = zeros(len(at_zero))
    ends = [*(start for start, _, _ in rows[1:]), none + INFINITY]
    pieces = (
        scalar.Piece(start, end - start, slope, np.where(end > start, bend, none))
        for (start, slope, bend), end in zip(rows, ends, strict=True)
    )
    return scalar.Piecewise(tuple(pieces), at_zero)
