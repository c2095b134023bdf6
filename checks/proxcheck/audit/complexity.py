"""The bound on the number of iterations, beside the worst case over several steps and real runs."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from proxcheck.audit import sdp
from proxcheck.audit.check import Check, verdict_of
from proxcheck.audit.lab import Lab
from proxcheck.audit.runs import runs
from proxcheck.audit.sdp import AnyStep
from proxcheck.audit.worst_cases import agreement
from proxcheck.claims.complexity import ipgm_count, ippm_count
from proxcheck.claims.judge import judge
from proxcheck.claims.records import records
from proxcheck.claims.region import ipgm_gains, ippm_gains
from proxcheck.verdict import Verdict

# λL, λϱ and s, for λ = 1 and ε = r.
_IPGM = {
    "section 4": (0.5, 0.0, 1 / 32),
    "largest tolerance": (0.3, 0.3, 0.5),
    "long steps": (1.8, 0.0, 0.05),
}
_IPPM = {"t = λ": (0.0, 1.0), "t = 1.8λ, λϱ = 1/2": (0.5, 1.8)}
_MOVES = (1, 2, 3, 5)
_LATE = 10  # From this iteration on, a run is no longer a single step in disguise.


def plateaus(lab: Lab) -> list[dict[str, Any]]:
    """`share` is how much of the bound the worst f and g use, over so many moves."""
    counts = _MOVES[:2] if lab.quick else _MOVES
    return [
        {"method": method, "setting": name, "functions": kind, "moves": moves, "share": share}
        for moves in counts
        for method, name, kind, share in _shares(moves)
    ]


def _shares(moves: int) -> Iterator[tuple[str, str, str, float]]:
    for (name, (L, rho, s)), lipschitz in product(_IPGM.items(), (False, True)):
        c = AnyStep(1.0, L, rho)
        worst = sdp.ipgm_plateau(c, s, moves, lipschitz)
        kind = "Lipschitz gradient" if lipschitz else "descent condition"
        yield "ipgm", name, kind, moves * min(ipgm_gains(*c, s)) * worst
    for name, (rho, t) in _IPPM.items():
        worst = sdp.ippm_plateau(AnyStep(1.0, 0.0, rho), t, moves)
        yield "ippm", name, "weakly convex", moves * min(ippm_gains(1.0, t, t, 1, 1)) * worst


def _worst_case(lab: Lab, method: str) -> Check:
    rows = [row for row in lab.once(plateaus) if row["method"] == method]
    off = [abs(r["share"] - 1) if r["moves"] == 1 else max(r["share"] - 1, 0) for r in rows]
    return agreement(f"the worst move of {method.upper()} attains c, and no few moves pass it", off)


def ipgm_worst_case(lab: Lab) -> Check:
    return _worst_case(lab, "ipgm")


def ippm_worst_case(lab: Lab) -> Check:
    return _worst_case(lab, "ippm")


def used(lab: Lab) -> list[dict[str, Any]]:
    """The largest share of the bound that each of the audit's long runs uses, early and late."""
    rows = []
    for name in ("paper", "largest", "long", "ippm"):
        run = lab.once(runs)[name]
        made = records(run.steps, run.instance.errors)
        found = [(s.k, o) for _, s, o in judge(run.instance.setup, made, (ipgm_count, ippm_count))]
        shares = [(k, outcome.tightness or 0.0) for k, outcome in found]
        rows.append(
            {
                "run": name,
                "iterations": len(found),
                "holds": bool(found) and all(o.verdict == Verdict.PASSED for _, o in found),
                "share": max((share for _, share in shares), default=0.0),
                "late_share": max((share for k, share in shares if k >= _LATE), default=0.0),
            }
        )
    return rows


def long_runs(lab: Lab) -> Check:
    rows = lab.once(used)
    early, late = (max(row[key] for row in rows) for key in ("share", "late_share"))
    detail = (
        f"{sum(row['iterations'] for row in rows)} iterations of {len(rows)} runs use up to "
        f"{early:.1%} of it, and {late:.1%} from iteration {_LATE} on"
    )
    name = "runs on nonconvex problems keep to the bound on their iterations"
    return Check("run", name, verdict_of(all(row["holds"] for row in rows)), detail)
