import json
from fractions import Fraction

import pytest

import inexactprox as ip
from proxcheck.audit.constants import constants_document


def test_the_values_of_section_4_worked_by_hand():
    result = constants_document(1.0, 0.5)
    by_hand = {
        "C1": 1 / 2,
        "C2": 32**0.5,
        "C": 1 / 512,
        "script_C": 1 / 512,
        "a1": 1 / 32,
        "a2": 3 + 1 / 256,
        "C1_sharp": 3 / 4,
        "monotone_sharp": 3 / 4,
        "script_C_sharp": 1 / 512 - 1,
        "a1_sharp": 23 / 32,
        "a2_sharp": ((99 / 64) ** 2 + 512**-2) ** 0.5,
        "script_C_largest": 1 / 2,
    }
    assert {key: result[key] for key in by_hand} == pytest.approx(by_hand, rel=1e-15)
    assert result["verdict"] == "passed"


def test_digits_survive_where_doubles_cancel():
    lam = 0.333333333333333
    exact = Fraction(repr(lam)) * (1 - 3 * Fraction(repr(lam)))
    result = constants_document(lam, 1.0, 2.0)
    assert result["C1"] == float(exact) != ip.Constants(lam, 1.0, 2.0).C1
    assert Fraction(result["rows"][0]["digits"]) == exact


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((0.5, 1.0, 1.0), "lam"),
        ((2.5, 0.1, 0.3), "lam"),
        ((0.0, 1.0, 0.0), "lam"),
        ((float("nan"), 1.0, 0.0), "lam"),
        ((0.1, -1.0, 0.0), "L"),
        ((0.1, 1.0, float("inf")), "rho"),
        ((1e-320, 1.0, 0.0), "double precision"),
    ],
)
def test_bad_input_is_named(arguments, named):
    with pytest.raises(ip.InputError, match=named):
        constants_document(*arguments)


def test_the_command(program, tmp_path):
    done = program("constants", "--lam", 0.5, "--L", 1, "--rho", 0.25, "--json", "c.json")
    result = json.loads((tmp_path / "c.json").read_text(encoding="utf-8"))
    assert (done.returncode, result["format"]) == (0, 1)
    assert (result["C1"], result["C1_sharp"]) == (0.1875, 0.34375)
    assert "0.34375" in done.stdout
    assert program("constants", "--lam", 1, "--L", 1).returncode == 2
