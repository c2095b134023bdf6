"""Imports go one way, and the light entry points stay light."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# A part may import from the rows above its own, and from nothing beside or below it.
LAYERS = [
    {"verdict", "rounding", "source"},
    {"results", "cluster"},
    {"parallel"},
    {"files", "truth"},
    {"claims"},
    {"strategies"},
    {"campaign"},
    {"conformance"},
    {"benchmark"},
    {"audit", "testing"},
    {"verification", "report"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_reference_needs_numpy_and_scipy_alone():
    paths = (ROOT / "reference").rglob("*.py")
    used = {name.split(".")[0] for path in paths for name in imports(path)}
    assert used - sys.stdlib_module_names == {"inexactprox", "numpy", "scipy"}


@pytest.mark.parametrize("part", sorted(RANK))
def test_a_part_imports_only_from_the_layers_under_it(part):
    home = ROOT / "checks" / "proxcheck" / part
    paths = list(home.rglob("*.py")) or [home.with_suffix(".py")]
    wrong = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in paths
        for name in imports(path)
        if name.startswith("proxcheck.")
        and (other := name.split(".")[1]) != part
        and (other not in RANK or RANK[other] >= RANK[part])
        and (part, other) != ("__main__", "__init__")
    ]
    assert not wrong


def test_every_part_has_a_layer():
    package = ROOT / "checks" / "proxcheck"
    parts = {
        path.relative_to(package).parts[0].removesuffix(".py") for path in package.rglob("*.py")
    }
    assert parts == set(RANK)


def modules(*folders):
    """The path of each module and package, by its dotted name."""
    return {
        ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"): path
        for folder in folders
        for path in folder.rglob("*.py")
    }


def edges(paths):
    """(importer, imported), wherever in the file the import stands."""
    for module, path in paths.items():
        for name in imports(path):
            while name and name not in paths:
                name = name.rpartition(".")[0]
            if name and name != module:
                yield module, name


def between_siblings(pairs):
    """Each import as one between the two files or folders that lie side by side above it."""
    for pair in pairs:
        one, other = (name.split(".") for name in pair)
        for depth, (a, b) in enumerate(zip(one, other, strict=False), 1):
            if a != b:
                yield ".".join(one[:depth]), ".".join(other[:depth])
                break


def circle(pairs):
    graph = defaultdict(set)
    for importer, imported in pairs:
        graph[importer].add(imported)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def between_folders(paths):
    """A folder may use the files beside it, and they may use it, but two folders go one way."""
    pairs = between_siblings(edges(paths))
    return [pair for pair in pairs if all(paths[name].name == "__init__.py" for name in pair)]


SOURCE = modules(ROOT / "reference", ROOT / "checks")


def test_no_files_import_each_other_in_a_circle():
    assert circle(edges(SOURCE)) == []


def test_no_folders_import_each_other_in_a_circle():
    assert circle(between_folders(SOURCE)) == []


@pytest.mark.parametrize(
    ("files", "of_files", "of_folders"),
    [
        ({"__init__": "from p.a import x", "a": "from p import b", "b": "import os"}, False, False),
        ({"a": "import p.b", "b": "import p.c", "c": "def f(): from p.a import x"}, True, False),
        ({"__init__": "from p.a import x", "a": "from p import y"}, True, False),
        ({"q/a": "import p.r.a", "r/a": "", "r/b": "import p.q.b", "q/b": ""}, False, True),
    ],
    ids=["exports", "inside a function", "through the package", "two folders"],
)
def test_a_circle_is_found(tmp_path, files, of_files, of_folders):
    for name, text in ({"__init__": "", "q/__init__": "", "r/__init__": ""} | files).items():
        path = tmp_path / "p" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    paths = modules(tmp_path)
    assert bool(circle(edges(paths))) == of_files
    assert bool(circle(between_folders(paths))) == of_folders


HEAVY = {"cvxpy", "dask", "h5py", "hypothesis", "matplotlib", "mpmath", "numba", "rich", "sympy"}


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("inexactprox", HEAVY | {"proxcheck"}),
        ("proxcheck", HEAVY | {"numpy"}),
        ("proxcheck.cli.app", HEAVY | {"numpy"}),
        ("proxcheck.testing", HEAVY | {"scipy"}),
    ],
)
def test_importing_loads_nothing_heavy(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not unwanted & set(loaded.stdout.split())
