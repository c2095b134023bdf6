"""Vectors of eight doubles for Numba.

Sums written with these have one fixed order, whatever the compiler or the thread count. LLVM maps
them to the widest instructions that the processor has. No index is checked.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the result on disk where possible."""
    # Numba's cache notices changes to the function's own file only, so the name covers the others.
    function.__qualname__ += f"_{_SOURCES}"
    # Nothing here allocates, so counting references to array views (_nrt) would be pure cost.
    compiled = njit(function, _nrt=False, **_OPTIONS)
    with suppress(RuntimeError):  # No folder is writable.
        compiled.enable_caching()
    return compiled


def part(function: Callable[..., Any]) -> Any:
    """Compile a function only into the kernels that call it, which keeps compilation short."""
    return njit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def threaded_part(function: Callable[..., Any]) -> Any:
    """Compile a function whose `prange` runs on Numba's threads."""
    return njit(function, parallel=True, **_OPTIONS)


_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes()


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, WIDTH), order))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return ``array[index : index + 8]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)

    return _LANES(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set ``array[index : index + 8]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.none(array, types.intp, _LANES), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for ``array[index]`` in the second-level cache. An index past the end is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, second_level, data = _INT(0), _INT(2), _INT(1)
        builder.call(function, [pointer, read, second_level, data])

    return types.none(array, types.intp), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """Return eight copies of a number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), args[0], _INT(0))
        return _shuffle(builder, first, [0] * WIDTH)

    return _LANES(types.float64), emit


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.v8f64")
        return builder.call(function, args)

    return _LANES(_LANES, _LANES, _LANES), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """Return the sum of the lanes, added in pairs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for distance in (4, 2, 1):
            partners = [lane ^ distance for lane in range(WIDTH)]
            sums = builder.fadd(sums, _shuffle(builder, sums, partners))
        return builder.extract_element(sums, _INT(0))

    return types.float64(_LANES), emit


@intrinsic
def fold(typing: Any, a: Any, b: Any) -> Any:
    """Add neighbouring lanes: a gives the first half of the result, and b the second."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        masks = (ir.VectorType(_INT, WIDTH)(list(range(i, 2 * WIDTH, 2))) for i in (0, 1))
        return builder.fadd(*(builder.shuffle_vector(*args, mask) for mask in masks))

    return _LANES(_LANES, _LANES), emit
