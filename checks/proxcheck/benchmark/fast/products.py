"""Products with a fixed order of summation. Every vector's length is a multiple of eight."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxcheck.benchmark.fast.lanes import (
    WIDTH,
    fma,
    fold,
    load,
    part,
    prefetch,
    splat,
    store,
    total,
)

Array = NDArray[Any]

TILE = WIDTH * WIDTH
# Up to this many entries (1 MiB) a matrix stays in the cache, and prefetching only costs time.
_CACHED = 2**17
# Columns in a block: it must stay in the first-level cache beside the vectors of all runs.
_STRIP = 200
# How far prefetching runs ahead, in entries.
_LEAD = 2048


def aligned(*shape: int) -> Array:
    """Return zeros that start on a cache line."""
    size = int(np.prod(shape))
    buffer = np.zeros(size + WIDTH)
    start = -(buffer.ctypes.data // 8) % WIDTH
    return buffer[start : start + size].reshape(shape)


def pack(matrix: Array) -> tuple[Array, Array]:
    """Store the lower triangle of a symmetric matrix as 8 x 8 tiles, in the order they are used.

    Returns the tiles and a table of blocks, each a few tiles side by side, with the columns: start
    in the tiles, first row, first column, end of the columns. Tiles on the diagonal are halved,
    since `multiply` uses every tile and its transpose.
    """
    n = len(matrix)
    tiles = aligned(n * (n + WIDTH) // 2)
    blocks = []
    at = 0
    for left in range(0, n, _STRIP):
        for row in range(left, n, WIDTH):
            right = min(left + _STRIP, row + WIDTH)
            block = matrix[row : row + WIDTH, left:right].reshape(WIDTH, -1, WIDTH).swapaxes(0, 1)
            blocks.append((at, row, left, right))
            tiles[at : at + block.size] = block.ravel()
            at += block.size
            if right > row:
                tiles[at - TILE : at] /= 2
    return tiles, np.array(blocks, dtype=np.int64)


@part
def dot(a: Array, b: Array) -> float:
    """Return the inner product."""
    even = odd = splat(0.0)
    paired = len(a) - len(a) % (2 * WIDTH)
    for i in range(0, paired, 2 * WIDTH):
        even = fma(load(a, i), load(b, i), even)
        odd = fma(load(a, i + WIDTH), load(b, i + WIDTH), odd)
    if paired < len(a):
        even = fma(load(a, paired), load(b, paired), even)
    return float(total(fma(splat(1.0), even, odd)))


@part
def add(target: Array, factor: float, source: Array) -> None:
    """Add ``factor * source`` to the target."""
    factors = splat(factor)
    for i in range(0, len(target), WIDTH):
        store(target, i, fma(factors, load(source, i), load(target, i)))


@part
def combine(target: Array, base: Array, factor: float, source: Array) -> None:
    """Set the target to ``base + factor * source``."""
    factors = splat(factor)
    for i in range(0, len(target), WIDTH):
        store(target, i, fma(factors, load(source, i), load(base, i)))


@part
def clear(target: Array) -> None:
    """Set the target to zero."""
    for i in range(0, len(target), WIDTH):
        store(target, i, splat(0.0))


@part
def distance(a: Array, b: Array) -> float:
    """Return the Euclidean distance."""
    squares = splat(0.0)
    for i in range(0, len(a), WIDTH):
        difference = fma(splat(-1.0), load(b, i), load(a, i))
        squares = fma(difference, difference, squares)
    return float(np.sqrt(total(squares)))


@part
def multiply(tiles: Array, blocks: Array, vectors: Array, live: Array, out: Array) -> None:
    """Set ``out[j]`` to the share of these blocks in ``matrix @ vectors[j]``, for each j in live.

    A block comes from memory once and serves every vector. Meanwhile later ones are fetched, at
    an even pace, so that arithmetic and memory traffic overlap.
    """
    pace = -(-TILE // len(live)) if len(tiles) > _CACHED else 0
    for j in live:
        clear(out[j])
    for block in blocks:
        ahead = block[0] + _LEAD
        for j in live:
            ahead = _multiply_block(tiles, block, vectors[j], out[j], ahead, pace)


@part
def _multiply_block(tiles: Array, block: Array, s: Array, out: Array, ahead: int, pace: int) -> int:
    at, row, left, right = block[0], block[1], block[2], block[3]
    # Written out eight times, so that all sixteen vectors stay in registers.
    own = s[row:]
    s0, s1, s2, s3 = splat(own[0]), splat(own[1]), splat(own[2]), splat(own[3])
    s4, s5, s6, s7 = splat(own[4]), splat(own[5]), splat(own[6]), splat(own[7])
    a0 = a1 = a2 = a3 = a4 = a5 = a6 = a7 = splat(0.0)
    goal = ahead
    for column in range(left, right, WIDTH):
        goal += pace
        while ahead < goal:
            prefetch(tiles, ahead)
            ahead += WIDTH
        g0, g1 = load(tiles, at), load(tiles, at + 8)
        g2, g3 = load(tiles, at + 16), load(tiles, at + 24)
        g4, g5 = load(tiles, at + 32), load(tiles, at + 40)
        g6, g7 = load(tiles, at + 48), load(tiles, at + 56)
        at += TILE
        t = load(s, column)
        a0, a1, a2, a3 = fma(g0, t, a0), fma(g1, t, a1), fma(g2, t, a2), fma(g3, t, a3)
        a4, a5, a6, a7 = fma(g4, t, a4), fma(g5, t, a5), fma(g6, t, a6), fma(g7, t, a7)
        sums = fma(g3, s3, fma(g2, s2, fma(g1, s1, fma(g0, s0, load(out, column)))))
        store(out, column, fma(g7, s7, fma(g6, s6, fma(g5, s5, fma(g4, s4, sums)))))
    sums = fold(fold(fold(a0, a1), fold(a2, a3)), fold(fold(a4, a5), fold(a6, a7)))
    store(out, row, fma(splat(1.0), sums, load(out, row)))
    return ahead
