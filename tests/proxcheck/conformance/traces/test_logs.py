"""CSV logs of scalars."""

import numpy as np
import pytest

from inexactprox import InputError
from proxcheck import check_trace


@pytest.fixture
def judged(tmp_path):
    def judge(rows, format="%.8g", header="k,phi,gnorm,eps,r", cut=0, **parameters):
        path = tmp_path / "log.csv"
        np.savetxt(path, rows, ["%d", *[format] * 4], ",", header=header, comments="")
        path.write_bytes(path.read_bytes()[: -cut or None])
        return check_trace(path, **parameters)

    return judge


def place(report):
    (finding,) = report.findings
    return finding.data["k"], finding.rule


@pytest.mark.parametrize("format", ["%.17g", "%g", "%.3g", "%.4e", "%.6f", "%.2f"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_right_log_passes_at_any_digits(ipgm, scalars, judged, format, dtype):
    run = ipgm(300, n=2, m=2, gamma=0.01, mu=0.3, theta=0.1, dtype=dtype, patience=5)
    report = judged(scalars(run), format, **{k: run[k] for k in ("lam", "L", "mu", "theta")})
    assert report.verdict == "passed", str(report)
    assert report.notes[0].startswith("Not checked: Step 1")


@pytest.mark.parametrize("fault", ["r alone", "twice", "always moves", "r kept", "leaking"])
def test_a_log_places_a_fault_as_the_whole_run_does(ipgm, scalars, judged, fault):
    run = ipgm(fault=fault)
    assert place(judged(scalars(run))) == place(check_trace(run))


def test_swapped_factors_show_only_if_they_are_known(ipgm, scalars, judged):
    rows = scalars(ipgm(theta=0.4, fault="swapped"))
    assert any("Without mu and theta" in note for note in judged(rows).notes)
    expected = (1, "Algorithm 3, Step 2, radii")
    assert place(judged(rows, mu=0.5, theta=0.4)) == expected
    assert place(judged(rows, header="# mu = 0.5, theta = 0.4\nk,phi,gnorm,eps,r")) == expected


def test_descent_is_checked_as_far_as_the_parameters_allow(ipgm, scalars, judged):
    run = ipgm()
    rows = scalars(run)
    k = np.flatnonzero(np.diff(rows[:, 1]) < 0)[3] + 1
    fall = rows[k - 1, 1] - rows[k, 1]
    rows[k:, 1] += 0.99 * fall
    assert judged(rows)
    assert place(judged(rows, lam=run["lam"], L=run["L"])) == (k, "Proposition 3.16, sharp")
    rows[k:, 1] += 0.02 * fall
    assert place(judged(rows)) == (k, "Proposition 3.16, sharp")
    assert place(judged(rows, lam=1.0, L=2.0)) == (0, "Algorithm 3, Step 0")


def test_logs_in_other_styles(ipgm, scalars, judged):
    rows = scalars(ipgm(100))
    assert any("missing at 9 places" in note for note in judged(rows[::10]).notes)
    assert judged(rows, header="")
    assert judged(rows[:1]).verdict == "undecided"
    rows[:-1, 1] = rows[1:, 1]
    assert "logged after the step" in judged(rows[:-1]).notes[-1]


def test_a_log_that_is_cut_or_out_of_order_is_bad_input(ipgm, scalars, judged):
    rows = scalars(ipgm(30))
    assert judged(rows, cut=1)
    with pytest.raises(InputError, match="may be truncated"):
        judged(rows, "%.6e", cut=9)
    with pytest.raises(InputError, match="line 31 has 3 of 5 cells"):
        judged(rows, "%.6e", cut=30)
    with pytest.raises(InputError, match="k = 1 follows 30"):
        judged(np.vstack([rows, rows]))
