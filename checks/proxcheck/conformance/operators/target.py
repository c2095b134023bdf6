"""Find the operator that MODULE:NAME names on the command line."""

import ast
import inspect
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inexactprox.validation import InputError
from proxcheck.conformance.libraries.adapters import glue_for
from proxcheck.conformance.operators.isolation import Loaded
from proxcheck.conformance.subjects import Operator

_FORM = re.compile(r"(?P<module>.+?):(?P<name>[^\W\d][\w.]*)(?P<arguments>\(.*\))?", re.DOTALL)


@dataclass(frozen=True)
class Target:
    """`name` is MODULE:NAME or FILE.py:NAME, and NAME may be called with literal arguments."""

    name: str
    value: str | None = None
    """The value function: a name in the same module, or MODULE:NAME."""

    def __post_init__(self) -> None:
        _parsed(self.name)

    def load(self) -> Loaded:
        sys.path.insert(0, os.getcwd())
        module = _parsed(self.name)[0]
        space: dict[str, Any] = {}
        setup = _binding(self.name, "op")
        exec(setup, space)
        if inspect.isclass(space["op"]) or _takes_nothing(space["op"]):
            setup += "()"
            space["op"] = space["op"]()
        op = space["op"]
        glue, options = _glue(op)
        if self.value is not None:
            named = self.value if ":" in self.value else f"{module}:{self.value}"
            glue += "\n" + _binding(named, "value")
        exec(f"import numpy as np\n{glue}", space)
        if "value" not in space:
            if not hasattr(sys.modules[_import_name(module)], "value"):
                raise InputError("it has no value function; name one with --value")
            glue += "\n" + (binding := _binding(f"{module}:value", "value"))
            exec(binding, space)
        return Loaded(space["prox"], space["value"], options, f"{setup}\n{glue}")


def _parsed(text: str) -> tuple[str, str, str]:
    found = _FORM.fullmatch(text.strip())
    if not found or not all(part.isidentifier() for part in found["name"].split(".")):
        raise InputError(f"name an operator as MODULE:NAME or FILE.py:NAME; got {text!r}")
    module, arguments = found["module"], found["arguments"] or ""
    if module.endswith(".py") and not Path(module).is_file():
        raise InputError(f"there is no file {module}")
    if arguments and not _are_literal(arguments):
        raise InputError(f"the arguments must be literals such as (1.0, gamma=3); got {arguments}")
    return module, found["name"], arguments


def _are_literal(arguments: str) -> bool:
    try:
        call = ast.parse(f"f{arguments}", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            return False
        for node in (*call.args, *(keyword.value for keyword in call.keywords)):
            ast.literal_eval(node)
    except (SyntaxError, ValueError):
        return False
    return True


def _import_name(module: str) -> str:
    return Path(module).stem if module.endswith(".py") else module


def _binding(text: str, variable: str) -> str:
    """Code that binds the variable to what `text` names. Findings repeat it."""
    module, name, arguments = _parsed(text)
    code = "from importlib import import_module\n"
    if module.endswith(".py"):
        code += f"import sys\nsys.path.insert(0, {str(Path(module).parent)!r})\n"
    return code + f"{variable} = import_module({_import_name(module)!r}).{name}{arguments}"


def _takes_nothing(function: Any) -> bool:
    return inspect.isfunction(function) and not inspect.signature(function).parameters


def _glue(op: Any) -> tuple[str, dict[str, Any]]:
    """Code that defines `prox`, and `value` if `op` has one; and the options that it carries."""
    if isinstance(op, Operator):
        return "prox, value = op.prox, op.value", dict(op.options)
    if isinstance(op, tuple | list) and len(op) == 2:
        return "prox, value = op", {}
    options = {"rho": op.rho} if hasattr(op, "rho") else {}
    if isinstance(getattr(op, "shape", None), tuple):
        options["shape"] = op.shape
    if glue := glue_for(op):
        return glue, {}  # In these libraries an attribute `rho` means something else.
    has_prox = callable(getattr(op, "prox", None))
    if not has_prox and not callable(op):
        raise InputError(
            f"it is a {type(op).__name__}, and must be a function prox(x, step), an object with "
            "such a method, a pair (prox, value) or a proxcheck.testing.Operator"
        )
    code = "prox = op.prox" if has_prox else "prox = op"
    if callable(getattr(op, "value", None)):
        return f"{code}\nvalue = op.value", options
    return (f"{code}\nvalue = op" if has_prox and callable(op) else code), options
