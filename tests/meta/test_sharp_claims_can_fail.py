"""Each sharp claim catches a small fault in IPGM, and a constant that is 1% too good."""

from dataclasses import replace

import pytest

import inexactprox as ip
from proxcheck.campaign.search import Evidence, examine
from proxcheck.claims import CLAIMS
from proxcheck.claims.sharp import SHARP
from proxcheck.claims.subgradients import SUBGRADIENTS
from proxcheck.strategies.extremal import AIMS, worst_step

SETTINGS = (ip.Constants(1.0, 0.5, 0.1), ip.Constants(1.0, 0.9, 0.0))


def failures(claim, ipgm=ip.ipgm):
    found = Evidence()
    for constants in SETTINGS:
        for aim in AIMS:
            found.merge(examine(worst_step(constants, aim), [claim], {"ipgm": ipgm}))
    return found.failures


def loose(factor):
    """IPGM with a tolerance that is too large by `factor`."""

    def ipgm(problem, x, lam, radii, errors, prox):
        return ip.ipgm(problem, x, lam, radii, errors, lambda z, t, w: prox(z, t, factor * w))

    return ipgm


def eager(problem, x, lam, radii, errors, prox):
    """IPGM whose null test uses smaller radii than those that it reports."""
    wide = ip.Radii(1.05 * radii.eps, 1.1 * radii.r)
    return (replace(step, radii=wide) for step in ip.ipgm(problem, x, lam, radii, errors, prox))


def timid(*arguments):
    """IPGM that stops short of p."""
    return (replace(s, x_next=s.x + 0.9 * (s.x_next - s.x)) for s in ip.ipgm(*arguments))


FAULTS = {claim.id: loose(1.2) for claim in (*SUBGRADIENTS, *SHARP)} | {
    "Proposition 3.14(iii), sharp": eager,
    "Proposition 3.16, any radii": loose(3.0),
    "Remark 3.18, sharp": timid,
    "Remark 3.18, long steps": timid,
    "Proposition 3.20(i), sharp": eager,
    "Proposition 3.20(iii), sharp": timid,
    "Proposition 3.20(iii), any tolerance": timid,
}


@pytest.mark.parametrize("statement", FAULTS)
def test_a_fault_in_the_algorithm_is_caught(statement, capsys):
    assert not failures(CLAIMS[statement])
    exec(failures(CLAIMS[statement], FAULTS[statement])[statement].code, {})
    assert capsys.readouterr().out.startswith("failed")


@pytest.mark.parametrize(
    ("name", "factor", "statement"),
    [
        ("C1_sharp", 1.01, "Proposition 3.16, sharp constant"),
        ("monotone_sharp", 1.01, "Proposition 3.16, any radii"),
        ("monotone_sharp", 1.01, "Remark 3.18, sharp"),
        ("script_C_sharp", 1.01, "Proposition 3.20(i), sharp"),
        ("a1_sharp", 1.01, "Proposition 3.20(ii), sharp"),
        ("a2_sharp", 0.99, "Proposition 3.20(iii), sharp"),
    ],
)
def test_a_constant_that_is_too_good_is_caught(monkeypatch, name, factor, statement):
    right = getattr(ip.Constants, name).fget
    monkeypatch.setattr(ip.Constants, name, property(lambda c: factor * right(c)))
    assert statement in failures(CLAIMS[statement])
