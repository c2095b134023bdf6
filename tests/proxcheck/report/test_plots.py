import io
from itertools import islice

import numpy as np
import pytest

import inexactprox as ip
from proxcheck.report.plots import plot_images, plot_result, plot_runs

PROBLEM = ip.Problem(ip.Quadratic(np.diag([1.0, 3.0])), ip.L1(0.1))
ODD = "_$\\frac{$ 名\x1b"


def lines(axes):
    return {line.get_label().strip(): line.get_xydata() for line in axes.lines}


def test_a_wrong_prox_is_drawn_over_the_right_one(saved):
    curve = saved("prox")["findings"][0]["data"]["curve"]
    drawn = lines(plot_result(saved("prox")).axes[0])
    assert drawn["given"].T.tolist() == [curve["x"], curve["given"]]
    solid = drawn["right"][~np.isnan(drawn["right"][:, 0])]
    assert solid.T.tolist() == [curve["x"], curve["right"]]
    assert len(drawn["right"]) - len(solid) == 2  # Hard thresholding jumps twice.


def test_a_stall_is_marked_where_the_run_ended(saved):
    document = saved("bench")
    tolerance = plot_result(document).axes[2]
    crosses = [tuple(xy) for c in tolerance.lines if c.get_marker() == "X" for xy in c.get_xydata()]
    stalled = [row for row in document["rows"] if row["status"] == "stalled" and row["test"] == 1]
    assert stalled and np.allclose(crosses, [(r["iter"], r["omega"]) for r in stalled], atol=0)
    assert (tolerance.get_xscale(), tolerance.get_yscale()) == ("log", "log")


def test_the_sdp_dots_lie_on_the_sharp_constant(saved):
    dots = lines(plot_result(saved("audit")).axes[0])["SDP"]
    assert dots[:, 1] == pytest.approx([ip.Constants(1.0, L).C1_sharp for L in dots[:, 0]], 1e-5)


def test_tick_labels_keep_their_meaning_when_an_offset_is_taken_out(saved):
    document = saved("trace-log")
    document["curve"] = {"k": [1, 2], "fval": [1000.000002, 1000.000008]}
    (axes,) = plot_result(document).axes
    base, unit = axes.get_ylabel().removeprefix("φ(x) − ").split(", in ")
    labels = np.array([float(label.get_text()) for label in axes.get_yticklabels()])
    assert unit == "10⁻⁶"
    assert float(base) + 1e-6 * labels == pytest.approx(axes.get_yticks(), abs=1e-11)


def test_runs_show_their_path_objective_and_bound():
    result = ip.solve(PROBLEM, [2.0, 1.0], tol=1e-2, record=True)
    figure = plot_runs({"whole": result, "start": islice(result.steps, 3)}, PROBLEM)
    path, objective, bound = map(lines, figure.axes)
    assert path["whole"][-1].tolist() == result.x.tolist()
    assert objective["whole"][-1].tolist() == [result.iterations, result.fval]
    assert bound["start"][:, 1].tolist() == [step.bound for step in result.steps[:3]]


@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_figures():
    result = ip.solve(PROBLEM, [2.0, 1.0], max_iter=3, record=True)
    runs, images = plot_runs({ODD: result}, PROBLEM), plot_images({ODD: np.eye(3)})
    for figure, label in (
        (runs, runs.axes[0].get_legend().get_texts()[0].get_text()),
        (images, images.axes[0].get_title("left")),
    ):
        assert label.strip() == ODD.replace("\x1b", r"\x1b")
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_figure_can_be_saved_under_the_users_own_settings():
    file = io.BytesIO()
    plot_images({"$\\frac{$": np.eye(3)}).savefig(
        file, format="pdf"
    )  # As mathtext, it would raise.
    assert file.getvalue().startswith(b"%PDF")


def test_bad_input_names_its_cause(saved):
    with pytest.raises(ip.InputError, match="record=True"):
        plot_runs({"IPGM": ip.solve(PROBLEM, [2.0, 1.0], max_iter=3)}, PROBLEM)
    with pytest.raises(ip.InputError, match="two axes"):
        plot_images({"row": np.ones(3)})
    with pytest.raises(ip.InputError, match="no picture"):
        plot_result(saved("constants"))
