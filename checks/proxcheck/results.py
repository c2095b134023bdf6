"""The JSON documents that commands write and that reports are rendered from."""

import dataclasses
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inexactprox import InputError, __version__

FORMAT = 1

Document = dict[str, Any]


def document(kind: str, verdict: str, **keys: Any) -> Document:
    """The result of command `kind`, as plain JSON values."""
    return plain(
        {"format": FORMAT, "kind": kind, "version": __version__, "verdict": verdict, **keys}
    )


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON, where NaN and infinities become null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` whole or not at all, whatever interrupts the writing."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_json(path: Path, result: Document) -> None:
    write_atomically(path, json.dumps(plain(result), indent=1, ensure_ascii=False) + "\n")
