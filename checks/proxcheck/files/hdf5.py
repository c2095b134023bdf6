"""MAT-files of version 7.3 and Octave's `save -hdf5`. Both are HDF5, with the axes reversed."""

from typing import IO, Any

import h5py
import numpy as np
import scipy.sparse

from inexactprox import InputError
from proxcheck.files.matlab import dense
from proxcheck.files.tree import Budget, Tree, Unreadable, cells, check_depth

_COST = 10  # An HDF5 object takes this many times as long to open as an item of another format.
_BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_NUMERIC = ("double", "single", "logical", "int", "uint", "canonical empty")


def read_hdf5(file: IO[bytes], *, matlab: bool) -> Tree:
    with h5py.File(file, "r") as root:
        marks = ("MATLAB_class", "OCTAVE_NEW_FORMAT")
        nodes = _members(root).values()
        if not matlab and not any(mark in node.attrs for node in nodes for mark in marks):
            raise InputError(
                "it is ambiguous: an HDF5 file that neither MATLAB nor Octave wrote does not say "
                "whether its matrices are transposed. Save it as .npz or .mat"
            )
        return _Reader(root).node(root, 0)


def _members(group: h5py.Group) -> dict[str, Any]:
    """Links may lead to other files, so only the group's own members count."""
    own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: group[name] for name in own if not name.startswith("#")}


def _text(value: object) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


class _Reader:
    def __init__(self, root: h5py.File) -> None:
        self._root, self._budget = root, Budget()

    def node(self, node: Any, depth: int) -> Tree:
        check_depth(depth)
        self._budget.spend(items=_COST)
        kind = _text(node.attrs.get("MATLAB_class", ""))
        if kind and not kind.startswith((*_NUMERIC, "char", "cell", "struct")):
            return Unreadable(f"a MATLAB {kind}")
        if isinstance(node, h5py.Dataset):
            return self._dataset(node, kind, depth)
        if not isinstance(node, h5py.Group):
            return Unreadable("an HDF5 type")
        fields = {name: self.node(member, depth + 1) for name, member in _members(node).items()}
        if "MATLAB_sparse" in node.attrs:
            rows = int(node.attrs["MATLAB_sparse"])
            return self._sparse(fields.get("data", []), fields.get("ir", []), fields["jc"], rows)
        if "OCTAVE_EMPTY_MATRIX" in node.attrs:
            return np.empty(0)
        return self._octave(fields) if "OCTAVE_NEW_FORMAT" in node.attrs else fields

    def _dataset(self, node: h5py.Dataset, kind: str, depth: int) -> Tree:
        layout = node.id.get_create_plist()
        filters = {layout.get_filter(i)[0] for i in range(layout.get_nfilters())}
        if node.is_virtual or node.external or not filters <= _BUILT_IN_FILTERS:
            return Unreadable("stored in another file or through a plug-in, which is never opened")
        if node.shape is None or node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        # A chunk is unpacked whole, however little of it the array uses.
        self._budget.spend(np.maximum(node.shape, node.chunks or 0), max(node.dtype.itemsize, 4))
        if h5py.check_ref_dtype(node.dtype):
            self._budget.spend(items=node.size)
            return cells([self.node(self._root[ref], depth + 1) for ref in np.ravel(node[()])])
        if node.dtype.kind in "SO" and node.shape == ():
            return _text(node[()])
        if node.dtype.names == ("real", "imag"):
            return (node["real"] + 1j * node["imag"]).T
        if node.dtype.kind not in "biufc":
            return Unreadable(f"an array of {node.dtype}")
        values = np.asarray(node[()]).T
        if kind == "char":
            return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
        return values

    def _octave(self, fields: dict[str, Tree]) -> Tree:
        kind, value = fields["type"], fields.get("value", "")
        if kind.endswith("string"):
            return value.astype(np.uint8).tobytes().decode("utf-8", "replace").rstrip("\0")
        if kind == "cell" and isinstance(value, dict):
            return cells([value[name] for name in sorted(value) if name != "dims"])
        if kind == "sparse matrix":
            return self._sparse(value["data"], value["ridx"], value["cidx"], int(value["nr"]))
        if np.asarray(value).dtype.kind in "biufc" or kind.endswith("struct"):
            return value
        return Unreadable(f"an Octave {kind}")

    def _sparse(self, data: Tree, indices: Tree, starts: Tree, rows: int) -> np.ndarray:
        shape = (rows, np.size(starts) - 1)
        self._budget.spend(shape)
        parts = np.ravel(data), np.ravel(indices).astype(int), np.ravel(starts).astype(int)
        return dense(scipy.sparse.csc_array(parts, shape=shape), self._budget)
