"""How one run fared, or several, with a count of what rounding hid."""

from dataclasses import dataclass, field

from proxcheck.claims.judge import TOLERATED, Tally
from proxcheck.verdict import Finding, Verdict, worst


@dataclass
class Judgement:
    """The outcome of one run, or of several merged."""

    finding: Finding | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    first_unresolved: dict[str, int] = field(default_factory=dict)
    """For each rule, the iteration of one run at which rounding first hid it."""
    runs: int = 0
    iterations: int = 0
    nulls: int = 0
    informative: int = 0
    """The iterations at which a wrong proximal point could have shown at all."""
    tried: list[tuple[float, float, int]] = field(default_factory=list)
    """ϱ, λ and n of each run."""
    precisions: set[str] = field(default_factory=set)
    longest: int = 0
    """The most iterations in one run."""
    needed: int = 0
    """The fewest that say enough for a pass."""

    @property
    def verdict(self) -> Verdict:
        if self.finding is not None:
            return Verdict.FAILED
        telling = self.informative and self.longest >= self.needed
        return worst(t.verdict(TOLERATED) for t in self.tallies.values() if telling)

    def extend(self, later: "Judgement") -> None:
        """Add further iterations of the same run."""
        self._add(later)
        self.nulls += later.nulls
        self.first_unresolved = later.first_unresolved | self.first_unresolved

    def _add(self, other: "Judgement") -> None:
        for id, tally in other.tallies.items():
            self.tallies.setdefault(id, Tally(id, tally.formula)).merge(tally)
        self.iterations += other.iterations
        self.informative += other.informative

    def merge(self, other: "Judgement") -> None:
        """Add another run."""
        self._add(other)
        self.runs += 1
        self.tried += other.tried
        self.precisions |= other.precisions
        self.longest, self.needed = max(self.longest, other.longest), max(self.needed, other.needed)
        self.finding = self.finding or other.finding

    @property
    def precision(self) -> str:
        return " and ".join(sorted(self.precisions))

    def notes(self, share: float = 0.0) -> list[str]:
        """What a pass leaves open. Rounding may hide a rule at `share` of the steps unremarked."""
        first = {id: f", first at {k:,}" for id, k in self.first_unresolved.items()}
        notes = [
            f"{id} is not resolved at {t.unresolved:,} of {t.examples:,} iterations"
            f"{first.get(id, '')}: with {self.precision}, rounding is too large there to show "
            "whether the rule was kept."
            for id, t in self.tallies.items()
            if t.unresolved > share * t.examples
        ]
        if open_ := [id for id, tally in self.tallies.items() if tally.undecided]:
            most = max(tally.undecided for tally in self.tallies.values())
            notes.append(
                f"The true prox is not known well enough at {most:,} iterations to decide "
                f"{'; '.join(open_)}."
            )
        if self.finding is None and self.iterations and not self.informative:
            notes.append("Rounding is as large as every step, so nothing could be decided.")
        if self.finding is None and self.longest < self.needed:
            notes.append(
                f"No run went beyond iteration {self.longest}, and a pass needs {self.needed}: "
                "the first ones do not show every update."
            )
        return notes
