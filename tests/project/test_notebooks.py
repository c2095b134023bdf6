import re
from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
each = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def verdicts(notebook):
    printed = " ".join(output.get("text", "") for output in outputs(notebook))
    return re.findall(r"\b(?:passed|failed|undecided|converged|stalled|refuted)\b", printed)


def test_there_are_four():
    assert len(NOTEBOOKS) == 4


@each
def test_a_notebook_is_saved_executed_and_small(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert pictures(notebook) > 0
    assert path.stat().st_size < 400_000
    for output in outputs(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not re.search(r"(?<!\S)/\w+/|[A-Z]:\\", output.get("text", "")), "a local path"
    for cell in notebook.cells:
        for target in re.findall(r"\]\(([^)]+)\)", cell.source * (cell.cell_type == "markdown")):
            assert (path.parent / target).exists(), target


@pytest.mark.slow
@each
def test_a_notebook_runs_and_comes_to_its_saved_verdicts(path, tmp_path):
    nbclient = pytest.importorskip("nbclient")
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    nbclient.NotebookClient(
        fresh, timeout=900, resources={"metadata": {"path": tmp_path}}
    ).execute()
    assert (pictures(fresh), verdicts(fresh)) == (pictures(saved), verdicts(saved))
