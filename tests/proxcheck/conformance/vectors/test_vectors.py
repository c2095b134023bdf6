"""Vectors go out, answers come back, and are judged alike in every format."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from inexactprox import InputError
from proxcheck.conformance.vectors.functions import FUNCTIONS
from proxcheck.conformance.vectors.judge import judge_answers
from proxcheck.conformance.vectors.read import read_cases
from proxcheck.conformance.vectors.write import write_vectors

NAMES = ["l1", "mcp", "l2_ball"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("vectors")
    write_vectors(path, functions=NAMES)
    return path


def solved(folder, dtype=np.float64, knee=1.0):
    """Answers from formulas that owe nothing to the catalogue."""
    rows = []
    for case in read_cases(folder):
        x, (a, b, step) = case.x.astype(dtype), map(dtype, (case.a, case.b, case.step))
        p = np.sign(x) * np.maximum(np.abs(x) - a * step, 0)
        if case.name == "mcp":
            p = np.where(np.abs(x) > knee * a * b, x, p / (1 - step / b))
        elif case.name == "l2_ball":
            p = x * a / max(np.linalg.norm(x), a)
        rows.append(p)
    return np.arange(1, len(rows) + 1), np.array(rows)


def as_csv(ids, points, spelling=".17g", header="id,p1,p2,p3,p4\n"):
    rows = (
        ",".join([str(i), *(format(v, spelling) for v in p)])
        for i, p in zip(ids, points, strict=True)
    )
    return header + "\n".join(rows) + "\n"


def judged(folder, tmp_path, text, **options):
    (tmp_path / "answers.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return judge_answers(folder, tmp_path / "answers.csv", **options).document()


SAVERS = {
    "a.npz": lambda path, ids, p: np.savez(path, id=ids[::-1], p=p[::-1]),
    "a.mat": lambda path, ids, p: scipy.io.savemat(path, {"out": {"ID": ids * 1.0, "P": p.T}}),
    "bare.json": lambda path, ids, p: path.write_text(json.dumps({"p": p.tolist()})),
    "records.json": lambda path, ids, p: path.write_text(
        json.dumps([{"id": int(i), "p": row.tolist()} for i, row in zip(ids, p, strict=True)])
    ),
    "a.csv": lambda path, ids, p: path.write_text(as_csv(ids, p)),
    "bare.csv": lambda path, ids, p: path.write_text(as_csv(ids, p, header="")),
    "spreadsheet.csv": lambda path, ids, p: path.write_text(
        "My answers\n\n" + as_csv(ids, p).upper().replace(",", ";").replace(".", ","), "utf-16"
    ),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_format_gives_the_same_verdicts(folder, tmp_path, name):
    SAVERS[name](tmp_path / name, *solved(folder))
    assert judge_answers(folder, tmp_path / name).verdict == "passed"
    SAVERS[name](tmp_path / name, *solved(folder, knee=1.001))
    result = judge_answers(folder, tmp_path / name).document()
    assert [row["verdict"] for row in result["results"]] == ["passed", "failed", "passed"]
    assert [finding["data"]["function"] for finding in result["findings"]] == ["mcp"]


def test_the_three_files_agree(folder):
    cases, mat = read_cases(folder), scipy.io.loadmat(folder / "vectors.mat", squeeze_me=True)
    table = np.genfromtxt(folder / "vectors.csv", delimiter=",", names=True)
    assert list(mat["name"]) == [case.name for case in cases]
    np.testing.assert_array_equal(mat["x"], [case.x for case in cases])
    np.testing.assert_array_equal(table["prox3"], [case.prox[2] for case in cases])
    np.testing.assert_array_equal(table["step"], mat["step"])


def test_lost_digits_are_no_fault_but_too_few_decide_nothing(folder, tmp_path):
    np.savez(tmp_path / "single.npz", p=solved(folder, np.float32)[1])
    assert judge_answers(folder, tmp_path / "single.npz").verdict == "passed"
    for spelling in (".17g", ".9g"):
        ids, points = solved(folder, np.float32)
        result = judged(folder, tmp_path, as_csv(ids, points.astype(float), spelling))
        assert result["verdict"] == "passed" and "single precision" in result["scope"]
    for spelling, verdict in ((".6g", "passed"), (".6f", "passed"), (".2g", "undecided")):
        result = judged(folder, tmp_path, as_csv(*solved(folder), spelling))
        assert result["verdict"] == verdict, spelling
    assert (
        judged(folder, tmp_path, as_csv(*solved(folder, knee=1.001), ".8g"))["verdict"] == "failed"
    )


@pytest.mark.parametrize("spelling", [".17g", ".9g", ".18e", ".8g", ".7g", ".12f", ".10e", ""])
@pytest.mark.sampled(3)
def test_single_precision_is_recognised_however_it_was_printed(folder, tmp_path, spelling):
    for knee, verdict in ((1.0, "passed"), (1.001, "failed")):
        ids, points = solved(folder, np.float32, knee)
        for count in (sum(case.name == "l1" for case in read_cases(folder)), len(ids)):
            text, whole = as_csv(ids[:count], points[:count], spelling), count == len(ids)
            result = judged(folder, tmp_path, text, functions=NAMES if whole else ["l1"])
            assert result["verdict"] == (verdict if whole else "passed")


def appended(folder, headings, points, kept=slice(None)):
    """vectors.csv with more columns."""
    lines = (folder / "vectors.csv").read_text().splitlines()
    added = [headings.split(), *(map(repr, row) for row in points.tolist())]
    rows = ([*line.split(",")[kept], *cells] for line, cells in zip(lines, added, strict=True))
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize("headings", ["p1 p2 p3 p4", "P1 P2 P3 P4", "p_1 p_2 p_3 p_4"])
def test_answers_appended_to_the_vectors_are_judged(folder, tmp_path, headings):
    for knee, verdict in ((1.0, "passed"), (1.001, "failed")):
        result = judged(folder, tmp_path, appended(folder, headings, solved(folder, knee=knee)[1]))
        assert result["verdict"] == verdict
        assert headings.split()[3] in result["scope"]


@pytest.mark.parametrize("kept", [slice(None), slice(13)])
@pytest.mark.parametrize(
    "headings",
    ["y1 y2 y3 y4", "p0 p1 p2 p3", "p1 p2 p3 q4", "out1 out2 out3 out4", "prox1 prox2 prox3 prox4"],
)
def test_our_own_reference_is_never_judged(folder, tmp_path, headings, kept):
    text = appended(folder, headings, solved(folder, knee=1.001)[1], kept)
    with pytest.raises(InputError, match=r"prox4 may be the reference values|could both be p1"):
        judged(folder, tmp_path, text)


def test_the_vectors_are_no_answers_but_their_headings_may_be_borrowed(folder, tmp_path):
    for suffix in ("csv", "json", "mat"):
        with pytest.raises(InputError, match=r"reference values|lacks p"):
            judge_answers(folder, folder / f"vectors.{suffix}")
    text = as_csv(*solved(folder, knee=1.001), header="id,prox1,prox2,prox3,prox4\n")
    assert judged(folder, tmp_path, text)["verdict"] == "failed"


@pytest.mark.parametrize(
    ("before", "line", "skipped"),
    [
        (3, "Elapsed time is 0.3 seconds.", True),
        (1, "Took 12 seconds", True),
        (2, "Done with 15 functions", True),
        (2, "Solved case 7 of many", True),
        (1, "Warning: 3 slow calls", True),
        (1, "l1 7", False),
        (1, "l1 7 0.5 nan", False),
        (2, "l1 fast 7 0.5 0.25 Killed", False),
    ],
)
def test_a_sentence_whose_number_falls_in_a_wanted_column_is_no_row(
    folder, tmp_path, before, line, skipped
):
    ids, points = solved(folder, np.float64, 1.0)
    rows = [["note"] * before + ["id", "p1", "p2", "p3", "p4"]]
    rows += [["ok"] * before + [i, *p] for i, p in zip(ids, points.tolist(), strict=True)]
    lines = [" ".join(map(str, row)) for row in rows]
    text = "\n".join([*lines[:3], line, *lines[3:], ""])
    if skipped:
        result = judged(folder, tmp_path, text)
        assert result["verdict"] == "passed" and line in result["notes"][0]
    else:
        with pytest.raises(InputError, match="truncated or incomplete: line 4"):
            judged(folder, tmp_path, text)


@pytest.mark.parametrize("examples", [60, pytest.param(300, marks=pytest.mark.slow)])
def test_no_spelling_of_the_answers_changes_a_verdict(folder, tmp_path, examples):
    cases = read_cases(folder)
    extras = {f"prox{i + 1}": [repr(float(case.prox[i])) for case in cases] for i in range(4)}
    extras |= {"name": [case.name for case in cases], "seconds": ["1.250"] * len(cases)}
    remarks = ["# done, 1,250 cases", "Elapsed time is 0.3 seconds.", "```", ""]
    answers = {
        (dtype, knee): solved(folder, dtype, knee)
        for dtype in (np.float64, np.float32)
        for knee in (1.0, 1.001)
    }

    @settings(max_examples=examples)
    @given(st.data(), st.sampled_from(list(answers)), st.sampled_from([",", ";", "\t", " ", "|"]))
    def check(data, key, delimiter):
        ids, points = answers[key]
        spelling = data.draw(st.sampled_from([".17g", ".9g", ".12e", ".15f"]))
        mark = data.draw(st.sampled_from("." if delimiter == "," else ".,"))
        stem = data.draw(st.sampled_from(["p", "P", "p_", "y"]))
        columns = {"id": map(str, ids)}
        for i, values in enumerate(points.T.tolist(), 1):
            columns[f"{stem}{i}"] = [format(v, spelling).replace(".", mark) for v in values]
        columns |= data.draw(st.sampled_from([{}, extras, dict(list(extras.items())[3:])]))
        order = data.draw(st.permutations(list(columns)))
        rows = list(zip(*(columns[name] for name in order), strict=True))
        lines = [
            delimiter.join(row) for row in [order, *rows[:: data.draw(st.sampled_from([1, -1]))]]
        ]
        for place in data.draw(st.lists(st.integers(0, len(lines)), max_size=3)):
            lines.insert(place, data.draw(st.sampled_from(remarks)))
        text = "\n".join([*lines, ""])
        if stem == "y":
            with pytest.raises(InputError, match=r"lacks p1|reference values"):
                judged(folder, tmp_path, text)
        else:
            verdicts = [row["verdict"] for row in judged(folder, tmp_path, text)["results"]]
            assert verdicts == ["passed", "passed" if key[1] == 1 else "failed", "passed"]

    check()


def test_nan_is_a_finding_with_code_that_runs(folder, tmp_path, capsys):
    ids, points = solved(folder)
    points[1, 2] = np.nan
    (finding,) = judged(folder, tmp_path, as_csv(ids, points))["findings"]
    assert (finding["rule"], finding["data"]["id"]) == ("nan", 2)
    exec(finding["code"], {})
    assert capsys.readouterr().out.startswith("[0.5 0.")


def test_some_functions_may_be_judged_alone(folder, tmp_path):
    ids, points = solved(folder)
    count = sum(case.name == "l1" for case in read_cases(folder))
    text = as_csv(ids[:count], points[:count])
    assert judged(folder, tmp_path, text, functions=["L1"])["verdict"] == "passed"
    with pytest.raises(InputError, match=r"incomplete.*mcp, l2_ball"):
        judged(folder, tmp_path, text)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text + text.splitlines()[1] + "\n", "repeats the id 1"),
        (lambda text: text + "9999,0,0,0,0\n", "no case with the id 9999"),
        (lambda text: text[:-14], "truncated"),
        (lambda text: text.replace("p4", "note"), "p4"),
    ],
)
def test_a_spoilt_file_is_refused(folder, tmp_path, spoil, words):
    with pytest.raises(InputError, match=words):
        judged(folder, tmp_path, spoil(as_csv(*solved(folder))))


def test_other_bad_input_is_refused(folder, tmp_path):
    with pytest.raises(InputError, match="choose from"):
        write_vectors(tmp_path, functions=["l7"])
    (tmp_path / "vectors.json").write_text('{"format": 2, "cases": [{"id": 1}]}')
    with pytest.raises(InputError, match="only format 1"):
        read_cases(tmp_path)
    np.savez(tmp_path / "short.npz", p=np.zeros((7, 4)))
    with pytest.raises(InputError, match="7 answers"):
        judge_answers(folder, tmp_path / "short.npz")


@pytest.mark.slow
def test_the_catalogue_passes_all_the_vectors(tmp_path):
    write_vectors(tmp_path, seed=1)
    cases = read_cases(tmp_path)
    assert {case.name for case in cases} == set(FUNCTIONS)
    points = [FUNCTIONS[c.name].build(c.a, c.b).prox(c.x, c.step) for c in cases]
    np.savez(tmp_path / "answers.npz", p=points)
    assert judge_answers(tmp_path, tmp_path / "answers.npz").verdict == "passed"


OCTAVE = """
v = load('vectors.mat');
id = v.id;  p = zeros(size(v.x));
for k = 1:numel(id)
  x = v.x(k, :);  a = v.a(k);  b = v.b(k);  t = v.step(k);
  soft = sign(x) .* max(abs(x) - a * t, 0);
  switch v.name{k}
    case 'l1',      p(k, :) = soft;
    case 'mcp',     p(k, :) = merge(abs(x) > a * b, x, soft / (1 - t / b));
    case 'l2_ball', p(k, :) = x * a / max(norm(x), RADIUS);
  end
end
save('-v7', 'answers.mat', 'id', 'p');
dlmwrite('answers.csv', [id, p], 'precision', '%.17g');
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
@pytest.mark.parametrize(("radius", "wrong"), [("a", []), ("1.001 * a", ["l2_ball"])])
def test_round_trip_through_octave(folder, tmp_path, radius, wrong):
    shutil.copy(folder / "vectors.mat", tmp_path)
    script = OCTAVE.replace("RADIUS", radius)
    subprocess.run(["octave", "--no-gui", "-qf", "--eval", script], cwd=tmp_path, check=True)
    for name in ("answers.mat", "answers.csv"):
        result = judge_answers(folder, tmp_path / name).document()
        assert [row["name"] for row in result["results"] if row["verdict"] != "passed"] == wrong
