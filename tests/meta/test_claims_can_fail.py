"""Each claim catches a fault that is written into the source of a reference algorithm."""

import inspect
import sys

import pytest

from proxcheck import strategies
from proxcheck.campaign.search import search
from proxcheck.claims import CLAIMS
from proxcheck.claims.rules import RULES
from proxcheck.claims.statements import STATEMENTS
from proxcheck.strategies.instance import REFERENCE

NO_R = ("radii.r + radii.eps", "radii.eps")
NO_SHRINK = ("radii.shrunk() if null else radii", "radii")
UPHILL = ("else -(norm(g)", "else (norm(g)")
LOOSE = ("prox(z, lam, omega", "prox(z, lam, 1.1 * omega")
CARELESS = ("prox(z, lam, omega", "prox(z, lam, 100 * radii.eps**2 * lam")
WRONG_SIGN = ("z = x - lam *", "z = x + lam *")
DAMPED = ("x if null else p", "x if null else (x + p) / 2")
TIMID = ("x if null else p", "x if null else x + (p - x) / 100")

FAULTS = {
    "Algorithm 1, Step 1": ("framework", "mapping(x, radii.eps)", "mapping(x, 1.01 * radii.eps)"),
    "Algorithm 1, Step 2, null test": ("framework", *NO_R),
    "Algorithm 1, Step 2, radii": ("framework", *NO_SHRINK),
    "Algorithm 1, Step 4": ("framework", *UPHILL),
    "Algorithm 2, Step 1": ("ippm", "(1 - lam * rho) * radii.eps", "radii.eps"),
    "Algorithm 2, Step 2, null test": ("ippm", "radii.r + radii.eps", "2 * radii.r + radii.eps"),
    "Algorithm 2, Step 2, radii": ("ippm", "radii.shrunk() if null else radii", "radii.shrunk()"),
    "Algorithm 2, Step 3": ("ippm", "-(norm(g) - radii.eps) / norm(g) * g", "-g"),
    "Algorithm 2, Step 4": ("ippm", *UPHILL),
    "Algorithm 3, Step 1": ("ipgm", *LOOSE),
    "Algorithm 3, Step 2, null test": ("ipgm", *NO_R),
    "Algorithm 3, Step 2, radii": ("ipgm", *NO_SHRINK),
    "Algorithm 3, Step 2, update": ("ipgm", *DAMPED),
    "Algorithm 4, Step 1, gap": ("ifb", *LOOSE),
    "Algorithm 4, Step 1, decrease": (
        "ifb",
        "_lowers_model(problem.g, x, gradient, lam))",
        "None)",
    ),
    "Algorithm 4, Step 2": ("ifb", "        x = p\n", "        x = (x + p) / 2\n"),
    "Remark 3.2(iii)": ("framework", *NO_R),
    "Remark 3.2(iii), length": ("ippm", *NO_R),
    "Proposition 3.7, descent": ("framework", *UPHILL),
    "Remark 3.10": ("ippm", "prox(x, lam, omega", "prox(x, lam, 1.1 * omega"),
    "Theorem 3.11, descent": ("ippm", *UPHILL),
    "Proposition 3.14(i)": ("ipgm", *LOOSE),
    "Proposition 3.14(ii)": ("ipgm", *DAMPED),
    "Proposition 3.14(iii)": ("ipgm", *NO_R),
    "Proposition 3.14(iii), lower bound": ("ipgm", *DAMPED),
    "Proposition 3.14(iv)": ("ipgm", *LOOSE),
    "Proposition 3.14(iv), angle": ("ipgm", *CARELESS),
    "Proposition 3.16": ("ipgm", *WRONG_SIGN),
    "Remark 3.18": ("ipgm", *CARELESS),
    "Proposition 3.20(i)": ("ipgm", *CARELESS),
    "Proposition 3.20(ii)": ("ipgm", *WRONG_SIGN),
    "Proposition 3.20(iii)": ("ipgm", *TIMID),
    "Remark 3.24(i)": ("ifb", "_lowers_model(problem.g, x, gradient, lam))", "None)"),
    "Proposition 3.16, sharp": ("ipgm", *DAMPED),
    "Proposition 3.16, sharp constant": ("ipgm", *CARELESS),
}


def with_fault(method, right, wrong):
    text = inspect.getsource(sys.modules[REFERENCE[method].__module__])
    assert text.count(right) == 1
    scope = {}
    exec(text.replace(right, wrong), scope)
    return {method: scope[method]}


def test_every_rule_and_statement_has_a_fault():
    assert {claim.id for claim in (*RULES, *STATEMENTS)} <= set(FAULTS)


# Shrinking takes seconds, so the default run keeps to the central claims and CI has the others.
CENTRAL = ("Proposition 3.16", "Remark 3.18")


@pytest.mark.parametrize(
    "statement",
    [pytest.param(id, marks=() if id in CENTRAL else pytest.mark.slow) for id in FAULTS],
)
def test_the_fault_is_caught_with_a_shrunk_witness(statement, capsys):
    method, right, wrong = FAULTS[statement]
    found = search(
        strategies.instances(method),
        [CLAIMS[statement]],
        examples=300,
        seed=0,
        steer=[statement],
        plane=strategies.instances(method, sizes=(1, 2)),
        algorithms=with_fault(method, right, wrong),
    )
    scope = {}
    exec(found.failures[statement].code, scope)
    assert capsys.readouterr().out.startswith("failed")
    assert scope["record"].x.size <= 2
