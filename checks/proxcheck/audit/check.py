"""One computation about a statement of the paper, and what it found."""

from dataclasses import dataclass
from typing import Literal

from proxcheck.verdict import Verdict

Kind = Literal["proof", "formula", "sdp", "campaign", "instance", "run"]


@dataclass(frozen=True)
class Check:
    """It passed if the computation showed what `name` says. Only a `proof` covers every case."""

    kind: Kind
    name: str
    verdict: Verdict
    detail: str
    code: str = ""
    """Python to paste that shows it again."""


def verdict_of(holds: object) -> Verdict:
    return Verdict.PASSED if holds else Verdict.FAILED
