import math

import mpmath
import pytest

import inexactprox as ip


def test_the_setting_of_section_4():
    lam = 1 / 2048
    c = ip.Constants(lam, L=1024)
    assert (lam / 2, pytest.approx(4 * math.sqrt(2 * lam))) == (c.C1, c.C2)
    assert c.C == c.script_C == pytest.approx(lam / 512)


def test_a_weakly_convex_setting_by_hand():
    c = ip.Constants(lam=1 / 8, L=1.0, rho=6.0)
    assert (c.C1, c.C2, c.a1) == (1 / 64, 3.0, 1 / 16)
    assert c.C == c.script_C == pytest.approx(1 / (64**2 * 36))
    assert c.a2 == pytest.approx(18 + 16 * c.C, rel=1e-15)


@pytest.mark.parametrize(("L", "rho", "sharp"), [(1.0, 6.0, 9 / 128), (7.0, 0.0, 1 / 32)])
def test_both_branches_of_the_sharp_constant(L, rho, sharp):
    assert ip.Constants(1 / 8, L, rho).C1_sharp == sharp


def test_the_sharp_constants_of_the_papers_rule_by_hand():
    c = ip.Constants(lam=1 / 8, L=1.0, rho=6.0)  # 𝒞 = 1/384² and κ = 1/48
    assert c.monotone_sharp == 9 / 128
    assert c.script_C_sharp == pytest.approx(1 / 384**2 - 7 / 32, rel=1e-14)
    assert c.a1_sharp == pytest.approx(9 / 2 - 1 / 48, rel=1e-14)
    assert c.a2_sharp == pytest.approx(8 * math.hypot(9 / 8 * 97 / 96, 1 / 384**2), rel=1e-14)


@pytest.mark.parametrize(
    ("name", "power"),
    {
        "C1": 1,
        "C2": 0.5,
        "C": 1,
        "a1": -1,
        "C1_sharp": 1,
        "script_C_sharp": 1,
        "a1_sharp": -1,
    }.items(),
)
def test_a_constant_scales_with_the_unit_of_the_step(name, power):
    first, second = ip.Constants(1 / 8, 1.0, 6.0), ip.Constants(1 / 2, 0.25, 1.5)
    assert getattr(second, name) == pytest.approx(4**power * getattr(first, name), rel=1e-14)


def test_the_sharp_a2_in_the_setting_of_section_4():
    expected = 4 * math.hypot(3 / 2 * 33 / 32, 1 / 2048)  # 𝒞 = λ/512 and κ = 1/16
    assert ip.Constants(0.25, 2.0).a2_sharp == pytest.approx(expected, rel=1e-14)


def test_mpmath_numbers_keep_their_precision():
    with mpmath.workdps(50):
        lam = mpmath.mpf(1) / 6
        assert abs(ip.Constants(lam, mpmath.mpf(3)).script_C - lam / 512) < 1e-50


def test_error_rules():
    assert ip.Proportional(3.0)(7, 0.5) == 0.75
    assert ip.Summable(3.0, 2.0)(4, 0.5) == 3 / 16
    assert ip.Summable()(2) == 1 / 16
    assert ip.Proportional(0)(1, 1.0) == ip.Summable(0)(1) == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ip.Constants(0.5, 1, 1), r"^lam .*\(0, 0.5\).* is 1/\(L \+ rho\)\)"),
        (lambda: ip.Constants(0, 1), "^lam "),
        (lambda: ip.Constants(0.5, -1), r"^L .*\[0, inf\)"),
        (lambda: ip.Constants(0.5, 0, math.nan), r"^rho .*\[0, inf\)"),
        (lambda: ip.Proportional(-1), r"^c .*\[0, inf\)"),
        (lambda: ip.Summable(-1), r"^scale .*\[0, inf\)"),
        (lambda: ip.Summable(1, 1), r"^power .*\(1, inf\)"),
    ],
)
def test_ranges(make, message):
    with pytest.raises(ip.InputError, match=message):
        make()
