"""Hold answers against each other. This costs no further call."""

import math

import numpy as np

from proxcheck.conformance.operators.allowance import VALUE_ROUNDING
from proxcheck.conformance.operators.rivals import Contest
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.subject import Call, Witness

_TRIED = 3
_ELEMENTS = 400_000
# A pair can expose errors too small to change any value. Those are left alone.
_MARGIN = 100


def _batches(calls: list[Call]) -> list[list[Call]]:
    """Runs of neighbours, each small enough for a table of all its pairs."""
    length = max(4, min(64, math.isqrt(_ELEMENTS // calls[0].x.size))) if calls else 4
    return [calls[start : start + length + 1] for start in range(0, len(calls) - 1, length)]


def beaten(session: Session, calls: list[Call]) -> Witness | None:
    """Evidence that one call's answer serves another call better than its own does."""
    for batch in _batches([call for call in calls if call.g < math.inf]):
        x, p = np.array([c.x for c in batch]), np.array([c.point for c in batch])
        g, step, error, gap = np.array([(c.g, c.step, c.error, c.gap) for c in batch]).T[..., None]
        move = p[None] - p[:, None]
        gain = g - g.T - np.einsum("ijk,ijk->ij", move, move + 2 * (p - x)[:, None]) / (2 * step)
        # A rough form of the whole allowance ranks the pairs, so that noise does not come first.
        lengths = abs(move).sum(axis=2) + abs(p - x).sum(axis=1)[:, None]
        rough = gap + VALUE_ROUNDING * (abs(g) + abs(g.T)) + (error + error.T) * lengths / step
        score = np.nan_to_num(gain / rough, nan=0.0)
        for i in np.argsort(-score.max(axis=1))[:_TRIED]:
            if score[i].max() > 1:
                contest = Contest(session, batch[i])
                contest.offer_answer(batch[score[i].argmax()])
                if witness := contest.witness():
                    return witness
    return None


def discordant(session: Session, calls: list[Call]) -> Witness | None:
    """Evidence that two calls with one step break ⟨Δx, Δp⟩ ≥ (1 − step·rho)‖Δp‖².

    This needs no value. With no modulus claimed, the right side is zero.
    """
    for batch in _batches(calls):
        x, p = np.array([c.x for c in batch]), np.array([c.p for c in batch])
        dx, dp = x[None] - x[:, None], p[None] - p[:, None]
        flatness = session.settings.flatness(batch[0].step)
        excess = np.einsum("ijk,ijk->ij", flatness * dp - dx, dp)
        if excess.max() > 0:
            error = np.array([c.error for c in batch])
            lengths = abs(dx).sum(axis=2) + abs(dp).sum(axis=2)
            score = np.nan_to_num(excess / (lengths * (error + error[:, None])), nan=0.0)
            i, j = np.unravel_index(score.argmax(), score.shape)
            if score[i, j] > 1 and (witness := discord(session, batch[i], batch[j])):
                return witness
    return None


def discord(session: Session, a: Call, b: Call) -> Witness | None:
    """The same inequality for one pair, with the whole allowance."""
    dx, dp = a.x - b.x, a.p - b.p
    flatness = session.settings.flatness(a.step)
    inner, bound = float(dx @ dp), flatness * float(dp @ dp)
    if inner >= bound:
        return None
    radius = sum(session.allowance.radius(call) + _MARGIN * call.error for call in (a, b))
    allowed = radius * (math.sqrt(dx @ dx) + 2 * math.sqrt(dp @ dp) + 3 * radius)
    if not bound - inner > allowed + a.step * (a.gap + b.gap):
        return None
    return Witness("pair", a.x, a.step, {"calls": (a, b), "inner": inner, "bound": bound})
