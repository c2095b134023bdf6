"""docs/failures.md explains every rule that a report can name."""

import re
from pathlib import Path

import pytest

from proxcheck.claims.judge import finite
from proxcheck.conformance.maps.check import LINEAR, SMOOTH
from proxcheck.conformance.methods import METHODS
from proxcheck.conformance.operators.check import PROX
from proxcheck.conformance.solvers.lockstep import LOCKSTEP
from proxcheck.conformance.solvers.trial import EXCEPTION, INTEGERS

PAGE = (Path(__file__).parents[2] / "docs" / "failures.md").read_text("utf-8")


def named(column):
    """What stands in backticks in that column of the page's tables."""
    rows = (line.split(" | ") for line in PAGE.splitlines() if line.startswith("| "))
    return {name for row in rows for name in re.findall(r"`(.*?)`", row[column])}


def names(rule):
    if isinstance(rule.rule, str):
        return {rule.rule}
    # A property chooses among the strings in its code.
    return {c for c in rule.rule.fget.__code__.co_consts if isinstance(c, str)}


@pytest.mark.parametrize("kind", [PROX, SMOOTH, LINEAR], ids=lambda kind: kind.name)
def test_each_rule_for_a_function_has_a_row(kind):
    rules = {"hang", "crash", *kind.advisories}.union(*map(names, kind.rules))
    assert rules - named(0) == set()


def test_a_rule_with_two_names_gives_both():
    assert {"suboptimal", "gap"} in [names(rule) for rule in PROX.rules]


@pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))
def test_each_rule_for_a_solver_is_in_a_row(method):
    rules = {finite.id, EXCEPTION, INTEGERS, LOCKSTEP, *(claim.id for claim in method.claims)}
    if method.stepwise:
        rules.add(method.flaw("").rule)
    assert rules - named(0) - named(1) == set()
