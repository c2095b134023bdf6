"""The given and the right prox of one entry, for a report to draw one over the other."""

import math
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling.subject import Call, OutOfTime
from proxcheck.conformance.operators.search.session import Session
from proxcheck.rounding import SINGLE, allowance, unit

_POINTS = 81  # Odd, so that zero is among them.
_GRID = 481  # Finer, so that its best node lies beside the global minimiser.
_SECTIONS = 24  # They narrow a cell of the grid to far below a pixel.
_RANDOM, _KNOWN = 20, 40  # Points that test the sum. Random ones may all miss the domain.
_ADDITIVE = 1e-11  # A picture needs the sum to hold only roughly.
_SHRINK = (math.sqrt(5) - 1) / 2


def curve(session: Session, call: Call, better: Vector) -> dict[str, Any]:
    """The key "curve" of a finding's data. It is left out unless g is a sum over the entries."""
    try:
        drawn = _curve(session, call, int(np.argmax(abs(call.p - better))), better)
    except OutOfTime:
        return {}
    return {"curve": drawn} if drawn else {}


def _curve(session: Session, witness: Call, entry: int, base: Vector) -> dict[str, Any] | None:
    """Both curves as one entry of x varies.

    `base` is a point of the domain. The right curve comes from a grid and a golden section on
    the value function. It illustrates a finding and is no part of its proof.
    """
    subject, step = session.subject, witness.step
    at = float(witness.x[entry])
    reach = 2 * max(abs(at), abs(base[entry])) or 1.0
    if (
        subject.is_complex
        or subject.settings.scales is not None
        or not _is_separable(session, entry, base, reach)
    ):
        return None

    def with_entry(point: Vector, number: float) -> Vector:
        changed = point.copy()
        changed[entry] = number
        return changed

    def objective(y: float, x: float) -> float:
        return subject.value(with_entry(base, y)) + (y - x) ** 2 / (2 * step)

    xs, given = [], []
    for x in sorted({at, *np.linspace(-reach, reach, _POINTS)}):
        asked = with_entry(witness.x, x)
        if np.allclose(admitted := subject.admit(asked, step)[0], asked, SINGLE, 0):
            call = subject.call(admitted, step).call
            xs.append(x)
            given.append(math.nan if call is None else call.p[entry])
    known = [0.0, base[entry], *filter(math.isfinite, given)]
    wide = 1.5 * max(reach, *map(abs, known))
    grid = np.unique([*np.linspace(-wide, wide, _GRID), *known])
    values = np.array([subject.value(with_entry(base, y)) for y in grid])
    right = []
    for x in xs:
        i = int(np.argmin(values + (grid - x) ** 2 / (2 * step)))
        best, least = grid[i], objective(grid[i], x)
        low, high = best - 2 * wide / (_GRID - 1), best + 2 * wide / (_GRID - 1)
        for _ in range(_SECTIONS):
            y = best + (1 - _SHRINK) * ((high if high - best > best - low else low) - best)
            if (found := objective(y, x)) < least:
                low, high = (best, high) if y > best else (low, best)
                best, least = y, found
            else:
                low, high = (low, y) if y > best else (y, high)
        right.append(best)
    return {"x": xs, "given": given, "right": right, "step": step, "at": at, "entry": entry}


def _is_separable(session: Session, entry: int, base: Vector, reach: float) -> bool:
    """Whether changing this entry and changing the others add up, at a few random points."""
    value, rng = session.subject.value, session.rng
    own = np.arange(base.size) == entry
    g, agreed = value(base), 0
    noise = allowance(1.0, unit(True)) if session.settings.value_single else _ADDITIVE
    others = [base + reach * rng.uniform(-1, 1, base.size) for _ in range(_RANDOM)]
    others += [call.point for call in session.examined[:_KNOWN]]
    for other in others:
        both, one, rest = (value(np.where(mask, other, base)) for mask in (True, own, ~own))
        if max(one, rest) == math.inf or both == math.inf:
            if (max(one, rest) == math.inf) != (both == math.inf):
                return False
        elif abs(both + g - one - rest) > noise * (abs(both) + abs(g) + 1):
            return False
        else:
            agreed += 1
    return agreed > 0
