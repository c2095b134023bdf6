"""The example of docs/octave, in real Octave, and each way in which Octave saves."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from proxcheck import check_trace

OCTAVE = shutil.which("octave-cli") or shutil.which("octave")
EXAMPLE = Path(__file__).parents[4] / "docs" / "octave"
OTHER_WAYS = """
save_run;
result = ipgm(A, b, B, 0.3, 20);
save('-v4', 'v4.mat', '-struct', 'result');
save('-v6', 'v6.mat', '-struct', 'result');
save('-hdf5', 'hdf5.mat', 'result');
save('text.mat', 'result');
save('-zip', 'zipped.mat', 'result');
file = fopen('run.json', 'w'); fputs(file, jsonencode(result)); fclose(file);
narrow = structfun(@single, result, 'UniformOutput', false);
save('-v7', 'single.mat', 'narrow');
result.B = sparse(B); result.x = num2cell(result.x, 1);
save('-v7', 'cells.mat', 'result');
"""

pytestmark = pytest.mark.skipif(OCTAVE is None, reason="Octave is not installed")


def octave(folder, script):
    subprocess.run([OCTAVE, "--norc", "-q", "--eval", script], cwd=folder, check=True, timeout=600)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    octave(folder, f"addpath('{EXAMPLE}'); {OTHER_WAYS}")
    return folder


@pytest.mark.parametrize(
    "name", ["run.mat", "log.csv", *re.findall(r"\w+\.(?:mat|json)", OTHER_WAYS)]
)
def test_the_example_passes(saved, name):
    report = check_trace(saved / name)
    assert report.verdict == "passed", str(report)
    assert report.data["iterations"] == (100 if name in ("run.mat", "log.csv") else 20)


def test_the_example_fails_with_a_tolerance_twice_too_loose(tmp_path):
    shutil.copy(EXAMPLE / "save_run.m", tmp_path)
    source = (EXAMPLE / "ipgm.m").read_text()
    (tmp_path / "ipgm.m").write_text(source.replace("C * epsilon^2", "2 * C * epsilon^2"))
    octave(tmp_path, "save_run")
    assert [f.rule for f in check_trace(tmp_path / "run.mat").findings] == ["Algorithm 3, Step 1"]
