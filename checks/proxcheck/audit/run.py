"""Run every check once, and write the audit's document."""

import time
from collections.abc import Callable

from inexactprox import InputError
from inexactprox.validation import as_count
from proxcheck.audit import campaigns, complexity, rates, region, worst_cases
from proxcheck.audit.constants import KAPPA, SYMBOLS
from proxcheck.audit.hypotheses import HYPOTHESES
from proxcheck.audit.lab import Lab
from proxcheck.audit.misprints import MISPRINTS
from proxcheck.audit.proofs.certificate import REARRANGED
from proxcheck.audit.section2 import SECTION_2
from proxcheck.audit.section3 import SECTION_3, SECTION_4
from proxcheck.campaign import ClaimsReport, check_claims
from proxcheck.results import Document, document
from proxcheck.verdict import Finding, Verdict, worst

STATEMENTS = (*SECTION_2, *SECTION_3, SECTION_4)

_EXAMPLES = 240

NOTES = (
    "This concerns the paper as arXiv:2307.15596 has it. The journal's version was not available "
    "and may differ.",
    "A refuted statement is a result of the audit, not a failure of the run. The run fails if a "
    "proof, a bound or a counterexample does not check.",
    KAPPA,
    SYMBOLS,
)


def run_audit(
    *,
    seed: int = 0,
    claims: ClaimsReport | None = None,
    quick: bool = False,
    progress: Callable[[float, float], None] | None = None,
) -> Document:
    """A status for every numbered statement, each from computations made now.

    claims: the result of `check_claims`, to use in place of a campaign of the audit's own.
    quick: the smallest size that still runs every check.
    """
    if claims is not None and not isinstance(claims, ClaimsReport):
        raise InputError(f"claims must be the result of check_claims; got {claims!r}")
    start, seed = time.monotonic(), as_count("seed", seed, 0)
    update = progress or (lambda done, total: None)
    first = 0.5 if claims is None else 0.0  # The campaign takes about half of the time.
    if claims is None:
        claims = check_claims(
            examples=8 if quick else _EXAMPLES,
            seed=seed,
            progress=lambda done, total: update(first * done / total, 1.0),
        )
    lab = Lab(seed, quick, claims)
    entries = (*STATEMENTS, *HYPOTHESES, *MISPRINTS)
    sources = list(dict.fromkeys(source for entry in entries for source in entry.sources))
    checks = []
    for source in sources:
        checks.append(lab.check(source))
        update(first + (1 - first) * len(checks) / len(sources), 1.0)

    generated = lab.once(campaigns.evidence)
    return document(
        "audit",
        worst(check.verdict for check in checks),
        seed=lab.seed,
        quick=quick,
        runs=generated.runs,
        steps=generated.steps,
        proofs=sum(c.kind == "proof" and c.verdict == Verdict.PASSED for c in checks),
        rearrangements=sum(check.detail == REARRANGED for check in checks),
        statements=[statement.row(lab) for statement in STATEMENTS],
        constants=[bound.row(lab) for bound in worst_cases.BOUNDS],
        sdp=lab.once(worst_cases.descent_grid),
        complexity={"sdp": lab.once(complexity.plateaus), "runs": lab.once(complexity.used)},
        region=lab.once(region.sides),
        rates=lab.once(rates.rates),
        hypotheses=[hypothesis.row(lab) for hypothesis in HYPOTHESES],
        misprints=[misprint.row(lab) for misprint in MISPRINTS],
        findings=[
            Finding(check.name, f"{check.verdict}: {check.detail}", check.code)
            for check in checks
            if check.verdict != Verdict.PASSED
        ],
        notes=NOTES,
        seconds=time.monotonic() - start,
    )
