"""The result of a campaign."""

from dataclasses import dataclass

from proxcheck.claims.judge import Tally
from proxcheck.results import Document, document, plain
from proxcheck.verdict import Finding, Verdict, printable, worst

TOLERATED = 0.01
"""A claim that is undecided at more than this share of its iterations is undecided as a whole."""


@dataclass(frozen=True)
class ClaimsReport:
    """A pass means that no counterexample was found in these runs. It is not a proof."""

    claims: dict[str, Tally]
    findings: tuple[Finding, ...]
    """A counterexample for each claim that failed."""
    tightest: dict[str, Finding]
    """For each claim, the iteration that came closest to its bound."""
    functions: tuple[str, ...]
    """The classes of f and g that the runs met."""
    runs: int
    steps: int
    seed: int
    seconds: float

    @property
    def verdict(self) -> Verdict:
        return worst(tally.verdict(TOLERATED) for tally in self.claims.values())

    def document(self) -> Document:
        """The report as `proxcheck claims --json` writes it."""
        rows = [
            {**plain(tally), "verdict": tally.verdict(TOLERATED), "tightest": self.tightest.get(id)}
            for id, tally in self.claims.items()
        ]
        figures = {
            name: getattr(self, name) for name in ("seed", "runs", "steps", "seconds", "functions")
        }
        return document("claims", self.verdict, **figures, claims=rows, findings=self.findings)

    def __bool__(self) -> bool:
        return self.verdict == Verdict.PASSED

    def __str__(self) -> str:
        lines = [printable(f"{id}: {_summary(tally)}") for id, tally in self.claims.items()]
        return "\n\n".join(["\n".join(lines), *map(str, self.findings)])


def _summary(tally: Tally) -> str:
    if tally.failed:
        return "failed"
    if not tally.examples:
        return "undecided, as no iteration met its hypotheses"
    used = "" if tally.tightness is None else f", {tally.tightness:.1%} of the bound used"
    open_ = f", {tally.undecided} undecided" if tally.undecided else ""
    return f"{tally.verdict(TOLERATED)}, no counterexample in {tally.examples} steps{open_}{used}"
