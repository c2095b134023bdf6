"""What a check returns, and the JSON documents that commands write and pages are made from."""

import dataclasses
import json
import math
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inexactprox import InputError, __version__
from proxcheck.verdict import Finding, Verdict, one_line, printable

FORMAT = 1
_PAUSES = (0.01, 0.1, 1.0)

Document = dict[str, Any]


@dataclasses.dataclass(frozen=True, repr=False)
class Report:
    """A verdict with its findings. `str(report)` is written for people."""

    kind: str
    """What was checked, such as "prox"."""
    name: str
    verdict: Verdict
    findings: tuple[Finding, ...] = ()
    summary: str = ""
    """How much was tried, in one line."""
    notes: tuple[str, ...] = ()
    """What could not be checked, and why."""
    data: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Further keys of the document."""
    scope: str = ""
    """What was assumed and tried: the modulus and its source, the steps, shapes and dtypes."""
    advisories: tuple[Finding, ...] = ()
    """Findings on input that was not claimed. They never change the verdict."""

    def __post_init__(self) -> None:
        for key in ("name", "summary", "scope"):
            object.__setattr__(self, key, one_line(getattr(self, key)))
        object.__setattr__(self, "notes", tuple(map(one_line, self.notes)))

    def document(self) -> Document:
        """The report as plain JSON values."""
        keys = ("name", "summary", "scope", "findings", "advisories", "notes")
        return document(self.kind, self.verdict, **{k: getattr(self, k) for k in keys}, **self.data)

    def __str__(self) -> str:
        head = f"{self.name}: {self.verdict}" + (f" ({self.summary})" if self.summary else "")
        notes = (f"Note: {note}" for note in self.notes)
        advice = (f"Advisory, {advisory}" for advisory in self.advisories)
        parts = [head, *map(str, self.findings), *advice, *notes, self.scope]
        return printable("\n\n".join(filter(None, parts)))

    def __repr__(self) -> str:
        rules = [finding.rule for finding in self.findings]
        return f"<Report {self.name}: {self.verdict}, findings {rules}>"

    def __bool__(self) -> bool:
        """True only if it passed, so that `assert check_prox(...)` cannot hide a failure."""
        return self.verdict == Verdict.PASSED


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
            _replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _replace(new: Path, old: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner."""
    for pause in _PAUSES:
        try:
            return os.replace(new, old)
        except PermissionError:
            time.sleep(pause)
    os.replace(new, old)


def write_json(path: Path, result: Document) -> None:
    write_atomically(path, json.dumps(plain(result), indent=1, ensure_ascii=False) + "\n")
