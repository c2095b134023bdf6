"""Statements about iterations. Every run, ours or anyone's, meets these same functions."""

from collections.abc import Mapping
from types import MappingProxyType

from proxcheck.claims.bounds import BOUNDS
from proxcheck.claims.complexity import COMPLEXITY
from proxcheck.claims.definition import Claim, claim
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.records import Record, Setup
from proxcheck.claims.rules import RULES
from proxcheck.claims.sharp import SHARP
from proxcheck.claims.statements import STATEMENTS
from proxcheck.claims.subgradients import SUBGRADIENTS

CLAIMS: Mapping[str, Claim] = MappingProxyType(
    {c.id: c for c in (*RULES, *STATEMENTS, *SUBGRADIENTS, *SHARP, *COMPLEXITY, *BOUNDS)}
)
"""By id. The algorithms' own rules come first, as a broken rule is the cause of what follows."""

__all__ = ["CLAIMS", "Claim", "Iteration", "Record", "Setup", "claim"]
