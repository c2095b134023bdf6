"""The boundary of the region in which φ falls, tried from both of its sides."""

from dataclasses import replace
from itertools import product
from typing import Any

import inexactprox as ip
from proxcheck.audit import sdp
from proxcheck.audit.check import Check, verdict_of
from proxcheck.audit.lab import Lab
from proxcheck.audit.worst_cases import agreement
from proxcheck.claims.region import margin
from proxcheck.strategies.extremal import Aim, on_parabolas

RATIOS = (0.0, 0.5)
"""ϱ/L. From 1 on, φ falls for every λ below 1/ϱ."""
_SHARES = (0.1, 0.25, 0.4, 0.5, 0.65, 0.8)
_ASIDE = 0.02  # How far λ is put from the boundary, as a share of it.


def sides(lab: Lab) -> list[dict[str, Any]]:
    """For λ = ‖g‖ = 1: the fall of φ in the reference's worst step, and in the SDP's."""
    rows = []
    for ratio, share, side in product(RATIOS, _SHARES[:: 3 if lab.quick else 1], (-1, 1)):
        L = (1 + side * _ASIDE) * 2 * (1 - share) / (1 + (1 - 2 * share) * ratio)
        c, largest = sdp.AnyStep(1.0, L, ratio * L), (1 - ratio * L) / 2
        worst = on_parabolas(*c, largest, Aim(overshoot=True, largest=True, radius=share), 1.0)
        (step,) = replace(worst, radii=ip.Radii(share, (1 - share) * (1 - 1e-5))).steps()
        phi, d = worst.setup.problem, 1 - share
        rows.append(
            {
                "lam_L": c.L,
                "lam_rho": c.rho,
                "share": share,
                "inside": side < 0,
                "fall": phi(step.x) - phi(step.x_next),
                "sdp": d**2 * sdp.least_decrease(c, share / d, largest * (share / d) ** 2),
                "closed_form": margin(*c, share),
            }
        )
    return rows


def falls_inside_alone(lab: Lab) -> Check:
    rows = lab.once(sides)
    holds = all(row["fall"] > 0 if row["inside"] else row["fall"] < 0 for row in rows)
    name = f"with λ {_ASIDE:.0%} inside the boundary IPGM lowers φ, and as far outside it raises φ"
    return Check("run", name, verdict_of(holds), f"{len(rows)} worst steps")


def sdp_agrees(lab: Lab) -> Check:
    differences = [abs(row["sdp"] - row["closed_form"]) for row in lab.once(sides)]
    return agreement("on both sides of the boundary, the least fall is λ(A − βs)‖g‖²", differences)
