"""The built packages hold what they must, and work away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_wheel_built_from_the_sdist_runs_verify(tmp_path):
    pytest.importorskip("build")
    subprocess.run([sys.executable, "-m", "build", "-o", tmp_path / "dist", ROOT], check=True)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site-packages")
        names = set(archive.namelist())
    assert {"inexactprox/py.typed", "proxcheck/py.typed"} <= names
    assert any(name.endswith("licenses/LICENSE") for name in names)

    code = "import proxcheck.cli.app as app; print(app.__file__); app.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "verify", "--quick", "--details"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site-packages")},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site-packages"))
    tables, summary = done.stdout.split("\nClaims: passed\n")
    assert "bound used" in tables and "Misprints" in tables and "Warning" not in done.stderr
    assert len(summary.splitlines()) < 35 and max(map(len, summary.splitlines())) <= 100
    # Hypothesis treats code in a checkout and in site-packages differently. A seed must not.
    claims = json.loads((tmp_path / "proxcheck-out" / "verify.json").read_bytes())["parts"][0]
    code = "import proxcheck; print(proxcheck.check_claims(examples=160).steps)"
    path = os.pathsep.join(str(ROOT / folder) for folder in ("reference", "checks"))
    steps = subprocess.check_output(
        [sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": path}
    )
    assert claims["steps"] == int(steps)
    assert "Proposition 3.16" in (tmp_path / "proxcheck-out" / "report.html").read_text("utf-8")
