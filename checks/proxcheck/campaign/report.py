"""The result of a campaign."""

from dataclasses import dataclass

from proxcheck.campaign.undecided import Undecided
from proxcheck.claims.judge import TOLERATED, Tally
from proxcheck.results import Document, Report, plain
from proxcheck.verdict import Finding, one_line, printable


@dataclass(frozen=True, repr=False, kw_only=True)
class ClaimsReport(Report):
    """A pass means that no counterexample was found in these runs. It is not a proof."""

    claims: dict[str, Tally]
    tightest: dict[str, Finding]
    """For each claim, the iteration that came closest to its bound."""
    undecided: tuple[Undecided, ...]
    """The checks that were neither passed nor failed, by claim, cause and kind of g."""
    functions: tuple[str, ...]
    """The classes of f and g that the runs met."""
    truth: str
    truths: dict[str, int]
    """The number of true proxes, by what proposed them."""
    cvxpy_error: dict[str, float]
    """How far cvxpy's own points were from the certified ones, beside the size of the data."""
    runs: int
    steps: int
    seed: int
    seconds: float

    def document(self) -> Document:
        """The report as `proxcheck claims --json` writes it."""
        rows = [t.row() | {"tightest": self.tightest.get(id)} for id, t in self.claims.items()]
        for row in rows:
            del row["unresolved"]  # A campaign does not count it.
        names = "seed", "runs", "steps", "seconds", "functions", "truth", "truths", "cvxpy_error"
        keys = {name: getattr(self, name) for name in (*names, "undecided")}
        return super().document() | plain(keys | {"claims": rows})

    def __str__(self) -> str:
        lines = [printable(f"{one_line(id)}: {_summary(t)}") for id, t in self.claims.items()]
        return "\n\n".join(["\n".join(lines), *map(str, self.findings), *self.notes, self.scope])


def _summary(tally: Tally) -> str:
    if tally.failed:
        return "failed"
    if not tally.examples:
        return "undecided, as no iteration met its hypotheses"
    used = "" if tally.tightness is None else f", {tally.tightness:.1%} of the bound used"
    open_ = f", {tally.undecided} undecided" if tally.undecided else ""
    return f"{tally.verdict(TOLERATED)}, no counterexample in {tally.examples} steps{open_}{used}"
