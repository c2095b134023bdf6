"""The scripts of docs/examples run and reach what docs/examples.md says."""

import runpy
from pathlib import Path

import matplotlib
import numpy as np
import pytest

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Run a script in a scratch folder and return its variables."""
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / name))


def test_the_finding_is_the_one_that_the_picture_shows(example, tmp_path):
    found = example("finding.py")
    assert found["finding"].rule == "suboptimal"
    assert [found[name] for name in ("x", "step", "given", "better")] == [1.5, 1, 0.5, 0.75]
    x, given, right = (np.array(found["curve"][name]) for name in ("x", "given", "right"))
    assert right == pytest.approx(x - x / np.maximum(abs(x), 2), abs=1e-4)
    assert ((abs(given - right) > 1e-4) == ((abs(x) > 1) & (abs(x) < 2))).all()
    assert (tmp_path / "finding.png").exists()
    assert (EXAMPLES / "finding.png").stat().st_size < 60_000


def test_both_restorations_beat_the_median_filter(example):
    found = example("restore_image.py")
    psnr = {
        name: found["metrics"].peak_signal_noise_ratio(found["original"], image, data_range=1)
        for name, image in found["images"].items()
    }
    assert found["result"].status == "converged"
    assert min(psnr["total variation"], psnr["MCP of differences"]) > psnr["median filter"] + 1.5


def test_mcp_regression_agrees_with_skglm(example, capsys):
    found = example("mcp_regression.py")
    assert "gamma 200: 20 of 20 fits agree" in capsys.readouterr().out
    assert max(found["mappings"]) < 1e-9


def test_phase_retrieval_recovers_the_photograph(example):
    found = example("phase_retrieval.py")
    assert found["result"].status == "converged" and found["errors"][-1] < 1e-5


def test_long_steps_save_what_the_manual_says(example):
    results = example("long_steps.py")["results"]
    for name in ("diabetes, ℓ₁", "diabetes, MCP"):
        usual, long = results[name, False], results[name, True]
        assert long.status == "converged" and 3 * long.iterations < usual.iterations
        assert long.fval == pytest.approx(usual.fval, rel=1e-9)
    statuses = [results["breast cancer, ℓ₁ of 0.01", long].status for long in (False, True)]
    assert statuses == ["max_iter", "converged"]


def test_the_safe_region_is_drawn_from_steps_on_both_sides(example, tmp_path):
    steps = example("safe_region.py")["steps"]
    assert {(row["inside"], row["fall"] > 0) for row in steps} == {(True, True), (False, False)}
    assert (tmp_path / "safe_region.png").exists()
