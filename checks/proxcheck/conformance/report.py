"""What a check of someone's code returns."""

from dataclasses import dataclass, field
from typing import Any

from proxcheck import results
from proxcheck.verdict import Finding, Verdict, printable


@dataclass(frozen=True, repr=False)
class Report:
    """A verdict with its findings. `str(report)` is written for people."""

    kind: str
    """What was checked, such as "prox"."""
    name: str
    verdict: Verdict
    findings: tuple[Finding, ...] = ()
    summary: str = ""
    """How much was tried, in one line."""
    notes: tuple[str, ...] = ()
    """What could not be checked, and why."""
    data: dict[str, Any] = field(default_factory=dict)
    """Further keys of the document."""

    def __post_init__(self) -> None:
        # A name with a line break could pass for a line of the verdict.
        object.__setattr__(self, "name", str(self.name).replace("\n", "\\n"))

    def document(self) -> results.Document:
        """The report as plain JSON values."""
        return results.document(
            self.kind,
            self.verdict,
            name=self.name,
            summary=self.summary,
            findings=self.findings,
            notes=self.notes,
            **self.data,
        )

    def __str__(self) -> str:
        head = f"{self.name}: {self.verdict}" + (f" ({self.summary})" if self.summary else "")
        notes = (f"Note: {note}" for note in self.notes)
        return printable("\n\n".join([head, *map(str, self.findings), *notes]))

    def __repr__(self) -> str:
        rules = [finding.rule for finding in self.findings]
        return f"<Report {self.name}: {self.verdict}, findings {rules}>"

    def __bool__(self) -> bool:
        """True only if it passed, so that `assert check_prox(...)` cannot hide a failure."""
        return self.verdict == Verdict.PASSED
