"""The result of `proxcheck verify` on one screen, for someone who has not read the paper."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from proxcheck.claims.groups import core
from proxcheck.claims.statements import CORE
from proxcheck.cli import output
from proxcheck.verdict import one_line, worst

Document = dict[str, Any]

_WIDTH = 100
_MOST_FAULTS = 4
_GAINS = {
    "Proposition 3.16": "the descent inequality needs no error term, and so no C₂",
    "Remark 3.18": "φ also falls with more error, or with steps up to twice as long",
}


def show(parts: Sequence[Document]) -> None:
    claims, audit, *benches = parts
    _section("Claims", claims["verdict"], _claims(claims))
    _section("Audit", audit["verdict"], _audit(audit))
    _section("Benchmark", worst(part["verdict"] for part in benches), _benchmark(benches))
    faults = [fault for part in (*parts, claims["with_cvxpy"]) for fault in part["findings"]]
    if faults:
        output.say(f"\nWhat did not pass ({len(faults)}; --details shows each in full)", "bold")
    for fault in faults[:_MOST_FAULTS]:
        text = one_line(f"{fault['rule']}: {fault['message']}")
        output.say("  " + textwrap.shorten(text, _WIDTH - 2, placeholder=" …"))


def _section(title: str, verdict: str, lines: Iterator[str]) -> None:
    output.say(f"\n{title}: {verdict}", f"bold {output.COLOURS[verdict]}")
    for line in lines:
        output.say(textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="  "))


def _claims(result: Document) -> Iterator[str]:
    yield (
        "The paper arXiv:2307.15596 minimises φ = f + g by IPGM, an inexact proximal gradient "
        f"method. Its claims were tried on {result['steps']:,} iterations of {result['runs']:,} "
        "generated runs."
    )
    for row in core(result["claims"]):
        used = "" if row["tightness"] is None else f"{row['tightness']:4.0%} of the bound"
        yield f"  {row['verdict']:<10}{row['name']:<43}{row['id']:<23}{used}"
    ids = {held.id for held in CORE}
    others = Counter(row["verdict"] for row in result["claims"] if row["id"] not in ids)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in others.most_common())
    cvxpy = result["with_cvxpy"]["verdict"]
    yield f"Other claims: {counts}. The four again, with cvxpy solving each prox: {cvxpy}."
    yield "100% is good: the runs were hard enough to reach the bound. A pass is still not a proof."


def _audit(result: Document) -> Iterator[str]:
    statuses = {row["id"]: row["status"] for row in result["statements"]}
    refuted = [id for id, status in statuses.items() if status == "refuted"]
    theorems = [id for id in statuses if id.startswith("Theorem ")]
    if standing := [id.split()[1] for id in theorems if statuses[id] == "evidence"]:
        yield f"Nothing was found against Theorems {', '.join(standing)}."
    if refuted:
        yield f"False as printed: {', '.join(refuted)}."
    for id, gain in _GAINS.items():
        if statuses[id] == "sharpened":
            yield f"{id} is sharpened: {gain}."
    if result["verdict"] == "passed":
        yield "Refuting is a result: the audit passes because its proofs and examples all check."


def _benchmark(results: Sequence[Document]) -> Iterator[str]:
    yield (
        "How many tests bear out the paper on IPGM against iFB, an older method. The error of a "
        "prox is computed as the paper prints it (naive), or with less rounding (stable)."
    )
    for result in results[:2]:
        yield result["label"]
        counts: dict[str, list[str]] = {}
        for item in result["conclusions"]:
            count = f"{item['holds']} of {item['of']} {item['gap']}"
            counts.setdefault(item["statement"], []).append(count)
        yield from (f"  {statement:<56}{', '.join(found)}" for statement, found in counts.items())
    if results[2:]:
        yield f"The report has {len(results) - 2} further parts: other seeds, engines and settings."
