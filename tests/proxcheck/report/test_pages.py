import re

import matplotlib
import numpy as np
import pytest

import inexactprox as ip
from proxcheck import check_prox
from proxcheck.report import text
from proxcheck.report.documents import KINDS

ATTACK = "\"'></style></svg></pre><script>alert(1)</script><img src=x> {{ 7*7 }} $\\frac{$"


def test_each_kind_has_a_saved_document(pages, saved):
    assert {saved(name)["kind"] for name in pages} == set(KINDS)


def test_a_page_is_self_contained(pages, name):
    page = pages[name]
    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    assert len(ids) == len(set(ids))
    targets = [value for _, a in page.elements for key, value in a.items() if "href" in key]
    targets += re.findall(r"url\(([^)]*)\)", page.html)
    assert set(targets) <= {"data:,", *(f"#{id}" for id in ids)}
    assert not any("src" in attributes for _, attributes in page.elements)
    assert (page.count("script"), page.count("style")) == (0, 1)


def test_a_page_states_the_verdict_and_each_witness(pages, saved, name):
    document, page = saved(name), pages[name]
    assert page.text.startswith(document["verdict"].capitalize())
    holders = [document, *document.get("parts", ()), *document.get("results", ())]
    for finding in (finding for holder in holders for finding in holder.get("findings", ())):
        for key in ("rule", "message", "code"):
            assert " ".join(finding[key].split()) in page.text


def test_the_summary_names_each_failure_and_what_the_audit_found(saved, render):
    document = saved("verify")
    claims, audit, bench = document["parts"]
    claims["claims"][-1] |= {"verdict": "undecided", "id": "An open claim"}
    for part, rule in ((audit, "A proof"), (bench, "A run")):
        part["findings"] = [{"rule": rule, "message": "it broke", "code": "", "data": {}}]
        part["verdict"] = "failed"
    summary = render(document).text.partition("How close the runs came")[0].partition("More:")[0]
    trouble, _, found = summary.partition("Refuted as printed")
    for words in (claims["findings"][0]["rule"], "An open claim", "A proof", "A run"):
        assert words in trouble
    assert "No check failed" not in trouble
    for row in audit["statements"]:
        assert (row["id"] in found) == (row["status"] in ("refuted", "sharpened"))


def test_a_theorem_is_said_to_stand_only_if_it_does(pages, saved, render):
    assert "Nothing was found against Theorem 3.17." in pages["audit"].text
    document = saved("audit")
    for row in document["statements"]:
        row["status"] = "untestable"
    assert "Nothing was found against" not in render(document).text


def test_the_benchmark_stands_beside_the_papers(pages, saved):
    stalled = next(row for row in saved("bench")["rows"] if row["status"] == "stalled")
    ours, theirs = ([row["iter"], row["fval"]] for row in (stalled, stalled["paper"]))
    cells = f"stalled {ours[0]:,} {theirs[0]:,} {ours[1]:.2f} {theirs[1]:.2f}"
    assert cells in pages["bench"].text
    assert "the paper's iFB ended" in pages["bench"].text
    assert "paper's iFB" not in pages["bench-study"].text


def test_a_shortened_experiment_is_not_held_against_the_paper(pages):
    assert "Experiment 2, cut to 150,000 iterations: iFB stalls" in pages["verify"].text
    assert "cut shorter" in pages["bench"].text
    assert "cut shorter" not in pages["bench-seeds"].text


@pytest.mark.parametrize("name", [kind for kind in KINDS if kind != "bench"])  # verify holds one.
def test_names_and_messages_stay_text(pages, hostile, render, name):
    page = render(hostile(name, ATTACK + "\x1b\x00\u202e\ud800"))
    assert ATTACK + r"\x1b\x00\u202e\ud800" in page.text
    assert {tag for tag, _ in page.elements} == {tag for tag, _ in pages[name].elements}
    assert not re.search("[\x1b\x00\u202e]", page.html)


def test_a_live_report_is_drawn_over_the_right_prox(render):
    page = render(check_prox(lambda x, step: x / 2, ip.L1(), name="my_prox_k", effort=0.1))
    assert "my_prox_k failed" in page.text
    assert "The given prox over the right one" in page.text


def test_the_users_matplotlib_settings_neither_count_nor_change(pages, saved, render):
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        assert render(saved("prox")).html == pages["prox"].html
        assert matplotlib.rcParams["text.usetex"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values", [[], [None], [0.0], [-1.0, 1e308, 5e-324], [3.0, 3.0], [1e9, 1e9 + 1e-6]]
)
def test_odd_curves_are_drawn_without_complaint(saved, render, values):
    document = saved("trace")
    document["curve"] = {"k": np.arange(len(values)), "fval": values, "gnorm": values}
    page = render(document)
    assert (page.count("svg") > 0) == any(value is not None for value in values)


@pytest.mark.parametrize(
    ("formula", "html"),
    [
        ("e_λg(x^k)", "e<sub>λ</sub>g(x<sup>k</sup>)"),
        ("s_{k−1} < k^(−1/(α−1))", "s<sub>k−1</sub> &lt; k<sup>−1/(α−1)</sup>"),
        ("x_next ≤ max_k", "x_next ≤ max_k"),
        ("x_{<b>}", "x<sub>&lt;b&gt;</sub>"),
    ],
)
def test_formulas_get_indices(formula, html):
    assert text.math(formula) == html


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0"), (-0.5, "−0.5"), (1e-6, "10⁻⁶"), (-2.34e-17, "−2.34·10⁻¹⁷"), (65481.4, "65,481")],
)
def test_numbers(value, shown):
    assert text.number(value) == shown
