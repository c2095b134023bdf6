"""The rows of a campaign's document, as a reader wants them: the core first, the rest by kind."""

from collections.abc import Sequence
from typing import Any

from proxcheck.claims.bounds import BOUNDS
from proxcheck.claims.complexity import COMPLEXITY
from proxcheck.claims.rules import RULES
from proxcheck.claims.sharp import SHARP
from proxcheck.claims.statements import CORE, CORE_GROUPS, STATEMENTS
from proxcheck.claims.subgradients import SUBGRADIENTS
from proxcheck.verdict import worst

Row = dict[str, Any]

_KINDS = {
    "The four core claims": CORE,
    "The paper's other statements": (*STATEMENTS, *SUBGRADIENTS),
    "That each algorithm follows its own steps": RULES,
    "Sharper forms, from the audit": SHARP,
    "The number of iterations": COMPLEXITY,
    "The accuracy that the reference reports": BOUNDS,
}


def grouped(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Each row once, under the title of its kind. Kinds without a row are left out."""
    left = {row["id"]: row for row in rows}
    found = {
        title: [left.pop(held.id) for held in claims if held.id in left]
        for title, claims in _KINDS.items()
    }
    found["Other claims"] = list(left.values())
    return {title: group for title, group in found.items() if group}


def core(rows: Sequence[Row]) -> list[Row]:
    """One row for each core claim that was checked, under its plain name."""
    found = []
    for name, claims in CORE_GROUPS.items():
        if parts := [row for row in rows if row["id"] in {held.id for held in claims}]:
            shares = [row["tightness"] for row in parts if row["tightness"] is not None]
            found.append(
                {
                    "name": name,
                    "id": parts[0]["id"].partition(",")[0],
                    "verdict": str(worst(row["verdict"] for row in parts)),
                    "examples": min(row["examples"] for row in parts),
                    "tightness": max(shares, default=None),
                }
            )
    return found
