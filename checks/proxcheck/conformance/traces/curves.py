"""A few hundred points of a run, for a plot, however long the run is."""

import math

from proxcheck.claims import Iteration

POINTS = 400
_NAMES = ("k", "fval", "gnorm", "threshold", "gap", "omega", "rounding", "null")


class Curves:
    """Keeps every `stride`-th iteration, and doubles the stride whenever it has too many."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._stride = 1

    def add(self, s: Iteration, *, last: bool) -> None:
        if (s.k - 1) % self._stride and not last:
            return
        gap = (math.nan,) * 3
        if s.setup.method in ("ipgm", "ifb"):
            gap = s.gap.mid, s.omega.mid, s.gap.noise + s.omega.noise
        self._rows.append((s.k, s.phi.mid, s.g.size, s.r + s.eps, *gap, s.null))
        if len(self._rows) > POINTS and not last:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def document(self) -> dict[str, list[float]]:
        return {name: [row[i] for row in self._rows] for i, name in enumerate(_NAMES)}
