"""How the checks on a statement, a hypothesis or a misprint add up to its status."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from proxcheck.audit.check import Check
from proxcheck.audit.lab import Lab, Source
from proxcheck.results import plain
from proxcheck.verdict import Verdict

Sources = tuple[Source, ...]


class Standing(StrEnum):
    CONFIRMED = "confirmed"
    SHARPENED = "sharpened"
    REFUTED = "refuted"
    EVIDENCE = "evidence"
    UNTESTABLE = "untestable"


@dataclass(frozen=True)
class Statement:
    """A statement of the paper with the computations that bear on it. It stores no status."""

    id: str
    summary: str
    holds: Sources = ()
    """What supports it, or its corrected form if it has counterexamples."""
    sharper: Sources = ()
    against: Sources = ()
    finding: str = ""
    """What to say if every check passes."""
    asymptotic: bool = False
    obstacle: str = ""
    """Why nothing can be computed about it."""

    @property
    def sources(self) -> Sources:
        return (*self.holds, *self.sharper, *self.against)

    def row(self, lab: Lab) -> dict[str, Any]:
        holds, sharper, against = (
            [lab.check(source) for source in group]
            for group in (self.holds, self.sharper, self.against)
        )
        status, reason = self._status(holds, sharper, against)
        roles = {
            "counterexample": against,
            "correction" if against else "support": holds,
            "sharpening": sharper,
        }
        checks = [{"role": role, **plain(c)} for role, group in roles.items() for c in group]
        return {
            "id": self.id,
            "status": status,
            "summary": self.summary,
            "reason": reason,
            "finding": self.finding if _passed([*holds, *sharper, *against]) else "",
            "checks": checks,
        }

    def _status(
        self, holds: list[Check], sharper: list[Check], against: list[Check]
    ) -> tuple[Standing, str]:
        if shown := next((c for c in against if c.verdict == Verdict.PASSED), None):
            return Standing.REFUTED, shown.name[0].lower() + shown.name[1:]
        if not holds:
            return Standing.UNTESTABLE, self.obstacle
        if against:
            return Standing.UNTESTABLE, "its counterexamples did not go through in this run"
        for check in holds:
            # A proof that does not check refutes nothing. A step that breaks the bound does.
            if check.verdict == Verdict.FAILED and check.kind in ("campaign", "run"):
                return Standing.REFUTED, f"the paper or this code is wrong: {check.detail}"
        if stuck := next((c for c in holds if c.verdict != Verdict.PASSED), None):
            why = f"{stuck.verdict} in this run: {stuck.name} ({stuck.detail})"
            return Standing.UNTESTABLE, why
        if self.asymptotic:
            bounded = "; a bound for every finite run is proved" * bool(
                sharper and _passed(sharper)
            )
            return Standing.EVIDENCE, f"it is about limits, and finite runs agree{bounded}"
        if sharper and _passed(sharper):
            return Standing.SHARPENED, "it holds, and a sharp form is proved"
        proofs = sum(check.kind == "proof" for check in holds)
        if proofs == len(holds):
            return Standing.CONFIRMED, "its algebra is checked exactly"
        basis = "its algebra is checked exactly, and " if proofs else ""
        return Standing.CONFIRMED, f"{basis}no counterexample was found"


@dataclass(frozen=True)
class Hypothesis:
    """`detail` is the exact statement. `answer` is reported only if all its checks pass."""

    condition: str
    where: str
    answer: str
    detail: str
    sources: Sources
    asymptotic: bool = False
    """Whether it is about limits, so that its checks cover only the inequalities on the way."""

    def row(self, lab: Lab) -> dict[str, Any]:
        checks = [lab.check(source) for source in self.sources]
        basis = "proof" if any(check.kind == "proof" for check in checks) else "counterexample"
        return {
            "basis": "argument" if self.asymptotic else basis,
            "condition": self.condition,
            "where": self.where,
            "answer": self.answer if _passed(checks) else "undecided",
            "detail": self.detail if _passed(checks) else "a check did not pass in this run",
            "checks": checks,
        }


@dataclass(frozen=True)
class Misprint:
    """One without sources is a slip of notation, found by reading."""

    where: str
    printed: str
    corrected: str
    sources: Sources = ()

    def row(self, lab: Lab) -> dict[str, Any]:
        checks = [lab.check(source) for source in self.sources]
        basis = "reading" if not checks else "computation" if _passed(checks) else "undecided"
        texts = {"where": self.where, "printed": self.printed, "corrected": self.corrected}
        return {**texts, "basis": basis, "checks": checks}


def _passed(checks: Iterable[Check]) -> bool:
    return all(check.verdict == Verdict.PASSED for check in checks)
