"""The manual's examples run and print what it says, and its links lead somewhere."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = {str(p.relative_to(ROOT)): p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# A comment above a block may say "not run", "needs PACKAGE", or "file PATH" for the recipe for CI.
EXAMPLE = re.compile(
    r"(?:<!-- (?P<mark>(?:not run|needs|file)[^\n]*) -->\n+)?^```python\n(?P<code>.*?)^```\n"
    r"(?:\n*```text\n(?P<out>.*?)^```)?",
    re.DOTALL | re.MULTILINE,
)
FILE = re.compile(r"<!-- file (\S+) -->\n+```\w+\n(.*?)^```", re.DOTALL | re.MULTILINE)
LONG = ("docs/claims.md", "docs/splitting-methods.md", "docs/validating-solvers.md")


def examples(page):
    """The blocks to run, by the package that they need. Those of one group share their names."""
    groups = {}
    for example in EXAMPLE.finditer(PAGES[page].read_text("utf-8")):
        mark = example["mark"] or ""
        if not mark or mark.startswith("needs "):
            groups.setdefault(mark.removeprefix("needs "), []).append(example)
    return groups


@pytest.mark.parametrize(
    ("page", "package"),
    [
        pytest.param(page, package, id=f"{page}-{package}", marks=pytest.mark.slow)
        if package or page in LONG
        else pytest.param(page, package, id=page)
        for page in PAGES
        for package in examples(page)
    ],
)
def test_the_examples_run(page, package, tmp_path, monkeypatch, capsys):
    if package:
        pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "__main__"}
    for example in examples(page)[package]:
        exec(compile(example["code"], page, "exec"), scope)
        printed = capsys.readouterr().out
        if example["out"] is not None:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(example["out"], printed, flags), printed


def test_the_fista_of_the_recipes_passes_once_it_is_mended(capsys):
    example = next(e for e in examples("docs/recipes.md")[""] if "def my_fista" in e["code"])
    mended = example["code"].replace("A @ x", "A @ y").replace('"fista")', '"fista", examples=10)')
    exec(mended, {})
    assert capsys.readouterr().out.startswith("my_fista: passed")


@pytest.mark.slow
def test_the_workflow_of_the_recipes_passes_on_their_files(tmp_path):
    page = PAGES["docs/recipes.md"].read_text("utf-8")
    for name, text in FILE.findall(page):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    (workflow,) = tmp_path.glob(".github/workflows/*.yml")
    (arguments,) = re.findall(r"- run: python (-m pytest .*)", workflow.read_text("utf-8"))
    done = subprocess.run(
        [sys.executable, *shlex.split(arguments)],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_ADDOPTS": "-p no:odl_plugins"},  # As in pyproject.toml.
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"It reports `(.*?)`", page)[1] in done.stdout


def anchors(path):
    titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", PAGES[page].read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [page for page in PAGES if f"]({Path(page).as_posix()})" not in readme] == ["README.md"]
