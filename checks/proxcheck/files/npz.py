"""NumPy's .npz archives."""

import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from inexactprox import InputError
from proxcheck.files.text import quoted
from proxcheck.files.tree import Budget, Tree, Unreadable, check_depth


def read_npz(file: IO[bytes]) -> Tree:
    if not zipfile.is_zipfile(file):
        raise InputError("it is a truncated .npz archive: the index at its end is missing")
    with zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(
                "it is a zip archive without NumPy arrays. Unpack it, or save a workbook as CSV"
            )
        budget = Budget()
        for member in members:
            # The other methods of zip cannot be unpacked a bounded piece at a time.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("it is compressed in a way that numpy.savez does not use")
            budget.spend([member.file_size], 1)
        tree: dict[str, Tree] = {}
        for member in members:
            name = member.filename.removesuffix(".npy")
            if name in tree:
                raise InputError(f"it is ambiguous: it holds {quoted(name)} twice")
            with archive.open(member) as stream:
                tree[name] = _array(name, stream, member.file_size, budget)
        return tree


def _array(name: str, stream: IO[bytes], size: int, budget: Budget) -> Tree:
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return Unreadable("a pickled Python object, which is never loaded")
    if math.prod(shape) * max(dtype.itemsize, 1) > size - stream.tell() + (dtype.itemsize == 0):
        raise InputError(f"it is truncated: {quoted(name)} is too short for its shape {shape}")
    # Narrow integers are widened later.
    budget.spend(shape, max(0, 4 - dtype.itemsize))
    stream.seek(0)
    return _plain(npy.read_array(stream, allow_pickle=False), 1)


def _plain(array: np.ndarray, depth: int) -> Tree:
    check_depth(depth)
    if array.dtype.names:
        return {name: _plain(array[name], depth + 1) for name in array.dtype.names}
    if array.dtype.kind in "SU" and array.size == 1:
        text = array.item()
        return text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return array if array.dtype.kind in "biufc" else Unreadable(f"an array of {array.dtype}")
