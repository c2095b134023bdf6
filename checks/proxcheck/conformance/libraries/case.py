"""One configured operator of a library. It is held as source, which findings can then repeat."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from proxcheck.conformance.operators.isolation import Loaded


@dataclass(frozen=True)
class Case:
    call: str
    """The constructor's call, such as "L1(0.7)"."""
    options: dict[str, Any] = field(default_factory=dict)
    """Keywords for `check_prox`."""
    convention: str = ""
    """What the library documents or intends that would otherwise look like a fault."""
    value: str = ""
    """An expression in y, for a class with no value function of its own."""

    @property
    def name(self) -> str:
        return self.call.partition("(")[0]


@dataclass(frozen=True)
class Adapter:
    library: str
    imports: str
    """Code that makes the names in the cases' calls known. `{name}` is the class's name."""
    glue: Callable[[Any], str]
    """Maps an operator to code that defines `prox` and `value` from `op`."""
    classes: Callable[[], list[str]]
    """The names of all operators of the installed version."""
    cases: tuple[Case, ...]
    skipped: dict[str, str] = field(default_factory=dict)
    """Classes with no case, and why."""
    homes: dict[str, str] = field(default_factory=dict)
    """Imports for classes that `imports` does not reach."""


@dataclass(frozen=True)
class LibraryJob:
    adapter: Adapter
    case: Case

    @property
    def name(self) -> str:
        return self.case.call

    def load(self) -> Loaded:
        case, adapter = self.case, self.adapter
        imports = adapter.homes.get(case.name, adapter.imports).format(name=case.name)
        setup = f"{imports}\nop = {case.call}"
        space: dict[str, Any] = {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(f"import numpy as np\n{setup}", space)
        glue = adapter.glue(space["op"])
        if case.value:
            glue += f"\ndef value(y):\n    return {case.value}"
        exec(glue, space)
        return Loaded(space["prox"], space["value"], case.options, f"{setup}\n{glue}")
