"""From an operator, or a family of them, to a report."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from inexactprox.validation import InputError, as_count, in_range
from proxcheck.conformance.adapter import Given, NotAnOperator
from proxcheck.conformance.operators.calling.settings import scope
from proxcheck.conformance.operators.inspection import Inspection, Kind
from proxcheck.conformance.operators.search.plan import ROUNDS
from proxcheck.results import Report
from proxcheck.verdict import Finding, Verdict

_LEAST_EXAMINED = 40  # With fewer answers than this examined, silence is no evidence.
# With these, advice would repeat the finding, or blame a hidden one on the input.
_WRONG = ("answer", "modulus", "state", "exception", "output")


def judge(kind: Kind, operator: Given) -> Report:
    options = {**kind.defaults, **operator.options}
    if unknown := operator.options.keys() - kind.defaults.keys():
        raise InputError(f"there is no option {', '.join(sorted(unknown))}")
    seed, effort = as_count("seed", options["seed"], 0), in_range("effort", options["effort"])
    seconds = math.inf if (limit := options["max_time"]) is None else in_range("max_time", limit)
    strict = options["strict"]
    if isinstance(strict, str) or not set(strict) <= set(kind.advisories):
        raise InputError(
            f"strict must be a list drawn from {', '.join(kind.advisories)}; got {strict!r}"
        )
    rounds = max(3, round(ROUNDS * effort))
    # Overflow and 0/0 on the way to a right answer are no fault, and a wrong one is reported.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if options["parameters"] is not None:
            members, found = _family(kind, operator, seed, seconds, effort, rounds)
        else:
            members = [one := Inspection(kind, operator, seed, seconds)]
            one.search(0, rounds)
            found = [one.finding(cause) for cause in one.causes()]
            found += one.unclaimed() if one.causes().keys().isdisjoint(_WRONG) else []
    advice = [f for f in found if f.rule in kind.advisories and f.rule not in strict]
    findings = sorted((f for f in found if f not in advice), key=lambda f: f.severity != "major")
    return _report(operator.name, members, findings, advice, seed, options["parameters"])


def _family(
    kind: Kind,
    family: Given,
    seed: int,
    seconds: float,
    effort: float,
    rounds: int,
) -> tuple[list[Inspection], list[Finding]]:
    """The rounds and the time are shared among the members."""
    from proxcheck.conformance.parameters import Family, Values, arguments, labelled

    shared = {key: item for key, item in family.options.items() if key != "parameters"}
    drawn = Family(family.functions[0], family.options["parameters"], effort, seed)
    each, inspected = max(1, rounds // (2 * len(drawn.members))), dict[str, Inspection]()

    def inspect(values: Values, index: int) -> Inspection:
        if (key := arguments(values)) not in inspected:
            try:
                member = kind.given(drawn.build(values), family.functions[1], **shared)
            except NotAnOperator as error:
                raise InputError(f"build({key}) must return an operator: {error}") from None
            member.setup = f"{family.setup}\nop = build({key})\n{member.glue}".strip()
            inspected[key] = Inspection(kind, member, seed + index, seconds / len(drawn.members))
            inspected[key].search(index * each, each)
        return inspected[key]

    members = [inspect(values, index) for index, values in enumerate(drawn.members)]
    # Notes that differ in their numbers are given once, for the first member that has them.
    counts, seen = Counter(note for member in members for note in set(member.notes)), set[str]()
    for member, values in zip(members, drawn.members, strict=True):
        fresh = [n for n in member.notes if re.sub(r"[\d.,e+-]", "", n) not in seen]
        seen |= {re.sub(r"[\d.,e+-]", "", note) for note in fresh}
        member.notes = [
            f"With {arguments(values)}: " * (counts[n] < len(members)) + n for n in fresh
        ]
    found, causes = [], dict.fromkeys(cause for member in members for cause in member.causes())
    for cause in causes:
        indices = [i for i, member in enumerate(members) if cause in member.causes()]

        def fails(values: Values, cause: str = cause, index: int = indices[0]) -> bool:
            return cause in inspect(values, index).causes()

        values = drawn.shrunk([drawn.members[i] for i in indices], fails)
        found.append(labelled(inspect(values, 0).finding(cause), values))
    if causes.keys().isdisjoint(_WRONG):
        middle = len(members) // 2  # The first is the simplest, and often degenerate.
        found += [labelled(f, drawn.members[middle]) for f in members[middle].unclaimed()]
    return members, found


def _report(
    name: str,
    members: list[Inspection],
    findings: list[Finding],
    advice: list[Finding],
    seed: int,
    parameters: Mapping[str, Any] | None,
) -> Report:
    notes = list(dict.fromkeys(note for member in members for note in member.notes))
    verdict = Verdict.FAILED if findings else Verdict.PASSED
    least = sum(min(member.examined) for member in members)
    if not findings and least < _LEAST_EXAMINED:
        verdict = Verdict.UNDECIDED
        notes.append(
            f"Only {least} answers could be examined, and a pass needs {_LEAST_EXAMINED}. "
            + members[0].kind.remedy
        )
    sessions = [session for member in members for session in member.sessions]
    answers, count = sum(member.calls for member in members), len(findings)
    summary = f"{count} finding{'s' * (count > 1)}" if count else "no counterexample"
    summary += f" in {answers:,} calls"
    if compared := sum(session.certified for session in sessions):
        summary += f", {compared} of them compared with the exact prox"
    if advice:
        summary += f"; {len(advice)} advisor{'ies' if len(advice) > 1 else 'y'}"
    kind = members[0].kind
    assumed = kind.assumed([member.operator for member in members])
    tried = assumed + scope([session.settings for session in sessions])
    if parameters:
        tried += f" Drew {len(members)} values of {', '.join(parameters)}."
    data = {"answers": answers, "seed": seed, "settings": sessions[0].settings.public()}
    return Report(
        kind.name, name, verdict, (*findings,), summary, (*notes,), data, tried, (*advice,)
    )
