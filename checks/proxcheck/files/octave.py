"""The text that Octave's `save` writes by default, whatever the file is called."""

import math
import re

import numpy as np

from inexactprox import InputError
from proxcheck.files.text import quoted
from proxcheck.files.tree import Budget, Tree, Unreadable, cells, check_depth

SIGNATURE = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
_VARIABLE = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_KEY = re.compile(r"^# (\w+): *(.*)$", re.MULTILINE)
_COMMENT = re.compile(r"^#.*\n?", re.MULTILINE)
_REAL = re.compile(r"(float |u?int\d+ |bool |null_|sparse |diagonal )*(scalar|matrix)|bool")


def read_octave(text: str) -> Tree:
    if not text.endswith("\n"):
        raise InputError("it is truncated: its last line is incomplete")
    reader, tree = _Reader(text), {}
    while reader.next is not None:
        name, value = reader.variable(1)
        tree[name] = Unreadable("ambiguous, as it is saved twice") if name in tree else value
    return tree


class _Reader:
    """Variables follow one another flatly, and a struct or a cell says how many are its own."""

    def __init__(self, text: str) -> None:
        self._text, self._budget = text, Budget()
        self.next = _VARIABLE.search(text)

    def variable(self, depth: int) -> tuple[str, Tree]:
        check_depth(depth)
        if self.next is None:
            raise InputError("it is truncated: a struct or a cell array lacks some of its parts")
        (name, kind), start = self.next.groups(), self.next.end()
        self.next = _VARIABLE.search(self._text, start)
        body = self._text[start : self.next.start() if self.next else None]
        keys = dict(_KEY.findall(body[:4096]))
        if kind.endswith("string"):
            return name, _COMMENT.sub("", body).strip()
        if kind == "function handle":
            # The values that it captured come next, and are not variables of the file.
            for _ in range(int(keys.get("length", 0))):
                self.variable(depth + 1)
            return name, Unreadable("an Octave function handle")
        lines = _COMMENT.sub("", body).lstrip()
        if "ndims" in keys:
            sides, _, lines = lines.partition("\n")
            shape = [int(side) for side in sides.split()]
        else:
            shape = [int(keys[key]) for key in ("rows", "columns") if key in keys]
        self._budget.spend(shape)
        if kind.endswith("struct"):
            return name, dict(self.variable(depth + 1) for _ in range(int(keys["length"])))
        if kind == "cell":
            return name, cells([self.variable(depth + 1)[1] for _ in range(math.prod(shape))])
        if not _REAL.fullmatch(kind):
            return name, Unreadable(f"an Octave {kind}")
        rows = [np.array(row.split(), float) for row in lines.replace("NA", "NaN").splitlines()]
        return name, _matrix(name, kind, keys, shape, np.concatenate([np.empty(0), *rows]))


def _matrix(name: str, kind: str, keys: dict[str, str], shape: list[int], data: Tree) -> Tree:
    if "sparse" in kind:
        due = 3 * int(keys["nnz"])
    else:
        due = min(shape) if "diagonal" in kind else math.prod(shape)
    if data.size != due:
        raise InputError(f"it is truncated: {quoted(name)} has {data.size} of its {due} numbers")
    matrix = np.zeros(shape, np.float32 if "float" in kind else np.float64)
    if "sparse" in kind:
        matrix[data[0::3].astype(int) - 1, data[1::3].astype(int) - 1] = data[2::3]
    elif "diagonal" in kind:
        np.fill_diagonal(matrix, data)
    else:
        matrix[...] = data.reshape(shape, order="F" if "ndims" in keys else "C")
    return matrix
