"""A function whose body is a script: its docstring says what it shows, and it asserts that."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from proxcheck.audit.check import Check
from proxcheck.verdict import Verdict

_IMPORTS = {
    "islice(": "from itertools import islice",
    "np.": "import numpy as np",
    "sp.": "import sympy as sp",
    "ip.": "import inexactprox as ip",
}


@dataclass(frozen=True, eq=False)
class Case:
    script: Callable[[], None]

    @property
    def code(self) -> str:
        body = textwrap.dedent(inspect.getsource(self.script).split('"""\n', 1)[1]).strip()
        imports = "\n".join(line for use, line in _IMPORTS.items() if use in body)
        return f"{imports}\n\n{body}".strip()

    def check(self) -> Check:
        name = " ".join(inspect.getsource(self.script).split('"""')[1].split()).rstrip(".")
        code, said = self.code, list[str]()
        try:
            # Compiled afresh, so that its assertions count under `python -O` too.
            exec(compile(code, "<case>", "exec", optimize=0), {"print": said.append})
        except AssertionError:
            return Check("instance", name, Verdict.FAILED, "its assertion does not hold", code)
        return Check("instance", name, Verdict.PASSED, "; ".join(said), code)
