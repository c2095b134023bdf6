"""Load a Python file by its path, whatever it is called and whatever else has that name."""

import ast
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from inexactprox import InputError


def module_at(path: str, *, apart: bool = False) -> ModuleType:
    """The module in this file, which imports the files beside it. Witnesses call this.

    apart: other code is loaded already, and must not get this folder's files in place of its own.
    """
    file = Path(path).parent.resolve() / Path(path).name
    for module in list(sys.modules.values()):
        if os.path.normcase(_file_of(module)) == os.path.normcase(file):
            return module
    shared, name = _shared_names(file.parent), file.stem.replace(".", "_")
    while name in sys.modules or name in sys.stdlib_module_names or (apart and name in shared):
        name += "_"
    spec = spec_from_file_location(name, file)
    assert spec is not None and spec.loader is not None
    with _importing_from(file.parent, shared, apart):
        module = sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return module


@contextmanager
def _importing_from(folder: Path, shared: set[str], apart: bool) -> Iterator[None]:
    """Python knows one module by each name, so those of the `shared` names make way."""
    hidden, before = _forget(shared), set(sys.modules)
    sys.path.insert(0, str(folder))
    yield
    if apart and shared:
        for name in sorted(set(sys.modules) - before):
            if (file := Path(_file_of(sys.modules[name]))).is_relative_to(folder):
                _refuse_late_imports(file, shared)
        sys.path.remove(str(folder))
        sys.path.append(str(folder))
        _forget(shared)
        sys.modules.update(hidden)


def _shared_names(folder: Path) -> set[str]:
    """The modules of this folder whose names would import other code of the user's."""
    names = {path.stem for path in folder.iterdir() if path.suffix == ".py" or path.is_dir()}
    shared = set()
    for name in names - sys.stdlib_module_names - {"proxcheck", "inexactprox"}:
        try:
            spec = find_spec(name) if name.isidentifier() else None
        except ValueError:  # Such as __main__, which has no spec.
            continue
        if spec and (where := spec.origin or next(iter(spec.submodule_search_locations or ()), "")):
            place = Path(where).parents[Path(where).name == "__init__.py"].resolve()
            if place != folder and place.name not in ("site-packages", "dist-packages"):
                shared.add(name)
    return shared


def _forget(tops: set[str]) -> dict[str, ModuleType]:
    return {n: sys.modules.pop(n) for n in list(sys.modules) if n.partition(".")[0] in tops}


def _file_of(module: object) -> str:
    return getattr(module, "__dict__", {}).get("__file__") or ""  # getattr would wake lazy modules.


def _refuse_late_imports(file: Path, shared: set[str]) -> None:
    """An import inside a function runs after loading, and would get the other folder's module."""
    nodes = ast.walk(ast.parse(file.read_bytes())) if file.suffix == ".py" else ()
    for node in (n for f in nodes if isinstance(f, ast.FunctionDef) for n in ast.walk(f)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and not node.level:
            names = [node.module or ""]
        for name in shared.intersection(name.partition(".")[0] for name in names):
            raise InputError(
                f"{file} imports {name} inside a function, and two modules have that name. "
                "Import it at the top of the file"
            )
